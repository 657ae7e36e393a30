"""The waves along an open boundary: from a hindcast, SWAN's field or spectra, or buoys."""

from dataclasses import replace
from pathlib import Path
from unicodedata import normalize

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.tables import MAX_MEGABYTES, Table
from wavecurrent.base.text import read_text
from wavecurrent.inputs.columns import find_columns
from wavecurrent.inputs.directions import check_convention
from wavecurrent.inputs.field_table import table_output
from wavecurrent.inputs.field_values import field_values
from wavecurrent.inputs.point_records import PointRecords
from wavecurrent.inputs.quantities import choose_sea_state, of_waves
from wavecurrent.inputs.series import Series, interpolate
from wavecurrent.inputs.spectra import Spectra
from wavecurrent.inputs.swan_block import block_output, is_block
from wavecurrent.inputs.swan_spectra import is_spectral, parse_spectra
from wavecurrent.inputs.swan_table import read_any_table
from wavecurrent.inputs.time_columns import read_times
from wavecurrent.inputs.times import as_times, seconds_since, spell
from wavecurrent.inputs.wave_fields import binary_output, own_points
from wavecurrent.inputs.wave_output import NAMES, WaveOutput, check_size
from wavecurrent.inputs.wave_series import BUOY, read_wave_series, table_series, tpar_line

MAX_BUOYS = 200  # a table in time with more points is a field, whose points share their times
HELD = 3600.0  # s: a buoy's first and last records hold for so long beyond them
SEA = ("hrms", "period", "coming_from", "spread")
_NOWHERE = np.full((1, 2), np.nan)


def read_boundary_waves(
    path: str | Path, convention: str | None = None, tpar_spread: str | None = None
) -> PointRecords:
    """`hrms`, `period` (peak), `coming_from` and, if the file has it, `spread`."""
    check_convention(convention)
    if output := binary_output(path := Path(path)):
        return _of_field(output, convention)
    text = read_text(path, MAX_MEGABYTES)
    if is_spectral(text):
        return _of_spectra(parse_spectra(path, text, convention))
    if tpar_line(text):
        return _of_series([read_wave_series(path, convention, tpar_spread)], _NOWHERE, False)
    if is_block(text):
        return _of_field(block_output(path, text), convention)
    table = read_any_table(path, text)
    is_timed = bool(table.names and read_times(table)[1])
    buoys = _of_buoys(table, convention) if is_timed else None
    return buoys or _of_field(table_output(table), convention)


def _of_field(output: WaveOutput, convention: str | None) -> PointRecords:
    is_placed = "x" in output.values and "y" in output.values
    is_single = all(values.shape[1] == 1 for values in output.values.values())
    sea_state = choose_sea_state(output.labels, output.path, is_placed or is_single)
    wanted = {*sea_state, "spread", "depth", "x", "y"}
    output = replace(output, labels={k: v for k, v in output.labels.items() if k in wanted})
    values, notes = field_values(output, sea_state, convention)
    points, in_degrees = _NOWHERE, False
    if is_placed:
        points, in_degrees = own_points(output, float(np.nanmax(values["hrms"])), notes)
    times = as_times(output.times, str(output.path)) if len(values["hrms"]) > 1 else np.empty(0)
    notes = [*output.notes, *notes]
    records = PointRecords(str(output.path), times, points, in_degrees, values, (*notes,))
    return _tidied(replace(records, crs=None if in_degrees else output.crs))


def _of_spectra(spectra: Spectra) -> PointRecords:
    values = spectra.parameters()
    if "coming_from" not in values:
        raise InputError(f"{spectra.source} has no directions; write it with SPEC1D or SPEC2D")
    times = as_times(spectra.times, spectra.source) if len(spectra.times) > 1 else np.empty(0)
    note = f"{spectra.source}: each spectrum is reduced to its height, peak, direction and spread"
    points = _NOWHERE if spectra.locations is None else spectra.locations
    notes = (*spectra.notes, note)
    return _tidied(PointRecords(spectra.source, times, points, spectra.in_degrees, values, notes))


def _of_buoys(table: Table, convention: str | None) -> PointRecords | None:
    """Each buoy may have its own times and gaps. None if there are too many to be buoys."""
    path, names = table.path, of_waves(table.names)
    axes = find_columns(names, {key: NAMES[key] for key in "xy"}, path)
    if len(axes) < 2:
        if axes:
            raise InputError(f"{path} has only one coordinate; give x and y, or lon and lat")
        return _of_series([table_series(table, convention, [])], _NOWHERE, False)
    places = np.column_stack([table.numbers(axes[key], flags=False, metres=False) for key in "xy"])
    for row in np.flatnonzero(np.isnan(places).any(axis=1)):
        raise InputError(f"{table.where(row)}: the position is missing; give it on every row")
    named = find_columns(names, BUOY, path, whole=True)
    labels = [normalize("NFKC", row[named["buoy"]]).casefold() for row in table.rows if named]
    which = np.unique(labels if named and all(labels) else places @ [1, 1j], return_inverse=True)[1]
    if which.max() >= MAX_BUOYS:
        return None
    series, middles, failures = [], [], []
    for rows in (np.flatnonzero(which == number) for number in range(which.max() + 1)):
        own = replace(
            table, rows=[table.rows[i] for i in rows], lines=[table.lines[i] for i in rows]
        )
        try:
            series.append(table_series(own, convention, []))
            middles.append(np.median(places[rows], axis=0))
        except InputError as error:
            if "too few records" not in str(error):
                raise
            failures.append((error, table.where(rows[0])))
    if not series:
        raise failures[0][0]
    notes = [f"{where}: this point has no waves, and is left out" for _, where in failures]
    columns = dict(zip("xy", np.array(middles).T[:, None], strict=True))
    output = WaveOutput(path, columns, {key: names[axes[key]] for key in "xy"})
    height = max(one.columns["hrms"].max() for one in series)
    found = _of_series(series, *own_points(output, height, notes))
    return replace(found, notes=(*found.notes, *notes))


def _of_series(series: list[Series], points: Array, in_degrees: bool) -> PointRecords:
    """At the times of them all. Over `HELD` beyond its own records, a point is masked.

    A point with a single record has that at all times.
    """
    source, times = series[0].source, np.unique(np.concatenate([one.times for one in series]))
    check_size(Path(source), len(series), len(series) * len(times) * len(SEA))
    seconds = seconds_since(times, None, source)[0]
    values = {name: np.full((len(times), len(series)), np.nan) for name in SEA}
    notes = list(dict.fromkeys(note for one in series for note in one.notes))
    for point, one in enumerate(series):
        own = seconds[np.searchsorted(times, one.times)]
        span = (own[0] - HELD <= seconds) & (seconds <= own[-1] + HELD) | (len(own) == 1)
        for name in one.columns.keys() & SEA:
            values[name][span, point] = interpolate(
                name, seconds[span].clip(own[0], own[-1]), own, one.columns[name]
            )
        if not span.all():
            notes.append(
                f"{source}: the buoy at {points[point, 0]:.7g}, {points[point, 1]:.7g} has records "
                f"only from {spell(one.times[0])} to {spell(one.times[-1])}, and is left out at "
                "other times"
            )
    if all(len(one.times) == 1 for one in series):
        times, values = times[:1], {name: array[:1] for name, array in values.items()}
    times = times if len(times) > 1 else np.empty(0)
    return _tidied(PointRecords(source, times, points, in_degrees, values, (*notes,)))


def _tidied(records: PointRecords) -> PointRecords:
    """Each place once. A point that never has waves is land, and so is masked."""
    source, points = records.source, records.points
    values = {name: records.values[name] for name in SEA if name in records.values}
    values = {name: array for name, array in values.items() if not np.isnan(array).all()}
    hrms = records.values["hrms"]
    lacking = (hrms > 0) & ~np.isfinite(records.values["period"] + records.values["coming_from"])
    values["hrms"] = hrms = np.where(lacking | ~(hrms > 0).any(axis=0), np.nan, hrms)
    kept = np.arange(1)
    if len(points) > 1:
        placed = np.flatnonzero(np.isfinite(points).all(axis=1))
        _, first, twin = np.unique(points[placed] @ [1, 1j], return_index=True, return_inverse=True)
        kept, apart = np.sort(placed[first]), hrms[:, placed] - hrms[:, placed[first][twin]]
        for point in np.flatnonzero((abs(apart) > 0.01).any(axis=0)):
            x, y = points[placed[point]]
            raise InputError(f"{source} has two wave heights at {x:.10g}, {y:.10g}; remove one")
    if not (hrms[:, kept] > 0).any():
        raise InputError(f"{source} has no point with waves; check the run that wrote it")
    values = {name: array[:, kept] for name, array in values.items()}
    return replace(records, points=points[kept], values=values)
