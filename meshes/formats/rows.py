"""A mesh file's text, taken line by line, with the line's number in every complaint."""

import math
import re
from collections import deque
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array, Indices
from wavecurrent.base.errors import InputError
from wavecurrent.base.text import read_text
from wavecurrent.meshes.triangulation import MAX_ENTRIES, past_limit

MAX_MEGABYTES = 256

_AHEAD = 20  # lines
_COMMENT = re.compile(r"[!#=%].*|//.*")
_ODD = re.compile(r"[^\w .+\-\t\n]")


class Rows:
    """The lines of a file that hold more than a comment. They are split off only as needed."""

    def __init__(self, path: Path, text: str | None = None) -> None:
        """`text` stands in for the file's, if a reader has taken something out of that."""
        self.path = path
        text = read_text(path, MAX_MEGABYTES) if text is None else text
        self._count = text.count("\n") + (not text.endswith("\n"))
        lines = enumerate((found[0] for found in re.finditer(".*\n?", text)), 1)
        self._rest = ((n, line) for n, line in lines if _cells(line[:200].lstrip() or line))
        self._ahead = deque(islice(self._rest, _AHEAD))
        if not self:
            raise InputError(f"{path} is empty; copy or export it again")
        self._last = self._ahead[0]

    def __bool__(self) -> bool:
        return bool(self._ahead)

    def peek(self, ahead: int = 0) -> list[str]:
        """The cells of one of the next `_AHEAD` lines; none beyond the end."""
        return _cells(self._ahead[ahead][1]) if ahead < len(self._ahead) else []

    def text(self) -> str:
        """Take a line as it is."""
        if not self:
            raise InputError(f"{self.path} ends too soon; copy or export it again, whole")
        self._last = self._ahead.popleft()
        self._ahead.extend(islice(self._rest, 1))
        return self._last[1].strip()

    def cells(self) -> list[str]:
        return _cells(self.text())

    def error(self, problem: str) -> InputError:
        """A complaint about the line last taken."""
        number, line = self._last
        return InputError(f"{self.path}, line {number}: {line.strip()[:50]!r} {problem}")

    def floats(self, cells: Sequence[str], count: int) -> list[float]:
        """The first `count` of a line's cells."""
        values = [number(cell) for cell in cells[:count]]
        if len(values) < count or None in values:
            raise self.error(f"should hold {count} number{'s' * (count > 1)} here; correct it")
        return values  # type: ignore[return-value]

    def wholes(self, cells: Sequence[str], count: int) -> list[int]:
        values = self.floats(cells, count)
        if not all(abs(value) < 2**31 and value.is_integer() for value in values):
            raise self.error("should hold whole numbers here, none above 2e9; correct it")
        return [int(value) for value in values]

    def ints(self, count: int) -> list[int]:
        """Take a line that starts with so many whole numbers."""
        return self.wholes(self.cells(), count)

    def claim(self, count: int, what: str) -> int:
        """Check a count of lines to come, before any room is made for them."""
        if count > MAX_ENTRIES:
            raise self.error(past_limit(count, what))
        left = self._count - self._last[0]
        if not 0 <= count <= left:
            raise self.error(
                f"claims {count:,} {what}, but {left:,} lines follow; copy or export the "
                "file again, whole"
            )
        return count

    def check_ended(self, count: int, what: str, width: int) -> None:
        """Refuse a further line of `width` numbers, after a list of `count` such."""
        if is_numbers(self.peek(), width):
            self.text()
            raise self.error(f"is one more than the {count} {what} claimed; correct the count")

    def rest(self) -> Array:
        """Take all the numbers that are left, however they are spread over the lines."""
        parts = [np.empty(0)]
        while self:
            cells = self.cells()
            parts.append(np.array(self.floats(cells, len(cells))))
        return np.concatenate(parts)

    def nodes(self, count: int, width: int) -> tuple[Indices, Array]:
        """Take lines of a node's number and `width` values."""
        numbers, values = np.empty(count, int), np.empty((count, width))
        for i in range(count):
            cells = self.cells()
            numbers[i], values[i] = self.wholes(cells, 1)[0], self.floats(cells, width + 1)[1:]
        return numbers, values


def number(cell: str) -> float | None:
    """A number as C or Fortran writes it."""
    try:
        value = float(cell)
    except ValueError:
        try:
            value = float(cell.lower().replace("d", "e"))
        except ValueError:
            return None
    return None if "_" in cell or math.isinf(value) else value


def is_numbers(cells: Sequence[str], count: int) -> bool:
    return len(cells) >= count and all(number(cell) is not None for cell in cells[:count])


def padded(cells: Sequence[Sequence[int]]) -> Indices:
    """Rows of three or four corners as one array, in which a triangle repeats its last."""
    return np.array([(*cell, cell[-1])[:4] for cell in cells], dtype=int).reshape(-1, 4)


def _cells(line: str) -> list[str]:
    if not _ODD.search(line):
        return line.split()
    cells = re.sub('[;"]', " ", _COMMENT.sub("", line)).replace("−", "-").split()
    # A comma is a decimal mark only between digits, in a line that has other separators.
    if len(cells) > 1 and all(re.fullmatch(r"[^,]*|[+\-]?\d+,\d+[^,.]*", c) for c in cells):
        if is_numbers([cell.replace(",", ".") for cell in cells[1:]], 1):
            return [cell.replace(",", ".") for cell in cells]
    return " ".join(cells).replace(",", " ").split()
