"""The classic net files of D-Flow FM, whose cells are the areas that their links enclose."""

from pathlib import Path
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array, Indices
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.formats import netcdf
from wavecurrent.meshes.triangulation import Elements, check_entries

_MAX_CORNERS = 6  # a larger area is an island, as it is to D-Flow FM
_CLOSED, _PLANE = 0, 2  # values of NetLinkType; the others are of channels in one dimension


def read_net(dataset: Any, path: Path) -> Elements:
    """The mesh. Its list of cells is used only if it agrees with the links: it may be stale."""
    x, y, bed = (dataset.variables.get(f"NetNode_{axis}") for axis in "xyz")
    check_entries(max(x.size, dataset["NetLink"].size // 2), "nodes or links", path)
    crs = netcdf.crs_of(dataset, x, x, y)
    at = np.column_stack(netcdf.coordinates(x, y, crs, path))
    links = netcdf.indices(dataset["NetLink"], path)
    if links.shape[1:] != (2,) or not ((links >= 1) & (links <= len(at))).all():
        raise InputError(f"{path} has a link to a node that it does not list; export it again")
    notes = []
    if "NetLinkType" in dataset.variables:
        kind = netcdf.indices(dataset["NetLinkType"], path)
        if channels := (~np.isin(kind, (_CLOSED, _PLANE))).sum():
            notes.append(f"{path}: its {channels} links of channels in one dimension are left out")
        if closed := (kind == _CLOSED).sum():
            notes.append(f"{path}: its {closed} closed links are not walls here; water passes them")
        links = links[np.isin(kind, (_CLOSED, _PLANE))]
    cells = _listed(dataset, links, path)
    cells = _enclosed(at, links, path) if cells is None else cells
    return Elements(
        numbers=np.arange(1, len(at) + 1),
        nodes=np.column_stack([at, np.zeros(len(at)) if bed is None else netcdf.values(bed, path)]),
        cells=cells,
        cell_numbers=np.arange(1, len(cells) + 1),
        rest=2,
        names={"land": 2},
        assumed_names=("land",),  # the open boundaries are in other files
        positive="down" if netcdf.attribute(bed, "positive").lower() == "down" else "up",
        unit=netcdf.unit_of(bed),
        crs=crs,
        notes=tuple(notes),
    )


def _listed(dataset: Any, links: Indices, path: Path) -> Indices | None:
    variable = dataset.variables.get("NetElemNode")
    if variable is None or variable.ndim != 2 or not variable.size or variable.shape[1] < 3:
        return None
    cells = netcdf.indices(variable, path)
    for column in range(1, cells.shape[1]):
        cells[:, column] = np.where(cells[:, column] < 1, *cells.T[[column - 1, column]])
    sides = np.sort(np.stack([cells, np.roll(cells, 1, axis=1)], axis=-1).reshape(-1, 2))
    sides = sides[sides[:, 0] != sides[:, 1]]
    return cells if np.isin(sides @ [2**31, 1], np.sort(links) @ [2**31, 1]).all() else None


def _enclosed(at: Array, links: Indices, path: Path) -> Indices:
    import shapely

    if not (np.abs(at) < 1e12).all():
        raise InputError(f"{path} has a node with no finite position; mend it")
    lines = shapely.linestrings(at[links - 1].reshape(-1, 2, 2))
    areas = shapely.get_parts(shapely.polygonize(lines))
    areas = areas[shapely.get_num_coordinates(areas) <= _MAX_CORNERS + 1]
    rings = shapely.get_exterior_ring(areas)
    points, count = shapely.get_coordinates(rings) @ [1, 1j], shapely.get_num_coordinates(rings)
    order = np.argsort(at @ [1, 1j])
    nodes = order[np.searchsorted((at @ [1, 1j])[order], points)] + 1
    corner = np.minimum(np.arange(_MAX_CORNERS), count[:, None] - 2)
    corner = np.where(shapely.is_ccw(rings)[:, None], corner, count[:, None] - 2 - corner)
    return np.asarray(nodes[(np.cumsum(count) - count)[:, None] + corner])
