"""A model's state, and the solves that move it on."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError, SolveError
from wavecurrent.discrete.diagnostics import Diagnostics
from wavecurrent.discrete.equations import Equations
from wavecurrent.discrete.finite_terms import check_user_terms
from wavecurrent.discrete.grid import Frame, LayeredGrid
from wavecurrent.discrete.state_rules import Setting
from wavecurrent.discrete.system import System
from wavecurrent.discrete.tracer_bounds import TracerBounds
from wavecurrent.discrete.unknowns import CellUnknowns
from wavecurrent.output.checkpoint import Checkpoint
from wavecurrent.result import Result
from wavecurrent.setup.settings import Physics
from wavecurrent.solvers import stability
from wavecurrent.solvers.controls import Controls
from wavecurrent.solvers.krylov import Krylov
from wavecurrent.solvers.marching import BDF2Stepper
from wavecurrent.solvers.options import Options
from wavecurrent.solvers.slow_fields import settle_slow_fields
from wavecurrent.solvers.start import Start
from wavecurrent.solvers.steady import Progress, ProgressLine, pseudo_transient
from wavecurrent.solvers.swan.exchange import PREFIX, SwanExchange
from wavecurrent.solvers.time_left import TimeLeft

SECOND_TRY = 20  # iterations: with fewer left, a more viscous start could not come to an end


class OuterSea(Protocol):
    """What a simulation asks of the sea beyond its open sides. `SideTransects` provides it."""

    simulation: "Simulation"

    def solve_steady(self, controls: Controls) -> tuple[str, ...]: ...
    def start_from(self, time: float | None) -> None: ...
    def begin_march(self, controls: Controls) -> None: ...
    def follow(self, time: float) -> None: ...
    def keep(self) -> None: ...
    def hand_over(self, grid: LayeredGrid, time: float, *, on_trial: bool = False) -> None: ...
    def saved(self) -> dict[str, Array]: ...
    def restore(self, saved: Mapping[str, Array], time: float | None) -> bool: ...
    def refresh(self) -> None: ...
    def swan_on_edges(self, time: float) -> tuple[Array, Array]: ...


class Simulation:
    """Holds the unknowns `x`, at `time`; that is None unless they were marched to."""

    def __init__(
        self,
        setting: Setting,
        interfaces: Array,
        physics: Physics,
        start: Sequence[Array],
        budget: bool | str,
        sides: OuterSea | None = None,
    ) -> None:
        """`start` is the level and the two components of the current, in each cell."""
        domain, edges = setting.domain, setting.edges
        self._domain, self._physics, self._budget = domain, physics, budget
        self._sides, self._tide, marked = sides, edges.tide_amplitude, domain.marked
        is_side = marked.on_faces(domain.is_side & (sides is not None))
        kinds = np.column_stack([marked.on_faces(marked.is_open), edges.river, is_side])
        frame = None if domain.axis is None else Frame(domain.axis, domain.centres)
        grid = LayeredGrid(domain.mesh, interfaces, kinds, frame)
        equations = Equations(physics, setting, grid)
        self.system = system = System(equations, start[0] - domain.bed.dat.data_ro)
        self._cells = CellUnknowns(system)
        self._tracers = TracerBounds(system)
        self._cell_velocity = grid.function((2,), depth_independent=True)
        grid.write(self._cell_velocity, np.column_stack(start[1:]))
        self.time: float | None = None
        self._level = start[0]
        self.x = system.first_guess(start[0])
        check_user_terms(system, self.x)
        self._new_waves = False  # whether they have changed since `x` was solved for
        self._stepped = False  # whether the time derivatives are those of the last step
        self._past: tuple[list[Array], dict[str, float]] = [], {}  # the memory of the stepper
        self._forcing: float | None = None
        self._solver: Krylov | None = None
        self._stepper: BDF2Stepper | None = None  # the one that may move `x` on
        self._status: dict[str, Any] = {}
        self.swan: SwanExchange | None = None
        if equations.state.swan:
            self.swan = SwanExchange(system, domain, sides.swan_on_edges if sides else None)

    def solve_steady(self, controls: Controls, *, check_stability: bool, time: float = 0.0) -> None:
        """Solve for the steady state under the forcing of `time`."""
        notes: tuple[str, ...] = ()
        self.set_ramp(0.0)
        if self.swan:
            self.swan.check_program()
            self._status = {}
        if self._sides:
            notes = self._sides.solve_steady(controls)
            self._sides.hand_over(self.system.grid, 0)
        status: dict[str, Any] = {"iterations": 0}

        def solve() -> Array:
            status["notes"] = self._solve_flow(controls, time)
            status["iterations"] += self._status["iterations"]
            return self.x

        if self.swan:
            notes += self.swan.settle(self.x, solve, time, controls.say)
        else:
            solve()
        if check_stability and self.system.grid.dimension == 2:
            notes += self.check_stability(controls)
        self._status |= status | {"converged": True, "notes": notes + status["notes"]}

    def _solve_flow(self, controls: Controls, time: float) -> tuple[str, ...]:
        """The steady state of the equations as they are. Returns any warnings."""
        system = self.system
        fresh, continuation = self._forcing is None, system.equations.continuation
        fallback = self._new_waves and not fresh
        closed = not self._domain.marked.any_open
        system.grid.set_time(float(system.grid.time))
        krylov, forcing = self._begin(controls, steady=True)
        system.grid.unsteady.assign(0)
        system.grid.set_time(time)
        self.time, self._past, self._stepper = None, ([], {}), None
        system.update(self.x)
        volume = system.sum(system.water().sum())

        def keep(progress: Progress) -> Progress:
            self.x = progress.x
            self._status = {"iterations": progress.iterations, "residual": progress.residual}
            return progress

        iterate = partial(
            pseudo_transient,
            krylov,
            part=system.all,
            forcing=forcing,
            tolerance=controls.steady_tolerance,
            max_iterations=controls.max_iterations,
            report=lambda progress: controls.say(ProgressLine.of(keep(progress))),
            adjust=lambda x: system.with_volume(x, volume) if closed else x,
        )

        def attempt(x: Array, **options: Any) -> Progress:
            first, go_on = iterate(x, **options), lambda last: iterate(last.x, after=last)
            return keep(settle_slow_fields(krylov, first, controls.steady_tolerance, go_on))

        start = self.x
        if fresh or fallback:
            progress = attempt(start, continuation=continuation(again=False))
        else:
            progress = attempt(start, first_step=controls.first_step)
        if fallback and not progress.converged:
            controls.say("trying again, from still water")
            self.x, self._forcing = system.first_guess(self._level), None
            return self._solve_flow(controls, time)
        if not progress.converged and progress.iterations + SECOND_TRY <= controls.max_iterations:
            controls.say("trying again, from a more viscous flow")
            progress = attempt(start, continuation=continuation(again=True), after=progress)
        system.update(self.x)
        now = system.sum(system.water().sum())
        lost = now - volume if closed else 3600 * system.outflow()
        self._status["volume_error"] = abs(lost / now)
        if not progress.converged:
            raise SolveError(
                f"no steady state after {progress.iterations} iterations: the residual is "
                f"{progress.residual:.1e}, and largest in {progress.worst}. The flow may be "
                "unstable and never settle: run it in time (set time.end) and average the output. "
                "If that place is on the shore, raise water.min_depth; if rays cross there, use "
                "directional waves; else raise mixing.lateral or solver.max_iterations"
            )
        self._tracers.clip(self.x)
        return progress.warnings

    def check_stability(self, controls: Controls) -> tuple[str, ...]:
        """Raise `SolveError` if the flow would soon leave its steady state; warn if slowly."""
        return stability.check(self._begin(controls, steady=True)[0], self.x, controls.say)

    @property
    def residual(self) -> float:
        """That of the last iteration, relative to the forcing."""
        return float(self._status.get("residual", np.inf))

    @property
    def is_steady(self) -> bool:
        """Whether the unknowns are a steady state that a solve has found."""
        return self.time is None and bool(self._status.get("converged"))

    @property
    def notes(self) -> tuple[str, ...]:
        """The warnings of the last solve."""
        return tuple(self._status.get("notes", ()))

    def show_steady(self) -> None:
        """Bring the fields to the steady state, with no time derivative."""
        grid = self.system.grid
        if self._sides:
            self._sides.hand_over(grid, 0)
        grid.unsteady.assign(0)
        grid.inverse_step.assign(0)
        self.system.update(self.x)

    def memo(self) -> tuple[Any, ...]:
        """The unknowns, and what is known of them, for `recall`."""
        return self.x.copy(), self._forcing, self._new_waves, self._status

    def recall(self, memo: tuple[Any, ...]) -> None:
        self.x, self._forcing, self._new_waves, self._status = memo

    def unsettle(self) -> None:
        """After a change, the unknowns are only the start of a solve. The clock goes to zero."""
        self.time, self._past, self._status, self._stepper = None, ([], {}), {}, None
        self.set_ramp(0.0)

    def start_afresh(self) -> None:
        """Go back to the water at rest."""
        self.x, self._forcing, self._status = self.system.first_guess(self._level), None, {}
        if self._sides:
            self._sides.simulation.start_afresh()

    def stepper(self, step: float | None, controls: Controls) -> BDF2Stepper:
        """One that goes on from the unknowns as they are."""
        grid, sides, swan = self.system.grid, self._sides, self.swan
        if swan:
            swan.check_program()
        if sides:
            sides.begin_march(controls)
            sides.hand_over(grid, self.time or 0.0)
        if swan:
            swan.begin(self.x, self.time or 0.0, controls.say)
            grid.set_time(self.time or 0.0)

        def follow(time: float) -> None:
            if sides:
                sides.follow(time)
                sides.hand_over(grid, time, on_trial=True)
            if swan:
                swan.follow(self.x, self.time or 0.0, time, controls.say)

        krylov, forcing = self._begin(controls, steady=False)
        self.time = self.time or 0.0
        grid.unsteady.assign(1)
        stepper = BDF2Stepper(
            krylov,
            self._tracers,
            self.x,
            self.time,
            step=step,
            forcing=forcing,
            tide=self._tide,
            controls=controls,
            before_step=follow,
        )
        if self._past[0]:
            stepper.recall(*self._past)
        return stepper

    def reach(self, stepper: BDF2Stepper) -> None:
        """Take the unknowns that a stepper has come to."""
        self.x, self.time, self._stepped = stepper.x, stepper.time, True
        self._past = stepper.memory()
        if self._sides:
            self._sides.keep()

    def march(
        self,
        stops: Iterable[float],
        end: float,
        step: float | None,
        controls: Controls,
        *,
        each_step: bool,
    ) -> Iterator[Result]:
        """The results now and at each stop, of which the last is `end`; or after each step."""
        stepper, time_left = self.stepper(step, controls), TimeLeft(end)
        self._status, self._stepped = {"converged": True}, False
        self._stepper = stepper
        yield self.result()
        for stop in stops:
            while stepper.time < stop:
                if self._stepper is not stepper:
                    raise InputError(
                        "this march cannot go on, since the model has been changed, restored or "
                        "solved again; for waves that change in time, give them a series"
                    )
                self._status["converged"] = self._stepped = False
                start = stepper.time
                stepper.advance(stop, (start if each_step else stop) if self._budget else np.inf)
                self.reach(stepper)
                self._status = {
                    "converged": True,
                    "iterations": stepper.iterations,
                    "residual": stepper.residual,
                    "volume_error": stepper.volume_error,
                    "notes": stepper.notes + (self.swan.notes if self.swan else ()),
                }
                controls.say(time_left.line(stepper.time, stepper.time - start))
                if each_step or stepper.time >= stop:
                    yield self.result()

    def set_ramp(self, ramp: float, from_rest: bool | None = None) -> None:
        """Let the forcing grow until the time `ramp`; after a steady solve, only the tide."""
        grid = self.system.grid
        if from_rest is None:
            from_rest = grid.from_rest if self.time is not None else not self.is_solved
        grid.ramp, grid.from_rest = ramp, from_rest
        grid.set_time(self.time or 0.0)
        if self._sides:
            self._sides.simulation.set_ramp(ramp, from_rest)

    @property
    def is_solved(self) -> bool:
        """Whether the unknowns are no longer those of the start, under the present waves."""
        return self._forcing is not None and not self._new_waves

    def hold_forcing(self, held: bool) -> None:
        """While it is held, a march has the tides and the series of time zero."""
        self.system.grid.held = held
        if self._sides:
            self._sides.simulation.hold_forcing(held)

    def change_waves(self) -> None:
        """Follow a change to the physics' waves. The clock goes back to zero."""
        self.system.equations.state.min_depth.assign(self._physics.min_depth)
        self.unsettle()
        self._new_waves = True
        if self.swan:
            self.swan.forget()
        self.system.grid.updates.refresh_fixed()
        if self._sides:
            self._sides.simulation.change_waves()

    def refresh(self, level: Array) -> None:
        """Follow a change to the bed, the coefficients or the forcing, and keep the unknowns.

        `level` is that of the water at rest, in each cell.
        """
        self._level = level
        self.system.equations.rules.refresh()
        if self._sides:
            self._sides.refresh()

    def restore(self, checkpoint: Checkpoint) -> None:
        """The inverse of what `result` gives a checkpoint."""
        levels = self.system.grid.levels
        if len(checkpoint.sigma) != len(levels) or not np.allclose(checkpoint.sigma, levels - 1):
            raise InputError(f"{checkpoint.path} has other layers; use those of its run", "mesh")
        try:
            self.take_up(checkpoint.state, checkpoint.numbers, checkpoint.time)
        except InputError as error:
            raise InputError(f"{checkpoint.path}: {error}") from error
        if sides := self._sides:
            if not sides.restore(checkpoint.outside, self.time):
                sides.start_from(self.time)
            sides.hand_over(self.system.grid, self.time or 0.0)

    def saved(self) -> tuple[dict[str, Array], dict[str, float]]:
        """The unknowns in each cell, now and earlier, and the numbers that go with them."""
        earlier, numbers = self._past
        forcing = {} if self._forcing is None else {"first_forcing": self._forcing}
        state = {
            f"earlier_{index}.{name}": values
            for index, x in enumerate(earlier)
            for name, values in self._cells.to_cells(x).items()
        }
        if (grid := self.system.grid).ramp:
            numbers = numbers | {"ramp": grid.ramp, "ramp_from_rest": float(grid.from_rest)}
        of_swan, times = self.swan.saved() if self.swan else ({}, {})
        return state | of_swan | self._cells.to_cells(self.x), numbers | times | forcing

    def take_up(
        self, state: Mapping[str, Array], numbers: Mapping[str, float], time: float | None
    ) -> None:
        """The inverse of `saved`."""
        states: dict[str, dict[str, Array]] = {}
        if self.swan:
            self.swan.take_up(state, numbers, time or 0.0)
            state = {name: values for name, values in state.items() if not name.startswith(PREFIX)}
            numbers = {name: n for name, n in numbers.items() if not name.startswith(PREFIX)}
        for name, values in state.items():
            group, _, name = name.rpartition(".")
            if group != "mean":  # which is the output's
                states.setdefault(group, {})[name] = values
        self.x, *earlier = (self._cells.from_cells(states[key]) for key in sorted(states))
        self._tracers.hold(self.x)
        numbers = dict(numbers)
        self.time, self._forcing = time, numbers.pop("first_forcing", None)
        self._past, self._status, self._stepped = (earlier, numbers), {}, False
        self._new_waves, self._stepper = False, None
        self.set_ramp(numbers.pop("ramp", 0.0), bool(numbers.pop("ramp_from_rest", True)))

    def result(self) -> Result:
        """The fields for the unknowns as they are."""
        system = self.system
        units = self._physics.waves.units if self._physics.waves else {}
        state, numbers = self.saved()
        system.update(self.x)
        fields = self.diagnostics.evaluate(steady=self.time is None, stepped=self._stepped)
        status = dict(self._status)
        if status.get("converged"):
            warnings = system.equations.tracers.warnings(lambda name: system.max(fields[name]))
            status["notes"] = status.get("notes", ()) + warnings
        tracers, user_fields = system.equations.tracers.units()
        return Result(
            mesh=self._domain.mesh,
            sigma=system.grid.levels - 1,
            min_depth=self._physics.min_depth,
            time=self.time,
            fields=fields,
            state=state,
            numbers=numbers | units,
            outside=self._sides.saved() if self._sides else {},
            tracers=tracers,
            user_fields=user_fields,
            unknowns=int(system.sum(len(self.x))),
            max_speed=system.max(np.hypot(fields["u"], fields["v"])),
            **status,
        )

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """What gives the fields of a result."""
        return Diagnostics(self.system.equations, self._physics.water.density, self._budget)

    def _begin(self, controls: Controls, *, steady: bool) -> tuple[Krylov, float]:
        """The linear solver, and the size of the forces on the water as it started."""
        if self._solver is None or self._solver.options.given != Options(controls.petsc).given:
            self._solver = Krylov(self.system, controls.petsc)
        system, last = self.system, None if self._forcing is None else self.x
        if self._forcing is not None and not self._new_waves:
            return self._solver, self._forcing
        first = system.first_guess(self._level) if self._new_waves else self.x
        start = Start(self._solver, controls, first, steady=steady)
        try:
            start.add_flow(self._cell_velocity)
            system.grid.set_time(0, held=True)  # the whole of the forcing, whatever the ramp
            self._forcing, self._new_waves = system.imbalance(start.x, system.all), False
            system.grid.set_time(0)
            if last is not None:  # all but the waves go on from where they were
                start.x, still = last.copy(), start.x
                if waves := system.groups.get("waves"):
                    start.x[waves.rows] = still[waves.rows]
                    start.spread_waves()
        finally:  # a failure's state is kept too
            self.x = start.x
        return self._solver, self._forcing
