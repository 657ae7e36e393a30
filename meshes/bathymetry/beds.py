"""Beds from lists of points and from files."""

from dataclasses import fields, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.headers import settle_sign
from wavecurrent.base.heights import note_datum, note_no_unit, stated_metres
from wavecurrent.base.tables import Table, read_table
from wavecurrent.base.units import stated_factor, unit_factor
from wavecurrent.meshes.bathymetry.bed import Bed, Unread, is_gap
from wavecurrent.meshes.bathymetry.gridded import from_raster, with_land
from wavecurrent.meshes.bathymetry.points import map_through, profile_through, span_of
from wavecurrent.meshes.bathymetry.tabled import (
    bed_of_table,
    from_table,
    table_reference,
    value_columns,
)
from wavecurrent.meshes.crs import Span, is_local, odds_of_degrees, settle_crs
from wavecurrent.meshes.formats.detect import read_raster
from wavecurrent.meshes.formats.grids import WINDOWED_FROM, Raster
from wavecurrent.meshes.projection import parse_crs
from wavecurrent.meshes.references import given_reference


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
    given, has_crs = given_reference(crs), crs is not None
    if raster := read_raster(path, variable, has_crs):
        raster = raster.completed(given)
        sign, notes = settle_sign(path, positive, raster.positive, "depths")
        metres = stated_metres(raster.unit, path)
        notes += [*raster.notes, *note_datum(path, raster.unit, raster.label, name=raster.datum)]
        notes += [] if raster.unit else note_no_unit(path, given.crs or raster.crs, raster.label)
        frame = raster.crs or given.crs
        bed, stated = _of_raster(raster, metres, sign, frame, str(path), comm), raster.crs
    else:
        table = read_table(path)
        bed, stated, sign, notes = bed_of_table(table, positive, variable, given, has_crs, comm)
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


def read_field(path: str | Path, name: str, *, comm: Any = None) -> Bed:
    """Read a length or a speed from a table: from the column `name`, or a headless file's last."""
    table = read_table(path)
    (*position, value), in_degrees = value_columns(table, (name, "value"), False)
    header = table.names[value] if table.names else ""
    factor = stated_factor(header, "m/s") or stated_factor(header, "m")
    factor = factor or unit_factor(header, "m" if name == "eta" else "m/s", path)
    values = table.numbers(value, flags=True, metres=False) * factor
    return field_of_table(table, position, values, in_degrees, comm)


def field_of_table(
    table: Table, position: list[int], values: Array, in_degrees: bool, comm: Any = None
) -> Bed:
    """Another quantity, with these values at the rows' `position_columns`."""
    crs = table_reference(table, position, in_degrees, has_crs=False).crs
    bed = from_table(table, position, values, comm, crs)
    return _located(bed, crs if bed.y or in_degrees else None, None, None, guess=False)


def field_of_raster(raster: Raster, source: str) -> Bed:
    """Another quantity, from a raster that has NaN in its gaps."""
    return _located(from_raster(raster, source, None), raster.crs, None, None, guess=False)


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
