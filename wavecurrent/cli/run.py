"""The commands that build a model from a case: `check` and `run`."""

import gc
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import SolveError
from wavecurrent.base.field_names import budget_names
from wavecurrent.case import memory
from wavecurrent.case.load import Case, load_case
from wavecurrent.cli import steady
from wavecurrent.cli.claim import held
from wavecurrent.cli.console import Console
from wavecurrent.cli.folder import Folder, extras_of
from wavecurrent.cli.restart import Restart, find_restart
from wavecurrent.model import Model
from wavecurrent.output.checkpoint import read_checkpoint
from wavecurrent.output.extras import Extras
from wavecurrent.output.layout import on_root
from wavecurrent.result import Result

_ONLY_IN_A_MEAN = frozenset({"wet_fraction", *budget_names("tendency")})  # of a steady case


def check(path: Path, settings: Sequence[str], console: Console) -> None:
    """Read every input, and print the resolved case. What follows it is in TOML comments."""
    case = load_case(path, settings)
    model = case.model()
    case = case.dated(model.start).ramped(model)
    notes = ("the forms and the series are unchecked, for want of memory",)
    if memory.fits(case, model.cells):
        with case.source.named_in_errors():
            case.check(model)
    else:
        case = replace(case, notes=case.notes + notes)
    extras = extras_of(case, Path())
    console.say(case.resolved)
    for line in description(case, model, extras):
        console.say(f"# {line}")


def run(
    path: Path, settings: Sequence[str], out: Path, console: Console, restart: bool = False
) -> None:
    """Solve a case into the folder `out`. After a failed solve, it holds the last state.

    With `restart`, go on from the latest checkpoint there.
    """
    case = load_case(path, settings)
    comm = case.arguments["mesh"].comm
    with held(out, comm):
        earlier = on_root(comm, find_restart, out) if restart else None
        if earlier and (kept := earlier.settings_for(case)):
            note = f"the checkpoint's {kept[0].replace('=', ' = ')} is kept"
            settings = [*settings, *kept]
            case = replace(load_case(path, settings), notes=(*case.notes, note))
        had_changed = earlier and earlier.keys.get("waves.model") == "directional"
        if had_changed and steady.may_change_waves(case):
            case = steady.with_directional_waves(case, settings)
        try:
            return _run_once(case, earlier, out, console, restart)
        except steady.PeakWavesFailed as failure:
            console.say(f"With peak waves, {failure}. Starting again with directional waves.")
        gc.collect()  # the first model
        _run_once(steady.with_directional_waves(case, settings), None, out, console, False)


def _run_once(
    case: Case, earlier: Restart | None, out: Path, console: Console, restart: bool
) -> None:
    if earlier and case.output.budget and not any("_budget_" in name for name in earlier.fields):
        # The records must go on with the fields that they began with.
        case = replace(case, arguments=case.arguments | {"budget": "momentum"})
    model = case.model()
    case = case.dated(model.start).ramped(model, earlier.ramp if earlier else None)
    if earlier:
        return _go_on(earlier, case, model, out, console)
    extras = prepare(case, model, out, console)
    if restart:
        console.say(f"{out} has no checkpoint yet, so the run starts from the beginning.")
    solve(case, model, Folder(out, case, extras, console, console.started), console)


def prepare(
    case: Case, model: Model, out: Path, console: Console, state: dict[str, Array] | None = None
) -> Extras:
    """Say what is to be solved, and make the last checks. `state` is that of a checkpoint."""
    extras = extras_of(case, out, state)
    extras.check_folder()
    for line in [case.title or str(case.source.path), *description(case, model, extras)]:
        console.say(line)
    with case.source.named_in_errors():
        case.check(model)
    return extras


def _go_on(earlier: Restart, case: Case, model: Model, out: Path, console: Console) -> None:
    """Restart from a checkpoint. Nothing in `out` changes until the case is known to fit it."""
    with case.source.named_in_errors():
        case = replace(case, notes=(*case.notes, *earlier.compare(case)))
        state = read_checkpoint(earlier.path, case.arguments["mesh"]).state
    if not case.time:
        tendencies = {name for name in earlier.fields if name.endswith("_budget_tendency")}
        earlier = replace(earlier, fields=earlier.fields - _ONLY_IN_A_MEAN - tendencies)
    extras = prepare(case, model, out, console, state)
    del state
    reached = f"{out} has already reached {earlier.time or 0:g} s; a later time.end extends it."
    with case.source.named_in_errors():
        result = earlier.restore(model)
        if earlier.has_reached(case):
            return console.say(reached)
        if case.time:
            extras.check_restart(result)
    when = "the last state" if result.time is None else f"{result.time:g} s"
    console.say(f"Going on from {when}, in {earlier.path}")
    folder = Folder(out, case, extras, console, console.started)
    folder.resume(earlier.path, result)
    if result.time is None or not math.isclose(result.time, case.end):
        return solve(case, model, folder, console)
    if result.time > folder.last_time:
        folder.write(result)
    folder.summarise(result, converged=True)
    console.say(reached)


def solve(case: Case, model: Model, folder: Folder, console: Console) -> None:
    """Fill a folder that has been claimed. `PeakWavesFailed` leaves it as it was."""
    out, told = folder.path, set(model.notes)

    def warn(result: Result) -> None:
        for note in result.notes:
            if note not in told:
                console.say(f"warning: {note}")
                told.add(note)

    console.say("Solving. Forms that have not been used before are compiled first.")
    try:
        with case.source.named_in_errors():
            if case.time:
                if case.time.from_steady and folder.last_time < 0:
                    warn(steady.first_state(case, model, console))
                result = _march(case, model, folder, console, warn)
            else:
                result = steady.answer(case, model, console)
                folder.write(result)
    except SolveError as error:
        result = model.result()
        if result.time is None and steady.waves_failed(error) and steady.may_change_waves(case):
            raise steady.PeakWavesFailed(steady.cause_of(error)) from error
        if (result.time or 0.0) > folder.last_time:
            folder.write(result)
        if result.time is not None or not case.time:  # else the march never began
            folder.checkpoint(result)
        folder.summarise(result, converged=False)
        console.way_on = ""  # the same case would fail again
        warn(result)
        raise SolveError(f"{str(error).rstrip('.')}. The last state is in {out}") from error
    if result.mean_from is None:
        folder.checkpoint(result)
    else:  # a restart tries again for a steady state, from the end of the march
        folder.checkpoint(model.result())
    if steady.has_coast_mesh(case) and not case.time:
        folder.summarise(result, converged=result.converged)
        folder.mesh_error, warnings = steady.estimate_mesh_error(case, result, console)
        result = replace(result, notes=(*result.notes, *warnings))
    folder.summarise(result, converged=result.converged)
    console.way_on = ""
    warn(result)
    console.say(f"{_outcome(result, folder.mesh_error)}. Results: {out}")


def _outcome(result: Result, mesh_error: float | None) -> str:
    if result.time is None:
        words = f"Converged after {result.iterations} iterations"
    elif result.mean_from is None:
        words = f"Reached {result.time:g} s"
    else:
        words = f"Took the mean from {result.mean_from:g} to {result.time:g} s"
    when = " then" if result.time is not None and result.mean_from is None else ""
    words += f"; the greatest speed{when} is {result.max_speed:.3g} m/s"
    return words if mesh_error is None else f"{words}, and the mesh's error about {mesh_error:.1%}"


def description(case: Case, model: Model, extras: Extras) -> list[str]:
    """The lines that tell what is about to be solved."""
    layers = case.arguments["layers"]
    least, greatest = model.depth_range
    kinds = ", ".join(f"{name} {kind}" for name, kind in model.boundaries.items())
    notes = [*case.notes, *model.notes, *extras.notes]
    if case.time and steady.has_coast_mesh(case):
        notes.append("a run in time does not estimate the mesh's error; a run without [time] does")
    return [
        f"mesh: {model.cells} cells, {layers} layer{'s' if layers > 1 else ''}",
        f"depth: {max(least, 0):.3g} to {greatest:.3g} m"
        + (f", and land up to {-least:.3g} m above the water" if least < 0 else ""),
        f"boundaries: {kinds or 'none'}",
        f"memory: about {memory.needed(case, model.cells) / 1e9:,.1f} GB"
        + ("" if memory.fits(case, model.cells) else ", which is MORE than this machine has"),
        *(f"note: {note}" for note in notes),
    ]


def _march(
    case: Case, model: Model, folder: Folder, console: Console, warn: Callable[[Result], None]
) -> Result:
    assert case.time is not None
    end, output = case.time.end, case.output
    intervals = [every for every in (output.every, output.checkpoint_every) if every]
    is_judged = bool(getattr(case.arguments["waves"], "records", None))
    for result in model.march(
        end,
        step=case.time.step,
        every=intervals or None,
        ramp=case.time.ramp,
        each_step=folder.extras.each_step,
        tolerance=case.solver.tolerance,
        max_iterations=case.solver.max_iterations,
        petsc=case.solver.petsc,
        progress=console.progress,
    ):
        now = result.time or 0.0
        if not is_judged and now >= (case.time.ramp or 0.0):
            warn(result)  # constant waves show their faults before the long wait
            is_judged = True
        at_an_end = now == 0 or math.isclose(now, end)
        if now > folder.last_time and (at_an_end or _is_multiple(now, output.every)):
            folder.write(result)
        folder.observe(result)
        every = output.checkpoint_every
        if (now > 0 and _is_multiple(now, every)) if every else now == folder.last_time:
            folder.checkpoint(result)
    return result


def _is_multiple(time: float, interval: float | None) -> bool:
    return interval is not None and math.isclose(time, round(time / interval) * interval)
