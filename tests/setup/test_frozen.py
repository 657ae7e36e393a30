"""What a user describes stays as it was, whatever a model does with it."""

import ast
from copy import deepcopy
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from helpers import last

import wavecurrent as wc

ROOT = Path(__file__).resolve().parents[2]
CHANGERS = {"update", "pop", "popitem", "setdefault", "clear"}


def is_attributes(node):
    """Whether this is `vars(x)` or `x.__dict__`."""
    if isinstance(node, ast.Call):
        return getattr(node.func, "id", "") == "vars"
    return getattr(node, "attr", "") == "__dict__"


def forced_changes(source):
    """The lines that get round a frozen dataclass, other than while it is being made."""
    tree = ast.parse(source)
    making = {
        node
        for function in ast.walk(tree)
        if isinstance(function, ast.FunctionDef) and function.name == "__post_init__"
        for node in ast.walk(function)
    }
    for node in ast.walk(tree):
        if isinstance(node, ast.Subscript) and not isinstance(node.ctx, ast.Load):
            if is_attributes(node.value):
                yield node.lineno
        elif isinstance(node, ast.AugAssign) and is_attributes(node.target):
            yield node.lineno
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            first = ast.unparse(node.args[0]) if node.args else ""
            if ast.unparse(node.func) == "object.__setattr__":
                if node not in making or first != "self":
                    yield node.lineno
            elif node.func.attr in CHANGERS and is_attributes(node.func.value):
                if first != "'_simulation'":  # a Model, which is not frozen, forgets its solver
                    yield node.lineno


def test_no_source_file_changes_a_frozen_dataclass():
    ways = "vars(a).update(b=1)\nobject.__setattr__(a, 'b', 1)\na.__dict__['b'] = 1\nvars(a)['b']"
    assert sorted(forced_changes(ways)) == [1, 2, 3]
    paths = [p for name in ("wavecurrent", "forms", "meshes") for p in (ROOT / name).rglob("*.py")]
    assert [(p.name, n) for p in paths for n in forced_changes(p.read_text("utf-8"))] == []


def test_a_users_objects_are_the_same_after_use():
    dates = [datetime(2020, 1, 1), datetime(2020, 1, 2)]
    given = {
        "waves": wc.PeakWaves(hs=0.7, period=6, coming_from=255),
        "wind": wc.Wind(series=wc.Series(dates, {"stress_x": [0, 0.1], "stress_y": [0, 0]})),
        "water": wc.Water(level=0.1),
        "drag": wc.SoulsbyDrag(z0=lambda x, y: 0.001 + 0 * x),
    }
    sea = wc.Open(series=wc.Series(dates, {"level": [0.1, 0.2]}))
    objects = [*given.values(), sea]
    copies, attributes = [replace(part) for part in objects], deepcopy([*map(vars, objects)])
    model = wc.Model(
        wc.transect(x=(0, 360), spacing=12),
        bed=lambda x, y: x / 50 - 6,
        layers=2,
        boundaries={"west": sea},
        **given,
    )
    before = model.solve_steady()["hrms"].max()
    model.set_waves(hrms=1, period=9)
    assert last(model.march(1))["hrms"].max() > 1.5 * before
    assert objects == copies
    assert repr([*map(vars, objects)]) == repr(attributes)
    assert sea.records.dated and given["waves"].typical.period == 6


def test_a_changed_copy_reads_its_own_series():
    sea = wc.Open(series=wc.Series([0], {"level": [0.1]}))
    assert replace(sea, series=wc.Series([0], {"level": [0.4]})).records.at(0)["level"] == 0.4
