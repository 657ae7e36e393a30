"""The warnings of results that converge, and are not to be trusted."""

import json
from dataclasses import replace
from pathlib import Path

import firedrake as fd
import numpy as np
import pytest
from analytic_results import make_result
from helpers import BORES, SOULSBY, last, launched
from test_commands import BEACH, command, folder, summary  # noqa: F401

import wavecurrent as wc
from wavecurrent.output.validity import ValidityChecks
from wavecurrent.plots.report import plot

WAVES = wc.PeakWaves(hrms=0.7, period=8, coming_from=260)
COARSE = "the surf zone has too few cells"


def beach(spacing=10, waves=WAVES):
    mesh = wc.transect(x=(0, 200), spacing=spacing)
    return wc.Model(mesh, bed=wc.bed_profile([[0, -4], [200, 0.5]]), layers=4, waves=waves)


def made_up(mesh, time=None, **formulas):
    """Waves of 0.7 m that keep to half the depth, on a beach that ends at x = 200 m."""

    def depth(x):
        return np.maximum(4 - x / 50, 1e-9)

    def loss(x, y):
        return (depth(x) < 1.4) * 1025 * 9.81**1.5 / 32 * 2.5 * depth(x) ** 1.5 / 50

    given = {
        "bed": lambda x, y: x / 50 - 4,
        "hrms": lambda x, y: np.minimum(0.7, depth(x) / 2),
        "wave_direction": lambda x, y: 270,
        "wavenumber": lambda x, y: 0.05,
        "breaking_dissipation": loss,
    }
    result = make_result(mesh, time=time, **given | formulas)
    return replace(result, fields=result.fields | {"depth": np.maximum(result["depth"], 1e-6)})


def judge(**changes):
    return ValidityChecks(replace(beach()._physics, **changes))


def line(cells=48):
    return fd.IntervalMesh(cells, 240.0)


def strip(cells=48):
    return fd.PeriodicRectangleMesh(cells, 12, 240.0, 2880 / cells, direction="y")


@pytest.mark.parametrize("mesh", [line, strip])
def test_each_fault_has_its_warning_and_a_sound_result_none(mesh):
    assert judge()(made_up(mesh())).notes == ()
    for result, words in [
        (made_up(mesh(4)), COARSE),
        (made_up(mesh(), hrms=lambda x, y: 0), "reach no wet cell"),
        (made_up(mesh(), wave_direction=lambda x, y: 70), "lies toward 270"),
    ]:
        (note,) = judge()(result).notes
        assert words in note
        assert judge()(replace(result, converged=False)).notes == ()


def test_a_flat_bed_a_sea_wall_and_an_island_raise_no_alarm():
    calm = {"hrms": lambda x, y: 0.1, "breaking_dissipation": lambda x, y: 0}
    for bed, direction in [
        (lambda x, y: -3, 90),
        (lambda x, y: x / 100 - 5, 270),
        (lambda x, y: -1 - abs(x - 110) / 30, 90),
    ]:
        result = made_up(strip(), bed=bed, wave_direction=lambda x, y, to=direction: to, **calm)
        assert judge()(result).notes == ()


def test_each_formulation_states_its_range():
    def rip(x, y):
        return -0.5 * np.exp(-(((y - 30) / 10) ** 2))

    plain, deep = made_up(strip()), made_up(strip(), wavenumber=lambda x, y: 0.5)
    ripped, ebbing = made_up(strip(), ubar=rip), made_up(strip(), ubar=lambda x, y: -0.5)
    flat = made_up(line(), bed=lambda x, y: -4, breaking_dissipation=lambda x, y: 0)
    for formulation, inside, outside, words in [
        (wc.NewbergerAllen(), [plain, ripped], deep, ["kD is over 1"]),
        (wc.Herman(), [deep, ebbing], ripped, ["rip"]),
        (wc.Mellor2003(), [flat, made_up(line(), layers=1)], plain, ["false current", "no shear"]),
        (wc.Mellor2021(surface_fraction=1), [flat], plain, ["false current"]),
        (wc.Mellor2021(), [], plain, ["rise of Gamma", "false current"]),
        (wc.VortexForce(), [deep, ripped], plain, []),
    ]:
        assert not any(judge(formulation=formulation)(result).notes for result in inside)
        notes = judge(formulation=formulation)(outside).notes
        assert all(word in note for word, note in zip(words, notes, strict=True))


def test_in_time_a_warning_stays_and_a_checkpoint_keeps_it():
    mesh, first, second = line(), judge(), judge()
    assert first(made_up(mesh, 0)).notes == ()
    (note,) = first(made_up(mesh, 5, wave_direction=lambda x, y: 90)).notes
    later = first(made_up(mesh, 9))
    second.recall(later.numbers)
    assert note.startswith("at 5 s, ")
    assert later.notes == second(made_up(mesh, 12)).notes == (note,)
    assert second(made_up(mesh)).notes == ()


def test_waves_that_rise_from_calm_are_no_fault_unless_the_solve_is_steady():
    columns = {"hrms": [0, 0.7, 0.7], "period": [8] * 3, "coming_from": [260] * 3}
    rising = wc.PeakWaves(series=wc.Series([0, 4, 8], columns))
    results = list(beach(waves=rising).march(8, step=2, each_step=True))
    assert results[0].notes == results[-1].notes == ()
    assert "reach no wet cell" in beach(waves=rising).solve_steady().notes[0]


def test_waves_that_enter_by_the_shallow_end_head_away_from_the_coast():
    waves = wc.PeakWaves(hrms=0.3, period=8, coming_from=80)
    mesh, ends = wc.transect(x=(0, 200), spacing=10), {"west": wc.Open(), "east": wc.Open()}
    model = wc.Model(mesh, bed=lambda x, y: x / 50 - 6, layers=4, waves=waves, boundaries=ends)
    assert "head away from the coast" in model.solve_steady().notes[0]


def test_python_gets_the_warning_in_the_result_and_its_report():
    assert beach().solve_steady().notes == ()
    assert COARSE in last(beach(50).march(2)).notes[0]
    result = beach(50).solve_steady()
    assert COARSE in result.notes[0] and COARSE in repr(result)
    assert f'"warning">Warning: {COARSE}' in plot(result.save("saved"))[0].read_text()


@pytest.mark.parametrize("time", ["", "--set time.end=2"])
def test_a_run_warns_once_and_in_its_summary(command, time):  # noqa: F811
    status, printed, _ = command(f"run beach.toml --set mesh.spacing=50 {time}")
    (note,) = summary("beach")["notes"]
    assert status == 0 and COARSE in note and printed.count(f"warning: {note}\n") == 1


@pytest.mark.two_ranks
def test_two_ranks_warn_as_one_does():
    script = (
        f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})\n"
        "import json, test_validity as t\n"
        "found = t.judge(formulation=t.wc.Mellor2003())(t.made_up(t.strip(4)))\n"
        "print(json.dumps(found.notes)) if found.mesh.comm.rank == 1 else None"
    )
    done = launched("-c", script, ranks=2)
    expected = judge(formulation=wc.Mellor2003())(made_up(strip(4))).notes
    assert len(expected) == 3 and tuple(json.loads(done.stdout)) == expected, done.stderr


def boxed_beach(coming_from, **options):
    mesh = wc.rectangle(x=(0, 200), y=(0, 200), spacing=14)
    waves = wc.PeakWaves(hrms=0.7, period=8, coming_from=coming_from, **BORES)
    bed = wc.bed_profile([[0, -4], [200, -0.5]])
    return wc.Model(mesh, bed=bed, layers=1, waves=waves, lateral=1, **SOULSBY | options)


def of_walls(result):
    return [note for note in result.notes if "by default" in note]


def test_closed_sides_that_turn_a_longshore_current_get_a_warning():
    (note,) = of_walls(boxed_beach(245).solve_steady(check_stability=False))
    assert "boundaries north and south are walls" in note and 'mesh.sides = "open"' in note


def test_a_flume_gets_no_warning_of_its_walls():
    assert not of_walls(boxed_beach(270).solve_steady(check_stability=False))


def test_a_steady_current_that_meets_the_sea_edge_is_warned_of():
    mesh = wc.rectangle(x=(0, 300), y=(0, 300), spacing=20)
    model = wc.Model(mesh, bed=lambda x, y: x / 60 - 4, layers=1, sides="open")
    for flow, count in ({"vbar": lambda x, y: 0.5}, 0), ({"ubar": lambda x, y: -0.3}, 1):
        result = make_result(mesh, lambda x, y: x / 60 - 4, time=None, **flow)
        notes = ValidityChecks(model._physics, model._domain)(result).notes
        assert ["0.3 m/s reaches the seaward edge" in note for note in notes] == [True] * count


def test_only_a_side_that_nobody_asked_for_is_warned_of_and_a_checkpoint_keeps_that():
    def judged(time=None, boundaries=None, **flow):
        model = boxed_beach(270, boundaries=boundaries)
        result = make_result(model._domain.mesh, lambda x, y: x / 60 - 4, time=time, **flow)
        return ValidityChecks(replace(model._physics, waves=None), model._domain), result

    for boundaries, flow, words in [
        ({}, {"ubar": lambda x, y: 0.5}, None),  # toward the landward wall
        ({"south": wc.Wall(), "north": wc.Wall()}, {"vbar": lambda x, y: 0.5}, None),
        ({"south": wc.Wall()}, {"vbar": lambda x, y: 0.5}, "boundary north is a wall"),
    ]:
        walls, result = judged(boundaries=boundaries, **flow)
        assert [words in note for note in walls(result).notes] == ([True] if words else [])

    first, result = judged(5.0, vbar=lambda x, y: 0.5)
    second, calm = judged(9.0)
    second.recall(first(result).numbers)
    assert second(calm).notes == first(result).notes and second(calm).notes[0].startswith("at 5 s")


def test_a_current_of_over_five_metres_a_second_gets_a_warning():
    assert judge()(replace(made_up(line()), max_speed=4.9)).notes == ()
    (note,) = judge()(replace(made_up(line()), max_speed=5.1)).notes
    assert "5.1 m/s, which is unusually fast" in note
