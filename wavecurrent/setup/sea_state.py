"""What the descriptions of waves share: the laws of their losses, and a given state of the sea."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from math import radians, sqrt
from pathlib import Path
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import check_choice, check_kind, check_number
from wavecurrent.base.errors import InputError
from wavecurrent.forms.core.equation import CellEquation
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.waves import WaveField
from wavecurrent.forms.waves.breaking import BattjesJanssen, BreakingLaw
from wavecurrent.forms.waves.formulation import Formulation
from wavecurrent.forms.waves.incident import SeaState
from wavecurrent.forms.waves.roller import Roller
from wavecurrent.forms.waves.spectrum import Components
from wavecurrent.forms.waves.wave_friction import FRICTION_LAWS
from wavecurrent.forms.waves.wave_groups import MEMORY
from wavecurrent.inputs.components import from_columns, jonswap
from wavecurrent.inputs.series import Series
from wavecurrent.inputs.wave_series import (
    TPAR_SPREADS,
    is_tpar,
    read_spectrum_series,
    read_wave_series,
)
from wavecurrent.setup.timed import Timed, read_series

JONSWAP = "jonswap"  # any other spectrum is a file
PEAK_ENHANCEMENT = 3.3
GROUP_RECORDS = 60.0  # s: records that lie closer can show wave groups
_LIMITS: dict[str, dict[str, Any]] = {
    "hrms": {"high": 30},
    "hs": {"high": 40},
    "period": {"high": 1000},
    "coming_from": {"low": -360, "high": 360},
}


class LatestWaves(Protocol):
    """A model's waves as last set, and the sea state that their unknowns are relative to."""

    @property
    def given(self) -> Any: ...
    @property
    def typical(self) -> SeaState | None: ...


@dataclass(frozen=True, kw_only=True)
class Waves(Timed):
    """The laws by which waves lose energy. `convention` is that of a file's directions."""

    breaking: BreakingLaw | None = field(default_factory=BattjesJanssen)
    roller: Roller = field(default_factory=Roller)
    friction: str = "reniers"
    convention: str | None = None

    travels: ClassVar[bool] = True  # False if they are the same everywhere
    frictions: ClassVar[Sequence[str]] = tuple(FRICTION_LAWS)
    has_roller_equation: ClassVar[bool] = True  # if they travel; else the roller has an area

    def __post_init__(self) -> None:
        check_choice("friction", self.friction, self.frictions)
        check_kind("roller", self.roller, "fraction", "Roller(fraction=0), which is no roller")
        if self.breaking is not None:
            check_kind("breaking", self.breaking, "dissipation", "BattjesJanssen(), or None")

    def on(self, mesh: Any, wind: Any = None) -> Self:
        """The waves with all read that needs the mesh, or the wind. Collective."""
        return self

    @property
    def height(self) -> float:
        """The greatest hrms that is given."""
        raise NotImplementedError

    @property
    def key(self) -> str:
        """The case's key for their records."""
        return "waves.series"

    @property
    def in_groups(self) -> bool:
        """Whether their records are close enough in time to show wave groups."""
        times = self.records.times if self.records else ()
        return len(times) > 2 and bool(np.median(np.diff(times)) < GROUP_RECORDS)

    def mean_height(self, domain: Any) -> Array | float:
        """The hrms of the mean energy over the first minutes, for waves `in_groups`."""
        raise NotImplementedError

    @property
    def typical(self) -> SeaState | None:
        """The sea state for the waves' unknowns to be relative to; None if they have none."""
        return None

    def check_on(self, domain: Any, wet: Any) -> list[str]:
        """Refuse waves that cannot reach the `wet` cells, and return notes for the user."""
        raise NotImplementedError

    def notes_under(self, formulation: Formulation, under_pressure: bool) -> list[str]:
        """Notes for the user on these waves under this formulation and the wind's pressure."""
        return []

    def equations(
        self, latest: LatestWaves, state: State, formulation: Formulation, domain: Any
    ) -> tuple[WaveField, dict[str, CellEquation]]:
        """The wave field, and the equations of its unknowns. Their sea state follows `latest`."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class GivenSea(Waves):
    """Waves of a given height, period and direction, or a `series` of these.

    `spectrum` spreads them over frequency: "jonswap", or a SWAN file that also gives their state.
    `tpar_spread` says what the spread in a TPAR file is: "degrees", or a cosine's "power".
    """

    hrms: float | None = None
    hs: float | None = None
    period: float | None = None
    coming_from: float | None = None
    series: Path | Series | None = None
    spectrum: Path | str | None = None
    peak_enhancement: float | None = None
    current_effects: bool = True
    tpar_spread: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.current_effects, bool):
            raise InputError("current_effects must be true or false", "current_effects")
        if self.roller.area and self.travels and self.has_roller_equation:
            raise InputError(
                "area is for the roller of prescribed waves and those from a file; remove it",
                "roller.area",
            )
        self._check_spectrum()
        if self.tpar_spread is not None:
            check_choice("tpar_spread", self.tpar_spread, TPAR_SPREADS)
            if not is_tpar(self._file):
                raise InputError("tpar_spread is for a TPAR file; remove it", "tpar_spread")
        records = self.records
        if self.convention and not isinstance(self._file, str | Path):
            raise InputError("convention is that of a series file; remove it", "convention")
        height = "hrms" if self.hs is None else "hs"
        if self.hs is not None and self.hrms is not None:
            raise InputError("give hrms or hs, not both", "hs")
        for key in (height, "period", "coming_from"):
            value = getattr(self, key)
            if self._is_from_file and value is not None:
                source = self.key.removeprefix("waves.")
                raise InputError(f"{key} comes from the {source}; remove one of the two", key)
            if value is None and not records and (self._is_from_file or self.is_calm):
                continue
            if not records and value is None:
                advice = "give hrms, or hs" if key == height else "add it under [waves]"
                raise InputError(f"{key} is missing; {advice}", key)
            may_be_calm = key == height and (records or not self.travels)
            least = {} if "from" in key else {"low": 0} if may_be_calm else {"positive": True}
            for number in [value] if value is not None else self._span(key):
                check_number(key, number, **_LIMITS[key], **least)
        if records or not (self._is_from_file or self.is_calm):
            check_number("hrms", self.height, positive=self.travels)

    @property
    def _file(self) -> Any:
        return self.spectrum_file or self.series

    @property
    def _is_from_file(self) -> bool:
        return self._file is not None

    @property
    def is_calm(self) -> bool:
        """Whether no waves are given, since the wind is to grow them all."""
        return False

    def _check_spectrum(self) -> None:
        if not isinstance(self.spectrum, str | os.PathLike | None):
            raise InputError(f'spectrum must be "{JONSWAP}" or a SWAN spectrum file', "spectrum")
        if self.peak_enhancement is not None:
            check_number("peak_enhancement", self.peak_enhancement, 1, 20)
            if self.spectrum != JONSWAP:
                raise InputError(
                    f'peak_enhancement needs spectrum = "{JONSWAP}"; add that, or remove it',
                    "peak_enhancement",
                )
        if self.spectrum_file and self.series is not None:
            raise InputError("a spectrum file has its own times; remove it or the series", "series")

    def _read_records(self) -> Series | None:
        if self.spectrum_file:
            try:
                return read_spectrum_series(self.spectrum_file, self.convention)
            except InputError as error:
                raise InputError(str(error), (error.key or "spectrum").split(".")[-1]) from error
        columns = {"hrms", "period", "coming_from"}
        reader = partial(read_wave_series, convention=self.convention, tpar_spread=self.tpar_spread)
        return read_series(self.series, reader, columns, columns | {"spread"})

    def _span(self, column: str) -> list[float]:
        values = self.records.columns[column]
        return [float(values.min()), float(values.max())]

    @property
    def spectrum_file(self) -> Path | None:
        return None if self.spectrum is None or self.spectrum == JONSWAP else Path(self.spectrum)

    @property
    def key(self) -> str:
        return "waves.spectrum" if self.spectrum_file else "waves.series"

    def changed(self, values: Mapping[str, Any]) -> Self:
        """A copy with another height, period or direction."""
        if self.records:
            raise InputError(f"these waves come from {self.key}, so they cannot be set", self.key)
        heights: dict[str, Any] = {"hrms": None, "hs": None} if {"hrms", "hs"} & {*values} else {}
        return replace(self, **heights | dict(values))

    def at(self, time: float) -> SeaState:
        """The given sea state at this time, with its direction taken from the mesh's +y."""
        values = self.records.at(time) if self.records else vars(self)
        hrms = values["hrms"] if self.hs is None else self.hs / sqrt(2)
        direction = values["coming_from"] + self.north
        return SeaState(hrms, values["period"], direction, self._spread(values))

    def _spread(self, values: dict[str, Any]) -> float:
        return 0.0

    @property
    def components(self) -> Components | None:
        """The spectrum's components, with shares of the energy; None for one frequency."""
        return None if self.spectrum is None else self._components_at

    @cached_property
    def _jonswap(self) -> Array:
        return jonswap(self.peak_enhancement or PEAK_ENHANCEMENT)

    def _components_at(self, time: float) -> Any:
        if not self.spectrum_file:
            return self._jonswap
        values = self.records.at(time)
        frequency, share, cos, sin, cos2, sin2 = from_columns(values).T
        turn, divisor = np.exp(1j * radians(self.north)), np.maximum(share, 1e-100)
        once, twice = (cos + 1j * sin) * turn / divisor, (cos2 + 1j * sin2) * turn**2 / divisor
        moments = -once.imag, -once.real, (1 - twice.real) / 2, twice.imag / 2
        return np.column_stack([frequency * values["period"], share, *moments])

    @property
    def height(self) -> float:
        return float(self.records.columns["hrms"].max() if self.records else self.at(0).hrms)

    def mean_height(self, domain: Any) -> float:
        return self.mean_height_until(0)

    def mean_height_until(self, time: float) -> float:
        """The hrms of the mean energy over the minutes up to `time`, or over the first ones."""
        end = np.clip(self.records.times[-1], 0, max(time, MEMORY))
        times = np.linspace(max(end - MEMORY, 0), end, 2001)
        heights = np.interp(times, self.records.times, self.records.columns["hrms"])
        return float(np.sqrt(np.mean(heights**2)))
