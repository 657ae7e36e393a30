"""The figures of a fit: the model against the data, its maps, and the fall of the misfit."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wavecurrent.base.arrays import Array
from wavecurrent.base.fit_data import Comparison, FitData
from wavecurrent.output.stored import StoredResult
from wavecurrent.plots import style
from wavecurrent.plots.fit_map_figures import AFTER, BEFORE, fit_map_plates
from wavecurrent.plots.style import Plate

MOST_WITH_BARS = 150  # data in a panel; more get small marks, and no error bars
STRAIGHT = 0.02  # of its length: how far the points of one line may stray from it

_INK = "#222222"


class _Series(NamedTuple):
    """The model at each datum of a column, and the look of its line."""

    values: Array
    look: dict[str, Any]


def is_score(fit: FitData) -> bool:
    """Whether nothing was varied, so that the model is the same before and after."""
    return not (fit.values or fit.maps)


def fit_plates(stored: StoredResult, fit: FitData) -> Iterator[Plate]:
    """The model against the data, then each map that was fitted, then the misfit's history."""
    if fit.columns:
        yield _against_data(fit)
    yield from fit_map_plates(stored, fit)
    if len(fit.history) > 1:
        yield _history(fit)


def _against_data(fit: FitData) -> Plate:
    lines = {name: _line_of(data) for name, data in fit.columns.items()}
    count, is_along = len(lines), [line is not None for line in lines.values()]
    across = 1 if count == 1 else 2 if count in (2, 4) or (all(is_along) and count < 9) else 3
    down = -(-count // across)
    width = 5.0 if is_along == [False] else style.WIDTH
    height = 3.6 if count == 1 else 2.7 if all(is_along) else 0.92 * width / across
    figure = Figure(figsize=(width, 0.8 + down * height))
    for number, (name, data) in enumerate(fit.columns.items()):
        axes = figure.add_subplot(down, across, number + 1)
        series = [_Series(data.before, BEFORE), _Series(data.after, AFTER)]
        if is_score(fit):
            series = [_Series(data.after, AFTER | {"label": "model"})]
        units = "" if data.units in ("", "1") else style.literal(data.units)
        in_units = f" ({units})" if units else ""
        if line := lines[name]:
            _draw_along(axes, data, series, line[1])
            axes.set(xlabel=f"{line[0]} (m)", ylabel=style.literal(name) + in_units)
        else:
            _draw_scatter(axes, data, series)
            axes.set(xlabel=f"Measured{in_units}", ylabel=f"Model{in_units}")
        errors = " → ".join(f"{data.error(each.values):.2g}" for each in series)
        letter = chr(ord("a") + number % 26)
        gap = "\n" if across > 2 else ": "
        axes.set_title(f"({letter}) {style.literal(name)}{gap}RMS error {errors} {units}".strip())
        axes.locator_params(nbins=5 if across > 2 else 7)
        axes.set_axisbelow(True)
        axes.grid()
    _add_legend(figure)
    caption = "The model against the data" + (
        "." if is_score(fit) else ", before and after the fit."
    )
    if any(is_along):
        caption += " Along a line, the model is drawn only where there is a measurement."
    if not all(is_along):
        caption += " Points on a diagonal are where the two agree."
    if any(len(data.measured) <= MOST_WITH_BARS for data in fit.columns.values()):
        caption += " Bars reach one sigma each way."
    return Plate("fit_data", figure, caption, of_many_times=True)


def _line_of(data: Comparison) -> tuple[str, Array] | None:
    """The axis that the points run along and their places on it, if they make one curve.

    They do not if they are of several sea states, lie off a line, or lie over one another.
    """
    (_, aside), (axis, along) = sorted([("y", data.y), ("x", data.x)], key=lambda p: np.ptp(p[1]))
    if np.ptp(data.states) or not np.ptp(along):
        return None
    order = np.argsort(along)
    ends = order[[0, -1]]
    stray = abs(aside - np.interp(along, along[ends], aside[ends])).max()
    is_stacked = np.any((np.diff(along[order]) == 0) & (np.diff(data.after[order]) != 0))
    return None if is_stacked or stray > STRAIGHT * np.ptp(along) else (axis, along)


def _mark_size(count: int) -> float:
    """In points: smaller for more marks, so that they do not run together."""
    return float(np.clip(50 / np.sqrt(count), 1.0, 4.0))


def _draw_along(axes: Any, data: Comparison, series: list[_Series], along: Array) -> None:
    order, size = np.argsort(along), _mark_size(len(along))
    look = {"color": _INK, "ms": size, "label": "measured"}
    if len(along) <= MOST_WITH_BARS:
        axes.errorbar(along, data.measured, data.sigma, fmt="o", elinewidth=0.8, zorder=3, **look)
    else:
        axes.plot(along, data.measured, "o", mew=0, alpha=0.5, **look)
    marker = "." if len(along) <= MOST_WITH_BARS else ""
    for each in series:
        axes.plot(along[order], each.values[order], marker=marker, **each.look)


def _draw_scatter(axes: Any, data: Comparison, series: list[_Series]) -> None:
    count = len(data.measured)
    look = {"ls": "", "marker": "o", "ms": _mark_size(count), "mew": 0}
    look["alpha"] = float(np.clip(30 / np.sqrt(count), 0.15, 1.0))
    for each in series:
        axes.plot(data.measured, each.values, **(each.look | look))
    if count <= MOST_WITH_BARS:
        bars = {"fmt": "none", "ecolor": AFTER["color"], "elinewidth": 0.7}
        axes.errorbar(data.measured, data.after, xerr=data.sigma, **bars)
    ends = [*axes.get_xlim(), *axes.get_ylim()]
    limits = min(ends), max(ends)
    axes.plot(limits, limits, color=_INK, linewidth=0.7)
    axes.set(xlim=limits, ylim=limits, aspect="equal")


def _add_legend(figure: Figure) -> None:
    """One entry for each label in the panels, with marks that are large enough to see."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries = dict(zip(labels, handles, strict=True)) | entries
    legend = figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=3)
    for line in legend.get_lines():
        line.set(alpha=1, markersize=max(line.get_markersize(), 4))


def _history(fit: FitData) -> Plate:
    figure = Figure(figsize=(0.7 * style.WIDTH, 3.2))
    axes = figure.subplots()
    axes.plot(fit.history, "o-", color=style.BLUE, markersize=_mark_size(len(fit.history)))
    expected = sum(len(data.measured) for data in fit.columns.values()) / 2
    axes.axhline(expected, color=style.GREY, ls="--", lw=1, label="errors of one sigma")
    values = np.array([*fit.history, expected])
    if np.nanmax(values) > 10 * np.nanmin(values) > 0:
        axes.set_yscale("log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(title="The misfit", xlabel="Improvements", ylabel="Misfit")
    axes.legend()
    axes.grid()
    caption = (
        "The misfit at the start, and after each improvement. It is half the sum of the squares "
        "of the errors, each over its sigma. Far below the dashed line, the model fits the noise "
        "or the sigmas are too large."
    )
    return Plate("fit_history", figure, caption, of_many_times=True)
