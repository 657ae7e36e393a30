"""The times of a run: which to show, and how to name them on an axis or in words."""

from __future__ import annotations

import tomllib
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num

from wavecurrent.base.arrays import Array
from wavecurrent.output.files import CASE_NAME
from wavecurrent.plots import style

_DAY = 86400  # s


def spaced_records(count: int, most: int) -> list[int]:
    """At most `most` of `count` records: every so many from the first, and the last."""
    stride = max(-(-(count - 1) // (most - 1)), 1)
    return [*range(0, count - 1, stride), count - 1]


def time_axis(axes: Any, times: Array, start: datetime | None) -> Array:
    """Make the x axis span these seconds, as dates if there is a `start`. Returns their x."""
    if start is None:
        unit, seconds = style.time_unit(times)
        places = times / seconds
        axes.set_xlabel(f"Time ({unit})")
    else:
        places = date2num(start) + times / _DAY
        locator = AutoDateLocator(minticks=4, maxticks=10)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
        first, last = time_labels(times[[0, -1]], start)
        axes.set_xlabel(f"Time, from {first} to {last}")
    axes.set_xlim(places[[0, -1]])
    return places


def ramp_remark(folder: Path) -> str:
    """For the caption of a series: a sentence on the run's smooth start, if it had one."""
    try:
        ramp = float(tomllib.loads((folder / CASE_NAME).read_text("utf-8"))["time"]["ramp"])
    except (OSError, ValueError, KeyError, TypeError):  # as in a result that Python saved
        return ""
    words = f" The first {ramp:g} s are the ramp, in which the flow catches up and may overshoot."
    return words if ramp else ""


def time_labels(times: Array, start: datetime | None) -> list[str]:
    """Each of two or more times as a date, or else as the time since zero. No two are alike."""
    gap = np.diff(times).min()
    if start is None:
        unit, seconds = style.time_unit(times)
        decimals = int(np.clip(np.ceil(-np.log10(gap / seconds) + 0.3), 0, 6))
        return [f"{time / seconds:.{decimals}f} {unit}" for time in times]
    precision = "minutes" if gap >= 120 else "seconds" if gap >= 1 else "milliseconds"
    dates = (start + timedelta(seconds=round(float(time), 3)) for time in times)
    return [date.isoformat(" ", precision) for date in dates]
