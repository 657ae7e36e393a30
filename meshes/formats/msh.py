"""Gmsh 2.2 and 4.1 as text, and what that shares with the binary form."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from wavecurrent.base.errors import InputError
from wavecurrent.meshes.formats.rows import Rows, padded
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

    def add(self, number: int, corners: Sequence[int], tags: Sequence[int]) -> None:
        if len(corners) == 2:
            self.lines += [[*corners, tag] for tag in tags if tag > 0]
        elif len(corners) > 2:
            self.cell_numbers.append(number)
            self.cells.append(corners)

    def elements(self, path: Path) -> Elements:
        if not self.cells:
            raise InputError(
                f"{path} holds no triangles or quadrilaterals; put its surface in a physical group"
            )
        return Elements(
            numbers=np.array(self.numbers),
            nodes=np.array(self.nodes),
            cells=padded(self.cells),
            cell_numbers=np.array(self.cell_numbers),
            lines=np.array(self.lines, dtype=int).reshape(-1, 3),
            names=self.names,
        )


def read_msh(rows: Rows) -> Elements:
    return _Text(rows).read()


class _Text(Sections):
    def __init__(self, rows: Rows) -> None:
        super().__init__()
        self.rows = rows

    def read(self) -> Elements:
        rows = self.rows
        sections = {"$physicalnames": self._names}
        while rows:
            name = "".join(rows.cells()[:1]).lower()
            if name == "$meshformat":
                version = rows.floats(rows.cells(), 1)[0]
                if 2 <= version < 3:
                    sections |= {"$nodes": self._nodes_2, "$elements": self._elements_2}
                elif version == 4.1:
                    sections |= {"$nodes": self._nodes_4, "$elements": self._elements_4}
                    sections["$entities"] = self._entities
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
