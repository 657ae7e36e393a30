"""What the forms may ask of the mesh that they are written on."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from ufl import Form, Measure
from ufl.core.expr import Expr

from wavecurrent.base.arrays import Array

# A value on a face, as the cell on one side sees it. Its arguments are that side and the other.
FaceRule = Callable[[str, str], Expr]


class Grid(Protocol):
    """Columns of layers, in x, y and the fraction of the depth above the bed.

    A *cell value* is constant in each cell of each layer. A *depth-independent* one is the same
    throughout a column, and is computed once for the column. A *diagnostic field* holds a cell
    value, and has an update that computes it anew whenever the unknowns change. The methods that
    reach beyond a cell return such fields. Vectors have two components, on a transect too.
    """

    dx: Measure  # cells, exact for a product of two velocities
    dx_cell: Measure  # cells, exact for cell values
    faces: Measure  # between columns
    edges: Measure  # on the boundary
    interfaces: Measure  # between layers; the side "+" is the lower
    interfaces_cell: Measure  # the same, exact for cell values

    centre: Expr  # of the cell, in x and y
    normal: Expr  # out of the cell, on a face or an edge
    offset: Expr  # from the cell's centre
    open: Expr  # on an edge: 1 if it is open, 0 on a wall
    river: Expr  # on an edge: 1 if a river comes in by it
    side: Expr  # on an edge: 1 if it belongs to an open side, which runs out from the shore
    sheltered: Expr  # the same, while the waves come in over the coast beyond that side
    dimension: int  # 1 on a transect, 2 on triangles
    size: Expr  # the cell's width
    area: Expr  # of the cell, in plan
    length: Expr  # of a face or an edge, in plan
    reach: Expr  # a bound on the distance from the centre to the middle of a face
    beside_sea: Expr  # 1 in a transect's end cells, and where water may enter by no open side

    layers: int
    lower: Expr  # the layer's bottom, middle and top, as fractions of the depth above the bed
    middle: Expr
    upper: Expr
    lowest: Expr  # the middle of the lowest layer
    at_bed: Expr  # zero but in the lowest layer, with a depth mean of 1
    at_surface: Expr
    time: Expr
    memory_rate: Expr  # what `rate` multiplies a change by, for a value that is not inertia
    unsteady: Expr  # 1 while marching in time, 0 while solving for a steady state

    def along_mesh(self, vector: Expr) -> Expr:
        """The part of a vector that lies along the mesh: on a transect, that along its line."""

    def outside(self, name: str, value: Expr) -> Expr:
        """On the edges of an open side, what this cell value is where the coast goes on beyond.

        It is zero on other edges. Each value that is asked for needs a `name` of its own.
        """

    def constant(self, value: float | tuple[float, ...]) -> Expr:
        """A number that can change without compiling."""

    def parameter(self, key: str, value: Any, fill: float | None = None) -> Expr:
        """A coefficient of a law, by its case key: a number, or a map in any form of a bed's.

        It is the same object each time, and other values of the same kind compile nothing.
        `fill` stands where a map has no data.
        """

    def varying(self, value: Callable[[float], float | tuple[float, ...]]) -> Expr:
        """A constant that follows the time."""

    def varying_by_column(self, values: Callable[[float], Array]) -> Expr:
        """A depth-independent vector that follows the time, from a row for each column."""

    def varying_by_layer(self, values: Callable[[float], Array]) -> Expr:
        """A cell value that follows the time, from an array with a number for each layer."""

    def varying_in_cells(self, values: Callable[[float], Array]) -> Expr:
        """A cell value that follows the time, from an array like that of `given`."""

    def given(self, values: Array) -> Expr:
        """A cell value, from an array with a row for each column and a number for each layer."""

    def directional(self, count: int) -> "Grid":
        """The directional grid: the same columns, with `count` equal layers for the bins."""

    def adopt(self, values: Sequence[Expr], other: "Grid") -> list[Expr]:
        """Depth-independent values of another grid on the same columns, as fields of this one."""

    def unknowns(self, count: int, *, depth_independent: bool) -> tuple[Expr, Expr]:
        """A vector of cell values to be solved for, and its test function."""

    def cell_means(self, form: Form, unknowns: Expr) -> Expr:
        """The cell values that a form stands for, if it has the test function of `unknowns`."""

    def is_depth_independent(self, *values: Expr) -> bool:
        """Whether some expressions are all the same throughout each column."""

    def diagnose(self, value: Expr) -> Expr:
        """A diagnostic field of `value` at the cells' centres. Preconditioners hold it fixed."""

    def diagnose_all(self, *values: Expr) -> list[Expr]:
        """Several scalars and vectors, as diagnostic fields that one update computes."""

    def fixed(self, *values: Expr) -> list[Expr]:
        """Like `diagnose_all`, for values that never change."""

    def at_interfaces(self, value: Expr) -> Expr:
        """A function of height, moved from the layer's middle to its top."""

    def depth_mean(self, value: Expr) -> Expr:
        """The mean over the column."""

    def at_height(self, value: Expr, fraction: float) -> Expr:
        """The value at a fraction of the depth above the bed, or in the nearest layer."""

    def sum_below(self, value: Expr) -> Expr:
        """The sum over this layer and all those under it."""

    def greatest_below(self, value: Expr) -> Expr:
        """The greatest in this layer and all those under it."""

    def mean_below(self, value: Expr, fraction: float) -> Expr:
        """The mean of a vector, from the bed up to a fraction of this layer's height."""

    def upside_down(self, value: Expr) -> Expr:
        """The value as far under the surface as this layer is over the bed."""

    def layer_above(self, value: Expr) -> Expr:
        """The value one layer up; the top layer keeps its own."""

    def between_interfaces(self, value: Expr) -> Expr:
        """A value on the top of each layer, and zero at the bed, moved to the layer's middle."""

    def neighbours(self, value: Expr) -> Expr:
        """A scalar in the two layers below and the two above, as if the layers made a ring."""

    def face_form(self, test: Expr, faces: FaceRule, edges: Expr | None = None) -> Form:
        """The integral, around each cell, of its test function times a value on its faces."""

    def face_sum(self, faces: FaceRule, edges: Expr | None = None) -> Expr:
        """The integral around each cell, over its area: for a flux, the divergence."""

    def edge_mean(self, value: Expr) -> Expr:
        """The depth mean of a scalar on each edge."""

    def gradient(self, value: Expr, weight: Expr | None = None) -> Expr:
        """The gradient of a cell value along the layer. Cells of zero `weight` do not count."""

    def inward(self, gradient: Expr) -> Expr:
        """A `gradient`, with each triangle on the boundary taking the mean of its neighbours'.

        Its own is one-sided, and makes an upwind scheme unstable.
        """

    def divergence(self, value: Expr, weight: Expr | None = None) -> Expr:
        """The trace of `gradient`: for a tensor, over its last index."""

    def centre_form(self, force: Expr, test: Expr, wet: Expr) -> Form:
        """The form of a cell value `force` that acts on the velocity at the cell's centre.

        A force that takes energy from the centres' velocities then takes it from the flow.
        """

    def past(self, value: Expr) -> Expr:
        """What `rate` takes an unknown or a diagnostic field to have changed from."""

    def rate(self, value: Expr, diagnosed: Expr | None = None, *, positive: bool = False) -> Expr:
        """The time derivative of `value`. It, or else its `diagnosed` copy, is linear in fields.

        A `positive` value is not carried below zero by the memory of its own fall.
        """
