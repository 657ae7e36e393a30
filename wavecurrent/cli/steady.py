"""The answer to a case without [time]: its steady state, or what stands in for one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from wavecurrent.base.errors import InputError, SolveError, SwanError
from wavecurrent.case.load import Case, coarser_case, load_case
from wavecurrent.cli.console import Console
from wavecurrent.model import Model
from wavecurrent.output.richardson import mesh_error
from wavecurrent.result import Result
from wavecurrent.solvers.mean_flow import solve_mean
from wavecurrent.solvers.steady import ProgressLine

PEAK_ITERATIONS = 30  # that peak waves get on triangles, if directional ones may take their place
PEAK_TRIAL, NEAR = 15, 0.03  # they get only this many, unless their residual has been within this
COARSE_ITERATIONS = 100  # the most for the solve that estimates the mesh's error
LARGE_MESH_ERROR = 0.2
NEARLY_STEADY = 1e-3  # the relative residual of a failed solve that a run in time may start from
DIRECTIONAL = 'waves.model="directional"'
DIRECTIONAL_NOTE = (
    "peak waves, the default, found no steady state, as where their rays cross; so these are "
    'directional waves. Set waves.model = "directional" to start with them, or "peak" to insist'
)
_WAVES_FAILED = "the waves found no steady state"  # how that SolveError begins


class PeakWavesFailed(Exception):
    """The case left its wave model open, and should be solved again with directional waves."""


def may_change_waves(case: Case) -> bool:
    """Whether the case has peak waves only because it names no model."""
    is_peak = case.tables.get("waves", {}).get("model") == "peak"
    return is_peak and "model" not in case.source.data["waves"] and case.version > 1


def with_directional_waves(case: Case, settings: Sequence[str]) -> Case:
    """The case loaded again with directional waves, and the `settings` that it had."""
    new = load_case(case.source.path, [*settings, DIRECTIONAL])
    return replace(new, notes=(*new.notes, DIRECTIONAL_NOTE))


def waves_failed(error: SolveError) -> bool:
    """Whether the waves alone found no steady state, so that no solve could begin."""
    return _WAVES_FAILED in str(error) or isinstance(error, SwanError)


def cause_of(error: Exception) -> str:
    """The first sentence of an error, without the advice that follows."""
    return " ".join(str(error).split()).split(". ")[0].rstrip(".")


def first_try(case: Case, console: Console) -> tuple[dict[str, Any], Callable[[str], None]]:
    """The options and the progress of a steady solve. Both cut short peak waves that may change."""
    options, given = case.solver.steady_options, case.source.data.get("solver", {})
    on_triangles = case.arguments["mesh"].geometric_dimension == 2
    if may_change_waves(case) and on_triangles and "max_iterations" not in given:
        return options | {"max_iterations": PEAK_ITERATIONS}, _peak_trial(console)
    return options, console.progress


def blames_peak_waves(case: Case, last: Result, error: SolveError) -> bool:
    """Whether a solve that failed in the state `last` calls for directional waves."""
    is_excused = _is_unstable(case, last, error) or _is_cut_short(case, last, error)
    return may_change_waves(case) and not is_excused


def _is_unstable(case: Case, last: Result, error: SolveError) -> bool:
    tolerance = case.solver.steady_options["tolerance"]
    return last.residual <= tolerance and "unstable" in cause_of(error)


def _is_cut_short(case: Case, last: Result, error: SolveError) -> bool:
    """Whether it only met the case's own limit of iterations, which says nothing of what then."""
    given = case.source.data.get("solver", {})
    is_at_limit = "max_iterations" in given and last.iterations >= case.solver.max_iterations
    return is_at_limit and "if_unsteady" not in given and not _is_unstable(case, last, error)


def answer(case: Case, model: Model, console: Console) -> Result:
    """The steady state or, if there is none and the case allows, the mean over time.

    Raises `PeakWavesFailed`; or `SolveError`, with the model in the state that is worth keeping.
    """
    solver = case.solver
    options, progress = first_try(case, console)
    try:
        return model.solve_steady(**options, progress=progress)
    except SolveError as error:
        last, cause = model.result(), cause_of(error)
        if last.converged:
            raise
        if _is_cut_short(case, last, error):
            way_on = 'To go on to a mean over time at that limit, set solver.if_unsteady = "mean"'
            raise SolveError(f"{str(error).rstrip('.')}. {way_on}") from error
        if blames_peak_waves(case, last, error):
            raise PeakWavesFailed(cause) from error
        if solver.if_unsteady == "fail" or waves_failed(error):
            raise
    console.say(f"{cause[0].upper()}{cause[1:]}. Going on in time, for the mean.")
    try:
        mean = solve_mean(model, petsc=solver.petsc, progress=console.progress)
    except SolveError as error:
        if may_change_waves(case):
            raise PeakWavesFailed(cause_of(error)) from error
        raise SolveError(f"{cause}. Going on in time for the mean failed too: {error}") from error
    return replace(mean, notes=(f"{cause}. So {mean.notes[0]}", *mean.notes[1:]))


def first_state(case: Case, model: Model, console: Console) -> Result:
    """The steady state that a run with `time.from_steady` starts from. It may be unstable."""
    options: dict[str, Any] = case.solver.steady_options | {"check_stability": False}
    try:
        return model.solve_steady(**options, progress=console.progress)
    except SolveError as error:
        if waves_failed(error):
            raise
        last = model.result()
        if last.residual < NEARLY_STEADY:
            return replace(last, notes=(f"the start is only nearly steady: {cause_of(error)}",))
        is_cut_short = last.iterations >= case.solver.max_iterations
        raise SolveError(
            f"time.from_steady found nothing to start from: {cause_of(error)}. Remove that key "
            "to start smoothly from rest" + ", or raise solver.max_iterations" * is_cut_short
        ) from error


def _peak_trial(console: Console) -> Callable[[str], None]:
    """Shows progress, and gives up on peak waves that diverge, or that come nowhere near."""
    residuals = []

    def watch(line: str) -> None:
        console.progress(line)
        if isinstance(line, ProgressLine):
            now = line.progress
            residuals.append(now.residual)
            if now.second_try or (now.iterations >= PEAK_TRIAL and min(residuals) > NEAR):
                raise PeakWavesFailed(f"no steady state is near after {now.iterations} iterations")

    return watch


def has_coast_mesh(case: Case) -> bool:
    return bool(case.tables["mesh"].get("kind") == "coast")


def estimate_mesh_error(
    case: Case, result: Result, console: Console
) -> tuple[float | None, tuple[str, ...]]:
    """The error of `result` from a solve on a coarser mesh, or None; and any warnings of it."""
    console.say("Solving on a coarser mesh, to estimate the error of this one.")
    try:
        if (coarser := coarser_case(case)) is None:
            raise InputError("this mesh has no coarser one")
        error = mesh_error(result, _solve_alike(coarser, result, console))
    except (InputError, SolveError) as failure:
        return None, (
            f"the mesh's error is unknown, since the solve on a coarser mesh failed: "
            f"{cause_of(failure)}. To see it, run again with twice the mesh.cells and compare",
        )
    if error <= LARGE_MESH_ERROR:
        return error, ()
    return error, (
        f"the mesh is too coarse: the error of the depth-mean current is about {error:.0%} (RMS); "
        "raise mesh.cells, or spend them on less of the coast with mesh.x and mesh.y",
    )


def _solve_alike(case: Case, fine: Result, console: Console) -> Result:
    """The steady state of the case, stable or not; or its mean, if `fine` is one."""

    def progress(line: str) -> None:
        console.progress(f"coarser mesh, {line}")

    model, solver = case.model(), case.solver
    try:
        steady = model.solve_steady(
            tolerance=max(solver.tolerance or 0, 1e-4),
            max_iterations=min(solver.max_iterations, COARSE_ITERATIONS),
            petsc=solver.petsc,
            progress=progress,
            check_stability=False,
        )
        if fine.time is None:
            return steady
    except SolveError as error:
        if fine.time is None or waves_failed(error):
            raise
    return solve_mean(model, petsc=solver.petsc, progress=progress)
