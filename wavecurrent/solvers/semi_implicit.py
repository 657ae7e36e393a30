"""A time step by semi-implicit corrections, each of which is one residual and one linear solve.

The matrices hold only what is stiff: long waves, vertical mixing, drag and first-order transport.
Every other term, and all coupling between the equations, is explicit in a correction. The first
is thus a linearly implicit step from the prediction; the later ones tend to the implicit formula.
"""

from collections.abc import Collection
from functools import cache
from typing import NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.discrete.updates import Update, fields_in
from wavecurrent.discrete.visible_flow import VisibleFlow
from wavecurrent.solvers.anderson import Anderson
from wavecurrent.solvers.krylov import Krylov
from wavecurrent.solvers.newton import LARGEST_CHANGE

MOST_CORRECTIONS = 12  # in a step
# Changes are RMS values: of the currents relative to the flow, and of a block in its own units.
ENOUGH = 3e-3  # the greatest change with which the corrections may end
NEGLIGIBLE = 1e-7  # a change that always ends them
PATIENCE = {4: 1e-4, 8: ENOUGH}  # after this many corrections, the change that ends them
IMBALANCE = 0.005  # of a column's water: with half of min_depth, the most that it may be out by
FAST = 0.25  # thorough corrections go on while each is under this share of the last
SLOW = 0.7  # a correction over this share of the last calls for new matrices
FLOODING = 0.6  # so does this change in the logarithm of any column's water
HOPELESS = 10.0  # a change that grows beyond this ends the step


class Solved(NamedTuple):
    """The unknowns at the end of a step, and how they were found."""

    x: Array
    iterations: int
    residual: float  # relative: the last correction, or the residual of Newton's method
    converged: bool


class Measure(NamedTuple):
    """How a step's corrections of the currents are measured."""

    weights: Array  # as `VisibleFlow` gives them
    flow: float  # m/s: what they are relative to
    thorough: bool  # whether they go on beyond the formula's error, for as long as that is cheap


class SemiImplicit:
    """Solves the step that `System.set_step` has set.

    Each correction takes the blocks that the currents feel, such as the waves, and then the
    currents. A block that has stopped changing is left out. The other blocks follow at the end.
    """

    def __init__(self, krylov: Krylov, visible: VisibleFlow, max_iterations: int) -> None:
        self._most = min(max_iterations, MOST_CORRECTIONS)
        self._krylov, self._system, self._visible = krylov, krylov.system, visible
        self._updates = cache(self._find_updates)
        self.coupled = self._felt_by_currents()
        self._followers = tuple(name for name in self._system.blocks if name not in self.coupled)

    def _felt_by_currents(self) -> tuple[str, ...]:
        """The blocks whose present values the currents read, even if by way of another block."""
        equations = self._system.equations
        forms, felt = [equations.currents], dict[str, None]()
        while forms:
            form = forms.pop()
            updates = equations.grid.updates.needed_by(form)
            read = fields_in(form).union(*(update.inputs for update in updates))
            for name, (equation, *_) in equations.blocks.items():
                if equation.unknowns in read and name not in felt:
                    felt[name] = None
                    forms.append(equation.residual)
        return tuple(name for name in equations.blocks if name in felt)

    def _find_updates(self, names: tuple[str, ...]) -> tuple[list[Update], list[Update]]:
        """Those that some blocks need; and those that the currents need once these have moved."""
        system, equations = self._system, self._system.equations
        first = {update for name in names for update in system.blocks[name].updates}
        stale = {equations.blocks[name].equation.unknowns for name in names}
        for update in equations.updates:
            if update not in first or update.inputs & stale:
                stale.add(update.output)
        second = [update for update in system.of_currents.updates if update.output in stale]
        return [update for update in equations.updates if update in first], second

    def solve(self, guess: Array, measure: Measure, held: Collection[str]) -> Solved:
        """The unknowns after the step. The `held` blocks stay as they are. Collective."""
        solved = self.correct(guess, [name for name in self.coupled if name not in held], measure)
        followers = [name for name in self._followers if name not in held]
        if not (solved.converged and followers):
            return solved
        followed = self.correct(solved.x, followers)
        return solved._replace(x=followed.x, converged=followed.converged)

    def correct(self, x: Array, names: Collection[str], measure: Measure | None = None) -> Solved:
        """Solve for some blocks, thoroughly; or with the currents, as a `measure` has it."""
        system, anderson = self._system, Anderson(self._system.comm)
        start, active, sizes, renew = x, tuple(names), list[float](), True
        thorough, flow = measure is None or measure.thorough, measure.flow if measure else 0.0
        while True:
            new = self._with_blocks_corrected(x, active, renew=renew)
            change = np.zeros(len(x))
            for rows in (system.blocks[name].rows for name in active):
                change[rows] = (new[rows] - x[rows]) / np.sqrt(system.sum(rows.stop - rows.start))
            of_blocks = np.sqrt(system.sum(change @ change))
            if measure:
                new = self._with_currents_corrected(new, active, renew=renew)
                moved = self._visible.between(x, new)
                if not sizes:  # a step from rest has no flow to go by but its own
                    flow = max(flow, self._visible.size(moved, measure.weights))
                change[system.currents] = measure.weights / flow * moved
            sizes.append(size := float(np.sqrt(system.sum(change @ change))))
            if not size < (max(HOPELESS, sizes[0]) if sizes[1:] else np.inf):
                return Solved(x, len(sizes), size, converged=False)
            if renew:
                depths = system.depths(x)
            is_slow = len(sizes) > 1 and size > max(SLOW * sizes[-2], ENOUGH / 3)
            if renew := is_slow or system.max(np.log(system.depths(new) / depths)) > FLOODING:
                x, anderson = new, Anderson(system.comm)
            else:
                x = system.moved(new, anderson.mixed(new, change) - new, system.all)
            system.bound_water_table(x, start)
            goal = _goal(sizes)
            is_last = len(sizes) == self._most
            may_end = size <= goal and (is_last or not (thorough and _gains_fast(sizes)))
            if may_end and measure and not self._holds_its_water(x):
                may_end, renew = False, True
            if may_end or is_last:
                return Solved(x, len(sizes), size, converged=may_end)
            if of_blocks <= goal / 2 and not thorough:
                active = ()

    def _holds_its_water(self, x: Array) -> bool:
        """Whether continuity nearly holds in every column: an RMS would miss a few that stray."""
        system = self._system
        allowed = float(system.equations.state.min_depth) / 2 + IMBALANCE * system.depths(x)
        return system.max(system.excess_water(x) / system.grid.read(system.grid.area) / allowed) < 1

    def _with_blocks_corrected(self, x: Array, names: tuple[str, ...], *, renew: bool) -> Array:
        system, krylov = self._system, self._krylov
        if not names:
            return x
        system.update(x, self._updates(names)[0])
        change = np.zeros(len(x))
        for name in names:
            part = system.blocks[name]
            if renew or system.equations.blocks[name].equation.local:
                krylov.prepare(part)
            change[part.rows] = krylov.invert_blocks(-system.reassemble(part), part)
        return system.moved(x, change, system.all)

    def _with_currents_corrected(self, x: Array, after: tuple[str, ...], *, renew: bool) -> Array:
        system = self._system
        system.update(x, self._updates(after)[1])
        residual = system.reassemble(system.of_currents)
        if renew:
            self._krylov.prepare(system.of_currents)
        change = np.zeros(len(x))
        change[system.currents] = self._krylov.invert_currents(-residual)
        system.shorten_velocities(change, 2 * LARGEST_CHANGE)
        return x + system.by_volume(x, change)


def _goal(sizes: list[float]) -> float:
    """The change that ends the corrections, which is of the order of the formula's own error.

    The first is the error of a linear prediction, so of second order in the step, and the
    formula's is of third.
    """
    patient = (size for count, size in PATIENCE.items() if len(sizes) >= count)
    return max([min(2 * sizes[0] ** 1.5, ENOUGH), NEGLIGIBLE, *patient])


def _gains_fast(sizes: list[float]) -> bool:
    return sizes[-1] > NEGLIGIBLE and (len(sizes) == 1 or sizes[-1] < FAST * sizes[-2])
