"""The parts of a mesh that are worth a closer look. A box is its lower and its upper corner."""

from __future__ import annotations

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.output.grid import Grid
from wavecurrent.plots import style

_LEAST_CELLS = 30  # across a box
_FAST = 0.4  # of the greatest speed


def whole(grid: Grid) -> Array:
    return np.array([grid.nodes.min(axis=0), grid.nodes.max(axis=0)])


def round_points(grid: Grid, points: Array) -> Array:
    """A box that has these points well inside it."""
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    return _box(grid, middle, 1.6 * np.ptp(points, axis=0).max())


def round_fastest(grid: Grid, speed: Array) -> Array | None:
    """A box about the fastest cell, a few times as wide as the fast water. None if all is still."""
    if speed.max() < style.LEAST_SPAN:
        return None
    width = abs(grid.sizes[speed > _FAST * speed.max()]).sum() ** (1 / grid.dimension)
    return _box(grid, grid.centres[np.argmax(speed)], 4 * width)


def _box(grid: Grid, middle: Array, side: float) -> Array:
    """A square, moved or cut to lie within the mesh's extent, and never of only a few cells."""
    low, high = whole(grid)
    cell = np.argmin(((grid.centres - middle) ** 2).sum(axis=1))
    side = max(side, _LEAST_CELLS * abs(grid.sizes[cell]) ** (1 / grid.dimension))
    sides = np.minimum(side, high - low)
    corner = np.clip(middle - sides / 2, low, np.maximum(high - sides, low))
    return np.array([corner, corner + sides])
