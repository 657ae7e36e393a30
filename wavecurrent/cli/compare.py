"""`wavecurrent compare`: one case under every formulation."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from wavecurrent.base.errors import InputError, SolveError
from wavecurrent.case.load import Case, load_case
from wavecurrent.case.schema import SECTIONS
from wavecurrent.case.source import Source
from wavecurrent.cli.claim import claim, held
from wavecurrent.cli.console import Console
from wavecurrent.cli.folder import Folder, extras_of
from wavecurrent.cli.run import description, solve
from wavecurrent.cli.steady import DIRECTIONAL, DIRECTIONAL_NOTE, PeakWavesFailed
from wavecurrent.output.extras import Extras
from wavecurrent.output.files import PAGE_NAME
from wavecurrent.output.layout import on_root
from wavecurrent.plots.comparison import (
    TABLE_NAME,
    begin_comparison,
    is_comparison,
    write_comparison,
)

_KEY = "forcing.formulation"


def compare(path: Path, settings: Sequence[str], out: Path, console: Console) -> None:
    """Run each formulation into a folder within `out`, then tabulate and draw the differences.

    If one of them must change to directional waves, all do.
    """
    cases = _load_all(path, settings)
    first = next(iter(cases.values()))
    comm = first.arguments["mesh"].comm
    with held(out, comm, is_comparison, "a comparison"):
        for name in cases:
            on_root(comm, claim, out / name)
        console.say(first.title or str(path))
        try:
            failures = _solve_all(cases, out, console)
        except PeakWavesFailed as failure:
            console.say(f"With peak waves, {failure}. Starting all again with directional waves.")
            failures = {}
        if not failures:
            cases = _load_all(path, [*settings, DIRECTIONAL])
            cases = {n: replace(c, notes=(*c.notes, DIRECTIONAL_NOTE)) for n, c in cases.items()}
            failures = _solve_all(cases, out, console)
        level = first.arguments["water"].level
        console.say("\n" + on_root(comm, write_comparison, out, failures, first.title, level))
    console.say(f"Wrote {out / TABLE_NAME} and {out / PAGE_NAME}")
    if failed := [name for name, failure in failures.items() if failure]:
        raise SolveError(f"{', '.join(failed)} failed; {out / TABLE_NAME} says why")


def _solve_all(cases: dict[str, Case], out: Path, console: Console) -> dict[str, str]:
    """Solve each case, and return why it failed, or "" if it did not."""
    extras = _prepare(cases, out, console)
    on_root(next(iter(cases.values())).arguments["mesh"].comm, begin_comparison, out)
    failures = dict.fromkeys(cases, "")
    for number, (name, case) in enumerate(cases.items(), 1):
        console.say(f"\n{name} ({number} of {len(cases)})")
        folder = Folder(out / name, case, extras.pop(name), console, time.perf_counter())
        try:
            solve(case, case.model(), folder, console)
        except SolveError as error:
            failures[name] = " ".join(str(error).split())
            console.say(f"{name} failed: {failures[name]}")
    return failures


def _prepare(cases: dict[str, Case], out: Path, console: Console) -> dict[str, Extras]:
    """Check, date and describe each case. No model is kept: one at a time takes up memory."""
    told: set[str] = set()
    extras = {}
    for name, case in cases.items():
        model = case.model()
        cases[name] = case = case.dated(model.start).ramped(model)
        extras[name] = extras_of(case, out / name)
        extras[name].check_folder()
        try:
            with case.source.named_in_errors():
                case.check(model)
        except InputError as error:
            raise InputError(f"{error} (under {name})", error.key) from error
        for line in description(case, model, extras[name]):
            if line not in told:
                console.say(line)
                told.add(line)
    return extras


def _load_all(path: Path, settings: Sequence[str]) -> dict[str, Case]:
    """The case under each formulation, all on one mesh."""
    given = load_case(path, settings)
    if _KEY in given.source.set_keys:
        raise InputError(f"compare runs every formulation; leave out --set {_KEY}", _KEY)
    if given.arguments["waves"] is None:
        raise InputError(f"{path}: without waves the formulations are the same; add [waves]")
    shared = {key: given.arguments[key] for key in ("mesh", "bed")}
    cases = {}
    for name in SECTIONS["forcing"].options:
        case = load_case(path, [*settings, f'{_KEY}="{name}"'])
        notes = _notes(given.source, case, name)
        cases[name] = replace(case, arguments=case.arguments | shared, notes=notes)
    return cases


def _notes(given: Source, case: Case, name: str) -> tuple[str, ...]:
    """The notes of a case, which must not blame the user's --set for what compare has set."""
    forcing = given.data.get("forcing", {})
    notes = [*given.notes, *(note for note in case.notes if note not in case.source.notes)]
    if "formulation" in forcing:
        notes.append(f"compare has no use for {_KEY}")
    if dropped := [f"forcing.{key}" for key in forcing if key not in case.source.data["forcing"]]:
        notes.append(f"{name} has no use for {', '.join(dropped)}")
    return tuple(notes)
