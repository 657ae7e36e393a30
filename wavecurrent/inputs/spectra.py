"""Wave spectra, and their integral parameters."""

from dataclasses import dataclass

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.inputs.times import Times


@dataclass(frozen=True, eq=False, repr=False)
class Spectra:
    """Spectra by record, location and frequency; NaN where a location has no data.

    Directions are nautical, in degrees. A 2D spectrum has `directions` and `directional`; a 1D one
    has at most a mean direction and a spread for each frequency.
    """

    source: str
    times: Times  # dates; empty if stationary, and there is then one record
    frequencies: Array  # Hz, rising
    density: Array  # (record, location, frequency), m2/Hz
    coming_from: Array | None  # like density
    spread: Array | None  # like density
    directions: Array | None = None  # rising
    directional: Array | None = None  # (record, location, frequency, direction), m2/Hz/degree
    notes: tuple[str, ...] = ()
    locations: Array | None = None  # (location, 2), if the file has them
    in_degrees: bool = False

    @property
    def bandwidths(self) -> Array:
        """The weight of each frequency in an integral, Hz: the trapezoidal rule, with no tail."""
        edges = np.concatenate([self.frequencies[:1], self.frequencies, self.frequencies[-1:]])
        return (edges[2:] - edges[:-2]) / 2

    def parameters(self) -> dict[str, Array]:
        """`hrms`, `period`, `coming_from` and `spread` by record and location.

        The period is that of the highest density. The last two come from the first circular
        moment, as SWAN's DIR and DSPR do. A calm sea has NaN for all but its height.
        """
        variance = self.density * self.bandwidths
        total = variance.sum(axis=-1)
        peak = 1 / self.frequencies[self.density.argmax(axis=-1)]
        found = {"hrms": np.sqrt(8 * total), "period": np.where(total > 0, peak, np.nan)}
        if self.coming_from is not None:
            length = 1 if self.spread is None else 1 - np.radians(self.spread) ** 2 / 2
            moments = length * np.exp(1j * np.radians(self.coming_from))
            known = np.isfinite(moments)
            direction, spread = circular_mean(np.where(known, moments, 0), variance * known)
            found["coming_from"] = direction
            if self.spread is not None:
                found["spread"] = spread
        return found

    def __repr__(self) -> str:
        shape = self.density.shape if self.directional is None else self.directional.shape
        return f"Spectra({self.source!r}, shape={shape})"


def circular_mean(moments: Array, weights: Array) -> tuple[Array, Array]:
    """The mean direction and the spread, in degrees, of complex moments along the last axis."""
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = (moments * weights).sum(axis=-1) / weights.sum(axis=-1)
        spread = np.sqrt(2 * np.maximum(1 - np.abs(mean), 0))
        return np.degrees(np.angle(mean)) % 360, np.degrees(spread)
