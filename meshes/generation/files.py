"""Firedrake meshes from mesh files, and the beds that those hold."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import firedrake as fd
import numpy as np
from firedrake.mesh import plex_from_cell_list

from wavecurrent.base.arrays import Array, Indices
from wavecurrent.base.errors import InputError
from wavecurrent.base.heights import note_no_unit, stated_metres
from wavecurrent.meshes.bathymetry.bed import is_gap
from wavecurrent.meshes.crs import (
    across_the_seam,
    choose_projection,
    fits_degrees,
    is_local,
    odds_of_degrees,
    settle_crs,
)
from wavecurrent.meshes.edges import centres
from wavecurrent.meshes.formats.detect import read_elements
from wavecurrent.meshes.generation.periodic import joined, unrolled
from wavecurrent.meshes.nearest import nearest
from wavecurrent.meshes.projection import Projection
from wavecurrent.meshes.references import given_reference, sidecar
from wavecurrent.meshes.triangulation import Elements, Triangulation, triangulate


def read_mesh(path: str | Path, *, crs: Any = None, comm: Any = fd.COMM_WORLD) -> fd.MeshGeometry:
    """Read a mesh or a model's grid, in any of the formats of the manual, with its boundary tags.

    `crs` is the system of its coordinates, if the file does not say. Degrees become metres.
    Repairs are listed in the `notes` of a model on the mesh.
    """
    path = Path(path)
    elements = read_elements(path)
    reference = sidecar(path) if crs is None and not elements.crs else given_reference(crs)
    stated = elements.crs or (reference.crs if crs is None else None)
    positive = "down" if reference.positive == "down" else elements.positive or reference.positive
    elements = replace(elements, unit=elements.unit or reference.unit, positive=positive)
    if not is_local(crs) and len(elements.nodes):
        elements = _unwrapped(elements, stated or reference.crs, path)
    data = triangulate(elements, str(path))
    x, y, z = data.nodes.T
    sides = data.nodes[data.triangles[:, 1], :2] - data.nodes[data.triangles[:, 0], :2]
    step, relief = np.median(np.linalg.norm(sides, axis=1)), np.abs(np.nan_to_num(z)).max()
    own, notes = settle_crs(str(path), x, y, stated, crs, odds_of_degrees(x, y, step, relief))
    notes += note_no_unit(path, own) if relief and not elements.unit else []
    projection = None
    if own:
        projection, told = choose_projection(x, y, own, crs)
        data = replace(data, nodes=np.column_stack([*projection.to_metres(x, y, own), z]))
        notes += told
    if len(data.pairs):
        fate = "joined" if joined(data) else "walls, since they are not straight across x or y"
        notes.append(f"{path}: its periodic sides are {fate}")
    return assemble(replace(data, notes=(*data.notes, *notes)), elements, projection, comm)


def _unwrapped(elements: Elements, crs: Any, path: Path) -> Elements:
    """The mesh with longitudes that go on across the date line. One round the Earth is refused."""
    x, y, z = elements.nodes.T
    x = across_the_seam(x, y, crs or None)
    is_global = (not crs or crs.is_geographic) and len(x) > 100 and fits_degrees(x, y)
    if is_global and np.ptp(x) > 355 and np.ptp(y) > 120 and np.ptp(z) > 1000:
        raise InputError(f"{path} goes round the Earth, too far for one flat map; cut out a part")
    return replace(elements, nodes=np.column_stack([x, y, z]))


def assemble(
    data: Triangulation, elements: Elements, projection: Projection | None, comm: Any
) -> fd.MeshGeometry:
    """Distribute triangles that every rank holds."""
    heights, on_cells = data.nodes, data.cell_z is not None
    if data.cell_z is not None:
        heights = np.column_stack([data.nodes[data.triangles, :2].mean(axis=1), data.cell_z])
    data, period = (len(data.pairs) and joined(data)) or (data, None)
    plex = plex_from_cell_list(2, data.triangles, np.ascontiguousarray(data.nodes[:, :2]), comm)
    plex.createLabel("Face Sets")
    if comm.rank == 0:  # which holds the whole mesh until Firedrake distributes it
        ends = data.lines[:, :2] + plex.getDepthStratum(0)[0]
        for (a, b), tag in zip(ends, data.lines[:, 2], strict=True):
            for edge in np.intersect1d(plex.getSupport(a), plex.getSupport(b)) if a != b else ():
                plex.setLabelValue("Face Sets", edge, tag)
    mesh = fd.Mesh(plex, comm=comm)
    mesh = mesh if period is None else unrolled(mesh, period)
    mesh.topology.boundary_names = elements.names
    mesh.topology.assumed_names = elements.assumed_names
    mesh.topology.projection = projection
    mesh.topology.notes = data.notes
    mesh.topology.file_positive = elements.positive
    mesh.topology.file_unit = elements.unit
    mesh.topology.file_heights = heights, on_cells
    return mesh


def bed_from_mesh(mesh: fd.MeshGeometry, positive: str | None = None) -> fd.Function:
    """The bed in the file of a mesh from `read_mesh`, as an elevation on its nodes or cells.

    `positive` is the way in which the file's values point: by default, as its format has it.
    """
    if positive not in (None, "up", "down"):
        raise InputError(f'positive must be "up" or "down", not {positive!r}', "positive")
    heights, on_cells = getattr(mesh, "file_heights", (np.zeros((0, 3)), False))
    metres = stated_metres(getattr(mesh, "file_unit", ""), "the mesh's file")
    missing = is_gap(heights[:, 2], metres)
    if not heights[~missing, 2].any():
        raise InputError(
            "the mesh holds no bed (its file must give each node a z); give a bed file or profile",
            "from_mesh",
        )
    if missing.any():
        x, y, _ = heights[missing][0]
        raise InputError(
            f"the mesh's file has no bed at {missing.sum()} points, the first at x = {x:.10g}, "
            f"y = {y:.10g}; fill them in, or give a bed file",
            "from_mesh",
        )
    if (positive := positive or mesh.file_positive) is None:
        raise InputError(
            'positive is missing, and the mesh\'s file does not say; set it to "down" if its '
            'values are depths, or "up" if they are elevations',
            "positive",
        )
    bed = fd.Function(fd.FunctionSpace(mesh, *(("DG", 0) if on_cells else ("CG", 1))), name="bed")
    at = centres(mesh) if on_cells else getattr(mesh, "vertex_places", mesh.coordinates.dat.data_ro)
    bed.dat.data[:] = heights[_rows_of(at, heights[:, :2]), 2] * (1 if positive == "up" else -1)
    bed.dat.data[:] *= metres
    return bed


def _rows_of(places: Array, points: Array) -> Indices:
    """The nearest of the points to each place. Most places are among them, and need no search."""
    wanted, known = places @ [1, 1j], points @ [1, 1j]
    order = np.argsort(known, kind="stable")
    rows = order[np.searchsorted(known[order], wanted).clip(max=len(known) - 1)]
    if (others := known[rows] != wanted).any():
        rows[others] = nearest(points, places[others])[1]
    return rows
