"""Gmsh 2.2 and 4.1 as text, and what that shares with the binary form."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Indices
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.formats.rows import Rows, is_numbers, padded
from wavecurrent.meshes.formats.strings import named_strings, rim_of, runs_along
from wavecurrent.meshes.references import beside
from wavecurrent.meshes.triangulation import Elements

# Of each type of element: its corners, which come first, and all its nodes.
TYPES = {15: (1, 1), 1: (2, 2), 8: (2, 3), 26: (2, 4), 2: (3, 3), 9: (3, 6), 21: (3, 10)}
TYPES |= {3: (4, 4), 16: (4, 8), 10: (4, 9), 36: (4, 16)}
NOT_FLAT = "is no line, triangle or quadrilateral; mesh in two dimensions"
OTHER_VERSION = "is not format 2.2 or 4.1; export the mesh as one of these"


class Sections:
    """What the sections of a file hold, gathered as they are read."""

    def __init__(self) -> None:
        self.names: dict[str, int] = {}
        self.curves: dict[int, Sequence[int]] = {}  # the physical tags of each
        self.numbers: list[int] = []
        self.nodes: list[Sequence[float]] = []
        self.cell_numbers: list[int] = []
        self.cells: list[Sequence[int]] = []
        self.lines: list[list[int]] = []
        self.points: list[int] = []  # the nodes that are elements too
        self.pairs: list[Sequence[int]] = []  # of nodes on periodic sides
        self.is_old = False  # of format 2
        self.has_lines = False  # with a tag or without

    def add(self, number: int, corners: Sequence[int], tags: Sequence[int]) -> None:
        if len(corners) == 2:
            self.has_lines = True
            self.lines += [[*corners, tag] for tag in tags if tag > 0]
        elif len(corners) > 2:
            self.cell_numbers.append(number)
            self.cells.append(corners)
        else:
            self.points += corners

    def elements(self, path: Path) -> Elements:
        if not self.cells:
            raise InputError(
                f"{path} holds no triangles or quadrilaterals; put its surface in a physical group"
            )
        mesh = Elements(
            numbers=np.array(self.numbers),
            nodes=np.array(self.nodes),
            cells=padded(self.cells),
            cell_numbers=np.array(self.cell_numbers),
            lines=np.array(self.lines, dtype=int).reshape(-1, 3),
            names=self.names,
            pairs=np.array(self.pairs, dtype=int).reshape(-1, 2),
        )
        is_ww3 = self.is_old and self.points and not (self.has_lines or self.names)
        return _of_wavewatch(mesh, np.array(self.points), path) if is_ww3 else mesh


def _of_wavewatch(mesh: Elements, points: Indices, path: Path) -> Elements:
    """WAVEWATCH III lists boundary nodes as elements, and has depths for z."""
    rim = rim_of(mesh.cells)
    if listed := beside(path, f"{path.stem}.mshb"):
        points, path = _open_nodes(listed), listed
    runs, start = runs_along(rim, points), f"{path} lists boundary nodes as WAVEWATCH III does"
    if listed and not np.isin(points, mesh.numbers).all():
        raise InputError(f"{listed} has a node that its mesh does not list; mend that")
    if not (runs or listed):
        return mesh
    if np.isin(rim, points).all() and not listed:
        note = f"{start}, but lists them all, which does not show the open ones; name those by box"
        return replace(mesh, positive="down", notes=(note,))
    note = f"{start}; the edges between these {len(points)} are open, and z is a depth"
    return replace(mesh, **named_strings({"open": runs}, path, note), positive="down")


def _open_nodes(path: Path) -> Indices:
    """Those in WAVEWATCH III's UGOBCFILE: a number, a count of tags, the tags and the node."""
    rows, nodes = Rows(path), []
    while rows:
        if is_numbers(words := rows.cells(), 2):
            nodes.append(rows.wholes(words, 3 + max(rows.wholes(words, 2)[1], 0))[-1])
    return np.array(nodes, dtype=int)


def periodic_pairs(rows: Rows, is_old: bool) -> list[Sequence[int]]:
    """The nodes that a $Periodic section in text makes one."""
    pairs: list[Sequence[int]] = []
    for _ in range(rows.claim(rows.ints(1)[0], "periodic links")):
        rows.ints(3)
        if not is_old or len(rows.peek()) > 1:  # the affine map, which format 2 may leave out
            rows.text()
        pairs += [rows.ints(2) for _ in range(rows.claim(rows.ints(1)[0], "periodic nodes"))]
    return pairs


def read_msh(rows: Rows) -> Elements:
    return _Text(rows).read()


class _Text(Sections):
    def __init__(self, rows: Rows) -> None:
        super().__init__()
        self.rows = rows

    def read(self) -> Elements:
        rows = self.rows
        sections = {"$physicalnames": self._names, "$periodic": self._periodic}
        while rows:
            name = "".join(rows.cells()[:1]).lower()
            if name == "$meshformat":
                version = rows.floats(rows.cells(), 1)[0]
                if 2 <= version < 3:
                    sections |= {"$nodes": self._nodes_2, "$elements": self._elements_2}
                    self.is_old = True
                elif version == 4.1:
                    sections |= {"$nodes": self._nodes_4, "$elements": self._elements_4}
                    sections["$entities"] = self._entities
                    sections["$partitionedentities"] = self._partitioned
                else:
                    raise rows.error(OTHER_VERSION)
            elif name in sections:
                sections[name]()
                if not rows.text().strip('"').lower().startswith("$end"):
                    raise rows.error("should end its section; correct the count at its start")
        return self.elements(rows.path)

    def _count(self, what: str) -> range:
        return range(self.rows.claim(self.rows.ints(1)[0], what))

    def _names(self) -> None:
        for _ in self._count("names"):
            words = re.split(r"[\s,;]+", self.rows.text(), maxsplit=2)
            dimension, tag = self.rows.wholes(words, 2)
            if dimension == 1 and words[2:]:
                self.names[words[2].strip('"“”')] = tag

    def _entities(self) -> None:
        rows = self.rows
        counts = rows.ints(4)
        for dimension, count in enumerate(counts):
            for _ in range(rows.claim(count, "entities")):
                words = rows.cells()
                if dimension == 1:  # its tag, its box, then a count of physical tags and each one
                    tags = rows.wholes(words[8:], max(rows.wholes(words[7:], 1)[0], 0))
                    self.curves[rows.wholes(words, 1)[0]] = [abs(tag) for tag in tags]

    def _partitioned(self) -> None:
        """The elements of a partitioned mesh are on these entities, not on the model's own."""
        rows = self.rows
        rows.ints(1)
        for _ in self._count("ghost entities"):
            rows.ints(2)
        for dimension, count in enumerate(rows.ints(4)):
            for _ in range(rows.claim(count, "entities")):
                words = rows.cells()
                tag, parent_dimension, _, partitions = rows.wholes(words, 4)
                if dimension == parent_dimension == 1:
                    rest = words[4 + max(partitions, 0) + 6 :]
                    tags = rows.wholes(rest[1:], max(rows.wholes(rest, 1)[0], 0))
                    self.curves[tag] = [abs(tag) for tag in tags]
                elif dimension == 1:  # a cut through a surface
                    self.curves[tag] = []

    def _periodic(self) -> None:
        self.pairs += periodic_pairs(self.rows, self.is_old)

    def _nodes_2(self) -> None:
        numbers, nodes = self.rows.nodes(len(self._count("nodes")), 3)
        self.numbers += numbers.tolist()
        self.nodes += nodes.tolist()

    def _elements_2(self) -> None:
        for _ in self._count("elements"):
            words = self.rows.cells()
            number, kind, tags = self.rows.wholes(words, 3)
            physical = self.rows.wholes(words[3:], 1) if tags > 0 else []
            self._add(number, kind, words[3 + max(tags, 0) :], physical)

    def _blocks(self, what: str) -> range:
        blocks, total = self.rows.ints(2)
        self.rows.claim(total, what)
        return range(self.rows.claim(blocks, "blocks"))

    def _nodes_4(self) -> None:
        rows = self.rows
        for _ in self._blocks("nodes"):
            block = range(rows.claim(rows.ints(4)[3], "nodes"))
            self.numbers += [rows.ints(1)[0] for _ in block]
            self.nodes += [rows.floats(rows.cells(), 3) for _ in block]

    def _elements_4(self) -> None:
        rows = self.rows
        for _ in self._blocks("elements"):
            _, entity, kind, count = rows.ints(4)
            for _ in range(rows.claim(count, "elements")):
                words = rows.cells()
                self._add(rows.wholes(words, 1)[0], kind, words[1:], self.curves.get(entity, []))

    def _add(self, number: int, kind: int, words: list[str], tags: Sequence[int]) -> None:
        if kind not in TYPES:
            raise self.rows.error(NOT_FLAT)
        self.add(number, self.rows.wholes(words, TYPES[kind][0]), tags)
