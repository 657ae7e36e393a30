"""The table and the report of several runs of one case, each in a folder of its own."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import ExitStack
from html import escape
from pathlib import Path
from typing import Any

from wavecurrent.output.differences import differences, extremes
from wavecurrent.output.files import save_text
from wavecurrent.output.ownership import remove_page
from wavecurrent.output.spreadsheets import as_csv
from wavecurrent.output.stored import StoredResult, mean_of
from wavecurrent.output.summary import read_summary
from wavecurrent.plots.comparison_figures import comparison_plates
from wavecurrent.plots.page import moment_of, paragraph, write_page

TABLE_NAME = "comparison.csv"

# The name of each number in the CSV, then its label and format for people.
_NUMBERS = {
    "iterations": ("iterations", "d"),
    "seconds": ("seconds, with compiling", ".1f"),
    "max_setup": ("greatest set-up (m)", "#.3g"),
    "max_mean_current": ("greatest depth-mean current (m/s)", "#.3g"),
    "max_bed_current": ("greatest near-bed current (m/s)", "#.3g"),
    "max_surface_current": ("greatest surface current (m/s)", "#.3g"),
    "eta_difference": ("difference in level", ".1%"),
    "mean_current_difference": ("difference in depth-mean current", ".1%"),
    "current_difference": ("difference in 3D current", ".1%"),
}
_COLUMNS = ("formulation", "converged", *_NUMBERS, "reference", "failure")

Row = dict[str, Any]


def is_comparison(folder: Path) -> bool:
    table = folder / TABLE_NAME
    return table.is_file() and table.read_bytes().startswith(",".join(_COLUMNS[:5]).encode())


def begin_comparison(folder: Path) -> None:
    """Mark the folder as a comparison, by a table with no rows, in place of an earlier one."""
    folder.mkdir(parents=True, exist_ok=True)
    save_text(folder / TABLE_NAME, as_csv([_COLUMNS]))
    remove_page(folder)


def write_comparison(folder: Path, failures: Mapping[str, str], title: str, level: float) -> str:
    """Write the table, the figures and the page. Returns the table as text for a terminal.

    `failures` has the name of each run's folder, with why it failed or "". The first run that did
    not fail is the reference. `level` is that of still water. Runs that have a mean over time are
    compared by it, since eddies differ by chance at any one moment.
    """
    with ExitStack() as stack:
        results = {
            name: stack.enter_context(StoredResult(mean_of(folder / name) or folder / name))
            for name, failure in failures.items()
            if not failure
        }
        reference = next(iter(results), "")
        rows = [_row(folder, name, failure) for name, failure in failures.items()]
        for row in rows:
            if stored := results.get(row["formulation"]):
                row |= extremes(stored, level) | differences(stored, results[reference], level)
                row["reference"] = reference
        cells = ([row.get(column, "") for column in _COLUMNS] for row in rows)
        save_text(folder / TABLE_NAME, as_csv([_COLUMNS, *cells]))

        table = _for_people(rows)
        moment = moment_of(results[reference]) if results else "No formulation gave a result"
        meaning = (
            f"A difference is the RMS of the difference from {reference}, over the RMS of "
            f"{reference}, weighted by wet volume."
            if results
            else ""
        )
        warnings = [f"{name} failed: {failure}" for name, failure in failures.items() if failure]
        warnings += [f"Under {row['formulation']}: {n}" for row in rows for n in row["notes"]]
        above = [paragraph(moment), *_as_html(table), paragraph(meaning)]
        above += [paragraph(warning, warning=True) for warning in warnings]
        plates = comparison_plates(results, list(failures))
        write_page(folder, title or "The formulations compared", moment, plates, above)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [
        "  ".join([label.ljust(widths[0]), *map(str.rjust, values, widths[1:])]).rstrip()
        for label, *values in table
    ]
    return "\n".join(filter(None, [*lines, meaning]))


def _row(folder: Path, name: str, failure: str) -> Row:
    summary = read_summary(folder / name)
    return {
        "formulation": name,
        "converged": "false" if failure else "true",
        "is_stand_in": "mean_error" in summary,  # a mean, for want of a steady state
        "iterations": summary["iterations"],
        "seconds": summary["seconds"]["total"],
        "failure": failure,
        "notes": summary.get("notes", ()),
    }


def _for_people(rows: list[Row]) -> list[list[str]]:
    """The table with a column for each run."""
    table = [["", *(row["formulation"] for row in rows)]]
    ends = ["FAILED" if r["failure"] else "a mean" if r["is_stand_in"] else "yes" for r in rows]
    table.append(["converged", *ends])
    for key, (label, form) in _NUMBERS.items():
        values = (row.get(key, math.nan) for row in rows)
        table.append([label, *("-" if math.isnan(v) else format(v, form) for v in values)])
    return table


def _as_html(table: list[list[str]]) -> list[str]:
    lines = []
    for number, (label, *values) in enumerate(table):
        tag = "td" if number else "th"
        cells = "".join(f"<{tag}>{escape(value)}</{tag}>" for value in values)
        lines.append(f"<tr><th>{escape(label)}</th>{cells}</tr>")
    return ['<table class="wide">', *lines, "</table>"]
