"""`fit`, its prior and its uncertainties, on problems whose answers are known."""

import numpy as np
import pytest
from helpers import BORES, SOULSBY
from hidden_beds import write_table
from straight_coast import barred_bed

import wavecurrent as wc
from wavecurrent.fitting import objective
from wavecurrent.fitting.fit import _Fitting
from wavecurrent.fitting.model_error import ModelError
from wavecurrent.fitting.prior import SmoothField
from wavecurrent.fitting.uncertainty import uncertainty
from wavecurrent.output.layout import Layout
from wavecurrent.solvers.controls import Controls
from wavecurrent.solvers.simulation import Simulation

X = np.arange(105.0, 335, 10)


def beach(bed=barred_bed, hrms=1.0, level=0.0, **options):
    waves = wc.PeakWaves(hrms=hrms, period=8, coming_from=255, **BORES)
    water = wc.Water(level=level, min_depth=0.05)
    mesh, options = wc.transect(x=(0, 380), spacing=10), SOULSBY | options
    return wc.Model(mesh, bed=bed, layers=6, water=water, waves=waves, **options)


def measured(path, model, names=("hrms", "vbar"), **more):
    found = model.solve_steady().probe(X)
    return wc.Misfit(write_table(path, {"x": X} | {name: found[name] for name in names} | more))


@pytest.fixture(scope="module")
def rough(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "rough.csv"
    return measured(path, beach(drag=wc.SoulsbyDrag(z0=0.005)))


def test_a_bar_is_found_from_a_plane(tmp_path):
    model = beach(lambda x, y: -7 + 0.02 * x)
    fit = wc.fit(model, measured(tmp_path / "a.csv", beach(), ("hrms", "ubar", "vbar")), ["bed"])
    x = np.arange(5.0, 380, 10)
    before, after = (np.linalg.norm(z - barred_bed(x)) for z in fit.maps["bed"][:2])
    assert fit.converged
    assert after < 0.1 * before
    assert fit.maps["bed"].after[0] == fit.maps["bed"].before[0]  # where the waves are given
    assert np.sort(model.value_of("bed")) == pytest.approx(np.sort(fit.maps["bed"].after))


@pytest.mark.parametrize("height", [0.1, 0.3])
def test_the_priors_sigma_is_learned_from_the_change_unless_it_is_given(tmp_path, height):
    truth = beach(lambda x, y: barred_bed(x) + height * np.sin(x / 20))
    misfit = measured(tmp_path / "a.csv", truth, ("hrms", "ubar", "vbar"))
    learned, held = (
        wc.fit(beach(), misfit, ["bed"], sigmas=sigmas).maps["bed"].prior_sigma
        for sigmas in ({}, {"bed": 0.5})
    )
    assert height / 2**0.5 / 2 < learned < 2 * height / 2**0.5
    assert held == 0.5


def test_the_models_error_has_its_documented_covariance(tmp_path):
    x, level = np.array([100.0, 100, 103, 250]), np.array([0, 0.2, 0, 0])
    hs, v = np.array([1.4, 1.3, 1.4, 0.9]), np.array([0.1, 0.1, 0.1, 0.5])
    columns = {"x": x, "water.level": level, "hs": hs, "vbar": v, "vbar_sigma": 0.03 + 0 * x}
    path = write_table(tmp_path / "a.csv", columns)
    gauges = beach()._experiment(path, [], Controls(1e-6, 500, {}, None)).observer
    values, sigmas = np.hstack([gauges.measured(0), gauges.measured(1)])
    error = ModelError(gauges, values, sigmas, np.array([[355.0]]), 20)
    whitening = np.column_stack([error.whiten(one / sigmas) for one in np.eye(8)])

    x, is_v = x[gauges.every_row], gauges.names == "vbar"
    usual = np.where(is_v, np.sqrt(np.mean(v**2)), np.sqrt(np.mean(hs**2))) / 10
    shares = (np.eye(8) + (x[:, None] == x)) / 2 + 4 * is_v * (abs(x[:, None] - x) < 20)
    expected = (is_v[:, None] == is_v) * shares * usual**2 + np.diag(is_v * 0.03**2)
    expected += np.outer(~is_v * values, ~is_v * values) / 100
    assert np.linalg.inv(whitening.T @ whitening) == pytest.approx(expected, abs=1e-12)
    assert error.transpose(x) == pytest.approx(x @ whitening * sigmas)


def test_a_fits_cost_has_the_gradient_that_it_states(rough, monkeypatch):
    monkeypatch.setattr(objective, "GRADIENT_ACCURACY", 1e-9)
    model, options = beach(), {"bounds": {}, "sigmas": {}, "lengths": {}}
    experiment = model._experiment(rough, ["bed", "drag.z0"], Controls(1e-11, 500, {}, None))
    cost = _Fitting(model, experiment, options, print)._objective
    at, change = 0.1 * np.random.default_rng(0).normal(size=(2, len(cost.first_trial().at)))
    trial = cost.trial(at, gradient=True)
    above, below = (cost.trial(at + step * change).cost for step in (1e-5, -1e-5))
    assert trial.amplitudes[0] < 1 < trial.widening.max()
    assert cost.gradient(trial) @ change == pytest.approx((above - below) / 2e-5, rel=1e-5)


def test_a_map_of_roughness_stays_within_its_bounds(tmp_path):
    def reef(x, y):
        return np.where(abs(x - 240) < 40, 0.01, 0.001)

    misfit = measured(tmp_path / "a.csv", beach(drag=wc.SoulsbyDrag(z0=reef)))
    model = beach(drag=wc.SoulsbyDrag(z0=lambda x, y: 0.001 + 0 * x))
    fit = wc.fit(model, misfit, ["drag.z0"], bounds={"drag.z0": (0, 0.005)})
    z0 = fit.maps["drag.z0"].after
    assert z0[24] == z0.max() == 0.005
    assert z0[31] < 0.002
    assert fit.misfit_after < 0.2 * fit.misfit_before


def test_several_sea_states_share_their_coefficients(tmp_path):
    parts = []
    for hrms, level in (0.7, 0.3), (1.2, -0.2):
        found = beach(hrms=hrms, level=level, drag=wc.SoulsbyDrag(z0=0.004)).solve_steady().probe(X)
        parts.append([X, found["vbar"], hrms + 0 * X, level + 0 * X])
    names = "x", "vbar", "waves.hrms", "water.level"
    path = write_table(tmp_path / "a.csv", dict(zip(names, np.hstack(parts), strict=True)))
    fit = wc.fit(beach(), wc.Misfit(path), ["drag.z0"])
    assert fit.values["drag.z0"].value == pytest.approx(0.004, rel=1e-3)
    assert fit.result.probe(X)["vbar"] == pytest.approx(parts[0][1], abs=1e-4)
    with pytest.raises(wc.InputError, match=r"a\.csv gives it"):
        wc.fit(beach(), wc.Misfit(path), ["water.level"])


def test_the_default_drag_gives_back_its_grain_size(tmp_path):
    misfit = measured(tmp_path / "a.csv", beach(drag=wc.WaveCurrentDrag(grain_size=4e-4)))
    fit = wc.fit(beach(drag=wc.WaveCurrentDrag()), misfit, ["bed.grain_size"])
    assert fit.values["bed.grain_size"].value == pytest.approx(4e-4, rel=1e-3)


def test_gamma_is_fitted_as_one_number_even_where_its_law_is_better(tmp_path):
    parts = [[X, beach(hrms=h).solve_steady().probe(X)["hrms"], h + 0 * X] for h in (0.6, 1.4)]
    columns = dict(zip(("x", "hrms", "waves.hrms"), np.hstack(parts), strict=True))
    misfit, key = wc.Misfit(write_table(tmp_path / "a.csv", columns)), "waves.breaking.gamma"
    fit = wc.fit(beach(), misfit, [key])
    assert fit.misfit_before < 1e-6 < fit.misfit_after
    assert any("better than any one number" in note for note in fit.notes)
    (model := beach()).set_values({key: (best := fit.values[key].value)})
    assert model.gradient(misfit, []).value == pytest.approx(fit.misfit_after, rel=1e-3)
    for other in best - 0.003, best + 0.003:
        model.set_values({key: other})
        assert model.gradient(misfit, []).value > fit.misfit_after


def test_a_current_of_the_wrong_sign_gets_a_warning(tmp_path):
    path = write_table(
        tmp_path / "a.csv", {"x": X, "vbar": -beach().solve_steady().probe(X)["vbar"]}
    )
    fit = wc.fit(beach(), wc.Misfit(path), ["drag.z0"], max_iterations=2)
    assert any("errors of vbar are still" in note for note in fit.notes)


def test_two_numbers_that_act_only_by_their_product_are_not_told_apart(rough):
    def weed(state):
        parameter = state.grid.parameter
        return -parameter("weed.stems", 0.02) * parameter("weed.width", 0.01) * state.u

    fit = wc.fit(beach(extra=[weed]), rough, ["weed.stems", "weed.width"])
    assert any("cannot tell weed.stems and weed.width apart" in note for note in fit.notes)
    assert [number.sigma for number in fit.values.values()] == [None, None]


def test_a_number_is_less_sure_where_a_map_can_stand_in_for_it(tmp_path):
    misfit = measured(tmp_path / "a.csv", beach(), ["vbar"], vbar_sigma=0.02 + 0 * X)
    alone, beside = (
        wc.fit(beach(), misfit, keys).values["drag.z0"]
        for keys in (["drag.z0"], ["drag.z0", "bed"])
    )
    above, below = (
        beach(drag=wc.SoulsbyDrag(z0=z0)).solve_steady().probe(X)["vbar"]
        for z0 in (1.01e-3, 0.99e-3)
    )
    assert alone.sigma == pytest.approx(0.02 / np.linalg.norm((above - below) / 2e-5), rel=0.01)
    assert beside.sigma > 1.5 * alone.sigma


@pytest.mark.parametrize("as_map", [False, True])
def test_a_trial_that_fails_shortens_the_step(rough, monkeypatch, as_map):
    drag = wc.SoulsbyDrag(z0=(lambda x, y: 0.001 + 0 * x) if as_map else 0.001)
    model, unhindered = beach(drag=drag), wc.fit(beach(drag=drag), rough, ["drag.z0"])
    solve, tried = Simulation.solve_steady, []

    def failing(self, *arguments, **options):
        if (z0 := np.max(model.value_of("drag.z0"))) not in tried:
            tried.append(z0)
        if tried.index(z0) == 1:
            raise wc.SolveError("no steady state")
        solve(self, *arguments, **options)

    monkeypatch.setattr(Simulation, "solve_steady", failing)
    fit = wc.fit(model, rough, ["drag.z0"])
    assert tried[0] < tried[2] < tried[1]
    assert fit.converged
    assert fit.misfit_after == pytest.approx(unhindered.misfit_after, abs=1e-3 * fit.misfit_before)
    if not as_map:  # a map leaves some of the misfit to the model's own error
        assert fit.misfit_after < 0.01 * fit.misfit_before
    assert any("no steady state" in note for note in fit.notes)


def test_an_interrupted_fit_leaves_the_best_values_in_the_model(rough, monkeypatch):
    model, seen, solve = beach(), [], Simulation.solve_steady

    def interrupted(self, *arguments, **options):
        if len(seen) == 2:
            raise KeyboardInterrupt
        solve(self, *arguments, **options)

    monkeypatch.setattr(Simulation, "solve_steady", interrupted)
    with pytest.raises(KeyboardInterrupt):
        wc.fit(model, rough, ["drag.z0"], on_improvement=seen.append)
    assert model.value_of("drag.z0") == seen[1].values["drag.z0"].value > 0.001


def test_a_number_stops_at_its_bound_and_says_so(rough):
    fit = wc.fit(beach(), rough, ["drag.z0"], bounds={"drag.z0": (0.001, 0.002)})
    assert fit.values["drag.z0"].value == pytest.approx(0.002, rel=1e-3)
    assert any("at its bound" in note for note in fit.notes)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bounds": {"drag.z0": (0.002, 0.01)}}, "must hold its first guess"),
        ({"bounds": {"drag.z0": (1, 0)}}, "a low and a higher"),
        ({"bounds": {"bed": (-1, 1)}}, "not varied"),
        ({"lengths": {"drag.z0": 5}}, "not varied as a map"),
        ({"solver": {"steps": 3}}, "solver takes"),
    ],
)
def test_a_faulty_option_is_refused(rough, options, words):
    with pytest.raises(wc.InputError, match=words):
        wc.fit(beach(), rough, ["drag.z0"], **options)


@pytest.mark.parametrize("dimension", [1, 2])
def test_the_prior_has_materns_variance_and_length(dimension):
    span = {"x": (0, 200), "spacing": 2.5}
    if dimension == 2:
        mesh = wc.rectangle(**span, y=(0, 200), periodic_x=True, periodic_y=True)
    grid = Layout(wc.transect(**span) if dimension == 1 else mesh).grid
    field = SmoothField(grid, 40)
    distance = np.linalg.norm(grid.centres - 100, axis=1)
    covariance = field(field.transpose(1.0 * (np.arange(len(distance)) == distance.argmin())))
    away = np.linalg.norm(grid.centres - grid.centres[distance.argmin()], axis=1)
    assert covariance[distance.argmin()] == pytest.approx(1, abs=0.15)
    assert covariance[abs(away - 40) < 1.3] == pytest.approx(0.14, abs=0.03)  # in every direction


@pytest.mark.parametrize("trusted", [True, False])
def test_two_sigmas_hold_the_truth_of_a_line_19_times_in_20(trusted):
    random, x = np.random.default_rng(0), np.linspace(0.1, 1, 24)
    noise = 0.05 * x**2  # not at all even
    weights, within = 1 / noise if trusted else np.ones(24), []
    slopes = np.column_stack([np.ones(24), x]) * weights[:, None]
    for _ in range(1000):
        data = noise * random.normal(size=24) * weights
        found = np.linalg.lstsq(slopes, data)[0]
        within.append(
            abs(found) < 2 * uncertainty(slopes, slopes @ found - data, trusted=trusted)[0]
        )
    assert 0.93 < np.mean(within, axis=0).min() < 0.985
