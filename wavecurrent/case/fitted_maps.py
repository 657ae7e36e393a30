"""The files of a fitted case's maps, which give each cell of its mesh the fitted value back."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array, Index
from wavecurrent.base.fit_data import FitData
from wavecurrent.base.parameters import parameter_of
from wavecurrent.case.load import Case
from wavecurrent.meshes.projection import Projection, projection_of
from wavecurrent.output.files import CASE_NAME, save_text
from wavecurrent.output.fit_files import map_file
from wavecurrent.output.grid import Grid
from wavecurrent.output.ownership import has_mark, not_ours


def check_map_files(folder: Path, keys: Iterable[str]) -> None:
    """Refuse to write the map of a key over a file of the user's. Call it on one rank."""
    for path in (folder / map_file(key) for key in keys):
        if path.exists() and not has_mark(path, _mark(path)):
            raise not_ours(path)


def maps_in_use(folder: Path) -> set[Path]:
    """The fitted maps in a result folder that its case names. Call it on one rank."""
    case = folder / CASE_NAME
    text = case.read_text("utf-8", errors="replace") if case.is_file() else ""
    named = (path for path in folder.glob("*.csv") if f'/{path.name}"' in text)
    return {path for path in named if has_mark(path, _mark(path))}


def write_maps(folder: Path, case: Case, fit: FitData, grid: Grid) -> None:
    """Write each map of a fit of `case`, whose mesh is `grid`. Call it on one rank."""
    check_map_files(folder, fit.maps)
    projection = projection_of(case.arguments["mesh"])
    for key, found in fit.maps.items():
        path, places, values = folder / map_file(key), grid.centres, found.after
        if key == "bed":
            name, about, values = "change", "the rise of the bed in m", values - found.before
            if case.bed_change:
                x, y = np.column_stack([places, np.zeros(len(places))]).T[:2]
                values = values + case.bed_change.at(x, y, projection)
        else:  # a coefficient's map ends with its data, so these must reach the mesh's edge
            name, units = key.rpartition(".")[2], parameter_of(key).units
            about = key if units in ("", "1") else f"{key} in {units}"
            rim, cells = _rim(grid)
            places, values = np.concatenate([places, rim]), np.concatenate([values, values[cells]])
        axes, positions = _as_read(places, projection)
        rows = np.column_stack([positions, values])
        rows = rows[np.argsort(places[:, 0])] if grid.dimension == 1 else rows
        lines = [f"{_mark(path)} {about}", ",".join([*axes, name])]
        lines += [",".join(map(repr, row)) for row in rows.tolist()]
        save_text(path, "\n".join(lines) + "\n")


def _mark(path: Path) -> str:
    """How a file of ours begins. It has the name, so that a renamed copy is the user's."""
    return f"# {path.name} as wavecurrent fitted it:"


def _rim(grid: Grid) -> tuple[Array, Index]:
    """The places of the nodes on the edge of a mesh, each once, and a cell at each."""
    corners = grid.dimension + 1
    faces = np.concatenate([np.delete(grid.cells, n, axis=1) for n in range(corners)])
    faces, first, count = np.unique(np.sort(faces), axis=0, return_index=True, return_counts=True)
    cells = np.repeat(first[count == 1] % len(grid.cells), grid.dimension)
    nodes = grid.nodes[faces[count == 1].ravel()]
    once = np.unique(nodes.round(4), axis=0, return_index=True)[1]
    return nodes[once], cells[once]


def _as_read(places: Array, projection: Projection | None) -> tuple[list[str], Array]:
    """The names and the values of places, to a micron, in the system that a table is taken in."""
    if projection is None:
        return ["x", "y"][: places.shape[1]], places.round(6)
    x, y = places.T
    if not (crs := projection.source or projection.crs).is_geographic:
        return ["x", "y"], np.column_stack(projection.from_metres(x, y, crs)).round(6)
    lon, lat = projection.from_metres(x, y)
    return ["lon", "lat"], np.column_stack([np.unwrap(lon, period=360), lat]).round(11)
