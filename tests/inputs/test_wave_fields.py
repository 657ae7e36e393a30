"""Wave fields from SWAN and NetCDF."""

from datetime import datetime

import numpy as np
import pytest
import wave_samples as samples
from wave_samples import DATES, X, Y, hs, maps, write_matlab, write_netcdf

from wavecurrent.base.errors import InputError
from wavecurrent.inputs import wave_output
from wavecurrent.inputs.wave_fields import read_output, read_wave_field


def write(folder, kind, records, dates=()):
    path = folder / f"waves.{kind}"
    if kind == "mat":
        return write_matlab(path, records, dates)
    if kind == "nc":
        return write_netcdf(path, samples.swan_netcdf(records), Directional_convention="cartesian")
    path.write_text({"tab": samples.table, "blk": samples.block}[kind](records, dates))
    return path


@pytest.mark.parametrize("dates", [(), DATES])
@pytest.mark.parametrize("kind", ["tab", "blk", "mat", "nc"])
def test_every_format_gives_the_same_waves(tmp_path, kind, dates):
    records = [maps(record) for record in range(len(dates) or 1)]
    field = read_wave_field(write(tmp_path, kind, records, dates), "cartesian")
    assert list(field.since(datetime(2024, 3, 1)).times) == [0, 3600][: len(dates)]
    assert not field.in_degrees
    record = len(records) - 1
    found = field.at([130, 600, 900, -50], [270, 100, 100, 0], record)
    known = {"hrms": hs(130, 270, record) / 2**0.5, "period": 8, "coming_from": 260}
    known |= {"breaking_dissipation": 0.1962, "friction_dissipation": 0.00981}
    known |= {"breaking_fraction": 0.25}
    assert {name: values[0] for name, values in found.items()} == pytest.approx(known, rel=1e-5)
    on_land = dict.fromkeys(known, 0) | {"period": 8, "coming_from": 260}
    assert {name: values[1] for name, values in found.items()} == pytest.approx(on_land)
    assert all(np.isnan(values[2]) for values in found.values())
    assert found["hrms"][3] == pytest.approx(hs(0, 0, record) / 2**0.5)


@pytest.mark.parametrize("kind", ["tab", "mat"])
def test_a_loss_in_watts_is_known_by_its_size_whatever_the_header(tmp_path, kind):
    record = maps()
    for name in ("Ssurf", "Sfric"):
        record[name] = record[name] * 1025 * 9.81
    field = read_wave_field(write(tmp_path, kind, [record]), "cartesian")
    assert field.at(50, 50)["breaking_dissipation"] == pytest.approx(0.1962)
    assert field.at(50, 50)["friction_dissipation"] == pytest.approx(0.00981)
    assert "taken as W/m2" in field.notes[0]


def test_a_curved_grid_does_not_cover_its_bay(tmp_path):
    radius, angle = np.meshgrid(np.linspace(800, 1000, 6), np.linspace(0, np.pi, 60))
    record = maps(0, radius * np.cos(angle), radius * np.sin(angle))
    record["Dir"] = np.where(record["Xp"] > 0, 355.0, 5.0)
    found = read_wave_field(write(tmp_path, "mat", [record]), "nautical").at(0, [900, 400])
    assert found["hrms"][0] == pytest.approx(hs(0, 900) / 2**0.5)
    assert np.cos(np.radians(found["coming_from"][0])) > 0.996
    assert np.isnan(found["hrms"][1])


@pytest.mark.parametrize("shear", [0, 0.01])
def test_long_thin_cells_are_covered(tmp_path, shear):
    x, y = np.meshgrid(np.geomspace(1, 500, 40), [0, 1000, 2000])
    field = read_wave_field(write(tmp_path, "tab", [maps(0, x + shear * y, y)]), "nautical")
    x, y = np.random.default_rng(0).uniform([1, 0], [400, 2000], (500, 2)).T
    x += shear * y
    assert field.at(x, y)["hrms"] == pytest.approx(hs(x, y) / 2**0.5, rel=1e-4)


def test_a_transect_is_the_same_at_every_y(tmp_path):
    field = read_wave_field(write(tmp_path, "tab", [maps(0, X[:1], Y[:1])]), "nautical")
    found = field.at([250, 250, 900], [0, 5000, 0])["hrms"]
    assert found == pytest.approx([1.75 / 2**0.5] * 2 + [np.nan], nan_ok=True)


def test_output_without_coordinates_goes_on_the_nodes(tmp_path):
    nodes = np.column_stack([X.ravel(), Y.ravel()])
    grid = {name: values for name, values in maps().items() if name not in ("Xp", "Yp")}
    path = write(tmp_path, "mat", [{name: values.ravel() for name, values in grid.items()}])
    found = read_wave_field(path, "nautical", nodes).at(130, 270)
    assert found["hrms"] == pytest.approx(hs(130, 270) / 2**0.5)
    with pytest.raises(InputError, match="35 points are not the mesh's 34 nodes; add XP YP"):
        read_wave_field(path, "nautical", nodes[1:])
    with pytest.raises(InputError, match="no coordinates; add XP YP"):
        read_wave_field(write(tmp_path, "mat", [grid]), "nautical", nodes)


def test_a_sea_at_rest_has_finite_periods(tmp_path):
    rest = maps() | {"Hsig": 0 * X, "RTpeak": np.nan * X, "Dir": np.nan * X}
    found = read_wave_field(write(tmp_path, "tab", [rest, maps()], DATES), "nautical").at(50, 50)
    assert (found["hrms"], found["breaking_dissipation"]) == (0, 0)
    assert (found["period"], found["coming_from"]) == pytest.approx((8, 10))


def test_degrees_without_a_unit_are_known_by_their_span(tmp_path):
    record = maps() | {"Xp": 4 + X / 1e4, "Yp": 52 + Y / 1e4}
    field = read_wave_field(write(tmp_path, "mat", [record]), "nautical")
    assert field.in_degrees and "longitude and latitude" in field.notes[-1]
    flume = maps() | {"Xp": X / 20, "Yp": Y / 20, "Hsig": maps()["Hsig"] / 10, "Ssurf": 0 * X}
    assert not read_wave_field(write(tmp_path, "mat", [flume]), "nautical").in_degrees


def cf(x, y, dimensions):
    named = "sea_surface_wave_{}".format
    peak = named("period_at_variance_spectral_density_maximum")
    return {
        "a": (dimensions, hs(x, y), {"standard_name": named("significant_height")}),
        "b": (dimensions, 8 + 0 * x, {"standard_name": peak, "units": "s"}),
        "c": (dimensions, 80 + 0 * x, {"standard_name": named("to_direction")}),
        "dir": (dimensions, 0 * x, {"standard_name": "wind_from_direction"}),
    }


@pytest.mark.parametrize(
    "variables",
    [
        cf(X.T, Y.T, "lon lat")
        | {"lon": ("lon", 350 + X[0] / 1e3, {}), "lat": ("lat", Y[:, 0] / 1e3, {})},
        cf(X[None], Y[None], "run j i")
        | {
            "p": ("j i", X / 1e3 - 10, {"standard_name": "longitude"}),
            "q": ("j i", Y / 1e3, {"standard_name": "latitude"}),
        },
        cf(X.ravel(), Y.ravel(), "node")
        | {
            "mesh2d_node_x": ("node", X.ravel() / 1e3 - 10, {"units": "degrees_east"}),
            "mesh2d_node_y": ("node", Y.ravel() / 1e3, {"units": "degrees_north"}),
        },
    ],
    ids=["regular", "curvilinear", "unstructured"],
)
def test_cf_names_on_every_kind_of_grid(tmp_path, variables):
    path = write_netcdf(tmp_path / "waves.nc", variables)
    field = read_wave_field(path)
    assert field.in_degrees and not len(field.times)
    known = {"hrms": hs(130, 270) / 2**0.5, "period": 8, "coming_from": 260}
    assert field.at(-9.87, 0.27) == pytest.approx(known)
    with pytest.raises(InputError, match="states that its directions are oceanographic"):
        read_wave_field(path, "nautical")


@pytest.mark.parametrize(
    "format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]
)
def test_a_netcdf_file_that_lost_its_end_is_refused(tmp_path, format):
    path = write_netcdf(tmp_path / "waves.nc", samples.swan_netcdf([maps(), maps(1)]), format)
    assert read_wave_field(path).at(0, 0)["coming_from"] == pytest.approx(10)
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(InputError, match="waves.nc.* it again"):
        read_wave_field(path)


def test_a_spreadsheet_of_points(tmp_path):
    path = tmp_path / "waves.csv"
    rows = "".join(f"{x};{y};150;8,5;270;205\n" for x in (0, 1) for y in (0, 1))
    path.write_text("x (km);y (km);Hrms (cm);Tp (s);coming_from;Dissipation (W/m²)\n" + rows)
    known = {"hrms": 1.5, "period": 8.5, "coming_from": 270, "total_dissipation": 0.2}
    assert read_wave_field(path).at(500, 900) == pytest.approx(known)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 3 4\n5 6 7 8\n", "no header.*HEADER"),
        (samples.table([{"Xp": X, "Yp": Y, "Hsig": X}]), "no period and no direction; add TPS DIR"),
        (samples.table([maps() | {"Hsig": X}]), "is 100 at point 2 of record 1"),
        (samples.table([maps() | {"Hsig": 0 * X}]), "no point with waves"),
        (samples.table([maps(), maps(1)]), "two different wave heights.*add TIME"),
        (samples.table([maps(), maps(0, X[1:], Y[1:])], DATES), "35 points at .* but 28"),
        (samples.table([maps()])[:-40], "line 42: 5 values"),
        (samples.block([maps() | {"Dir": 270 + 0 * X}], width=4), "too large for its columns"),
        (samples.block([maps() | {"Xp": X / 100}]), "rounded to 1"),
        (samples.block([maps()])[:-25], "ends before its row 0"),
        (samples.SPECTRUM_1D, "waves.series"),
    ],
    ids=range(11),
)
def test_a_doubtful_field_is_refused_with_the_fix(tmp_path, text, message):
    (tmp_path / "waves.txt").write_text(text)
    with pytest.raises(InputError, match=f"waves.txt.*{message}"):
        read_wave_field(tmp_path / "waves.txt", "nautical")


@pytest.mark.parametrize("kind", ["tab", "blk", "mat", "nc"])
def test_the_size_is_limited(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(wave_output, "MAX_POINTS", 34)
    with pytest.raises(InputError, match="35 points .* past the limits"):
        read_wave_field(write(tmp_path, kind, [maps()]), "cartesian")


def test_the_haringvliet_field_matches_swan_at_the_buoys(shared):
    folder = shared / "data/haringvliet"
    with pytest.raises(InputError, match="does not say") as caught:
        read_wave_field(folder / "f32har01.mat")
    assert caught.value.key == "waves.convention"
    field = read_wave_field(folder / "f32har01.mat", "nautical")
    assert "'Tm01' over 0.834" in field.notes[0] and "taken as m2/s" in field.notes[1]
    buoys = np.loadtxt(folder / "buoys.csv", delimiter=",", skiprows=1, usecols=(2, 3))
    found = field.at(*buoys.T)
    table = read_wave_field(folder / "f32har01.tab", "nautical", buoys).at(*buoys.T)
    assert found["hrms"] == pytest.approx(table["hrms"], rel=0.01)
    assert found["coming_from"] == pytest.approx(table["coming_from"], abs=1.5)
    assert found["period"][0] == pytest.approx(8, rel=0.01)  # as that run was forced
    nodes = field.at(*field.points.T)
    assert all(np.isfinite(values).all() for values in nodes.values())
    assert (nodes["hrms"] == 0).sum() == 163


def test_the_haringvliet_dissipation_balances_the_energy_that_comes_in(shared):
    from scipy.spatial import Delaunay

    field = read_wave_field(shared / "data/haringvliet/f32har01.mat", "nautical")
    corners = field.points[Delaunay(field.points).simplices]
    areas = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2
    lost = np.nansum(areas * field.at(*corners.mean(axis=1).T)["total_dissipation"])
    # Hs = 3.2 m across 22 km, at about 6 m/s toward the east; some leaves through the sides.
    assert 0.5 < lost / (9.81 * 3.2**2 / 16 * 6 * 22_000) < 1


def test_a_swan_table_of_scattered_points(shared):
    path = shared / "data/formats/P1.TAB"
    table = np.loadtxt(path, comments="%")
    found = read_wave_field(path, "nautical").at(table[:, 0], table[:, 1])
    assert found["hrms"] * 2**0.5 == pytest.approx(table[:, 3], rel=1e-5)
    for name, column in {"depth": 2, "period": 7, "coming_from": 8, "spread": 9}.items():
        assert found[name] == pytest.approx(table[:, column], rel=1e-5)


def test_a_block_holds_the_rounded_numbers_of_its_matlab_twin(shared):
    text = read_output(shared / "data/formats/SWANOUTBlock.DAT").values
    exact = read_output(shared / "data/formats/SWANOUT.MAT").values
    assert set(text) == set(exact) == {"hs", "tp", "direction", "transport_direction"}
    for key, step in {"hs": 0.01, "tp": 0.1, "direction": 0.1}.items():
        rounded, values = text[key].reshape(101, 101), exact[key].reshape(101, 101)
        fits = np.isfinite(rounded)
        assert rounded[fits] == pytest.approx(values[fits], abs=0.501 * step)
        assert (values[~fits] > 99.9).all()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("formats/SWANOUTBlock.DAT", "no coordinates; add XP YP"),
        ("formats/SWANOUT.MAT", "no coordinates; add XP YP"),
        ("formats/swanfile.tab", "one point only; use it as waves.series"),
        ("formats/simplebox_clm.nc", "add HSIGN TPS DIR"),
        ("haringvliet/f31har01.mat", "no direction; add DIR"),
        ("haringvliet/f31har01.tab", "no coordinates; add XP YP"),
    ],
)
def test_files_that_lack_something_say_what_to_add(shared, name, message):
    with pytest.raises(InputError, match=message):
        read_wave_field(shared / "data" / name, "cartesian")
