"""The environment that the tests run in, and the list of the quick ones."""

import fcntl
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

os.environ["OMP_NUM_THREADS"] = "1"
os.environ.setdefault("LOOPY_NO_CACHE", "1")
# PETSc reads the command line, and would list pytest's flags as unused options.
os.environ.setdefault("PETSC_OPTIONS", "-options_left 0")
# Open MPI refuses root, and more ranks than cores, unless it is told otherwise.
os.environ.setdefault("OMPI_ALLOW_RUN_AS_ROOT", "1")
os.environ.setdefault("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")
os.environ.setdefault("OMPI_MCA_rmaps_base_oversubscribe", "1")
os.environ.setdefault("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe")  # from version 5
os.environ["PATH"] = os.pathsep.join([str(Path(sys.prefix, "bin")), os.environ["PATH"]])  # mpiexec

# The tier of `make check`: folders, files and tests, from every layer. None of them uses two ranks.
QUICK = (
    "test_layout.py",
    "test_import_paths.py",
    "test_docs.py::test_every_link_leads_somewhere",
    "test_docs.py::test_troubleshooting_quotes_real_messages",
    "base",
    "forms/test_laws.py",
    "forms/test_plane_beach.py::test_breakers_drive_an_undertow",
    "forms/test_tracers.py::test_a_closed_basin_that_dries_keeps_a_tracers_mass_and_range[triangles]",
    "forms/test_wave_sources.py::test_each_direction_decays_along_its_own_path",
    "forms/test_user_equations.py::test_a_field_and_the_current_are_solved_together",
    "meshes/test_beds.py",
    "meshes/test_meshes.py",
    "inputs/test_series.py",
    "inputs/test_spectra.py",
    "inputs/test_tide_files.py",
    "setup/test_tides_and_rivers.py::test_a_river_runs_down_the_slope_that_its_drag_asks_for",
    "kernels/test_functions.py",
    "kernels/test_kernels.py::test_the_models_own_terms_need_no_fallback",
    "discrete/test_irregular_triangles.py::test_a_linear_flow_is_exact_at_the_centres",
    "discrete/test_updates.py::test_a_cycle_is_named",
    "fitting/test_gradients.py::test_taylors_remainder_is_of_second_order[vortex-force]",
    "output/test_output_files.py::test_a_transect_opens_in_xarray_and_xugrid",
    "output/test_output_files.py::test_a_checkpoint_gives_the_state_back",
    "solvers/test_stability.py::test_a_damped_jet_is_accepted",
    "model/test_model.py::test_bad_arguments_are_named",
    "plots/test_output_report.py::test_the_section_is_of_the_surf_zone",
    "case/test_case.py",
    "cli/test_commands.py::test_a_run_leaves_a_result_that_reruns_and_is_read_without_firedrake",
)


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    """Mark the quick tests. If they are asked for, an entry that names none is an error."""
    unused = set(QUICK)
    for item in items:
        name = item.nodeid.removeprefix("tests/")
        for entry in QUICK:
            if name == entry or name.startswith((f"{entry}/", f"{entry}::", f"{entry}[")):
                unused.discard(entry)
                if not item.get_closest_marker("two_ranks"):
                    item.add_marker(pytest.mark.quick)
    is_whole = config.args_source != pytest.Config.ArgsSource.ARGS
    if unused and is_whole and config.getoption("markexpr") == "quick":
        raise pytest.UsageError(f"QUICK in tests/conftest.py names no test by {sorted(unused)}")


def pytest_configure(config: pytest.Config) -> None:
    """Let the scripts that tests start import the same helpers as the tests do."""
    folders = [*map(str, config.getini("pythonpath")), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, folders))


@pytest.fixture(scope="session")
def shared() -> Path:
    """The folder of reference cases and measurements, which lies beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("needs the reference cases and measurements in ../shared")
    return folder


@pytest.fixture(scope="session")
def swan() -> None:
    """Puts SWAN on the PATH. If it is missing, micromamba installs it beside Python, once."""
    if shutil.which("swan.exe"):
        return
    home = Path(sys.prefix, "swan")
    with Path(sys.prefix, "swan.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (home / "alone/swan.exe").exists():
            if not shutil.which("micromamba"):
                pytest.skip("needs SWAN, as swan.exe on the PATH, or micromamba to install it")
            words = "create", "-y", "-q", "-p", home, "-c", "conda-forge", "swan=41.51"
            subprocess.run(["micromamba", *words], check=True)
            (home / "alone").mkdir()  # its own bin has another MPI
            (home / "alone/swan.exe").symlink_to(home / "bin/swan.exe")
    os.environ["PATH"] += os.pathsep + str(home / "alone")


@pytest.fixture
def fallback_runs(monkeypatch: pytest.MonkeyPatch) -> list[tuple[str, object]]:
    """Each time that Firedrake stands in for the kernels: the function's name, and its UFL."""
    from wavecurrent.kernels import fallback

    runs = []

    def watched(name, build):
        def build_watched(what, *arguments):
            run = build(what, *arguments)
            return lambda: (runs.append((name, what)), run())

        return build_watched

    for name in ("addition", "interpolation"):
        monkeypatch.setattr(fallback, name, watched(name, getattr(fallback, name)))
    return runs
