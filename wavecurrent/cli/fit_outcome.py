"""What `wavecurrent fit` prints of what it found."""

import math

import numpy as np

from wavecurrent.base.fit_data import FitData, FittedMap, FittedNumber


def outcome(fit: FitData) -> list[str]:
    """Lines on the misfit, on each column's error, and on each number and map that was varied."""
    is_score = not (fit.values or fit.maps)

    def change(before: float, after: float, units: str = "") -> str:
        units = "" if units in ("", "1") else f" {units}"
        if is_score:
            return f"{after:.4g}{units}"
        return f"{before:.4g}{units} before, {after:.4g}{units} after"

    lines = [f"misfit: {change(fit.misfit_before, fit.misfit_after)}"]
    for name, column in fit.columns.items():
        errors = change(column.error(column.before), column.error(column.after), column.units)
        count = len(column.measured)
        lines.append(f"RMS error of {name}: {errors} ({count} value{'s' if count > 1 else ''})")
    lines += [f"{key} = {_number(number)}" for key, number in fit.values.items()]
    return lines + [f"{key}: {_map(key, found)}" for key, found in fit.maps.items()]


def _number(number: FittedNumber) -> str:
    """The value has four digits, or as many more as its uncertainty calls for."""
    value, sigma, start = number
    if sigma is None:
        return f"{value:.4g}, which the data leave open (it was {start:.4g})"
    ratio = abs(value) / sigma if sigma > 0 else 0
    digits = min(math.ceil(math.log10(ratio)) + 2, 8) if 100 < ratio < math.inf else 4
    return f"{value:.{digits}g} +- {sigma:.2g} (it was {start:.{digits}g})"


def _map(key: str, found: FittedMap) -> str:
    if key == "bed":
        rise = found.after - found.before
        return f"changed by {rise.min():+.3g} to {rise.max():+.3g} m"
    after, before = (f"{np.min(v):.4g} to {np.max(v):.4g}" for v in (found.after, found.before))
    return f"a map from {after} (it was {before})"
