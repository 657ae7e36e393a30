"""The laws of a case, and the defaults that its version gives to those that it leaves out.

A table that gives a key of release 0.1's law, and names no other, means that law: a number that
was chosen for one law is seldom right for another.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from wavecurrent.base.errors import InputError
from wavecurrent.base.parameters import Coefficient, is_word, is_zero
from wavecurrent.case import sections
from wavecurrent.case.reader import Reader
from wavecurrent.case.schema import GIVEN_WAVES, keys_of
from wavecurrent.forms.closures.kpp import DEFAULT_MIXING
from wavecurrent.forms.closures.lateral import DEFAULT_LATERAL, Smagorinsky
from wavecurrent.forms.closures.wave_current_drag import BY_BED, WaveCurrentDrag
from wavecurrent.forms.waves.breaking import BattjesJanssen
from wavecurrent.forms.waves.roller import DEFAULT_ROLLER, Roller
from wavecurrent.setup.swan_waves import GAMMA

OF_BED = ("grain_size", "surface")
OF_KPP = [key for key in keys_of(DEFAULT_MIXING) if key != "wall_height"]  # of earlier releases


def drag(table: Reader, bed: Reader, version: int) -> Any:
    """The law of `[drag]`, with what `[bed]` says of the roughness."""
    surface = bed.build(sections.BedSurface)
    for key in OF_BED:
        if key not in bed:  # so that a resolved case can be given another roughness
            del bed.resolved[key]
    is_new = (version > 1 or _gives(bed, OF_BED)) and table.given.keys() <= {"reference_height"}
    by_bed = table.given.get("z0") == BY_BED
    if by_bed and table.given.get("law", "wave-current") != "wave-current":
        problem = f'z0 = "{BY_BED}" needs law = "wave-current"; give a length, such as 0.001'
        raise InputError(problem, "drag.z0")
    law = table.choose("wave-current" if is_new or by_bed or "layer_scale" in table else None)
    if isinstance(law, WaveCurrentDrag) and is_word(law.z0, BY_BED):
        return replace(law, **vars(surface))
    for key in OF_BED:
        bed.resolved.pop(key, None)
    return law


def breaking(waves: Reader, version: int) -> Any:
    """The law of `[waves.breaking]`."""
    model, law = waves.given.get("model"), None
    if model == "prescribed" and "breaking" not in waves:
        law = "none"
    elif model == "swan" and "law" not in waves["breaking"] and "gamma" not in waves["breaking"]:
        waves["breaking"].choose()
        waves["breaking"].resolved["gamma"] = GAMMA
        return BattjesJanssen(gamma=GAMMA)
    elif waves.given.get("regular") is True:
        law = "dally"
    elif version > 1 and model not in GIVEN_WAVES and not waves["breaking"].given:
        law = "janssen-battjes"
    return waves["breaking"].choose(law)


def roller(waves: Reader, version: int) -> Roller:
    """That of `[waves.roller]`."""
    table = waves["roller"]
    built = table.build(Roller)
    model = waves.given.get("model")
    if model in GIVEN_WAVES and (model != "file" or "area" in table):
        del table.resolved["sin_beta"]
        table.resolved["area"] = built.area or "svendsen"
        return replace(built, area=table.resolved["area"])
    if version > 1 and not table.given:
        table.resolved |= vars(DEFAULT_ROLLER)
        return DEFAULT_ROLLER
    return built


def closure(table: Reader, version: int) -> Any:
    """The vertical mixing of `[mixing]`."""
    built = table.choose()
    if version > 1 and not _gives(table, ["closure", *OF_KPP]):
        given = {"wall_height": built.wall_height} if "wall_height" in table else {}
        built = replace(DEFAULT_MIXING, **given)
        table.resolved |= vars(built)
    return built


def lateral(table: Reader, version: int) -> Coefficient | Smagorinsky:
    """The lateral mixing of `[mixing]`."""
    given = table.build(sections.Lateral)
    if not isinstance(given.lateral, str):
        return given.lateral
    coefficient = given.smagorinsky_coefficient
    law = Smagorinsky() if coefficient is None else Smagorinsky(coefficient=coefficient)
    table.resolved["smagorinsky_coefficient"] = law.coefficient
    stirring = given.wave_coefficient
    if version > 1 and stirring is None and coefficient is None and "lateral" not in table:
        stirring = table.resolved["wave_coefficient"] = DEFAULT_LATERAL.wave_coefficient
    return replace(law, wave_coefficient=stirring or 0.0)


def notes(case: Reader) -> list[str]:
    """On each key that brought back a law of release 0.1, and on a roughness that has no use."""
    found, resolved, waves = [], case.resolved, case.given.get("waves", {})
    if unused := [key for key in OF_BED if key in case["bed"] and key not in resolved["bed"]]:
        keys = " or ".join(f"bed.{key}" for key in unused)
        found.append(f'{keys} has no use: only drag.law = "wave-current" without a z0 reads it')
    if resolved["version"] == 1 or not waves:
        return found
    for key, table, default in (
        ("drag", case["drag"], "wave-current"),
        ("waves.breaking", case["waves"]["breaking"], "janssen-battjes"),
    ):
        law = table.resolved["law"]
        has_default = key == "drag" or waves.get("model") not in GIVEN_WAVES
        if has_default and table.given and "law" not in table and law not in (default, "dally"):
            given = f"{key}.{next(iter(table.given))}"
            found.append(f'{given} with no law means "{law}"; law = "{default}" is the default')
    mixing, rolling = case["mixing"], case["waves"]["roller"]
    if "closure" not in mixing and (of_kpp := [key for key in OF_KPP if key in mixing]):
        found.append(f"mixing.{of_kpp[0]} leaves KPP's other keys at the paper's values")
    has_roller = waves.get("model") not in GIVEN_WAVES and not is_zero(rolling.resolved["fraction"])
    if has_roller and rolling.given and "sin_beta" not in rolling:
        found.append('waves.roller.fraction leaves sin_beta at 0.1; "steepness" is the default')
    return found


def _gives(table: Reader, keys: Iterable[str]) -> bool:
    return any(key in table for key in keys)
