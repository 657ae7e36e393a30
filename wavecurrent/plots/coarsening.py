"""A mesh of fewer cells that looks like a large one."""

from __future__ import annotations

import numpy as np

from wavecurrent.base.arrays import Index
from wavecurrent.output.grid import Grid


def coarsened(grid: Grid, most: int) -> tuple[Grid, Index]:
    """A grid of at most `most` cells, and for each the cell of `grid` whose value it shows.

    Nearby nodes merge, over a distance in proportion to their cells, so a fine part stays the
    finest. A cell whose corners have not merged with each other stretches to fill the room.
    """
    count = len(grid.cells)
    if count <= most:
        return grid, np.arange(count)
    if grid.dimension == 1:
        ends = np.linspace(0, count, most + 1).round().astype(int)
        cells = np.column_stack([grid.cells[ends[:-1], 0], grid.cells[ends[1:] - 1, 1]])
        used, cells = np.unique(cells, return_inverse=True)
        coarse = Grid(grid.nodes[used], cells.reshape(-1, 2), grid.period)
        return coarse, (ends[:-1] + ends[1:]) // 2
    corners = grid.cells.ravel()
    areas = np.bincount(corners, grid.sizes.repeat(3)) / np.bincount(corners)
    # Widths come in powers of two, so that neighbours share a lattice.
    octave = np.rint(np.log2(areas / np.median(areas)) / 2).astype(np.int64)
    offsets, width = grid.nodes - grid.nodes.min(axis=0), np.sqrt(2 * np.median(areas))
    while count > most:
        width *= 1.03 * np.sqrt(count / most)
        column, row = (offsets / (width * 2.0**octave)[:, None]).astype(np.int64).T
        keys = ((octave - octave.min()) * (column.max() + 1) + column) * (row.max() + 1) + row
        merged = np.unique(keys, return_inverse=True)[1]
        cells = merged[grid.cells]
        kept = np.flatnonzero((cells != np.roll(cells, 1, axis=1)).all(axis=1))
        count = len(kept)
    nodes = np.column_stack([np.bincount(merged, axis) for axis in grid.nodes.T])
    return Grid(nodes / np.bincount(merged)[:, None], cells[kept], grid.period), kept
