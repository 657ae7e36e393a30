"""The equations as a solver sees them: one array of unknowns, and its residual."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from mpi4py import MPI

from wavecurrent.base.arrays import Array
from wavecurrent.discrete.equations import Equations
from wavecurrent.discrete.updates import Update, run
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.flow.shoreline import excess_for, rise_by_volume, water_for


@dataclass(frozen=True, eq=False)
class Part:
    """Some of the equations: their `rows`, and the updates of the fields that they read."""

    names: tuple[str, ...]  # "currents", or those of blocks
    rows: slice
    updates: list[Update]


class System:
    """The unknowns are velocities in m/s, levels in m, then each block's numbers, cell by cell.

    Each residual is scaled to an acceleration: for the level, that of the long wave which it
    would set off. It includes the time derivative `inverse_step * (now - past)`.
    """

    def __init__(self, equations: Equations, still_depth: Array) -> None:
        self.equations = equations
        self.grid = grid = equations.grid
        self.comm = grid.base.comm
        space, area = equations.space, grid.read(grid.area)
        self.velocities = slice(0, space.velocities)
        self.levels = slice(space.velocities, space.velocities + len(area))
        self.currents = slice(0, self.levels.stop)

        # `unit` takes an unknown to the element's number; `scale` finishes a residual.
        self.unit = np.concatenate([space.unit * space.free, np.ones(len(area))])
        typical = self.sum(np.maximum(still_depth, 0) @ area) / self.sum((still_depth > 0) @ area)
        self.level_to_speed = np.sqrt(GRAVITY / np.maximum(still_depth, typical / 4))
        self.scale = np.concatenate([1 / space.mass, self.level_to_speed / area])
        self.blocks: dict[str, Part] = {}
        self.groups: dict[str, Part] = {}
        for name, (equation, group, own_grid) in equations.blocks.items():
            start, by_column = len(self.scale), grid.is_depth_independent(equation.unknowns)
            size = area if by_column else np.outer(area, own_grid.thickness)
            scale = np.repeat(equation.weight / size, len(equation.names))
            self.scale = np.append(self.scale, scale)
            self.blocks[name] = self._part((name,), start)
            so_far = self.groups.get(group, Part((), slice(start, start), []))
            self.groups[group] = self._part((*so_far.names, name), so_far.rows.start)
        self.all = Part(("currents", *self.blocks), slice(0, len(self.scale)), equations.updates)
        needed = grid.updates.needed_by(equations.currents)
        self.of_currents = Part(("currents",), self.currents, needed)
        self._of_fluxes = grid.updates.needed_by(equations.state.divergence)
        self.all_blocks = self._part((*self.blocks,), self.currents.stop)

        self.cell_size = self.sum(grid.read(grid.size).sum()) / self.sum(len(area))
        self.crossing_time = self.cell_size / np.sqrt(GRAVITY * typical)  # of a long wave
        self._tested = {"currents": grid.like(space.function)}
        self._assemblies = {"currents": grid.assembly(equations.currents, self._tested["currents"])}
        for name, (equation, _, own_grid) in equations.blocks.items():
            self._tested[name] = own_grid.like(equation.unknowns)
            self._assemblies[name] = own_grid.assembly(equation.residual, self._tested[name])

    def _part(self, names: tuple[str, ...], start: int) -> Part:
        """Some blocks, whose rows run from `start` to the last so far."""
        needed = {update for name in names for update in self.equations.block_updates[name]}
        updates = [update for update in self.equations.updates if update in needed]
        return Part(names, slice(start, len(self.scale)), updates)

    def first_guess(self, level: Array) -> Array:
        """The unknowns for water that is at rest at this level."""
        grid = self.grid
        x = np.zeros(len(self.scale))
        x[self.levels] = level
        depth = level - grid.read(self.equations.state.bed)
        for name, (equation, *_) in self.equations.blocks.items():
            x[self.blocks[name].rows] = equation.first_guess(depth).ravel()
        return x

    def sum(self, value: Any) -> float:
        """The sum over the ranks."""
        return float(self.comm.allreduce(float(value)))

    def max(self, values: Array) -> float:
        """The largest size in an array, over all ranks; infinite if any is not a number."""
        largest = np.nan_to_num(np.abs(values).max(initial=0), nan=np.inf, posinf=np.inf)
        return float(self.comm.allreduce(float(largest), MPI.MAX))

    def norm(self, values: Array) -> float:
        """The root mean square, over all ranks."""
        return float(np.sqrt(self.sum(values @ values) / self.sum(len(values))))

    def update(self, x: Array, updates: list[Update] | None = None) -> None:
        """Bring the fields up to date with the unknowns `x`: all, or those of some `updates`."""
        equations = self.equations
        self.grid.unpack([equations.space.function], self.unit * x[self.currents])
        unknowns = [block.equation.unknowns for block in equations.blocks.values()]
        self.grid.unpack(unknowns, x[self.all_blocks.rows])
        run(equations.updates if updates is None else updates)

    def residual(self, x: Array, part: Part) -> Array:
        """The residual of some of the equations. It calls `update`."""
        self.update(x, part.updates)
        return self.reassemble(part)

    def reassemble(self, part: Part) -> Array:
        """The residual for the fields as they are."""
        for name in part.names:
            self._assemblies[name]()
        residual = self.grid.pack(self._tested[name] for name in part.names)
        if "currents" in part.names:
            residual[self.currents] *= self.unit
        return residual * self.scale[part.rows]

    def memory(self) -> Array:
        """The present values of all that has a time derivative."""
        return self.grid.pack(self.grid.history)

    def set_step(self, inverse_step: float, past: Array) -> None:
        """Make each time derivative `inverse_step * (now - past)`; `past` is like `memory`."""
        self.grid.inverse_step.assign(inverse_step)
        self.grid.memory_rate.assign(inverse_step)
        self.grid.unpack(self.grid.history.values(), past)

    def water(self) -> Array:
        """The volume in each column."""
        return self.grid.read(self.equations.state.stored_water) * self.grid.read(self.grid.area)

    def internal_crossing_time(self) -> float:
        """About the least time in which an internal wave crosses a cell."""
        grid, state = self.grid, self.equations.state
        if not state.stratified:
            return np.inf
        b = grid.read(state.buoyancy)
        spread = np.sqrt((b - (b @ grid.thickness)[:, None]) ** 2 @ grid.thickness)
        speed = np.sqrt(0.4 * spread * grid.read(state.stored_water))
        return 1 / max(self.max(speed / grid.read(grid.size)), 1e-300)

    def outflow(self) -> float:
        """The volume that leaves each second, by the boundaries and the surface."""
        grid = self.grid
        return self.sum(
            grid.read(self.equations.state.divergence) @ grid.thickness @ grid.read(grid.area)
        )

    def excess_water(self, x: Array) -> Array:
        """The volume in each column beyond what the fluxes of `x` leave there in the step."""
        grid, state = self.grid, self.equations.state
        self.update(x, self._of_fluxes)
        rise = grid.read(state.stored_water) - grid.read(grid.history[state.stored_water])
        loss = grid.read(state.divergence) @ grid.thickness / float(grid.inverse_step)
        return (rise + loss) * grid.read(grid.area)

    def wet_area(self) -> Array:
        """The area of each column that is wet, and zero for the others."""
        grid, state = self.grid, self.equations.state
        return grid.read(grid.area) * (grid.read(state.stored_water) > float(state.min_depth))

    def with_volume(self, x: Array, volume: float) -> Array:
        """`x` with the whole level raised or lowered until the water has this volume."""
        x = x.copy()
        for _ in range(30):
            self.update(x, self.equations.water_updates)
            excess = self.sum(self.water().sum()) - volume
            if not abs(excess) > 1e-14 * volume:
                break
            wet = self.grid.read(self.equations.state.wet) @ self.grid.read(self.grid.area)
            x[self.levels] -= excess / max(self.sum(wet), 1e-300)
        return x

    def imbalance(self, x: Array, part: Part) -> float:
        """The size of the residual at `x` with no time derivative."""
        self.grid.inverse_step.assign(0)
        return self.norm(self.residual(x, part))

    def moved(self, x: Array, change: Array, part: Part) -> Array:
        """`x` after a change, with each block's numbers kept where they have meaning."""
        new = x.copy()
        new[part.rows] += change
        for name, (equation, *_) in self.equations.blocks.items():
            rows = self.blocks[name].rows
            before, after = (a[rows].reshape(-1, len(equation.names)) for a in (x, new))
            new[rows] = equation.limited(before, after).ravel()
        return new

    def shorten_velocities(self, change: Array, most: float) -> None:
        """Scale each column of a change down to at most `most`, in m/s, keeping its shape."""
        columns = change[self.velocities].reshape(-1, self.grid.layers)
        columns /= np.maximum(np.abs(columns).max(axis=1, keepdims=True) / most, 1)

    def shorten_levels(self, x: Array, change: Array) -> None:
        """Cut a change down so that no column leaps across the water's edge, from either side."""
        state = self.equations.state
        excess = x[self.levels] - self.grid.read(state.bed)
        most = float(state.min_depth) + 0.8 * np.abs(excess)
        change[self.levels] = change[self.levels].clip(-most, most)

    def by_volume(self, x: Array, change: Array) -> Array:
        """A change to all the unknowns, cut down where it would flood or drain a column."""
        state, change = self.equations.state, change.copy()
        excess = x[self.levels] - self.grid.read(state.bed)
        change[self.levels] = rise_by_volume(excess, change[self.levels], float(state.min_depth))
        return change

    def bound_water_table(self, x: Array, start: Array) -> None:
        """Keep the levels of `x` on land near `start`, or within the range of the water's levels.

        A film holds too little for its balance to matter, but a stray table would drive a current.
        """
        state, levels = self.equations.state, x[self.levels]
        least = float(state.min_depth)
        bed, first = self.grid.read(state.bed), start[self.levels]
        wet = levels[levels - bed > least]
        flooded = levels[levels - bed > 2 * least]  # which a stray correction cannot make a column
        lowest = self.comm.allreduce(float(wet.min(initial=np.inf)), MPI.MIN)
        highest = self.comm.allreduce(float(flooded.max(initial=-np.inf)), MPI.MAX)
        np.maximum(levels, np.minimum(first, lowest) - least, out=levels)
        np.minimum(levels, np.maximum(first, highest) + least, out=levels, where=first < bed)

    def depths(self, x: Array) -> Array:
        """The water that each column stores at the levels of `x`, m."""
        state = self.equations.state
        return water_for(x[self.levels] - self.grid.read(state.bed), float(state.min_depth))

    def levels_for(self, water: Array) -> Array:
        """The levels at which the columns hold these volumes."""
        grid, state = self.grid, self.equations.state
        excess = excess_for(water / grid.read(grid.area), float(state.min_depth))
        return grid.read(state.bed) + excess

    def describe(self, residual: Array, part: Part) -> str:
        """Where a residual is largest, in words."""
        return "the {} equation at {}".format(*self.locate(residual, part))

    def locate(self, residual: Array, part: Part) -> tuple[str, str]:
        """The equation, and the place, with the largest residual."""
        grid, space = self.grid, self.equations.space
        whole = np.zeros(len(self.scale))
        whole[part.rows] = np.nan_to_num(np.abs(residual), nan=1e30, posinf=1e30)
        cells = len(grid.read(grid.area))
        by_cell = {
            "momentum": space.around_cells(whole[self.velocities]),
            "continuity": whole[self.levels],
        }
        for name, block in self.blocks.items() if cells else ():
            by_cell[name.removesuffix("s")] = whole[block.rows].reshape(cells, -1).max(axis=1)
        centres = grid.read(grid.centre)
        worst = [
            (float(sizes.max()), name, *map(float, centres[sizes.argmax()]))
            for name, sizes in by_cell.items()
            if cells
        ]
        _, name, x, y = max(max(found) for found in self.comm.allgather(worst) if found)
        place = f"x = {x:.6g} m" + (f", y = {y:.6g} m" if grid.dimension == 2 else "")
        return name, place
