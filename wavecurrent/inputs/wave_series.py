"""The waves at the open boundary in time: from a table, a TPAR file or SWAN's spectra."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wavecurrent.base.errors import InputError
from wavecurrent.base.tables import MAX_MEGABYTES, Table, parse_table
from wavecurrent.base.text import read_text
from wavecurrent.inputs.columns import find_columns
from wavecurrent.inputs.components import as_columns
from wavecurrent.inputs.directions import settle_convention, stated_convention, to_nautical
from wavecurrent.inputs.quantities import (
    SEA_STATE,
    choose_sea_state,
    derivations,
    names_of,
    of_waves,
    to_hrms,
    to_peak_period,
)
from wavecurrent.inputs.records import on_line, read_column, tidy_series, timed_rows
from wavecurrent.inputs.series import Series
from wavecurrent.inputs.spectra import Spectra
from wavecurrent.inputs.swan_spectra import is_spectral, parse_spectra, read_spectra
from wavecurrent.inputs.swan_table import read_any_table
from wavecurrent.inputs.wave_output import NAMES

BUOY = {"buoy": "buoy, station, station id, buoy id, site, name, id"}
_TPAR = ["time", "hs", "tp", "direction", "spread"]
_LIKELY_SPREADS = (10, 81)  # degrees; 81 is that of waves from all round


def read_wave_series(path: str | Path, convention: str | None = None) -> Series:
    """The columns `hrms`, `period` (peak), `coming_from` and, if the file has it, `spread`.

    `convention` is "nautical" or "cartesian", for a file that does not state its own.
    """
    path = Path(path)
    text = read_text(path, MAX_MEGABYTES)
    if is_spectral(text):
        return _from_spectra(parse_spectra(path, text, convention))
    tpar = re.search(r"(?im)^[ \t\"]*TPAR\b.*", text[:10_000])
    if not tpar:
        return table_series(_of_one_buoy(read_any_table(path, text)), convention, [])
    table = parse_table(path, "\n" * text.count("\n", 0, tpar.end()) + text[tpar.end() :])
    return _from_tpar(table, convention)


def read_spectrum_series(path: Path, convention: str | None = None) -> Series:
    """The sea state in time from a SWAN spectrum, with columns for its components too."""
    return _from_spectra(read_spectra(path, convention), whole=True)


def _of_one_buoy(table: Table) -> Table:
    """Refuse a table in which a few names or places each come again and again."""
    known = BUOY | {key: NAMES[key] for key in "xy"}
    found = find_columns(of_waves(table.names), known, table.path, whole=True)
    columns = [found["buoy"]] if "buoy" in found else list(found.values())
    keys = [tuple(row[column] for column in columns) for row in table.rows]
    is_few = 1 < len(set(keys)) <= len(keys) / 2
    if is_few and "buoy" not in found:  # one buoy on its mooring moves by less than this
        places = np.column_stack([table.numbers(c, flags=False, metres=False) for c in columns])
        span = np.nanmax(places, axis=0) - np.nanmin(places, axis=0)
        is_few = span.max() > (0.01 if table.names[columns[0]][0] in "lL" else 1000)  # lon, lat
    if is_few:
        raise InputError(
            f"{table.path} holds {len(set(keys))} buoys, by {table.names[columns[0]]!r}, and a "
            "series is of one; give it as waves.boundary, or keep the rows of one buoy"
        )
    return table


def _from_tpar(table: Table, convention: str | None) -> Series:
    width = len(table.rows[0])
    if width not in (4, 5):
        raise InputError(
            f"{table.where(0)}: {width} values, but a TPAR file has time, Hs, period, direction "
            "and spread"
        )
    names, note = _TPAR[:width], "its period is read as the peak period"
    if width == 5:
        spread = table.numbers(4, flags=True, metres=False)
        spread = spread[spread >= 0]
        if len(spread) and _LIKELY_SPREADS[0] <= spread.max() <= _LIKELY_SPREADS[1]:
            note += ", and its spread as degrees"
        else:
            names[4] = ""
            note += ", and its spread, which may be a power of the cosine, is left out"
    notes = [f"{table.path} does not hold SWAN's BOUND SHAPESPEC; {note}"]
    return table_series(replace(table, names=names), convention, notes)


def table_series(table: Table, convention: str | None, notes: list[str]) -> Series:
    """The series in a table, after these `notes`."""
    path = table.path
    if not table.names:
        raise InputError(
            f"{path} needs a header, such as time, hs, tp, coming_from; or the first line TPAR"
        )
    times, names, more = timed_rows(table)
    found = find_columns(of_waves(names), names_of(SEA_STATE), path)
    labels = {key: names[column] for key, column in found.items()}
    height, period, direction = choose_sea_state(labels, path)
    convention = settle_convention(stated_convention(labels[direction]), convention, path)
    values = {
        key: read_column(table, found[key], SEA_STATE[key])
        for key in (height, period, direction, "spread")
        if key in found
    }
    columns = {
        "hrms": to_hrms(height, values[height]),
        "period": to_peak_period(period, values[period]),
        "coming_from": to_nautical(values[direction], convention),
    }
    notes = notes + more + derivations(period, direction, labels, path)
    if "spread" in values and np.isnan(values["spread"]).all():
        notes.append(f"{path}: {labels['spread']!r} holds no values, and is left out")
    elif "spread" in values:
        columns["spread"] = values["spread"]
    return tidy_series(path, times, columns, notes, on_line(table))


def _from_spectra(spectra: Spectra, *, whole: bool = False) -> Series:
    count = spectra.density.shape[1]
    if count > 1:
        raise InputError(
            f"{spectra.source} has spectra at {count} locations, and the open boundary takes one; "
            "give it as waves.boundary, or write SPECOUT for a single point"
        )
    columns = {name: v[:, 0] for name, v in spectra.parameters().items()}
    if "coming_from" not in columns:
        raise InputError(f"{spectra.source} has no directions; write it with SPEC1D or SPEC2D")
    note = f"{spectra.source}: each spectrum is reduced to its height, peak, direction and spread"
    return tidy_series(
        Path(spectra.source),
        spectra.times if len(spectra.times) else np.zeros(1),
        columns | as_columns(spectra) if whole else columns,
        [*spectra.notes] if whole else [*spectra.notes, note],
        lambda record: f"record {record + 1}",
    )
