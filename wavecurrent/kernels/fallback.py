"""Firedrake's own assembly, for UFL that the kernels do not take."""

from collections.abc import Mapping
from typing import Any

import firedrake as fd
import ufl
from firedrake.assemble import get_assembler
from tsfc.ufl_utils import extract_firedrake_constants
from ufl.algorithms import expand_derivatives, extract_coefficients
from ufl.core.expr import Expr

from wavecurrent.kernels.elements import Columns
from wavecurrent.kernels.loops import Step


def addition(form: ufl.Form, target: Any, columns: Columns) -> Step:
    """A function that assembles a linear form and adds it to the Function `target`."""
    form, refresh = unstacked(form, columns)
    assembler = get_assembler(form)

    def run() -> None:
        refresh()
        for dat, more in zip(target.dat, assembler.assemble().dat, strict=True):
            own = columns.view(target, dat.data) if is_stacked(target, columns) else dat.data
            own += more.data_ro.reshape(own.shape)

    return run


def interpolation(value: Expr, target: Any, columns: Columns) -> Step:
    """A function that sets the cell values `target` to `value` at the centres of the cells."""
    shape, (part,) = value.ufl_shape, columns.parts_of(target)
    value, refresh = unstacked(value, columns)
    space = fd.FunctionSpace(columns.mesh, "DG", 0)
    if shape:
        space = fd.TensorFunctionSpace(columns.mesh, space.ufl_element(), shape=shape)
    in_layers = fd.Function(space)

    def run() -> None:
        refresh()
        values = in_layers.interpolate(value).dat.data_ro.reshape(-1, columns.layers, *shape)
        columns.view(target, target.dat.data_wo)[...] = values if part.layered else values[:, 0]

    return run


def tangent(form: ufl.Form, target: Any, twins: Mapping[Any, Any], columns: Columns) -> Step:
    """A function that adds to `target` the change of a linear form, for the changes `twins`."""
    form, shifts = _with_shifts(form, twins, columns)
    changes = {f: twins[f] for f in extract_coefficients(form) if f in twins}
    changes |= {shift: shift.copy(deepcopy=True) for shift in shifts}
    slopes = [expand_derivatives(fd.derivative(form, *pair)) for pair in changes.items()]
    steps = [addition(slope, target, columns) for slope in slopes if not slope.empty()]

    def run() -> None:
        for shift, constant in shifts.items():
            changes[shift].dat.data_wo[:] = twins[constant]
        for step in steps:
            step()

    return run


def transpose(form: ufl.Form, weights: Any, twins: Mapping[Any, Any], columns: Columns) -> Step:
    """A function that adds to `twins` the derivatives of a linear form, tested with `weights`."""
    form, shifts = _with_shifts(form, twins, columns)
    targets = {f: twins[f] for f in extract_coefficients(form) if f in twins}
    targets |= {shift: shift.copy(deepcopy=True) for shift in shifts}
    number = ufl.replace(form, {form.arguments()[0]: weights})
    slopes = {field: expand_derivatives(fd.derivative(number, field)) for field in targets}
    steps = [addition(s, targets[field], columns) for field, s in slopes.items() if not s.empty()]

    def run() -> None:
        for shift in shifts:
            targets[shift].dat.data_wo[:] = 0
        for step in steps:
            step()
        for shift, constant in shifts.items():
            twins[constant][:] += targets[shift].dat.data_ro.sum()

    return run


def as_form(value: Expr, target: Any, columns: Columns) -> ufl.Form:
    """The linear form that assembles to `value` at the centres of the cells of `target`."""
    test, measure = fd.TestFunction(target.function_space()), ufl.dx(columns.mesh, degree=(0, 0))
    is_layered = columns.parts_of(target)[0].layered
    space = fd.FunctionSpace(columns.mesh, "DG", 0, vfamily="DG" if is_layered else "R", vdegree=0)
    size = fd.Function(space)
    size.dat.data_wo[:] = fd.assemble(fd.TestFunction(space) * measure).dat.data_ro
    return ufl.inner(value, test) / size * measure


def _with_shifts(
    form: ufl.Form, twins: Mapping[Any, Any], columns: Columns
) -> tuple[ufl.Form, dict[Any, Any]]:
    """The form with a field of zeros added to each varying Constant: UFL can vary only fields."""
    constants = [c for c in extract_firedrake_constants(form) if c in twins]
    space = fd.FunctionSpace(columns.mesh, "DG", 0, vfamily="R", vdegree=0)
    shifts = {fd.Function(space): constant for constant in constants}
    return ufl.replace(form, {c: c + shift for shift, c in shifts.items()}), shifts


def is_stacked(field: Any, columns: Columns) -> bool:
    """Whether a field keeps each component's layers together, unlike Firedrake."""
    return field in columns.parts and columns.parts[field][0].stacked


def unstacked(value: Any, columns: Columns) -> tuple[Any, Step]:
    """`value` on copies of its stacked fields in Firedrake's order, and their refresh."""
    stacked = [field for field in extract_coefficients(value) if is_stacked(field, columns)]
    copies = {field: fd.Function(field.function_space()) for field in stacked}

    def refresh() -> None:
        for field, copy in copies.items():
            values = columns.view(field, field.dat.data_ro)
            copy.dat.data_wo.reshape(values.shape)[...] = values

    return ufl.replace(value, copies), refresh
