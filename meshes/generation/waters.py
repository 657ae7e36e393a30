"""The sea within a box and a shoreline, as a polygon whose detail suits a spacing."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
import shapely

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.nearest import tree_of

SIDES = ("west", "south", "east", "north")  # in the order of a box: xmin, ymin, xmax, ymax

# In spacings: how far the shore may move, and the narrowest channel and shortest edge to keep.
_TOLERANCE, _CHANNEL, _EDGE = 0.1, 0.6, 0.5


class Waters:
    """Shores in metres, cut by a box. `notes` gathers what is changed or chosen."""

    def __init__(
        self, source: str, lines: Any, land: Any, spacing: float, where: Callable[[Any], str]
    ) -> None:
        """`land` is what the shores enclose, and `where` writes a point as the user would."""
        self.source, self.land, self.spacing, self.where = source, land, spacing, where
        self.lines = shapely.get_parts(shapely.line_merge(lines).simplify(_TOLERANCE * spacing))
        self.notes: list[str] = []

    def close(self, box: Array, free: list[int]) -> Array:
        """Join up loose ends. The `free` sides of the box, which is returned, move in to them."""
        box = box.copy()
        ends = [shapely.get_coordinates(line)[[0, -1]] for line in self.lines]
        points, count = np.unique(np.reshape(ends, (-1, 2)), axis=0, return_counts=True)
        loose, joins = points[count == 1], []
        apart, near = tree_of(loose).query(loose, k=2) if len(loose) else ((), ())
        for i, end in enumerate(loose):
            inset = np.r_[end - box[:2], box[2:] - end]
            if inset.min() > 0 and apart[i][1] <= self.spacing:
                joins.append(shapely.LineString([end, loose[near[i][1]]]))
                continue
            side = int(inset.argmin())
            if side in free and 0 < inset[side] < (box[2:] - box[:2])[side % 2] / 2:
                box[side] = end[side % 2]
            elif inset[side] > self.spacing:
                raise InputError(
                    f"{self.source} has a line that ends at {self.where(end)}, inside the box, so "
                    "it does not part land from sea; extend or remove it, or shrink x and y"
                )
            if inset[side] > -_TOLERANCE * self.spacing:
                beyond = end.copy()
                beyond[side % 2] = box[side] + self.spacing * (1 if side > 1 else -1)
                self.lines = np.append(self.lines, shapely.LineString([end, beyond]))
        if joins:
            self.notes.append(
                f"{self.source}: gaps narrower than the spacing are closed, the first at "
                + self.where(joins[0].coords[0])
            )
        self.lines = np.append(self.lines, joins)
        return box

    def sea(self, box: Array, depth: Callable[[Array, Array], Array], point: Any) -> Any:
        """The part of the box that holds `point`, or else is most like a sea."""
        frame = shapely.box(*box)
        if not shapely.intersects(self.lines, frame).any():
            raise InputError(
                f"{self.source} has no shoreline between {self.where(box[:2])} and "
                f'{self.where(box[2:])}; move x and y, or use kind = "rectangle"'
            )
        noded = shapely.get_parts(shapely.union_all([*self.lines, frame.boundary]))
        faces = shapely.get_parts(shapely.polygonize(noded))
        faces = faces[shapely.contains(frame, shapely.point_on_surface(faces))]
        if point is not None:
            if not len(found := faces[shapely.contains_xy(faces, *point)]):
                raise InputError("sea must be a point in the water, inside the box", "sea")
            return found[0]

        x, y = (v.ravel() for v in np.meshgrid(*np.linspace(box[:2], box[2:], 202)[1:-1].T))
        depths = np.nan_to_num(depth(x, y))
        under = {face: depths[shapely.contains_xy(face, x, y)] for face in faces}
        wet = [face for face in faces if 2 * (under[face] > 0).sum() > len(under[face])]
        rivals = sorted(wet or faces, key=lambda face: -face.area)
        rivals = [face for face in rivals if face.area > 0.05 * rivals[0].area]
        if not any(a.intersection(b).length for a, b in combinations(rivals, 2)):
            if rivals[1:]:
                self._say_chosen("the box holds separate waters", rivals[0])
            return rivals[0]

        is_cut = not frame.buffer(self.spacing, join_style="mitre").contains(self.land)
        scores = [
            (
                not (is_cut and self.land.contains(face.point_on_surface())),
                len(face.interiors),
                round(float(under[face].sum() / max(len(under[face]), 1)), 6),
            )
            for face in rivals
        ]
        best = [face for face, score in zip(rivals, scores, strict=True) if score == max(scores)]
        if any(a.intersection(b).length for a, b in combinations(best, 2)):
            raise InputError(
                f"sea is missing, and neither {self.source} nor the bed shows which side of the "
                "shore is water; add sea = [x, y], a point in it",
                "sea",
            )
        self._say_chosen("the bed does not show which side of the shore is water", best[0])
        return best[0]

    def rings(self, sea: Any, box: Array) -> list[Array]:
        """The sea's outer ring and its islands, less what is too small for the spacing."""
        radius = _CHANNEL * self.spacing / 2
        cores = shapely.get_parts(sea.buffer(-radius, join_style="mitre"))
        core = max(cores, key=lambda part: part.area, default=shapely.Polygon())
        if core.area < self.spacing**2:
            raise InputError(
                f"a spacing of {self.spacing:g} m is too wide for this sea; use a smaller one",
                "spacing",
            )
        wide = core.buffer(radius, join_style="mitre").intersection(shapely.box(*box))
        wide = max(shapely.get_parts(wide), key=lambda part: part.area)
        islands = [r for r in wide.interiors if shapely.Polygon(r).area > self.spacing**2 / 2]
        if (lost := len(sea.interiors) - len(islands)) > 0:
            self.notes.append(
                f"{self.source}: islands that are too small for the spacing are left out, or too "
                f"near land are joined to it ({lost})"
            )
        if (lost := 1 - wide.area / sea.area) > 0.01:
            self.notes.append(
                f"{self.source}: channels too narrow for the spacing are closed, which leaves out "
                f"{lost:.0%} of the water"
            )
        rings = [np.array(ring.coords)[:-1] for ring in (wide.exterior, *islands)]
        for side, at in enumerate(box):  # buffers move points a little
            values = rings[0][:, side % 2]
            values[np.abs(values - at) < 0.02 * self.spacing] = at
        thinned = [self._thinned(ring, box) for ring in rings]
        if _is_valid(thinned):
            return thinned
        for i, ring in enumerate(thinned):
            if _is_valid(trial := [*rings[:i], ring, *rings[i + 1 :]]):
                rings = trial
        return rings

    def _thinned(self, ring: Array, box: Array) -> Array:
        """A ring without its shortest edges. Points on the box stay."""
        while len(ring) > 3:
            ahead = np.roll(ring, -1, axis=0) - ring
            behind = np.roll(ahead, 1, axis=0)
            length = np.linalg.norm(ahead, axis=1)
            ear = np.abs(ahead[:, 0] * behind[:, 1] - ahead[:, 1] * behind[:, 0]) / 2
            on_box = (np.tile(ring, 2) == box).any(axis=1)
            short = np.minimum(length, np.roll(length, 1)) < _EDGE * self.spacing
            spare = (short & ~on_box & (ear < 2 * self.spacing**2)) | (ear == 0)
            # Of neighbours, only the one that matters least goes in each round.
            rank = np.argsort(np.argsort(np.where(spare, ear, np.inf), kind="stable"))
            spare &= (rank < np.roll(rank, 1)) & (rank < np.roll(rank, -1))
            if not spare.any():
                break
            ring = ring[~spare]
        return ring

    def _say_chosen(self, reason: str, face: Any) -> None:
        self.notes.append(
            f"{reason}, and the sea is taken to be the part around "
            f"{self.where(face.point_on_surface().coords[0])}; sea = [x, y] chooses another"
        )


def _is_valid(rings: list[Array]) -> bool:
    return min(map(len, rings)) > 2 and shapely.Polygon(rings[0], rings[1:]).is_valid
