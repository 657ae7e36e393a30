"""The two laboratory beaches. Each is given its bed and its waves, and every default."""

from math import sqrt

import numpy as np

from validation.solving import Run, error, read

UNDERTOW_HEIGHT = 0.1  # m
SURF_ZONE = 14  # m: at the LSTF, two gauges lie beyond this

LIP = Run(
    "lip1b",
    {
        "mesh.kind": "transect",
        "mesh.x": [20, 195],
        "mesh.spacing": 1,
        "mesh.layers": 20,
        "bed.file": "lip11d_1B/bed_profile.csv",
        "waves.hrms": 0.85,
        "waves.period": 5,
        "waves.coming_from": 270,
    },
)
LSTF = Run(
    "lstf",
    {
        "mesh.kind": "transect",
        "mesh.x": [2, 18.6],
        "mesh.spacing": 0.1,
        "mesh.layers": 20,
        "bed.file": "lstf_test1_case3/bed_profile.csv",
        "waves.hrms": 0.187,
        "waves.period": 1.5,
        "waves.coming_from": 80,
    },
)
# The waves of test 1A, under the laws of Mellor (2021), sections 3 and 4.
MELLOR = {
    "waves.hrms": 0.96 / sqrt(2),
    "waves.friction": "mellor",
    "waves.breaking.gamma": 0.7,
    "waves.roller.fraction": 0,
    "forcing.formulation": "mellor-2021",
    "drag.law": "wave-wall",
    "drag.z0": 2e-5,
    "mixing.closure": "mellor-yamada",
}
GAMMA_RUNS = {
    (closure, gamma): LIP.changed(
        f"lip1a_{closure}_{gamma}", MELLOR | keys | {"forcing.surface_fraction": gamma}
    )
    for closure, keys in (
        ("mellor-yamada", {}),
        ("kpp", {"mixing.closure": "kpp", "drag.law": "soulsby"}),
    )
    for gamma in (1, 0)
}
GAMMA_X = (115, 130, 138, 145)  # m: the stations around the bar


def lip_measured(data):
    """For each quantity, x and its values."""
    heights, undertow = (read(data / f"lip11d_1B/{n}.csv") for n in ("wave_height", "undertow"))
    return {
        "Hrms": (heights["x_m"], heights["hrms_m"]),
        "undertow": (undertow["x_m"], undertow["u_m_s"]),
    }


def lip_model(solutions, run, x):
    undertow = solutions.at(run, x, height=UNDERTOW_HEIGHT)["u"]
    return {"Hrms": solutions.at(run, x)["hrms"], "undertow": undertow}


def lstf_measured(data):
    """For each quantity, x and its means over the basin's 11 transects."""

    def alongshore_mean(file, column):
        rows = read(data / f"lstf_test1_case3/{file}.csv")
        x = np.unique(rows["x_m"])
        return x, np.array([np.nanmean(rows[column][rows["x_m"] == place]) for place in x])

    return {
        "Hrms": alongshore_mean("wave_height", "hrms_m"),
        "longshore": alongshore_mean("currents", "v_m_s"),
        "set-up": alongshore_mean("setup", "setup_m"),
        "undertow": alongshore_mean("currents", "u_m_s"),
    }


def lstf_model(solutions, run, x):
    """The currents are means over the whole depth."""
    at = solutions.at(run, x)
    fields = {"Hrms": "hrms", "longshore": "vbar", "set-up": "eta", "undertow": "ubar"}
    return {name: at[field] for name, field in fields.items()}


def lip_errors(solutions, run=LIP):
    return _errors(solutions, run, lip_measured, lip_model)


def lstf_errors(solutions, run=LSTF):
    x, v = lstf_measured(solutions.data)["longshore"]
    inner = error(solutions.at(run, x[x < SURF_ZONE])["vbar"], v[x < SURF_ZONE])
    return _errors(solutions, run, lstf_measured, lstf_model) | {"longshore, inner 7": inner}


def _errors(solutions, run, measured, model):
    return {
        name: error(model(solutions, run, x)[name], values)
        for name, (x, values) in measured(solutions.data).items()
    }
