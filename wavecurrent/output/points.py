"""A user's table of points: where they are, and the same table with values added."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import CRS

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.flags import question_flags
from wavecurrent.base.tables import Table, read_table
from wavecurrent.meshes.bathymetry.tabled import LAT, LON
from wavecurrent.meshes.projection import LONLAT, parse_crs, transform
from wavecurrent.output.sampling import VERTICAL

# Only a unit may follow a vertical coordinate: z_bed and sigma_u are the user's measurements.
_VERTICAL = re.compile(
    r"(z|sigma|height)(?:(?<=height)[\W_]*above[\W_]*(?:the[\W_]*)?(?:bed|bottom))?"
    r"(?:[\W_]+(?:[ckm]?m|met(?:re|er)s|ft|feet|1))?[\W_]*"
)
_OTHER_NAMES = {"x": ("easting", "distance", "chainage"), "y": ("northing",)}


@dataclass(frozen=True)
class Points:
    """`position` has x, y unless the mesh is a transect, and at most one vertical coordinate."""

    table: Table
    position: dict[str, Array]
    notes: list[str]
    columns: frozenset[int]  # those of the table that gave `position`

    @property
    def horizontal(self) -> Array:
        return np.column_stack([self.position[axis] for axis in "xy" if axis in self.position])

    def table_with(
        self, found: Mapping[str, Array], leading: Mapping[str, float] | None = None
    ) -> list[list[str | float]]:
        """The header, then a row for each point: `leading`, its own cells, and what was found."""
        leading = leading or {}
        names = _own_names(self.table.names, [*leading, *found])
        rows: list[list[str | float]] = [[*leading, *names, *found]]
        for own, values in zip(self.table.rows, np.column_stack([*found.values()]), strict=True):
            rows.append([*leading.values(), *own, *values])
        return rows


def read_points(path: Path, dimension: int, crs: CRS | None, gaps: bool = False) -> Points:
    """Read points for a mesh of this dimension, whose metres are those of `crs` if it has one.

    With `gaps`, a vertical position that is empty, or a flag such as -999, is NaN.
    """
    table = read_table(path)
    axes = "xy"[:dimension]
    columns = {axis: table.find(axis) for axis in axes}
    if None in columns.values() and not (crs and table.find(*LAT) is not None):
        columns = {axis: table.find(axis, *_OTHER_NAMES[axis]) for axis in axes}
    notes = []
    if None not in columns.values():
        position = {axis: _values(table, axis, i) for axis, i in columns.items() if i is not None}
        if crs and any(name.lower().startswith("lat") for name in table.names):
            notes.append(f"{path}: the points are placed by {' and '.join(axes)}, not by degrees")
    elif in_metres := _from_degrees(table, crs):
        position = dict(zip(axes, in_metres, strict=False))
        columns = {"lon": table.find(*LON), "lat": table.find(*LAT)}
    else:
        missing = next(axis for axis, column in columns.items() if column is None)
        found = f"only {', '.join(table.names)[:200]}" if table.names else "no header"
        raise InputError(
            f"{path} has no column {missing} (it has {found}); name the columns above line "
            f"{table.lines[0]}, such as {','.join(axes)},height{' or lon,lat' if crs else ''}"
        )

    matches = [_VERTICAL.fullmatch(name.lower()) for name in table.names]
    vertical = [(match[1], column) for column, match in enumerate(matches) if match]
    if len(vertical) > 1:
        rivals = " and ".join(repr(table.names[column]) for _, column in vertical)
        raise InputError(f"{path}: {rivals} each give a vertical position; rename all but one")
    for name in [] if vertical else table.names:
        if re.match(rf"({'|'.join(VERTICAL)})[\W_]", name.lower()):
            notes.append(f"{name!r} is not read as a vertical position; z, height and sigma are")
    for name, column in vertical:
        position[name] = table.numbers(column, flags=True) if gaps else _values(table, name, column)
    used = frozenset(i for _, i in (*columns.items(), *vertical) if i is not None)
    return Points(table, position, notes + question_flags(path, position), used)


def _from_degrees(table: Table, crs: CRS | None) -> tuple[Array, Array] | None:
    """x and y from the columns lon and lat, if the table has both."""
    east, north = table.find(*LON), table.find(*LAT)
    if east is None or north is None:
        return None
    if crs is None:
        raise InputError(
            f"{table.path} gives lon and lat, but the mesh has no coordinate system to place them "
            "in; give x and y in metres, or run the case with mesh.crs"
        )
    lon, lat = _values(table, "lon", east), _values(table, "lat", north)
    x, y = transform(lon, lat, parse_crs(LONLAT), crs)
    for row in np.flatnonzero(np.isnan(x) | (abs(lon) > 360) | (abs(lat) > 90)):
        raise InputError(
            f"{table.path}, line {table.lines[row]}: lon {lon[row]:g}, lat {lat[row]:g} is no "
            "place on the mesh's map; give degrees east and north"
        )
    return x, y


def _values(table: Table, name: str, column: int) -> Array:
    values = table.numbers(column)
    for row in np.flatnonzero(np.isnan(values)):
        raise InputError(
            f"{table.path}, line {table.lines[row]}: no value for {name}; "
            "give one, or remove the line"
        )
    return values


def _own_names(names: list[str], added: list[str]) -> list[str]:
    """The user's column names, with `_given` after any that the model's would repeat."""
    own: list[str] = []
    for name in names:
        if name in added:
            while name in added + names + own:
                name += "_given"
        own.append(name)
    return own
