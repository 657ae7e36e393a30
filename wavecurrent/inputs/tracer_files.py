"""A tracer's initial values from a file: a profile, a map, or casts."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.flags import question_flags
from wavecurrent.base.tables import Table, read_table
from wavecurrent.base.units import plain
from wavecurrent.inputs.casts import Casts
from wavecurrent.inputs.quantities import Quantity
from wavecurrent.inputs.scalar_files import raster_field, split_values, table_field
from wavecurrent.meshes.bathymetry.bed import Bed
from wavecurrent.meshes.bathymetry.tabled import position_columns

_ACTIVE = {
    "temperature": Quantity(
        "temperature, conservative temperature, sea water conservative temperature, ct, "
        "water temperature, sea water temperature, sea water potential temperature, "
        "potential temperature, temp, theta, thetao, sea surface temperature, sst, t",
        "degC", -5, 60,
    ),
    "salinity": Quantity(
        "salinity, absolute salinity, sea water absolute salinity, sa, sea water salinity, "
        "practical salinity, salt, sal, psal, so, sea surface salinity, sss, s",
        "g/kg", 0, 300,
    ),
}  # fmt: skip


def read_tracer(path: str | Path, name: str, *, level: float = 0.0) -> Bed | Casts:
    """The tracer `name`, for `Tracer(initial=...)`.

    A raster, or a table of x, y and the tracer, is the same at every depth. A table with z or
    `depth`, which counts down from `level`, is a profile or, with x and y, a set of casts.
    """
    path = Path(path)
    quantity = _ACTIVE.get(name, Quantity(f"{plain(name)}, concentration", "", -np.inf, np.inf))
    if field := raster_field(path, quantity):
        return field
    table = read_table(path)
    if not table.names:
        raise InputError(
            f"{path} needs a header: z,{name} for a profile; x,y,{name} for a map; or "
            f"x,y,z,{name} for casts"
        )
    table, values = split_values(table, quantity)
    columns, in_degrees = position_columns(table)
    if not columns and table.find("y") is not None:
        raise InputError(f"{path} has a column y, but no x; add it")
    z, notes = _elevations(table, level)
    if z is None and not columns:
        raise InputError(
            f"{path} does not say where its values lie; give it a column z or depth, or x and y"
        )
    if z is None or (columns and len(np.unique(z[~np.isnan(z)])) == 1):
        field = table_field(table, values)
        notes = [] if z is None else [f"{path} has values at one depth, which hold at all"]
        return replace(field, notes=(*field.notes, *notes))
    rows = np.zeros((len(values), 4))
    rows[:, 2], rows[:, 3] = z, values
    for axis, column in enumerate(columns):
        rows[:, axis] = table.numbers(column)
    return _casts(table, rows, in_degrees, notes)


def _elevations(table: Table, level: float) -> tuple[Array | None, list[str]]:
    """The elevations of a table's rows, m, or None if it has no such column; and notes."""
    if (column := table.find("z", "elevation", "elev")) is not None:
        z = table.numbers(column, flags=True)
        if (z > level).any() and not (z < level).any():
            raise InputError(
                f"{table.path}: {table.names[column]!r} is an elevation, and nowhere under the "
                f"water level of {level:g} m; if it is positive down, name the column depth"
            )
        return z, []
    if (column := table.find("depth")) is None:
        return None, []
    depth = table.numbers(column, flags=True)
    if (depth < 0).any() and not (depth > 0).any():
        raise InputError(
            f"{table.path}: {table.names[column]!r} is negative; if it is an elevation, name the "
            "column z"
        )
    notes = [f"{table.path}: depth counts down from z = {level:g} m"] if level else []
    return level - depth, notes


def _casts(table: Table, rows: Array, in_degrees: bool, notes: list[str]) -> Casts:
    """The casts in `rows` of x, y, z and the value."""
    missing = np.isnan(rows).any(axis=1)
    if missing.all():
        raise InputError(f"{table.path} has no row with all its values; fill them in")
    notes = notes + table.note_left_out(missing)
    rows, first = np.unique(rows[~missing], axis=0, return_index=True)
    lines = np.array(table.lines)[~missing][first]
    for row in np.flatnonzero((rows[1:, :3] == rows[:-1, :3]).all(axis=1)):
        one, other = sorted(lines[row : row + 2])
        raise InputError(
            f"{table.path}: lines {one} and {other} give different values at one place and depth; "
            "keep one"
        )
    places, cast, sizes = np.unique(rows[:, :2], axis=0, return_inverse=True, return_counts=True)
    if len(places) > 1 and np.median(sizes) == 1:
        raise InputError(
            f"{table.path} has only one depth at most of its places; give all the rows of a cast "
            "the same position or, for values that hold at every depth, remove the column of z "
            "or depth"
        )
    notes += question_flags(table.path, dict(zip(("x", "y", "z", "a value"), rows.T, strict=True)))
    source, (z, values) = str(table.path), rows[:, 2:].T
    return Casts(source, places, cast.ravel(), z, values, in_degrees, tuple(notes))
