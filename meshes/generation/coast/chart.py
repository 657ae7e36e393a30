"""The bed on a fine raster, and the part of it that the sea can reach."""

from typing import Any

import numpy as np
import shapely
from mpi4py import MPI
from scipy import ndimage

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.bathymetry.bed import Bed, question_sign
from wavecurrent.meshes.generation.coast.plan import Plan

MAX_PIXELS = 3_000_000
_PADDING = 3  # pixels round the footprint


def elevations(bed: Any, x: Array, y: Array) -> Array:
    """The elevations of a `Bed`, a function or a number at points; NaN where it has no data."""
    if isinstance(bed, Bed):
        return bed.interpolate(x, y)
    try:
        return np.zeros(len(x)) + (bed(x, y) if callable(bed) else bed)
    except Exception as error:
        problem = f"{type(error).__name__}: {error}"
        raise InputError(f"bed fails on arrays of x and y ({problem:.200})", "bed") from error


def find_sea(bed: Any, z: Array, wet: Mask, at_edge: Mask, plan: Plan) -> tuple[Mask, list[str]]:
    """The connected water of greatest volume among those that reach the edge, and notes.

    The arrays are rasters of one or two dimensions.
    """
    if not (wet & (z < plan.high)).any():
        span = f"lies from {np.nanmin(z):.4g} to {np.nanmax(z):.4g} m"
        raise InputError(
            f"the whole bed is dry: it {span if np.isfinite(z).any() else 'has no data here'}. "
            'Raise the level or, if the bed holds depths, set bed.positive = "down" ("up" if it '
            "holds elevations)",
            "water.level",
        )
    labels, count = ndimage.label(wet)
    volume = np.bincount(labels[wet], (plan.high - z[wet]).clip(0), count + 1)
    reaching = np.bincount(labels[wet & at_edge], minlength=count + 1) > 0
    rank = volume * np.where(reaching, 1, 0.01)  # a basin with no way out may be all there is
    sea = labels == rank.argmax()
    notes = []
    if isinstance(bed, Bed):  # the mesh leaves the land out, and so could not show this
        known = z[np.isfinite(z)]
        notes = question_sign(known, plan.high, bed.source, bed.positive, MPI.COMM_SELF, "its area")
    under = wet & (z < plan.middle)
    if (lost := (under & ~sea).sum() / max(under.sum(), 1)) > 0.002:
        notes.append(f"waters that are cut off from the sea are left out: {lost:.1%} of the water")
    return sea, notes


class Chart:
    """Rasters over a footprint, indexed by x and then y.

    Beyond the footprint each repeats its nearest pixel inside, so that shores run out across it.
    """

    def __init__(self, bed: Any, footprint: Any, plan: Plan, pixels: int) -> None:
        self.footprint = footprint
        low, high = np.reshape(footprint.bounds, (2, 2))
        extent = high - low
        self.step = float(
            max(
                np.sqrt(max(footprint.area / pixels, extent.prod() / MAX_PIXELS)),
                _PADDING * extent.max() / MAX_PIXELS * 10,
            )
        )
        self.origin = low - (_PADDING - 0.5) * self.step
        counts = np.ceil(extent / self.step).astype(int) + 2 * _PADDING
        axes = [
            start + self.step * np.arange(n) for start, n in zip(self.origin, counts, strict=True)
        ]
        self.x, self.y = np.meshgrid(*axes, indexing="ij")
        self.inside = shapely.contains_xy(footprint, self.x, self.y)
        if not ndimage.binary_erosion(self.inside).any():
            raise InputError("the area to mesh is too narrow; widen x and y, or use a profile")
        nearest = ndimage.distance_transform_edt(
            ~self.inside, return_distances=False, return_indices=True
        )
        self._nearest = tuple(nearest)

        z = self._sample(bed)
        self.blank = self.extended(np.isnan(z))  # no data, and not known to be land
        at_edge = ndimage.binary_dilation(np.isnan(z))
        wet = z < plan.top
        sea, self.notes = find_sea(bed, np.where(np.isinf(z), np.nan, z), wet, at_edge, plan)
        self.sea = self.extended(sea)
        self.ponds = self.extended(~sea & (z < plan.middle))
        self.z = self.extended(np.minimum(z, plan.top))  # NaN where blank
        self.from_sea = self.distance(self.sea)

    def extended(self, values: Any) -> Any:
        return values[self._nearest]

    def distance(self, pixels: Mask) -> Array:
        """From the edge of these pixels, in metres; negative within them."""
        if pixels.all() or not pixels.any():
            return np.full(pixels.shape, (-1 if pixels.any() else 1) * self.step * pixels.size)
        outward, inward = (ndimage.distance_transform_edt(mask) for mask in (~pixels, pixels))
        return self.step * np.where(pixels, 0.5 - inward, outward - 0.5)

    def at(self, raster: Array, points: Array) -> Array:
        """A raster's bilinear values at rows of x and y."""
        where = ((points - self.origin) / self.step).T
        return ndimage.map_coordinates(raster, where, order=1, mode="nearest")

    def gradient(self) -> tuple[Array, Mask]:
        """The two components of the slope of the sea's bed, and where they are known."""
        gradient = np.array(np.gradient(np.where(self.inside, self.z, np.nan), self.step))
        known = self.sea & np.isfinite(gradient).all(axis=0)
        return np.where(known, gradient, 0), known

    def smoothed(self, raster: Array, metres: float) -> Array:
        """The values smoothed by three moving means, nearly as by a Gaussian of this deviation."""
        width = 2 * min(round(metres / self.step), max(raster.shape)) + 1
        for _ in range(3):
            raster = ndimage.uniform_filter(raster, width, mode="nearest")
        return raster

    def _sample(self, bed: Any) -> Array:
        """Elevations, with NaN outside the data and infinity on a raster's blank land."""
        x, y, z = self.x[self.inside], self.y[self.inside], np.full(self.x.shape, np.nan)
        if not isinstance(bed, Bed):
            z[self.inside] = elevations(bed, x, y)
            return z
        sample, near, land = bed.sample(x, y)
        z[self.inside] = np.where(near, sample.z, np.where(land, np.inf, np.nan))
        # The fringe that a bed fills in round a blank is no more surveyed than the blank is.
        if (blank := self.inside & np.isnan(z)).any():
            reach = sample.reach if bed.max_gap is None else bed.max_gap
            is_fringe = (sample.gap > 0) & (self.distance(blank)[self.inside] < reach)
            z[self.inside] = np.where(is_fringe & ~land, np.nan, z[self.inside])
        return z
