"""Terms, laws and a whole formulation, written outside the package."""

import re
from dataclasses import dataclass
from importlib import resources

import numpy as np
import pytest
from helpers import G, launched
from pytest import approx
from test_plane_beach import beach
from ufl import as_vector

import wavecurrent as wc
from wavecurrent.output.stored import StoredResult


class BreakingAlone(wc.Formulation):
    """The force of Dingemans et al. (1987), at every depth alike."""

    def terms(self):
        return [self.dissipation_force]

    def dissipation_force(self, state):
        waves = state.waves
        return waves.surface_dissipation * waves.direction / (waves.phase_speed * state.depth)


def test_a_formulation_of_ones_own():
    """It has the longshore current of the vortex force, but no set-down to speak of."""
    own = beach(1, formulation=BreakingAlone(), budget=True).solve_steady()
    usual = beach(1).solve_steady()
    assert own["vbar"] == approx(usual["vbar"], abs=0.05 * usual["vbar"].max())
    assert usual["eta"].min() < 3 * own["eta"].min() < 0
    assert own.budget["dissipation_force"].max() > 1e-3


class Decay:
    def dissipation(self, grid, waves):
        return 0.02 * waves.energy


@dataclass(frozen=True, kw_only=True)
class Manning(wc.DragLaw):
    n: float = 0.02

    def stress_rate(self, state, speed):
        return G * self.n**2 / state.depth ** (1 / 3) * speed


class Syrup:
    def eddy_viscosity(self, state):
        return 0.05


def test_laws_of_ones_own():
    """A wind along a channel, across which waves decay."""
    waves = wc.PeakWaves(
        hrms=0.01,
        period=20,
        coming_from=270,
        breaking=Decay(),
        roller=wc.Roller(fraction=0),
        friction="none",
    )
    result = wc.Model(
        wc.transect(x=(0, 200), spacing=5),
        bed=-2,
        layers=4,
        layer_spacing="uniform",
        waves=waves,
        wind=wc.Wind(stress=(0, 1.025)),
        drag=Manning(),
        mixing=Syrup(),
    ).solve_steady()
    x = result.centres[:, 0]
    assert result["hrms"] == approx(0.01 * np.exp(-0.01 * x / np.sqrt(2 * G)), rel=0.01)
    assert result["v"][:, 0] == approx(np.sqrt(1e-3 * 2 ** (1 / 3) / (G * 0.02**2)), rel=1e-3)
    assert np.diff(result["v"]) == approx(1e-3 / 0.05 * 0.5, rel=1e-3)


class Crooked(wc.Formulation, wc.DragLaw):
    def terms(self):
        return [self.upward]

    def upward(self, state):
        return as_vector([0, 0, 1])

    def stress_rate(self, state, speed):
        return state.u

    def eddy_viscosity(self, state):
        return state.height_above_bed

    def dissipation(self, grid, waves):
        return None


def drag(state):
    return -state.u


def sea(**options):
    return wc.PeakWaves(hrms=1, period=8, coming_from=270, **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"formulation": Crooked()}, "the term 'upward' returned an expression of shape (3,)"),
        ({"formulation": wc.Formulation()}, "a formulation must define terms()"),
        ({"formulation": Syrup()}, "subclass of Formulation"),
        ({"drag": Crooked()}, "Crooked.stress_rate returned an expression of shape (2,)"),
        ({"drag": wc.DragLaw()}, "must define stress_rate"),
        ({"mixing": Crooked()}, "Crooked.eddy_viscosity raised AttributeError"),
        ({"waves": sea(breaking=Crooked())}, "Crooked.dissipation returned NoneType"),
        ({"extra": [drag]}, "two terms are named 'drag'"),
    ],
)
def test_a_faulty_one_is_named(options, words):
    with pytest.raises(wc.InputError, match=re.escape(words)):
        mesh = wc.transect(x=(0, 100), spacing=10)
        wc.Model(mesh, bed=-5, layers=3, **{"waves": sea()} | options).check()


@pytest.mark.two_ranks
def test_the_seagrass_demo_on_two_ranks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = resources.files("wavecurrent.demos") / "seagrass.py"
    assert len(script.read_text().splitlines()) <= 15
    run = launched(str(script), ranks=2)
    assert run.returncode == 0, run.stderr
    with StoredResult(tmp_path / "seagrass") as stored:
        x = stored.grid.centres[:, 0]
        grass, drag = (stored.read(f"budget_{n}_y_integral") for n in ("seagrass", "drag"))
    meadow = abs(x - 200) < 20
    assert (grass[meadow] < drag[meadow]).all() and (drag[meadow] < 0).all()
    assert abs(grass[x < 120]).max() < 1e-9
