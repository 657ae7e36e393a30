"""Tables of fixed width, in which a missing value is a blank and a cell stands under its name."""

import re
from collections.abc import Callable, Mapping

_WORD = re.compile(r"\S+(?: [(\[][^)\]]*[)\]])?")
_ABOVE = 2  # lines before the data, among which the header is


def aligned_rows(
    lines: Mapping[int, str], is_data: Callable[[list[str]], bool]
) -> tuple[list[str], dict[int, list[str]]] | None:
    """The names with their units, and the cells by line; None unless all stand under one name.

    It is None too if nothing is blank, since the order of the cells then tells as much.
    """
    numbers = list(lines)
    first = next((i for i, n in enumerate(numbers) if is_data(lines[n].split())), 0)
    for at in range(max(first - _ABOVE, 0), first):
        header = lines[numbers[at]]
        names = list(_WORD.finditer(header))
        between = [lines[n] for n in numbers[at + 1 : first]]
        rest = [*between, *(lines[n] for n in numbers[first:])]
        if "  " not in header.strip() or all(len(line.split()) >= len(names) for line in rest):
            continue
        rows = {}
        for n in numbers[first:]:
            cells = _under(lines[n], names)
            if len(cells) != len(lines[n].split()):
                break
            rows[n] = [cells.get(column, "") for column in range(len(names))]
        else:
            units = _under(between[0], names) if between else {}
            return [f"{m[0]} {units.get(i, '')}".strip() for i, m in enumerate(names)], rows
    return None


def _under(line: str, names: list[re.Match[str]]) -> dict[int, str]:
    """The words that lie under just one name, by its column."""
    found = {}
    for word in re.finditer(r"\S+", line):
        over = [i for i, m in enumerate(names) if m.start() < word.end() and word.start() < m.end()]
        if len(over) == 1:
            found[over[0]] = word[0]
    return found
