"""Dates, as people and programs spell them. A column is read as a whole, in one order."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

import numpy as np

from wavecurrent.base.errors import InputError
from wavecurrent.inputs.times import Times

_MONTHS = (
    "january february march april may june july august september october november december"
).split()
_COMPACT = re.compile(r"((?:1[89]|2[01])\d\d)(\d\d)(\d\d)(?:[.,_t ]?(\d{1,6})0*)?z?", re.A)
_SPELLED = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-/. ]) ?(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?"
    r"[-/., ] ?(\d{1,4})"
    r"(?:(?:t|_|,? )(\d{1,2})(?:[:.h](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?)? ?([ap]m)?)?"
    r" ?(?:z|utc|gmt)? ?(?:([+-])([01]?\d):?([0-5]\d)?)?",
    re.A,
)
_ORDERS = {"ymd": "year first", "dmy": "day first", "mdy": "month first"}
_EXAMPLE = "write dates like 2024-03-31 18:00, in UTC or with an offset such as +01:00"

_Parts = tuple[tuple[str, str, str], timedelta, set[str]]


def is_compact(text: str) -> bool:
    """Whether a number could be a date such as 20121001.0300 or 201210010300."""
    return bool(_COMPACT.fullmatch(text.lower()))


def parse_dates(texts: Sequence[str], where: Callable[[int], str], header: str = "") -> Times:
    """The dates in UTC. `where(i)` names the place of the i-th text, for a message.

    A pattern such as dd/mm/yyyy in the `header` settles the order of day and month.
    """
    parts = []
    for i, text in enumerate(texts):
        if not (found := _split(" ".join(text.lower().split()))):
            raise InputError(f"{where(i)}: {text[:40]!r} is not a date; {_EXAMPLE}")
        parts.append(found)
    pattern = re.search(r"(y|d|m)\1+\W(d|m)\2+\W(y|d)\3+", header.lower())
    stated = "".join(pattern.groups()) if pattern else ""
    readings: dict[str, list[datetime]] = {}
    furthest = 0
    for order in [stated] if stated in _ORDERS else _ORDERS:
        dates: list[datetime] = []
        for part in parts:
            if not (moment := _date(part, order)):
                furthest = max(furthest, len(dates))
                break
            dates.append(moment)
        else:
            readings[order] = dates
    if not readings:
        raise InputError(
            f"{where(furthest)}: {texts[furthest][:40]!r} is no date, or has its day and month "
            f"in another order than the rest; {_EXAMPLE}"
        )
    (order, dates), *others = readings.items()
    for other, rivals in others:
        for i in (i for i in range(len(dates)) if dates[i] != rivals[i]):
            raise InputError(
                f"{where(i)}: {texts[i]!r} is {dates[i]:%d %B %Y} with the {_ORDERS[order]} and "
                f"{rivals[i]:%d %B %Y} with the {_ORDERS[other]}, and no other row settles it; "
                "write dates like 2024-03-31 18:00, or head the column 'time (dd/mm/yyyy)' or "
                "'time (mm/dd/yyyy)'"
            )
    return np.array(dates, dtype="datetime64[us]")


def _split(text: str) -> _Parts | None:
    """A date's three fields as written, the time to add to it, and the orders it could be in."""
    if match := _COMPACT.fullmatch(text):
        digits = (match[4] or "").ljust(6, "0")
        clock = _clock(int(digits[:2]), int(digits[2:4]), int(digits[4:]))
        return None if clock is None else ((match[1], match[2], match[3]), clock, {"ymd"})
    for unparted in (r"^(\d{4})(\d\d)(\d\d)(?=[ t])", r"^(\d\d?)([a-z]{3})(\d{4})"):
        text = re.sub(unparted, r"\1-\2-\3", text)
    if not (match := _SPELLED.fullmatch(text.replace(".m.", "m"))):
        return None
    first, mark, second, third, hour, minute, seconds, half, sign, *offset = match.groups("")
    hours = int(hour or 0)
    if half:
        if hours > 12:
            return None
        hours = hours % 12 + 12 * (half == "pm")
    clock = _clock(hours, int(minute or 0), float(seconds.replace(",", ".") or 0))
    if clock is None or (sign and not hour):
        return None
    ahead = timedelta(hours=int(offset[0] or 0), minutes=int(offset[1] or 0))
    clock += ahead if sign == "-" else -ahead
    day_first = mark == "." and first.isdigit() and len(first) <= 2  # wherever points are in use
    return (first, second, third), clock, ({"dmy"} if day_first else set(_ORDERS))


def _clock(hours: int, minutes: int, seconds: float) -> timedelta | None:
    clock = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return clock if minutes < 60 and seconds <= 60 and clock <= timedelta(days=1) else None


def _date(parts: _Parts, order: str) -> datetime | None:
    fields, clock, orders = parts
    if fields[0].isalpha() or fields[1].isalpha():  # a month's name shows the order
        order = "mdy" if fields[0].isalpha() else "ymd" if len(fields[0]) == 4 else "dmy"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    if order not in orders or len(year) not in (2, 4) or len(day) > 2:
        return None
    if month.isalpha():
        month = next((str(n) for n, name in enumerate(_MONTHS, 1) if name.startswith(month)), "")
    try:
        century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000  # as POSIX has it
        return datetime(century + int(year), int(month), int(day)) + clock
    except (ValueError, OverflowError):
        return None
