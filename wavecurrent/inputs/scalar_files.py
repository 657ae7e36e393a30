"""A quantity that varies over the map, from a table or a raster, in the units that those state."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.tables import Table, read_table
from wavecurrent.base.units import plain, unit_factor
from wavecurrent.inputs.columns import find_columns
from wavecurrent.inputs.quantities import Quantity
from wavecurrent.inputs.records import header_of
from wavecurrent.meshes.bathymetry.bed import Bed
from wavecurrent.meshes.bathymetry.beds import (
    SmoothField,
    field_of_raster,
    field_of_table,
    position_columns,
    read_raster,
)
from wavecurrent.meshes.formats import netcdf
from wavecurrent.meshes.formats.detect import first_bytes

ATMOSPHERE = {
    "pressure": Quantity(
        "pressure, air pressure, air pressure at mean sea level, sea level pressure, "
        "surface air pressure, msl, mslp, slp, pair, p",
        "Pa", 5e4, 1.2e5,
    ),
    "heat_flux": Quantity(
        "heat flux, net heat flux, surface downward heat flux in sea water, qnet, shflux",
        "W/m2", -5e3, 5e3,
    ),
    "freshwater_flux": Quantity(
        "freshwater flux, fresh water flux, water flux into sea water, rain, rainfall, "
        "precipitation",
        "m/s", -1e-3, 1e-3,
    ),
}  # fmt: skip
_TO_CELSIUS: dict[str, Callable[[Array], Array]] = {
    "k|kelvin": lambda values: values - 273.15,
    "f|fahrenheit": lambda values: (values - 32) / 1.8,
}


def read_atmosphere_field(path: str | Path, name: str) -> Bed:
    """`pressure` in Pa, `heat_flux` in W/m2 or `freshwater_flux` in m/s."""
    path, quantity = Path(path), ATMOSPHERE[name]
    if field := raster_field(path, quantity):
        return field
    table = read_table(path)
    if not table.names and len(table.rows[0]) in (2, 3):  # as in a bed
        table = replace(table, names=[*"xy"[: len(table.rows[0]) - 1], name])
    return table_field(*split_values(table, quantity))


def split_values(table: Table, quantity: Quantity) -> tuple[Table, Array]:
    """The table less the name of the quantity's column, and the values there; NaN if missing."""
    name = quantity.names.split(", ")[0]
    column = find_columns(table.names, {name: f"{quantity.names}, value"}, table.path).get(name)
    if column is None:
        raise InputError(
            f"{table.path} has no column named {name} or value; its header is "
            f"{header_of(table) or 'missing'}"
        )
    header = table.names[column]
    values = _in_units(
        table.numbers(column, flags=True, metres=False), header, quantity, table.path
    )
    for row in np.flatnonzero((values < quantity.least) | (values > quantity.most)):
        raise InputError(
            f"{table.where(row)}: {header} is {table.rows[row][column]}, {_outside(quantity)}; "
            "correct it, state its unit in the header, or leave the cell empty"
        )
    return replace(
        table, names=["" if i == column else n for i, n in enumerate(table.names)]
    ), values


def table_field(table: Table, values: Array) -> Bed:
    """The field that has these values at the rows' x and y, or lon and lat."""
    columns, in_degrees = position_columns(table)
    if not columns:
        raise InputError(f"{table.path} has no column named x, nor lon and lat; add them")
    return SmoothField.like(field_of_table(table, columns, values, in_degrees))


def raster_field(path: Path, quantity: Quantity) -> Bed | None:
    """The field in a GeoTIFF, NetCDF or ESRI ASCII file; None if the file is none of these."""
    variable, unit = _variable(path, quantity)
    try:
        raster = read_raster(path, variable)
    except InputError as error:
        if error.key != "variable":
            raise
        raise InputError(
            f"{path} must hold one map of {variable or 'values'}, with no other time, depth or "
            "band; cut that out, or give a table"
        ) from error
    if raster is None:
        return None
    values = np.where(np.isin(raster.z, (-999, -9999)) | (abs(raster.z) > 1e20), np.nan, raster.z)
    values = _in_units(values, f"its values ({unit})", quantity, path)
    for value in values[(values < quantity.least) | (values > quantity.most)]:
        raise InputError(
            f"{path} holds {value:g}, {_outside(quantity)}; state its unit or its value for no "
            "data in the file"
        )
    return SmoothField.like(field_of_raster(replace(raster, z=values), str(path)))


def _variable(path: Path, quantity: Quantity) -> tuple[str | None, str]:
    """That of a NetCDF file, and its unit. It goes by name, lest a bed be read in its place."""
    if not first_bytes(path).startswith(netcdf.SIGNATURES):
        return None, ""
    with netcdf.opened(path) as dataset:
        known = {
            plain(label): (item.name, netcdf.attribute(item, "units"))
            for item in dataset.variables.values()
            for label in (netcdf.attribute(item, "standard_name"), item.name)
        }
        held = ", ".join(dataset.variables)
    names = [*quantity.names.split(", "), "value", "band1"]
    for name in filter(known.__contains__, names):
        return known[name]
    raise InputError(f"{path} has no variable named {names[0]} or value, only {held:.200}")


def _in_units(values: Array, header: str, quantity: Quantity, path: Path) -> Array:
    if quantity.unit == "degC":
        for unit, convert in _TO_CELSIUS.items():
            if re.search(rf" (deg(rees?)? ?)?({unit})$", plain(header)):
                return convert(values)
    return values * unit_factor(header, quantity.unit, path) if quantity.unit else values


def _outside(quantity: Quantity) -> str:
    return f"outside {quantity.least:g} to {quantity.most:g} {quantity.unit}"
