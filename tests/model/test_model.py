"""The Python interface: its refusals, and users' terms."""

import re

import numpy as np
import pytest
from firedrake import SpatialCoordinate, UnitIntervalMesh
from helpers import last
from pyop2 import compilation
from ufl import as_vector, dot

import wavecurrent as wc


def channel(**options):
    return wc.Model(wc.transect(x=(0, 100), spacing=10), **{"bed": -2, "layers": 3} | options)


@pytest.mark.parametrize(
    "options, words",
    [
        ({"layers": 0}, "whole number"),
        ({"layers": 2.5}, "whole number"),
        ({"layer_spacing": "refind"}, "did you mean 'refined'"),
        ({"drag": "soulsby"}, "SoulsbyDrag()"),
        ({"mixing": wc.KPP}, "KPP()"),
        ({"lateral": -1}, "0 or more"),
        ({"bed": 1}, "whole mesh is dry"),
        ({"bed": "bed.csv"}, "function of x and y"),
        ({"bed": lambda x, y: np.where(x > 50, np.nan, -1)}, "5 cells"),
        ({"waves": wc.PeakWaves(hrms=1, period=8, coming_from=90)}, "270 comes straight in"),
    ],
)
def test_bad_arguments_are_named(options, words):
    with pytest.raises(wc.InputError, match=re.escape(words)):
        channel(**options)


def test_a_term_of_the_wrong_shape_is_named():
    def scalar(state):
        return state.depth

    with pytest.raises(wc.InputError, match="'scalar' returned an expression of shape"):
        channel(extra=[scalar]).check()


def push(state):
    return as_vector([0, 1e-4]) - 1e-3 * state.u


def push_as_a_form(state):
    return dot(push(state), state.test) * state.grid.dx


@pytest.mark.parametrize("term", [push, push_as_a_form])
def test_a_term_drives_the_current_that_balances_it(term):
    result = channel(extra=[term], drag=wc.LinearDrag(rate=0)).solve_steady()
    assert result["v"] == pytest.approx(0.1, rel=1e-5)


def test_wind_and_rotation_give_ekmans_spiral():
    viscosity, f, stress = 0.01, 1e-4, 0.1025
    result = channel(
        bed=-100,
        layers=60,
        boundaries={"west": wc.Open(), "east": wc.Open()},
        water=wc.Water(coriolis=f),
        wind=wc.Wind(stress=(stress, 0)),
        mixing=wc.ConstantMixing(viscosity=viscosity),
    ).solve_steady()
    z = 100 * (result.sigma[1:] + result.sigma[:-1]) / 2
    decay = np.sqrt(1j * f / viscosity)
    spiral = stress / 1025 / (viscosity * decay) * np.exp(decay * z)
    current = (result["u"] + 1j * result["v"])[5]
    assert abs(current - spiral).max() < 0.02 * abs(spiral).max()


def test_any_firedrake_mesh_and_expression_will_do():
    mesh = UnitIntervalMesh(4)
    (x,) = SpatialCoordinate(mesh)
    result = wc.Model(mesh, bed=x - 2, layers=3).solve_steady()
    assert result["depth"] == pytest.approx(2 - result.centres[:, 0])


def test_a_solve_that_runs_out_of_iterations_says_where():
    model = channel(wind=wc.Wind(stress=(0.1, 0.2)))
    with pytest.raises(wc.SolveError, match=r"momentum equation at x = \d+ m"):
        model.solve_steady(max_iterations=1)
    assert not model.result().converged


def test_petsc_options_are_used_or_refused():
    wind = wc.Wind(stress=(0.1, 0.2))
    assert channel(wind=wind).solve_steady(petsc={"coarse_pc_type": "redundant"}).converged
    for options in ({"ksp_tpye": "gcr"}, {"coarse_pc_type": "nonsense"}):
        with pytest.raises(wc.InputError, match="PETSc"):
            channel(wind=wind).solve_steady(petsc=options)


def test_new_numbers_compile_nothing(monkeypatch):
    def run(n):
        model = wc.Model(
            wc.transect(x=(0, 300 * n), spacing=10),
            bed=lambda x, y: x / (50 * n) - 5,
            layers=round(4 * n),
            water=wc.Water(level=n - 1, coriolis=1e-4 * (n - 1), min_depth=0.01 * n),
            waves=wc.PeakWaves(
                hrms=0.5 * n,
                period=7 * n,
                coming_from=270 / n**0.2,
                breaking=wc.BattjesJanssen(gamma=0.5 * n),
                roller=wc.Roller(fraction=1 / n, sin_beta=0.1 * n),
            ),
            formulation=wc.VortexForce(breaking_scale=0.2 * n, streaming_scale=n),
            drag=wc.SoulsbyDrag(z0=0.001 / n),
            mixing=wc.KPP(breaking_coefficient=0.03 * n, breaking_scale=n),
            lateral=wc.Smagorinsky(0.1 * n),
            wind=wc.Wind(stress=(n - 1, 1 - n)),
        )
        model.solve_steady()
        last(model.march(1))

    sources, load = set(), compilation.make_so
    monkeypatch.setattr(compilation, "make_so", lambda *a, **k: sources.add(a[1]) or load(*a, **k))
    run(1)
    first = set(sources)
    run(1.3)
    assert first and sources == first
