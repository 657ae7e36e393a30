"""The exchange of fields between a simulation and SWAN, toward a steady state and in time."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.discrete.domain import Domain
from wavecurrent.discrete.system import System
from wavecurrent.inputs.point_records import between
from wavecurrent.meshes.projection import projection_of
from wavecurrent.setup.swan_waves import EVERY, FIELDS, SwanWaves
from wavecurrent.solvers.swan.command_file import Flow
from wavecurrent.solvers.swan.runner import SwanRunner

MOST_EXCHANGES = 12
SETTLED = 0.01  # the relative RMS change, of the heights and of the breaking, that ends them
ENOUGH_POINTS = 95.0  # percent that must have converged in SWAN, or there is a warning
HRMS, BREAKING = FIELDS.index("hrms"), FIELDS.index("breaking_dissipation")
PAST_KNOTS = 2  # earlier fields that are kept, for the time levels of a restart
PREFIX = "swan-"  # of its names in a checkpoint

Say = Callable[[str], None]
# At a time, for each exterior edge: a row of `FIELDS` from beyond an open side, and its weight.
Beyond = Callable[[float], tuple[Array, Array]]


class SwanExchange:
    """Keeps SWAN's fields in the forms. All is collective.

    In time, each run is for the forcing of a time ahead, with the flow of now. The forms have a
    linear blend toward it, so that their forces do not leap.
    """

    def __init__(self, system: System, domain: Domain, beyond: Beyond | None) -> None:
        self._system, self._domain, self._beyond = system, domain, beyond
        self._physics, state = system.equations.physics, system.equations.state
        self._runner, self._calm = SwanRunner(domain), state.swan.at(0.0)
        self._now, self._worst = 0.0, 100.0
        state.swan.at = lambda time: self._at(self._now if system.grid.held else time)
        self._current = system.grid.depth_mean(state.cell_u)
        self._updates = system.grid.updates.needed_by(self._current)
        self._knots: list[tuple[float, Array]] = []  # the fields at rising times

    @property
    def ahead(self) -> Array:
        """The latest fields."""
        return self._knots[-1][1] if self._knots else self._calm

    @property
    def _waves(self) -> SwanWaves:
        assert self._physics.waves is not None
        assert isinstance(self._physics.waves.given, SwanWaves)
        return self._physics.waves.given

    @property
    def notes(self) -> tuple[str, ...]:
        """Any warning of SWAN's own iterations."""
        if self._worst >= ENOUGH_POINTS:
            return ()
        return (
            f"SWAN converged at only {self._worst:.0f}% of its wet points; a NUMERIC command in "
            "waves.physics gives it more iterations",
        )

    def check_program(self) -> None:
        """Refuse to begin a solve without SWAN."""
        if not all(self._domain.mesh.comm.allgather(bool(self._waves.program()))):
            raise InputError(self._waves.missing, "waves.command")

    def settle(
        self, x: Array, solve: Callable[[], Array], time: float, say: Say
    ) -> tuple[str, ...]:
        """Alternate SWAN with `solve`, which gives the steady unknowns. Returns any warnings."""
        self._take(self._run(x, time, say, is_still=not self._knots), 0.0)
        share, last = 1.0, np.inf
        for count in range(2, MOST_EXCHANGES + 1):
            self._worst = 100.0
            new = self._run(solve(), time, say)
            change = max(self._change(new[:, i], self.ahead[:, i]) for i in (HRMS, BREAKING))
            say(f"SWAN's run {count} changed the waves by {change:.1%}")
            if change > 0.7 * last:  # the waves and the current swing about their answer
                share = max(share / 2, 0.25)
            self._take(self.ahead + share * (new - self.ahead), 0.0)
            if (last := change) < SETTLED:
                break
        solve()
        if change < SETTLED:
            return self.notes
        return (
            *self.notes,
            f"SWAN and the currents have NOT settled: its run {count} still changed the waves by "
            f"{change:.1%}. The flow may be unsteady; run it in time",
        )

    def begin(self, x: Array, time: float, say: Say) -> None:
        """Have waves for a march from `time`, if there are none yet."""
        if not self._knots:
            self._take(self._run(x, self._forcing_time(time), say, is_still=True), time)
        elif self._knots[0][0] > time:  # the clock has gone back
            self._take(self._at(self._now), time)

    def follow(self, x: Array, start: float, time: float, say: Say) -> None:
        """Have the waves of `time`, for a step from the unknowns `x` at `start`."""
        if time > self._knots[-1][0] * (1 + 1e-9):
            self._now, until = start, max(start + (self._waves.every or EVERY), time)
            self._system.grid.set_time(start)
            new = self._run(x, self._forcing_time(until), say)
            past = [knot for knot in self._knots if knot[0] < start][-PAST_KNOTS:]
            self._knots = [*past, (start, self._at(start)), (until, new)]
        self._now = time

    def forget(self) -> None:
        """Start the next solve as the first."""
        self._knots = []

    def saved(self) -> tuple[dict[str, Array], dict[str, float]]:
        """Arrays over the cells, and their times, for a checkpoint."""
        named = {f"{PREFIX}{number}": knot for number, knot in enumerate(self._knots)}
        return {n: a for n, (_, a) in named.items()}, {n: t for n, (t, _) in named.items()}

    def take_up(
        self, state: Mapping[str, Array], numbers: Mapping[str, float], time: float
    ) -> None:
        """The inverse of `saved`. Without their times, the latest fields are those of `time`."""
        names = sorted(name for name in state if re.fullmatch(rf"{PREFIX}\d", name))
        self._knots, self._now = [(numbers.get(name, time), state[name]) for name in names], time
        if names and names[0] not in numbers:
            self._knots = self._knots[-1:]

    def _at(self, time: float) -> Array:
        if len(self._knots) < 2:
            return self.ahead
        times, fields = zip(*self._knots, strict=True)
        return between(np.array(times), time, lambda knot: fields[knot])

    def _take(self, values: Array, time: float) -> None:
        self._knots, self._now = [(time, values)], time

    def _forcing_time(self, time: float) -> float:
        """Within the records; and zero, while the forcing is held."""
        parts = self._waves, self._physics.wind
        records = [part.records for part in parts if part and part.records]
        last = [r.times[-1] for r in records if len(r.times) > 1]
        return 0.0 if self._system.grid.held else float(min([time, *last]))

    def _change(self, new: Array, old: Array) -> float:
        system = self._system
        area = system.grid.read(system.grid.area)
        squares = system.sum(area @ (new - old) ** 2), system.sum(area @ new**2)
        return float(np.sqrt(squares[0] / (squares[1] + 1e-18)))

    def _run(self, x: Array, time: float, say: Say, *, is_still: bool = False) -> Array:
        system, domain, waves = self._system, self._domain, self._waves
        system.update(x, self._updates)
        current = system.grid.read(self._current) * (not is_still)
        wind = 0 * current
        if waves.has_wind and self._physics.wind:
            wind = self._physics.wind.velocities(domain.centres, projection_of(domain.mesh))(time)
        flow = Flow(domain.bed.dat.data_ro, x[system.levels], current, wind)
        say("running SWAN")
        found = self._runner.run(waves, flow, self._physics.min_depth, self._edges(time), say)
        self._worst = min(self._worst, self._runner.accuracy)
        return found

    def _edges(self, time: float) -> tuple[Array, Array]:
        """The middle of each open edge, and its sea state. A side has that of the coast beyond."""
        domain, marked = self._domain, self._domain.marked
        places = np.column_stack([domain.on_edges(axis) for axis in domain.centres.T])
        seas = np.column_stack(self._waves.along(places, domain)(time))
        if self._beyond:
            fields, weight = self._beyond(time)
            hrms, period, x, y, spread = fields[:, :5].T
            bearing, spread = np.degrees(np.arctan2(-x, -y)), np.degrees(spread).clip(2, 80)
            seas[weight > 0.5] = np.column_stack([hrms, period, bearing, spread])[weight > 0.5]
        return marked.edges.middle[marked.is_open], seas[marked.is_open]
