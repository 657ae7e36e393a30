"""The mesh with its bed and its boundaries, checked before anything is solved."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import firedrake as fd
import numpy as np
import ufl
from mpi4py import MPI

from wavecurrent.base.arrays import Array, Mask
from wavecurrent.base.errors import InputError
from wavecurrent.base.parameters import Coefficient
from wavecurrent.base.planes import fit_plane
from wavecurrent.discrete.parameter_maps import ParameterMaps
from wavecurrent.discrete.side_survey import Side, Survey
from wavecurrent.discrete.sides import find_sides
from wavecurrent.kernels.halos import add_to_owners
from wavecurrent.meshes.bathymetry.bed import Bed
from wavecurrent.meshes.boundaries import Boundary, mark_boundaries
from wavecurrent.meshes.edges import centres
from wavecurrent.meshes.nearest import nearest
from wavecurrent.meshes.projection import projection_of

SAME_PLACE = 1e-5  # m


def sample(mesh: Any, value: Any, key: str) -> Any:
    """A number, a function of x and y, or a UFL expression, at the centres of the cells."""
    field = fd.Function(fd.FunctionSpace(mesh, "DG", 0))
    if isinstance(value, ufl.core.expr.Expr):
        if value.ufl_shape:
            raise InputError(f"{key} must be a scalar, not of shape {value.ufl_shape}", key)
        field.interpolate(value)
    elif callable(value):
        try:
            values: Any = np.ma.asarray(value(*centres(mesh).T), dtype=float)
            field.dat.data_wo[:] = values.filled(np.nan)
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            problem = f"must give a number for each point of the arrays x and y: {error}"
            raise InputError(f"{key} {problem}", key) from error
    elif isinstance(value, int | float | np.number):
        field.dat.data_wo[:] = value
    else:
        raise InputError(
            f"{key} must be a number, a function of x and y or a UFL expression, not {value!r}", key
        )
    missing = mesh.comm.allreduce(int((~np.isfinite(field.dat.data_ro)).sum()))
    if missing:
        raise InputError(f"{key} is not a finite number in {missing} cells; fill the gaps", key)
    return field


class Domain:
    """A mesh with its bed, its marked boundaries, its open sides and its parameters' maps."""

    # For a transect that does not lie along x, its direction in each cell.
    axis: Array | None = None

    def __init__(
        self,
        mesh: Any,
        bed: Any,
        boundaries: Mapping[str, Boundary],
        level: float,
        sides: str | None = None,
    ) -> None:
        if not isinstance(mesh, fd.MeshGeometry):
            raise InputError(f"the mesh must be a Firedrake mesh, not {mesh!r}", "mesh")
        self.mesh, self.level = mesh, level
        self.centres = centres(mesh)
        self.notes: list[str] = []
        self.bed = self.sample(bed, "bed", level)
        self.marked = mark_boundaries(mesh, boundaries, self.bed, sides, level)
        self.cells: int = mesh.comm.allreduce(mesh.cell_set.size)
        self.notes += self.marked.notes
        self.sides = find_sides(mesh, self.marked, self.bed, level)
        self.is_side = np.zeros_like(self.marked.is_open)
        for side in self.sides:
            self.is_side[side.rows] = True
        self.maps = ParameterMaps(mesh, self.bed.dat.data_ro < level)
        self.typical_open_depth = self.open_depth_for(self.marked.edges.bed)
        self.changed: dict[str, Any] = {}  # numbers and maps that stand for those given, by key

    def change(self, bed: Array, level: float) -> None:
        """Take another bed and still level. Each edge keeps its kind, and each side its edges."""
        self.bed.dat.data_wo[:], self.level = bed, level
        self.marked.edges.bed[:] = self.on_edges(bed)
        if self.sides:
            survey = Survey(self.mesh, self.marked, self.bed, level)
            self.sides[:] = [
                Side(survey, side.rows, side.coast, survey.shoreward(side.coast))
                for side in self.sides
            ]
        self.typical_open_depth = self.open_depth_for(self.marked.edges.bed)

    def in_cells(self, centres: Array, values: Array) -> Array:
        """Values at the centres of any ranks' cells, summed in each of this rank's cells."""
        found = np.zeros(len(self.centres))
        if len(values) and len(found):
            distance, cell = nearest(self.centres, centres)
            np.add.at(found, cell[distance < SAME_PLACE], values[distance < SAME_PLACE])
        return found

    def sample_maps(self, coefficients: Mapping[str, Coefficient], is_wet: Mask) -> None:
        """Read and check the coefficients that are maps. Later ones too must cover `is_wet`."""
        self.maps = ParameterMaps(self.mesh, is_wet)
        for key, given in coefficients.items():
            if not isinstance(given, Real):
                self.maps.values(key, given)

    def map_values(self, key: str, given: Coefficient, fill: float | None = None) -> Array:
        """The map of a parameter in this rank's cells, with `fill` in its gaps. Collective."""
        return self.changed[key] if key in self.changed else self.maps.values(key, given, fill)

    def sample(self, value: Any, key: str, level: float = np.inf) -> Any:
        """A value at the cells' centres, in DG0. A `Bed` is first put in the mesh's coordinates."""
        if isinstance(value, Bed):
            try:
                value = value.on(self.mesh, level)
                self.notes += value.notes
                return sample(self.mesh, value, key)
            except InputError as error:
                raise InputError(str(error), key) from error
        return sample(self.mesh, value, key)

    def checked(self, check: Callable[["Domain", Mask], list[str]], is_wet: Mask) -> list[str]:
        """The notes of a check. If it fails, a doubt about the bed may be the real cause."""
        try:
            return check(self, is_wet)
        except InputError as error:
            doubts = [f". Or {note}" for note in self.notes if "upside down" in note]
            raise InputError("".join([str(error), *doubts]), error.key) from error

    def count(self, cells: Mask) -> int:
        """The number of marked cells, over all ranks."""
        return self.mesh.comm.allreduce(int(cells.sum()))

    def span(self, values: Array) -> tuple[float, float]:
        """The least and the greatest value, over all ranks."""
        comm = self.mesh.comm
        low = comm.allreduce(float(values.min(initial=np.inf)), MPI.MIN)
        return low, comm.allreduce(float(values.max(initial=-np.inf)), MPI.MAX)

    def check_wet(self, depth: Array, min_depth: float) -> None:
        """Refuse a mesh with no water on it."""
        if self.span(depth)[1] <= min_depth:
            low, high = self.span(self.bed.dat.data_ro)
            raise InputError(
                f"the whole mesh is dry: its bed lies from {low:.4g} to {high:.4g} m. Raise the "
                'level or, if the bed holds depths, set bed.positive = "down" ("up" if it holds '
                "elevations)",
                "water.level",
            )

    @property
    def least_open_depth(self) -> float:
        """The least still depth of the wet, open edges where the given waves apply, m."""
        depth = self.level - self.marked.edges.bed
        return float(depth[self.seaward & (depth > 0)].min(initial=np.inf))

    def open_depth_for(self, bed: Array) -> float:
        """The `typical_open_depth`, m, for this bed inside each exterior edge.

        That is the still depth of the open edges where the given waves apply, as a mean by area.
        """
        edges = self.marked.edges
        depth = np.maximum(self.level - bed, 0) * self.seaward
        area = depth @ edges.length
        return float(depth**2 @ edges.length / area) if area else 1.0

    @property
    def seaward(self) -> Mask:
        """The open edges, but of each side only the outermost."""
        seaward = self.marked.is_open & ~self.is_side
        seaward[[side.rows[0] for side in self.sides]] = True
        return seaward

    def on_edges(self, values: Array) -> Array:
        """Values of this rank's cells, inside each exterior edge of the whole mesh. Collective."""
        edges, field = self.marked.edges, fd.Function(self.bed.function_space())
        field.dat.data_wo[:] = values
        mine = field.dat.data_ro_with_halos[edges.cell[edges.rank == self.mesh.comm.rank]]
        return np.concatenate(self.mesh.comm.allgather(mine))

    def from_edges(self, values: Array) -> Array:
        """The transpose of `on_edges`: each edge's value is added to its cell. Collective."""
        edges, field = self.marked.edges, fd.Function(self.bed.function_space())
        mine = edges.rank == self.mesh.comm.rank
        np.add.at(field.dat.data_wo_with_halos, edges.cell[mine], values[mine])
        add_to_owners(field.dat)
        return field.dat.data_ro.copy()

    def beside(self, name: str) -> Mask:
        """The cells that have an edge on the boundary of this name."""
        marks = fd.Function(self.marked.edges.space)
        marks.dat.data_wo[:] = self.marked.on_faces(self.marked.masks[name])
        test = fd.TestFunction(self.bed.function_space())
        return (
            fd.assemble(test * fd.conditional(marks > 0.5, 1, 0) * fd.ds(degree=0)).dat.data_ro > 0
        )

    def entering(self, headings: Sequence[tuple[float, float]], is_wet: Mask, key: str) -> Mask:
        """Which headings come in by a wet, open edge. It is an error if none does."""
        edges, comm = self.marked.edges, self.mesh.comm
        wet = fd.Function(self.bed.function_space())
        wet.dat.data_wo[:] = is_wet
        mine = self.marked.is_open & (edges.rank == comm.rank)
        own = edges.normal[mine] * wet.dat.data_ro_with_halos[edges.cell[mine], None]
        normals = np.concatenate(comm.allgather(own))
        length, (x, y) = np.hypot(*normals.T).sum(), normals.sum(axis=0)
        entry = np.array([np.maximum(-normals @ heading, 0).sum() for heading in headings])
        if length == 0:
            raise InputError(
                'waves need an open boundary under water to enter by; give one kind = "open"',
                "boundaries",
            )
        if entry.max() < 0.02 * length:
            facing = round(np.degrees(np.arctan2(x, y))) % 360
            raise InputError(
                "these waves head out to sea, or along it, and enter through no open boundary. "
                f"Give the direction that they come FROM, clockwise from +y: {facing} comes "
                "straight in",
                key,
            )
        return entry >= 0.02 * length

    def upslope(self, is_wet: Mask | None = None) -> Array:
        """The gradient of the plane that best fits the bed under the water."""
        is_wet = self.bed.dat.data_ro < self.level if is_wet is None else is_wet
        weights = is_wet.astype(float)
        return fit_plane(self.centres, self.bed.dat.data_ro, weights, self.mesh.comm).slope


def north_of(mesh: Any) -> float:
    """The bearing of true north from +y, if the mesh was projected for the user; else zero."""
    projection = projection_of(mesh)
    if projection is None or projection.source in (None, projection.crs):
        return 0.0
    return float(projection.to_grid_direction(0.0))
