"""Updates that NumPy makes, with their derivatives. The arrays have axes for cells and layers."""

from dataclasses import dataclass

import numpy as np

from wavecurrent.base.arrays import AnyArray, Array


class ArrayRule:
    """Makes one field's array of another's. This one copies it."""

    def __call__(self, values: Array) -> Array:
        return values

    def tangent(self, at: Array, change: Array) -> Array:
        """The change of the answer, for a change of the values `at`. Here the rule is linear."""
        return self(change)

    def transpose(self, at: Array, weights: Array) -> Array:
        """The derivative, by the values `at`, of the sum of the answer times the weights."""
        return weights


@dataclass(frozen=True, eq=False)
class OverLayers(ArrayRule):
    """Each layer is a sum over the layers of its column, by a row of the matrix."""

    matrix: Array

    def __call__(self, values: Array) -> Array:
        return np.moveaxis(np.moveaxis(values, 1, -1) @ self.matrix.T, -1, 1)

    def transpose(self, at: Array, weights: Array) -> Array:
        return OverLayers(self.matrix.T)(weights)


class RunningMaximum(ArrayRule):
    """Each layer has the greatest value at or below it."""

    def __call__(self, values: Array) -> Array:
        return np.maximum.accumulate(values, axis=1)

    def tangent(self, at: Array, change: Array) -> Array:
        return change[self._origins(at)]

    def transpose(self, at: Array, weights: Array) -> Array:
        found = np.zeros(at.shape)
        np.add.at(found, self._origins(at), weights)
        return found

    def _origins(self, values: Array) -> tuple[AnyArray, ...]:
        """The index of the value that each place takes."""
        places: list[AnyArray] = list(np.indices(values.shape))
        cells, layers, *others = places
        return cells, np.maximum.accumulate(layers * (values == self(values)), axis=1), *others
