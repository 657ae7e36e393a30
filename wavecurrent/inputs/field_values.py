"""From a wave model's output to the quantities that the currents need, in SI units."""

import re

import numpy as np

from wavecurrent.base.arrays import AnyArray
from wavecurrent.base.errors import InputError
from wavecurrent.base.flags import NINES, negative_nines
from wavecurrent.base.headers import note_taken
from wavecurrent.base.heights import si_factor
from wavecurrent.base.units import plain
from wavecurrent.inputs.directions import settle_convention, stated_convention, to_nautical
from wavecurrent.inputs.quantities import FIELD, derivations, to_hrms, to_peak_period
from wavecurrent.inputs.wave_output import DENSITY, GRAVITY, WaveOutput

Values = dict[str, AnyArray]

# Breaking, the fastest loss, takes about twice a wave's variance in a period. A loss in W/m2 is a
# number ten thousand times larger, so it shows as a rate that no wave could bear.
_FASTEST_LOSS = 50
_LOSSES = ("breaking_dissipation", "friction_dissipation", "total_dissipation")


def field_values(
    output: WaveOutput, sea_state: tuple[str, str, str], convention: str | None
) -> tuple[Values, list[str]]:
    """The quantities by record and point, and notes. Where the height is missing, hrms is NaN."""
    path, labels = output.path, output.labels
    height, period, direction = sea_state
    stated = output.convention or stated_convention(labels[direction])
    convention = settle_convention(stated, convention, path)
    losses = _LOSSES[:2] if _LOSSES[0] in labels else _LOSSES[2:]
    length = "wavelength" if "wavelength" in labels else "mean_wavelength"
    keys = [*sea_state, *losses, "breaking_fraction", "spread", "depth", length]
    shape = max(output.values[key].shape for key in keys if key in labels)
    read = {key: np.broadcast_to(_in_si(output, key), shape) for key in keys if key in labels}
    # A height or period that fits its column shows that the point is wet.
    alive = (read[height] > 0) & (read[period] > 0)
    alive &= np.isfinite(read[height]) | np.isfinite(read[period])
    for key, given in read.items():
        if (lost := np.isinf(given) & alive).any():
            raise InputError(
                f"{path}: {labels[key]!r} is too large for its columns (****) at {lost.sum()} "
                "points; have SWAN write the BLOCK to a .mat file, which keeps every digit"
            )
        read[key] = np.where(np.isinf(given), np.nan, given)
    values = {
        "hrms": to_hrms(height, read.pop(height)),
        "period": to_peak_period(period, read.pop(period)),
        "coming_from": to_nautical(read.pop(direction), convention),
    }
    wet = (values["hrms"] > 0) & np.isfinite(values["period"] + values["coming_from"])
    if "depth" in read:
        wet &= read["depth"] != 0
    if not wet.any():
        raise InputError(f"{path} has no point with waves; check the run that wrote it")
    notes = note_taken(path, {key: labels[key] for key in keys if key in labels}, output.others)
    notes += derivations(period, direction, labels, path)
    if (lacking := ~wet & (values["hrms"] > 0.1 * values["hrms"][wet].max())).any():
        notes.append(
            f"{path}: {lacking.sum()} values of the height have no period, direction or depth "
            "beside them, and count as missing"
        )
    is_masked = np.isnan(values["hrms"]) | lacking
    values["hrms"] = np.where(wet, values["hrms"], 0)
    for key, given in read.items():
        if not np.isfinite(given[wet]).any():
            notes.append(f"{path}: {labels[key]!r} holds no values, and is left out")
        elif key == "mean_wavelength":
            values["wavelength"] = given
            notes.append(f"{path}: its wavelength is the mean one, {labels[key]!r}, not the peak's")
        elif key in ("spread", "wavelength"):
            values[key] = given
        else:
            values[key] = np.nan_to_num(given if key == "depth" else np.where(wet, given, 0))
    notes += _scale_losses(output, values)
    for key in {"period", "coming_from", "spread", "wavelength"} & set(values):
        values[key] = np.where(wet, values[key], np.nan)
    # A model that gives its own losses resolves its own shore, and so its gaps are dry land.
    if not values.keys() & {*_LOSSES}:
        values["hrms"] = np.where(is_masked, np.nan, values["hrms"])
    return values, notes


def _in_si(output: WaveOutput, key: str) -> AnyArray:
    """A quantity, with NaN for exception values. An impossible value is refused."""
    quantity, label = FIELD[key], output.labels[key]
    factor = si_factor(label, quantity.unit, output.path) if quantity.unit else 1
    with np.errstate(all="ignore"):
        given = output.values[key].astype(np.float32)
        flagged = (given <= -998) | (np.isfinite(given) & (given > 1e19)) | np.isnan(given)
        is_nines = np.isin(given.astype(float).round(3), NINES)
        flagged |= negative_nines(given) | (is_nines & (given * factor > quantity.most))
        values = np.where(flagged, np.nan, given) * np.float32(factor)
    if key == "depth":  # of land, if it is negative
        values = np.maximum(values, 0)
    elif not quantity.least:  # SWAN's exception values are negative
        values[values < 0] = np.nan
    wrong = np.isfinite(values) & ((values < quantity.least) | (values > quantity.most))
    if wrong.any():
        record, point = np.argwhere(wrong)[0]
        raise InputError(
            f"{output.path}: {label!r} is {given[record, point]:g} at point {point + 1} of record "
            f"{record + 1}, outside {quantity.least:g} to {quantity.most:g} {quantity.unit}; "
            "correct it or its unit, or mark it as missing"
        )
    return values


def _scale_losses(output: WaveOutput, values: Values) -> list[str]:
    """Turn the dissipations into m3/s3, in place.

    SWAN gives a loss of variance in m2/s, or with INRHOG = 1 one of energy in W/m2. A MATLAB file
    has no units, and some versions head DISSURF and DISBOT with m2/s either way.
    """
    keys = [key for key in _LOSSES if key in values]
    if not keys:
        return []
    path, names = output.path, " and ".join(repr(output.labels[key]) for key in keys)
    units = {key: _loss_unit(output.labels[key], path) for key in _LOSSES if key in output.labels}
    high = values["hrms"] > 0.1 * values["hrms"].max()
    variance = values["hrms"][high].astype(float) ** 2 / 8
    rate = max((values[key][high] * values["period"][high] / variance).max() for key in keys)
    unit = units.get("total_dissipation") or units[keys[0]]
    notes = []
    if {"m3/s3"} < set(units.values()):
        raise InputError(f"{path}: its dissipations are in different units; give them in one")
    if "W/m2" in units.values():
        unit = "W/m2"
    elif unit != "m3/s3" and rate > _FASTEST_LOSS:
        unit = "W/m2"
        notes.append(f"{path}: {names} would be too large in m2/s, so the unit is taken as W/m2")
    elif not unit:
        unit = "m2/s"
        notes.append(
            f"{path} gives no unit for {names}; it is taken as m2/s, which is SWAN's default and "
            "suits the size of the waves"
        )
    for key in keys:
        values[key] = values[key] * {"m2/s": GRAVITY, "W/m2": 1 / DENSITY, "m3/s3": 1}[unit]
    return notes


def _loss_unit(label: str, source: object) -> str | None:
    words = plain(label)
    for long, short in ("met(er|re)s?", "m"), ("sec(ond)?s?", "s"), ("watts?", "w"), ("per ", ""):
        words = re.sub(rf"\b{long}(?![a-z])" if short else rf"\b{long}", short, words)
    for unit, pattern in (
        ("W/m2", r"w ?m ?2|n m 1 s 1|n m s|n ms|kg s ?3|j m ?2 s"),
        ("m3/s3", r"m ?3 s ?3"),
        ("m2/s", r"m ?2 ?s"),
    ):
        if re.search(rf"\b({pattern})\b", words):
            return unit
    if re.search(r"[(\[]\s*\w", label):
        raise InputError(f"{source}: the unit of {label!r} is not known; give it in W/m2 or m2/s")
    return None
