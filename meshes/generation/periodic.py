"""Meshes whose opposite sides are joined, as a file pairs their nodes."""

from dataclasses import replace
from typing import Any

import firedrake as fd
import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.meshes.triangulation import Triangulation


def joined(data: Triangulation) -> tuple[Triangulation, Array] | None:
    """The mesh with each pair of nodes as one, and its period along x and y, or 0.

    None unless the pairs lie a whole width apart along x or y, with three cells between them.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    at, pairs = data.nodes[:, :2], data.pairs
    shifts = np.abs(at[pairs[:, 0]] - at[pairs[:, 1]])
    period = shifts.max(axis=0) * (shifts.max(axis=0) > 1e-6 * shifts.max())
    is_whole = np.isclose(shifts, period, 1e-6, 0) | (shifts <= 1e-6 * shifts.max())
    widest = np.ptp(at[data.triangles], axis=1).max(axis=0)
    fits = (period == 0) | (np.isclose(np.ptp(at, axis=0), period, 1e-6) & (2.01 * widest < period))
    if not (is_whole.all() and fits.all()):
        return None
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(at),) * 2)
    group = connected_components(links, directed=False)[1]
    order = np.argsort(at.sum(axis=1), kind="stable")
    leaders = order[np.unique(group[order], return_index=True)[1]]
    on_seam = np.zeros(len(data.lines), bool)
    for axis in np.flatnonzero(period):
        seam = pairs[shifts[:, axis] > period[axis] / 2]
        along = np.ptp(at[data.lines[:, :2], axis], axis=1) <= 1e-6 * period[axis]
        on_seam |= np.isin(data.lines[:, :2], seam).all(axis=1) & along
    lines = np.column_stack([group[data.lines[:, :2]], data.lines[:, 2]])[~on_seam]
    merged = replace(data, nodes=data.nodes[leaders], triangles=group[data.triangles], lines=lines)
    return merged, period


def unrolled(mesh: Any, period: Array) -> fd.MeshGeometry:
    """A joined mesh in which each cell has its own corners, so that those at the seam are whole."""
    space = fd.VectorFunctionSpace(mesh, "DG", 1, variant="equispaced")
    places = fd.Function(space, name="coordinates")
    own = space.cell_node_map().values_with_halo
    shared = mesh.coordinates.dat.data_ro_with_halos
    corners = shared[mesh.coordinates.cell_node_map().values_with_halo]
    is_behind = corners.max(axis=1, keepdims=True) - corners > period / 2
    places.dat.data_wo_with_halos[own] = corners + period * is_behind
    whole = fd.Mesh(places)
    whole.topology.vertex_places = mesh.coordinates.dat.data_ro.copy()
    return whole
