"""Where on the Earth a mesh lies: the map projection of its coordinates, which are metres."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError

LONLAT = "EPSG:4326"


@dataclass(frozen=True, repr=False)
class Projection:
    """The `crs` of a mesh's metres, and the x and y of the mesh's middle."""

    crs: CRS
    centre: tuple[float, float]
    source: CRS | None = None  # in which the mesh was given

    def to_metres(self, x: ArrayLike, y: ArrayLike, crs: Any = LONLAT) -> tuple[Array, Array]:
        """The mesh's x and y of points given in `crs`, longitude first. NaN where there is none."""
        return transform(x, y, parse_crs(crs), self.crs)

    def from_metres(self, x: ArrayLike, y: ArrayLike, crs: Any = LONLAT) -> tuple[Array, Array]:
        """The inverse of `to_metres`."""
        return transform(x, y, self.crs, parse_crs(crs))

    def to_grid_direction(self, degrees: Any) -> Any:
        """A bearing from true north as one clockwise from +y, at the middle of the mesh."""
        lon, lat = self.from_metres(*self.centre)
        x, y = self.to_metres(lon, np.clip(lat + np.array([-1e-4, 1e-4]), -90, 90))
        north = round(float(np.degrees(np.arctan2(x[1] - x[0], y[1] - y[0]))), 6)
        return (degrees + north) % 360 if north else degrees

    def bearing_of(self, crs: Any) -> float:
        """The degrees, clockwise from the mesh's +y, of the +y of another system or of None."""
        if crs is None or (other := parse_crs(crs)) == self.crs:
            return 0.0
        if other.is_geographic:
            return float(self.to_grid_direction(0.0))
        east, north = self.from_metres(*self.centre, other)
        x, y = self.to_metres(east, north + np.array([-10, 10]), other)
        return round(float(np.degrees(np.arctan2(x[1] - x[0], y[1] - y[0]))), 6) % 360

    def __repr__(self) -> str:
        return f"Projection({self.crs.name!r})"


def projection_of(mesh: Any) -> Projection | None:
    """The projection of a mesh, or None if nothing places it on the Earth."""
    return getattr(mesh, "projection", None)


def parse_crs(crs: Any) -> CRS:
    """The horizontal part of an EPSG code, WKT or a PROJ string."""
    try:
        found = CRS.from_user_input(crs).to_2d()
    except (ProjError, ValueError) as error:
        raise InputError(
            f'crs {crs!r:.60} is not a known coordinate system; give a code such as "{LONLAT}" '
            '(longitude and latitude), or "local" for plain metres',
            "crs",
        ) from error
    if not (found.is_geographic or found.is_projected):
        raise InputError(f"crs {crs!r:.60} is neither a map projection nor degrees", "crs")
    return found


def transform(x: ArrayLike, y: ArrayLike, source: CRS, target: CRS) -> tuple[Array, Array]:
    """Points of one system in another, east first. NaN where there is none."""
    xs, ys = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    if source == target:
        return xs.copy(), ys.copy()
    # With spare points, since pyproj takes an array of one element for a number.
    east, north = np.append(xs, [np.nan, np.nan]), np.append(ys, [np.nan, np.nan])
    moved = np.array(_transformer(source, target).transform(east, north))[:, :-2]
    moved[~np.isfinite(moved)] = np.nan
    return moved[0].reshape(xs.shape), moved[1].reshape(xs.shape)


@lru_cache(maxsize=16)
def _transformer(source: CRS, target: CRS) -> Transformer:
    try:
        return Transformer.from_crs(source, target, always_xy=True)
    except ProjError as error:
        raise InputError(
            f"crs {source.name!r} cannot be turned into {target.name!r}; give another", "crs"
        ) from error
