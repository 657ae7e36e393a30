"""SWAN's BLOCK output as text with HEADER: maps of rounded numbers in columns of fixed width."""

import re
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.inputs.columns import find_columns
from wavecurrent.inputs.wave_output import NAMES, WaveOutput, check_size, stack_maps

_TITLE = re.compile(r"(?i)[%$] *Run:.{,20}Frame:.{,20}?\*\*(.{,80}), *Unit: *(\S+)(.*)")
_MARGIN = 6  # characters before a row's values, which hold its number
_BETTER = "have SWAN write the BLOCK to a .mat file, which keeps every digit"


def is_block(text: str) -> bool:
    return bool(_TITLE.search(text[:10_000].replace("\xa0", " ")))


def block_output(path: Path, text: str) -> WaveOutput:
    lines = text.replace("\xa0", " ").split("\n")
    titles = {n: match for n, line in enumerate(lines) if (match := _TITLE.search(line))}
    maps: dict[str, dict[str, Array]] = {}
    labels: dict[str, str] = {}
    steps = {}
    names = sorted({title[1].strip() for title in titles.values()})
    keys = {names[i]: key for key, i in find_columns(names, NAMES, path, whole=True).items()}
    for (start, title), end in zip(titles.items(), [*list(titles)[1:], len(lines)], strict=True):
        if not (key := keys.get(title[1].strip())):
            continue
        if not re.fullmatch(r"(?i)\d?\.\d+(e[+-]\d\d?)?", title[2], re.A):
            raise InputError(f"{path}, line {start + 1}: {title[2][:40]!r} is not a scale")
        stamp = re.search(r"(?i)Time: *(\S+)", " ".join(lines[start + 1 : start + 3]))
        date = stamp[1] if stamp else ""
        if date in maps.setdefault(key, {}):
            raise InputError(
                f"{path}, line {start + 1}: a second map of {title[1].strip()!r}; write one frame, "
                "and one kind of mean period, to a file"
            )
        steps[key] = float(title[2])
        maps[key][date] = _map(path, lines, start, end) * steps[key]
        labels[key] = f"{title[1].strip()} [{title[3].strip()}]"
        check_size(path, maps[key][date].size, 0)
    output = stack_maps(path, maps, labels)
    if "x" in maps and "y" in maps:
        x, y = (next(iter(maps[key].values())) for key in "xy")
        _check_rounding(path, x, y, max(steps["x"], steps["y"]))
    return output


def _map(path: Path, lines: list[str], start: int, end: int) -> Array:
    """One map, its southern row first. A wide one comes in strips, each under its own ruler."""
    strips: list[list[list[float]]] = []
    width = count = expected = 0
    for n in range(start + 1, end):
        line = lines[n].rstrip()
        if re.fullmatch(r"[%$] +\d[\d ]*", line, re.A):
            # The ruler's numbers are as wide as the values, after a margin of 3.
            first = re.match(r". +\d+", line)
            width = first.end() - 3 if first else 0
            count = (len(line) - 3) // max(width, 1)
            strips.append([])
        elif line and line.lstrip()[0] not in "%$":
            where = f"{path}, line {n + 1}"
            if not strips or width < 1 or len(line) != _MARGIN + width * count:
                raise InputError(f"{where}: the row does not fit the columns above it; {_BETTER}")
            cells = [line[i : i + width] for i in range(_MARGIN, len(line), width)]
            try:
                number = int(line[:_MARGIN])
                row = [np.inf if cell == "*" * width else float(cell) for cell in cells]
            except ValueError:
                raise InputError(f"{where}: the row is not all numbers; {_BETTER}") from None
            if strips[-1] and number != expected:
                raise InputError(f"{where}: row {number} stands where {expected} should; {_BETTER}")
            strips[-1].append(row)
            expected = number - 1
    if expected != -1 or len({len(strip) for strip in strips}) != 1:
        raise InputError(
            f"{path}, line {end}: the map ends before its row 0; write it again, whole"
        )
    return np.hstack([np.array(strip) for strip in strips])[::-1]


def _check_rounding(path: Path, x: Array, y: Array, step: float) -> None:
    """Refuse coordinates whose few digits misplace the points by a good part of a cell."""
    known = np.isfinite(x) & np.isfinite(y)
    places = np.where(known, x, np.nan) + 1j * np.where(known, y, np.nan)
    for axis in (0, 1):
        gaps = np.abs(np.diff(places, axis=axis))
        gaps = gaps[np.isfinite(gaps)]
        if len(gaps) and gaps.mean() < 2 * step:
            raise InputError(
                f"{path}: x and y are rounded to {step:g}, too coarse for its grid; {_BETTER}"
            )
