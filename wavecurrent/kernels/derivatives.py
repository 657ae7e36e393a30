"""The exact tangent and transpose of an assembly or an interpolation, as compiled loops.

Each field or Constant that varies has a *twin*: a field like it, or an array of one number. For the
tangent it holds the change of its original, and for the transpose the derivative by it.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import ufl
from ufl.core.expr import Expr

from wavecurrent.kernels import fallback
from wavecurrent.kernels.algebra import Number, Value
from wavecurrent.kernels.elements import Columns, Dof, Place, Unsupported
from wavecurrent.kernels.integrals import Tested, at_centres, loop_of, stored, summation, tested
from wavecurrent.kernels.loops import Step, compiled, lazy
from wavecurrent.kernels.source import Loop, Result


class Linearised(NamedTuple):
    """The derivative of an update, at the fields as they are when either step is taken."""

    tangent: Step  # sets the output's twin from those of the inputs
    transpose: Step  # adds to the inputs' twins, and to their halos, from that of the output


def of_ufl(
    definition: Expr | ufl.Form, target: Any, columns: Columns, twins: Mapping[Any, Any]
) -> Linearised:
    """That of a linear form which is assembled into `target`, or an expression taken there."""
    twin = twins[target]

    @cache
    def translated() -> tuple[list[Tested], ufl.Form | None]:
        if isinstance(definition, ufl.Form):
            found, left = tested(definition, columns, columns.parts_of(target))
            return found, ufl.Form(left) if left else None
        with suppress(Unsupported):
            return [at_centres(definition, columns)], None
        return [], fallback.as_form(definition, target, columns)

    def tangent() -> Step:
        found, left = translated()
        loops = [_tangent_loop(part, twin, twins) for part in found]
        others = fallback.tangent(left, twin, twins, columns) if left else None
        return summation([loop for loop in loops if loop.results], twin, others)

    def transpose() -> Step:
        found, left = translated()
        loops = [loop for part in found if (loop := _transposed_loop(part, twin, twins)).results]
        steps = [compiled(loops, twin.comm)] if loops else []
        steps += [fallback.transpose(left, twin, twins, columns)] if left else []
        return lambda: [step() for step in steps]

    return Linearised(lazy(tangent), lazy(transpose))


def _varying(part: Tested, twins: Mapping[Any, Any]) -> Iterator[tuple[Value, Any, Dof | None]]:
    """Each load that varies, its twin, and which number of a field it is."""
    for load, (field, dof) in part.translator.loads.items():
        if field in twins:
            yield load, twins[field], dof
    for load, constant in part.translator.constants.items():
        if constant in twins:
            yield load, twins[constant], None


def _load(place: Place, twin: Any, dof: Dof | None) -> Value:
    if dof is None:
        return place.graph.apply("{}[0]", place.graph.array(twin))
    return place.load(twin.dat[dof.part], place.columns.parts_of(twin)[dof.part], dof)


def _tangent_loop(part: Tested, target: Any, twins: Mapping[Any, Any]) -> Loop:
    place, loop = part.place, loop_of(part, target)
    changes = {load: _load(place, twin, dof) for load, twin, dof in _varying(part, twins)}
    slopes = place.graph.tangents(list(part.values.values()), changes)
    results = [
        result._replace(value=slope, summed=loop.sums(result))
        for result, slope in zip(loop.results, slopes, strict=True)
        if slope != 0
    ]
    return loop._replace(results=results)


def _transposed_loop(part: Tested, weights: Any, twins: Mapping[Any, Any]) -> Loop:
    """What is stored or summed in each layer, and what once for the row, are reversed apart."""
    place, loop, results = part.place, loop_of(part, weights), []
    varying = {load: (twin, dof) for load, twin, dof in _varying(part, twins)}
    for in_layers in (True, False):
        weighted: list[tuple[Number, Number]] = [
            (result.value, _load(place, weights, dof))
            for dof, result in zip(part.values, loop.results, strict=True)
            if (result.layered or loop.sums(result)) == in_layers
        ]
        for load, slope in place.graph.adjoints(weighted, varying).items():
            twin, dof = varying[load]
            if dof is None:
                result = Result("{}[0]", (place.graph.array(twin),), False, slope)
            else:
                result = stored(place, twin, dof, slope)
            results.append(result._replace(summed=in_layers))
    return loop._replace(results=results)
