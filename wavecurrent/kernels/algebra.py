"""Arithmetic on single numbers, as a graph in which each distinct operation appears once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

EVERYWHERE, BY_COLUMN, BY_LAYER = range(3)  # how often a value must be computed


class Value:
    """A C expression, `template`, of other values. Plain floats mix with them, and fold."""

    __slots__ = ("graph", "level", "operands", "template")

    def __init__(
        self, graph: Graph, template: str, operands: tuple[Number, ...], level: int
    ) -> None:
        self.graph, self.template, self.operands, self.level = graph, template, operands, level

    @property
    def is_load(self) -> bool:
        """Whether it is read from an array."""
        return self.template.startswith("{}[")

    def __add__(self, other: Number) -> Number:
        return self if other == 0 else self.graph.apply("{} + {}", self, other)

    def __sub__(self, other: Number) -> Number:
        return 0.0 if other is self else self + -other

    def __rsub__(self, other: float) -> Number:
        return -self + other

    def __neg__(self) -> Number:
        return self.operands[0] if self.template == "-{}" else self.graph.apply("-{}", self)

    def __mul__(self, other: Number) -> Number:
        if isinstance(other, Value) or other not in (0, 1, -1):
            return self.graph.apply("{} * {}", self, other)
        return 0.0 if other == 0 else self if other == 1 else -self

    def __truediv__(self, other: Number) -> Number:
        if level_of(other) < self.level or not isinstance(other, Value):
            return self * (1.0 / other)
        return self.graph.apply("{} / {}", self, other)

    def __rtruediv__(self, other: float) -> Number:
        return self.graph.apply("{} / {}", other, self) if other else 0.0

    __radd__, __rmul__ = __add__, __mul__


Number = Value | float


def level_of(number: Number) -> int:
    return number.level if isinstance(number, Value) else EVERYWHERE


class Graph:
    """An expression graph with common subexpressions merged, in topological order."""

    def __init__(self) -> None:
        self._values: dict[tuple[Any, ...], Value] = {}
        self.arrays: dict[Value, Any] = {}
        self.steps: dict[Value, int] = {}  # of each load, in its array, from a layer to the next

    def apply(self, template: str, *operands: Number, level: int = EVERYWHERE) -> Value:
        """The value of a C expression."""
        key = (template, *operands)
        value = self._values.get(key)
        if value is None:
            for operand in operands:
                if isinstance(operand, Value) and operand.level > level:
                    level = operand.level
            value = self._values[key] = Value(self, template, operands, level)
        return value

    def array(self, owner: Any) -> Value:
        """A pointer to a NumPy array, or to the numbers of a PyOP2 Dat."""
        value = self.apply(f"array {id(owner)}")
        self.arrays[value] = owner
        return value

    def needed(self, results: Iterable[Number]) -> list[Value]:
        """All that some results depend on, and themselves, in order."""
        wanted = set(results)
        for value in reversed(self._values.values()):
            if value in wanted:
                wanted.update(value.operands)
        return [value for value in self._values.values() if value in wanted]

    def derivatives(
        self, results: list[Number], variables: Iterable[Value]
    ) -> list[dict[Value, Number]]:
        """Forward-mode differentiation: each result's derivatives by the variables that it has."""
        slopes: dict[Number, dict[Value, Number]] = {v: {v: 1.0} for v in variables}
        for value in self.needed(results):
            known = [slopes.get(operand, {}) for operand in value.operands]
            if value not in slopes and value.template in _RULES and any(known):
                rule, found = _RULES[value.template], {}
                for variable in dict.fromkeys(v for part in known for v in part):
                    changes = (part.get(variable, 0.0) for part in known)
                    if (slope := rule(value, *value.operands, *changes)) != 0:
                        found[variable] = slope
                slopes[value] = found
        return [slopes.get(result, {}) for result in results]

    def tangents(self, results: list[Number], changes: Mapping[Value, Number]) -> list[Number]:
        """Forward mode along one direction: how the results follow `changes` of some values."""
        found: dict[Number, Number] = {**changes}  # type: ignore[dict-item]
        for value in self.needed(results):
            if value.template in _RULES and any(operand in found for operand in value.operands):
                slope = _linearised(value, [found.get(a, 0.0) for a in value.operands])
                if slope != 0:
                    found[value] = slope
        return [found.get(result, 0.0) for result in results]

    def adjoints(
        self, weights: list[tuple[Number, Number]], variables: Iterable[Value]
    ) -> dict[Value, Number]:
        """Reverse mode: the derivatives, by the variables, of a sum of results times weights.

        The branch of a conditional that is not taken adds nothing, even where it is not a number.
        """
        values, varying = self.needed(result for result, _ in weights), set(variables)
        wanted = set(varying)
        for value in values:
            if value.template in _RULES and not varying.isdisjoint(value.operands):
                varying.add(value)
        found: dict[Number, Number] = {}
        for result, weight in weights:
            found[result] = found.get(result, 0.0) + weight
        always = set(found)  # those that are used whichever way the conditionals go
        for value in reversed(values):
            if value in always:
                always.update(value.operands[:1] if value.template == SELECT else value.operands)
            if value not in varying or value in wanted or (weight := found.get(value, 0.0)) == 0:
                continue
            for i, operand in enumerate(value.operands):
                if operand in varying:
                    places = range(len(value.operands))
                    part = _linearised(value, [weight if j == i else 0.0 for j in places])
                    if value not in always and part != 0 and part is not weight:
                        part = _select(value, weight, part, 0.0)
                    found[operand] = found.get(operand, 0.0) + part
        return {v: found[v] for v in values if v in wanted and found.get(v, 0.0) != 0}


SELECT = "{} != 0 ? {} : {}"


def _select(value: Value, condition: Number, yes: Number, no: Number) -> Number:
    return yes if yes == no else value.graph.apply(SELECT, condition, yes, no)


def _less(value: Value, a: Number, b: Number, yes: Number, no: Number) -> Number:
    return _select(value, value.graph.apply("{} < {}", a, b), yes, no)


def _of_power(value: Value, a: Number, b: Number, da: Number, db: Number) -> Number:
    apply = value.graph.apply
    return b * apply("pow({}, {})", a, b - 1) * da + value * apply("log({})", a) * db


def _linearised(value: Value, changes: list[Number]) -> Number:
    """The change of a value for changes of its operands. A root has no slope at zero."""
    slope = _RULES[value.template](value, *value.operands, *changes)
    base, power = (*value.operands, 0.5)[:2]
    if value.template in ("sqrt({})", "pow({}, {})") and isinstance(base, Value):
        if isinstance(power, Value) or 0 <= power < 1:
            return _select(value, base, slope, 0.0)
    return slope


# The derivative of a value, from its operands and then their derivatives. A comparison has none.
_RULES: dict[str, Callable[..., Number]] = {
    "{} + {}": lambda v, a, b, da, db: da + db,
    "-{}": lambda v, a, da: -da,
    "{} * {}": lambda v, a, b, da, db: da * b + a * db,
    "{} / {}": lambda v, a, b, da, db: (da - v * db) / b,
    "pow({}, {})": _of_power,
    "sqrt({})": lambda v, a, da: 0.5 / v * da,
    "exp({})": lambda v, a, da: v * da,
    "log({})": lambda v, a, da: da / a,
    "sinh({})": lambda v, a, da: v.graph.apply("cosh({})", a) * da,
    "cosh({})": lambda v, a, da: v.graph.apply("sinh({})", a) * da,
    "tanh({})": lambda v, a, da: (1 - v * v) * da,
    "cos({})": lambda v, a, da: -v.graph.apply("sin({})", a) * da,
    "sin({})": lambda v, a, da: v.graph.apply("cos({})", a) * da,
    "atan2({}, {})": lambda v, a, b, da, db: (b * da - a * db) / (a * a + b * b),
    "fabs({})": lambda v, a, da: _less(v, a, 0.0, -da, da),
    "fmin({}, {})": _less,
    "fmax({}, {})": lambda v, a, b, da, db: _less(v, b, a, da, db),
    SELECT: lambda v, condition, a, b, _, da, db: _select(v, condition, da, db),
}
