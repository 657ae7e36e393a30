"""The model's values where measurements were made, as `probe` gives them, with their slopes."""

from functools import cached_property
from math import sqrt
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, kron

from wavecurrent.base.arrays import AnyArray, Array, Index, Mask
from wavecurrent.base.errors import InputError
from wavecurrent.base.field_names import described
from wavecurrent.discrete.updates import run
from wavecurrent.fitting.sensitivity import Observed
from wavecurrent.fitting.variables import BED, LEVEL, Variables
from wavecurrent.meshes.projection import projection_of
from wavecurrent.output.interpolation import stencil
from wavecurrent.output.layout import Layout, on_root
from wavecurrent.output.log_profile import is_logarithmic, log_weights
from wavecurrent.output.measurements import read_measurements
from wavecurrent.output.sampling import VERTICAL

SET_UP = 0.3  # of hrms: how far above the still water a point may lie, and yet be under water
OUT_OF_WATER = 0.25  # of the depth, besides that: how far a meter may lie beyond the column


class Gauges:
    """The measurements of a file, on a model. All is collective, and the same on every rank.

    The numbers of a sea state are those of each column in turn, in the `rows` that have one. A
    point that falls dry takes the values on land, and a meter above the water those at its surface.
    """

    def __init__(self, path: Path, variables: Variables) -> None:
        self._variables, self._system = variables, variables.simulation.system
        grid, mesh = self._system.grid, variables.domain.mesh
        self.layout = Layout(mesh)
        by_column, in_layers, self._described = self._expressions()
        crs = (projection := projection_of(mesh)) and projection.crs
        arguments = path, mesh.geometric_dimension, crs, self._described, set(in_layers)
        self.data = data = on_root(mesh.comm, read_measurements, *arguments)
        self.sea_states, self.notes = data.states, tuple(data.notes)
        by_column["hs"] = sqrt(2) * by_column["hrms"]
        self._fields = {
            name: grid.diagnose_in_layers(in_layers[name])
            if name in in_layers
            else grid.diagnose(by_column[name])
            for name in data.values
        }
        self._by_column = set(by_column)
        self._layered = data.values.keys() & in_layers.keys()
        state = self._system.equations.state
        self._depth, self._eta = state.stored_water, state.eta
        self.fields = [*self._fields.values(), self._depth, self._eta]

    def _expressions(self) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
        """The 2D fields of a result and its 3D ones, in UFL; and those that `probe` reports."""
        equations = self._system.equations
        state, grid = equations.state, equations.grid
        by_column, in_layers = map(dict, self._variables.simulation.diagnostics.expressions)
        by_column |= {"bed": state.bed, "eta": state.eta, "depth": state.stored_water}
        for name, value in {**state.fields, **equations.outputs}.items():
            (by_column if grid.is_depth_independent(value) else in_layers)[name] = value
        fields = described([*by_column, *in_layers], *equations.tracers.units())
        absent = () if equations.physics.waves else ("hrms",)
        return (
            by_column,
            in_layers,
            {n: f for n, f in fields.items() if f.probed and n not in absent},
        )

    def units(self, name: str) -> str:
        """Those of a measured column."""
        return str(self._described["hrms" if name == "hs" else name].units)

    def rows(self, sea_state: int) -> dict[str, Index]:
        """For each column, the rows of the file that have a value of it in this sea state."""
        is_own = self.data.state_of == sea_state
        return {n: np.flatnonzero(is_own & ~np.isnan(v)) for n, v in self.data.values.items()}

    @cached_property
    def names(self) -> AnyArray:
        """The column of each of the numbers of all the sea states in turn."""
        parts = (item for n in range(len(self.sea_states)) for item in self.rows(n).items())
        return np.concatenate([np.full(len(rows), name, object) for name, rows in parts])

    @cached_property
    def every_row(self) -> Index:
        """The row of the file of each of those numbers."""
        states = range(len(self.sea_states))
        return np.concatenate([rows for number in states for rows in self.rows(number).values()])

    def measured(self, sea_state: int) -> tuple[Array, Array]:
        """The measurements, and their standard deviations."""
        rows, data = self.rows(sea_state), self.data
        values, sigmas = ([a[n][rows[n]] for n in rows] for a in (data.values, data.sigmas))
        return np.concatenate(values), np.concatenate(sigmas)

    def misfit(self, sea_state: int, values: Array) -> tuple[float, Array]:
        """Its value, and its derivative by the `values` that were observed."""
        measured, sigmas = self.measured(sea_state)
        errors = (values - measured) / sigmas
        return float(errors @ errors) / 2, errors / sigmas

    def check_places(self) -> None:
        """Refuse a point that is off the mesh, on land, or far out of its column of water."""
        data, variables, comm = self.data, self._variables, self.layout.comm
        weights, is_inside = self._stencil(None, data.horizontal)
        bed, still = (
            comm.allreduce(weights @ values)
            for values in (variables.value(BED), variables.built.start[0])
        )
        waves, level = variables.physics.waves, variables.value(LEVEL)
        by_state = [
            (
                sea.get(LEVEL, level) - level,
                sea.get("waves.hrms", sea.get("waves.hs", 0) / sqrt(2))
                or (waves.height if waves else 0),
            )
            for sea in data.states
        ]
        rise, hrms = np.array(by_state)[data.state_of].T
        depth, highest = still + rise - bed, still + rise + SET_UP * hrms
        above_bed = np.full(len(bed), np.nan)
        for name in filter(data.position.__contains__, VERTICAL):
            given = data.position[name]
            above_bed = {"z": given - bed, "height": given, "sigma": (1 + given) * depth}[name]
        reach = OUT_OF_WATER * np.maximum(depth, 0) + (1 + SET_UP) * hrms
        for faulty, problem in (
            (~is_inside, "is off the mesh; check its coordinates"),
            (bed >= highest, "is on land, {0:.3g} m above the still water; check it and the level"),
            (above_bed > depth + reach, "is above the water, which is {1:.3g} m deep; check it"),
            (above_bed < -reach, "is under the bed, which is at z = {2:.3g} m; check it"),
        ):
            for row in np.flatnonzero(faulty):
                place = ", ".join(f"{n} = {data.position[n][row]:.10g}" for n in data.position)
                others = f" (and {faulty.sum() - 1} more)" if faulty.sum() > 1 else ""
                problem = problem.format(-depth[row], depth[row], bed[row])
                where = f"{data.table.where(row)}{others}: the point at {place}"
                raise InputError(f"{where.replace(', height = nan', '')} {problem}, or remove it")

    def _stencil(self, depth: Array | None, points: Array) -> tuple[Any, Mask]:
        """The weights of this rank's cells, and which points are on the mesh."""
        layout, least = self.layout, self._variables.physics.min_depth
        whole = None if depth is None else layout.gather(depth)

        def weights() -> tuple[Any, Mask]:
            everywhere = np.ones(len(layout.grid.cells))
            if whole is None:
                return stencil(layout.grid, everywhere, 0.0, points)
            if (in_water := stencil(layout.grid, whole, least, points)).wet.all():
                return in_water
            anywhere = stencil(layout.grid, everywhere, 0.0, points)
            on_land = diags_array(1.0 * ~in_water.wet) @ anywhere.weights
            return csr_array(in_water.weights + on_land), anywhere.wet

        found, is_inside = on_root(layout.comm, weights)
        return found[:, layout.places], is_inside

    def observe(self, sea_state: int) -> Observed:
        """For the fields as they are."""
        grid, data, total = self._system.grid, self.data, self.layout.comm.allreduce
        run(grid.updates.needed_by(*self.fields))
        own = np.flatnonzero(data.state_of == sea_state)
        weights = self._stencil(grid.read(self._depth), data.horizontal[own])[0]
        depth, eta = (total(weights @ grid.read(field)) for field in (self._depth, self._eta))
        level, by_depth, by_eta = self._levels(own, depth, eta)
        sigma = grid.levels - 1

        rows = {name: np.searchsorted(own, found) for name, found in self.rows(sea_state).items()}
        count, first = sum(map(len, rows.values())), 0
        values, slopes = [], dict[Any, Any]()
        for name, at in rows.items():
            field, near = self._fields[name], weights[at]
            found, parts = total(near @ grid.read(field)), [(field, near)]
            if name in self._layered:
                is_log = is_logarithmic(name, self._by_column, sigma)
                in_column, rise = (log_weights if is_log else _in_column)(sigma, level)
                shear, found = (found * rise[at]).sum(axis=1), (found * in_column[at]).sum(axis=1)
                spread = kron(near, np.ones((1, grid.layers)), "csr").tocoo()
                spread.data = spread.data * in_column[at][spread.row, spread.col % grid.layers]
                parts = [(field, spread.tocsr())]
                parts += [(self._depth, diags_array(shear * by_depth[at]) @ near)]
                parts += [(self._eta, diags_array(shear * by_eta[at]) @ near)]
            placed, first = eye_array(count, len(at), k=-first, format="csr"), first + len(at)
            for field, part in parts if len(at) else ():
                slopes[field] = placed @ part + slopes.get(field, 0)
            values.append(found)
        return Observed(np.concatenate(values), slopes)

    def _levels(self, rows: Index, depth: Array, eta: Array) -> tuple[Array, Array, Array]:
        """Each point's sigma, from -1 to 0, and its derivatives by the depth and the level."""
        position, level = self.data.position, np.zeros(len(rows))
        by_depth = by_eta = 0 * level
        depth = np.maximum(depth, 1e-9)
        if "sigma" in position:
            level = position["sigma"][rows]
        elif "height" in position:
            level = position["height"][rows] / depth - 1
            by_depth = -(level + 1) / depth
        elif "z" in position:
            level = (position["z"][rows] - eta) / depth
            by_depth, by_eta = -level / depth, -1 / depth
        inside = (level > -1) & (level < 0)
        by_depth, by_eta = np.where(inside, [by_depth, by_eta], 0)
        return np.nan_to_num(level).clip(-1, 0), by_depth, by_eta


def _in_column(sigma: Array, at: Array) -> tuple[Array, Array]:
    """The weight of each layer at each of the levels `at`, and its derivative by that level."""
    middles, layers = (sigma[:-1] + sigma[1:]) / 2, np.eye(len(sigma) - 1)
    if len(middles) == 1:
        return np.ones((len(at), 1)), np.zeros((len(at), 1))
    below = np.clip(np.searchsorted(middles, at) - 1, 0, len(middles) - 2)
    rise = (layers[below + 1] - layers[below]) / np.diff(middles)[below, None]
    return layers[below] + (at - middles[below])[:, None] * rise, rise
