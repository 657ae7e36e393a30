"""A solve that diverges leaves nothing behind that spoils the next."""

import numpy as np
import pytest
from straight_coast import barred_bed

import wavecurrent as wc
from wavecurrent.kernels.matrices import Matrix


@pytest.mark.parametrize("petsc", [{}, {"coarse_ksp_type": "preonly"}], ids=["iterative", "direct"])
@pytest.mark.parametrize("factor", [0, np.nan])
def test_the_linear_solvers_recover_from_singular_matrices(petsc, factor, monkeypatch):
    waves = wc.PeakWaves(hrms=1.0, period=8, coming_from=255)
    mesh = wc.transect(x=(0, 380), spacing=10)
    model = wc.Model(mesh, bed=barred_bed, layers=6, waves=waves, mixing=wc.MellorYamada())
    first = model.solve_steady(petsc=petsc)

    simulation = model._simulation
    krylov, system, x = simulation._solver, simulation.system, simulation.x
    with monkeypatch.context() as patch, np.errstate(all="ignore"):
        patch.setattr(Matrix, "of", lambda self, values, of=Matrix.of: of(self, factor * values))
        krylov.prepare(system.all)
        right = np.ones(len(x))
        krylov.solve(x, system.residual(x, system.all), right, system.all, 0.1)
        assert not krylov.sufficed
        krylov.invert_blocks(right[system.all_blocks.rows], system.all_blocks)

    simulation.start_afresh()
    again = model.solve_steady(petsc=petsc)
    assert again.iterations == pytest.approx(first.iterations, abs=2)
    np.testing.assert_allclose(again["v"], first["v"], atol=1e-4)
