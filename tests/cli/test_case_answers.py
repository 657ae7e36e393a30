"""What a steady case does beyond one solve: a change of wave model, and the error of its mesh."""

import csv
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import firedrake as fd
import numpy as np
import pytest
from analytic_results import make_result
from helpers import launched
from test_commands import BEACH, command, folder, summary  # noqa: F401

from wavecurrent import InputError, Model, SolveError
from wavecurrent.case.load import load_case
from wavecurrent.case.notes import unused_keys
from wavecurrent.cli import steady
from wavecurrent.output.richardson import ORDER, mesh_error
from wavecurrent.solvers.start import Start
from wavecurrent.solvers.steady import Progress, ProgressLine

GRADED = BEACH.replace("spacing = 10", "cells = 60")


def spoil_solves(monkeypatch, condition):
    """Give one iteration to the steady solves of each model for which `condition` holds."""
    solve = Model.solve_steady

    def spoilt(model, **options):
        return solve(model, **options | ({"max_iterations": 1} if condition(model) else {}))

    spoilt.__wrapped__ = solve  # a case takes its defaults from the signature
    monkeypatch.setattr(Model, "solve_steady", spoilt)


def test_the_waves_stirring_has_no_use_without_waves():
    (note,) = unused_keys({"mixing": {"bed_stirring": 0.02}}, 8)
    assert note == "a case without [waves] has no use for mixing.bed_stirring"


def test_only_a_closure_that_is_left_out_is_stirred_by_the_waves(command):  # noqa: F811
    for settings, share in [
        ([], 0.015),
        (["version=1"], 0),
        (['mixing.closure="kpp"'], 0),
        (["mixing.breaking_scale=1"], 0),
    ]:
        case = load_case(Path("beach.toml"), settings)
        assert case.arguments["mixing"].bed_stirring == share
        assert case.tables["mixing"]["bed_stirring"] == share


@pytest.mark.parametrize(
    ("residuals", "second_try", "gives_up"),
    [([0.2] * 15, False, False), ([0.2] * 16, False, True), ([0.02] + [0.2] * 25, False, False),
     ([0.02], True, True)],
)  # fmt: skip
def test_peak_waves_are_given_up_early_only_if_they_come_nowhere_near(
    residuals, second_try, gives_up
):
    watch = steady._peak_trial(SimpleNamespace(progress=lambda line: None))
    with pytest.raises(steady.PeakWavesFailed) if gives_up else nullcontext():
        for count, residual in enumerate(residuals):
            watch(
                ProgressLine.of(
                    Progress(None, 1, residual, iterations=count, second_try=second_try)
                )
            )


def test_peak_waves_that_nobody_asked_for_give_way_to_directional_ones(command, monkeypatch):  # noqa: F811
    spoil_solves(monkeypatch, lambda model: "PeakWaves" in repr(model))
    status, printed, _ = command("run beach.toml")
    assert status == 0 and f"note: {steady.DIRECTIONAL_NOTE}" in printed
    assert summary("beach")["steady"] and summary("beach")["notes"] == [steady.DIRECTIONAL_NOTE]
    assert 'model = "directional"' in Path("beach/case.toml").read_text()
    status, printed, _ = command("run beach.toml --restart")
    assert status == 0 and "Going on from the last state" in printed

    for insisting in "waves.model=peak --set solver.if_unsteady=fail", "version=1":
        assert command(f"run beach.toml --set {insisting}")[0] == 1
        assert 'model = "peak"' in Path("beach/case.toml").read_text()


@pytest.mark.parametrize("time", ["", "--set time.end=1"])
def test_peak_waves_that_fail_alone_give_way_too(command, monkeypatch, time):  # noqa: F811
    def spread(start, real=Start.spread_waves):
        if "PeakWaves" in repr(start._system.equations.physics):
            raise SolveError("the waves found no steady state; the residual is largest in ...")
        real(start)

    monkeypatch.setattr(Start, "spread_waves", spread)
    assert command(f"run beach.toml {time}")[0] == 0
    assert steady.DIRECTIONAL_NOTE in summary("beach")["notes"]
    status, _, errors = command(f"run beach.toml --set waves.model=peak {time}")
    assert status == 1 and "the waves found no steady state" in errors


def test_a_comparison_changes_the_waves_of_every_formulation(command, monkeypatch):  # noqa: F811
    spoil_solves(monkeypatch, lambda model: "PeakWaves" in repr(model) and "Newb" in repr(model))
    assert command("compare beach.toml --set mesh.layers=1")[0] == 0
    for row in csv.DictReader(Path("beach_compare/comparison.csv").read_text().splitlines()):
        resolved = Path("beach_compare", row["formulation"], "case.toml").read_text()
        assert 'model = "directional"' in resolved and row["converged"] == "true"


def test_shoals_that_cross_the_rays_get_an_answer(command, shared):  # noqa: F811
    assert command(f"run {shared}/faults/peak-default-shoals/case.toml --out shoals")[0] == 0
    assert summary("shoals")["steady"]


def sheared(cells, factor):
    mesh = fd.RectangleMesh(cells, cells, 100.0, 100.0)
    return make_result(mesh, lambda x, y: x / 10 - 8, layers=1, vbar=lambda x, y: factor * (x + y))


def test_richardsons_rule_finds_an_error_of_its_order_and_interpolation_adds_none():
    assert mesh_error(sheared(20, 1), sheared(10, 1)) < 1e-10
    found = mesh_error(sheared(20, 1.02), sheared(10, 1 + 0.02 * 2**ORDER))
    assert found == pytest.approx(0.02 / 1.02)
    assert mesh_error(sheared(20, 0), sheared(10, 0)) == 0
    with pytest.raises(InputError, match="too near"):
        mesh_error(sheared(20, 1), sheared(19, 1))


def test_a_coast_mesh_gets_an_error_that_a_finer_mesh_confirms(command):  # noqa: F811
    Path("beach.toml").write_text(GRADED)
    Path("line.csv").write_text("x\n" + "\n".join(map(str, range(2, 175, 2))))

    def current(cells):
        assert command(f"run beach.toml --set mesh.cells={cells}")[0] == 0
        rows = csv.DictReader(command("probe beach line.csv")[1].splitlines())
        return np.array([[float(row[name]) for name in ("ubar", "vbar")] for row in rows])

    fine, found = current(320), current(40)
    error = np.linalg.norm(found - fine) / np.linalg.norm(fine)
    assert error / 2 < summary("beach")["mesh_error"] < 2 * error
    assert command("plot beach")[0] == 0
    assert "error in the current is about" in Path("beach/report.html").read_text()


def test_a_large_error_names_the_key_and_an_unknown_one_fails_no_run(command, monkeypatch):  # noqa: F811
    assert command("run beach.toml")[0] == 0 and "mesh_error" not in summary("beach")
    Path("beach.toml").write_text(GRADED)
    monkeypatch.setattr(steady, "LARGE_MESH_ERROR", 1e-6)
    assert "warning: the mesh is too coarse" in command("run beach.toml")[1]
    assert "mesh.cells" in summary("beach")["notes"][-1]

    cells = summary("beach")["cells"]
    spoil_solves(monkeypatch, lambda model: model.cells < cells)
    assert command("run beach.toml")[0] == 0
    found = summary("beach")
    assert found["converged"] and found["mesh_error"] is None and "unknown" in found["notes"][-1]

    assert "does not estimate the mesh's error" in command("run beach.toml --set time.end=1")[1]
    assert summary("beach")["mesh_error"] is None and summary("beach")["steady"] is False


def test_too_few_cells_on_a_coast_mesh_names_its_key(command):  # noqa: F811
    Path("beach.toml").write_text(GRADED.replace("hrms = 0.7", "hrms = 0.1"))
    assert command("run beach.toml --set mesh.cells=12 --set mesh.surf_depth=4")[0] == 0
    assert "(mesh.cells)" in summary("beach")["notes"][0]


@pytest.mark.two_ranks
def test_two_ranks_find_the_error_that_one_does(command):  # noqa: F811
    Path("beach.toml").write_text(GRADED)
    assert command("run beach.toml")[0] == 0
    done = launched("-m", "wavecurrent", "run", "beach.toml", "--out", "two", ranks=2)
    assert done.returncode == 0, done.stderr
    assert summary("two")["mesh_error"] == pytest.approx(summary("beach")["mesh_error"], rel=0.02)
