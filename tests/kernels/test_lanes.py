"""The loops give NumPy's numbers for any count of layers, with vectors of any width and without."""

import firedrake as fd
import numpy as np
import pytest
import ufl

from wavecurrent.discrete.grid import LayeredGrid
from wavecurrent.discrete.updates import run
from wavecurrent.kernels import lines, loops, source

CELLS = source.BLOCK + 11


@pytest.fixture(
    params=["", "#undef __AVX512F__\n", "#undef __AVX2__\n"],
    ids=["native", "narrow", "plain"],
    autouse=True,
)
def lanes(request, monkeypatch):
    monkeypatch.setattr(loops, "LANES", request.param + loops.LANES)
    monkeypatch.setattr(lines, "_SOURCE", request.param + lines._SOURCE)


def grid_of(layers):
    levels = np.linspace(0, 1, layers + 1) ** 1.5
    return LayeredGrid(fd.IntervalMesh(CELLS, 1.0), levels, np.zeros((CELLS + 1, 3)))


def evaluated(grid, value):
    field = grid.diagnose(value)
    run(grid.updates.needed_by(field))
    return grid.read(field)


@pytest.mark.parametrize("layers", [1, 2, 5, 7, 8, 9, 20])
@pytest.mark.parametrize("stacked", [True, False])
def test_sums_and_shifts_within_columns(layers, stacked):
    grid = grid_of(layers)
    if stacked:
        field = grid.function((2,), depth_independent=False)
    else:
        field, test = grid.unknowns(2, depth_independent=False)
    a = np.random.default_rng(0).uniform(1, 2, (CELLS, layers, 2))
    grid.write(field, a)
    mean, k = np.einsum("ckv,k->cv", a, grid.thickness), np.arange(layers)
    cases = [
        (grid.depth_mean(field), mean),
        (grid.depth_mean(field / field[0]), grid.thickness @ (a / a[..., :1])),
        (grid.sum_below(field), a.cumsum(axis=1)),
        (grid.layer_above(field), a[:, np.minimum(k + 1, layers - 1)]),
        (grid.neighbours(field[1]), a[:, (k[:, None] + [-2, -1, 1, 2]) % layers, 1]),
        (grid.diagnose_in_layers(grid.depth_mean(field)), mean[:, None] + 0 * a),
    ]
    if not stacked:
        cases.append((grid.cell_means(ufl.dot(field, test) * grid.dx_cell, field), a))
    for value, expected in cases:
        assert evaluated(grid, value) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("by_column", [True, False])
def test_exponentials_and_powers_hold_at_their_extremes(by_column):
    grid = grid_of(3)
    a, b = (grid.function(depth_independent=by_column) for _ in range(2))
    exponents = np.append([-np.inf, -1e300, -900, 0, 1e-9, 900], np.linspace(-700, 700, CELLS - 6))
    bases = np.append([0, 1], np.geomspace(1e-9, 1e9, CELLS - 2))
    for field, values in ((a, exponents), (b, bases)):
        grid.write(field, values if by_column else values[:, None])
    powers = 0.25, 0.52, 1.75, 3, -0.5, -2.5
    found = evaluated(grid, ufl.as_vector([ufl.exp(a), *(b**power for power in powers)]))
    with np.errstate(over="ignore", divide="ignore"):
        expected = np.column_stack([np.exp(exponents), *(bases**power for power in powers)])
    assert (found if by_column else found[:, 2]) == pytest.approx(expected, rel=2e-15, abs=0)

    grid.write(a, np.nan)
    assert np.isnan(evaluated(grid, ufl.exp(a))).all()


def test_a_mean_may_use_ufl_that_the_kernels_do_not_know(fallback_runs):
    grid = grid_of(3)
    found = evaluated(grid, grid.depth_mean(ufl.as_vector([ufl.tan(grid.middle), 1])))
    middles = grid.levels[:-1] + grid.thickness / 2
    assert found == pytest.approx(np.tile([np.tan(middles) @ grid.thickness, 1], (CELLS, 1)))
    assert fallback_runs
    assert not evaluated(grid, grid.depth_mean(ufl.zero(2))).any()


def test_a_fixed_field_is_read_from_one_column_only_if_all_are_alike():
    grid = grid_of(3)
    middles = grid.levels[:-1] + grid.thickness / 2
    x = grid.read(grid.centre)[:, :1]
    for factor, expected in ((2, 2), (grid.centre[0], x), (ufl.SpatialCoordinate(grid.mesh)[0], x)):
        (value,) = grid.fixed(factor * grid.middle)
        assert evaluated(grid, value) == pytest.approx(expected * middles + 0 * x)
