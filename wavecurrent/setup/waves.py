"""The waves that travel in from the open boundaries, as a user describes them."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

from wavecurrent.base.checks import check_number, check_terms
from wavecurrent.base.errors import InputError
from wavecurrent.base.parameters import is_zero
from wavecurrent.forms.core.equation import CellEquation
from wavecurrent.forms.core.state import State, Term
from wavecurrent.forms.core.waves import WaveField
from wavecurrent.forms.waves.breaking import BreakingLaw, JanssenBattjes
from wavecurrent.forms.waves.directional_waves import DirectionalColumn
from wavecurrent.forms.waves.formulation import Formulation
from wavecurrent.forms.waves.peak_waves import PeakWaveEquation
from wavecurrent.forms.waves.regular_breaking import Dally
from wavecurrent.forms.waves.roller import DEFAULT_ROLLER, Roller
from wavecurrent.setup.entering_waves import SPREAD, EnteringWaves
from wavecurrent.setup.incident_waves import IncidentWaves
from wavecurrent.setup.sea_state import LatestWaves

MAX_DIRECTIONS = 720
_BY_KIND = JanssenBattjes()  # the default, for which regular waves take another


@dataclass(frozen=True, kw_only=True)
class _Incident(EnteringWaves):
    breaking: BreakingLaw | None = _BY_KIND
    roller: Roller = DEFAULT_ROLLER
    regular: bool = False
    extra: Sequence[Term] = ()  # sources of energy over the density, m3/s3

    def __post_init__(self) -> None:
        super().__post_init__()
        check_terms("extra", self.extra)
        if not isinstance(self.regular, bool):
            raise InputError("regular must be true or false", "regular")
        if self.regular and self.spectrum is not None:
            raise InputError("regular waves have no spectrum; remove one of the two", "regular")
        if self.regular and self.breaking is _BY_KIND:
            object.__setattr__(self, "breaking", Dally())

    def check_on(self, domain: Any, wet: Any) -> list[str]:
        notes = []
        if self.regular and not isinstance(self.breaking, Dally):
            notes.append("waves.regular only chooses the breaking law, and another one is named")
        if isinstance(self.breaking, Dally) and is_zero(self.roller.fraction):
            notes.append("without a roller, regular waves break only while they are too high")
        return notes + super().check_on(domain, wet)


@dataclass(frozen=True, kw_only=True)
class PeakWaves(_Incident):
    """Waves of one frequency and direction at each place, which enter by the open boundaries.

    Give their height, period and nautical direction there, or a `series` of these, or a
    `boundary` file along which they vary. Without `current_effects` they feel the mean level, but
    not the current. Each of `extra` is a function from the state to a source of their energy over
    the density, in m3/s3. Waves that are `regular` all have the height `hrms`, and break by the law
    of `Dally`.
    """

    def check_on(self, domain: Any, wet: Any) -> list[str]:
        spread = self.records and "spread" in self.records.columns
        notes = [f"peak waves have no use for the spread in {self.key}"] if spread else []
        return notes + super().check_on(domain, wet)

    def equations(
        self, latest: LatestWaves, state: State, formulation: Formulation, domain: Any
    ) -> tuple[WaveField, dict[str, CellEquation]]:
        equation = PeakWaveEquation(IncidentWaves(latest, domain), state, formulation)
        return equation.field, {"waves": equation}


@dataclass(frozen=True, kw_only=True)
class DirectionalWaves(_Incident):
    """Waves of one frequency that are spread over `directions` bins, so that rays may cross.

    They enter by the open boundaries, and take the arguments of `PeakWaves` too.
    `spread` is the standard deviation of direction, in degrees. By default a bin is half as wide.
    With `growth` the wind raises a sea besides, and the waves at the boundary may be left out.
    """

    spread: float | None = None
    directions: int | None = None
    growth: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.growth, bool):
            raise InputError("growth must be true or false", "growth")
        super().__post_init__()
        if self.growth and (self.regular or self.spectrum is not None):
            key = "regular" if self.regular else "spectrum"
            advice = "; a spectrum file may be the boundary" if self.spectrum_file else ""
            raise InputError(f"{key} cannot go with growth; remove one of the two{advice}", key)
        if self.spread is None and not self.file_spreads:
            object.__setattr__(self, "spread", SPREAD)
        for spread in self._spreads:
            check_number("spread", spread, high=80, positive=True)
        if self.directions is None:
            count = min(max(4 * ceil(180 / self._spreads[0]), 24), 360)
            object.__setattr__(self, "directions", count)
        if self.directions not in range(8, MAX_DIRECTIONS + 1):
            wanted = f"a whole number from 8 to {MAX_DIRECTIONS}"
            raise InputError(f"directions must be {wanted}, not {self.directions!r}", "directions")

    @property
    def _spreads(self) -> list[float]:
        return self.file_spreads if self.spread is None else [self.spread]

    @property
    def grows(self) -> bool:
        return self.growth

    def _spread(self, values: dict[str, Any]) -> float:
        return self.spread or values.get("spread") or SPREAD

    def check_on(self, domain: Any, wet: Any) -> list[str]:
        notes, least = super().check_on(domain, wet), 180 / (self.directions or 1)
        if self._spreads[0] < least:
            notes.append(f"{self.directions} directions widen the spread to {least:.3g} degrees")
        if self.regular and self.spread == SPREAD:
            notes.append(f"regular waves are spread by {SPREAD:g} degrees; waves.spread sets that")
        if self.spread and self.records and "spread" in self.records.columns:
            notes.append(f"waves.spread stands in place of the spread in {self.key}")
        return notes

    def equations(
        self, latest: LatestWaves, state: State, formulation: Formulation, domain: Any
    ) -> tuple[WaveField, dict[str, CellEquation]]:
        incident, count = IncidentWaves(latest, domain), int(self.directions or 0)
        column = DirectionalColumn(
            incident, count, state, formulation, swell=not self.is_calm, wind_sea=self.growth
        )
        return column.field, {**column.bins, "waves": column}
