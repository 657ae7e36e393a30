"""What the figures share: their look, their colour scales, and their choice of what to show."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import CenteredNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ticker import MaxNLocator

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.output.grid import Grid
from wavecurrent.output.stored import StoredResult

SAND, SHORE, WATER = "#e6d7b0", "#7a6640", "#d3e8f5"
BLUE, RED, GREEN, GREY = "#17629c", "#c8442c", "#2a8a62", "#555555"
SPEEDS = ListedColormap(colormaps["YlOrRd"](np.linspace(0, 0.85, 256)))
HEIGHTS = ListedColormap(colormaps["GnBu"](np.linspace(0, 0.85, 256)))
HRMS = r"$H_\mathrm{rms}$ (m)"
WIDTH = 9.0  # inches
LEAST_SPAN = 1e-3  # the least span of a scale, in m or m/s, so that round-off never looks like flow
ACTIVE = 0.15  # of the greatest activity: the least that a figure keeps in view
FILM = 5  # times min_depth: shallower water is only a film at the shore

STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 8),
    "axes.linewidth": 0.7,
    "contour.negative_linestyle": "solid",
    "figure.constrained_layout.use": True,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "savefig.dpi": 150,
}


class Plate(NamedTuple):
    """A figure, the name of its file, and its caption."""

    name: str
    figure: Figure
    caption: str
    of_many_times: bool = False  # and so not headed by the last one


def scale(values: Array, least: float = LEAST_SPAN) -> dict[str, Any]:
    """Round colour levels for `contourf`, which span the values and zero.

    A few extreme values do not wash out the rest: they fall in the colour bar's pointed ends.
    """
    values = values[np.isfinite(values)]
    low, high = np.quantile(values, [0.003, 0.997]) if values.size else (0.0, 0.0)
    noise = 1e-4 * max(-low, high, least)
    low, high = (low if low < -noise else 0.0), (high if high > noise else 0.0)
    high = max(high, low + least)
    locator = MaxNLocator(24 if low < 0 < high else 14, steps=[1, 2, 2.5, 5, 10])
    levels = locator.tick_values(low, high)
    under = bool(np.any(values < levels[0] - noise))
    over = bool(np.any(values > levels[-1] + noise))
    return {"levels": levels, "extend": ["neither", "min", "max", "both"][under + 2 * over]}


def signed(values: Array) -> dict[str, Any]:
    """A `scale` that is white at zero, red above and blue below, with no unused colours."""
    look = scale(values)
    levels, colours = look["levels"], colormaps["RdBu_r"]
    norm = CenteredNorm(0, abs(levels).max())
    # What lies beyond the shorter side gets the next shade, and not the darkest.
    under, over = colours(norm(levels[[0, -1]] + np.array([-1, 1]) * (levels[1] - levels[0])))
    return look | {"cmap": colours.with_extremes(under=under, over=over), "norm": norm}


def banded(values: Array, levels: Array) -> Array:
    """Move values that sit on a level into one band, lest round-off draw speckles or holes."""
    nudge = 1e-3 * (levels[1] - levels[0])
    values = np.where(abs(values - levels[0]) < 2 * nudge, levels[0], values)
    return np.where(abs(values - levels[-1]) < 2 * nudge, levels[-1] - nudge, values + nudge)


def widen(axes: Any, axis: str = "y") -> None:
    """Stretch an axis that spans only round-off."""
    low, high = getattr(axes, f"get_{axis}lim")()
    if high - low < 2 * LEAST_SPAN:
        getattr(axes, f"set_{axis}lim")(
            (low + high) / 2 - LEAST_SPAN, (low + high) / 2 + LEAST_SPAN
        )


def round_down(value: float) -> float:
    """The nearest of 1, 2 or 5 times a power of ten that is no larger."""
    power = 10 ** np.floor(np.log10(value))
    return float(max(step for step in (1, 2, 5) if step <= 1.001 * value / power) * power)


def time_unit(times: Array) -> tuple[str, int]:
    """The unit of time that suits a run, and the seconds in it."""
    span = np.ptp(times)
    return ("h", 3600) if span >= 10800 else ("min", 60) if span >= 600 else ("s", 1)


def drawable(text: str) -> bool:
    """Whether the font has every character, and so would draw no boxes."""
    font = get_font(findfont(FontProperties()))
    return all(font.get_char_index(ord(letter)) for letter in text)


def literal(text: str) -> str:
    """A user's text for a figure, where $ would begin math. Empty if it cannot be drawn."""
    return text.replace("$", r"\$") if drawable(text) else ""


def wet_cells(stored: StoredResult, record: int = -1) -> Mask:
    return stored.read("depth", record) >= stored.min_depth


def has_waves(stored: StoredResult) -> bool:
    return bool(stored.read("hrms").max() > 0)


def breaking(stored: StoredResult) -> Array:
    """What breakers and rollers dissipate in each cell."""
    names = [
        name for name in ("breaking_dissipation", "roller_dissipation") if name in stored.layered
    ]
    return sum((stored.read(name) for name in names), np.zeros(len(stored.grid.cells)))


def surf_and_rips(breaking: Array, speed: Array) -> Array:
    """An activity for `window` that follows currents beyond the breakers; zero without breakers."""
    if not breaking.any():
        return breaking
    return np.maximum(breaking / breaking.max(), 0.6 * speed / max(speed.max(), LEAST_SPAN))


def activity(stored: StoredResult) -> Array:
    """`surf_and_rips` in each cell."""
    return surf_and_rips(breaking(stored), np.hypot(stored.read("ubar"), stored.read("vbar")))


def band_width(grid: Grid, activity: Array, scales: Array | float = 1.0) -> float:
    """The area of the active triangles over the distance that they span; infinite without any.

    `scales` multiply x and y.
    """
    active = activity > ACTIVE * activity.max()
    if not active.any():
        return np.inf
    scales = scales * np.ones(2)
    span = np.ptp(grid.nodes[grid.cells[active]], axis=(0, 1)) * scales
    return float(grid.sizes[active].sum() * scales.prod() / np.hypot(*span))


def strongest(stored: StoredResult, among: Mask | bool = True) -> int:
    """The cell with the fastest depth-mean current, leaving out the film of water at the shore."""
    depth = stored.read("depth") * among
    speed = np.hypot(stored.read("ubar"), stored.read("vbar"))
    deep = depth >= min(FILM * stored.min_depth, depth.max())
    return int(np.argmax(np.where(deep, speed, -1.0) if speed.max() > 1e-9 else depth))


def window(position: Array, wet: Mask, activity: Array | None = None) -> tuple[float, float]:
    """The range of `position` to show: the water and a strip of land, or just its active part."""
    low, high = position.min(), position.max()
    if wet.sum() > 1:
        margin = 0.04 * np.ptp(position[wet])
        low, high = max(low, position[wet].min() - margin), min(high, position[wet].max() + margin)
    if activity is not None and (active := activity > ACTIVE * np.nanmax(activity)).sum() > 1:
        first, last = position[active].min(), position[active].max()
        margin = max(0.3 * (last - first), 0.05 * (high - low))
        # An end that is nearly in view, such as the shore, is worth showing.
        low = low if first - low < 2 * margin else first - margin
        high = high if high - last < 2 * margin else last + margin
    return float(low), float(high)
