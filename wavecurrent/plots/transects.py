"""The figures of a transect."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from wavecurrent.output.stored import StoredResult
from wavecurrent.plots import sea, style
from wavecurrent.plots.section import main_section
from wavecurrent.plots.sections import draw_bed, section_plates
from wavecurrent.plots.style import BLUE, GREEN, RED, Plate

# Each panel's title and axis label, then the field, label and colour of each of its lines.
_PANELS = [
    ("Wave height", style.HRMS, [("hrms", "", BLUE)]),
    ("Mean water level", "η (m)", [("eta", "", BLUE)]),
    ("Wave dissipation", "W/m²", [
        ("breaking_dissipation", "breaking", BLUE),
        ("roller_dissipation", "roller", RED),
        ("friction_dissipation", "bed friction", GREEN),
    ]),
    ("Depth-mean cross-shore current, positive {way}", "u (m/s)", [
        ("ubar", "Eulerian", RED), ("ubar_stokes", "Stokes drift", GREEN),
    ]),
    ("Depth-mean longshore current, positive northward (+y)", "v (m/s)", [
        ("vbar", "Eulerian", RED), ("vbar_stokes", "Stokes drift", GREEN),
    ]),
]  # fmt: skip
_WITHOUT_WAVES = ("eta", "ubar", "vbar")


def transect_plates(stored: StoredResult) -> Iterator[Plate]:
    """Cross-shore profiles, then the section of the surf zone and its vertical profiles."""
    yield _cross_shore(stored)
    yield from section_plates(stored, *main_section(stored))


def _cross_shore(stored: StoredResult) -> Plate:
    x, wet = stored.grid.centres[:, 0], style.wet_cells(stored)
    waves = style.has_waves(stored)
    shown = {
        name: np.where(wet, stored.read(name), np.nan)
        for *_, lines in _PANELS
        for name, *_ in lines
        if name in _WITHOUT_WAVES or (waves and name in stored.layered and stored.read(name).any())
    }
    panels = [panel for panel in _PANELS if any(name in shown for name, *_ in panel[2])]
    figure = Figure(figsize=(style.WIDTH, 0.9 + 1.55 * (len(panels) + 1)))
    top, *rows = figure.subplots(
        len(panels) + 1, sharex=True, height_ratios=[1.3] + [1] * len(panels)
    )

    bed = stored.read("bed")
    top.fill_between(x, bed, shown["eta"], color=style.WATER, linewidth=0)
    draw_bed(top, x, bed, shown["eta"])
    top.set_title("(a) Bed and water")
    way = sea.positive_way(sea.shoreward(bed))
    for letter, axes, (title, label, lines) in zip("bcdef", rows, panels, strict=False):
        lines = [line for line in lines if line[0] in shown]
        for name, legend, colour in lines:
            axes.plot(x, shown[name], "--" if "stokes" in name else "-", color=colour, label=legend)
        if lines[0][0] != "eta":
            axes.axhline(0, color=style.GREY, linewidth=0.6)
        if waves and lines[0][1]:
            axes.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
        axes.set(title=f"({letter}) {title.format(way=way)}", ylabel=label)
        axes.grid()
        style.widen(axes)
    rows[-1].set(xlabel="x (m)", xlim=style.window(x, wet))
    caption = "Along the transect. u is positive toward +x and v toward +y."
    if waves:
        caption += " The mean water level, above the datum, shows the set-down and set-up."
    return Plate("cross_shore", figure, caption)
