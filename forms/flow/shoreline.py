"""Dry land.

The level is defined everywhere: on land it lies under the bed, like a water table. The water that
a cell stores is a smooth, positive function of `eta - bed`, so that no depth is ever negative, no
cell is switched on or off, and a flat level is at rest over any bed. In each function `excess` is
`eta - bed`, and nothing changes where that is `min_depth` or more.
"""

import numpy as np
from ufl import conditional, max_value, min_value
from ufl.core.expr import Expr

from wavecurrent.base.arrays import Array
from wavecurrent.forms.core import smooth


def wetness(excess: Expr, min_depth: Expr) -> Expr:
    """1 in water, 0 on land."""
    return smooth.step(excess / min_depth)


def stored_water(excess: Expr, min_depth: Expr) -> Expr:
    """The volume per area. On land it is a film that thins as the square of the height."""
    film = 4 * min_depth / (3 - min_value(excess / min_depth, 1)) ** 2
    return conditional(excess > min_depth, excess, film)


def working_depth(excess: Expr, min_depth: Expr) -> Expr:
    """The depth that the terms divide by."""
    rounded = (min_depth + max_value(excess, 0) ** 2 / min_depth) / 2
    return conditional(excess > min_depth, excess, rounded)


def face_depth(eta: Expr, bed: Expr, min_depth: Expr) -> Expr:
    """The depth on a face, which closes as the higher of its two beds falls dry.

    Each side's level counts by how far it stands over that bed, so that water on a step can run
    off it. In open water this is the mean depth, to second order.
    """
    sill = max_value(bed("+"), bed("-"))
    over = {side: stored_water(eta(side) - sill, min_depth) for side in "+-"}
    level = (over["+"] * eta("+") + over["-"] * eta("-")) / (over["+"] + over["-"])
    one, other = (stored_water(level - bed(side), min_depth) for side in "+-")
    return 2 * one * other / (one + other)


def rise_by_volume(excess: Array, rise: Array, min_depth: float) -> Array:
    """A `rise` of Newton's method on the level, cut down where it would flood or drain a column.

    It would flood one to many times its depth. Beyond `min_depth`, it keeps only the water that
    it would store if the film's slope held. A fall leaves at least an eighth of the water.
    """
    below = 3 - np.minimum(excess / min_depth, 1)
    water = 4 / below**2 * (min_depth + 2 * np.maximum(rise, 0) / below)
    most = np.maximum(water, min_depth) - excess
    rise = np.where(excess < min_depth, np.minimum(rise, most), rise)
    held = np.maximum(4 * min_depth / below**2, excess)
    return np.maximum(rise, excess_for(held / 8, min_depth) - excess)


def water_for(excess: Array, min_depth: float) -> Array:
    """`stored_water`, of an array."""
    return np.maximum(excess, 4 * min_depth / (3 - np.minimum(excess / min_depth, 1)) ** 2)


def excess_for(water: Array, min_depth: float) -> Array:
    """The inverse of `stored_water`."""
    return np.where(water > min_depth, water, min_depth * (3 - 2 * np.sqrt(min_depth / water)))
