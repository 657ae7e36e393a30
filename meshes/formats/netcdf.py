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

from wavecurrent.base.arrays import Array, Indices
from wavecurrent.base.errors import InputError
from wavecurrent.base.headers import stated_sign
from wavecurrent.base.heights import stated_metres, unit_in
from wavecurrent.base.units import stated_factor
from wavecurrent.meshes.formats.grids import MAX_VALUES
from wavecurrent.meshes.formats.netcdf_header import check_classic
from wavecurrent.meshes.projection import LONLAT, parse_crs
from wavecurrent.meshes.references import Reference, stated_reference

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")

_UP = ("elevation", "z", "bed", "bedlevel", "bed_level", "altitude", "topo", "band1", "height")
_EITHER = ("depth", "bathymetry", "bathy", "h", "deptho")
_UPWARD = ("altitude", "height_above", "surface_altitude", "bedrock")  # standard names
_SYSTEM_KEYS = "crs_wkt spatial_ref epsg epsg_code grid_mapping_name esri_pe_string proj4".split()
_DUTCH_REACH = 1e6  # m: no x or y of EPSG:28992 is greater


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
    """The text of an attribute, whatever the letter case of its name; empty if there is none."""
    names = [] if variable is None else [n for n in variable.ncattrs() if n.lower() == name.lower()]
    return str(variable.getncattr(names[0])).strip() if names else ""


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


def indices(variable: Any, path: Path) -> Indices:
    """A variable's whole numbers, with -1 for those that are missing."""
    return np.nan_to_num(values(variable, path), nan=-1).clip(-1, 2**30).astype(int)


def is_place(x: Any, y: Any, path: Path) -> bool:
    """Whether two variables hold positions, and were not just left at zero or unfilled."""
    return all(np.ptp(np.nan_to_num(values(axis, path))) > 0 for axis in (x, y))


def coordinates(x: Any, y: Any, crs: CRS | None, path: Path) -> tuple[Array, Array]:
    """Two variables of position, in the unit of `crs`, or else in metres."""
    unit = crs.axis_info[0].unit_conversion_factor if crs and crs.is_projected else 1.0
    is_length = not (crs and crs.is_geographic) and attribute(x, "units") not in ("1", "-")
    scale = stated_metres(attribute(x, "units"), f"{path}, {x.name}") if is_length else 1.0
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


def crs_of(dataset: Any, x: Any, user: Any, y: Any) -> CRS | None:
    """The system of two coordinates, by the grid mapping of the variable `user` or any other."""
    return reference_of(dataset, x, user, y).crs


def reference_of(dataset: Any, x: Any, user: Any, y: Any) -> Reference:
    """The same, with what it states of heights."""
    in_degrees = axis_of(x) == "lon" or attribute(x, "units").startswith("degree")
    named = dataset.variables.get(attribute(user, "grid_mapping"))
    for variable in [*dataset.variables.values(), dataset] if named is None else [named]:
        given = {key.lower(): variable.getncattr(key) for key in variable.ncattrs()}
        for key in filter(given.__contains__, _SYSTEM_KEYS):
            try:
                text = CRS.from_cf(given) if "name" in key else str(given[key])
                found = stated_reference(text, Path())
            except (InputError, ProjError, KeyError):  # D-Flow writes 0 for no system
                continue
            if found.crs and found.crs.is_geographic and not _has_length(x):
                return found
            if found.crs and found.crs.is_projected and not in_degrees and _holds(dataset, x, y):
                return found
    return Reference(parse_crs(LONLAT) if in_degrees else None)


def _has_length(x: Any) -> bool:
    return stated_factor(f"[{attribute(x, 'units')}]", "m") is not None


def has_stock_map(dataset: Any) -> bool:
    """Whether a file has the label that Deltares's programs give any unknown map: the Dutch one."""
    mapping = dataset.variables.get("projected_coordinate_system")
    is_unknown = mapping is not None and "unknown" in str(mapping.__dict__.get("name")).lower()
    return is_unknown and attribute(mapping, "epsg") == "28992"


def _holds(dataset: Any, x: Any, y: Any) -> bool:
    return not has_stock_map(dataset) or all(
        np.nanmedian(np.abs(values(axis, Path()))) < _DUTCH_REACH for axis in (x, y)
    )


def likely_beds(variables: Sequence[Any]) -> list[Any]:
    """The variables that are named as a bed is, or else have the standard name of one."""
    standard = ("sea_floor_depth", *_UPWARD)
    return [
        v for v in variables if v.name.lower() in _UP + _EITHER or v.name.lower().endswith("node_z")
    ] or [v for v in variables if attribute(v, "standard_name").startswith(standard)]


def unit_of(bed: Any) -> str:
    """The unit of a bed, by its attributes, its long name, or else the attributes of its file."""
    if bed is None:
        return ""
    own = attribute(bed, "units") or attribute(bed, "unit") or unit_in(attribute(bed, "long_name"))
    return own or unit_in(attribute(bed.group(), "geospatial_vertical_units"))


def positive_of(variable: Any) -> str | None:
    """Which way a bed points: "up", "down", "either" for a depth that does not say, or None."""
    standard, name = attribute(variable, "standard_name"), variable.name.lower()
    if (positive := attribute(variable, "positive").lower()) in ("up", "down"):
        return positive
    if standard.startswith("sea_floor_depth") or (name == "h" and "xi_rho" in variable.dimensions):
        return "down"
    if standard.startswith(_UPWARD):
        return "up"
    if (by_unit := stated_sign(unit_of(variable))) in ("up", "down"):
        return by_unit
    described = stated_sign(f"{standard} {attribute(variable, 'long_name')}")
    is_said = "positive" in attribute(variable, "long_name").lower() or name not in _UP
    if is_said and described in ("up", "down"):
        return described
    is_depth = described in ("down", "either") or name in _EITHER or "depth" in name
    if attribute(variable.group(), "geospatial_vertical_positive").lower() == "down":
        return "down" if is_depth else "either" if name in ("z", "band1") else None
    return "either" if is_depth else None
