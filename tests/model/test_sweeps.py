"""A model whose waves are set anew gives what a new model would."""

import pytest
from helpers import last

import wavecurrent as wc


def beach(waves):
    mesh = wc.transect(x=(0, 360), spacing=6)
    return wc.Model(mesh, bed=lambda x, y: x / 50 - 6, layers=4, waves=waves)


@pytest.mark.parametrize(
    "kind, options, direction",
    [
        (wc.PeakWaves, {}, 290),
        (wc.PeakWaves, {"spectrum": "jonswap"}, 250),
        (wc.DirectionalWaves, {}, 285),  # two bins on, so that they lie as a new model's do
        (wc.PrescribedWaves, {}, 290),
    ],
)
def test_set_waves_gives_the_answer_of_a_new_model(kind, options, direction):
    waves = kind(hs=0.7, period=6, coming_from=255, **options)
    model = beach(waves)
    model.solve_steady()
    sea = {"hrms": 1.1 if kind.travels else 0.2, "period": 9, "coming_from": direction}
    model.set_waves(**sea)
    assert not model.result().converged
    models = model, beach(kind(**sea, **options))
    swept, new = (each.solve_steady(tolerance=1e-8) for each in models)
    assert swept.min_depth == new.min_depth
    for name in ("u", "v", "hrms", "depth"):
        assert swept[name] == pytest.approx(new[name], abs=1e-4)
    assert (waves.hs, waves.period) == (0.7, 6)


def test_the_checkpoint_of_a_swept_model_opens_in_a_new_one(tmp_path):
    sea = {"hrms": 1.0, "period": 8, "coming_from": 280}
    model = beach(wc.DirectionalWaves(hrms=0.5, period=6, coming_from=255))
    model.solve_steady()
    model.set_waves(**sea)
    result = last(model.march(2))
    (checkpoint,) = result.save(tmp_path).glob("checkpoints/*.h5")
    restored = beach(wc.DirectionalWaves(**sea)).restore(checkpoint)
    assert restored["hrms"] == pytest.approx(result["hrms"], abs=1e-9)


def test_waves_that_are_refused_leave_the_model_as_it_was():
    model = beach(wc.PeakWaves(hrms=0.5, period=6, coming_from=255))
    before = model.solve_steady()
    for sea, words in (({"hrms": -1}, "hrms"), ({"coming_from": 90}, "come FROM")):
        with pytest.raises(wc.InputError, match=words):
            model.set_waves(**sea)
    assert model.solve_steady()["v"] == pytest.approx(before["v"])
    with pytest.raises(wc.InputError, match="built with PeakWaves"):
        beach(None).set_waves(hrms=1)


def test_a_model_is_not_changed_in_silence():
    model = beach(wc.PeakWaves(hrms=0.5, period=6, coming_from=255))
    with pytest.raises(AttributeError, match="set_waves"):
        model.waves = wc.PeakWaves(hrms=1, period=6, coming_from=255)
    with pytest.raises(wc.InputError, match="give them a series"):
        for _ in model.march(2, every=1):
            model.set_waves(hrms=1)
