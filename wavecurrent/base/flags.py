"""The numbers, such as -999, that files hold in place of a missing value."""

from collections.abc import Mapping

import numpy as np

from wavecurrent.base.arrays import AnyArray, Array, Mask

NINES = [float("9" * whole + "." + "9" * part) for whole in range(2, 8) for part in range(4)]
_FLAGS = [*(-n for n in NINES if n >= 999), *(n for n in NINES if n >= 9999)]
_FLAGS += [-999.25, -32767, -32768]


def is_flag(values: Array) -> Mask:
    return np.isin(values, _FLAGS) | (np.abs(values) >= 1e20)


def negative_nines(values: AnyArray) -> Mask:
    """Where -99, -99.9 and their kin stand among values that come nowhere near them."""
    odd = np.isin(-values.astype(float).round(3), NINES)
    return odd & (np.nanmin(values[~odd & ~is_flag(values)], initial=np.inf) > -45)


def lone_flags(column: Array) -> Array:
    """The flags and the runs of nines, such as 99.9, that lie far outside the other values."""
    values = np.unique(column[~np.isnan(column)])
    odd = is_flag(values) | np.isin(np.abs(values), NINES)
    if len(others := values[~odd]) < 2:
        return values[is_flag(values)]
    reach = 2 * np.diff(others).max()
    return values[(values < others[0] - reach) | (values > others[-1] + reach)]


def question_flags(source: object, columns: Mapping[str, Array]) -> list[str]:
    """Notes on the lone flags of columns in which they could also be true."""
    return [
        f"{source} has {name} = {value:.10g}, which is read as it stands; if it marks a missing "
        "value, remove its row"
        for name, column in columns.items()
        for value in lone_flags(column)
    ]
