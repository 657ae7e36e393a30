"""Marching in time by the second-order backward difference formula, with steps of any length."""

from collections.abc import Callable, Mapping
from math import ceil

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import SolveError
from wavecurrent.discrete.positivity import PositivityLimiter
from wavecurrent.discrete.tracer_bounds import TracerBounds
from wavecurrent.discrete.visible_flow import VisibleFlow
from wavecurrent.solvers import step_lengths
from wavecurrent.solvers.controls import Controls
from wavecurrent.solvers.implicit_step import ImplicitStep
from wavecurrent.solvers.krylov import Krylov
from wavecurrent.solvers.newton import LARGEST_CHANGE
from wavecurrent.solvers.semi_implicit import Measure, SemiImplicit, Solved
from wavecurrent.solvers.time_levels import Formula, TimeLevel, trend

LEAST_SPEED = 1e-4  # m/s: the flow that errors are measured against when there is less
LARGEST_LEAP = 0.1  # of the breaking of held waves, beyond which a result warns
HALVINGS = 10  # of one step, before the march fails
RESCUE_TOLERANCE = 1e-5  # of Newton's method, on a step that the corrections could not solve
# Over more crossings of a cell than this, the least error in a flux would show in the level.
LONG_STEP = 1e4
_REMEMBERED = (
    "step",
    "iterations",
    "halvings",
    "residual",
    "_strongest",
    "_forcing",
    "_waves_at",
    "_leap",
)


class BDF2Stepper:
    """Variable-step BDF2, which only accuracy limits.

    A step is solved by semi-implicit corrections; or by Newton's method, if there is a tolerance.
    """

    def __init__(
        self,
        krylov: Krylov,
        tracers: TracerBounds,
        x: Array,
        time: float,
        *,
        step: float | None,
        forcing: float,
        tide: float = 0.0,
        controls: Controls,
        before_step: Callable[[float], None],
    ) -> None:
        """Start from `x` at `time`. `before_step` is told the time that each step aims at."""
        self._before_step, self._controls, self._tracers = before_step, controls, tracers
        self._krylov, self._system = krylov, (system := krylov.system)
        self._fixed, self._forcing = step, forcing
        self._positivity, self._visible = PositivityLimiter(system), VisibleFlow(system)
        self._corrections = SemiImplicit(krylov, self._visible, controls.max_iterations)
        groups = {system.equations.blocks[name].group for name in self._corrections.coupled}
        self._is_stiffly_coupled = bool(groups & {"turbulence", "tracers"})
        waves = system.equations.physics.waves
        self._waves_every = (waves and waves.every) or 0.0  # s
        state, updates = system.equations.state, system.grid.updates
        self._of_level = updates.needed_by(*system.grid.history, state.face_depth, state.wet)
        self._strongest, self._prepared_for, self._waves_at = LEAST_SPEED, 0.0, float(time)
        self._tide = tide  # its amplitude, m: the flow to come, which errors are weighed against
        self.step = float(step or step_lengths.first_step(system))
        self.iterations = 0
        self.halvings = 0
        self._leap = 0.0  # the greatest relative change of the breaking, when held waves move on
        self._unclosed = 0  # steps that were to be exact, and are not
        self.residual = 0.0
        self._levels = [self._level_at(time, x, None)]

    def memory(self) -> tuple[list[Array], dict[str, float]]:
        """The earlier unknowns, oldest first, and the numbers that `recall` needs with them."""
        numbers = {name.strip("_"): float(getattr(self, name)) for name in _REMEMBERED}
        for age, level in enumerate(reversed(self._levels)):
            numbers |= {f"time_{age}": level.time, f"volume_{age}": level.volume}
        return [level.x for level in self._levels[:-1]], numbers

    def recall(self, earlier: list[Array], numbers: Mapping[str, float]) -> None:
        """Go on exactly as the stepper whose `memory` this is would have."""
        for name in _REMEMBERED:
            own = getattr(self, name)
            setattr(self, name, type(own)(numbers.get(name.strip("_"), own)))
        self.step = min(self.step, self._fixed or self.step)
        self._levels = [
            self._level_at(numbers[f"time_{age}"], x, numbers[f"volume_{age}"])
            for age, x in zip(range(len(earlier), -1, -1), [*earlier, self.x], strict=True)
        ]

    def _level_at(self, time: float, x: Array, volume: float | None) -> TimeLevel:
        system = self._system
        system.grid.set_time(time)
        system.update(x, self._of_level)
        water, wetness = system.water(), self._visible.wetness()
        volume = volume or system.sum(water.sum())
        return TimeLevel(time, x, system.memory(), water, wetness, volume)

    @property
    def x(self) -> Array:
        """The unknowns now."""
        return self._levels[-1].x

    @property
    def time(self) -> float:
        """The time that has been reached."""
        return self._levels[-1].time

    @property
    def volume_error(self) -> float:
        """The volume that has been made or lost, as a fraction of all there is."""
        now = self._levels[-1]
        return abs(self._system.sum(now.water.sum()) / now.volume - 1)

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings about the steps so far."""
        notes = []
        if self._fixed and self.halvings:
            times = "once" if self.halvings == 1 else f"{self.halvings} times"
            notes.append(f"the time step was halved {times} to converge")
        if self._leap > LARGEST_LEAP:
            notes.append(
                f"the waves' breaking leaps by up to {self._leap:.0%} when they are updated, and "
                "the currents may be wrong by as much; shorten waves.every, or remove it"
            )
        if self._unclosed:
            notes.append(
                f"at {self._unclosed} of the times, the budgets close only roughly; a shorter "
                "time.step may close them"
            )
        return tuple(notes)

    def advance(self, stop: float, exact_from: float = np.inf) -> None:
        """Take one step, such that a whole number of them reaches `stop`.

        Newton's method finishes a step that reaches `exact_from`, so that its budgets close.
        """
        system, start = self._system, self.time
        for halved in range(HALVINGS):
            steps = max(1, ceil((stop - start) / self.step - 1e-6))
            step = (stop - start) / steps
            time = stop if steps == 1 else start + step
            level = self._step_to(time, halved, exact=time >= exact_from)
            if level is not None:
                return self._keep(level)
            self.step = step / 2
            self.halvings += 1
        where = system.describe(self._misfit, system.all)
        system.grid.set_time(start)
        raise SolveError(
            f"the step from t = {start:.6g} s did not converge, even at {step:.3g} s long; the "
            f"residual is largest in {where}. Try a finer mesh there, a larger water.min_depth "
            "or more mixing.lateral"
        )

    def _keep(self, level: TimeLevel) -> None:
        """Take a level as the present one, and choose the next step."""
        visible, levels = self._visible, [*self._levels, level]
        weights = visible.weights(level.wetness)
        self._strongest = max(self._strongest, visible.size(visible.from_rest(level.x), weights))
        if self._fixed:
            self.step = min(self._fixed, 2 * (level.time - self.time))
        elif len(levels) > 3:
            parts = self._system, visible, self._tracers
            flow = max(self._strongest, visible.size_of_rise(self._tide, weights))
            self.step = step_lengths.next_step(*parts, levels, flow)
        self._levels = levels[-3:]

    def _step_to(self, time: float, halved: int, *, exact: bool) -> TimeLevel | None:
        """The level at `time`, or None if the step did not converge."""
        system, formula = self._system, Formula.to(time, self._levels)
        self._before_step(time)
        system.grid.set_time(time)
        solved = self._solve(time, formula, halved, exact=exact)
        self.iterations += solved.iterations
        if not solved.converged:
            self._misfit = system.residual(solved.x, system.all)
            return None
        self.residual, x = solved.residual, solved.x
        if self._controls.newton_tolerance is None:
            self._krylov.options.refuse_unused()
        masses = self._tracers.masses(x, *formula)
        levels = self._positivity.balanced_levels(x)
        volume = formula.past(lambda a: a.volume) - system.outflow() / formula.inverse_step
        x[system.levels] = levels
        if masses:
            self._tracers.restore(x, masses)
        return self._level_at(time, x, volume)

    def _set_step(self, formula: Formula) -> None:
        self._system.set_step(formula.inverse_step, formula.past(lambda a: a.memory))
        self._positivity.cover(formula.now.water)
        self._tracers.set_past(formula.now, formula.before, formula.lead)

    def _guess(self, levels: list[TimeLevel], time: float) -> Array:
        """The unknowns at `time`, from the polynomial through some levels."""
        system, now = self._system, levels[-1]
        change = trend(levels, time, lambda a: a.x)
        system.shorten_velocities(change, LARGEST_CHANGE)
        guess = system.moved(now.x, change, system.all)
        # The level leaps as a column floods; its volume does not.
        water = np.maximum(now.water + trend(levels, time, lambda a: a.water), now.water / 2)
        guess[system.levels] = system.levels_for(water)
        return guess

    def _solve(self, time: float, formula: Formula, halved: int, *, exact: bool) -> Solved:
        if tolerance := self._controls.newton_tolerance:
            return self._by_newton(time, formula, tolerance)
        solved = self._by_corrections(time, formula)
        self._prepared_for = 0.0
        is_long = time - self.time > LONG_STEP * self._system.crossing_time
        if solved.converged and (exact or is_long and not self._waves_every):
            again = self._by_newton(time, formula, self._controls.steady_tolerance, solved.x)
            self._unclosed += exact and not again.converged
        elif not solved.converged and (self._fixed or self._is_stiffly_coupled or halved > 1):
            again = self._by_newton(time, formula, RESCUE_TOLERANCE)
        else:
            return solved
        iterations = solved.iterations + again.iterations
        return (again if again.converged else solved)._replace(iterations=iterations)

    def _by_corrections(self, time: float, formula: Formula) -> Solved:
        system, visible, now = self._system, self._visible, formula.now
        # A parabola would amplify what the corrections leave of stiff modes, step after step.
        guess = self._guess(self._levels[-2:], time)
        visible.hold_dry(guess, now.x, now.wetness)
        held = system.groups["waves"] if self._waves_every else None
        interval = time - self._waves_at
        is_due = interval >= self._waves_every * (1 - 1e-6)
        if held and is_due and self._waves_at == now.time:
            held = None
        if held:
            guess[held.rows] = now.x[held.rows]
        if held and is_due:
            system.set_step(1 / interval, now.memory)
            if not (solved := self._corrections.correct(guess, held.names)).converged:
                return solved
            self._leap = max(self._leap, visible.change_of_breaking(guess, solved.x))
            guess = solved.x
        self._set_step(formula)
        weights = visible.weights(now.wetness)
        flow = max(self._strongest, visible.size(visible.from_rest(guess), weights))
        measure = Measure(weights, flow, thorough=bool(self._fixed))
        solved = self._corrections.solve(guess, measure, held.names if held else ())
        if solved.converged and is_due:
            self._waves_at = time
        return solved

    def _by_newton(
        self, time: float, formula: Formula, tolerance: float, guess: Array | None = None
    ) -> Solved:
        self._set_step(formula)
        newton = ImplicitStep(
            self._krylov,
            self.x,
            self._guess(self._levels, time) if guess is None else guess,
            tolerance=tolerance,
            max_iterations=self._controls.max_iterations,
            forcing=self._forcing,
            strongest=self._strongest,
            prepared_for=self._prepared_for,
        )
        x = newton.solve()
        converged = newton.relative <= tolerance
        self._prepared_for = newton.prepared_for if converged else 0.0
        if converged:
            self._forcing, self._waves_at = max(self._forcing, newton.acceleration), time
        return Solved(x, newton.iterations, newton.relative, converged)
