"""The wind at 10 m as a field in NetCDF, such as ERA5's."""

from pathlib import Path

import numpy as np

from wavecurrent.base.errors import InputError
from wavecurrent.base.flags import negative_nines
from wavecurrent.base.text import check_file
from wavecurrent.base.units import unit_factor
from wavecurrent.inputs.columns import find_columns
from wavecurrent.inputs.directions import stated_convention, to_nautical
from wavecurrent.inputs.point_records import PointRecords
from wavecurrent.inputs.series_files import WIND
from wavecurrent.inputs.times import as_times
from wavecurrent.inputs.wave_fields import own_points
from wavecurrent.inputs.wave_netcdf import on_points
from wavecurrent.inputs.wave_output import MAX_MEGABYTES
from wavecurrent.meshes.formats.netcdf import SIGNATURES, attribute, opened

_PAIRS = ("u", "v"), ("speed", "direction")
_NAMES = {key: WIND[key] for pair in _PAIRS for key in pair}
_STANDARD = {
    "u": ("eastward_wind", "x_wind"),
    "v": ("northward_wind", "y_wind"),
    "speed": ("wind_speed",),
    "direction": ("wind_from_direction", "wind_to_direction"),
}


def is_netcdf(path: str | Path) -> bool:
    """Whether a file's first bytes are NetCDF's. One that cannot be read is not."""
    try:
        with open(path, "rb") as file:
            return file.read(8).startswith(SIGNATURES)
    except (OSError, ValueError):
        return False


def read_wind_field(path: str | Path) -> PointRecords:
    """`u` and `v`, in m/s to the east and north."""
    check_file(path := Path(path), MAX_MEGABYTES)
    if not is_netcdf(path):
        raise InputError(f"{path} is not a NetCDF file; give a table of the wind as wind.series")
    with opened(path) as data:
        variables = [v for v in data.variables.values() if v.ndim and v.name not in data.dimensions]
        standard = [attribute(variable, "standard_name") for variable in variables]
        own = ["" if "sea_" in s else v.name for v, s in zip(variables, standard, strict=True)]
        found = {k: variables[i] for k, i in find_columns(own, _NAMES, path, whole=True).items()}
        for key, names in _STANDARD.items():
            named = [v for v, name in zip(variables, standard, strict=True) if name in names]
            if named and found.get(key) not in named:
                found[key] = named[0]
        pair = next((pair for pair in _PAIRS if found.keys() >= {*pair}), None)
        if pair is None:
            has = ", ".join(variable.name for variable in variables)[:200]
            wanted = "u10 and v10, or wind_speed and wind_from_direction"
            raise InputError(f"{path} needs {wanted}; it has {has}")
        output = on_points(path, data, {key: found[key] for key in pair}, pair[0])
        last = found[pair[1]]
        is_toward = attribute(last, "standard_name") == "wind_to_direction"
        words = f"{last.name} {attribute(last, 'long_name')}"

    parts = []
    for key in pair:
        quantity, label, given = WIND[key], output.labels[key], output.values[key]
        values = np.where((given <= -998) | (given > 1e19) | negative_nines(given), np.nan, given)
        parts.append(values := values * unit_factor(label, quantity.unit, path))
        for wrong in values[(values < quantity.least) | (values > quantity.most)]:
            raise InputError(
                f"{path}: {label!r} reaches {wrong:g}, outside {quantity.least:g} to "
                f"{quantity.most:g} {quantity.unit}; correct it or its unit, or mark it as missing"
            )
    u, v = np.broadcast_arrays(*parts)
    if pair[0] == "speed":
        convention = "oceanographic" if is_toward else stated_convention(words) or "nautical"
        if convention == "toward":
            raise InputError(f"{path}: {words!r} does not say from which axis; give u10 and v10")
        bearing = np.radians(to_nautical(v, convention))
        u, v = -u * np.sin(bearing), -u * np.cos(bearing)
    notes: list[str] = []
    points, in_degrees = np.full((1, 2), np.nan), False
    if "x" in output.values:
        points, in_degrees = own_points(output, 1.0, notes)
    elif u.shape[1] > 1:
        raise InputError(f"{path} has no coordinates; give it lon and lat, or x and y")
    kept = np.arange(1)
    if len(points) > 1:
        placed = np.flatnonzero(np.isfinite(points).all(axis=1))
        kept = placed[np.sort(np.unique(points[placed] @ [1, 1j], return_index=True)[1])]
    times = as_times(output.times, str(path)) if len(u) > 1 else np.empty(0)
    velocity = {"u": (u + 0 * v)[:, kept], "v": v[:, kept]}
    crs = None if in_degrees else output.crs
    return PointRecords(str(path), times, points[kept], in_degrees, velocity, tuple(notes), crs)
