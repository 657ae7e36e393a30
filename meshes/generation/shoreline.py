"""A mesh of the sea beside a shoreline."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import firedrake as fd
import numpy as np
import shapely

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.bathymetry.bed import Bed
from wavecurrent.meshes.crs import choose_projection, inner_box, outline, settle_crs
from wavecurrent.meshes.formats.shores import Shores, read_shores
from wavecurrent.meshes.generation.builders import check_spacing, checked_span
from wavecurrent.meshes.generation.files import assemble
from wavecurrent.meshes.generation.mesher import Depth, Sizes, edge_tags, fill, on_first_rank
from wavecurrent.meshes.generation.refinement import Boxes, Refinements
from wavecurrent.meshes.generation.waters import Waters
from wavecurrent.meshes.projection import Projection, parse_crs
from wavecurrent.meshes.triangulation import check_size, triangulate

COARSENING = 5  # the default max_spacing, over the spacing


def shoreline(
    path: str | Path,
    *,
    spacing: float,
    max_spacing: float | None = None,
    x: Sequence[float] | None = None,
    y: Sequence[float] | None = None,
    bed: Any = None,
    sea: Sequence[float] | None = None,
    refine: Refinements | None = None,
    crs: Any = None,
    comm: Any = fd.COMM_WORLD,
) -> fd.MeshGeometry:
    """Mesh the water of the box `x` by `y`, from a file of its shores, such as GeoJSON.

    Sides are `spacing` long at the shore, and grow with distance and with the depth of `bed` to
    `max_spacing`. `sea` is a point in the water, for when the bed does not show it. `x`, `y` and
    `sea` are in `crs`, by default that of the file. `refine` asks for finer cells in boxes.
    """
    check_spacing(spacing)
    largest = COARSENING * spacing if max_spacing is None else max_spacing
    if not spacing <= largest < np.inf:
        raise InputError(
            f"max_spacing must be at least the spacing, {spacing:g}, not {largest}", "max_spacing"
        )
    if (x is None) != (y is None):
        missing = "x" if x is None else "y"
        raise InputError(f"{missing} is missing; give both x and y, or neither", missing)
    if sea is not None and len(sea) != 2:
        raise InputError(f"sea must be a point [x, y], not {list(sea)}", "sea")
    spans = None if x is None or y is None else (checked_span("x", x), checked_span("y", y))
    shores, source = read_shores(Path(path), has_crs=crs is not None), str(path)
    xs, ys = shores.points.T
    own, notes = settle_crs(source, xs, ys, shores.crs, crs)
    notes += shores.notes
    frame = own and (own if crs is None else parse_crs(crs))
    has_extent = isinstance(bed, Bed) and bed.y is not None

    projection = None
    if own and frame:
        if spans:
            settle_crs("the box", *spans, None, frame)
            projection, told = choose_projection(*outline(*spans), frame)
        elif has_extent and bed.crs:
            projection, told = choose_projection(*outline(bed.x, bed.y), bed.crs, frame)
        else:
            projection, told = choose_projection(xs, ys, own, frame)
        projection, notes = replace(projection, source=frame), notes + told
    if isinstance(bed, Bed):
        bed = bed.placed(projection)
    box = _box(spans, bed if has_extent else None, shores, own, projection)
    check_size(float(np.ptp(np.reshape(box, (2, 2)), axis=0).max()) / largest, spacing)

    def where(point: Any) -> str:
        east, north = projection.from_metres(point[0], point[1], frame) if projection else point
        return f"x = {east:.8g}, y = {north:.8g}"

    depth = _depth(bed.within(box[::2], box[1::2]) if isinstance(bed, Bed) else bed)
    if sea is not None and projection:
        sea = np.array(projection.to_metres(sea[0], sea[1], frame)).tolist()
    waters = Waters(source, *_in_metres(shores, box, own, projection), spacing, where)
    box = waters.close(box, free=[] if spans else [0, 1, 2, 3])
    rings = waters.rings(waters.sea(box, depth, sea), box)
    if not shapely.is_ccw(shapely.LinearRing(rings[0])):  # gmsh's triangles turn as it does
        rings[0] = rings[0][::-1]
    boxes = Boxes(refine, shapely.Polygon(rings[0], rings[1:]), projection)
    sizes, tags = Sizes(rings, box, depth, spacing, largest, boxes), edge_tags(rings, box, depth)
    made = on_first_rank(comm, lambda: fill(rings, sizes, "spacing", tags, sizes.along_shore))
    made = replace(made, notes=(*notes, *waters.notes, *sizes.notes))
    return assemble(triangulate(made, f"the mesh of {source}"), made, projection, comm)


def _depth(bed: Any) -> Depth:
    """The depth below the datum, with NaN where it is not known."""
    if isinstance(bed, Bed):
        return lambda x, y: -bed.interpolate(x, y)
    if bed is None or isinstance(bed, int | float):
        return lambda x, y: np.full(len(x), np.nan if bed is None else -bed)
    if not callable(bed) or hasattr(bed, "ufl_shape"):
        raise InputError("bed must be a number or a function of the arrays x and y here", "bed")
    return lambda x, y: np.zeros(len(x)) - bed(x, y)


def _box(spans: Any, bed: Any, shores: Shores, own: Any, projection: Projection | None) -> Array:
    """xmin, ymin, xmax and ymax in metres: of the spans, or else the bed, or else the shores."""
    if spans or bed:
        crs = projection and (projection.source if spans else bed.crs)
        spans = spans or (bed.x, bed.y)
        if projection and crs:
            spans = inner_box(spans[0], spans[1], crs, projection.crs)
        return np.transpose(spans).ravel().astype(float)
    x, y = shores.points.T
    x, y = projection.to_metres(x, y, own) if projection else (x, y)
    if not (np.ptp(x) and np.ptp(y)):
        raise InputError("x is missing, and the shoreline spans no box; add x and y", "x")
    return np.array([x.min(), y.min(), x.max(), y.max()])


def _in_metres(
    shores: Shores, box: Array, own: Any, projection: Projection | None
) -> tuple[Any, Any]:
    """The shores near the box, and the areas that they enclose. A map may not hold the others."""
    margin = (box[2:] - box[:2]).max() / 10
    x, y = outline((box[0] - margin, box[2] + margin), (box[1] - margin, box[3] + margin))
    x, y = projection.from_metres(x, y, own) if projection else (x, y)
    if projection and own.is_geographic:  # the box may lie across the date line
        middle = float(projection.from_metres(*projection.centre, own)[0])
        x, shores = x + 360 * np.round((middle - x) / 360), shores.turned_toward(middle)
    near = shapely.box(np.nanmin(x), np.nanmin(y), np.nanmax(x), np.nanmax(y))

    def moved(shapes: list[Any], dimension: int) -> Any:
        cut = [shapely.make_valid(s) & near for s in shapes if s.envelope.intersects(near)]
        parts = shapely.get_parts(np.array(cut, dtype=object))
        whole = shapely.union_all(parts[shapely.get_dimensions(parts) == dimension])
        if not projection or own == projection.crs:
            return whole
        return shapely.transform(
            whole.segmentize(near.length / 400),
            lambda at: np.column_stack(projection.to_metres(at[:, 0], at[:, 1], own)),
        )

    lines = [shapely.LineString(line) for line in shores.lines]
    polygons = moved([shapely.Polygon(rings[0], rings[1:]) for rings in shores.polygons], 2)
    loops = [shapely.Polygon(line.coords) for line in lines if line.is_closed and line.coords[3:]]
    return shapely.union_all([moved(lines, 1), polygons.boundary]), polygons | moved(loops, 2)
