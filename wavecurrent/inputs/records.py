"""From the rows of a file to a series: flags, gaps, order and repeats."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.base.errors import InputError
from wavecurrent.base.flags import NINES, is_flag, negative_nines, question_flags
from wavecurrent.base.heights import si_factor
from wavecurrent.base.tables import Table
from wavecurrent.base.units import stated_factor
from wavecurrent.inputs.quantities import Quantity
from wavecurrent.inputs.series import Series, interpolate
from wavecurrent.inputs.time_columns import read_times
from wavecurrent.inputs.times import Times, seconds_since, spell

_ODD = (*NINES, 9.99, 9.999, 888, 8888)
_LONG_GAP = 10  # times the usual step


def timed_rows(table: Table) -> tuple[Times, list[str], list[str]]:
    """The times of a table that must have them; its other columns' names; and notes."""
    times, used, notes = read_times(table)
    if not used:
        raise InputError(
            f"{table.path} has no column named time or date; its header is {header_of(table)}"
        )
    names = table.names or [""] * len(table.rows[0])
    return times, ["" if i in used else name for i, name in enumerate(names)], notes


def header_of(table: Table) -> str:
    return ", ".join(table.names)[:200]


def read_column(table: Table, column: int, quantity: Quantity, notes: list[str]) -> Array:
    """A column in SI units, with NaN where a value is missing. An impossible one is refused.

    Adds to `notes`.
    """
    header, told = table.with_unit(column, quantity.unit)
    factor = si_factor(header, quantity.unit, table.path)
    written = table.numbers(column, flags=quantity.unit != "m3/s", metres=False)
    written[_flags(written, quantity, factor)] = np.nan
    values = written * factor
    least, most = _range(values[~np.isin(np.abs(written), NINES)], quantity)
    impossible = ((values < least) | (values > most)) & ~_turning_on(values, quantity)
    flagged = impossible & np.isin(np.abs(written), (9, *NINES))
    for row in np.flatnonzero(impossible & ~flagged):
        raise InputError(
            f"{table.where(row)}: {header or 'the value'} is {table.rows[row][column]}, outside "
            f"{least:.4g} to {most:.4g} {quantity.unit}; correct it, state its unit "
            "in the header, or leave the cell empty"
        )
    notes += told + question_flags(table.path, {header or "a value": written[~flagged]})
    if quantity.unit in ("m/s", "m3/s") and not stated_factor(header, quantity.unit):
        if re.search(r"[(\[][A-Z]+[)\]]", header):
            notes.append(f"{table.path}: {header!r} has no known unit, so it is in {quantity.unit}")
    return np.where(flagged, np.nan, values)


def _flags(written: Array, quantity: Quantity, factor: float) -> Mask:
    """The values that the quantity could have, but that the rest of their column shows as flags."""
    found = negative_nines(written) & (factor > 0.1)  # -99 cm is an ordinary level
    if quantity.unit == "m3/s":  # a river may well carry 9999, but not -999
        return found | (is_flag(written) & (written < 0))
    odd = np.isin(written, (-1, -9)) if quantity.unit == "deg" else np.isin(np.abs(written), _ODD)
    others = written[~(odd | found | np.isnan(written))]
    if len(others) < 2:
        return found
    if quantity.unit != "deg":
        return found | (odd & (np.abs(written) > 10 * np.abs(others).max()))
    is_far = others.min() >= 0 and np.abs((others + 180) % 360 - 180).min() > 45  # from north
    return found | (odd & is_far)


def _range(values: Array, quantity: Quantity) -> tuple[float, float]:
    """The possible values. A level may lie anywhere, but only so far from its other values."""
    if quantity.reach and not np.isnan(values).all():
        middle = np.clip(np.nanmedian(values), quantity.least, quantity.most)
        return middle - quantity.reach, middle + quantity.reach
    return quantity.least, min(quantity.most, 360) if quantity.unit == "deg" else quantity.most


def _turning_on(values: Array, quantity: Quantity) -> Mask:
    """The directions past 360 degrees in a column that goes on through north by small steps."""
    is_gradual = (np.abs(np.diff(values[values <= quantity.most])) < 90).all()
    return (values > 360) & (values <= quantity.most) & (quantity.unit == "deg" and is_gradual)


def on_line(table: Table) -> Callable[[int], str]:
    return lambda row: f"line {table.lines[row]}"


def tidy_series(
    path: Path,
    times: Times,
    columns: Mapping[str, Array],
    notes: list[str],
    place: Callable[[int], str],
) -> Series:
    """The series of these records, sorted, each once and with gaps bridged, with notes on that.

    `place(i)` says where in the file the i-th record is.
    """
    notes = list(notes)
    rows = np.argsort(times, kind="stable")
    if (times[1:] < times[:-1]).any():
        late = int((times[1:] < times[:-1]).argmax()) + 1
        notes.append(f"{path} is out of order (first on {place(late)}), and was sorted by time")
    data = np.column_stack(list(columns.values()))
    again = np.flatnonzero(times[rows[1:]] == times[rows[:-1]])
    for first, second in zip(rows[again], rows[again + 1], strict=True):
        if not np.array_equal(data[first], data[second], equal_nan=True):
            raise InputError(
                f"{path}: {place(first)} and {place(second)} give different values at "
                f"{spell(times[first])}; remove one, or move it a little"
            )
    if len(again):
        notes.append(
            f"{path}: repeated records are read once ({len(again)}, the first on "
            f"{place(rows[again[0] + 1])})"
        )
    rows = np.delete(rows, again + 1)
    times, data = times[rows], data[rows]
    seconds, _ = seconds_since(times, None, str(path))
    known = ~np.isnan(data)
    reached = (known.cumsum(axis=0) > 0) & (known[::-1].cumsum(axis=0) > 0)[::-1]
    # A calm needs no period or direction, and takes those of the nearest record.
    calm = (data[:, 0] == 0) & (next(iter(columns)) in ("hrms", "speed")) & known.any(axis=0).all()
    inside = reached.all(axis=1) | calm
    if inside.sum() < min(2, len(rows)):
        scarce = list(columns)[known.sum(axis=0).argmin()]
        raise InputError(f"{path} has too few records with a value of {scarce}; fill them in")
    if not known.all():
        gaps = ~known.all(axis=1)
        notes.append(
            f"{path}: records with a missing value are bridged, or left out at either end "
            f"({gaps.sum()}, the first on {place(rows[gaps.argmax()])})"
        )
    filled = {
        name: interpolate(name, seconds[inside], seconds[has], values[has])
        for name, values, has in zip(columns, data.T, known.T, strict=True)
    }
    steps = np.diff(seconds)
    if not len(steps):
        notes.append(f"{path} has one record, which holds at all times")
    elif steps.max() > _LONG_GAP * np.median(steps):
        notes.append(
            f"{path} has no record for {steps.max():.10g} s after {spell(times[steps.argmax()])}, "
            "and is linear across that gap"
        )
    return Series(times[inside], filled, str(path), tuple(notes))
