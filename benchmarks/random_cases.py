"""Counts the random, seeded cases on which the steady solver converges with its defaults.

usage: python benchmarks/random_cases.py [FIRST END [STRIDE]]
       python benchmarks/random_cases.py --transects [FIRST [COUNT [DIR]]]

Every tenth of the 200 is a coast on an irregular mesh, and the rest are transects. A solve that
claims to have converged is taken on to a tolerance of 1e-8, to see how far it still had to go.

With --transects, all are transects with wind, on the default laws, and are run as case files are.
Those of odd seeds have a graded mesh. DIR keeps each case and its result.
"""

import io
import json
import sys
import tempfile
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout, suppress
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from random_coasts import judged, tally

import wavecurrent as wc
from wavecurrent import cli

FORMULATIONS = wc.VortexForce, wc.NewbergerAllen, wc.Herman, wc.Mellor2003, wc.Mellor2021
CLOSURES = wc.KPP, wc.MellorYamada, wc.ParabolicMixing, wc.ConstantMixing
PAIRS = list(product(FORMULATIONS, CLOSURES))


class Shore(NamedTuple):
    """A profile, scaled to the waves, that rises toward +x."""

    kind: str
    hrms: float
    slope: float

    @property
    def depth(self):
        return max(4 * self.hrms, 0.5)

    @property
    def length(self):
        return (self.depth + 1.2 * self.hrms) / self.slope

    def bed(self, x):
        plane, hrms = self.slope * x - self.depth, self.hrms
        along = x / self.length

        def bump(at, width):
            return np.exp(-(((along - at) / width) ** 2))

        match self.kind:
            case "bar":
                return plane + 1.1 * hrms * np.exp(-(((plane + 2 * hrms) / (0.6 * hrms)) ** 2))
            case "cliff":
                return np.where(plane > -0.7 * hrms, 3 * hrms, plane)
            case "reef":
                return np.maximum(plane, -0.7 * hrms - self.depth * (1 - np.tanh(50 * along - 15)))
            case "lagoon":
                crest = 0.65 * self.depth - 1.1 * hrms
                return plane + crest * bump(0.3, 0.07) - 1.5 * hrms * bump(0.58, 0.1)
        return plane


def coast(shore, random):
    """A mesh of a winding shoreline with perhaps an island, and its bed."""
    size, phases = shore.length, random.uniform(0, 2 * np.pi, 3)
    island = random.choice([0, 1]) * (shore.depth + 2 * shore.hrms)

    def bed(x, y):
        bends = sum(np.sin(2 * np.pi * n * y / size + phases[n - 1]) / n**2 for n in (1, 2, 3))
        hill = island * np.exp(-((x / size - 0.4) ** 2 + (y / size - 0.5) ** 2) / 0.07**2)
        return shore.bed(x * (1 + 0.1 * bends)) + hill

    from matplotlib.figure import Figure

    x, y = np.meshgrid(*[np.linspace(-0.05 * size, 1.25 * size, 150)] * 2)
    lines = Figure().gca().contour(x, y, bed(x, y), [0.6 * shore.hrms]).allsegs[0]
    shape = {"type": "MultiLineString", "coordinates": [line.tolist() for line in lines]}
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "shore.geojson")).write_text(json.dumps(shape))
        box = {"x": (0, 1.2 * size), "y": (0, size), "sea": (0.02 * size, size / 2)}
        mesh = wc.shoreline(path, spacing=size / 35, max_spacing=size / 20, crs="local", **box)
    return mesh, bed


def between(random, low, high):
    """A number whose logarithm is uniform."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def draw_beach(random, lowest, highest):
    """An Hs in that range, a profile that is scaled to it, and the waves' angle to the shore."""
    hs = between(random, lowest, highest)
    kind = random.choice(["plane", "bar", "reef", "cliff", "lagoon"])
    return hs, Shore(kind, hs / 2**0.5, 1 / between(random, 10, 200)), random.uniform(-70, 70)


def case(seed):
    """Its description, and its model."""
    random = np.random.default_rng(seed)
    hs, shore, angle = draw_beach(random, 0.05, 8)
    sea = {
        "hs": hs,
        "period": float(np.clip(between(random, 3.5, 14) * hs**0.5, 2, 20)),
        "coming_from": 270 + angle,
        "roller": wc.Roller(fraction=float(random.choice([0, 0.5, 1]))),
    }
    formulation, closure = PAIRS[(seed + seed // 20) % 20 if seed % 10 else seed // 10 % 20]
    laws = {"formulation": formulation(), "mixing": closure()}
    if seed % 10:
        spacing = shore.length / round(between(random, 60, 200))
        mesh, place = wc.transect(x=(0, shore.length), spacing=spacing), "transect"
        laws |= {"bed": lambda x, y: shore.bed(x), "layers": 10, "waves": wc.PeakWaves(**sea)}
    else:
        (mesh, bed), place = coast(shore, random), "coast"
        laws |= {"bed": bed, "layers": 5, "waves": wc.DirectionalWaves(**sea)}
        sides = {"south": wc.Wall(), "north": wc.Wall()}
        laws["boundaries"] = sides | {"west": wc.Open()}
    words = (
        f"{shore.kind} {place} 1:{1 / shore.slope:.0f}, Hs {hs:.2f} m, {sea['period']:.1f} s, "
        f"{angle:.0f} degrees, {formulation.__name__}, {closure.__name__}"
    )
    return words, wc.Model(mesh, **laws)


def outcome(model):
    """The iterations, or None; and what there is to say."""
    try:
        result = model.solve_steady()
    except wc.SolveError as error:
        result, iterations, words = model.result(), None, f"FAILED: {error}"
        assert not result.converged
    else:
        iterations = result.iterations
        with suppress(wc.SolveError):  # under the lowest waves, rounding stops it short
            model.solve_steady(tolerance=1e-8, max_iterations=20, check_stability=False)
        left = max(abs(model.result()[name] - result[name]).max() for name in "uv")
        words = f"{iterations} iterations, {result.max_speed:.2f} m/s, left to go {left:.0e} m/s"
    assert all(np.isfinite(values).all() for values in result.fields.values())
    return iterations, words


def windy_transect(seed):
    """Its description, and its case file."""
    random = np.random.default_rng(seed)
    hs, shore, angle = draw_beach(random, 0.2, 6)
    period = np.clip(between(random, 3.5, 14) * hs**0.5, 2, 20)
    wind, wind_from = random.uniform(0, 20), random.uniform(0, 360)
    x = np.linspace(0, shore.length, 400)
    spacing = shore.length / round(between(random, 60, 200))
    words = (
        f"{shore.kind} 1:{1 / shore.slope:.0f}, Hs {hs:.2f} m, {period:.1f} s, "
        f"{angle:.0f} degrees, wind {wind:.1f} m/s from {wind_from:.0f}"
    )
    lines = [
        f'title = "{words}"',
        '[mesh]\nkind = "coast"' if seed % 2 else f"[mesh]\nspacing = {spacing}",
        f"[bed]\nprofile = {np.column_stack([x, shore.bed(x)]).round(5).tolist()}",
        f"[waves]\nhs = {hs:.3f}\nperiod = {period:.2f}\ncoming_from = {270 + angle:.1f}",
        f"[wind]\nspeed = {wind:.1f}\ncoming_from = {wind_from:.0f}",
    ]
    return words, "\n".join(lines) + "\n"


def run_transects(first=0, count=200, keep=None):
    counts = Counter()
    for seed in range(int(first), int(first) + int(count)):
        description, text = windy_transect(seed)
        with tempfile.TemporaryDirectory() as scratch:
            (folder := Path(keep or scratch, str(seed))).mkdir(parents=True, exist_ok=True)
            (folder / "case.toml").write_text(text)
            with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as errors:
                status = cli.main(["run", str(folder / "case.toml"), "--out", str(folder / "out")])
            if status:
                tags, words = ["failures"], f"FAILED: {errors.getvalue().strip()}"
            else:
                tags, words = judged(json.loads((folder / "out" / "summary.json").read_text()))
        counts.update(tags)
        print(f"{seed}: {description}: {words}", flush=True)
    print(tally(counts, count))


def solve_all(*bounds):
    seeds, counts = range(*map(int, bounds or [200])), []
    for seed in seeds:
        description, model = case(seed)
        iterations, words = outcome(model)
        counts += [iterations] * (iterations is not None)
        print(f"{seed}: {description}: {words}", flush=True)
    print(f"{len(counts)} of {len(seeds)} converged, in a median of {np.median(counts):.0f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--transects"]:
        run_transects(*sys.argv[2:])
    else:
        solve_all(*sys.argv[1:])
