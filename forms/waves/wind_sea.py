"""The train of waves that the wind grows, and the sea that it makes together with swell."""

from dataclasses import replace
from math import pi

from ufl import as_vector
from ufl.core.expr import Expr

from wavecurrent.forms.core import smooth
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.waves import WaveField, wavenumber
from wavecurrent.forms.waves.direction_bins import DirectionBins, Supply
from wavecurrent.forms.waves.formulation import Formulation
from wavecurrent.forms.waves.incident import Incident
from wavecurrent.forms.waves.local_waves import Losses
from wavecurrent.forms.waves.spectrum import superposed
from wavecurrent.forms.waves.wave_friction import friction_loss
from wavecurrent.forms.waves.wave_train import WaveTrain
from wavecurrent.forms.waves.wind_growth import WindGrowth, whitecapping, wind_sea_share

SHORTEST = 0.12  # of the typical period: that of the first ripples
INPUT_COSINE = 8 / (3 * pi)  # the mean cosine of the angle to the wind, under cos^2
HARMONICS = 0.45  # the energy that breaking moves to short waves, over that which it takes away
HARMONIC_PERIOD = 0.4  # of the period that they come from
FAINT = 1e-6  # of the typical action: fainter trains share alike in all that there is


class WindSea:
    """The wind sea in `bins`, beside any `swell`. Its `unknowns` are its wavenumber and its period.

    Given waves that are a wind sea, and not swell, count in how far it has grown, so that it goes
    on from them. As they break, they hand it some of their energy, as short waves.
    """

    all_waves: WaveField  # once they are joined

    def __init__(
        self,
        waves: Incident,
        state: State,
        bins: DirectionBins,
        swell: DirectionBins | None,
        unknowns: tuple[Expr, Expr],
    ) -> None:
        self._waves, self._state, self.bins, self._swell = waves, state, bins, swell
        grid, (ratio, period) = state.grid, unknowns
        self._period = period
        bins.train = train = WaveTrain(
            waves,
            state,
            action=bins.action,
            direction=bins.direction,
            frequency=1 / period,
            wavenumber=ratio,
            dyad=bins.dyad,
        )
        self.given, self._like_sea, besides = (0, 0), 0, 0
        if swell:
            other, self._swell_period = swell.train.now, swell.train.period
            heading = other.direction / smooth.norm(other.direction, 0.05)
            seconds = 2 * pi / other.absolute_frequency
            self._like_sea = grid.diagnose(wind_sea_share(state.wind, other.hrms, seconds, heading))
            given = grid.varying(lambda t: (*waves.at(t)[:2], *waves.at(t).heading))
            height, peak, *along = given
            self._came_as_sea = wind_sea_share(state.wind, height, peak, as_vector(along))
            besides = self._like_sea * other.energy
            self.given = self._like_sea * abs(swell.action), self._swell_period
        seconds = 2 * pi / train.unit_frequency * period
        self._growth = growth = WindGrowth(state.wind, train.now, seconds, besides)
        self.period_gain = state.wet * growth.lengthening * period
        train.now = replace(train.now, incident_steepness=grid.diagnose(growth.steepness))

    def join(self, formulation: Formulation, roller_action: Expr) -> tuple[Losses, Expr]:
        """Give each train its current and its gains. Returns the losses, and the roller's current.

        The two break together, and share that loss by their energy.
        """
        waves, state, grid, own = self._waves, self._state, self._state.grid, self.bins.train
        trains = [own]
        if swell := self._swell:
            trains.append(swell.train)
            swell.beside = self.bins
        whole = self._together(trains) if swell else own.now
        unit = own.unit_action * whole.frequency
        self.all_waves = whole = replace(whole, roller_energy=roller_action * unit)
        for train in trains:
            others = grid.diagnose(whole.transport - train.now.transport)
            train.feel_current(formulation, others, blends=train is own or waves.varies)

        growth, z0 = self._growth, grid.diagnose(state.roughness(whole))
        frictions = [friction_loss(waves.friction, train.now, z0) for train in trains]
        free = grid.diagnose(1 - growth.holds(own.now))
        frictions[0] *= free
        if swell:
            frictions[1] *= 1 - self._came_as_sea * growth.holds(swell.train.now)
        *frictions, capping = grid.diagnose_all(*frictions, free * whitecapping(own.now))
        crossing = whole.group_speed / grid.size
        losses = Losses(waves, state, whole, crossing, sum(frictions), unit)
        for train, friction in zip(trains, frictions, strict=True):
            breaking = train.share * losses.breaking
            train.gains = {"breaking": -breaking, "bed_friction": -friction} | train.gains
        own.gains["whitecapping"], handed = -capping, 0 * whole.direction
        gain = state.wet * growth.gain
        self.bins.supplies = [Supply("wind_input", gain, growth.along, state.wet * growth.damping)]
        if swell:
            loss = grid.diagnose((1 - self._like_sea) * whitecapping(other := swell.train.now))
            swell.train.gains["whitecapping"] = -loss
            handed = loss * other.slowness * other.direction
            self._take_harmonics(swell.train, swell.train.share * losses.breaking)

        # As its period grows, a sea of given energy has less momentum.
        sea = own.now
        slowing = sea.energy * growth.lengthening * (sea.phase_speed / sea.group_speed - 1)
        kept = INPUT_COSINE * gain * growth.along - (capping + slowing) * sea.direction
        state.wind_uptake = grid.diagnose(sea.slowness * kept - handed)
        return losses, grid.diagnose(sum(train.share * train.current for train in trains))

    def _take_harmonics(self, train: WaveTrain, breaking: Expr) -> None:
        """Move energy from the given waves to this train, in proportion to their `breaking`."""
        own = self.bins.train
        moved = self._state.grid.diagnose(HARMONICS * self._came_as_sea * breaking)
        train.gains["harmonics"] = -moved
        along = train.now.direction / smooth.norm(train.now.direction, 0.05)
        self.bins.supplies.append(Supply("harmonics", moved, along, 0))
        renewal = moved / (abs(own.now.energy) + 100 * FAINT * own.unit_action * own.unit_frequency)
        self.period_gain += renewal * (HARMONIC_PERIOD * self._swell_period - self._period)

    def _together(self, trains: list[WaveTrain]) -> WaveField:
        """The sum of the trains. Its frequency leans to that of the higher, as a peak's does."""
        grid, depth = self._state.grid, self._state.depth
        faint = FAINT * trains[0].unit_action * trains[0].unit_frequency
        energies = [abs(train.now.energy) + faint for train in trains]
        shares = grid.diagnose_all(*(energy / sum(energies) for energy in energies))
        for train, share in zip(trains, shares, strict=True):
            train.share = share

        def mean(name: str) -> Expr:
            first, second = (train.share * getattr(train.now, name) for train in trains)
            return first + second

        def peak(name: str) -> Expr:
            periods = sum(train.share**2 / getattr(train.now, name) for train in trains)
            return sum(share**2 for share in shares) / periods

        frequency, absolute, direction, dyad, steepness = grid.diagnose_all(
            peak("frequency"),
            peak("absolute_frequency"),
            *map(mean, ("direction", "dyad", "incident_steepness")),
        )
        k, energy = grid.diagnose(wavenumber(frequency, depth)), sum(t.now.energy for t in trains)
        whole = WaveField(depth, energy, k, direction, frequency, absolute)
        whole = replace(whole, spread_dyad=dyad, incident_steepness=steepness)
        return superposed(grid, whole, [(t.share, replace(t.now, energy=1)) for t in trains])
