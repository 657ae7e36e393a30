"""The level and the inflow on each edge of the mesh, in time."""

from collections.abc import Mapping

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.meshes.boundaries import Marked
from wavecurrent.setup.boundaries import Boundary, Open, River


class EdgeForcing:
    """The tides and rivers. Arrays have a row for each of this rank's faces, zero on inner ones."""

    def __init__(
        self, marked: Marked, boundaries: Mapping[str, Boundary], still: float, thinnest: float
    ) -> None:
        self._marked, self._still, edges = marked, still, marked.edges
        self._levels = [
            (boundary, marked.masks[name])
            for name, boundary in boundaries.items()
            if isinstance(boundary, Open) and boundary.holds_level
        ]
        self._held = np.zeros_like(marked.is_open)
        for _, mask in self._levels:
            self._held |= mask
        self.notes = self._check_held(boundaries) if self._levels else []
        held_length = edges.length @ self._held
        self.first_level = still  # the water starts level with the sea
        if held_length:
            self.first_level = float((self._level(0) * self._held) @ edges.length / held_length)

        depth = np.maximum(self.first_level - edges.bed, 0)
        self._rivers = []
        for name, boundary in boundaries.items():
            if isinstance(boundary, River):
                mask = marked.masks[name]
                # As in uniform flow. A dry river bed is filled at its lowest.
                fill = max(self.first_level, edges.bed[mask].min(initial=np.inf) + thinnest)
                share = mask * np.maximum(fill - edges.bed, 0) ** (5 / 3)
                self._rivers.append((boundary, share / (share @ edges.length)))
        # Water leaves a radiating boundary by standing above the level outside it.
        leaving = np.sqrt(GRAVITY * depth) * marked.is_open @ edges.length
        self._rise_per_outflow = 1 / leaving if leaving and not held_length else 0.0
        self.any_tide = bool(self._levels)
        self.any_river = bool(self._rivers)
        is_river = sum((share > 0 for _, share in self._rivers), 0.0 * depth)
        self.river = marked.on_faces(is_river)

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

    def at(self, time: float, tide_share: float, river_share: float) -> Array:
        """The level outside, whether long waves leave, and the inflow in m2/s.

        The shares are those that a ramp lets through.
        """
        inflow = sum((r.inflow(time) * share for r, share in self._rivers), 0.0 * self._held)
        inflow = river_share * inflow
        level = self.level(time, tide_share)
        level -= self._rise_per_outflow * (inflow @ self._marked.edges.length)
        return self._marked.on_faces(np.column_stack([level, ~self._held, inflow]))

    def level(self, time: float, share: float) -> Array:
        """On each exterior edge of the whole mesh, with a `share` of its change since time zero."""
        level = self._level(time)
        return level if share == 1 else share * level + (1 - share) * self._level(0)

    def _level(self, time: float) -> Array:
        level = np.full(len(self._held), self._still)
        for boundary, mask in self._levels:
            level[mask] = boundary.level(time, self._still)
        return level
