"""Runs SWAN in a folder, and turns its failures into errors."""

import os
import re
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from wavecurrent.base.errors import SwanError

_OF_OUR_MPI = ("OMPI_", "PMIX_", "PMI_", "PRTE_", "OPAL_", "HYDRA_", "ORTE_")
_FAULT = re.compile(r"(?m)^.*\*\* *(?:Error|Severe error|Terminating error).*$")
_HARMLESS = "number of cells around"  # a vertex has fewer than 4 or more than 10
_ACCURACY = re.compile(r"accuracy OK in +([\d.]+) %")


def run_swan(
    program: Sequence[str], folder: Path, timeout: float, say: Callable[[str], None]
) -> float:
    """Run the file INPUT. Returns the share of the wet points that converged, in percent.

    It is stopped if it prints nothing for `timeout` seconds.
    """
    for name in ("PRINT", "Errfile", "norm_end"):
        (folder / name).unlink(missing_ok=True)
    screen = folder / "screen.txt"
    try:
        with screen.open("w") as output:
            status = _wait(_start(program, folder, output), folder, timeout, say)
    except OSError as error:
        raise SwanError(f"SWAN could not be started as {program[0]}: {error.strerror}") from error
    printed = _text(folder / "PRINT") + _text(folder / "PRINT-001")
    faults = [line for line in _FAULT.findall(printed) if _HARMLESS not in line]
    if status is None:
        problem = f"printed nothing for {timeout:g} s, and was stopped; if it is only slow, raise "
        problem += "waves.timeout"
    elif faults:
        problem = f"reports {' '.join(faults[0].split()).strip('* ')!r:.300}"
    elif status:
        last = " ".join(_text(screen).split())[-300:]
        problem = f"ended with status {status}" + (f", after {last!r}" if last else "")
    else:
        return float([100, *_ACCURACY.findall(printed)][-1])
    raise SwanError(f"SWAN {problem}. Its files are in {folder}")


def _start(program: Sequence[str], folder: Path, output: object) -> subprocess.Popen[bytes]:
    """In a process group of its own, and with no sign of the MPI job that this may be part of."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(_OF_OUR_MPI) or "ALLOW_RUN_AS_ROOT" in name
    }
    return subprocess.Popen(  # type: ignore[call-overload]
        program,
        cwd=folder,
        env=kept | {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y"},
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=subprocess.STDOUT,
        start_new_session=True,
    )


def _wait(
    process: subprocess.Popen[bytes], folder: Path, timeout: float, say: Callable[[str], None]
) -> int | None:
    """Its exit status, or None if it fell silent. It does not outlive this call."""
    size, heard = 0, time.monotonic()
    try:
        while time.monotonic() - heard < timeout:
            with suppress(subprocess.TimeoutExpired):
                return process.wait(min(timeout, 2))
            with suppress(FileNotFoundError):
                if (now := sum(file.stat().st_size for file in folder.iterdir())) != size:
                    size, heard = now, time.monotonic()
                    done = re.findall(r"iteration +(\d+)", _text(folder / "screen.txt"))
                    say(f"SWAN, iteration {done[-1]}" if done else "SWAN is running")
        return None
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
