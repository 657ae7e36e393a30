"""Wave fields in NetCDF: by CF's standard names, or by the names of SWAN and other models."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wavecurrent.base.errors import InputError
from wavecurrent.base.units import plain, stated_factor
from wavecurrent.inputs.columns import find_columns
from wavecurrent.inputs.directions import stated_convention
from wavecurrent.inputs.quantities import FIELD, choose_sea_state
from wavecurrent.inputs.times import Times
from wavecurrent.inputs.wave_output import MAX_VALUES, WaveOutput, check_size
from wavecurrent.meshes.crs import in_metres
from wavecurrent.meshes.formats.netcdf import attribute, crs_of, has_stock_map, opened

_AXES = {  # the standard names, and the words in a variable's own name
    "x": ("projection_x_coordinate", {"x", "xp", "easting"}),
    "y": ("projection_y_coordinate", {"y", "yp", "northing"}),
    "lon": ("longitude", {"lon", "longitude"}),
    "lat": ("latitude", {"lat", "latitude"}),
}


def netcdf_output(path: Path) -> WaveOutput:
    with opened(path) as data:
        return _read(path, data)


def _read(path: Path, data: Any) -> WaveOutput:
    found = _quantities(path, data)
    height, _, direction = choose_sea_state({key: _label(v) for key, v in found.items()}, path)
    output = on_points(path, data, found, height)
    others = tuple(_label(v) for v in data.variables.values() if v.shape == found[height].shape)
    others = tuple(name for name in others if name not in map(output.labels.get, "xy"))
    return replace(output, convention=_convention(data, found[direction]), others=others)


def on_points(path: Path, data: Any, found: dict[str, Any], height: str) -> WaveOutput:
    """The variables that were `found`, at the places and the times of the one named `height`."""
    labels = {key: _label(variable) for key, variable in found.items()}
    lengths = dict(zip(found[height].dimensions, found[height].shape, strict=True))
    clock = _clock(data, list(lengths))
    record = clock.dimensions[0] if clock is not None else ""
    space = [name for name, length in lengths.items() if name != record and length != 1]
    points = math.prod(lengths[name] for name in space)
    check_size(path, points, sum(map(_size, found.values())))
    place = _coordinates(data, found[height], space)
    spanned = {name for variable in place.values() for name in variable.dimensions}
    for name in (name for name in space if place and name not in spanned):
        raise InputError(
            f"{path}: {found[height].name} also varies along {name!r}, which is neither place nor "
            "time; select one value of it"
        )
    values, mask = {}, data.variables.get("mask_rho")
    masks = {"mask": mask} if mask is not None and {*_varying(mask)} <= {*space} else {}
    for key, variable in (found | place | masks).items():
        if not set(_varying(variable)) <= {record, *space}:
            raise InputError(
                f"{path}: {variable.name} is not on the points of {found[height].name}; put them "
                "on the same points"
            )
        axes = [name if name in _varying(variable) else "" for name in (record, *space)]
        array = np.ma.filled(variable[...].astype(float if key in place else np.float32), np.nan)
        order = [_varying(variable).index(name) for name in axes if name]
        array = np.squeeze(array).transpose(order).reshape([lengths.get(a, 1) for a in axes])
        whole = (len(array), *(lengths[name] for name in space))
        check_size(path, points, math.prod(whole))
        values[key] = np.broadcast_to(array, whole).reshape(len(array), points)
    if masks:  # ROMS's land
        values[height] = np.where(values.pop("mask") == 0, np.nan, values[height])
    labels |= {key: _label(variable) for key, variable in place.items()}
    times = np.empty(0) if clock is None else _times(path, clock)
    crs = crs_of(data, place["x"], found[height], place["y"]) if place else None
    crs = crs if crs and in_metres(crs) and not has_stock_map(data) else None
    return WaveOutput(path, values, labels, times, len(space) > 1, crs=crs)


def _size(variable: Any) -> int:
    return math.prod(map(int, variable.shape))


def _varying(variable: Any) -> list[str]:
    return [name for name, n in zip(variable.dimensions, variable.shape, strict=True) if n != 1]


def _label(variable: Any) -> str:
    units = attribute(variable, "units")
    if not units and attribute(variable, "standard_name") in ("longitude", "latitude"):
        units = "degrees"
    return f"{variable.name} [{units}]" if units else str(variable.name)


def _quantities(path: Path, data: Any) -> dict[str, Any]:
    """The variable of each quantity: by its standard name, or else by its own."""
    known = FIELD
    variables = [v for v in data.variables.values() if v.ndim and v.name not in data.dimensions]
    standard = [attribute(variable, "standard_name") for variable in variables]
    own = [
        "" if "wind" in name or "swell" in name or find_columns([name], known, path, whole=True)
        else "mean period" if variable.name == "period" and (name or _is_mean(variable))
        else variable.name
        for variable, name in zip(variables, standard, strict=True)
    ]  # fmt: skip
    found = {key: variables[i] for key, i in find_columns(own, known, path, whole=True).items()}
    # Of two with one standard name, such as SWAN's tp and tps, the first will do.
    names = list(dict.fromkeys(standard))
    for key, i in find_columns(names, known, path, whole=True).items():
        found[key] = variables[standard.index(names[i])]
    return found


def _is_mean(variable: Any) -> bool:
    return "mean" in attribute(variable, "long_name").lower()


def _clock(data: Any, dimensions: list[str]) -> Any:
    """The variable that gives the times along one of these dimensions, or None."""
    for variable in sorted(data.variables.values(), key=lambda v: v.name not in dimensions):
        if variable.ndim == 1 and variable.dimensions[0] in dimensions:
            own = variable.name.lower().rpartition("_")[2]  # ROMS has wave_time
            named = "time" in (own, attribute(variable, "standard_name"))
            if named or " since " in attribute(variable, "units"):
                return variable
    return None


def _times(path: Path, clock: Any) -> Times:
    import netCDF4

    if _size(clock) == 1:
        return np.empty(0)
    units, numbers = attribute(clock, "units"), np.ma.filled(clock[:].astype(float), np.nan)
    if " since " not in units and (factor := stated_factor(f"[{units}]", "s")):
        return numbers * factor
    try:
        if not np.isfinite(numbers).all():
            raise ValueError("some are missing")
        dates = netCDF4.num2date(
            numbers, units, attribute(clock, "calendar") or "standard",
            only_use_cftime_datetimes=False, only_use_python_datetimes=True,
        )  # fmt: skip
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{path}: the times in {clock.name} cannot be read ({str(error)[:100]}); give them "
            "units like 'seconds since 1970-01-01', in the standard calendar"
        ) from error
    return np.array(dates, dtype="datetime64[us]")


def _coordinates(data: Any, height: Any, space: list[str]) -> dict[str, Any]:
    """The variables of x and y: in a unit of length if there are such, or else in degrees."""
    listed = attribute(height, "coordinates").split()
    axes: dict[str, Any] = {}
    for variable in sorted(data.variables.values(), key=lambda v: v.name not in listed):
        varying = set(_varying(variable))
        if varying <= set(space) and 0 < _size(variable) <= MAX_VALUES:
            words = plain(variable.name).split()
            for axis, (standard, names) in _AXES.items():
                named = names & {*words[:1], *words[-1:]} and (varying or len(words) == 1)
                if attribute(variable, "standard_name") == standard or (
                    named and (len(words) == 1 or _is_coordinate(variable, listed))
                ):
                    axes.setdefault(axis, variable)
    projected = "x" in axes and "y" in axes
    measured = projected and stated_factor(f"[{attribute(axes['x'], 'units')}]", "m")
    if "lon" in axes and "lat" in axes and not measured:
        return {"x": axes["lon"], "y": axes["lat"]}
    return {"x": axes["x"], "y": axes["y"]} if projected else {}


def _is_coordinate(variable: Any, listed: list[str]) -> bool:
    """Whether a name such as mesh2d_node_x is that of a place, and not of a vector's part."""
    words = set(plain(variable.name).split())
    return variable.name in listed or bool(words & {"node", "face", "rho", "nav", "station"})


def _convention(data: Any, direction: Any) -> str | None:
    """SWAN's global attribute goes first: its Cartesian directions keep CF's standard names."""
    stated = attribute(data, "Directional_convention").lower()
    if stated in ("nautical", "cartesian"):
        return stated
    standard = attribute(direction, "standard_name")
    is_ecmwf = direction.name == "mwd" and attribute(direction, "units").lower() == "degree true"
    if "_from_direction" in standard or is_ecmwf:
        return "nautical"
    if "_to_direction" in standard:
        return "oceanographic"
    return stated_convention(f"{direction.name} {attribute(direction, 'long_name')}")
