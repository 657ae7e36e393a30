"""The archives in fixtures/ are runs of earlier versions, which every later one must open whole.

Never write one again. A new format gets a new one: run the old `case.toml`, keep the last
checkpoint, and save what `probe` prints for `POINTS` as probed.csv.
"""

import json
import shutil
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pytest
from restarts import contents, times_of
from test_commands import command, summary  # noqa: F401

from wavecurrent.case.load import load_case
from wavecurrent.output.checkpoint import checkpoints_in
from wavecurrent.output.files import VERSION
from wavecurrent.output.stored import StoredResult

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
POINTS = "x,sigma\n60,-0.8\n130,-0.3\n"
STATE = ("eta", "hrms", "roller_energy", "u", "v", "dye")


@pytest.fixture(autouse=True, params=range(1, VERSION + 1), ids="format {}".format)
def old(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.unpack_archive(FIXTURES / f"format_{request.param}.zip", "old")
    Path("points.csv").write_text(POINTS)


def fields(folder, record=-1):
    with StoredResult(folder) as stored:
        return {name: stored.read(name, record) for name in STATE}


def assert_near(found, expected, share):
    for name in STATE:
        assert abs(found[name] - expected[name]).max() < share * abs(expected[name]).max(), name


def test_it_is_probed_and_plotted(command):  # noqa: F811
    found, kept = (
        np.genfromtxt(text.splitlines(), delimiter=",", names=True)
        for text in (command("probe old points.csv")[1], Path("old/probed.csv").read_text())
    )
    for name in kept.dtype.names:
        np.testing.assert_allclose(found[name], kept[name], rtol=1e-8, equal_nan=False)
    assert command("plot old")[0] == 0 and Path("old/section_dye.png").exists()


def test_its_case_runs_again(command):  # noqa: F811
    assert command("run old/case.toml --out new")[0] == 0
    assert times_of("new") == times_of("old")
    assert_near(fields("new"), fields("old"), 0.05)  # the numerics may improve


def test_its_checkpoint_is_restored_whole_and_goes_on(command):  # noqa: F811
    times, before = times_of("old"), fields("old")
    result = load_case("old/case.toml").model().restore(checkpoints_in(Path("old"))[-1])
    order = np.argsort(result.centres[:, 0])
    assert_near({name: result[name][order].T for name in STATE}, before, 1e-4)

    longer = f"old/case.toml --set time.end={1.5 * times[-1]}"
    status, printed, _ = command(f"run {longer} --out old --restart")
    assert status == 0 and f"Going on from {times[-1]:g} s" in printed
    np.testing.assert_equal(fields("old", len(times) - 1), before)
    assert command(f"run {longer} --out new")[0] == 0
    assert_near(fields("old"), fields("new"), 0.05)


@pytest.mark.parametrize("name", ["result.nc", "checkpoint", "summary.json", "case.toml"])
def test_a_later_format_is_refused_and_left_alone(command, name):  # noqa: F811
    lines, words = ["run old/case.toml --out old --restart --set time.end=99"], "upgrade"
    if name == "result.nc":
        lines += ["probe old points.csv", "plot old"]
        with netCDF4.Dataset("old/result.nc", "a") as file:
            file.wavecurrent_format = np.int32(99)
    elif name == "checkpoint":
        with h5py.File(checkpoints_in(Path("old"))[-1], "a") as file:
            file.attrs["wavecurrent_format"] = 99
    elif name == "summary.json":
        lines += ["plot old"]
        Path("old", name).write_text(json.dumps(summary("old") | {"wavecurrent_format": 99}))
    else:
        case, words = Path("old", name), "version is 99"
        case.write_text(case.read_text().replace("\nversion = ", "\nversion = 99 # "))
    before = contents("old")
    for line in lines:
        status, _, errors = command(line)
        assert (status, errors.count("\n")) == (2, 1) and words in errors
    assert contents("old") == before
