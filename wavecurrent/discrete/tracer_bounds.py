"""Keeps each tracer within its bounds through a time step, with all of its mass."""

from typing import NamedTuple, Protocol

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.discrete.system import System

DRAINING = 4.0  # a column's last water, over that in the formula's past, is taken as at most this


class Level(Protocol):
    """The unknowns at one time, and the volume in each column."""

    @property
    def x(self) -> Array: ...
    @property
    def water(self) -> Array: ...


class _Tracer(NamedTuple):
    rows: slice
    past: object
    gain: object
    low: float
    high: float


class TracerBounds:
    """No linear formula of second order in time is free of new extremes.

    What it would put beyond the bounds is cut off, and given back to the water that lies between
    them. So is the mass that Newton's tolerance leaves unaccounted for.
    """

    def __init__(self, system: System) -> None:
        self._system, grid = system, system.grid
        fields, self._tracers = system.equations.tracers, []
        self._rows = {name: system.blocks[f"{name} tracer"].rows for name in fields.equations}
        for name, equation in fields.carried.items():
            past = grid.history[equation.unknowns]
            self._tracers.append(_Tracer(self._rows[name], past, equation.gain(), *equation.bounds))
        gains = (tracer.gain for tracer in self._tracers)
        self._updates = grid.updates.needed_by(*gains)

    def hold(self, x: Array) -> None:
        """Widen the bounds to take in `x`, which may come from a run with other ones."""
        system = self._system
        self._tracers = [
            tracer._replace(
                low=tracer.low - system.max(np.maximum(tracer.low - x[tracer.rows], 0)),
                high=tracer.high + system.max(np.maximum(x[tracer.rows] - tracer.high, 0)),
            )
            for tracer in self._tracers
        ]

    def clip(self, x: Array) -> None:
        """Cut off what lies beyond the bounds."""
        for tracer in self._tracers:
            x[tracer.rows] = x[tracer.rows].clip(tracer.low, tracer.high)

    def set_past(self, now: Level, before: Level, lead: float) -> None:
        """Carry on each tracer's mass as the formula does the water's, after `System.set_step`."""
        grid = self._system.grid
        water = grid.read(grid.history[self._system.equations.state.stored_water])
        share = lead * np.minimum(before.water / (water * grid.read(grid.area)), DRAINING)
        for tracer in self._tracers:
            last, earlier = self._columns(now.x, tracer), self._columns(before.x, tracer)
            past = (last + share[:, None] * (last - earlier)).clip(tracer.low, tracer.high)
            grid.write(tracer.past, past[..., None])

    def masses(
        self, x: Array, now: Level, before: Level, lead: float, inverse_step: float
    ) -> list[float]:
        """What each must hold after a step that ends at the unknowns `x`."""
        grid, masses = self._system.grid, []
        if self._tracers:
            self._system.update(x, self._updates)
        for tracer in self._tracers:
            last, earlier = (self._mass(self._columns(a.x, tracer), a.water) for a in (now, before))
            gain = self._mass(grid.read(tracer.gain), grid.read(grid.area))
            masses.append(last + lead * (last - earlier) + gain / inverse_step)
        return masses

    def restore(self, x: Array, masses: list[float]) -> None:
        """Bring `x` within the bounds, and to these masses."""
        system = self._system
        system.update(x, system.equations.water_updates)
        water = system.water()
        self.clip(x)
        for tracer, mass in zip(self._tracers, masses, strict=True):
            values = self._columns(x, tracer)
            room = np.minimum(np.minimum(values - tracer.low, tracer.high - values), 1)
            lacking, whole = mass - self._mass(values, water), self._mass(room, water)
            if whole > 0:
                values += room * np.clip(lacking / whole, -1, 1)

    def error(self, miss: Array, level: Level) -> float:
        """The size of a `miss` in the unknowns, relative to a tracer's own variation; the worst."""
        volume, errors = self._system.sum(level.water.sum()), [0.0]
        columns = (len(level.water), self._system.grid.layers)
        for rows in self._rows.values():
            width = 1 if rows.stop - rows.start == columns[0] else columns[1]
            values, missing = (
                np.broadcast_to(a[rows].reshape(-1, width), columns) for a in (level.x, miss)
            )
            spread = values - self._mass(values, level.water) / volume
            missed, varied = (self._mass(a**2, level.water) for a in (missing, spread))
            errors.append(np.sqrt(missed / (varied + 1e-6 * volume)))
        return float(max(errors))

    def _columns(self, x: Array, tracer: _Tracer) -> Array:
        return x[tracer.rows].reshape(-1, self._system.grid.layers)

    def _mass(self, values: Array, water: Array) -> float:
        return self._system.sum(water @ values @ self._system.grid.thickness)
