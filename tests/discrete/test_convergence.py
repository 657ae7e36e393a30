"""Manufactured solutions: the error falls as the square of the cell size and of the time step."""

import numpy as np
import sympy as sp
import ufl
from helpers import G, last, rms

import wavecurrent as wc

X, Y, S, T = sp.symbols("x y s t")
LENGTH = 400.0


def in_numpy(expression):
    return sp.lambdify((X, Y, S, T), expression, "numpy")


def in_ufl(expression, x, y, s=0, t=0):
    return sp.lambdify((X, Y, S, T), expression, [vars(ufl)], cse=True)(x, y, s, t)


def assert_second_order(errors):
    """`errors` has a row for each halving, and a column for each field."""
    orders = np.log2(np.divide(errors[:-1], errors[1:]))
    print("orders", orders.round(2).tolist(), "errors", errors[-1])
    assert orders[-1].min() >= 1.8


def manufactured_flow(depth, eta, transport, overturning):
    """A flow that obeys continuity, and the force that makes it obey the momentum equation."""
    u = (transport + overturning * sp.cos(sp.pi * S)) / depth
    omega = -(overturning[0].diff(X) + overturning[1].diff(Y)) * sp.sin(sp.pi * S) / sp.pi
    force = (
        u.diff(T)
        + u[0] * u.diff(X)
        + u[1] * u.diff(Y)
        + omega / depth * u.diff(S)
        + 1e-3 * sp.Matrix([-u[1], u[0]])
        + G * sp.Matrix([eta.diff(X), eta.diff(Y)])
        - 0.02 / depth**2 * u.diff(S, 2)
        - 0.5 / depth * ((depth * u.diff(X)).diff(X) + (depth * u.diff(Y)).diff(Y))
        + 0.01 * u
    )

    def source(state):
        place = state.x, state.y, state.height / state.depth, state.time
        return ufl.as_vector([in_ufl(part, *place) for part in force]) - 0.01 * state.u

    def model(mesh, layers):
        def at_start(field):
            return lambda x, y: in_numpy(field)(x, y, 0.5, 0)

        return wc.Model(
            mesh,
            bed=at_start(eta - depth),
            layers=layers,
            water=wc.Water(coriolis=1e-3),
            drag=wc.LinearDrag(rate=0),
            mixing=wc.ConstantMixing(viscosity=0.02 - 1e-6),
            lateral=0.5,
            boundaries={"west": wc.Wall(), "east": wc.Wall()} if mesh.cell_dimension() == 1 else {},
            initial=wc.Initial(eta=at_start(eta), u=at_start(u[0]), v=at_start(u[1])),
            extra=[source],
        )

    def errors(result):
        x, y = (axis[:, None] for axis in result.centres.T)
        s = 1 + (result.sigma[1:] + result.sigma[:-1]) / 2
        fields = {"u": result["u"], "v": result["v"], "eta": result["eta"][:, None]}
        return [
            rms(value - in_numpy(exact)(x, y, s, result.time or 0))
            for value, exact in zip(fields.values(), (*u, eta), strict=True)
        ]

    return model, errors


def test_currents_converge_in_space():
    a, b = 2 * sp.pi * X / LENGTH, 2 * sp.pi * Y / LENGTH
    stream = 60 * sp.sin(a) * sp.cos(b)
    model, errors = manufactured_flow(
        depth=4 + sp.cos(a + b),
        eta=0.02 * sp.sin(a) * sp.sin(b),
        transport=sp.Matrix([0.4 - stream.diff(Y), stream.diff(X)]),
        overturning=sp.Matrix([0.5 * sp.cos(a), 0.4 * sp.sin(b - a)]),
    )
    span = (0, LENGTH)
    meshes = {
        n: wc.rectangle(x=span, y=span, spacing=LENGTH / n, periodic_x=True, periodic_y=True)
        for n in (16, 32)
    }
    assert_second_order(
        [errors(model(m, n // 4).solve_steady(check_stability=False)) for n, m in meshes.items()]
    )


def test_currents_converge_in_time():
    a, frequency = sp.pi * X / LENGTH, 2 * np.pi / 200
    eta = 0.2 * sp.cos(a) * sp.sin(frequency * T)
    along_x = -sp.integrate(eta.diff(T), X)
    model, errors = manufactured_flow(
        depth=4 + eta,
        eta=eta,
        transport=sp.Matrix([along_x, sp.cos(a) * sp.cos(frequency * T)]),
        overturning=sp.Matrix([0, 0]),
    )
    mesh = wc.transect(x=(0, LENGTH), spacing=0.5)
    assert_second_order([errors(last(model(mesh, 1).march(240, step=dt))) for dt in (4, 2, 1)])


class Loss:
    """A breaking law that takes just the energy that the manufactured waves must lose."""

    def __init__(self, expression):
        self.expression = expression

    def dissipation(self, grid, waves):
        return in_ufl(self.expression, *grid.centre, t=grid.time)


def small_waves(coming_from, loss):
    """Too low to move the water that they travel on."""
    return wc.PeakWaves(
        hrms=0.004,
        period=8,
        coming_from=coming_from,
        breaking=Loss(loss),
        roller=wc.Roller(fraction=0),
        friction="none",
        current_effects=False,
    )


FREQUENCY, ENERGY = 2 * np.pi / 8, G * 0.004**2 / 8


def linear_theory(k):
    """The depth at which waves have this wavenumber, and their group speed there."""
    depth = sp.atanh(FREQUENCY**2 / (G * k)) / k
    return depth, FREQUENCY / k * (0.5 + k * depth / sp.sinh(2 * k * depth))


def test_waves_converge_in_space():
    """They refract by Snell's law, while the energy flux varies in both directions."""
    k = 0.09 + 0.06 * X / LENGTH + 0.01 * sp.sin(2 * sp.pi * X / LENGTH)
    depth, speed = linear_theory(k)
    ky = 0.09 * np.sin(np.radians(30))
    kx = sp.sqrt(k**2 - ky**2)
    flux = float((ENERGY * speed * kx / k).subs(X, 0))
    flux *= 1 + 0.3 * sp.sin(2 * X / LENGTH) * sp.cos(2 * sp.pi * Y / LENGTH)
    waves = small_waves(240, -flux.diff(X) - ky / kx * flux.diff(Y))
    exact = {
        "hrms": sp.sqrt(8 / G * flux * k / (kx * speed)),
        "wave_direction": 270 - sp.asin(ky / k) * 180 / sp.pi,
    }
    errors = []
    for n in (16, 32, 64):
        mesh = wc.rectangle(x=(0, LENGTH), y=(0, LENGTH), spacing=LENGTH / n, periodic_y=True)
        result = wc.Model(
            mesh,
            bed=lambda x, y: -in_numpy(depth)(x, y, 0, 0),
            layers=1,
            waves=waves,
            drag=wc.LinearDrag(rate=0.1),
        ).solve_steady()
        place = (*result.centres.T, 0, 0)
        errors.append([rms(result[name] - in_numpy(f)(*place)) for name, f in exact.items()])
    assert_second_order(errors)


def test_waves_converge_in_time():
    depth, speed = map(float, linear_theory(0.12))
    energy = ENERGY * (1 + 0.3 * sp.sin(2 * X / LENGTH) * sp.sin(sp.pi * T / 100) ** 2)
    waves = small_waves(270, -energy.diff(T) - speed * energy.diff(X))
    mesh = wc.transect(x=(0, LENGTH), spacing=0.5)
    models = {step: wc.Model(mesh, bed=-depth, layers=1, waves=waves) for step in (4, 2, 1)}
    results = [last(model.march(120, step)) for step, model in models.items()]
    hrms = in_numpy(sp.sqrt(8 * energy / G))(*results[0].centres.T, 0, 120)
    assert_second_order([[rms(result["hrms"] - hrms)] for result in results])
