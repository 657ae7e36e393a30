"""How a boundary keeps its tide, and still lets long waves out.

Flather's condition raises the level by sqrt(D/g) times the part of the outflow that the sea outside
does not share. Here that sea learns the flow: it has a mean, and an oscillator at the frequency w
of each species of the tide, and the part that is still resisted drives them all. The boundary's
admittance is then Flather's times 1 + b/s + sum(a s / (s^2 + w^2)). It is passive; it holds the
level at the tide's frequencies and in the mean; and it reflects (b + sum(a)) / 2f of a wave of
a far higher frequency f.
"""

from collections.abc import Sequence
from math import sqrt

import numpy as np
from ufl import as_vector, dot, max_value
from ufl.core.expr import Expr

from wavecurrent.base.arrays import Array
from wavecurrent.forms.core.equation import CellEquation
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.terms import TENDENCY, Label, LabelledTerm

# b and the sum of a, over w. With one species these damp the learning critically.
MEAN_GAIN, TIDAL_GAIN = 1 / sqrt(27), 8 / sqrt(27)
PREFIX = "tide_outflow_"  # of the unknowns' names


class TideOutflow(CellEquation):
    """The outflow that the sea beyond a cell's tidal edge has learnt, m/s.

    The unknowns are its mean and, for each species, its value now and a quarter period ago. On
    such an edge, the flow that is resisted is `share` times its own, less `relief`.
    """

    weight = 1.0
    solver = "turbulence"
    optional = True

    def __init__(
        self, state: State, edges: Expr, expected: Expr, species: Sequence[tuple[float, float]]
    ) -> None:
        """`edges` is 1 on those edges, and `expected` is an outflow that need not be learnt.

        Each of `species` is a frequency in rad/s, with its part of the gain; the main one is first.
        """
        self._state, self._edges = state, edges
        self.grid = grid = state.grid
        self._expected = grid.unsteady * expected
        self.names = [f"{PREFIX}{number}" for number in range(1 + 2 * len(species))]
        self.unknowns, self._tests = grid.unknowns(len(self.names), depth_independent=True)
        main = species[0][0]
        self._mean_gain = grid.constant(MEAN_GAIN * main)
        rate, past = grid.unsteady * grid.memory_rate, grid.past(self.unknowns)
        self._species = [
            (_as_stepped(grid.constant(frequency), rate), grid.constant(TIDAL_GAIN * main * part))
            for frequency, part in species
        ]
        # The currents solve the implicit step of these equations for themselves, from its past,
        # so that their own equation is whole without it.
        admittance, learnt = rate + self._mean_gain, past[0]
        for number, (frequency, gain) in enumerate(self._species):
            response = rate / (rate**2 + frequency**2)
            admittance += gain * rate * response
            learnt += response * (rate * past[2 * number + 1] - frequency * past[2 * number + 2])
        self.share = edges * rate / admittance
        self.relief = self.share * (learnt + self._expected)

    def write_terms(self) -> list[LabelledTerm]:
        state, grid, values = self._state, self.grid, self.unknowns
        excess = dot(state.lagrangian - state.outside_flow, grid.normal) - self._expected
        total, length = grid.depth_mean(
            grid.face_sum(lambda *_: as_vector([0, 0]), self._edges * as_vector([excess, 1]))
        )
        outflow = total / max_value(length, 1e-30)
        resisted = outflow - values[0] - sum(values[n] for n in range(1, len(values), 2))
        rates = [self._mean_gain * resisted]
        for number, (frequency, gain) in enumerate(self._species):
            now, before = values[2 * number + 1], values[2 * number + 2]
            rates += [gain * resisted - frequency * before, frequency * now]
        in_time = as_vector(rates)
        # In a steady state the mean is the whole of it.
        steady = self._mean_gain * (as_vector([outflow] + [0] * (len(values) - 1)) - values)
        learning = grid.unsteady * in_time + (1 - grid.unsteady) * steady
        tendency = -grid.unsteady * grid.rate(values)
        return [
            LabelledTerm(TENDENCY, Label.TIME, dot(self._tests, tendency) * grid.dx_cell),
            LabelledTerm("relaxation", Label.SOURCE, dot(self._tests, learning) * grid.dx_cell),
        ]

    def first_guess(self, depth: Array) -> Array:
        return np.zeros((len(depth), len(self.names)))


def _as_stepped(frequency: Expr, rate: Expr) -> Expr:
    """What BDF2 takes a frequency w for, w (1 + (w step)^2 / 3), where `rate` is 1.5 / step.

    An oscillator that was tuned to w itself would miss its tide in long steps.
    """
    return frequency * (1 + 0.75 * frequency**2 / (rate**2 + frequency**2))
