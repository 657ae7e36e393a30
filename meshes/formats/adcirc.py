"""ADCIRC's fort.14 and SCHISM's gr3, which share a layout. Depths are positive down."""

from collections import defaultdict

import numpy as np

from wavecurrent.base.arrays import Indices
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.formats.rows import Rows, is_numbers, padded
from wavecurrent.meshes.formats.strings import named_strings
from wavecurrent.meshes.triangulation import Elements

_ISLANDS = (1, 11, 21)  # values of IBTYPE
_FLOWS = (2, 12, 22, 30, 32, 52, 102, 112, 122)  # a given flux, or radiation
_WEIRS, _TWO_SIDED = (3, 13, 23), (4, 24, 64, 5, 25)
_PERIODIC = 94
_TITLES = 20  # lines, at most


def read_adcirc(rows: Rows) -> Elements:
    for _ in range(_TITLES):
        if is_numbers(rows.peek(), 2) and is_numbers(rows.peek(1), 4) or not rows:
            break
        rows.text()
    if not is_numbers(rows.peek(), 2):
        raise InputError(
            f"{rows.path} is not a Gmsh, ADCIRC, SCHISM, SMS, MIKE, Triangle, UGRID, Delft3D, "
            "FVCOM or TELEMAC mesh, or its start is damaged; export it as one of these"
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

    groups: dict[str, list[Indices]] = defaultdict(list)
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
            width = 2 if code in (*_TWO_SIDED, _PERIODIC) and not is_open else 1
            string = np.array([rows.ints(width) for _ in range(length)], dtype=int).ravel()
            groups["open" if is_open else _kind(code)].append(string)

    return Elements(
        numbers=numbers,
        nodes=nodes,
        cells=padded(cells),
        cell_numbers=np.array(cell_numbers),
        pairs=np.concatenate([np.empty(0, int), *groups["periodic"]]).reshape(-1, 2),
        positive="down",
        **named_strings(groups, rows.path),
    )


def _kind(code: int) -> str:
    kinds = {"island": _ISLANDS, "flow": _FLOWS, "weir": (*_WEIRS, *_TWO_SIDED)}
    known = (kind for kind, codes in kinds.items() if code in codes)
    return "periodic" if code == _PERIODIC else next(known, "land")
