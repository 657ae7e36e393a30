"""The Haringvliet estuary, against SWAN and the buoys, for docs/verification.md.

usage: python benchmarks/haringvliet.py FOLDER OUT [PART]...

The parts are swan, ranks, from_file and storm; and hours and coupled, which need SWAN.
"""

import csv
import time

import numpy as np
from runs import FOLDER, OUT, main, probe, run
from scipy.io import loadmat

from wavecurrent.case.load import load_case
from wavecurrent.solvers.controls import Controls

DATA = (FOLDER / "data/haringvliet").resolve()
# The storm of 14 October 1982, as in the SWAN team's test case: level, Hs, direction, wind.
STORM = {
    "2100": (0.3, 3.19, 260.2, 12),
    "2200": (0.9, 3.20, 265.2, 17),
    "2300": (1.7, 3.56, 267.2, 14),
    "0000": (2.1, 3.53, 268.2, 15),
}


def table(name, header, rows):
    np.savetxt(OUT / name, rows, delimiter=",", header=header, comments="")
    return (OUT / name).resolve()


def error(model, data):
    return np.linalg.norm(model - data) / np.linalg.norm(data)


def swan():
    run("haringvliet", "without_currents", "waves.current_effects=false")
    x, y, bed = np.loadtxt(DATA / "bed_at_nodes.xyz").T
    theirs = loadmat(DATA / "f32har01.mat")["Hsig"].ravel()
    deep = 0.3 - bed > 0.5
    nodes = table("nodes.csv", "x,y", np.column_stack([x, y])[deep])
    ours = np.sqrt(2) * probe("without_currents", nodes)["hrms"]
    print(f"  Hs: error {error(np.nan_to_num(ours), theirs[deep]):.3f} at {deep.sum()} nodes;")
    print(f"  {np.isnan(ours).sum()} of them are dry or outside, and count as zero")


def ranks():
    one, two = (run("haringvliet", f"on_{n}", ranks=n) for n in (1, 2))
    print("  largest differences:", {n: f"{abs(one[n] - two[n]).max():.0e}" for n in ("u", "hrms")})


def from_file():
    file = f"waves.file={DATA / 'f32har01.mat'}"
    run("haringvliet", "from_file", "waves.model=file", file, "waves.convention=nautical")


def storm():
    level, hs, direction, wind = np.array(list(STORM.values())).T
    times, one = 3600 * np.arange(4), np.ones(4)
    files = {
        "boundaries.open": ("time,level", [times, level]),
        "waves": ("time,hs,tp,coming_from", [times, hs, 8.33 * one, direction]),
        "wind": ("time,speed,coming_from", [times, wind, 261.2 * one]),
    }
    settings = [
        f"{key}.series={table(f'{key}.csv', header, np.column_stack(columns))}"
        for key, (header, columns) in files.items()
    ]
    settings += ["waves.spread=31.5", "waves.growth=true"]
    settings += ["time.end=10800", "time.step=600", "output.every=3600"]
    run("haringvliet", "storm", *settings, "time.from_steady=true")

    buoys = list(csv.DictReader((DATA / "buoys.csv").open()))
    points = table("buoys.csv", "x,y", [[float(b["x_m"]), float(b["y_m"])] for b in buoys])
    records = csv.DictReader((DATA / "measured_params.csv").open())
    measured = {(row["name"], row["hhmm"]): float(row["hm0_m"]) for row in records}
    pairs = {buoy["name"]: [] for buoy in buoys}
    for seconds, hour in zip(times, STORM, strict=True):
        heights = np.sqrt(2) * probe("storm", points, "--time", str(seconds))["hrms"]
        for name, height in zip(pairs, heights, strict=True):
            if (name, hour) in measured:
                pairs[name].append((height, measured[name, hour]))
    for name, found in (pairs | {"all": sum(pairs.values(), [])}).items():
        if found:
            model, data = np.array(found).T
            print(f"  {name}: {len(data)} records, bias {np.mean(model - data):+.2f} m,", end=" ")
            print(f"error {error(model, data):.2f}")


def at_the_hours():
    """Each buoy's place, and its Hs at each hour: NaN with no record within 30 minutes."""
    buoys = list(csv.DictReader((DATA / "buoys.csv").open()))[1:]
    records = list(csv.DictReader((DATA / "measured_params.csv").open()))
    heights = []
    for buoy in buoys:
        own = [row for row in records if row["name"] == buoy["name"]]
        minutes = np.array([(int(r["hhmm"][:2]) - 21) % 24 * 60 + int(r["hhmm"][2:]) for r in own])
        found = np.interp(wanted := 60 * np.arange(4), minutes, [float(r["hm0_m"]) for r in own])
        heights.append(np.where(abs(minutes[:, None] - wanted).min(axis=0) <= 30, found, np.nan))
    return np.array([[float(b["x_m"]), float(b["y_m"])] for b in buoys]), np.array(heights).T


def hours():
    """The waves alone over still water at each hour: ours with growth, and SWAN's with its wind."""
    places, measured = at_the_hours()
    models = {
        "ours": ["waves.growth=true"],
        "ours, default breaking": ["waves.growth=true", "waves.breaking.law=janssen-battjes"],
        "SWAN": ["waves.model=swan", "waves.physics=TRIAD"],
    }
    for name, choices in models.items():
        found, seconds = [], []
        for hour, (level, _, _, wind) in enumerate(STORM.values(), 1):
            settings = [f"waves.boundary={DATA}/f31har0{hour}.bnd", "waves.spread=31.5"]
            settings += [f"water.level={level}", f"wind.speed={wind}", "wind.coming_from=261.2"]
            settings += ["mesh.layers=1", "waves.current_effects=false", *choices]
            if "default" in name:
                settings.append("waves.breaking.gamma=steepness")
            model = load_case(FOLDER / "cases/haringvliet.toml", settings).model()
            simulation, start = model._simulation, time.perf_counter()
            if simulation.swan:
                simulation.swan.begin(simulation.x, 0.0, lambda line: None)
                simulation.system.grid.set_time(0.0)
            else:
                simulation._begin(Controls(1e-6, 500, {}, None), steady=True)
            seconds.append(time.perf_counter() - start)
            found.append(np.sqrt(2) * model.result().probe(*places.T)["hrms"])
        miss, data = np.nan_to_num(found - measured), np.nan_to_num(measured)
        by_buoy, by_hour = (
            np.linalg.norm(miss, axis=a) / np.linalg.norm(data, axis=a) for a in (0, 1)
        )
        print(f"{name}: {np.round(seconds, 1)} s\n{np.round(found, 2)}")
        print(
            f"  error {np.linalg.norm(miss) / np.linalg.norm(data):.3f}; by hour", by_hour.round(3)
        )
        print("  by buoy", by_buoy.round(2), flush=True)


def coupled():
    settings = "waves.model=swan", "mesh.layers=4"
    one, two = (run("haringvliet", f"swan_{n}", *settings, ranks=n) for n in (1, 2))
    print("  largest differences:", {n: f"{abs(one[n] - two[n]).max():.0e}" for n in ("u", "hrms")})


if __name__ == "__main__":
    main(swan, ranks, from_file, storm, hours, coupled)
