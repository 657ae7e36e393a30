"""Whether a wall that nobody asked for, or the sea's edge, turns a current. NumPy on one rank."""

from collections.abc import Mapping, Sequence

import numpy as np

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.meshes.boundaries import Marked
from wavecurrent.meshes.nearest import nearest
from wavecurrent.meshes.sides import sides_in_water
from wavecurrent.output.grid import Grid

FIELDS = ("depth", "ubar", "vbar", "ubar_stokes", "vbar_stokes")
REACH = 0.25  # of a wall's length, or of the mesh's width if less: how far off it turns a current
TURNED_SHARE = 0.2  # of the main current: the least flow to or from a wall that counts
TURNED_SPEED = 0.03  # m/s: the least such flow that counts, whatever the main current
FASTEST_AREA = 0.02  # the part of an area whose speed stands for it, so that no one cell does
LANDWARD = 45.0  # degrees: a wall that faces more nearly away from the sea is the shore


class Barriers:
    """Parts of the boundary that a steady current cannot cross, with the `faces` of each name."""

    def __init__(self, marked: Marked, faces: Mapping[str, Mask]) -> None:
        self._edges = marked.edges
        self.faces = {name: mask for name, mask in faces.items() if mask.any()}

    def turning(
        self, grid: Grid, fields: Mapping[str, Array], min_depth: float
    ) -> dict[str, float]:
        """The speed of the net flow to or from each wall that turns a current, in m/s."""
        edges, wet = self._edges, fields["depth"] >= min_depth
        if not wet.any():
            return {}
        centres, area = grid.centres[wet], grid.sizes[wet]
        flow = np.column_stack([fields[n] + fields[f"{n}_stokes"] for n in ("ubar", "vbar")])[wet]
        least = max(TURNED_SHARE * _fastest(np.hypot(*flow.T), area), TURNED_SPEED)
        found = {}
        for name, faces in self.faces.items():
            normals = edges.normal[faces] / edges.length[faces, None]
            distance, face = nearest(edges.middle[faces], centres)
            width = np.ptp(centres @ normals[edges.length[faces].argmax()])
            reach = REACH * min(edges.length[faces].sum(), width)
            near = distance <= np.maximum(reach, 2 * edges.length[faces][face])
            across = abs((flow * normals[face]).sum(axis=1))
            if near.any() and (speed := _fastest(across[near], area[near])) > least:
                found[name] = speed
        return found


def chosen_walls(marked: Marked, level: float) -> Barriers:
    """The sides that cut the water at `level`, and are closed only because that is the default."""
    edges = marked.edges
    if edges.middle.shape[1] == 1 or not marked.chosen_walls.any():
        return Barriers(marked, {})
    depth = (level - edges.bed).clip(0)
    seaward = (marked.is_open * depth**2) @ edges.normal
    limit = np.cos(np.radians(LANDWARD)) * edges.length * np.hypot(*seaward)
    is_landward = -edges.normal @ seaward > limit
    is_side = sides_in_water(edges, level, ~marked.chosen_walls & ~marked.is_open)
    suspect = marked.chosen_walls & is_side & ~is_landward & (depth > 0)
    return Barriers(marked, {name: mask & suspect for name, mask in marked.masks.items()})


def sea_edges(marked: Marked, level: float, is_side: Mask, tidal: Mask | bool) -> Barriers:
    """The open edges of a coast, not its sides nor `tidal`, where a steady flow is resisted.

    There are none if the mesh has no sides, or a river, whose water must leave by them.
    """
    if not is_side.any() or "river" in marked.kinds.values():
        return Barriers(marked, {})
    resisting = marked.is_open & ~(is_side | tidal) & (marked.edges.bed < level)
    return Barriers(marked, {name: mask & resisting for name, mask in marked.masks.items()})


def sea_edge_warning(name: str, speed: float) -> str:
    """The warning that the open boundary `name` turns a current of `speed`, in m/s."""
    return (
        f"a current of {speed:.2g} m/s reaches the seaward edge of the mesh, at the boundary "
        f"{name}. That edge lets long waves out but turns a steady current, so the flow near it "
        "is too confined; move it out to sea, with mesh.x and mesh.y or a wider bed"
    )


def wall_warning(names: Sequence[str], speed: float) -> str:
    """The warning that the walls of these names turn a current of `speed`, in m/s."""
    listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    subject = "boundaries {} are walls" if len(names) > 1 else "boundary {} is a wall"
    return (
        f"the {subject.format(listed)} by default, where a current of {speed:.2g} m/s is turned. "
        'If the coast goes on, set mesh.sides = "open", or make the mesh periodic; if a wall is '
        'meant, give it kind = "wall" under [boundaries]'
    )


def _fastest(speed: Array, area: Array) -> float:
    """The speed that is exceeded over `FASTEST_AREA` of the area."""
    order = np.argsort(-speed)
    return float(speed[order[np.searchsorted(area[order].cumsum(), FASTEST_AREA * area.sum())]])
