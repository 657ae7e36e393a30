"""The grid that the forms are written on (`forms.core.grid.Grid` says what each method means)."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import firedrake as fd
import numpy as np
import ufl
from ufl.algorithms import extract_coefficients
from ufl.constantvalue import Zero
from ufl.core.expr import Expr

from wavecurrent.base.arrays import Array
from wavecurrent.base.checks import check_layered_mesh
from wavecurrent.discrete.array_rules import ArrayRule, OverLayers, RunningMaximum
from wavecurrent.discrete.fields import Fields, joined, parted
from wavecurrent.discrete.ramp import grown
from wavecurrent.discrete.reconstruction import Reconstruction
from wavecurrent.discrete.updates import run
from wavecurrent.forms.core.grid import FaceRule
from wavecurrent.kernels import lines
from wavecurrent.kernels.elements import Part


class Frame(NamedTuple):
    """Where the cells of a transect lie on the map: a row of x and y for each."""

    axis: Array  # the unit vector along the transect
    centres: Array


class LayeredGrid(Fields):
    """A transect or a mesh of triangles, extruded from 0 at the bed to 1 at the surface."""

    def __init__(
        self, base: Any, interfaces: Array, edges: Array, frame: Frame | None = None
    ) -> None:
        """`edges` says of each face whether it is an open edge, a river's, and an open side's.

        A transect with a `frame` lies along an open side of another grid.
        """
        super().__init__(base, interfaces)
        self._edges, self._frame = edges, frame
        self.parameter: Callable[..., Expr] = lambda key, value, fill=None: self.constant(value)
        self._handed: dict[str, tuple[LayeredGrid, Expr]] = {}
        self._received: list[tuple[str, Fields, Any]] = []
        self.axis = ufl.as_vector([1, 0])
        if frame:
            self.axis = self.function((2,), depth_independent=True)
            self.write(self.axis, frame.axis)
        self.levels = interfaces
        self.thickness = np.diff(interfaces)
        self.dx = ufl.dx(self.mesh, degree=(2, 0))
        self.dx_cell = ufl.dx(self.mesh, degree=(0, 0))
        self.faces = ufl.dS_v(self.mesh, degree=(0, 0))
        self.edges = ufl.ds_v(self.mesh, degree=(0, 0))
        self.interfaces = ufl.dS_h(self.mesh, degree=(2, 0))
        self.interfaces_cell = ufl.dS_h(self.mesh, degree=(0, 0))
        self.ramp = 0.0  # s from time zero, over which the forcing grows; 0 for a sudden start
        self.from_rest = True  # if not, time zero has its forcing, and only the tide is ramped
        self.time = self.varying(lambda time: time)
        self.unsteady = self.constant(0.0)
        self.inverse_step = self.constant(0.0)
        self.memory_rate = self.constant(0.0)
        self.history: dict[Any, Any] = {}  # for each field that has a rate, its past value
        self._diagnosed: dict[tuple[Any, ...], Expr] = {}
        self.open = self.function(depth_independent=True, on_faces=True)
        self.river = self.like(self.open)
        self.write(self.open, edges[:, 0])
        self.write(self.river, edges[:, 1])
        self.side = self.sheltered = ufl.zero()
        if base.comm.allreduce(bool(edges[:, 2].any())):
            self.side = self.like(self.open)
            self.write(self.side, edges[:, 2])
            self.sheltered = self.outside("sheltered", self.side)
        self._measure_layers()
        with self.updates.once():
            self._measure_cells()

    def tide_share(self, time: float) -> float:
        """The part of the tide's departure from time zero that the ramp lets through."""
        return 1.0 if self.held else grown(time, self.ramp)

    def forcing_share(self, time: float) -> float:
        """The part of the waves' forcing, the wind and the rivers that the ramp lets through."""
        return self.tide_share(time) if self.from_rest else 1.0

    def horizontal(self, vector: Expr) -> Expr:
        """The x and y components of a vector of the layered mesh."""
        return vector[0] * self.axis if self.dimension == 1 else ufl.as_vector([*vector][:2])

    def along_mesh(self, vector: Expr) -> Expr:
        return ufl.dot(vector, self.axis) * self.axis if self.dimension == 1 else vector

    def outside(self, name: str, value: Expr) -> Expr:
        if self._frame:
            self._handed[name] = self, value
        if isinstance(self.side, Zero):
            return ufl.zero(*value.ufl_shape)
        by_column = self.is_depth_independent(value)
        field = self.function(value.ufl_shape, depth_independent=by_column, on_faces=True)
        self._received.append((name, self, field))
        return field

    @property
    def handed_fields(self) -> dict[str, tuple["LayeredGrid", Any]]:
        """On a transect along a side, what `outside` has asked for, each with its grid."""
        return {name: (grid, grid.diagnose(value)) for name, (grid, value) in self._handed.items()}

    def handed(self) -> dict[str, Array]:
        """The values of the `handed_fields` in each cell."""
        fields = self.handed_fields
        for _, field in fields.values():
            run(self.updates.needed_by(field)[-1:])  # all that it reads is up to date
        return {name: grid.read(field) for name, (grid, field) in fields.items()}

    def set_outside(self, values: Mapping[str, Array]) -> None:
        """Take, on each face, what the transects along the sides have `handed`."""
        for name, grid, field in self._received:
            grid.write(field, values[name])

    @property
    def outside_fields(self) -> dict[Any, tuple[str, Fields]]:
        """Those that `outside` has given, each with its name and its grid."""
        return {field: (name, grid) for name, grid, field in self._received}

    def set_frame(self, frame: Frame) -> None:
        """Move a transect on the map, and follow its nodes."""
        self.follow_mesh()
        for grid in (self, *self._joined):
            assert isinstance(grid, LayeredGrid)
            grid.write(grid.axis, frame.axis)
            grid.write(grid.centre, frame.centres)

    def directional(self, count: int) -> "LayeredGrid":
        bins = LayeredGrid(self.base, np.linspace(0, 1, count + 1), self._edges, self._frame)
        bins.join(self)
        self._received += bins._received
        bins._received, bins._handed = self._received, self._handed
        bins.inverse_step, bins.history = self.inverse_step, self.history
        return bins

    def adopt(self, values: Sequence[Expr], other: Any) -> list[Expr]:
        source = other.diagnose(joined(values))
        field = self.function(source.ufl_shape, depth_independent=True)
        return parted(self.define_by_array(field, source, ArrayRule(), other), values)

    def unknowns(self, count: int, *, depth_independent: bool) -> tuple[Expr, Expr]:
        field = self.function((count,), depth_independent=depth_independent)
        in_solvers_order = Part("cell", not depth_independent, count)
        self.columns.parts[field] = (in_solvers_order,)
        return field, fd.TestFunction(field.function_space())

    def cell_means(self, form: ufl.Form, unknowns: Expr) -> Expr:
        size = self.area if self.is_depth_independent(unknowns) else self.volume
        return self.define(self.like(unknowns), form) / size

    def given(self, values: Array) -> Expr:
        field = self.function(depth_independent=False)
        self.write(field, values)
        return field

    def diagnose_in_layers(self, value: Expr) -> Expr:
        """Like `diagnose`, but always in layers, so that one kernel can read it either way."""
        source = self.diagnose(value)
        if not self.is_depth_independent(source):
            return source
        field = self.function(value.ufl_shape, depth_independent=False)
        return self.define_by_lines(field, source, lines.picked(np.zeros(self.layers)))

    def diagnose(self, value: Expr) -> Expr:
        if isinstance(value, fd.Function):
            check_layered_mesh(value)
            return value
        if (value,) not in self._diagnosed:
            by_column = self.is_depth_independent(value)
            field = self.function(value.ufl_shape, depth_independent=by_column)
            self._diagnosed[value,] = self.define(field, value)
        return self._diagnosed[value,]

    def diagnose_all(self, *values: Expr) -> list[Expr]:
        return parted(self.diagnose(joined(values)), values)

    def fixed(self, *values: Expr) -> list[Expr]:
        vector = joined(values)
        with self.updates.once():
            field = self.diagnose(vector)
        if not self.is_depth_independent(vector) and self.is_by_layer(vector):
            self.mark_by_layer(field)
        return parted(field, values)

    def at_interfaces(self, value: Expr) -> Expr:
        return ufl.replace(ufl.as_ufl(value), {self._layer: self._layer_about_top})

    def depth_mean(self, value: Expr) -> Expr:
        if isinstance(value, fd.Function) or (value,) in self._diagnosed:
            return self._weighted(value, self.thickness)
        if (value, "mean") not in self._diagnosed:  # with no array of the layers' values between
            field = self.function(value.ufl_shape, depth_independent=True)
            test = fd.TestFunction(field.function_space()) / self.area
            form = ufl.inner(value, test) * self.dx_cell
            self._diagnosed[value, "mean"] = self.define(field, form)
        return self._diagnosed[value, "mean"]

    def at_height(self, value: Expr, fraction: float) -> Expr:
        weights = [np.interp(fraction, self._middles, row) for row in np.eye(self.layers)]
        return self._weighted(value, np.array(weights))

    def sum_below(self, value: Expr) -> Expr:
        return self._by_column(value, ("sum",), lines.RUNNING_SUM)

    def greatest_below(self, value: Expr) -> Expr:
        return self._by_column(value, ("max",), RunningMaximum())

    def mean_below(self, value: Expr, fraction: float) -> Expr:
        heights = fraction * self._middles[:, None]
        weights = np.clip(heights - self.levels[:-1], 0, self.thickness) / heights
        return self._by_column(value, ("mean", fraction), OverLayers(weights))

    def upside_down(self, value: Expr) -> Expr:
        assert np.allclose(self.thickness, self.thickness[::-1])
        return self._by_column(value, ("flip",), lines.picked(np.arange(self.layers)[::-1]))

    def layer_above(self, value: Expr) -> Expr:
        above = np.minimum(np.arange(1, self.layers + 1), self.layers - 1)
        return self._by_column(value, ("above",), lines.picked(above))

    def neighbours(self, value: Expr) -> Expr:
        ring = (np.arange(self.layers) + np.array([[-2], [-1], [1], [2]])) % self.layers
        field = self.function((4,), depth_independent=False)
        return self.define_by_lines(field, self.diagnose_in_layers(value), lines.picked(ring))

    def between_interfaces(self, value: Expr) -> Expr:
        weights = (np.eye(self.layers) + np.eye(self.layers, k=-1)) / 2
        return self._by_column(value, ("between",), OverLayers(weights))

    def face_form(self, test: Expr, faces: FaceRule, edges: Expr | None = None) -> ufl.Form:
        inside = ufl.inner(test("+"), faces("+", "-")) + ufl.inner(test("-"), faces("-", "+"))
        form = inside * self.faces
        return form if edges is None else form + ufl.inner(test, edges) * self.edges

    def face_sum(self, faces: FaceRule, edges: Expr | None = None) -> Expr:
        sample = faces("+", "-")
        by_column = self.is_depth_independent(sample, *(() if edges is None else (edges,)))
        field = self.function(sample.ufl_shape, depth_independent=by_column)
        test = fd.TestFunction(field.function_space()) / (self.area if by_column else self.volume)
        return self.define(field, self.face_form(test, faces, edges))

    def edge_mean(self, value: Expr) -> Expr:
        return self._on_faces(lambda test: test * value / self.length * self.edges)

    def diagnose_on_faces(self, value: Expr) -> Expr:
        """A depth-independent scalar on the faces between columns."""
        return self._on_faces(lambda test: (test / self.length)("+") * value * self.faces)("+")

    def _on_faces(self, form: Callable[[Expr], ufl.Form]) -> Expr:
        field = self.function(depth_independent=True, on_faces=True)
        return self.define(field, form(fd.TestFunction(field.function_space())))

    def gradient(self, value: Expr, weight: Expr | None = None) -> Expr:
        """Least squares over the neighbours: exact for a linear field, on any mesh."""
        return self._differences(value, weight, ufl.outer if value.ufl_shape else operator.mul)

    def inward(self, gradient: Expr) -> Expr:
        if self.dimension == 1:
            return gradient
        around = self.face_sum(lambda side, other: gradient(other) / self.length(side))
        return gradient + self.beside_edge * (around * self.area / self._neighbours - gradient)

    def divergence(self, value: Expr, weight: Expr | None = None) -> Expr:
        return self._differences(value, weight, ufl.dot)

    def _differences(
        self, value: Expr, weight: Expr | None, product: Callable[[Expr, Expr], Expr]
    ) -> Expr:
        factor = 1 if weight is None else weight("+") * weight("-")

        def rule(side: str, other: str) -> Expr:
            lever = ufl.dot(self._least_squares(side), self._between(side, other))
            return product(value(other) - value(side), lever * (factor / self.length(side)))

        return self.face_sum(rule)

    def fit(self, along: FaceRule, weight: Expr) -> Expr:
        """The vector whose products with the lines to the neighbours' centres best fit `along`."""
        inverse = self._inverse_moments(weight)
        return self.face_sum(
            lambda side, other: (
                ufl.dot(inverse(side), self._between(side, other))
                * (weight * along(side, other) / self.length(side))
            )
        )

    def _between(self, side: str, other: str) -> Expr:
        return self.offset(side) - self.offset(other)

    def _inverse_moments(self, weight: Expr | float) -> Expr:
        def spread(side: str, other: str) -> Expr:
            line = self._between(side, other)
            return weight * ufl.outer(line, line) / self.length(side)

        moments = self.face_sum(spread)
        # The ridge serves a corner cell with one neighbour, and a transect across its own line.
        across = ufl.perp(self.axis)
        ridge = ufl.outer(across, across) if self.dimension == 1 else 1e-8 * ufl.Identity(2)
        return self.diagnose(ufl.inv(moments + ufl.tr(moments) * ridge))

    def past(self, value: Expr) -> Expr:
        fields = extract_coefficients(value)
        for field in fields:
            if field not in self.history:
                self.history[field] = self.like(field)
                self.updates.remember(self.history[field], field)
        return ufl.replace(value, {field: self.history[field] for field in fields})

    def rate(self, value: Expr, diagnosed: Expr | None = None, *, positive: bool = False) -> Expr:
        past = self.past(value if diagnosed is None else diagnosed)
        return self.inverse_step * (value - (ufl.max_value(past, 0) if positive else past))

    def _weighted(self, value: Expr, weights: Array) -> Expr:
        rule = lines.weighted(weights)
        return self._by_column(value, tuple(weights), rule, depth_independent=True)

    def _by_column(
        self,
        value: Expr,
        key: tuple[Any, ...],
        rule: ArrayRule | lines.LineRule,
        *,
        depth_independent: bool = False,
    ) -> Expr:
        """The diagnostic field that `rule` makes of the array of cells by layers."""
        if (value, key) not in self._diagnosed:
            source = self.diagnose_in_layers(value)
            field = self.function(value.ufl_shape, depth_independent=depth_independent)
            if isinstance(rule, lines.LineRule):
                self._diagnosed[value, key] = self.define_by_lines(field, source, rule)
            else:
                self._diagnosed[value, key] = self.define_by_array(field, source, rule)
        return self._diagnosed[value, key]

    def _measure_layers(self) -> None:
        def by_layer(*columns: Array) -> Any:
            field = self.by_layer((len(columns),))
            self.write(field, np.column_stack(columns))
            return field

        lower, upper = self.levels[:-1], self.levels[1:]
        self._middles = middle = (lower + upper) / 2
        self._layer = by_layer(lower, middle, upper)
        self._layer_about_top = by_layer(middle, upper, np.append(middle[1:], 1))
        self.lower, self.middle, self.upper = self._layer
        ends = np.eye(self.layers)[[0, -1]] / self.thickness
        self.at_bed, self.at_surface = by_layer(*ends)
        self.lowest = self.constant(middle[0])

    def _measure_cells(self) -> None:
        position = self.horizontal(ufl.SpatialCoordinate(self.mesh))
        self.normal = self.horizontal(ufl.FacetNormal(self.mesh))
        self.centre = self.diagnose(position)
        self.offset = offset = position - self.centre
        if self._frame:
            self.centre = self.function((2,), depth_independent=True)
            self.write(self.centre, self._frame.centres)

        self.area = self.function(depth_independent=True)
        test = fd.TestFunction(self.area.function_space())
        self.define(self.area, test * self.dx_cell)
        self.volume = self.area * (self.upper - self.lower)
        self.length = self._on_faces(lambda test: test("+") * self.faces + test * self.edges)
        self.on_boundary = self._on_faces(lambda test: test / self.length * self.edges)
        self._least_squares = self._inverse_moments(1)

        square = ufl.dot(offset, offset) / self.length
        unreconstructed = self.open - self.side + self.river if self.dimension == 2 else 1
        squares, edges, open_edges = self.area * self.face_sum(
            lambda side, _: ufl.as_vector([square(side), 0, 0]),
            ufl.as_vector([square, 1 / self.length, unreconstructed / self.length]),
        )
        self._neighbours = self.diagnose(ufl.max_value(self.dimension + 1 - edges, 1))
        self.size = self.diagnose(self.area if self.dimension == 1 else ufl.sqrt(2 * self.area))
        self.reach, self.beside_edge, self.beside_sea, self.spread = self.diagnose_all(
            ufl.sqrt(squares * self.dimension / (self.dimension + 1)),
            ufl.min_value(edges, 1),
            ufl.min_value(open_edges, 1),
            squares * self.dimension / 6,  # the cell's mean of the square of the offset
        )

    @cached_property
    def _reconstruction(self) -> Reconstruction:
        with self.updates.once():
            return Reconstruction(self)

    def at_centres(self, velocity: Expr, wet: Expr) -> Expr:
        """A velocity of the current's element, as a diagnostic field at the cells' centres."""
        if self.dimension == 1:
            return self.diagnose(velocity)
        return self._reconstruction.at_centres(velocity, wet)

    def centre_form(self, force: Expr, test: Expr, wet: Expr) -> ufl.Form:
        if self.dimension == 1:
            return ufl.dot(force, test) * self.dx
        return self._reconstruction.tested(force, test, wet)
