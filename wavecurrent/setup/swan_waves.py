"""Waves from SWAN, which runs on the model's mesh and is given its level and its current."""

import os
import shlex
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from math import ceil
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from ufl import as_vector, dot, max_value

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import check_number
from wavecurrent.base.errors import InputError
from wavecurrent.forms.core.equation import CellEquation
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.waves import WaveField
from wavecurrent.forms.waves.breaking import BattjesJanssen, BreakingLaw
from wavecurrent.forms.waves.formulation import Formulation
from wavecurrent.forms.waves.given_waves import SEA, linear_waves, with_losses
from wavecurrent.setup.entering_waves import SPREAD, EnteringWaves
from wavecurrent.setup.sea_state import LatestWaves

PROGRAMS = ("swan.exe", "swan")
GAMMA = 0.73  # SWAN's own
EVERY = 600.0  # s
LOSSES = ("breaking_fraction", "breaking_dissipation", "friction_dissipation")
# `kept` is the wind's input less the whitecapping, m3/s3; `u` and `v` are SWAN's current.
FIELDS = (*SEA, *LOSSES, "kept", "u", "v")
_ENDING = ("COMP", "STOP", "HOTF")  # the commands that would end SWAN's input too soon


class SwanFields:
    """What SWAN has given to the forms: `at` a time, a row of `FIELDS` for each cell."""

    def __init__(self, cells: int) -> None:
        calm = [float(name in ("period", "x")) for name in FIELDS]
        self.at: Callable[[float], Array] = lambda time: np.tile(calm, (cells, 1))


@dataclass(frozen=True, kw_only=True)
class SwanWaves(EnteringWaves):
    """SWAN's stationary waves, for the sea state or the `boundary` that `DirectionalWaves` take.

    `command` is its program, and `physics` holds more lines of its input. It has the model's wind,
    unless `growth` is false. In time it runs `every` so many seconds. If it prints nothing for
    `timeout` seconds, it is taken to hang.
    """

    command: str | None = None
    physics: str | Sequence[str] = ()
    growth: bool | None = None
    spread: float | None = None
    directions: int | None = None
    timeout: float | None = None
    breaking: BreakingLaw | None = field(default_factory=lambda: BattjesJanssen(gamma=GAMMA))
    friction: str = "jonswap"

    frictions: ClassVar[Sequence[str]] = ("jonswap", "none")
    has_roller_equation: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if not isinstance(self.growth, bool | None):
            raise InputError("growth must be true or false", "growth")
        super().__post_init__()
        if self.spread is None and not self.file_spreads:
            object.__setattr__(self, "spread", SPREAD)
        spreads = self.file_spreads if self.spread is None else [self.spread]
        check_number("spread", spreads[0], high=80, positive=True)
        if self.directions is None:
            object.__setattr__(self, "directions", min(max(4 * ceil(135 / spreads[0]), 36), 360))
        if self.directions not in range(8, 721):
            raise InputError("directions must be a whole number from 8 to 720", "directions")
        if self.timeout is not None:
            check_number("timeout", self.timeout, positive=True)
        self.program()
        for line in self.lines:
            if not (line.isascii() and line.replace("\t", " ").isprintable()) or len(line) > 120:
                problem = "must be plain ASCII, in lines of up to 120 characters"
                raise InputError(f"physics {problem}, not {line!r:.60}", "physics")
            if line.strip().upper().startswith(_ENDING):
                raise InputError(f"physics cannot hold {line!r:.40}; remove that line", "physics")

    @property
    def lines(self) -> list[str]:
        """Those of `physics`."""
        texts = [self.physics] if isinstance(self.physics, str) else self.physics
        if not (isinstance(texts, Sequence) and all(isinstance(text, str) for text in texts)):
            raise InputError("physics must be text, or a list of lines", "physics")
        return [line for text in texts for line in text.splitlines()]

    def program(self) -> list[str] | None:
        """The words that start SWAN, of which the first is a full path; None if it is missing."""
        if self.command is None:
            return next(([found] for found in map(shutil.which, PROGRAMS) if found), None)
        try:
            whole = str(self.command)
            first, *others = [whole] if shutil.which(whole) else shlex.split(whole)
        except ValueError as error:
            problem = f"must name a program, not {self.command!r:.60}"
            raise InputError(f"command {problem}", "command") from error
        found = shutil.which(first)
        return [os.path.abspath(found), *others] if found else None

    @property
    def missing(self) -> str:
        """What to say if there is no `program`."""
        name = " or ".join(PROGRAMS) if self.command is None else repr(str(self.command))
        return (
            f"SWAN was not found: there is no program {name}. Install it, as by `micromamba "
            "install -c conda-forge swan`, and put it on the PATH or name it in waves.command"
        )

    @property
    def gamma(self) -> float:
        """SWAN's breaker index."""
        gamma = self.breaking.gamma if type(self.breaking) is BattjesJanssen else None
        return float(gamma) if isinstance(gamma, Real) else GAMMA

    @property
    def grows(self) -> bool:
        return bool(self.growth)

    @property
    def may_grow(self) -> bool:
        return self.growth is not False

    @property
    def has_wind(self) -> bool:
        """Whether SWAN is given the wind."""
        return self._wind_sea is not None

    @property
    def periods(self) -> tuple[float, float]:
        """The shortest and the longest peak period that it is to hold, s."""
        periods = [self._wind_sea.period] if self._wind_sea else []
        if not self.is_calm:
            periods += self._span("period") if self.records else [self.at(0).period]
        return min(periods), max(periods)

    def _spread(self, values: dict[str, Any]) -> float:
        return self.spread or values.get("spread") or SPREAD

    def check_on(self, domain: Any, wet: Any) -> list[str]:
        notes = super().check_on(domain, wet)
        if self.program() is None:
            notes.append(self.missing)
        if self.breaking not in (None, BattjesJanssen(gamma=self.gamma)):
            notes.append(
                f'SWAN has no use for waves.breaking, but for "battjes-janssen" with a number for '
                f"gamma, and breaks by that law with {GAMMA}; name another in waves.physics"
            )
        if self.spectrum_file:
            notes.append("SWAN is given a JONSWAP spectrum with the parameters of waves.spectrum")
        return notes

    def notes_under(self, formulation: Formulation, under_pressure: bool) -> list[str]:
        note = "SWAN's waves take nothing from wind.pressure_stress, which is lost along them"
        return [note] if under_pressure else []

    def equations(
        self, latest: LatestWaves, state: State, formulation: Formulation, domain: Any
    ) -> tuple[WaveField, dict[str, CellEquation]]:
        state.swan = fields = SwanFields(len(domain.centres))
        columns = state.grid.varying_by_column(lambda time: fields.at(time))
        given = dict(zip(FIELDS, columns, strict=True))
        waves = linear_waves(state, *(given[name] for name in SEA))
        shift = waves.k * dot(waves.direction, as_vector([given["u"], given["v"]]))
        absolute = state.grid.diagnose(max_value(waves.frequency + shift, waves.frequency / 4))
        waves = replace(waves, absolute_frequency=absolute)
        if self.has_wind:
            uptake = given["kept"] * waves.slowness * waves.direction
            state.wind_uptake = state.grid.diagnose(uptake)
        losses = {name: given[name] for name in LOSSES}
        return with_losses(state, waves, losses, (None, "none", self.roller)), {}
