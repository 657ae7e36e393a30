"""The one reader of users' text tables: CSV and its dialects, and columns set off by spaces."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from wavecurrent.base.aligned import aligned_rows
from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.flags import is_flag
from wavecurrent.base.headers import OTHER_QUANTITY
from wavecurrent.base.heights import header_metres
from wavecurrent.base.remarks import unit_above
from wavecurrent.base.text import read_text
from wavecurrent.base.units import DATUM, is_convertible, is_length, plain, stated_factor

MAX_MEGABYTES = 64

_SAMPLE = 200  # lines, from which the layout is worked out
_COMMENT = re.compile(  # but #REF! is a spreadsheet's
    r"(#(?!N/A|NAME\?|[A-Z/0]+!)|%|!|//|```|[*>](?=\s+[A-Za-z]|\s*$))+"
)
_TOTALS = {"total", "totals", "sum", "mean", "average"}
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "mm"}  # MM is NDBC's
_NUMBER = re.compile(r"[+\-−–]?(\d+([.,'’\xa0\u202f ]\d+)*\.?|\.\d+)([ed][+\-]?\d+)?", re.I | re.A)
_GROUPED = {  # by decimal mark: a number whose digits are in groups of three
    ".": re.compile(r"[+\-]?[1-9]\d{0,2}([,'’\xa0\u202f ]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+\-]?[1-9]\d{0,2}([.'’\xa0\u202f ]\d{3})+(,\d*)?"),
}
_EITHER = re.compile(r"[+\-−–]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be near one or near a thousand
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]\.?m\.?)?(?: ?(?:z|utc|gmt))?(?:[+-]\d\d:?\d*)?"
_MOMENT = re.compile(  # loosely, a date or a time of day: enough to tell data from a header
    rf"(?:\d{{1,4}}[-/](?:\d\d?|{_MONTH})[-/]\d{{1,4}}|\d\d?\.\d\d?\.\d{{4}}"
    rf"|\d\d? ?{_MONTH} ?\d{{4}}|{_MONTH} \d\d?,? \d{{4}})(?:(?:T|\s+){_CLOCK})?|{_CLOCK}",
    re.I | re.A,
)
_SPACED_CELL = re.compile(  # a date keeps its time, and a name its unit in brackets
    rf'"[^"]*"|(?:{_MOMENT.pattern})(?!\S)|(?:date\s+time\b\S*|\S+)(?:\s+[(\[][^)\]]*[)\]])?', re.I
)
_ANGLES = [[name] for name in ("lon", "long", "longitude", "lng", "lat", "latitude")]
_FIRST_NAMES = {"time", "date", "datetime", "t", "year", "yy", "yyyy", "z", "depth"}  # of a header
_UNIT_WORDS = set(  # of a row of units, besides the lengths
    "s sec min h hr hours day days yr mo dy mn utc gmt deg degt degr degrees rad m2 m3 cfs knots "
    "kn kt mph pa hpa kpa mb mbar dbar w degc degf c f k psu ppt ppm g mg μg kg l ml "
    "percent degree degreet true north east celsius est edt cst cdt mst mdt pst pdt cet cest "
    "ts rn volts".split()
)
_LOGGED = {"avg", "smp"}  # in the row of a Campbell logger that says how each column was sampled


@dataclass(frozen=True, repr=False)
class Table:
    """A table's header as written (empty if it has none), and its cells as text."""

    path: Path
    names: list[str]
    rows: list[list[str]]
    lines: list[int]  # of each row in the file, from 1
    separator: str
    remarks: tuple[str, ...] = ()  # the titles and comments above the rows

    def find(self, *aliases: str) -> int | None:
        """The column with one of these names, whatever its case, unit or trailing words.

        `x` finds `X`, `x (m)` and `x_grid_m`. A whole name goes before the start of one,
        and `x_error` is not found.
        """
        words = [[w for w in _words(name) if not is_length(w)] for name in self.names]
        for whole in (True, False):
            for alias in map(_words, aliases):
                found = [
                    i
                    for i, w in enumerate(words)
                    if alias == w[: None if whole else len(alias)]
                    and OTHER_QUANTITY.isdisjoint(w[len(alias) :])
                ]
                if len(found) > 1:
                    rivals = " and ".join(repr(self.names[i]) for i in found)
                    raise InputError(
                        f"{self.path}: columns {rivals} could each be {' '.join(alias)}; rename one"
                    )
                if found:
                    return found[0]
        return None

    def with_unit(self, column: int, unit: str, of_plan: bool = False) -> tuple[str, list[str]]:
        """A column's header, with any unit of this kind that the file gives elsewhere; and notes.

        That is in a column of units, or above the table. `of_plan` says that it is x or y.
        """
        header = self.names[column] if self.names else ""
        if not is_convertible(unit) or stated_factor(header, unit) is not None:
            return header, []
        text, place = unit_above(self.remarks, unit, of_plan), "above the table"
        for other, name in enumerate(self.names):
            if plain(name) in ("unit", "units") and not of_plan:
                given = sorted({row[other] for row in self.rows} - {""})
                if len({stated_factor(f"[{cell}]", unit) for cell in given}) > 1:
                    raise InputError(f"{self.path} mixes the units {given!s:.80}; keep to one")
                if given and stated_factor(f"[{given[0]}]", unit):
                    text, place = given[0], f"in {name!r}"
        if not text:
            return header, []
        note = f"{self.path}: {header or f'column {column + 1}'} is in {text!r:.40}, as it says"
        is_si = stated_factor(f"[{text}]", unit) == 1
        return f"{header} [{text}]", [] if is_si else [f"{note} {place}"]

    def where(self, row: int | np.integer) -> str:
        """The file and line of a row, for a message."""
        return f"{self.path}, line {self.lines[row]}"

    def numbers(self, column: int, flags: bool = False, metres: bool = True) -> Array:
        """A column's values; with `metres`, in these if its header gives another unit of length.

        An empty cell, `NaN` and `NA` give NaN; with `flags`, so do -999 and its kin.
        """
        cells = [row[column] for row in self.rows]
        values = _plain_numbers(cells) if self._decimal_mark == "." else None
        if values is None:
            values = np.array([self._number(i, cell) for i, cell in enumerate(cells)])
        if flags:
            values[is_flag(values)] = np.nan
        name = self.names[column] if self.names and metres else ""
        is_angle = stated_factor(name, "deg") or _words(name)[:1] in _ANGLES
        return values * (1 if is_angle else header_metres(name, self.path))

    def note_left_out(self, missing: Any) -> list[str]:
        """A note on the rows that are not used for want of a value, if there are any."""
        if not missing.any():
            return []
        return [
            f"{self.path}: rows with a missing value are left out and bridged "
            f"({missing.sum()}, the first on line {self.lines[missing.argmax()]})"
        ]

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that most of the unambiguous numbers use, if there are any."""
        rows = (row for row in self.rows if "," in "".join(row))
        if not any("," in cell and _NUMBER.fullmatch(cell) for row in rows for cell in row):
            return "."
        marks: Counter[str] = Counter()
        for cell in (cell for row in self.rows for cell in row):
            if _NUMBER.fullmatch(cell) and not _EITHER.fullmatch(cell):
                marks.update(m for m in re.findall("[.,]", cell)[-1:] if cell.count(m) == 1)
        if marks:
            return marks.most_common(1)[0][0]
        return "," if self.separator == ";" else None

    def _number(self, row: int, cell: str) -> float:
        if cell.lower() in _MISSING:
            return np.nan
        problem = "is not a number; correct it, or remove the line"
        if _NUMBER.fullmatch(cell):
            mark = self._decimal_mark or "."
            text = cell.lower().replace("−", "-").replace("–", "-").replace("d", "e")
            if self._decimal_mark and _GROUPED[mark].fullmatch(text):
                text = re.sub(rf"[^\d+\-{mark}]", "", text)
            if {".": ",", ",": "."}[mark] in text:
                problem = "has an unclear decimal mark; write every number like 1234.5"
            elif re.fullmatch(r"[^.,'’\s]*[.,]?[^.,'’\s]*", text):
                value = float(text.replace(",", "."))
                if np.isfinite(value):
                    return value
        raise InputError(f"{self.where(row)}: {cell[:40]!r} {problem}")


def read_table(path: str | Path) -> Table:
    """Read a table of at most `MAX_MEGABYTES`, past any titles, comments and blank lines."""
    return parse_table(Path(path), read_text(Path(path), MAX_MEGABYTES))


def parse_table(path: Path, text: str) -> Table:
    """The table in the text of the file `path`."""
    lines = {n: line for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t\xa0,;|"')}
    comments = {n: lines.pop(n).strip() for n in list(lines) if _COMMENT.match(lines[n].lstrip())}
    try:
        separator = _separator([_MOMENT.sub("0", s) for s in list(lines.values())[-_SAMPLE:]])
        rows = {n: _split(line, separator) for n, line in lines.items()}
        remarks = {n: _split(_COMMENT.sub("", c, 1), separator) for n, c in comments.items()}
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as a table: {error}") from error
    if not any(map(_has_number, rows.values())):
        raise InputError(f"{path} holds no rows of numbers")
    if separator == " " and "\t" not in text and (aligned := aligned_rows(lines, _is_data)):
        return Table(path, aligned[0], list(aligned[1].values()), list(aligned[1]), separator)
    names, first = _header(rows, remarks, separator)
    rows = {n: row for n, row in rows.items() if n >= first}
    width = len(names) or Counter(map(len, rows.values())).most_common(1)[0][0]
    for n, row in rows.items():
        # Between spaces, nothing shows which cell of a short row is the missing one.
        if len(row) > width or (len(row) < width and separator == " "):
            raise InputError(
                f"{path}, line {n}: {len(row)} values in a table of {width} columns; "
                "give every row the same columns"
            )
        if row and row[0].lower().rstrip(":") in _TOTALS:
            raise InputError(f"{path}, line {n}: {row[0]!r} sums up other rows; remove the line")
        row += [""] * (width - len(row))
    above = [line for n in range(1, first) if (line := lines.get(n) or comments.get(n))]
    said = tuple(line[:300] for line in above[:_SAMPLE])
    return Table(path, names, list(rows.values()), list(rows), separator, said)


def _words(name: str) -> list[str]:
    return plain(name).split()


def _other_words(cells: list[str]) -> set[str]:
    """Those that are neither units of length nor datums."""
    words = (word for cell in cells for word in DATUM.sub("", plain(cell)).split())
    return {word for word in words if not is_length(word)}


def _plain_numbers(cells: list[str]) -> Array | None:
    """The quick way, for cells that are all written like -1.5e3."""
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        return None
    plain = np.isfinite(values).all() and not re.search(r"[^-+.0-9eE]", "".join(cells))
    return values if plain else None


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _MOMENT.fullmatch(cell))


def _is_data(cells: list[str]) -> bool:
    return len(cells) > 1 and all(map(_is_value, cells[:2]))


def _has_number(cells: list[str]) -> bool:
    """Whether a row is data: it has a number, or a date that is not just a name among names."""
    if any(map(_NUMBER.fullmatch, cells)):
        return True
    words = [cell for cell in cells if not _MOMENT.fullmatch(cell)]
    if len(words) == len(cells):
        return False
    gap = any(cell.lower() in _MISSING for cell in words)
    return gap or (len(words) < 2 and cells[0] not in words)


def _split(line: str, separator: str) -> list[str]:
    """A line's cells, without the empty ones at its end."""
    if separator == " ":
        return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    cells = [
        c.strip() for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    ]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _separator(lines: list[str]) -> str:
    """The separator that splits most of the lines with numbers. A space stands for any blanks."""
    spaced = [line.split() for line in lines]
    spaced = [cells for cells in spaced if len(cells) > 1 and all(map(_NUMBER.fullmatch, cells))]
    counts = {}
    for separator in ("\t", ";", "|", ",", " "):
        rows = [row for line in lines if len(row := _split(line, separator)) > 1]
        if spaced and separator != " ":  # "1,5 2,5" is two numbers, not three cells
            rows = [row for row in rows if not any(re.search(r"\d\s+[+\-.]?\d", c) for c in row)]
        counts[separator] = sum(map(_has_number, rows))
    alone = sum(bool(_NUMBER.fullmatch(line.strip(' \t"'))) for line in lines)
    # Decimal commas split nearly as many lines as the true separator, and sometimes more.
    best = next(s for s, count in counts.items() if 2 * count >= max(counts.values()))
    if alone >= counts[best] and any(_is_x(line) and best not in line for line in lines):
        return ";"  # one column, in which a comma can only be a decimal mark
    return best if counts[best] else ","


def _is_x(name: str) -> bool:
    return _words(name)[:1] == ["x"]


def _header(
    rows: dict[int, list[str]], remarks: dict[int, list[str]], separator: str
) -> tuple[list[str], int]:
    """The column names, and the line on which the data begin."""
    sample = [row for row in list(rows.values())[-_SAMPLE:] if _has_number(row)]
    sample = sample or [row for row in rows.values() if _has_number(row)]
    width = Counter(map(len, sample)).most_common(1)[0][0]
    count = Counter(sum(map(_is_value, row)) for row in sample).most_common(1)[0][0]
    counted = (n for n, row in rows.items() if sum(map(_is_value, row)) >= count)
    if all(_is_value(row[0]) for row in sample if len(row) == width):  # "Survey 3 2024" is a title
        counted = (n for n in counted if len(rows[n]) == width or not rows[n][0][:1].isalpha())
    first = next(counted, min(rows))
    above = {n: row for n, row in sorted((rows | remarks).items()) if n < first}
    units: list[str] = []
    for n, row in reversed(above.items()):
        if _has_number(row):
            if n in rows and len(row) == width and not any(len(c.split()) > 1 for c in row):
                first = n  # data with a flaw, which must not pass for a title
        elif row and not row[0] and _LOGGED & _other_words(row):
            continue
        elif row and _other_words(row) <= _UNIT_WORDS and not units:
            units = row
        elif (
            any(map(_is_x, row))
            and (len(row) > 1 or width == 1)
            or (len(row) == width and bool(_FIRST_NAMES & set(_words(row[0])[:1])))
            or (n in rows and (len(row) == width or (separator != " " and len(row) > 1)))
        ):
            units += [""] * (len(row) - len(units))
            names = [f"{name} {unit}".strip() for name, unit in zip(row, units, strict=False)]
            return names, min(m for m in rows if m > n and _has_number(rows[m]))
    if len(units) == width and not _other_words(units) <= {"s", "deg"}:
        return units, first  # "hours, m" must not be lost for want of names above it
    return [], first
