"""The sides of a mesh that cut the water, as against its shores."""

import numpy as np

from wavecurrent.base.arrays import Mask
from wavecurrent.meshes.edges import Edges
from wavecurrent.meshes.nearest import tree_of

CORNER_ANGLE = 30.0  # degrees: a sharper turn of the mesh's edge ends a side
SHORTEST_SIDE = 0.1  # of the mesh's width, for a side that is not along its bounding box
HULL_DISTANCE = 0.02  # of the mesh's width: how far inside its convex hull a side may lie
SHALLOW_FRACTION = 0.2  # of the greatest depth on the edge: a shallower side may be a shore


def sides_in_water(edges: Edges, level: float, is_land: Mask) -> Mask:
    """The exterior facets of each side that has water along it, with its dry ends.

    A side runs from corner to corner round the outside of the mesh. Shores are left out: a shallow
    side that faces away from the deep water, and a crooked one that is shallow or named as land.
    """
    depth = level - edges.bed
    wet_area = depth.clip(0) * edges.length
    seaward = depth.clip(0) ** 2 @ edges.normal
    found = np.zeros(len(depth), dtype=bool)
    along_box = [side if edges.rectangular else side & ~is_land for side in edges.sides.values()]
    for side in along_box + ([] if edges.rectangular else _outer_sides(edges)):
        if not wet_area[side].any():
            continue
        outward = edges.normal[side].sum(axis=0)
        is_straight = np.hypot(*outward) > 0.995 * edges.length[side].sum()
        is_shallow = depth[side].max() < SHALLOW_FRACTION * depth.max()
        faces_land = outward @ seaward < -0.7 * np.hypot(*outward) * np.hypot(*seaward)
        if (is_shallow and faces_land) if is_straight else (is_shallow or is_land[side].any()):
            continue
        found |= side
    return found


def _outer_sides(edges: Edges) -> list[Mask]:
    """The long runs of facets between corners that follow the convex hull of a mesh."""
    import shapely
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    half = edges.normal[:, ::-1] * [-0.5, 0.5]
    starts, ends = edges.middle - half, edges.middle + half
    following = tree_of(starts).query(ends)[1]
    unit = edges.normal / edges.length[:, None]
    (smooth,) = np.nonzero((unit * unit[following]).sum(axis=1) > np.cos(np.radians(CORNER_ANGLE)))
    links = coo_array((np.ones(len(smooth)), (smooth, following[smooth])), shape=(len(unit),) * 2)
    run = connected_components(links, directed=False)[1]

    hull = shapely.multipoints(starts).convex_hull
    width = np.sqrt(hull.area)
    length = np.bincount(run, edges.length)
    inset = np.bincount(run, edges.length * shapely.distance(hull.boundary, shapely.points(starts)))
    is_side = (length > SHORTEST_SIDE * width) & (inset < HULL_DISTANCE * width * length)
    return [run == number for number in np.flatnonzero(is_side)]
