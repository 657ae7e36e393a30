"""A model's sea state at the open boundary of its domain, as the wave equations read it."""

from math import pi
from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.forms.core.dispersion import IN_NUMPY
from wavecurrent.forms.waves.incident import SeaState
from wavecurrent.forms.waves.spectrum import Components
from wavecurrent.setup.sea_state import LatestWaves


class IncidentWaves:
    """The `Incident` of the forms. Its laws are fixed, and its sea state follows `latest`."""

    def __init__(self, latest: LatestWaves, domain: Any) -> None:
        self._latest, given = latest, latest.given
        self._domain = domain
        self._shoreward = float(np.degrees(np.arctan2(*domain.upslope())))  # a bearing
        self.breaking, self.roller, self.friction = given.breaking, given.roller, given.friction
        self.current_effects, self.varies = given.current_effects, given.varies
        if self.varies:
            self._along = given.along(domain.centres, domain)

    @property
    def _depth(self) -> float:
        return float(self._domain.typical_open_depth)

    @property
    def typical(self) -> SeaState:
        """The sea state that the unknowns are relative to."""
        assert self._latest.typical is not None
        return self._latest.typical

    def at(self, time: float) -> SeaState:
        """The sea state at the open boundary."""
        return self._latest.given.at(time)

    def in_cells(self, time: float) -> SeaState:
        """What the boundary's file has at each cell, if it `varies`."""
        return self._along(time)

    @property
    def components(self) -> Components | None:
        """The spectrum's components, with shares of the flux of energy through the boundary."""
        return self._components_at if self._latest.given.components else None

    def _components_at(self, time: float) -> Any:
        rows = self._latest.given.components(time).copy()
        rows[:, 1] *= self._group_speed(2 * pi / self.at(time).period * rows[:, 0])
        return rows

    def steepness(self, time: float) -> float:
        """The hrms over the wavelength, both shoaled back to deep water by linear theory.

        Wave groups count with their mean energy.
        """
        given, sea = self._latest.given, self.at(time)
        hrms = given.mean_height_until(time) if given.in_groups else sea.hrms
        deep_speed = GRAVITY * sea.period / (2 * pi)
        shoaling = 2 * self._group_speed(2 * pi / sea.period) / deep_speed
        return float(hrms * np.sqrt(shoaling) / (deep_speed * sea.period))

    def refraction(self, depth: Array) -> Array:
        """About how far the waves turn on a straight beach, by Snell's law: anticlockwise, rad."""
        sea = self.at(0)
        angle = np.radians((self._shoreward - sea.coming_from) % 360 - 180)
        if abs(angle) >= pi / 2:
            return 0 * depth
        frequency = 2 * pi / sea.period
        speed = IN_NUMPY.eckart_ratio(frequency, depth.clip(0, self._depth))
        slowing = speed / IN_NUMPY.eckart_ratio(frequency, self._depth)
        return np.arcsin(slowing * np.sin(angle)) - angle

    def _group_speed(self, frequency: Any) -> Any:
        """The group speed at the open boundary's typical depth, m/s."""
        k = IN_NUMPY.wavenumber(frequency, self._depth)
        return IN_NUMPY.group_speed(frequency, k, self._depth)
