"""The cells and the faces of a base mesh, as the arrays that the loops read."""

from typing import Any, NamedTuple

import firedrake as fd
import numpy as np

from wavecurrent.base.arrays import Array

# The columns of a side's shape. Its signs and then its corners follow them.
AREA, LENGTH, NORMAL, SIGNS = 0, 1, 2, 4


class Table(NamedTuple):
    """A row for each cell, face or edge that this rank owns, and in it each of its sides.

    A side is a cell, turned so that its first face is the one in question. Each corner is
    opposite the face of its own number. A sign is 1 if the element's flux is out of the cell.

    The `shapes` are in Fortran's order, so that a loop fetches only the columns that it reads.
    """

    nodes: Any  # the number of the cell, and those of its faces
    shapes: Array  # its area; the length and the normal of its first face; signs; corners


def face_element(cell: Any) -> Any:
    """The finite element that has one value on each face of the base mesh."""
    if cell.topological_dimension == 1:
        return fd.FiniteElement("CG", cell, 1)
    return fd.FiniteElement("CR", cell, 1, variant="point")


def tables_of(base: Any) -> dict[str, Table]:
    """The tables of the "cells", the "faces" between them, and the "edges" on the boundary."""
    cells = fd.FunctionSpace(base, "DG", 0)
    faces = fd.FunctionSpace(base, face_element(base.ufl_cell()))
    order = np.argsort(cells.cell_node_map().values_with_halo[:, 0])
    around = faces.cell_node_map().values_with_halo[order]
    count = around.shape[1]
    points = base.coordinates.dat.data_ro_with_halos.reshape(-1, count - 1)
    corners = np.zeros((len(order), count, 2))
    corners[..., : count - 1] = points[base.coordinates.cell_node_map().values_with_halo[order]]
    if count == 2:
        corners = corners[:, ::-1]
    area, normals, signs = _measures(corners)

    def table(halves: Any) -> Table:
        cell, first = np.divmod(halves, count)
        turned = cell[..., None], (first[..., None] + np.arange(count)) % count
        length = np.linalg.norm(normals[cell, first], axis=-1, keepdims=True)
        parts = area[cell][..., None], length, normals[cell, first] / length, signs[turned]
        shapes = [*parts, corners[turned].reshape(*cell.shape, 2 * count)]
        nodes = np.concatenate([cell[..., None], around[turned]], axis=-1)
        by_columns = np.asfortranarray(np.concatenate(shapes, axis=-1))
        return Table(np.ascontiguousarray(nodes, np.int64), by_columns)

    halves = np.argsort(around.ravel(), kind="stable")
    sides = np.bincount(around.ravel(), minlength=faces.dof_dset.size)[: faces.dof_dset.size]
    first = np.cumsum(sides) - sides
    return {
        "cells": table(count * np.arange(cells.dof_dset.size)[:, None]),
        "faces": table(halves[first[sides == 2, None] + [0, 1]]),
        "edges": table(halves[first[sides == 1, None]]),
    }


def _measures(corners: Array) -> tuple[Array, Array, Array]:
    """The areas; the outward normals, as long as their faces; and the signs."""
    if corners.shape[1] == 2:
        signs = np.sign(corners[:, ::-1, 0] - corners[..., 0])
        return np.abs(corners[:, 0, 0] - corners[:, 1, 0]), signs[..., None] * [1, 0], signs
    # Firedrake's flux is to the right of a face, as one goes from its lower corner to its higher.
    along = corners[:, [2, 2, 1]] - corners[:, [1, 0, 0]]
    right = along[..., ::-1] * [1, -1]
    heights = np.einsum("cfi,cfi->cf", right, corners[:, [1, 0, 0]] - corners)
    return np.abs(heights[:, 0]) / 2, np.sign(heights)[..., None] * right, np.sign(heights)
