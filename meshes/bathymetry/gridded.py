"""Beds and other fields from the values of a raster."""

from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.bathymetry.bed import Bed
from wavecurrent.meshes.bathymetry.points import check_count, map_through, profile_through, span_of
from wavecurrent.meshes.bathymetry.surfaces import Grid
from wavecurrent.meshes.crs import across_the_seam
from wavecurrent.meshes.formats.grids import Raster

LAND_HEIGHT = 5.0  # m above the datum, at least, of the land under a mask


def from_raster(raster: Raster, source: str, comm: Any, is_survey: bool = False) -> Bed:
    """Bilinear on a straight grid, and otherwise through the points that have values."""
    x, y, z = raster.x, raster.y, raster.z
    if np.isnan(z).all():
        raise InputError(f"{source} holds nothing but gaps where it is read; export it again")
    if x.shape == y.shape == z.shape:
        known = ~(np.isnan(x) | np.isnan(y) | np.isnan(z))
        check_count(int(known.sum()), source)
        if z.ndim == 2 and len(z) == 1 and not np.ptp(y):
            return profile_through(np.column_stack([x[known], z[known]]), source, comm)
        x = across_the_seam(x, y, raster.crs)
        return map_through(np.column_stack([x[known], y[known], z[known]]), source, comm, is_survey)
    sound = z.shape == (y.size, x.size) and all(
        v.ndim == 1 and len(np.unique(v)) == len(v) > 1 and np.abs(v).max() < 1e12 for v in (x, y)
    )
    if not sound:
        raise InputError(f"{source} needs two or more rows and columns, each in its own place")
    i, j = np.argsort(x), np.argsort(y)
    return Bed(source, span_of(x), span_of(y), Grid(x[i], y[j], z[np.ix_(j, i)], 0.5), (), comm)


def with_land(z: Array, land: Mask | None, source: str) -> tuple[Array, list[str]]:
    """Elevations in which masked land is dry, and a note. Models leave any depth under a mask.

    The land is as high as the nearest water is deep, which puts the shore half-way between them.
    """
    if land is None or not (low := land & ~(z >= LAND_HEIGHT)).any():
        return z, []
    from scipy.ndimage import distance_transform_edt

    nearest = distance_transform_edt(land, return_distances=False, return_indices=True)
    height = np.fmax(-z[tuple(nearest)], LAND_HEIGHT)
    return np.where(low, height, z), [
        f"{source} masks {land.sum()} points as land, which are put {LAND_HEIGHT:g} m or more "
        "above the datum"
    ]
