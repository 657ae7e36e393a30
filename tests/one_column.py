"""A column of water as plain numbers, on which the laws are evaluated without compiling."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import ufl
from scipy.integrate import quad

from wavecurrent.forms.core.waves import WaveField

G, KAPPA = 9.81, 0.41
KD = [0.01, 0.1, 1, 3, 20, 500]
LEVELS = np.array([0, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99, 1])
HEADING = np.array([0.8, -0.6])


def wrap(numbers):
    if np.ndim(numbers):
        return ufl.as_tensor([wrap(part) for part in numbers])
    return ufl.as_ufl(float(numbers))


def value(expression):
    expression = ufl.as_ufl(expression)
    if expression.ufl_shape:
        return np.array([value(part) for part in expression])
    return float(expression((0.0, 0.0)))


class Layer:
    """A grid of one cell, from `lower` to `upper`, that keeps nothing."""

    constant = staticmethod(wrap)
    dimension = 1

    def __init__(self, lower=0.0, upper=1.0, size=1.0):
        self.lower, self.upper, self.size = wrap(lower), wrap(upper), wrap(size)
        self.middle = wrap((lower + upper) / 2)
        self.lowest = wrap((upper - lower) / 2)
        self.at_bed = wrap((lower == 0) / (upper - lower))
        self.at_surface = wrap((upper == 1) / (upper - lower))

    def parameter(self, name, number):
        return wrap(number)

    def diagnose(self, expression):
        return expression

    def diagnose_all(self, *expressions):
        return list(expressions)

    def is_depth_independent(self, *expressions):
        return True

    def at_height(self, expression, fraction):
        return expression


class Sea:
    """Linear waves as numbers, and as the `field` that the laws take."""

    def __init__(self, *, kd=0.5, depth=2.0, hrms=0.8, roller=0.0, doppler=1.0, loss=0.0, rub=0.0):
        self.depth, self.hrms, self.amplitude = depth, hrms, hrms / 2
        self.k = kd / depth
        self.sigma = np.sqrt(G * self.k * np.tanh(kd))
        self.cycles = doppler * self.sigma / (2 * np.pi)
        self.energy = G * self.amplitude**2 / 2
        self.orbital = self.sigma * hrms / (2 * np.sinh(kd))
        numbers = {
            "depth": depth,
            "energy": self.energy,
            "k": self.k,
            "direction": HEADING,
            "frequency": self.sigma,
            "absolute_frequency": doppler * self.sigma,
            "roller_energy": roller,
            "breaking_dissipation": 7 * loss,
            "roller_dissipation": 5 * loss,
            "friction_dissipation": rub,
            "surface_dissipation": loss,
        }
        self.field = WaveField(**{name: wrap(number) for name, number in numbers.items()})

    def friction_factor(self, z0):
        """(37)."""
        return 1.39 * (self.sigma * z0 / self.orbital) ** 0.52

    def state(self, grid, **numbers):
        fields = {name: wrap(number) for name, number in numbers.items()}
        return SimpleNamespace(grid=grid, waves=self.field, depth=self.field.depth, **fields)


def by_layer(law):
    return np.array([value(law(Layer(lower, upper))) for lower, upper in pairwise(LEVELS)])


def layer_means(profile, levels=LEVELS):
    """The means of a function of the height over the depth, which may be thin at either end."""
    near = 10.0 ** np.arange(-6, 0, 0.5)
    breaks = np.concatenate([near, 1 - near])

    def mean(a, b):
        inside = [point for point in breaks if a + 1e-9 < point < b - 1e-9]
        return quad(profile, a, b, points=inside or None, epsabs=1e-14, limit=200)[0] / (b - a)

    return np.array([mean(a, b) for a, b in pairwise(levels)])
