"""The figures of the momentum budget."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

from wavecurrent.base.arrays import Array
from wavecurrent.output.stored import StoredResult
from wavecurrent.plots import style
from wavecurrent.plots.budget import (
    NEGLIGIBLE,
    Budget,
    Term,
    leading,
    noise_of,
    peak,
    worth_showing,
)
from wavecurrent.plots.map_panels import MapPanels
from wavecurrent.plots.section import Section, main_section
from wavecurrent.plots.sections import draw_bed
from wavecurrent.plots.style import Plate

_LEADING = 4


def budget_plates(stored: StoredResult) -> Iterator[Plate]:
    """The depth-integrated balances, then the leading terms; nothing without a budget or water."""
    budget = Budget(stored)
    if not budget.terms:
        return
    section, where = main_section(stored)
    section = section.widened(budget.where_own_terms_act())
    if section.wet.sum() < 2:
        return
    plates = [_balances(budget, section, where)]
    if stored.grid.dimension == 2:
        plates += _maps(budget, stored, section)
    if len(section.middles) > 1:
        plates += _sections(budget, section, where)
    names = "".join(f" “{label}” is {name}." for label, name in budget.renamed.items())
    yield from (plate._replace(caption=plate.caption + names) for plate in plates)


def _balances(budget: Budget, section: Section, where: str) -> Plate:
    values = {term: budget.on(section, term, integral=True) for term in budget.terms + budget.split}
    noise = noise_of(values)
    panels: list[tuple[str, int, list[Term]]] = []
    notes = []
    for way, part in enumerate(section.components):
        shown = worth_showing({term: peak(values[term][way]) for term in budget.terms}, noise)
        panels.append((f"{part.kind} balance, positive {part.positive}", way, shown))
        if left_out := [term.label for term in budget.terms if term not in shown]:
            letter = ascii_lowercase[len(panels) - 1]
            notes.append(f"in ({letter}), {', '.join(left_out) if shown else 'every term'}")
        if budget.split and budget.terms[0] in shown:
            title = f"{part.kind} pressure gradient, split as in Uchiyama et al. (2010), eq. 63"
            panels.append((title, way, [budget.terms[0], *budget.split]))

    heights = [2.3 if "balance" in title and shown else 1.6 for title, _, shown in panels] + [0.9]
    figure = Figure(figsize=(style.WIDTH, 1.9 + sum(heights)))
    *rows, bottom = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    for letter, axes, (title, way, shown) in zip(ascii_lowercase, rows, panels, strict=False):
        largest = max([peak(values[term][way]) for term in shown] + [noise])
        unit, label = _unit(largest, "m²/s²")
        axes.axhline(0, color=style.GREY, linewidth=0.6)
        for term in shown:
            axes.plot(section.s, values[term][way] / unit, **term.line)
        if shown:
            axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)
        if largest == noise:
            axes.set_ylim(-noise / unit, noise / unit)
        axes.set(title=f"({letter}) {title}", ylabel=label)
        axes.grid()
    bottom.fill_between(section.s, section.bed, section.eta, color=style.WATER, linewidth=0)
    draw_bed(bottom, section.s, section.bed, section.eta)
    bottom.set(xlabel=section.label, xlim=section.limits)

    rest = peak(np.sum([values[term] for term in budget.terms], axis=0))
    largest = max(map(peak, values.values()))
    note = "Each term is a force on the water column, over the density."
    if largest > noise:
        note += f" Their sum is at most {rest / largest:.0e} of the largest."
    if notes:
        note += f" Left out, as under {NEGLIGIBLE:.0%} of the largest: {'; '.join(notes)}."
    figure.supxlabel(textwrap.fill(note, 150), x=0.01, ha="left", fontsize=8, color=style.GREY)
    return Plate("budget", figure, f"The depth-integrated momentum budget {where}. {note}")


def _sections(budget: Budget, section: Section, where: str) -> Iterator[Plate]:
    values = {term: budget.on(section, term, integral=False) for term in budget.in_layers}
    volume = np.outer(np.nan_to_num(section.depth), np.diff(section.sigma))
    noise, columns = noise_of(values), []
    for way, part in enumerate(section.components):
        sizes = {
            term: float(np.nansum(abs(field[way]) * volume) / volume.sum())
            for term, field in values.items()
        }
        if shown := leading(sizes, 1e-2 * noise, _LEADING):
            columns.append((part, {term: values[term][way] for term in shown}))
    if not columns:
        return
    count = max(len(fields) for _, fields in columns)
    figure = Figure(figsize=(style.WIDTH, 1.9 + 1.55 * count))
    grid = figure.subplots(count, len(columns), sharex=True, sharey=True, squeeze=False)
    z = section.height(np.r_[-1, section.middles, 0])
    s = np.broadcast_to(section.s[:, None], z.shape)
    for panels, (part, fields) in zip(grid.T, columns, strict=True):
        top = max(noise, *(_seldom_passed(field, volume) for field in fields.values()))
        unit, label = _unit(top, "m/s²")
        look = _decades(top / unit)
        for axes, (term, field) in zip(panels, fields.items(), strict=False):
            filled = axes.contourf(s, z, np.pad(field / unit, ((0, 0), (1, 1)), "edge"), **look)
            draw_bed(axes, section.s, section.bed, section.eta)
            axes.set(title=f"{part.kind}: {term.label}", xlim=section.limits)
            axes.set_ylabel("z (m)" if axes in grid[:, 0] else "")
        axes.set_xlabel(section.label)
        axes.tick_params(labelbottom=True)
        for spare in panels[len(fields) :]:
            spare.set_visible(False)
        bar = figure.colorbar(
            filled, ax=list(panels), location="bottom", aspect=30, pad=0.01, format="{x:g}",
            ticks=look["levels"], label=f"{label}, positive {part.positive}",
        )  # fmt: skip
        bar.ax.tick_params(labelsize=7)
    caption = (
        f"The leading terms of the momentum budget {where}, the largest first. Each column has "
        "one colour scale, in steps of about two."
    )
    yield Plate("budget_sections", figure, caption)


def _maps(budget: Budget, stored: StoredResult, section: Section) -> Iterator[Plate]:
    values = {term: budget.in_cells(term) for term in budget.terms}
    area, wet, noise = stored.grid.sizes, style.wet_cells(stored), noise_of(values)
    sizes = {term: float(np.hypot(*field) @ area / area.sum()) for term, field in values.items()}
    shown = leading(sizes, 1e-2 * noise, _LEADING)
    if not shown:
        return
    activity = style.surf_and_rips(
        style.breaking(stored), np.hypot(stored.read("ubar"), stored.read("vbar"))
    )
    if activity.any():
        activity = np.maximum(activity, budget.where_own_terms_act())
    maps = MapPanels(stored, len(shown), activity)
    for number, term in enumerate(shown):
        unit, label = _unit(max(peak(np.hypot(*values[term])), noise), "m²/s²")
        x, y = values[term] / unit
        look = style.scale(np.hypot(x, y)[wet], least=noise / unit)
        filled = maps.fill(number, term.label, np.hypot(x, y), cmap=style.SPEEDS, **look)
        maps.colour_bar(filled, number, label)
        maps.arrows(number, x, y, look["levels"][-1])
    maps.line(0, section.points[[0, -1]])
    maps.footnote("Dashed line: the section of budget.png.")
    caption = "The size and direction of the leading depth-integrated terms, each on its own scale."
    yield Plate("budget_maps", maps.figure, caption)


def _unit(largest: float, units: str) -> tuple[float, str]:
    """The power of ten in which values up to `largest` read well, and its label."""
    power = int(np.floor(np.log10(largest)))
    return 10.0**power, rf"$10^{{{power}}}$ {units}" if power else units


def _seldom_passed(field: Array, volume: Array) -> float:
    """The size that a field exceeds in a hundredth of the water, such as one thin layer."""
    sizes = np.nan_to_num(abs(field)).ravel()
    order = np.argsort(sizes)
    return float(sizes[order][np.searchsorted(volume.ravel()[order].cumsum(), 0.99 * volume.sum())])


def _decades(top: float) -> dict[str, Any]:
    """Levels of 1, 2 and 5 up to `top`, with both signs, since terms differ by factors of ten."""
    steps = np.outer([0.01, 0.1, 1], [1, 2, 5]).ravel()
    steps = steps[steps <= 1.001 * top][-6:]
    levels = np.r_[-steps[::-1], steps]
    norm = BoundaryNorm(levels, 256, extend="both")
    return {"levels": levels, "cmap": "RdBu_r", "norm": norm, "extend": "both"}
