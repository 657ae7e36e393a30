"""The kinds of boundary, as a user describes them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import cos, isfinite, pi, radians
from numbers import Real
from pathlib import Path
from typing import ClassVar

from wavecurrent.base.checks import check_kind, check_number
from wavecurrent.base.errors import InputError
from wavecurrent.inputs.constituents import checked_name, frequency_of
from wavecurrent.inputs.series import Series
from wavecurrent.inputs.series_files import read_discharge_series, read_level_series
from wavecurrent.inputs.tide_files import HIGHEST_TIDE, SHORTEST_TIDE, TideTable, read_tide_table
from wavecurrent.setup.timed import Timed, read_series


@dataclass(frozen=True, kw_only=True)
class Tide:
    """amplitude cos(2 pi t / period - phase), in m, s and degrees.

    A `name` such as "M2" stands for the period. In a model that has a `start`, its phase is then
    the Greenwich lag, and the nodal corrections of that date are applied.
    """

    name: str | None = None
    amplitude: float
    period: float | None = None
    phase: float = 0.0

    def __post_init__(self) -> None:
        check_number("amplitude", self.amplitude, 0, HIGHEST_TIDE)
        check_number("phase", self.phase, -360, 360)
        if self.name is not None:
            if self.period is not None:
                raise InputError("give name or period, not both", "period")
            object.__setattr__(self, "name", checked_name(self.name))
            return
        if self.period is None:
            raise InputError('period is missing; add it, or a name such as "M2"', "period")
        check_number("period", self.period, positive=True)
        if self.period < SHORTEST_TIDE:
            raise InputError(f"period is in seconds, and {self.period:g} is too short", "period")

    @property
    def constituent(self) -> str | float:
        """Its name, or else its period."""
        return self.name or float(self.period or 0)

    def at(self, time: float) -> float:
        """The height above the mean level, in a model with no date."""
        frequency = 2 * pi / self.period if self.period else frequency_of(str(self.name))
        return self.amplitude * cos(frequency * time - radians(self.phase))


@dataclass(frozen=True)
class Boundary(Timed):
    """A part of the mesh's edge, which its name picks, or else its `box`.

    `box = [xmin, ymin, xmax, ymax]` holds the exterior facets whose middles lie in it.
    On a mesh with a `crs`, the box may be in longitude and latitude.
    """

    kind: ClassVar[str]
    box: Sequence[float] | None = None

    def __post_init__(self) -> None:
        box = self.box
        if box is None:
            return
        numbers = all(isinstance(value, Real) and isfinite(value) for value in box)
        if not (numbers and len(box) == 4 and box[0] <= box[2] and box[1] <= box[3]):
            raise InputError(f"box must be [xmin, ymin, xmax, ymax], not {list(box)}", "box")

    def agrees_with(self, other: "Boundary") -> bool:
        """Whether the two may share a facet."""
        keys = ("tide", "series", "clamped")
        same = all(vars(self).get(key) == vars(other).get(key) for key in keys)
        return self is other or (same and self.kind == other.kind != "river")


@dataclass(frozen=True)
class Wall(Boundary):
    """A wall, which lets no water through and absorbs waves."""

    kind = "wall"


@dataclass(frozen=True, kw_only=True)
class Open(Boundary):
    """Open sea: waves come in, and long waves go out.

    Its level follows a `series`, plus a `tide`: a list of constituents, or the file of a table of
    them along the boundary. If that level is `clamped`, it is exact at every moment, and long
    waves are reflected. By default it is clamped only where it could not else be kept.
    """

    kind = "open"
    tide: Sequence[Tide] | Path = field(default_factory=list)
    series: Path | Series | None = None
    clamped: bool | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.tide_table:
            example = "[Tide(amplitude=1, period=44714)], in a list; or a file"
            for part in self.tide if isinstance(self.tide, Sequence) else [None]:
                check_kind("tide", part, "amplitude", example)
        names = [name for name in self.constituents if isinstance(name, str)]
        for name in (name for name in names if names.count(name) > 1):
            raise InputError(f"tide has {name} twice; remove one", "tide")
        if not isinstance(self.clamped, bool | None):
            raise InputError(f"clamped must be true or false, not {self.clamped!r}", "clamped")
        if self.clamped is not None and not self.holds_level:
            raise InputError("clamped has no use without a tide or a series; remove it", "clamped")
        if self.records and self.records.columns["level"].min() <= -999:
            raise InputError("series has a level of -999 or less; leave out its gaps", "series")

    def _read_records(self) -> Series | None:
        return read_series(self.series, read_level_series, {"level"})

    @property
    def holds_level(self) -> bool:
        return bool(self.tide or self.records)

    @cached_property
    def tide_table(self) -> TideTable | None:
        """What the file holds, if the tide is one."""
        if not isinstance(self.tide, str | os.PathLike):
            return None
        try:
            return read_tide_table(self.tide)
        except InputError as error:
            raise InputError(str(error), "tide") from error

    @property
    def uniform_tide(self) -> Sequence[Tide]:
        """The constituents, if they are a list."""
        return [] if isinstance(self.tide, str | os.PathLike) else self.tide

    @property
    def constituents(self) -> list[str | float]:
        """The name, or else the period, of each."""
        parts = self.tide_table.parts if self.tide_table else self.uniform_tide
        return [part.constituent for part in parts]

    @property
    def amplitude(self) -> float:
        """The sum of the constituents' greatest amplitudes, m."""
        if self.tide_table:
            return float(sum(part.amplitudes.max() for part in self.tide_table.parts))
        return sum(part.amplitude for part in self.uniform_tide)


@dataclass(frozen=True, kw_only=True)
class River(Boundary):
    """Water comes in at `discharge` m3/s, or as in a `series`. A transect takes m2/s."""

    kind = "river"
    discharge: float | None = None
    series: Path | Series | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.discharge is None) == (self.series is None):
            raise InputError("a river needs discharge or series, and not both", "discharge")
        least = self.records.columns["discharge"].min() if self.records else self.discharge
        check_number("discharge", least, 0)

    def _read_records(self) -> Series | None:
        return read_series(self.series, read_discharge_series, {"discharge"})

    def inflow(self, time: float) -> float:
        """The discharge at this time, m3/s or on a transect m2/s."""
        return self.records.at(time)["discharge"] if self.records else float(self.discharge or 0)
