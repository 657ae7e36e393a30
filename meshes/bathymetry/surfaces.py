"""Interpolation on grids and scattered points, which says how far it is from data in a gap."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.meshes.nearest import tree_of

EXTENT_TOLERANCE = 1e-7  # of the extent: how far rounding may put a point outside the data
_GAP = 1.5  # spacings from the nearest point, at which a gap in scattered points begins
_REACH = 3.0  # spacings from the nearest point, up to which a gap is filled
_BEYOND = 0.02  # of the diagonal: how far, at most, the data are carried past their edge


class Sample(NamedTuple):
    z: Array  # a value everywhere, however far from data
    gap: Array  # the distance to data in a gap, and elsewhere 0
    reach: Array  # the greatest gap that is fair to fill here
    beside: Array  # in an empty cell of a grid, the lesser of z and the nearest value; else NaN
    spacing: Array  # of the data nearby

    @property
    def share(self) -> Array:
        """1 among the data and just beyond them, and from there falling linearly to 0."""
        return ((_REACH - self.gap / self.spacing) / (_REACH - _GAP)).clip(0, 1)


@dataclass(frozen=True, repr=False)
class Points:
    """Linear on the points' triangulation, and outside it the value of the nearest."""

    at: Array  # rows of x and y
    z: Array

    def scaled(self, scale: Array) -> "Points":
        return Points(self.at * scale, self.z)

    def sample(self, at: Array) -> Sample:
        centre = self.at.mean(axis=0)
        z = np.full(len(at), np.nan)
        for shrink in (1, 1 - 2 * EXTENT_TOLERANCE) if self._linear else ():
            todo = np.isnan(z)
            z[todo] = self._linear((at[todo] - centre) * shrink)
        distance, near = self._tree.query(at, k=list(range(1, min(8, len(self.z)) + 1)))
        distance, outside = distance[:, 0], np.isnan(z)
        z[outside] = self.z[near[outside, 0]]
        spacing = np.median(self._spacing[near], axis=1)
        limit = np.where(outside, _BEYOND * np.hypot(*np.ptp(self.at, axis=0)), np.inf)
        gap = np.where(outside | (distance > _GAP * spacing), distance, 0)
        reach = np.minimum(_REACH * spacing, limit)
        return Sample(z, gap, reach, np.full(len(at), np.nan), spacing)

    def nearest(self, at: Array) -> Array:
        """The value of the nearest point."""
        return self.distance(at)[1]

    def distance(self, at: Array) -> tuple[Array, Array]:
        """The distance to the nearest point, and that point's value."""
        distance, near = self._tree.query(at)
        return distance, self.z[near]

    @cached_property
    def _tree(self) -> Any:
        return tree_of(self.at)

    @cached_property
    def _linear(self) -> Any:
        from scipy.interpolate import LinearNDInterpolator
        from scipy.spatial import QhullError

        try:
            return LinearNDInterpolator(self.at - self.at.mean(axis=0), self.z)
        except QhullError:  # they lie on one line
            return None

    @cached_property
    def _spacing(self) -> Array:
        """At each point, the median of its triangles' longest sides; at least that of them all.

        Across survey lines, that is the distance between lines. The few triangles over a gap
        leave it as it is.
        """
        if not self._linear:
            return np.zeros(len(self.z))
        corners = self._linear.tri.simplices
        sides = self.at[corners] - self.at[np.roll(corners, 1, axis=1)]
        longest = np.repeat(np.linalg.norm(sides, axis=2).max(axis=1), 3)
        count = np.bincount(corners.ravel(), minlength=len(self.z))
        middle = (np.cumsum(count) - count // 2 - 1).clip(0)
        ordered = longest[np.lexsort((longest, corners.ravel()))]
        return np.maximum(ordered[middle], np.median(longest))


@dataclass(frozen=True, repr=False)
class Grid:
    """Bilinear in whole cells, and in the others as for the `Points` around the gaps."""

    x: Array  # rising
    y: Array
    z: Array  # a row for each y, with NaN in the gaps
    margin: float = 0.0  # of a cell, by which the data reach past the outer points

    def scaled(self, scale: Array) -> "Grid":
        return Grid(self.x * scale[0], self.y * scale[1], self.z, self.margin)

    def sample(self, at: Array) -> Sample:
        low, high = np.array([[self.x[0], self.y[0]], [self.x[-1], self.y[-1]]])
        step = np.array([np.median(np.diff(self.x)), np.median(np.diff(self.y))])
        inside = at.clip(low, high)
        past = (np.abs(at - inside) - self.margin * step - EXTENT_TOLERANCE * (high - low)).clip(0)
        gap = np.linalg.norm(past, axis=1)
        limit = np.where(gap, _BEYOND, 1 / 3) * np.hypot(*high - low)
        z = self._bilinear(inside)
        empty, beside = np.isnan(z), np.full(len(at), np.nan)
        if empty.any():
            within = gap[empty] == 0
            gap[empty], nearest = self._rim.distance(at[empty])
            z[empty] = self._rim.sample(inside[empty]).z
            beside[empty] = np.where(within, np.minimum(nearest, z[empty]), np.nan)
        widest = np.full(len(at), max(np.diff(self.x).max(), np.diff(self.y).max()))
        return Sample(z, gap, np.minimum(_REACH * step.max(), limit), beside, widest)

    def nearest(self, at: Array) -> Array:
        """The value of the pixel that each place lies in; NaN in a gap, and beyond the grid."""
        indices, inside = [], np.ones(len(at), dtype=bool)
        for axis, values in zip((self.x, self.y), at.T, strict=True):
            indices.append(np.searchsorted((axis[1:] + axis[:-1]) / 2, values))
            reach = self.margin * np.median(np.diff(axis)) + EXTENT_TOLERANCE * np.ptp(axis)
            inside &= (values >= axis[0] - reach) & (values <= axis[-1] + reach)
        return np.where(inside, self.z[indices[1], indices[0]], np.nan)

    def _bilinear(self, at: Array) -> Array:
        cells = []
        for axis, values in zip((self.x, self.y), at.T, strict=True):
            i = (np.searchsorted(axis, values) - 1).clip(0, len(axis) - 2)
            part = (values - axis[i]) / (axis[i + 1] - axis[i])
            cells.append(((i, 1 - part), (i + 1, part)))
        z = np.zeros(len(at))
        for i, across in cells[0]:
            for j, along in cells[1]:  # a corner of no weight may be missing
                z += np.where(across * along > 0, across * along * self.z[j, i], 0)
        return z

    @cached_property
    def _rim(self) -> Points:
        from scipy.ndimage import binary_dilation

        empty = np.isnan(self.z)
        j, i = np.nonzero(binary_dilation(empty, np.ones((3, 3))) & ~empty)
        return Points(np.column_stack([self.x[i], self.y[j]]), self.z[j, i])


def surface_through(x: Array, y: Array, z: Array) -> Grid | Points:
    """A grid if the points fill a fair part of one, with no band of it left out."""
    (xs, i), (ys, j) = np.unique(x, return_inverse=True), np.unique(y, return_inverse=True)
    if len(xs) * len(ys) > 4 * len(z) or _has_jump(xs) or _has_jump(ys):
        return Points(np.column_stack([x, y]), z)
    grid = np.full((len(ys), len(xs)), np.nan)
    grid[j, i] = z
    return Grid(xs, ys, grid)


def _has_jump(axis: Array) -> bool:
    steps = np.diff(axis)
    beside = np.maximum(np.r_[0, steps[:-1]], np.r_[steps[1:], 0])
    return len(steps) > 2 and bool((steps > 2 * _GAP * beside).any())
