"""Directional waves within a column: the roller, and each train's wavenumber and period.

The waves that are given are one train of `DirectionBins`. A sea that the wind grows is another,
with a period of its own, so that swell keeps its period and takes nothing from the wind.
"""

import numpy as np
from ufl.core.expr import Expr

from wavecurrent.base.arrays import Array
from wavecurrent.forms.core.equation import CellEquation
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.terms import TENDENCY, Label, LabelledTerm
from wavecurrent.forms.waves import period_transport
from wavecurrent.forms.waves.direction_bins import DirectionBins
from wavecurrent.forms.waves.formulation import Formulation
from wavecurrent.forms.waves.incident import Incident, of_incident
from wavecurrent.forms.waves.local_waves import WEIGHT, alone, within_reach
from wavecurrent.forms.waves.roller_transport import roller_transport
from wavecurrent.forms.waves.wave_train import WaveTrain
from wavecurrent.forms.waves.wind_sea import SHORTEST, WindSea

SWELL, WIND_SEA = "directional_wave", "wind_sea"  # these begin the names of their unknowns
PROPAGATION = Label.ADVECTION | Label.HORIZONTAL


class DirectionalColumn(CellEquation):
    """The roller, which moves as the mean of the bins does; the wavenumbers; and the periods.

    There is `swell` if waves are given, and a `wind_sea` if they grow. `bins` are the equations of
    their action, by name, and `field` is all the waves in the water.
    """

    weight = WEIGHT
    local = True

    def __init__(
        self,
        waves: Incident,
        count: int,
        state: State,
        formulation: Formulation,
        *,
        swell: bool = True,
        wind_sea: bool = False,
    ) -> None:
        self._waves, self._state, self.grid = waves, state, state.grid
        first = {f"{SWELL}_roller_action": 0.0}
        if swell:
            first[f"{SWELL}_wavenumber"] = 1.0
        if swell and waves.varies:
            first[f"{SWELL}_frequency"] = 1.0
        if wind_sea:
            first |= {f"{WIND_SEA}_wavenumber": 1.0, f"{WIND_SEA}_period": 0.6}
        self.names, self._first = tuple(first), list(first.values())
        self.unknowns, self._test = self.grid.unknowns(len(first), depth_independent=True)
        self._own = dict(zip(self.names, self.unknowns, strict=True))
        roller_action = 0 if wind_sea else self.unknowns[0]
        self._swell = self._swell_bins(count, roller_action) if swell else None
        self.bins = {"directions": self._swell} if self._swell else {}
        self._sea: WindSea | None = None
        if wind_sea:
            bins = self.bins["wind directions"] = DirectionBins(WIND_SEA, waves, count, state)
            ratio, period = (self._own[f"{WIND_SEA}_{name}"] for name in ("wavenumber", "period"))
            self._sea = sea = WindSea(waves, state, bins, self._swell, (ratio, period))
            self._losses, self._current = sea.join(formulation, self.unknowns[0])
            self._all, self._absorption = sea.all_waves, bins.train.absorption
        else:
            train = self.bins["directions"].train
            self._losses = alone(waves, state, formulation, train, blends=waves.varies)
            self._all, self._current, self._absorption = train.now, train.current, train.absorption
        self.field = self._losses.field

    def _swell_bins(self, count: int, roller_action: Expr) -> DirectionBins:
        waves, bins = self._waves, DirectionBins(SWELL, self._waves, count, self._state)
        if (frequency := self._own.get(f"{SWELL}_frequency")) is None:
            frequency = self.grid.varying(lambda time: waves.typical.period / waves.at(time).period)
        bins.train = WaveTrain(
            waves,
            self._state,
            action=bins.action,
            roller_action=roller_action,
            direction=bins.direction,
            frequency=frequency,
            wavenumber=self._own[f"{SWELL}_wavenumber"],
            dyad=bins.dyad,
        )
        return bins

    def write_terms(self) -> list[LabelledTerm]:
        test, roller = self._test, self.unknowns[0]
        terms = roller_transport(self._state, test[0], roller, self._all, self._current)
        terms += self._losses.roller_sources(test[0], 0, self._absorption * roller)
        for name, bins in ((SWELL, self._swell), (WIND_SEA, self._sea and self._sea.bins)):
            if bins:
                number = self.names.index(f"{name}_wavenumber")
                terms.append(bins.train.dispersion(test[number], number))
        if self._swell and self._waves.varies:
            waves, typical = self._waves, lambda: self._waves.typical
            action, frequency = of_incident(
                self.grid, waves, lambda sea: (sea.action(typical()), typical().period / sea.period)
            )
            given = action, frequency
            terms += self._period_terms(f"{SWELL}_frequency", self._swell, given, frequency)
        if sea := self._sea:
            terms += self._period_terms(f"{WIND_SEA}_period", sea.bins, sea.given, SHORTEST)
            gain = test[len(self.names) - 1] * sea.period_gain * self.grid.dx_cell
            terms.append(LabelledTerm("wind_input", Label.SOURCE, gain, len(self.names) - 1))
        return terms

    def _period_terms(
        self, name: str, bins: DirectionBins, given: tuple[Expr, Expr], rest: Expr
    ) -> list[LabelledTerm]:
        grid, value, number = self.grid, self._own[name], self.names.index(name)
        test = self._test[number]
        carried = period_transport.carried(grid, test, value, bins, given, rest)
        tendency = -test * grid.rate(value, positive=True) * grid.dx_cell
        return [
            LabelledTerm(TENDENCY, Label.TIME, tendency, number),
            LabelledTerm("propagation", PROPAGATION, carried, number),
        ]

    def first_guess(self, depth: Array) -> Array:
        return np.tile(self._first, (len(depth), 1))

    def limited(self, before: Array, after: Array) -> Array:
        limited = within_reach(before, after)
        limited[:, 0] = np.maximum(after[:, 0], 0)
        if self._sea:
            limited[:, -1] = np.maximum(limited[:, -1], SHORTEST / 4)
        return limited
