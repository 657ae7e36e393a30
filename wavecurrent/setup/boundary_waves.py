"""The waves of `waves.boundary` at the places where they enter a mesh."""

from functools import lru_cache

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.forms.waves.incident import SeaState
from wavecurrent.inputs.point_records import PointRecords, Sampler, between
from wavecurrent.inputs.series import Series, interpolate
from wavecurrent.meshes.projection import Projection
from wavecurrent.setup.site import Site

EXPOSED = 0.7  # of the highest waves round a mesh: lower ones do not count in their mean
SPREADS = 2.0, 80.0  # degrees: a file's spread is kept within these


class BoundaryWaves:
    """A file's waves at some `places`, with their bearings taken from the mesh's +y."""

    def __init__(self, records: PointRecords, places: Array, projection: Projection | None) -> None:
        self._records, self.sampler = records, Sampler(records, places, projection)
        self.record = lru_cache(maxsize=4)(self._record)

    def _record(self, index: int) -> Array:
        """Rows of sums: the height; the weight, period and heading; the spread and its weight.

        A calm point has no say in any but the height.
        """
        weights = self.sampler.weights(index)
        values = self._records.values
        own = {name: array[index][weights.points].astype(float) for name, array in values.items()}
        hrms, bearing = own["hrms"], np.radians(own["coming_from"] + self.sampler.north)
        spread = own.get("spread", np.nan * hrms)
        parts = hrms, 1, own["period"], np.sin(bearing), np.cos(bearing), spread, ~np.isnan(spread)
        counted = weights.weights * (hrms > 0)
        return np.array([(np.nan_to_num(part) * counted).sum(axis=1) for part in parts])

    def at(self, times: Array, time: float, usual: SeaState) -> SeaState:
        """Arrays over the places, for records at these `times`. Gaps take what is `usual`."""
        hrms, *others = _divided(between(times, time, self.record))
        filled = (np.where(np.isnan(a), b, a) for a, b in zip(others, usual[1:], strict=True))
        return SeaState(hrms, *filled)


def typical_series(records: PointRecords, site: Site) -> Series:
    """The mean state of the waves round the exposed part of a site."""
    waves = BoundaryWaves(records, site.rim, site.projection)
    waves.sampler.check_reach(waves.sampler.weights(0).distance.min(), site.size, "the mesh")
    every = (waves.record(index) for index in range(max(len(records.times), 1)))
    means = np.array([sums[:, sums[0] >= EXPOSED * sums[0].max()].mean(axis=1) for sums in every])
    found = dict(zip(SeaState._fields, _divided(means.T), strict=True))
    numbers, columns = np.arange(len(means)), {}
    for name, values in found.items():
        if (known := np.isfinite(values)).any():  # a calm takes the nearest waves' period
            columns[name] = interpolate(name, numbers, numbers[known], values[known].round(9))
    times = records.times if len(records.times) else np.zeros(1)
    return Series(times, columns, records.source, records.notes)


def _divided(sums: Array) -> tuple[Array, ...]:
    hrms, weight, period, east, north, spread, has_spread = sums
    with np.errstate(invalid="ignore"):
        bearing = np.where(hrms > 0, np.degrees(np.arctan2(east, north)) % 360, np.nan)
        return hrms, period / weight, bearing, (spread / has_spread).clip(*SPREADS)
