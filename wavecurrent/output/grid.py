"""The horizontal mesh as plain arrays, in an order that no partition affects."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wavecurrent.base.arrays import Array, Index
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.nearest import nearest

_ROUND_OFF = 2.0**-30  # positions closer than this fraction of the mesh's extent are the same


@dataclass(frozen=True, eq=False)
class Grid:
    """Intervals or triangles. A periodic mesh is cut open, with the nodes of its seam twice."""

    nodes: Array  # (nodes, dimension)
    cells: Index  # (cells, dimension + 1); left to right, or anticlockwise
    period: Array  # along each axis; 0 where the mesh is not periodic

    @property
    def dimension(self) -> int:
        return self.nodes.shape[1]

    @cached_property
    def centres(self) -> Array:
        return self.nodes[self.cells].mean(axis=1)

    @cached_property
    def sizes(self) -> Array:
        """The length or area of each cell."""
        corners = self.nodes[self.cells]
        return np.linalg.det(corners[:, 1:] - corners[:, :1]) / self.dimension

    @cached_property
    def joined(self) -> Index:
        """For each node, the one node that stands for it and its twins across a seam."""
        joined = np.arange(len(self.nodes))
        reach = _ROUND_OFF * np.ptp(self.nodes)
        for shift in np.diag(self.period)[self.period > 0]:
            distance, twin = nearest(self.nodes, self.nodes - shift)
            joined = np.where(distance < reach, twin, np.arange(len(twin)))[joined]
        return joined

    def wrap(self, points: Array, low: Array) -> Array:
        """Move points by whole periods into the period that starts at `low`."""
        periodic = self.period > 0
        turns = np.floor((points - low) / np.where(periodic, self.period, 1.0))
        return points - turns * self.period


def canonical_grid(corners: Array, vertices: Index) -> tuple[Grid, Index]:
    """Sort cells and nodes by x, then y. Also return which of the given cells each new one is.

    `corners` are each cell's own coordinates, and `vertices` say which of them are connected.
    """
    count, per_cell, dimension = corners.shape
    points = corners.reshape(-1, dimension)
    origin = points.min(axis=0)
    quantum = _ROUND_OFF * np.ptp(points, axis=0).max()

    def sort_keys(positions: Array) -> list[Array]:
        return list(np.rint((positions - origin) / quantum).T[::-1])

    # A vertex that its cells see in different places lies on a periodic seam.
    jump = points - _least(points, vertices.ravel())[vertices.ravel()]
    far = jump > quantum
    period = np.where(far, jump, 0.0).max(axis=0)
    if np.any(far & (period - jump > quantum)):
        raise InputError("the mesh has gaps between cells; only x and y can be periodic")
    _, cells = np.unique(
        4 * vertices.ravel() + far @ 2 ** np.arange(dimension), return_inverse=True
    )
    nodes = _least(points, cells)

    # The two sides of a thin wall have nodes in the same place: their cells break the tie.
    centres = corners.mean(axis=1)
    beside = _least(np.repeat(centres, per_cell, axis=0), cells)
    node_order = np.lexsort(sort_keys(beside) + sort_keys(nodes))
    cell_order = np.lexsort(sort_keys(centres))
    nodes = nodes[node_order]
    cells = np.sort(np.argsort(node_order)[cells].reshape(count, per_cell)[cell_order], axis=1)
    if dimension == 2:
        clockwise = Grid(nodes, cells, period).sizes < 0
        cells[clockwise] = cells[clockwise][:, [0, 2, 1]]
    return Grid(nodes, cells, period), cell_order


def _least(rows: Array, groups: Index) -> Array:
    least = np.full((groups.max() + 1, rows.shape[1]), np.inf)
    np.minimum.at(least, groups, rows)
    return least
