"""Notes on the valid keys that a case has no use for."""

from typing import Any

from wavecurrent.base.field_names import ACTIVE_TRACERS
from wavecurrent.case.schema import GIVEN_WAVES, SECTIONS
from wavecurrent.setup.sea_state import JONSWAP

SEA_STATE = ("hrms", "hs", "period", "coming_from")  # the keys that a file stands in for
_OF_STEADY_SOLVES = ("solver.check_stability", "solver.if_unsteady")
_LOOK_ALIKES = dict.fromkeys(("t", "temp", "theta"), "temperature")
_LOOK_ALIKES |= dict.fromkeys(("s", "sal", "salt"), "salinity")


def unused_keys(data: dict[str, Any], layers: int) -> list[str]:
    """Notes on the keys that have no use in `data`, the case as it was given."""
    given = [
        f"{name}.{key}" for name, table in data.items() if type(table) is dict for key in table
    ]
    shapes = ("forcing.breaking_", "forcing.streaming_", "forcing.surface_fraction")
    by_waves = (f"mixing.{word}_" for word in ("wave", "breaking", "bed", "wall"))
    of_waves = ("forcing.formulation", "drag.layer_", *by_waves, *shapes)
    lateral = ("mixing.lateral", "mixing.smagorinsky_coefficient", "mixing.wave_coefficient")
    vertical = [key for key in given if key.startswith(("mesh.layer_", "mixing.", *shapes))]
    if data.get("forcing", {}).get("streaming_shape") == "none":  # which removes the force itself
        vertical.remove("forcing.streaming_shape")
    forcing = SECTIONS["forcing"]
    formulation = data.get("forcing", {}).get("formulation", next(iter(forcing.options)))
    waves = data.get("waves", {})
    model, roller = waves.get("model"), [f"waves.roller.{key}" for key in waves.get("roller", ())]
    sea_state = [f"waves.{key}" for key in SEA_STATE if key in waves]
    has_area = model in GIVEN_WAVES and (model != "file" or "waves.roller.area" in roller)
    unused = {
        formulation: [
            f"forcing.{key}"
            for key in data.get("forcing", {})
            if formulation not in (forcing.owners(key) or [formulation])
        ],
        "one layer": [key for key in vertical if layers == 1 and key not in lateral],
        "a case without [waves]": [
            key for key in given if "waves" not in data and key.startswith(of_waves)
        ],
        "waves.boundary": sea_state if "boundary" in waves else [],
        "waves.series": sea_state if "series" in waves else [],
        "the file of waves.spectrum": []
        if waves.get("spectrum", JONSWAP) == JONSWAP
        else sea_state,
        f"the roller of {'waves from a file' if model == 'file' else f'{model} waves'}": [
            key for key in roller if has_area and key.endswith("sin_beta")
        ],
        **_of_tracers(data, layers),
        "a run in time": [key for key in given if "time" in data and key in _OF_STEADY_SOLVES],
        "a steady solve": [
            key for key in given if "time" not in data and key.endswith(("every", "mean_from"))
        ],
    }
    notes = [f"{who} has no use for {', '.join(keys)}" for who, keys in unused.items() if keys]
    notes += [
        f"tracers.{name} does not set the density; {_LOOK_ALIKES[name.lower()]} would"
        for name in data.get("tracers", {})
        if name.lower() in _LOOK_ALIKES
    ]
    timed = [key for key in given if key.endswith((".series", "waves.boundary", "wind.file"))] + [
        f"boundaries.{name}.{key}"
        for name, table in data.get("boundaries", {}).items()
        for key in ("tide", "series")
        if table.get(key)
    ]
    if timed and "time" not in data:
        notes.append(f"a steady solve holds {', '.join(timed)} as at time zero")
    return notes


def _of_tracers(data: dict[str, Any], layers: int) -> dict[str, list[str]]:
    """The keys that the case's tracers, or their absence, leave with no use."""
    tracers, water = data.get("tracers", {}), data.get("water", {})
    active = [name for name in ACTIVE_TRACERS if name in tracers]
    needs = {
        "equation_of_state": [*ACTIVE_TRACERS],
        "thermal_expansion": ["temperature"],
        "haline_contraction": ["salinity"],
    }
    unused = {
        f"a case without {' or '.join(names)}": [f"water.{key}"]
        for key, names in needs.items()
        if key in water and not {*names} & {*active}
    }
    if "diffusivity" in data.get("mixing", {}) and not tracers:
        unused["a case without tracers"] = ["mixing.diffusivity"]
    for name in active:
        who = f"{name}, which is always in {ACTIVE_TRACERS[name].units},"
        unused[who] = [f"tracers.{name}.units"] if "units" in tracers[name] else []
    unused["a single layer"] = [
        f"the z of tracers.{name}.sources"
        for name, table in tracers.items()
        if layers == 1 and any("z" in source for source in table.get("sources", ()))
    ]
    return unused
