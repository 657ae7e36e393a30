"""Twin experiments: numbers and beds are found again from the model's own output.

usage: python benchmarks/hidden_beds.py FOLDER OUT [PART]...

The parts are numbers, noise, bar, demo, cost, rips and delilah.
FOLDER holds cases/rip.toml and data/delilah_oct07. The fits are left in OUT.
"""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from straight_coast import barred_bed

import wavecurrent as wc
from wavecurrent.base.tables import parse_table, read_table
from wavecurrent.case.load import load_case
from wavecurrent.output.fit_files import read_fit
from wavecurrent.output.probe import probe_csv
from wavecurrent.output.stored import StoredResult

NOISE = 0.05  # of each value
TRUTH = {"drag.z0": 0.003, "waves.breaking.gamma": 0.6}
BEACH = """[mesh]
x = [0, 380]
spacing = 4
[bed]
file = "{bed}"
[waves]
hrms = 1.0
period = 8
coming_from = 255
"""


def write_table(path, columns):
    rows = np.column_stack(list(columns.values()))
    np.savetxt(path, rows, "%.9g", ",", header=",".join(columns), comments="")
    return path


def noisy(values, random):
    return {name: v * (1 + NOISE * random.normal(size=v.shape)) for name, v in values.items()}


def transect(out, name, bed):
    x = np.arange(0.0, 381)
    write_table(out / f"{name}.csv", {"x": x, "z": bed(x)})
    (out / f"{name}.toml").write_text(BEACH.format(bed=f"{name}.csv"))
    return out / f"{name}.toml"


def measured(case, names, *settings, **points):
    """The points that are in the water, and the steady state of a case there."""
    found = load_case(case, settings).model().solve_steady(check_stability=False).probe(**points)
    wet = ~np.isnan(found["depth"])
    return {axis: v[wet] for axis, v in points.items()}, {name: found[name][wet] for name in names}


def wavecurrent(*words):
    """Run a command, and return its seconds."""
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "wavecurrent", *words], check=True)
    return time.perf_counter() - started


def command(case, data, out, *words):
    return wavecurrent("fit", case, data, "--out", out, *words)


def bed_errors(out, truth, where=lambda x, y, z: z < 0):
    """The RMS error of the bed before and after a fit, in the cells that are under water."""
    with StoredResult(out) as stored:
        centres, sizes = stored.grid.centres, stored.grid.sizes
    x, y = np.column_stack([centres, 0 * sizes])[:, :2].T
    bed, true = read_fit(out).maps["bed"], truth(x, y)
    weights = sizes * where(x, y, true)
    before, after = (np.sqrt(np.average((z - true) ** 2, weights=weights)) for z in bed[:2])
    return f"{before:.3f} m before and {after:.3f} m after, so {after / before:.0%} is left"


def twelve_points(out):
    case, settings = transect(out, "barred", barred_bed), [f"{k}={v}" for k, v in TRUTH.items()]
    return case, *measured(case, ("hrms", "vbar"), *settings, x=np.linspace(110, 330, 12))


def numbers(_, out):
    case, points, values = twelve_points(out)
    data = write_table(out / "numbers.csv", points | values)
    seconds = command(case, data, out / "numbers", "--vary", ",".join(TRUTH))
    found = json.loads((out / "numbers/fit.json").read_text())["values"]
    errors = ", ".join(f"{key} {found[key]['value'] / TRUTH[key] - 1:.1e}" for key in TRUTH)
    print(f"numbers: relative errors {errors}, in {seconds:.1f} s")


def noise(_, out):
    case, points, values = twelve_points(out)
    model = load_case(case).model()
    start = {key: model.value_of(key) for key in TRUTH}
    stated = {f"{name}_sigma": NOISE * abs(value) for name, value in values.items()}
    for name, sigmas in (("stated", stated), ("not stated", {})):
        within = []
        for seed in range(20):
            columns = points | noisy(values, np.random.default_rng(seed)) | sigmas
            model.set_values(start)
            found = wc.fit(model, wc.Misfit(write_table(out / "noise.csv", columns)), TRUTH).values
            within.append([abs(found[k].value - TRUTH[k]) < 2 * found[k].sigma for k in TRUTH])
        counts = dict(zip(TRUTH, np.sum(within, axis=0).tolist(), strict=True))
        print(f"noise, {name}: within two sigmas {counts}; both {np.all(within, 1).sum()} of 20")


def bar(_, out):
    names = "hrms", "ubar", "vbar"
    points, values = measured(transect(out, "barred", barred_bed), names, x=np.arange(5.0, 380, 10))
    data = write_table(out / "bar.csv", points | values)
    plane = transect(out, "plane", lambda x: -7 + 0.02 * x)
    seconds = command(plane, data, out / "bar", "--vary", "bed")
    print(f"bar: {bed_errors(out / 'bar', barred_bed)}, in {seconds:.0f} s")


def demo(_, out):
    truth = wc.read_bed(Path(__file__).parents[1] / "demos/rip_currents_bed.csv")
    seconds = wavecurrent("demo", "hidden_bar", "--out", out / "demo")
    print(f"demo: {bed_errors(out / 'demo', truth)}, in {seconds:.0f} s")


def rip_data(shared, out):
    """Heights and surface currents on a grid of 32 m, from a mesh that is twice as fine.

    The rips do not settle on that mesh, so these are their means over 3,000 s.
    """
    if not (out / "rips.csv").exists():
        settings = "--set=mesh.spacing=8", "--set=time.end=6000", "--set=output.mean_from=3000"
        wavecurrent("run", shared / "cases/rip.toml", "--out", out / "fine", *settings)
        x, y = (a.ravel() for a in np.meshgrid(*[np.arange(16.0, 768, 32)] * 2))
        grid = write_table(out / "grid.csv", {"x": x, "y": y, "sigma": 0 * x})
        table = parse_table(grid, probe_csv(out / "fine/mean", grid))
        found = {name: table.numbers(i) for i, name in enumerate(table.names)}
        found = {name: values[~np.isnan(found["u"])] for name, values in found.items()}
        values = noisy({name: found[name] for name in ("hrms", "u", "v")}, np.random.default_rng(0))
        write_table(out / "rips.csv", {name: found[name] for name in ("x", "y", "sigma")} | values)
    return out / "rips.csv"


def cost(shared, out):
    def megabytes():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    misfit, model = wc.Misfit(rip_data(shared, out)), load_case(shared / "cases/rip.toml").model()
    for name, work in (
        ("Newton's iterations", lambda: model.solve_steady(check_stability=False)),
        ("the rest of solve_steady, which checks stability", model.solve_steady),
        ("gradient", lambda: model.gradient(misfit, ["bed"])),
        ("another gradient", lambda: model.gradient(misfit, ["bed"])),
    ):
        started = time.perf_counter()
        work()
        print(f"cost: {name}: {time.perf_counter() - started:.1f} s, {megabytes():.0f} MB at most")


def rips(shared, out):
    truth = wc.read_bed(shared / "cases/rip_bed.csv")
    x, y = np.meshgrid(np.arange(0.0, 769, 2), np.arange(0.0, 768, 8))
    mean = write_table(out / "no_channels.csv", {"x": x[0], "z": truth(x, y).mean(axis=0)})
    words = "--vary", "bed", "--set", f"bed.file={mean.resolve()}"
    seconds = command(shared / "cases/rip.toml", rip_data(shared, out), out / "rips", *words)
    print(f"rips: {bed_errors(out / 'rips', truth)}, in {seconds:.0f} s")


def delilah(shared, out):
    """Gauge 90 reads 15% lower than gauge 80, and one of them is off. So each gives the waves."""
    for gauge in (80, 90):
        case, data, survey, end = delilah_transect(shared / "data/delilah_oct07", out, gauge)
        for name, keys in (("bed", "bed"), ("laws", ",".join(["bed", *TRUTH]))):
            seconds = command(case, data, fitted := out / f"delilah_{gauge}_{name}", "--vary", keys)
            print(f"delilah, from gauge {gauge}, {keys}, in {seconds:.0f} s:")
            for last in (210, end):  # the surf zone; the whole line
                errors = bed_errors(fitted, survey, lambda x, y, z, b=last: (x > 145) & (x < b))
                print(f"  from 145 to {last} m: {errors}")


def delilah_transect(folder, out, gauge):
    """A case and its data, for every third record of 7 October; the survey; and the gauge's x.

    The first guess is Dean's profile, through the survey's shoreline and its bed at that gauge.
    The gauges' own depths only place their current meters.
    """
    table, survey = read_table(folder / "gauges_series.csv"), wc.read_bed(folder / "bed.csv")
    times = np.array([row[0] for row in table.rows])
    rows = {name.split()[0]: table.numbers(i) for i, name in enumerate(table.names) if i}
    known = (rows["gauge"] == gauge) & ~np.isnan(rows["hm0"] + rows["tp"] + rows["angle"])
    records = np.flatnonzero(known & np.char.startswith(times, "1990-10-07"))[::3]
    inner = rows["gauge"] < gauge
    own, outer = np.transpose(
        [(i, j) for j in records for i in np.where(inner & (times == times[j]))[0]]
    )
    meters = {"height": rows["water_depth"] - rows["meter_depth"], "u": rows["u"], "v": rows["v"]}
    columns = {"x": rows["x"][own], "hs": rows["hm0"][own]}
    columns |= {n: np.where(rows["meter_depth"] > 0.3, v, np.nan)[own] for n, v in meters.items()}
    columns |= {"waves.hs": rows["hm0"][outer], "waves.period": rows["tp"][outer]}
    columns |= {"waves.coming_from": 90 - rows["angle"][outer], "water.level": rows["level"][outer]}
    wind = read_table(folder / "wind.csv")
    when = np.array([row[0] for row in wind.rows], "datetime64")
    nearest = abs(times[outer].astype("datetime64")[:, None] - when).argmin(axis=1)
    columns["wind.speed"] = wind.numbers(1)[nearest]
    columns["wind.coming_from"] = (wind.numbers(2)[nearest] + 90 - 71.8) % 360  # on the FRF's axes

    end = round(rows["x"][records[0]])
    x = np.arange(90.0, end + 1)
    line = survey(x, 986)
    shore = x[np.argmax(line < 0)]
    smooth = np.where(x > shore, line[-1] * (abs(x - shore) / (end - shore)) ** (2 / 3), line)
    write_table(out / f"dean_{gauge}.csv", {"x": x, "z": smooth})
    text = BEACH.format(bed=f"dean_{gauge}.csv").replace("0, 380", f"90, {end}")
    text = text.replace("= 4", "= 2.5").replace("hrms = 1.0", "hs = 0.51").replace("255", "109.7")
    (case := out / f"delilah_{gauge}.toml").write_text(text)
    return case, write_table(out / f"gauges_{gauge}.csv", columns), lambda x, _: survey(x, 986), end


if __name__ == "__main__":
    parts = {part.__name__: part for part in (numbers, noise, bar, demo, cost, rips, delilah)}
    (out := Path(sys.argv[2])).mkdir(parents=True, exist_ok=True)
    for name in sys.argv[3:] or parts:
        parts[name](Path(sys.argv[1]), out)
