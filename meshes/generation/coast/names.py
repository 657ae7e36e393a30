"""Which edges of a coast mesh are open sea, and which are its shore."""

from collections.abc import Iterator

import numpy as np
import shapely

from wavecurrent.base.arrays import Array, Indices, Mask
from wavecurrent.meshes.generation.coast.chart import Chart
from wavecurrent.meshes.generation.coast.plan import Plan
from wavecurrent.meshes.generation.coast.sizes import Grading

COMPASS = ("east", "north", "west", "south")  # anticlockwise from +x
NAMES = {name: tag for tag, name in enumerate(("open", "shore", "island", *COMPASS), 1)}

SIDE_TOLERANCE = 0.02  # of the mesh's width: how far a side may stray from a straight line
LONG_SIDE = 0.25  # of the mesh's width
FACING = 0.85  # the least cosine between a landward side's normal and the way to the shore


class Namer:
    """Names the edges of a mesh over a chart. `notes` tell of the walls that stand in water."""

    def __init__(self, chart: Chart, grading: Grading, plan: Plan) -> None:
        self._chart, self._plan, self._fine_depth = chart, plan, grading.fine_depth
        self._upslope = [chart.smoothed(part, grading.width / 3) for part in chart.gradient()[0]]
        self._from_blank = chart.distance(chart.blank)
        self._z = np.where(chart.sea, chart.z, plan.top)
        self.notes: list[str] = []

    def lines(self, nodes: Array, triangles: Indices) -> Indices:
        """Two nodes and a tag, for each name of each exterior edge of anticlockwise triangles."""
        rings = sorted(_rings(triangles), key=lambda ring: -_signed_area(nodes[ring]))
        lines, blanks = [], []
        for number, ring in enumerate(rings):
            pairs = np.column_stack([ring, np.roll(ring, -1)])
            if number == 0:
                named = self._outer(nodes[ring])
            else:
                named = [("island", np.arange(len(ring)))]
                if (self._depth(nodes[ring]) > 0).mean() > 0.5:
                    blanks.append(nodes[ring].mean(axis=0))
            lines += [np.insert(pairs[edges], 2, NAMES[name], axis=1) for name, edges in named]
        if blanks:
            self.notes.append(
                f"the bed has blanks in the water ({len(blanks)}, the first at x = "
                f"{blanks[0][0]:.8g}, y = {blanks[0][1]:.8g}), which are taken as islands; if they "
                "are gaps in the survey, raise bed.max_gap"
            )
        return np.concatenate(lines)

    def _depth(self, points: Array) -> Array:
        return self._plan.middle - self._chart.at(self._z, points)

    def _outer(self, points: Array) -> list[tuple[str, Indices]]:
        """The names of the outer ring's edges. Its sides are where the data or the box end."""
        chart, along = self._chart, np.roll(points, -1, axis=0) - points
        middle, length = points + along / 2, np.hypot(*along.T)
        normal = along[:, ::-1] * [1, -1]  # outward, and as long as the edge
        from_edge = shapely.distance(chart.footprint.boundary, shapely.points(middle))
        is_cut = (from_edge < 0.1 * length) | (chart.at(self._from_blank, middle) < 0.8 * length)
        depth = self._depth(middle - 0.2 * normal)
        upslope = np.column_stack([chart.at(part, middle) for part in self._upslope])
        width = np.sqrt(_signed_area(points))
        tolerance = SIDE_TOLERANCE * width
        weight = depth.clip(0) ** 2
        seaward = weight @ normal / max(weight @ length, 1e-300)
        surf_depth = self._fine_depth + self._plan.middle - self._plan.low
        is_inset = is_cut & (from_edge > tolerance) & (depth > 0)
        has_blanks = length[is_inset].sum() > LONG_SIDE * width
        beach_length = length[~is_cut].sum()

        def is_shore(side: Indices) -> bool:
            if not len(wet := side[depth[side] > 0]):
                return True
            typical = np.average(depth[wet], weights=length[wet])
            is_shallow = typical < surf_depth and depth[wet].max() < 0.6 * depth.max()
            is_long = length[side].sum() > LONG_SIDE * width
            is_outermost = np.average(from_edge[side], weights=length[side]) < tolerance / 2
            steepness = np.hypot(*upslope[wet].T) @ length[wet] + 1e-9 * length[wet].sum()
            net_slope = np.hypot(*length[wet] @ upslope[wet])
            rises = np.sum(upslope[wet] * normal[wet]) > max(FACING * net_slope, 0.5 * steepness)
            outward = normal[side].sum(axis=0) / length[side].sum()
            faces_land = outward @ seaward < -max(FACING * np.hypot(*seaward), 0.05)
            is_deep = typical > max(surf_depth, 0.4 * depth.max())
            if is_deep and is_long and is_outermost and not faces_land:
                return False
            if rises and (is_shallow or has_blanks or not is_outermost):
                return True
            if is_outermost:  # a survey may stop in a trough; but behind a beach is a lagoon
                is_before_beach = beach_length < length[wet].sum() / 2
                return bool(is_shallow and is_long and faces_land and is_before_beach)
            # Within the outline, a blank is land unless it lies offshore or across the contours.
            across = abs(np.sum(upslope[wet] * along[wet])) / steepness > 0.7
            return bool(faces_land or not (is_deep or (across and len(side) > 4)))

        is_open, named = np.zeros(len(points), dtype=bool), []
        sides = list(_sides(points, is_cut, tolerance))
        for side in sides:
            is_open[side] = not is_shore(side)
        for run in _runs(is_open, 0):  # a short gap in a blank's shore is part of that
            if is_inset[run].all() and length[run].sum() < LONG_SIDE * width:
                is_open[run] = False
        for side in sides:
            if (depth[side] > 0).any() and (is_open[side[0]] or len(side) > 4):
                x, y = normal[side].sum(axis=0)
                named.append((COMPASS[round(np.arctan2(y, x) / (np.pi / 2)) % 4], side))
        walled = ~is_open & is_cut & (depth > 0)
        if length[walled].sum() > 2 * tolerance:
            self.notes.append(
                f"the mesh ends short of the beach along {length[walled].sum():.4g} m, in up to "
                f"{depth[walled].max():.2g} m of water; that edge is the wall named shore"
            )
        return [("open", np.flatnonzero(is_open)), ("shore", np.flatnonzero(~is_open)), *named]


def _runs(chosen: Mask, start: int) -> list[Indices]:
    """The unbroken runs of chosen edges round a ring. One that is all of it begins at `start`."""
    order = np.roll(np.arange(len(chosen)), -(start if chosen.all() else chosen.argmin()))
    runs = np.split(order, np.flatnonzero(np.diff(chosen[order])) + 1)
    return [run for run in runs if chosen[run[0]]]


def _sides(points: Array, is_cut: Mask, tolerance: float) -> Iterator[Indices]:
    """The nearly straight runs among the cut edges of a ring, by Douglas and Peucker (1973)."""
    count = len(points)
    far = np.hypot(*(points - points.mean(axis=0)).T).argmax()
    todo = _runs(is_cut, int(far))
    while todo:
        run = todo.pop()
        chord = shapely.LineString(points[[run[0], (run[-1] + 1) % count]])
        stray = shapely.distance(chord, shapely.points(points[run]))
        if stray.max() > min(tolerance, 0.2 * chord.length):
            todo += np.split(run, [stray.argmax()])
        else:
            yield run


def _rings(triangles: Indices) -> Iterator[Indices]:
    """The nodes of each loop of exterior edges, with the mesh on its left."""
    sides = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1).reshape(-1, 2)
    outer = sides[~np.isin(sides @ [2**31, 1], sides @ [1, 2**31])]
    following: dict[int, list[int]] = {}
    for start, end in outer.tolist():
        following.setdefault(start, []).append(end)
    for first, ends in following.items():
        while ends:
            ring = [first]
            while (node := following[ring[-1]].pop()) != first:
                ring.append(node)
            yield np.array(ring)


def _signed_area(ring: Array) -> float:
    x, y = (ring - ring[0]).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
