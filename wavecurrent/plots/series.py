"""The figure of a run in time."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from wavecurrent.output.stored import StoredResult
from wavecurrent.plots import style
from wavecurrent.plots.style import Plate
from wavecurrent.plots.times import ramp_remark, spaced_records, time_axis
from wavecurrent.plots.tracer_looks import TracerLook

_PANELS = {
    "eta": ("Mean water level", "η (m)"),
    "ubar": ("Depth-mean current along x", "u (m/s)"),
    "vbar": ("Depth-mean current along y", "v (m/s)"),
    "hrms": ("Wave height", style.HRMS),
}
_MOST_TRACERS = 4
_MOST_SEARCHED = 200  # records, in the search for the widest range of level


def series_plate(stored: StoredResult) -> Plate:
    """The level, current, waves and tracers against time, in the cells where most happens."""
    places = _places(stored)
    waves = any(stored.history("hrms", cell).any() for cell in places)
    names = [name for name in _PANELS if name != "hrms" or waves]
    looks = {name: TracerLook(stored, name) for name in list(stored.tracers)[:_MOST_TRACERS]}
    top, panels = len(stored.sigma) - 2, dict(_PANELS)
    for name, look in looks.items():
        panels[name] = f"{look.title} in the top layer" if top else look.title, look.label
    names += looks
    figure = Figure(figsize=(style.WIDTH, 1.2 + 1.7 * len(names)))
    rows = figure.subplots(len(names), sharex=True)
    times = time_axis(rows[-1], stored.times, stored.start)
    for (cell, why), colour in zip(
        places.items(), (style.RED, style.BLUE, style.GREEN), strict=False
    ):
        wet = stored.history("depth", cell) >= stored.min_depth
        where = ", ".join(f"{value:.1f}" for value in stored.grid.centres[cell])
        label = f"{why}: {'x' if stored.grid.dimension == 1 else 'x, y'} = {where} m"
        for axes, name in zip(rows, names, strict=True):
            values = np.where(
                wet, stored.history(name, cell, top if name in looks else None), np.nan
            )
            axes.plot(times, values, ".-" if len(times) < 30 else "-", color=colour, label=label)
    for letter, axes, name in zip("abcdefgh", rows, names, strict=False):
        axes.set(title=f"({letter}) {panels[name][0]}", ylabel=panels[name][1])
        axes.grid()
        (TracerLook.widen if name in looks else style.widen)(axes)
    figure.legend(*rows[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    caption = "Time series. A gap in a line is a time when the place is dry."
    caption += ramp_remark(stored.path.parent)
    return Plate("series", figure, caption, of_many_times=True)


def _places(stored: StoredResult) -> dict[int, str]:
    """Up to three cells, each with the reason for choosing it."""
    lowest, highest = stored.read("eta"), stored.read("eta")
    for record in spaced_records(len(stored.times), _MOST_SEARCHED):
        eta = stored.read("eta", record)
        lowest, highest = np.minimum(lowest, eta), np.maximum(highest, eta)
    places = {style.strongest(stored): "strongest final current"}
    places.setdefault(int(np.argmax(highest - lowest)), "widest range of level")
    places.setdefault(int(np.argmax(stored.read("depth"))), "deepest water")
    return places
