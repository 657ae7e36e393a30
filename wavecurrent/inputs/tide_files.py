"""Tables of the tide's amplitudes and phases at points along a boundary."""

import os
import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.flags import is_flag, negative_nines
from wavecurrent.base.heights import si_factor
from wavecurrent.base.tables import Table, read_table
from wavecurrent.base.units import ANY_UNIT, BRACKETS, plain
from wavecurrent.inputs.constituents import checked_name, known_name
from wavecurrent.meshes.bathymetry.tabled import LAT, LON

SHORTEST_TIDE = 30  # s: a shorter period must be in hours
HIGHEST_TIDE = 20  # m of amplitude
_AMPLITUDE = ("amplitude", "amp", "ampl", "ha", "a", "h")
_PHASE = ("phase", "pha", "phs", "ph", "lag", "hp", "g")
_KINDS = dict.fromkeys(_AMPLITUDE, "amplitude") | dict.fromkeys(_PHASE, "phase")
_REMARKS = frozenset({"lag", "greenwich", "gmt", "utc", "level", "elevation", "elev", "eta", "z"})
_OF_A_TIDE = re.compile("^(amp|pha)|(amp|amplitude|phase)$")
_LAYOUTS = (
    "name the columns x,y (or lon,lat) and then either constituent,amplitude,phase or "
    "M2_amplitude,M2_phase and so on"
)


@dataclass(frozen=True, repr=False)
class TideAtPoints:
    """One constituent, by its name or else its period in seconds."""

    constituent: str | float
    points: Array  # a row of x and y, or of longitude and latitude; y is NaN if there is none
    amplitudes: Array  # m
    phases: Array  # degrees
    lines: list[int]  # of the file


@dataclass(frozen=True, repr=False)
class TideTable:
    """The constituents of a file."""

    path: Path
    in_degrees: bool
    parts: list[TideAtPoints]


def read_tide_table(path: str | os.PathLike[str]) -> TideTable:
    """Read a row for each point and constituent, or a row for each point with columns for each."""
    table = read_table(Path(path))
    points, in_degrees = _points(table)
    parts = _in_rows(table, points) or _in_columns(table, points)
    if not parts:
        raise InputError(f"{table.path} {_has(table)}, and so no constituents; {_LAYOUTS}")
    for part in parts:
        _check_repeats(table, part)
    return TideTable(table.path, in_degrees, parts)


def _has(table: Table) -> str:
    return f"has the columns {', '.join(table.names)[:200]}" if table.names else "has no header"


def _points(table: Table) -> tuple[Array, bool]:
    x, y = table.find("x", "easting"), table.find("y", "northing")
    if x is not None:
        north = np.full(len(table.rows), np.nan) if y is None else _values(table, y, "m")
        return np.column_stack([_values(table, x, "m"), north]), False
    lon, lat = table.find(*LON), table.find(*LAT)
    if lon is None or lat is None:
        raise InputError(f"{table.path} {_has(table)}, and so no positions; {_LAYOUTS}")
    east, north = _values(table, lon, "deg", -360, 360), _values(table, lat, "deg", -90, 90)
    return np.column_stack([east, north]), True


def _values(
    table: Table, column: int, unit: str, low: float = -np.inf, high: float = np.inf, name: str = ""
) -> Array:
    """A column in `unit`. `name` is a constituent's in its header, where MM is no unit."""
    header, values = table.names[column], table.numbers(column, metres=False)
    is_flagged = is_flag(values) | (np.isin(values, (-99.9, -99.99)) & negative_nines(values))
    gaps = np.isnan(values) | (is_flagged & np.isfinite(high))
    for row in np.flatnonzero(gaps):
        raise InputError(f"{table.where(row)}: no value for {header}; give one, or remove the line")
    is_month = name == "MM" and plain(header).split().count("mm") == 1
    values = values * si_factor(
        header.lower().replace("mm", "") if is_month else header, unit, table.path
    )
    for row in np.flatnonzero((values < low) | (values > high)):
        raise InputError(
            f"{table.where(row)}: {header} is {values[row]:g} {unit}, and must be from {low:g} to "
            f"{high:g}; correct it, or give its unit in the header"
        )
    return values


def _harmonics(table: Table, amplitude: int, phase: int, name: str = "") -> tuple[Array, Array]:
    amplitudes = _values(table, amplitude, "m", 0, HIGHEST_TIDE, name)
    return amplitudes, _values(table, phase, "deg", -720, 720, name)


def _in_rows(table: Table, points: Array) -> list[TideAtPoints]:
    """The constituents of a table that names one in each row; none, if it is of the other kind."""
    if any(map(_is_of_a_constituent, table.names)):
        return []
    name, period = table.find("constituent", "con", "component", "name"), table.find("period")
    amplitude, phase = table.find(*_AMPLITUDE), table.find(*_PHASE)
    if amplitude is None or phase is None:
        return []
    keys: list[str | float] = []
    # Beside a period, names may be those of stations.
    if name is not None and (period is None or any(known_name(row[name]) for row in table.rows)):
        for row, cells in enumerate(table.rows):
            try:
                keys.append(checked_name(cells[name]))
            except InputError as error:
                raise InputError(f"{table.where(row)}: {error}") from error
    elif period is not None:
        keys += _values(table, period, "s", SHORTEST_TIDE).tolist()
    amplitudes, phases = _harmonics(table, amplitude, phase)
    parts = []
    for key in dict.fromkeys(keys):
        rows = [row for row, other in enumerate(keys) if other == key]
        lines = [table.lines[row] for row in rows]
        parts.append(TideAtPoints(key, points[rows], amplitudes[rows], phases[rows], lines))
    return parts


def _words_of(header: str) -> list[str]:
    """Those outside brackets. `S2amp` and `ampS2` have two."""
    words = plain(BRACKETS.sub(" ", header)).split()
    for first, kind in product(words[:1], (kind for kind in _KINDS if len(kind) > 2)):
        for name in (first.removeprefix(kind), first.removesuffix(kind)):
            if name != first and known_name(name):
                return [name, kind, *words[1:]]
    return words


def _named_in(header: str) -> tuple[str, str] | None:
    """The word for a constituent in a header such as `M2_amp`, and "amplitude" or "phase"."""
    words = _words_of(header)[:2]
    kinds, others = [_KINDS[w] for w in words if w in _KINDS], [w for w in words if w not in _KINDS]
    if len(kinds) != 1 or not others:
        return None
    is_name = known_name(others[0]) or others[0][-1].isdigit()
    return (others[0], kinds[0]) if is_name else None


def _is_of_a_constituent(header: str) -> bool:
    """Whether it surely is: alone, `amp_mm` is in millimetres, and not of MM."""
    return _named_in(header) is not None and _words_of(header)[1:] != ["mm"]


def _check_is_read(table: Table, header: str) -> None:
    """Refuse a column that looks like part of the tide, but would be skipped or misread."""
    words = _words_of(header)
    if _named_in(header):
        is_clear = _REMARKS.issuperset(ANY_UNIT.sub("", " ".join(words[1:])).split()[1:])
    else:
        is_clear = not (any(map(known_name, words[:1])) or any(map(_OF_A_TIDE.search, words)))
    if not is_clear:
        raise InputError(
            f"{table.path}: the column {header!r} is not the level's amplitude or phase for a "
            "known constituent; remove it, or name it like M2_amplitude or M2_phase"
        )


def _in_columns(table: Table, points: Array) -> list[TideAtPoints]:
    if not any(map(_is_of_a_constituent, table.names)):
        return []
    columns: dict[str, dict[str, int]] = {}
    for column, header in enumerate(table.names):
        _check_is_read(table, header)
        if named := _named_in(header):
            try:
                name, kind = checked_name(named[0].upper()), named[1]
            except InputError as error:
                raise InputError(f"{table.path}, column {header!r}: {error}") from error
            if columns.setdefault(name, {}).setdefault(kind, column) != column:
                raise InputError(f"{table.path} has two columns for the {kind} of {name}; keep one")
    parts = []
    for name, pair in columns.items():
        for kind in {"amplitude", "phase"} - pair.keys():
            raise InputError(f"{table.path} has no {kind} for {name}; add a column {name}_{kind}")
        harmonics = _harmonics(table, pair["amplitude"], pair["phase"], name)
        parts.append(TideAtPoints(name, points, *harmonics, table.lines))
    return parts


def _check_repeats(table: Table, part: TideAtPoints) -> None:
    seen: dict[bytes, int] = {}
    for row, point in enumerate(part.points):
        first = seen.setdefault(point.tobytes(), row)
        if (part.amplitudes[first], part.phases[first]) != (part.amplitudes[row], part.phases[row]):
            raise InputError(
                f"{table.path}, line {part.lines[row]}: line {part.lines[first]} has another tide "
                "for the same point and constituent; remove one"
            )
