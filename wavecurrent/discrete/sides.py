"""The open sides of a mesh: the parts of its open boundary that run from the shore out to sea.

Beyond a side, the coast is taken to go on straight, with the profile that the side cuts.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from wavecurrent.base.arrays import Array, Indices
from wavecurrent.base.planes import fit_rises
from wavecurrent.kernels.tables import tables_of
from wavecurrent.meshes.boundaries import Marked
from wavecurrent.meshes.nearest import nearest, tree_of

SEAWARD = 0.45  # the least cosine of the angle between a side and the normal to the coast
SLANT = 0.03  # the same for the sea's edge, along which a side goes on while that deepens evenly
EVEN = 0.95  # the correlation of depth with the distance from the shore that counts as even
DEEPENING = 0.6  # the most that a side's depth at the shore may be, over that at its outer end
OUTER_DEPTH = 0.3  # the least depth at the outer end, over the greatest; less is a bay's mouth
INSHORE = 1 / 3  # of the boundary's greatest depth: shallower water sets the coast's direction
TREND = 3.0  # widths of that shallow water: the reach over which the coast's direction is found
SAMPLES = 12  # of the bed, on a line along the coast that is as long as that water is wide
ROCK = 0.3  # of the median depth on that line: what stands higher above it does not go on
DIVISIONS = 2  # of each edge, into the cells of the profile


class Profile(NamedTuple):
    """The bed along a side. Distances are m towards the shore, from the outer end."""

    distances: Array  # of the middles of the edges
    nodes: Array  # of the profile's cells, which end at the first land
    bed: Array  # in those cells
    places: Array  # x and y of those cells, along the side


@dataclass(frozen=True, repr=False)
class Side:
    """An open side, with the parts of its `Profile`.

    That is measured when a part is first read, which is collective: a tide alone has no use for it.
    """

    rows: Indices  # of the mesh's exterior edges, the outermost first
    shoreward: Array  # the unit normal to the coast
    measure: Callable[[], Profile]

    @cached_property
    def _profile(self) -> Profile:
        return self.measure()

    distances = property(attrgetter("_profile.distances"))
    nodes = property(attrgetter("_profile.nodes"))
    bed = property(attrgetter("_profile.bed"))
    places = property(attrgetter("_profile.places"))


class _Faces(NamedTuple):
    """The wet faces inside the mesh that this rank owns."""

    middle: Array
    between: Array  # the line from one cell's centre to the other's
    rise: Array  # of the bed, along that line
    depth: Array


class _Cells(NamedTuple):
    """The cells beside the faces that this rank owns, some more than once."""

    centres: Array
    bed: Array
    spacing: Array  # to the centre across the face


def find_sides(mesh: Any, marked: Marked, bed: Any, level: float) -> list[Side]:
    """The open sides, alike on every rank and on any number of them. `bed` is DG0. Collective."""
    edges = marked.edges
    depth = level - edges.bed
    if edges.middle.shape[1] == 1 or not (marked.is_open & (depth > 0)).any():
        return []
    faces, cells, centres = _measure(mesh, marked, bed, level)
    free, sides = marked.is_open.copy(), []
    chains = chains_of(edges.middle, edges.normal, marked.is_open & (depth > 0))
    for chain in sorted(chains, key=lambda chain: -depth[chain].max()):  # the sea before a lagoon
        for walk, turn in ((chain, 1), (chain[::-1], -1)):
            walk = walk[: np.argmin(np.append(free[walk], False))]
            if len(walk) < 3 or depth[walk[0]] > DEEPENING * depth[chain].max():
                continue
            inshore = edges.middle[walk[: _inshore_count(depth[walk])]]
            width = np.linalg.norm(inshore - inshore[0], axis=1).max()
            shoreward = _shoreward(faces, inshore, width, depth[walk].max(), mesh.comm)
            outward = -turn * _tangents(edges.normal[walk]) @ shoreward
            count = np.cumsum(outward - SEAWARD * edges.length[walk]).argmax() + 1
            inner, outer = depth[walk[0]], depth[walk[count - 1]]
            if count < 3 or outer <= max(
                inner / DEEPENING, OUTER_DEPTH * depth[walk[:count]].max()
            ):
                continue
            slanting = walk[count : np.cumsum(outward - SLANT * edges.length[walk]).argmax() + 1]
            if _deepens_evenly(-centres[slanting] @ shoreward, depth[slanting]):
                count += len(slanting)
            rows = walk[:count][::-1]
            free[rows] = False
            rows = np.append(rows, _further_inshore(marked, rows, shoreward, free))
            free[rows] = False
            along = width * _tangents(shoreward)
            along *= -np.sign(edges.normal[rows].sum(axis=0) @ along)  # into the mesh
            usual = partial(_median_bed, cells, along, mesh.comm)
            measure = partial(_profile, marked, centres, rows, shoreward, level, usual)
            sides.append(Side(rows, shoreward, measure))
    return sides


def _deepens_evenly(distances: Array, depths: Array) -> bool:
    """Whether a stretch of the sea's edge crosses the contours of a straight coast at a slant."""
    if len(depths) < 3 or depths[-1] < (1 + SLANT) * depths[0]:
        return False
    return bool(np.corrcoef(distances, depths)[0, 1] > EVEN)


def _tangents(normals: Array) -> Array:
    """The edges' tangents, anticlockwise round the mesh and as long as the outward normals."""
    return normals[..., ::-1] * [-1, 1]


def _measure(mesh: Any, marked: Marked, bed: Any, level: float) -> tuple[_Faces, _Cells, Array]:
    """The faces, the cells, and the centre of the cell inside each exterior edge."""
    tables, edges = tables_of(mesh), marked.edges
    corners = tables["faces"].shapes[..., -6:].reshape(-1, 2, 3, 2)
    middles = corners[:, :, 1:].mean(axis=2)
    offsets = middles - corners.mean(axis=2)
    beds = bed.dat.data_ro_with_halos[tables["faces"].nodes[..., 0]]
    faces = middles[:, 0], offsets[:, 0] - offsets[:, 1], beds @ [-1, 1], level - beds.mean(axis=1)
    wet = beds.max(axis=1) < level

    by_node = np.zeros((edges.space.node_set.size, 2))
    outer = tables["edges"]
    by_node[outer.nodes[:, 0, 1]] = outer.shapes[:, 0, -6:].reshape(-1, 3, 2).mean(axis=1)
    centres = mesh.comm.allgather(by_node[edges.node[edges.rank == mesh.comm.rank]])
    spacing = np.linalg.norm(faces[1], axis=1).repeat(2)
    cells = _Cells(corners.mean(axis=2).reshape(-1, 2), beds.ravel(), spacing)
    return _Faces(*(part[wet] for part in faces)), cells, np.concatenate(centres)


def chains_of(middles: Array, normals: Array, wanted: Any) -> list[Indices]:
    """Each run of `wanted` edges that has two ends, anticlockwise, in the order of their places."""
    rows = np.flatnonzero(wanted)
    rows = rows[np.lexsort(middles[rows].T)]
    half = _tangents(normals[rows]) / 2
    gap, after = nearest(middles[rows] - half, middles[rows] + half)
    after[gap > 1e-3 * np.linalg.norm(half, axis=1)] = -1
    chains = []
    for first in np.setdiff1d(np.arange(len(rows)), after):
        chain = [first]
        while after[chain[-1]] >= 0 and len(chain) < len(rows):
            chain.append(after[chain[-1]])
        chains.append(rows[chain])
    return chains


def _inshore_count(depths: Array) -> int:
    """How many edges lie in shallow water, at the start of a run of them."""
    return max(int((depths > INSHORE * depths.max()).argmax()), 5)


def _shoreward(faces: _Faces, inshore: Array, width: float, deepest: float, comm: Any) -> Array:
    """The direction of the bed's mean slope, in the shallow water around the points `inshore`."""
    distance = nearest(inshore, faces.middle)[0]
    weight = np.exp(-((distance / (TREND * width)) ** 2)) / (faces.depth + INSHORE * deepest)
    slope = fit_rises(faces.between, faces.rise, weight, comm).slope
    return slope / max(float(np.linalg.norm(slope)), 1e-300)


def _further_inshore(marked: Marked, rows: Indices, shoreward: Array, free: Any) -> Indices:
    """The `free` edges that carry a side on, up the beach and across any lagoon behind it."""
    edges = marked.edges
    normal = edges.normal[rows[-5:]].sum(axis=0)
    normal /= np.linalg.norm(normal)
    away = edges.middle - edges.middle[rows[-1]]
    ahead = away @ shoreward
    in_line = np.abs(away @ normal) < 0.2 * ahead + edges.length
    found = np.flatnonzero(
        free & in_line & (ahead > 0) & (edges.normal @ normal > 0.7 * edges.length)
    )
    return found[np.argsort(ahead[found])]


def _median_bed(cells: _Cells, along: Array, comm: Any, places: Array) -> Array:
    """The median bed on the line `along` from each place; NaN off the mesh. Collective."""
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import QhullError

    lines = places[:, None] + np.linspace(0, 1, SAMPLES)[:, None] * along
    distance = tree_of(lines.reshape(-1, 2)).query(cells.centres)[0]
    near = np.column_stack([cells.centres, cells.bed])[distance < 3 * cells.spacing]
    near = np.unique(np.concatenate(comm.allgather(near)).round(6), axis=0)
    try:
        found = LinearNDInterpolator(near[:, :2] - places[0], near[:, 2])(lines - places[0])
    except QhullError:  # the cells are in one row
        return np.full(len(places), np.nan)
    return np.ma.median(np.ma.masked_invalid(found), axis=1).filled(np.nan)


def _without_rocks(bed: Array, usual: Array, level: float) -> Array:
    """A side's bed, with the `usual` one of the coast in place of any knoll with water behind it.

    On a straight coast, one rock or one bad sounding would else become an endless reef.
    """
    rise = ROCK * (level - usual)
    lowest_behind = np.minimum.accumulate(bed[::-1])[::-1]
    is_rock = (rise > 0) & (bed > usual + rise) & (bed > lowest_behind + rise)
    return np.where(is_rock, usual, bed)


def _profile(
    marked: Marked,
    centres: Array,
    rows: Indices,
    shoreward: Array,
    level: float,
    usual: Callable[[Array], Array],
) -> Profile:
    """The profile of these edges. `usual` gives the coast's bed in line with some places."""
    from scipy.interpolate import PchipInterpolator

    edges = marked.edges
    half = np.abs(_tangents(edges.normal[rows]) @ shoreward) / 2
    middles = edges.middle[rows] @ shoreward
    start = (middles - half).min()
    # The profile stops at a gap in the side that is no mere rock, or at the first land's crest.
    gaps = np.diff(middles) > 1.5 * (edges.length[rows[1:]] + edges.length[rows[:-1]])
    if gaps.any():
        gaps &= ~(usual((centres[rows[1:]] + centres[rows[:-1]]) / 2) < level)
    bed = _without_rocks(edges.bed[rows], usual(centres[rows]), level)
    behind = (np.maximum.accumulate(bed)[:-1] > level) & (bed[1:] < level)
    count = int(np.argmax(np.append(gaps | behind, True))) + 1
    if count < len(rows) and behind[count - 1]:
        count = int(bed[:count].argmax()) + 1
    used, lengths = rows[:count], edges.length[rows[:count]]

    at, *columns = _spaced(
        centres[used] @ shoreward - start, lengths, bed[:count], *centres[used].T
    )
    ends = np.append(0, _spaced((middles + half)[:count] - start, lengths)[0])
    nodes = np.interp(np.arange(0, len(ends) - 0.99, 1 / DIVISIONS), np.arange(len(ends)), ends)
    cells = (nodes[1:] + nodes[:-1]) / 2
    profile = PchipInterpolator(at, columns[0])(cells) if len(at) > 1 else columns[0] + 0 * cells
    places = np.column_stack([np.interp(cells, at, column) for column in columns[1:]])
    return Profile(middles - start, nodes, profile, places)


def _spaced(distances: Array, lengths: Array, *values: Array) -> list[Array]:
    """The distances in order, and values at them, with those that nearly coincide averaged."""
    order = np.argsort(distances)
    apart = np.diff(distances[order]) > 0.2 * lengths[order][1:]
    group = np.append(0, np.cumsum(apart))
    return [np.bincount(group, a[order]) / np.bincount(group) for a in (distances, *values)]
