"""From a case file to the arguments of a model, and the settings of its run."""

import inspect
import math
import os
import re
import shlex
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from wavecurrent.base.errors import InputError
from wavecurrent.base.field_names import ACTIVE_TRACERS
from wavecurrent.case import laws, sections
from wavecurrent.case.bed_change import BedChange
from wavecurrent.case.geometry import Geometry
from wavecurrent.case.notes import SEA_STATE, unused_keys
from wavecurrent.case.reader import Reader
from wavecurrent.case.schema import GIVEN_WAVES
from wavecurrent.case.source import Source, read_source
from wavecurrent.case.tracers import build_tracers
from wavecurrent.case.user_terms import user_equations, user_terms
from wavecurrent.case.validation import check_names
from wavecurrent.case.values import convert, to_toml
from wavecurrent.forms.flow.equation_of_state import HALINE_CONTRACTION, THERMAL_EXPANSION
from wavecurrent.inputs.scalar_files import read_atmosphere_field
from wavecurrent.meshes.bathymetry.beds import read_field
from wavecurrent.model import Model
from wavecurrent.setup.atmosphere import Atmosphere
from wavecurrent.setup.sea_state import JONSWAP, PEAK_ENHANCEMENT
from wavecurrent.setup.settings import Initial, Water
from wavecurrent.setup.swan_waves import SwanWaves
from wavecurrent.setup.wind import Wind
from wavecurrent.solvers.controls import Controls

EARTH_ROTATION = 7.292115e-5  # rad/s
_SPECTRUM_KEYS = ("spectrum", "peak_enhancement")


@dataclass(frozen=True, repr=False)
class Case:
    """A case whose every input has been read and checked."""

    source: Source
    title: str
    arguments: dict[str, Any]  # of Model
    time: sections.Time | None
    output: sections.Output
    solver: sections.Solver
    tables: dict[str, Any]  # with every default
    notes: tuple[str, ...]
    coarsened: Callable[[float], Any] | None = None  # a coast mesh with its sizes times a factor
    bed_change: BedChange | None = None  # which the bed of `arguments` includes

    @property
    def resolved(self) -> str:
        """The tables as TOML."""
        return to_toml(self.tables)

    @property
    def version(self) -> int:
        """The version of the case format. Version 1 keeps the defaults of release 0.1."""
        return int(self.tables["version"])

    @property
    def end(self) -> float:
        """The last time that the forcing is needed for."""
        return self.time.end if self.time else 0.0

    def dated(self, start: datetime | None) -> "Case":
        """The case with its model's date at time zero, which a dated series may have set."""
        case = replace(self, arguments=self.arguments | {"start": start})
        if self.time is None:
            return case
        time = replace(self.time, start=start)
        return replace(case, time=time, tables=self.tables | {"time": vars(time)})

    def ramped(self, model: Model, earlier: float | None = None) -> "Case":
        """The case with its ramp: as given, or that of the `earlier` run it goes on, or chosen."""
        if self.time is None:
            return self
        ramp, notes = self.time.ramp, self.notes
        if ramp is None and earlier is not None:
            ramp = earlier
        elif ramp is None:
            sudden = self.version == 1 or self.time.from_steady
            if ramp := 0.0 if sudden else model.chosen_ramp(self.end):
                notes += (f"the forcing grows over the first {ramp:g} s; time.ramp sets that",)
        elif ramp > self.end:
            notes += ("the run ends before time.ramp, and so never has its whole forcing",)
        time = replace(self.time, ramp=ramp)
        return replace(self, time=time, tables=self.tables | {"time": vars(time)}, notes=notes)

    def check(self, model: Model) -> None:
        """Make the checks that need the case's model, short of a solve."""
        model.check(self.end)
        if not (self.time and self.time.from_steady):
            return
        try:
            model.check(steady=True)
        except InputError as error:
            problem = str(error).split(";")[0]
            raise InputError(
                f"from_steady needs a steady state, but {problem}; remove it", "time.from_steady"
            ) from error

    def model(self) -> Model:
        with self.source.named_in_errors():
            return Model(**self.arguments)


def load_case(path: str | Path, settings: Sequence[str] = ()) -> Case:
    """Read a case file, changed by each `KEY=VALUE` of `settings`. Collective."""
    source = read_source(Path(path), settings)
    with source.named_in_errors():
        check_names(source.data)
        case = Reader(source.data, source.path.parent)
        top = case.build(sections.Top)
        case.resolved |= {"mesh": {}, "bed": {}}
        geometry = Geometry(case, top.version)
        arguments = _physics(case, geometry.wave_model)
        time = case["time"].build(sections.Time) if "time" in case else None
        output = case["output"].build(sections.Output)
        if time and (output.mean_from or 0) >= time.end:
            raise InputError("mean_from must be before time.end", "output.mean_from")
        unsteady = {"if_unsteady": "fail" if top.version == 1 else "mean"}
        usual = _defaults(Model.solve_steady) | unsteady
        if time and top.version > 1:
            usual["tolerance"] = None
        solver = case["solver"].build(sections.Solver, usual)
        if time:
            del case["solver"].resolved["check_stability"], case["solver"].resolved["if_unsteady"]
            controls = Controls(solver.tolerance, solver.max_iterations, solver.petsc, None)
            if not isinstance(arguments["waves"], SwanWaves):
                controls.check_holding(getattr(arguments["waves"], "every", None))
        mesh, bed, notes = geometry.build(arguments)
        arguments["waves"] = arguments["waves"] and arguments["waves"].on(mesh, arguments["wind"])
        case["water"].resolved["min_depth"] = arguments["water"].least_depth(arguments["waves"])
        arguments["tracers"], more = build_tracers(case, mesh, arguments["water"].level)
        layers = case["mesh"].build(sections.Layers, _defaults(Model) | {"layers": geometry.layers})
        arguments["sides"] = case["mesh"].build(sections.Sides).sides
    arguments |= {"mesh": mesh, "bed": bed, "budget": output.budget, **vars(layers)}
    arguments["start"] = time.start if time else None
    notes = [*source.notes, *notes, *more, *unused_keys(source.data, layers.layers)]
    notes += laws.notes(case)
    parts = (source, top.title, arguments, time, output, solver, case.resolved, tuple(notes))
    return Case(*parts, geometry.coarsened, geometry.bed_change)


def coarser_case(case: Case) -> Case | None:
    """The same case on a coast mesh with cells twice as wide; None for any other kind of mesh.

    All else is as in `case`, its tables too. Collective.
    """
    if case.coarsened is None:
        return None
    with case.source.named_in_errors():
        mesh, given = case.coarsened(2), Reader(case.source.data, case.source.path.parent)
        tracers, _ = build_tracers(given, mesh, case.arguments["water"].level)
    arguments = case.arguments | {"mesh": mesh, "tracers": tracers}
    finer = case.coarsened
    return replace(case, arguments=arguments, coarsened=lambda factor: finer(2 * factor))


def _defaults(function: Callable[..., Any]) -> dict[str, Any]:
    return {name: item.default for name, item in inspect.signature(function).parameters.items()}


def _physics(case: Reader, wave_model: str | None) -> dict[str, Any]:
    version = case.resolved["version"]
    return {
        "water": _water(case["water"], case.given.get("tracers", {})),
        "waves": _waves(case["waves"], wave_model, version) if "waves" in case else None,
        "formulation": case["forcing"].choose(),
        **_extra(case["forcing"]),
        "drag": laws.drag(case["drag"], case["bed"], version),
        "mixing": laws.closure(case["mixing"], version),
        "lateral": laws.lateral(case["mixing"], version),
        "wind": _wind(case["wind"]) if "wind" in case else None,
        "atmosphere": _atmosphere(case["atmosphere"]) if case.given.get("atmosphere") else None,
        "initial": Initial(**_with_fields(case["initial"], sections.InitialState, read_field)),
        "boundaries": {
            name: _boundary(case["boundaries"][name], version)
            for name in case.given.get("boundaries", ())
        },
    }


def _water(table: Reader, tracers: Collection[str]) -> Water:
    derived: dict[str, Any] = {"extra": user_terms(table)}
    if "latitude" in table:
        latitude = math.radians(table.build(sections.Latitude).latitude)
        derived["coriolis"] = 2 * EARTH_ROTATION * math.sin(latitude)
    water = table.build(Water, None, **derived)
    for name, key, default in (
        ("temperature", "thermal_expansion", THERMAL_EXPANSION),
        ("salinity", "haline_contraction", HALINE_CONTRACTION),
    ):
        if name in tracers and key not in table and water.equation_of_state == "linear":
            table.resolved[key] = default
    if "equation_of_state" not in table and not ACTIVE_TRACERS.keys() & tracers:
        del table.resolved["equation_of_state"]
    return water


def _waves(table: Reader, default: str | None, version: int) -> Any:
    model = table.given.get("model")
    derived = {"breaking": laws.breaking(table, version), "roller": laws.roller(table, version)}
    if model not in GIVEN_WAVES:
        derived["extra"] = user_terms(table)
    if "spectrum" in table:
        derived["spectrum"] = _spectrum(table)
        if derived["spectrum"] == JONSWAP and "peak_enhancement" not in table:
            derived["peak_enhancement"] = PEAK_ENHANCEMENT
    if model == "swan" and re.search(r"^\.|^[^/\s]+/", str(table.given.get("command", ""))):
        beside = shlex.quote(str(table.folder.resolve()))  # a relative path starts at the case
        derived["command"] = table.resolved["command"] = f"{beside}/{table.given['command']}"
    if table.given.get("growth") is True:
        default = "directional"
    if "series" in table or "boundary" in table or isinstance(derived.get("spectrum"), Path):
        for key in filter(table.__contains__, SEA_STATE):  # unused, but they must be valid
            with table.keyed():
                convert(key, table.given[key], float, table.folder)
        derived |= dict.fromkeys(SEA_STATE)
    waves = table.choose(default, **derived)
    for key in _SPECTRUM_KEYS:  # they come last, whether they were given or not
        if (value := derived.get(key, table.resolved.pop(key, None))) is not None:
            table.resolved[key] = value
    return waves


def _spectrum(table: Reader) -> Path | str:
    given = table.given["spectrum"]
    if given == JONSWAP:
        return JONSWAP
    with suppress(InputError):
        if os.path.exists(path := convert("spectrum", given, Path, table.folder)):
            return path
    raise InputError(
        f'spectrum must be "{JONSWAP}" or a SWAN spectrum file; there is no file {given!r:.200}',
        "waves.spectrum",
    )


def _extra(table: Reader) -> dict[str, Any]:
    table.build(sections.Extra)
    return {"extra": user_terms(table), "equations": user_equations(table)}


def _wind(table: Reader) -> Wind:
    if "speed" not in table and "coming_from" not in table:
        return table.build(Wind)
    given = table.build(sections.WindSpeed)
    with table.keyed():
        return Wind.from_speed(given.speed, given.coming_from, given.pressure_stress)


def _atmosphere(table: Reader) -> Atmosphere:
    values = _with_fields(table, sections.AtmosphereKeys, read_atmosphere_field)
    with table.keyed():
        return Atmosphere(**values)


def _with_fields(table: Reader, keys: type, read: Callable[[Path, str], Any]) -> dict[str, Any]:
    """The values of the table's keys, with each file read."""
    values = vars(table.build(keys)).copy()
    for name, value in values.items():
        if isinstance(value, Path) and name != "series":
            with table.keyed(name):
                values[name] = read(value, name)
    return values


def _boundary(table: Reader, version: int) -> Any:
    if "kind" not in table:
        with table.keyed():
            raise InputError('kind is missing; add kind = "open", "wall" or "river"', "kind")
    has_level = table.given["kind"] == "open" and (table.given.get("tide") or "series" in table)
    if version == 1 and has_level and "clamped" not in table:
        return table.choose(clamped=True)
    return table.choose()
