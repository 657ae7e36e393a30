"""Refuses forcing under which no state can be steady."""

from collections.abc import Callable

from wavecurrent.base.errors import InputError
from wavecurrent.discrete.state_rules import Setting
from wavecurrent.discrete.system import System
from wavecurrent.setup.settings import Physics


def check_settles(physics: Physics, setting: Setting, system: Callable[[], System]) -> None:
    """Raises `InputError`. The `system` is built only if the fields of a closed basin need it."""
    if physics.waves and not physics.waves.travels and physics.wind and physics.wind.has_pressure:
        problem = "prescribed waves grow for ever under pressure_stress"
        raise InputError(f"{problem}; run in time (set time.end)", "wind.pressure_stress")
    if setting.domain.marked.any_open:
        return
    unflushed = [name for name, tracer in physics.tracers.items() if not tracer.extra]
    for key, given, problem in (
        ("boundaries", setting.edges.any_river, "a river fills a closed basin for ever"),
        ("atmosphere", "freshwater_flux" in setting.air, "rain fills a closed basin"),
        ("water.extra", physics.water.extra, "a source of water fills or drains a closed basin"),
        ("tracers", unflushed, "nothing flushes the tracers out of a closed basin"),
    ):
        if given:
            raise InputError(f"{problem}; open a boundary, or run in time", key)
    for name in system().equations.tracers.conserved if physics.fields else ():
        problem = f"nothing feeds or drains {name} in a closed basin"
        raise InputError(f"{problem}, so no one state is steady; open a boundary, or run in time")
