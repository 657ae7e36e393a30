"""Named values that vary in time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from types import MappingProxyType
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.inputs.times import as_times, check_cover, is_dated, seconds_since, spell

DIRECTION = "coming_from"  # the one column that is an angle on the full circle


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """Columns of values at rising times, as in `Series([0, 3600], {"level": [0.3, 0.9]})`.

    `times` are seconds from the start of the run, or dates; they and the columns are kept as
    read-only arrays. A series of one record holds at all times.
    """

    times: Any
    columns: Mapping[str, Any]
    source: str = "the series"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        times = as_times(self.times, self.source)
        if not len(times) or not isinstance(self.columns, Mapping) or not self.columns:
            raise InputError(f'{self.source} needs times, and columns such as {{"level": [...]}}')
        columns = {}
        for name, given in self.columns.items():
            try:
                values: Array = np.array(np.ma.asarray(given, dtype=float).filled(np.nan))
            except (TypeError, ValueError):
                values = np.empty(0)
            if values.shape != times.shape or not np.isfinite(values).all():
                raise InputError(
                    f"{name!r} of {self.source} must be one finite number for each of its "
                    f"{len(times)} times"
                )
            columns[name] = values
        for array in (times, *columns.values()):
            array.flags.writeable = False
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "columns", MappingProxyType(columns))

    @property
    def dated(self) -> bool:
        return is_dated(self.times)

    def since(self, start: datetime | None = None) -> "Series":
        """The series in seconds from `start`, or else from its first date."""
        seconds, notes = seconds_since(self.times, start, self.source)
        return replace(self, times=seconds, notes=self.notes + notes)

    def check_covers(self, first: float, last: float) -> None:
        """Raise InputError unless there are records from `first` to `last`, in seconds."""
        check_cover(self.times, first, last, self.source)

    def at(self, seconds: float) -> dict[str, float]:
        """The values at a time, linear between records; `coming_from` turns the short way."""
        self.check_covers(seconds, seconds)
        after = int(np.searchsorted(self.times, seconds))
        pair = slice(max(after - 1, 0), after + 1)
        return {
            name: float(interpolate(name, seconds, self.times[pair], values[pair]))
            for name, values in self.columns.items()
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return Series, (self.times, dict(self.columns), self.source, self.notes)

    def __repr__(self) -> str:
        span = f"{spell(self.times[0])} to {spell(self.times[-1])}"
        return f"Series({', '.join(self.columns)}; {span}, n={len(self.times)})"


def interpolate(name: str, at: Any, times: Any, values: Any) -> Any:
    """The column `name`, linear in time."""
    if name == DIRECTION:
        return np.interp(at, times, np.unwrap(values, period=360)) % 360
    return np.interp(at, times, values)
