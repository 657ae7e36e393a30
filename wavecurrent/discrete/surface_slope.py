"""The large-scale slope of the surface: where it tilts the level, and where it is a force."""

import numpy as np

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.discrete.domain import Domain
from wavecurrent.discrete.edge_forcing import Ramp
from wavecurrent.discrete.side_survey import Side
from wavecurrent.forms.core.constants import GRAVITY

REACH = 600.0  # s: the tide's slope at a side is fitted over the way that a long wave goes in this
ACROSS = 0.5  # the cosine of the angle to the slope, from which an edge lies across it


class SurfaceSlope:
    """Parts `water.slope`, so that none of it acts twice.

    Along a coast with open sides it is the `tilt` of the level outside, about the middle of the
    mesh; `levels` has that on each exterior edge. The rest is a `force` on the water.
    """

    def __init__(self, domain: Domain, slope: tuple[float, float] | None) -> None:
        self._domain = domain
        self.change(slope)

    def change(self, slope: tuple[float, float] | None) -> None:
        """Follow the domain's sides, and take another slope."""
        domain = self._domain
        edges, whole = domain.marked.edges, np.array(slope or (0.0, 0.0), dtype=float)
        self.tilt, self.levels = np.zeros(2), np.zeros(len(edges.length))
        self.notes: list[str] = []
        if domain.sides and whole.any():
            # On the two shores of a strait, the normals are opposed.
            first = domain.sides[0].shoreward
            turned = [np.sign(s.shoreward @ first) * s.shoreward for s in domain.sides]
            shoreward = np.sum(turned, axis=0)
            along = alongshore(shoreward / np.linalg.norm(shoreward))
            self.tilt = (whole @ along) * along
            middle = (edges.middle.min(axis=0) + edges.middle.max(axis=0)) / 2
            self.levels = (edges.middle - middle) @ self.tilt
        elif whole.any():
            across = np.abs(edges.normal @ whole) > ACROSS * edges.length * np.linalg.norm(whole)
            if across.any():
                self.notes.append(
                    "water.slope runs against the mesh's edge, where there is no open side, and "
                    "so may pile the water up more than it drives a current"
                )
        self.whole, self._cells = whole, len(domain.centres)

    def force(self, time: float, ramp: Ramp) -> Array:
        """The slope that acts as a force, in each of this rank's cells."""
        return np.tile(ramp.forcing_share(time) * (self.whole - self.tilt), (self._cells, 1))


def alongshore(shoreward: Array) -> Array:
    """The unit vector along a coast."""
    return shoreward[::-1] * [-1, 1]


def slope_weights(domain: Domain, side: Side, tidal: Mask, level: float) -> Array:
    """Times the levels on the edges, these give the slope along the coast at a side's outer end.

    It is fitted by least squares to the `tidal` edges that lie out at sea.
    """
    edges, outer = domain.marked.edges, side.rows[0]
    away = edges.middle - edges.middle[outer]
    along = away @ alongshore(side.shoreward)
    speed = np.sqrt(GRAVITY * max(level - edges.bed[outer], 0))
    reach = max(REACH * speed, 3 * edges.length[outer])
    weights = edges.length * (tidal & domain.seaward) * np.exp(-(away**2).sum(axis=1) / reach**2)
    if not tidal[outer]:
        return 0 * weights
    along -= np.average(along, weights=weights)
    spread = weights @ along**2
    is_spread = spread > 0.01 * weights.sum() * edges.length[outer] ** 2
    return weights * along / spread if is_spread else 0 * weights
