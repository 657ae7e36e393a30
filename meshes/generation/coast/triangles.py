"""Triangles over a bed's data, up to the highest water, and finest in the surf zone."""

from dataclasses import replace
from functools import cache
from typing import Any

import firedrake as fd
import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.bathymetry.bed import Bed
from wavecurrent.meshes.crs import Span
from wavecurrent.meshes.generation.coast.chart import Chart, elevations
from wavecurrent.meshes.generation.coast.footprint import cropped, footprint, projection_for
from wavecurrent.meshes.generation.coast.names import NAMES, Namer
from wavecurrent.meshes.generation.coast.outline import rings_of, water_and_margin
from wavecurrent.meshes.generation.coast.plan import Plan
from wavecurrent.meshes.generation.coast.sizes import Grading
from wavecurrent.meshes.generation.files import assemble
from wavecurrent.meshes.generation.mesher import fill, on_first_rank
from wavecurrent.meshes.generation.refinement import Boxes
from wavecurrent.meshes.projection import Projection
from wavecurrent.meshes.triangulation import Elements, Triangulation, triangulate

FEWEST_CELLS = 100
PIXELS_PER_CELL, LEAST_PIXELS = 10, 200_000  # of the chart


def coast_triangles(
    bed: Any, plan: Plan, x: Span | None, y: Span | None, crs: Any, comm: Any
) -> fd.MeshGeometry:
    """The mesh, which is the same on any number of ranks. Its `planned_cells` rebuild it."""
    if plan.cells is not None and plan.cells < FEWEST_CELLS:
        raise InputError(f"cells must be {FEWEST_CELLS} or more, not {plan.cells}", "cells")
    projection, notes = projection_for(bed, x, y, crs)
    if isinstance(bed, Bed):
        bed = cropped(bed.placed(projection, plan.high), x, y, projection)
    area, more = footprint(bed, x, y, projection)
    data, elements, cells = on_first_rank(comm, lambda: _make(bed, area, plan, projection))
    mesh = assemble(replace(data, notes=(*notes, *more, *data.notes)), elements, projection, comm)
    mesh.topology.planned_cells = cells
    return mesh


def _make(
    bed: Any, area: Any, plan: Plan, projection: Projection | None
) -> tuple[Triangulation, Elements, int]:
    @cache
    def charted(pixels: int) -> tuple[Chart, Grading]:
        chart = Chart(bed, area, plan, pixels)
        return chart, Grading(chart, plan)

    cells = plan.cells or charted(LEAST_PIXELS)[1].default_cells()
    chart, grading = charted(max(PIXELS_PER_CELL * cells, LEAST_PIXELS))
    sizes = grading.sizes(cells)
    polygon = water_and_margin(chart, plan.coarsening * sizes)
    # A coarser mesh takes the boxes that the finer one did, though its outline differs.
    boxes = Boxes(plan.refine, polygon if plan.coarsening == 1 else area, projection)
    boxes.check_cells(cells, plan.max_cells * round(plan.coarsening**2))

    def size_at(points: Array) -> Array:
        return plan.coarsening * np.minimum(chart.at(sizes, points), boxes.size_at(*points.T))

    rings = rings_of(polygon, area, size_at)
    (x0, y0), step, (columns, rows) = chart.origin.tolist(), chart.step, sizes.shape

    def size(x: float, y: float) -> float:
        """The cells' size at one point, found more quickly than by `size_at`."""
        i = min(max(round((x - x0) / step), 0), columns - 1)
        j = min(max(round((y - y0) / step), 0), rows - 1)
        return plan.coarsening * min(sizes.item(i, j), boxes.size_at(x, y))

    elements = replace(fill(rings, size, "cells"), names=NAMES)
    data = triangulate(_over_data(elements, bed), "the coast mesh")
    namer = Namer(chart, grading, plan)
    lines = namer.lines(data.nodes[:, :2], data.triangles)
    some = np.flatnonzero(chart.sea & chart.inside)[:: 1 + chart.sea.size // 50_000]
    unused = boxes.notes(chart.x.flat[some], chart.y.flat[some], sizes.flat[some])
    return replace(data, lines=lines, notes=(*chart.notes, *namer.notes, *unused)), elements, cells


def _over_data(elements: Elements, bed: Any) -> Elements:
    """Without the cells whose centres fall in a blank that was too small for the outline."""
    order = np.argsort(elements.numbers)
    corners = order[np.searchsorted(elements.numbers, elements.cells, sorter=order)]
    x, y, _ = elements.nodes[corners].mean(axis=1).T
    kept = np.isfinite(elevations(bed, x, y))
    return replace(elements, cells=elements.cells[kept], cell_numbers=elements.cell_numbers[kept])
