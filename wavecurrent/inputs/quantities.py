"""The quantities in wave and series files: their names, their units and their possible values."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.units import BRACKETS, plain
from wavecurrent.inputs.directions import note_magnetic


class Quantity(NamedTuple):
    names: str  # as `columns.plain` spells them, the best first
    unit: str
    least: float
    most: float
    reach: float = 0.0  # if not zero, how far a series can be from its own median


_CF = "sea surface wave"
_MOMENT = f"{_CF} mean period from variance spectral density"
_PEAK = "at variance spectral density maximum"

# The names are SWAN's (short, long and NetCDF), CF's, and those of buoys and hindcasts.
SEA_STATE = {
    "hrms": Quantity("hrms, h rms, rms wave height, wave height rms", "m", 0, 30),
    "hs": Quantity(
        f"{_CF} significant height, hs, hsig, hsign, hm0, hmo, h s, h m0, wvht, swh, vhm0, "
        "significant wave height, significant height, sig wave height, wave height significant, "
        "hwave, wave hs, wssh, wave height",
        "m", 0, 40,
    ),
    "tp": Quantity(
        f"{_CF} period {_PEAK}, tps, tpsmoo, relative peak period smooth, tp, tpeak, t p, rtp, "
        "rtpeak, relative peak period, peak period, peak wave period, wave peak period, "
        "period peak, dominant wave period, dpd, pp1d, vtpk, pwave top, wave tp, wppe, period, "
        "wave period",
        "s", 0, 90,
    ),
    "fp": Quantity(
        f"{_CF} frequency {_PEAK}, {_CF} peak frequency, fp, peak frequency", "Hz", 0, 8
    ),
    "tm_10": Quantity(
        f"{_MOMENT} inverse frequency moment, tm 10, tmm10, tm10, tm 1 0, t0m1, vtm10, te, "
        "energy period, rtm 10, rtmm10, mwp",
        "s", 0, 90,
    ),
    "tm01": Quantity(f"{_MOMENT} first frequency moment, tm01, t01, tm1, rtm01, mp1", "s", 0, 90),
    "tm02": Quantity(
        f"{_MOMENT} second frequency moment, {_CF} zero upcrossing period, tm02, t02, tm2, vtm02, "
        "tz, zero crossing period, apd, mp2, wave tz",
        "s", 0, 90,
    ),
    "mean_period": Quantity(
        f"{_CF} mean period, mean period, mean wave period, period mean, wave period mean, tm, "
        "tmean, average period, average absolute wave period, average relative wave period, "
        "per, rper, ta, wave ta",
        "s", 0, 90,
    ),
    "direction": Quantity(
        f"{_CF} from direction, {_CF} to direction, coming from, mean wave direction, "
        "average wave direction, mean direction, mean dir, direction mean, dir mean, theta0, mwd, "
        "mdir, dirm, vmdr, dm, dwave, mean true dir, wave direction, wave dir, dir, direction, "
        "going to",
        "deg", -360, 720,
    ),
    "transport_direction": Quantity("tdir, direction of the energy transport", "deg", -360, 720),
    "peak_direction": Quantity(
        f"{_CF} from direction {_PEAK}, pkdir, pdir, thetap, dp, dpm, vped, peak direction, "
        "peak dir, peak wave direction, direction peak, dir peak, dirp, dir tp, dirtp, "
        "dwavep, direction of the peak of the spectrum, dominant wave direction, wave dp, wpdi",
        "deg", -360, 720,
    ),
    "spread": Quantity(
        f"{_CF} directional spread, mean directional spread, directional spread, dspr, spread, "
        "spr, directional spreading, dir spread, direction spread, spreading, dir spr, "
        "mean direction spread, wave direction spread, mean spread, wave spread",
        "deg", 0, 90,
    ),
}  # fmt: skip
FIELD = SEA_STATE | {
    "breaking_dissipation": Quantity(
        "ssurf, dissurf, surf breaking dissipation, breaking dissipation, dissip break", "", 0, 1e7
    ),
    "friction_dissipation": Quantity(
        "sfric, disbot, bottom friction dissipation, friction dissipation, dissip fric", "", 0, 1e7
    ),
    "total_dissipation": Quantity(
        "dissip, energy dissipation, total dissipation, dissipation", "", 0, 1e7
    ),
    "breaking_fraction": Quantity(
        "qb, fraction breaking waves, breaking fraction, wave break", "1", 0, 1.01
    ),
    "depth": Quantity(
        "sea floor depth below sea surface, depth, dep, dpt, water depth", "m", 0, 12000
    ),
    "wavelength": Quantity(
        "lwavp, peak wave length, peak wavelength, lwavep, wavelength", "m", 0, 1e4
    ),
    "mean_wavelength": Quantity("wlen, average wave length, wlength, lwave, l, lm", "m", 0, 1e4),
}

# Each mean period over the peak period, from the moments of a JONSWAP spectrum with gamma = 3.3.
PERIOD_RATIOS = {"tm_10": 0.903, "tm01": 0.834, "tm02": 0.777, "mean_period": 0.834}

_NEEDED = {  # the choices, the best first; SWAN's keyword; the names for a table
    "wave height": (("hrms", "hs"), "HSIGN", "hs or hrms"),
    "period": (("tp", "fp", *PERIOD_RATIOS), "TPS", "tp"),
    "direction": (("direction", "transport_direction", "peak_direction"), "DIR", "coming_from"),
}


def of_waves(names: Sequence[str]) -> list[str]:
    """The names, with a blank for each that is of the wind or the current.

    Such are dir_wind, and a bare direction that follows a bare speed.
    """
    bare = [plain(BRACKETS.sub("", name)) for name in names]
    return [
        ""
        if {"wind", "current"} & set(plain(name).split())
        or (before == "speed" and own in ("dir", "direction"))
        else name
        for name, own, before in zip(names, bare, ["", *bare], strict=False)
    ]


def choose_sea_state(
    labels: Mapping[str, str], source: object, placed: bool = True
) -> tuple[str, str, str]:
    """The best height, period and direction among the quantities that a file has."""
    best = {
        need: next((key for key in keys if key in labels), "")
        for need, (keys, _, _) in _NEEDED.items()
    }
    lacking = {need: _NEEDED[need][1:] for need, key in best.items() if not key}
    if not placed:
        lacking = {"coordinates": ("XP YP", "x and y"), **lacking}
    if lacking:
        keywords, names = zip(*lacking.values(), strict=True)
        raise InputError(
            f"{source} has no {' and no '.join(lacking)}; add {' '.join(keywords)} to SWAN's "
            f"output quantities, or give the file {', '.join(names)}"
        )
    return best["wave height"], best["period"], best["direction"]


def to_hrms(key: str, values: Array) -> Array:
    return values / math.sqrt(2) if key == "hs" else values


def to_peak_period(key: str, values: Array) -> Array:
    """The peak period, with NaN for the zero that stands for none."""
    values = np.where(values > 1e-6, values, np.nan)
    return 1 / values if key == "fp" else values / PERIOD_RATIOS.get(key, 1)


def derivations(
    period: str, direction: str, labels: Mapping[str, str], source: object
) -> list[str]:
    """Notes on what stands in for a quantity that the file lacks, or does not name in full."""
    notes = note_magnetic(labels[direction], source)
    height = "" if "hrms" in labels else plain(labels.get("hs", ""))
    if height.startswith("wave height") and not re.search(r"sig|\bh[sm]", height):
        notes.append(f"{source}: {labels['hs']!r} is read as Hs; if it is Hrms, name it hrms")
    if period in PERIOD_RATIOS:
        taken = ", taken to be Tm01," if period == "mean_period" else ""
        notes.append(
            f"{source} has no peak period, so it is {labels[period]!r}{taken} over "
            f"{PERIOD_RATIOS[period]}, as in a JONSWAP spectrum with gamma = 3.3"
        )
    if direction != "direction":
        notes.append(f"{source} has no mean direction, so {labels[direction]!r} stands for it")
    return notes
