"""Which coordinate system a user's numbers are in, and which metres to turn them into."""

from typing import Any

import numpy as np
from pyproj import CRS, Proj
from pyproj.exceptions import ProjError

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.projection import LONLAT, Projection, parse_crs, transform

Span = tuple[float, float]

_FAIR, _WORST = 0.01, 0.1  # errors of a map's scale: one that passes in silence, and the limit


def is_local(crs: Any) -> bool:
    return isinstance(crs, str) and crs.strip().lower() == "local"


def fits_degrees(x: Any, y: Any) -> bool:
    return bool(-360 <= np.min(x) and np.max(x) <= 361 and np.max(np.abs(y)) <= 90)


def across_the_seam(x: Array, y: Array, crs: CRS | None) -> Array:
    """Longitudes with no jump, where they pass from 180 to -180 or from 360 to 0.

    Numbers in no stated system are moved only if they lie close on both sides of such a seam.
    """
    known = np.isfinite(x + y)
    if not known.any() or (crs and not crs.is_geographic) or not fits_degrees(x[known], y[known]):
        return x
    span, count = np.ptp(x[known]), len(np.unique(x[known]))
    for moved in (x % 360, (x + 180) % 360 - 180):
        width = np.ptp(moved[known])
        is_seam = span > 350 and count > 3 and 0 < width < (170 if count > 100 else 45)
        if is_seam or (crs and span > 180 > width > 0):
            return np.asarray(moved.round(10))
    return x


def odds_of_degrees(x: Any, y: Any, step: float, relief: float) -> str:
    """Whether points `step` apart are longitude and latitude: "yes", "maybe" or "no".

    As metres, they would be a small tank far from its origin, with tiny cells or a huge depth.
    """
    size = max(np.ptp(x), np.ptp(y))
    offset = max(np.min(x), -np.max(x), np.min(y), -np.max(y))
    if not fits_degrees(x, y) or step > 1 or (offset < size / 2 and relief < 20 * size):
        return "no"
    return "yes" if step < 0.02 or relief > 5 * size else "maybe"


def settle_crs(
    source: str, x: Any, y: Any, stated: CRS | None, given: Any, odds: str = "no"
) -> tuple[CRS | None, list[str]]:
    """The system of a file's points, from what it states, the key `crs` and their look; and notes.

    Degrees cannot be in a projected `crs`, nor metres in a geographic one. There, the file's own
    word holds, and `crs` is left to say what the points are turned into.
    """
    if is_local(given):
        return None, []
    crs, notes = (stated if given is None else parse_crs(given)), []
    if crs and stated and crs.is_geographic != stated.is_geographic:
        crs = stated
    elif crs and stated and not crs.equals(stated, ignore_axis_order=True):
        notes.append(f"{source} states {stated.name}, but is taken to be in crs, {crs.name}")
    elif not stated and odds != "no" and not (crs and crs.is_geographic):
        if odds == "maybe" and not crs:
            raise InputError(
                f"{source} could be in degrees or in metres (x = {np.min(x):g} to {np.max(x):g}, "
                f'y = {np.min(y):g} to {np.max(y):g}); set crs = "{LONLAT}" or crs = "local"',
                "crs",
            )
        crs = parse_crs(LONLAT)
        notes.append(
            f"{source} states no coordinate system, and is taken as longitude and latitude; "
            'if it is in metres, set crs = "local"'
        )
    if crs and crs.is_geographic and not fits_degrees(x, y):
        raise InputError(
            f"{source} is not in the degrees of {crs.name}: x = {np.min(x):.10g} to "
            f"{np.max(x):.10g}, y = {np.min(y):.10g} to {np.max(y):.10g}. Put longitude first, "
            "or set crs to the system of these numbers",
            "crs",
        )
    return crs, notes


def choose_projection(x: Any, y: Any, crs: CRS, given: Any = None) -> tuple[Projection, list[str]]:
    """The metres for points in `crs`: those `given`, else its own if true to scale, else UTM."""
    lon, lat = transform(x, y, crs, parse_crs(LONLAT))
    if np.isnan(lon).any():
        raise InputError(f"the mesh lies off the map of {crs.name}; correct crs", "crs")
    east = np.degrees(np.angle(np.exp(1j * np.radians(lon)).mean()))
    north = (lat.min() + lat.max()) / 2
    zone = 61 if abs(north) > 84 else int((east + 180) // 6) % 60 + 1  # 61 is the polar one
    utm = parse_crs((32600 if north >= 0 else 32700) + zone)
    wishes = [crs] if given is None else [parse_crs(given), crs]
    target = next((c for c in wishes if in_metres(c) and _stretch(c, lon, lat) < _FAIR), utm)
    stretch = _stretch(target, lon, lat)
    if not stretch < _WORST:
        raise InputError(
            f"the mesh spans {np.ptp(lon):.3g} by {np.ptp(lat):.3g} degrees, too much for one flat "
            'map; shrink it or, if it is in metres, set crs = "local"',
            "crs",
        )
    xs, ys = transform(x, y, crs, target)
    centre = float(xs.min() + xs.max()) / 2, float(ys.min() + ys.max()) / 2
    projection = Projection(target, centre, crs)
    if target == crs and target == wishes[0]:
        return projection, []
    turn = (projection.to_grid_direction(0) + 180) % 360 - 180
    return projection, [
        f"the mesh is in the metres of {target.name} ({target.to_string():.40}), where true "
        f"north is {turn:.2f} degrees clockwise from +y"
        + (f" and lengths are off by up to {stretch:.1%}" if stretch > _FAIR else "")
    ]


def in_metres(crs: CRS) -> bool:
    """Whether a system is a map in metres, with its axes not turned to the west or south."""
    axes = {(axis.direction, axis.unit_conversion_factor) for axis in crs.axis_info}
    return crs.is_projected and axes == {("east", 1), ("north", 1)}


def outline(x: Span, y: Span) -> tuple[Array, Array]:
    """Points along the west, east, south and north sides of a box, in a row for each."""
    xs, ys, one = np.linspace(*x, 33), np.linspace(*y, 33), np.ones(33)
    return np.array([x[0] * one, x[1] * one, xs, xs]), np.array([ys, ys, y[0] * one, y[1] * one])


def inner_box(x: Span, y: Span, source: CRS, target: CRS) -> tuple[Span, Span]:
    """The box of one system that just fits inside a box of another."""
    xs, ys = transform(*outline(x, y), source, target)
    x, y = (float(xs[0].max()), float(xs[1].min())), (float(ys[2].max()), float(ys[3].min()))
    if not (x[0] < x[1] and y[0] < y[1]):
        raise InputError(
            f"no box of {target.name} fits inside that of {source.name}; set crs to a map "
            "projection, and give x and y in it",
            "crs",
        )
    return x, y


def _stretch(crs: CRS, lon: Array, lat: Array) -> float:
    """The greatest relative error of length on a map, among some of the points."""
    some = slice(None, None, 1 + lon.size // 1000)
    try:
        factors = Proj(crs).get_factors(lon.ravel()[some], lat.ravel()[some])
    except ProjError:
        return np.inf
    return float(np.abs(np.array([factors.meridional_scale, factors.parallel_scale]) - 1).max())
