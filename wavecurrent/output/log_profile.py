"""Interpolation of the current between layers, where it has a logarithmic layer at the bed."""

from collections.abc import Container

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.field_names import ROUGHNESS

LOWEST = 0.5  # of the height of the lowest layer's middle: the profile holds its value under this


def is_logarithmic(name: str, fields: Container[str], sigma: Array) -> bool:
    """Whether a field takes `log_weights`, in a result with these `fields` and interfaces.

    The current does, under the drag law that gives a result its roughness length.
    """
    return name in ("u", "v") and ROUGHNESS in fields and len(sigma) > 3


def log_weights(sigma: Array, at: Array) -> tuple[Array, Array]:
    """The weight of each layer at each of the levels `at`, and its derivative by that level.

    They fit a + b z + c ln(z), for the height z, to the middles of three layers: the one below
    the level and the two above, or else the nearest three.
    """
    middles, given = 1 + (sigma[:-1] + sigma[1:]) / 2, 1 + np.asarray(at, dtype=float)
    z = np.maximum(given, LOWEST * middles[0])
    first = np.clip(np.searchsorted(middles, z) - 1, 0, len(middles) - 3)
    layers = first[:, None] + np.arange(3)
    known = middles[layers]
    inverse = np.linalg.inv(np.stack([np.ones_like(known), known, np.log(known)], axis=1))
    basis = np.column_stack([np.ones_like(z), z, np.log(z)])
    slopes = np.column_stack([np.zeros_like(z), np.ones_like(z), 1 / z]) * (z == given)[:, None]
    weights, rise = np.zeros((2, len(z), len(middles)))
    for whole, part in ((weights, basis), (rise, slopes)):
        np.put_along_axis(whole, layers, np.einsum("nij,nj->ni", inverse, part), axis=1)
    return weights, rise
