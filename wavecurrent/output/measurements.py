"""A user's table of measurements: where each was taken, in which sea, and how certain it is."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from math import inf
from pathlib import Path

import numpy as np
from pyproj import CRS

from wavecurrent.base.arrays import Array, Index
from wavecurrent.base.errors import InputError
from wavecurrent.base.field_names import FIELDS, Field
from wavecurrent.base.flags import negative_nines, question_flags
from wavecurrent.base.tables import MAX_MEGABYTES, Table
from wavecurrent.base.text import read_text
from wavecurrent.base.units import plain
from wavecurrent.output.interpolation import in_water
from wavecurrent.output.measured_columns import STATE_UNITS, Column, find_columns, near_miss
from wavecurrent.output.measured_sigmas import VECTORS, default_sigma, least_sigma, stated_sigmas
from wavecurrent.output.points import read_points
from wavecurrent.output.sampling import VERTICAL

STATE_KEYS = tuple(STATE_UNITS)
MAX_STATES = 200
MAX_ROWS = 100_000

_HEIGHTS = {"hs": Field("m", "significant wave height", signed=False), "hrms": FIELDS["hrms"]}
_LIMITS: dict[str, tuple[float, float]] = {
    **dict.fromkeys([name for vector in VECTORS for name in vector], (-20, 20)),
    **dict.fromkeys(["bed", "eta", "water.level"], (-11_000, 11_000)),
    **dict.fromkeys(["hrms", "waves.hrms"], (0, 30)),
    **dict.fromkeys(["hs", "waves.hs"], (0, 40)),
    **dict.fromkeys(["waves.coming_from", "wind.coming_from"], (-360, 360)),
    **{"depth": (0, 11_000), "temperature": (-5, 100), "salinity": (0, 400)},
    **{"density": (500, 2000), "waves.period": (0.01, 1000), "waves.spread": (0, 80)},
    "wind.speed": (0, 100),
}
_TIME = re.compile(r".*\b(?:date|time|datetime|timestamp)\b.*|(?:year|month|day|hour)s?|utc|gmt")


@dataclass(frozen=True)
class Measurements:
    """The rows of a table that have a measured value, in the model's units."""

    table: Table
    position: dict[str, Array]  # as that of `Points`; the vertical may be NaN if no value is 3D
    values: dict[str, Array]  # by the field's name, or "hs"; NaN where the cell is empty
    sigmas: dict[str, Array]  # one standard deviation of each value, above zero
    stated: frozenset[str]  # the columns whose sigmas the file gives
    states: tuple[dict[str, float], ...]  # by case key, in order of first appearance; or ({},)
    state_of: Index  # for each row
    notes: list[str]

    @property
    def horizontal(self) -> Array:
        return np.column_stack([self.position[axis] for axis in "xy" if axis in self.position])


def read_measurements(
    path: Path,
    dimension: int,
    crs: CRS | None,
    fields: Mapping[str, Field],
    layered: Collection[str],
) -> Measurements:
    """Read points as `read_points` does, with the columns that are named after `fields`, or hs.

    `layered` names the 3D fields. The model has waves if hrms is among `fields`.
    """
    # Parsing is slow, so a count of the lines comes first, with room for titles.
    lines = re.finditer(r"^[^#%!\n\d]*\d", read_text(path, MAX_MEGABYTES), re.M)
    _check_size(path, sum(1 for _ in islice(lines, 2 * MAX_ROWS)) - 1000)
    points = read_points(path, dimension, crs, gaps=True)
    whole, known = points.table, {**_HEIGHTS, **fields}
    _check_size(path, len(whole.rows))
    columns = find_columns(whole, {name: field.units for name, field in known.items()})

    values = {name: _numbers(whole, column) for name, column in columns.values.items()}
    empty = [name for name in values if np.isnan(values[name]).all()]
    notes = [f"{path}: {whole.names[columns.values[name].place]!r} is empty" for name in empty]
    notes = [*points.notes, *(f"{note}, and is left out" for note in notes)]
    values = {name: values[name] for name in values if name not in empty}
    if "hrms" not in fields:
        if not np.nan_to_num(values.get("hrms", 0)).any():  # as `probe` gives it without waves
            values.pop("hrms", None)
        for name, column in (columns.values | columns.states).items():
            if name.startswith("waves.") or (name in _HEIGHTS and name in values):
                raise InputError(
                    f"{path} has the column {whole.names[column.place]!r}, but the case has no "
                    "waves; add [waves] to the case, or remove the column"
                )
    if not values:
        raise _nothing_measured(whole, [*(known if "hrms" in fields else fields)], empty)

    rows = np.flatnonzero(np.any([~np.isnan(column) for column in values.values()], axis=0))
    table = replace(whole, rows=[whole.rows[i] for i in rows], lines=[whole.lines[i] for i in rows])
    position = {axis: column[rows] for axis, column in points.position.items()}
    values = {name: column[rows] for name, column in values.items()}
    for name, column in columns.values.items():
        if name in values:
            limits = _LIMITS.get(name, (-inf if known[name].signed else 0, inf))
            _check_range(table, column, values[name], limits, known[name].units)
    _check_vertical(table, position, {name: values[name] for name in values if name in layered})

    seas = {key: _numbers(whole, column)[rows] for key, column in columns.states.items()}
    states, state_of = _sea_states(table, columns.states, seas)
    places = {column.place for kind in columns for column in kind.values()} | points.columns
    others = [place for place in range(len(table.names)) if place not in places]
    if not seas:
        _check_steady(table, others)

    sigmas, stated, taken = {}, set(), []
    for name in values:
        unit = known[name].units
        if own := columns.sigmas.get(name):
            own = own._replace(factor=own.factor or columns.values[name].factor)
            own, given = _sigma_cells(whole, own)
            given = np.where(np.isnan(values[name]), np.nan, given[rows])
            if not np.isnan(given).all():
                sigmas[name], gaps = stated_sigmas(table, own, given, values[name])
                sigmas[name] = np.fmax(sigmas[name], own.relative * least_sigma(name, unit, values))
                notes += gaps
                stated.add(name)
                taken.append(f"{name} (sigma as given)")
                continue
            notes.append(f"{path}: {table.names[own.place]!r} is empty, and is left out")
        sigma = default_sigma(name, unit, values, state_of)
        sigmas[name] = np.full(len(rows), sigma)
        taken.append(f"{name} (default sigma {sigma:.3g}{'' if unit == '1' else f' {unit}'})")

    note = f"{path}: the measured columns are {', '.join(taken)}"
    if seas:
        note += f"; the sea state is set by {', '.join(seas)} ({len(states)} in all)"
    if unused := [table.names[place] for place in others if table.names[place]]:
        note += f"; not used: {', '.join(unused):.300}"
    notes += [note, *question_flags(path, values)]
    return Measurements(table, position, values, sigmas, frozenset(stated), states, state_of, notes)


def _check_size(path: Path, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{path} has more than {MAX_ROWS:,} rows; average them, or keep fewer")


def _numbers(table: Table, column: Column) -> Array:
    values = table.numbers(column.place, flags=True, metres=False)
    return np.where(negative_nines(values), np.nan, values) * (column.factor or 1)


def _sigma_cells(table: Table, column: Column) -> tuple[Column, Array]:
    """A column of sigmas and its numbers. It is relative if they are all written like 10%."""
    cells = [row[column.place] for row in table.rows if re.search(r"\d", row[column.place])]
    if cells and all(cell.endswith("%") for cell in cells):
        column = Column(column.place, 0.01, relative=True)
        rows = [[cell.removesuffix("%").strip() for cell in row] for row in table.rows]
        table = replace(table, rows=rows)
    return column, _numbers(table, column)


def _nothing_measured(table: Table, names: list[str], empty: list[str]) -> InputError:
    if empty:
        return InputError(f"{table.path} has no values of {', '.join(empty)}; fill them in")
    near = ((header, near_miss(header, names)) for header in table.names)
    hint = next((f". If {header!r:.60} is {name}, rename it" for header, name in near if name), "")
    return InputError(
        f"{table.path} has no measured column (it has only {', '.join(table.names):.200}); "
        f"name one or more of them {', '.join(names):.400}{hint}"
    )


def _check_range(
    table: Table, column: Column, values: Array, limits: tuple[float, float], unit: str
) -> None:
    low, high = limits
    for row in np.flatnonzero((values < low) | (values > high)):
        span = "not be negative" if high == inf else f"be from {low:g} to {high:g} {unit}"
        raise InputError(
            f"{table.where(row)}: {table.names[column.place]!r} is {values[row]:g} {unit}, but "
            f"must {span}; correct the value, or the unit in the header"
        )


def _check_vertical(table: Table, position: dict[str, Array], layered: dict[str, Array]) -> None:
    """Refuse levels outside the water, and `layered` values that have no level."""
    axis = next((axis for axis in VERTICAL if axis in position), None)
    for name, values in layered.items():
        if axis is None:
            mean = {"u": "ubar", "v": "vbar", "u_stokes": "ubar_stokes", "v_stokes": "vbar_stokes"}
            other = f", or name it {mean[name]} if it is a depth mean" if name in mean else ""
            raise InputError(
                f"{table.path}: {name} varies over the depth, but no column gives a vertical "
                f"position; add z, height (above the bed) or sigma{other}"
            )
        for row in np.flatnonzero(np.isnan(position[axis]) & ~np.isnan(values)):
            raise InputError(
                f"{table.where(row)}: no {axis} for the value of {name}; "
                "give one, or remove the value"
            )
    if axis == "height":
        for row in np.flatnonzero(position[axis] < 0):
            raise InputError(
                f"{table.where(row)}: height {position[axis][row]:g} m is below the bed; give the "
                "height above it, or name the column z if it is an elevation"
            )
    if axis == "sigma":
        for row in np.flatnonzero(~in_water(np.nan_to_num(position[axis]))):
            raise InputError(
                f"{table.where(row)}: sigma {position[axis][row]:g} is no level in the water; give "
                "-1 (the bed) to 0, or name the column NAME_sigma if it is the uncertainty of NAME"
            )


def _sea_states(
    table: Table, columns: dict[str, Column], seas: dict[str, Array]
) -> tuple[tuple[dict[str, float], ...], Index]:
    """The distinct combinations of `seas`, and the one that each row has."""
    if not seas:
        return ({},), np.zeros(len(table.rows), np.intp)
    if {"waves.hrms", "waves.hs"} <= seas.keys():
        raise InputError(f"{table.path} has both waves.hrms and waves.hs; remove one")
    for key, other in (("wind.speed", "wind.coming_from"), ("wind.coming_from", "wind.speed")):
        if key in seas and other not in seas:
            raise InputError(f"{table.path} has {key} but no {other}; give both, or neither")
    for key, values in seas.items():
        for row in np.flatnonzero(np.isnan(values)):
            raise InputError(
                f"{table.where(row)}: no value for {key}; give every row its whole sea state"
            )
        _check_range(table, columns[key], values, _LIMITS[key], STATE_UNITS[key])
    numbers: dict[tuple[float, ...], int] = {}
    rows = zip(*(values.tolist() for values in seas.values()), strict=True)
    state_of = np.array([numbers.setdefault(row, len(numbers)) for row in rows], np.intp)
    if len(numbers) > MAX_STATES:
        raise InputError(
            f"{table.path}: the columns {', '.join(seas)} give {len(numbers)} sea states, and the "
            f"limit is {MAX_STATES}; keep fewer, or round them so that rows share one"
        )
    return tuple(dict(zip(seas, state, strict=True)) for state in numbers), state_of


def _check_steady(table: Table, places: list[int]) -> None:
    """Refuse a table in which one of these columns gives several times."""
    for place in places:
        header = table.names[place]
        timed = _TIME.fullmatch(plain(header)) or re.match(r"t($|[ _]*[(\[]|_[sh]$)", header)
        times = {row[place] for row in table.rows} - {""}
        if timed and len(times) > 1 and not header.endswith("_given"):
            raise InputError(
                f"{table.path}: column {header!r:.60} has {len(times)} different times, but the "
                "fit is of steady states; keep one time, or give each row's sea state in columns "
                "such as waves.hs, waves.period and water.level, or remove the column if the sea "
                "did not change"
            )
