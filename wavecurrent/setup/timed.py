"""Forcing that may come from records in time, and the clock that all such records share."""

import os
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Self

from wavecurrent.base.errors import InputError
from wavecurrent.inputs.series import Series
from wavecurrent.inputs.times import is_dated, spell


@dataclass(frozen=True, kw_only=True)
class Timed:
    """`records` are in seconds once it is `placed`, and `north` is then added to each bearing."""

    records: Any = field(default=None, init=False, repr=False, compare=False)
    north: float = field(default=0.0, init=False, repr=False, compare=False)

    def placed(self, start: datetime | None, north: float) -> Self:
        """A copy for a run that begins at `start`, on a map whose north has this bearing."""
        new = copy(self)
        vars(new).update(records=self.records and self.records.since(start), north=north)
        return new

    def _read(self, series: Any, reader: Callable[[Any], Series], *choices: set[str]) -> None:
        """Take the records from a `Series` with one of these sets of columns, or from a file."""
        if isinstance(series, str | os.PathLike):
            try:
                series = reader(series)
            except InputError as error:
                raise InputError(str(error), (error.key or "series").split(".")[-1]) from error
        if series is not None and not (isinstance(series, Series) and {*series.columns} in choices):
            wanted = ", or ".join(" and ".join(sorted(names)) for names in choices)
            raise InputError(f"series must be a file, or a Series of {wanted}", "series")
        vars(self).update(records=series)


class Clock:
    """The date at time zero, which is given, or else the first that all dated records cover."""

    def __init__(self, start: datetime | None, forcings: Mapping[str, Any]) -> None:
        """`forcings` are named by the key that holds their records."""
        if not isinstance(start, datetime | None):
            raise InputError(f"time.start must be a datetime, not {start!r}", "time.start")
        found = {key: f.records for key, f in forcings.items() if getattr(f, "records", None)}
        firsts = [r.times[0] for r in found.values() if len(r.times) > 1 and is_dated(r.times)]
        self.start = start or (max(firsts).astype(datetime) if firsts else None)
        self._records = {key: records.since(self.start) for key, records in found.items()}
        self.notes = [note for records in found.values() for note in records.notes]
        if firsts and not start:
            self.notes.append(f"time.start is not set, so time zero is {spell(max(firsts))}")
        self.check_covers(0, 0)

    def check_covers(self, first: float, last: float) -> None:
        """Refuse a span of time that some records do not reach."""
        for key, records in self._records.items():
            try:
                records.check_covers(first, last)
            except InputError as error:
                raise InputError(str(error), key) from error
