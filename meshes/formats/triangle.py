"""Shewchuk's Triangle: .node and .ele, with the markers of the nodes, a .poly or an .edge file.

The first attribute of the nodes is z, whose sign the format leaves open.
"""

from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array, Indices
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.formats.rows import Rows, is_numbers
from wavecurrent.meshes.triangulation import Elements


def read_triangle(path: Path) -> Elements:
    files = {
        suffix: Rows(other)
        for suffix in (".node", ".ele", ".poly", ".edge")
        for other in (path.with_suffix(suffix.upper()), path.with_suffix(suffix))
        if other.is_file()
    }
    if ".ele" not in files or not files.keys() & {".node", ".poly"}:
        raise InputError(
            f"{path} needs both {path.stem}.node and {path.stem}.ele beside it; run Triangle, "
            "and name one of the files that it writes"
        )
    listed = [_nodes(files[suffix]) for suffix in (".node", ".poly") if suffix in files]
    numbers, nodes, marks = listed[0]

    rows = files[".ele"]
    count, corners = _header(rows, 2)
    if corners not in (3, 6):
        raise rows.error("should count triangles of 3 or 6 nodes; correct it")
    table = np.array([rows.ints(4) for _ in range(rows.claim(count, "triangles"))], dtype=int)
    rows.check_ended(count, "triangles", 4)
    table = table.reshape(-1, 4)

    segments = []
    if marked := files.get(".edge") or files.get(".poly"):
        count, has_marks = marked.ints(2)
        segments = [marked.ints(4)[1:] for _ in range(marked.claim(count, "segments") * has_marks)]
    lines = np.array(segments, dtype=int).reshape(-1, 3)
    return Elements(
        numbers=numbers,
        nodes=nodes,
        cells=table[:, 1:],
        cell_numbers=table[:, 0],
        lines=lines[lines[:, 2] > 0],
        strings=[(int(tag), numbers[marks == tag]) for tag in np.unique(marks[marks > 1])],
        rest=1,  # as Triangle itself marks a boundary
        positive=None,
    )


def _header(rows: Rows, count: int) -> list[int]:
    while rows and not is_numbers(rows.peek(), 1):
        rows.text()
    return rows.ints(count)


def _nodes(rows: Rows) -> tuple[Indices, Array, Indices]:
    count, dimension, attributes, has_marks = _header(rows, 4)
    if dimension != 2 or not 0 <= attributes < 100 or has_marks not in (0, 1):
        raise rows.error("should be: nodes, 2, attributes, and 0 or 1 markers; correct it")
    numbers, values = rows.nodes(rows.claim(count, "nodes"), 2 + attributes + has_marks)
    z = values[:, 2] if attributes else np.zeros(count)
    marks = np.nan_to_num(values[:, -1] * has_marks).clip(0, 2**30).astype(int)
    return numbers, np.column_stack([values[:, :2], z]), marks
