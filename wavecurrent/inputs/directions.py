"""Conventions for directions. The model's is nautical: clockwise from +y, coming from."""

import re

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.units import plain

_KEY = "waves.convention"
_MEANINGS = {
    "nautical": "where the waves come from, clockwise from north",
    "cartesian": "where they go to, anticlockwise from +x",
    "oceanographic": "where they go to, clockwise from north",  # only a file can say this
}


def stated_convention(header: str) -> str | None:
    """The convention that a column's header states. "toward" leaves the zero and sense open."""
    text = re.sub(r"\b(relative|rel|respect|referred|ref) to\b", "", plain(header))
    if re.search(r"\bcart(esian)?\b", text):
        return "cartesian"
    if re.search(r"\b(to|towards?|going)\b", text):
        return "oceanographic" if re.search(r"\b(north|true|degt|degn)\b", text) else "toward"
    if re.search(r"\b(anticlockwise|counterclockwise|ccw|x|east|normal|shore)\b", text):
        return None
    return "nautical" if re.search(r"\b(from|naut(ical)?)\b", text) else None


def note_magnetic(header: str, source: object) -> list[str]:
    """A note on a direction whose header says that it is from magnetic north."""
    if not re.search(r"\b(mag|magnetic)\b", plain(header)):
        return []
    return [f"{source}: {header!r} is read as if from true north; add the compass's declination"]


def check_convention(given: str | None) -> None:
    if given not in (None, "nautical", "cartesian"):
        raise InputError(f'convention must be "nautical" or "cartesian", not {given!r}', _KEY)


def settle_convention(stated: str | None, given: str | None, source: object) -> str:
    """The convention of a file, from what it states and what the user gives."""
    check_convention(given)
    if stated == "toward":
        if given == "cartesian":
            return given
        raise InputError(
            f'{source} gives where the waves go to; set convention = "cartesian" if that is '
            "anticlockwise from +x, or add 'from north' to the header if it is clockwise from +y",
            _KEY,
        )
    if stated and given and stated != given:
        raise InputError(
            f"{source} states that its directions are {stated} ({_MEANINGS[stated]}), but "
            f'convention = "{given}"; remove that key',
            _KEY,
        )
    if not (convention := stated or given):
        raise InputError(
            f'{source} does not say how its directions are measured; set convention = "nautical" '
            f'({_MEANINGS["nautical"]}; SWAN with SET NAUTICAL) or "cartesian" '
            f"({_MEANINGS['cartesian']}; SWAN's default)",
            _KEY,
        )
    return convention


def to_nautical(degrees: Array, convention: str) -> Array:
    if convention == "cartesian":
        return (270 - degrees) % 360
    return (degrees + 180 * (convention == "oceanographic")) % 360
