"""Measures the accuracy of the runs in time of docs/performance.md.

usage: python benchmarks/in_time.py FOLDER OUT [shinnecock] [rips] [eddies]

FOLDER holds cases/ and data/. The results go under OUT.
"""

import accuracy
import numpy as np
import xarray as xr
from runs import FOLDER, OUT, main, run

BAY = "name,lon,lat\nbay,-72.4700,40.8650\n"
SETTLED = 3 * 3600  # s
MEAN = "time.end=6000", "output.mean_from=3000"


def bay_level(name):
    """The time and the level in the bay, after each step."""
    series = np.genfromtxt(OUT / name / "stations.csv", delimiter=",", names=True)
    return series["time"], series["eta"]


def shinnecock():
    (OUT / "bay.csv").write_text(BAY)
    station = f"output.stations={(OUT / 'bay.csv').resolve()}"
    for kind in ("tide", "waves"):
        run(f"shinnecock_{kind}", kind, station)
        times, levels = bay_level(kind)
        steps = np.diff(times)
        run(f"shinnecock_{kind}", f"{kind}_short", station, f"time.step={np.median(steps) / 4}")
        path = FOLDER / f"data/shinnecock/schism_{kind}.csv"
        schism = np.genfromtxt(path, delimiter=",", names=True)
        at = schism["time_s"][schism["time_s"] >= SETTLED]
        errors = [
            np.sqrt(np.mean((np.interp(at, times, levels) - np.interp(at, *other)) ** 2))
            for other in ((schism["time_s"], schism["bay_level_m"]), bay_level(f"{kind}_short"))
        ]
        print(
            f"  {len(steps)} steps, of {steps.min():.0f} s or more; median {np.median(steps):.0f}"
        )
        print("  the bay is {:.4f} m from SCHISM, and {:.4f} m from short steps".format(*errors))


def rips():
    run("rip", "rip_8m", "mesh.spacing=8", *MEAN)
    for spacing in (22, 21.4, 16):
        for name, more in (("steady", ()), ("in_time", ("time.end=3800",))):
            run("rip", name, f"mesh.spacing={spacing}", *more)
            print(f"  at {spacing} m:", end=" ")
            accuracy.error(OUT / name, OUT / "rip_8m/mean")


def eddies():
    """How much the depth-mean current changes from one record to the next, relative to itself."""
    every = "output.every=250", "output.checkpoint_every=6000"
    run("rip", "rip_4m", "mesh.spacing=4", "time.end=6000", *every)
    with xr.open_dataset(OUT / "rip_4m/result.nc", decode_times=False) as result:
        flows = np.hstack([result["ubar"].values, result["vbar"].values])
    changes = np.linalg.norm(np.diff(flows, axis=0), axis=1) / np.linalg.norm(flows[1:], axis=1)
    print("  " + " ".join(f"{change:.0%}" for change in changes))


if __name__ == "__main__":
    main(shinnecock, rips, eddies)
