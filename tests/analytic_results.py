"""Results made from formulas, for testing the output without a solve."""

from dataclasses import replace

import numpy as np

from wavecurrent.base.field_names import budget_names
from wavecurrent.meshes.projection import Projection, parse_crs
from wavecurrent.result import Result

MIN_DEPTH = 0.05
ON_LAND = 777.0
FLAT = ("hrms", "ubar", "vbar", "ubar_stokes", "vbar_stokes")
LAYERED = ("u", "v", "w", "u_stokes", "v_stokes", "w_stokes", "viscosity")


def centres(mesh):
    """x and y of this rank's cells, by Firedrake's own interpolation."""
    import firedrake as fd

    space = fd.VectorFunctionSpace(mesh, "DG", 0)
    points = fd.Function(space).interpolate(fd.SpatialCoordinate(mesh)).dat.data_ro
    points = points.reshape(len(points), -1)
    return points[:, 0], points[:, 1] if points.shape[1] == 2 else np.zeros(len(points))


def make_result(mesh, bed=lambda x, y: -5.0, layers=4, time=None, **formulas):
    """Each formula takes x and y, and sigma if its field is 3D. The other fields are zero."""
    x, y = centres(mesh)
    sigma = -np.cos(np.linspace(0, np.pi, layers + 1)) / 2 - 0.5
    middles = (sigma[:-1] + sigma[1:]) / 2
    fields = {name: np.zeros(len(x)) for name in ("bed", "eta", *FLAT)}
    fields |= {name: np.zeros((len(x), layers)) for name in LAYERED}
    for name, formula in (formulas | {"bed": bed}).items():
        if name in LAYERED:
            fields[name] += formula(x[:, None], y[:, None], middles)
        else:
            fields[name] = np.zeros(len(x)) + formula(x, y)
    fields["eta"] = np.maximum(fields["eta"], fields["bed"])
    fields["depth"] = fields["eta"] - fields["bed"]
    for name in fields.keys() - {"bed", "eta", "depth"}:
        fields[name][fields["depth"] < MIN_DEPTH] = 0
    state = {"eta": fields["eta"], "current": np.stack([fields["u"], fields["v"]], axis=-1)}
    return Result(mesh, sigma, MIN_DEPTH, time, fields, state, converged=True)


def with_budget(result, **terms):
    """Each term gives its two components from x, y and sigma. `pressure` balances them."""
    x, y = centres(result.mesh)
    middles, depth = (result.sigma[:-1] + result.sigma[1:]) / 2, result["depth"]
    wet = np.outer(depth >= MIN_DEPTH, np.ones_like(middles))
    values = {
        name: np.array([wet * part for part in term(x[:, None], y[:, None], middles)])
        for name, term in terms.items()
    }
    fields = dict(result.fields)
    for name, both in ({"pressure": -sum(values.values())} | values).items():
        integrals = depth * (both @ np.diff(result.sigma))
        fields.update(zip(budget_names(name), [*both, *integrals], strict=True))
    return replace(result, fields=fields)


def with_tracers(result, units=None, **formulas):
    """Each formula takes x, y and sigma. Land holds a value that must never be seen."""
    x, y = centres(result.mesh)
    middles = (result.sigma[:-1] + result.sigma[1:]) / 2
    wet = np.outer(result["depth"] >= MIN_DEPTH, np.ones_like(middles, bool))
    fields = {
        name: np.where(wet, formula(x[:, None], y[:, None], middles), ON_LAND)
        for name, formula in formulas.items()
    }
    tracers = {name: units for name in formulas if name not in ("density", "diffusivity")}
    return replace(result, fields=result.fields | fields, tracers=tracers)


def on_the_map(mesh, crs, x, y):
    """Move a mesh to x and y in the metres of `crs`."""
    mesh.coordinates.dat.data[:] += (x, y) if mesh.geometric_dimension == 2 else x
    mesh.projection = Projection(parse_crs(crs), (x, y))
    return mesh


def beach(mesh, layers=8, time=None, sea="west"):
    """Something like a surf zone 400 m wide, with a rip at y = 150 m."""
    sign = 1 if sea == "west" else -1

    def surf(x):
        return np.exp(-(((sign * (x - 200) - 90) / 50) ** 2))

    def rip(x, y):
        return surf(x) * np.exp(-(((y - 150) / 30) ** 2))

    return make_result(
        mesh,
        lambda x, y: -3.5 + 0.02 * sign * (x - 200) + 0.7 * surf(x) - 0.6 * rip(x, y),
        layers,
        time,
        eta=lambda x, y: 0.1 * surf(x) * np.cos((time or 0) / 20),
        hrms=lambda x, y: 0.8 - 0.003 * sign * (x - 200),
        wave_direction=lambda x, y: 170 + 90 * sign,
        breaking_dissipation=lambda x, y: 80 * surf(x),
        roller_dissipation=lambda x, y: 60 * surf(x - 10 * sign),
        ubar=lambda x, y: -sign * (0.1 * surf(x) + 0.6 * rip(x, y)),
        vbar=lambda x, y: 0.4 * surf(x),
        ubar_stokes=lambda x, y: 0.1 * sign * surf(x),
        u=lambda x, y, s: sign * (surf(x) * (0.8 * (1 + s) ** 3 - 0.3) - 0.6 * rip(x, y)),
        v=lambda x, y, s: 0.45 * surf(x) * (1 + s) ** 0.15,
        u_stokes=lambda x, y, s: 0.15 * sign * surf(x) * np.exp(s),
        viscosity=lambda x, y, s: -0.1 * s * (1 + s) * surf(x) + 1e-4,
    )
