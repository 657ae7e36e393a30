"""Solves the cases, each into a folder of its own, and reads values back from them."""

import os
from contextlib import redirect_stdout
from dataclasses import dataclass, field, replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import tomli_w

from wavecurrent.cli import main
from wavecurrent.output.sampling import sample
from wavecurrent.output.stored import StoredResult


@dataclass(frozen=True)
class Run:
    """A case, as a table of dotted keys. `bed.file` is relative to the data folder."""

    name: str
    keys: dict = field(hash=False)

    def changed(self, name, keys):
        """Another run. A key that is set to None is left out, with all those under it."""
        dropped = tuple(key for key, value in keys.items() if value is None)
        kept = {key: value for key, value in self.keys.items() if not key.startswith(dropped)}
        return Run(name, kept | {key: value for key, value in keys.items() if value is not None})

    def refined(self, factor):
        """With this many times the cells and the layers."""
        spacing, layers = self.keys["mesh.spacing"], self.keys["mesh.layers"]
        mesh = {"mesh.spacing": spacing / factor, "mesh.layers": round(layers * factor)}
        return replace(self, keys=self.keys | mesh)

    def text(self, data):
        tables = {}
        for key, value in self.keys.items():
            *above, last = key.split(".")
            table = tables
            for name in above:
                table = table.setdefault(name, {})
            table[last] = str(data.resolve() / value) if key == "bed.file" else value
        return tomli_w.dumps({"title": self.name} | tables)


@dataclass(frozen=True)
class Solutions:
    """The results under `out`, with `fineness` times the cells and the layers of each run."""

    data: Path
    out: Path
    fineness: float = 1

    def solve(self, runs, *, reuse=False, processes=1):
        """With `reuse`, a run whose case has not changed is not solved again."""
        runs = [run for run in dict.fromkeys(runs) if not (reuse and self._has(run))]
        if processes == 1:
            return [self._solve(run) for run in runs]
        # Python 3.11's ProcessPoolExecutor hangs once its workers reach their limit of tasks.
        with get_context("spawn").Pool(processes, maxtasksperchild=12) as pool:
            return pool.map(self._solve, runs, chunksize=1)

    def at(self, run, x, y=None, **vertical):
        """The fields of `wavecurrent probe`."""
        x, *others = np.broadcast_arrays(np.asarray(x, float), *vertical.values())
        position = {name: values.ravel() for name, values in zip(vertical, others, strict=True)}
        points = np.column_stack([x.ravel(), *([] if y is None else [y])])
        with StoredResult(self.out / run.name) as stored:
            columns = partial(stored.columns, at=stored.stencil(points))
            found = sample(columns, stored.fields, stored.layered, stored.sigma, position)
        return {name: values.reshape(x.shape) for name, values in found.items()}

    def _case(self, run):
        return (run if self.fineness == 1 else run.refined(self.fineness)).text(self.data)

    def _has(self, run):
        done = self.out / f"{run.name}.done"
        return done.is_file() and done.read_text() == self._case(run)

    def _solve(self, run):
        self.out.mkdir(parents=True, exist_ok=True)
        case, log, done = (self.out / f"{run.name}.{end}" for end in ("toml", "log", "done"))
        done.unlink(missing_ok=True)
        case.write_text(self._case(run))
        with log.open("w") as file, redirect_stdout(file):
            status = main(["run", os.fspath(case), "--out", os.fspath(self.out / run.name)])
        if status:
            raise RuntimeError(f"{case} failed; see {log}")
        done.write_text(self._case(run))
        print(f"{case}: {log.read_text().splitlines()[-1].partition(';')[0]}", flush=True)


def read(path):
    """The columns of a CSV file, by name."""
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def error(model, measured):
    """sqrt(sum (data - model)^2 / sum data^2). A point that the model leaves dry makes it NaN."""
    return float(np.linalg.norm(model - measured) / np.linalg.norm(measured))
