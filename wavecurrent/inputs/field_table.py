"""Wave fields in tables: a row for each point, and for each time if there are several."""

import numpy as np

from wavecurrent.base.errors import InputError
from wavecurrent.base.tables import Table
from wavecurrent.inputs.columns import find_columns
from wavecurrent.inputs.quantities import of_waves
from wavecurrent.inputs.time_columns import read_times
from wavecurrent.inputs.times import spell
from wavecurrent.inputs.wave_output import NAMES, WaveOutput, check_size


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
    return WaveOutput(path, values, labels, times, notes=tuple(notes))
