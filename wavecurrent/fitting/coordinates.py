"""The numbers that an optimiser moves, and the model's values that they stand for.

They are zero at the first guess, and a step of one is large but not absurd. Every rank has all.
"""

from collections.abc import Mapping, Sequence
from math import inf, sqrt
from numbers import Real
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import check_number
from wavecurrent.base.errors import InputError
from wavecurrent.base.parameters import Parameter
from wavecurrent.fitting.forcing_keys import FORCING, forcing_of
from wavecurrent.fitting.prior import SmoothField
from wavecurrent.fitting.variables import BED, Variables
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.meshes.nearest import nearest
from wavecurrent.output.layout import Layout

USUAL_CHANGE = 0.3  # of a positive value's logarithm; of any other value, relative to it
ROUGHNESS_CHANGE = 1.0  # of the logarithm of z0, which the flow feels only by that
GREATEST_FACTOR = 1e4  # by which a positive value may change, either way
FROM_ZERO = {"water.coriolis": 1e-4, "mixing.lateral": 0.3}  # a usual change; else 0.1
BED_CHANGE = 0.5  # the prior's sigma, over hrms
WAVELENGTHS = 2.0  # the prior's length, in those of the waves in water twice as deep as hrms
SHORE_DEPTH = 0.1  # over hrms: shallower cells are the shore, or else the shallowest are
TAPER = 0.5  # of the prior's length: the reach over which the bed is freed from the sea's edge
FEWEST_CELLS = 4  # in the prior's length, unless that is given


class Coordinate:
    """One key. A positive value is moved by its logarithm, and others as they are."""

    def __init__(self, key: str, start: Any, row: Parameter, bounds: Any) -> None:
        self.key, self.start, self.is_relative = key, start, row.positive
        low, high = (row.low, row.high) if bounds is None else _checked(key, bounds, row)
        if key == BED:
            low, high = start + low, start + high
        if self.is_relative:
            low = np.maximum(low, start / GREATEST_FACTOR)
            high = np.minimum(high, start * GREATEST_FACTOR)
        if np.any((start < low) | (start > high)):
            first = "its change starts at 0" if key == BED else f"it starts at {np.mean(start):g}"
            raise InputError(f"the bounds of {key} must hold its first guess; {first}", key)
        self.low, self.high = low, high
        self.scale = ROUGHNESS_CHANGE if key == "drag.z0" else USUAL_CHANGE
        if not self.is_relative:
            usual = FORCING[key].scale if key in FORCING else self.scale * np.abs(start).max()
            self.scale = float(usual) or FROM_ZERO.get(key, 0.1)

    def value(self, moved: Any) -> Any:
        """For a move from the first guess, in units of `scale`."""
        change = self.scale * moved
        free = (
            self.start * np.exp(np.minimum(change, 50)) if self.is_relative else self.start + change
        )
        return np.clip(free, self.low, self.high)

    def slope(self, moved: Any) -> Any:
        """The derivative of `value`, within the bounds."""
        return self.scale * (self.value(moved) if self.is_relative else 1.0)

    def move_to(self, value: Any) -> Any:
        """The inverse of `value`."""
        return (np.log(value / self.start) if self.is_relative else value - self.start) / self.scale


class Coordinates:
    """The `numbers` come first. Each of the `maps` then has a normal number for each node."""

    def __init__(
        self,
        variables: Variables,
        layout: Layout,
        keys: Sequence[str],
        seas: Sequence[Mapping[str, float]],
        options: Mapping[str, Mapping[str, Any]],
    ) -> None:
        """`options` are the user's "bounds", "sigmas" and "lengths", each by key."""
        self._layout, bounds = layout, options["bounds"]
        self.grid = grid = layout.comm.bcast(layout.grid if layout.comm.rank == 0 else None)
        starts = {key: self.whole(variables.value(key)) for key in keys}
        every = [Coordinate(k, v, variables.limits(k), bounds.get(k)) for k, v in starts.items()]
        self.numbers = [one for one in every if not np.ndim(one.start)]
        self.maps = [one for one in every if np.ndim(one.start)]
        for name, given in options.items():
            takers = [one.key for one in (every if name == "bounds" else self.maps)]
            for key in given.keys() - takers:
                what = "varied" if name == "bounds" else "varied as a map"
                raise InputError(f"{key:.200} is not {what}, so it takes no {name}", key)
            for key in given if name != "bounds" else ():
                check_number(f"the {name[:-1]} of {key}", given[key], positive=True)

        height, length = _wave_scales(variables, seas)
        depth = self.whole(variables.built.start[0] - variables.value(BED))
        self.shore = grid.centres[depth <= max(depth.min(), 0) + SHORE_DEPTH * height]
        self.held = {*options["sigmas"]}  # the maps whose prior's sigma is not learned
        cell = float(np.median(grid.sizes * grid.dimension) ** (1 / grid.dimension))
        length = max(length or np.ptp(grid.nodes, axis=0).max() / 5, FEWEST_CELLS * cell)
        self.lengths = {
            m.key: float(options["lengths"].get(m.key, f"{length:.2g}")) for m in self.maps
        }
        for one in self.maps:
            usual = float(f"{BED_CHANGE * height:.2g}") if one.key == BED else one.scale
            one.scale = float(options["sigmas"].get(one.key, usual))
        self._fields = [
            SmoothField(grid, length, self._taper(variables, length) if key == BED else 1.0)
            for key, length in self.lengths.items()
        ]
        self.per_map = self._fields[0].size if self.maps else 0
        self.size = len(self.numbers) + len(self.maps) * self.per_map

    def _taper(self, variables: Variables, length: float) -> Array | float:
        """The bed is held where the waves are given, or its depth there would rescale them all."""
        domain, centres = variables.domain, self.grid.centres
        is_held = self.whole(domain.from_edges(domain.seaward.astype(np.float64))) > 0
        if variables.physics.waves is None or not is_held.any():
            return 1.0
        return np.asarray(-np.expm1(-nearest(centres[is_held], centres)[0] / (TAPER * length)))

    def whole(self, value: Any) -> Any:
        """A number as it is; a map of this rank's cells, as one of all in a result's order."""
        return self._layout.comm.bcast(self._layout.gather(value)) if np.ndim(value) else value

    def own(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The inverse of `whole`, for each key."""
        places = self._layout.places
        return {key: v[places] if np.ndim(v) else float(v) for key, v in values.items()}

    @property
    def bounds(self) -> tuple[Array, Array]:
        """The least and the greatest of each coordinate. A map is clipped in its cells instead."""
        low, high = np.full(self.size, -inf), np.full(self.size, inf)
        for i, one in enumerate(self.numbers):
            low[i], high[i] = one.move_to(one.low), one.move_to(one.high)
        return low, high

    def normals(self, at: Array) -> Array:
        """A view of the maps' coordinates, with a row for each map."""
        return at[len(self.numbers) :].reshape(len(self.maps), self.per_map)

    def _moves(self, at: Array) -> list[tuple[Coordinate, Any]]:
        count, normals = len(self.numbers), self.normals(at)
        smooth = [field(part) for field, part in zip(self._fields, normals, strict=True)]
        return list(zip([*self.numbers, *self.maps], [*at[:count], *smooth], strict=True))

    def values(self, at: Array) -> dict[str, Any]:
        """What these coordinates stand for, with each map whole."""
        return {one.key: one.value(moved) for one, moved in self._moves(at)}

    def slopes(self, at: Array) -> dict[str, Any]:
        """The derivative of each value by its move; zero in the cells of a map that is clipped."""
        found = {}
        for one, moved in self._moves(at):
            is_free = abs(one.move_to(one.value(moved)) - moved) < 1e-9 if np.ndim(moved) else 1
            found[one.key] = one.slope(moved) * is_free
        return found

    def changes(self, at: Array, step: Array) -> dict[str, Any]:
        """Those of the values on this rank, to first order, for a step of the coordinates."""
        slopes = self.slopes(at)
        return self.own({one.key: slopes[one.key] * moved for one, moved in self._moves(step)})

    def gradient(self, at: Array, by_key: Mapping[str, Any]) -> Array:
        """The transpose of `changes`."""
        slopes = {key: slope * self.whole(by_key[key]) for key, slope in self.slopes(at).items()}
        parts = zip(self._fields, self.maps, strict=True)
        of_maps = [field.transpose(slopes[one.key]) for field, one in parts]
        return np.concatenate([[slopes[one.key] for one in self.numbers], *of_maps])


def _checked(key: str, bounds: Any, row: Parameter) -> tuple[float, float]:
    is_pair = np.shape(bounds) == (2,) and all(isinstance(bound, Real) for bound in bounds)
    if not (is_pair and bounds[0] < bounds[1]):
        raise InputError(f"the bounds of {key} must be a low and a higher number", key)
    low, high = max(bounds[0], row.low), min(bounds[1], row.high)
    if not low < high:
        raise InputError(f"the bounds of {key} leave no room: it must be {row.limits}", key)
    return float(low), float(high)


def _wave_scales(variables: Variables, seas: Sequence[Mapping[str, float]]) -> tuple[float, float]:
    """The height of the highest waves, and the length of the bars that they make, m.

    With no waves, a fifth of the mean depth and zero.
    """
    physics, system = variables.physics, variables.simulation.system
    if physics.waves is None:
        depth = variables.built.start[0] - variables.value(BED)
        area = system.grid.read(system.grid.area) * (depth > 0)
        return system.sum(area @ depth) / system.sum(area.sum()) / 5, 0.0
    typical = physics.waves.typical
    usual = forcing_of(physics).get("waves.period", typical.period if typical else 0.0)
    height, period = max(
        (
            sea.get("waves.hrms", sea.get("waves.hs", 0) / sqrt(2)) or physics.waves.height,
            sea.get("waves.period", usual),
        )
        for sea in seas
    )
    return height, WAVELENGTHS * period * sqrt(2 * GRAVITY * height)
