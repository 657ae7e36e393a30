"""The mesh of the transects along the open sides, and how values pass to it and back."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import firedrake as fd
import numpy as np
from firedrake.mesh import plex_from_cell_list
from scipy.sparse import csr_array

from wavecurrent.base.arrays import Array
from wavecurrent.base.parameters import Coefficient
from wavecurrent.discrete.domain import Domain
from wavecurrent.meshes.projection import projection_of
from wavecurrent.setup.boundaries import Boundary, Open, Wall

GAP = 1.0  # m between one transect and the next, on the line that holds them all


class SideDomain(Domain):
    """The transects, end to end on one line. Their waves and maps are the `whole` domain's.

    `off_edges` takes values on the whole mesh's exterior edges to the cells, and `onto_edges`
    takes them back. `onto_front_edges` leaves out the edges that are behind the first land.
    """

    axis: Array

    def __init__(self, whole: Domain, seas: Sequence[Open]) -> None:
        self._whole, self._counts = whole, [len(side.nodes) for side in whole.sides]
        lines = self._lines()
        nodes = np.concatenate(lines)
        first = np.delete(np.arange(len(nodes)), np.cumsum(self._counts) - 1)
        cells = np.column_stack([first, first + 1])
        mesh = fd.Mesh(
            plex_from_cell_list(1, cells, nodes[:, None], fd.COMM_SELF), comm=fd.COMM_SELF
        )
        self.boundaries: dict[str, Boundary] = {}
        for number, (line, sea) in enumerate(zip(lines, seas, strict=True)):
            for name, end, x in (("sea", sea, line[0]), ("shore", Wall(), line[-1])):
                self.boundaries[f"{name} {number}"] = replace(end, box=(x - 1e-6, 0, x + 1e-6, 0))
        middles, bed = nodes[cells].mean(axis=1), np.concatenate([s.bed for s in whole.sides])
        super().__init__(
            mesh, lambda x, y: np.interp(x, middles, bed), self.boundaries, whole.level
        )

        self.order = np.argsort(self.centres[:, 0])  # of the mesh's cells, along the line
        self._node_order = np.argsort(mesh.coordinates.dat.data_ro)
        sides = np.repeat(np.arange(len(lines)), np.subtract(self._counts, 1))
        self.which = sides[np.argsort(self.order)]  # the side of each cell
        mesh.topology.projection = projection_of(whole.mesh)
        self._upslope, self.changed = whole.upslope(), whole.changed
        self.follow()

    def _lines(self) -> list[Array]:
        """The nodes of each transect."""
        sides = self._whole.sides
        starts = np.cumsum([0, *(side.nodes[-1] + GAP for side in sides)])[:-1]
        return [side.nodes + start for side, start in zip(sides, starts, strict=True)]

    def follow(self) -> bool:
        """Take the sides as they are now; or return False, if they have other numbers of cells."""
        whole, sides, back = self._whole, self._whole.sides, np.argsort(self.order)
        if [len(side.nodes) for side in sides] != self._counts:
            return False
        self.mesh.coordinates.dat.data_wo[self._node_order] = np.concatenate(self._lines())
        self.change(np.concatenate([side.bed for side in sides])[back], whole.level)
        self.centres = np.concatenate([side.places for side in sides])[back]
        self.axis = np.array([side.shoreward for side in sides])[self.which]
        self.typical_open_depth = whole.typical_open_depth

        self.is_in_front = np.zeros(len(whole.is_side))
        onto, taken = np.zeros((2, len(whole.is_side), len(back)))
        for number, side in enumerate(sides):
            cells = self.order[self.which[self.order] == number]
            middles, by_distance = (
                (side.nodes[1:] + side.nodes[:-1]) / 2,
                np.argsort(side.distances),
            )
            onto[np.ix_(side.rows, cells)] = _interpolation(side.distances, middles)
            weights = _interpolation(middles, side.distances[by_distance])
            taken[np.ix_(side.rows[by_distance], cells)] = weights.T
            self.is_in_front[side.rows] = side.distances < side.nodes[-1]
        self.onto_edges, self.off_edges = csr_array(onto), csr_array(taken.T)
        self.onto_front_edges = csr_array(onto * self.is_in_front[:, None])
        return True

    def upslope(self, is_wet: Any = None) -> Array:
        return self._upslope

    def map_values(self, key: str, given: Coefficient, fill: float | None = None) -> Array:
        return self.along_sides(self._whole.map_values(key, given, fill))

    def along_sides(self, in_cells: Array) -> Array:
        """Values in this rank's cells of the whole mesh, on the transects. Collective."""
        return self.off_edges @ self._whole.on_edges(in_cells)


def _interpolation(wanted: Array, known: Array) -> Array:
    """The matrix that interpolates linearly from the rising places `known` to those `wanted`."""
    return np.column_stack([np.interp(wanted, known, one) for one in np.eye(len(known))])
