"""Beds from lists of points and from files."""

from dataclasses import fields, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.headers import note_taken, stated_sign
from wavecurrent.base.heights import header_metres, note_datum, stated_metres
from wavecurrent.base.tables import Table, read_table
from wavecurrent.base.units import stated_factor, unit_factor
from wavecurrent.meshes.bathymetry.bed import Bed, Unread, is_gap
from wavecurrent.meshes.bathymetry.gridded import from_raster, with_land
from wavecurrent.meshes.bathymetry.points import map_through, profile_through, span_of
from wavecurrent.meshes.crs import Span, across_the_seam, is_local, odds_of_degrees, settle_crs
from wavecurrent.meshes.formats.detect import read_raster
from wavecurrent.meshes.formats.grids import WINDOWED_FROM, Raster
from wavecurrent.meshes.projection import LONLAT, parse_crs
from wavecurrent.meshes.references import Reference, sidecar

_X = ("x", "easting", "east", "distance", "chainage", "cross shore")
_Y = ("y", "northing", "north", "alongshore")
LON, LAT = ("lon", "long", "longitude", "lng"), ("lat", "latitude")
_ELEVATION = ("z", "zb", "elevation", "elev", "bed", "bottom", "level", "height")
_DEPTH = ("depth", "water depth")


class SmoothField(Bed):
    """A quantity that holds as far from its data as these extend, which a bed does not."""

    @classmethod
    def like(cls, bed: Bed) -> "SmoothField":
        reach = np.hypot(*np.ptp([bed.x, bed.y], axis=1) * bed._scale) if bed.y else None
        return replace(cls(*(getattr(bed, item.name) for item in fields(bed))), max_gap=reach)

    def _no_data(self, x: float, y: float) -> InputError:
        problem, _, advice = str(super()._no_data(x, y)).rpartition("; ")
        if "max_gap" in advice:
            advice = "check their coordinates, or add data"
        return InputError(f"{problem}; {advice}")


def bed_profile(points: ArrayLike, *, source: str = "the bed profile", comm: Any = None) -> Bed:
    """The bed through the points `[[x, z], ...]`, the same at every y."""
    return profile_through(points, source, comm)


def bed_points(
    points: ArrayLike,
    *,
    crs: Any = None,
    max_gap: float | None = None,
    source: str = "the bed",
    comm: Any = None,
) -> Bed:
    """The bed through the points `[[x, y, z], ...]`. `crs` and `max_gap` are as for `read_bed`.

    It is bilinear where the points fill a grid, and elsewhere linear on their triangulation.
    Soundings in one place are averaged, with a note.
    """
    bed = map_through(points, source, comm, is_survey=True)
    return _located(bed, None, crs, max_gap, guess=False)


def read_bed(
    path: str | Path,
    positive: str | None = None,
    *,
    variable: str | None = None,
    crs: Any = None,
    max_gap: float | None = None,
    comm: Any = None,
) -> Bed:
    """Read a table of a profile or of points, a raster, or the bed of a model's grid or mesh.

    `positive` is "up" for elevations and "down" for depths. Left out, it is what the file says,
    or else "up" unless the values are named `depth`. `variable` names their column, band or
    variable. Gaps are filled up to `max_gap` metres from data. For a mesh with a `crs`, use
    `read_bed(...).on(mesh)`. Of a large raster, only the window under the mesh is read.
    """
    if positive not in (None, "up", "down"):
        raise InputError(f'positive must be "up" or "down", not {positive!r}', "positive")
    path = Path(path)
    given = None if crs is None or is_local(crs) else parse_crs(crs)
    if raster := read_raster(path, variable, has_crs=crs is not None):
        sign, notes = _sign(path, positive, raster.positive, "depths")
        metres = stated_metres(raster.unit, path)
        notes += [*raster.notes, *note_datum(path, raster.unit, name=raster.datum)]
        frame = raster.crs or given
        bed, stated = _of_raster(raster, metres, sign, frame, str(path), comm), raster.crs
    else:
        bed, stated, sign, notes = _of_table(read_table(path), positive, variable, crs, comm)
    bed = replace(bed, positive=sign, notes=(*notes, *bed.notes))
    return _located(bed, stated, crs, max_gap, guess=True)


def _of_raster(raster: Raster, metres: float, sign: str, crs: Any, source: str, comm: Any) -> Bed:
    if raster.tile:

        @lru_cache(maxsize=2)
        def read(x: Span, y: Span) -> Bed:
            return _of_raster(raster.within(x, y), metres, sign, crs, source, comm)

        return Bed(source, span_of(raster.x), span_of(raster.y), Unread(read), (), comm)
    z = np.where(is_gap(raster.z, metres), np.nan, raster.z)
    z *= -metres if sign == "down" else metres
    z, notes = with_land(z, raster.land, source)
    bed = from_raster(replace(raster, z=z, crs=crs), source, comm, is_survey=True)
    return replace(bed, notes=(*notes, *bed.notes))


def _of_table(
    table: Table, positive: str | None, variable: str | None, crs: Any, comm: Any
) -> tuple[Bed, Any, str, list[str]]:
    """The bed, the system that is stated for it, the sign that it was read with, and notes."""
    path = table.path
    names = (*_DEPTH, *_ELEVATION) if positive == "down" else (*_ELEVATION, *_DEPTH)
    if variable is not None and not table.names:
        raise InputError(f"{path} has no header to find variable in; remove it", "variable")
    given = None if crs is None or is_local(crs) else parse_crs(crs)
    wants_degrees = bool(given and given.is_geographic)
    columns, in_degrees = _columns(table, (variable,) if variable else names, wants_degrees)
    *position, value = columns
    stated = _reference(table, position, in_degrees, has_crs=crs is not None)
    header = table.names[value] if table.names else ""
    said = stated_sign(header)
    said = said if said in ("up", "down") else stated.positive or said
    sign, notes = _sign(path, positive, said, f"a column {header!r}")
    metres = header_metres(header, path)
    if stated_factor(header, "m") is None:
        metres = stated_metres(stated.unit, path)
    z = table.numbers(value, flags=True, metres=False)
    z = np.where(is_gap(z, metres), np.nan, z) * (-metres if sign == "down" else metres)
    if table.names:
        keys = [*(("lon", "lat") if in_degrees else "xy")[: len(position)], "the bed"]
        taken = {key: table.names[column] for key, column in zip(keys, columns, strict=True)}
        notes += note_taken(path, taken, table.names)
    notes += [*stated.notes, *note_datum(path, header, name=stated.datum)]
    frame = stated.crs if in_degrees else given or stated.crs
    bed = _from_table(table, position, z, comm, frame, is_survey=True)
    return bed, stated.crs if bed.y or in_degrees else None, sign, notes


def _reference(table: Table, position: list[int], in_degrees: bool, has_crs: bool) -> Reference:
    """What the .prj beside a table of a map states. Columns of degrees go before its map."""
    stated = sidecar(table.path, has_crs or in_degrees) if len(position) == 2 else Reference()
    if in_degrees and not (stated.crs and stated.crs.is_geographic):
        return stated._replace(crs=parse_crs(LONLAT))
    return stated


def read_field(path: str | Path, name: str, *, comm: Any = None) -> Bed:
    """Read a length or a speed from a table: from the column `name`, or a headless file's last."""
    table = read_table(path)
    (*position, value), in_degrees = _columns(table, (name, "value"), False)
    header = table.names[value] if table.names else ""
    factor = stated_factor(header, "m/s") or stated_factor(header, "m")
    factor = factor or unit_factor(header, "m" if name == "eta" else "m/s", path)
    values = table.numbers(value, flags=True, metres=False) * factor
    return field_of_table(table, position, values, in_degrees, comm)


def field_of_table(
    table: Table, position: list[int], values: Array, in_degrees: bool, comm: Any = None
) -> Bed:
    """Another quantity, with these values at the rows' `position_columns`."""
    crs = _reference(table, position, in_degrees, has_crs=False).crs
    bed = _from_table(table, position, values, comm, crs)
    return _located(bed, crs if bed.y or in_degrees else None, None, None, guess=False)


def field_of_raster(raster: Raster, source: str) -> Bed:
    """Another quantity, from a raster that has NaN in its gaps."""
    return _located(from_raster(raster, source, None), raster.crs, None, None, guess=False)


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


def _sign(path: Path, given: str | None, stated: str | None, what: str) -> tuple[str, list[str]]:
    """The way in which a bed points, by the user's word or else the file's; and notes."""
    if given and stated in ("up", "down") and given != stated:
        return given, [f'{path} states positive {stated}, but is read by positive = "{given}"']
    if not given and stated == "either":
        raise InputError(
            f'{path} has {what}; set positive = "down" if it is positive under water, or "up" if '
            "it is negative there",
            "positive",
        )
    return given or stated or "up", []


def _located(bed: Bed, stated: Any, crs: Any, max_gap: float | None, guess: bool) -> Bed:
    if max_gap is not None and not 0 <= max_gap < np.inf:
        raise InputError(f"max_gap must be 0 or more metres, not {max_gap}", "max_gap")
    if bed.y is None:
        if stated:
            raise InputError(f"{bed.source} lies along one latitude; give a profile as x and z")
        for key, value in (("crs", None if is_local(crs) else crs), ("max_gap", max_gap)):
            if value is not None:
                raise InputError(f"{key} has no use with a profile; remove it", key)
        return bed
    is_read = not isinstance(bed.data, Unread)
    step = np.sqrt(np.ptp(bed.x) * np.ptp(bed.y) / (bed.data.z.size if is_read else WINDOWED_FROM))
    odds = odds_of_degrees(bed.x, bed.y, step, np.nanmax(np.abs(bed.data.z)) if is_read else 0)
    sure = guess and crs is None and odds == "yes"
    found, notes = settle_crs(bed.source, bed.x, bed.y, stated, crs, "yes" if sure else "no")
    if found and crs is not None and found.is_geographic != parse_crs(crs).is_geographic:
        raise InputError(f"{bed.source} says that it is in {found.name}; remove crs", "crs")
    notes = [*bed.notes, *notes]
    return replace(bed, crs=found, local=is_local(crs), max_gap=max_gap, notes=tuple(notes))


def _columns(table: Table, names: tuple[str, ...], wants_degrees: bool) -> tuple[list[int], bool]:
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


def _from_table(
    table: Table, position: list[int], values: Array, comm: Any, crs: Any, is_survey: bool = False
) -> Bed:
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
