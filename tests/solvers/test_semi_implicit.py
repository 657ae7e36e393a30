"""Steps by semi-implicit corrections, against Newton's method on the same formula."""

import numpy as np
import pytest
import xarray as xr
from helpers import BORES, SOULSBY, areas, last, launched, mass, rms
from pytest import approx
from straight_coast import moved_nodes

import wavecurrent as wc
from wavecurrent.solvers.anderson import Anderson
from wavecurrent.solvers.time_left import TimeLeft

TIDE = 44714
SCALABLE = {
    "level_pc_type": "gamg",
    "level_ksp_type": "gmres",
    "level_ksp_rtol": 1e-3,
    "mean_ksp_max_it": 30,
}


def flat_bed(x, y):
    """A tidal flat, with a winding channel and low banks."""
    channel = 2 * np.exp(-(((y - 500 - 200 * np.sin(x / 400)) / 150) ** 2))
    return 6 * np.sqrt(np.abs(x) / 3000) - 4 - channel + 0.3 * np.sin(x / 170) * np.sin(y / 130)


def tidal_flat(**more):
    mesh = wc.rectangle(x=(0, 3000), y=(0, 1000), spacing=100)
    sea = wc.Open(tide=[wc.Tide(amplitude=1.5, period=TIDE, phase=90)])
    return wc.Model(mesh, bed=flat_bed, layers=3, boundaries={"west": sea}, **SOULSBY | more)


def rip_channel(every=None, **sea):
    def bed(x, y):
        bar = np.exp(-(((x - 180) / 25) ** 2)) * (1 - 0.6 * np.exp(-(((y - 60) / 30) ** 2)))
        return x / 50 - 6 + bar

    sea = sea or {"hrms": 1, "period": 8, "coming_from": 265}
    waves = wc.PeakWaves(**sea, **BORES, every=every)
    laws = {"waves": waves, "lateral": 0.5, "boundaries": {"sea": wc.Open(box=(-1, -1, 1, 121))}}
    return wc.Model(moved_nodes(20, 120), bed=bed, layers=3, **SOULSBY | laws)


def apart(one, other, names=("u", "v")):
    """The relative RMS difference, away from the water's edge, where results leap to zero."""
    deep = np.asarray(other["depth"]) > 0.2
    one, other = (np.array([np.asarray(r[n]).T[..., deep] for n in names]) for r in (one, other))
    return rms(one - other) / rms(other)


def test_a_tide_floods_a_flat_in_even_steps_and_keeps_its_water_and_its_dye():
    dye = {"dye": wc.Tracer(initial=1, boundary=1)}
    results = list(tidal_flat(tracers=dye).march(TIDE, ramp="auto", each_step=True))
    steps, wet = np.diff([r.time for r in results]), [(r["depth"] > 0.01).mean() for r in results]
    assert max(wet) - min(wet) > 0.4
    assert steps.min() > np.median(steps) / 10 and np.median(steps) > 200
    assert results[-1].iterations < 6 * len(steps)
    assert min(result["depth"].min() for result in results) > 0
    assert results[-1].volume_error < 1e-10
    end = results[-1]
    assert mass(end, "dye") == approx(areas(end.mesh) @ end["depth"], rel=1e-10)


def test_chosen_steps_on_a_flat_give_the_ebb_of_short_ones_by_newtons_method():
    chosen = last(tidal_flat().march(TIDE / 2, ramp=5600))
    short = last(tidal_flat().march(TIDE / 2, 90, ramp=5600, tolerance=1e-4))
    assert rms(chosen["depth"] - short["depth"]) < 0.002
    assert apart(chosen, short, ["ubar", "vbar"]) < 0.03


def test_corrections_come_to_newtons_answer_with_waves_on_irregular_triangles():
    corrected, exact = (
        last(rip_channel().march(400, 20, ramp=200, tolerance=tolerance))
        for tolerance in (None, 1e-8)
    )
    assert apart(corrected, exact) < 2e-3
    assert apart(corrected, exact, ["hrms"]) < 2e-4


def test_waves_and_currents_together_are_second_order_in_time():
    *coarse, fine = (last(rip_channel().march(160, dt, ramp=160)) for dt in (4, 2, 1, 0.25))
    errors = np.array([apart(result, fine) for result in coarse])
    assert np.log2(errors[:-1] / errors[1:]).min() > 1.8


def test_held_waves_change_only_when_they_are_due_and_then_catch_up(tmp_path):
    rising = {"hrms": [0.5, 1], "period": [8, 8], "coming_from": [265, 265]}
    sea = {"series": wc.Series([0, 4000], rising)}
    held = list(rip_channel(200, **sea).march(800, 50, each_step=True))
    action = [result.state["peak_wave_action"] for result in held]
    changed = [b.time for a, b, c in zip(action, held[1:], action[1:], strict=False) if rms(a - c)]
    assert changed == [200, 400, 600, 800]
    assert apart(held[-1], last(rip_channel(**sea).march(800, 50)), ["hrms"]) < 2e-3

    held[6].save(tmp_path)
    again = rip_channel(200, **sea)
    again.restore(next(tmp_path.glob("checkpoints/*.h5")))
    assert apart(last(again.march(800, 50)), held[-1]) < 1e-8


def test_waves_that_are_held_for_too_long_warn():
    rising = {"hrms": [0.5, 1], "period": [8, 8], "coming_from": [265, 265]}
    for every, warns in (100, False), (800, True):
        model = rip_channel(every, series=wc.Series([0, 4000], rising))
        model.solve_steady(check_stability=False)  # a sudden start would move the breaking too
        assert ("shorten waves.every" in " ".join(last(model.march(800, 50)).notes)) == warns


def test_a_pond_that_the_ebb_cuts_off_only_falls():
    def bed(x, y):
        pond = 2.5 * np.exp(-(((x - 1500) / 130) ** 2 + ((y - 500) / 130) ** 2))
        return np.minimum(x / 200 - 4, 0.6 + 0.1 * np.sin(x / 170) * np.sin(y / 130)) - pond

    sea = wc.Open(tide=[wc.Tide(amplitude=1.2, period=TIDE)])
    mesh = wc.rectangle(x=(0, 2400), y=(0, 1000), spacing=200)
    model, exact = (wc.Model(mesh, bed=bed, layers=3, boundaries={"west": sea}) for _ in range(2))
    results = list(model.march(TIDE / 2, 600, ramp=3000, each_step=True))
    by_newton = last(exact.march(TIDE / 2, 600, ramp=3000, tolerance=1e-6))
    pond = np.argmin(np.hypot(*(results[0].centres - [1500, 500]).T))
    levels = np.array([result["eta"][pond] for result in results])
    assert np.diff(levels).max() < 1e-3 and levels[-1] > 0.5  # the lowest of its rim
    assert levels[-1] == approx(by_newton["eta"][pond], abs=0.005)


@pytest.mark.parametrize("given", [{"tolerance": 1e-6}, {"petsc": {"ksp_rtol": 0.1}}])
def test_waves_cannot_be_held_under_newtons_method(given):
    with pytest.raises(wc.InputError, match="remove those, or waves.every"):
        rip_channel(200).march(100, **given)


def test_each_solver_of_the_depth_mean_flow_gives_the_same_steady_state():
    usual = rip_channel().solve_steady(tolerance=1e-9, check_stability=False)
    for petsc in ({"coarse_pc_type": "lu"}, SCALABLE):
        other = rip_channel().solve_steady(tolerance=1e-9, check_stability=False, petsc=petsc)
        assert apart(other, usual) < 1e-6


@pytest.mark.parametrize(
    ("petsc", "words"),
    [
        ({"level_pc_typo": "gamg"}, "no use for the option 'level_pc_typo'"),
        ({"level_pc_type": "gamg", "coarse_pc_type": "lu"}, "give only one kind"),
    ],
)
def test_a_march_ignores_no_petsc_option(petsc, words):
    with pytest.raises(wc.InputError, match=words):
        last(tidal_flat().march(100, 100, petsc=petsc))


def test_an_option_that_petsc_refuses_in_an_inner_solve_has_its_reason():
    petsc = {"level_redundant_pc_factor_mat_ordering_type": "nonsense"}
    with pytest.raises(wc.InputError, match="unregistered type: nonsense"):
        rip_channel().solve_steady(petsc=petsc)


@pytest.mark.two_ranks
def test_two_ranks_take_the_same_steps_to_within_a_part_of_their_error(tmp_path):
    (tmp_path / "case.toml").write_text(
        """
        mesh = { kind = "rectangle", x = [0, 320], y = [0, 120], spacing = 20, periodic_y = true }
        bed = { profile = [[0, -6], [320, 0.4]] }
        waves = { hrms = 1, period = 8, coming_from = 255 }
        time = { end = 1200 }
        """
    )
    flows = []
    for ranks in (1, 2):
        words = "run", tmp_path / "case.toml", "--set", "mesh.layers=3", "--out", tmp_path / "out"
        done = launched("-m", "wavecurrent", *map(str, words), ranks=ranks)
        assert done.returncode == 0, done.stderr
        flows.append(xr.load_dataset(tmp_path / "out/result.nc", decode_times=False).isel(time=-1))
    assert apart(*flows, ["ubar", "vbar"]) < 1e-3


def test_anderson_solves_a_small_linear_problem_that_plain_iteration_cannot():
    from mpi4py import MPI

    matrix, right = np.array([[3.0, 1, 0], [0, 0.2, 1], [1, 0, 2]]), np.array([1.0, 2, 3])
    anderson, x = Anderson(MPI.COMM_SELF), np.zeros(3)
    for _ in range(4):
        change = right - matrix @ x
        x = anderson.mixed(x + change, change)
    assert x == approx(np.linalg.solve(matrix, right), abs=1e-6)


def test_progress_says_how_long_is_left_at_the_pace_since_the_first_step():
    progress = TimeLeft(1000, clock=iter([60, 62, 400, 401]).__next__)
    assert [progress.line(time, 100) for time in (100, 200, 300, 1000)] == [
        "t = 100 s, step 100 s, 10% done",
        "t = 200 s, step 100 s, 20% done, about 16 s left",
        "t = 300 s, step 100 s, 30% done, about 20 min left",
        "t = 1000 s, step 100 s, 100% done",
    ]
