"""Waves along the open boundary from a file, and the wind as a field."""

import netCDF4
import numpy as np
import pytest
from helpers import launched
from pytest import approx

import wavecurrent as wc
from wavecurrent.case.load import load_case
from wavecurrent.inputs.boundary_files import read_boundary_waves
from wavecurrent.inputs.point_records import Sampler

BUOYS = "time,x,y,hs,tp,coming_from\n"
NAMES = {
    "swh": ("m", "sea_surface_wave_significant_height"),
    "pp1d": ("s", ""),
    "mwd": ("degree", "sea_surface_wave_from_direction"),
    "mwp": ("s", ""),
    "u10": ("m s**-1", ""),
    "v10": ("m s**-1", ""),
}


def hindcast(path, lon=(4.0, 4.5, 5.0), lat=(53.0, 52.5, 52.0), hours=(0, 6), **formulas):
    """As ERA5 is laid out. The waves are masked from 4.5 degrees east."""
    axes = {"valid_time": hours, "latitude": lat, "longitude": lon}
    time, north, east = np.meshgrid(*axes.values(), indexing="ij")
    with netCDF4.Dataset(path, "w") as file:
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        file["valid_time"].units = "hours since 2024-03-13"
        for name, formula in formulas.items():
            variable = file.createVariable(name, "f4", tuple(axes), fill_value=-32767)
            variable.units, variable.standard_name = NAMES[name]
            values = formula(time, east, north) if callable(formula) else formula + 0 * time
            variable[:] = np.ma.masked_where((east >= 4.5) & (name[1:] != "10"), values)
    return path


def off_egmond(**options):
    mesh = wc.rectangle(x=(4.45, 4.47), y=(52.6, 52.62), spacing=400, crs="EPSG:4326")
    return wc.Model(mesh, bed=-20, layers=1, **{"boundaries": {"west": wc.Open()}} | options)


def test_masked_points_are_never_data(tmp_path):
    path = hindcast(tmp_path / "a.nc", swh=lambda t, x, y: 2 + t / 6, pp1d=8, mwd=270)
    for waves in wc.PeakWaves(boundary=path, friction="none"), wc.FileWaves(file=path):
        model = off_egmond(waves=waves)
        result = model.solve_steady(check_stability=False)
        assert np.median(result["hrms"]) == approx(2**0.5, rel=0.01)
        assert any("mask" in note for note in model.notes)
    assert model.start.isoformat() == "2024-03-13T00:00:00"
    assert off_egmond(waves=wc.PeakWaves(boundary=path))._physics.waves.given.at(
        10800
    ).hrms == approx(2.5 / 2**0.5)


def strip(kind, path, **keys):
    mesh = wc.rectangle(x=(0, 300), y=(0, 4000), spacing=100)
    waves = kind(boundary=path, friction="none", **keys)
    return wc.Model(mesh, bed=-30, layers=1, waves=waves, boundaries={"west": wc.Open()})


@pytest.mark.parametrize(
    ("kind", "keys"), [(wc.PeakWaves, {}), (wc.DirectionalWaves, {"spread": 10})]
)
def test_the_waves_vary_along_the_boundary_and_in_time(tmp_path, kind, keys):
    rows = "0,-500,0,1,6,265\n0,-500,4000,2,10,275\n600,-500,0,2,7,265\n9000,-500,0,2,7,265\n"
    (path := tmp_path / "buoys.csv").write_text(BUOYS + rows + "9000,-500,4000,2,10,275\n")
    model = strip(kind, path, **keys)
    first, *_, end = model.march(3000, 200)
    x, y = first.centres.T
    inside, share = (x < 200) & (abs(y - 2000) < 1500), y / 4000
    assert first["hrms"][inside] * 2**0.5 == approx(1 + share[inside], rel=0.03)
    assert first["wave_period"][inside] == approx(6 + 4 * share[inside], rel=0.02)
    assert first["wave_direction"][inside] == approx(265 + 10 * share[inside], abs=1)
    assert end["hrms"][inside] * 2**0.5 == approx(2, rel=0.03)
    assert end["wave_period"][inside] == approx(7 + 3 * share[inside], rel=0.02)


def test_one_buoy_is_a_series_and_open_sides_take_their_own_waves(tmp_path):
    def solved(**sea):
        mesh = wc.rectangle(x=(0, 320), y=(0, 200), spacing=20)
        laws = {"waves": wc.DirectionalWaves(**sea), "sides": "open"}
        model = wc.Model(mesh, bed=lambda x, y: x / 50 - 6, layers=1, **laws)
        return model.solve_steady(check_stability=False)

    expected = solved(hs=1.2, period=8, coming_from=255)
    for rows in "0,-90,5,1.2,8,255\n", "0,-90,5,1.2,8,255\n0,-90,500,1.2,8,255\n":
        (tmp_path / "a.csv").write_text(BUOYS + rows)
        assert solved(boundary=tmp_path / "a.csv")["vbar"] == approx(expected["vbar"], abs=1e-3)
    (tmp_path / "a.csv").write_text(BUOYS + "0,0,0,1,8,270\n0,0,200,1.4,8,270\n")
    sides = solved(boundary=tmp_path / "a.csv", spread=8).probe([60, 60], [3, 197])["hrms"]
    alone = [solved(hs=hs, period=8, coming_from=270, spread=8) for hs in (1.02, 1.38)]
    assert sides == approx([float(one.probe(60, 100)["hrms"]) for one in alone], rel=0.03)


def test_buoys_need_not_begin_or_end_together(tmp_path):
    def heights(*rows):
        (tmp_path / "a.csv").write_text(BUOYS + "".join(f"{row},8,270\n" for row in rows))
        records = read_boundary_waves(tmp_path / "a.csv")
        return records.values["hrms"] * 2**0.5, " ".join(records.notes)

    assert heights("0,0,0,2", "1200,0,900,1")[0] == approx(np.array([[2, 1]]))
    found, notes = heights("0,0,0,2", "9000,0,0,2", "1200,0,900,1", "3000,0,900,1")
    assert found[:, 1] == approx([1, 1, 1, np.nan], nan_ok=True) and "buoy at 0, 900" in notes


@pytest.mark.parametrize("names", [("a", "A", "b", "B"), ("", "", "", "")])
def test_buoys_are_told_apart_by_name_in_any_case_or_else_by_place(tmp_path, names):
    rows = zip(names, ("0,0,0", "60,0,0", "0,0,900", "60,0,900"), strict=True)
    text = "".join(f"{name},{row},1,8,270\n" for name, row in rows)
    (tmp_path / "a.csv").write_text(f"station,{BUOYS}{text}")
    assert read_boundary_waves(tmp_path / "a.csv").points.tolist() == [[0, 0], [0, 900]]


def test_several_buoys_are_no_series(tmp_path):
    rows = "0,0,0,2,8,270\n60,0,5000,1,8,270\n120,0,0,2,8,270\n180,0,5000,1,8,270\n"
    (tmp_path / "a.csv").write_text(BUOYS + rows)
    with pytest.raises(wc.InputError, match="2 buoys.*waves.boundary"):
        wc.PeakWaves(series=tmp_path / "a.csv")
    (tmp_path / "a.csv").write_text(BUOYS + rows.replace("5000", "5"))
    assert wc.PeakWaves(series=tmp_path / "a.csv").at(60).hrms == approx(0.5**0.5)


def test_ecmwfs_mean_period_is_the_energy_period_and_its_direction_is_nautical(tmp_path):
    with netCDF4.Dataset(hindcast(tmp_path / "a.nc", swh=2, mwp=9.03, mwd=260), "a") as data:
        data["mwd"].setncatts({"units": "Degree true", "standard_name": "unknown"})
    values = read_boundary_waves(tmp_path / "a.nc").values
    assert np.nanmean([values["period"], values["coming_from"]], (1, 2)) == approx([10, 260])


def test_a_buoy_is_known_by_its_name_and_is_masked_outside_its_own_times(tmp_path):
    rows = [f"a,{t},4.1{t // 6000},52,1,8,350" for t in (0, 6000, 12000)]
    rows += ["b,6000,4.11,53,3,8,10", "b,12000,4.11,53,3,8,10", "c,0,4,52.5,,,", "c,60,4,52.5,,,"]
    (path := tmp_path / "a.csv").write_text(
        "\n".join(["station,time,lon,lat,hs,tp,mwd (from)", *rows])
    )
    records = read_boundary_waves(path)
    assert records.in_degrees and records.points.tolist() == [[4.11, 52], [4.11, 53]]
    assert records.valid.tolist() == [[True, False], [True, True], [True, True]]
    assert any("has no waves" in note for note in records.notes)


def test_swans_spectra_at_several_places(tmp_path):
    def spectrum(peak):
        return "\n".join(f"{density} 270 25" for density in (0, peak, 0))

    head = "SWAN 1\nLOCATIONS\n3\n0 0\n0 2000\n0 4000\nAFREQ\n3\n0.05\n0.1\n0.15\nQUANT\n3\n"
    head += "VaDens\nm2/Hz\n-99\nNDIR\ndegr\n-999\nDSPRDEGR\ndegr\n-9\n"
    body = f"LOCATION 1\n{spectrum(1.25)}\nNODATA\nLOCATION 3\n{spectrum(5)}\n"
    (path := tmp_path / "a.spc").write_text(head + body)
    records = read_boundary_waves(path)
    weights = Sampler(records, np.array([[0.0, 1000], [0, 2000], [50, 9000]]), None).weights(0)
    assert weights.of(records.values["hrms"][0]) * 2**0.5 == approx([1.25, 1.5, 2])
    assert strip(wc.DirectionalWaves, path)._physics.waves.given.at(0).spread == approx(25)


def test_swans_own_field_drives_haringvliets_boundary(shared):
    settings = [
        f"waves.boundary={shared}/data/haringvliet/f32har01.mat",
        "waves.convention=nautical",
    ]
    model = load_case(shared / "cases/haringvliet.toml", settings).model()
    sea = model._physics.waves.given.along(np.array([[6960.0, 11000]]), model._domain)(0)
    assert sea.hrms * 2**0.5 == approx(3.2, rel=0.02) and sea.coming_from == approx(270, abs=2)


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (BUOYS + "0,9e5,0,1,8,270\n0,9e5,50,1,8,270\n", {}, "no data within 900 km"),
        (BUOYS.replace("x,y", "lon,lat") + "0,4,52,1,8,270\n0,4,53,1,8,270\n", {}, "a crs"),
        (BUOYS + "0,0,,1,8,270\n", {}, "line 2: the position is missing"),
        (BUOYS + "0,0,0,1,8,90\n", {}, "head out to sea"),
        (BUOYS + "0,0,0,1,8,270\n", {"hs": 1}, "comes from the boundary"),
        ("time,x,y,hs,tp,dir\n0,0,0,1,8,270\n", {}, "convention"),
    ],
)
def test_a_faulty_boundary_is_refused(tmp_path, text, keys, words):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(wc.InputError, match=words):
        strip(wc.DirectionalWaves, tmp_path / "a.csv", **keys)


def test_a_field_of_wind_drives_each_place_by_its_own_stress(tmp_path):
    path = hindcast(
        tmp_path / "a.nc", u10=0, v10=lambda t, x, y: 10 + 200 * (x - 4.46), lon=(4.4, 4.5)
    )
    laws = {"wind": wc.Wind(file=path), "drag": wc.LinearDrag(rate=0.01), "lateral": 0}
    model = off_egmond(boundaries={"west": wc.Wall()}, **laws)
    grid, state = (equations := model._simulation.system.equations).grid, equations.state
    stress = grid.read(state.wind_stress) * 1025
    lon, _ = wc.projection_of(model._domain.mesh).from_metres(*model._domain.centres.T)
    expected = [wc.Wind.from_speed(10 + 200 * (x - 4.46), 180).stress[1] for x in lon]
    assert np.hypot(*stress.T) == approx(expected, rel=1e-3) and np.ptp(expected) > 0.05
    assert np.degrees(np.arctan2(*stress.T)) == approx(-1.16, abs=0.02)  # true north, on this map
    assert model.solve_steady(check_stability=False).max_speed > 1e-3
    with pytest.raises(wc.InputError, match="covers 0 to 21600 s"):
        model.march(30_000)


@pytest.mark.parametrize(
    ("formulas", "words"),
    [
        ({"u10": 5}, "needs u10 and v10"),
        ({"u10": 5, "v10": 300}, "reaches 300"),
        ({"u10": 5, "v10": 3, "lon": (40, 40.5)}, "no data within"),
    ],
)
def test_a_faulty_field_of_wind_is_refused(tmp_path, formulas, words):
    with pytest.raises(wc.InputError, match=words):
        off_egmond(wind=wc.Wind(file=hindcast(tmp_path / "a.nc", **formulas)))


def under_a_hindcast(path):
    waves = wc.DirectionalWaves(boundary=path, growth=True)
    result = off_egmond(waves=waves, wind=wc.Wind(file=path)).solve_steady(check_stability=False)
    x, y = wc.projection_of(result.mesh).to_metres([4.455, 4.465], [52.605, 52.615])
    return result.probe(x, y)["hrms"].tolist()


@pytest.mark.two_ranks
def test_two_ranks_agree_with_one(tmp_path):
    sea = {"swh": lambda t, x, y: y - 52, "pp1d": lambda t, x, y: 2 * y - 100, "mwd": 260}
    path = hindcast(tmp_path / "a.nc", lat=(53, 52.5), u10=lambda t, x, y: 3 * x, v10=2, **sea)
    script = (
        f"import sys; sys.path.append({__file__.rpartition('/')[0]!r})\n"
        "import firedrake as fd, test_boundary_waves as t\n"
        f"found = t.under_a_hindcast({str(path)!r})\n"
        "fd.COMM_WORLD.rank or print(*found)"
    )
    ran = launched("-c", script, ranks=2)
    assert ran.returncode == 0, ran.stderr
    assert [*map(float, ran.stdout.split())] == approx(under_a_hindcast(path), abs=1e-5)
