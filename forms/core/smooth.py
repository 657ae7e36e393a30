"""Stand-ins for branches, with continuous slopes, and hyperbolic functions that cannot overflow."""

from ufl import conditional, dot, exp, max_value, min_value, sqrt
from ufl.core.expr import Expr


def step(x: Expr) -> Expr:
    """0 up to x = 0, and 1 from x = 1."""
    t = min_value(max_value(x, 0), 1)
    return t * t * (3 - 2 * t)


def ramp(x: Expr, width: Expr) -> Expr:
    """max(x, 0), with the corner rounded where |x| < width. ramp(x) - ramp(-x) is x."""
    return conditional(x > width, x, max_value(x + width, 0) ** 2 / (4 * width))


def ceiling(x: Expr, knee: Expr) -> Expr:
    """x up to `knee`; beyond that it levels off at twice the knee."""
    return conditional(x < knee, x, 2 * knee - knee**2 / max_value(x, knee))


def norm(vector: Expr, floor: Expr | float) -> Expr:
    """The length of a vector, which levels off at `floor`."""
    return sqrt(dot(vector, vector) + floor**2)


def tanh(x: Expr) -> Expr:
    """tanh(x) for x >= 0."""
    return (1 - exp(-2 * x)) / (1 + exp(-2 * x))


def over_sinh(x: Expr) -> Expr:
    """1 / sinh(x) for x > 0."""
    return 2 * exp(-x) / (1 - exp(-2 * x))


def sinh_ratio(x: Expr, fraction: Expr | float) -> Expr:
    """sinh(x fraction) / sinh(x), for x > 0 and a fraction from 0 to 1."""
    return (exp(x * (fraction - 1)) - exp(-x * (fraction + 1))) / (1 - exp(-2 * x))


def cosh_ratio(x: Expr, fraction: Expr | float) -> Expr:
    """cosh(x fraction) / sinh(x), for x > 0 and a fraction from 0 to 1."""
    return (exp(x * (fraction - 1)) + exp(-x * (fraction + 1))) / (1 - exp(-2 * x))
