"""Profiles and maps through rows of points, which are checked and put in order."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.flags import question_flags
from wavecurrent.meshes.bathymetry.bed import Bed, Profile
from wavecurrent.meshes.bathymetry.surfaces import surface_through
from wavecurrent.meshes.crs import Span

MAX_POINTS = 4_000_000  # that are not on a straight grid
_STEP = 0.5  # m: in a profile, values in one place that differ by more may be a wall


def profile_through(points: ArrayLike, source: str, comm: Any, is_survey: bool = False) -> Bed:
    """Through rows of x and z. Of a survey, repeated soundings that nearly agree are averaged."""
    (x, z), notes = _tidy(points, "x z", source, _STEP if is_survey else 0)
    return Bed(source, span_of(x), None, Profile(x, z), notes, comm)


def map_through(points: ArrayLike, source: str, comm: Any, is_survey: bool = False) -> Bed:
    """Through rows of x, y and z. Of a survey, soundings in one place are averaged."""
    (x, y, z), notes = _tidy(points, "x y z", source, np.inf if is_survey else 0)
    spread = np.linalg.svd(np.column_stack([x - x.mean(), y - y.mean()]), compute_uv=False)
    if spread[1] <= 1e-9 * spread[0]:
        raise InputError(
            f"the points of {source} lie on one line; give a profile as two columns, x and z"
        )
    return Bed(source, span_of(x), span_of(y), surface_through(x, y, z), notes, comm)


def check_count(points: int, source: str) -> None:
    if points > MAX_POINTS:
        raise InputError(f"{source} has more than the limit of {MAX_POINTS:,} points; thin them")


def span_of(values: Array) -> Span:
    return float(values.min()), float(values.max())


def _tidy(
    points: ArrayLike, names: str, source: str, tolerance: float
) -> tuple[Array, tuple[str, ...]]:
    """The columns of the points, sorted, with one point in each place; and notes on that.

    Values in one place are averaged if they differ by no more than `tolerance`.
    """
    axes = names.split()
    try:
        data = np.array(points, dtype=float)
    except (TypeError, ValueError):
        data = np.empty(0)
    if data.ndim != 2 or data.shape[1] != len(axes) or not (np.abs(data) < 1e12).all():
        raise InputError(f"{source} must be rows of finite numbers [{', '.join(axes)}]")
    check_count(len(data), source)
    steps = np.diff(data[:, 0])
    shuffled = len(axes) == 2 and (steps < 0).any() and (steps > 0).any()
    notes = [f"{source} is out of order, and was sorted by x"] if shuffled else []
    notes += question_flags(source, dict(zip(axes, data.T, strict=True))) if len(data) else []
    data = data[np.lexsort(data.T[::-1])]
    starts = np.flatnonzero(np.r_[True, (data[1:, :-1] != data[:-1, :-1]).any(axis=1)])
    if len(starts) < len(axes):
        raise InputError(f"{source} needs at least {len(axes)} different points")
    counts = np.diff(starts, append=len(data))
    values, data = data[:, -1], data[starts]
    apart = values[starts + counts - 1] - data[:, -1]
    if apart.any():
        *place, low = data[apart.argmax()]
        where = ", ".join(f"{axis} = {at:.10g}" for axis, at in zip(axes, place, strict=False))
        pair = f"{where}, {low:g} and {low + apart.max():g}"
        if apart.max() > tolerance:
            raise InputError(f"{source} has two values at {pair}; remove one, or move it a little")
        data[:, -1] = np.where(apart > 0, np.add.reduceat(values, starts) / counts, data[:, -1])
        notes.append(
            f"{source}: repeated soundings are averaged (places: {(apart > 0).sum()}); those that "
            f"differ most are at {pair}"
        )
    return data.T, tuple(notes)
