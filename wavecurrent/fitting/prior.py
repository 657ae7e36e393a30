"""A smoothness prior for maps: Matern's random field, by Lindgren, Rue and Lindstrom's method."""

from math import log, pi, sqrt
from typing import Any

import numpy as np
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import splu

from wavecurrent.base.arrays import Array
from wavecurrent.output.grid import Grid


class SmoothField:
    """Turns `size` standard normal numbers into a smooth field in the cells, of unit variance.

    The field u solves (1 - l^2 div grad) u = white noise, by linear elements with a lumped mass.
    Its correlation falls to 0.14 over `length`. No flux passes the mesh's edge, where its variance
    is up to twice as great. It is multiplied by the `weights` of the cells.
    """

    def __init__(self, grid: Grid, length: float, weights: Array | float = 1.0) -> None:
        dimension, count = grid.dimension, len(grid.cells)
        reach = length / sqrt(8 * (2 - dimension / 2))
        nodes = np.unique(grid.joined[grid.cells], return_inverse=True)[1].ravel()
        places = np.arange(count).repeat(dimension + 1), nodes

        def by_cell(of_corners: Array) -> Any:
            return csc_array((of_corners.ravel(), places))

        corners = np.pad(grid.nodes[grid.cells] - grid.centres[:, None], [(0, 0), (0, 0), (0, 1)])
        corners[..., -1] = 1
        slopes = [by_cell(part) for part in np.linalg.inv(corners).transpose(1, 0, 2)[:-1]]
        means = by_cell(np.full(len(nodes), 1 / (dimension + 1)))
        mass = means.T @ grid.sizes
        stiffness = sum(slope.T @ diags_array(grid.sizes) @ slope for slope in slopes)
        self._solve = splu(csc_array(diags_array(mass) + reach**2 * stiffness)).solve
        self._noise = np.sqrt(mass * (4 * reach if dimension == 1 else 4 * pi * reach**2))
        self._in_cells, self.size = diags_array(weights * np.ones(count)) @ means, len(mass)

    def __call__(self, normals: Array) -> Array:
        return np.asarray(self._in_cells @ self._solve(self._noise * normals))

    def transpose(self, weights: Array) -> Array:
        """The derivative, by the normal numbers, of the sum of the field times the weights."""
        return np.asarray(self._noise * self._solve(self._in_cells.T @ weights))


class Amplitude:
    """The share of its full size that a map's prior is given, which the fit learns.

    It follows MacKay's estimate: the root of the normal numbers' sum of squares, over how many
    the data can fix. That is taken as the count of squares, half a `length` wide, that have data.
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
