"""The waves at the open boundary in time: from a table, a TPAR file or SWAN's spectra."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.headers import note_taken
from wavecurrent.base.tables import MAX_MEGABYTES, Table, parse_table
from wavecurrent.base.text import read_text
from wavecurrent.inputs.columns import find_columns
from wavecurrent.inputs.components import as_columns
from wavecurrent.inputs.directions import settle_convention, stated_convention, to_nautical
from wavecurrent.inputs.quantities import (
    SEA_STATE,
    choose_sea_state,
    derivations,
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
TPAR_SPREADS = ("degrees", "power")
_LIKELY_DEGREES = (10, 45)
_WIDEST = 81.1  # degrees: the spread of waves from all round


def read_wave_series(
    path: str | Path, convention: str | None = None, tpar_spread: str | None = None
) -> Series:
    """The columns `hrms`, `period` (peak), `coming_from` and, if the file has it, `spread`.

    `convention` is "nautical" or "cartesian", for a file that does not state its own.
    `tpar_spread` says what the last column of a TPAR file is: "degrees", or a cosine's "power".
    """
    path = Path(path)
    text = read_text(path, MAX_MEGABYTES)
    if is_spectral(text):
        return _from_spectra(parse_spectra(path, text, convention))
    if not (tpar := tpar_line(text)):
        return table_series(_of_one_buoy(read_any_table(path, text)), convention, [])
    table = parse_table(path, "\n" * text.count("\n", 0, tpar.end()) + text[tpar.end() :])
    return _from_tpar(table, convention, tpar_spread)


def tpar_line(text: str) -> re.Match[str] | None:
    """The line that marks a file as SWAN's TPAR."""
    return re.search(r"(?im)^[ \t\"]*TPAR\b.*", text[:10_000])


def is_tpar(file: object) -> bool:
    """Whether this is the name of a TPAR file. One that is missing is left for its reader."""
    if not isinstance(file, str | Path):
        return False
    try:
        return bool(tpar_line(read_text(Path(file), MAX_MEGABYTES)))
    except InputError:
        return not Path(file).is_file()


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
        is_in_degrees = table.names[columns[0]][0] in "lL"
        is_few = bool(span.max() > (0.01 if is_in_degrees else 1000))
    if is_few:
        raise InputError(
            f"{table.path} holds {len(set(keys))} buoys, by {table.names[columns[0]]!r}, and a "
            "series is of one; give it as waves.boundary, or keep the rows of one buoy"
        )
    return table


def _from_tpar(table: Table, convention: str | None, kind: str | None) -> Series:
    width = len(table.rows[0])
    if width not in (4, 5):
        raise InputError(
            f"{table.where(0)}: {width} values, but a TPAR file has time, Hs, period, direction "
            "and spread"
        )
    names, note, spread = _TPAR[:width], "its period is read as the peak period", None
    if width == 5:
        given = table.numbers(4, flags=True, metres=False)
        most = given[given >= 0].max(initial=0)
        if not kind:
            is_likely = _LIKELY_DEGREES[0] <= most <= _LIKELY_DEGREES[1]
            kind = "degrees" if is_likely else "power" if most > _WIDEST else None
            fate = {"degrees": "as degrees", "power": "as a power", None: "is left out"}
            note += (
                f", and its spread {fate[kind]}. Is {most:g} in degrees, or a power of the cosine "
                'as SWAN takes by default? Set waves.tpar_spread to "degrees" or "power"'
            )
        names[4] = "spread" if kind == "degrees" else ""
        if kind == "power":
            spread = np.array([_spread_of(power) if power >= 0 else np.nan for power in given])
    notes = [f"{table.path} does not hold SWAN's BOUND SHAPESPEC; {note}"]
    return table_series(replace(table, names=names), convention, notes, spread)


def _spread_of(power: float) -> float:
    """The spread of the distribution cos^power, in degrees, as SWAN's DSPR defines it."""
    logs = [math.lgamma((power + n) / 2) for n in (1, 2, 3)]
    return math.degrees(math.sqrt(max(-2 * math.expm1(2 * logs[1] - logs[0] - logs[2]), 0)))


def table_series(
    table: Table, convention: str | None, notes: list[str], spread: Array | None = None
) -> Series:
    """The series in a table, after these `notes`. `spread` is for a table that lacks its own."""
    path = table.path
    if not table.names:
        raise InputError(
            f"{path} needs a header, such as time, hs, tp, coming_from; or the first line TPAR"
        )
    times, names, more = timed_rows(table)
    found = find_columns(of_waves(names), SEA_STATE, path)
    labels = {key: names[column] for key, column in found.items()}
    height, period, direction = choose_sea_state(labels, path)
    convention = settle_convention(stated_convention(labels[direction]), convention, path)
    values = {
        key: read_column(table, found[key], SEA_STATE[key], more)
        for key in (height, period, direction, "spread")
        if key in found
    }
    columns = {
        "hrms": to_hrms(height, values[height]),
        "period": to_peak_period(period, values[period]),
        "coming_from": to_nautical(values[direction], convention),
    }
    taken = note_taken(path, {key: labels[key] for key in values}, names)
    notes = notes + more + taken + derivations(period, direction, labels, path)
    if "spread" in values and np.isnan(values["spread"]).all():
        notes.append(f"{path}: {labels['spread']!r} holds no values, and is left out")
    elif "spread" in values:
        columns["spread"] = values["spread"]
    elif spread is not None and not np.isnan(spread).all():
        columns["spread"] = spread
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
