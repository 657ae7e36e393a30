"""Records in time at scattered points, some of which are masked, and their values elsewhere."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from wavecurrent.base.arrays import Array, Index, Mask
from wavecurrent.base.errors import InputError
from wavecurrent.inputs.cover import Cover
from wavecurrent.inputs.times import Times, check_cover, seconds_since, spell
from wavecurrent.meshes.nearest import tree_of
from wavecurrent.meshes.projection import LONLAT, Projection

DEGREE = 111_195.0  # m, of latitude
NEIGHBOURS = 4  # among which a place outside the data finds two to lie between
REACH, REACH_SPACINGS = 50_000.0, 3.0  # data may lie this many m away, or this many spacings


@dataclass(frozen=True, eq=False, repr=False)
class PointRecords:
    """Quantities by record and point. Where the first is NaN, the point is masked."""

    source: str
    times: Times  # dates or seconds; empty if there is one record, which holds at all times
    points: Array  # (point, 2); NaN for a single point that has no stated place
    in_degrees: bool
    values: dict[str, Array]
    notes: tuple[str, ...] = ()
    crs: Any = None  # the map of the points, if the file states one

    def since(self, start: datetime | None = None) -> Self:
        """The records with their times in seconds from `start`, or else from their first date."""
        seconds, notes = seconds_since(self.times, start, self.source)
        return replace(self, times=seconds, notes=self.notes + notes)

    def check_covers(self, first: float, last: float) -> None:
        """Raise InputError unless there are records from `first` to `last`, in seconds."""
        check_cover(self.times, first, last, self.source)

    @cached_property
    def valid(self) -> Mask:
        """By record and point."""
        return np.isfinite(next(iter(self.values.values())))

    def __repr__(self) -> str:
        return f"PointRecords({self.source!r}; points={len(self.points)})"


class Weights(NamedTuple):
    """For each place, a few points and their weights; and how far it is from data, in m."""

    points: Index
    weights: Array
    distance: Array
    is_masked: Mask  # whether a masked point would have had weight

    def of(self, values: Array) -> Array:
        return (np.where(self.weights > 0, values[self.points], 0) * self.weights).sum(axis=1)


class Sampler:
    """Takes records to some `places` in a mesh's metres, and gives masked points no weight.

    It is linear between the points that are left around a place. Outside them, it is linear along
    the nearest line between two. `north` is the bearing of the records' north, on the mesh.
    """

    def __init__(self, records: PointRecords, places: Array, projection: Projection | None) -> None:
        self._records, self._count, self.north = records, len(places), 0.0
        points, self._known = records.points, dict[bytes, Weights]()
        self._is_placed = bool(np.isfinite(points).all())
        if projection and (crs := LONLAT if records.in_degrees else records.crs):
            places = np.column_stack(projection.from_metres(places[:, 0], places[:, 1], crs))
            self.north = projection.bearing_of(crs)
        elif records.in_degrees and len(points) > 1:
            raise InputError(f"{records.source} is in longitude and latitude; give the mesh a crs")
        elif records.in_degrees:
            self._is_placed = False
        self._around = np.zeros((len(places), 1), np.intp), np.full((len(places), 1), np.nan)
        self._is_line = False
        if len(points) > 1:
            cover = Cover(points, records.in_degrees, records.source)
            self._around, self._is_line = cover.weights(places), cover.is_line
        self._points, self._places = self._in_metres(points), self._in_metres(places)

    def _in_metres(self, at: Array) -> Array:
        """On the sphere, these are the three axes of space."""
        if not self._records.in_degrees:
            return at
        lon, lat = np.radians(at.T)
        unit = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        return np.degrees(DEGREE) * unit

    def weights(self, record: int) -> Weights:
        """Those of one record."""
        records, valid = self._records, self._records.valid[record]
        if not valid.any():
            when = f" at {spell(records.times[record])}" if len(records.times) else ""
            raise InputError(f"{records.source} has no value at any point{when}; fill that in")
        if (key := np.packbits(valid).tobytes()) not in self._known:
            self._known = {key: self._weights(valid), **dict(list(self._known.items())[:7])}
        return self._known[key]

    def _weights(self, valid: Mask) -> Weights:
        count = self._count
        if not (self._is_placed and count):
            none = np.zeros(count)
            return Weights(np.zeros((count, 1), np.intp), np.ones((count, 1)), none, none > 0)
        corners, whole = (np.pad(part, ((0, 0), (0, 1))) for part in self._around)
        whole = np.nan_to_num(whole)
        weights = whole * valid[corners]
        total = weights.sum(axis=1)
        among = np.flatnonzero(valid)
        ranks = list(range(1, min(NEIGHBOURS, len(among)) + 1))
        distances, near = tree_of(self._points[among]).query(self._places, ranks)
        near = among[near]
        first = self._points[near[:, 0]]
        lines, offset = self._points[near] - first[:, None], (self._places - first)[:, None]
        along = ((lines * offset).sum(2) / np.maximum((lines**2).sum(2), 1e-300)).clip(0, 1)
        best = np.linalg.norm(offset - along[..., None] * lines, axis=2).argmin(axis=1)
        is_masked = whole.sum(axis=1) - total > 1e-6
        is_outside = (total < 1e-6) | (whole.max(axis=1) == 1)
        outside = np.flatnonzero(is_outside | (is_masked & self._is_line))
        weights /= np.maximum(total, 1e-300)[:, None]
        share = along[outside, best[outside]]
        weights[outside], corners[outside, 0] = 0, near[outside, 0]
        corners[outside, 1] = near[outside, best[outside]]
        weights[outside, 0], weights[outside, 1] = 1 - share, share
        return Weights(corners, weights, distances[:, 0], is_masked)

    def check_reach(self, distance: float, size: float, what: str) -> None:
        """Refuse data that lie this far from `what`, on a mesh of this `size`, in m."""
        spacing, records = 0.0, self._records
        if len(points := self._points[:: 1 + len(self._points) // 2000]) > 1:
            spacing = float(np.median(tree_of(self._points).query(points, [2])[0]))
        if distance > max(REACH, REACH_SPACINGS * spacing, size):
            (x0, y0), (x1, y1) = records.points.min(axis=0), records.points.max(axis=0)
            x, y = ("lon", "lat") if records.in_degrees else "xy"
            raise InputError(
                f"{records.source} has no data within {distance / 1000:.0f} km of {what}; its "
                f"points span {x} = {x0:.7g} to {x1:.7g}, {y} = {y0:.7g} to {y1:.7g}. Check the "
                "coordinates of both, and the mesh's crs"
            )


def between(times: Array, time: float, record: Callable[[int], Array]) -> Array:
    """The value at a time in seconds, which is linear between the records at these `times`."""
    place = float(np.interp(time, times, np.arange(len(times)))) if len(times) else 0.0
    before, share = record(first := int(place)), place % 1
    return before + share * (record(first + 1) - before) if share else before
