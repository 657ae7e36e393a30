"""The folder that a run fills: its results, its resolved case and its summary."""

import math
import resource
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from shlex import join

from wavecurrent.base.arrays import Array
from wavecurrent.case.load import Case
from wavecurrent.cli.console import Console
from wavecurrent.cli.steady import DIRECTIONAL_NOTE, has_coast_mesh
from wavecurrent.output.extras import Extras
from wavecurrent.output.files import CASE_NAME, save_text
from wavecurrent.output.layout import on_root
from wavecurrent.output.ownership import CASE_MARK, remove_drafts, remove_page
from wavecurrent.output.summary import write_summary
from wavecurrent.output.writer import ResultWriter
from wavecurrent.result import Result

STATUS = ("iterations", "residual", "volume_error")  # of a result, kept with its checkpoint


class Folder:
    """A run's folder. An earlier result stays whole until this run has its first. Collective.

    A checkpoint is written after all else of its time, so that a restart finds the rest there.
    """

    def __init__(
        self, path: Path, case: Case, extras: Extras, console: Console, started: float
    ) -> None:
        """`started` is the `time.perf_counter` at which the run began."""
        self.path = path
        self._console = console
        self._comm = case.arguments["mesh"].comm
        self._started = started
        self._solving = time.perf_counter()
        self._output_seconds = 0.0
        self.start_over(case, extras)

    def start_over(self, case: Case, extras: Extras) -> None:
        """Let the next result be the first of `case`, in place of all that has been written."""
        self._case, self.extras = case, extras
        self.last_time = -math.inf  # of the last result written; 0 for a steady state
        self.mesh_error: float | None = None  # for the summary of a coast mesh
        self._observed = self._checkpointed = -math.inf
        self._writer = ResultWriter(self.path, case.title, case.arguments["start"])

    def resume(self, checkpoint: Path, result: Result) -> None:
        """Drop all that came after `checkpoint`, which holds `result`.

        Each step leaves the files readable, and can be taken again if the process is killed.
        """
        self.summarise(result, converged=False)
        with self._timed():
            self._writer.resume(checkpoint, result)
            if result.time is None:
                return
            times = self._writer.times
            self.last_time, self._checkpointed = times[-1] or 0.0, result.time
            on_root(self._comm, self._begin)
            self._offer_restart(result)
            self.extras.drop_after(result.time, len(times))
        self.observe(result)
        with self._timed():
            self.extras.record()

    def write(self, result: Result) -> None:
        """Add a record, with a summary that does not yet call the run a success."""
        with self._timed():
            self._writer.write(result)
            if self.last_time == -math.inf:
                on_root(self._comm, self._begin)
                self.extras.remove_earlier()
        self.observe(result)
        with self._timed():
            self.extras.record()
        self.last_time = result.time or 0.0
        self.summarise(result, converged=False)

    def observe(self, result: Result) -> None:
        """Pass a result to the time mean and the stations, unless they have had it."""
        if (result.time or 0.0) > self._observed:
            self._observed = result.time or 0.0
            with self._timed():  # a mean that stands for a steady state has no one time
                self.extras.observe(result if self._case.time else replace(result, time=None))

    def checkpoint(self, result: Result) -> None:
        """Write a checkpoint, unless this time has one. Without `checkpoint_every`, keep two."""
        if (result.time or 0.0) <= self._checkpointed:
            return
        label = {"case": self._case.resolved} | {key: getattr(result, key) for key in STATUS}
        rolling = not (self._case.time and self._case.output.checkpoint_every)
        with self._timed():
            self._writer.checkpoint(self.extras.with_state(result), label, rolling)
        self._checkpointed = result.time or 0.0
        self._offer_restart(result)

    def summarise(self, result: Result, converged: bool) -> None:
        """Write summary.json."""
        now = time.perf_counter()
        seconds = {
            "setup": self._solving - self._started,
            "solve": now - self._solving - self._output_seconds,
            "output": self._output_seconds,
            "total": now - self._started,
        }
        kilobytes = self._comm.allreduce(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        summary = {
            "version": version("wavecurrent"),
            "converged": bool(converged),
            "steady": result.time is None and bool(result.converged),
            "iterations": int(result.iterations),
            "residual": _finite(result.residual),
            "cells": self._comm.allreduce(len(result.fields["bed"])),
            "layers": len(result.sigma) - 1,
            "unknowns": int(result.unknowns),
            "ranks": self._comm.size,
            "seconds": {phase: round(value, 3) for phase, value in seconds.items()},
            "peak_memory_mb": round(kilobytes * 1024 / 1e6, 1),
            "volume_error": _finite(result.volume_error),
            "max_speed": _finite(result.max_speed),
        }
        if "mean_error" in result.numbers:
            summary["mean_error"] = _finite(result.numbers["mean_error"])
        if has_coast_mesh(self._case):
            summary["mesh_error"] = self.mesh_error
        changed = [note for note in self._case.notes if note == DIRECTIONAL_NOTE]
        summary["notes"] = [*changed, *result.notes]
        on_root(self._comm, write_summary, self.path, summary)

    def _offer_restart(self, result: Result) -> None:
        if result.time is not None:
            words = "run", str(self.path / CASE_NAME), "--out", str(self.path), "--restart"
            self._console.way_on = f"To go on from {result.time:g} s: wavecurrent {join(words)}"

    def _begin(self) -> None:
        remove_drafts(self.path)
        save_text(self.path / CASE_NAME, CASE_MARK + self._case.resolved)
        remove_page(self.path)

    @contextmanager
    def _timed(self) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self._output_seconds += time.perf_counter() - start


def extras_of(case: Case, path: Path, restart: Mapping[str, Array] | None = None) -> Extras:
    """What the case asks to have written into the folder `path`, besides its records."""
    with case.source.named_in_errors():
        return Extras(
            path,
            case.arguments["mesh"],
            title=case.title,
            start=case.arguments["start"],
            vtk=case.output.vtk,
            mean_from=case.output.mean_from if case.time else None,
            stations=case.output.stations,
            restart=restart if case.time else None,
        )


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None  # JSON has no NaN
