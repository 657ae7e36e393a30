"""Currents are second-order on triangles of any shape, and the steady solver finds them quickly."""

import numpy as np
import pytest
import straight_coast as coast
from helpers import FORMULATIONS, rms
from ufl import as_vector, cos

import wavecurrent as wc


def test_a_linear_flow_is_exact_at_the_centres():
    """The faces' fluxes are those of the flow itself, in the cells on the boundary too."""
    sea = dict.fromkeys(("west", "east", "south", "north"), wc.Open())
    model = wc.Model(coast.by_gmsh(40, 200, periodic=False), bed=-5, layers=1, boundaries=sea)
    system = model._simulation.system
    grid, gradient = system.grid, np.array([[3e-4, -8e-4], [5e-4, 2e-4]])
    x = system.first_guess(np.zeros(model.cells))
    flow = grid.constant(tuple(map(tuple, gradient))) * (grid.centre + grid.offset)
    x[system.velocities] = system.equations.space.from_cells(flow)
    system.update(x)
    found = grid.read(system.equations.state.cell_flow)[:, 0]
    np.testing.assert_allclose(found, grid.read(grid.centre) @ gradient.T, atol=2e-6)


def errors_on(mesh, layers, spacings, **laws):
    transect = coast.fine_transect(layers, **laws)
    models = (coast.beach(mesh(spacing, 6 * spacing), layers, **laws) for spacing in spacings)
    results = (model.solve_steady(check_stability=False) for model in models)
    errors = [coast.longshore_error(result, transect, by_volume=True) for result in results]
    print("errors", errors, "order", np.log(errors[0] / errors[1]) / np.log(np.divide(*spacings)))
    return errors


@pytest.mark.parametrize("formulation", FORMULATIONS, ids=lambda f: type(f).__name__)
def test_a_longshore_current_converges_under_every_formulation(formulation):
    coarse, fine = errors_on(coast.moved_nodes, 1, (9.5, 2.375), formulation=formulation)
    assert coarse < 0.02 and coarse / fine > 4**1.8


def test_it_converges_with_layers_on_gmsh_s_triangles():
    coarse, fine = errors_on(coast.by_gmsh, 4, (9.5, 2.375))
    assert coarse < 0.02 and coarse / fine > 4**1.8


def test_peak_waves_grow_no_streaks_in_cells_far_shorter_than_they_are():
    result = coast.beach(coast.moved_nodes(380 / 320, 7.125), 1).solve_steady(check_stability=False)
    transect, x = coast.fine_transect(1, 0.25), result.centres[:, 0]
    error = result["hrms"] - np.interp(x, transect.centres[:, 0], transect["hrms"])
    assert rms(error[(x > 270) & (x < 290)]) < 1e-3


def test_it_converges_in_the_cells_along_a_wall():
    """A jet between two walls, whose strength at each is known: viscosity and drag are linear."""

    def push(state):

        return as_vector([0, 0.002 * (1.5 + cos(4 * np.pi * state.x / coast.WIDTH))])

    errors, k = [], 4 * np.pi / coast.WIDTH
    for spacing in (19, 4.75):
        result = wc.Model(
            coast.moved_nodes(spacing, 6 * spacing),
            bed=-2,
            layers=1,
            drag=wc.LinearDrag(rate=0.01),
            lateral=2,
            extra=[push],
            boundaries={"west": wc.Wall(), "east": wc.Wall()},
        ).solve_steady(check_stability=False)
        x = result.centres[:, 0]
        exact = 0.002 * (1.5 / 0.005 + np.cos(k * x) / (0.005 + 2 * k**2))
        errors.append(rms((result["vbar"] - exact)[np.minimum(x, coast.WIDTH - x) < spacing]))
    print("errors", errors)
    assert errors[0] / errors[1] > 4**1.8


def test_shore_normal_waves_drive_no_current_along_the_shore():
    result = coast.beach(coast.by_gmsh(16, 800), 4, 270).solve_steady(check_stability=False)
    x, y = np.meshgrid(np.arange(5.0, 341, 5), np.arange(10.0, 791, 5))
    along = result.probe(x, y)["vbar"]
    assert np.abs(along.mean(axis=0)).max() < 0.005 and rms(along) < 0.005


def test_a_steep_winding_shore_does_not_stall_the_solver():
    """The bed rises by many times `min_depth` in each cell at the water's edge."""
    result = wc.Model(
        coast.moved_nodes(9.5, 285),
        bed=lambda x, y: np.maximum(-4 + x / 100, (x - 350 + 12 * np.sin(2 * np.pi * y / 95)) / 10),
        layers=1,
        waves=wc.PeakWaves(hrms=0.4, period=9, coming_from=255),
        boundaries={"west": wc.Open()},
    ).solve_steady(check_stability=False)
    assert result.iterations <= 30


def test_wind_and_waves_on_a_long_transect_settle_with_no_rolls():
    """With no stirring by the waves, Langmuir cells grow at the scale of the mesh."""
    result = wc.Model(
        wc.transect(x=(0, 2000), spacing=4),
        bed=lambda x, y: -15 + x / 120,
        layers=10,
        waves=wc.PeakWaves(hrms=1.2, period=5.5, coming_from=234),
        wind=wc.Wind.from_speed(5, 194),
    ).solve_steady()
    outside_the_surf = result["vbar"][np.argsort(result.centres[:, 0])][10:250]
    assert result.iterations <= 30 and np.abs(np.diff(outside_the_surf, 2)).max() < 1e-4
