"""The units that headers and attributes name, however they are spelt."""

import math
import re
import unicodedata

from wavecurrent.base.errors import InputError

_METRE, _FOOT = "(?:m|meters?|metres?|mètres?|metros?|metri)", "(?:ft|feet|foot|pies|pieds|piedi)"
_SECOND, _HOUR = "(?:s|secs?|seconds?)", "(?:h|hrs?|hours?)"
_PER = " (?:per )?"

# For each dimension, the SI value of each unit; the first is the one that is taken for granted.
_UNITS: dict[str, dict[str, float]] = {
    "m": {_METRE: 1.0, "cm|centimet(?:er|re)s?": 0.01, "mm|millimet(?:er|re)s?": 1e-3}
    | {"dm|decimet(?:er|re)s?": 0.1, "km|kilomet(?:er|re)s?": 1e3, "inch|inches|in$": 0.0254}
    | {f"{_FOOT}|ift": 0.3048, "yds?|yards?": 0.9144, "fathoms?|fm|fath|fth|ftm": 1.8288}
    | {f"(?:us |(?:us )?survey ){_FOOT}|{_FOOT} us|ftus|usft|sft": 1200 / 3937}
    | {"mi|miles?": 1609.344, "nmi|nautical miles?": 1852},
    "s": {_SECOND: 1.0, "ms|milliseconds?": 1e-3, "mins?|minutes?": 60, _HOUR: 3600}
    | {"d|days?": 86400},
    "Hz": {"hz|s 1|1 s": 1},
    "deg": {"deg[rtn]?|degree[st]?": 1, "rad|radians?": 180 / math.pi},
    "m/s": {f"{_METRE}{_PER}{_SECOND}|ms|mps": 1, f"cm{_PER}{_SECOND}": 0.01}
    | {f"km{_PER}{_HOUR}|kmh|kph|kmph": 1 / 3.6, "kn|kts?|knots?": 1852 / 3600}
    | {f"mph|mi(?:les)?{_PER}{_HOUR}": 0.44704, f"{_FOOT}{_PER}{_SECOND}|fps": 0.3048}
    | {f"mm{_PER}{_SECOND}|kg m 2 s 1|kg m2 s": 1e-3, f"mm{_PER}{_HOUR}": 1e-3 / 3600}
    | {f"{unit}{_PER}(?:d|day)": m / 86400 for unit, m in (("mm", 1e-3), ("cm", 1e-2), ("m", 1))},
    "m3/s": {f"(?:m ?3|cubic {_METRE}){_PER}{_SECOND}|m3s|m3ps|cms|cumecs?": 1.0}
    | {f"(?:ft ?3|cubic feet){_PER}{_SECOND}|ft3s|cfs|cusecs?": 0.3048**3}
    | {f"(?:l|litres|liters){_PER}{_SECOND}|lps": 1e-3, f"m ?3{_PER}{_HOUR}|m3h": 1 / 3600}
    | {f"m ?3{_PER}(?:d|day)|m3d": 1 / 86400, f"ml{_PER}(?:d|day)": 1 / 86.4}
    | {"kcfs": 1e3 * 0.3048**3},
    "Pa": {"pa|pascals?|n m ?2|nm ?2": 1, "dynes? cm ?2|dyn cm ?2": 0.1}
    | {"hpa|mbar|mb|millibars?": 100, "kpa": 1e3, "inhg|in hg": 3386.389, "mmhg|mm hg": 133.3224},
    "W/m2": {"w m ?2|wm ?2|watts? (?:m|meter|metre) ?2": 1},
    "degC": {"(?:deg(?:rees?)? ?)?(?:c|celsius)": 1},
    "g/kg": {"g kg|psu|ppt|pss|per mille|1e 3|0 001": 1},
    "1": {"1|fraction|frac": 1, "percent|pct": 0.01},
}
_DATUMS = (
    r"navd ?(?:19)?(?:88)?|ngvd ?(?:19)?(?:29)?|igld ?\d*|cgvd ?\d*|egm ?\d+|dvr ?90|ign ?69"
    r"|nzvd ?\d*|l?msl|mllw|mlws?|mhh?w|mhws|mtl|mwl|swl|nap|taw|nhn|nn|ngf|ahd|odn?|[ab]od|a?cd"
)
# Of heights, in the words of `plain`. Alone, lat is a latitude.
DATUM = re.compile(
    rf"\b(?:{_DATUMS}|chart datum|[ab]m?sl|(?:(?<=m )|(?<=ft )|(?<=below )|(?<=above ))[lh]at)\b"
)
_JOINED = re.compile(rf"\b(m|cm|mm|ft)(?!sl|llw|tl|wl)({_DATUMS}|lat|[ab]m?sl)\b")  # as in mAHD
_MULTIPLE = re.compile(r"\s*(?:in |[x×] ?)?(10+|0\.0*1)(?:'?s)? (?:of )?(\D.*)")  # 0.1 m/s
_UNCLEAR = re.compile(r"\b(bft|beaufort|mgd|gpm|gpd|afd|taf)\b")  # a scale, or of several sizes
RATIO = re.compile(r"(/|\bper\b) ?(s|sec|h|hr|d|day|yr|a|m)\b|\b(s|h|d|yr|[cdkm]?m)\^?-[1-3]\b")
BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]?")
ANY_UNIT = re.compile(
    r"(?: in)? (?:{})(?: 1)?$".format("|".join(u for units in _UNITS.values() for u in units))
)


def plain(text: str) -> str:
    """Text as lower-case words: `WaterLevel_[m³/s]` is `water level m3 s`."""
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text[:200]))
    text = text.lower().replace("°", " deg ").replace("%", " percent ")
    return _JOINED.sub(r"\1 \2", " ".join(re.findall(r"[^\W_]+", text)))


def is_convertible(unit: str) -> bool:
    """Whether `unit_factor` knows other units of the same kind as this SI one."""
    return unit in _UNITS


def is_length(word: str) -> bool:
    return any(re.fullmatch(pattern, word) for pattern in _UNITS["m"])


def metres_in(unit: str | None) -> float:
    """The metres in a unit of any kind; 1 if it is no length, as `mm/h` and `K` are not."""
    return 1.0 if not unit or RATIO.search(unit.lower()) else stated_factor(f"[{unit}]", "m") or 1.0


def is_unit(words: str, unit: str) -> bool:
    """Whether the words of `plain` are a unit of the same kind as this SI one, or of any kind."""
    if unit not in _UNITS:
        return words != "1" and bool(ANY_UNIT.fullmatch(f" {words}"))
    return bool(re.fullmatch(rf"(?:in )?(?:{'|'.join(_UNITS[unit])})(?: 1)?", words))


def stated_factor(header: str, unit: str) -> float | None:
    """How many of `unit` make the unit that the header names, if it names one."""
    # The brackets go first, and the last unit wins: "speed at 10 m (knots)", "level_m_in_cm".
    for text in (*reversed(BRACKETS.findall(header)), header):
        found = [
            (match.end(), -match.start(), factor)
            for pattern, factor in _UNITS[unit].items()
            for match in re.finditer(rf"\b(?:{pattern})\b", plain(text))
            if match.start() or text != header or unit == "s"  # a first word is the name
        ]
        if found:
            return float(max(found)[2])
    return None


def unit_factor(header: str, unit: str, source: object) -> float:
    """The same, or 1 if the header names no unit. An unknown unit is refused."""
    factor = stated_factor(header, unit)
    if factor is not None:
        return factor * _multiple(header, unit)
    is_unclear = _UNCLEAR.search(plain(header))
    for text in [""] if is_unclear else BRACKETS.findall(header):
        remark = re.fullmatch(
            r"[\sA-Z\d+-]*|(?i:peak|mean|true|(coming )?from.*|(going )?to.*|nautical|cartesian"
            r"|mag|magnetic)",
            text,
        )
        if is_unclear or not remark:
            raise InputError(
                f"{source}: the unit of {header!r} is not known; give it in {unit}, and say so "
                "in the header"
            )
    return 1.0


def _multiple(header: str, unit: str) -> float:
    """The number before a unit in brackets, as in `(1000 cfs)` and `(10s deg)`."""
    for match in map(_MULTIPLE.fullmatch, BRACKETS.findall(header)):
        if match and unit != "g/kg" and is_unit(plain(match[2]), unit):
            return float(match[1])
    return 1.0
