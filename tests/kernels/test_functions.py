"""Every function that the compiler knows: its value against NumPy's, and its derivative against
central differences of NumPy's. A function that is added to the compiler's tables needs a case."""

import operator
from types import SimpleNamespace

import firedrake as fd
import numpy as np
import pytest
import ufl
from ufl import classes as nodes
from ufl.corealg.traversal import unique_pre_traversal

from wavecurrent.kernels import algebra, derivatives, integrals, translation
from wavecurrent.kernels.elements import Columns, Part
from wavecurrent.kernels.matrices import Derivative, Matrix
from wavecurrent.kernels.tables import tables_of

# The unknowns a and b take both signs and both orders. c is given, and lets comparisons tie.
A = np.array([0.7, -0.4, 1.3, -1.1, 0.2, -0.6])
B = np.array([0.3, 0.9, -0.8, -0.5, 1.4, -1.5])
C = np.array([-1.0, 0, 1, 1, 0, -1])
STEP = 1e-6


def same(formula):
    return formula, formula


def choice(in_ufl, in_numpy):
    """A condition, which chooses between two branches that differ in value and in slope."""
    return (
        lambda a, b, c: ufl.conditional(in_ufl(a, b, c), a * b, a - b),
        lambda a, b, c: np.where(in_numpy(a, b, c), a * b, a - b),
    )


def unary(in_ufl, in_numpy, shift=0):
    return lambda a, b, c: in_ufl(a * b + shift), lambda a, b, c: in_numpy(a * b + shift)


def binary(in_ufl, in_numpy):
    return lambda a, b, c: in_ufl(2 * a, b), lambda a, b, c: in_numpy(2 * a, b)


def comparison(in_ufl, in_numpy):
    return choice(lambda a, b, c: in_ufl(c, 0), lambda a, b, c: in_numpy(c, 0))


def vectors(a, b):
    return ufl.as_vector([a, b]), ufl.as_vector([a * b, a])


def slope_of_cube(a, b, c):
    variable = ufl.variable(a)
    return ufl.diff(variable**3 * b, variable) + variable


# For each kind of UFL node, a formula that has it: in UFL, and in NumPy.
FUNCTIONS = {
    nodes.Sum: same(lambda a, b, c: a + b - (2 - a) + c),
    nodes.Product: same(lambda a, b, c: -a * b * 3),
    nodes.Division: same(lambda a, b, c: a / b + 2 / a + b / 3),
    nodes.Power: same(lambda a, b, c: (a + 2) ** b + a**3 + 2**b + (b + 2) ** -1.5),
    nodes.Conj: unary(ufl.conj, np.conj),
    nodes.Real: unary(ufl.real, np.real),
    nodes.Abs: unary(abs, np.abs),
    nodes.Sqrt: unary(ufl.sqrt, np.sqrt, 2),
    nodes.Exp: unary(ufl.exp, np.exp),
    nodes.Ln: unary(ufl.ln, np.log, 2),
    nodes.Sinh: unary(ufl.sinh, np.sinh),
    nodes.Cosh: unary(ufl.cosh, np.cosh),
    nodes.Tanh: unary(ufl.tanh, np.tanh),
    nodes.Cos: unary(ufl.cos, np.cos),
    nodes.Sin: unary(ufl.sin, np.sin),
    nodes.Atan2: binary(ufl.atan2, np.arctan2),
    nodes.MinValue: binary(ufl.min_value, np.minimum),
    nodes.MaxValue: binary(ufl.max_value, np.maximum),
    nodes.Conditional: choice(*same(lambda a, b, c: a < b)),
    nodes.LT: comparison(ufl.lt, np.less),
    nodes.GT: comparison(ufl.gt, np.greater),
    nodes.LE: comparison(ufl.le, np.less_equal),
    nodes.GE: comparison(ufl.ge, np.greater_equal),
    nodes.EQ: comparison(ufl.eq, np.equal),
    nodes.NE: comparison(ufl.ne, np.not_equal),
    nodes.AndCondition: choice(
        lambda a, b, c: ufl.And(a > 0, b > 0), lambda a, b, c: (a > 0) & (b > 0)
    ),
    nodes.OrCondition: choice(
        lambda a, b, c: ufl.Or(a > 0, b > 0), lambda a, b, c: (a > 0) | (b > 0)
    ),
    nodes.NotCondition: choice(lambda a, b, c: ufl.Not(a > b), lambda a, b, c: a <= b),
}
TENSOR_ALGEBRA = {
    nodes.Dot: (lambda a, b, c: ufl.dot(*vectors(a, b)), lambda a, b, c: a * a * b + b * a),
    nodes.Inner: (lambda a, b, c: ufl.inner(*vectors(a, b)), lambda a, b, c: a * a * b + b * a),
    nodes.Outer: (lambda a, b, c: ufl.outer(*vectors(a, b))[1, 0], lambda a, b, c: b * a * b),
    nodes.IndexSum: (
        lambda a, b, c: operator.mul(*(vector[ufl.i] for vector in vectors(a, b))),
        lambda a, b, c: a * a * b + b * a,
    ),
    nodes.Determinant: (
        lambda a, b, c: ufl.det(ufl.as_tensor(vectors(a, b))),
        lambda a, b, c: a * a - b * a * b,
    ),
    nodes.VariableDerivative: (slope_of_cube, lambda a, b, c: 3 * a * a * b + a),
    nodes.CellAvg: (lambda a, b, c: ufl.cell_avg(a) * b, lambda a, b, c: a * b),
}
CASES = FUNCTIONS | TENSOR_ALGEBRA

# For each arithmetic method of a value in the compiler's graph, a formula that calls it.
OPERATORS = {
    "__add__": lambda a, b: (a + b) + 0.0 + 2.0,
    "__radd__": lambda a, b: 2.0 + (0.0 + a),
    "__sub__": lambda a, b: (a - b) - 2.0 + (b - b),
    "__rsub__": lambda a, b: 2.0 - a,
    "__neg__": lambda a, b: -a + operator.neg(-b),
    "__mul__": lambda a, b: a * b * 3.0 + a * 0.0 + a * 1.0 + b * -1.0,
    "__rmul__": lambda a, b: 3.0 * a + 0.0 * b,
    "__truediv__": lambda a, b: a / b + b / a + a / 4.0,
    "__rtruediv__": lambda a, b: 2.0 / a + 0.0 / b,
}


@pytest.fixture(scope="module")
def cells():
    """Six cells of unit volume, so that an integral against a test function is a cell's value."""
    base = fd.IntervalMesh(len(A), float(len(A)))
    mesh = fd.ExtrudedMesh(base, 1)
    pairs, scalars = fd.VectorFunctionSpace(mesh, "DG", 0, dim=2), fd.FunctionSpace(mesh, "DG", 0)
    parts = {pairs: (Part("cell", True, 2),), scalars: (Part("cell", True),)}
    unknowns, given = fd.Function(pairs), fd.Function(scalars)
    unknowns.dat.data[:], given.dat.data[:] = np.column_stack([A, B]), C
    return SimpleNamespace(
        columns=Columns(mesh, tables_of(base), np.ones(1), parts),
        unknowns=unknowns,
        arguments=(*unknowns, given),
        tested=lambda value: value * fd.TestFunction(pairs)[0] * ufl.dx(mesh, degree=(0, 0)),
    )


def differences(formula, a, b):
    by_a = formula(a + STEP, b) - formula(a - STEP, b)
    by_b = formula(a, b + STEP) - formula(a, b - STEP)
    return np.column_stack([by_a, by_b]) / (2 * STEP)


def test_every_function_and_operator_has_a_case():
    assert set(FUNCTIONS) == {*translation._FUNCTIONS, *translation._ARITHMETIC}
    methods = {name for name, member in vars(algebra.Value).items() if callable(member)}
    assert set(OPERATORS) == methods - {"__init__"}


def test_the_cases_use_every_rule_of_differentiation(cells, monkeypatch):
    used = set()

    def watched(template, rule):
        return lambda *arguments: used.add(template) or rule(*arguments)

    rules = {template: watched(template, rule) for template, rule in algebra._RULES.items()}
    monkeypatch.setattr(algebra, "_RULES", rules)
    for in_ufl, _ in FUNCTIONS.values():
        Derivative(cells.tested(in_ufl(*cells.arguments)), cells.unknowns, cells.columns)
    assert used == set(rules)


@pytest.mark.parametrize("kind", CASES, ids=lambda kind: kind.__name__)
def test_a_function_has_numpys_value_and_slope(kind, cells, fallback_runs):
    in_ufl, in_numpy = CASES[kind]
    value = in_ufl(*cells.arguments)
    assert kind in map(type, unique_pre_traversal(value))
    form, target = cells.tested(value), fd.Function(cells.unknowns.function_space())
    integrals.assembly(form, target, cells.columns)()
    assert not fallback_runs
    assert target.dat.data_ro[:, 0] == pytest.approx(in_numpy(A, B, C), rel=1e-13)

    derivative = Derivative(form, cells.unknowns, cells.columns)
    matrix = Matrix(derivative.size, *derivative.places(), derivative.comm)
    dense = matrix.of(derivative.assemble())[:, :].reshape(len(A), 2, len(A), 2)
    expected = np.zeros_like(dense)
    expected[range(len(A)), 0, range(len(A))] = differences(lambda a, b: in_numpy(a, b, C), A, B)
    assert dense == pytest.approx(expected, rel=1e-7, abs=1e-8)


@pytest.mark.parametrize("name", OPERATORS)
def test_an_operator_has_pythons_value_and_slope(name):
    formula, graph, point = OPERATORS[name], algebra.Graph(), {"a": 0.7, "b": -0.4}
    a, b = graph.apply("a", level=algebra.BY_LAYER), graph.apply("b", level=algebra.BY_COLUMN)

    def evaluated(number):
        """The C of these operators is Python too."""
        if not isinstance(number, algebra.Value):
            return number
        return eval(number.template.format(*(f"({evaluated(n)})" for n in number.operands)), point)

    result = formula(a, b)
    (slopes,) = graph.derivatives([result], [a, b])
    assert evaluated(result) == pytest.approx(formula(0.7, -0.4), rel=1e-13)
    found = [evaluated(slopes.get(variable, 0.0)) for variable in (a, b)]
    assert found == pytest.approx(differences(formula, 0.7, -0.4)[0], rel=1e-7, abs=1e-8)


def test_only_the_integral_with_an_unknown_function_falls_back(cells, fallback_runs):
    a, b, _ = cells.arguments
    target = fd.Function(cells.unknowns.function_space())
    unknown = cells.tested(ufl.tan(a))
    assemble = integrals.assembly(cells.tested(a * b) + unknown, target, cells.columns)
    assemble()
    assert [(name, what.equals(unknown)) for name, what in fallback_runs] == [("addition", True)]
    assert target.dat.data_ro[:, 0] == pytest.approx(A * B + np.tan(A), rel=1e-13)


def linearised(value, cells):
    """The tangent of a cell value along (1, 2), and its transpose for weights of one."""
    target = fd.Function(cells.unknowns.function_space())
    twins = {field: fd.Function(field.function_space()) for field in (cells.unknowns, target)}
    steps = derivatives.of_ufl(cells.tested(value), target, cells.columns, twins)
    twins[cells.unknowns].dat.data[:] = 1, 2
    steps.tangent()
    tangent = twins[target].dat.data_ro[:, 0].copy()
    twins[cells.unknowns].dat.data[:], twins[target].dat.data[:] = 0, 1
    steps.transpose()
    return tangent, twins[cells.unknowns].dat.data_ro


def test_the_tangent_and_the_transpose_have_every_functions_slope(cells, fallback_runs):
    weighted = list(enumerate(FUNCTIONS.values(), 1))
    value = sum(n * in_ufl(*cells.arguments) for n, (in_ufl, _) in weighted)
    expected = differences(lambda a, b: sum(n * f(a, b, C) for n, (_, f) in weighted), A, B)
    tangent, transpose = linearised(value, cells)
    assert not fallback_runs
    assert tangent == pytest.approx(expected @ [1, 2], rel=1e-7)
    assert transpose == pytest.approx(expected, rel=1e-7)


def test_a_branch_not_taken_and_a_root_of_zero_spoil_no_derivative(cells):
    a, b, c = cells.arguments
    value = ufl.conditional(a > 0, b * ufl.ln(a) + ufl.sqrt(a), b) + ufl.sqrt((b * c) ** 2)
    with np.errstate(invalid="ignore"):
        expected = differences(
            lambda a, b: np.where(a > 0, b * np.log(a) + np.sqrt(a), b) + abs(b * C), A, B
        )
    tangent, transpose = linearised(value, cells)
    assert tangent == pytest.approx(expected @ [1, 2], rel=1e-7)
    assert transpose == pytest.approx(expected, rel=1e-7)
