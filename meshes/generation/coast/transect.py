"""A transect over a profile, up to the highest water, and finest in the surf zone."""

from typing import Any

import firedrake as fd
import numpy as np
import shapely
from firedrake.mesh import plex_from_cell_list
from scipy import ndimage

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.crs import Span
from wavecurrent.meshes.generation.coast.chart import elevations, find_sea
from wavecurrent.meshes.generation.coast.names import NAMES
from wavecurrent.meshes.generation.coast.plan import DRY_MARGIN, Plan
from wavecurrent.meshes.generation.coast.sizes import (
    COARSEST,
    graded_along,
    relative_sizes,
    rounded,
    scale_for,
)
from wavecurrent.meshes.generation.refinement import Boxes

CELLS_ACROSS = 50  # the surf zone, which the default aims at
DEFAULT_CELLS = (100, 400)  # the fewest and the most
FEWEST_CELLS = 10
GROWTH = 0.08  # of the size of cells, with the distance from finer ones
SAMPLES = 100_001  # of the profile


def coast_transect(bed: Any, plan: Plan, span: Span, comm: Any) -> fd.MeshGeometry:
    """The mesh. Its `planned_cells` rebuild it."""
    if plan.cells is not None and plan.cells < FEWEST_CELLS:
        raise InputError(f"cells must be {FEWEST_CELLS} or more, not {plan.cells}", "cells")
    x = np.linspace(*span, SAMPLES)
    z = elevations(bed, x, 0 * x)
    if np.isnan(z).any():
        raise InputError(f"x reaches {x[np.isnan(z)][0]:.8g}, where the bed has no data", "x")
    sea, notes = find_sea(bed, z, z < plan.top, np.isin(x, span), plan)
    fine_depth = plan.fine_depth(z[sea].min())
    sizes, cells = _sizes(x, np.minimum(z, plan.top), sea, fine_depth, plan)

    first, last = np.flatnonzero(sea)[[0, -1]]
    boxes = Boxes(plan.refine, shapely.LineString([(x[first], 0), (x[last], 0)]))
    boxes.check_cells(cells, plan.max_cells)
    notes += boxes.notes(x[sea][::10], 0 * x[sea][::10], sizes[sea][::10])
    margins = DRY_MARGIN * plan.coarsening * sizes[[first, last]]
    ponds = x[~sea & (z < plan.middle)]  # the margin stops halfway to them
    start = max(
        x[first] - margins[0], (x[first] + ponds[ponds < x[first]].max(initial=-np.inf)) / 2
    )
    end = min(x[last] + margins[1], (x[last] + ponds[ponds > x[last]].min(initial=np.inf)) / 2)

    along = np.linspace(max(start, span[0]), min(end, span[1]), SAMPLES)
    along = np.union1d(along, boxes.bounds[:, ::2].clip(along[0], along[-1]))
    middles = (along[1:] + along[:-1]) / 2
    size = plan.coarsening * np.minimum(np.interp(middles, x, sizes), boxes.size_at(middles, 0.0))
    count = np.r_[0, np.cumsum(np.diff(along) / size)]
    nodes = np.interp(np.linspace(0, count[-1], max(round(count[-1]), 3) + 1), count, along)

    depths = plan.middle - np.interp(nodes[[0, -1]], x, z)
    surf_depth = min(fine_depth + plan.middle - plan.low, 0.6 * depths.max())
    names = ["shore" if depth <= 0 or depth < surf_depth else "open" for depth in depths]
    notes += [
        f"the mesh ends short of the beach, in {depth:.2g} m of water; that end is the wall "
        "named shore"
        for name, depth in zip(names, depths, strict=True)
        if name == "shore" and depth > 0
    ]
    mesh = _line(nodes, names, comm)
    mesh.topology.notes, mesh.topology.planned_cells = tuple(notes), cells
    return mesh


def _sizes(x: Array, z: Array, sea: Any, fine_depth: float, plan: Plan) -> tuple[Array, int]:
    """The length of cells along a profile, and about how many they are."""
    step, depth = x[1] - x[0], plan.low - ndimage.maximum_filter1d(z, 3)
    slope, surf, length = np.abs(np.gradient(z, step)), sea & (depth < fine_depth), sea.sum() * step
    mean_slope = float(slope[surf].mean()) if surf.any() else 0.0
    width = min((fine_depth + plan.run_up) / (mean_slope + 1e-12), length)
    slope = ndimage.uniform_filter1d(slope, 1 + round(width / step / 2), mode="nearest")
    relative = np.where(sea, relative_sizes(depth, fine_depth, slope, mean_slope), np.inf)

    def sizes(scale: float, cells: int) -> Array:
        return graded_along(np.minimum(scale * relative, COARSEST * length / cells), GROWTH * step)

    def count(scale: float, cells: int) -> float:
        return float(np.sum(step / sizes(scale, cells)[sea]))

    wanted = count(width / CELLS_ACROSS, DEFAULT_CELLS[0])
    cells = plan.cells or rounded(np.clip(wanted, *DEFAULT_CELLS))
    even = length / cells / relative.min()
    scale = scale_for(cells, lambda scale: count(scale, cells), even / 300, 3 * even)
    return sizes(scale, cells), cells


def _line(nodes: Array, names: list[str], comm: Any) -> fd.MeshGeometry:
    """Intervals between the nodes, with a name for each of the two ends."""
    cells = np.arange(len(nodes) - 1)[:, None] + [0, 1]
    plex = plex_from_cell_list(1, cells, nodes[:, None], comm)
    plex.createLabel("Face Sets")
    if comm.rank == 0:  # which holds the whole mesh until Firedrake distributes it
        first, past = plex.getDepthStratum(0)
        for vertex, name in zip((first, past - 1), names, strict=True):
            plex.setLabelValue("Face Sets", vertex, NAMES[name])
    mesh = fd.Mesh(plex, comm=comm)
    mesh.topology.boundary_names = {name: NAMES[name] for name in ("open", "shore")}
    return mesh
