"""Wave fields in tables: a row for each point, and for each time if there are several."""

import re

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.tables import Table
from wavecurrent.inputs.columns import find_columns
from wavecurrent.inputs.quantities import of_waves
from wavecurrent.inputs.time_columns import read_times
from wavecurrent.inputs.times import spell
from wavecurrent.inputs.wave_output import NAMES, WaveOutput, check_size

_BETTER = "write more digits, or have SWAN write a BLOCK to a .mat file, which keeps them all"


def table_output(table: Table) -> WaveOutput:
    path = table.path
    if not table.names:
        raise InputError(
            f"{path} has no header to name its quantities; have SWAN write TABLE with HEADER, or "
            "BLOCK to a .mat file, with XP YP HSIGN TPS DIR"
        )
    times, used, notes = read_times(table)
    names = ["" if i in used else name for i, name in enumerate(table.names)]
    found = find_columns(of_waves(names), NAMES, path)
    rows = np.arange(len(table.rows))[None]
    if used:
        order = np.argsort(times, kind="stable")
        times, counts = np.unique(times, return_counts=True)
        for odd in np.flatnonzero(counts != counts[0]):
            raise InputError(
                f"{path} has {counts[0]} points at {spell(times[0])} but {counts[odd]} at "
                f"{spell(times[odd])}; give every time the same points"
            )
        rows = order.reshape(len(times), -1)
    check_size(path, rows.shape[1], rows.size * len(found))
    values = {
        key: table.numbers(column, flags=key not in ("x", "y"), metres=False)[rows]
        for key, column in found.items()
    }
    for key in {"x", "y"} & set(values):
        for row in rows[np.abs(values[key] - values[key][0]) > 0]:
            raise InputError(
                f"{table.where(row)}: the point is not that of the first time; give every time "
                "the same points, in the same order"
            )
        values[key] = values[key][:1]
    labels = {key: names[column] for key, column in found.items()}
    if {"x", "y"} <= found.keys():
        notes += _check_rounding(table, found, values)
    others = tuple(name for name in names if name not in (labels.get("x"), labels.get("y")))
    return WaveOutput(path, values, labels, times, notes=tuple(notes), others=others)


def _check_rounding(table: Table, found: dict[str, int], values: dict[str, Array]) -> list[str]:
    """Refuse coordinates with so few digits that points run together, and note a near miss."""
    places = values["x"][0] + 1j * values["y"][0]
    known = np.isfinite(places)
    rows = np.column_stack([array[0] for array in values.values()])[known]
    lost = len(np.unique(np.nan_to_num(rows), axis=0)) - len(np.unique(places[known]))
    notes = []
    for axis in "xy":
        decimals = (re.search(r"[.,](\d*)$|$", row[found[axis]]) for row in table.rows)
        step = 10.0 ** -max(len(match[1] or "") for match in decimals if match)
        gaps = set(np.round(np.diff(np.unique(values[axis][0][known])) / step, 3))
        problem = f"{table.path}: {table.names[found[axis]]!r} is rounded to {step:g}"
        if gaps == {1} and lost > 0.05 * len(rows):
            raise InputError(
                f"{problem}, too coarse for its grid: {lost} of its {len(rows)} points fall on "
                f"others; {_BETTER}"
            )
        if gaps == {1, 2}:
            notes.append(f"{problem}, which moves points by much of their spacing; {_BETTER}")
    return notes
