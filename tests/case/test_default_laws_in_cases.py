"""Which laws a case gets for those that it leaves out."""

from dataclasses import replace

import pytest

import wavecurrent as wc
from wavecurrent.case.load import load_case
from wavecurrent.forms.closures.kpp import DEFAULT_MIXING

BEACH = """
mesh.spacing = 20
bed.profile = [[0, -4], [200, 1]]
waves = { hs = 1, period = 8, coming_from = 260 }
"""


@pytest.fixture
def load(tmp_path):
    def load(*changes, text=BEACH):
        (tmp_path / "beach.toml").write_text(text)
        return load_case(tmp_path / "beach.toml", changes)

    return load


def laws(case):
    given = case.arguments
    return [given["drag"], given["mixing"], given["waves"].breaking, given["waves"].roller]


def test_a_case_has_the_defaults_of_a_script_or_those_of_its_version(load):
    waves = wc.PeakWaves(hs=1, period=8, coming_from=260)
    assert laws(load()) == [wc.WaveCurrentDrag(), DEFAULT_MIXING, waves.breaking, waves.roller]
    assert laws(load("version=1")) == [wc.SoulsbyDrag(), wc.KPP(), wc.BattjesJanssen(), wc.Roller()]


@pytest.mark.parametrize(
    "changes",
    [(), ("version=1",), ("bed.grain_size=3e-4",), ("bed.surface=smooth", "waves.regular=true")],
)
def test_a_resolved_case_is_itself_again_and_has_no_notes(load, changes):
    case = load(*changes)
    again = load(text=case.resolved)
    assert again.resolved == case.resolved and not case.notes and not again.notes
    assert laws(again)[1:] == laws(case)[1:]


@pytest.mark.parametrize("version", [1, 2])
def test_what_a_user_knows_chooses_the_laws(load, version):
    drag, _, breaking, _ = laws(
        load(f"version={version}", "bed.grain_size=3e-4", "waves.regular=true")
    )
    assert (drag, breaking) == (wc.WaveCurrentDrag(grain_size=3e-4), wc.Dally())
    assert wc.PeakWaves(hrms=1, period=8, coming_from=260, regular=True).breaking == wc.Dally()


def test_a_number_keeps_the_law_that_it_was_chosen_for_and_a_note_says_so(load):
    case = load("drag.z0=0.002", "waves.breaking.gamma=0.7", "bed.grain_size=3e-4")
    assert laws(case)[::2] == [wc.SoulsbyDrag(z0=0.002), wc.BattjesJanssen(gamma=0.7)]
    starts = "bed.grain_size has no use", "drag.z0 with no law", "waves.breaking.gamma with no law"
    assert all(note.startswith(start) for note, start in zip(case.notes, starts, strict=True))


def test_a_key_that_only_a_default_law_has_changes_that_law(load):
    drag, mixing, *_ = laws(load("drag.layer_scale=1", "mixing.wall_height=0.2"))
    assert drag == wc.WaveCurrentDrag(layer_scale=1)
    assert mixing == replace(DEFAULT_MIXING, wall_height=0.2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["bed.grain_size=0.2"], "grain_size.*in m"),
        (["bed.grain_size=0"], "grain_size"),
        (["bed.surface=rock"], "surface.*smooth"),
        (["bed.surface=smooth", "bed.grain_size=2e-4"], "smooth surface has no grain_size"),
        (["drag.grain_size=2e-4"], r"belongs under \[bed\]"),
        (["drag.law=soulsby", "drag.z0=bed"], 'needs law = "wave-current"'),
        (["drag.reference_height=0.5"], "reference_height"),
        (["waves.regular=true", "waves.spectrum=jonswap"], "regular waves have no spectrum"),
    ],
)
def test_bad_values_are_named(load, changes, words):
    with pytest.raises(wc.InputError, match=words):
        load(*changes)
