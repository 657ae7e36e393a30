"""The fields and the geometry, at a point of a cell or of a face."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from ufl import Coefficient

from wavecurrent.base.arrays import Array
from wavecurrent.kernels.algebra import BY_COLUMN, BY_LAYER, Graph, Number, Value
from wavecurrent.kernels.tables import AREA, LENGTH, NORMAL, SIGNS, Table


class Unsupported(Exception):
    """UFL that these kernels do not take."""


class Part(NamedTuple):
    """A function space, or one of those in a mixed space."""

    kind: str  # a "cell" value, a "face" value, a "flux" through faces, or a value of the "layer"
    layered: bool
    size: int = 1  # numbers at each node
    stacked: bool = False  # a column has each component's layers together, which Firedrake has not

    @property
    def step(self) -> int:
        """From a number to the same one of the next layer, in the array."""
        return 1 if self.stacked else self.size


@dataclass
class Columns:
    """An extruded mesh, and the spaces on it that the kernels know."""

    mesh: Any
    tables: dict[str, Table]
    thickness: Array
    parts: dict[Any, tuple[Part, ...]] = field(default_factory=dict)  # by space, or else by field

    @property
    def layers(self) -> int:
        return len(self.thickness)

    @property
    def dimension(self) -> int:
        return int(self.tables["cells"].nodes.shape[-1] - 2)

    def parts_of(self, terminal: Any) -> tuple[Part, ...]:
        """The parts of the space of a Function or a test function. Raises `Unsupported`."""
        if terminal in self.parts:
            return self.parts[terminal]
        found = self.parts.get(terminal.function_space())
        # A user's Function is in Firedrake's order, even in a space like one of ours.
        if found is None or (found[0].stacked and isinstance(terminal, Coefficient)):
            raise Unsupported
        return found

    def view(self, field: Any, data: Array) -> Array:
        """The numbers of a field that is not mixed, with axes for nodes, layers and components."""
        (part,) = self.parts_of(field)
        if part.stacked:
            return np.moveaxis(data.reshape(-1, *field.ufl_shape, self.layers), -1, 1)
        if part.layered:
            return data.reshape(-1, self.layers, *field.ufl_shape)
        return data.reshape(-1, *field.ufl_shape)


class Side(NamedTuple):
    """One of the cells in a row of a table, in the loop's layer or the one above."""

    cell: int = 0
    above: int = 0


class Dof(NamedTuple):
    """One degree of freedom of a field, relative to a loop's row and layer."""

    part: int
    side: int
    slot: int  # 0 for the cell's node; from 1, its faces'
    above: int
    component: int


Point = tuple[float, ...]  # barycentric coordinates in the cell of a side
Expansion = list[tuple[Dof, Number]]  # a sum of a field's numbers, each with a factor


class Place:
    """What a loop over the rows `e` of one table, and the layers `k`, can read."""

    def __init__(self, graph: Graph, columns: Columns, name: str) -> None:
        self.graph, self.columns, self.name = graph, columns, name
        self.table, self.dimension = columns.tables[name], columns.dimension

    def index(self, part: Part, dof: Dof) -> tuple[str, tuple[Value, ...]]:
        """Where a number lies in its array: a template, and its operands."""
        _, sides, width = self.table.nodes.shape
        node, operands = "e", ()  # type: str, tuple[Value, ...]
        if dof.slot or self.name != "cells":
            node = f"{{}}[{sides * width} * e + {dof.side * width + dof.slot}]"
            operands = (self.graph.array(self.table.nodes),)
        if part.kind == "layer":
            node, operands = "0", ()
        if part.stacked:
            return f"({node} * {part.size} + {dof.component}) * layers + k + {dof.above}", operands
        if part.layered:
            node = f"({node} * layers + k + {dof.above})"
        return f"{node} * {part.size} + {dof.component}", operands

    def load(self, array: Any, part: Part, dof: Dof) -> Value:
        index, operands = self.index(part, dof)
        level = BY_LAYER if part.layered else BY_COLUMN
        load = self.graph.apply(f"{{}}[{index}]", self.graph.array(array), *operands, level=level)
        self.graph.steps[load] = part.step
        return load

    def thickness(self, side: Side) -> Value:
        return self.load(self.columns.thickness, Part("layer", True), Dof(0, 0, 0, side.above, 0))

    def area(self, side: Side) -> Value:
        return self._shape(side, AREA)

    def length(self) -> Number:
        return self._shape(Side(), LENGTH) if self.dimension == 2 else 1.0

    def normal(self, side: Side, axis: int) -> Number:
        if self.name == "cells":
            raise Unsupported
        if axis >= self.dimension:
            return 0.0
        first = self._shape(Side(), NORMAL + axis)
        return -first if side.cell else first

    def position(self, side: Side, point: Point, axis: int) -> Number:
        if axis >= self.dimension:
            raise Unsupported
        return sum((w * self._corner(side, i, axis) for i, w in enumerate(point)), 0.0)

    def expansion(
        self, parts: tuple[Part, ...], component: int, side: Side, point: Point
    ) -> Expansion:
        """One component of a field at a point, as a weighted sum of its degrees of freedom."""
        widths = [3 if p.kind == "flux" and self.dimension == 2 else p.size for p in parts]
        index = int(np.searchsorted(np.cumsum(widths), component, "right")) if parts[1:] else 0
        part, component = parts[index], component - sum(widths[:index])
        if part.kind in ("cell", "layer"):
            above = side.above if part.layered else 0
            return [(Dof(index, side.cell, 0, above, component), 1.0)]
        if part.kind == "flux" and component == 2:
            return []
        terms: Expansion = []
        for face, weight in enumerate(point):
            if part.kind == "face":
                factor: Number = 1 - self.dimension * weight
            elif self.dimension == 1:
                factor = 1 - weight
            else:
                lever = self.position(side, point, component) - self._corner(side, face, component)
                factor = lever * (self._shape(side, SIGNS + face) / (2 * self.area(side)))
            dof = self._on_face(index, part, side, face, component if part.kind == "face" else 0)
            if factor != 0:
                terms.append((dof, factor))
        return terms

    def outward(self, part: int, side: Side) -> Expansion:
        """The normal component of a flux through the face of a triangle."""
        factor = self._shape(side, SIGNS) / self.length()
        return [(self._on_face(part, Part("flux", True), side, 0, 0), factor)]

    def _on_face(self, index: int, part: Part, side: Side, face: int, component: int) -> Dof:
        whose = side.cell if face else 0  # the first face is that of both sides
        return Dof(index, whose, 1 + face, side.above if part.layered else 0, component)

    def _corner(self, side: Side, corner: int, axis: int) -> Value:
        return self._shape(side, SIGNS + self.dimension + 1 + 2 * corner + axis)

    def _shape(self, side: Side, column: int) -> Value:
        place = column * self.table.shapes.shape[1] + side.cell
        shapes = self.graph.array(self.table.shapes)
        return self.graph.apply(f"{{}}[{place} * rows + e]", shapes, level=BY_COLUMN)
