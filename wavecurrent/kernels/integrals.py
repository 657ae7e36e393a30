"""The assembly of linear forms and the interpolation of cell values, compiled once to run often."""

from contextlib import suppress
from itertools import permutations
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
import ufl
from ufl.core.expr import Expr

from wavecurrent.kernels import fallback
from wavecurrent.kernels.algebra import BY_LAYER, Graph, Number, level_of
from wavecurrent.kernels.elements import Columns, Dof, Part, Place, Point, Side, Unsupported
from wavecurrent.kernels.halos import Halos
from wavecurrent.kernels.loops import Step, as_bytes, compiled
from wavecurrent.kernels.source import Loop, Result
from wavecurrent.kernels.translation import Translator

# For each type of integral, its table and its sides.
_PLACES = {
    "cell": ("cells", (Side(),)),
    "interior_facet_horiz": ("cells", (Side(0, 0), Side(0, 1))),
    "interior_facet_vert": ("faces", (Side(0), Side(1))),
    "exterior_facet_vert": ("edges", (Side(),)),
}
_GAUSS = (1 + 1 / sqrt(3)) / 2
_QUADRATIC = {1: (_GAUSS, 1 - _GAUSS), 2: (2 / 3, 1 / 6, 1 / 6)}  # each order is a point


class Tested(NamedTuple):
    """What the integrals of one type add to each number of the test function."""

    place: Place
    translator: Translator
    values: dict[Dof, Number]
    between_layers: bool


def tested(
    form: ufl.Form, columns: Columns, parts: tuple[Part, ...]
) -> tuple[list[Tested], list[Any]]:
    """Translate a linear form with these test parts. Also returns its unsupported integrals."""
    found, left = [], [part for part in form.integrals() if part.integral_type() not in _PLACES]
    for kind, (name, sides) in _PLACES.items():
        place = Place(Graph(), columns, name)
        translator, total = Translator(place, sides), 0.0  # type: Translator, Number
        for integral in form.integrals_by_type(kind):
            try:
                points = _points(integral, place)
                at_points = (translator.at(integral.integrand(), point) for point in points)
                total += sum(at_points, 0.0) * (1 / len(points))
            except Unsupported:
                left.append(integral)
        (factors,) = place.graph.derivatives([total], translator.tests)
        values: dict[Dof, Number] = {}
        for test, factor in factors.items():
            for dof, weight in translator.tests[test]:
                values[dof] = values.get(dof, 0.0) + factor * weight
        between_layers = sides[-1].above == 1
        measure = place.area(Side()) if name == "cells" else place.length()
        for dof, value in values.items():
            whole = between_layers or not (parts[dof.part].layered or level_of(value) == BY_LAYER)
            values[dof] = value * (measure if whole else measure * place.thickness(Side()))
        if values:
            found.append(Tested(place, translator, values, between_layers))
    return found, left


def _points(integral: Any, place: Place) -> list[Point]:
    """The quadrature points of Firedrake's rule for an integral, which have equal weights."""
    degree, dimension = integral.metadata().get("quadrature_degree"), place.dimension
    if integral.ufl_domain() is not place.columns.mesh or integral.subdomain_id() != "everywhere":
        raise Unsupported
    if degree == (0, 0):
        in_cells = place.name == "cells"
        return [_centre(dimension) if in_cells else (0.0, *_centre(dimension - 1))]
    if degree == (2, 0) and place.name == "cells":
        return sorted(set(permutations(_QUADRATIC[dimension])))
    raise Unsupported


def _centre(dimension: int) -> Point:
    return (1 / (dimension + 1),) * (dimension + 1)


def stored(place: Place, target: Any, dof: Dof, value: Number) -> Result:
    """The result that puts a value in one number of the Function `target`."""
    part = place.columns.parts_of(target)[dof.part]
    index, operands = place.index(part, dof)
    array = place.graph.array(target.dat[dof.part])
    return Result(f"{{}}[{index}]", (array, *operands), part.layered, value, part.step)


def loop_of(part: Tested, target: Any, *, adds: bool = True) -> Loop:
    """The loop that puts the values of `part` in the Function `target`."""
    results = [stored(part.place, target, dof, value) for dof, value in part.values.items()]
    return Loop(part.place, results, part.between_layers, adds)


def at_centres(value: Expr, columns: Columns) -> Tested:
    """Translate an expression at the centres of the cells. Raises `Unsupported`."""
    place = Place(Graph(), columns, "cells")
    translator, centre = Translator(place, (Side(),)), _centre(place.dimension)
    values = {
        Dof(0, 0, 0, 0, i): translator.at(value, centre, index)
        for i, index in enumerate(np.ndindex(value.ufl_shape))
    }
    return Tested(place, translator, values, False)


def summation(loops: list[Loop], target: Any, others: Step | None) -> Step:
    """A function that sets `target` to what some loops, and then `others`, add to it."""
    comm = target.comm
    kernel = compiled(loops, comm) if loops else lambda: None
    arrays = [as_bytes(dat.data_wo_with_halos) for dat in target.dat]
    reaching = any(len(result.operands) > 1 for loop in loops for result in loop.results)
    shared, halos = list(target.dat) if comm.size > 1 else [], Halos(target.dat)

    def run() -> None:
        for array in arrays:
            array.fill(0)
        kernel()
        if shared and reaching:
            halos.add_to_owners()
        for dat in shared:
            dat.halo_valid = False
        if others:
            others()

    return run


def assembly(form: ufl.Form, target: Any, columns: Columns) -> Step:
    """A function that assembles `form` into `target`, a Function in the test function's space."""
    found, left = tested(form, columns, columns.parts_of(target))
    others = fallback.addition(ufl.Form(left), target, columns) if left else None
    try:
        return summation([loop_of(part, target) for part in found], target, others)
    except Unsupported:
        return summation([], target, fallback.addition(form, target, columns))


def interpolation(value: Expr, target: Any, columns: Columns) -> Step:
    """A function that sets the cell values `target` to `value` at the centres of the cells."""
    with suppress(Unsupported):
        kernel = compiled([loop_of(at_centres(value, columns), target, adds=False)], target.comm)

        def run() -> None:
            kernel()
            target.dat.halo_valid = False

        return run
    return fallback.interpolation(value, target, columns)
