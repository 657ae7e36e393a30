"""ADCIRC's fort.14 and SCHISM's gr3, which share a layout. Depths are positive down."""

import numpy as np

from wavecurrent.base.arrays import Indices
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.formats.rows import Rows, is_numbers, padded
from wavecurrent.meshes.triangulation import Elements

_ISLANDS = (1, 11, 21)  # values of IBTYPE
_FLOWS = (2, 12, 22, 30, 32, 52, 102, 112, 122)  # a given flux, or radiation
_TITLES = 20  # lines, at most


def read_adcirc(rows: Rows) -> Elements:
    for _ in range(_TITLES):
        if is_numbers(rows.peek(), 2) and is_numbers(rows.peek(1), 4) or not rows:
            break
        rows.text()
    if not is_numbers(rows.peek(), 2):
        raise InputError(
            f"{rows.path} is not a Gmsh, ADCIRC, SCHISM, SMS, MIKE, Triangle or UGRID mesh, or "
            "its start is damaged; export it as one of these"
        )
    cell_count, node_count = rows.ints(2)
    rows.claim(cell_count, "elements")
    numbers, nodes = rows.nodes(rows.claim(node_count, "nodes"), 3)
    cell_numbers, cells = [], []
    for _ in range(cell_count):
        words = rows.cells()
        number, corners = rows.wholes(words, 2)
        if corners not in (3, 4):
            raise rows.error("should be an element of 3 or 4 nodes; check the counts at the top")
        cell_numbers.append(number)
        cells.append(rows.wholes(words, 2 + corners)[2:])
    rows.check_ended(cell_count, "elements", 5)

    groups: dict[str, list[Indices]] = {"open": [], "flow": [], "island": [], "land": []}
    for is_open in (True, False):
        if not is_numbers(rows.peek(), 1):  # a gr3 file may end before either list
            break
        count = rows.claim(rows.ints(1)[0], "boundaries")
        if count or rows:
            rows.ints(1)  # the total of nodes, which writers count in different ways
        for _ in range(count):
            words = rows.cells()
            length = rows.claim(rows.wholes(words, 1)[0], "boundary nodes")
            code = rows.wholes(words, 2)[1] if is_numbers(words, 2) else 0
            kind = "island" if code in _ISLANDS else "flow" if code in _FLOWS else "land"
            string = np.array([rows.ints(1)[0] for _ in range(length)], dtype=int)
            groups["open" if is_open else kind].append(string)

    names = {"open": 1, "land": 2, "island": 3}
    strings, notes = {}, []
    for kind in ("open", "flow"):
        for i, string in enumerate(groups[kind], 1):
            names[f"{kind}_{i}"] = len(names) + 1
            strings[len(names)] = string
    if groups["flow"]:
        notes.append(
            f"{rows.path} marks a flow through flow_1"
            + (f" to flow_{len(groups['flow'])}" if groups["flow"][1:] else "")
            + ", but not its size; such a boundary is a wall unless you give it a kind"
        )
    return Elements(
        numbers=numbers,
        nodes=nodes,
        cells=padded(cells),
        cell_numbers=np.array(cell_numbers),
        strings=[
            *((names[kind], string) for kind in ("open", "island") for string in groups[kind]),
            *strings.items(),
        ],
        rest=names["land"],
        names=names,
        positive="down",
        notes=tuple(notes),
    )
