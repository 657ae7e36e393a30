"""What the titles and comments above a table state of its values."""

import re
from collections.abc import Iterator, Sequence

from wavecurrent.base.headers import stated_sign
from wavecurrent.base.units import stated_factor

_UNITS = re.compile(r"(?i)^(.*?)\bunits?\b\W*(?:[:=]|\b(?:are|is)\b)(.*)")
_HEIGHTS_IN = re.compile(
    r"(?i)\b(?:depths?|elevations?|heights?|levels?|soundings?|z)(?: are| is)? in (\S+(?: \S+)?)"
)
_OF_PLAN = re.compile(r"(?i)horizontal|\b(?:xy?|map|grid|coordinates?)\b")
_OF_HEIGHT = re.compile(r"(?i)vertical|depth|elevation|height|level|\bz")
_ZONE = re.compile(r"(?i:time[ _]?zone\W*[:=]|\btimes?(?: are| is)? in(?= [A-Z]{3}))\W*?([\w+-].*)")
_SIGN = re.compile(r"(?i)\b(?:positive|negative)\W{1,3}(?:is )?(?:up|down)(?:wards?)?\b")
_CODE = re.compile(r"(?i)\bEPSG(?: code)?\W{0,3}(\d{4,5}(?: ?\+ ?\d{4,5})?)\b")


def unit_above(remarks: Sequence[str], unit: str, of_plan: bool = False) -> str:
    """The words that give a unit of the same kind as this SI one, as in `Units: feet`.

    They are those for heights and other values or, with `of_plan`, for x and y.
    """
    found = (text for text in _unit_texts(remarks, of_plan) if stated_factor(f"[{text}]", unit))
    return next(found, "")


def _unit_texts(remarks: Sequence[str], of_plan: bool) -> Iterator[str]:
    for line in remarks:
        for clause in re.split(r"[;,]", line):
            if match := _UNITS.search(clause):
                is_plan, is_height = _OF_PLAN.search(clause), _OF_HEIGHT.search(clause)
                if (is_plan or not is_height) if of_plan else (is_height or not is_plan):
                    yield re.sub(r"[][()]", " ", match[2]).strip()
            elif not of_plan and (match := _HEIGHTS_IN.search(clause)):
                yield re.sub(r"[][()]", " ", match[1]).strip()


def zone_above(remarks: Sequence[str]) -> str:
    """The words that name a time zone, as in `Time zone: EST`."""
    return next((match[1].strip() for line in remarks if (match := _ZONE.search(line))), "")


def sign_above(remarks: Sequence[str]) -> str | None:
    """The way of heights, "up" or "down", by words such as `depths are positive down`."""
    signs = {stated_sign(words) for words in _SIGN.findall("\n".join(remarks))}
    return signs.pop() if len(signs) == 1 else None


def code_above(remarks: Sequence[str]) -> str:
    """The coordinate system, as `EPSG:32631`, if one and no other is named by its code."""
    codes = {re.sub(r"\s", "", code) for code in _CODE.findall("\n".join(remarks))}
    return f"EPSG:{codes.pop()}" if len(codes) == 1 else ""


def lines_on(remarks: Sequence[str], pattern: str) -> str:
    """The remarks that have this pattern, in any letter case, as one text."""
    return " ".join(line for line in remarks if re.search(pattern, line, re.I))
