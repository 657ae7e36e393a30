"""`wavecurrent fit`: a case fitted to measurements, into a folder that has the best so far."""

import gc
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from wavecurrent.base.errors import InputError, SolveError
from wavecurrent.case.fitted import fitted_case, left_out, may_be_map, off_mesh_notes
from wavecurrent.case.fitted_maps import check_map_files, maps_in_use, write_maps
from wavecurrent.case.load import Case, load_case
from wavecurrent.case.source import read_source
from wavecurrent.cli import steady
from wavecurrent.cli.claim import held
from wavecurrent.cli.console import Console
from wavecurrent.cli.fit_outcome import outcome
from wavecurrent.cli.fit_request import Request
from wavecurrent.cli.folder import Folder, extras_of
from wavecurrent.cli.run import prepare
from wavecurrent.fitting.fit import Fit, fit
from wavecurrent.fitting.misfit import Misfit
from wavecurrent.output.files import CASE_NAME, PAGE_NAME
from wavecurrent.output.fit_files import check_fit_folder, write_fit
from wavecurrent.output.layout import Layout, on_root
from wavecurrent.output.stations import STATIONS_NAME, is_series


def fit_case(
    path: Path, settings: Sequence[str], request: Request, out: Path, console: Console
) -> None:
    """Fit a case into the folder `out`, which stays as it was until the first guess is solved."""
    if "time" in read_source(path, settings).data:
        problem = "this case runs in time, but fits are of steady states; remove its [time]"
        raise InputError(f"{path}: {problem}", "time")
    misfit = Misfit(request.data)
    case = load_case(path, settings)
    with held(out, case.arguments["mesh"].comm):
        try:
            return _Fitting(case, request, out, console).run(misfit)
        except steady.PeakWavesFailed as failure:
            console.say(f"With peak waves, {failure}. Starting again with directional waves.")
        gc.collect()  # the first model
        case = steady.with_directional_waves(case, settings)
        _Fitting(case, request, out, console).run(Misfit(request.data))


class _Fitting:
    """One fit, and the folder that it writes anew at each improvement. Collective."""

    def __init__(self, case: Case, request: Request, out: Path, console: Console) -> None:
        self._model = model = case.model()
        self._case = case = case.dated(model.start)
        self._request, self._out, self._console = request, out, console
        self._comm = case.arguments["mesh"].comm
        on_root(self._comm, self._check_folder)
        extras = prepare(case, model, out, console)
        self._folder = Folder(out, case, extras, console, console.started)
        self._layout = Layout(case.arguments["mesh"])
        self._options, self._show = steady.first_try(case, console)
        self._told = {*case.notes, *model.notes}
        self._has_result, self._off_mesh = False, list[str]()

    def run(self, misfit: Misfit) -> None:
        """Fit, and report. Raises `PeakWavesFailed` if the first guess calls for other waves."""
        from wavecurrent.plots.report import plot  # slow to import

        best, console = self._search(misfit), self._console
        self._keep(best)
        way_on, console.way_on = console.way_on, ""
        lacking = left_out(self._case, best)
        for line in outcome(best):
            console.say(line)
        self._tell("note", [*best.notes, *lacking, *self._off_mesh])
        self._tell("warning", best.result.notes)
        if not best.converged:
            console.say(f"warning: the fit ended before it had converged. {way_on}")
        if steady.has_coast_mesh(self._case) and not lacking:
            self._estimate_mesh_error(best)
        on_root(self._comm, plot, self._out)
        console.say(f"Results: {self._out}, with the case in {CASE_NAME} and a {PAGE_NAME}")

    def _search(self, misfit: Misfit) -> Fit:
        request = self._request
        try:
            return fit(
                self._model,
                misfit,
                request.vary,
                bounds=request.bounds,
                sigmas=request.sigmas,
                lengths=request.lengths,
                max_iterations=request.iterations,
                solver=self._options,
                progress=lambda line: self._show(line),
                on_start=self._start,
                on_improvement=self._keep,
            )
        except SolveError as error:
            if not self._has_result:
                if steady.blames_peak_waves(self._case, self._model.result(), error):
                    raise steady.PeakWavesFailed(steady.cause_of(error)) from error
            raise

    def _check_folder(self) -> None:
        check_fit_folder(self._out)
        series = self._out / STATIONS_NAME
        if is_series(series) and series.samefile(self._request.data):
            raise InputError(f"the fit would replace its data, {series}; give another --out")

    def _start(self, notes: Sequence[str]) -> None:
        """The last check, now that the keys are known to be sound."""
        vary = self._request.vary
        maps = [key for key in vary if may_be_map(self._case, key)]
        on_root(self._comm, check_map_files, self._out, maps)
        self._tell("note", notes)
        task = f"Fitting {', '.join(vary)}" if vary else "Scoring the case"
        self._console.say(f"{task}. Forms that have not been used before are compiled first.")

    def _keep(self, best: Fit) -> None:
        """Make the folder that of this fit's case."""
        out, folder, console = self._out, self._folder, self._console
        if not self._has_result:
            self._off_mesh = off_mesh_notes(self._case, best)
        self._has_result, self._show = True, console.progress
        case = fitted_case(self._case, best, out)
        best = replace(best, notes=(*best.notes, *left_out(self._case, best), *self._off_mesh))
        folder.start_over(case, extras_of(case, out))
        earlier_maps = on_root(self._comm, maps_in_use, out)
        with console.uninterrupted():
            folder.write(best.result)
            on_root(self._comm, self._write_own_files, best, earlier_maps)
            folder.summarise(best.result, converged=best.result.converged)
            again = self._request.command(out / CASE_NAME, out)
            console.way_on = f"To go on from the best case so far: {again}"
        if best.finished:
            folder.checkpoint(best.result)

    def _write_own_files(self, best: Fit, earlier_maps: set[Path]) -> None:
        write_maps(self._out, self._case, best, self._layout.grid)
        write_fit(self._out, best)
        for path in earlier_maps - maps_in_use(self._out):
            path.unlink()

    def _estimate_mesh_error(self, best: Fit) -> None:
        result, case = best.result, load_case(self._out / CASE_NAME)
        self._folder.mesh_error, warnings = steady.estimate_mesh_error(case, result, self._console)
        result = replace(result, notes=(*result.notes, *warnings))
        self._folder.summarise(result, converged=result.converged)
        self._tell("warning", warnings)

    def _tell(self, kind: str, notes: Sequence[str]) -> None:
        """Print the notes that are new."""
        for note in notes:
            if note not in self._told:
                self._console.say(f"{kind}: {note}")
                self._told.add(note)
