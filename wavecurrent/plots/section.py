"""A vertical slice through a result, and the stations on it that are worth a profile."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.base.planes import fit_plane
from wavecurrent.output.interpolation import on_mesh, stencil
from wavecurrent.output.stored import StoredResult
from wavecurrent.plots import sea, style

SAMPLES = 600
STATIONS = "ABCDEF"
SIDE_MARGIN = 0.15  # of the length of the coast: how far a section keeps from the mesh's sides


class Component(NamedTuple):
    """How the figures name one horizontal component of the current."""

    kind: str
    symbol: str
    positive: str

    @property
    def title(self) -> str:
        return f"{self.kind} current, positive {self.positive}"


class Section:
    """The last record along the line through `point` in the unit `direction`, near its surf zone.

    `s` is x or y if the line follows that axis, else the distance from `point`. `shore` is 1 if
    `s` grows toward the shore, -1 if toward the sea, and 0 if neither end is deeper. The part shown
    also takes in the cells where `interest`, from 0 to 1, is high.
    """

    def __init__(
        self, stored: StoredResult, point: Array, direction: Array, interest: Array | None = None
    ) -> None:
        grid = stored.grid
        self._stored, self._line, self.point = stored, (point, direction), point
        self.direction = np.append(direction, 0.0)[:2]
        axis = int(np.argmax(direction))
        self.axis = "xy"[axis] if direction[axis] == 1 else ""
        if self.axis:
            self._across = self.direction[::-1]
            self.origin = float(point[axis])
        else:
            self._across = np.array([-direction[1], direction[0]])
            self.origin = 0.0
        reach = (grid.nodes - point) @ direction + self.origin
        limits = float(reach.min()), float(reach.max())
        whole = point + np.outer(np.linspace(*limits, SAMPLES) - self.origin, direction)
        self.shore = sea.shoreward(self._bed_at(whole))
        breaking = style.breaking(stored)
        for _ in range(2):  # the whole line, then the part worth showing
            self.s = np.linspace(*limits, SAMPLES)
            self.points = point + np.outer(self.s - self.origin, direction)
            self._at = stored.stencil(self.points)
            self.wet = self._at.wet
            self._breaking = np.nan_to_num(self._at.apply(breaking))
            activity = self._breaking
            if grid.dimension == 2:
                speed = np.nan_to_num(np.hypot(self.read("ubar"), self.read("vbar")))
                activity = style.surf_and_rips(self._breaking, speed)
            if interest is not None and activity.any():
                activity = np.fmax(activity / activity.max(), self._at.apply(interest))
            limits = style.window(self.s, self.wet, activity)
        self.eta, self.depth = self.read("eta"), self.read("depth")
        self.bed = np.where(self.wet, self.eta - self.depth, self._bed_at(self.points))
        self.sigma = stored.sigma
        self.middles = (self.sigma[:-1] + self.sigma[1:]) / 2

    def widened(self, interest: Array) -> Section:
        """The same line, as far as the cells of `interest`."""
        return Section(self._stored, *self._line, interest)

    def _bed_at(self, points: Array) -> Array:
        grid = self._stored.grid
        return stencil(grid, np.ones(len(grid.cells)), 0.0, points).apply(self._stored.read("bed"))

    @property
    def components(self) -> tuple[Component, Component]:
        """The names of the two parts of `current`."""
        symbols = {"x": "uv", "y": "vu", "": ("", "")}[self.axis]
        across = {"x": sea.COMPASS["y"], "y": sea.COMPASS["x"], "": "into the page"}[self.axis]
        coastal = self.shore or self._stored.grid.dimension == 1
        kinds = ("Cross-shore", "Longshore") if coastal else ("Along-section", "Across-section")
        return (
            Component(kinds[0], symbols[0], sea.positive_way(self.shore, self.axis)),
            Component(kinds[1], symbols[1], across),
        )

    @property
    def label(self) -> str:
        """The label of an axis that shows the distance `s` along the section."""
        return f"{self.axis or 'Distance along the section'} (m)"

    @property
    def limits(self) -> Array:
        """The first and the last `s` on the mesh."""
        return self.s[np.isfinite(self.bed)][[0, -1]]

    def place(self, column: int) -> str:
        decimals = 0 if self.s[-1] - self.s[0] > 60 else 1
        return (f"{self.axis} = " if self.axis else "") + f"{self.s[column]:.{decimals}f} m"

    def read(self, name: str) -> Array:
        return self._stored.columns(name, self._at)

    def current(self, suffix: str = "") -> tuple[Array, Array]:
        """The components along and across the section."""
        return self.resolve(self.read("u" + suffix), self.read("v" + suffix))

    def resolve(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The components of a vector along and across the section."""
        vector = np.stack([x, y], axis=-1)
        return vector @ self.direction, vector @ self._across

    def height(self, sigma: Array) -> Array:
        """z at these levels in every column; on land, the bed."""
        return self.bed[:, None] + np.outer(np.nan_to_num(self.depth), 1 + sigma)

    def stations(self) -> dict[int, str]:
        """Columns in order of `s`, each with what it marks, if anything.

        Those that mark something are chosen first; the rest fill the widest gaps between them.
        """
        deep = np.flatnonzero(self.depth >= 0.1 * np.nanmax(self.depth))
        first, last = deep[(np.array([0.08, 0.95]) * len(deep)).astype(int)]
        chosen: dict[int, str] = {}
        for reason, merit in self._merits().items():
            best = int(deep[np.argmax(merit[deep])])
            if merit[best] > style.LEAST_SPAN and all(abs(best - c) > SAMPLES / 20 for c in chosen):
                chosen[best] = reason
        free = deep[(deep >= first) & (deep <= last)]
        while len(chosen) < min(len(STATIONS), len(free)):
            gaps = abs(free[:, None] - np.array(list(chosen))).min(axis=1, initial=SAMPLES)
            chosen[int(free[np.argmax(gaps)])] = ""
        return dict(sorted(chosen.items()))

    def _merits(self) -> dict[str, Array]:
        """What deserves a station, most deserving first, and its strength in each column."""
        merits = {}
        along, across = self.current()
        if self._stored.grid.dimension == 2:
            merits["strongest depth-mean current"] = 1 / (1 + abs(self.s - self.origin))
        elif self._breaking.any():
            lower_half = along[:, self.middles <= max(-0.5, self.middles[0])]
            merits["strongest undertow"] = (-self.shore * lower_half).max(axis=1)
            merits["strongest longshore current"] = abs(across).max(axis=1)
        return merits | {"strongest breaking": self._breaking}


def main_section(stored: StoredResult) -> tuple[Section, str]:
    """The section that the figures show, and words that say where it lies."""
    if stored.grid.dimension == 1:
        where = "in the surf zone" if style.breaking(stored).any() else "along the transect"
        return Section(stored, np.zeros(1), np.ones(1)), where
    cell = style.strongest(stored, _clear_of_sides(stored))
    x, y = point = stored.grid.centres[cell]
    where = (
        "on the dashed line, through the strongest current away from the mesh's sides, "
        f"at x = {x:.1f} m, y = {y:.1f} m"
    )
    return Section(stored, point, across_shore(stored, cell)), where


def _clear_of_sides(stored: StoredResult) -> Mask:
    """The wet cells from which the mesh goes on for some way along the shore, on both sides."""
    grid, wet = stored.grid, style.wet_cells(stored)
    if not wet.any():
        return ~wet
    cell = style.strongest(stored)
    along = across_shore(stored, cell, broad=True) @ np.array([[0, 1], [-1, 0]])
    length = np.ptp(grid.centres[wet] @ along)
    for margin in SIDE_MARGIN, SIDE_MARGIN / 3:
        beside = np.concatenate([grid.centres + way * margin * length * along for way in (-1, 1)])
        clear = wet & on_mesh(grid, beside).reshape(2, -1).all(axis=0)
        if clear.any():
            return clear
    return wet


def across_shore(stored: StoredResult, cell: int, broad: bool = False) -> Array:
    """The line of the bed's slope around a cell, or over a flat bed that of the current.

    The slope is that over a few widths of the surf zone or, if `broad`, over much of the mesh.
    """
    grid = stored.grid
    offsets = grid.wrap(grid.centres - grid.centres[cell], -grid.period / 2)
    radius = float(np.ptp(grid.nodes, axis=0).max()) / 4
    if not broad:
        local = max(3 * style.band_width(grid, style.activity(stored)), 5 * grid.sizes[cell] ** 0.5)
        radius = min(radius, local)
    weights = grid.sizes * np.exp(-(offsets**2).sum(axis=1) / radius**2)
    direction = fit_plane(offsets, stored.read("bed"), weights).slope
    if np.hypot(*direction) * radius < style.LEAST_SPAN:
        direction = np.array([stored.read("ubar")[cell], stored.read("vbar")[cell]])
    axis = int(np.argmax(abs(direction)))
    if abs(direction[1 - axis]) <= 0.25 * abs(direction[axis]):
        return np.eye(2)[axis]
    return direction * np.sign(direction[0]) / np.hypot(*direction)
