"""Gradients against differences of models that are built anew, and so share none of their code."""

import numpy as np
import pytest
import taylor
from helpers import CLOSED, areas, launched
from straight_coast import barred_bed
from ufl import dot, erf

import wavecurrent as wc

STEP = 1e-5
SEA = {"hrms": 1.0, "period": 8.0, "coming_from": 255.0}


def ripple(x, y):
    return np.sin(x / 30 + 1) + np.cos(y / 20) / 2


def energy(state):
    return state.wet * (dot(state.cell_u, state.cell_u) + state.eta)


def coarse():
    return wc.transect(x=(0, 380), spacing=10)


def check(build, values, keys, misfit=energy, rel=1e-5):
    """`build` takes the values as a dict; its "bed" is the size of a ripple to add."""
    model = build(values)
    centres = model.solve_steady(tolerance=1e-12, check_stability=False).centres
    gradient = model.gradient(misfit, keys, tolerance=1e-10)
    for key in keys:
        step = STEP * (abs(values[key]) or 1)
        above, below = (
            taylor.solved(build(values | {key: values[key] + s}), misfit) for s in (step, -step)
        )
        found = gradient[key] @ ripple(*centres.T) if key == "bed" else gradient[key]
        assert abs(above - below) > 1e-11 * abs(above), key
        assert found == pytest.approx((above - below) / (2 * step), rel=rel), key
    return model


def beach(values, mesh=None, waves=wc.PeakWaves, sea=None, bed=barred_bed, **options):
    sea = {name: values.get(f"waves.{name}", usual) for name, usual in SEA.items()} | (sea or {})
    usual = {"water": wc.Water(level=values.get("water.level", 0.0), min_depth=0.05), "layers": 6}
    return wc.Model(
        mesh or coarse(),
        bed=lambda x, y: bed(x, y) + values["bed"] * ripple(x, y),
        waves=waves and waves(**sea),
        **usual | options,
    )


@pytest.fixture
def gauges(tmp_path):
    (path := tmp_path / "gauges.csv").write_text(taylor.GAUGES)
    return wc.Misfit(path)


@pytest.mark.parametrize(
    "laws",
    [{"formulation": name} for name in taylor.FORMULATIONS]
    + [{"closure": name} for name in taylor.CLOSURES if name != "kpp"],
    ids=lambda laws: "".join(laws.values()),
)
def test_taylors_remainder_is_of_second_order(laws, gauges):
    orders = taylor.orders(taylor.beach(coarse(), **laws), gauges)
    assert orders.keys() == taylor.CHANGES.keys()
    assert min(orders.values()) > 1.9, orders


def test_the_sea_state_and_the_bed_set_the_breaker_index_and_the_spectrums_shares(gauges):
    values = {"bed": 0.0, "water.level": 0.1} | {f"waves.{name}": v for name, v in SEA.items()}
    check(lambda v: beach(v, sea={"spectrum": "jonswap"}), values, [*values], gauges)


def test_directional_waves_turn_their_bins_with_them():
    def build(values):
        return beach(values, waves=wc.DirectionalWaves, sea={"spread": values["waves.spread"]})

    values = {"bed": 0.0, "waves.coming_from": 250.0, "waves.spread": 31.0}
    check(build, values, [*values])


def test_a_closed_basin_keeps_the_volume_that_its_bed_and_level_give_it():
    def build(values):
        wind = wc.Wind.from_speed(values["wind.speed"], values["wind.coming_from"])
        return beach(values, waves=None, boundaries=CLOSED, wind=wind)

    values = {"bed": 0.0, "water.level": 0.1, "wind.speed": 15.0, "wind.coming_from": 240.0}
    check(build, values, [*values])


def test_a_river_is_shared_out_by_the_bed():
    def build(values):
        mesh = wc.rectangle(x=(0, 200), y=(0, 40), spacing=20)
        edges = {"west": wc.Open(), "east": wc.River(discharge=40)}
        options = {"boundaries": edges, "layers": 1, "lateral": 1.0}
        return beach(values, mesh, None, bed=lambda x, y: y / 40 - 3 + x / 900, **options)

    check(build, {"bed": 0.0, "water.level": 0.0}, ["bed", "water.level"])


def test_users_terms_are_differentiated_even_where_firedrake_assembles_them(fallback_runs):
    def build(values):
        def weed(state):
            stems = state.grid.parameter("weed.stems", values["weed.stems"])
            return -stems * erf(state.depth / 3 + dot(state.cell_u, state.cell_u)) * state.u

        def damping(state):
            return -state.grid.parameter("weed.stems", values["weed.stems"]) * state.waves.energy

        return beach(values, sea={"extra": [damping]}, extra=[weed])

    model = check(build, {"bed": 0.0, "weed.stems": 0.003}, ["bed", "weed.stems"])
    assert fallback_runs
    assert taylor.dot_product_error(model) < 1e-11


def test_a_function_of_the_state_is_integrated_over_the_mesh():
    model = beach({"bed": 0.0})
    result = model.solve_steady()
    sizes = areas(result.mesh)
    for misfit in (lambda s: s.bed**2, wc.Misfit(lambda s: s.bed**2 * s.grid.dx)):
        gradient = model.gradient(misfit, ["bed", "drag.z0"])
        assert gradient.value == pytest.approx(result["bed"] ** 2 @ sizes)
        assert gradient["bed"] == pytest.approx(2 * result["bed"] * sizes)
        assert gradient["drag.z0"] == 0


def test_the_misfit_is_that_of_what_probe_gives(tmp_path):
    model = beach({"bed": 0.0})
    x, z = np.array([103.0, 244, 301]), np.array([-3.0, -0.4, -0.5])
    found = model.solve_steady().probe(x, z=z)
    columns = {"x": x, "z": z, "u": found["u"] + 0.02, "u_sigma": 0.01 + 0 * x}
    columns |= {"hs": np.sqrt(2) * found["hrms"] - 0.1, "hs_sigma": 0.1 + 0 * x}
    rows = np.column_stack([*columns.values()])
    np.savetxt(path := tmp_path / "a.csv", rows, delimiter=",", header=",".join(columns))
    assert model.gradient(wc.Misfit(path), []).value == pytest.approx(3 * (2**2 + 1**2) / 2)


def test_a_gradient_leaves_the_model_as_it_was(tmp_path):
    (path := tmp_path / "a.csv").write_text("x,hrms,waves.hrms\n200,0.7,0.8\n200,1.1,1.3\n")
    model = beach({"bed": 0.0})
    before = model.solve_steady()
    both = model.gradient(path, ["water.level"], tolerance=1e-10)
    assert model.value_of("waves.hrms") == 1
    assert model.result().converged
    np.testing.assert_allclose(model.result()["u"], before["u"], atol=1e-12)

    parts = []
    for row in "200,0.7,0.8", "200,1.1,1.3":
        path.write_text(f"x,hrms,waves.hrms,hrms_sigma\n{row},{np.hypot(0.7, 1.1) / 200**0.5}\n")
        parts.append(model.gradient(path, ["water.level"], tolerance=1e-10)["water.level"])
    assert both["water.level"] == pytest.approx(sum(parts), rel=1e-6)


@pytest.mark.parametrize(
    ("options", "key", "words"),
    [
        ({}, "drag.zo", "did you mean drag.z0"),
        ({}, "gamma", "did you mean waves.breaking.gamma"),
        ({}, "water.density", "not a key that can be varied"),
        ({}, "mixing.viscosity", "no effect"),
        ({}, "wind.speed", r"no \[wind\]"),
        ({}, "waves.spread", "choose directional"),
        ({"sea": {"roller": wc.Roller(fraction=0)}}, "waves.roller.sin_beta", "no effect"),
        ({"mixing": wc.KPP(breaking_coefficient=0)}, "mixing.breaking_scale", "no effect"),
        ({"wind": wc.Wind(series=wc.Series([0, 9], {"stress_x": [0, 1], "stress_y": [0, 1]}))},
         "wind.stress", "comes from wind.series"),
        ({"tracers": {"dye": wc.Tracer(initial=[(-9, 1), (0, 0)])}}, "bed", "given by height"),
    ],
)  # fmt: skip
def test_what_cannot_be_differentiated_is_refused_before_a_solve(options, key, words):
    model = beach({"bed": 0.0}, **options)
    with pytest.raises(wc.InputError, match=words):
        model.gradient(energy, [key])
    assert not model._simulation.is_solved


def test_a_run_in_time_and_a_faulty_misfit_are_refused():
    model = beach({"bed": 0.0})
    with pytest.raises(wc.InputError, match="return a scalar"):
        model.gradient(lambda state: state.u, ["bed"])
    with pytest.raises(wc.InputError, match="must be a list"):
        model.gradient(energy, "bed")
    list(model.march(1))
    with pytest.raises(wc.InputError, match="run in time"):
        model.gradient(energy, ["bed"])


def test_a_value_that_is_refused_changes_nothing():
    model = beach({"bed": 0.0})
    z0 = model.value_of("drag.z0")
    for values, words in (
        ({"drag.z0": 0.01, "waves.period": -1}, "period"),
        ({"drag.z0": 0.01, "waves.coming_from": 90}, "head out to sea"),
        ({"drag.z0": 0.01, "bed": np.zeros(3)}, "each of this rank's cells"),
        ({"waves.hs": 1, "waves.hrms": 1}, "the same thing"),
    ):
        with pytest.raises(wc.InputError, match=words):
            model.set_values(values)
    assert (model.value_of("drag.z0"), model.value_of("waves.coming_from")) == (z0, 255)


SCRIPT = """
import sys
import numpy as np, taylor, wavecurrent as wc

def bed(x, y):  # with a rock on one side
    return taylor.VALUES["bed"](x, y) + 3.2 * np.exp(-((x - 150) ** 2 + y**2) / 20**2)

mesh, misfit = taylor.irregular_mesh(), wc.Misfit(sys.argv[1])
model = taylor.beach(mesh, taylor.VALUES | {"bed": bed})
keys = ["bed", "drag.z0", "water.level"]
orders = taylor.orders(model, misfit, {key: taylor.CHANGES[key] for key in keys})
gradient = model.gradient(misfit, keys, tolerance=1e-10)
rows = np.column_stack([model.result().centres.round(6), gradient["bed"], gradient["drag.z0"]])
rows = np.concatenate(mesh.comm.allgather(rows))
on_edges = model._domain.marked.edges.bed
rocks = sum((side._profile.cut != on_edges[side.rows]).sum() for side in model._domain.sides)
errors = taylor.dot_product_error(model), taylor.against_a_new_model(taylor.beach(mesh), misfit)
if mesh.comm.rank == 0:
    maps = rows[np.lexsort(rows.T[:2])][:, 2:]
    np.savez(sys.argv[2], maps=maps, orders=[*orders.values()], errors=errors, rocks=rocks)
"""


@pytest.mark.two_ranks
def test_open_sides_and_a_drying_shore_on_one_rank_and_two(tmp_path, gauges):
    found = []
    for ranks in (2, 1):
        path = tmp_path / f"{ranks}.npz"
        done = launched("-c", SCRIPT, str(tmp_path / "gauges.csv"), str(path), ranks=ranks)
        assert done.returncode == 0, done.stderr
        found.append(saved := np.load(path))
        assert saved["rocks"] > 0
        assert saved["orders"].min() > 1.9
        assert saved["errors"][0] < 1e-11
        assert saved["errors"][1] < 1e-9
    one, two = (saved["maps"] / abs(found[0]["maps"]).max(axis=0) for saved in found)
    np.testing.assert_allclose(one, two, atol=1e-6)
