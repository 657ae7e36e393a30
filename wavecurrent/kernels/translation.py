"""From UFL to arithmetic on the numbers of the fields."""

from collections.abc import Callable
from typing import Any, NamedTuple

import firedrake as fd
import numpy as np
from ufl import classes as nodes
from ufl.algorithms.apply_algebra_lowering import apply_algebra_lowering
from ufl.algorithms.apply_derivatives import apply_derivatives

from wavecurrent.kernels.algebra import BY_COLUMN, SELECT, Number, Value
from wavecurrent.kernels.elements import Dof, Expansion, Place, Point, Side, Unsupported

Component = tuple[int, ...]
Indices = dict[int, int]  # the value of each free index, by its count

_ARITHMETIC: dict[type, Callable[..., Number]] = {
    nodes.Sum: lambda a, b: a + b,
    nodes.Product: lambda a, b: a * b,
    nodes.Division: lambda a, b: a / b,
    nodes.Conj: lambda a: a,
    nodes.Real: lambda a: a,
}
_FUNCTIONS = {
    nodes.Power: "pow({}, {})", nodes.Abs: "fabs({})", nodes.Atan2: "atan2({}, {})",
    nodes.MinValue: "fmin({}, {})", nodes.MaxValue: "fmax({}, {})", nodes.Sqrt: "sqrt({})",
    nodes.Exp: "exp({})", nodes.Ln: "log({})", nodes.Tanh: "tanh({})", nodes.Cos: "cos({})",
    nodes.Sin: "sin({})", nodes.Conditional: SELECT, nodes.LT: "{} < {}", nodes.GT: "{} > {}",
    nodes.LE: "{} <= {}", nodes.GE: "{} >= {}", nodes.EQ: "{} == {}", nodes.NE: "{} != {}",
    nodes.AndCondition: "{} * {} != 0", nodes.OrCondition: "{} + {} != 0",
    nodes.NotCondition: "{} == 0", nodes.Sinh: "sinh({})", nodes.Cosh: "cosh({})",
}  # fmt: skip


class At(NamedTuple):
    """Where an expression is evaluated. Between two cells, `side` is None until it is said."""

    point: Point
    side: Side | None


class Translator:
    """Evaluates expressions in one loop. `sides` are those that "+" and "-" stand for.

    A test function becomes variables, each of which `tests` expands. `loads` says which number
    of which field each load is, and `constants` which Constant.
    """

    def __init__(self, place: Place, sides: tuple[Side, ...]) -> None:
        self._place, self._graph, self._sides = place, place.graph, sides
        self.tests: dict[Value, Expansion] = {}
        self.loads: dict[Value, tuple[Any, Dof]] = {}
        self.constants: dict[Value, Any] = {}
        self._seen: dict[tuple[Any, ...], Number] = {}
        self._lowered: dict[int, Any] = {}
        self._fluxes: dict[tuple[Number, Side], tuple[Any, int]] = {}  # by the component along x

    def at(self, expression: Any, point: Point, component: Component = ()) -> Number:
        """One component of `expression` at a point. The expression must outlive the translator."""
        side = self._sides[0] if len(self._sides) == 1 else None
        return self._scalar(expression, component, {}, At(point, side))

    def _scalar(self, node: Any, component: Component, indices: Indices, at: At) -> Number:
        key = id(node), component, at, *(indices[index] for index in node.ufl_free_indices)
        found = self._seen.get(key)
        if found is None:
            found = self._seen[key] = self._translated(node, component, indices, at)
        return found

    def _translated(self, node: Any, component: Component, indices: Indices, at: At) -> Number:
        kind, scalar = type(node), self._scalar
        if node._ufl_is_terminal_:
            return self._terminal(node, component, at)
        first, *others = node.ufl_operands
        if kind is nodes.Indexed:
            which = (indices[i.count()] if type(i) is nodes.Index else int(i) for i in others[0])
            return scalar(first, tuple(which), indices, at)
        if kind is nodes.ComponentTensor:
            bound = zip((index.count() for index in others[0]), component, strict=True)
            return scalar(first, (), indices | dict(bound), at)
        if kind in _ARITHMETIC or kind in _FUNCTIONS:
            operands = [
                scalar(operand, component if operand.ufl_shape else (), indices, at)
                for operand in node.ufl_operands
            ]
            if kind in _ARITHMETIC and not (kind is nodes.Division and operands[1] == 0):
                return _ARITHMETIC[kind](*operands)
            return self._graph.apply(_FUNCTIONS.get(kind, "{} / {}"), *operands)
        if kind is nodes.ListTensor:
            return scalar(node.ufl_operands[component[0]], component[1:], indices, at)
        if kind is nodes.IndexSum:
            index, values = node.index().count(), range(node.dimension())
            return sum((scalar(first, component, indices | {index: i}, at) for i in values), 0.0)
        if isinstance(node, nodes.Restricted) and len(self._sides) == 2:
            return scalar(first, component, indices, At(at.point, self._sides[node.side() == "-"]))
        if kind is nodes.Dot:
            rank, values = len(first.ufl_shape) - 1, range(first.ufl_shape[-1])
            left = [scalar(first, (*component[:rank], i), indices, at) for i in values]
            right = [scalar(others[0], (i, *component[rank:]), indices, at) for i in values]
            return self._dot(left, right)
        if kind is nodes.Inner:
            parts = list(np.ndindex(first.ufl_shape))
            left, right = ([scalar(a, i, indices, at) for i in parts] for a in (first, *others))
            return self._dot(left, right)
        if kind is nodes.Outer:
            rank = len(first.ufl_shape)
            left_part = scalar(first, component[:rank], indices, at)
            return left_part * scalar(others[0], component[rank:], indices, at)
        if kind is nodes.Variable:
            return scalar(first, component, indices, at)
        if kind is nodes.CellAvg and self._is_linear(first):
            centre = (1 / len(at.point),) * len(at.point)
            return scalar(first, component, indices, At(centre, at.side))
        if isinstance(node, nodes.CompoundTensorOperator | nodes.VariableDerivative):
            if id(node) not in self._lowered:
                lowered = apply_algebra_lowering(node)
                is_slope = kind is nodes.VariableDerivative
                self._lowered[id(node)] = apply_derivatives(lowered) if is_slope else lowered
            return scalar(self._lowered[id(node)], component, indices, at)
        raise Unsupported

    @classmethod
    def _is_linear(cls, node: Any) -> bool:
        if isinstance(node, nodes.Indexed | nodes.ListTensor | nodes.ComponentTensor):
            return all(map(cls._is_linear, node.ufl_operands))
        return bool(node._ufl_is_terminal_)

    def _dot(self, left: list[Number], right: list[Number]) -> Number:
        """A flux times the normal is the number on that face alone, which algebra would miss."""
        place = self._place
        for side in self._sides if place.name != "cells" and len(left) == 2 else ():
            flux = self._fluxes.get((left[0], side))
            for sign in (1, -1) if flux else ():
                if flux and right == [sign * place.normal(side, axis) for axis in (0, 1)]:
                    terminal, first = flux
                    if left[1] == self._field(terminal, first + 1, At((0.0, 0.5, 0.5), side)):
                        return sign * self._summed(terminal, place.outward(0, side), side)
        return sum((a * b for a, b in zip(left, right, strict=True)), 0.0)

    def _terminal(self, node: Any, component: Component, at: At) -> Number:
        place = self._place
        if isinstance(node, nodes.Zero | nodes.RealValue):
            return 0.0 if isinstance(node, nodes.Zero) else float(node)
        if isinstance(node, nodes.Identity):
            return float(component[0] == component[1])
        number = 0
        for index, size in zip(component, node.ufl_shape, strict=True):
            number = number * size + index
        if isinstance(node, fd.Constant):
            load = self._graph.apply(f"{{}}[{number}]", self._graph.array(node.dat))
            self.constants[load] = node
            return load
        if isinstance(node, fd.Function | nodes.Argument):
            return self._field(node, number, at)
        if isinstance(node, nodes.GeometricQuantity) and node._domain is place.columns.mesh:
            if isinstance(node, nodes.SpatialCoordinate):
                return place.position(at.side or self._sides[0], at.point, number)
            if isinstance(node, nodes.FacetNormal) and at.side:
                return place.normal(at.side, number)
        raise Unsupported

    def _field(self, node: Any, number: int, at: At) -> Number:
        place, side = self._place, at.side or self._sides[0]
        parts = place.columns.parts_of(node)
        if at.side is None and parts[0].kind != "face":
            raise Unsupported
        value = self._summed(node, place.expansion(parts, number, side, at.point), side)
        if parts[0].kind == "flux" and place.dimension == 2 and number == at.point[0] == 0:
            self._fluxes[value, side] = node, number
        return value

    def _summed(self, node: Any, terms: Expansion, side: Side) -> Number:
        place, total = self._place, 0.0  # type: Place, Number
        if not terms:
            return total
        part = place.columns.parts_of(node)[terms[0][0].part]
        if isinstance(node, nodes.Argument):
            name = f"test {[(dof, id(f) if isinstance(f, Value) else f) for dof, f in terms]}"
            total = self._graph.apply(name, level=BY_COLUMN)
            self.tests[total] = terms
        else:
            for dof, factor in terms:
                load = place.load(node.dat[dof.part], part, dof)
                self.loads[load] = node, dof
                total += load * factor
        # On triangles, the element's number is the flux through the whole thickness of the layer.
        if part.kind == "flux" and place.dimension == 2:
            return total * (1 / place.thickness(side))
        return total
