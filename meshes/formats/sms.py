"""The 2dm files of SMS. z is an elevation. A node string's tag is its id, or else its place."""

from itertools import count

import numpy as np

from wavecurrent.base.arrays import Indices
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.formats.rows import Rows, number, padded
from wavecurrent.meshes.triangulation import Elements

# Of each card: its corners, and the step between them past the nodes in the middle of a side.
_CARDS = {"E3T": (3, 1), "E4Q": (4, 1), "E6T": (3, 2), "E8Q": (4, 2), "E9Q": (4, 2)}


def read_sms(rows: Rows) -> Elements:
    numbers, nodes, cell_numbers, cells, string = [], [], [], [], []
    found: list[tuple[int | None, str, Indices]] = []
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
        elif card == "NS":  # a string runs on until a negative node; then come its id and name
            end = next((i for i, word in enumerate(words, 1) if word.startswith("-")), 0)
            string += rows.wholes(words, end or len(words))
            if end:
                name = " ".join(word for word in words[end:] if number(word) is None)
                ids = [word for word in words[end:] if number(word) is not None]
                own = rows.wholes(ids, 1)[0] if ids else 0
                found.append((own if own > 0 else None, name, np.abs(string)))
                string = []
    if string:
        raise InputError(f"{rows.path} ends within a node string; copy or export it again, whole")
    strings, names = _tagged(found)
    return Elements(
        numbers=np.array(numbers),
        nodes=np.array(nodes),
        cells=padded(cells),
        cell_numbers=np.array(cell_numbers),
        strings=strings,
        names=names,
    )


def _tagged(
    found: list[tuple[int | None, str, Indices]],
) -> tuple[list[tuple[int, Indices]], dict[str, int]]:
    """Each string under its tags. One that has no id takes its place, or the next free number."""
    taken = {own for own, _, _ in found}
    strings: list[tuple[int, Indices]] = []
    names: dict[str, int] = {}
    for place, (own, name, string) in enumerate(found, 1):
        tag = own or names.get(name) or next(n for n in count(place) if n not in taken)
        taken.add(tag)
        strings += [(one, string) for one in {tag, names.setdefault(name, tag) if name else tag}]
    return strings, names
