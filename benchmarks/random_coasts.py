"""Counts the random, seeded coasts on which `wavecurrent run` gives an answer with its defaults.

Each is a bed, a sea state and a wind alone, so it gets a coast mesh with open sides. The kinds of
coast come in turn, and the sea may lie on any side.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

KINDS = "bars", "rips", "reef", "headland", "island", "inlet"
FAST = 5.0  # m/s: a faster answer must carry a warning
POINTS = 120  # of the bed's grid, across the shore


def bump(distance, width):
    return np.exp(-((distance / width) ** 2))


def step(distance, width):
    return (1 + np.tanh(distance / width)) / 2


def relief(kind, x, y, random):
    """The bed in wave heights. The shore lies near x = 0, and the sea at x = -1; y is like x."""
    middle = y.max() * random.uniform(0.35, 0.65)

    def winding(size):
        waves = [(random.uniform(0.4, 2), random.uniform(0, 2 * np.pi)) for _ in range(3)]
        return size * sum(length * np.sin(2 * np.pi * y / length + at) for length, at in waves) / 3

    x = x + winding(random.uniform(0, 0.05))
    if kind == "headland":
        x = x + random.uniform(0.15, 0.35) * bump(y - middle, random.uniform(0.08, 0.25)) * (1 + x)
    bed = np.where(x < 0, -6 * abs(x) ** random.uniform(0.75, 1.1), 10 * x)
    if kind == "bars":
        for at in (-0.18, -0.42)[: random.integers(1, 3)]:
            bed += random.uniform(1.5, 3) * -at * bump(x - at + winding(0.03), 0.03 - at / 10)
    elif kind == "rips":
        places = np.arange(random.uniform(0, 0.3), y.max(), random.uniform(0.35, 0.7))
        gaps = sum(bump(y - at, random.uniform(0.03, 0.07)) for at in places)
        bed += random.uniform(0.6, 1) * bump(x + 0.24, 0.07) * (1 - 1.2 * gaps)
    elif kind == "reef":
        crest, edge = random.uniform(0.3, 0.9), random.uniform(0.35, 0.55)
        flat = step(x + edge + winding(0.03), 0.025) * step(-x - edge + 0.2, 0.04)
        flat *= 1 - bump(y - middle, random.uniform(0.05, 0.12))
        bed += flat * np.maximum(-crest - bed, 0)
    elif kind == "island":
        at, radius = random.uniform(-0.55, -0.35), random.uniform(0.08, 0.16)
        hill = bump(np.hypot(x - at, (y - middle) / random.uniform(1, 2)), radius)
        bed += hill * (random.uniform(0.5, 2) - bed)
    elif kind == "inlet":
        lagoon = step(x - 0.16, 0.02) * step(0.36 - x, 0.02) * bump((y - middle) ** 2, 0.45**2)
        channel = bump(y - middle, random.uniform(0.04, 0.09)) * step(0.3 - x, 0.03)
        bed += random.uniform(0.3, 1) * bump(np.hypot(x + 0.3, (y - middle) / 1.5), 0.1)
        bed = np.minimum(bed, 1.5)
        bed += np.maximum(lagoon, channel) * np.minimum(-random.uniform(1, 2) - bed, 0)
    return bed


def write_case(seed, folder, cells=None, layers=None):
    """Write case.toml and bed.csv into `folder`, and return the case's title."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    hs, slope, length = between(0.4, 4), 1 / between(25, 100), random.uniform(1.2, 2.5)
    period = float(np.clip(between(4.5, 11) * hs**0.5, 3, 18))
    angle, quarters = random.uniform(-50, 50), int(random.integers(4))
    wind, wind_from = random.uniform(0, 15), random.uniform(0, 360)
    spread = random.uniform(12, 35)

    spacing = 1.45 / POINTS
    x, y = np.meshgrid(np.arange(-1, 0.45, spacing), np.arange(0, length, spacing))
    bed, width = hs * relief(kind, x, y, random), 6 * hs / slope
    for _ in range(quarters):  # anticlockwise
        x, y = -y, x
    rows = np.column_stack([width * x.ravel(), width * y.ravel(), bed.ravel()])
    coming_from = (270 + angle - 90 * quarters) % 360
    title = (
        f"{kind} 1:{1 / slope:.0f}, Hs {hs:.2f} m, {period:.1f} s, {angle:.0f} degrees, "
        f"wind {wind:.0f} m/s"
    )
    mesh = {"cells": cells, "layers": layers}
    lines = [
        f'title = "{title}"',
        '[mesh]\nkind = "coast"',
        *(f"{key} = {value}" for key, value in mesh.items() if value),
        '[bed]\nfile = "bed.csv"',
        f"[waves]\nhs = {hs:.3f}\nperiod = {period:.2f}",
        f"coming_from = {coming_from:.1f}\nspread = {spread:.0f}",
        f"[wind]\nspeed = {wind:.1f}\ncoming_from = {wind_from:.0f}",
    ]
    folder.mkdir(parents=True, exist_ok=True)
    np.savetxt(folder / "bed.csv", rows, "%.6f", ",", header="x,y,z", comments="")
    (folder / "case.toml").write_text("\n".join(lines) + "\n")
    return title


def outcome(folder, limit):
    """Run the case in `folder`. Returns what to tally it under, and what there is to say."""
    command = [sys.executable, "-m", "wavecurrent", "run", "case.toml", "--out", "out"]
    began = time.perf_counter()
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=limit)
    except subprocess.TimeoutExpired as error:
        last = (error.stdout or b"").decode(errors="replace").strip().rpartition("\n")[2]
        return ["failures", "out of time"], f"OUT OF TIME after {limit:g} s: {last}"
    if done.returncode:
        return ["failures"], f"FAILED: {' '.join(done.stderr.split())[-400:]}"
    summary = json.loads((folder / "out" / "summary.json").read_text())
    tags, words = judged(summary)
    error = summary.get("mesh_error")
    estimate = "unknown" if error is None else f"{error:.2f}"
    words += f", {summary['cells']} cells, mesh error {estimate}"
    return tags, f"{words}, {time.perf_counter() - began:.0f} s"


def judged(summary):
    """The tallies and the words for the summary.json of a run that gave an answer."""
    notes, speed = summary["notes"], summary["max_speed"]
    tags = ["answers", "steady" if summary["steady"] else "means"]
    words = f"{'steady' if summary['steady'] else 'MEAN'}, {summary['iterations']} iterations"
    if any("BEFORE the mean had settled" in note for note in notes):
        tags.append("means that had not settled")
        words += ", NOT SETTLED"
    if any("these are directional waves" in note for note in notes):
        tags.append("changed to directional waves")
        words += ", DIRECTIONAL"
    words += f", {speed:.2f} m/s, {len(notes)} warning{'s' * (len(notes) != 1)}"
    if speed > FAST and not any("unusually fast" in note for note in notes):
        tags.append(f"over {FAST:g} m/s without a warning")
        words += ", TOO FAST"
    return tags, words


def tally(counts, total):
    always = "answers", "steady", "means", "failures", f"over {FAST:g} m/s without a warning"
    counts = dict.fromkeys(always, 0) | counts
    return f"Of {total}: " + ", ".join(f"{name} {count}" for name, count in counts.items())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, nargs="?", default=0, help="the first seed")
    parser.add_argument("count", type=int, nargs="?", default=60, help="how many seeds")
    parser.add_argument("--cells", type=int, help="mesh.cells (default: the mesher's choice)")
    parser.add_argument("--layers", type=int, help="mesh.layers (default: that of a case)")
    parser.add_argument("--limit", type=float, default=600, help="seconds for each (default: 600)")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep each run in DIR/SEED")
    parser.add_argument("--save", type=Path, metavar="DIR", help="only write the first seed's case")
    options = parser.parse_args()
    if options.save:
        print(write_case(options.first, options.save, options.cells, options.layers))
        return
    counts = Counter()
    for seed in range(options.first, options.first + options.count):
        with tempfile.TemporaryDirectory() as scratch:
            folder = options.keep / str(seed) if options.keep else Path(scratch)
            title = write_case(seed, folder, options.cells, options.layers)
            tags, words = outcome(folder, options.limit)
        counts.update(tags)
        print(f"{seed}: {title}: {words}", flush=True)
    print(tally(counts, options.count))


if __name__ == "__main__":
    main()
