"""Coarse versions of the comparisons in docs/validation.md. The bounds guard what is there."""

import pytest
from validation import constants, duck, flumes, page, predictions, scores, table_2
from validation.solving import Solutions

from wavecurrent.case.load import load_case


@pytest.fixture
def coarse(shared, tmp_path):
    return Solutions(shared / "data", tmp_path, fineness=0.5)


def test_duck_needs_a_roller_and_shallow_breaking_and_waves(coarse):
    worse = [duck.RUN_1.changed(f"duck_{n}", table_2.RUNS[n - 1][1]) for n in (2, 3, 9)]
    coarse.solve([duck.RUN_1, *worse])
    errors = duck.current_errors(coarse, duck.RUN_1)
    assert errors["u"] < 0.64 and errors["v"] < 0.16
    over_the_bar = duck.at_the_sled(coarse, duck.RUN_1)["u"][2]
    assert over_the_bar[0] > 0.2 and over_the_bar[-1] < 0
    for run in worse:
        assert all(e > errors[name] + 0.1 for name, e in duck.current_errors(coarse, run).items())


def test_lip_1b_under_version_1(coarse):
    coarse.solve([run := flumes.LIP.changed("lip", {"version": 1})])
    errors = flumes.lip_errors(coarse, run)
    assert errors["Hrms"] < 0.067 and errors["undertow"] < 0.45


def test_lstf_under_version_1(coarse):
    coarse.solve([run := flumes.LSTF.changed("lstf", {"version": 1})])
    errors = flumes.lstf_errors(coarse, run)
    assert errors["Hrms"] < 0.1 and errors["longshore"] < 0.35 and errors["undertow"] < 0.3
    assert errors["longshore, inner 7"] < 0.2


def test_the_two_flumes_under_the_defaults(coarse):
    """LIP's heights here take in the long waves, which the default breaking leaves out."""
    coarse.solve([flumes.LIP, flumes.LSTF])
    lip, lstf = flumes.lip_errors(coarse), flumes.lstf_errors(coarse)
    assert lip["Hrms"] < 0.13 and lip["undertow"] < 0.45
    assert lstf["Hrms"] < 0.1 and lstf["longshore"] < 0.35 and lstf["undertow"] < 0.3


def predicted(shared, folder, **keys):
    """For each quantity, the model's values and the measured ones, in two records of a set."""
    data_set = next(s for s in predictions.all_sets(shared / "data") if s.folder == folder).thinned(
        2
    )
    values = predictions.predict(data_set, shared / "data", predictions.Settings(keys), None)
    return predictions.pairs(data_set, values)


def test_vissers_peak_current_is_met_and_was_not_under_release_0_1(shared):
    model, measured = predicted(shared, "visser_case4")["longshore"]
    assert model.max() == pytest.approx(measured.max(), rel=0.15)
    assert predicted(shared, "visser_case4", version=1)["longshore"][0].max() < 0.4 * measured.max()


@pytest.mark.parametrize("folder", ["lip11d_1B_hourly", "deltaflume2006_T01"])
def test_the_delta_flume_has_its_set_up_and_a_seaward_flow_at_its_outermost_meter(shared, folder):
    found = predicted(shared, folder)
    assert found["set-up"][0][-1] == pytest.approx(found["set-up"][1][-1], rel=0.25)
    model, measured = found["undertow"]
    assert (model[measured < -0.08] < 0).all()


def test_each_site_counts_alike_in_a_mean(shared):
    sets = constants.fitted_sets(shared / "data")
    shares = predictions.shares(sets, "longshore")
    for site in ("Duck", "Egmond", "LSTF", "Visser"):
        own = (share for share, s in zip(shares, sets, strict=True) if s.site == site)
        assert sum(own) == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("name", "run"), [("duck94", duck.RUN_1), ("lip1b", flumes.LIP), ("lstf", flumes.LSTF)]
)
def test_the_runs_are_the_reference_cases(name, run, shared, tmp_path):
    (tmp_path / "case.toml").write_text(run.text(shared / "data"))
    ours, given = (load_case(p) for p in (tmp_path / "case.toml", shared / f"cases/{name}.toml"))
    assert ours.resolved.partition("\n")[2] == given.resolved.partition("\n")[2]  # but the title


def test_runs_that_differ_have_folders_of_their_own():
    runs = set(scores.runs())
    assert len({run.name for run in runs}) == len(runs) and len(table_2.RUNS) == 31


def test_a_page_keeps_its_words_and_takes_new_tables(tmp_path):
    path = tmp_path / "page.md"
    path.write_text("Before\n<!-- lip -->\nold\n<!-- end -->\nAfter\n")
    page.rewrite(path, {"lip": "new"})
    assert path.read_text() == "Before\n<!-- lip -->\n\nnew\n\n<!-- end -->\nAfter\n"
    with pytest.raises(ValueError, match="no place"):
        page.rewrite(path, {"lstf": "new"})
