"""What the bed says of the coast beyond an open side: its direction and its profile.

Each comes with its derivative by the bed.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array, Indices
from wavecurrent.base.differences import slopes_of
from wavecurrent.base.planes import fit_rises
from wavecurrent.kernels.tables import tables_of
from wavecurrent.meshes.boundaries import Marked
from wavecurrent.meshes.nearest import nearest, tree_of

INSHORE = 1 / 3  # of the boundary's greatest depth: shallower water sets the coast's direction
TREND = 3.0  # widths of that shallow water: the reach over which the coast's direction is found
SAMPLES = 12  # of the bed, on a line along the coast that is as long as that water is wide
ROCK = 0.3  # of the median depth on that line: what stands higher above it does not go on
DIVISIONS = 2  # of each edge, into the cells of the profile


class Coast(NamedTuple):
    """The open edges from a shore outward, of which the first few are in shallow water."""

    walk: Indices
    inshore: int


class ByCell(NamedTuple):
    """Derivatives by the beds of the cells that have these centres. A cell may come again."""

    centres: Array
    values: Array


class Profile(NamedTuple):
    """The bed along a side. Distances are m towards the shore, from the outer end."""

    distances: Array  # of the middles of the edges
    nodes: Array  # of the profile's cells, which end at the first land
    bed: Array  # in those cells
    places: Array  # x and y of those cells, along the side
    cut: Array  # the bed inside each edge that the profile goes by, with no rocks


class _Medians(NamedTuple):
    """The median bed on some lines. Each is a sum over six cells, with weights."""

    bed: Array  # NaN off the mesh
    centres: Array
    weights: Array


def tangents(normals: Array) -> Array:
    """The edges' tangents, anticlockwise round the mesh and as long as the outward normals."""
    return normals[..., ::-1] * [-1, 1]


class Survey:
    """The bed of a mesh of triangles, as the sides need it. All is collective."""

    def __init__(self, mesh: Any, marked: Marked, bed: Any, level: float) -> None:
        self.edges = edges = marked.edges
        self.level, self._comm, tables = level, mesh.comm, tables_of(mesh)
        corners = tables["faces"].shapes[..., -6:].reshape(-1, 2, 3, 2)
        middles = corners[:, :, 1:].mean(axis=2)
        # For each face that this rank owns, of the cells on its two sides.
        self._cells = corners.mean(axis=2)
        self._beds = bed.dat.data_ro_with_halos[tables["faces"].nodes[..., 0]]
        offsets = middles - self._cells
        self._middles, self._between = middles[:, 0], offsets[:, 0] - offsets[:, 1]
        self._wet = self._beds.max(axis=1) < level

        by_node = np.zeros((edges.space.node_set.size, 2))
        outer = tables["edges"]
        by_node[outer.nodes[:, 0, 1]] = outer.shapes[:, 0, -6:].reshape(-1, 3, 2).mean(axis=1)
        self.centres = marked.from_faces(by_node)  # of the cell inside each exterior edge

    def width(self, coast: Coast) -> float:
        """That of the shallow water, m."""
        inshore = self.edges.middle[coast.walk[: coast.inshore]]
        return float(np.linalg.norm(inshore - inshore[0], axis=1).max())

    def shoreward(self, coast: Coast) -> Array:
        """The direction of the bed's mean slope, in and around the shallow water."""
        slope = self._trend(coast)[0]
        return slope / max(float(np.linalg.norm(slope)), 1e-300)

    def _trend(self, coast: Coast) -> tuple[Array, Array, Array]:
        """That slope; and each wet face's weight, and the depth that the weight is divided by."""
        inshore, beds = self.edges.middle[coast.walk[: coast.inshore]], self._beds[self._wet]
        distance = nearest(inshore, self._middles[self._wet])[0]
        deepest = self.level - self.edges.bed[coast.walk].min()
        depth = self.level - beds.mean(axis=1) + INSHORE * deepest
        weight = np.exp(-((distance / (TREND * self.width(coast))) ** 2)) / depth
        slope = fit_rises(self._between[self._wet], beds @ [-1, 1], weight, self._comm).slope
        return slope, weight, depth

    def turning(self, coast: Coast) -> ByCell:
        """The derivative of the angle of `shoreward`, anticlockwise, by the bed."""
        (slope, weight, depth), comm = self._trend(coast), self._comm
        between, rise = self._between[self._wet], self._beds[self._wet] @ [-1, 1]
        moments = comm.allreduce(between.T @ (weight[:, None] * between))
        by_rise = weight * (between @ np.linalg.solve(moments, tangents(slope) / (slope @ slope)))
        by_depth = -by_rise * (rise - between @ slope) / depth
        values = np.outer(by_rise, [-1, 1]) - by_depth[:, None] / 2
        beds = self.edges.bed[coast.walk]
        deepest = coast.walk[beds < beds.min() + 1e-9]  # those that tie share it
        shares = np.full(len(deepest), -INSHORE * comm.allreduce(by_depth.sum()) / len(deepest))
        centres = [*comm.allgather(self._cells[self._wet].reshape(-1, 2)), self.centres[deepest]]
        return ByCell(*map(np.concatenate, (centres, [*comm.allgather(values.ravel()), shares])))

    def medians(self, places: Array, along: Array) -> _Medians:
        """The median bed on the line `along` from each place."""
        from scipy.spatial import Delaunay, QhullError

        lines = places[:, None] + np.linspace(0, 1, SAMPLES)[:, None] * along
        cells, spacing = self._cells.reshape(-1, 2), np.linalg.norm(self._between, axis=1).repeat(2)
        is_near = tree_of(lines.reshape(-1, 2)).query(cells)[0] < 3 * spacing
        near = np.column_stack([cells.round(6), self._beds.ravel()])[is_near]
        near = np.concatenate(self._comm.allgather(near))
        near = near[np.unique(near[:, :2], axis=0, return_index=True)[1]]
        try:
            triangles = Delaunay(near[:, :2] - places[0])
        except QhullError:  # the cells are in one row
            none = np.zeros((len(places), 6))
            return _Medians(none[:, 0] + np.nan, np.stack([none, none], axis=-1), none)
        inside = triangles.find_simplex(at := lines - places[0])
        maps, corners = triangles.transform[inside], triangles.simplices[inside]
        two = np.einsum("...ij,...j->...i", maps[..., :2, :], at - maps[..., 2, :])
        weights = np.concatenate([two, 1 - two.sum(axis=-1, keepdims=True)], axis=-1)
        beds = np.where(inside >= 0, (weights * near[corners, 2]).sum(axis=-1), np.nan)
        count, rows = (inside >= 0).sum(axis=1), np.arange(len(places))[:, None]
        middle = np.argsort(beds, axis=1)[rows, np.column_stack([count - 1, count]).clip(0) // 2]
        centres = near[corners[rows, middle].reshape(-1, 6), :2]
        weights = weights[rows, middle].reshape(-1, 6) / 2
        return _Medians(beds[rows, middle].mean(axis=1), centres, weights)


@dataclass(frozen=True, repr=False)
class Side:
    """An open side, with the parts of its `Profile`.

    That is measured when a part is first read, which is collective: a tide alone has no use for it.
    """

    survey: Survey
    rows: Indices  # of the mesh's exterior edges, the outermost first
    coast: Coast
    shoreward: Array  # the unit normal to the coast

    distances = property(attrgetter("_profile.distances"))
    nodes = property(attrgetter("_profile.nodes"))
    bed = property(attrgetter("_profile.bed"))
    places = property(attrgetter("_profile.places"))

    def turned(self, angle: float) -> "Side":
        """The same, if the coast's normal were turned anticlockwise by this many radians."""
        normal = np.cos(angle) * self.shoreward + np.sin(angle) * tangents(self.shoreward)
        return replace(self, shoreward=normal)

    def by_bed(self, weights: Array) -> ByCell:
        """The derivative of the sum of the profile's `bed` times weights, at a fixed normal."""
        cut, centres = self._profile.cut, self.survey.centres[self.rows]
        nodes = self._profile.nodes
        slopes = slopes_of(lambda bed: float(weights @ self._in_cells(nodes, bed)), cut)
        is_rock = cut != self.survey.edges.bed[self.rows[: len(cut)]]
        usual = self._usual(centres)
        rocks = np.flatnonzero(is_rock)
        return ByCell(
            np.concatenate([centres[: len(cut)][~is_rock], *usual.centres[rocks]]),
            np.concatenate([slopes[~is_rock], *slopes[rocks, None] * usual.weights[rocks]]),
        )

    def _usual(self, places: Array) -> _Medians:
        """The coast's bed in line with some places."""
        along = self.survey.width(self.coast) * tangents(self.shoreward)
        along *= -np.sign(self.survey.edges.normal[self.rows].sum(axis=0) @ along)  # into the mesh
        return self.survey.medians(places, along)

    @property
    def _ends(self) -> tuple[Array, Array]:
        """How far shoreward the middle of each edge lies, and half of its own extent that way."""
        edges = self.survey.edges
        half = np.abs(tangents(edges.normal[self.rows]) @ self.shoreward) / 2
        return edges.middle[self.rows] @ self.shoreward, half

    @cached_property
    def _profile(self) -> Profile:
        edges, level, rows = self.survey.edges, self.survey.level, self.rows
        centres, (middles, half) = self.survey.centres[rows], self._ends
        start = (middles - half).min()
        # The profile stops at a gap in the side that is no mere rock, or at the first land's crest.
        gaps = np.diff(middles) > 1.5 * (edges.length[rows[1:]] + edges.length[rows[:-1]])
        if gaps.any():
            gaps &= ~(self._usual((centres[1:] + centres[:-1]) / 2).bed < level)
        bed = _without_rocks(edges.bed[rows], self._usual(centres).bed, level)
        behind = (np.maximum.accumulate(bed)[:-1] > level) & (bed[1:] < level)
        count = int(np.argmax(np.append(gaps | behind, True))) + 1
        if count < len(rows) and behind[count - 1]:
            count = int(bed[:count].argmax()) + 1

        lengths = edges.length[rows[:count]]
        ends = np.append(0, _spaced((middles + half)[:count] - start, lengths)[0])
        nodes = np.interp(np.arange(0, len(ends) - 0.99, 1 / DIVISIONS), np.arange(len(ends)), ends)
        at, *columns = self._along(*centres[:count].T)
        places = np.column_stack([np.interp((nodes[1:] + nodes[:-1]) / 2, at, c) for c in columns])
        cut = bed[:count]
        return Profile(middles - start, nodes, self._in_cells(nodes, cut), places, cut)

    def _along(self, *values: Array) -> list[Array]:
        """The distances of the cells inside the first edges, in order, and their `values`."""
        rows, (middles, half) = self.rows[: len(values[0])], self._ends
        distances = self.survey.centres[rows] @ self.shoreward - (middles - half).min()
        return _spaced(distances, self.survey.edges.length[rows], *values)

    def _in_cells(self, nodes: Array, cut: Array) -> Array:
        """The bed in the cells between these nodes, from that inside the first edges."""
        from scipy.interpolate import PchipInterpolator

        (at, bed), cells = self._along(cut), (nodes[1:] + nodes[:-1]) / 2
        return PchipInterpolator(at, bed)(cells) if len(at) > 1 else bed + 0 * cells


def _without_rocks(bed: Array, usual: Array, level: float) -> Array:
    """A side's bed, with the `usual` one of the coast in place of any knoll with water behind it.

    On a straight coast, one rock or one bad sounding would else become an endless reef.
    """
    rise = ROCK * (level - usual)
    lowest_behind = np.minimum.accumulate(bed[::-1])[::-1]
    is_rock = (rise > 0) & (bed > usual + rise) & (bed > lowest_behind + rise)
    return np.where(is_rock, usual, bed)


def _spaced(distances: Array, lengths: Array, *values: Array) -> list[Array]:
    """The distances in order, and values at them, with those that nearly coincide averaged."""
    order = np.argsort(distances)
    apart = np.diff(distances[order]) > 0.2 * lengths[order][1:]
    group = np.append(0, np.cumsum(apart))
    return [np.bincount(group, a[order]) / np.bincount(group) for a in (distances, *values)]
