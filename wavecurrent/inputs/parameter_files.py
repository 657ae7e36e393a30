"""The map of a law's coefficient, from a table or a raster that is laid out like a bed."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.base.errors import InputError
from wavecurrent.base.heights import si_factor
from wavecurrent.base.parameters import Parameter, parameter_of
from wavecurrent.base.tables import read_table
from wavecurrent.base.units import (
    ANY_UNIT,
    BRACKETS,
    is_convertible,
    is_length,
    metres_in,
    plain,
)
from wavecurrent.inputs.scalar_files import read_scalar_raster, value_column, with_header
from wavecurrent.meshes.bathymetry.bed import Bed
from wavecurrent.meshes.bathymetry.beds import field_of_raster, field_of_table
from wavecurrent.meshes.bathymetry.surfaces import Grid, Points
from wavecurrent.meshes.bathymetry.tabled import position_columns
from wavecurrent.meshes.crs import in_metres
from wavecurrent.meshes.formats.grids import Raster
from wavecurrent.meshes.projection import Projection

_NO_UNIT = ("", "none", "dimensionless", "unitless")
_SAME_PLACE = 1e-5  # m: a place this near to a table's datum has just its value


@dataclass(frozen=True, repr=False)
class ParameterMap:
    """`field` has the values that are fit to use, and `written` all of them, with NaN for none."""

    field: Bed
    written: Grid | Points | None = None

    def at(self, x: Array, y: Array, projection: Projection | None) -> Array:
        """The values at places in the metres of `projection`, linear between the data.

        A place whose nearest datum is missing or unfit gets that datum, and one beyond the data
        gets NaN. No other value lies outside the range of the data.
        """
        field = self._placed(projection)
        sample, near, _ = field.sample(x, y)
        least, most = np.nanmin(field.data.z), np.nanmax(field.data.z)
        values = np.where(near, sample.z.clip(least, most), np.nan)
        if self.written is None:
            return values
        nearest, is_on_it = self._nearest(field, x, y)
        is_fit = (nearest >= least) & (nearest <= most)
        if isinstance(self.written, Grid):  # a pixel holds its value up to its edges
            return np.where(is_fit & (sample.gap == 0), values, nearest)
        return np.where(is_fit & ~is_on_it, values, nearest)

    def carried_on(self, x: Array, y: Array, projection: Projection | None) -> tuple[Array, Array]:
        """Values everywhere, with the nearest beyond the data; and the `Sample.share` of each."""
        field = self._placed(projection)
        sample = field.sample(x, y)[0]
        nearest, is_on_it = self._nearest(field, x, y)
        return np.where(is_on_it & ~np.isnan(nearest), nearest, sample.z), sample.share

    def _placed(self, projection: Projection | None) -> Bed:
        field = self.field
        if projection is None and field.crs and not in_metres(field.crs):
            raise InputError(
                f"{field.source} is in {field.crs.name}, but nothing says where on the Earth the "
                "mesh lies; set the crs of the mesh, or give the map in the mesh's metres"
            )
        return field.placed(projection)

    def _nearest(self, field: Bed, x: Array, y: Array) -> tuple[Array, Mask]:
        """The nearest datum as it was written, and whether it is a point in that very place."""
        assert self.written is not None
        y = y if field.y else 0 * y
        if isinstance(self.written, Grid):
            return field.nearest_of(self.written, x, y), np.zeros(len(x), dtype=bool)
        distance, nearest = field.distance_to(self.written, x, y)
        return nearest, distance < _SAME_PLACE

    @property
    def extent(self) -> str:
        """Where the data lie, for a message."""
        field = self.field
        span = "x = {:.8g} to {:.8g}".format(*field.x)
        if field.y:
            span += ", y = {:.8g} to {:.8g}".format(*field.y)
        return f"{span} in {field.crs.name}" if field.crs else span


def read_parameter_map(path: Path, key: str) -> ParameterMap:
    """The values in the column, band or variable that is named as the last part of `key`."""
    name, row = key.rpartition(".")[2], parameter_of(key)
    if raster := read_scalar_raster(path, plain(name), band=name):
        return _of_raster(raster, path, row)
    table = with_header(read_table(path), name)
    column = value_column(table, plain(name))
    header = table.names[column]
    values = table.numbers(column, flags=True, metres=False)
    values = values * _factor(_bracketed(header, name, row), row, path)
    if np.isnan(values).all():
        raise InputError(f"{path} has no number in its column {header}; fill that in")
    for line in np.flatnonzero(~row.allows(values) & ~np.isnan(values)):
        raise InputError(
            f"{table.where(line)}: {header} is {table.rows[line][column]}, but must be "
            f"{_limits(row)}; correct it, state its unit in the header, or leave the cell empty"
        )
    table = replace(table, names=["" if i == column else n for i, n in enumerate(table.names)])
    position, in_degrees = position_columns(table)
    if not position:
        raise InputError(f"{path} has no column named x, nor lon and lat; add them")
    field = field_of_table(table, position, values, in_degrees)
    places = np.zeros((len(values), 2))
    for axis, index in enumerate(position if field.y else position[:1]):
        places[:, axis] = table.numbers(index)
    is_placed = ~np.isnan(places).any(axis=1)
    return ParameterMap(field, Points(places[is_placed], values[is_placed]))


def _of_raster(raster: Raster, path: Path, row: Parameter) -> ParameterMap:
    """Values out of their limits are not refused here, since on land they often stand for none."""
    values = raster.z * _factor(f"its values ({raster.unit})", row, path)
    is_fit = row.allows(values)
    unfit = values[~is_fit & ~np.isnan(values)]
    if len(unfit) and not is_fit.any():
        raise InputError(
            f"{path} holds {unfit[0]:g}, and no value that is {_limits(row)}; correct it, or state "
            "its unit in the file"
        )
    field = field_of_raster(replace(raster, z=np.where(is_fit, values, np.nan)), str(path))
    if len(unfit):
        note = f"{len(unfit)} values that are not {_limits(row)}, such as {unfit[0]:g}"
        field = replace(field, notes=(*field.notes, f"{path} has {note}, which are left out"))
    if raster.x.shape == values.shape:
        places = np.column_stack([raster.x.ravel(), raster.y.ravel()])
        is_placed = ~np.isnan(places).any(axis=1)
        return ParameterMap(field, Points(places[is_placed], values.ravel()[is_placed]))
    whole = field_of_raster(replace(raster, z=values), str(path)) if len(unfit) else field
    assert isinstance(whole.data, Grid)
    return ParameterMap(field, whole.data)


def _bracketed(header: str, name: str, row: Parameter) -> str:
    """A header such as `z0_mm` or `rate m/day`, with the unit after its name put in brackets."""
    rest = re.sub(rf"^({re.escape(plain(name))}|value) ?(in )?", "", plain(header))
    is_ratio = "/" in header or "per" in rest.split()
    is_unit = (is_ratio or ANY_UNIT.search(f" {rest}")) if row.units else is_length(rest)
    return f"{name} ({rest})" if is_unit and not BRACKETS.search(header) else header


def _factor(header: str, row: Parameter, path: Path) -> float:
    """The factor to the parameter's units from those that a header states, if it states any."""
    stated = [text for text in BRACKETS.findall(header) if _symbols(text) not in _NO_UNIT]
    if not stated:
        return 1.0
    if not row.units:
        return metres_in(stated[-1])
    if is_convertible(row.units):
        return si_factor(header, row.units, path)
    if _symbols(stated[-1]) != _symbols(row.units):
        raise InputError(
            f"{path}: the unit of {header!r} is not known; give it in {row.units}, and say so"
        )
    return 1.0


def _symbols(unit: str) -> str:
    """A unit in one spelling: `m^2/s` and `m2 s-1` are both `m2s`."""
    text = re.sub(r"\b(1|per|rad)\b| ", "", plain(unit))
    return "k" if text in ("degc", "c", "kelvin") else text


def _limits(row: Parameter) -> str:
    return row.limits if row.units in ("", "1") else f"{row.limits} {row.units}"
