"""The figure of a case before its solve: mesh, bed, boundaries, waves and expected surf zone."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.output.files import drafted
from wavecurrent.plots.style import BLUE, GREEN, GREY, RED, SAND, SHORE, STYLE, WATER, drawable

FORMATS = (".png", ".pdf", ".svg")
SIDE = "#7b3294"  # the colour of an open side
KIND_COLOURS = {"open": RED, "wall": "black", "river": GREEN}
SURF = "#f7a541"
DEPTHS = ListedColormap(colormaps["Blues"](np.linspace(0.08, 0.9, 256)))
MAX_DRAWN_CELLS = 60_000  # the sides of more would blacken the picture


@dataclass(frozen=True, kw_only=True, repr=False)
class Preview:
    """A whole mesh and what lies on it, in metres."""

    title: str
    corners: Array  # of each cell
    bed: Array  # of each cell
    level: float
    levels: tuple[float, float]  # the lowest and the highest still water
    surf_depth: float
    edge_middles: Array  # of the exterior facets
    edge_normals: Array  # outward, and as long as the facets
    boundaries: dict[str, tuple[str, Mask]]  # the kind and the facets of each
    is_side: Mask  # the open facets beyond which the coast goes on
    waves: tuple[str, tuple[float, float]] | None  # in words, and their heading

    @property
    def is_land(self) -> Mask:
        return self.bed >= self.level

    @property
    def is_surf(self) -> Mask:
        """The cells in which waves are expected to break, at some level of the tide."""
        low, high = self.levels
        return (self.bed > low - self.surf_depth) & (self.bed < high) & (self.surf_depth > 0)


def save_preview(preview: Preview, path: Path) -> None:
    with matplotlib.rc_context(STYLE):
        is_map = preview.corners.shape[2] == 2
        figure = _maps(preview) if is_map else _section(preview)
        if drawable(preview.title):
            figure.suptitle(preview.title[:120], parse_math=False)
        figure.legend(handles=_key(preview), loc="outside lower center", ncols=3)
        with drafted(path) as draft:
            figure.savefig(draft, format=path.suffix[1:].lower(), dpi=170)


def _key(preview: Preview) -> list[Any]:
    key: list[Any] = []
    for kind, colour in KIND_COLOURS.items():
        if names := [name for name, (its, _) in preview.boundaries.items() if its == kind]:
            listed = ", ".join(names[:4]).replace("$", "") + (", ..." if names[4:] else "")
            label = kind if names == [kind] else f"{kind}: {listed}"
            key.append(Line2D([], [], color=colour, linewidth=2.5, label=label))
    if preview.is_side.any():
        key.append(Line2D([], [], color=SIDE, linewidth=2.5, label="open side: the coast goes on"))
    if preview.is_land.any():
        key.append(Patch(color=SAND, label="land"))
    if preview.is_surf.any():
        label = f"expected surf zone: under {preview.surf_depth:.2g} m deep"
        key.append(Patch(color=SURF, label=label))
    if preview.waves:
        arrow: Any = {"marker": r"$\rightarrow$", "markersize": 14, "linestyle": ""}
        key.append(Line2D([], [], color="black", label=preview.waves[0], **arrow))
    return key


def _maps(preview: Preview) -> Figure:
    """The bed beside the mesh, or above it if the mesh is wide."""
    corners: Any = preview.corners
    is_land = preview.is_land
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    shape = (high - low)[1] / (high - low)[0]
    if shape > 0.6:
        height = min(5.5 * shape, 9.5)
        size, grid = (max(2 * height / shape + 2.6, 8), height + 1.5), (1, 2)
    else:
        size, grid = (11, 2 * max(9 * shape, 1) + 2.2), (2, 1)
    figure = Figure(figsize=size)
    bed, mesh = figure.subplots(*grid, sharex=True, sharey=True)

    depth = preview.level - preview.bed
    norm = Normalize(0, max(depth.max(), 1e-3))
    colours = DEPTHS(norm(depth))
    colours[is_land] = matplotlib.colors.to_rgba(SAND)
    bed.add_collection(
        PolyCollection(corners, facecolors=colours, edgecolors="face", lw=0.2, rasterized=True)
    )
    scale = matplotlib.cm.ScalarMappable(norm, DEPTHS)
    beside = bed if grid == (1, 2) else [bed, mesh]
    figure.colorbar(scale, ax=beside, label="depth (m)", shrink=0.7, aspect=30)
    bed.set_title("Bed")

    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).mean(axis=1)
    fills = np.where(preview.is_surf, 2, np.where(is_land, 1, 0))
    fills = matplotlib.colors.to_rgba_array([WATER, SAND, SURF])[fills]
    width = 0.2 if len(corners) < MAX_DRAWN_CELLS else 0.0
    mesh.add_collection(
        PolyCollection(corners, facecolors=fills, edgecolors=GREY, lw=width, rasterized=True)
    )
    mesh.set_title(f"{len(corners):,} cells of {_span(sides)} m")

    half = preview.edge_normals[:, ::-1] * [-0.5, 0.5]
    segments: Any = np.stack([preview.edge_middles - half, preview.edge_middles + half], axis=1)
    pad = 0.03 * (high - low).max()
    for axes in (bed, mesh):
        for kind, mask in preview.boundaries.values():
            look: Any = {"colors": KIND_COLOURS[kind], "linewidths": 1.2 if kind == "wall" else 2.2}
            axes.add_collection(LineCollection(segments[mask], capstyle="round", **look))
        sides_look: Any = {"colors": SIDE, "linewidths": 2.4, "capstyle": "round"}
        axes.add_collection(LineCollection(segments[preview.is_side], **sides_look))
        axes.set(xlim=(low[0] - pad, high[0] + pad), ylim=(low[1] - pad, high[1] + pad))
        axes.set(aspect="equal", xlabel="x (m)", ylabel="y (m)")
        axes.xaxis.set_major_locator(MaxNLocator(4 if shape < 3 else 2))
        axes.label_outer()
    if preview.waves:
        _arrow(bed, preview, np.array(preview.waves[1]), np.sqrt((high - low).prod()) / 7)
    return figure


def _arrow(axes: Any, preview: Preview, heading: Array, length: float) -> None:
    """The waves' heading, over the deep water."""
    corners = preview.corners
    a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    area = np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])
    weight = area * ((preview.level - preview.bed).clip(0) ** 2 + 1e-12)
    middle = np.average(corners.mean(axis=1), axis=0, weights=weight)
    look = {"facecolor": "black", "edgecolor": "white", "width": 3.5, "headwidth": 12}
    axes.annotate("", middle + heading * length / 2, middle - heading * length / 2, arrowprops=look)


def _section(preview: Preview) -> Figure:
    """The profile, above the length of its cells."""
    order = np.argsort(preview.corners.mean(axis=(1, 2)))
    ends, z = np.sort(preview.corners[order, :, 0]), preview.bed[order]
    x, steps, lengths = ends.ravel(), np.repeat(z, 2), ends[:, 1] - ends[:, 0]
    figure = Figure(figsize=(9, 5.5))
    bed, mesh = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    surface = np.maximum(steps, preview.level)
    relief = max(surface.max() - z.min(), 1e-3)
    bottom, top = z.min() - 0.08 * relief, max(surface.max(), preview.levels[1]) + 0.2 * relief
    bed.fill_between(x, steps, surface, color=WATER, linewidth=0)
    is_surf = np.repeat(preview.is_surf[order], 2)
    bed.fill_between(x, steps, np.maximum(steps, preview.levels[1]), is_surf, color=SURF, lw=0)
    bed.fill_between(x, bottom, steps, color=SAND, linewidth=0)
    bed.plot(x, steps, color=SHORE, linewidth=1)
    for level in set(preview.levels) - {preview.level}:
        bed.plot(x, np.where(steps < level, level, np.nan), "--", color=BLUE, linewidth=0.8)
    for kind, mask in preview.boundaries.values():
        bed.vlines(preview.edge_middles[mask, 0], bottom, top, KIND_COLOURS[kind], linewidth=2.5)
    if preview.waves:
        (across, along), is_west = preview.waves[1], z[0] <= z[-1]
        middle, half = 0.15 if is_west else 0.85, 0.05 * np.sign(round(across, 6))
        look = {"facecolor": "black", "edgecolor": "white", "width": 3, "headwidth": 10}
        tail, where = (middle - half, 0.93), {"xycoords": "axes fraction"}
        bed.annotate("", (middle + half, 0.93), tail, arrowprops=look, **where)
        angle = np.degrees(np.arctan2(abs(along), abs(across)))
        if angle >= 0.5:
            words = f"{angle:.0f}° toward {'+' if along > 0 else '-'}y"
            bed.annotate(words, (middle, 0.86), ha="center", **where)
    bed.set(ylim=(bottom, top), ylabel="z (m)", title="Bed")
    mesh.plot(ends.mean(axis=1), lengths, ".", color=BLUE, markersize=3)
    mesh.set(ylim=(0, 1.15 * lengths.max()), xlabel="x (m)", ylabel="length (m)")
    mesh.set_title(f"{len(z):,} cells of {_span(lengths)} m")
    return figure


def _span(values: Array) -> str:
    low, high = (f"{float(f'{value:.2g}'):g}" for value in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"
