"""Keeps the volume of water through a time step, and some of it in every column."""

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.discrete.system import System
from wavecurrent.discrete.updates import run


class PositivityLimiter:
    """The formula carries on the last step's flow, which in a drying column must stop.

    What would have left such a column is taken back from its neighbours, which would have had it.
    """

    def __init__(self, system: System) -> None:
        self._system, grid = system, system.grid
        self._given = grid.function(depth_independent=True)
        self._around = grid.face_sum(lambda side, other: self._given(other) / grid.length(side))
        self._updates = grid.updates.needed_by(self._around)

    def cover(self, water: Array) -> None:
        """Leave each column half of the `water` that it has now, in the past of `set_step`."""
        system, grid = self._system, self._system.grid
        area, field = grid.read(grid.area), grid.history[system.equations.state.stored_water]
        spare = grid.read(field) * area - water / 2
        lacking, spare = np.maximum(-spare, 0), np.maximum(spare, 0)
        if not system.max(lacking) > 0:
            return
        nearby = self._of_neighbours(spare)
        share = np.minimum(lacking / np.maximum(nearby, 1e-300), 1 / 3)
        left = spare * (1 - self._of_neighbours(share))
        # The film on land may have no neighbour to turn to.
        left *= 1 - system.sum((lacking - share * nearby).sum()) / system.sum(left.sum())
        grid.write(field, (water / 2 + left) / area)

    def balanced_levels(self, x: Array) -> Array:
        """The levels that hold what the fluxes of `x` leave, however roughly it solves the step.

        What land, or a column that would change by half, cannot take is shared among the wet ones.
        """
        system = self._system
        excess, water, wet_area = system.excess_water(x), system.water(), system.wet_area()
        taken = excess.clip(-water / 2, water / 2) * (wet_area > 0)
        rest = system.sum((excess - taken).sum()) / max(system.sum(wet_area.sum()), 1e-300)
        water = np.maximum(water - taken - rest * wet_area, water / 8)
        return np.where(wet_area > 0, system.levels_for(water), x[system.levels])

    def _of_neighbours(self, values: Array) -> Array:
        grid = self._system.grid
        grid.write(self._given, values)
        run(self._updates)
        return grid.read(self._around) * grid.read(grid.area)
