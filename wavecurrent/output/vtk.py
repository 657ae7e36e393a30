"""A result as VTK files for ParaView: wedges, or quadrilaterals on a transect, at true heights.

meshio and VTK itself write only a mesh that is whole in memory. The raw appended form of VTK's XML
lets each array go from result.nc to the disk one layer at a time.
"""

from __future__ import annotations

import os
from base64 import b64encode
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

import numpy as np

from wavecurrent.base.arrays import AnyArray, Array
from wavecurrent.base.field_names import budget_names, budget_terms, describe
from wavecurrent.output.files import NUMBERED, drafted, save_text
from wavecurrent.output.interpolation import stencil
from wavecurrent.output.stored import StoredResult

INDEX_NAME = "result.pvd"
_QUAD, _WEDGE = 9, 13
_TYPES = {"Float64": "<f8", "Float32": "<f4", "Int64": "<i8", "UInt8": "u1"}
_VECTORS = {
    "current": ("u", "v", "w"),
    "stokes_drift": ("u_stokes", "v_stokes", "w_stokes"),
    "depth_mean_current": ("ubar", "vbar"),
    "depth_mean_stokes_drift": ("ubar_stokes", "vbar_stokes"),
}


class _Array(NamedTuple):
    name: str
    type: str
    part: Callable[[int], AnyArray]  # of one layer, or for points of one interface
    components: int = 1


def write_vtk(directory: str | os.PathLike[str], first: int = 0) -> Path:
    """Write the records of a folder's result.nc from `first` on, then result.pvd, which lists all.

    Call it on one rank.
    """
    folder = Path(directory)
    with StoredResult(folder) as stored:
        names = [f"vtk/{record:06d}.vtu" for record in range(len(stored.times))]
        (folder / "vtk").mkdir(exist_ok=True)
        fresh = range(len(names))[first:]
        for record, name in enumerate(names):
            if record in fresh or not (folder / name).exists():
                _write_record(folder / name, stored, record)
        lines = [
            f'<DataSet timestep="{float(time)!r}" file="{name}"/>\n'
            for time, name in zip(stored.times, names, strict=True)
        ]
    text = f'<VTKFile type="Collection" version="0.1">\n<Collection>\n{"".join(lines)}'
    save_text(folder / INDEX_NAME, text + "</Collection>\n</VTKFile>\n")
    return folder / INDEX_NAME


def keep_vtk(folder: Path, records: int) -> None:
    """Remove the files of the records that result.nc, which has this many, has dropped."""
    if later := [path for path in folder.glob(f"vtk/{NUMBERED}.vtu") if int(path.stem) >= records]:
        write_vtk(folder, records)  # the list goes first, so that it never names a missing file
        for path in later:
            path.unlink()


def remove_vtk(folder: Path) -> None:
    """Remove what `write_vtk` wrote."""
    for path in folder / INDEX_NAME, *folder.glob(f"vtk/{NUMBERED}.vtu*"):
        path.unlink(missing_ok=True)
    with suppress(OSError):  # it is absent, or holds more
        (folder / "vtk").rmdir()


def _write_record(path: Path, stored: StoredResult, record: int) -> None:
    grid, layers = stored.grid, len(stored.sigma) - 1
    groups = {
        "Points": ([_points(stored, record)], layers + 1),
        "Cells": (_cells(stored), layers),
        "CellData": (list(_fields(stored, record)), layers),
    }
    head = [
        '<?xml version="1.0"?>',
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
        'header_type="UInt64">\n<UnstructuredGrid>',
        f'<Piece NumberOfPoints="{len(grid.nodes) * (layers + 1)}" '
        f'NumberOfCells="{len(grid.cells) * layers}">',
    ]
    with drafted(path) as draft, draft.open("wb") as file:
        file.write("\n".join([*head, ""]).encode())
        for tag, (arrays, count) in groups.items():
            file.write(f"<{tag}>\n".encode())
            for array in arrays:
                file.writelines(_data_array(array, count))
            file.write(f"</{tag}>\n".encode())
        file.write(b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def _data_array(array: _Array, count: int) -> Iterator[bytes]:
    """Its element, a layer at a time.

    It is base64 in place, since meshio fails on appended data under Python 3.13.16.
    """
    wide = f' NumberOfComponents="{array.components}"' if array.components > 1 else ""
    name = quoteattr(array.name)
    yield f'<DataArray Name={name} type="{array.type}"{wide} format="binary">'.encode()
    rest = (count * len(_bytes(array, 0))).to_bytes(8, "little")
    for layer in range(count):
        data = rest + _bytes(array, layer)
        whole = len(data) - len(data) % 3  # so that only the end is padded
        yield b64encode(data[:whole])
        rest = data[whole:]
    yield b64encode(rest) + b"</DataArray>\n"


def _bytes(array: _Array, layer: int) -> bytes:
    return array.part(layer).astype(_TYPES[array.type]).tobytes()


def _points(stored: StoredResult, record: int) -> _Array:
    """The nodes of each interface. Away from the water they all lie on the bed."""
    grid = stored.grid
    everywhere = stencil(grid, np.ones(len(grid.cells)), 0.0, grid.nodes)
    bed = everywhere.apply(stored.read("bed", record))
    eta = stored.stencil(grid.nodes, record).apply(stored.read("eta", record))
    depth = np.fmax(eta - bed, 0.0)
    plan = np.pad(grid.nodes, ((0, 0), (0, 2 - grid.dimension)))

    def interface(number: int) -> Array:
        return np.column_stack([plan, bed + (1 + stored.sigma[number]) * depth])

    return _Array("Points", "Float64", interface, 3)


def _cells(stored: StoredResult) -> list[_Array]:
    cells, nodes = stored.grid.cells, len(stored.grid.nodes)
    if stored.grid.dimension == 1:
        kind, corners = _QUAD, np.hstack([cells, cells[:, ::-1] + nodes])
    else:
        kind, corners = _WEDGE, np.hstack([cells, cells + nodes])
    ends = corners.shape[1] * np.arange(1, len(cells) + 1)
    return [
        _Array("connectivity", "Int64", lambda layer: corners + layer * nodes),
        _Array("offsets", "Int64", lambda layer: ends + layer * corners.size),
        _Array("types", "UInt8", lambda _: np.full(len(cells), kind)),
    ]


def _fields(stored: StoredResult, record: int) -> Iterator[_Array]:
    """Components are joined into vectors, and a 2D field is the same in every layer."""
    cells = len(stored.grid.cells)

    def values(names: Sequence[str], layer: int) -> Array:
        parts = [stored.read(n, record, layer if stored.layered[n] else None) for n in names]
        return np.column_stack([*parts, np.zeros(cells)] if len(names) == 2 else parts)

    vectors: dict[str, Sequence[str]] = dict(_VECTORS)
    paired = [n for n in stored.layered if n.endswith("_x") and describe(n)]
    vectors |= {n[:-2]: (n, n[:-1] + "y") for n in paired}
    for term in budget_terms(stored.layered):
        vectors[f"integrated_budget_{term}"] = budget_names(term)[2:]
    vectors = {name: parts for name, parts in vectors.items() if {*parts} <= stored.layered.keys()}
    joined = {part for parts in vectors.values() for part in parts}
    scalars = {name: [name] for name in stored.layered if name not in joined}
    for name, parts in (vectors | scalars).items():
        yield _Array(name, "Float32", partial(values, parts), 3 if len(parts) > 1 else 1)
    yield _Array("wet", "UInt8", lambda _: stored.read("depth", record) >= stored.min_depth)
    yield _Array("layer", "Float32", lambda layer: np.full(cells, layer))
