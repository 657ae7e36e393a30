"""The measurements on natural beaches. Each case states only what its user would know."""

import tomllib
from math import atan2, degrees, hypot, sqrt

import numpy as np
from scipy.interpolate import griddata

from validation.records import (
    CROSS_SHORE,
    HEIGHT,
    LONGSHORE,
    UNDERTOW,
    DataSet,
    Gauges,
    Record,
    Series,
    columns,
    rows_where,
    transect,
)

DUCK, EGMOND = "Duck", "Egmond"
DUCK_TURN, EGMOND_TURN = 18.2, -8.0  # degrees from a true direction to one on the mesh
DUCK_PIER_X = 128.0  # m: where the sled's x is zero
DUCK_DATUM = 0.11  # m that the COAWST bed lies above the one that the pressure gauges imply
LEAST_COVER = 0.3  # m of water over a current meter, below which it comes out between waves
LAST_HOUR = "1998-11-03T12:00"  # after which Egmond's two records of the direction disagree
SLACK = 0.15  # m/s on Egmond's outer bar, where the tide reaches 0.5


def sets(data):
    return [*delilah(data), *duck_94(data), *egmond_november(data), egmond_october(data)]


def delilah(data):
    """Gauge 90 reads 15% lower than gauge 80, so each gives the waves in turn, and is no test.

    The meters cross a shoal between rip channels, so their cross-shore flow is not undertow.
    """
    folder = "delilah_oct07"
    rows, wind = (columns(data / folder / f"{name}.csv") for name in ("gauges_series", "wind"))
    bed = _line(columns(data / folder / "bed.csv"), np.arange(93.75, 380, 8.75), 986)
    known = np.isfinite(rows["hm0"] + rows["tp"] + rows["angle"] + rows["level"])

    def gauges(now, y=None):
        place = {"y": y, "height": now["water_depth"] - now["meter_depth"]}
        covered = np.where((now["meter_depth"] > LEAST_COVER) & (place["height"] > 0), 1, np.nan)
        return [
            Gauges(HEIGHT, "hrms", now["x"], now["hm0"] / sqrt(2), y),
            Gauges(LONGSHORE, "v", now["x"], covered * now["v"], **place),
            Gauges(CROSS_SHORE, "u", now["x"], covered * now["u"], **place),
        ]

    def driven_by(gauge, end):
        records = []
        for i in np.flatnonzero(known & (rows["gauge"] == gauge)):
            nearest = abs(_seconds(wind["time"]) - _seconds(rows["time"][i])).argmin()
            keys = _sea(rows["level"][i], rows["hm0"][i], rows["tp"][i], 90 - rows["angle"][i])
            keys |= _wind(wind["speed"][nearest], wind["from_true_north"][nearest] + DUCK_TURN)
            inside = (rows["time"] == rows["time"][i]) & (rows["gauge"] < gauge)
            records.append(Record(gauges(rows_where(rows, inside)), keys))
        line = transect((100, end), 2.5, bed, 0.36, 10.2, 109.7) | _wind(1, 0)
        detail = f"{len(records)} records from gauge {gauge}"
        return DataSet(folder, DUCK, [Series(line, records)], detail)

    case = columns(data / folder / "gauges_case.csv")
    on_bed = on_its_bed(data, folder, DUCK, gauges(rows_where(case, case["gauge"] < 90), 986.0))
    return [driven_by(90, 370), driven_by(80, 295), on_bed]


def duck_94(data):
    """Each of the sled's stations has the tide, the waves and the wind of its own hour.

    Neither bed is a survey, so both count.
    """
    return [
        _duck_94(data, "bed_profile", "SCHISM", 0, 0),
        _duck_94(data, "bed_profile_coawst", "COAWST", DUCK_PIER_X, DUCK_DATUM),
    ]


def _duck_94(data, bed, whose, origin, datum):
    folder = "duck94_oct12"
    names = "sled_42_points", "sled_profiles", "pressure_array_waves", "waves_8m_array", "wind_pier"
    sled, profiles, array, sea, wind = (columns(data / folder / f"{name}.csv") for name in names)

    def mean(rows, name, time):
        hour = time + np.linspace(-1800, 1800, 61)
        return float(np.interp(hour, _seconds(rows["time_utc"]), rows[name]).mean())

    records, bearing = [], "direction_from_true_north_deg"
    for station, time in enumerate(_seconds(profiles["time_est"][profiles["sensor"] == 1])):
        time += 5 * 3600
        level, hm0, tp, angle = (
            mean(sea, name, time) for name in ("water_level_m", "hm0_m", "tp_s", bearing)
        )
        keys = _sea(level + datum, hm0, tp, angle + DUCK_TURN)
        keys |= _wind(mean(wind, "speed_m_s", time), mean(wind, bearing, time) + DUCK_TURN)
        near = rows_where(array, abs(_seconds(array["time_utc"]) - time) <= 1800)
        x, heights = means_by(near["x_frf_m"] - origin, near["hm0_linear_m"] / sqrt(2))
        at = rows_where(sled, np.arange(42) // 6 == station)
        at["x"] = at["x"] + DUCK_PIER_X - origin
        gauges = [
            Gauges(HEIGHT, "hrms", x, heights),
            Gauges(LONGSHORE, "v", at["x"], at["v_measured"], height=at["height"]),
            Gauges(UNDERTOW, "u", at["x"], at["u_measured"], height=at["height"]),
        ]
        records.append(Record(gauges, keys))
    keys = transect((88 - origin, 896 - origin), 4, f"{folder}/{bed}.csv", 1.5, 7, 81)
    return DataSet(
        folder, DUCK, [Series(keys | _wind(14, 56), records)], f"7 hours on {whose}'s bed"
    )


def egmond_november(data):
    """The meters' heights are not known, so their longshore current is taken for the depth mean.

    There is no record of the tide's slope or of the wind, so only the hours of slack tide count.
    """
    folder = "egmond_nov1998"
    rows, sea = (columns(data / folder / f"{name}.csv") for name in ("stations_series", "offshore"))

    def gauges(now, y=None):
        return [
            Gauges(HEIGHT, "hrms", now["x"], now["hrms_high"], y),
            Gauges(LONGSHORE, "vbar", now["x"], now["v"], y),
        ]

    records, slack = [], []
    for i in np.flatnonzero(sea["time"] <= LAST_HOUR):
        angle = sea["from_north"][i] + EGMOND_TURN
        keys = _sea(sea["level"][i], sea["hm0"][i], sea["period"][i], angle)
        now = rows_where(rows, rows["time"] == sea["time"][i])
        records.append(Record(gauges(rows_where(now, now["x"] >= 0)), keys))
        if np.sum(abs(now["v"][now["x"] < 0]) < SLACK) == 2:  # at both outer stations
            slack.append(records[-1])
    bed = _line(columns(data / folder / "bed_periodic.csv"), np.arange(-1000.0, 281, 10), 0)
    line = transect((-1000, 280), 5, bed, 1.0, 6.9, 316.3)
    case = columns(data / folder / "stations_case.csv")
    every = f"all {len(records)} hours, without their tidal current"
    return [
        DataSet(folder, EGMOND, [Series(line, slack)], f"{len(slack)} hours of slack tide"),
        DataSet(folder, EGMOND, [Series(line, records)], every, is_fitted=False),
        on_its_bed(data, folder, EGMOND, gauges(case, case["y"])),
    ]


def egmond_october(data):
    folder = "egmond_oct1998_transect"
    names = "conditions", "wave_height", "currents"
    sea, heights, currents = (columns(data / folder / f"{name}.csv") for name in names)
    records = []
    for i, tide in enumerate(sea["tide"]):
        keys = _sea(sea["level"][i], sea["h13"][i], sea["t13"][i], 270 - sea["angle"][i])
        east, north = sea["wind_x"][i], sea["wind_y"][i]
        keys |= _wind(hypot(east, north), degrees(atan2(-east, -north)))
        keys["water.slope"] = [0, float(sea["surface_slope_y"][i])]
        h, v = (rows_where(rows, rows["tide"] == tide) for rows in (heights, currents))
        gauges = [
            Gauges(HEIGHT, "hrms", h["x"], h["hrms_from_variance"]),
            Gauges(LONGSHORE, "vbar", v["x"], v["v"]),
        ]
        records.append(Record(gauges, keys))
    keys = transect((3000, 5038), 4, f"{folder}/bed_profile.csv", 1.2, 7, 270) | records[0].keys
    return DataSet(folder, EGMOND, [Series(keys, records)], "3 tides")


def on_its_bed(data, folder, site, gauges, name="case", detail="its case on the 2D bed", **more):
    """The case that comes with a set, on triangles. No constant is fitted to it."""
    keys = dotted(tomllib.loads((data / folder / f"{name}.toml").read_text()))
    keys |= {"bed.file": f"{folder}/{keys['bed.file']}"} | more
    return DataSet(folder, site, [Series(keys, [Record(gauges)])], detail, is_fitted=False)


def dotted(tables, above=""):
    keys = {}
    for name, value in tables.items():
        keys |= dotted(value, f"{above}{name}.") if type(value) is dict else {above + name: value}
    return keys


def means_by(x, values):
    """Each x that has a value, and the mean of its values."""
    places = np.unique(x[np.isfinite(values)])
    return places, np.array([np.nanmean(values[x == place]) for place in places])


def _seconds(times):
    return np.asarray(times, "datetime64[s]").astype(float)


def _sea(level, hm0, period, coming_from):
    keys = "water.level", "waves.hrms", "waves.period", "waves.coming_from"
    return dict(zip(keys, map(float, (level, hm0 / sqrt(2), period, coming_from)), strict=True))


def _wind(speed, coming_from):
    return {"wind.speed": float(speed), "wind.coming_from": float(coming_from % 360)}


def _line(survey, x, y):
    z = griddata((survey["x"], survey["y"]), survey["z"], (x, np.full(len(x), y)))
    return np.column_stack([x, z]).tolist()
