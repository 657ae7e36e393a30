"""Gmsh 2.2 and 4.1 in binary. No count is believed unless the file has room for it."""

import re
import struct
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from wavecurrent.base.errors import InputError
from wavecurrent.meshes.formats.msh import NOT_FLAT, OTHER_VERSION, TYPES, Sections, periodic_pairs
from wavecurrent.meshes.formats.rows import Rows
from wavecurrent.meshes.triangulation import MAX_ENTRIES, Elements, past_limit

HEAD = re.compile(rb"\$MeshFormat\s+([\d.]+) 1 ([48])\r?\n(\x01\0\0\0|\0\0\0\x01)")

_SECTION = re.compile(rb"\s*\$(\w+)\r?\n")
_COUNT = re.compile(rb"(\d{1,20})\r?\n")
_CURVE_NAME = re.compile(rb'(?m)^1 (\d{1,9}) "(.*)"')


def read_binary_msh(path: Path) -> Elements:
    return _Binary(path).read()


class _Binary(Sections):
    """Layouts are those of `struct`, with N for the file's own type of a size."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path, self.data = path, path.read_bytes()
        head = HEAD.match(self.data)
        assert head is not None
        self.version, self.at = head[1], head.end()
        self.size, self.order = "Q" if head[2] == b"8" else "I", "<" if head[3][0] else ">"

    def read(self) -> Elements:
        if self.version.startswith(b"2"):
            sections = {b"Nodes": self._nodes_2, b"Elements": self._elements_2}
            self.is_old = True
        elif self.version == b"4.1":
            sections = {b"Nodes": self._nodes_4, b"Elements": self._elements_4}
            sections |= {b"Entities": self._entities, b"Periodic": self._periodic}
            sections[b"PartitionedEntities"] = self._partitioned
        else:
            raise InputError(f"{self.path} {OTHER_VERSION}")
        self._close(b"MeshFormat")
        while found := _SECTION.match(self.data, self.at):
            name, self.at = found[1], found.end()
            sections.get(name, lambda: None)()
            rest = self._close(name)
            if name == b"PhysicalNames":
                named = _CURVE_NAME.findall(rest)
                self.names = {text.decode(errors="replace"): int(tag) for tag, text in named}
            elif name == b"Periodic" and self.is_old:  # which is text even here
                self.pairs += periodic_pairs(Rows(self.path, text=rest.decode("latin-1")), True)
            elif name in sections and rest.strip():
                raise self._damaged(f"${name.decode()} holds more than it claims")
        if self.data[self.at :].strip():
            raise self._damaged("a section should begin")
        return self.elements(self.path)

    def _damaged(self, problem: str) -> InputError:
        return InputError(
            f"{self.path} is not a whole Gmsh mesh: at byte {self.at:,}, {problem}; copy or "
            "export it again"
        )

    def _close(self, name: bytes) -> bytes:
        """Take the rest of a section."""
        if (end := self.data.find(b"$End" + name, self.at)) < 0:
            raise self._damaged(f"${name.decode():.40} has no end")
        rest, self.at = self.data[self.at : end], end + len(b"$End" + name)
        return rest

    def _claim(self, count: int, what: str) -> int:
        if count > MAX_ENTRIES:
            raise InputError(f"{self.path} {past_limit(count, what)}")
        return count

    def _rows(self, count: int, layout: str, what: str) -> Iterator[Any]:
        layout = self.order + layout.replace("N", self.size)
        start, end = self.at, self.at + self._claim(count, what) * struct.calcsize(layout)
        if not start <= end <= len(self.data):
            raise self._damaged(f"it has no room for the {what} that it claims")
        self.at = end
        return struct.iter_unpack(layout, self.data[start:end])

    def _take(self, layout: str) -> Any:
        return next(self._rows(1, layout, "numbers"))

    def _written_count(self, what: str) -> int:
        if not (found := _COUNT.match(self.data, self.at)):
            raise self._damaged(f"the count of {what} is missing")
        self.at = found.end()
        return self._claim(int(found[1]), what)

    def _whole(self, numbers: Sequence[int]) -> Sequence[int]:
        if max(numbers, default=0) >= 2**31:
            raise self._damaged("it has a number or a tag above 2e9")
        return numbers

    def _tags(self) -> Sequence[int]:
        return self._whole([abs(tag) for (tag,) in self._rows(self._take("N")[0], "i", "tags")])

    def _entities(self) -> None:
        for dimension, count in enumerate(self._take("4N")):
            for _ in range(self._claim(count, "entities")):
                entity, physical = self._take("i6d" if dimension else "i3d")[0], self._tags()
                if dimension:
                    self._tags()  # of the entities that bound it
                if dimension == 1:
                    self.curves[entity] = physical

    def _partitioned(self) -> None:
        self._rows(self._take("2N")[1], "2i", "ghost entities")
        for dimension, count in enumerate(self._take("4N")):
            for _ in range(self._claim(count, "entities")):
                entity, parent_dimension, _ = self._take("3i")
                self._tags()  # of its partitions
                self._take("6d" if dimension else "3d")
                physical = self._tags()
                if dimension:
                    self._tags()
                if dimension == 1:
                    self.curves[entity] = physical if parent_dimension == 1 else []

    def _periodic(self) -> None:
        for _ in range(self._claim(self._take("N")[0], "periodic links")):
            self._rows(self._take("3iN")[3], "d", "numbers")
            self.pairs += map(self._whole, self._rows(self._take("N")[0], "2N", "periodic nodes"))

    def _nodes_2(self) -> None:
        for number, *position in self._rows(self._written_count("nodes"), "i3d", "nodes"):
            self.numbers.append(number)
            self.nodes.append(position)

    def _elements_2(self) -> None:
        left = self._written_count("elements")
        while left:
            kind, count, tags = self._take("3I")
            if not 0 < count <= left:
                raise self._damaged("its counts of elements disagree")
            corners, nodes = self._type(kind)
            for row in self._rows(count, f"{1 + tags + nodes}i", "elements"):
                self.add(row[0], row[1 + tags :][:corners], row[1 : 1 + tags][:1])
            left -= count

    def _blocks(self, what: str) -> Iterator[Any]:
        blocks, total, _, _ = self._take("4N")
        self._claim(total, what)
        return (self._take("3IN") for _ in range(self._claim(blocks, "blocks")))

    def _nodes_4(self) -> None:
        for dimension, _, is_parametric, count in self._blocks("nodes"):
            self.numbers += self._whole([number for (number,) in self._rows(count, "N", "nodes")])
            width = 3 + dimension if is_parametric else 3
            self.nodes += [row[:3] for row in self._rows(count, f"{width}d", "nodes")]

    def _elements_4(self) -> None:
        for _, entity, kind, count in self._blocks("elements"):
            corners, nodes = self._type(kind)
            for row in map(self._whole, self._rows(count, f"{1 + nodes}N", "elements")):
                self.add(row[0], row[1 : 1 + corners], self.curves.get(entity, []))

    def _type(self, kind: int) -> tuple[int, int]:
        if kind not in TYPES:
            raise InputError(f"{self.path}: an element of type {kind} {NOT_FLAT}")
        return TYPES[kind]
