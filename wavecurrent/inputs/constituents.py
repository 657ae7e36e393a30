"""The constituents of the tide: their speeds, astronomical arguments and nodal corrections.

The conventions are Schureman's (Manual of Harmonic Analysis and Prediction of Tides, 1958), as
NOAA's are.
"""

from cmath import phase, rect
from datetime import UTC, datetime
from difflib import get_close_matches
from math import acos, atan2, cos, pi, prod, radians, sin, sqrt, tan

from wavecurrent.base.errors import InputError

# For each, its Doodson number, the degrees that are added to its argument, and its nodal formula.
_ASTRONOMICAL = {
    "SA": ("056.555", 0, "sun"),
    "SSA": ("057.555", 0, "sun"),
    "MM": ("065.455", 0, "MM"),
    "MF": ("075.555", 0, "MF"),
    "MTM": ("085.455", 0, "MF"),
    "MSQM": ("093.555", 0, "MF"),
    "2Q1": ("125.755", -90, "O1"),
    "SIGMA1": ("127.555", -90, "O1"),
    "Q1": ("135.655", -90, "O1"),
    "RHO1": ("137.455", -90, "O1"),
    "O1": ("145.555", -90, "O1"),
    "M1": ("155.655", 90, "M1"),
    "P1": ("163.555", -90, "sun"),
    "S1": ("164.555", 180, "sun"),
    "K1": ("165.555", 90, "K1"),
    "J1": ("175.455", 90, "J1"),
    "OO1": ("185.555", 90, "OO1"),
    "EPS2": ("227.655", 0, "M2"),
    "2N2": ("235.755", 0, "M2"),
    "MU2": ("237.555", 0, "M2"),
    "N2": ("245.655", 0, "M2"),
    "NU2": ("247.455", 0, "M2"),
    "M2": ("255.555", 0, "M2"),
    "LAMBDA2": ("263.655", 180, "M2"),
    "L2": ("265.455", 180, "L2"),
    "T2": ("272.556", 0, "sun"),
    "S2": ("273.555", 0, "sun"),
    "R2": ("274.554", 180, "sun"),
    "K2": ("275.555", 0, "K2"),
    "M3": ("355.555", 180, "M3"),
}
_COMPOUND = {  # of shallow water: how many times each has the argument of others
    "MSF": {"S2": 1, "M2": -1},
    "MNS2": {"M2": 1, "N2": 1, "S2": -1},
    "MKS2": {"M2": 1, "K2": 1, "S2": -1},
    "2SM2": {"S2": 2, "M2": -1},
    "2MK3": {"M2": 2, "K1": -1},
    "MK3": {"M2": 1, "K1": 1},
    "N4": {"N2": 2},
    "MN4": {"M2": 1, "N2": 1},
    "M4": {"M2": 2},
    "MS4": {"M2": 1, "S2": 1},
    "MK4": {"M2": 1, "K2": 1},
    "S4": {"S2": 2},
    "2MN6": {"M2": 2, "N2": 1},
    "M6": {"M2": 3},
    "2MS6": {"M2": 2, "S2": 1},
    "S6": {"S2": 3},
    "M8": {"M2": 4},
}
NAMES = (*_ASTRONOMICAL, *_COMPOUND)
_OTHER_SPELLINGS = {"LAM2": "LAMBDA2", "LDA2": "LAMBDA2", "LA2": "LAMBDA2", "RHO": "RHO1"}
_OTHER_SPELLINGS |= {"SIG1": "SIGMA1"}

_EPOCH = datetime(2000, 1, 1, 12)
_CENTURY = 36525 * 86400  # s
# Mean longitudes in degrees at the epoch, and their change in a century.
_MOON, _SUN = (218.3164, 481267.8812), (280.4665, 36000.7698)
_PERIGEE, _NODE, _PERIHELION = (83.3532, 4069.0137), (125.0445, -1934.1363), (282.9373, 1.7195)
_LUNAR_TIME = 180 + _SUN[0] - _MOON[0], 360 * 36525 + _SUN[1] - _MOON[1]
_DOODSON = _LUNAR_TIME, _MOON, _SUN, _PERIGEE, (-_NODE[0], -_NODE[1]), _PERIHELION
_OBLIQUITY, _INCLINATION = radians(23.452), radians(5.145)  # to the ecliptic: equator and moon


def known_name(text: str) -> str | None:
    """The name in `NAMES` of a constituent that is spelt in any letter case; or None."""
    name = text.strip().upper()
    return name if name in NAMES else _OTHER_SPELLINGS.get(name)


def checked_name(text: object) -> str:
    """The same, but an unknown name is refused."""
    if isinstance(text, str) and (name := known_name(text)):
        return name
    near = get_close_matches(str(text).upper(), NAMES, n=1, cutoff=0.7)
    hint = f"did you mean {near[0]}? Or" if near else "use a name such as M2, S2 or K1, or"
    raise InputError(
        f"{text!r:.40} is not a known constituent; {hint} give its period in place of a name",
        "name",
    )


def frequency_of(name: str) -> float:
    """The speed of a constituent, rad/s."""
    return radians(_argument(name)[1]) / _CENTURY


def equilibrium(name: str, date: datetime) -> complex:
    """f exp(i (V + u)): the nodal factor, with the argument at Greenwich and its nodal angle."""
    if date.tzinfo:
        date = date.astimezone(UTC).replace(tzinfo=None)
    centuries = (date - _EPOCH).total_seconds() / _CENTURY
    node, perigee = (radians(at + rate * centuries) for at, rate in (_NODE, _PERIGEE))
    formulas = _nodal_formulas(node, perigee)
    parts = [(formulas[_ASTRONOMICAL[part][2]], times) for part, times in _parts(name).items()]
    factor = prod(abs(nodal) ** abs(times) for nodal, times in parts)
    at, rate = _argument(name)
    return rect(factor, radians(at + rate * centuries) + sum(n * phase(z) for z, n in parts))


def _parts(name: str) -> dict[str, int]:
    return _COMPOUND.get(name, {name: 1})


def _argument(name: str) -> tuple[float, float]:
    """The astronomical argument V at the epoch, and its change in a century, in degrees."""
    at = rate = 0.0
    for part, times in _parts(name).items():
        number, offset, _ = _ASTRONOMICAL[part]
        species, *digits = map(int, number.replace(".", ""))
        multiples = [species, *(digit - 5 for digit in digits)]
        at += times * (offset + sum(k * a for k, (a, _) in zip(multiples, _DOODSON, strict=True)))
        rate += times * sum(k * r for k, (_, r) in zip(multiples, _DOODSON, strict=True))
    return at, rate


def _nodal_formulas(node: float, perigee: float) -> dict[str, complex]:
    """f exp(i u) by each formula, for these longitudes of the moon's node and perigee."""
    w, i = _OBLIQUITY, _INCLINATION
    tilt = acos(cos(w) * cos(i) - sin(w) * sin(i) * cos(node))  # of the orbit, to the equator
    # Where the orbit crosses the equator: its right ascension, and its longitude in the orbit.
    nu = atan2(sin(i) * sin(node), sin(w) * cos(i) + cos(w) * sin(i) * cos(node))
    xi = node - atan2(sin(w) * sin(node), cos(w) * sin(i) + sin(w) * cos(i) * cos(node))
    xi = (xi + pi) % (2 * pi) - pi
    p, half = perigee - xi, tilt / 2
    o1 = rect(sin(tilt) * cos(half) ** 2 / 0.3800, 2 * xi - nu)
    m2 = rect(cos(half) ** 4 / 0.9154, 2 * xi - 2 * nu)
    q = atan2(0.483 * sin(p), cos(p))
    return {
        "sun": 1,
        "MM": (2 / 3 - sin(tilt) ** 2) / 0.5021,
        "MF": rect(sin(tilt) ** 2 / 0.1578, -2 * xi),
        "O1": o1,
        "M1": rect(abs(o1) * sqrt(2.310 + 1.435 * cos(2 * p)), q - p - nu),
        "K1": sqrt(0.8965) * (rect(sin(2 * tilt), -nu) + 0.3347),
        "J1": rect(sin(2 * tilt) / 0.7214, -nu),
        "OO1": rect(sin(tilt) * sin(half) ** 2 / 0.0164, -2 * xi - nu),
        "M2": m2,
        "L2": m2 * (1 - rect(6 * tan(half) ** 2, 2 * p)),
        "K2": sqrt(19.0444) * (rect(sin(tilt) ** 2, -2 * nu) + 0.0727),
        "M3": rect(cos(half) ** 6 / 0.8758, 3 * xi - 3 * nu),
    }
