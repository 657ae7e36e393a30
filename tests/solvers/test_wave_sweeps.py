"""Ordered sweeps invert the transport of directional waves, on irregular and periodic meshes."""

import numpy as np
import pytest
import straight_coast as coast
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve

import wavecurrent as wc
from wavecurrent.discrete.jacobian import block_derivative
from wavecurrent.solvers.sweeps import Sweeps

WAVES = wc.DirectionalWaves(hrms=1, period=8, coming_from=250)


def miss_of_a_solve(model):
    """Against a direct solve with the same matrix."""
    model.check()
    system = model._simulation.system
    part = system.blocks["directions"]
    right = system.residual(model._simulation.x, part) / system.scale[part.rows]
    bands = block_derivative(system.equations.blocks["directions"])
    sweeps = Sweeps(bands)
    sweeps.update()
    rows, columns = bands.places()
    matrix = coo_array((bands.values[rows >= 0], (rows[rows >= 0], columns[rows >= 0])))
    exact = spsolve(matrix.tocsc(), right)
    return np.linalg.norm(sweeps.solve(right) - exact) / np.linalg.norm(exact)


@pytest.mark.parametrize("periodic", [False, True])
def test_the_sweeps_come_close_to_a_direct_solve(periodic):
    model = coast.beach(coast.by_gmsh(25, 400, periodic), 1, waves=WAVES)
    assert miss_of_a_solve(model) < 0.05


def test_petsc_in_their_place_gives_the_same_answer():
    one, other = (
        coast.beach(coast.by_gmsh(25, 200), 1, waves=WAVES).solve_steady(
            tolerance=1e-9, petsc=options, check_stability=False
        )
        for options in ({}, {"directions_ksp_type": "gmres"})
    )
    np.testing.assert_allclose(one["hrms"], other["hrms"], atol=1e-6)


def test_waves_cross_long_thin_cells_undisturbed():
    """A one-sided gradient in the cells on the boundary would make the scheme unstable there."""
    mesh = wc.rectangle(x=(0, 200), y=(0, 200), spacing=10)
    mesh.coordinates.dat.data[:, 1] *= 5
    waves = wc.DirectionalWaves(
        hrms=0.1, period=8, coming_from=320, friction="none", current_effects=False
    )
    sea = dict.fromkeys(("west", "east", "south", "north"), wc.Open())
    model = wc.Model(mesh, bed=lambda x, y: -10 + 0.002 * x, layers=1, waves=waves, boundaries=sea)
    said = []
    result = model.solve_steady(check_stability=False, progress=said.append)
    assert not any(line.startswith("waves, iteration") for line in said)
    np.testing.assert_allclose(result["hrms"], 0.1, rtol=0.02)
