"""Meshes in NetCDF, by the UGRID conventions."""

from pathlib import Path
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Indices
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.formats import netcdf
from wavecurrent.meshes.formats.netcdf import attribute
from wavecurrent.meshes.triangulation import Elements, check_entries

_MAX_CORNERS = 12


def topologies(dataset: Any) -> list[Any]:
    """The variables that describe a mesh of faces."""
    found = dataset.variables.values()
    return [v for v in found if attribute(v, "face_node_connectivity")]


def read_ugrid(dataset: Any, path: Path, variable: str | None = None) -> Elements:
    """The mesh, with the bed that is in `variable` or else has the name of one."""
    if len(found := topologies(dataset)) != 1:
        raise InputError(
            f"{path} holds {len(found)} UGRID meshes of faces; export a file with exactly one"
        )
    topology = found[0]
    x, y = (dataset[name] for name in attribute(topology, "node_coordinates").split()[:2])
    if netcdf.axis_of(x) in ("lat", "y"):
        x, y = y, x
    for axis in (x, y):
        check_entries(axis.size, "nodes", path)
    cells, start, face = _connectivity(dataset, topology, "face", path)
    if not 3 <= cells.shape[1] <= _MAX_CORNERS:
        raise InputError(f"{path} must have faces of 3 to {_MAX_CORNERS} nodes; mesh again")
    bed = _bed(dataset, {x.dimensions, (face,)}, variable, path)
    crs = netcdf.crs_of(dataset, x, x if bed is None else bed, y)
    nodes = np.column_stack([*netcdf.coordinates(x, y, crs, path), np.zeros(x.shape)])
    cell_z = None
    if bed is not None and bed.dimensions == x.dimensions:
        nodes[:, 2] = netcdf.values(bed, path)
    elif bed is not None:
        cell_z = netcdf.values(bed, path)
    sign = (bed is not None and netcdf.positive_of(bed)) or "up"
    return Elements(
        numbers=np.arange(len(nodes)) + start,
        nodes=nodes,
        cells=cells,
        cell_numbers=np.arange(len(cells)) + start,
        lines=_open_edges(dataset, topology, start, path),
        rest=2,
        names={"open": 1, "land": 2},
        assumed_names=("land",),  # UGRID tells a closed side from a shore in no way
        cell_z=cell_z,
        positive=None if sign == "either" else sign,
        unit=netcdf.unit_of(bed),
        crs=crs,
    )


def _connectivity(dataset: Any, topology: Any, kind: str, path: Path) -> tuple[Indices, int, str]:
    """The nodes of each face or edge, the number of the first node, and the rows' dimension."""
    variable = dataset[attribute(topology, f"{kind}_node_connectivity")]
    dimension = attribute(topology, f"{kind}_dimension") or variable.dimensions[0]
    check_entries(len(dataset.dimensions[dimension]), f"{kind}s", path)
    table = netcdf.indices(variable, path)
    table = table.T if variable.dimensions[1] == dimension else table
    start = int(getattr(variable, "start_index", 0))
    for column in range(1, min(table.shape[1], _MAX_CORNERS)):
        table[:, column] = np.where(table[:, column] < start, *table.T[[column - 1, column]])
    return table, start, dimension


def _bed(dataset: Any, places: set[tuple[str, ...]], name: str | None, path: Path) -> Any:
    fields = {n: v for n, v in dataset.variables.items() if v.dimensions in places}
    if name is not None and name not in fields:
        raise InputError(
            f"{path} has no variable {name!r} on its nodes or faces; it has {', '.join(fields)}",
            "variable",
        )
    likely = [fields[name]] if name else netcdf.likely_beds(list(fields.values()))
    return likely[0] if len(likely) == 1 else None


def _open_edges(dataset: Any, topology: Any, start: int, path: Path) -> Indices:
    """D-Flow FM flags an edge as `boundary` if it is open, and else as `boundary_closed`."""
    for variable in dataset.variables.values():
        meanings = attribute(variable, "flag_meanings").split()
        if {"boundary", "boundary_closed"} <= set(meanings):
            edges, first, _ = _connectivity(dataset, topology, "edge", path)
            flag = variable.getncattr("flag_values")[meanings.index("boundary")]
            return np.insert(edges[netcdf.values(variable, path) == flag] - first + start, 2, 1, 1)
    return np.empty((0, 3), int)
