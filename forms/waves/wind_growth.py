"""The growth of a wind sea, in energy and in period, and its whitecapping.

The rates are the slopes of fetch laws: those of Kahma and Calkoen (1992) in deep water, and of
Young and Verhagen (1996) in shallow. Under a wind U, lengths are in units of U^2 / g.
"""

from math import pi
from typing import Any

from ufl import dot, min_value
from ufl.core.expr import Expr

from wavecurrent.forms.core import smooth
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.state import State
from wavecurrent.forms.core.waves import WaveField

VARIANCE, VARIANCE_POWER = 5.2e-7, 0.9  # the variance is this times the fetch to this power
PERIOD, PERIOD_POWER = 2 * pi / 13.7, 0.27  # and likewise the peak period
FULL_VARIANCE, FULL_PERIOD = 3.64e-3, 1 / 0.133  # of a fully developed sea in deep water
SHALLOW_SLOPE = 1.7e-7  # of the variance with the fetch, while the depth does not limit it
SHALLOW, DEEP = 0.8, 2.0  # the depths between which the one law gives way to the other
MEAN_COSINE = pi / 4  # of the angle to the wind, once the input's cos^2 has travelled some way
WHITECAPPING, PIERSON_MOSKOWITZ = 1e-4, 3e-3  # the loss per radian, at this k^2 times the variance
LEAST_WIND = 0.2  # m/s
HELD = 3.0  # the wind holds no sea with this many times the variance that it could raise
LAG = 1.5  # a period is too long for its energy if it takes this many times the fetch


def grown(speed: Any, fetch: Any) -> tuple[Any, Any]:
    """The hrms and the period, in m and s, that a wind raises over a fetch of deep water."""
    fetch = GRAVITY * fetch / speed**2
    variance = min(VARIANCE * fetch**VARIANCE_POWER, FULL_VARIANCE)
    period = min(PERIOD * fetch**PERIOD_POWER, FULL_PERIOD)
    return (8 * variance) ** 0.5 * speed**2 / GRAVITY, period * speed / GRAVITY


def wind_sea_share(wind: Expr, hrms: Expr, period: Expr, heading: Expr) -> Expr:
    """1 for waves that are steep and slower than the wind along them, and 0 for swell."""
    speed = GRAVITY * period / (2 * pi)
    is_slow = smooth.step((dot(wind, heading) / speed - 0.6) / 0.3)
    return is_slow * smooth.step(hrms / (speed * period) / 0.008 - 1)


class WindGrowth:
    """What the `wind`, in m/s at 10 m, does to a `sea` of this absolute `period`.

    The energy `besides` it, in m3/s2, counts in how far it has grown.
    `gain` is its net growth, in m3/s3, and `lengthening` that of the logarithm of its period, in
    1/s. The laws are of waves that whitecap and feel the bed. So while the wind `holds` the sea,
    those losses are in the gain already.
    """

    def __init__(self, wind: Expr, sea: WaveField, period: Expr, besides: Expr) -> None:
        speed = smooth.norm(wind, LEAST_WIND)
        self.along, length = wind / speed, speed**2 / GRAVITY
        own, variance = (abs(e) / GRAVITY / length**2 for e in (sea.energy, sea.energy + besides))
        depth = sea.depth / length
        is_deep = smooth.step((depth - SHALLOW) / (DEEP - SHALLOW))
        limit = FULL_VARIANCE * smooth.tanh(0.493 * depth**0.75) ** 1.74
        full = min_value(variance / limit, 2)
        room = smooth.ramp((1 - full) * (1 + is_deep * full), 0.05)

        age = GRAVITY * period / speed
        fetch = (age / PERIOD) ** (1 / PERIOD_POWER)
        longest = FULL_PERIOD * smooth.tanh(0.331 * depth**1.01) ** 0.37
        time_to_go = smooth.ramp(1 - min_value(age / longest, 2) ** (2 / 0.37), 0.05)
        young = 20 + smooth.ceiling(fetch, 15_000)
        # The energy's flux must also grow with the group speed, which does so in deep water.
        faster = 1 + PERIOD_POWER / VARIANCE_POWER * smooth.tanh(sea.kd) ** 2 * time_to_go
        slope = is_deep * VARIANCE * VARIANCE_POWER * young ** (VARIANCE_POWER - 1)
        slope += (1 - is_deep) * SHALLOW_SLOPE
        travel = MEAN_COSINE * sea.group_speed / length  # in units of fetch, per second
        fastest = GRAVITY * length**2 * slope * faster * travel
        self.gain = fastest * room
        self.damping = fastest / (GRAVITY * length**2 * limit) * smooth.step(4 * (1.3 - full))

        # New energy comes in at the period that suits the height, and so shortens a longer one.
        suits = LAG * (variance + 1e-9) / slope / (room + 0.02)
        excess = smooth.ramp(1 - (suits / fetch) ** PERIOD_POWER, 0.03)
        renewal = slope * faster * travel * room / (own + VARIANCE)
        self.lengthening = PERIOD_POWER * travel * time_to_go / fetch - renewal * excess

        self._wind, self._most = wind, GRAVITY * length**2 * limit
        # Its hrms over its length in deep water, if it had grown by the laws.
        self.steepness = (8 * VARIANCE) ** 0.5 * 2 * pi / PERIOD**2 * (80 + young) ** -0.09

    def holds(self, waves: WaveField) -> Expr:
        """1 for waves that are slower than the wind and no higher than it could raise; else 0."""
        heading = waves.direction / smooth.norm(waves.direction, 0.05)
        is_slow = smooth.step((dot(self._wind, heading) / waves.phase_speed - 0.4) / 0.3)
        return is_slow * smooth.step((HELD - waves.energy / self._most) / (HELD - 1))


def whitecapping(sea: WaveField) -> Expr:
    """A loss that goes as the fourth power of the steepness, as in Komen et al. (1984), m3/s3."""
    steepness = smooth.ceiling(sea.k**2 * abs(sea.energy) / GRAVITY, 10 * PIERSON_MOSKOWITZ)
    return WHITECAPPING * (steepness / PIERSON_MOSKOWITZ) ** 2 * sea.frequency * sea.energy


def wave_growth(state: State) -> Expr:
    """Takes from the surface the part of the wind's stress that the waves carry away, m/s2."""
    return -state.ramp * state.wet * state.wind_uptake * state.grid.at_surface / state.depth
