"""The figures of the page. Dots are measurements."""

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from validation import constants, duck, flumes, predictions, scores, table_2
from validation.records import HEIGHT
from validation.skill import LEFT_OUT
from wavecurrent.plots.style import BLUE, GREEN, GREY, RED, STYLE, WIDTH

COLOURS = (BLUE, GREEN, "#d99a1c", "#8557a8", RED)
SITE_COLOURS = (*COLOURS, GREY, "black")
DOTS = {"marker": "o", "markersize": 3.5, "linestyle": "", "color": "black", "zorder": 3}
SIGMA = np.linspace(-0.995, -0.005, 100)


def draw(skill, solutions, folder):
    folder.mkdir(exist_ok=True)
    with rc_context(STYLE | {"savefig.dpi": 100}):
        scatter(skill).savefig(folder / "scatter.png")
        for plate in (paper, lip, lstf, gamma):
            plate(solutions).savefig(folder / f"{plate.__name__}.png")


def _panels(rows, columns, height, **shared):
    figure = Figure((WIDTH, height))
    return figure, figure.subplots(rows, columns, **shared)


def _legend(figure, axes):
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def scatter(skill):
    """The model, with the site left out of its fit, against every measurement that counts."""
    figure, panels = _panels(1, 3, 3.6)
    sites = list(dict.fromkeys(s.site for s in skill.sets if s.is_fitted))
    for axes, quantity in zip(panels, constants.TARGETS, strict=True):
        axes.axline((0, 0), slope=1, color=GREY, linewidth=0.6)
        for n, data_set in enumerate(skill.sets):
            if data_set.is_fitted and quantity in skill.errors(LEFT_OUT, n):
                model, measured = predictions.pairs(data_set, skill.values[LEFT_OUT, n])[quantity]
                colour = SITE_COLOURS[sites.index(data_set.site)]
                axes.plot(measured, model, ".", markersize=2.5, color=colour)
        unit = "m" if quantity == HEIGHT else "m/s"
        axes.set(title=f"{quantity.capitalize()} ({unit})", xlabel="Measured", ylabel="Model")
    for site, colour in zip(sites, SITE_COLOURS, strict=True):
        panels[0].plot([], [], "o", color=colour, label=site)
    return _legend(figure, panels[0])


def paper(solutions):
    figure, panels = _panels(1, 2, 4)
    for number, (run, row) in enumerate(zip(duck.PAPER_RUNS, table_2.RUNS, strict=True), 1):
        ours = duck.current_errors(solutions, run).values()
        for axes, point in zip(panels, zip(row[2:], ours, strict=True), strict=True):
            axes.plot(*point, **DOTS | {"color": BLUE})
            axes.annotate(number, point, (3, 2), textcoords="offset points", fontsize=7)
    for axes, name in zip(panels, "uv", strict=True):
        axes.axline((0.5, 0.5), slope=1, color=GREY, linewidth=0.6)
        axes.set(xlabel=f"The paper's error in {name}", ylabel="Ours")
    return figure


def _across(solutions, column, x, measured, model):
    figure, panels = _panels(len(measured) // 2, 2, 0.6 + 1.2 * len(measured), sharex=True)
    for axes, (name, points) in zip(panels.flat, measured.items(), strict=True):
        axes.plot(*points, **DOTS)
        for (label, row), colour in zip(scores.FORMULATIONS.items(), COLOURS, strict=False):
            first = {"linewidth": 2.2, "zorder": 2.5} if colour == BLUE else {"linewidth": 1}
            axes.plot(x, model(solutions, row[column], x)[name], color=colour, label=label, **first)
        unit = "m" if name in ("Hrms", "set-up") else "m/s"
        axes.set(xlabel="x (m)", ylabel=f"{name[0].upper()}{name[1:]} ({unit})")
    return _legend(figure, panels.flat[0])


def lip(solutions):
    x = np.arange(20.5, 180, 0.5)
    return _across(solutions, 1, x, flumes.lip_measured(solutions.data), flumes.lip_model)


def lstf(solutions):
    x = np.arange(3.5, 18.6, 0.05)
    return _across(solutions, 2, x, flumes.lstf_measured(solutions.data), flumes.lstf_model)


def gamma(solutions):
    figure, panels = _panels(1, len(flumes.GAMMA_X), 3, sharex=True, sharey=True)
    for axes, x in zip(panels, flumes.GAMMA_X, strict=True):
        axes.axvline(0, color=GREY, linewidth=0.5)
        for (closure, fraction), run in flumes.GAMMA_RUNS.items():
            look = {"color": BLUE if fraction else RED, "ls": "--" if closure == "kpp" else "-"}
            u = solutions.at(run, x, sigma=SIGMA)["u"]
            axes.plot(u, SIGMA, label=f"Gamma = {fraction}, {closure}", **look)
        axes.set(title=f"x = {x} m", xlabel="u (m/s), shoreward")
    panels[0].set_ylabel("sigma")
    return _legend(figure, panels[0])
