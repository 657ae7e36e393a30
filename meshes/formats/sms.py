"""The 2dm files of SMS. z is an elevation, and node strings are tagged from 1 in their order."""

import numpy as np

from wavecurrent.base.arrays import Indices
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.formats.rows import Rows, number, padded
from wavecurrent.meshes.triangulation import Elements

# Of each card: its corners, and the step between them past the nodes in the middle of a side.
_CARDS = {"E3T": (3, 1), "E4Q": (4, 1), "E6T": (3, 2), "E8Q": (4, 2), "E9Q": (4, 2)}


def read_sms(rows: Rows) -> Elements:
    numbers, nodes, cell_numbers, cells, string = [], [], [], [], []
    strings: list[tuple[int, Indices]] = []
    names: dict[str, int] = {}
    while rows:
        card, *words = rows.cells() or [""]
        card = card.upper()
        if card == "ND":
            numbers.append(rows.wholes(words, 1)[0])
            nodes.append(rows.floats(words, 4)[1:])
        elif card in _CARDS:
            corners, step = _CARDS[card]
            values = rows.wholes(words, 1 + corners * step)
            cell_numbers.append(values[0])
            cells.append(values[1::step])
        elif card == "NS":  # a string runs on over lines until a negative node, then has its name
            end = next((i for i, word in enumerate(words, 1) if word.startswith("-")), 0)
            string += rows.wholes(words, end or len(words))
            if end:
                name = " ".join(word for word in words[end:] if number(word) is None)
                tag = names.setdefault(name, len(strings) + 1) if name else len(strings) + 1
                strings.append((tag, np.abs(string)))
                string = []
    if string:
        raise InputError(f"{rows.path} ends within a node string; copy or export it again, whole")
    return Elements(
        numbers=np.array(numbers),
        nodes=np.array(nodes),
        cells=padded(cells),
        cell_numbers=np.array(cell_numbers),
        strings=strings,
        names=names,
    )
