"""A wave model's output as a file has it, before anything is checked or derived."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wavecurrent.base.arrays import AnyArray
from wavecurrent.base.errors import InputError
from wavecurrent.inputs.dates import parse_dates
from wavecurrent.inputs.quantities import FIELD, Quantity
from wavecurrent.inputs.times import Times

MAX_MEGABYTES = 2000  # of a MATLAB or NetCDF file
MAX_POINTS = 1_000_000
MAX_VALUES = 50_000_000  # points times records times quantities read

GRAVITY, DENSITY = 9.81, 1025.0  # SWAN's defaults, with which it turns variance into energy

NAMES: dict[str, Quantity | str] = FIELD | {
    "x": "xp, x user coordinate, x, easting, lon, longitude",
    "y": "yp, y user coordinate, y, northing, lat, latitude",
}


@dataclass(frozen=True)
class WaveOutput:
    """Values by record and point, under the keys of `NAMES`; x and y have one record.

    NaN is a missing value, and infinity one that was too wide for its place in the file.
    """

    path: Path
    values: dict[str, AnyArray]
    labels: dict[str, str]  # the file's name for each, with its unit in brackets if it has one
    times: Times = field(default_factory=lambda: np.empty(0))
    gridded: bool = False  # in rows and columns, which no list of nodes can be matched to
    convention: str | None = None  # as the file states it
    notes: tuple[str, ...] = ()
    others: tuple[str, ...] = ()  # the file's quantities, if a reader chose among them
    crs: Any = None  # the map that x and y are on, if the file states one


def check_size(path: Path, points: int, values: int) -> None:
    if points > MAX_POINTS or values > MAX_VALUES:
        raise InputError(
            f"{path} has {points:,} points and {values:,} values, past the limits of "
            f"{MAX_POINTS:,} and {MAX_VALUES:,}; write a smaller area or fewer times"
        )


def stack_maps(
    path: Path, maps: dict[str, dict[str, AnyArray]], labels: dict[str, str]
) -> WaveOutput:
    """The output that is made of maps, by quantity and then by SWAN's date ("" for none)."""
    shapes = {values.shape for by_date in maps.values() for values in by_date.values()}
    if len(shapes) > 1:
        raise InputError(
            f"{path} holds maps of different sizes, {' and '.join(map(str, sorted(shapes)[:2]))}; "
            "write one whole frame to a file"
        )
    dates = sorted({date for by_date in maps.values() for date in by_date} - {""})
    stacked = {}
    for key, by_date in maps.items():
        if key in ("x", "y") or list(by_date) == [""]:
            stacked[key] = next(iter(by_date.values())).reshape(1, -1)
            continue
        for date in (date for date in dates if date not in by_date):
            raise InputError(f"{path} has no {labels[key]} at {date}; write it again, whole")
        stacked[key] = np.array([by_date[date].ravel() for date in dates])
    times = parse_dates(dates, lambda _: str(path)) if dates else np.empty(0)
    return WaveOutput(path, stacked, labels, times, any(min(shape) > 1 for shape in shapes))
