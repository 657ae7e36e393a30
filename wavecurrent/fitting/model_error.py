"""The model's own error, which a fitted map must not be left to make up for."""

import numpy as np
from scipy.spatial import KDTree

from wavecurrent.base.arrays import Array
from wavecurrent.fitting.gauges import Gauges
from wavecurrent.output.measured_sigmas import VECTORS, default_sigma

SHARED = 2.0  # the sigma of a band's bias in a current, over the column's default sigma
EXACT = ("bed", "depth")  # a survey is of the map itself
_CURRENTS = {name for vector in VECTORS for name in vector}


class ModelError:
    """Turns errors over the data's sigmas into independent ones of unit variance.

    A default sigma is taken to hold the model's error already, and a stated one has that added. The
    currents in one band of distance from the shore also share a bias, in all the sea states: more
    meters or hours there do not average a fault of the mesh or of the physics away.
    """

    def __init__(self, gauges: Gauges, sigmas: Array, shore: Array, band: float) -> None:
        """`shore` has points along the shoreline, and `band` is the width of one, m."""
        data, names = gauges.data, gauges.names
        total, bias, column = sigmas.copy(), 0 * sigmas, np.zeros(len(sigmas))
        for number, name in enumerate(data.values):
            own = names == name
            usual = default_sigma(name, gauges.units(name), data.values, data.state_of)
            if name in data.stated and name not in EXACT:
                total[own] = np.hypot(sigmas[own], usual)
            bias[own], column[own] = SHARED * usual * (name in _CURRENTS), number
        bands = KDTree(shore).query(data.horizontal[gauges.every_row])[0] // band
        self._groups = np.unique(bands * len(data.values) + column, return_inverse=True)[1]
        self._ratios, self._bias = sigmas / total, bias / total
        root = np.sqrt(1 + np.bincount(self._groups, self._bias**2))
        self._discounts = 1 / (root * (root + 1))

    def whiten(self, errors: Array) -> Array:
        return self._less_bias(self._ratios * errors)

    def transpose(self, weights: Array) -> Array:
        """That of `whiten`."""
        return self._ratios * self._less_bias(weights)

    def _less_bias(self, errors: Array) -> Array:
        """Times the inverse square root of I + b b^T, where b is each group's bias."""
        shared = self._discounts * np.bincount(self._groups, self._bias * errors)
        return errors - self._bias * shared[self._groups]
