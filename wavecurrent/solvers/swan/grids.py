"""SWAN's points on a transect and on triangles, and how values pass between them and the cells."""

from pathlib import Path

import numpy as np
from scipy.sparse import csr_array, diags_array

from wavecurrent.base.arrays import Array, Index
from wavecurrent.forms.waves.incident import SeaState
from wavecurrent.meshes.nearest import nearest
from wavecurrent.output.grid import Grid as Mesh
from wavecurrent.output.interpolation import stencil
from wavecurrent.solvers.swan.command_file import Grid, boundary_command

MOST_POINTS = 4000  # along a transect
MOST_MARKERS = 900  # SWAN sets aside those from 999 on
LEAST_HEIGHT = 1e-4  # m, of waves that are worth a command


class Line:
    """Even points along some `cells` of a transect, which lie along the unit vector `axis`.

    `to_points` and `to_cells` are the matrices that take values either way.
    """

    def __init__(self, mesh: Mesh, cells: Index, axis: Array) -> None:
        self.cells, self.axis = cells, axis
        ends, middles = mesh.nodes[mesh.cells[cells], 0], mesh.centres[cells, 0]
        self._ends = low, high = ends.min(), ends.max()
        count = min(round((high - low) / np.ptp(ends, axis=1).min()), MOST_POINTS)
        points = np.linspace(low, high, max(count, 2) + 1)
        self.to_points = self.bed_to_points = _between(middles, points, beyond=False)
        if len(cells) > 1:
            self.bed_to_points = _between(middles, points, beyond=True)
        shares = (np.arange(8) + 0.5) / 8
        parts = (_between(points, ends @ [1 - share, share], beyond=False) for share in shares)
        self.to_cells = sum(parts) / len(shares)

    def grid(self, folder: Path, places: Array, seas: Array) -> Grid:
        """`seas` has a row like a `SeaState` for the open edge at each of `places`."""
        (low, high), count = self._ends, self.to_points.shape[0] - 1
        turn, boundary = np.degrees(np.arctan2(self.axis[1], self.axis[0])), []
        for side, end in (("WEST", low), ("EAST", high)):
            for row in seas[(abs(places[:, 0] - end) < 1e-6) & (seas[:, 0] > LEAST_HEIGHT)]:
                sea = SeaState(*row)._replace(coming_from=row[2] + turn)
                boundary.append(boundary_command(f"SIDE {side}", sea))
        length = high - low
        points = f"REGULAR 0 0 0 {length:.10g} 0 {count} 0"
        inputs = f"REGULAR 0 0 0 {count} 0 {length / count * (1 + 1e-6):.10g} 1"
        return Grid("ONEDIMENSIONAL", points, [], inputs, boundary)


class Triangles:
    """The nodes of the mesh itself. It has the members of `Line`."""

    axis = np.array([1.0, 0.0])

    def __init__(self, mesh: Mesh) -> None:
        self._mesh, count = mesh, len(mesh.cells)
        self.cells = np.arange(count)
        rows, shape = self.cells.repeat(3), (count, len(mesh.nodes))
        self.to_cells = csr_array((np.full(3 * count, 1 / 3), (rows, mesh.cells.ravel())), shape)
        around = csr_array(self.to_cells.T @ diags_array(1 / np.sqrt(mesh.sizes)))
        self.to_points = diags_array(1 / around.sum(axis=1)) @ around
        self.bed_to_points = stencil(mesh, np.ones(count), 0.0, mesh.nodes).weights
        # Cells are anticlockwise, so an edge that no cell has reversed has the water on its left.
        edges = np.stack([mesh.cells, np.roll(mesh.cells, -1, axis=1)], axis=-1).reshape(-1, 2)
        self._rim = edges[~np.isin(edges @ [shape[1], 1], edges @ [1, shape[1]])]

    def grid(self, folder: Path, places: Array, seas: Array) -> Grid:
        """Also writes the mesh, in the format of Triangle. A node's marker names its sea state."""
        nodes, cells = self._mesh.nodes, self._mesh.cells
        marks, boundary = np.isin(np.arange(len(nodes)), self._rim).astype(int), []
        if (has_waves := seas[:, 0] > LEAST_HEIGHT).any():
            edges = self._rim[nearest(nodes[self._rim].mean(axis=1), places[has_waves])[1]]
            ends, states = _at_ends(edges, seas[has_waves])
            states, which = _alike(states)
            marks[ends] = which + 2
            boundary = [
                boundary_command(f"SIDE {mark} CCW", SeaState(*sea))
                for mark, sea in enumerate(states, 2)
            ]
        rows = np.column_stack([np.arange(len(nodes)) + 1, nodes - nodes.min(axis=0), marks])
        header = f"{len(nodes)} 2 0 1"
        np.savetxt(folder / "mesh.node", rows, "%d %.6f %.6f %d", header=header, comments="")
        rows = np.column_stack([np.arange(len(cells)), cells]) + 1
        np.savetxt(folder / "mesh.ele", rows, "%d", header=f"{len(cells)} 3 0", comments="")
        read = ["READGRID UNSTRUCTURED TRIANGLE 'mesh'"]
        return Grid("TWODIMENSIONAL", "UNSTRUCTURED", read, "UNSTRUCTURED", boundary)


def _at_ends(edges: Index, seas: Array) -> tuple[Index, Array]:
    """The nodes of some edges, and the mean of the sea states of the edges that meet at each."""
    ends, which = np.unique(edges.ravel(), return_inverse=True)
    sums, values = np.zeros((len(ends), 4), complex), seas.repeat(2, axis=0).astype(complex)
    values[:, 2] = np.exp(1j * np.radians(values[:, 2].real))
    np.add.at(sums, which, values)
    means = sums.real / np.bincount(which)[:, None]
    means[:, 2] = np.degrees(np.angle(sums[:, 2]))
    return ends, means


def _alike(seas: Array) -> tuple[Array, Index]:
    """Few enough sea states for SWAN's markers, and the one that stands for each of these."""
    step = np.array([1e-4 * seas[:, 0].max(), 1e-3, 0.01, 0.01])
    while True:
        _, first, which = np.unique(np.rint(seas / step), True, True, axis=0)
        if len(first) <= MOST_MARKERS:
            return seas[first], which.ravel()
        step *= 2


def _between(known: Array, wanted: Array, *, beyond: bool) -> csr_array:
    """The matrix of linear interpolation from the rising `known`, which may go on `beyond` them."""
    left = np.clip(np.searchsorted(known, wanted) - 1, 0, max(len(known) - 2, 0))
    right = np.minimum(left + 1, len(known) - 1)
    share = (wanted - known[left]) / np.maximum(known[right] - known[left], 1e-300)
    share = share if beyond else share.clip(0, 1)
    places = np.tile(np.arange(len(wanted)), 2), np.append(left, right)
    return csr_array((np.append(1 - share, share), places), (len(wanted), len(known)))
