"""The map that a coast mesh is drawn on, and the convex outline of its bed's data."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.bathymetry.bed import Bed, Unread
from wavecurrent.meshes.bathymetry.surfaces import Grid, Points
from wavecurrent.meshes.crs import Span, choose_projection, is_local, outline, settle_crs
from wavecurrent.meshes.projection import Projection, parse_crs, transform

STRAIGHTNESS = 0.01  # of the outline's width: the most that is cut off to make a side straight
LAND_REACH = 0.1  # of its width: how far the outline goes onto blank land


def projection_for(
    bed: Any, x: Span | None, y: Span | None, crs: Any
) -> tuple[Projection | None, list[str]]:
    """The metres of the mesh, and notes. `x` and `y` are in `crs`, by default that of the bed."""
    is_map = isinstance(bed, Bed) and bed.y is not None
    own = bed.crs if is_map else None
    if is_local(crs) or (crs is None and own is None):
        return None, []
    frame = own if crs is None else parse_crs(crs)
    assert frame is not None
    if x and y:
        settle_crs("the box", x, y, None, frame)
        projection, notes = choose_projection(*outline(x, y), frame)
    elif own:
        projection, notes = choose_projection(*outline(bed.x, bed.y), own, frame)
    else:
        spans = (x or bed.x, y or bed.y)
        found, told = settle_crs(bed.source, *spans, None, frame)
        projection, notes = choose_projection(*outline(*spans), found or frame)
        notes = told + notes
    return replace(projection, source=frame), notes


def cropped(bed: Any, x: Span | None, y: Span | None, projection: Projection | None) -> Any:
    """A bed that has been placed, with the data read that a mesh within `x` and `y` needs."""
    if not (isinstance(bed, Bed) and isinstance(bed.data, Unread)):
        return bed
    assert bed.y
    xs, ys = (side.ravel() for side in outline(bed.x, bed.y))
    if projection and bed.crs and not (x and y):
        xs, ys = transform(xs, ys, bed.crs, projection.source or bed.crs)
    spans = x or (np.nanmin(xs), np.nanmax(xs)), y or (np.nanmin(ys), np.nanmax(ys))
    xs, ys = (side.ravel() for side in outline(*spans))
    if projection:
        xs, ys = projection.to_metres(xs, ys, projection.source)
    return bed.within(xs[np.isfinite(xs)], ys[np.isfinite(xs)])


def footprint(
    bed: Any, x: Span | None, y: Span | None, projection: Projection | None
) -> tuple[Any, list[str]]:
    """The convex polygon, with few sides, that has data and lies within `x` and `y`; and notes.

    `bed` has been placed on the projection.
    """
    if not isinstance(bed, Bed) or bed.y is None:
        assert x and y
        return _in_metres(shapely.box(x[0], y[0], x[1], y[1]), projection), []
    bed = cropped(bed, x, y, projection)
    data = _data_hull(bed, projection)
    if not (x or y):
        return data, []
    corners = shapely.get_coordinates(data.segmentize(data.length / 100)).T
    if projection:
        corners = np.array(projection.from_metres(corners[0], corners[1], projection.source))
    low, high = corners.min(axis=1), corners.max(axis=1)
    spans = np.column_stack([low - (high - low) / 10, high + (high - low) / 10])
    is_past = False
    for axis, given in enumerate((x, y)):
        if given:
            is_past |= given[0] < spans[axis, 0] or given[1] > spans[axis, 1]
            spans[axis] = np.clip(given, *spans[axis])
    box = _in_metres(shapely.box(*spans.T.ravel()), projection) if np.ptp(spans, 1).all() else None
    if box is None or (both := box & data).area < 1e-9 * data.area:
        raise InputError(
            f"{'x' if x else 'y'} leaves out all of {bed.source}, which spans x = {low[0]:.8g} to "
            f"{high[0]:.8g}, y = {low[1]:.8g} to {high[1]:.8g}; move x and y, or remove them",
            "x" if x else "y",
        )
    if is_past or (x and y and both.area < 0.98 * box.area):
        return both, [f"x and y reach past the data of {bed.source}, where the mesh stops"]
    return both, []


def _data_hull(bed: Bed, projection: Projection | None) -> Any:
    points = _outer_points(bed.data)
    hull = shapely.multipoints(points).convex_hull
    if not hull.area:
        raise InputError(f"the data of {bed.source} lie on one line; give them as a profile", "bed")
    box = shapely.box(bed.x[0], bed.y[0], bed.x[1], bed.y[1]) if bed.y else hull
    if projection and bed.crs:
        hull, box = (_projected(shape, projection, bed.crs) for shape in (hull, box))
    known = np.isfinite(bed.data.z)
    fraction = min(2 / np.sqrt(known.sum()), STRAIGHTNESS)
    hull = _straightened(hull, fraction)
    return hull if known.all() else _onto_blank_land(hull, _straightened(box, fraction), bed)


def _onto_blank_land(hull: Any, box: Any, bed: Bed) -> Any:
    """The hull, with each side that has a raster's blank land behind it moved out onto that."""
    corners = np.array(shapely.geometry.polygon.orient(hull).exterior.coords)
    width, far, grown, is_moved = np.sqrt(hull.area), 2 * box.length, box, False
    for start, end in zip(corners, corners[1:], strict=False):
        along = (end - start) / np.hypot(*end - start)
        outward = along[::-1] * [1, -1]
        behind = np.linspace(start, end, 20) + 2 * STRAIGHTNESS * width * outward
        if bed.sample(*behind.T)[2].mean() > 0.5:
            start, is_moved = start + LAND_REACH * width * outward, True
        inner = np.array([-along, along, along - outward, -along - outward])
        grown &= shapely.Polygon(start + far * inner)
    return _straightened(grown.convex_hull, 1e-6) if is_moved else hull


def _outer_points(data: Any) -> Array:
    """The points of the data that may be corners of their convex hull."""
    if isinstance(data, Points):
        from scipy.spatial import ConvexHull

        return data.at[ConvexHull(data.at - data.at.mean(axis=0), qhull_options="QJ").vertices]
    assert isinstance(data, Grid)
    known = np.isfinite(data.z)
    rows = np.flatnonzero(known.any(axis=1))
    first, last = known[rows].argmax(axis=1), -1 - known[rows, ::-1].argmax(axis=1)
    return np.column_stack([data.x[np.r_[first, last]], data.y[np.r_[rows, rows]]])


def _in_metres(box: Any, projection: Projection | None) -> Any:
    if projection is None:
        return box
    return _straightened(_projected(box, projection, projection.source), 1e-3)


def _projected(polygon: Any, projection: Projection, crs: Any) -> Any:
    return shapely.transform(
        polygon.segmentize(polygon.length / 100),
        lambda at: np.column_stack(projection.to_metres(at[:, 0], at[:, 1], crs)),
    ).convex_hull


def _straightened(hull: Any, fraction: float) -> Any:
    """A convex polygon less the corners that stand out by under a fraction of its width."""
    corners = np.array(hull.exterior.coords)[:-1]
    tolerance = fraction * np.sqrt(hull.area)
    while len(corners) > 4:
        behind, ahead = np.roll(corners, 1, axis=0), np.roll(corners, -1, axis=0)
        chord, arm = ahead - behind, corners - behind
        height = np.abs(chord[:, 0] * arm[:, 1] - chord[:, 1] * arm[:, 0]) / np.hypot(*chord.T)
        if height.min() > tolerance:
            break
        corners = np.delete(corners, height.argmin(), axis=0)
    return shapely.Polygon(corners)
