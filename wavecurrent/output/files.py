"""What the files of a result share: their names, a version, and never being half written."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wavecurrent.base.errors import InputError

RESULT_NAME = "result.nc"
MEAN_NAME = "mean"  # the folder, within that of a run, of its mean over time
NUMBERED = "[0-9]" * 6  # matches the stem of a checkpoint or of a VTK file
PAGE_NAME = "report.html"
CASE_NAME = "case.toml"
SUMMARY_NAME = "summary.json"
VERSION_KEY = "wavecurrent_format"
VERSION = 1


class NewerFormat(InputError):
    """A file from a later version of wavecurrent."""


def check_version(path: Path, attributes: Mapping[str, Any]) -> None:
    """Refuse a file that another program wrote, or a later version of this one."""
    if VERSION_KEY not in attributes:
        raise InputError(f"{path} was not written by wavecurrent; give the output of a run")
    if attributes[VERSION_KEY] > VERSION:
        raise NewerFormat(
            f"{path} has format {attributes[VERSION_KEY]}, and this wavecurrent reads up to "
            f"format {VERSION}; upgrade wavecurrent"
        )


def draft_of(path: Path) -> Path:
    """The name under which `path` is written until it is whole."""
    return path.with_name(path.name + ".part")


def publish(path: Path) -> None:
    """Give a finished draft its real name, once its bytes are on the disk."""
    flush(draft_of(path))
    draft_of(path).replace(path)


def flush(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Name the file and the fix in an error from writing it."""
    try:
        yield
    except (OSError, RuntimeError) as error:  # netCDF4 reports a full disk as the second
        fix = "allow writing there" if isinstance(error, PermissionError) else "check the disk"
        reason = getattr(error, "strerror", None) or str(error)
        if re.search("space|quota|too large", reason):
            fix = "make room on the disk"
        named = OSError(f"cannot write {path} ({reason}); {fix}")
        named.errno = getattr(error, "errno", None)
        raise named from error


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """The file to write in place of `path`. It takes that name unless the block fails."""
    try:
        with writing(path):
            yield draft_of(path)
            publish(path)
    except BaseException:
        draft_of(path).unlink(missing_ok=True)
        raise


def save_text(path: Path, text: str) -> None:
    with drafted(path) as draft:
        draft.write_text(text, encoding="utf-8")
