"""The figures of a run's stations: where they lie, and their series."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from wavecurrent.base.arrays import Array, Index
from wavecurrent.output.stored import StoredResult
from wavecurrent.plots import style
from wavecurrent.plots.map_panels import Limits, MapPanels, in_view
from wavecurrent.plots.station_series import StationSeries
from wavecurrent.plots.style import Plate
from wavecurrent.plots.times import ramp_remark, spaced_records, time_axis
from wavecurrent.plots.tracer_looks import TracerLook
from wavecurrent.plots.views import round_points

COLOURS = (style.BLUE, style.RED, style.GREEN, "#e09f1f", "#7b4fa3", "#222222")
MOST_AS_LINES = 3 * len(COLOURS)  # stations; more are drawn as rows of colour
MOST_TRACERS = 6
_MOST_LABELS = 25  # of stations, on a map or an axis
_MOST_RECORDS = 200  # from which a tracer is interpolated
_MOST_CELLS_READ = 10_000_000  # cells times those records


class Panel(NamedTuple):
    """One quantity at every station."""

    title: str
    label: str
    times: Array
    values: Array  # (times, stations)
    colours: Any
    is_tracer: bool = False


def station_plates(stored: StoredResult, stations: StationSeries) -> Iterator[Plate]:
    """A map of the stations, then their series: as lines, or if they are many as rows of colour."""
    shown = np.flatnonzero(stations.on_mesh)
    if not len(shown):
        return
    yield (_on_transect if stored.grid.dimension == 1 else _on_map)(stored, stations, shown)
    panels = station_panels(stored, stations)
    remark = "" if stations.stride == 1 else f" One time step in {stations.stride} is drawn."
    remark += ramp_remark(stored.path.parent)
    if any(panel.times is not stations.times for panel in panels):
        remark += " The stations have no height, so tracers are depth means, from the records."
    if len(stored.tracers) > MOST_TRACERS:
        remark += f" Only the first {MOST_TRACERS} tracers are drawn."
    if len(shown) > MOST_AS_LINES:
        caption = "Series at the stations, a row for each. Grey is out of the water." + remark
        yield Plate("stations", _rows(stored, stations, panels, shown), caption, True)
        return
    caption = "Series at the stations. A gap in a line is a time out of the water." + remark
    for number, group in enumerate(np.array_split(shown, -(-len(shown) // len(COLOURS))), 1):
        name = "stations" if number == 1 else f"stations_{number}"
        yield Plate(name, _lines(stored, stations, panels, group), caption, True)


def station_table(stations: StationSeries) -> list[str]:
    """HTML that gives the name and the place of each station by its number."""
    axes = "xy"[: stations.points.shape[1]]
    rows = [["number", "name", *(f"{axis} (m)" for axis in axes), ""]]
    for n, (name, point) in enumerate(zip(stations.names, stations.points, strict=True)):
        remark = "" if np.isfinite(stations.values["eta"][:, n]).any() else "never in the water"
        remark = remark if stations.on_mesh[n] else "off the mesh"
        rows.append([str(n + 1), name, *(f"{value:.1f}" for value in point), remark])
    tags = ["th"] + ["td"] * len(stations.names)
    lines = [
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for tag, row in zip(tags, rows, strict=True)
    ]
    opened = " open" if len(stations.names) <= MOST_AS_LINES else ""
    return [
        f"<h2>The stations</h2>\n<details{opened}><summary>Names and places</summary>",
        *['<table class="wide">', *lines, "</table></details>"],
    ]


def station_panels(stored: StoredResult, stations: StationSeries) -> list[Panel]:
    """The level, the current, any waves, and the tracers."""
    times, values = stations.times, stations.values
    speed = np.hypot(values["ubar"], values["vbar"])
    panels = [
        Panel("Mean water level", "η (m)", times, values["eta"], "viridis"),
        Panel("Depth-mean speed", "Speed (m/s)", times, speed, "magma_r"),
        Panel("Depth-mean current along x", "u (m/s)", times, values["ubar"], "RdBu_r"),
        Panel("Depth-mean current along y", "v (m/s)", times, values["vbar"], "RdBu_r"),
    ]
    if "u" in values and len(stored.sigma) > 2:
        speed = np.hypot(values["u"], values["v"])
        panels.append(
            Panel("Speed at the station's height", "Speed (m/s)", times, speed, "magma_r")
        )
    if (values["hrms"] > 0).any():
        panels.append(Panel("Wave height", style.HRMS, times, values["hrms"], style.HEIGHTS))
    tracers = list(stored.tracers)[:MOST_TRACERS]
    record_times, means = _depth_means(stored, stations, [n for n in tracers if n not in values])
    for name in tracers:
        look = TracerLook(stored, name)
        if name in values:
            title, series = f"{look.title} at the station's height", (times, values[name])
        else:
            title, series = f"{look.title}, depth mean", (record_times, means[name])
        panels.append(Panel(title, look.label, *series, "RdPu", is_tracer=True))
    return panels


def _depth_means(
    stored: StoredResult, stations: StationSeries, names: list[str]
) -> tuple[Array, dict[str, Array]]:
    """The times of some records, and these tracers at the stations in each."""
    most = int(np.clip(_MOST_CELLS_READ // len(stored.grid.cells), 24, _MOST_RECORDS))
    records = spaced_records(len(stored.times), most)
    means: dict[str, list[Array]] = {name: [] for name in names}
    for record in records if names else []:
        at = stored.stencil(stations.points, record)
        for name in names:
            means[name].append(stored.columns(name, at, record) @ np.diff(stored.sigma))
    return stored.times[records], {name: np.array(rows) for name, rows in means.items()}


def _label(stations: StationSeries, station: int) -> str:
    name = stations.names[station]
    name = name if len(name) <= 28 else name[:27] + "…"
    return f"{station + 1} {style.literal(name)}".strip()


def _stacked(
    stored: StoredResult, stations: StationSeries, panels: list[Panel], height: float
) -> tuple[Figure, list[tuple[Any, Panel, Array]]]:
    """A figure with axes for each panel, over one axis of time, and the x of the panel's times."""
    figure = Figure(figsize=(style.WIDTH, 1.2 + height * len(panels)))
    rows = figure.subplots(len(panels), sharex=True)
    ends = stations.times[[0, -1]]
    first, last = time_axis(rows[-1], ends, stored.start)
    stack = []
    for number, (axes, panel) in enumerate(zip(rows, panels, strict=True)):
        axes.set_title(f"({chr(ord('a') + number)}) {panel.title}")
        stack.append((axes, panel, first + (panel.times - ends[0]) * (last - first) / np.ptp(ends)))
    return figure, stack


def _lines(
    stored: StoredResult, stations: StationSeries, panels: list[Panel], group: Index
) -> Figure:
    figure, stack = _stacked(stored, stations, panels, 1.7)
    for axes, panel, x in stack:
        for station, colour in zip(group, COLOURS, strict=False):
            axes.plot(x, panel.values[:, station], ".-" if len(x) < 30 else "-", color=colour,
                      linewidth=1.3, label=_label(stations, station))  # fmt: skip
        axes.set_ylabel(panel.label)
        axes.grid()
        (TracerLook.widen if panel.is_tracer else style.widen)(axes)
    figure.legend(*stack[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _rows(
    stored: StoredResult, stations: StationSeries, panels: list[Panel], shown: Index
) -> Figure:
    figure, stack = _stacked(stored, stations, panels, 2.8)
    ticks = spaced_records(len(shown), 16)[:-1]
    for axes, panel, x in stack:
        values = panel.values[:, shown].T
        wet = values[np.isfinite(values)]
        low, high = (wet.min(), wet.max()) if wet.size else (0.0, 0.0)
        high = max(high, low + (0 if panel.is_tracer else style.LEAST_SPAN))
        if panel.colours == "RdBu_r":  # white at rest
            low, high = -max(-low, high), max(-low, high)
        edges = np.r_[x[0], (x[:-1] + x[1:]) / 2, x[-1]], np.arange(len(shown) + 1) - 0.5
        image = axes.pcolormesh(*edges, values, cmap=panel.colours, vmin=low, vmax=high)
        figure.colorbar(image, ax=axes, label=panel.label, pad=0.015)
        axes.set_yticks(ticks, [_label(stations, shown[row]) for row in ticks], fontsize=7)
        axes.set(facecolor="#999999", ylim=(len(shown) - 0.5, -0.5))
    return figure


def _mark(axes: Any, stations: StationSeries, shown: Index, points: Array) -> None:
    """A dot at each station, and the names of a few or the numbers of many."""
    axes.plot(*points.T, "o", color=style.RED, markeredgecolor="white", markersize=6, zorder=4)
    for row in spaced_records(len(shown), _MOST_LABELS):
        label = _label(stations, shown[row]) if len(shown) <= len(COLOURS) else str(shown[row] + 1)
        axes.annotate(label, points[row], (4, 4), textcoords="offset points", fontsize=8, zorder=5,
                      path_effects=[withStroke(linewidth=2, foreground="white")])  # fmt: skip


def _on_map(stored: StoredResult, stations: StationSeries, shown: Index) -> Plate:
    grid, points = stored.grid, stations.points[shown]
    low, high = round_points(grid, points)
    limits: Limits = list(zip(low, high, strict=True))
    maps = MapPanels(stored, 1, limits=limits)
    bed, seen = stored.read("bed"), in_view(grid, limits)
    wet = seen & style.wet_cells(stored)
    near = bed[wet] if wet.any() else bed
    locator = MaxNLocator(20, steps=[1, 2, 2.5, 5, 10])
    levels = locator.tick_values(near.min() - style.LEAST_SPAN, near.max() + style.LEAST_SPAN)
    filled = maps.fill(0, "The stations", bed, cmap="YlGnBu_r", levels=levels, extend="both")
    maps.colour_bar(filled, 0, "Bed elevation (m)")
    _mark(maps.panels[0], stations, shown, points)
    maps.footnote()
    caption = "The stations, numbered in the order of their file. Beige land is dry at the end."
    return Plate("stations_map", maps.figure, caption, True)


def _on_transect(stored: StoredResult, stations: StationSeries, shown: Index) -> Plate:
    x, bed, eta = stored.grid.centres[:, 0], stored.read("bed"), stored.read("eta")
    figure = Figure(figsize=(style.WIDTH, 3.0))
    axes = figure.subplots()
    axes.fill_between(x, bed, eta, color=style.WATER, linewidth=0)
    axes.fill_between(x, bed.min() - 0.1 * (eta.max() - bed.min()), bed, color=style.SAND)
    axes.plot(x, bed, color=style.SHORE, linewidth=1)
    places = stations.points[shown, 0]
    _mark(axes, stations, shown, np.column_stack([places, np.interp(places, x, bed)]))
    axes.set(xlabel="x (m)", ylabel="z (m)", title="The stations")
    axes.margins(x=0.01)
    caption = "The stations, marked on the bed and numbered in the order of their file."
    return Plate("stations_map", figure, caption, True)
