"""What the model has at the gauges of a set, beside what was measured there."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from validation import field_sets, laboratory_sets
from validation.records import QUANTITIES
from validation.solving import Run, Solutions
from wavecurrent import SolveError
from wavecurrent.case.load import load_case

NEWER_KEYS = ("bed.grain_size", "bed.surface", "waves.regular")  # which release 0.1 has not


def all_sets(data):
    return field_sets.sets(data) + laboratory_sets.sets(data)


@dataclass(frozen=True)
class Settings:
    """What differs from the defaults: `keys` of the case, and `constants` of their laws."""

    keys: dict = field(default_factory=dict)
    constants: dict = field(default_factory=dict)

    def run(self, name, keys):
        unknown = dict.fromkeys(NEWER_KEYS) if self.keys.get("version") == 1 else {}
        return Run(name, keys).changed(name, self.keys | unknown)


class Transect:
    """The model of a series. A record starts from its own last answer, or else the one before."""

    def __init__(self, series, data, settings):
        self._series, self._data, self._settings = series, data, settings
        self._model, self._memos = self._built({}), {}

    def predict(self, constants):
        """The values at each of the series' gauges; NaN for a record that has no steady state."""
        found = []
        for number, record in enumerate(self._series.records):
            result = self._solved(self._model, record, constants, self._memos.get(number))
            if result is None:
                self._model, self._memos = self._built(record.keys), {}
                result = self._solved(self._model, record, constants, None)
            self._memos[number] = self._model._variables.memo()
            found += [g.modelled(result) if result else g.values * np.nan for g in record.gauges]
        return found

    def _built(self, keys):
        with TemporaryDirectory() as folder:
            case = Path(folder, "case.toml")
            case.write_text(self._settings.run("", self._series.keys | keys).text(self._data))
            return load_case(case).model()

    @staticmethod
    def _solved(model, record, constants, memo):
        model._domain.changed.update(constants)
        model.set_values(record.keys)
        if memo:
            model._variables.recall(memo)
        with suppress(SolveError):
            return model.solve_steady()


def predict(data_set, data, settings, folder):
    """The values at each of a set's gauges. A case on triangles is run into `folder`."""
    found = []
    for series in data_set.series:
        if series.keys["mesh.kind"] == "transect":
            found += Transect(series, data, settings).predict(settings.constants)
            continue
        run, solutions = settings.run(folder.name, series.keys), Solutions(data, folder.parent)
        try:
            solutions.solve([run])
        except RuntimeError:
            found += [gauges.values * np.nan for gauges in series.gauges]
        else:
            found += [
                gauges.modelled(_Stored(partial(solutions.at, run))) for gauges in series.gauges
            ]
    return found


@dataclass(frozen=True)
class _Stored:
    probe: object


def pairs(data_set, values):
    """For each quantity that a set has, all the model's values and all the measured ones."""
    found = {}
    for quantity in QUANTITIES:
        both = zip(values, data_set.gauges, strict=True)
        if own := [(model, g.values) for model, g in both if g.quantity == quantity]:
            found[quantity] = tuple(np.concatenate(side) for side in zip(*own, strict=True))
    return found


def shares(sets, quantity):
    """Each set's weight in the mean of a quantity: sites count alike, as do a site's sets."""
    counted = [s.is_fitted and any(g.quantity == quantity for g in s.gauges) for s in sets]
    sites = [s.site for s, counts in zip(sets, counted, strict=True) if counts]
    return [
        counts and 1 / (len({*sites}) * sites.count(s.site))
        for s, counts in zip(sets, counted, strict=True)
    ]
