"""A case as the user gave it: a TOML file, and the `--set` options that change it."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wavecurrent.base.errors import InputError
from wavecurrent.base.text import read_text
from wavecurrent.case.schema import GIVEN_WAVES, Place, section_at
from wavecurrent.setup.sea_state import JONSWAP

MAX_MEGABYTES = 4


@dataclass(frozen=True)
class Source:
    """The tables of a case, unchecked."""

    path: Path
    data: dict[str, Any]
    set_keys: tuple[str, ...]
    notes: tuple[str, ...]

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        """Put the file, or `--set`, and the key in front of the message of an InputError."""
        try:
            yield
        except InputError as error:
            key, message = error.key or "", str(error)
            leaf = key.rpartition(".")[2]
            if message.startswith(f"{leaf} "):
                message = key + message.removeprefix(leaf)
            elif key and not message.startswith(f"{key} "):
                message = f"{key}: {message}"
            was_set = any(f"{key}.".startswith(f"{other}.") for other in self.set_keys)
            origin = f"{self.path}, with --set" if was_set else self.path
            raise InputError(f"{origin}: {message}", error.key) from error


def read_source(path: Path, settings: Sequence[str] = ()) -> Source:
    """Read a case file, and apply each `KEY=VALUE` of `settings`."""
    text = read_text(path, MAX_MEGABYTES)
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {_explained(error, text)}") from error
    changes = [_parse_setting(setting) for setting in settings]
    dropped = [key for place, value in changes for key in drop_displaced(data, place, value)]
    for place, value in changes:
        table = data
        for depth, name in enumerate(place[:-1], 1):
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise InputError(f"--set {'.'.join(place)}: {'.'.join(place[:depth])} has no keys")
        table[place[-1]] = value
    notes = (f"--set drops {', '.join(dropped)} from the case",) if dropped else ()
    return Source(path, data, tuple(".".join(place) for place, _ in changes), notes)


def _explained(error: Exception, text: str) -> str:
    found = re.search(r"at line (\d+)", str(error))
    if not found:
        return str(error)
    line = text.split("\n")[int(found[1]) - 1].strip()
    hints = {
        r"[“”‘’]": "use straight quotes",
        r"[\xa0\u2000-\u200b\u202f\u3000]": "retype its spaces, of which one is not a plain one",
        "[−–]": "type the minus sign as -",
        "^```": "remove this line",
        r"=\s*\d+[./]\d+[./]\d": "write dates like 2024-03-31T18:00:00",
        r"=\s*[+-]?[\d.]+ ?[a-z°][\w/]{0,6} *(#|$)": "give the number in SI, with no unit",
        r"=\s*[+-]?(\.\d|\d+\.(?!\d))": "write a digit on each side of the point",
        r"\\": "write paths with /",
        r"=\s*[+-]?\d+,\d": "write decimals with a point",
        r"=\s*(True|False|TRUE|FALSE)": "write true and false in lower case",
        r"=\s*[A-Za-z]": "put text in quotes",
    }
    hint = next((f"; {hint}" for sign, hint in hints.items() if re.search(sign, line)), "")
    return f"{error}, in {line[:60]!r}{hint}"


def _parse_setting(setting: str) -> tuple[Place, Any]:
    key, _, text = (part.strip() for part in setting.partition("="))
    place = tuple(name.strip("\"'") for name in key.split("."))
    if not all(place) or not text or "\n" in text:
        raise InputError(f"--set takes KEY=VALUE, such as waves.period=8, not {setting!r}")
    try:
        return place, tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError) as error:
        if text[0] in "[{\"'":
            raise InputError(
                f"--set {key}: {text[:60]!r} is not valid TOML; close its brackets and quote its "
                "text, with the whole option in single quotes for the shell"
            ) from error
        return place, text


def drop_displaced(data: Any, place: Place, value: Any) -> list[str]:
    """Remove the file's keys that have no use once `place` is set, and return their names."""
    *above, key = place
    section = section_at(tuple(above))
    for name in above:
        data = data.get(name) if isinstance(data, dict) else None
    if section is None or not isinstance(data, dict):
        return []
    displaced = []
    if key == section.choice and isinstance(value, str) and value in section.options:
        displaced = [k for k in data if (owners := section.owners(k)) and value not in owners]
    elif any(key in group for group in section.either) and value is not False:
        displaced = [k for group in section.either if key not in group for k in group if k in data]
    displaced += [k for k in _at_odds_with(place, value) if k in data and k not in displaced]
    for name in displaced:
        del data[name]
    roller = data.get("roller")
    if place == ("waves", "model") and value not in GIVEN_WAVES and isinstance(roller, dict):
        if roller.pop("area", None) is not None:
            displaced.append("roller.area")
    return [".".join((*above, name)) for name in displaced]


def _at_odds_with(place: Place, value: Any) -> tuple[str, ...]:
    """The keys beside `place` that would be refused with this value of it."""
    match ".".join(place):
        case "mixing.lateral" if value != "smagorinsky":
            return ("smagorinsky_coefficient", "wave_coefficient")
        case "water.equation_of_state" if value == "teos-10":
            return ("thermal_expansion", "haline_contraction")
        case "waves.spectrum" if value != JONSWAP:
            return ("peak_enhancement", "series")
        case "waves.model" if value == "prescribed":
            return ("current_effects",)
    return ()
