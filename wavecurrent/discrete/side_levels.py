"""The tide and the large-scale slope, as the transects along the open sides have them."""

from collections.abc import Mapping
from dataclasses import replace
from math import pi

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.discrete.domain import Domain
from wavecurrent.discrete.edge_forcing import EdgeForcing, Ramp
from wavecurrent.discrete.surface_slope import SurfaceSlope, alongshore, slope_weights
from wavecurrent.setup.boundaries import Boundary, Open, Tide


class SideLevels:
    """A transect has the level of its side's outer end, and feels its slope along the coast."""

    def __init__(
        self,
        domain: Domain,
        edges: EdgeForcing,
        boundaries: Mapping[str, Boundary],
        slope: SurfaceSlope,
        level: float,
    ) -> None:
        self._domain, self._edges, self._slope = domain, edges, slope
        self._weights = np.array(
            [slope_weights(domain, side, edges.tidal, level) for side in domain.sides]
        )
        self._along = np.array([alongshore(side.shoreward) for side in domain.sides])
        self.seas = [self._sea_at(boundaries, side.rows[0]) for side in domain.sides]
        self.tilts = edges.tilt[[side.rows[0] for side in domain.sides]]
        self.is_sloping = bool(slope.whole.any()) or edges.tide_edges.differs

    def _sea_at(self, boundaries: Mapping[str, Boundary], row: int) -> Open:
        """An open boundary that has the level of the exterior edge `row`."""
        edges, masks = self._edges, self._domain.marked.masks
        for name, sea in boundaries.items():
            if isinstance(sea, Open) and sea.holds_level and masks[name][row]:
                tide = [
                    Tide(
                        amplitude=abs(z[row]), period=2 * pi / w, phase=-np.angle(z[row], deg=True)
                    )
                    for w, z in edges.tides[name].items()
                ]
                return replace(sea, tide=tide, clamped=not edges.tide_edges.learning.any())
        return Open()

    def slopes(self, time: float, ramp: Ramp) -> Array:
        """The slope of the surface that each transect feels as a force: x and y."""
        return self._of_tide(time, ramp) + ramp.forcing_share(time) * self._slope.whole

    def to_subtract(self, time: float, ramp: Ramp) -> list[Array]:
        """For each side's edges: a transect's level, less this, is to be added to the given one.

        The given level then counts only at the outer end. Further in, the transect's own tide,
        with the tilt that the earth's rotation gives it, would else be counted twice.
        """
        edges, share = self._edges, ramp.forcing_share(time)
        given, found = edges.level(time, ramp) + share * edges.tilt, []
        slopes = self._of_tide(time, ramp) + share * self._slope.tilt
        for side, slope in zip(self._domain.sides, slopes, strict=True):
            rows, middles = side.rows, self._domain.marked.edges.middle[side.rows]
            is_alike = edges.tidal[rows] == edges.tidal[rows[0]]
            in_line = given[rows] - (middles - middles[0]) @ slope
            found.append(np.where(is_alike, in_line, given[rows[0]]))
        return found

    def _of_tide(self, time: float, ramp: Ramp) -> Array:
        if not self._edges.tide_edges.differs:
            return 0 * self._along
        return (self._weights @ self._edges.level(time, ramp))[:, None] * self._along
