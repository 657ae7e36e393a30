"""fit.json and its tables: what they hold, reading them back, and whose they are.

fixtures/fit_format_1.zip is `full_fit` as the first version wrote it. Never write it again: a new
format gets a new archive.
"""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from analytic_results import make_result
from made_up_fits import comparison, fitted_maps, make_fit

from wavecurrent.base.errors import InputError
from wavecurrent.base.fit_data import FittedNumber
from wavecurrent.output.extras import Extras
from wavecurrent.output.files import VERSION
from wavecurrent.output.fit_files import check_fit_folder, forget_fit, map_file, read_fit, write_fit
from wavecurrent.output.ownership import remove_drafts

NAMES = ["fit.json", "fit_maps.csv", "fit_points.csv"]
FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"


def full_fit():
    x = np.linspace(200, 300, 5)
    return make_fit(
        columns={"hs": comparison(x), "u": comparison(x[:2], 7.5, [1, 0], "m/s")},
        maps=fitted_maps(x[:, None], x / 100 - 5),
        sea_states=({"waves.hrms": 1.0}, {"waves.hrms": 0.5}),
        converged=False,
        notes=("η is left out",),
    )


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def assert_same(found, fit):
    for name, value in vars(fit).items():
        if name not in ("columns", "maps"):
            assert getattr(found, name) == value
    assert (list(found.columns), list(found.maps)) == (list(fit.columns), list(fit.maps))
    for name, data in fit.columns.items():
        read = found.columns[name]
        assert (read.units, read.lines.dtype.kind, read.states.dtype.kind) == (data.units, "i", "i")
        np.testing.assert_allclose(read[1:], data[1:], rtol=1e-11)
    for key, fitted in fit.maps.items():
        np.testing.assert_allclose(found.maps[key][:3], fitted[:3], rtol=1e-11)
        assert found.maps[key][3:] == fitted[3:]


def test_the_files_say_what_was_found(tmp_path):
    write_fit(tmp_path, fit := full_fit())
    assert names_in(tmp_path) == NAMES
    found, u, bed = (
        json.loads((tmp_path / "fit.json").read_text()),
        fit.columns["u"],
        fit.maps["bed"],
    )
    assert (found["wavecurrent_format"], found["misfit_after"]) == (1, 6.25)
    for key, model in ("errors", u.after), ("errors_before", u.before):
        assert found[key]["u"] == pytest.approx(np.hypot(*(model - u.measured)) / 2**0.5)
    assert found["values"]["waves.breaking.gamma"] == {"value": 0.52, "sigma": 0.013, "start": 0.4}
    assert found["values"]["bed"] == {
        "value": "bed_change.csv",
        "sigma": None,
        "rms_change": pytest.approx(np.linalg.norm(bed.after - bed.before) / 5**0.5),
        "prior_sigma": 0.5,
        "prior_length": 40.0,
    }
    points, cells = rows_of(tmp_path / "fit_points.csv"), rows_of(tmp_path / "fit_maps.csv")
    assert len(points) == 7 and list(points[5].values())[:6] == "2 1 200 7.5 u m/s".split()
    assert float(points[5]["before"]) == pytest.approx(u.before[0])
    assert len(cells) == 5 and (cells[2]["bed_before"], cells[2]["bed_after"]) == ("-2.9", "-2.5")
    assert cells[2]["drag.z0_after"] == "0.004"


def test_a_fit_is_read_back(tmp_path):
    assert read_fit(tmp_path) is None
    write_fit(tmp_path, full_fit())
    assert_same(read_fit(tmp_path), full_fit())
    write_fit(tmp_path, make_fit())
    assert_same(read_fit(tmp_path), make_fit())
    assert "fit_maps.csv" not in names_in(tmp_path)


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_fit_of_each_format_is_read(tmp_path, version):
    shutil.unpack_archive(FIXTURES / f"fit_format_{version}.zip", tmp_path)
    fit = read_fit(tmp_path)
    assert fit.values["waves.breaking.gamma"] == (0.52, 0.013, 0.4) and not fit.converged
    assert fit.errors == pytest.approx(json.loads((tmp_path / "fit.json").read_text())["errors"])
    assert fit.maps["drag.z0"].after[2] == 0.004 and list(fit.columns["u"].states) == [1, 0]


def test_what_is_not_finite_is_null(tmp_path):
    data = comparison([10, 20])._replace(before=np.array([np.nan, 1.0]))
    values = {"drag.z0": FittedNumber(np.float32(0.5), np.inf, 1.0)}
    write_fit(tmp_path, make_fit(
        misfit_before=np.inf, columns={"hs": data}, values=values, converged=np.False_
    ))  # fmt: skip
    found = json.loads((tmp_path / "fit.json").read_text(), parse_constant=pytest.fail)
    assert found["misfit_before"] is found["errors_before"]["hs"] is None
    fit = read_fit(tmp_path)
    assert fit.values["drag.z0"] == (0.5, None, 1.0) and np.isnan(fit.columns["hs"].before[0])


def test_text_is_no_formula_in_a_spreadsheet(tmp_path):
    fit = make_fit(
        columns={'=A1,"é"': comparison([10], units="@m")}, maps={"-a": full_fit().maps["bed"]}
    )
    write_fit(tmp_path, fit)
    [row] = rows_of(tmp_path / "fit_points.csv")
    assert (row["column"], row["units"]) == ('\'=A1,"é"', "'@m")
    assert "'-a_before" in rows_of(tmp_path / "fit_maps.csv")[0]
    assert_same(read_fit(tmp_path), fit)


def test_each_map_has_a_plain_file_name():
    assert (map_file("bed"), map_file("drag.z0")) == ("bed_change.csv", "drag.z0.csv")
    assert map_file("../a:b") == "..%2Fa%3Ab.csv"


@pytest.mark.parametrize(
    "name, old, new, words",
    [
        ("fit.json", '_format": 1', '_format": 99', "upgrade"),
        ("fit.json", '_format": 1', '_format": "one"', "fit.json is damaged"),
        ("fit.json", "}", "", "fit.json is damaged"),
        ("fit.json", '"history"', '"story"', "fit.json is damaged"),
        ("fit.json", "6.25", '"small"', "fit.json is damaged"),
        ("fit_points.csv", ",u,", ",w,", "fit_points.csv is damaged"),
        ("fit_points.csv", "\n2,1,", "\n2,2,", "fit_points.csv is damaged"),
        ("fit_points.csv", ",0.05,", ",", "fit_points.csv is damaged"),
        ("fit_points.csv", None, None, "fit_points.csv is missing"),
        ("fit_maps.csv", "\n1,", "\n3,", "fit_maps.csv is damaged"),
        ("fit_maps.csv", None, None, "fit_maps.csv is missing"),
    ],
)
def test_a_damaged_or_later_fit_is_refused(tmp_path, name, old, new, words):
    write_fit(tmp_path, full_fit())
    if old:
        (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
    else:
        (tmp_path / name).unlink()
    with pytest.raises(InputError, match=words):
        read_fit(tmp_path)


@pytest.mark.parametrize("name", NAMES)
def test_a_users_file_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("x,hs\n1,2\n")
    for refused in check_fit_folder, lambda folder: write_fit(folder, make_fit()):
        with pytest.raises(InputError, match=f"{name} would be replaced"):
            refused(tmp_path)
    forget_fit(tmp_path)
    assert read_fit(tmp_path) is None and names_in(tmp_path) == [name]


@pytest.mark.parametrize("by", ["run", "save"])
def test_a_new_result_removes_the_fit_but_not_its_maps(tmp_path, by):
    import firedrake as fd

    result = make_result(fd.IntervalMesh(5, 400.0))
    write_fit(result.save(tmp_path), full_fit())
    (tmp_path / map_file("bed")).write_text("x,z\n0,0\n")
    if by == "run":
        Extras(tmp_path, result.mesh).remove_earlier()
    else:
        result.save(tmp_path)
    assert names_in(tmp_path) == ["bed_change.csv", "checkpoints", "result.nc"]


def test_the_drafts_of_a_killed_fit_are_removed(tmp_path):
    for name in NAMES:
        (tmp_path / f"{name}.part").touch()
    remove_drafts(tmp_path)
    assert names_in(tmp_path) == []
