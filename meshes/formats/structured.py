"""Meshes from the curved grids of ROMS, XBeach and Delft3D."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import AnyArray, Array, Indices, Mask
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.crs import across_the_seam
from wavecurrent.meshes.formats.grids import Raster
from wavecurrent.meshes.triangulation import MAX_ENTRIES, Elements, past_limit

_NAMES = {"land": 1, "first_column": 2, "last_column": 3, "first_row": 4, "last_row": 5}


def check_grid(rows: float, columns: float, path: Path) -> None:
    """Refuse a grid by its size, before any room is made for it."""
    if rows * columns > MAX_ENTRIES:
        raise InputError(f"{path} {past_limit(int(rows * columns), 'points')}")


def node_numbers(x: Array) -> Indices:
    """Those of a grid's points, from 1 along its rows."""
    return np.arange(1, x.size + 1).reshape(x.shape)


def cell_corners(at_points: AnyArray) -> AnyArray:
    """The values at the four corners of each cell, in order round it, along a new last axis."""
    corners = at_points[:-1, :-1], at_points[:-1, 1:], at_points[1:, 1:], at_points[1:, :-1]
    return np.stack(corners, axis=-1)


def grid_elements(
    x: Array, y: Array, z: Array, is_active: Mask | bool, path: Path, sides: bool = True
) -> Elements:
    """The active cells between a grid's points. `z` is at these points, or else on the cells.

    With `sides`, the edges on the rim of the grid are named. All others are `land`.
    """
    if x.ndim != 2 or min(x.shape) < 2:
        raise InputError(f"{path} has no two rows and columns to mesh; give it as bed.file")
    check_grid(x.shape[0], x.shape[1], path)
    at, known = node_numbers(x), np.isfinite(x + y).ravel()
    corners = cell_corners(at)
    kept = known[corners - 1].all(axis=-1) & is_active
    cells, on_nodes = corners[kept], z.shape == x.shape
    nodes = np.column_stack([x.ravel(), y.ravel(), z.ravel() if on_nodes else 0 * x.ravel()])
    first, second = (nodes[cells[:, i + 2] - 1, :2] - nodes[cells[:, i] - 1, :2] for i in (0, 1))
    if (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]).sum() < 0:
        cells = cells[:, ::-1]
    used = np.unique(cells)
    rims = zip(list(_NAMES.values())[1:], (at[:, 0], at[:, -1], at[0], at[-1]), strict=True)
    return Elements(
        numbers=used,
        nodes=nodes[used - 1],
        cells=cells,
        cell_numbers=np.flatnonzero(kept) + 1,
        strings=[(tag, np.intersect1d(rim, used)) for tag, rim in rims if sides],
        rest=_NAMES["land"],
        names=dict(_NAMES) if sides else {"land": _NAMES["land"]},
        cell_z=None if on_nodes else z[kept],
    )


def cells_around(raster: Raster, path: Path) -> Elements:
    """The mesh whose cells have a grid's points at their centres, as ROMS's do, less its land."""
    x, y = np.meshgrid(raster.x, raster.y) if raster.x.ndim == 1 else (raster.x, raster.y)
    x = across_the_seam(x, y, raster.crs)
    if raster.z.shape != x.shape or min(x.shape) < 2:
        raise InputError(f"{path} has no two rows and columns to mesh; give it as bed.file")

    def corners(centres: Array) -> Array:
        wide = np.pad(centres, 1, mode="reflect", reflect_type="odd")
        return np.asarray((wide[:-1, :-1] + wide[1:, :-1] + wide[:-1, 1:] + wide[1:, 1:]) / 4)

    is_water = True if raster.land is None else ~raster.land
    return replace(
        grid_elements(corners(x), corners(y), raster.z, is_water, path),
        positive=None if raster.positive == "either" else raster.positive or "up",
        unit=raster.unit,
        crs=raster.crs,
        notes=raster.notes,
    )
