"""TOML values as the types that dataclass fields declare, and back again."""

import os
import re
from collections.abc import Sequence
from dataclasses import MISSING, asdict, fields, is_dataclass
from datetime import UTC, date, datetime, time
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import tomli_w

from wavecurrent.base.errors import InputError
from wavecurrent.case.sections import PointSource, Profile
from wavecurrent.meshes.generation.refinement import Refinement
from wavecurrent.setup.boundaries import Tide

_WORDS = {
    float: "a finite number",
    int: "a whole number",
    bool: "true or false",
    str: "text in quotes",
    Path: "a file name in quotes",
    datetime: "a date such as 1994-10-12T13:00:00",
    tuple[float, float]: "two numbers in brackets",
    Sequence[float]: "a list of numbers",
    Sequence[Tide]: "a list of tables, [{ amplitude = 1, period = 44714, phase = 0 }, ...]",
    list[PointSource]: "a list of tables, [{ x = 200, y = 50, rate = 0.1 }, ...]",
    list[Refinement]: "a list of tables, [{ box = [xmin, ymin, xmax, ymax], spacing = 5 }, ...]",
    Profile: "a profile [[z, value], ...]",
    dict[str, float]: "a table of numbers, such as { river = 0, west = 35 }",
    list[str]: "a list of texts in quotes",
    Sequence[str]: "a list of texts in quotes",
    list[tuple[float, float]]: "a list of pairs of numbers, [[x, z], ...]",
    dict[str, Any]: "a table of numbers, texts, and true or false",
}


def convert(key: str, value: Any, hint: Any, folder: Path) -> Any:
    """`value` as the type `hint`. A path is taken from `folder`."""
    kinds = [k for k in get_args(hint) if k in _WORDS] if isinstance(hint, UnionType) else [hint]
    for kind in kinds:
        try:
            return _as(kind, value, folder)
        except InputError as error:
            raise InputError(f"{key} has a fault: {error}", key) from error
        except (ValueError, OverflowError):
            continue
    wanted = " or ".join(_WORDS.get(kind, str(kind)) for kind in kinds)
    raise InputError(f"{key} must be {wanted}, not {value!r:.60}", key)


def convert_coefficient(key: str, value: Any, word: str | None, folder: Path) -> float | Path | str:
    """A law's coefficient: a number, the file of a map, or the `word` that names a law for it."""
    if word and value == word:
        return word
    found = convert(key, value, float | Path, folder)
    if isinstance(found, Path) and not os.path.isfile(found):
        wanted = f'a finite number, "{word}"' if word else "a finite number"
        problem = f"not {value!r:.200}; there is no file {found}"
        raise InputError(f"{key} must be {wanted} or the file of a map, {problem}", key)
    return found


def _as(kind: Any, value: Any, folder: Path) -> Any:
    origin, items, given = get_origin(kind), get_args(kind), type(value)
    if kind is float and given in (int, float) and abs(value) < float("inf"):
        return float(value)
    if kind is int and given in (int, float) and value == int(value) and abs(value) < 2**63:
        return int(value)
    if kind in (bool, str) and given is kind:
        return value
    if kind is Path and given is str and value and "\0" not in value:
        return _path(value, folder)
    if kind is datetime and given in (str, date, datetime):
        moment = datetime.fromisoformat(str(value))
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    if items and is_dataclass(items[0]) and given is list and {*map(type, value)} <= {dict}:
        return [_entry(items[0], item, number) for number, item in enumerate(value, 1)]
    if origin is tuple and given is list:
        return tuple(_as(k, item, folder) for k, item in zip(items, value, strict=True))
    if origin in (list, Sequence) and given is list:
        return [_as(items[0], item, folder) for item in value]
    if kind == dict[str, float] and given is dict:
        return {name: _as(float, item, folder) for name, item in value.items()}
    if origin is dict and given is dict:
        if not any(isinstance(item, list | date | time) for item in value.values()):
            return {k: _as(kind, v, folder) if type(v) is dict else v for k, v in value.items()}
    raise ValueError(value)


def _path(text: str, folder: Path) -> Path:
    """A backslash parts folders, as on Windows, unless a file really has one in its name."""
    if re.search(r"[\b\t\n\f\r]", text):
        raise InputError(f"the backslash in {text!r:.60} begins an escape; write paths with /")
    path = folder / os.path.expanduser(text)
    if not os.path.lexists(path):
        path = folder / os.path.expanduser(text.replace("\\", "/"))
    return Path(os.path.realpath(path))


def _entry(cls: Any, table: dict[str, Any], number: int) -> Any:
    """The entry `number` of a list of tables, as an instance of the dataclass `cls`."""
    *others, last = defaults = {item.name: item.default for item in fields(cls)}
    try:
        for key in sorted(table.keys() - defaults):
            raise InputError(
                f"{key} is not a known key; the keys are {', '.join(others)} and {last}"
            )
        for key in (key for key in defaults if defaults[key] is MISSING and key not in table):
            raise InputError(f"{key} is missing; add it")
        hints = get_type_hints(cls)
        return cls(**{key: convert(key, value, hints[key], Path()) for key, value in table.items()})
    except InputError as error:
        raise InputError(f"in entry {number}, {error}") from error


def to_toml(tables: dict[str, Any]) -> str:
    """The text of a case, with each list of numbers on one line."""
    return re.sub(
        r"\[\n((?:\s*[-+.\de]+,\n)+)\s*\]",
        lambda found: f"[{' '.join(found[1].split()).rstrip(',')}]",
        tomli_w.dumps(_plain(tables)),
    )


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        entries = Tide | PointSource | Refinement
        return [_plain(asdict(v)) if isinstance(v, entries) else v for v in value]
    return str(value) if isinstance(value, Path) else value
