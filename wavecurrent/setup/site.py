"""Where a model lies and what wind blows there, which some waves need before they have a height."""

from typing import Any, NamedTuple

import firedrake as fd
import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.forms.waves.incident import SeaState
from wavecurrent.forms.waves.wind_growth import grown
from wavecurrent.meshes.edges import centres, exterior_edges
from wavecurrent.meshes.projection import Projection, projection_of
from wavecurrent.setup.wind import Wind

MOST_POINTS = 500  # of a rim
WIND_SPREAD = 30.0  # degrees


class Site(NamedTuple):
    """`rim` has points round the edge of the mesh, or of the area that is to be meshed."""

    rim: Array
    projection: Projection | None
    wind: Wind | None

    @classmethod
    def of(cls, mesh: Any, wind: Wind | None) -> "Site":
        """That of a mesh, which is the same on every rank. Collective."""
        rim = exterior_edges(mesh, fd.Function(fd.FunctionSpace(mesh, "DG", 0))).middle
        if not len(rim):  # it is periodic both ways
            rim = np.concatenate(mesh.comm.allgather(centres(mesh)))
        rim = np.column_stack([rim, np.zeros(len(rim))])[:, :2].round(6)
        rim = rim[np.lexsort(rim.T)]
        return cls(rim[:: 1 + len(rim) // MOST_POINTS], projection_of(mesh), wind)

    @property
    def size(self) -> float:
        """The diagonal of the rim's box, m."""
        return float(np.hypot(*np.ptp(self.rim, axis=0)))

    def wind_sea(self, *, downwind: bool = False) -> SeaState | None:
        """What the strongest wind would raise in deep water, from calm; None with no wind.

        The fetch is the site's size, or its length `downwind`.
        """
        if not (velocity := self.wind and self.wind.strongest(self.rim, self.projection)):
            return None
        along = np.array([velocity.real, velocity.imag]) / abs(velocity)
        fetch = float(np.ptp(self.rim @ along)) if downwind else self.size
        hrms, period = (float(f"{part:.3g}") for part in grown(abs(velocity), fetch))
        return SeaState(hrms, period, round(np.degrees(np.arctan2(*-along))) % 360, WIND_SPREAD)
