"""What a fit found, as plain numbers and arrays that are the same on every rank."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array, Index


class FittedNumber(NamedTuple):
    """A number that was varied, in the units of its key."""

    value: float
    sigma: float | None  # one standard deviation; None if the data leave it open, or until the end
    start: float


class FittedMap(NamedTuple):
    """The bed or a coefficient that was varied as a map, in the order of the cells of result.nc."""

    before: Array
    after: Array
    sensitivity: Array  # the misfit's derivative by the value at the first guess, per m2 (or m)
    prior_sigma: float  # of the change; of its logarithm, for a coefficient that must be positive
    prior_length: float  # m


class Comparison(NamedTuple):
    """One measured column against the model, with an entry for each cell that is not empty."""

    units: str
    lines: Index  # of the data's file
    states: Index  # into `FitData.sea_states`
    x: Array
    y: Array  # zero on a transect
    measured: Array
    sigma: Array
    before: Array
    after: Array

    def error(self, model: Array) -> float:
        """The root-mean-square difference of `before` or `after` from the measurements."""
        return float(np.sqrt(np.mean((model - self.measured) ** 2)))


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class FitData:
    """The misfit is half the sum of ((model - measured) / sigma)^2, with no prior."""

    misfit_before: float
    misfit_after: float
    columns: dict[str, Comparison]
    values: dict[str, FittedNumber] = field(default_factory=dict)
    maps: dict[str, FittedMap] = field(default_factory=dict)
    correlations: dict[str, dict[str, float]] = field(default_factory=dict)  # of the `values`
    sea_states: tuple[dict[str, float], ...] = ({},)  # by case key; the result is of the first
    history: tuple[float, ...] = ()  # the misfit at the start, and after each improvement
    finished: bool = True  # False for the best so far, of a fit that is still going
    converged: bool = True  # False if it ended at its limit of iterations, or could not go on
    notes: tuple[str, ...] = ()

    @property
    def errors(self) -> dict[str, float]:
        """The root-mean-square error of each column after the fit, in its own units."""
        return {name: column.error(column.after) for name, column in self.columns.items()}
