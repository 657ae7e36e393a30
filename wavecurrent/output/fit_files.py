"""The files of a fit: what it found, the model at each datum, and its maps. For one rank."""

from __future__ import annotations

import csv
import json
import math
from collections.abc import Iterator, Mapping
from itertools import repeat
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.fit_data import Comparison, FitData, FittedMap, FittedNumber
from wavecurrent.output.files import VERSION, VERSION_KEY, NewerFormat, check_version, save_text
from wavecurrent.output.ownership import FIT_NAMES, has_mark, not_ours
from wavecurrent.output.spreadsheets import as_csv

FIT_NAME, POINTS_NAME, MAPS_NAME = FIT_NAMES
_POINT_HEADS = "line,sea_state,x,y,column,units,measured,sigma,before,after"
_CELL_HEAD = "cell_of_result"
_MAP_PARTS = "before", "after", "sensitivity"
_MARKS = {FIT_NAME: f'"{VERSION_KEY}"', POINTS_NAME: _POINT_HEADS, MAPS_NAME: f"{_CELL_HEAD},"}


def map_file(key: str) -> str:
    """The name of the file from which the fitted case reads the map of a key."""
    return "bed_change.csv" if key == "bed" else f"{quote(key, safe='')}.csv"


def check_fit_folder(folder: Path) -> None:
    """Refuse a folder in which a fit would replace a file of the user's."""
    for name in FIT_NAMES:
        if (folder / name).exists() and not _is_ours(folder / name):
            raise not_ours(folder / name)


def forget_fit(folder: Path) -> None:
    """Remove the files that describe a fit. Those of `map_file` stay, as a case may read them."""
    for name in FIT_NAMES:
        if _is_ours(folder / name):
            (folder / name).unlink()


def write_fit(folder: Path, fit: FitData) -> None:
    """Write a fit in place of an earlier one. Each file is whole, and fit.json comes last."""
    check_fit_folder(folder)
    text = json.dumps(_plain(_summary(fit)), indent=2, allow_nan=False)
    save_text(folder / POINTS_NAME, f"{_POINT_HEADS}\n{as_csv(_point_rows(fit))}")
    if fit.maps:
        save_text(folder / MAPS_NAME, as_csv(_map_rows(fit.maps)))
    save_text(folder / FIT_NAME, text + "\n")
    if not fit.maps:
        (folder / MAPS_NAME).unlink(missing_ok=True)


def read_fit(folder: Path) -> FitData | None:
    """The fit that a folder holds, if it has one. Its arrays have twelve figures."""
    path = folder / FIT_NAME
    if not _is_ours(path):
        return None
    try:
        summary = json.loads(path.read_bytes())
        check_version(path, summary)
        found = _fit_without_arrays(summary)
        units = {name: str(text) for name, text in summary["units"].items()}
        priors = {
            key: (_number(entry["prior_sigma"]), _number(entry["prior_length"]))
            for key, entry in summary["values"].items()
            if isinstance(entry["value"], str)
        }
        path = folder / POINTS_NAME
        columns = _read_points(path, units, len(found["sea_states"]))
        path = folder / MAPS_NAME
        return FitData(**found, columns=columns, maps=_read_maps(path, priors) if priors else {})
    except NewerFormat:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError, csv.Error) as error:
        state = "damaged" if path.exists() else "missing"
        raise InputError(f"{path} is {state}; fit again, or remove {FIT_NAME}") from error


def _is_ours(path: Path) -> bool:
    return has_mark(path, _MARKS[path.name])


def _summary(fit: FitData) -> dict[str, Any]:
    values: dict[str, Any] = {key: number._asdict() for key, number in fit.values.items()}
    for key, fitted in fit.maps.items():
        values[key] = {
            "value": map_file(key),
            "sigma": None,
            "rms_change": np.sqrt(np.mean((fitted.after - fitted.before) ** 2)),
            "prior_sigma": fitted.prior_sigma,
            "prior_length": fitted.prior_length,
        }
    return {
        VERSION_KEY: VERSION,  # first, since it marks the file as ours
        "finished": fit.finished,
        "converged": fit.converged,
        "misfit_before": fit.misfit_before,
        "misfit_after": fit.misfit_after,
        "errors": fit.errors,
        "errors_before": {name: data.error(data.before) for name, data in fit.columns.items()},
        "units": {name: data.units for name, data in fit.columns.items()},
        "values": values,
        "correlations": fit.correlations,
        "sea_states": fit.sea_states,
        "history": fit.history,
        "notes": fit.notes,
    }


def _plain(value: Any) -> Any:
    """A value as JSON can hold it: with no NumPy scalars, and None for what is not finite."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _point_rows(fit: FitData) -> Iterator[tuple[Any, ...]]:
    for name, data in fit.columns.items():
        places = (part.tolist() for part in (data.lines, data.states, data.x, data.y))
        values = (part.tolist() for part in (data.measured, data.sigma, data.before, data.after))
        yield from zip(*places, repeat(name), repeat(data.units), *values, strict=False)


def _map_rows(maps: Mapping[str, FittedMap]) -> Iterator[list[Any]]:
    yield [_CELL_HEAD, *(f"{key}_{part}" for key in maps for part in _MAP_PARTS)]
    table = np.column_stack([getattr(each, part) for each in maps.values() for part in _MAP_PARTS])
    for cell, row in enumerate(table):
        yield [cell, *row.tolist()]


def _number(value: Any) -> float:
    """A number of JSON or CSV, where null and an empty cell stand for NaN."""
    return math.nan if value is None or value == "" else float(value)


def _numbers(entries: Mapping[str, Any]) -> dict[str, float]:
    return {key: _number(value) for key, value in entries.items()}


def _fit_without_arrays(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `FitData` that fit.json holds whole."""
    return {
        "misfit_before": _number(summary["misfit_before"]),
        "misfit_after": _number(summary["misfit_after"]),
        "values": {
            key: FittedNumber(
                _number(entry["value"]),
                None if entry["sigma"] is None else float(entry["sigma"]),
                _number(entry["start"]),
            )
            for key, entry in summary["values"].items()
            if not isinstance(entry["value"], str)
        },
        "correlations": {key: _numbers(row) for key, row in summary["correlations"].items()},
        "sea_states": tuple(map(_numbers, summary["sea_states"])),
        "history": tuple(map(_number, summary["history"])),
        "finished": bool(summary["finished"]),
        "converged": bool(summary["converged"]),
        "notes": tuple(map(str, summary["notes"])),
    }


def _rows(path: Path) -> Iterator[list[str]]:
    """The rows of one of our tables, beneath its header."""
    if not _is_ours(path):
        raise ValueError("the header is not ours")
    with path.open(encoding="utf-8", newline="") as file:
        rows = csv.reader(file)
        next(rows)
        yield from filter(None, rows)


def _columns(rows: list[list[float]], count: int) -> Array:
    """The `count` columns of a table. Any other shape is a ValueError."""
    if not rows:
        raise ValueError("there are no rows")
    return np.array(rows).reshape(len(rows), count).T


def _read_points(path: Path, units: Mapping[str, str], sea_states: int) -> dict[str, Comparison]:
    rows: dict[str, list[list[float]]] = {name: [] for name in units}
    for line, state, x, y, name, _, *values in _rows(path):
        if not 0 <= int(state) < sea_states:
            raise ValueError(f"there is no sea state {state}")
        name = name if name in rows else name.removeprefix("'")  # as escaped for a spreadsheet
        rows[name].append([int(line), int(state), float(x), float(y), *map(_number, values)])
    columns = {}
    for name, table in rows.items():
        lines, states, *arrays = _columns(table, 8)
        columns[name] = Comparison(units[name], lines.astype(int), states.astype(int), *arrays)
    return columns


def _read_maps(path: Path, priors: Mapping[str, tuple[float, float]]) -> dict[str, FittedMap]:
    rows = [list(map(_number, row)) for row in _rows(path)]
    table = _columns(rows, 1 + len(_MAP_PARTS) * len(priors))
    if not np.array_equal(table[0], np.arange(len(rows))):
        raise ValueError("the cells are out of order")
    parts = table[1:].reshape(len(priors), len(_MAP_PARTS), -1)
    return {
        key: FittedMap(before, after, sensitivity, *priors[key])
        for key, (before, after, sensitivity) in zip(priors, parts, strict=True)
    }
