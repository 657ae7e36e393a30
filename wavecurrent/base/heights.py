"""The unit and the vertical datum that a file states for its lengths."""

import re
from typing import Any

from wavecurrent.base.errors import InputError
from wavecurrent.base.units import (
    BRACKETS,
    DATUM,
    RATIO,
    is_length,
    plain,
    stated_factor,
    unit_factor,
)

_SCALED = re.compile(r"(?<![\w.-])(10+|0\.0*1|1/10+|1e-?\d)(?![\w.])|[*x×] ?10")
# Words that may stand in brackets and are no unit. So may any word with a digit, such as UTM31.
_REMARKS = frozenset(
    "above below re rel relative ref wrt to from of the in at on and a positive negative pos neg "
    "up upward upwards down downward downwards under water sea level mean chart datum local grid "
    "vertical ellipsoid ellipsoidal geoid orthometric depth elevation height bed bottom surface "
    "x y z e n east north easting northing eastings northings cross shore crossshore alongshore "
    "longshore along offshore onshore seaward landward utm rd new wgs etrs nad ed gda mga bng osgb "
    "lambert epsg zone frf model survey surveyed measured observed predicted verified preliminary "
    "corrected raw smoothed filtered interpolated lidar multibeam gps rtk significant sig rms hs "
    "ve lat hat hmo peak total tide none unknown unitless dimensionless".split()
)


def stated_metres(unit: str | None, source: object, header: str = "") -> float:
    """The metres in a unit such as `ft NAVD-88`. No unit, or a datum alone, is metres.

    Any other that is not a known length is refused, by the `header` that it stands in, if any.
    """
    text = (unit or "").strip().lower()
    factor = stated_factor(f"[{text}]", "m")
    if RATIO.search(text) or (_SCALED.search(text) if factor else not _is_remark(text)):
        what = f"of {header!r:.80}" if header else f"{unit!r:.60}"
        raise InputError(
            f"{source}: the unit {what} is not known as a length; state one such as m or ft"
        )
    return factor or 1.0


def _is_remark(text: str) -> bool:
    words = DATUM.sub(" ", plain(text)).split()
    return all(word in _REMARKS or re.search(r"\d", word) for word in words)


def header_metres(header: str, source: object) -> float:
    """The metres in the unit that a column's header names; 1 if it names none."""
    factor = stated_factor(header, "m")
    for text in BRACKETS.findall(header):
        if factor is None or stated_factor(f"[{text}]", "m"):
            stated_metres(text, source, header)
    return factor or 1.0


def unit_in(label: str) -> str:
    """The unit of height in a label such as `Elevation in feet`. A `3 ft grid` names none."""
    words = DATUM.sub("datum", plain(label))
    words = re.sub(r"\b(?!(?:19|20)\d\d )\d+ (?:us |survey )*[a-z]+", "", words)  # but not a year
    words = re.sub(r"\b(?:in|km|mi|miles?|kilomet\w+)\b", "", words)
    units = re.findall(r"(?:us )?(?:survey )?\S+(?: us)?", words)
    return next((unit for unit in units if is_length(unit)), "")


def note_no_unit(source: object, crs: Any, label: str = "") -> list[str]:
    """A note on heights that state no unit, if their `label` or their map suggests another."""
    if crs and crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1:
        cause = f"its map is in the {crs.axis_info[0].unit_name}"
    elif not all(map(_is_remark, BRACKETS.findall(label))):
        cause = f"they are named {label!r:.80}"
    else:
        return []
    return [
        f"{source} states no known unit for its heights, and {cause}. They are read as metres; if "
        'they are not, state their unit in the file, or by a crs such as "EPSG:2264+6360"'
    ]


def si_factor(header: str, unit: str, source: object) -> float:
    """How many of `unit` make the one that a header names, of any kind; 1 if it names none."""
    return header_metres(header, source) if unit == "m" else unit_factor(header, unit, source)


def note_datum(source: object, *texts: str, name: str = "") -> list[str]:
    """A note on the vertical datum that has this `name`, or that a header or a unit names."""
    found = (match[0].upper() for text in texts for match in DATUM.finditer(plain(text)))
    if not (name := name or next(found, "")):
        return []
    return [
        f"{source} has its heights from {name}. They are moved to no other datum, so the bed and "
        "all water levels must share this one"
    ]
