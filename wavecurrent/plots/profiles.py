"""The figure of vertical profiles at the stations of a section."""

from __future__ import annotations

from typing import Any

from matplotlib.figure import Figure

from wavecurrent.plots import style
from wavecurrent.plots.section import STATIONS, Section
from wavecurrent.plots.style import Plate

_COLUMNS = 3


def profiles_plate(section: Section, waves: bool) -> Plate:
    """A panel for each station, filled by its own water column. All share one scale of speed."""
    stations = section.stations()
    figure = Figure(figsize=(style.WIDTH, 6.6))
    panels = figure.subplots(len(STATIONS) // _COLUMNS, _COLUMNS, sharex=True).ravel()
    z = section.height(section.middles)
    components = list(
        zip(section.components, section.current(), section.current("_stokes"), strict=True)
    )
    for letter, axes, column in zip(STATIONS, panels, stations, strict=False):
        draw_column(axes, section, column)
        for (part, current, stokes), colour in zip(
            components, (style.RED, style.BLUE), strict=True
        ):
            axes.plot(current[column], z[column], color=colour, label=part.title)
            if waves:
                axes.plot(stokes[column], z[column], "--", color=colour, linewidth=1,
                          label=f"{part.kind} Stokes drift")  # fmt: skip
        axes.set_title(f"{letter}: {section.place(column)}\n{stations[column]}", fontsize=9.5)
        axes.tick_params(labelsize=7.5, labelbottom=True)
        axes.locator_params(axis="x", nbins=8, steps=[1, 2, 2.5, 5, 10])
    for axes in panels[::_COLUMNS]:
        axes.set_ylabel("z (m)")
    for axes in panels[-_COLUMNS:]:
        axes.set_xlabel("Velocity (m/s)")
    for spare in panels[len(stations) :]:
        spare.set_visible(False)
    style.widen(panels[0], "x")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    caption = (
        "Vertical profiles of the Eulerian current at the stations marked on the section. "
        "Each panel spans its own depth, from the bed to the mean surface."
    )
    return Plate("profiles", figure, caption)


def draw_column(axes: Any, section: Section, column: int) -> None:
    """The bed and the surface at one station, with limits that frame them."""
    bed, eta, depth = section.bed[column], section.eta[column], section.depth[column]
    axes.axhspan(bed - depth, bed, color=style.SAND, linewidth=0, zorder=1.8)
    axes.axhline(bed, color=style.SHORE, linewidth=1)
    axes.axhline(eta, color=style.GREY, linewidth=1)
    axes.plot(0.95, eta, marker=7, color=style.GREY, transform=axes.get_yaxis_transform())
    axes.axvline(0, color=style.GREY, linewidth=0.6)
    axes.set_ylim(bed - 0.07 * depth, eta + 0.08 * depth)
    axes.locator_params(axis="y", nbins=7, steps=[1, 2, 5, 10])
    axes.grid()
