"""A tracer's given values on the cells of a mesh, checked before anything is solved."""

import inspect
from collections.abc import Mapping
from typing import Any

import firedrake as fd
import numpy as np
import ufl

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import check_choice
from wavecurrent.base.errors import InputError
from wavecurrent.base.parameters import is_zero
from wavecurrent.discrete.air_forcing import AirForcing
from wavecurrent.discrete.domain import Domain
from wavecurrent.forms.flow.fields import FieldValues
from wavecurrent.setup.equation import Equation
from wavecurrent.setup.tracers import Source, Tracer, as_profile, is_profile

LIMITS = {"temperature": (-5, 60, "degrees Celsius"), "salinity": (0, 300, "g/kg")}
FLUSHING = 0.1  # m/s: the current by which a source's concentration is estimated


class TracerSampler:
    """Values are those in the middle of each layer, in the water that the run starts with."""

    def __init__(
        self, domain: Domain, air: AirForcing, depth: Array, interfaces: Array, min_depth: float
    ) -> None:
        self._domain, self._air, self._levels = domain, air, interfaces
        self._bed, self._depth, self._wet = domain.bed.dat.data_ro, depth, depth > min_depth
        middles = (interfaces[1:] + interfaces[:-1]) / 2
        self._z = self._bed[:, None] + np.outer(np.maximum(depth, 0), middles)
        self.notes: list[str] = []
        self.by_height: set[str] = set()  # the keys whose values follow the layers' heights

    def values(self, name: str, tracer: Tracer | Equation) -> FieldValues:
        """Those of a tracer, or of the field of a user's equation. Collective."""
        key = f"{'tracers' if isinstance(tracer, Tracer) else 'equations'}.{name}"
        domain = self._domain
        if isinstance(tracer, Equation) and tracer.depth_independent and _takes_z(tracer.initial):
            raise InputError(f"{name} is depth_independent; give a function of x and y", key)
        initial = self._sample(tracer.initial, f"{key}.initial")
        sea, river, entering = self._outside(name, key, tracer.boundary, initial)
        low, high = domain.span(np.concatenate([initial.ravel(), entering]))
        least, most, unit = LIMITS.get(name, (-np.inf, np.inf, ""))
        if low < least or high > most:
            advice = f"give it in {unit}, from {least} to {most}"
            raise InputError(f"{name} runs from {low:.6g} to {high:.6g}; {advice}", key)
        sources = tracer.sources if isinstance(tracer, Tracer) else ()
        points = [source for source in sources if isinstance(source, Source)]
        released, strongest = np.zeros_like(initial), 0.0
        for point in points:
            in_cells, concentration = self._release(point, f"{key}.sources")
            released, strongest = released + in_cells, max(strongest, concentration)
        scale = (
            tracer.scale or max(high - low, strongest, float(name in LIMITS)) or abs(high) or 1.0
        )

        floor, ceiling = low, high
        if name != "temperature" and "freshwater_flux" in self._air:
            floor, ceiling = 0 if low >= 0 else -np.inf, np.inf
        heated = name == "temperature" and "heat_flux" in self._air
        free = heated or len(points) < len(sources) or has_terms(tracer)
        if isinstance(tracer, Tracer) and not is_zero(tracer.settling_velocity):
            floor, ceiling = 0 if floor >= 0 else -np.inf, np.inf
        floor = -np.inf if free or any(point.rate < 0 for point in points) else floor
        ceiling = np.inf if free or any(point.rate > 0 for point in points) else ceiling
        supply = released if points else None
        from_coast = isinstance(tracer, Equation) and tracer.boundary is None
        return FieldValues(initial, sea, river, supply, low, scale, (floor, ceiling), from_coast)

    def _outside(self, name: str, key: str, given: Any, initial: Array) -> tuple[Array, ...]:
        """What the sea and the rivers bring to each cell, and those values that can enter."""
        key, domain = f"{key}.boundary", self._domain
        kinds = {n: kind for n, kind in domain.marked.kinds.items() if kind != "wall"}
        named = {str(n): v for n, v in given.items()} if isinstance(given, Mapping) else {}
        if named and not kinds:
            raise InputError("there is no open boundary or river to name; remove it", key)
        for boundary in named:
            check_choice(key, boundary, kinds)
        sea = (
            initial.copy()
            if given is None or isinstance(given, Mapping)
            else self._sample(given, key)
        )
        if given is not None and not named and "open" not in kinds.values():
            self.notes.append(
                f"with no open boundary, there is no use for {key}; name a river in it"
            )
        outside = {"open": sea, "river": sea.copy() if name == "temperature" else 0 * sea}
        cells = {boundary: domain.beside(boundary) for boundary in kinds}
        for boundary, value in named.items():
            values = self._sample(value, f"{key}.{boundary}")
            outside[kinds[boundary]][cells[boundary]] = values[cells[boundary]]
        entering = [outside[kind][cells[boundary]].ravel() for boundary, kind in kinds.items()]
        return outside["open"], outside["river"], np.concatenate([[], *entering])

    def _sample(self, value: Any, key: str) -> Array:
        if is_profile(value) or _takes_z(value):
            self.by_height.add(key)
        if is_profile(value):
            rows = as_profile(value, key)
            if rows[0, 0] >= self._domain.span(self._z[self._wet])[1] and len(rows) > 1:
                raise InputError("the profile lies above the water; its z is positive up", key)
            return np.interp(self._z, *rows.T)
        if not _takes_z(value):
            return np.repeat(
                self._domain.sample(value, key).dat.data_ro[:, None], self._z.shape[1], 1
            )
        layers = [
            self._domain.sample(lambda x, y, z=z: value(x, y, z), key).dat.data_ro.copy()
            for z in self._z.T
        ]
        return np.column_stack(layers)

    def _release(self, point: Source, key: str) -> tuple[Array, float]:
        """Into the cell whose centre is nearest; and about how much it raises the tracer there."""
        domain, mesh = self._domain, self._domain.mesh
        area = fd.assemble(fd.TestFunction(domain.bed.function_space()) * fd.dx).dat.data_ro
        on_map = mesh.geometric_dimension == 2
        distance = np.hypot(*(domain.centres - (point.x, point.y if on_map else 0)).T)
        rows = np.column_stack([distance, domain.centres]).round(6)
        mine = [
            (*rows[i], mesh.comm.rank, i, area[i], self._bed[i], self._depth[i], self._wet[i])
            for i in np.lexsort(rows.T[::-1])[:1]
        ]
        gap, _, _, rank, cell, size, bed, depth, wet = min(sum(mesh.comm.allgather(mine), []))
        width = np.sqrt(2 * size) if on_map else size
        where = f"the source at x = {point.x:.10g}" + (f", y = {point.y:.10g}" if on_map else "")
        if gap > (1.5 if on_map else 0.51) * width:
            raise InputError(f"{where} lies {gap:.3g} m from the nearest cell; move it in", key)
        if not wet:
            raise InputError(f"{where} is on dry land; move it into the water", key)
        profile = np.ones(len(self._levels) - 1)
        if point.z is not None:
            if not bed - 0.1 * depth <= point.z <= bed + 1.1 * depth:
                span = f"from z = {bed:.4g} to {bed + depth:.4g} m"
                raise InputError(f"{where} is out of the water, which is {span} there", key)
            layer = np.searchsorted(self._levels[1:-1], (point.z - bed) / depth)
            profile = (np.arange(len(profile)) == layer) / np.diff(self._levels)
        released = np.zeros_like(self._z)
        if rank == mesh.comm.rank:
            released[cell] = point.rate / size * profile
        return released, abs(point.rate) / (FLUSHING * depth * size / width)


def has_terms(field: Tracer | Equation) -> bool:
    """Whether a user's functions change it, so that nothing is known of its range."""
    return bool(field.extra if isinstance(field, Tracer) else field.terms)


def _takes_z(value: Any) -> bool:
    """Whether it is a function that needs three arguments."""
    if isinstance(value, ufl.core.expr.Expr) or not callable(value):
        return False
    try:
        inspect.signature(value).bind(0, 0)
    except (TypeError, ValueError):
        return True
    return False
