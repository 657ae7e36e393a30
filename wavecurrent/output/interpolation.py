"""Second-order interpolation from cell centres and layer middles to any point in the water.

Each node takes the value of a quadratic fitted to the wet cells around it, or near an edge of a
plane. Within a cell, values are linear between its centre and its nodes. So they are continuous,
equal the model's own at the centres, and are exact for a linear field. On a transect this is plain
linear interpolation.
"""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from wavecurrent.base.arrays import Array, Index, Mask
from wavecurrent.meshes.nearest import tree_of
from wavecurrent.output.grid import Grid

_ON_EDGE = 1e-4  # a point this fraction of a cell, or of the depth, beyond an edge is on it
# The most by which a node's fit may magnify the values of its cells: the sum of |weights|.
_NEAR_GAIN, _WIDE_GAIN = 2.5, 7.5
_QUADRATIC_GAIN = 1.7  # the same, which only a node with cells on all sides can meet
_NO_WEIGHT = 1e-12


class Stencil(NamedTuple):
    """The weight of each cell at each point, and which points are in the water."""

    weights: csr_array
    wet: Mask

    def apply(self, values: Array) -> Array:
        """Interpolate an array with a row for each cell; points out of the water get NaN."""
        found = self.weights @ values
        found[~self.wet] = np.nan
        return found

    def bounds(self, values: Array) -> tuple[Array, Array]:
        """The least and the greatest value in the cells that each point uses."""
        rows, cells = (abs(self.weights) > _NO_WEIGHT).nonzero()
        low = np.full((len(self.wet), *values.shape[1:]), np.inf)
        high = -low
        np.minimum.at(low, rows, values[cells])
        np.maximum.at(high, rows, values[cells])
        return low, high

    def apply_bounded(self, values: Array) -> Array:
        """Like `apply`, but with no overshoot at a front or an edge."""
        return np.clip(self.apply(values), *self.bounds(values))


def stencil(grid: Grid, depth: Array, min_depth: float, points: Array) -> Stencil:
    """Prepare to interpolate to `points`, which have a column for each axis of the grid."""
    wet = depth >= min_depth
    rows, cells, barycentric = _locate(grid, wet, grid.wrap(points, grid.nodes.min(axis=0)))
    corners = grid.dimension + 1
    least = barycentric.min(axis=1, keepdims=True)
    nodes, which = np.unique(grid.joined[grid.cells[cells]].ravel(), return_inverse=True)
    centre_share = csr_array((corners * least[:, 0], (rows, cells)), (len(points), len(wet)))
    node_share = csr_array(
        ((barycentric - least).ravel(), (np.repeat(rows, corners), which)),
        (len(points), len(nodes)),
    )
    weights = centre_share + node_share @ _node_weights(grid, depth, min_depth, nodes)
    return Stencil(csr_array(weights), np.isin(np.arange(len(points)), rows))


def on_mesh(grid: Grid, points: Array) -> Mask:
    """Which points lie in a cell, wet or dry."""
    everywhere = np.ones(len(grid.cells), bool)
    rows, *_ = _locate(grid, everywhere, grid.wrap(points, grid.nodes.min(axis=0)))
    return np.isin(np.arange(len(points)), rows)


def in_column(sigma: Array, columns: Array, at: Array, bounded: bool = False) -> Array:
    """Each row of `columns`, given at the middles of layers `sigma`, at its own level `at`.

    The line through the outer two middles continues to the bed and to the surface; or if
    `bounded`, the outer values hold there.
    """
    middles = (sigma[:-1] + sigma[1:]) / 2
    if len(middles) == 1:
        return columns[:, 0]
    below = np.clip(np.searchsorted(middles, at) - 1, 0, len(middles) - 2)
    share = (at - middles[below]) / np.diff(middles)[below]
    rows = np.arange(len(columns))
    lower, upper = columns[rows, below], columns[rows, below + 1]
    found = (1 - share) * lower + share * upper
    return np.clip(found, np.minimum(lower, upper), np.maximum(lower, upper)) if bounded else found


def in_water(sigma: Array) -> Mask:
    """Which levels lie between the bed and the surface."""
    return (sigma >= -1 - _ON_EDGE) & (sigma <= _ON_EDGE)


def _locate(grid: Grid, wet: Mask, points: Array) -> tuple[Index, Index, Array]:
    """The points that lie in a wet cell, that cell, and their barycentric coordinates there."""
    cells = np.flatnonzero(wet)
    arms = grid.nodes[grid.cells[cells]] - grid.centres[cells, None]
    reach = 1.001 * np.linalg.norm(arms, axis=2).max(axis=1)
    near = tree_of(points).query_ball_point(grid.centres[cells], reach)
    rows = np.fromiter(chain.from_iterable(near), np.intp)
    cells = np.repeat(cells, [len(found) for found in near])

    corners = grid.nodes[grid.cells[cells]]
    sides = (corners[:, 1:] - corners[:, :1]).transpose(0, 2, 1)
    along = np.linalg.solve(sides, (points[rows] - corners[:, 0])[..., None])[..., 0]
    barycentric = np.column_stack([1 - along.sum(axis=1), along])
    inside = np.flatnonzero(barycentric.min(axis=1) >= -_ON_EDGE)
    first = inside[np.unique(rows[inside], return_index=True)[1]]
    return rows[first], cells[first], barycentric[first]


def _node_weights(grid: Grid, depth: Array, min_depth: float, nodes: Index) -> csr_array:
    """The weight of each cell at `nodes`, from the smallest set of wet cells that is safe.

    A plane through the cells that touch a node would flatten a peak, so a quadratic through their
    neighbours too comes first. At an edge or a shore it is a plane, through the one set or both.
    Where that too would extrapolate wildly, or to a dry depth, the touching cells are averaged.
    """
    cells = np.flatnonzero(depth >= min_depth)
    pairs = grid.joined[grid.cells[cells]].ravel(), np.repeat(cells, grid.dimension + 1)
    touches = csr_array((np.ones(len(pairs[0])), pairs), (len(grid.nodes), len(depth)))
    near = touches[nodes]
    weights = diags_array(1 / near.sum(axis=1)) @ near
    wide = near @ touches.T @ touches
    fits = []  # from the last resort to the first choice
    for members, gain, least_rank in (wide, _WIDE_GAIN, 0), (near, _NEAR_GAIN, grid.dimension):
        fitted, rank = _fit_planes(grid, nodes, members)
        fits.append((fitted, rank >= least_rank, gain))
    if grid.dimension == 2:
        fits.append((*_fit_quadratics(grid, nodes, wide), _QUADRATIC_GAIN))
    for fitted, is_fixed, gain in fits:
        safe = is_fixed & (abs(fitted).sum(axis=1) <= gain) & (fitted @ depth >= min_depth)
        weights = diags_array(1.0 * safe) @ fitted + diags_array(1.0 * ~safe) @ weights
    return weights


def _fit_quadratics(grid: Grid, nodes: Index, members: csr_array) -> tuple[csr_array, Mask]:
    """Least-squares weights at each node, which favour its nearest cells; and if they fix one."""
    rows, cells = members.nonzero()
    offsets = grid.wrap(grid.centres[cells] - grid.nodes[nodes[rows]], -grid.period / 2)
    count = np.bincount(rows, minlength=len(nodes))
    mean_square = np.bincount(rows, (offsets**2).sum(axis=1), len(nodes)) / count
    x, y = offsets.T / np.sqrt(mean_square[rows])
    powers = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
    weighted = powers * np.exp(-3 * (x * x + y * y))[:, None]
    by_node = csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (len(nodes), len(rows)))
    normal = np.stack([by_node @ (weighted * power[:, None]) for power in powers.T], axis=1)
    is_fixed = np.linalg.det(normal) > 1e-12 * np.einsum("nii->ni", normal).prod(axis=1)
    normal[~is_fixed] = np.eye(6)
    weights = (np.linalg.inv(normal)[rows, 0] * weighted).sum(axis=1)
    return csr_array((weights, (rows, cells)), members.shape), is_fixed


def _fit_planes(grid: Grid, nodes: Index, members: csr_array) -> tuple[csr_array, Index]:
    """Least-squares weights at each node, and in how many directions its cells fix a slope."""
    rows, cells = members.nonzero()
    offsets = grid.wrap(grid.centres[cells] - grid.nodes[nodes[rows]], -grid.period / 2)
    count = np.bincount(rows, minlength=len(nodes))
    mean = np.zeros((len(nodes), grid.dimension))
    np.add.at(mean, rows, offsets / count[rows, None])
    offsets -= mean[rows]
    spread = np.zeros((len(nodes), grid.dimension, grid.dimension))
    np.add.at(spread, rows, offsets[:, :, None] * offsets[:, None, :])
    inverse = np.linalg.pinv(spread, 1e-10, hermitian=True)
    weights = 1 / count[rows] - np.einsum("pi,pij,pj->p", mean[rows], inverse[rows], offsets)
    rank = np.rint(np.einsum("nij,nji->n", inverse, spread)).astype(np.intp)
    return csr_array((weights, (rows, cells)), members.shape), rank
