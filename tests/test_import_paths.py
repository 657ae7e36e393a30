"""Every name and import path that a release has documented still works."""

from importlib import import_module

import pytest

import wavecurrent
from wavecurrent.base.moved import MOVED

DOCUMENTED = (
    "wavecurrent.cli:main",
    "wavecurrent.output.means:TimeMean",
    "wavecurrent.output.probe:probe_csv",
    "wavecurrent.output.report:plot",
    "wavecurrent.output.vtk:write_vtk",
    "wavecurrent.output.writer:ResultWriter",
    "wavecurrent.plots.report:plot",
)


def test_every_public_name_is_found() -> None:
    assert [name for name in wavecurrent.__all__ if not callable(getattr(wavecurrent, name))] == []


@pytest.mark.parametrize("path", DOCUMENTED)
def test_a_documented_path_imports(path: str) -> None:
    module, name = path.split(":")
    assert callable(getattr(import_module(module), name))


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_path_gives_the_moved_module_itself(old: str, new: str) -> None:
    package, _, name = old.rpartition(".")
    assert import_module(old) is import_module(new)
    assert getattr(import_module(package), name).__name__ == new
