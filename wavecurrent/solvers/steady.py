"""The steady state, by pseudo-transient continuation: Newton's method with a growing time step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.discrete.system import Part
from wavecurrent.solvers.krylov import Krylov
from wavecurrent.solvers.newton import LARGEST_CHANGE, ROUNDING, Newton

FIRST_STEP = 20.0  # pseudo-time step, in the times that a long wave takes to cross a cell
LONGEST_STEP = 1e8  # s
LINEAR_TOLERANCE = 0.02  # relative, of each linear solve
LOOSE_LINEAR_TOLERANCE = 0.15  # where that solve is costly and the linearisation holds badly
COSTLY_ITERATIONS = 12  # a linear solve with more Krylov iterations counts as costly
FINAL_CHANGE = 1000.0  # m/s: times the tolerance, the most that the last iteration may change
FAR_RESIDUAL = 0.01  # above this relative residual, an iteration may raise it for a while
CONTINUATION_FACTOR = 1.6  # by which a continuation parameter falls in one iteration
LARGE_CHANGE = 0.02  # relative: after a defect correction of more, the inverses are rebuilt
HALVING_ITERATIONS = 6  # in which the residual must halve, or Newton's method may be cycling
STALLED_ITERATIONS = {1: 60, 2: 20}  # with no halving, which end a solve; by the mesh's dimension
MOST_RISES = 4  # on triangles, the rises in a row that end a solve once it is over the forcing
MOST_LINEAR_FAILURES = 3  # on triangles, in a row, while the residual does not halve


@dataclass
class Progress:
    """The state of a steady solve after some iterations."""

    x: Array
    step: float  # of pseudo-time, s
    residual: float = 1.0  # relative to the forcing
    change: float = 0.0  # the largest in a velocity, in the last iteration
    accuracy: float = LINEAR_TOLERANCE  # of the next linear solve
    iterations: int = 0
    converged: bool = False
    worst: str = ""  # where the residual is largest, if the solve did not converge
    second_try: bool = False
    warnings: tuple[str, ...] = ()


class ProgressLine(str):
    """The line that tells of an iteration, which keeps the `progress` for a caller that watches."""

    progress: Progress

    @classmethod
    def of(cls, progress: Progress) -> "ProgressLine":
        line = cls(
            f"iteration {progress.iterations}: residual {progress.residual:.1e}, "
            f"pseudo-time step {progress.step:.3g} s"
        )
        line.progress = progress
        return line


def pseudo_transient(
    krylov: Krylov,
    x: Array,
    part: Part,
    *,
    forcing: float,
    tolerance: float,
    max_iterations: int,
    report: Callable[[Progress], None],
    adjust: Callable[[Array], Array] = lambda x: x,
    continuation: Sequence[tuple[Any, float]] = (),
    after: Progress | None = None,
    first_step: float | None = None,
) -> Progress:
    """Solve the steady equations of `part`. `adjust` may amend each iterate before it is tested.

    Each iteration is one linearised implicit step. The step grows while the linearisation holds,
    which is judged by how much of that step's own residual is left. Newton's method can move a
    sharp front by only a cell at a time, so each `continuation` parameter starts from a larger
    value, which smooths the front, and comes down to its own. A second try, `after` one that
    failed, brings them down only once the solve has caught up. Its iterations count on.
    """
    step = (first_step or FIRST_STEP) * krylov.system.crossing_time
    progress = Progress(x, step, second_try=bool(after and continuation))
    progress.iterations = after.iterations if after else 0
    parameters = _Continuation(continuation)
    goal = _Goal(forcing, tolerance, max_iterations)
    try:
        parameters.scale(np.inf)
        _PseudoTransient(krylov, part, progress, goal, parameters, report, adjust).solve()
    finally:
        parameters.scale(0)
    return progress


def correct_defects(krylov: Krylov, x: Array, part: Part, goal: float) -> tuple[Array, float]:
    """Defect correction: solve for some blocks by their approximate inverses alone.

    Each correction about halves the error of swept waves. They end once the change, relative to
    the unknowns, is within `goal` or has stopped falling. Returns the unknowns and that change.
    """
    krylov.system.grid.inverse_step.assign(0)
    correction = _DefectCorrection(krylov, x, part, goal)
    return correction.solve(), correction.changes[-1]


class _Goal(NamedTuple):
    forcing: float  # the norm of the residual that `tolerance` is relative to
    tolerance: float
    max_iterations: int


class _Continuation:
    """Continuation parameters, each of which moves between its own value and a larger start."""

    def __init__(self, starts: Sequence[tuple[Any, float]]) -> None:
        self._ranges = [(constant, float(constant), start) for constant, start in starts]

    @property
    def finished(self) -> bool:
        """Whether each has its own value, so that the equations are the true ones."""
        return all(float(constant) == own for constant, own, _ in self._ranges)

    def scale(self, factor: float) -> None:
        """Multiply each by `factor`, within its range."""
        for constant, own, start in self._ranges:
            constant.assign(max(own, min(start, float(constant) * factor)))


class _PseudoTransient(Newton):
    """One Newton iteration on each backward Euler step. It keeps `progress` up to date."""

    def __init__(
        self,
        krylov: Krylov,
        part: Part,
        progress: Progress,
        goal: _Goal,
        continuation: _Continuation,
        report: Callable[[Progress], None],
        adjust: Callable[[Array], Array],
    ) -> None:
        super().__init__(krylov, progress.x, part)
        self._progress, self._goal, self._continuation = progress, goal, continuation
        self._report, self._adjust = report, adjust
        self._dimension, self._is_whole = self.system.grid.dimension, part is self.system.all
        self._best, self._best_at = np.inf, progress.iterations  # the norm as it last halved
        self._last, self._rises, self._linear_failures = np.inf, 0, 0
        # On a transect one more iteration is cheap, and closes the budget in every cell.
        self._may_polish = self._dimension == 1 and self._is_whole

    def proceeds(self) -> bool:
        system, progress = self.system, self._progress
        while True:
            system.update(self.x, self.part.updates)
            system.set_step(1 / progress.step, system.memory())
            self.residual = system.reassemble(self.part)
            size = system.norm(self.residual)
            self._test_convergence(size)
            self._report(progress)
            if progress.converged:
                return False
            if self._has_failed(size):
                progress.worst = system.describe(self.residual, self.part)
                return False
            if progress.residual > self._goal.tolerance or self._continuation.finished:
                break
            self._continuation.scale(0)  # the easier problem is solved: go to the true one
            self._best = np.inf
        stalled = progress.iterations - self._best_at
        if stalled > 0 and stalled % HALVING_ITERATIONS == 0:
            progress.step = min(progress.step, self._halfway_to_first_step())
        return True

    def _test_convergence(self, size: float) -> None:
        progress, (forcing, tolerance, max_iterations) = self._progress, self._goal
        progress.residual = size / max(forcing, ROUNDING / tolerance)
        # A slow, local mode can be far from steady while its residual is small.
        at_rest = progress.change <= FINAL_CHANGE * tolerance or size <= 10 * ROUNDING
        is_small = progress.residual <= tolerance
        progress.converged = self._continuation.finished and at_rest and is_small
        if progress.converged and self._may_polish and progress.iterations < max_iterations:
            self._may_polish = False
            largest = self.system.max(self.residual)
            progress.converged = largest <= max(tolerance * forcing, ROUNDING)

    def _has_failed(self, size: float) -> bool:
        """Record the residual's norm, and say whether the solve has stalled or diverges."""
        progress = self._progress
        if size < self._best / 2:
            self._best, self._best_at, self._linear_failures = size, progress.iterations, 0
        self._rises = self._rises + 1 if size > self._last else 0
        self._last = size
        last = min(self._goal.max_iterations, self._best_at + STALLED_ITERATIONS[self._dimension])
        if progress.iterations >= last or not size < np.inf:
            return True
        diverges = self._is_whole and self._rises >= MOST_RISES and progress.residual > 1
        return self._dimension == 2 and (diverges or self._linear_failures >= MOST_LINEAR_FAILURES)

    def newton_step(self) -> Array:
        system, krylov, progress, x = self.system, self.krylov, self._progress, self.x
        if krylov.iterations > COSTLY_ITERATIONS:
            # The last solve need not go far beyond the tolerance.
            enough = 0.5 * self._goal.tolerance / max(progress.residual, 1e-300)
            progress.accuracy = max(progress.accuracy, min(LOOSE_LINEAR_TOLERANCE, enough))
        progress.iterations += 1
        residual, far = self.residual, progress.residual > FAR_RESIDUAL
        step = krylov.solve(x, residual, -residual, self.part, progress.accuracy, briefly=far)
        self._linear_failures = 0 if krylov.sufficed else self._linear_failures + 1
        if self._is_whole:
            fastest = system.max(x[system.velocities])
            system.shorten_velocities(step, max(LARGEST_CHANGE, fastest / 4))
            system.shorten_levels(x, step)
        return step

    def moved(self, change: Array) -> Array:
        return self._adjust(super().moved(change))

    def take(self, step: Array) -> None:
        """Also choose the next pseudo-time step, linear tolerance and continuation parameters."""
        system, progress, continuation = self.system, self._progress, self._continuation
        allowed, least_growth = (2, 0.8) if progress.residual > FAR_RESIDUAL else (1, 0.5)
        x, fraction, _, ratio = self.line_search(step, (1, 0.5, 0.25), allowed)
        if not ratio < allowed:
            progress.step = min(progress.step / 4, self._halfway_to_first_step())
            progress.change = 0.0
            if progress.step < system.crossing_time:
                continuation.scale(CONTINUATION_FACTOR)
            return

        progress.accuracy = LINEAR_TOLERANCE
        if self.krylov.iterations > COSTLY_ITERATIONS:
            progress.accuracy = float(np.clip(ratio / 4, LINEAR_TOLERANCE, LOOSE_LINEAR_TOLERANCE))
        progress.change = system.max((x - self.x)[system.velocities])
        self.x = progress.x = x
        growth = least_growth
        if fraction == 1:
            growth = float(np.clip(0.6 * allowed / max(ratio, 1e-9), least_growth, 5))
        progress.step = min(progress.step * growth, LONGEST_STEP)

        lags = progress.second_try and progress.residual > 5 * FAR_RESIDUAL
        if fraction == 1 and ratio < 1 and not continuation.finished and not lags:
            continuation.scale(1 / CONTINUATION_FACTOR)
            if progress.second_try:
                self._best = np.inf

    def _halfway_to_first_step(self) -> float:
        """The geometric mean of the present pseudo-time step and the first."""
        return float(np.sqrt(self._progress.step * FIRST_STEP * self.system.crossing_time))


class _DefectCorrection(Newton):
    """Whole steps by the blocks' inverses, which are rebuilt while the steps are large.

    The losses in an old inverse are those of other heights, and its steps may then overshoot.
    A step that undoes most of the last is shortened.
    """

    def __init__(self, krylov: Krylov, x: Array, part: Part, goal: float) -> None:
        super().__init__(krylov, x, part)
        self._goal, self._is_finite = goal, True
        self._last_step = np.zeros_like(x[part.rows])
        self.changes = [np.inf] * HALVING_ITERATIONS  # relative, of each iteration

    def proceeds(self) -> bool:
        last, earlier = self.changes[-1], self.changes[-HALVING_ITERATIONS]
        if not (self._is_finite and self._goal < last <= earlier / 2):
            return False
        self.residual = self.system.residual(self.x, self.part)
        return True

    def needs_preconditioner(self) -> bool:
        return self.iterations < 4 or self.iterations % 4 == 0 or self.changes[-1] > LARGE_CHANGE

    def take(self, step: Array) -> None:
        system, rows, last = self.system, self.part.rows, self._last_step
        undone = -system.sum(step @ last) / max(system.sum(last @ last), 1e-300)
        self._last_step = step
        new = self.moved(step / (1 + undone) if undone > 0.5 else step)  # Aitken's relaxation
        change = system.norm((new - self.x)[rows]) / max(system.norm(new[rows]), 1e-300)
        self._is_finite = change < np.inf
        if self._is_finite:
            self.x = new
            self.changes.append(change)
