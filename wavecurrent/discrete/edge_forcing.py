"""The level and the inflow on each edge of the mesh, in time."""

from collections.abc import Mapping
from datetime import datetime
from typing import Protocol

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.discrete.domain import Domain
from wavecurrent.discrete.edge_tides import harmonics_of, notes_on_phases
from wavecurrent.discrete.tide_edges import TideEdges
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.setup.boundaries import Boundary, Open, River

MOMENT = 1.0  # s, over which the level's rate of change is taken


class Ramp(Protocol):
    """What a smooth start lets through, as `LayeredGrid` has it."""

    def tide_share(self, time: float) -> float: ...
    def forcing_share(self, time: float) -> float: ...


class EdgeForcing:
    """The tides and rivers. Arrays have a row for each of this rank's faces, zero on inner ones."""

    def __init__(
        self,
        domain: Domain,
        boundaries: Mapping[str, Boundary],
        still: float,
        thinnest: float,
        *,
        tilt: Array,
        start: datetime | None = None,
        is_forced: bool = False,
    ) -> None:
        """`tilt` is added to the level on each exterior edge. `start` is the date at time zero."""
        marked = self._marked = domain.marked
        self._domain, self._boundaries, self._thinnest = domain, boundaries, thinnest
        self._start, self._is_forced = start, is_forced
        self.change(still, tilt)
        self.any_tide = bool(self._seas)
        amplitudes = (np.abs(z).max() for tide in self.tides.values() for z in tide.values())
        self.tide_amplitude = float(max(amplitudes, default=0))  # m, of the main constituent
        self.any_river = bool(self._rivers)
        is_river = sum((share > 0 for _, share in self._rivers), 0.0 * tilt)
        self.is_river = is_river > 0  # of each exterior edge
        self.river = marked.on_faces(is_river)

    def change(self, still: float, tilt: Array) -> None:
        """Follow the domain's bed, and take another still level and tilt. Collective."""
        domain, marked, edges, start = self._domain, self._marked, self._marked.edges, self._start
        self._still, self.tilt, is_forced = still, tilt, self._is_forced
        boundaries = self._boundaries
        self._seas = seas = {
            name: boundary
            for name, boundary in boundaries.items()
            if isinstance(boundary, Open) and boundary.holds_level and marked.masks[name].any()
        }
        self.tides = {name: harmonics_of(name, sea, marked, start) for name, sea in seas.items()}
        self.tidal = np.zeros_like(marked.is_open)  # the edges with a tide or a series
        for name in seas:
            self.tidal |= marked.masks[name]
        self.notes = self._check_held(boundaries) if seas else []
        held_length = edges.length @ self.tidal
        self._at_zero = self._level(0)
        self.first_level = still  # the water starts level with the sea
        if held_length:
            self.first_level = float((self._at_zero * self.tidal) @ edges.length / held_length)
        self.tide_edges = TideEdges(domain, seas, self.tides, still, is_forced)
        self.notes += self.tide_edges.notes + notes_on_phases([*seas.values()], start)
        self.share_out(edges.bed)

    def share_out(self, bed: Array) -> None:
        """Spread the rivers over their edges, and their outflow, for this bed inside each edge."""
        marked, edges = self._marked, self._marked.edges
        depth = np.maximum(self.first_level - bed, 0)
        self._rivers = []
        for name, boundary in self._boundaries.items():
            if isinstance(boundary, River):
                mask = marked.masks[name]
                # As in uniform flow. A dry river bed is filled at its lowest.
                fill = max(self.first_level, bed[mask].min(initial=np.inf) + self._thinnest)
                share = mask * np.maximum(fill - bed, 0) ** (5 / 3)
                self._rivers.append((boundary, share / (share @ edges.length)))
        # Water leaves a radiating boundary by standing above the level outside it.
        leaving = np.sqrt(GRAVITY * depth) * marked.is_open @ edges.length
        self._rise_per_outflow = 1 / leaving if leaving and not self.tidal.any() else 0.0

    def _check_held(self, boundaries: Mapping[str, Boundary]) -> list[str]:
        """A tide drains through an open boundary that stays at the still level."""
        still = [
            name
            for name, kind in self._marked.kinds.items()
            if kind == "open" and not getattr(boundaries.get(name), "holds_level", False)
        ]
        for name in (name for name in still if name not in boundaries):
            raise InputError(
                f"{name!r} is open by default, and would drain the tide or the series of the other "
                "open boundary; give it the same, or make it a wall",
                "boundaries",
            )
        return [f"{name} has no tide or series, so the others' flows out by it" for name in still]

    def at(self, time: float, ramp: Ramp) -> Array:
        """The level outside, whether long waves leave, and the inflow in m2/s."""
        return self._marked.on_faces(self.on_edges(time, ramp))

    def on_edges(self, time: float, ramp: Ramp) -> Array:
        """The same as `at`, with a row for each exterior edge of the whole mesh."""
        inflow = sum((r.inflow(time) * share for r, share in self._rivers), 0.0 * self.tidal)
        inflow *= ramp.forcing_share(time)
        level = self.level(time, ramp) + ramp.forcing_share(time) * self.tilt
        level -= self._rise_per_outflow * (inflow @ self._marked.edges.length)
        return np.column_stack([level, ~self.tide_edges.clamped, inflow])

    def expected_outflow(self, time: float, ramp: Ramp) -> Array:
        """That which would let the whole surface rise and fall with the tide, m/s."""
        fall = self.level(max(time - MOMENT, 0), ramp) - self.level(time, ramp)
        return self._marked.on_faces(self.tide_edges.outflow_per_fall * fall / MOMENT)

    def level(self, time: float, ramp: Ramp) -> Array:
        """That of the tides and series, on each exterior edge of the whole mesh."""
        level = self._level(time)
        level -= (1 - ramp.tide_share(time)) * (level - self._at_zero)
        uneven = self.tidal * (self._at_zero - self.first_level)
        return level - (1 - ramp.forcing_share(time)) * uneven

    def _level(self, time: float) -> Array:
        level = np.full(len(self.tidal), self._still, dtype=float)
        for name, sea in self._seas.items():
            mean = sea.records.at(time)["level"] if sea.records else self._still
            tide = sum((z * np.exp(1j * w * time)).real for w, z in self.tides[name].items())
            level = np.where(self._marked.masks[name], mean + tide, level)
        return level
