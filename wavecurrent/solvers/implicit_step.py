"""A time step by Newton's method, with every term implicit, to a tolerance on its residual."""

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.solvers.krylov import Krylov
from wavecurrent.solvers.newton import LARGEST_CHANGE, ROUNDING, Newton

TYPICAL_SPEED = 1.0  # m/s: a step's residual may make an error of this times the tolerance
ERROR_FACTOR = 20.0  # or, if it is less, of this times the tolerance times the strongest flow
NEWTON_ITERATIONS = 12  # before the step is halved
LONG_STEP = 1e5  # s: beyond this, friction limits the error and the step does not


class ImplicitStep(Newton):
    """Solves the step from `start` that `System.set_step` has set.

    It keeps an earlier step's preconditioner while that serves. `forcing` is the greatest
    acceleration so far, m/s2, and `strongest` the greatest flow, m/s.
    """

    def __init__(
        self,
        krylov: Krylov,
        start: Array,
        guess: Array,
        *,
        tolerance: float,
        max_iterations: int,
        forcing: float,
        strongest: float,
        prepared_for: float,
    ) -> None:
        super().__init__(krylov, guess, krylov.system.all)
        self._start, self._tolerance = start, tolerance
        self._max_iterations = min(max_iterations, NEWTON_ITERATIONS)
        self._inverse_step = inverse_step = float(self.system.grid.inverse_step)
        # A long step turns a small residual into a large error.
        self._scale = max(
            min(forcing, max(inverse_step, 1 / LONG_STEP) * TYPICAL_SPEED),
            inverse_step * min(TYPICAL_SPEED, ERROR_FACTOR * strongest),
            ROUNDING * max(1, 10 * inverse_step) / tolerance,
        )
        self.prepared_for = prepared_for  # the `inverse_step` of the preconditioner
        self.residual = self.system.residual(guess, self.part)
        self.relative, self.acceleration = np.inf, 0.0

    def proceeds(self) -> bool:
        system = self.system
        size = system.norm(self.residual)
        if not np.isfinite(size):
            return False
        # The forces that are at work now show in how fast the current changes.
        change = system.norm((self.x - self._start)[system.velocities])
        self.acceleration = change * self._inverse_step
        self.relative = size / max(self._scale, self.acceleration)
        return self.relative > self._tolerance and self.iterations < self._max_iterations

    def needs_preconditioner(self) -> bool:
        suits = 0.7 < self.prepared_for / self._inverse_step < 1.4
        if suits and self.krylov.iterations <= 10 and self.iterations <= 2:
            return False
        self.prepared_for = self._inverse_step
        return True

    def newton_step(self) -> Array:
        accuracy = min(0.05, max(1e-3, 0.3 * self._tolerance / self.relative))
        step = self.krylov.solve(self.x, self.residual, -self.residual, self.part, accuracy)
        self.system.shorten_velocities(step, 2 * LARGEST_CHANGE)
        return step

    def moved(self, change: Array) -> Array:
        return super().moved(self.system.by_volume(self.x, change))

    def take(self, step: Array) -> None:
        self.x, _, self.residual, _ = self.line_search(step, (1, 0.5, 0.25, 0.1), 1)
