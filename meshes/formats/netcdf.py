"""What the readers of NetCDF share: opening the file, and reading the CF attributes."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import ProjError

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.units import metres_in
from wavecurrent.meshes.formats.netcdf_header import check_classic
from wavecurrent.meshes.projection import LONLAT, parse_crs

MAX_VALUES = 50_000_000  # of one variable or raster
SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")

_UP = ("elevation", "z", "bed", "bedlevel", "bed_level", "altitude", "topo", "band1", "height")
_EITHER = ("depth", "bathymetry", "bathy", "h", "deptho")


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The dataset. Whatever fails while it is open is put down to the file."""
    import netCDF4

    try:
        check_classic(path)
        with warnings.catch_warnings(), netCDF4.Dataset(path.resolve()) as dataset:
            warnings.simplefilter("ignore")  # on attributes of a wrong type, which go unused
            yield dataset
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, LookupError, TypeError, AttributeError) as error:
        reason = getattr(error, "strerror", None) or str(error).partition("\n")[0]
        raise InputError(
            f"{path} is not a whole, sound NetCDF file ({reason:.80}); copy or export it again"
        ) from error


def attribute(variable: Any, name: str) -> str:
    return str(getattr(variable, name, "")).strip()


def check_count(variable: Any, path: Path, limit: int = MAX_VALUES) -> None:
    """Refuse a variable by its shape, before any room is made for it."""
    if (count := math.prod(map(int, variable.shape))) > limit:
        raise InputError(
            f"{path}: {variable.name} claims {count:,} values, past the limit of {limit:,}; "
            "cut out the part that you need"
        )


def values(variable: Any, path: Path) -> Array:
    """A variable's numbers, with NaN for those that are missing."""
    check_count(variable, path)
    return np.ma.filled(np.ma.asarray(variable[...]).astype(float), np.nan)


def lengths(variable: Any, path: Path) -> Array:
    return values(variable, path) * metres_in(attribute(variable, "units"))


def coordinates(x: Any, y: Any, crs: CRS | None, path: Path) -> tuple[Array, Array]:
    """Two variables of position, in the unit of `crs`, or else in metres."""
    unit = crs.axis_info[0].unit_conversion_factor if crs and crs.is_projected else 1.0
    scale = metres_in(attribute(x, "units"))
    scale = 1.0 if scale == 1 or np.isclose(scale, unit, rtol=1e-4) else scale / unit
    return values(x, path) * scale, values(y, path) * scale


def axis_of(variable: Any) -> str | None:
    """Which of "lon", "lat", "x" and "y" a variable is."""
    standard, units = attribute(variable, "standard_name"), attribute(variable, "units").lower()
    name = variable.name.lower()
    for axis, long, way in (("lon", "longitude", "e"), ("lat", "latitude", "n")):
        if standard == long or name in (axis, long, f"{axis}_rho", f"nav_{axis}"):
            return axis
        if units.replace("degrees", "degree").replace("_", "").startswith(f"degree{way}"):
            return axis
    for axis, long in (("x", "easting"), ("y", "northing")):
        if standard == f"projection_{axis}_coordinate" or name in (axis, long, f"{axis}_rho"):
            return axis
        if attribute(variable, "axis").lower() == axis:
            return axis
    return None


def crs_of(dataset: Any, x: Any, user: Any) -> CRS | None:
    """The system of the coordinate `x`, by the grid mapping of the variable `user` or any other."""
    in_degrees = axis_of(x) == "lon" or attribute(x, "units").startswith("degree")
    named = dataset.variables.get(attribute(user, "grid_mapping"))
    for variable in dataset.variables.values() if named is None else [named]:
        given = {key.lower(): variable.getncattr(key) for key in variable.ncattrs()}
        for key in ("crs_wkt", "spatial_ref", "epsg", "epsg_code", "grid_mapping_name"):
            try:
                if key in given:
                    crs = parse_crs(CRS.from_cf(given) if "name" in key else str(given[key]))
                    if crs.is_geographic or not in_degrees:
                        return crs
            except (InputError, ProjError, KeyError):  # D-Flow writes 0 for no system
                continue
    return parse_crs(LONLAT) if in_degrees else None


def likely_beds(variables: Sequence[Any]) -> list[Any]:
    """The variables that are named as a bed is, or else have the standard name of one."""
    standard = ("altitude", "sea_floor_depth", "height_above", "surface_altitude", "bedrock")
    return [
        v for v in variables if v.name.lower() in _UP + _EITHER or v.name.lower().endswith("node_z")
    ] or [v for v in variables if attribute(v, "standard_name").startswith(standard)]


def positive_of(variable: Any) -> str | None:
    """The way in which a bed points. None if it is called a depth, but its sign is not stated."""
    standard = attribute(variable, "standard_name")
    if (positive := attribute(variable, "positive").lower()) in ("up", "down"):
        return positive
    if "depth" in standard:
        return "down"
    name = variable.name.lower()
    return None if not standard and (name in _EITHER or "depth" in name) else "up"
