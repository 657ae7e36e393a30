"""The times of a table's rows, from one column or from several."""

import re

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.flags import lone_flags
from wavecurrent.base.remarks import zone_above
from wavecurrent.base.tables import Table
from wavecurrent.base.units import BRACKETS, plain, stated_factor, unit_factor
from wavecurrent.inputs.columns import find_columns
from wavecurrent.inputs.dates import is_compact, parse_dates
from wavecurrent.inputs.times import Times
from wavecurrent.inputs.zones import to_universal, zone_in

_NAMES = {
    "time": "date time, datetime, time, timestamp, time stamp, valid time, tsec, t, elapsed, "
    "elapsed time, unix time, epoch, utc, gmt, zeit, uhrzeit, tijd, heure, hora, seconds, "
    "minutes, hours, days",
    "date": "date, dates, datum, fecha",
    "year": "year, yyyy, yy, yr",
    "month": "month, mo",
    "day": "day, dd, dy",
    "hour": "hour, hh, hr",
    "minute": "minute, min, mn, mi",
    "second": "second, sec, ss",
}
_ZONES = ("tz cd", "time zone", "timezone", "tzone", "utc offset", "gmt offset")
_MAYBE_ZONES = ("tz", "zone")  # which may be a wave period, or a zone of UTM
_FLAG = re.compile(r"-(1|9+)(\.[09]*)?")  # of a missing period
_UNIX = re.compile("(?i)unix|epoch|posix")
_OWN_ZONE = re.compile(r"(?i)since.*:\d\d(\.\d+)? ?(z|utc|gmt|[+-]\d)")  # of a count's origin
_DATE_AND_TIME = re.compile(r"\d{1,4}[-/.]\w+[-/.]\d+[T ]+\d+:")
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.A)
_SPREADSHEET_DAYS = (20_000, 80_000)  # the years 1954 to 2119


def read_times(table: Table) -> tuple[Times, set[int], list[str]]:
    """The rows' times (none if no column has them), the columns that they took, and notes.

    A table without a header has them in its first column.
    """
    found = _find(table) if table.names else {"time": 0}
    if {"year", "month", "day"} <= set(found):
        keys = [key for key in list(_NAMES)[2:] if key in found]
        if "hour" not in found and "time" in found:
            keys.append("time")
        texts = [_joined({key: row[found[key]] for key in keys}) for row in table.rows]
        header, used = "yyyy-mm-dd", {found[key] for key in keys}
    else:
        keys = [key for key in ("date", "time") if key in found]
        if keys == ["date"] and "hour" in found:
            keys += [key for key in ("hour", "minute", "second") if key in found]
        keys = keys or [key for key in ("day", "hour", "minute", "second") if key in found]
        if len(keys) > 1 and keys[0] != "date":
            raise InputError(f"{table.path} has its time in parts, but no year or month; add them")
        if not keys:
            return np.empty(0), set(), []
        if keys == ["date", "time"] and re.search(r"\d[-/]\w", table.rows[0][found["time"]][:6]):
            keys = ["time"]  # it has the date too
        columns = [found[key] for key in keys]
        header, used = " ".join(table.names[c] for c in columns if table.names), set(columns)
        texts = [row[columns[0]] for row in table.rows]
        if len(columns) > 1:
            clocks = (_clock({key: row[found[key]] for key in keys}) for row in table.rows)
            texts = [f"{day} {clock}" for day, clock in zip(texts, clocks, strict=True)]
        if keys == ["date", "time"] and all(len(row[columns[1]]) <= 2 for row in table.rows):
            raise InputError(f"{table.path}: its time may be hours or minutes; write it like 18:00")
        if "" in texts:
            raise InputError(f"{table.where(texts.index(''))}: the time is missing; add it")
        if len(columns) == 1 and (counted := _counted(table, columns[0], header, texts)):
            times, notes = counted
            if times.dtype.kind != "M" or _UNIX.search(header) or _OWN_ZONE.search(header):
                return times, used, notes
            times, used, more = _by_stated_zone(table, times, used)
            return times, used, notes + more
    return _in_utc(table, texts, header, used)


def _in_utc(
    table: Table, texts: list[str], header: str, used: set[int]
) -> tuple[Times, set[int], list[str]]:
    """The dates, moved by the zone that they, a column of zones, or their header states."""
    ends = [re.fullmatch(r"(.*:\d\d(?: ?[ap]m)?) +([a-z]{3,4})", text, re.I) for text in texts]
    bare = [end[1] if end else text for end, text in zip(ends, texts, strict=True)]
    dates = parse_dates(bare, table.where, header)
    if re.search(r":\d\d(\.\d+)? ?(z|[+-]\d+(:\d\d)?)$", texts[0].lower()):
        return dates, used, []
    if not any(ends):
        return _by_stated_zone(table, dates, used)
    zones = [end[2] if end else "" for end in ends]
    if to_universal(dates, zones) is None:
        parse_dates(texts, table.where, header)  # which refuses a date with an unknown zone
    moved, notes = _moved(table, dates, zones, "the zone of its dates")
    return moved, used, notes


def _by_stated_zone(
    table: Table, dates: Times, used: set[int]
) -> tuple[Times, set[int], list[str]]:
    """The dates of the columns `used`, moved by a zone in their header, a column or a title."""
    named = " ".join(table.names[c] for c in sorted(used) if table.names)
    zone, column = zone_in(named), _zone_column(table)
    if column is not None and not zone.startswith(("utc", "gmt")):
        name, zones = table.names[column], [row[column] for row in table.rows]
        if "offset" in name.lower():
            zones = [f"+{zone}" if zone[:1].isdigit() else zone for zone in zones]
        moved, notes = _moved(table, dates, zones, f"the zone in {name!r}", name == "tz_cd")
        return moved, used | {column}, notes
    what = f"the zone of {named!r}"
    if not zone and (above := zone_above(table.remarks)):
        zone, what = zone_in(above) or above, f"the zone {above!r:.60} above the table"
    elif not zone:
        return dates, used, []
    moved, notes = _moved(table, dates, [zone] * len(dates), what)
    is_plain = re.search(r"(?i)(utc|gmt) ?[+-]", named) and (moved != dates).any()
    return moved, used, [] if is_plain else notes


def _moved(
    table: Table, dates: Times, zones: list[str], what: str, is_american: bool = False
) -> tuple[Times, list[str]]:
    moved = to_universal(dates, zones, is_american)
    if moved is None:
        note = f"{what} is not clear, and they are read as if it were UTC; state one like UTC-6"
        return dates, [f"{table.path}: its times are not moved, since {note}"]
    hours = (dates - moved)[0] / np.timedelta64(1, "h")
    note = f"{table.path}: its times are moved to UTC by {what}, which is UTC{hours:+g} at first"
    return moved, [note] if (moved != dates).any() else []


def _zone_column(table: Table) -> int | None:
    for column, name in enumerate(table.names):
        words = plain(BRACKETS.sub(" ", name))
        cells = {row[column] for row in table.rows} - {""} if words in _MAYBE_ZONES else set()
        is_zone = cells and all(zone_in(f"({c})") and not _FLAG.fullmatch(c) for c in cells)
        if words in _ZONES or is_zone:
            return column
    return None


def _find(table: Table) -> dict[str, int]:
    names = list(table.names)
    # Of two columns named mm, the month comes before the day and the minute after the hour.
    for column in range(1, len(names)):
        if plain(names[column]).split()[:1] == ["mm"]:
            after_hour = plain(names[column - 1]).split()[:1] in (["hh"], ["hr"], ["hour"])
            names[column] = "minute" if after_hour else "month"
    # Of several whole dates with their times, the one in UTC cannot be mistaken.
    whole = [c for c, cell in enumerate(table.rows[0]) if _DATE_AND_TIME.match(cell)]
    universal = [c for c in whole if zone_in(names[c]) in ("utc", "gmt")]
    if len(whole) > 1 and len(universal) == 1:
        return {"time": universal[0]}
    found = find_columns(names, _NAMES, table.path)
    if not found and re.match(r"\d{1,4}[-/]\w+[-/]\d", table.rows[0][0]):
        return {"time": 0}  # dates, under any name or none
    return found


def _joined(parts: dict[str, str]) -> str:
    year = parts["year"]
    if re.fullmatch(r"\d\d", year, re.A):
        year = ("19" if year >= "69" else "20") + year
    return f"{year}-{parts['month']}-{parts['day']} {_clock(parts)}"


def _clock(parts: dict[str, str]) -> str:
    """The time of day beside a date, from its parts or whole. Bare digits are hhmm or hhmmss."""
    if "time" not in parts and (len(parts.get("hour", "")) <= 2 or "minute" in parts):
        units = ("hour", "minute", "second")
        return ":".join((parts.get(unit, "0") or "?").zfill(2) for unit in units)
    text = parts.get("time", parts.get("hour", ""))
    if not text.isdigit():
        return text or "?"
    return ":".join(re.findall("..", text.zfill(4 if len(text) <= 4 else 6)))


def _counted(
    table: Table, column: int, header: str, texts: list[str]
) -> tuple[Times, list[str]] | None:
    """Times that are counted from some origin, or None if the texts are dates."""
    if _CLOCK.fullmatch(texts[0]):
        return _from_clocks(table, texts), [f"{table.path}: its times count from 0:00"]
    name, *origin = re.split(r"(?i)(?<![a-z])since[ _]", header, maxsplit=1)
    factor = stated_factor(name, "s")
    unix = _UNIX.search(header)
    compact = is_compact(texts[0]) and not factor and not unix and not origin
    if compact or not re.fullmatch(r"[+\-−]?[\d,'’\s]*\.?[\d,]*([eEdD][+-]?\d+)?", texts[0]):
        return None
    values = table.numbers(column, metres=False)
    flagged = np.isin(values, lone_flags(values)) & (values <= -999)
    for row in np.flatnonzero(~(np.abs(values) < 1e14) | flagged):
        raise InputError(f"{table.where(row)}: {texts[row]!r} is not a time; correct it")
    if origin and re.search(r"\d", origin[0]):
        start = parse_dates([origin[0].strip(" )]")], lambda _: f"{table.path}, in its header")
        if not factor:
            raise InputError(f"{table.path}: {header!r} has no unit; write 'hours since ...'")
        return _after(start[0], values * factor, table), []
    if unix:
        return _after(np.datetime64("1970-01-01"), values * (factor or 1), table), []
    if factor:
        return values * factor, []
    unit_factor(header, "s", table.path)
    days = _SPREADSHEET_DAYS[0] < values.min() and values.max() < _SPREADSHEET_DAYS[1]
    if days and "date" in plain(header):
        note = f"{table.path}: its dates are read as a spreadsheet's, in days since 1899-12-30"
        return _after(np.datetime64("1899-12-30"), np.round(values * 86400), table), [note]
    if "date" in plain(header) or values.min() > 1e8 or (days and np.ptp(values) <= len(values)):
        raise InputError(
            f"{table.where(0)}: {texts[0]!r} may be seconds or a coded date; head the column "
            "'time (s)', 'unix time' or 'days since 1899-12-30', or write dates like 2024-03-31"
        )
    return values, [f"{table.path} gives no unit of time, so its times are seconds"]


def _after(origin: np.datetime64, seconds: Array, table: Table) -> Times:
    for row in np.flatnonzero(np.abs(seconds) > 1e11):
        raise InputError(f"{table.where(row)}: the time is thousands of years off; check its unit")
    return origin.astype("datetime64[us]") + np.round(seconds * 1e3).astype("timedelta64[ms]")


def _from_clocks(table: Table, texts: list[str]) -> Array:
    seconds: list[float] = []
    for row, text in enumerate(texts):
        if not (match := _CLOCK.fullmatch(text)):
            raise InputError(f"{table.where(row)}: {text[:40]!r} is not a time like 18:30")
        seconds.append(3600 * int(match[1]) + 60 * int(match[2]) + float(match[3] or 0))
        if row and seconds[-1] < seconds[-2]:
            raise InputError(f"{table.where(row)}: the clock goes back to {text}; add the dates")
    return np.array(seconds)
