"""What each column of a table of measurements holds, and in which unit, by its header."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from typing import NamedTuple

from wavecurrent.base.errors import InputError
from wavecurrent.base.tables import Table
from wavecurrent.base.units import (
    ANY_UNIT,
    BRACKETS,
    is_convertible,
    is_length,
    plain,
    stated_factor,
)

STATE_UNITS = {
    "waves.hrms": "m",
    "waves.hs": "m",
    "waves.period": "s",
    "waves.coming_from": "deg",
    "waves.spread": "deg",
    "water.level": "m",
    "wind.speed": "m/s",
    "wind.coming_from": "deg",
}

_CASE_TABLES = (
    "mesh bed water waves forcing drag mixing wind atmosphere initial boundaries tracers "
    "solver output".split()
)
_SPELLINGS = {"m s-1": "m/s", "degree_Celsius": "degC", "g kg-1": "g/kg", "degree": "deg"}
_REFERENCE = re.compile(  # what a level or a bearing is measured from, after its unit
    r"(?:^| )(?:(?:above|re|rel|relative to) )?"
    r"(?:navd ?(?:88)?|ngvd ?(?:29)?|msl|mllw|mwl|swl|nap|ahd|odn?|cd|datum)$"
    r"|(?:(?<=deg)|(?<=degrees)) (?:[nt]|true|nautical)$"
)
_RATIO = re.compile(r"([^\W\d]+) ?(\d)? (?:per )?([^\W\d]+) ?(\d)?")  # m2/s, m2 s-1 or mg/l
_SYMBOLS = {  # the SI unit of each, its power, and the size
    **{name: ("m", 1, size) for name, size in (("m", 1), ("cm", 1e-2), ("mm", 1e-3))},
    **{name: ("m", 3, size) for name, size in (("l", 1e-3), ("ml", 1e-6))},
    **{name: ("kg", 1, size) for name, size in (("kg", 1), ("g", 1e-3), ("mg", 1e-6))},
    **{name: ("kg", 1, 1e-9) for name in ("ug", "μg")},
    "s": ("s", 1, 1),
}
_USUAL_NAMES = {  # that others give these fields; they are suggested, and never taken
    "hs": r"h ?(?:sig\w*|1 ?3|mo)|swh|(?:sig\w* )?wave ?height",
    "eta": r"(?:mean )?(?:water ?)?level|set ?up|m?wl|wse|zeta|ssh",
    "depth": r"(?:water|mean) ?depth",
}


class Column(NamedTuple):
    """A column of the table, and what turns its numbers into the model's unit."""

    place: int
    factor: float | None  # None if the header names no unit
    relative: bool = False  # an uncertainty in percent of the value


class Columns(NamedTuple):
    """The columns that have a meaning: `values` and `sigmas` by field, `states` by case key."""

    values: dict[str, Column]
    sigmas: dict[str, Column]
    states: dict[str, Column]


def find_columns(table: Table, units: Mapping[str, str]) -> Columns:
    """Match the headers with fields, whose `units` are given by name, and with the sea's keys."""
    found = Columns({}, {}, {})
    for place, header in enumerate(table.names):
        match = next(_matches(table, place, {**units, **STATE_UNITS}), None)
        if match is None:
            _refuse_case_key(table, header)
            continue
        name, is_sigma, column = match
        kind = found.states if name in STATE_UNITS else found.sigmas if is_sigma else found.values
        if name in kind:
            raise InputError(
                f"{table.path}: columns {table.names[kind[name].place]!r} and {header!r} are both "
                f"{name}{'_sigma' if is_sigma else ''}; remove or rename one"
            )
        kind[name] = column
    for name, column in found.sigmas.items():
        if name not in found.values:
            raise InputError(
                f"{table.path}: column {table.names[column.place]!r} is the uncertainty of {name}, "
                f"but no column is named {name}; add that, or remove this one"
            )
    return found


def near_miss(header: str, names: Collection[str]) -> str | None:
    """The one of `names` that a header may have been meant for."""
    bare = ANY_UNIT.sub("", _words(BRACKETS.sub(" ", header)))
    usual = [name for name, pattern in _USUAL_NAMES.items() if re.fullmatch(pattern, bare)]
    near = get_close_matches(bare.replace(" ", "_"), names, n=1, cutoff=0.75)
    return next((name for name in (*usual, *near, *bare.split()[:1]) if name in names), None)


def _words(text: str) -> str:
    return plain(text.lower())


def _matches(
    table: Table, place: int, units: Mapping[str, str]
) -> Iterator[tuple[str, bool, Column]]:
    """The names that a header is, but for a unit, each with whether it is the uncertainty."""
    header = table.names[place]
    words = _words(BRACKETS.sub(" ", header))
    bracketed = [_words(text) for text in BRACKETS.findall(header)]
    names = {name: name for name in units}
    if "hs" in names:
        names.setdefault("hm0", "hs")
    if not re.match(r"water[._]", header, re.I):
        del names["water.level"]  # "Water level" is more likely what a gauge measured
    # u_stokes goes before u, and a tracer that is named U takes only that spelling from u.
    for spelling in sorted(names, key=lambda name: (-len(name), not header.startswith(name))):
        name, start = names[spelling], _words(spelling)
        if not f"{words} ".startswith(f"{start} "):
            continue
        rest, is_sigma = re.subn(r"^sigma\b|\bsigma$", "", words[len(start) :].strip(), count=1)
        rest = rest.strip().removeprefix("in ")
        if is_sigma and name in STATE_UNITS:
            continue
        stated = " ".join(filter(None, [rest, *bracketed]))
        stated = _REFERENCE.sub("", re.sub(r"^(.+) \1$", r"\1", stated))  # hs_m (m) says it twice
        if not stated:
            yield name, bool(is_sigma), Column(place, None)
        elif is_sigma and stated in ("percent", "pct"):
            yield name, True, Column(place, 0.01, relative=True)
        elif factor := _factor(stated, units[name]):
            yield name, bool(is_sigma), Column(place, factor)
        elif not rest or is_length(rest.split()[0]) or _factor(rest, units[name]):
            unit = _SPELLINGS.get(units[name], units[name])
            fix = f"give it in {unit}, and say so in the header"
            if unit == "1":
                fix = f"the case gives {name} no units, so state them there, or leave them out here"
            raise InputError(f"{table.path}: the unit of {header!r:.80} is not known; {fix}")


def _factor(stated: str, unit: str) -> float | None:
    """How many of `unit` make the unit whose words are `stated`, if all of them are understood."""
    if stated == _words(unit):
        return 1.0
    kind = _SPELLINGS.get(unit, unit)
    if is_convertible(kind) and ANY_UNIT.fullmatch(f" {stated}"):
        # The m and the s of m/s are no length and no time.
        if kind not in ("m", "s", "deg", "1") or is_length(stated) or " " not in stated:
            if factor := stated_factor(f"[{stated}]", kind):
                return factor
    given, wanted = _ratio(stated), _ratio(_words(unit))
    return given[1] / wanted[1] if given and wanted and given[0] == wanted[0] else None


def _ratio(words: str) -> tuple[list[tuple[str, int]], float] | None:
    """The dimensions and the SI size of one unit over another."""
    if not (match := _RATIO.fullmatch(words)):
        return None
    dimensions, sizes = [], []
    for symbol, digit in (match.group(1, 2), match.group(3, 4)):
        base, power, size = _SYMBOLS.get(symbol, (symbol, 1, 1))
        dimensions.append((base, power * int(digit or 1)))
        sizes.append(size ** int(digit or 1))
    return dimensions, sizes[0] / sizes[1]


def _refuse_case_key(table: Table, header: str) -> None:
    dotted = re.match(r"([a-z]+)\.[a-z]", header.lower())
    if dotted and get_close_matches(dotted[1], _CASE_TABLES, cutoff=0.8):
        raise InputError(
            f"{table.path}: column {header!r:.80} looks like a key of the case, but a row can set "
            f"only {', '.join(STATE_UNITS)}; rename the column, or remove it"
        )
