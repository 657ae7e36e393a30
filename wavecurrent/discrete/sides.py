"""The open sides of a mesh: the parts of its open boundary that run from the shore out to sea.

Beyond a side, the coast is taken to go on straight, with the profile that the side cuts.
"""

from typing import Any

import numpy as np

from wavecurrent.base.arrays import Array, Indices
from wavecurrent.discrete.side_survey import INSHORE, Coast, Side, Survey, tangents
from wavecurrent.meshes.boundaries import Marked
from wavecurrent.meshes.nearest import nearest

SEAWARD = 0.45  # the least cosine of the angle between a side and the normal to the coast
SLANT = 0.03  # the same for the sea's edge, along which a side goes on while that deepens evenly
EVEN = 0.95  # the correlation of depth with the distance from the shore that counts as even
DEEPENING = 0.6  # the most that a side's depth at the shore may be, over that at its outer end
OUTER_DEPTH = 0.3  # the least depth at the outer end, over the greatest; less is a bay's mouth


def find_sides(mesh: Any, marked: Marked, bed: Any, level: float) -> list[Side]:
    """The open sides, alike on every rank and on any number of them. `bed` is DG0. Collective."""
    edges = marked.edges
    depth = level - edges.bed
    if edges.middle.shape[1] == 1 or not (marked.is_open & (depth > 0)).any():
        return []
    survey = Survey(mesh, marked, bed, level)
    free, sides = marked.is_open.copy(), []
    chains = chains_of(edges.middle, edges.normal, marked.is_open & (depth > 0))
    for chain in sorted(chains, key=lambda chain: -depth[chain].max()):  # the sea before a lagoon
        for walk, turn in ((chain, 1), (chain[::-1], -1)):
            walk = walk[: np.argmin(np.append(free[walk], False))]
            if len(walk) < 3 or depth[walk[0]] > DEEPENING * depth[chain].max():
                continue
            coast = Coast(walk, _inshore_count(depth[walk]))
            shoreward = survey.shoreward(coast)
            outward = -turn * tangents(edges.normal[walk]) @ shoreward
            count = np.cumsum(outward - SEAWARD * edges.length[walk]).argmax() + 1
            inner, outer = depth[walk[0]], depth[walk[count - 1]]
            if count < 3 or outer <= max(
                inner / DEEPENING, OUTER_DEPTH * depth[walk[:count]].max()
            ):
                continue
            slanting = walk[count : np.cumsum(outward - SLANT * edges.length[walk]).argmax() + 1]
            if _deepens_evenly(-survey.centres[slanting] @ shoreward, depth[slanting]):
                count += len(slanting)
            rows = walk[:count][::-1]
            free[rows] = False
            rows = np.append(rows, _further_inshore(marked, rows, shoreward, free))
            free[rows] = False
            sides.append(Side(survey, rows, coast, shoreward))
    return sides


def _deepens_evenly(distances: Array, depths: Array) -> bool:
    """Whether a stretch of the sea's edge crosses the contours of a straight coast at a slant."""
    if len(depths) < 3 or depths[-1] < (1 + SLANT) * depths[0]:
        return False
    return bool(np.corrcoef(distances, depths)[0, 1] > EVEN)


def chains_of(middles: Array, normals: Array, wanted: Any) -> list[Indices]:
    """Each run of `wanted` edges that has two ends, anticlockwise, in the order of their places."""
    rows = np.flatnonzero(wanted)
    rows = rows[np.lexsort(middles[rows].T)]
    half = tangents(normals[rows]) / 2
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
