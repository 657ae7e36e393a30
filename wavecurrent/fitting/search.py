"""SciPy's optimisers on a fit's objective. Every rank runs them alike."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, least_squares, minimize

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import SolveError
from wavecurrent.fitting.objective import Objective, Trial

LEAST_STEP = 1e-4  # of the numbers, in usual changes: a shorter one ends their search
# A map's search ends when `PATIENCE` iterations gain less than this share of the cost, or of 1.
LEAST_GAIN = 2e-3
PATIENCE = 4
MOST_FAILURES = 10  # trials in a row
LINE_TRIALS = 6  # in one line search
MEMORY = 60  # the steps that L-BFGS keeps


class _Stop(Exception):
    """The search is over. The argument says why, unless it has converged."""


class Search:
    """Keeps the `best` trial. Numbers alone are fitted by Gauss and Newton's method in a trust
    region, and maps by L-BFGS-B. A trial with no steady state shortens the step of either."""

    def __init__(
        self,
        objective: Objective,
        first: Trial,
        most: int,
        improved: Callable[[Trial], None],
        say: Callable[[str], None],
    ) -> None:
        self._objective, self._most, self._improved, self._say = objective, most, improved, say
        self.best, self._costs, self.failures, self._in_a_row = first, [first.cost], 0, 0
        self._last_step = 1.0
        self.slopes: tuple[Array, Array] | None = None  # the last coordinates, and those there

    def run(self) -> str:
        """Search until it has converged; or else return why not."""
        try:
            self._for_maps() if self._objective.coordinates.maps else self._for_numbers()
        except _Stop as stop:
            return str(stop)
        if self._in_a_row:
            return "the fit ended among values that have no steady state"
        return ""

    def _tried(self, at: Array) -> Trial | None:
        if np.array_equal(at, self.best.at):
            return self.best
        if len(self._costs) > self._most:
            raise _Stop(f"the fit was still improving at its limit of {self._most} iterations")
        # A flow may have two steady states, and a bad trial must not leave the fit on the other.
        self._objective.experiment.memos = {**self.best.memos}
        try:
            trial = self._objective.trial(at, gradient=bool(self._objective.coordinates.maps))
        except SolveError as error:
            self.failures, self._in_a_row = self.failures + 1, self._in_a_row + 1
            cause = str(error).split(". ")[0]
            if self._in_a_row == MOST_FAILURES:
                raise _Stop(f"the last {MOST_FAILURES} trials failed: {cause}") from error
            self._say(f"a trial failed, so the step is shortened: {cause}")
            return None
        self._in_a_row = 0
        if trial.cost < self.best.cost:
            self.best, self._last_step = trial, float(np.linalg.norm(at - self.best.at))
            self._costs.append(trial.cost)
            self._improved(trial)
        return trial

    def _for_numbers(self) -> None:
        objective = self._objective

        def errors(shifted: Array) -> Array:
            if 0 < np.abs(shifted - origin - self.best.at).max() < LEAST_STEP:
                raise _Stop("" if self._in_a_row < 3 else "nearby values have no steady state")
            trial = self._tried(shifted - origin)
            return trial.errors if trial else np.full(len(objective.measured), np.inf)

        def slopes(shifted: Array) -> Array:
            try:
                self.slopes = shifted - origin, objective.slopes(shifted - origin)
            except SolveError as error:
                raise _Stop(str(error)) from error
            return self.slopes[1]

        # SciPy's first trust region is as wide as the start is far from zero, and it keeps off a
        # bound that it starts on. So the start is shifted to one, and the bounds eased by a hair.
        origin = np.full(objective.coordinates.size, 0.5)
        low, high = objective.coordinates.bounds
        bounds = origin + np.minimum(low, -1e-6), origin + np.maximum(high, 1e-6)
        least_squares(errors, origin, slopes, bounds, ftol=1e-5, xtol=None, max_nfev=10**6)

    def _for_maps(self) -> None:
        """A line search fails at a kink or a fold; a fresh start then often goes on."""
        while True:
            before = self.best.cost
            self._descend()
            if before - self.best.cost < LEAST_GAIN * max(before, 1):
                return

    def _descend(self) -> None:
        """L-BFGS-B, on a problem that is scaled so that a steepest step is as long as the last."""
        objective, origin, unit = self._objective, self.best.at, self._last_step
        drop = unit * float(np.linalg.norm(objective.gradient(self.best))) or 1.0

        def cost(moved: Array) -> tuple[float, Array]:
            if len(costs := self._costs) > PATIENCE:
                if costs[-PATIENCE - 1] - costs[-1] < LEAST_GAIN * max(costs[-1], 1):
                    raise _Stop
            if trial := self._tried(at := origin + unit * moved):
                value, slopes = trial.cost, objective.gradient(trial)
            else:  # as if the cost had turned up again, so that the search goes back by two thirds
                slopes = -2 * objective.gradient(self.best)
                value = self.best.cost + abs(float(slopes @ (at - self.best.at))) / 4
            return value / drop, slopes * unit / drop

        options = {"maxcor": MEMORY, "maxiter": 10**6, "ftol": 0, "gtol": 0, "maxls": LINE_TRIALS}
        bounds = Bounds(*((bound - origin) / unit for bound in objective.coordinates.bounds))
        minimize(cost, 0 * origin, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
