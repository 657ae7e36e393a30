"""The steady solver tells a state that the flow would leave from one that it would keep."""

import re

import pytest
from ufl import as_vector, cosh

import wavecurrent as wc


def jet(damping):
    """Bickley's jet, 1 m/s strong and 20 m wide. Undamped, it meanders at the rate 0.161 U / L."""

    def drive(state):
        return damping * (as_vector([0, 1 / cosh((state.x - 120) / 20) ** 2]) - state.u)

    mesh = wc.rectangle(x=(0, 240), y=(0, 140), spacing=5, periodic_x=True, periodic_y=True)
    return wc.Model(mesh, bed=-5, layers=1, drag=wc.LinearDrag(rate=0), lateral=0, extra=[drive])


def test_an_unstable_jet_is_refused_with_its_growth_rate():
    model = jet(damping=0.002)
    with pytest.raises(wc.SolveError, match="unstable.*Run it in time") as error:
        model.solve_steady()
    print(error.value)
    growth_time = float(re.search(r"e-fold in (\d+) s", str(error.value))[1])
    assert 1 / growth_time == pytest.approx(0.161 / 20 - 0.002, rel=0.2)
    assert not model.result().converged
    assert model.solve_steady(check_stability=False).converged


def test_a_damped_jet_is_accepted():
    result = jet(damping=0.01).solve_steady()
    assert result.converged
    assert result.max_speed == pytest.approx(1, rel=0.03)
