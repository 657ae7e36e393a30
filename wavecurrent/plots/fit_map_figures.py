"""The figures of the bed, or of a coefficient, that a fit varied from place to place."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.base.fit_data import FitData, FittedMap
from wavecurrent.output.stored import StoredResult
from wavecurrent.plots import style
from wavecurrent.plots.map_panels import MapPanels
from wavecurrent.plots.style import Plate

BEFORE: dict[str, Any] = {"color": "#e08a00", "ls": "--", "label": "first guess"}
AFTER: dict[str, Any] = {"color": style.BLUE, "ls": "-", "label": "fitted"}
MOST_MARKED = 200  # points on every map; more would hide the colours, and go on the first alone
MOST_DRAWN = 3000  # points; more are thinned evenly
IN_SCALE = 0.98  # the share of the cells whose sensitivity is within the colours
WIDE_RANGE = 30.0  # a positive coefficient that varies by a greater factor gets a log scale

_AS_POWER = FuncFormatter(lambda exponent, _: f"{2**exponent:.3g}")


class _Panel(NamedTuple):
    """A value in each cell. If `is_log`, it is the logarithm to base 2 of what `label` names."""

    title: str
    label: str
    values: Array
    is_log: bool = False

    def in_short(self, size: float) -> tuple[_Panel, float]:
        """The panel and a `size` of its values, times a power of ten if its ticks would be long."""
        if self.is_log or size < 1e-300 or 0.1 <= size < 1e4:
            return self, size
        power = int(np.floor(np.log10(size)))
        label = rf"$10^{{{-power}}} \times$ {self.label}"
        return self._replace(label=label, values=self.values / 10.0**power), size / 10.0**power


def drawable_maps(stored: StoredResult, fit: FitData) -> dict[str, FittedMap]:
    """The maps that have a finite value for each cell of the result."""
    return {
        key: fitted
        for key, fitted in fit.maps.items()
        if len(fitted.after) == len(stored.grid.cells)
        and np.isfinite([fitted.before, fitted.after]).all()
    }


def fit_map_plates(stored: StoredResult, fit: FitData) -> Iterator[Plate]:
    """A figure for each map: the first guess, the fitted map, the change and the sensitivity."""
    dimension = stored.grid.dimension
    for key, fitted in drawable_maps(stored, fit).items():
        points = _measured_points(fit)[:, :dimension]
        panels = _panels(key, fitted, "m" if dimension == 1 else "m²")
        name = "the bed" if key == "bed" else key
        caption = f"The first guess of {name}, what the fit made of it, and the change. "
        if dimension == 1:
            figure = _profiles(stored, panels, points)
            caption += "Triangles mark the measurements, and dry land is beige. "
        else:
            colours = "YlGnBu_r" if key == "bed" else style.HEIGHTS
            figure = _maps(stored, panels, points, colours)
        caption += "The sensitivity is the misfit's derivative at the first guess: where it is "
        caption += "negative, a greater value fits better, and where it is near zero, the data "
        caption += "ask for no change."
        yield Plate("fit_map_" + re.sub(r"\W", "_", key), figure, caption, of_many_times=True)


def _measured_points(fit: FitData) -> Array:
    places = [np.column_stack([data.x, data.y]) for data in fit.columns.values()]
    points = np.unique(np.concatenate([np.empty((0, 2)), *places]), axis=0)
    return np.random.default_rng(0).permutation(points)[:MOST_DRAWN]


def _panels(key: str, fitted: FittedMap, cell_units: str) -> list[_Panel]:
    """The first guess, the fitted map, the change, and the sensitivity."""
    from wavecurrent.base.parameters import parameter_of  # which loads UFL

    row, both = parameter_of(key), np.array([fitted.before, fitted.after])
    name, units = ("Bed elevation", "m") if key == "bed" else (style.literal(key), row.units)
    units = "" if units == "1" else units
    in_units = f" ({units})" if units else ""
    is_ratio = row.positive and both.min() > 0
    is_log = bool(is_ratio and both.max() > WIDE_RANGE * both.min())
    if is_ratio:
        change = _Panel("Fitted / first guess", "Ratio", np.log2(both[1] / both[0]), True)
    else:
        change = _Panel("Fitted − first guess", f"Change{in_units}", both[1] - both[0])
    before, after = np.log2(both) if is_log else both
    sensitivity = np.nan_to_num(fitted.sensitivity, posinf=0, neginf=0)
    title = "Sensitivity of the misfit" + ("" if sensitivity.any() else ": none")
    per = f"Misfit per {units or 'unit'}, per {cell_units}"
    return [
        _Panel("First guess", name + in_units, before, is_log),
        _Panel("Fitted", name + in_units, after, is_log),
        change,
        _Panel(title, per, sensitivity),
    ]


def _profiles(stored: StoredResult, panels: list[_Panel], points: Array) -> Figure:
    grid, wet = stored.grid, style.wet_cells(stored)
    x, marks = grid.centres[:, 0], grid.wrap(points, grid.nodes.min(axis=0) - 1e-6)[:, 0]
    before, after, *others = panels
    figure = Figure(figsize=(style.WIDTH, 6.8))
    top, *rows = figure.subplots(3, sharex=True, height_ratios=[1.3, 1, 1])
    top.plot(x, before.values, **BEFORE)
    top.plot(x, after.values, **AFTER)
    top.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    for axes, panel, colour in zip(rows, others, (style.BLUE, style.RED), strict=True):
        axes.axhline(0, color=style.GREY, linewidth=0.6)
        axes.plot(x, panel.values, color=colour)
    shown = [after._replace(title="First guess and fitted"), *others]
    for letter, axes, panel in zip("abc", figure.axes, shown, strict=True):
        edge = axes.get_xaxis_transform()
        axes.fill_between(x, 0, 1, where=~wet, transform=edge, color=style.SAND, alpha=0.5, lw=0)
        axes.plot(marks, np.full(len(marks), 0.025), "^", color="black", ms=4, transform=edge)
        axes.set(title=f"({letter}) {panel.title}", ylabel=panel.label)
        if panel.is_log:
            axes.yaxis.set_major_formatter(_AS_POWER)
        axes.grid()
    rows[-1].set(xlabel="x (m)", xlim=style.window(x, wet))
    return figure


def _maps(stored: StoredResult, panels: list[_Panel], points: Array, colours: Any) -> Figure:
    """The four maps. The first two share a scale, in these `colours`."""
    wet = style.wet_cells(stored)
    shown = wet if wet.any() else ~wet
    before, after, change, sensitivity = panels
    size = abs(np.array([before.values, after.values])[:, shown]).max()
    before, after = (panel.in_short(size)[0] for panel in (before, after))
    levels = _spanning(np.array([before.values, after.values])[:, shown])
    shared = {"levels": levels, "cmap": colours}
    drawn = [
        (before, shared),
        (after, shared),
        _about_zero(change, shown, 1.0),
        _about_zero(sensitivity, shown, IN_SCALE),
    ]
    maps = MapPanels(stored, len(drawn))
    low, high = np.transpose(maps.limits)
    points = stored.grid.wrap(points, low - 1e-9 * (high - low))
    is_few = len(points) <= MOST_MARKED
    for number, (panel, look) in enumerate(drawn):
        filled = maps.fill(number, panel.title, panel.values, **look)
        maps.colour_bar(filled, number, panel.label)
        if panel.is_log and filled is not None:
            filled.colorbar.formatter = _AS_POWER
        if is_few:
            maps.panels[number].plot(*points.T, "o", ms=3.5, mfc="white", mec="black", mew=0.7)
    if not is_few:
        maps.panels[0].plot(*points.T, "o", color=style.RED, ms=1.4, mew=0)
    which = "Circles: the" if is_few else "Dots on (a): the"
    which += f" measurements' places{', thinned' * (len(points) == MOST_DRAWN)}."
    maps.footnote(which, "Dry land, in beige, and the contours are as fitted.")
    return maps.figure


def _spanning(values: Array) -> Array:
    """Round levels for the range of the values, or for a little either side of a uniform one."""
    low, high = values.min(), values.max()
    size = max(-low, high) or 1.0
    pad = 0.01 * size if high - low < 1e-3 * size else 0.0
    return np.asarray(MaxNLocator(24, steps=[1, 2, 2.5, 5, 10]).tick_values(low - pad, high + pad))


def _about_zero(panel: _Panel, shown: Mask, share: float) -> tuple[_Panel, dict[str, Any]]:
    """Colours with a white band about zero, which span this share of the values that are not."""
    sizes = abs(panel.values[shown])
    panel, limit = panel.in_short(np.quantile(sizes[sizes > 0], share) if sizes.any() else 1.0)
    limit = max(limit, 0.05)
    is_beyond = abs(panel.values[shown]).max() > 1.05 * limit
    levels = np.linspace(-1.05, 1.05, 22) * limit
    return panel, {"levels": levels, "cmap": "RdBu_r", "extend": "both" if is_beyond else "neither"}
