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
import os
K=lambda n,d: type(d)(os.environ.get(n,d))

MOST_CORRECTIONS = K("NI",12)  # in a step
ENOUGH = K("TOL",3e-3)  # the greatest relative change with which the corrections may end
NEGLIGIBLE = 1e-6  # a relative change that always ends them
SLOW = 0.7  # a correction over this share of the last calls for new matrices
HOPELESS = 10.0  # a relative change that is still growing beyond this ends the step


class Solved(NamedTuple):
    """The unknowns at the end of a step, and how they were found."""

    x: Array
    iterations: int
    residual: float  # relative: the last correction, or the residual of Newton's method
    converged: bool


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
            read = fields_in(form).union(*(u.inputs for u in equations.grid.updates.needed_by(form)))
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

    def solve(self, guess: Array, weights: Array, flow: float, held: Collection[str]) -> Solved:
        """A change of the currents has `weights`, and is relative to a `flow` of at least this.

        The `held` blocks stay as they are.
        """
        solved = self.correct(guess, [n for n in self.coupled if n not in held], weights, flow)
        followers = [name for name in self._followers if name not in held]
        if not (solved.converged and followers):
            return solved
        followed = self.correct(solved.x, followers)
        return solved._replace(x=followed.x, converged=followed.converged)

    def correct(
        self, x: Array, names: Collection[str], weights: Array | None = None, flow: float = 0.0
    ) -> Solved:
        """Solve for some blocks; and for the currents, if they have `weights`. Collective."""
        system, anderson = self._system, Anderson(self._system.comm)
        active, sizes, renew = tuple(names), list[float](), True
        log=[]
        while len(sizes) < self._most:
            new = self._with_blocks_corrected(x, active, renew=renew)
            change, of_blocks = np.zeros(len(x)), {}
            for name in active:
                rows = system.blocks[name].rows
                change[rows] = (new[rows] - x[rows]) / np.sqrt(system.sum(rows.stop - rows.start))
                of_blocks[name] = np.sqrt(system.sum(change[rows] @ change[rows]))
            if weights is not None:
                new = self._with_currents_corrected(new, active, renew=renew)
                moved = self._visible.between(x, new)
                flow = flow if sizes else max(flow, self._visible.size(moved, weights))
                change[system.currents] = weights / flow * moved
            sizes.append(size := float(np.sqrt(system.sum(change @ change))))
            log.append(f"{size:.0e}"+"".join(f"/{v:.0e}" for v in of_blocks.values()))
            if not size < (max(HOPELESS, sizes[0]) if sizes[1:] else np.inf):
                break
            renew = len(sizes) > 1 and size > SLOW * sizes[-2]
            mixed = anderson.mixed(new, change)
            x = new if renew else system.moved(new, mixed - new, system.all)
            if size <= _goal(sizes[0]) or (size <= ENOUGH and (renew or len(sizes) > K("SOFT",3))):
                if K("V",0) and system.grid.dimension==2: print("   ",*log)
                return Solved(x, len(sizes), size, True)
            if renew:
                anderson = Anderson(system.comm)
            if weights is None or K("DROP",1):
                active = tuple(names) if any(a > _goal(sizes[0]) / 2 for a in of_blocks.values()) else ()
        if K("V",0): print("   FAILED",*log)
        return Solved(x, len(sizes), size, False)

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
            self._krylov.prepare(system.of_currents, by_levels=True)
        change = np.zeros(len(x))
        change[system.currents] = self._krylov.invert_currents(-residual)
        system.shorten_velocities(change, 2 * LARGEST_CHANGE)
        return x + system.by_volume(x, change)


def _goal(first: float) -> float:
    """The change that ends the corrections, which is of the order of the formula's own error.

    The `first` is the error of a linear prediction, so of second order in the step, and the
    formula's is of third.
    """
    return float(np.clip(2 * first**1.5, NEGLIGIBLE, ENOUGH))
