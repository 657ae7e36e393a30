"""Time zones, as a header, a column or a date names them."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from wavecurrent.base.units import plain
from wavecurrent.inputs.times import Times

# Hours ahead of UTC. CST and IST are left out, since each is the name of several zones.
HOURS: dict[str, float] = {"utc": 0, "gmt": 0, "z": 0, "ut": 0}
HOURS |= {"wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1}
HOURS |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3, "sast": 2, "hkt": 8, "sgt": 8, "jst": 9}
HOURS |= {"kst": 9, "awst": 8, "acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11}
HOURS |= {"nzst": 12, "nzdt": 13, "adt": -3, "est": -5, "edt": -4, "cdt": -5, "mst": -7}
HOURS |= {"mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8, "hst": -10}
AMERICAN = {"cst": -6, "ast": -4}  # as the USGS means them
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-]|(?=0+$))(\d\d?)(?::?(\d\d)|(\.\d+))?", re.A)
_REGION = re.compile(r"\b[A-Z][A-Za-z]+(?:/[A-Z][A-Za-z_]+){1,2}\b", re.A)
_STATED_OFFSET = re.compile(r"(?:(?:utc|gmt) ?|\()([+-]) ?(\d\d?(?::?\d\d|\.\d+)?)")
_LOCAL = re.compile(
    r"\b(local|lst|ldt|[a-z]{1,3}[sd]t|[cemw]et|mes?z|hkt|sgt|(standard|daylight|summer) time)\b"
)
_CAPITALS = re.compile(r"[(\[](?!ISO|[YMDHS]+\b)([A-Z]{3,5})[)\]]")


def zone_in(header: str) -> str:
    """The zone that a header names, known or not, as `to_universal` takes it; or nothing."""
    text = re.sub(r"[_ ]*(−|–|minus)[_ ]*", "-", re.sub(r"[_ ]*plus[_ ]*", "+", header.lower()))
    if offset := _STATED_OFFSET.search(text):
        return f"utc{offset[1]}{offset[2]}"
    words = plain(header)
    named = _REGION.search(header.replace("Date/Time", "")) or _LOCAL.search(words)
    if named := named or re.search(r"\b(utc|gmt)\b", words):
        return named[0]
    return capitals[1] if (capitals := _CAPITALS.search(header)) else ""


def to_universal(dates: Times, zones: Sequence[str], is_american: bool = False) -> Times | None:
    """The dates in UTC, each from the clock of its zone; None if a zone is not known."""
    ahead = []
    for moment, zone in zip(dates.astype(datetime), zones, strict=True):
        offset = _fixed(zone.strip().lower(), is_american)
        if offset is None and (region := _region(zone.strip())):
            offset = region.utcoffset(moment)
        if offset is None:
            return None
        ahead.append(offset)
    return dates - np.array(ahead, dtype="timedelta64[us]")


@lru_cache(maxsize=64)
def _fixed(zone: str, is_american: bool) -> timedelta | None:
    if match := _OFFSET.fullmatch(zone):
        hours = float(match[2] + (match[4] or "")) + int(match[3] or 0) / 60
        return timedelta(hours=-hours if match[1] == "-" else hours) if hours <= 14 else None
    known = (HOURS | AMERICAN if is_american else HOURS).get(zone)
    return None if known is None else timedelta(hours=known)


@lru_cache(maxsize=64)
def _region(name: str) -> ZoneInfo | None:
    try:
        return ZoneInfo(name) if _REGION.fullmatch(name) else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None
