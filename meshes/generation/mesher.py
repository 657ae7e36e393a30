"""Triangles that fill a polygon, by gmsh: small at the shore and in shallows, larger elsewhere."""

from collections.abc import Callable
from itertools import chain
from typing import Any, TypeVar

import numpy as np
import shapely

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.generation.refinement import GROWTH, Boxes
from wavecurrent.meshes.generation.waters import SIDES
from wavecurrent.meshes.nearest import tree_of
from wavecurrent.meshes.triangulation import MAX_CELLS, Elements, check_size

NAMES = {name: tag for tag, name in enumerate(("open", *SIDES, "shore", "island"), 1)}

_SAMPLES = 700  # of the size along each axis, at most

Depth = Callable[[Array, Array], Array]
T = TypeVar("T")


class Sizes:
    """The length that the sides of triangles should have, on a grid over the sea."""

    def __init__(
        self,
        rings: list[Array],
        box: Array,
        depth: Depth,
        spacing: float,
        largest: float,
        boxes: Boxes,
    ) -> None:
        sea = shapely.Polygon(rings[0], rings[1:])
        shore = sea.boundary.difference(shapely.box(*box).boundary)
        check_size(shore.length / spacing, spacing)
        self.low, high = np.reshape(sea.bounds, (2, 2))
        counts = np.ceil((high - self.low) / spacing).clip(1, _SAMPLES).astype(int) + 1
        self.step = (high - self.low) / (counts - 1)
        axes = map(np.linspace, self.low, high, counts)
        x, y = (values.ravel() for values in np.meshgrid(*axes, indexing="ij"))
        inside = shapely.intersects_xy(sea, x, y)

        size = np.full(len(x), largest)
        depths = depth(x, y)
        known = inside & np.isfinite(depths)
        if (deepest := depths[known].max(initial=0)) > 0:
            size[known] = spacing + (largest - spacing) * (depths[known] / deepest).clip(0)
        self.grid = size.reshape(counts)
        for axis, step in enumerate(self.step):  # no faster growth from a shoal than from land
            ramp = np.expand_dims(GROWTH * step * np.arange(counts[axis]), 1 - axis)
            for _ in range(2):
                self.grid = np.flip(np.minimum.accumulate(self.grid - ramp, axis) + ramp, axis)
        self.spacing = spacing
        self.shore = tree_of(shapely.get_coordinates(shore.segmentize(spacing / 2)))
        size = np.minimum(self.grid.ravel(), self._by_distance(np.column_stack([x, y])))
        cells = sea.area * np.mean(size[inside] ** -2.0) / (np.sqrt(3) / 4)
        check_size(cells, spacing)
        boxes.check_cells(cells, MAX_CELLS)
        self.boxes, self.notes = boxes, boxes.notes(x[inside], y[inside], size[inside])

    def __call__(self, x: float, y: float) -> float:
        i, j = np.rint(((x, y) - self.low) / self.step).astype(int)
        return float(min(self.grid[i, j], self._by_distance((x, y)), self.boxes.size_at(x, y)))

    def along_shore(self, x: float, y: float) -> float:
        """The cells' size at a point of the shore, where it needs no search."""
        return float(min(self.spacing, self.boxes.size_at(x, y)))

    def _by_distance(self, points: object) -> Array:
        return self.spacing + GROWTH * self.shore.query(points)[0]


def edge_tags(rings: list[Array], box: Array, depth: Depth) -> list[list[list[int]]]:
    """The tags of each edge of each ring.

    The deepest side of the box is open, as is any side that meets no land.
    """
    start, end = rings[0], np.roll(rings[0], -1, axis=0)
    along = (np.tile(start, 2) == box) & (np.tile(end, 2) == box)
    length = np.linalg.norm(end - start, axis=1)
    points = np.linspace(start, end, 22)[1:-1].reshape(-1, 2)
    depths = np.nan_to_num(depth(points[:, 0], points[:, 1])).reshape(20, -1).mean(axis=0)
    wet = length @ along
    means = ((length * depths) @ along / np.maximum(wet, 1e-300)).round(6)
    whole = wet > 0.999 * np.tile((box[2:] - box[:2])[::-1], 2)
    deepest = max(range(4), key=lambda side: (wet[side] > 0, means[side], wet[side].round(3)))
    tags = [
        [NAMES[name], NAMES["open"]] if whole[side] or side == deepest else [NAMES[name]]
        for side, name in enumerate(SIDES)
    ]
    outer = [tags[sides.argmax()] if sides.any() else [NAMES["shore"]] for sides in along]
    return [outer, *([[NAMES["island"]]] * len(ring) for ring in rings[1:])]


def on_first_rank(comm: Any, make: Callable[[], T]) -> T:
    """What the first rank makes, or the error that it meets, on all ranks."""
    made: Any = None
    if comm.rank == 0:
        try:
            made = make()
        except Exception as error:
            if comm.size == 1:
                raise
            made = error
    if isinstance(made := comm.bcast(made), Exception):
        raise made
    return made


def fill(
    rings: list[Array],
    size: Callable[[float, float], float],
    key: str,
    tags: list[list[list[int]]] | None = None,
    along_shore: Callable[[float, float], float] | None = None,
) -> Elements:
    """Mesh the polygon. A gmsh session of the caller's own is left as it was.

    With `tags`, the rings' edges are divided to suit `size`, or `along_shore` on a shore. Without,
    each is the side of one triangle. `key` is what the user may change if this fails.
    """
    try:
        import gmsh
    except ModuleNotFoundError as error:
        raise InputError(
            "making a mesh needs gmsh, which is not installed; install it (where pip has no wheel, "
            "conda-forge has python-gmsh), or give mesh.file or mesh.spacing",
            "mesh.kind",
        ) from error
    except OSError as error:
        raise OSError(f"{error}; gmsh needs libGLU, libXcursor, libXft and libXinerama") from error

    options = {
        "General.Terminal": 0,
        "General.NumThreads": 1,
        "Mesh.Algorithm": 6,
        "Mesh.ElementOrder": 1,
        "Mesh.RecombineAll": 0,
        "Mesh.MeshSizeExtendFromBoundary": 0,
        "Mesh.MeshSizeFactor": 1,
        "Mesh.MeshSizeMin": 0,
        "Mesh.MeshSizeMax": 1e22,
        "Mesh.LcIntegrationPrecision": 1e-3,
        "Mesh.Smoothing": 5,
    }
    if is_ours := not gmsh.isInitialized():
        gmsh.initialize(readConfigFiles=False, interruptible=False)
    before, theirs = {key: gmsh.option.getNumber(key) for key in options}, gmsh.model.getCurrent()
    geo, mesh, (x0, y0) = gmsh.model.geo, gmsh.model.mesh, rings[0].min(axis=0).tolist()
    try:
        for name, value in options.items():
            gmsh.option.setNumber(name, value)
        gmsh.model.add("wavecurrent")
        curves = []
        for ring in rings:
            points = [geo.addPoint(x - x0, y - y0, 0) for x, y in ring]
            curves.append(list(map(geo.addLine, points, [*points[1:], points[0]])))
        geo.addPlaneSurface([geo.addCurveLoop(loop) for loop in curves])
        geo.synchronize()
        tagged = list(zip(chain(*curves), chain(*tags), strict=True)) if tags else []
        for curve in () if tags else chain(*curves):
            mesh.setTransfiniteCurve(curve, 2)
        shore = {(1, curve) for curve, its in tagged if its[0] >= NAMES["shore"]}
        on_shore = along_shore or size
        mesh.setSizeCallback(
            lambda dim, tag, x, y, *_: (on_shore if (dim, tag) in shore else size)(x + x0, y + y0)
        )
        mesh.generate(2)
        numbers, nodes, _ = mesh.getNodes()
        cell_numbers, cells = mesh.getElementsByType(2)
        lines = [
            np.insert(mesh.getElementsByType(1, curve)[1].reshape(-1, 2), 2, tag, axis=1)
            for curve, its in tagged
            for tag in its
        ]
    except Exception as error:  # gmsh raises nothing narrower
        raise InputError(
            f"gmsh could not mesh the water ({error!s:.100}); try another value of {key}", key
        ) from error
    finally:
        gmsh.model.remove()
        if is_ours:
            gmsh.finalize()
        else:
            gmsh.model.setCurrent(theirs)
            for name, value in before.items():
                gmsh.option.setNumber(name, value)
    return Elements(
        numbers=numbers.astype(int),
        nodes=nodes.reshape(-1, 3) + (x0, y0, 0),
        cells=cells.reshape(-1, 3).astype(int),
        cell_numbers=cell_numbers.astype(int),
        lines=np.concatenate([np.empty((0, 3)), *lines]).astype(int),
        names=NAMES,
    )
