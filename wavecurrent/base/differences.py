"""The derivative of a cheap function in NumPy."""

from collections.abc import Callable

import numpy as np

from wavecurrent.base.arrays import Array, Mask


def slopes_of(
    function: Callable[[Array], float], at: Array, wanted: Mask | None = None, step: float = 1e-6
) -> Array:
    """By central differences in each of the numbers `at`; zero for those that are not `wanted`."""
    slopes = np.zeros(len(at))
    for i in range(len(at)) if wanted is None else np.flatnonzero(wanted):
        change = step * (np.arange(len(at)) == i)
        slopes[i] = (function(at + change) - function(at - change)) / (2 * step)
    return slopes
