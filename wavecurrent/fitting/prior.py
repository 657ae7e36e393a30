"""A smoothness prior for maps: Matern's random field, by Lindgren, Rue and Lindstrom's method."""

from math import log, pi, sqrt

import numpy as np
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import splu

from wavecurrent.base.arrays import Array, Index
from wavecurrent.output.grid import Grid


class SmoothField:
    """Turns a standard normal number for each cell into a smooth field of unit variance.

    The field u solves (1 - l^2 div grad) u = white noise, with no flux through the mesh's edge,
    where its variance is up to twice as great. Its correlation falls to 0.14 over `length`.
    """

    def __init__(self, grid: Grid, length: float) -> None:
        smoothness = 2 - grid.dimension / 2
        reach = length / sqrt(8 * smoothness)
        pairs, widths = _faces(grid)
        between = grid.wrap(np.diff(grid.centres[pairs], axis=1)[:, 0], -grid.period / 2)
        conductance = reach**2 * widths / np.linalg.norm(between, axis=1)
        faces = np.arange(len(pairs)).repeat(2)
        shape = len(pairs), len(grid.cells)
        jumps = csc_array((np.tile([1.0, -1.0], len(pairs)), (faces, pairs.ravel())), shape)
        matrix = diags_array(grid.sizes) + jumps.T @ diags_array(conductance) @ jumps
        self._solve = splu(csc_array(matrix)).solve
        self._noise = np.sqrt(
            grid.sizes * (4 * reach if grid.dimension == 1 else 4 * pi * reach**2)
        )

    def __call__(self, normals: Array) -> Array:
        return np.asarray(self._solve(self._noise * normals))

    def transpose(self, weights: Array) -> Array:
        """The derivative, by the normal numbers, of the sum of the field times the weights."""
        return np.asarray(self._noise * self._solve(weights))


class Amplitude:
    """The share of its full size that a map's prior is given, which the fit learns.

    It is MacKay's estimate: the root of the normal numbers' sum of squares, over how many the data
    can fix. That count is taken as the number of squares, half a `length` wide, that have data.
    """

    def __init__(self, points: Array, length: float) -> None:
        self._count = len(np.unique((points - points.min(axis=0)) // (length / 2), axis=0))
        self.least = 1.0  # and so it is held, until this is lowered

    def of(self, normals: Array) -> tuple[float, float]:
        """The amplitude, and the prior's cost. That has the gradient normals / amplitude^2."""
        squares, least = float(normals @ normals), self.least**2
        variance = min(least + squares / self._count, 1.0)
        cost = (squares + self._count * least) / variance + self._count * (
            log(variance / least) - 1
        )
        return sqrt(variance), cost / 2


def _faces(grid: Grid) -> tuple[Index, Array]:
    """The two cells beside each face inside the mesh, and the face's length; 1 on a transect."""
    count = grid.dimension + 1
    ends = np.stack([np.roll(grid.cells, -i, axis=1) for i in range(1, count)], -1)
    ends = ends.reshape(-1, grid.dimension)
    names = np.sort(grid.joined[ends], axis=1)
    order = np.lexsort(names.T)
    first = np.flatnonzero((names[order[1:]] == names[order[:-1]]).all(axis=1))
    widths = np.linalg.norm(np.ptp(grid.nodes[ends[order[first]]], axis=1), axis=1)
    pairs = np.column_stack([order[first], order[first + 1]]) // count
    return pairs, widths if grid.dimension == 2 else np.ones(len(pairs))
