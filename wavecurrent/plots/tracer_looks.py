"""How the figures name and colour a tracer, and where they look for it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator

from wavecurrent.base.arrays import Array
from wavecurrent.output.stored import StoredResult
from wavecurrent.plots import style


def _part(name: str, first: float, last: float) -> ListedColormap:
    """Short of the darkest shades, on which arrows would be lost."""
    return ListedColormap(colormaps[name](np.linspace(first, last, 256)))


# The title, units and colours of each quantity that has its own.
_KNOWN = {
    "temperature": ("Temperature", "°C", _part("RdYlBu_r", 0.08, 0.92)),
    "salinity": ("Salinity", "g/kg", _part("YlGnBu_r", 0.25, 1)),
    "density": ("Potential density", "kg/m³", _part("PuBu", 0, 0.8)),
}
_DYE = _part("RdPu", 0, 0.88)
_ROUND_OFF = 1e-6  # of a value: the least span of a scale, so that noise never looks like a pattern
_OUTLIERS = 0.005  # the share of the values at each end that may lie beyond the scale


class TracerLook:
    """Of one tracer in a stored result, or of its density."""

    def __init__(self, stored: StoredResult, name: str) -> None:
        self._stored, self.name = stored, name
        units = " ".join((stored.tracers.get(name) or "").split())[:40]
        self.title, self.units, self._colours = _KNOWN.get(name, (name, units, _DYE))
        units = style.literal(self.units)
        self.label = f"{self.title} ({units})" if units else self.title

    def scale(self, values: Array) -> dict[str, Any]:
        """Round colour levels for `contourf`. A source's peak does not wash out its plume."""
        values = values[np.isfinite(values)]
        least, most = values.min(), values.max()
        low, high = np.quantile(values, [_OUTLIERS, 1 - _OUTLIERS])
        if high - low < 0.02 * (most - least):  # all that there is to see is in a few cells
            low, high = least, most
        if self.is_uniform(values):
            high = low + (0.01 * abs(low) or 1.0)
        noise = 1e-3 * (high - low)
        levels = MaxNLocator(16, steps=[1, 2, 2.5, 5, 10]).tick_values(low + noise, high - noise)
        slack = 1e-3 * (levels[1] - levels[0])
        under, over = bool(least < levels[0] - slack), bool(most > levels[-1] + slack)
        extend = ["neither", "min", "max", "both"][under + 2 * over]
        return {"levels": levels, "extend": extend, "cmap": self._colours}

    @staticmethod
    def is_uniform(values: Array) -> bool:
        return not values.size or bool(np.ptp(values) <= _ROUND_OFF * abs(values).max() + 1e-200)

    @staticmethod
    def widen(axes: Any) -> None:
        """Stretch a y axis that spans only round-off."""
        low, high = axes.get_ylim()
        if high - low < (least := 10 * _ROUND_OFF * abs(high)):
            axes.set_ylim(low - least, high + least)

    @cached_property
    def prominence(self) -> Array:
        """From 0 to 1 in each cell: how far its column is from the usual value of each layer."""
        stored, wet = self._stored, style.wet_cells(self._stored)
        apart = np.zeros(len(wet))
        for layer, share in enumerate(np.diff(stored.sigma)):
            values = stored.read(self.name, layer=layer)[wet]
            if not self.is_uniform(values):
                apart[wet] += share * abs(values - np.median(values))
        return apart / apart.max() if apart.any() else apart

    def most_marked(self) -> int:
        """The cell with the most of the tracer, or the greatest lack of it, in its column."""
        if not self.prominence.any():
            return style.strongest(self._stored)
        return int(np.argmax(self.prominence * self._stored.read("depth")))
