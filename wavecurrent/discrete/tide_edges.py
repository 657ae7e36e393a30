"""Which edges with a tide let long waves out, and what they need to know of the tide to do so."""

from collections.abc import Mapping

import numpy as np

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.discrete.domain import Domain
from wavecurrent.discrete.edge_tides import Harmonics
from wavecurrent.forms.core.constants import GRAVITY
from wavecurrent.inputs.constituents import frequency_of
from wavecurrent.meshes.edges import cell_corners
from wavecurrent.setup.boundaries import Open

QUICK = 2 * np.pi / 7200  # rad/s: a level that changes faster is itself a long wave
ALIKE = 1e-4  # m: tides that differ by less are the same
FACING = 0.96  # the least cosine of the angle between the sea's edge and the coast
SPECIES_WIDTH = 0.2  # the relative difference in frequency within one species
MOST_SPECIES, LEAST_SHARE = 3, 0.02  # the share is of the main species' amplitude
_OF_A_SERIES = {frequency_of("M2"): 1.0, frequency_of("K1"): 0.3}  # amplitudes, in proportion


class TideEdges:
    """Sorts the edges of the `seas`, which are the boundaries that have a tide or a series.

    On `clamped` edges the level is held. On `learning` ones it has `TideOutflow`, for the
    `species`. The rest are on open sides, where a transect carries the tide.
    """

    def __init__(
        self,
        domain: Domain,
        seas: Mapping[str, Open],
        tides: Mapping[str, Harmonics],
        level: float,
        is_forced: bool,
    ) -> None:
        """`is_forced` says that something besides the tide drives the sea beyond the sides."""
        self._domain, self._tides, marked = domain, tides, domain.marked
        self.notes: list[str] = []
        self.clamped, tidal = np.zeros((2, len(marked.is_open)), dtype=bool)
        self.differs = self._differs(seas)
        crossed = self._crossed() if self.differs else np.zeros_like(tidal)
        # The current of a tide that runs along the coast tilts the level on a side.
        runs_along = self.differs and not all(sea.clamped for sea in seas.values())
        self.has_transects = has_transects = bool(domain.sides) and (is_forced or runs_along)
        for name, sea in seas.items():
            tidal |= (mask := marked.masks[name])
            if sea.clamped is not None:
                self.clamped |= mask & sea.clamped
                if not sea.clamped and (mask & crossed & ~domain.is_side).any():
                    self.notes.append(
                        f"differences in the tide drive a current through {name}, which with "
                        "clamped = false is too weak for many tides; remove that key"
                    )
            elif _is_quick(sea, tides[name]):
                self.clamped |= mask
                self._note(
                    name, "its level changes within two hours; clamped = false lets them out"
                )
            elif (mask & crossed).any():
                self.clamped |= mask & crossed
                where = "" if crossed[mask].all() else "part of "
                self._note(where + name, "differences in the tide drive a current through it")
            elif not has_transects:  # a side would learn a current along the coast, and keep it
                self.clamped |= mask & domain.is_side
        self.learning = tidal & ~self.clamped & ~(domain.is_side & has_transects)
        learners = [name for name in seas if self.learning[marked.masks[name]].any()]
        self.species = _species([(seas[name], tides[name]) for name in learners])
        self.outflow_per_fall = self._filling(level, has_transects) if learners else 0.0

    def _note(self, name: str, reason: str) -> None:
        self.notes.append(
            f"the level is clamped on {name}, which so reflects long waves, since {reason}"
        )

    def _differs(self, seas: Mapping[str, Open]) -> bool:
        """Whether the level is not the same all along the open boundary."""
        marked, whole = self._domain.marked, Harmonics()
        for tide in self._tides.values():
            for frequency, z in tide.items():  # boundaries that overlap agree
                whole[frequency] = np.where(z != 0, z, whole.get(frequency, 0))
        on_open = [z[marked.is_open] for z in whole.values()]
        if any(np.abs(z - z[0]).max() > ALIKE for z in on_open):
            return True
        recorded = [name for name, sea in seas.items() if sea.records]
        if not recorded:
            return False
        first, *others = (seas[name].records for name in recorded)
        same = all(
            np.array_equal(first.times, other.times)
            and np.array_equal(first.columns["level"], other.columns["level"])
            for other in others
        )
        covered = sum(marked.masks[name].sum() for name in recorded)
        return not same or bool(covered < marked.is_open.sum())

    def _crossed(self) -> Mask:
        """The edges that a tidal current may cross: all but those that face a straight coast.

        Such a current would take many tides to be learnt.
        """
        domain, edges = self._domain, self._domain.marked.edges
        facing = [-edges.normal @ side.shoreward > FACING * edges.length for side in domain.sides]
        return ~np.all(facing, axis=0) | domain.is_side if facing else domain.marked.is_open

    def _filling(self, level: float, has_transects: bool) -> float:
        """The outflow by the learning edges, over the rate at which the whole surface falls."""
        domain, edges = self._domain, self._domain.marked.edges
        spans = np.diff(cell_corners(domain.mesh), axis=1)
        sizes = np.abs(np.linalg.det(spans)) / spans.shape[1]
        area = domain.mesh.comm.allreduce(sizes @ (domain.bed.dat.data_ro < level))
        widths = edges.length * self.learning
        for side in domain.sides:
            if has_transects or self.clamped[side.rows].any():
                widths[side.rows] = np.abs(edges.normal[side.rows] @ side.shoreward)
        depth = np.maximum(level - edges.bed, 0)
        if not widths @ depth:
            return 0.0
        # A basin fills evenly only if long waves cross it in a small part of the period.
        crossing = area / (widths @ np.sqrt(GRAVITY * depth))
        return float(area / (widths @ depth) / (1 + (self.species[0][0] * crossing) ** 4))


def _is_quick(sea: Open, tide: Harmonics) -> bool:
    if any(frequency > QUICK for frequency in tide):
        return True
    if not sea.records or len(sea.records.times) < 2:
        return False
    levels: Array = sea.records.columns["level"]
    steepest = np.abs(np.diff(levels) / np.diff(sea.records.times)).max()
    return bool(steepest > QUICK * np.ptp(levels) / 2)


def _species(seas: list[tuple[Open, Harmonics]]) -> list[tuple[float, float]]:
    """The frequency of each main species, the greatest first, and its part of the gain."""
    parts = [(float(np.abs(z).max()), w) for _, tide in seas for w, z in tide.items()]
    for sea, _ in seas:
        if sea.records:
            size = np.ptp(sea.records.columns["level"]) / 2
            parts += [(size * share, w) for w, share in _OF_A_SERIES.items()]
    # The mean stands for the tides of a fortnight and longer.
    parts = sorted(((a, w) for a, w in parts if a and w > frequency_of("2Q1") / 2), reverse=True)
    found: list[tuple[float, float]] = []
    while parts and len(found) < MOST_SPECIES:
        near = [part for part in parts if abs(part[1] / parts[0][1] - 1) < SPECIES_WIDTH]
        parts = [part for part in parts if part not in near]
        sizes, frequencies = np.array(near).T
        if not found or sizes[0] > LEAST_SHARE * found[0][1]:
            found.append((float(np.average(frequencies, weights=sizes**2)), sizes[0]))
    total = sum(np.sqrt(size) for _, size in found)
    return [(w, float(np.sqrt(size) / total)) for w, size in found] or [(frequency_of("M2"), 1.0)]
