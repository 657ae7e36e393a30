"""Telling wavecurrent's files from the user's, so that only ours are replaced or removed."""

from __future__ import annotations

import re
from pathlib import Path

import netCDF4

from wavecurrent.base.errors import InputError
from wavecurrent.output.files import (
    CASE_NAME,
    MEAN_NAME,
    NUMBERED,
    PAGE_NAME,
    RESULT_NAME,
    SUMMARY_NAME,
    VERSION_KEY,
    draft_of,
)

CASE_MARK = "# The case as wavecurrent resolved it, with its defaults written out.\n"
PAGE_MARK = '<meta name="generator" content="wavecurrent">'
FIGURE_MARK = "drawn by wavecurrent"
FIT_NAMES = "fit.json", "fit_points.csv", "fit_maps.csv"


def has_mark(path: Path, mark: str) -> bool:
    """Whether this text is near the top of the file."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return mark.strip().encode() in file.read(400)


def is_run(folder: Path) -> bool:
    """Whether a case was run into the folder."""
    return has_mark(folder / CASE_NAME, CASE_MARK)


def holds_result(folder: Path) -> bool:
    """Whether its result.nc is ours. That of a run counts even if it is damaged or gone."""
    if is_run(folder) and (folder / SUMMARY_NAME).exists():
        return True
    try:
        with netCDF4.Dataset(folder / RESULT_NAME) as file:
            return VERSION_KEY in file.ncattrs()
    except OSError:
        return False


def not_ours(path: Path) -> InputError:
    return InputError(f"{path} would be replaced, but wavecurrent did not write it; move it away")


def figures_of(page: Path) -> set[Path]:
    """The figure files that a report of ours shows."""
    text = page.read_text(errors="replace") if has_mark(page, PAGE_MARK) else ""
    return {page.with_name(name) for name in re.findall(r'<img src="(\w+\.png)"', text)}


def remove_page(folder: Path) -> None:
    """Remove a report and its figures, which would pass for those of a later run."""
    if has_mark(page := folder / PAGE_NAME, PAGE_MARK):
        for path in *figures_of(page), page:
            path.unlink(missing_ok=True)


def remove_drafts(folder: Path) -> None:
    """Remove the files that a killed run had not finished."""
    names = [RESULT_NAME, "result.pvd", f"vtk/{NUMBERED}.vtu", PAGE_NAME, "*.png"]
    names += [f"{MEAN_NAME}/{name}" for name in names]
    names += [f"checkpoints/{NUMBERED}.h5", "stations.csv", CASE_NAME, SUMMARY_NAME, *FIT_NAMES]
    for name in names:
        for path in folder.glob(str(draft_of(Path(name)))):
            path.unlink()
