"""Making sure that a folder is one that a run may write, and that no other run is writing it."""

import fcntl
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from wavecurrent.base.errors import InputError
from wavecurrent.output.files import CASE_NAME, RESULT_NAME, draft_of
from wavecurrent.output.layout import on_root
from wavecurrent.output.ownership import holds_result, is_run

PATIENCE = 10.0  # s: the ranks of a killed mpiexec outlive it by a moment


def _is_result(path: Path) -> bool:
    return holds_result(path) and (is_run(path) or not (path / CASE_NAME).exists())


def claim(path: Path, is_ours: Callable[[Path], bool] = _is_result, kind: str = "a result") -> None:
    """Make sure that the folder can be written, and that it is new, empty or of our `kind`."""
    try:
        existing = next(folder for folder in (path, *path.absolute().parents) if folder.exists())
        if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
            raise InputError(
                f"{existing} is not a folder that you can write to; give another --out"
            )
        contents = set(path.iterdir()) - {draft_of(path / RESULT_NAME)} if path.exists() else ()
        if contents and not is_ours(path):
            raise InputError(f"{path} holds files that are not {kind}; give another --out")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; give another --out") from error


@contextmanager
def held(path: Path, comm: Any, *as_what: Any) -> Iterator[None]:
    """`claim` a folder, and keep other runs out of it until the process ends. Collective."""
    on_root(comm, claim, path, *as_what)
    with ExitStack() as stack:
        on_root(comm, _lock, path, stack)
        yield


def _lock(path: Path, stack: ExitStack) -> None:
    for folder in reversed((path, *path.parents)):
        if not folder.exists():
            folder.mkdir(exist_ok=True)
            stack.callback(_remove_if_empty, folder)
    handle = os.open(path, os.O_RDONLY)
    stack.callback(os.close, handle)
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            return fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                message = f"another run is writing {path}; end that one, or give another --out"
                raise InputError(message) from None
            time.sleep(0.1)
        except OSError:  # a file system without locks
            return


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
