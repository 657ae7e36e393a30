"""Named constituents, and tables of the tide along a boundary."""

from datetime import datetime

import numpy as np
import pytest
from pytest import approx

import wavecurrent as wc
from wavecurrent.case.load import load_case
from wavecurrent.inputs.constituents import equilibrium, frequency_of
from wavecurrent.inputs.tide_files import read_tide_table

DATE = datetime(2024, 7, 1, 6)
# The speed in degrees an hour; and f and V + u at DATE, from hatyan 2.14 by Schureman's method.
KNOWN = {
    "M2": (28.9841042, 0.9639, 304.30),
    "S2": (30.0, 1.0, 180.0),
    "N2": (28.4397295, 0.9639, 267.03),
    "K2": (30.0821373, 1.3112, 16.40),
    "L2": (29.5284789, 0.5916, 163.74),
    "K1": (15.0410686, 1.1112, 278.29),
    "O1": (13.9430356, 1.1801, 26.60),
    "P1": (14.9589314, 1.0, 260.21),
    "J1": (15.5854433, 1.1630, 314.97),
    "MF": (1.0980331, 1.4447, 71.10),
    "MM": (0.5443747, 0.8738, 37.27),
    "MTM": (1.6424077, 1.4447, 108.37),
    "MSQM": (2.1139288, 1.4447, 306.38),
    "M3": (43.4761563, 0.9464, 276.44),
    "2MK3": (42.9271398, 1.0324, 330.30),
    "MS4": (58.9841042, 0.9639, 124.30),
}


@pytest.mark.parametrize("name", KNOWN)
def test_a_constituent_has_its_speed_argument_and_nodal_factor(name):
    speed, factor, argument = KNOWN[name]
    assert np.degrees(frequency_of(name)) * 3600 == approx(speed, abs=2e-7)
    assert equilibrium(name, DATE) == approx(factor * np.exp(1j * np.radians(argument)), rel=0.002)


def test_a_dated_model_takes_phases_as_greenwich_lags():
    def model(**options):
        sea = wc.Open(tide=[wc.Tide(name="k1", amplitude=0.5, phase=250)])
        mesh = wc.transect(x=(0, 100), spacing=20)
        return wc.Model(mesh, bed=-5, layers=1, boundaries={"west": sea}, **options)

    dated, undated = model(start=DATE), model()
    assert dated.depth_range[0] - 5 == approx(0.5 * 1.1112 * np.cos(np.radians(28.29)), abs=1e-3)
    assert undated.depth_range[0] - 5 == approx(0.5 * np.cos(np.radians(250)))
    assert "are Greenwich lags" in dated.notes[-1]
    assert "count from time zero" in undated.notes[-1]


@pytest.mark.parametrize(
    "text",
    [
        "x,y,constituent,amplitude,phase\n0,5,M2,0.5,90\n0,5,mm,0.02,10\n0,9,m2,0.6,80\n0,9,Mm,0.02,10",
        "X (m);Y;M2 amp (cm);M2 phase (deg);MM_amp;MM_pha\n0;5;50;90;0,02;10\n0;9;60;80;0,02;10",
        "Tides\n\nx y amp_m2 g_m2 mm_amplitude_mm mm_phase\n0 5 0.5 90 20 10\n0 9 0.6 80 20 10",
        "x,y,h,M2amp,M2phase_GMT,amp_MM,pha_MM\n0,5,7,0.5,90,0.02,10\n0,9,8,0.6,80,0.02,10",
    ],
)
def test_both_layouts_are_read(text, tmp_path):
    (tmp_path / "tide.csv").write_text(text)
    m2, monthly = read_tide_table(tmp_path / "tide.csv").parts
    assert (m2.constituent, monthly.constituent) == ("M2", "MM")
    assert m2.points.tolist() == [[0, 5], [0, 9]]
    assert [*m2.amplitudes, *m2.phases, *monthly.amplitudes] == approx(
        [0.5, 0.6, 90, 80, 0.02, 0.02]
    )


def levels_outside(text, folder, mesh=None, names=("west", "north")):
    """The middles of the edges of those names, and the complex amplitudes on them."""
    (folder / "tide.csv").write_text(text)
    mesh = mesh or wc.rectangle(x=(0, 400), y=(0, 400), spacing=100)
    seas = dict.fromkeys(names, wc.Open(tide=folder / "tide.csv"))
    model = wc.Model(mesh, bed=-5, layers=1, boundaries=seas)
    marked = model._domain.marked
    values = sum(z for tide in model._edges.tides.values() for z in tide.values())
    return marked.edges.middle[marked.is_open], values[marked.is_open]


def test_a_tide_is_interpolated_round_a_corner_and_through_zero_phase(tmp_path):
    text = "name,x,y,period (h),amplitude,phase\npier,400,400,12,1,20\nbuoy,0,0,12,1,340"
    middles, found = levels_outside(text, tmp_path)
    share = middles.sum(axis=1) / 800
    first, final = np.exp(-1j * np.radians([340, 20]))
    assert found == approx(first + share * (final - first))


def test_a_tide_is_interpolated_round_a_loop(tmp_path):
    text = "x,y,M2_amp,M2_phase\n200,0,0,0\n200,400,1,0"
    middles, found = levels_outside(text, tmp_path, names=("west", "north", "east", "south"))
    across, y = abs(middles[:, 0] - 200), middles[:, 1]
    assert found == approx(np.where(y < 400 - 1e-6, across + y, 800 - across) / 800)


def test_points_may_be_in_degrees(tmp_path):
    mesh = wc.rectangle(x=(4, 4.01), y=(52, 52.01), spacing=200, crs="EPSG:4326")
    text = "lon,lat,M2_amp,M2_phase\n4,52,1,0\n4,52.01,2,0"
    middles, found = levels_outside(text, tmp_path, mesh, ["west"])
    latitude = wc.projection_of(mesh).from_metres(*middles.T)[1]
    assert found == approx(1 + (latitude - 52) / 0.01, abs=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,name,amp,phase\n0,0,M2,1,0\n900,0,M2,1,0", "line 3: the point is 680 m from"),
        ("x,y,name,amp,phase\n0,0,M22,1,0", "line 2: 'M22' is not a known constituent; did you"),
        ("x,y,name,amp,phase\n0,0,M2,55,0", "line 2: amp is 55 m"),
        ("x,y,name,amp,phase\n0,0,M2,1,0\n0,9,M2,1,-999", "line 3: no value for phase"),
        ("x,y,name,amp,phase\n0,0,M2,1,0\n0,0,M2,2,0", "line 3: line 2 has another tide"),
        ("x,y,M2_amp,M2_phase,S2_amp\n0,0,1,0,1", "no phase for S2"),
        ("x,y,M2_amp,M2_phase,Z9_amp\n0,0,1,0,1", "'Z9' is not a known"),
        ("x,y,M2_amp,M2_phase,S2_amplitud,S2_fase\n0,0,1,0,1,0", "'S2_amplitud' is not"),
        ("x,y,M2_amp,M2_phase,MSM_amp,MSM_pha\n0,0,1,0,1,0", "'MSM_amp' is not"),
        ("x,y,M2_amp_u,M2_phase_u\n0,0,1,0", "'M2_amp_u' is not"),
        ("x,y,amp,phase\n0,0,1,0", "no constituents"),
        ("x,M2_amp,M2_phase\n0,1,0", "no column y"),
        ("lon,lat,M2_amp,M2_phase\n4,52,1,0", "no coordinate system"),
    ],
)
def test_a_faulty_table_is_refused(text, message, tmp_path):
    with pytest.raises(wc.InputError, match=message):
        levels_outside(text, tmp_path)


def test_a_case_takes_names_and_files_and_version_1_is_clamped(tmp_path):
    (tmp_path / "tide.csv").write_text("x,M2_amp,M2_phase\n0,1,0")
    case = tmp_path / "case.toml"
    case.write_text(
        "[mesh]\nspacing = 50\n[bed]\nprofile = [[0, -5], [500, -4]]\n[boundaries.west]\n"
        'kind = "open"\ntide = [{ name = "m2", amplitude = 1 }]\n'
    )
    named, filed = load_case(case), load_case(case, ["boundaries.west.tide=tide.csv", "version=1"])
    assert named.arguments["boundaries"]["west"] == wc.Open(tide=[wc.Tide(name="M2", amplitude=1)])
    assert filed.arguments["boundaries"]["west"].clamped
    for given in (named, filed):
        case.write_text(given.resolved)
        assert load_case(case).model().depth_range == approx(given.model().depth_range)
    with pytest.raises(wc.InputError, match="clamped has no use"):
        load_case(case, ["boundaries.west.tide=[]", "boundaries.west.clamped=true"])
