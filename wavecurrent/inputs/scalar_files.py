"""A quantity that varies over the map, from a table or a raster, in the units that those state."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.heights import si_factor
from wavecurrent.base.tables import Table, read_table
from wavecurrent.base.units import plain
from wavecurrent.inputs.columns import find_columns
from wavecurrent.inputs.quantities import Quantity
from wavecurrent.inputs.records import header_of
from wavecurrent.meshes.bathymetry.bed import Bed
from wavecurrent.meshes.bathymetry.beds import SmoothField, field_of_raster, field_of_table
from wavecurrent.meshes.bathymetry.tabled import position_columns
from wavecurrent.meshes.formats import netcdf
from wavecurrent.meshes.formats.detect import first_bytes, read_raster
from wavecurrent.meshes.formats.grids import Raster

ATMOSPHERE = {
    "pressure": Quantity(
        "pressure, air pressure, air pressure at mean sea level, sea level pressure, "
        "surface air pressure, barometric pressure, atmospheric pressure, msl, mslp, slp, prmsl, "
        "pres, baro, bar, pair, p",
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
    return table_field(*split_values(with_header(read_table(path), name), quantity))


def with_header(table: Table, name: str) -> Table:
    """A table with no header is taken, as a bed's is, to hold x, perhaps y, and then `name`."""
    if not table.names and len(table.rows[0]) in (2, 3):
        return replace(table, names=[*"xy"[: len(table.rows[0]) - 1], name])
    return table


def value_column(table: Table, names: str) -> int:
    """The column that has one of `names`, which lie between commas, or else is named value."""
    name = names.split(", ")[0]
    column = find_columns(table.names, {name: f"{names}, value"}, table.path).get(name)
    if column is None:
        raise InputError(
            f"{table.path} has no column named {name} or value; its header is "
            f"{header_of(table) or 'missing'}"
        )
    return column


def split_values(table: Table, quantity: Quantity) -> tuple[Table, Array]:
    """The table less the name of the quantity's column, and the values there; NaN if missing."""
    column = value_column(table, quantity.names)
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
    if (raster := read_scalar_raster(path, quantity.names)) is None:
        return None
    values = _in_units(raster.z, f"its values ({raster.unit})", quantity, path)
    for value in values[(values < quantity.least) | (values > quantity.most)]:
        raise InputError(
            f"{path} holds {value:g}, {_outside(quantity)}; state its unit or its value for no "
            "data in the file"
        )
    return SmoothField.like(field_of_raster(replace(raster, z=values), str(path)))


def read_scalar_raster(path: Path, names: str, band: str | None = None) -> Raster | None:
    """A raster's values in the unit that it states, with NaN for none; None for any other file.

    A NetCDF variable has one of `names`. Of a GeoTIFF's several bands, `band` names the one.
    """
    variable, unit = _variable(path, names)
    for choice in dict.fromkeys([variable, variable or band]):
        try:
            raster = read_raster(path, choice)
            break
        except InputError as error:
            if error.key != "variable":
                raise
    else:
        raise InputError(
            f"{path} must hold one map of {variable or band or 'values'}, with no other time, "
            "depth or band; cut that out, or give a table"
        )
    if raster is None:
        return None
    raster = raster.whole()
    z = raster.z if raster.land is None else np.where(raster.land, np.nan, raster.z)
    is_flag = np.isclose(z, -999, 1e-12) | np.isclose(z, -9999, 1e-12) | (abs(z) > 1e20)
    return replace(raster, z=np.where(is_flag, np.nan, z), unit=unit or raster.unit)


def _variable(path: Path, aliases: str) -> tuple[str | None, str]:
    """The NetCDF variable with one of these names, and its unit. No other is taken in its place."""
    if not first_bytes(path).startswith(netcdf.SIGNATURES):
        return None, ""
    with netcdf.opened(path) as dataset:
        known = {
            plain(label): (item.name, netcdf.attribute(item, "units"))
            for item in dataset.variables.values()
            for label in (netcdf.attribute(item, "standard_name"), item.name)
        }
        held = ", ".join(dataset.variables)
    names = [*aliases.split(", "), "value", "band1"]
    for name in filter(known.__contains__, names):
        return known[name]
    raise InputError(f"{path} has no variable named {names[0]} or value, only {held:.200}")


def _in_units(values: Array, header: str, quantity: Quantity, path: Path) -> Array:
    if quantity.unit == "degC":
        for unit, convert in _TO_CELSIUS.items():
            if re.search(rf" (deg(rees?)? ?)?({unit})$", plain(header)):
                return convert(values)
    return values * si_factor(header, quantity.unit, path) if quantity.unit else values


def _outside(quantity: Quantity) -> str:
    return f"outside {quantity.least:g} to {quantity.most:g} {quantity.unit}"
