"""What can be changed of a model that is built: the bed, the coefficients and the forcing."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from numbers import Real
from typing import Any, NamedTuple, TypeVar

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import check_number
from wavecurrent.base.errors import InputError
from wavecurrent.base.parameters import LEAST, PARAMETERS, SPAN, USERS_OWN, Parameter, parameter_of
from wavecurrent.discrete.domain import north_of, sample
from wavecurrent.discrete.linearisation import Linearisation
from wavecurrent.discrete.state_rules import Setting
from wavecurrent.discrete.surface_slope import SurfaceSlope
from wavecurrent.fitting import forcing_keys
from wavecurrent.fitting.forcing_keys import FORCING, PAIRS, forcing_of
from wavecurrent.forms.flow.shoreline import water_for
from wavecurrent.forms.waves.breaking import GAMMA
from wavecurrent.forms.waves.roller import SIN_BETA, USUAL_SLOPE
from wavecurrent.setup.settings import Physics
from wavecurrent.solvers.adjoint import SteadyJacobian
from wavecurrent.solvers.side_transects import SideTransects
from wavecurrent.solvers.simulation import Simulation

BED, LEVEL = "bed", "water.level"
BY_LAWS = (GAMMA, SIN_BETA, "drag.z0")  # which may be left to a law
T = TypeVar("T")


class Built(NamedTuple):
    """The parts of a model that a change reaches."""

    physics: Physics
    setting: Setting
    slope: SurfaceSlope
    start: list[Array]  # the level and the two components of the current, in each cell
    starts_level: bool  # whether that level is the sea's, and was not given
    by_height: Collection[str]  # the keys of tracers' values that were given by their height
    sides: SideTransects | None


class Memo(NamedTuple):
    """A model's state, with the level and the volume of its water at rest."""

    states: dict[Simulation, Any]
    level: float
    volume: float
    version: int


class Variables:
    """Reads and changes a model's values in place, by their case keys. All is collective.

    A number is a float, and a map an array over this rank's cells. The mesh, each edge's kind and
    `min_depth` stay as they are.
    """

    def __init__(self, built: Built, simulation: Simulation) -> None:
        self.built, self.simulation, self.sides = built, simulation, built.sides
        self.physics, self.domain = built.physics, built.setting.domain
        self._jacobians: dict[bool, SteadyJacobian] = {}
        self.version = 0  # which each change moves on
        self._parameters = simulation.system.equations.rules.parameters

    @property
    def keys(self) -> list[str]:
        """All that this model has."""
        read = {given.key for given in self._parameters.made.values()}
        laws = {key for key in read if not key.startswith(tuple(f"{k}." for k in BY_LAWS))}
        laws |= {key.removesuffix(LEAST) for key in read & {k + LEAST for k in BY_LAWS}}
        return [BED, *sorted(laws), *forcing_of(self.physics)]

    def checked(self, keys: Iterable[str], *, new_wind: bool = False) -> list[str]:
        """These keys, with each pair such as `wind.stress` in its two parts; or an error."""
        found = [part for key in map(str, keys) for part in PAIRS.get(key, (key,))]
        known = self.keys
        if new_wind and self.physics.waves and self.physics.wind is None:
            known += ["wind.speed", "wind.coming_from"]
        for key in found:
            if key not in known:
                raise InputError(self._why_absent(key, known), key[:200])
            if key in (BED, LEVEL) and self.built.by_height:
                raise InputError(
                    f"{key} cannot be varied, since {min(self.built.by_height)} is given by "
                    "height and would move with it; give that as a number or a map",
                    key,
                )
            if key not in (BED, *FORCING) and len(self._parameters.of_key(self.leaf_key(key))) > 1:
                raise InputError(f"{key} has two values in this model; give one another key", key)
        return list(dict.fromkeys(found))

    def _why_absent(self, key: str, known: list[str]) -> str:
        if key in FORCING:
            return forcing_keys.why_absent(key, self.physics)
        if key in self.physics.coefficients and key.endswith(".settling_velocity"):
            return f"{key} is 0, so its term is left out; give it a value to start from"
        choice = f"this model can vary {', '.join(known)}"
        if parameter_of(key) is not USERS_OWN:
            return f"{key} has no effect, since no law of this model is given it; {choice}"
        names = {name.rpartition(".")[2]: name for name in (*PARAMETERS, *known)}
        near = get_close_matches(key.lower(), [*known, *names], 1, 0.8)
        hint = f"did you mean {names.get(near[0], near[0])}? Else, " if near else ""
        return f"{key[:200]} is not a key that can be varied; {hint}{choice}"

    def leaf_key(self, key: str) -> str:
        """The key of the coefficient whose derivative is that by `key`."""
        return key + LEAST if key in BY_LAWS and self._parameters.of_key(key + LEAST) else key

    def limits(self, key: str) -> Parameter:
        """The units and the range of a key."""
        if key == BED:
            return Parameter("m", "")
        return FORCING[key].row if key in FORCING else parameter_of(key)

    def value(self, key: str) -> Any:
        """That of a `checked` key. One that is left to its law has that law's usual value."""
        if key == BED:
            return self.domain.bed.dat.data_ro.copy()
        if key in FORCING:
            return forcing_of(self.physics)[key]
        (leaf,) = self._parameters.of_key(self.leaf_key(key))
        if not isinstance(self._parameters.made[leaf].value, Real):
            return self.simulation.system.grid.read(leaf).copy()
        if self.leaf_key(key) == key or self.domain.changed.get(key + SPAN) == 0:
            return float(leaf)
        physics: Any = self.physics
        if key == GAMMA:
            steepness = self.simulation.system.equations.state.waves.incident_steepness
            return physics.waves.given.breaking.usual_gamma(steepness)
        return USUAL_SLOPE if key == SIN_BETA else physics.drag.usual_z0(bool(physics.waves))

    def accepted(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """A user's new values as numbers and arrays; or an error, if the model cannot take them."""
        if not isinstance(given, Mapping):
            raise InputError('the values must be a dict, such as {"drag.z0": 0.002}')
        values = {}
        for key, value in given.items():
            parts = self.checked([key], new_wind={"wind.speed", "wind.coming_from"} <= {*given})
            if parts[1:] and np.shape(value) != (2,):
                raise InputError(f"{key} must be two numbers, not {value!r:.60}", key)
            for part, number in zip(parts, value if parts[1:] else [value], strict=True):
                values[part] = self._sampled(part, number)
        forcing_keys.check_rivals({*values})
        undo = self.undoing()
        try:
            level = self.domain.level
            self.assign(values)
            depth = self.built.start[0] + self.domain.level - level - self.value(BED)
            self.domain.check_wet(depth, self.physics.min_depth)
            if waves := self.physics.waves:
                waves.given.check_on(self.domain, depth > self.physics.min_depth)
        finally:
            undo()
        return values

    def _sampled(self, key: str, value: Any) -> Any:
        row, is_map = self.limits(key), key not in FORCING and np.ndim(self.value(key)) > 0
        if not is_map:
            low = -np.inf if row.positive else row.low
            check_number(key, value, low, row.high, positive=row.positive)
            return float(value)
        if isinstance(value, np.ndarray):
            if any(self.domain.mesh.comm.allgather(value.shape != (len(self.domain.centres),))):
                raise InputError(f"{key} needs a number for each of this rank's cells", key)
            values = sample(self.domain.mesh, lambda x, y: value, key).dat.data_ro
        elif key == BED or isinstance(value, Real):
            values = self.domain.sample(value, key, self.domain.level).dat.data_ro
        else:
            values = self.domain.maps.values(key, value)
        if self.domain.count(~row.allows(values)):
            raise InputError(f"{key} must be {row.limits} in every cell", key)
        return values.copy()

    def set(self, values: Mapping[str, Any], *, of_sea_state: bool = False) -> None:
        """Change some values. The unknowns stay, as the start of the next solve.

        A change `of_sea_state` does not outdate the memos, since each has its own sea state.
        """
        physics = self.physics
        physics.water = replace(physics.water, min_depth=physics.min_depth)
        level, volume = self.built.setting.edges.first_level, self.volume
        self.assign(values)
        self.follow()
        self.version += not of_sea_state
        for simulation in self._simulations:
            simulation.unsettle()
        self._adapt(level, volume)

    @property
    def _simulations(self) -> list[Simulation]:
        return [self.simulation, *([self.sides.simulation] if self.sides else [])]

    def _adapt(self, level: float, volume: float) -> None:
        """Move the water, which stood for this level and volume at rest, to the present ones."""
        for simulation in self._simulations:
            simulation.x = x = simulation.x.copy()
            x[simulation.system.levels] += self.built.setting.edges.first_level - level
        if not self.domain.marked.any_open and self.volume != volume:
            self.simulation.x = self.simulation.system.with_volume(self.simulation.x, self.volume)

    def jacobian(self, simulation: Simulation) -> SteadyJacobian:
        """That of the model or of its sides' transects, at the unknowns as they are."""
        is_main, kept = simulation is self.simulation, self._jacobians
        if is_main not in kept or kept[is_main].system is not simulation.system:
            closed = is_main and not self.domain.marked.any_open
            kept[is_main] = SteadyJacobian(Linearisation(simulation.system), closed=closed)
        kept[is_main].at(simulation.x)
        return kept[is_main]

    def memo(self) -> Memo:
        """The state as it is, to `recall`."""
        states = {simulation: simulation.memo() for simulation in self._simulations}
        return Memo(states, self.built.setting.edges.first_level, self.volume, self.version)

    def recall(self, memo: Memo) -> None:
        """Take up an earlier state. If the values have changed since, it is a start for a solve."""
        for simulation in self._simulations:
            if simulation in memo.states:
                simulation.recall(memo.states[simulation])
            if memo.version != self.version or not memo.states.keys() >= {*self._simulations}:
                simulation.unsettle()
        self._adapt(memo.level, memo.volume)

    @property
    def volume(self) -> float:
        """That of the water at rest, m3; on a transect, m2."""
        system, excess = self.simulation.system, self.built.start[0] - self.value(BED)
        area = system.grid.read(system.grid.area)
        return system.sum(water_for(excess, self.physics.min_depth) @ area)

    def assign(self, values: Mapping[str, Any]) -> None:
        """Put values in the model's description, for `differenced`. The forms do not yet follow."""
        domain, forcing = self.domain, {k: v for k, v in values.items() if k in FORCING}
        forcing_keys.change_forcing(self.physics, forcing, north_of(domain.mesh))
        if BED in values or self.physics.water.level != domain.level:
            domain.change(values.get(BED, self.value(BED)), self.physics.water.level)
        for key in values.keys() - {BED, *FORCING}:
            domain.changed[self.leaf_key(key)] = values[key]
            if self.leaf_key(key) != key:
                domain.changed[key + SPAN] = 0.0

    def differenced(self, change: Callable[[int], object], measure: Callable[[int], T]) -> list[T]:
        """What `measure` gives after `change(1)` and after `change(-1)`. Each is undone."""
        undo, found = self.undoing(), []
        try:
            for sign in (1, -1):
                change(sign)
                self.follow()
                found.append(measure(sign))
                undo()
        finally:
            undo()
            self.follow()
        return found

    def undoing(self) -> Callable[[], None]:
        """A function that puts the description back as it is now."""
        domain, physics, waves = self.domain, self.physics, self.physics.waves
        parts = [(physics, "water"), (physics, "wind"), (domain, "level")]
        parts += [(domain, "typical_open_depth")]
        parts += [(waves, "given"), (waves, "typical")] if waves else []
        kept = [(owner, name, getattr(owner, name)) for owner, name in parts]
        bed, on_edges = self.value(BED), domain.marked.edges.bed.copy()
        sides, changed = [*domain.sides], {**domain.changed}

        def undo() -> None:
            for owner, name, value in kept:
                setattr(owner, name, value)
            domain.bed.dat.data_wo[:], domain.marked.edges.bed[:] = bed, on_edges
            domain.sides[:] = sides
            domain.changed.clear()
            domain.changed.update(changed)

        return undo

    def follow(self) -> None:
        """Bring all that is derived from the description up to date."""
        built, edges = self.built, self.built.setting.edges
        level = edges.first_level
        built.slope.change(self.physics.water.slope)
        edges.change(self.physics.water.level, built.slope.levels)
        if built.starts_level:
            built.start[0] = built.start[0] + (edges.first_level - level)
        self.simulation.refresh(built.start[0])
