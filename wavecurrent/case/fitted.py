"""The case that a fit leaves: the tables of its first guess, with what the fit found."""

import math
import os
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from wavecurrent.base.fit_data import FitData
from wavecurrent.case.geometry import misfit_notes
from wavecurrent.case.load import Case
from wavecurrent.case.notes import SEA_STATE
from wavecurrent.case.source import drop_displaced
from wavecurrent.output.fit_files import map_file
from wavecurrent.setup.wind import Wind

_STRESS = ("stress_x", "stress_y")  # the parts of wind.stress
_WIND = tuple(f"wind.{key}" for key in ("speed", "coming_from", *_STRESS))
_ALWAYS = ("bed", "bed.grain_size", "water.coriolis", *_WIND)
_WAVE_NUMBERS = tuple(f"waves.{key}" for key in (*SEA_STATE, "spread"))


def fitted_case(case: Case, fit: FitData, folder: Path) -> Case:
    """`case` with the fitted values and the first sea state in its tables; its maps in `folder`.

    Only the tables change, so its model is still that of the first guess.
    """
    tables = deepcopy(case.tables)
    changes: list[tuple[str, float | Path]] = [*fit.sea_states[0].items()]
    changes += [(key, number.value) for key, number in fit.values.items()]
    changes += [(key, Path(os.path.realpath(folder), map_file(key))) for key in fit.maps]
    for key, value in changes:
        if not can_hold(case, key):
            continue
        if not isinstance(value, Path):
            is_past_a_turn = key.endswith(".coming_from") and abs(value) > 360
            value = float(value % 360 if is_past_a_turn else value)
        if key.startswith("wind."):
            tables["wind"] = _wind_with(case, tables.get("wind", {}), key.split(".")[1], value)
            continue
        if key in _WAVE_NUMBERS and tables["waves"].get("series"):
            tables["waves"] |= _waves_at_zero(case)
        key = "bed.change" if key == "bed" else key
        place = tuple(key.split("."))
        drop_displaced(tables, place, value)
        _table_of(tables, key)[place[-1]] = value
    return replace(case, tables=tables)


def can_hold(case: Case, key: str) -> bool:
    """Whether the case has a place for a fitted key. It has none for those of a user's terms."""
    table = _table_of(case.tables, key)
    is_in_series = key in _WAVE_NUMBERS and key != "waves.spread" and bool(table.get("series"))
    return key in _ALWAYS or is_in_series or ("." in key and key.rpartition(".")[2] in table)


def may_be_map(case: Case, key: str) -> bool:
    """Whether a fit of this key could leave a map."""
    given = _table_of(case.tables, key).get(key.rpartition(".")[2])
    return key == "bed" or isinstance(given, Path) or not can_hold(case, key)


def left_out(case: Case, fit: FitData) -> list[str]:
    """A note on each fitted key that the case cannot hold."""
    found = {key: f"{number.value:.6g}" for key, number in fit.values.items()}
    found |= {key: f"the map {map_file(key)}" for key in fit.maps}
    return [
        f"case.toml lacks the fitted {key}, which is no key of a case; put {value} in your script"
        for key, value in found.items()
        if not can_hold(case, key)
    ]


def off_mesh_notes(case: Case, fit: FitData) -> list[str]:
    """Those on the first sea state of the data that the case's coast mesh was not made for."""
    water, waves = case.arguments["water"], case.arguments["waves"]
    for sea in filter(None, fit.sea_states):
        own = {key.split(".")[1]: value for key, value in sea.items() if key in _WAVE_NUMBERS}
        physics = {"water": replace(water, level=sea.get("water.level", water.level))}
        physics["waves"] = waves.changed(own) if own else waves
        if notes := misfit_notes(case.tables["mesh"], case.arguments | physics):
            where = ", ".join(f"{key} = {value:g}" for key, value in sea.items())
            fix = "give the case the data's highest level and waves, and fit again"
            return [f"with {where}, {note.split(';')[0]}; {fix}" for note in notes]
    return []


def _table_of(tables: dict[str, Any], key: str) -> dict[str, Any]:
    """The table that a dotted key is in; an empty one if there is none."""
    for name in key.split(".")[:-1]:
        tables = inner if isinstance(inner := tables.get(name), dict) else {}
    return tables


def _at_start(case: Case, name: str) -> Any:
    """A forcing with its records in seconds, and its directions as the case gives them."""
    return case.arguments[name].placed(case.arguments["start"], 0.0)


def _waves_at_zero(case: Case) -> dict[str, Any]:
    """The keys that stand for the waves' series in a steady solve."""
    sea = _at_start(case, "waves").at(0)._asdict()
    names = ["hrms", "period", "coming_from", *{"spread"} & case.tables["waves"].keys()]
    return {name: float(sea[name]) for name in names} | {"series": None, "convention": None}


def _wind_with(case: Case, table: dict[str, Any], name: str, value: Any) -> dict[str, Any]:
    """The table `[wind]` with one number changed, in the form that has that number."""
    stress, pressure = table.get("stress") or (0.0, 0.0), table.get("pressure_stress")
    if table.get("series"):
        wind = _at_start(case, "wind")
        stress, pressure = wind.at(0), wind.pressure_at(0) if wind.has_pressure else None
    elif "speed" in table:
        if name not in _STRESS:
            return table | {name: value}
        stress = Wind.from_speed(table["speed"], table["coming_from"]).at(0)
    if name in _STRESS:
        parts = dict(zip(_STRESS, stress, strict=True)) | {name: value}
        return {"stress": tuple(map(float, parts.values())), "pressure_stress": pressure}
    coming_from = math.degrees(math.atan2(-stress[0], -stress[1])) % 360
    speed = _speed_for(math.hypot(*stress))
    return {"speed": speed, "coming_from": coming_from, "pressure_stress": pressure, name: value}


def _speed_for(stress: float) -> float:
    """The wind speed that gives a stress of this size, or the greatest that a case allows."""
    from scipy.optimize import brentq

    def excess(speed: float) -> float:
        return math.hypot(*Wind.from_speed(speed, 0).at(0)) - stress

    return float(brentq(excess, 0, 100, xtol=1e-14)) if excess(100) > 0 else 100.0
