"""Values at points, from a result in memory and from its file."""

import csv
import io
from dataclasses import replace

import firedrake as fd
import numpy as np
import pytest
from analytic_results import beach, make_result

import wavecurrent as wc
from wavecurrent.base.errors import InputError
from wavecurrent.output.grid import canonical_grid
from wavecurrent.output.interpolation import stencil
from wavecurrent.output.probe import probe_csv
from wavecurrent.output.writer import ResultWriter

FLAT = "bed,eta,depth,hrms,ubar,vbar,ubar_stokes,vbar_stokes"


@pytest.fixture(scope="module")
def line():
    return fd.IntervalMesh(10, 100.0)


@pytest.fixture(scope="module")
def slope(line):
    """Dry beyond x = 80."""
    return make_result(
        line, lambda x, y: x / 20 - 4, ubar=lambda x, y: x / 100, u=lambda x, y, s: x / 100 + s
    )


@pytest.fixture
def probe(tmp_path):
    def run(text, result=None, time=None):
        if result:
            result.save(tmp_path)
        (tmp_path / "points.csv").write_text(text)
        return probe_csv(tmp_path, tmp_path / "points.csv", time)

    return run


def column(text, name):
    return [float(row[name] or "nan") for row in csv.DictReader(io.StringIO(text))]


def shaken_square(n):
    mesh = fd.UnitSquareMesh(n, n)
    nodes = mesh.coordinates.dat.data
    shake = np.random.default_rng(1).uniform(-0.25, 0.25, nodes.shape) / n
    nodes += shake * (abs(nodes - 0.5) < 0.499)
    return mesh


def test_linear_fields_are_exact_up_to_every_edge():
    result = make_result(shaken_square(7), u=lambda x, y, s: 1 + 2 * x - 3 * y + 4 * s)
    x, y, s = np.meshgrid(np.linspace(0, 1, 23), np.linspace(0, 1, 19), [-1, -0.4, 0])
    np.testing.assert_allclose(
        result.probe(x, y, sigma=s)["u"], 1 + 2 * x - 3 * y + 4 * s, atol=1e-12
    )


def test_smooth_fields_converge_at_second_order():
    def u(x, y, s):
        return np.sin(3 * x + 2 * y) * np.exp(s)

    x, y, s = np.random.default_rng(2).uniform(size=(3, 2000))
    errors = [
        np.std(
            make_result(shaken_square(n), layers=n, u=u).probe(x, y, sigma=-s)["u"] - u(x, y, -s)
        )
        for n in (8, 16)
    ]
    assert np.log2(errors[0] / errors[1]) > 1.8


def test_rough_values_are_continuous_and_cross_the_seam():
    mesh = fd.PeriodicRectangleMesh(5, 4, 1.0, 1.0, direction="y")
    result = make_result(mesh, ubar=lambda x, y: np.random.default_rng(3).uniform(size=len(x)))
    along = np.linspace(0, 1, 5001)
    values = result.probe(along, 3 * along - 1)["ubar"]
    assert np.ptp(values) > 0.3
    assert abs(np.diff(values)).max() < 0.01


def test_dry_cells_do_not_leak():
    def island(x, y):
        return np.where(np.hypot(x - 0.5, y - 0.5) < 0.25, 3.0, -2.0)

    result = make_result(shaken_square(9), island, ubar=lambda x, y: 1.0)
    result["ubar"][result["depth"] == 0] = np.nan
    x, y = np.random.default_rng(4).uniform(size=(2, 2000))
    found, radius = result.probe(x, y), np.hypot(x - 0.5, y - 0.5)
    wet = np.isfinite(found["depth"])
    assert wet[radius > 0.35].all() and not wet[radius < 0.15].any()
    for name, value in ("ubar", 1), ("eta", 0), ("bed", -2):
        np.testing.assert_allclose(found[name][wet], value, atol=1e-12)


def test_a_thin_wall_keeps_its_sides_apart():
    corners = np.array([[0.0, 1], [1, 2], [2, 3], [3, 4]])[..., None]
    grid, order = canonical_grid(corners, np.array([[0, 1], [1, 2], [3, 4], [4, 5]]))
    at = stencil(grid, np.ones(4), 0.1, np.array([[1.99], [2.01]]))
    np.testing.assert_allclose(at.apply(np.array([1.0, 1, 7, 7])[order]), [1, 7])


def test_extrapolation_keeps_depth_and_wave_height_positive(line):
    result = make_result(line, lambda x, y: np.where(x < 90, -5, -0.2), hrms=lambda x, y: x < 90)
    found = result.probe(100)
    assert found["depth"] == pytest.approx(0.2)
    assert found["hrms"] >= 0
    assert make_result(line, hrms=lambda x, y: x < 90).probe(100)["hrms"] == 0


def test_a_mirrored_transect_mirrors_the_values():
    mesh, x = fd.IntervalMesh(40, 400.0), np.arange(-5, 406, 2.5)
    west = beach(mesh).probe(x, height=0.1)
    east = beach(mesh, sea="east").probe(400 - x, 1e6, height=0.1)
    assert np.isfinite(west["u"]).sum() > 140
    np.testing.assert_allclose(west["u"], -east["u"], atol=1e-12)
    np.testing.assert_allclose(west["depth"], east["depth"], atol=1e-12)


@pytest.mark.parametrize("name, level", [("z", -0.5), ("height (cm)", 150), ("Sigma", -0.25)])
def test_each_vertical_coordinate(probe, slope, name, level):
    text = probe(f"x,{name}\n40,{level}\n", slope)
    assert text.startswith(f"x,{name},{FLAT},u,v,w,u_stokes,v_stokes,viscosity\n")
    assert column(text, "u") == pytest.approx([0.15])


def test_one_layer_is_uniform_with_depth(line):
    result = make_result(line, layers=1, u=lambda x, y, s: x)
    assert result.probe(33, sigma=[-1, -0.2, 0])["u"] == pytest.approx([33] * 3)


def test_points_out_of_the_water_are_empty(probe, slope):
    rows = probe("x,z\n-1,-1\n101,-1\n90,0.5\n40,0.01\n40,-2.01\n40,-2\n", slope).splitlines()
    assert [row.endswith("," * 14) for row in rows[1:]] == [True] * 5 + [False]
    assert column(probe("x\n500\n"), "eta") == pytest.approx([np.nan], nan_ok=True)


def test_the_users_columns_pass_through_as_inert_text(probe, slope):
    text = probe('x,y,=id,ubar\n20,-3e2,007,-0.5\n30,+1,"=1+1, ""a""",-A1\n40,0,@x,\n', slope)
    rows = list(csv.reader(io.StringIO(text)))
    assert [row[:4] for row in rows] == [
        ["x", "y", "'=id", "ubar_given"],
        ["20", "-3e2", "007", "-0.5"],
        ["30", "+1", '\'=1+1, "a"', "'-A1"],
        ["40", "0", "'@x", ""],
    ]
    assert column(text, "ubar") == pytest.approx([0.2, 0.3, 0.4])


def test_a_measurement_is_not_taken_for_a_position(probe, slope, caplog):
    assert probe("x,sigma_u,sigma_v\n20,0.1,0.2\n", slope).startswith(f"x,sigma_u,sigma_v,{FLAT}\n")
    assert "'sigma_u' is not read as a vertical position" in caplog.text


def test_an_unconverged_result_is_announced(probe, slope, caplog):
    probe("x\n20\n", replace(slope, converged=False))
    assert "did not converge" in caplog.text


@pytest.mark.parametrize(
    "text, words",
    [
        ("a,b\n1,2\n", "no column x"),
        ("1,2\n3,4\n", "no header"),
        ("x,z,height\n1,2,3\n", "'z' and 'height'"),
        ("x,z\n1,-1\n2,\n3,-1\n", "line 3: no value for z"),
        ("x,z\n1,-1\nten,-1\n3,-1\n", "line 3: 'ten' is not a number"),
    ],
)
def test_bad_points_get_one_line(probe, slope, text, words):
    with pytest.raises(InputError, match=f"points.csv.*{words}") as caught:
        probe(text, slope)
    assert "\n" not in str(caught.value)


def test_triangles_need_y(probe):
    result = make_result(fd.UnitSquareMesh(2, 2))
    with pytest.raises(InputError, match="no column y"):
        probe("x\n0.5\n", result)
    with pytest.raises(InputError, match="needs x and y"):
        result.probe(0.5)


def test_times(probe, slope, line, tmp_path):
    with pytest.raises(InputError, match="steady"):
        probe("x\n5\n", slope, time=0)
    writer = ResultWriter(tmp_path)
    for time, level in (0, 0.0), (10, 1.0), (30, 0.5):
        writer.write(
            make_result(line, lambda x, y: x / 20 - 4, time=time, eta=lambda x, y, z=level: z)
        )
    for time, levels in (None, [0.5, 0.5]), (10, [1, 1]), (15, [0.875] * 2), (4, [0.4, np.nan]):
        found = column(probe("x\n5\n85\n", time=time), "eta")
        assert found == pytest.approx(levels, nan_ok=True)
    for time in -1, 31, np.nan, np.inf:
        with pytest.raises(InputError, match="from 0 to 30 s"):
            probe("x\n5\n", time=time)


def test_a_result_explains_itself_and_its_misuse(slope):
    assert "steady, converged" in repr(slope) and "10 cells, 4 layers" in repr(slope)
    assert "u" in slope and "wave_period" not in slope
    with pytest.raises(KeyError, match="did you mean hrms"):
        slope["hrm"]
    for arguments, words in [
        ({"x": 1, "z": 0, "sigma": 0}, "only one"),
        ({"x": [1, 2], "z": [1, 2, 3]}, "matching shapes"),
        ({"x": np.nan}, "finite"),
    ]:
        with pytest.raises(InputError, match=words):
            slope.probe(**arguments)


def test_many_points_on_an_axis_are_found_after_a_kernel_has_run():
    mesh = wc.rectangle(x=(0, 30), y=(0, 30), spacing=10)
    result = wc.Model(mesh, bed=-2, layers=1).solve_steady()
    x = np.append(np.zeros(200), np.full(100, 20.0))
    assert result.probe(x, np.linspace(1, 2, 300))["depth"] == pytest.approx(2)


def test_a_crest_keeps_its_height_at_the_nodes():
    """A plane through the cells around each would put a paraboloid too low."""

    def crest(x, y):
        return 1 - (x - 0.5) ** 2 - 2 * (y - 0.4) ** 2

    mesh = fd.UnitSquareMesh(8, 8)
    x, y = np.mgrid[2:7, 2:7].reshape(2, -1) / 8
    found = make_result(mesh, lambda x, y: 0 * x - 5, ubar=crest).probe(x, y)["ubar"]
    np.testing.assert_allclose(found, crest(x, y), atol=1e-10)
