"""The model's own error, which a fitted map must not be left to make up for."""

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.fitting.gauges import Gauges
from wavecurrent.meshes.nearest import nearest
from wavecurrent.output.measured_sigmas import VECTORS, default_sigma

AT_A_PLACE = 0.5  # the share of the model's error variance that a place has in all its values
IN_A_BAND = 2.0  # the sigma of a band's bias in a current, over the column's default sigma
OF_HEIGHTS = 0.1  # that of the factor by which all the wave heights are out
EXACT = ("bed", "depth")  # a survey is of the map itself
_CURRENTS = [name for vector in VECTORS for name in vector]


class ModelError:
    """Turns errors over the data's sigmas into independent ones of unit variance.

    A default sigma is taken to be the model's error, and a stated one has that added. More meters
    or more hours do not average a fault away. So, in all the sea states, the values at one place
    share a part of their error, the currents in one band of distance from the shore share a bias,
    and the wave heights share the error of the height that comes in.
    """

    def __init__(
        self, gauges: Gauges, measured: Array, sigmas: Array, shore: Array, band: float
    ) -> None:
        """`shore` has points along the shoreline, and `band` is the width of one, m."""
        data, names, places = gauges.data, gauges.names, gauges.data.horizontal[gauges.every_row]
        usual, column = np.zeros((2, len(names)))
        for number, name in enumerate(data.values):
            sigma = default_sigma(name, gauges.units(name), data.values, data.state_of)
            usual[names == name], column[names == name] = sigma * (name not in EXACT), number
        is_own = np.isin(names, [*data.stated, *EXACT])
        white = np.sqrt(is_own * sigmas**2 + (1 - AT_A_PLACE) * usual**2)
        self._ratios = sigmas / white
        self._local = _Shared([column, *places.T], np.sqrt(AT_A_PLACE) * usual / white)

        is_current, is_height = np.isin(names, _CURRENTS), np.isin(names, ["hs", "hrms"])
        bands = is_current * (nearest(shore, places)[0] // band)
        bias = is_current * IN_A_BAND * usual + is_height * OF_HEIGHTS * measured
        self._wide = _Shared([column, bands], self._local.removed(bias / white))

    def whiten(self, errors: Array) -> Array:
        return self._wide.removed(self._local.removed(self._ratios * errors))

    def transpose(self, weights: Array) -> Array:
        """That of `whiten`."""
        return self._ratios * self._local.removed(self._wide.removed(weights))


class _Shared:
    """Errors with the same `labels` share one normal number, times `bias`, besides their own."""

    def __init__(self, labels: list[Array], bias: Array) -> None:
        self._groups = np.unique(np.column_stack(labels), axis=0, return_inverse=True)[1].ravel()
        self._bias, root = bias, np.sqrt(1 + np.bincount(self._groups, bias**2))
        self._discounts = 1 / (root * (root + 1))

    def removed(self, errors: Array) -> Array:
        """The errors times the inverse square root of each group's I + bias bias^T."""
        shared = self._discounts * np.bincount(self._groups, self._bias * errors)
        return errors - self._bias * shared[self._groups]
