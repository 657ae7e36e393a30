"""The long wave that is bound to wave groups (Longuet-Higgins and Stewart 1962), at an open edge.

The groups are the departure E' of the energy from its running mean. Their crests lie along the
edge, which they cross at the speed v = c_g k . n / k. The level under them is -S' / (g D - v^2),
where S' is the radiation stress of E' across the edge, and the flux of water is v times that level.
"""

import numpy as np
from ufl import dot, max_value, min_value, sqrt
from ufl.core.expr import Expr

from wavecurrent.base.arrays import Array
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.equation import CellEquation
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.terms import TENDENCY, Label, LabelledTerm

MEMORY = 600.0  # s, of the running mean
RESONANCE = 0.97  # v is taken to be at most this times sqrt(g D)


class WaveGroups(CellEquation):
    """The running mean of the square of the height, in units of `height` squared."""

    names = ("mean_wave_energy",)
    weight = 0.1
    solver = "waves"

    def __init__(self, state: State, height: float, first_height: Array | float) -> None:
        self._state, self._height, self._first = state, height, first_height
        self.grid = grid = state.grid
        self.unknowns, (self._test,) = grid.unknowns(1, depth_independent=True)
        self._unit = unit = grid.constant(GRAVITY * height**2 / 8)
        self._groups = grid.diagnose(state.waves.energy - state.ramp * unit * self.unknowns[0])

    def write_terms(self) -> list[LabelledTerm]:
        mean, dx = self.unknowns[0], self.grid.dx_cell
        relaxation = (self._state.waves.energy / self._unit - self._state.ramp * mean) / MEMORY
        return [
            LabelledTerm(TENDENCY, Label.TIME, -self._test * self.grid.rate(mean) * dx),
            LabelledTerm("relaxation", Label.SOURCE, self._test * relaxation * dx),
        ]

    def first_guess(self, depth: Array) -> Array:
        hrms = np.minimum(self._first, 0.4 * np.maximum(depth, 0))
        return (hrms[:, None] / self._height) ** 2

    def bound_level(self, unit_set_down: Expr) -> Expr:
        """What the level outside needs, besides the set-down, for that wave to cross the edge.

        `unit_set_down` is the formulation's, for a unit energy.
        """
        state, grid, waves = self._state, self.grid, self._state.waves
        ratio, velocity, dyad, set_down = grid.diagnose_all(
            waves.group_speed / waves.phase_speed,
            waves.group_speed * waves.direction / sqrt(GRAVITY * state.depth),
            waves.dyad,
            unit_set_down,
        )
        groups = self._groups + dot(grid.gradient(self._groups, state.wet), grid.offset)
        v = max_value(min_value(dot(velocity, grid.normal), RESONANCE), -RESONANCE)
        stress = (
            ratio * dot(grid.normal, dot(dyad, grid.normal)) / (GRAVITY * state.depth) - set_down
        )
        return -groups * (stress * (1 - state.radiating * v) / (1 - v**2) + set_down)
