"""Checks on the names in a case, made before any value is used."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

from wavecurrent.base.checks import check_choice
from wavecurrent.base.errors import InputError
from wavecurrent.case.schema import SECTIONS, Place, section_at


def check_names(table: Any, place: Place = ()) -> None:
    """Refuse keys and choices that are unknown, or at odds with each other."""
    section, name = section_at(place), ".".join(place)
    assert section is not None
    if not isinstance(table, dict):
        if len(place) == 2 and f"{place[0]}.*" in SECTIONS and place[1] in section.keys:
            raise InputError(f"{name} belongs under [{place[0]}.NAME], with a name of yours", name)
        example = f"{section.choice} = {table!r}" if section.choice else "its keys"
        raise InputError(f"{name} must be a table: write [{name}], and under it {example}", name)
    if section.choice in table:
        check_choice(f"{name}.{section.choice}", table[section.choice], section.options)
    for key, value in table.items():
        dotted = ".".join((*place, key))
        if section_at((*place, key)):
            check_names(value, (*place, key))
        elif key not in section.keys:
            raise InputError(f"{dotted} is not a known key; {_suggestion(key, place)}", dotted)
    used = [key for group in section.either for key in _first_used(group, table)]
    if len(used) > 1:
        raise InputError(f"give {used[0]} or {used[1]}, not both", name)


def _first_used(group: Iterable[str], table: dict[str, Any]) -> list[str]:
    return [key for key in group if table.get(key, False) is not False][:1]


def _suggestion(key: str, place: Place) -> str:
    section = section_at(place)
    assert section is not None
    inner = [name for name in SECTIONS if name and tuple(name.split(".")[:-1]) == place]
    known = list(dict.fromkeys([*section.keys, *(name.split(".")[-1] for name in inner)]))
    homes = [name for name, other in SECTIONS.items() if key in other.keys]
    near = get_close_matches(key.lower(), known, n=1, cutoff=0.8 if homes else 0.6)
    if near:
        return f"did you mean {near[0]}?"
    if homes:
        tables = [f"under [{h.replace('*', 'NAME')}]" if h else "at the top" for h in homes]
        return f"it belongs {' or '.join(tables)}"
    return f"the keys here are {', '.join(known)}"
