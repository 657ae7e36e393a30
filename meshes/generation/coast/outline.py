"""The outline of a coast mesh: the sea and a margin of land, in edges as long as its cells."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from contourpy import contour_generator

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.generation.coast.chart import Chart
from wavecurrent.meshes.generation.coast.plan import DRY_MARGIN

BLANK_MARGIN = 0.25  # cells by which the mesh keeps clear of where there are no data
SMALLEST_ISLAND = 3.0  # cells squared: smaller land is meshed, and stays dry
SHORTEST_EDGE = 0.5  # cells between two corners

SizeAt = Callable[[Array], Array]  # from rows of x and y


def water_and_margin(chart: Chart, sizes: Array) -> Any:
    """The polygon to mesh, at the detail of the chart."""
    finest = sizes[chart.sea].min()
    beyond = chart.from_sea - DRY_MARGIN * sizes
    if chart.ponds.any():  # the margin stops halfway to them
        beyond = np.maximum(beyond, chart.from_sea - chart.distance(chart.ponds))
    beyond = np.maximum(beyond, BLANK_MARGIN * sizes - chart.distance(chart.blank))
    beyond = chart.smoothed(np.clip(beyond, -2 * sizes, 2 * sizes), finest / 3)
    contours = contour_generator(chart.x, chart.y, beyond, fill_type="OuterOffset")
    filled: Any = contours.filled(beyond.min() - 1, 0.0)
    parts = []
    for points, starts in zip(*filled, strict=True):
        outer, *holes = np.split(points, starts[1:-1])
        parts.append(shapely.make_valid(shapely.Polygon(outer, holes)))
    # Slivers along the footprint's edge, and necks, are too narrow for a cell.
    radius = 0.35 * finest
    polygon = _largest(shapely.union_all(parts) & chart.footprint)
    core = _largest(polygon.simplify(radius / 20).buffer(-radius, join_style="mitre"))
    return _largest(core.buffer(1.3 * radius, join_style="mitre", mitre_limit=3) & polygon)


def rings_of(polygon: Any, footprint: Any, size_at: SizeAt) -> list[Array]:
    """The nodes along the outer ring, anticlockwise, and along that of each island."""
    outer = _divided(polygon.exterior, footprint, size_at)
    islands = [
        _divided(ring, footprint, size_at)
        for ring in polygon.interiors
        if shapely.Polygon(ring).area > SMALLEST_ISLAND * size_at(np.array(ring.coords)).min() ** 2
    ]
    polygon = _largest(shapely.make_valid(shapely.Polygon(outer)))
    for island in map(shapely.Polygon, islands):
        clearance = 0.3 * size_at(np.array(island.exterior.coords)).min()
        if island.is_valid and polygon.contains(island.buffer(clearance)):
            polygon = shapely.Polygon(polygon.exterior, [*polygon.interiors, island.exterior])
    polygon = shapely.geometry.polygon.orient(polygon)
    return [np.array(ring.coords)[:-1] for ring in (polygon.exterior, *polygon.interiors)]


def _largest(shape: Any) -> Any:
    parts = [p for p in shapely.get_parts(shapely.get_parts(shape)) if p.area]
    if not parts:
        raise InputError("cells are too few for so narrow a water; give more", "cells")
    return max(parts, key=lambda part: part.area)


def _divided(ring: Any, footprint: Any, size_at: SizeAt) -> Array:
    """Nodes a cell apart round a ring, among them its corners on the edge of the footprint."""
    least = size_at(np.array(ring.coords)).min()
    points = np.array(ring.simplify(least / 1000).coords)[:-1]
    corners = _corners(points, footprint, size_at) or [0]
    points = np.roll(points, -corners[0], axis=0)
    points = np.vstack([points, points[:1]])
    ends = [corner - corners[0] for corner in corners] + [len(points) - 1]
    nodes = []
    for first, last in zip(ends, ends[1:], strict=False):
        line = shapely.LineString(points[first : last + 1])
        along = np.array(line.segmentize(line.length / 200).coords)
        while True:  # halve the steps that are long for the cells there
            middles, lengths = (along[1:] + along[:-1]) / 2, np.hypot(*np.diff(along, axis=0).T)
            steps = lengths / size_at(middles)
            if not len(long := np.flatnonzero(steps > 0.5)):
                break
            along = np.insert(along, long + 1, middles[long], axis=0)
        cells = np.r_[0, np.cumsum(steps)]
        count = max(round(cells[-1]), 1 if len(corners) > 2 else 3)
        marks = np.linspace(0, cells[-1], count, endpoint=False)
        nodes.append(np.column_stack([np.interp(marks, cells, axis) for axis in along.T]))
    return np.concatenate(nodes)


def _corners(points: Array, footprint: Any, size_at: SizeAt) -> list[int]:
    """The points on the footprint's edge, less the blunter of any two that are too close."""
    size = size_at(points)
    ahead, behind = np.roll(points, -1, axis=0) - points, points - np.roll(points, 1, axis=0)
    turn = np.abs(np.angle((ahead @ [1, 1j]) * np.conj(behind @ [1, 1j])))
    on_edge = shapely.distance(footprint.boundary, shapely.points(points)) < 1e-3 * size
    kept: list[int] = []
    for i in sorted(np.flatnonzero(on_edge), key=lambda i: -turn[i]):
        if (np.hypot(*(points[kept] - points[i]).T) > SHORTEST_EDGE * size[i]).all():
            kept.append(int(i))
    return sorted(kept)
