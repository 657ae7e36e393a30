"""The measurements in flumes and basins. Each case states only what its user would know."""

from math import sqrt

import numpy as np

from validation.field_sets import means_by, on_its_bed
from validation.records import (
    HEIGHT,
    LONGSHORE,
    SET_UP,
    UNDERTOW,
    DataSet,
    Gauges,
    Record,
    Series,
    columns,
    rows_where,
    transect,
)

DELTA_FLUME = "Delta Flume"
NEAR_BED = 0.1  # m: the height that is taken for LIP's lower current meter
CONCRETE = {"bed.surface": "smooth"}
REGULAR = CONCRETE | {"waves.regular": True}


def sets(data):
    flumes = [lip_hourly(data), lip(data), delta_flume_2006(data), lstf(data), visser(data)]
    return [*flumes, hansen_svendsen(data), mase_kirby(data), berkhoff(data), *vincent_briggs(data)]


def _one(folder, site, keys, gauges, **options):
    return DataSet(folder, site, [Series(keys, [Record(gauges)])], **options)


def lip_hourly(data):
    """Hour 8, with the median levels of hours 7 to 17. The first gauge gives the waves."""
    folder = "lip11d_1B_hourly"
    waves, flow = (columns(data / folder / f"{n}.csv") for n in ("waves_and_setup", "undertow"))
    now, late = (rows_where(waves, mask) for mask in (waves["hour"] == 8, waves["hour"] >= 7))
    levels = [np.nanmedian(late["mean_level"][late["x"] == x]) for x in now["x"]]
    gauges = [
        Gauges(HEIGHT, "hrms", now["x"][1:], now["hrms_high"][1:]),
        Gauges(UNDERTOW, "ubar", flow["x"], flow["u_mean"]),
        Gauges(UNDERTOW, "u", flow["x"], flow["u_mean_second"], height=NEAR_BED),
        Gauges(SET_UP, "eta", now["x"], np.array(levels)),
    ]
    keys = transect((20, 195), 1, f"{folder}/bed_profile.csv", 0.876, 5, 270)
    return _one(folder, DELTA_FLUME, keys | {"bed.grain_size": 0.22e-3}, gauges)


def lip(data):
    """The same test, with its hours mixed and on its first bed."""
    folder = "lip11d_1B"
    waves, flow = (columns(data / folder / f"{n}.csv") for n in ("wave_height", "undertow"))
    gauges = [
        Gauges(HEIGHT, "hrms", waves["x_m"][1:], waves["hrms_m"][1:]),
        Gauges(UNDERTOW, "u", flow["x_m"], flow["u_m_s"], height=NEAR_BED),
    ]
    keys = transect((20, 195), 1, f"{folder}/bed_profile.csv", 0.85, 5, 270)
    return _one(folder, DELTA_FLUME, keys | {"bed.grain_size": 0.22e-3}, gauges, is_fitted=False)


def delta_flume_2006(data):
    """The last interval."""
    folder = "deltaflume2006_T01"
    names = "wave_height", "undertow_profiles", "setup"
    waves, flow, level = (columns(data / folder / f"{name}.csv") for name in names)
    waves, flow = (rows_where(rows, rows["interval"] == 5) for rows in (waves, flow))
    gauges = [
        Gauges(HEIGHT, "hrms", waves["x"][1:], waves["hrms_high"][1:]),
        Gauges(UNDERTOW, "u", flow["x"], flow["u"], height=flow["height_above_bed"]),
        Gauges(SET_UP, "eta", level["x"], level["mean_level"]),
    ]
    keys = transect((41, 213), 1, f"{folder}/bed_profile.csv", 1.004, 4.9, 270)
    return _one(folder, DELTA_FLUME, keys | {"bed.grain_size": 0.2e-3}, gauges)


def lstf(data):
    """Means over the 11 transects. The outermost gauge stands in the basin's return flow."""
    folder = "lstf_test1_case3"

    def gauges(quantity, field, file, column, first=1):
        rows = columns(data / folder / f"{file}.csv")
        x, values = means_by(rows["x_m"], rows[column])
        return Gauges(quantity, field, x[::-1][first:], values[::-1][first:])

    found = [
        gauges(HEIGHT, "hrms", "wave_height", "hrms_m"),
        gauges(LONGSHORE, "vbar", "currents", "v_m_s"),
        gauges(UNDERTOW, "ubar", "currents", "u_m_s"),
        gauges(SET_UP, "eta", "setup", "setup_m", first=0),
    ]
    keys = transect((2, 18.6), 0.1, f"{folder}/bed_profile.csv", 0.187, 1.5, 80)
    return _one(folder, "LSTF", keys | {"bed.grain_size": 0.15e-3}, found)


def visser(data):
    """The current of zero at the still shoreline, under 16 mm of water, is left out."""
    folder = "visser_case4"
    rows = {n: values[::-1] for n, values in columns(data / folder / "measurements.csv").items()}
    gauges = [
        Gauges(HEIGHT, "hrms", rows["x"], rows["wave_height"]),
        Gauges(LONGSHORE, "vbar", rows["x"][:-1], rows["v"][:-1]),
        Gauges(SET_UP, "eta", rows["x"], rows["mean_level"]),
    ]
    keys = transect((-0.6, 7), 0.04, f"{folder}/bed_profile.csv", 0.078, 1.02, 105.4)
    return _one(folder, "Visser", keys | REGULAR, gauges)


def hansen_svendsen(data):
    folder, series = "hansen_svendsen", []
    for test, height, period in (("061071", 0.0692, 1.67), ("031041", 0.0403, 3.33)):
        rows = columns(data / folder / f"test_{test}.csv")
        gauges = [
            Gauges(HEIGHT, "hrms", rows["x"], rows["wave_height"]),
            Gauges(SET_UP, "eta", rows["x"], rows["mean_level"]),
        ]
        keys = transect((0, 13.5), 0.05, f"{folder}/bed_profile.csv", height, period, 270)
        series.append(Series(keys | REGULAR, [Record(gauges)]))
    return DataSet(folder, "Hansen and Svendsen", series, "2 tests")


def mase_kirby(data):
    folder = "mase_kirby"
    rows = columns(data / folder / "wave_height.csv")
    gauges = Gauges(HEIGHT, "hrms", rows["x"][1:], rows["hm0_above_0.3Hz"][1:] / sqrt(2))
    keys = transect((0, 10), 0.05, f"{folder}/bed_profile.csv", 0.0463, 1, 270)
    return _one(folder, "Mase and Kirby", keys | CONCRETE, [gauges])


def berkhoff(data):
    rows = columns(data / "berkhoff_shoal/wave_height.csv")
    gauges = Gauges(HEIGHT, "hrms", rows["x"], rows["wave_height"], rows["y"])
    return on_its_bed(data, "berkhoff_shoal", "Berkhoff", [gauges], detail="", **REGULAR)


def vincent_briggs(data):
    folder, found = "vincent_briggs_shoal", []
    table = columns(data / folder / "wave_height.csv")
    for test, name, detail in (("nonbreaking", "case", "low"), ("breaking", "case_breaking", "")):
        rows = rows_where(table, table["test"] == test)
        heights = rows["height_over_incident"] * rows["incident_height"]
        gauges = [Gauges(HEIGHT, "hrms", rows["x"], heights, rows["y"])]
        site = "Vincent and Briggs"
        found.append(on_its_bed(data, folder, site, gauges, name, detail or test, **REGULAR))
    return found
