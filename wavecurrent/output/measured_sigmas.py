"""The uncertainties of measurements: those that a file gives, and those that stand in for them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from wavecurrent.base.arrays import Array, Index
from wavecurrent.base.errors import InputError
from wavecurrent.base.field_names import ACTIVE_TRACERS, FIELDS
from wavecurrent.base.tables import Table
from wavecurrent.output.measured_columns import Column

VECTORS = (
    ("ubar", "vbar"),
    ("u", "v", "w"),
    ("ubar_stokes", "vbar_stokes"),
    ("u_stokes", "v_stokes", "w_stokes"),
)
_FLOORS = {"m": 1e-3, "m s-1": 1e-3, "m2 s-1": 1e-5, "m2 s-2": 1e-6}  # of a sigma, by its unit
_FLOORS |= {"kg m-3": 0.01, "degree_Celsius": 0.01, "g kg-1": 0.01}


def stated_sigmas(
    table: Table, column: Column, given: Array, values: Array
) -> tuple[Array, list[str]]:
    """The sigmas of `values` from those `given` in a column, and a note if it has gaps."""
    header = table.names[column.place]
    for row in np.flatnonzero(given <= 0):
        raise InputError(
            f"{table.where(row)}: {header!r} is {table.rows[row][column.place]:.40}; "
            "give an uncertainty above zero, or leave the cell empty"
        )
    notes = []
    if (gaps := np.isnan(given) & ~np.isnan(values)).any():
        notes.append(
            f"{table.path}: empty cells of {header!r} take the median of its others "
            f"({gaps.sum()}, the first on line {table.lines[gaps.argmax()]})"
        )
    filled = np.where(np.isnan(given), np.nanmedian(given), given)
    return filled * abs(values) if column.relative else filled, notes


def default_sigma(name: str, unit: str, values: Mapping[str, Array], state_of: Index) -> float:
    """A tenth of the RMS of a column and the rest of its vector.

    A level has a datum, so its RMS is about its mean: for eta, the mean of each sea state.
    """
    vector = next((vector for vector in VECTORS if name in vector), (name,))
    pooled = np.concatenate([values[part] for part in vector if part in values])
    given = ~np.isnan(pooled)
    pooled = pooled[given]
    if name == "bed":
        pooled -= pooled.mean()
    elif name == "eta":
        groups = state_of[given]
        pooled -= np.bincount(groups, pooled)[groups] / np.bincount(groups)[groups]
    return max(_rms(pooled) / 10, least_sigma(name, unit, values))


def least_sigma(name: str, unit: str, values: Mapping[str, Array]) -> float:
    """The floor of a sigma that is worked out from the values, which may all be zero."""
    if name in ("hs", *FIELDS, *ACTIVE_TRACERS) and unit in _FLOORS:
        return _FLOORS[unit]
    return 1e-3 * _rms(values[name]) or 1e-6  # a tracer's unit says nothing of its size


def _rms(values: Array) -> float:
    return float(np.sqrt(np.nanmean(values**2)))
