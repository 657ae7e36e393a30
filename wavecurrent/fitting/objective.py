"""The misfit and its derivatives, as functions of an optimiser's coordinates."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

from wavecurrent.base.arrays import Array
from wavecurrent.fitting.coordinates import Coordinates
from wavecurrent.fitting.experiment import Experiment, Solved, added
from wavecurrent.fitting.gauges import Gauges
from wavecurrent.fitting.model_error import ModelError
from wavecurrent.fitting.prior import Amplitude
from wavecurrent.fitting.sensitivity import Sensitivity
from wavecurrent.fitting.variables import Memo

GRADIENT_ACCURACY = 1e-2  # of the transposed solves that steer a fit
RESPONSE_ACCURACY = 1e-6  # of the tangent solves for the numbers' slopes
LEAST_AMPLITUDE = 0.02  # of a map's prior, over its full size
BAND = 0.25  # of the priors' shortest length: the width within which currents share a bias
PROJECTIONS = 60  # iterations, at most, to find how far the maps could stand in for a number


class Trial(NamedTuple):
    """The model at some coordinates. Its arrays of data have each sea state in turn."""

    at: Array
    modelled: Array
    errors: Array  # over their sigmas
    whitened: Array  # the same, with the model's own error allowed for
    widening: Array  # the factor by which each error's spread is taken to be too small
    amplitudes: Array  # of each map's prior, over its full size
    cost: float  # minus the logarithm of the likelihood and the prior, but for a constant
    by_key: dict[str, Any]  # the derivatives of the likelihood's part, if they were asked for
    memos: dict[int, Memo]  # the steady state of each sea state

    @property
    def misfit(self) -> float:
        return float(self.errors @ self.errors) / 2


class Objective:
    """Each method leaves the model in the steady state of the first sea state. Collective.

    A map has freedom enough to make up for the model's own faults, unless it is held back. So
    where maps are fitted, the errors allow for `ModelError`, a column's spread grows to its RMS
    error if that is more, and each prior shrinks to the `Amplitude` that the data ask for.
    """

    def __init__(self, experiment: Experiment, gauges: Gauges, coordinates: Coordinates) -> None:
        self.experiment, self.coordinates = experiment, coordinates
        parts = [gauges.measured(number) for number in range(len(gauges.sea_states))]
        self.measured, self.sigmas = map(np.concatenate, zip(*parts, strict=True))
        self._ends = np.cumsum([len(part[0]) for part in parts])[:-1]
        self._at = np.zeros(coordinates.size)
        self._columns = [gauges.names == name for name in gauges.data.values]
        lengths = [*coordinates.lengths.values()]
        self._amplitudes = [Amplitude(gauges.data.horizontal, length) for length in lengths]
        if lengths:
            bands = coordinates.shore, BAND * min(lengths)
            self._error = ModelError(gauges, self.measured, self.sigmas, *bands)

    def _each(self, at: Array, work: Callable[[Solved], Any]) -> list[Any]:
        """What `work` gives for each sea state, at these coordinates."""
        if not np.array_equal(at, self._at):
            self._at = at.copy()
            self.experiment.variables.set(self.coordinates.own(self.coordinates.values(at)))
        return [work(solved) for solved in self.experiment.solved()][::-1]

    def by_law(self) -> Trial | None:
        """The model as it was given, if a varied `gamma` is left to its law; else None.

        That law follows the sea state. So the first guess, which is one number, is another model.
        """
        variables = self.experiment.variables
        if all(variables.leaf_key(key) == key for key in self.experiment.keys):
            return None
        trial, self._at = self.trial(self._at), np.full_like(self._at, np.nan)
        return trial

    def first_trial(self) -> Trial:
        """That of the first guess. It also sets how far each map's prior may shrink.

        That is to where it would move the model by about a sigma: the data cannot judge less.
        """
        coordinates = self.coordinates
        first = self.trial(np.zeros(coordinates.size), gradient=bool(coordinates.maps))
        if not coordinates.maps:
            return first
        pulls = coordinates.normals(self.gradient(first))
        for one, amplitude, pull in zip(coordinates.maps, self._amplitudes, pulls, strict=True):
            if one.key not in coordinates.held and pull.any():
                felt = np.linalg.norm(first.whitened) / np.linalg.norm(pull)
                amplitude.least = float(np.clip(felt, LEAST_AMPLITUDE, 1))
        return first

    def trial(self, at: Array, *, gradient: bool = False) -> Trial:
        """Raises `SolveError` if a sea state has no steady state there."""
        modelled = np.concatenate(self._each(at, lambda solved: solved.observed.values))
        errors, memos = (modelled - self.measured) / self.sigmas, {**self.experiment.memos}
        whitened, widening = errors, np.ones(len(errors))
        if self.coordinates.maps:
            whitened = self._error.whiten(errors)
            for column in self._columns:
                widening[column] = np.sqrt(max(np.mean(whitened[column] ** 2), 1))
            whitened /= widening
        parts = zip(self._amplitudes, self.coordinates.normals(at), strict=True)
        amplitudes, priors = np.reshape([one.of(normals) for one, normals in parts], (-1, 2)).T
        cost = float(whitened @ whitened / 2 + np.log(widening).sum() + priors.sum())
        by_key = self.by_key(self._error.transpose(whitened / widening)) if gradient else {}
        return Trial(
            at.copy(), modelled, errors, whitened, widening, amplitudes, cost, by_key, memos
        )

    def by_key(self, weights: Array) -> dict[str, Any]:
        """The derivatives of the sum of the errors times the weights, at the present values."""
        parts, found = np.split(weights / self.sigmas, self._ends), dict[str, Any]()
        for solved in self.experiment.solved():
            more = self.experiment.slopes(solved, parts[solved.number], GRADIENT_ACCURACY)
            found = added(found, more)
        return found

    def gradient(self, trial: Trial) -> Array:
        """That of the trial's cost."""
        found, normals = self.coordinates.gradient(trial.at, trial.by_key), self.coordinates.normals
        normals(found)[:] += normals(trial.at) / trial.amplitudes[:, None] ** 2
        return found

    def slopes(self, at: Array) -> Array:
        """The derivatives of the errors, with a column for each number."""
        slopes = self.coordinates.slopes(at)
        changes = [{one.key: float(slopes[one.key])} for one in self.coordinates.numbers]

        def columns(solved: Solved) -> Array:
            response = self.experiment.sensitivity(solved).response
            return np.column_stack([response(change, RESPONSE_ACCURACY) for change in changes])

        return np.vstack(self._each(at, columns)) / self.sigmas[:, None]

    def beyond_maps(
        self, best: Trial, slopes: Array, say: Callable[[], None]
    ) -> tuple[Array, bool]:
        """What is left of the numbers' `slopes` once the maps have made up for all that they can.

        The prior's price for that is in further rows. Also returns whether the search converged.
        """
        coordinates, count, kept = self.coordinates, slopes.shape[1], dict[int, Sensitivity]()
        at, sizes = best.at, best.amplitudes.repeat(coordinates.per_map)

        def sensitivity(solved: Solved) -> Sensitivity:
            if solved.number not in kept:  # with one sea state, its preconditioners stay too
                kept.clear()
                kept[solved.number] = self.experiment.sensitivity(solved)
            kept[solved.number].adjoint = None
            return kept[solved.number]

        def forward(normals: Array) -> Array:
            say()
            changes = coordinates.changes(at, np.append(np.zeros(count), sizes * normals))
            found = self._each(at, lambda s: sensitivity(s).response(changes, 1e-4))
            return self._error.whiten(np.concatenate(found) / self.sigmas) / best.widening

        def back(weights: Array) -> Array:
            weights = self._error.transpose(weights / best.widening) / self.sigmas
            parts, keys = np.split(weights, self._ends), self.experiment.keys
            found = self._each(at, lambda s: sensitivity(s).gradient(parts[s.number], keys, 1e-4))
            return sizes * sum(coordinates.gradient(at, part)[count:] for part in found)

        maps = LinearOperator((len(slopes), coordinates.size - count), forward, back, dtype=float)
        columns, converged = [], True
        for column in (self._error.whiten(own) / best.widening for own in slopes.T):
            normals, reason, *_ = lsqr(maps, column, 1.0, atol=1e-3, iter_lim=PROJECTIONS)
            columns.append(np.append(column - forward(normals), normals))
            converged &= reason != 7
        return np.column_stack(columns), converged
