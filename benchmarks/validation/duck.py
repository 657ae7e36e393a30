"""DUCK94, 12 October 1994. x runs seaward from 128 m on the pier's axis, and y northward."""


from validation import table_2
from validation.solving import Run, error, read

FOLDER = "duck94_oct12"
PIER_X = 128.0  # m: the pier's coordinate at our x = 0

RUN_1 = Run(
    "duck_1",
    {
        "mesh.kind": "transect",
        "mesh.x": [0, 768],
        "mesh.spacing": 2,
        "mesh.layers": 32,
        "bed.file": f"{FOLDER}/bed_profile_coawst.csv",
        "water.level": 0.7,
        "water.density": 1027.5,
        "water.coriolis": 8.5695e-5,
        "waves.hrms": 1.6,
        "waves.period": 6,
        "waves.coming_from": 77,
        "waves.friction": "reniers",
        "waves.breaking.law": "church-thornton",
        "waves.breaking.b": 0.64,
        "waves.breaking.gamma": 0.31,
        "waves.roller.fraction": 1,
        "waves.roller.sin_beta": 0.1,
        "forcing.breaking_shape": "cosh",
        "forcing.breaking_scale": 0.2,
        "forcing.streaming_shape": "cosh",
        "forcing.streaming_scale": 3,
        "drag.law": "soulsby",
        "drag.z0": 0.001,
        "mixing.breaking_coefficient": 0.03,
        "mixing.breaking_shape": "tanh2",
        "mixing.breaking_scale": 1.2,
        "mixing.lateral": 0.1,
        "wind.stress": [-0.2532, -0.1456],
    },
)
SCHISM_BED = {"bed.file": f"{FOLDER}/bed_profile.csv", "mesh.x": [PIER_X - 20, PIER_X + 768]}
READINGS = {
    label: [
        RUN_1.changed("", keys).changed(f"duck_{name}_{n}", row[1])
        for n, row in enumerate(table_2.RUNS, 1)
    ]
    for label, name, keys in (
        (
            "**Drag on the lowest layer, as in the paper**",
            "lowest",
            SCHISM_BED | {"drag.reference_height": 0},
        ),
        ("Drag on the current at 2.5% of the depth", "fixed", SCHISM_BED),
    )
}
PAPER_RUNS = next(iter(READINGS.values()))


def offset(run):
    """What to add to our x on this run's bed."""
    return PIER_X * (run.keys["bed.file"] == SCHISM_BED["bed.file"])


def sled(data):
    """The 42 points: a row for each station, from the sea, and a column for each sensor."""
    return read(data / FOLDER / "sled_42_points.csv").reshape(7, 6)


def at_the_sled(solutions, run):
    """u and v at the 42 points."""
    points = sled(solutions.data)
    found = solutions.at(run, points["x"] + offset(run), height=points["height"])
    return {name: found[name] for name in "uv"}


def current_errors(solutions, run):
    points, found = sled(solutions.data), at_the_sled(solutions, run)
    return {name: error(found[name], points[f"{name}_measured"]) for name in "uv"}
