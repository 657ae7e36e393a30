"""Beds from profiles, grids and scattered points."""

import re

import numpy as np
import pytest

import wavecurrent as wc
from wavecurrent.base.errors import InputError
from wavecurrent.meshes.bathymetry.beds import bed_points, bed_profile, read_bed


def written(tmp_path, text):
    path = tmp_path / "bed.csv"
    path.write_text(text)
    return path


def test_a_profile_is_linear_in_x_and_uniform_in_y():
    bed = bed_profile([[100, 1], [0, -4]])
    assert (bed.x, bed.y, bed.notes) == ((0, 100), None, ())
    assert bed(np.array([0, 50, 100 + 1e-12]), np.array([0, 7, -9])) == pytest.approx([-4, -1.5, 1])


def test_scattered_points_give_back_a_plane():
    x, y = np.random.default_rng(1).uniform(0, 100, (2, 50)) + [[5e5], [4e6]]
    bed = bed_points(np.column_stack([x, y, 0.1 * (x - 5e5) - 0.2 * (y - 4e6)]))
    a, b = np.r_[x, (x[1:] + x[:-1]) / 2], np.r_[y, (y[1:] + y[:-1]) / 2]
    assert bed(a, b) == pytest.approx(0.1 * (a - 5e5) - 0.2 * (b - 4e6), abs=1e-5)


@pytest.mark.parametrize("kept", [slice(None), slice(1, None)], ids=["whole", "with a gap"])
def test_a_mirrored_grid_gives_the_mirrored_bed_in_any_order(kept):
    random = np.random.default_rng(2)
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(6.0), np.arange(5.0)))
    points = np.column_stack([x, y, random.normal(size=30)])[kept]
    a, b = random.uniform(1, 4, (2, 100))
    mirrored = bed_points(random.permutation(points) * [1, -1, 1])
    assert mirrored(a, -b) == pytest.approx(bed_points(points)(a, b), abs=1e-13)


def test_nothing_is_extrapolated():
    with pytest.raises(InputError, match=r"no data at x = 101 \(its points span x = 0 to 100"):
        bed_profile([[0, -4], [100, 1]])(np.array([50, 101]), np.zeros(2))
    with pytest.raises(InputError, match="no data at x = 0.9, y = 0.9"):
        bed_points([[0, 0, 1], [1, 0, 1], [0, 1, 1]])(0.9, 0.9)


def test_gaps_and_disorder_are_named(tmp_path):
    bed = read_bed(written(tmp_path, "x,z\n0,-4\n4,0\n2,-999\n1,-3\n1,-3\n3,NaN\n"))
    assert bed(2.5) == pytest.approx(-1.5)
    assert "sorted by x" in bed.notes[0]
    assert "(2, the first on line 4)" in bed.notes[1]


def test_the_sign_of_a_depth_is_never_guessed(tmp_path):
    path = written(tmp_path, "Distance (m),Depth (m)\n0,4\n10,2\n")
    with pytest.raises(InputError, match='positive = "down"'):
        read_bed(path)
    assert read_bed(path, "down")(5) == -3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,z\n0,-1\n0,-2\n1,0\n", "two values at x = 0"),
        ("x,z\n0,-1\n", "at least 2"),
        ("x,y\n0,-1\n1,2\n", "no column named z"),
        ("lon,lat,z\n0,0,1\n1,0,2\n", "along one latitude"),
        ("1 2 3 4\n2 3 4 5\n", "needs 2 columns"),
        ("0 0 1\n1 1 2\n2 2 3\n", "lie on one line"),
    ],
)
def test_bad_beds_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_bed(written(tmp_path, text))


def test_a_real_grid_with_gaps_matches_the_depths_that_swan_took_from_it(shared):
    folder = shared / "data" / "haringvliet"
    x, y, z = np.loadtxt(folder / "bed_at_nodes.xyz").T
    inside = (x < 13000) & (y > 8000) & (y < 16000)
    assert read_bed(folder / "bed.xyz")(x[inside], y[inside]) == pytest.approx(z[inside], abs=2e-4)


def test_the_same_grid_is_filled_under_the_whole_of_its_mesh(shared):
    folder = shared / "data" / "haringvliet"
    mesh = wc.read_mesh(folder / "mesh.msh")
    bed, at_nodes = (read_bed(folder / name).on(mesh) for name in ("bed.xyz", "bed_at_nodes.xyz"))
    assert ("has gaps under" in bed.notes[0], at_nodes.notes) == (True, ())
    x, y, z = np.loadtxt(folder / "bed_at_nodes.xyz").T
    assert (np.abs(bed(x, y) - z) > 2e-4).sum() <= 228  # the nodes beside a missing value


def holed(radius, jitter):
    """A plane, sampled about every 10 m but for a round hole."""
    x, y = np.mgrid[-10:420:10, -10:420:10].reshape(2, -1)
    x, y = (x, y) + np.random.default_rng(3).uniform(-jitter, jitter, (2, len(x)))
    return np.column_stack([x, y, x / 100 - 9])[np.hypot(x - 200, y - 200) > radius]


@pytest.fixture(scope="module")
def square():
    return wc.rectangle(x=(0, 400), y=(0, 400), spacing=10)


@pytest.mark.parametrize("jitter", [0, 3], ids=["grid", "scattered"])
def test_a_small_gap_is_filled_and_reported_and_a_large_one_refused(square, jitter):
    assert bed_points(holed(-1, jitter)).on(square).notes == ()
    small = bed_points(holed(28, jitter)).on(square)
    assert small(200, 200) == pytest.approx(-7)
    assert re.search(r"gaps under \d+ cells, which are filled .* by 2\d", small.notes[0])
    with pytest.raises(InputError, match="no data at x = 200, y = 200.* max_gap above the 10"):
        bed_points(holed(100, jitter)).on(square)(200, 200)
    assert bed_points(holed(100, jitter), max_gap=120)(200, 200) == pytest.approx(-7)


def test_survey_lines_have_no_gaps_between_them_but_a_missing_band_is_one(square):
    x, y = np.mgrid[-5:406:1.0, -50:451:100.0].reshape(2, -1)
    x += np.random.default_rng(4).uniform(0, 0.5, len(x))
    assert bed_points(np.column_stack([x, y, x / 100 - 9])).on(square).notes == ()
    points = holed(-1, 0)
    with pytest.raises(InputError, match="no data"):
        bed_points(points[np.abs(points[:, 0] - 200) > 100])(200, 200)


def test_a_blank_within_land_is_land_unless_the_water_reaches_it(square):
    bed = bed_points(holed(100, 0) + [0, 0, 10])
    assert "taken as land" in bed.on(square).notes[1]
    assert bed.on(square)(200, 200) == pytest.approx(3)
    with pytest.raises(InputError, match="no data"):
        bed.on(square, level=5)(200, 200)


def test_a_bed_that_is_mostly_dry_is_questioned(tmp_path, square):
    path = written(tmp_path, "x,z\n0,9\n400,-1\n")
    assert re.search(r'upside down\? 90% .* positive = "down"', read_bed(path).on(square).notes[0])
    assert read_bed(path, "down").on(square).notes == read_bed(path).on(square, 8).notes == ()


def test_variable_names_a_column(tmp_path):
    assert read_bed(written(tmp_path, "x,z,May\n0,-1,-3\n2,-1,-5\n"), variable="may")(1) == -4
