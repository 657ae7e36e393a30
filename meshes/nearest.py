"""Searches for near points."""

from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array, Indices

_FEW = 2_000_000  # pairs of points: measuring them all is quicker than importing SciPy's tree


def nearest(points: Array, places: Array) -> tuple[Array, Indices]:
    """For each of the `places`, the distance to the nearest of the `points`, and its index."""
    if not 0 < len(points) * len(places) <= _FEW:
        return tree_of(points).query(places)
    squares = sum(np.subtract.outer(a, b) ** 2 for a, b in zip(places.T, points.T, strict=True))
    return np.sqrt(np.min(squares, axis=1)), np.argmin(squares, axis=1)


def tree_of(points: Any) -> Any:
    """SciPy's KDTree, split at midpoints.

    Split at medians, it recurses for ever on points of which most lie on zero, once a compiled
    kernel has told the processor to flush tiny numbers to zero.
    """
    from scipy.spatial import KDTree  # slow to import

    return KDTree(points, balanced_tree=False)
