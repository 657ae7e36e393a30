"""Writes a loop in C. The words in capitals are those of `lanes.h`."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from math import isfinite
from typing import Any, NamedTuple

from wavecurrent.kernels.algebra import (
    BY_COLUMN,
    BY_LAYER,
    EVERYWHERE,
    SELECT,
    Number,
    Value,
    level_of,
)
from wavecurrent.kernels.elements import Place, Unsupported

BLOCK = 32  # rows, whose depth-independent values are computed side by side
_COSTLY = re.compile("exp|log|pow|sin|cos|tanh|atan2")


class Result(NamedTuple):
    """A number that a loop leaves in an array."""

    target: str  # a template
    operands: tuple[Value, ...]
    layered: bool  # if not, a value that has layers is summed over them
    value: Number
    step: int = 1  # in the array, from one layer to the next
    summed: bool = False  # over the layers, even if the value is the same in all


class Loop(NamedTuple):
    """A loop over the rows of a table of cells or faces, and over the layers of each."""

    place: Place
    results: list[Result]
    between_layers: bool = False
    adds: bool = True  # to what the arrays hold; or else it overwrites that

    def sums(self, result: Result) -> bool:
        """Whether a result that has no layers is the sum of its value over them."""
        return result.summed or self.between_layers or level_of(result.value) == BY_LAYER


class Writer:
    """Writes a `loop` that computes these `values`. Those that are arrays have `names` already.

    A depth-independent value is computed once for each row, and the others for several layers at
    once. If the former include a function such as `exp`, they are computed beforehand, for
    several rows at once.
    """

    def __init__(self, loop: Loop, values: list[Value], names: dict[Number, str]) -> None:
        if any(value.template.startswith("test") for value in values):
            raise Unsupported  # the form is not linear in its test function
        self._loop, self._names = loop, dict(names)
        self._at: dict[int, list[Value]] = {EVERYWHERE: [], BY_COLUMN: [], BY_LAYER: []}
        for value in values:
            if value not in names:
                self._names[value] = f"t{len(self._names)}"
                self._at[value.level].append(value)

    def lines(self) -> list[str]:
        """The C, which reads `rows` and `layers`."""
        start, by_column = self._plain(self._at[EVERYWHERE]), self._at[BY_COLUMN]
        if not any(_COSTLY.match(_template(value)) for value in by_column):
            each_row = "for (long e = 0; e < rows; e++) {"
            return [*start, each_row, *self._plain(by_column), *self._row(), "}"]

        read = {a for value in self._at[BY_LAYER] for a in value.operands}
        read |= {result.value for result in self._loop.results}
        computed = [value for value in by_column if not value.is_load]
        operands = {a for value in computed for a in value.operands}
        given = {v: self._names[v] for v in by_column if v.is_load and v in operands}
        kept = [self._names[value] for value in computed if value in read]
        each_row = "for (long j = 0, e = first; j < count; j++, e++) {"
        return [
            *start,
            f"for (long first = 0; first < rows; first += {BLOCK}) {{",
            f"const long count = rows - first < {BLOCK} ? rows - first : {BLOCK};",
            *(f"double {name}s[{BLOCK}];" for name in (*given.values(), *kept)),
            each_row,
            *(f"{name}s[j] = {self._text(v.template, v.operands)};" for v, name in given.items()),
            "}",
            "ACROSS(j, count) {",
            *(f"const lanes {name} = LOAD({name}s[j], 1);" for name in given.values()),
            *self._wide(computed),
            *(f"STORE({name}s[j], 1, {name});" for name in kept),
            "}",
            each_row,
            *self._plain(value for value in by_column if value.is_load and value in read),
            *(f"const double {name} = {name}s[j];" for name in kept),
            *self._row(),
            "}}",
        ]

    def _row(self) -> list[str]:
        """The loop over the layers of one row, and the stores."""
        loop, inside = self._loop, self._wide(self._at[BY_LAYER])
        before, after, sums = [], [], ""
        layers = f"k, layers - {int(loop.between_layers)}"
        for i, result in enumerate(loop.results):
            target, value = self._text(result.target, result.operands), self._name(result.value)
            store = f"{target} {'+=' if loop.adds else '='}"
            if result.layered:
                store = f"{'ADD' if loop.adds else 'STORE'}({target}, {result.step}, "
            if result.layered and loop.between_layers:  # two turns of the loop add to one number
                before.append(f"double s{i}[layers];")
                inside.append(f"STORE(s{i}[k], 1, {value});")
                after.append(f"ACROSS({layers}) {store}LOAD(s{i}[k], 1));")
            elif result.layered:
                inside.append(f"{store}{value});")
            elif loop.sums(result):
                before.append(f"lanes s{i} = WIDE(0.0);")
                inside.append(f"s{i} += ACTIVE({value});")
                after.append(f"{store} TOTAL(s{i});")
                sums += f" reduction(+:s{i})"
            else:
                after.append(f"{store} {value};")
        return [*before, *([f"ACROSS({layers},{sums}) {{", *inside, "}"] if inside else []), *after]

    def _plain(self, values: Iterable[Value]) -> list[str]:
        """The lines that compute some values as single numbers."""
        return [
            f"const double {self._names[v]} = {self._text(_template(v), v.operands)};"
            for v in values
        ]

    def _wide(self, values: Iterable[Value]) -> list[str]:
        """The lines that compute some values of one level, in all the lanes."""
        lines = []
        for value in values:
            names, template = [self._name(a) for a in value.operands], _template(value)
            if value.is_load:
                template = f"LOAD({template}, {value.graph.steps[value]})"
            else:
                pairs = zip(names, value.operands, strict=True)
                names = [n if level_of(a) == value.level else f"WIDE({n})" for n, a in pairs]
                template = _in_lanes(template)
            lines.append(f"const lanes {self._names[value]} = {template.format(*names)};")
        return lines

    def _text(self, template: str, operands: Sequence[Number]) -> str:
        return template.format(*map(self._name, operands))

    def _name(self, number: Any) -> str:
        if isinstance(number, Value):
            return self._names[number]
        if not isfinite(number):
            raise Unsupported
        return f"({float(number)!r})"


@cache
def _in_lanes(template: str) -> str:
    """The template of an operation, for operands that have lanes."""
    if template == SELECT:
        return "CHOOSE({}, {}, {})"
    if re.search("[<=>]", template):
        return f"TRUTH({template})"
    return re.sub(r"(\w+)\(", r"CALL(\1, ", template)


def _template(value: Value) -> str:
    """A value's own template; but a small power in quarters is made of products and roots."""
    if value.template != "pow({}, {})" or isinstance(power := value.operands[1], Value):
        return value.template
    if not 0 < abs(power) <= 16 or power % 0.25:
        return value.template
    whole, quarters = divmod(int(4 * abs(power)), 4)
    factors = (
        ["{0}"] * whole + ["sqrt({0})"] * (quarters // 2) + ["sqrt(sqrt({0}))"] * (quarters % 2)
    )
    return " * ".join(factors) if power > 0 else f"1 / ({' * '.join(factors)})"
