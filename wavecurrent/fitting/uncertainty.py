"""The uncertainties of fitted numbers, from the data's slopes by them at the best fit."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from wavecurrent.base.arrays import Array

SINGULAR = 1e-4  # of the greatest singular value: less is the error of the slopes
ALIKE = 0.95  # the correlation from which two numbers are not told apart
LOOSE = 2.0  # a sigma of this many usual changes leaves a number nearly open


class Uncertainty(NamedTuple):
    """Standard deviations, infinite where the data leave a number open, and correlations."""

    sigmas: Array
    correlations: Array

    def notes(self, keys: Sequence[str]) -> list[str]:
        """Warnings of what the data cannot tell. The sigmas must be in usual changes."""
        pairs = combinations(range(len(keys)), 2)
        alike = [(i, j) for i, j in pairs if abs(self.correlations[i, j]) > ALIKE]
        notes = [
            f"the data cannot tell {keys[i]} and {keys[j]} apart (their correlation is "
            f"{self.correlations[i, j]:.3f}); fix one, or add other measurements or sea states"
            for i, j in alike
        ]
        return notes + [
            f"the data say little or nothing of {key}; fix it, or add other measurements"
            for i, key in enumerate(keys)
            if self.sigmas[i] > LOOSE and not any(i in pair for pair in alike)
        ]


def uncertainty(slopes: Array, errors: Array, *, trusted: bool) -> Uncertainty:
    """Gauss and Newton's estimate, from `errors` over their sigmas and their `slopes` by number.

    If the data's sigmas are `trusted`, it is widened only by errors that exceed them. If not, they
    are mere weights, and the errors themselves give its size: by their mean square or, if that is
    more, point by point (MacKinnon and White's HC3). Either is widened by Student's t, so that two
    sigmas hold the truth as often as if it were known. The slopes may have more rows, of a prior.
    """
    count, freedom = slopes.shape[1], len(errors) - slopes.shape[1]
    sizes = np.maximum(np.linalg.norm(slopes, axis=0), 1e-100)
    padded = np.vstack([slopes / sizes, np.zeros((count, count))])
    _, singular, axes = np.linalg.svd(padded, full_matrices=False)
    is_null = singular < SINGULAR
    inverse = (axes.T / np.maximum(singular, SINGULAR) ** 2) @ axes / np.outer(sizes, sizes)
    spread = np.sqrt(np.diag(inverse))

    scatter = errors @ errors / freedom if freedom > 0 else 1.0
    sigmas = spread * np.sqrt(max(scatter, 1.0) if trusted else scatter)
    if not trusted and freedom > 0:
        gains = slopes @ inverse
        leverage = np.minimum((gains * slopes).sum(axis=1), 0.99)
        shares = (gains.T * errors / (1 - leverage)) ** 2
        variances = shares.sum(axis=1)
        telling = variances**2 / np.maximum((shares**2).sum(axis=1), 1e-300)  # how many count
        by_point = np.sqrt(variances) * _student(np.clip(3 * telling, 1, freedom))
        sigmas = np.maximum(sigmas * _student(freedom), by_point)
    is_open = (np.abs(axes[is_null]) > 0.03).any(axis=0) | (sizes < 1e-6)
    return Uncertainty(np.where(is_open, np.inf, sigmas), inverse / np.outer(spread, spread))


def _student(freedom: Array | int) -> Array:
    """How much wider than two sigmas their interval is, for a variance that was estimated."""
    return np.asarray(stdtrit(freedom, ndtr(2)) / 2)
