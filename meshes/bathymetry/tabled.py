"""Beds and other fields from the columns of a table."""

from dataclasses import replace
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.headers import note_taken, settle_sign, stated_sign, surest_sign
from wavecurrent.base.heights import header_metres, note_datum, note_no_unit, stated_metres
from wavecurrent.base.remarks import code_above, lines_on, sign_above, unit_above
from wavecurrent.base.tables import Table
from wavecurrent.base.units import stated_factor
from wavecurrent.meshes.bathymetry.bed import Bed, is_gap
from wavecurrent.meshes.bathymetry.points import map_through, profile_through
from wavecurrent.meshes.crs import across_the_seam, fits_degrees
from wavecurrent.meshes.projection import LONLAT, parse_crs
from wavecurrent.meshes.references import Reference, sidecar, titled_reference

_X = ("x", "easting", "east", "distance", "chainage", "cross shore")
_Y = ("y", "northing", "north", "alongshore")
LON, LAT = ("lon", "long", "longitude", "lng"), ("lat", "latitude")
_ELEVATION = ("z", "zb", "elevation", "elev", "bed", "bottom", "level", "height")
_DEPTH = ("depth", "water depth")
_DEGREES_ACROSS = 5  # a map that is smaller is in degrees, whatever unit a title names


def bed_of_table(
    table: Table,
    positive: str | None,
    variable: str | None,
    given: Reference,
    has_crs: bool,
    comm: Any,
) -> tuple[Bed, Any, str, list[str]]:
    """The bed, the system that is stated for it, the sign that it was read with, and notes.

    `given` is what the user's `crs` states. `has_crs` holds for a local one too.
    """
    path = table.path
    names = (*_DEPTH, *_ELEVATION) if positive == "down" else (*_ELEVATION, *_DEPTH)
    if variable is not None and not table.names:
        raise InputError(f"{path} has no header to find variable in; remove it", "variable")
    wants_degrees = bool(given.crs and given.crs.is_geographic)
    columns, in_degrees = value_columns(table, (variable,) if variable else names, wants_degrees)
    *position, value = columns
    stated = table_reference(table, position, in_degrees, has_crs)
    heights = given if given.unit else stated
    header, told = table.with_unit(value, "m")
    said = heights.sign_of(surest_sign(stated_sign(header), sign_above(table.remarks)))
    sign, notes = settle_sign(path, positive, said, f"a column {header!r}")
    notes += told
    metres = header_metres(header, path)
    if stated_factor(header, "m") is None:
        metres = stated_metres(heights.unit, path)
        notes += [] if heights.unit else note_no_unit(path, given.crs or stated.crs)
    z = table.numbers(value, flags=True, metres=False)
    z = np.where(is_gap(z, metres), np.nan, z) * (-metres if sign == "down" else metres)
    if table.names:
        keys = [*(("lon", "lat") if in_degrees else "xy")[: len(position)], "the bed"]
        taken = {key: table.names[column] for key, column in zip(keys, columns, strict=True)}
        notes += note_taken(path, taken, table.names)
    notes += note_datum(path, header, lines_on(table.remarks, "datum"), name=heights.datum)
    notes += stated.notes
    frame = stated.crs if in_degrees else given.crs or stated.crs
    if not frame and not in_degrees:
        table, told = _with_plan_unit(table, position)
        notes += told
    bed = from_table(table, position, z, comm, frame, is_survey=True)
    return bed, stated.crs if bed.y or in_degrees else None, sign, notes


def position_columns(table: Table, wants_degrees: bool = False) -> tuple[list[int], bool]:
    """The columns of x and y, of x alone, or of neither; and whether they are lon and lat."""
    x, y = table.find(*_X), table.find(*_Y)
    if x is None or wants_degrees:
        lon, lat = table.find(*LON), table.find(*LAT)
        if lon is not None and lat is not None:
            return [lon, lat], True
    if x is None or y is None:
        return [] if x is None else [x], False
    return [x, y], all(stated_factor(table.names[i], "deg") == 1 for i in (x, y))


def value_columns(
    table: Table, names: tuple[str, ...], wants_degrees: bool
) -> tuple[list[int], bool]:
    """The columns of x, of y if there is one, and of the value; and whether they are lon, lat."""
    if not table.names:
        if len(table.rows[0]) not in (2, 3):
            raise InputError(
                f"{table.path} needs 2 columns (x, {names[0]}) or 3 (x, y, {names[0]}), or else "
                f"a header that names them; it has {len(table.rows[0])}. If it is a grid of XBeach "
                "or Delft3D, give its x and y by the params.txt or the .grd files beside it"
            )
        return list(range(len(table.rows[0]))), False
    position, in_degrees = position_columns(table, wants_degrees)
    value = table.find(*names)
    if not position or value is None:
        raise InputError(
            f"{table.path} has no column named {names[0] if position else 'x, nor lon and lat'}; "
            f"its header is {', '.join(table.names)[:200]}. Rename the column or, if that line is "
            "a title, put # before it"
        )
    return [*position, value], in_degrees


def from_table(
    table: Table, position: list[int], values: Array, comm: Any, crs: Any, is_survey: bool = False
) -> Bed:
    """A profile or a map of values at the rows' positions, less the rows that have none."""
    points = np.column_stack([*map(table.numbers, position), values])
    if len(position) == 2:
        if crs and crs.is_projected and table.names:  # its own unit is wanted, and not the metre
            has_unit = [stated_factor(table.names[i], "m") is not None for i in position]
            points[:, :2] /= np.where(has_unit, crs.axis_info[0].unit_conversion_factor, 1)
        points[:, 0] = across_the_seam(points[:, 0], points[:, 1], crs)
        if len(np.unique(points[:, 1])) == 1:
            points = points[:, [0, 2]]  # a survey line along x
    missing = np.isnan(points).any(axis=1)
    build = profile_through if points.shape[1] == 2 else map_through
    bed = build(points[~missing], str(table.path), comm, is_survey)
    return replace(bed, notes=(*bed.notes, *table.note_left_out(missing)))


def table_reference(
    table: Table, position: list[int], in_degrees: bool, has_crs: bool
) -> Reference:
    """What the .prj of a table of a map states, or else its titles. Columns of degrees go first."""
    stated = sidecar(table.path, has_crs or in_degrees) if len(position) == 2 else Reference()
    is_open = len(position) == 2 and not (stated.crs or has_crs)
    if is_open and (code := code_above(table.remarks)):
        stated = titled_reference(code, table.path, _may_be_degrees(table, position))
    if in_degrees and not (stated.crs and stated.crs.is_geographic):
        return stated._replace(crs=parse_crs(LONLAT))
    return stated


def _with_plan_unit(table: Table, position: list[int]) -> tuple[Table, list[str]]:
    """The table with any unit that its titles give for x and y in their headers; and notes."""
    if len(position) == 2 and unit_above(table.remarks, "m", of_plan=True):
        if _may_be_degrees(table, position, _DEGREES_ACROSS):
            return table, []
    names, notes = list(table.names) or [""] * len(table.rows[0]), []
    for column in position:
        names[column], told = table.with_unit(column, "m", of_plan=True)
        notes += told
    return replace(table, names=names) if notes else table, notes


def _may_be_degrees(table: Table, position: list[int], widest: float = np.inf) -> bool:
    places = np.array([table.numbers(column, metres=False) for column in position])
    places = places[:, np.isfinite(places).all(axis=0)]
    return bool(places.size and fits_degrees(*places) and np.ptp(places, axis=1).max() < widest)
