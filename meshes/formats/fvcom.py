"""FVCOM's meshes: NAME_grd.dat with its _dep and _obc files, and NetCDF. Depths point down."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array, Indices
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.formats import netcdf
from wavecurrent.meshes.formats.rows import Rows, is_numbers
from wavecurrent.meshes.formats.strings import named_strings, rim_of, runs_along
from wavecurrent.meshes.projection import LONLAT, parse_crs
from wavecurrent.meshes.references import beside
from wavecurrent.meshes.triangulation import Elements, check_entries

_COUNT = re.compile(r"(?i)\b(node|cell)\s+number\s*=\W*(\d{1,12})")


def is_fvcom(rows: Rows) -> bool:
    starts = [[word.lower() for word in rows.peek(ahead)] for ahead in range(10)]
    return ["cell", "number"] in starts


def read_fvcom(rows: Rows) -> Elements:
    """The grid. Its depths are those of the _dep file if there is one, as they are to FVCOM."""
    path = rows.path
    counts = _counts(rows, "node", "cell")
    table = np.array([rows.ints(4) for _ in range(rows.claim(counts["cell"], "cells"))], dtype=int)
    table = table.reshape(-1, 4)
    width = 3 if is_numbers(rows.peek(), 4) else 2
    numbers, nodes = rows.nodes(rows.claim(counts["node"], "nodes"), width)
    rows.check_ended(counts["node"], "nodes", 3)
    nodes = np.pad(nodes, ((0, 0), (0, 3 - width)))
    if depths := _companion(path, "dep"):
        nodes[:, 2] = _depths(Rows(depths), nodes, path)
    opened = np.empty(0, int)
    if listed := _companion(path, "obc"):
        rows = Rows(listed)
        count = rows.claim(_counts(rows, "node")["node"], "nodes")
        opened = np.array([rows.ints(2)[1] for _ in range(count)], dtype=int)
    found = _elements(numbers, nodes, table[:, 1:], opened if listed else None, path)
    if not depths and nodes[:, 2].any():
        note = f"{path} has no _dep file beside it, so its own last column is taken as the depth"
        found["notes"] += (note,)
    return Elements(**found, cell_numbers=table[:, 0])


def read_fvcom_netcdf(dataset: Any, path: Path) -> Elements:
    """FVCOM writes both x, y and lon, lat, and leaves zeros in the pair that it does not know."""
    variables, crs = dataset.variables, None
    pairs = [
        pair
        for pair in (("lon", "lat"), ("x", "y"))
        if {*pair} <= {*variables} and netcdf.is_place(dataset[pair[0]], dataset[pair[1]], path)
    ]
    if not pairs or variables["nv"].ndim != 2 or 3 not in variables["nv"].shape:
        raise InputError(f"{path} needs x and y or lon and lat, and nv of 3 nodes; export it again")
    if ("x", "y") in pairs and (text := netcdf.attribute(dataset, "CoordinateProjection")):
        try:
            crs = parse_crs(" ".join("+" + word.lstrip("+") for word in text.split()))
        except InputError:  # such as "none"
            crs = None
    pair = ("x", "y") if crs and crs.is_projected else pairs[0]
    crs = parse_crs(LONLAT) if pair[0] == "lon" else crs
    check_entries(max(variables[pair[0]].size, variables["nv"].size // 3), "nodes or cells", path)
    x, y = netcdf.coordinates(variables[pair[0]], variables[pair[1]], crs, path)
    bed = variables.get("h")
    nodes = np.column_stack([x, y, 0 * x if bed is None else netcdf.values(bed, path)])
    cells = netcdf.indices(variables["nv"], path)
    cells = cells.T if len(cells) == 3 else cells
    opened = netcdf.indices(variables["obc_nodes"], path) if "obc_nodes" in variables else None
    found = _elements(np.arange(1, len(x) + 1), nodes, cells, opened, path)
    found["positive"] = "up" if netcdf.attribute(bed, "positive").lower() == "up" else "down"
    unit = netcdf.unit_of(bed)
    return Elements(**found, cell_numbers=np.arange(1, len(cells) + 1), crs=crs, unit=unit)


def _elements(
    numbers: Indices, nodes: Array, cells: Indices, opened: Indices | None, path: Path
) -> dict[str, Any]:
    """The arguments that both forms share. FVCOM's cells run clockwise, so they are turned."""
    if opened is not None and not np.isin(opened, numbers).all():
        raise InputError(f"{path}: its open boundary has a node that it does not list; mend that")
    runs = [] if opened is None else runs_along(rim_of(cells), opened)
    found = named_strings({"open": runs}, path)
    if opened is None:
        found["assumed_names"] = ("land",)
        found["notes"] += (f"{path} comes with no list of open nodes, as an _obc.dat file has",)
    found |= {"numbers": numbers, "nodes": nodes, "cells": cells}
    return found | {"positive": "down", "turns_either_way": True}


def _counts(rows: Rows, *wanted: str) -> dict[str, int]:
    counts = {}
    while rows and not is_numbers(rows.peek(), 2):
        if match := _COUNT.search(rows.text()):
            counts[match[1].lower()] = int(match[2])
    for what in (what for what in wanted if what not in counts):
        raise InputError(f"{rows.path} lacks its line '{what.title()} Number = ...'; add it")
    return counts


def _companion(path: Path, kind: str) -> Path | None:
    name, count = re.subn(r"(?i)grd(?!.*grd)", kind, path.name)
    return beside(path, name) if count else None


def _depths(rows: Rows, nodes: Array, grid: Path) -> Array:
    count = _counts(rows, "node")["node"]
    if count != len(nodes):
        raise InputError(f"{rows.path} has {count} nodes, but {grid} has {len(nodes)}; match them")
    values = np.array([rows.floats(rows.cells(), 3) for _ in range(rows.claim(count, "nodes"))])
    return values.reshape(-1, 3)[:, 2]
