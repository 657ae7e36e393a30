"""A run that dies at each change that it makes to its folder. Formulas stand in for the solver."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from analytic_results import make_result
from restarts import contents, difference, listed_vtk, times_of

from wavecurrent import Model
from wavecurrent.base.errors import InputError
from wavecurrent.cli.console import Console
from wavecurrent.cli.run import run
from wavecurrent.output.checkpoint import read_checkpoint
from wavecurrent.output.layout import Layout

CASE = """
mesh = { spacing = 50, layers = 1 }
bed = { profile = [[0, -4], [200, -1]] }
time = { end = 4 }
output = { every = 2, vtk = true, mean_from = 0.5, stations = "points.csv" }
"""


@pytest.fixture(autouse=True)
def made_up_model(tmp_path, monkeypatch):
    """Its level is a sum over its steps of one second, so a wrong state never rights itself."""

    def result(model, time=0.0, level=0.0):
        mesh = model._domain.mesh
        made = make_result(mesh, layers=1, time=time, eta=lambda x, y: level, u=lambda *_: time**2)
        return replace(made, iterations=int(time))

    def restore(model, path):
        found = read_checkpoint(path, model._domain.mesh)
        model._reached = found.time, found.state["eta"][0]
        restored = result(model, *model._reached)
        restored["w"][:] = 9  # like a rate of change, which the state alone does not give
        return restored

    def march(model, end, **_):
        time, level = getattr(model, "_reached", (0.0, model._physics.water.level))
        yield result(model, time, level)
        while time < end:
            time, level = time + 1, level + np.sin(time + 1) / 10
            yield result(model, time, level)

    for name, method in {"restore": restore, "march": march, "check": lambda *_: None}.items():
        monkeypatch.setattr(Model, name, method)
    monkeypatch.setattr(os, "fsync", lambda _: None)  # only a power cut would show it
    monkeypatch.chdir(tmp_path)
    Path("case.toml").write_text(CASE)
    Path("points.csv").write_text("x,sigma\n120,-0.8\n60,-0.5\n")


def solve(folder, *settings, restart=True):
    run(Path("case.toml"), settings, Path(folder), Console(), restart)


def moments(folder, *settings, restart=True):
    """Run, and return each state that the folder passed through, as a kill would have left it."""
    seen = {}

    def look():
        now = contents(folder)
        whole = frozenset(item for item in now.items() if not item[0].endswith(".part"))
        seen[whole] = seen.get(whole, {}) | now  # with every draft that lay beside these files

    def watched(function):
        def call(*arguments, **options):
            look()
            function(*arguments, **options)
            look()

        return call

    with pytest.MonkeyPatch.context() as patch:
        for owner, name in (os, "replace"), (os, "unlink"), (os, "fsync"), (Layout, "check"):
            patch.setattr(owner, name, watched(getattr(owner, name)))
        solve(folder, *settings, restart=restart)
    return list(seen.values())


def laid_out(files, folder="killed"):
    shutil.rmtree(folder, ignore_errors=True)
    for name, data in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_bytes(data[: len(data) // 2] if name.endswith(".part") else data)
    return Path(folder)


def assert_recovers(files, *settings):
    folder = laid_out(files)
    if "result.nc" in files:
        assert times_of(folder)[0] == 0
    assert all(name in files for _, name in listed_vtk(folder))
    solve(folder, *settings)
    assert difference(folder, "unbroken") == 0
    names, expected = (
        {n for n in contents(f) if ".h5" not in n[-3:]} for f in (folder, "unbroken")
    )
    assert names == expected
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["converged"] and summary["iterations"] == 4


@pytest.mark.parametrize("settings", [(), ("output.checkpoint_every=3",)])
def test_a_run_restarts_from_every_moment(settings):
    states = moments("unbroken", *settings)
    assert len(states) > 15
    for files in states:
        assert_recovers(files, *settings)


def test_a_restart_restarts_from_every_moment():
    every = "output.checkpoint_every=1"
    solve("unbroken", every)
    files = {
        k: v for k, v in contents("unbroken").items() if not "00001.h5" <= k[-8:] <= "00009.h5"
    }
    files["stations.csv"] += b"5,12"  # a row that was being written
    files["result.nc"] += bytes(100)  # and a record
    assert times_of(laid_out(files, "twice")) == [0, 2, 4]
    states = moments("twice", every)
    assert any(times_of(laid_out(files)) == [0] for files in states)
    for files in states:
        assert_recovers(files, every)


def test_a_new_run_is_never_joined_to_the_checkpoints_of_the_last():
    solve("unbroken")
    solve("again", "water.level=1")
    earlier = contents("again")["result.nc"]
    states = [s for s in moments("again", restart=False) if s["result.nc"] != earlier]
    for files in states[:8]:
        assert_recovers(files)
    assert "case.toml" in states[0] and "summary.json" not in states[0]


def test_only_the_checkpoints_that_came_with_records_are_thinned():
    solve("out", "output.checkpoint_every=2")
    solve("out", "time.end=12")
    assert sorted(os.listdir("out/checkpoints")) == [f"00000{n}.h5" for n in (0, 1, 4, 5)]


def test_a_damaged_checkpoint_is_passed_over_and_a_damaged_folder_refused(capsys):
    solve("unbroken")
    files = contents("unbroken")
    files["checkpoints/000002.h5"] = files["checkpoints/000002.h5"][:3000]
    assert_recovers(files)
    assert "000002.h5 is damaged" in capsys.readouterr().out
    for name, message in ("checkpoints/000001.h5", "every checkpoint"), ("result.nc", "result.nc"):
        before = contents(folder := laid_out(files | {name: files[name][:3000]}))
        with pytest.raises(InputError, match=message):
            solve(folder)
        assert contents(folder) == before
