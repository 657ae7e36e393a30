"""TELEMAC's Selafin files, with the boundary conditions in the .cli file beside them.

A file is Fortran records, each between two copies of its length, in either order of bytes.
"""

from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from wavecurrent.base.arrays import AnyArray, Array, Indices
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.formats.rows import Rows
from wavecurrent.meshes.formats.strings import named_strings, rim_of, runs_along
from wavecurrent.meshes.references import beside
from wavecurrent.meshes.triangulation import Elements, check_entries

MAX_VARIABLES = 10_000
_BED = ("BOTTOM", "FOND", "ELEVATION Z", "COTE Z", "BATHYMETRY", "BATHYMETRIE")
_WALL, _FREE = (0, 2), 4  # values of LIHBOR; the others give a level or a wave
_GIVEN_FLOW = (5, 6)  # of LIUBOR


def is_selafin(head: bytes) -> bool:
    """Whether a file begins with a record of 80 bytes, which is its title."""
    return head[:4] in (b"\0\0\0P", b"P\0\0\0") and head[84:88] in (head[:4], b"")


def read_selafin(path: Path) -> Elements:
    """The mesh, with the bed of the first time. Of prisms, it is their lowest plane."""
    with path.open("rb") as file:
        records = _Records(file, path)
        records.take(80)
        count = sum(map(int, records.ints(2)))
        if not 0 <= count <= MAX_VARIABLES:
            raise records.damaged(f"it claims {count:,} variables, past the limit of 10,000")
        labels = [records.take(32).decode("latin-1").upper() for _ in range(count)]
        options = records.ints(10)
        if options[9] == 1:
            records.ints(6)  # a date
        elements, points, corners, _ = map(int, records.ints(4))
        check_entries(max(elements, points), "nodes or elements", path)
        planes = int(options[6]) if corners == 6 else 1
        if corners not in (3, 4, 6) or min(elements, points, planes) < 1 or points % planes:
            raise records.damaged("its counts are not those of triangles, quadrilaterals or prisms")
        cells = records.ints(elements * corners).reshape(elements, corners)
        records.ints(points)
        x, y = records.reals(points) + options[2], records.reals(points) + options[3]
        names = [label[:16].strip() for label in labels]
        place = next((names.index(name) for name in _BED if name in names), None)
        z, unit = np.zeros(points), ""
        if place is not None and not records.has_ended():
            records.reals(1)  # the time
            for _ in range(place + 1):
                z = records.reals(points)
            unit = labels[place][16:].strip()
    points //= planes
    cells = cells[cells[:, :3].max(axis=1) <= points, :3] if corners == 6 else cells
    return Elements(
        numbers=np.arange(1, points + 1),
        nodes=np.column_stack([x, y, z])[:points],
        cells=cells,
        cell_numbers=np.arange(1, len(cells) + 1),
        unit=unit,
        positive=None if place is not None and names[place].startswith("BATHY") else "up",
        **_boundaries(path, rim_of(cells)),
    )


class _Records:
    def __init__(self, file: BinaryIO, path: Path) -> None:
        self.file, self.path, self.size = file, path, path.stat().st_size
        self.order = "<" if file.read(1) == b"P" else ">"
        file.seek(0)

    def damaged(self, problem: str) -> InputError:
        return InputError(
            f"{self.path} is not a whole Selafin file: at byte {self.file.tell():,}, {problem}; "
            "copy or export it again"
        )

    def has_ended(self) -> bool:
        return self.file.tell() == self.size

    def take(self, *lengths: int) -> bytes:
        """The next record, which has one of these lengths."""
        mark = self.file.read(4)
        length = int.from_bytes(mark, "little" if self.order == "<" else "big")
        if length not in lengths or self.file.tell() + length + 4 > self.size:
            raise self.damaged("a record is cut short, or is not as long as the counts say")
        data = self.file.read(length)
        if self.file.read(4) != mark:
            raise self.damaged("a record does not end as it began")
        return data

    def ints(self, count: int) -> AnyArray:
        return np.frombuffer(self.take(4 * count), f"{self.order}i4").astype(int)

    def reals(self, count: int) -> Array:
        """In single or double precision, as the record's length shows."""
        data = self.take(4 * count, 8 * count)
        with np.errstate(invalid="ignore"):
            return np.frombuffer(data, f"{self.order}f{len(data) // count}").astype(float)


def _boundaries(path: Path, rim: Indices) -> dict[str, Any]:
    """From the .cli of the same name, or else from the only one in the folder if it fits."""
    own = beside(path, f"{path.stem}.cli")
    others = [other for other in path.parent.iterdir() if other.suffix.lower() == ".cli"]
    note = f"{path} has no .cli file of its own beside it, so no boundary is known to be open"
    if listed := own or (others[0] if len(others) == 1 else None):
        try:
            groups = _conditions(Rows(listed), rim, path)
        except InputError:
            if own:
                raise
        else:
            return named_strings(groups, listed, f"{path}: reads the boundaries in {listed}")
    return named_strings({}, path, note) | {"assumed_names": ("land",)}


def _conditions(rows: Rows, rim: Indices, mesh: Path) -> dict[str, list[Indices]]:
    table = []
    while rows:
        words = rows.cells()
        rows.floats(words, 13)
        table.append([*rows.wholes(words, 3), *rows.wholes(words[11:], 1)])
    level, *flow, nodes = np.array(table).T
    if not np.array_equal(np.unique(nodes), np.unique(rim)):
        raise InputError(
            f"{rows.path} does not list the {len(np.unique(rim))} boundary nodes of {mesh}; write "
            "the two together, or remove it"
        )
    is_flow = (level == _FREE) & np.isin(flow, _GIVEN_FLOW).any(axis=0)
    opened = nodes[~np.isin(level, _WALL) & ~is_flow]
    next_to = np.intersect1d(rim[np.isin(rim, opened).any(axis=1)], nodes[is_flow])
    opened = np.append(opened, next_to)  # an edge between the two kinds is no wall
    return {"open": runs_along(rim, opened), "flow": runs_along(rim, nodes[is_flow])}
