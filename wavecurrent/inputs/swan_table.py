"""Tables whose writers have a header of their own: SWAN's TABLE, and the USGS's RDB."""

import re
from dataclasses import replace
from pathlib import Path

from wavecurrent.base.errors import InputError
from wavecurrent.base.tables import MAX_MEGABYTES, Table, parse_table
from wavecurrent.base.text import read_text

_UNITS = re.compile(r"(?m)^[ \t]*[%$](?:[ \t]*\[[^\]\n]*\])+[ \t]*$")
# The RDB files of the USGS have a row of widths under the header, and name columns by a code.
_RDB_WIDTHS = re.compile(r"(?m)^\d+[sdn](?:\t\d+[sdn])+$")
_USGS_CODES = {"00060": "discharge (cfs)", "00065": "gage height (ft)"}
_USGS_CODES |= {"72279": "tide level (ft NAVD88)"}
_USGS_GAPS = re.compile(r"(?<=\t)(?:Ice|Eqp|Ssn|Dis|Mnt|Bkw|Rat|\*\*\*)(?=\t)")  # why there is none


def read_any_table(path: Path, text: str | None = None) -> Table:
    """A SWAN TABLE written with HEADER, or else a table as people save them."""
    text = read_text(path, MAX_MEGABYTES) if text is None else text
    if not (match := _UNITS.search(text, 0, 100_000)):
        text, is_rdb = _RDB_WIDTHS.subn("", text, 1)
        return _with_usgs_names(parse_table(path, _USGS_GAPS.sub("", text) if is_rdb else text))
    above = text[: match.start()].strip().rsplit("\n", 1)[-1].strip()
    names, units = above[1:].split(), re.findall(r"\[[^\]]*\]", match[0])
    if len(names) != len(units):
        return parse_table(path, text)
    # SWAN's "Period" is its PER, which is not the peak period that the word means elsewhere.
    names = ["Mean period" if name.lower() == "period" else name for name in names]
    names = [f"{name} {unit}" for name, unit in zip(names, units, strict=True)]
    first = text.count("\n", 0, match.start()) + 1
    rows = {
        n: cells
        for n, line in enumerate(text[match.start() :].split("\n"), first)
        if (cells := line.split()) and cells[0][0] not in "%$#"
    }
    if not rows:
        raise InputError(f"{path} holds no rows of numbers")
    if len(rows[min(rows)]) == len(names) - 1:  # a stationary run leaves its time blank
        names = [name for name in names if not name.startswith("Time ")]
    places = [i for i, name in enumerate(names) if name.startswith(("Xp ", "Yp "))]
    for n, cells in rows.items():
        if len(cells) != len(names):
            raise InputError(
                f"{path}, line {n}: {len(cells)} values in a table of {len(names)} columns; "
                "if the file was cut short, write it again"
            )
        for i in places:  # the exception value of a coordinate is too wide for its column
            cells[i] = cells[i].strip("*")
    return Table(path, names, list(rows.values()), list(rows), " ")


def _with_usgs_names(table: Table) -> Table:
    codes = [re.fullmatch(r"\d+_(\d{5})(?:_00003)?", name) for name in table.names]
    names = [_USGS_CODES.get(c[1], n) if c else n for c, n in zip(codes, table.names, strict=True)]
    return replace(table, names=names)
