"""The reader of the measurements that a case is fitted to."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import CRS

from wavecurrent.base.errors import InputError
from wavecurrent.base.field_names import FIELDS, described
from wavecurrent.output import measurements
from wavecurrent.output.measurements import STATE_KEYS, read_measurements
from wavecurrent.output.points import read_points
from wavecurrent.output.spreadsheets import as_csv

TRACERS = {"temperature": None, "salinity": None, "dye": None, "Silt": "kg m-3"}
MODEL = {n: f for n, f in described([*FIELDS, *TRACERS], TRACERS, {}).items() if f.probed}
CALM = {name: field for name, field in MODEL.items() if name != "hrms"}
LAYERED = {"u", "v", "w", "u_stokes", "v_stokes", "viscosity", "density", *TRACERS}
NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def read(text, dimension=1, crs=None, fields=MODEL):
        (tmp_path / "data.csv").write_text(text, encoding="utf-8")
        return read_measurements(tmp_path / "data.csv", dimension, crs, fields, LAYERED)

    return read


def test_gauges_and_current_meters_share_a_file(read):
    data = read(
        "gauge,x,y,height,Hs (cm),u [cm/s],vbar_m_s,remark\n"
        "A,10,1,,120,,0.5,\n"
        "B,20,2,0.4,-999,-30,NaN,fouled\n"
        "C,30,3,0.6,,,,lost\n"
        "D,40,4,-999,50,,,\n",
        dimension=2,
    )
    assert data.table.lines == [2, 3, 5]
    assert data.table.where(2).endswith("data.csv, line 5")
    assert_array_equal(data.horizontal, [[10, 1], [20, 2], [40, 4]])
    assert_array_equal(data.position["height"], [NAN, 0.4, NAN])
    assert list(data.values) == list(data.sigmas) == ["hs", "u", "vbar"]
    assert_allclose([*data.values.values()], [[1.2, NAN, 0.5], [NAN, -0.3, NAN], [0.5, NAN, NAN]])
    assert (data.states, data.state_of.tolist(), data.stated) == (({},), [0, 0, 0], frozenset())
    (note,) = data.notes
    assert "hs (default sigma 0.0919 m), u (default sigma 0.03 m s-1)" in note
    assert note.endswith("not used: gauge, remark")


def test_degrees_place_the_points(read):
    data = read("lon,lat,hs\n3,0,1\n", 2, CRS("EPSG:32631"))
    assert_allclose(data.horizontal, [[500_000, 0]], atol=1e-6)
    assert "not used" not in data.notes[-1]


@pytest.mark.parametrize(
    ("header", "name", "value"),
    [
        ("HM0", "hs", 2),
        ("hs_ft", "hs", 0.6096),
        ("Hrms/mm", "hrms", 0.002),
        ("depth in cm", "depth", 0.02),
        ("eta (ft NAVD88)", "eta", 0.6096),
        ("bed (m above MSL)", "bed", 2),
        ("U (knots)", "u", 2 * 1852 / 3600),
        ("u (cm s⁻¹)", "u", 0.02),
        ("v_cm_s cm/s", "v", 0.02),
        ("v_m_per_s", "v", 2),
        ("u_stokes_mm_s", "u_stokes", 0.002),
        ("viscosity (cm²/s)", "viscosity", 2e-4),
        ("viscosity_m2_s", "viscosity", 2),
        ("Temperature (°C)", "temperature", 2),
        ("salinity [PSU]", "salinity", 2),
        ("silt (mg/L)", "Silt", 0.002),
        ("dye (-)", "dye", 2),
        ("dye (%)", "dye", 0.02),
    ],
)
def test_a_header_gives_its_field_and_unit(read, header, name, value):
    data = read(f"x,z,{header}\n5,-1,2\n")
    assert list(data.values) == [name]
    assert_allclose(data.values[name], [value])


@pytest.mark.parametrize(
    "header", ["u_given", "u_min", "u_1", "hrms_high (m)", "bed_stress_x", "Water level", "st.no"]
)
def test_a_name_is_matched_whole(read, header):
    data = read(f"x,z,v,{header}\n5,-1,1,2\n")
    assert (list(data.values), data.states) == (["v"], ({},))
    assert data.notes[-1].endswith(f"not used: {header}")


def test_the_output_of_probe_reads_as_it_is(read, tmp_path):
    (tmp_path / "points.csv").write_text("x,sigma,u,hrms\n1,-1,7,7\n2,0,7,7\n3,-0.5,7,7\n")
    random = np.random.default_rng(0)
    found = {name: np.append(random.uniform(0.1, 1, 2), NAN) for name in MODEL}
    found["density"] += 1025
    data = read(as_csv(read_points(tmp_path / "points.csv", 1, None).table_with(found)))
    assert list(data.values) == list(MODEL)
    assert_allclose([*data.values.values()], np.array([*found.values()])[:, :2])
    assert any(note.endswith("not used: u_given, hrms_given") for note in data.notes)


def test_zero_heights_suit_a_case_without_waves(read):
    assert list(read("x,hrms,ubar\n1,0,0.2\n", fields=CALM).values) == ["ubar"]


def test_probe_still_needs_every_vertical_position(tmp_path):
    (tmp_path / "points.csv").write_text("x,z\n1,-1\n2,\n3,-2\n")
    with pytest.raises(InputError, match="line 3: no value for z"):
        read_points(tmp_path / "points.csv", 1, None)


def test_stated_sigmas_take_their_own_unit_or_their_columns(read):
    data = read(
        "x,hs (cm),hs_sigma,eta (cm),eta_sigma (mm),ubar,ubar_sigma (%),vbar\n"
        "1,100,2,10,5,-0.5,10,1\n"
        "2,100,,20,6,0,10,1\n"
        "3,100,6,30,7,0.2,,1\n"
        "4,,0,40,8,0.4,50,1\n"
    )
    assert data.stated == {"hs", "eta", "ubar"}
    assert_allclose(data.sigmas["hs"][:3], [0.02, 0.04, 0.06])
    assert_allclose(data.sigmas["eta"], [0.005, 0.006, 0.007, 0.008])
    assert_allclose(data.sigmas["ubar"], [0.05, 0.001, 0.02, 0.2])
    assert "'hs_sigma' take the median of its others (1, the first on line 3)" in data.notes[0]


def test_a_spreadsheets_percentages_are_of_the_value(read):
    data = read("x;hs (cm);hs_sigma\n1;200;7,5 %\n2;50;10%\n")
    assert_allclose(data.sigmas["hs"], [0.15, 0.05])
    with pytest.raises(InputError, match="line 3: '10%' is not a number"):
        read("x,hs,hs_sigma\n1,2,0.1\n2,1,10%\n")


def test_default_sigmas_pool_vectors_and_leave_out_the_datum(read):
    data = read(
        "x,z,water.level,ubar,vbar,u,w,eta,bed,hrms,dye\n"
        "1,-1,0,0,0.6,0.3,0.4,0.1,-101,0,3e-12\n"
        "2,-1,0,0,0.8,,,0.3,-103,0,3e-12\n"
        "1,-1,2,,,,,2.1,,0,\n"
        "2,-1,2,,,,,1.9,,0,\n"
    )
    expected = {"ubar": 0.05, "vbar": 0.05, "u": 0.05 / 2**0.5, "w": 0.05 / 2**0.5}
    expected |= {"eta": 0.01, "bed": 0.1, "hrms": 0.001, "dye": 3e-13}
    for name, sigma in expected.items():
        assert_allclose(data.sigmas[name], [sigma] * 4, err_msg=name)


def test_empty_columns_are_dropped(read):
    data = read("x,hs,hs_sigma,u,u_sigma\n1,2,,,0.1\n2,2,,-999,0.1\n")
    assert (list(data.values), data.stated) == (["hs"], frozenset())
    assert_allclose(data.sigmas["hs"], 0.2)
    assert "'u' is empty" in data.notes[0] and "'hs_sigma' is empty" in data.notes[1]


def test_sea_states_are_numbered_as_they_appear(read):
    data = read(
        "date,x,hs,waves_hs (cm),Waves.Period,wind.speed (kn),wind.coming_from (°T)\n"
        "2024-03-01,1,1.5,200,8,0,270\n"
        "2024-03-02,1,0.7,100,6,36,90\n"
        "2024-03-03,1,,,,,\n"
        "2024-03-04,2,1.1,200,8.0,0,270\n"
    )
    keys = ["waves.hs", "waves.period", "wind.speed", "wind.coming_from"]
    assert [list(state) for state in data.states] == [keys, keys]
    assert_allclose([[*s.values()] for s in data.states], [[2, 8, 0, 270], [1, 6, 18.52, 90]])
    assert data.state_of.tolist() == [0, 1, 0]
    assert_allclose(data.values["hs"], [1.5, 0.7, 1.1])


def test_one_time_is_a_steady_state(read):
    data = read("time,x,hs\n12:00,1,2\n12:00,2,1\n13:00,1,\n")
    assert_allclose(data.values["hs"], [2, 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,Hsig\n1,2", r"it has only x, Hsig\).* hs, hrms, bed.*If 'Hsig' is hs, rename it"),
        ("x,vbarr (m/s)\n1,2", r"If 'vbarr \(m/s\)' is vbar"),
        ("x,hs\n1,\n2,-999", "no values of hs"),
        ("x,hs,Hm0 (m)\n1,2,2", r"'hs' and 'Hm0 \(m\)' are both hs"),
        ("x,hs (furlongs)\n1,2", "unit of .* is not known; give it in m,"),
        ("x,hs (m/s)\n1,2", "unit of .* is not known"),
        ("x,hs,ubar_cm_min\n1,2,3", "unit of 'ubar_cm_min' is not known; give it in m/s"),
        ("x,z,temperature (°F)\n1,-1,50", "unit of .* is not known"),
        ("x,z,dye (mg/l)\n1,-1,2", "the case gives dye no units"),
        ("x,hs\n1,2\n2,-0.1", "line 3: 'hs' is -0.1 m, but must be from 0 to 40 m"),
        ("x,depth\n1,-4", "line 2: 'depth' is -4 m"),
        ("x,ubar\n1,2\n2,45", "line 3: 'ubar' is 45 m s-1.* or the unit in the header"),
        ("x,z,viscosity\n1,-1,-1", "line 2: .* must not be negative"),
        ("x,hs\n1,2\n2,1\n3,=1+1", r"line 4: '=1\+1' is not a number"),
        ("x,hs,hs_sigma\n1,2,0.1\n2,2,0", "line 3: 'hs_sigma' is 0; give an uncertainty above"),
        ("x,hs,eta_sigma\n1,2,0.1", "'eta_sigma' is the uncertainty of eta, but no column"),
        ("x,u\n1,0.2", r"add z, height \(above the bed\) or sigma, or name it ubar"),
        ("x,z,u\n1,-1,0.2\n2,,0.1\n3,-1,0", "line 3: no z for the value of u"),
        ("x,height,u\n1,-1,0.2", "line 2: height -1 m is below the bed"),
        ("x,hs,sigma\n1,2,0.1", "line 2: sigma 0.1 is no level.*NAME_sigma"),
        ("x,hs,waves.hs\n1,1,2\n2,1,\n3,1,2", "line 3: no value for waves.hs"),
        ("x,hs,waves.period\n1,1,0", "line 2: 'waves.period' is 0 s"),
        ("x,hs,waves.hs,waves.hrms\n1,1,2,2", "both waves.hrms and waves.hs"),
        ("x,hs,wind.speed\n1,1,2", "wind.speed but no wind.coming_from"),
        ("x,hs,drag.z0\n1,1,2", f"'drag.z0' looks like a key.*{', '.join(STATE_KEYS)}"),
        ("x,hs,wave.period\n1,1,2", "'wave.period' looks like a key"),
        ("Date/Time,x,hs\n2024-03-01,1,1\n2024-03-02,1,2", "2 different times.*keep one time"),
        ("t (s),x,hs\n0,1,1\n60,1,2", "2 different times"),
    ],
)
def test_a_flaw_is_named_with_its_fix(read, text, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        read(text)


@pytest.mark.parametrize("header", ["Hs", "hrms", "waves.period"])
def test_waves_need_a_case_that_has_them(read, header):
    with pytest.raises(InputError, match=f"'{header}', but the case has no waves"):
        read(f"x,ubar,{header}\n1,0.1,2\n", fields=CALM)


def test_the_sea_states_are_limited(read):
    rows = [f"1,1,{level / 100}\n" for level in range(201)]
    assert len(read("".join(["x,hs,water.level\n", *rows[:200]])).states) == 200
    with pytest.raises(InputError, match="201 sea states, and the limit is 200"):
        read("".join(["x,hs,water.level\n", *rows]))


def test_the_rows_are_limited(read, monkeypatch):
    monkeypatch.setattr(measurements, "MAX_ROWS", 3)
    assert len(read("x,hs\n" + "1,2\n" * 3).state_of) == 3
    with pytest.raises(InputError, match="more than 3 rows"):
        read("x,hs\n" + "1,2\n" * 4)


def test_a_long_file_is_refused_before_it_is_parsed(read, monkeypatch):
    monkeypatch.delattr(measurements, "read_points")
    with pytest.raises(InputError, match="more than 100,000 rows"):
        read("x,hs\n" + "1,2\n" * 300_000)
