"""Reading back the stations.csv of a run: where the stations are, and their series."""

from __future__ import annotations

import csv
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.base.errors import InputError
from wavecurrent.output.interpolation import on_mesh
from wavecurrent.output.points import read_points
from wavecurrent.output.stored import StoredResult

MOST_TIMES = 8000
MOST_ROWS = 400_000  # of times by stations
_FIELDS = ("eta", "ubar", "vbar", "hrms", "u", "v")
_NAME_COLUMNS = ("name", "station", "site", "label", "id")

Rows = list[list[str]]


@dataclass(frozen=True)
class StationSeries:
    """The stations in the order of their file. Values are NaN out of the water."""

    names: list[str]  # empty where a station has none
    points: Array  # (stations, dimension), in the mesh's metres
    on_mesh: Mask
    times: Array
    values: dict[str, Array]  # (times, stations)
    stride: int  # one in this many of the file's times was kept


def read_series(path: Path, stored: StoredResult) -> StationSeries | None:
    """The series of the run that wrote `stored`, thinned if long. None if under two times."""
    try:
        with path.open(encoding="utf-8", newline="") as file:
            rows = csv.reader(line for line in file if line.endswith("\n"))
            header = next(rows)
            steps = _steps(rows)
            first = next(steps, [])
            if not first:
                return None
            fields = [name for name in (*_FIELDS, *stored.tracers) if name in header]
            own = slice(1, header.index("bed"))  # the columns of the user's file of points
            fields = [name for name in fields if header.index(name) >= own.stop]
            columns = [0, *map(header.index, fields)]
            most = int(np.clip(MOST_ROWS // len(first), 100, MOST_TIMES))
            numbers, stride = _thinned(chain([first], steps), columns, most)
    except (ValueError, IndexError, StopIteration, csv.Error) as error:
        raise InputError(f"{path} is not as the run wrote it ({error})") from error
    if len(numbers) < 2:
        return None
    if not np.all(np.diff(numbers[:, 0, 0]) > 0):
        raise InputError(f"{path} is not as the run wrote it (its times are out of order)")
    grid, cells = stored.grid, [row[own] for row in first]
    points = grid.wrap(_places(path, header[own], cells, stored), grid.nodes.min(axis=0))
    values = {name: numbers[..., column] for column, name in enumerate(fields, 1)}
    names = _names(header[own], cells)
    return StationSeries(names, points, on_mesh(grid, points), numbers[:, 0, 0], values, stride)


def _steps(rows: Iterator[list[str]]) -> Iterator[Rows]:
    """The rows of each time. A last time that a killed run left unfinished is dropped."""
    first = list(islice(rows, 1))
    for row in rows:
        if row[0] != first[0][0]:
            rows = chain(first, [row], rows)
            break
        first.append(row)
    else:
        return
    while len(step := list(islice(rows, len(first)))) == len(first):
        if step[0][0] != step[-1][0]:
            raise ValueError(f"a station has no row at {step[0][0]:.20} s")
        yield step


def _thinned(steps: Iterator[Rows], columns: list[int], most: int) -> tuple[Array, int]:
    """These columns of one step in so many, and of the last; and how many that is."""

    def numbers(step: Rows) -> Array:
        return np.array([[float(row[column] or "nan") for column in columns] for row in step])

    kept: list[Array] = []
    stride, skipped = 1, None
    for number, step in enumerate(steps):
        if len(kept) >= most:
            kept, stride = kept[::2], 2 * stride
        skipped = step if number % stride else None
        if not skipped:
            kept.append(numbers(step))
    return np.array(kept + ([numbers(skipped)] if skipped else [])), stride


def _places(path: Path, header: list[str], cells: Rows, stored: StoredResult) -> Array:
    """x and y, by the reader that placed the stations for the run, with its units and degrees."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / path.name
        with copy.open("w", encoding="utf-8", newline="") as file:
            # Semicolons keep any decimal commas, and a leading number keeps a name from passing
            # for a comment.
            writer = csv.writer(file, delimiter=";", lineterminator="\n")
            writer.writerow(["number", *header])
            writer.writerows([n, *(" ".join(c.split()) for c in r)] for n, r in enumerate(cells))
        try:
            points = read_points(copy, stored.grid.dimension, stored.crs).horizontal
        except InputError as error:
            raise InputError(str(error).replace(str(copy), str(path))) from error
    if len(points) != len(cells):
        raise InputError(f"{path} does not give the place of every station")
    return points


def _names(header: list[str], cells: Rows) -> list[str]:
    """From a column with a heading such as `name`, or else from the first that is all words."""
    headings = [heading.lower().replace("_", " ").split() for heading in header]
    named = (i for name in _NAME_COLUMNS for i, words in enumerate(headings) if name in words)
    worded = (i for i in range(len(header)) if all(r[i].lstrip("'")[:1].isalpha() for r in cells))
    column = next(chain(named, worded), None)
    if column is None:
        return [""] * len(cells)
    names = (" ".join(row[column].split()) for row in cells)
    # The writer puts an apostrophe before what a spreadsheet would run.
    return [name[1:] if name.startswith(("'=", "'+", "'-", "'@")) else name for name in names]
