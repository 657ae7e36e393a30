"""Fits a model's bed, coefficients and forcing to measurements."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import check_kind, check_number
from wavecurrent.base.errors import InputError, SolveError
from wavecurrent.base.fit_data import Comparison, FitData, FittedMap, FittedNumber
from wavecurrent.fitting.coordinates import Coordinates
from wavecurrent.fitting.experiment import Experiment
from wavecurrent.fitting.gauges import Gauges
from wavecurrent.fitting.model_error import EXACT
from wavecurrent.fitting.objective import Objective, Trial
from wavecurrent.fitting.search import Search
from wavecurrent.fitting.uncertainty import uncertainty
from wavecurrent.fitting.variables import BED, GAMMA
from wavecurrent.output.fit_files import check_fit_folder, write_fit
from wavecurrent.output.layout import on_root
from wavecurrent.result import Result
from wavecurrent.solvers.controls import STEADY_TOLERANCE, Controls

ITERATIONS = 100  # improvements, at most, unless the user says
POOR_FIT = 3.0  # a column's root-mean-square error, over its sigmas, that gets a warning
FEW_PLACES = 15  # a bed that is fitted to fewer gets a warning
_SOLVER_KEYS = {"tolerance", "max_iterations", "petsc", "check_stability"}


class Fittable(Protocol):
    """What a fit asks of a `Model`."""

    def _experiment(self, misfit: Any, keys: Sequence[str], controls: Controls) -> Experiment: ...
    def _revalidate(self) -> None: ...
    def result(self) -> Result: ...


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Fit(FitData):
    """What a fit found, and the fitted model's `result` for the first sea state."""

    result: Result

    def __repr__(self) -> str:
        misfit = f"misfit {self.misfit_before:.4g} to {self.misfit_after:.4g}"
        return f"Fit({', '.join([misfit, *map(repr, self.values.items()), *self.maps])})"

    def save(self, directory: str | os.PathLike[str], title: str = "") -> Path:
        """Write the result and the fit's files, for `wavecurrent plot`. Collective."""
        comm = self.result.mesh.comm
        on_root(comm, check_fit_folder, Path(directory))
        folder = self.result.save(directory, title)
        on_root(comm, write_fit, folder, self)
        return folder


def fit(
    model: Fittable,
    misfit: Any,
    vary: Sequence[str] = (),
    *,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    sigmas: Mapping[str, float] | None = None,
    lengths: Mapping[str, float] | None = None,
    max_iterations: int | None = None,
    solver: Mapping[str, Any] | None = None,
    progress: Callable[[str], None] | None = None,
    on_start: Callable[[Sequence[str]], None] | None = None,
    on_improvement: Callable[[Fit], None] | None = None,
) -> Fit:
    """Change the keys `vary` of a model until its steady states best match a file's measurements.

    The `bounds` of the bed are those of its change. `sigmas` and `lengths` set the priors of maps,
    and `solver` holds arguments of `solve_steady`. `on_start` gets the notes before the first
    solve, and `on_improvement` each best fit so far. The model keeps the best values, even if the
    fit is interrupted. Raises `SolveError` if the first guess has no steady state. Collective.
    """
    check_kind("model", model, "gradient", "Model(...)")
    check_number("the iterations", ITERATIONS if max_iterations is None else max_iterations, 1)
    options = {"bounds": bounds, "sigmas": sigmas, "lengths": lengths, "solver": solver}
    for name, value in options.items():
        if not isinstance(value, Mapping | None):
            raise InputError(f"{name} must be a dict, not {value!r:.60}")
    given: dict[str, Any] = {name: value or {} for name, value in options.items()}
    solver = given.pop("solver")
    for key in solver.keys() - _SOLVER_KEYS:
        raise InputError(f"solver takes {', '.join(sorted(_SOLVER_KEYS))}, and not {key!r:.60}")
    tolerance, most = solver.get("tolerance") or STEADY_TOLERANCE, solver.get("max_iterations", 500)
    controls = Controls(tolerance, most, solver.get("petsc") or {}, progress)
    fitting = _Fitting(model, model._experiment(misfit, vary, controls), given, controls.say)
    if on_start:
        on_start(fitting.notes)
    stable = solver.get("check_stability", True)
    return fitting.run(max_iterations or ITERATIONS, on_improvement, check_stability=stable)


class _Fitting:
    """One fit, from its first guess to its uncertainties."""

    def __init__(
        self,
        model: Fittable,
        experiment: Experiment,
        options: Mapping[str, Mapping[str, Any]],
        say: Callable[[str], None],
    ) -> None:
        if not isinstance(gauges := experiment.observer, Gauges):
            raise InputError("a fit needs a file of measurements; a function has only a gradient")
        self._model, self._experiment, self._gauges, self._say = model, experiment, gauges, say
        self._coordinates = coordinates = Coordinates(
            experiment.variables, gauges.layout, experiment.keys, gauges.sea_states, options
        )
        self._objective = Objective(experiment, gauges, coordinates)
        self.notes = [*gauges.notes]
        for one in coordinates.maps:
            size = f"a factor of {np.exp(one.scale):.2g}" if one.is_relative else f"{one.scale:g}"
            units = "" if one.is_relative else f" {experiment.variables.limits(one.key).units}"
            learned = "" if one.key in coordinates.held else ", or by less if the data ask for less"
            self.notes.append(
                f"the prior lets {one.key} change by about {size}{units.removesuffix(' 1')}, "
                f"smoothly over {coordinates.lengths[one.key]:g} m{learned}"
            )
        if coordinates.maps and gauges.data.stated - {*EXACT}:
            self.notes.append(
                "since a map is fitted, a tenth of each column's RMS is added to its stated "
                "sigmas, in quadrature, for the model's own error"
            )
        self._history: list[float] = []

    def run(self, most: int, tell: Callable[[Fit], None] | None, *, check_stability: bool) -> Fit:
        objective, coordinates = self._objective, self._coordinates
        by_law = objective.by_law()
        first = objective.first_trial()
        self._first = by_law or first
        self._experiment.quieten()
        self._sensitivity = objective.by_key(first.errors) if coordinates.maps else {}

        def improved(trial: Trial) -> None:
            self._history.append(trial.misfit)
            values = coordinates.values(trial.at)
            numbers = "".join(f", {one.key} = {values[one.key]:.4g}" for one in coordinates.numbers)
            self._say(
                f"fit, iteration {len(self._history) - 1}: misfit {trial.misfit:.5g}{numbers}"
            )
            if tell:
                tell(self._fit(trial, finished=False, converged=False))

        search = Search(objective, first, most, improved, self._say)
        try:
            improved(first)
            unfinished = search.run() if coordinates.size else ""
        except BaseException:
            self._experiment.variables.set(coordinates.own(coordinates.values(search.best.at)))
            self._model._revalidate()
            raise
        self._experiment.memos = {**search.best.memos}
        notes = [unfinished] if unfinished else []
        if search.failures:
            notes.append(f"trials that found no steady state were passed over ({search.failures})")
        found = self._uncertainties(search, notes) if coordinates.numbers else {}
        best = objective.trial(search.best.at)
        notes += self._experiment.instabilities() if check_stability else []
        notes += self._doubts(best) if coordinates.size else []
        self.notes += notes
        return replace(self._fit(best, finished=True, converged=not unfinished), **found)

    def _doubts(self, best: Trial) -> list[str]:
        """Warnings that the best fit may not be a good one."""
        gauges, notes = self._gauges, []
        for name in gauges.data.values:
            own = gauges.names == name
            if (factor := best.widening[own][0]) > POOR_FIT / 2:
                notes.append(
                    f"no map brings {name} within its sigma, which was therefore widened "
                    f"{factor:.2g} times; a coefficient or the forcing may be at fault"
                )
            elif (scatter := np.sqrt(np.mean(best.errors[own] ** 2))) > POOR_FIT:
                notes.append(
                    f"the errors of {name} are still {scatter:.2g} times its sigmas. Check its "
                    "sign and the forcing: the fitted values may be making up for a fault"
                )
        if not self._coordinates.maps and best.misfit > self._first.misfit + 1e-3:
            notes.append(f"the law of {GAMMA} matches better than any one number; do not vary it")
        places = len(np.unique(gauges.data.horizontal, axis=0))
        if BED in self._coordinates.lengths and places < FEW_PLACES:
            notes.append(
                f"a bed can match so few places ({places}) even if the model or its forcing is at "
                "fault, and then gets worse; first try the fit on a day that has a survey"
            )
        return notes

    def _uncertainties(self, search: Search, notes: list[str]) -> dict[str, Any]:
        """The `values` and the `correlations` of a fit. Any warnings are added to the notes."""
        objective, coordinates, best = self._objective, self._coordinates, search.best
        keys, (low, high) = [one.key for one in coordinates.numbers], coordinates.bounds
        try:
            is_known = search.slopes and np.array_equal(search.slopes[0], best.at)
            slopes = search.slopes[1] if search.slopes and is_known else objective.slopes(best.at)
            if coordinates.maps:
                slopes, converged = objective.beyond_maps(
                    best, slopes, lambda: self._say("finding the numbers' uncertainties")
                )
                notes += [] if converged else ["the numbers' sigmas may be too small, by the maps"]
        except SolveError as error:
            notes.append(f"the numbers have no sigmas, since {error}")
            return {}
        data = self._gauges.data
        is_trusted = bool(coordinates.maps or data.stated == {*data.values})
        found = uncertainty(slopes, best.whitened, trusted=is_trusted)
        notes += found.notes(keys)
        values = {}
        for i, (one, moved) in enumerate(zip(coordinates.numbers, best.at, strict=False)):
            sigma = float(found.sigmas[i] * one.slope(moved))
            value = float(one.value(moved))
            values[one.key] = FittedNumber(value, sigma if sigma < np.inf else None, one.start)
            if min(moved - low[i], high[i] - moved) < 1e-2:
                notes.append(f"{one.key} has stopped at its bound, where its sigma means little")
        rows = (dict(zip(keys, map(float, row), strict=True)) for row in found.correlations)
        return {"values": values, "correlations": dict(zip(keys, rows, strict=True))}

    def _fit(self, trial: Trial, *, finished: bool, converged: bool) -> Fit:
        """That of a trial whose state the model is in."""
        coordinates, first = self._coordinates, self._first
        values = coordinates.values(trial.at)
        maps = {
            one.key: FittedMap(
                one.start,
                values[one.key],
                coordinates.whole(self._sensitivity[one.key]) / coordinates.grid.sizes,
                one.scale * amplitude,
                coordinates.lengths[one.key],
            )
            for one, amplitude in zip(coordinates.maps, trial.amplitudes, strict=True)
        }
        numbers = coordinates.numbers
        self._model._revalidate()
        return Fit(
            result=self._model.result(),
            misfit_before=first.misfit,
            misfit_after=trial.misfit,
            columns=self._columns(first.modelled, trial.modelled),
            values={n.key: FittedNumber(float(values[n.key]), None, n.start) for n in numbers},
            maps=maps,
            sea_states=self._gauges.sea_states,
            history=tuple(self._history),
            finished=finished,
            converged=converged,
            notes=tuple(self.notes),
        )

    def _columns(self, before: Array, after: Array) -> dict[str, Comparison]:
        gauges, data = self._gauges, self._gauges.data
        columns = {}
        for name in data.values:
            rows = gauges.every_row[is_own := gauges.names == name]
            x = data.position["x"][rows]
            columns[name] = Comparison(
                gauges.units(name),
                np.array(data.table.lines)[rows],
                data.state_of[rows],
                x,
                data.position["y"][rows] if "y" in data.position else 0 * x,
                data.values[name][rows],
                data.sigmas[name][rows],
                before[is_own],
                after[is_own],
            )
        return columns
