"""`wavecurrent plot`: the figures of a result, and a page that shows them."""

from __future__ import annotations

import os
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from wavecurrent.base.errors import InputError
from wavecurrent.base.fit_data import FitData
from wavecurrent.output.files import MEAN_NAME, PAGE_NAME
from wavecurrent.output.fit_files import read_fit
from wavecurrent.output.stations import STATIONS_NAME, is_series
from wavecurrent.output.stored import StoredResult, mean_of
from wavecurrent.output.summary import read_summary
from wavecurrent.plots.animation import animation_html
from wavecurrent.plots.budget_figures import budget_plates
from wavecurrent.plots.fit_figures import fit_plates
from wavecurrent.plots.fit_page import fit_html
from wavecurrent.plots.maps import map_plates
from wavecurrent.plots.page import moment_of, paragraph, write_page
from wavecurrent.plots.series import series_plate
from wavecurrent.plots.station_figures import station_plates, station_table
from wavecurrent.plots.station_series import StationSeries, read_series
from wavecurrent.plots.style import Plate
from wavecurrent.plots.tracer_figures import tracer_plates
from wavecurrent.plots.transects import transect_plates

_LABELS = {
    "cells": "horizontal cells",
    "max_speed": "greatest speed (m/s)",
    "mean_error": "error of the mean over time (relative RMS)",
    "mesh_error": "error from the mesh (relative RMS of the depth-mean current)",
    "steady": "a steady state",
    "peak_memory_mb": "peak memory (MB)",
    "volume_error": "volume error (relative)",
}


def plot(directory: str | os.PathLike[str]) -> list[Path]:
    """Draw the last time of a result into its folder. Returns report.html, then the figures.

    A run in time also gets an animation and series. Its mean over time is drawn too, in its own
    folder, and those files come last. The page of a fit begins with what the fit found.
    """
    folder = Path(directory)
    mean = mean_of(folder)
    with StoredResult(folder) as stored:
        for name in (
            n for n, field in stored.fields.items() if field.bounded or not stored.layered[n]
        ):
            layers = range(len(stored.sigma) - 1) if stored.layered[name] else [None]
            if not all(np.isfinite(stored.read(name, layer=n)).all() for n in layers):
                raise InputError(f"{stored.path} cannot be drawn: the solve left NaN in {name}")
        summary = read_summary(folder)
        notes = summary.pop("notes", stored.notes)
        moment = moment_of(stored)
        lead = "The last record: " if len(stored.times) > 1 else ""
        fit = read_fit(folder)
        above = fit_html(stored, fit) if fit else []
        above.append(paragraph(lead + moment, warning=stored.unconverged))
        if isinstance(error := summary.get("mesh_error"), float):
            above.append(paragraph(f"The mesh's error in the current is about {error:.1%} (RMS)."))
        above += [paragraph(f"Warning: {note}", warning=True) for note in notes]
        if mean:
            above.append(f'<p>See also <a href="{MEAN_NAME}/{PAGE_NAME}">the mean</a>.</p>')
        stations = None
        if len(stored.times) > 1:
            try:
                if is_series(folder / STATIONS_NAME):
                    stations = read_series(folder / STATIONS_NAME, stored)
            except InputError as problem:
                above.append(paragraph(f"The stations are not drawn: {problem}", warning=True))
            above.append(animation_html(stored, stations))
        tables = [*(station_table(stations) if stations else []), *_summary_table(summary)]
        plates = _plates(stored, stations, fit)
        paths = write_page(folder, stored.title, moment, plates, above, tables)
    return paths + (plot(mean) if mean else [])


def _plates(
    stored: StoredResult, stations: StationSeries | None, fit: FitData | None
) -> Iterator[Plate]:
    if fit:
        yield from fit_plates(stored, fit)
    if stations:
        yield from station_plates(stored, stations)
    yield from transect_plates(stored) if stored.grid.dimension == 1 else map_plates(stored)
    yield from tracer_plates(stored)
    yield from budget_plates(stored)
    if len(stored.times) > 1:
        yield series_plate(stored)


def _summary_table(summary: dict[str, Any]) -> list[str]:
    if not summary:
        return []
    rows = [
        f"<tr><th>{escape(_LABELS.get(key, key.replace('_', ' ')))}</th>"
        f"<td>{escape(_in_words(value))}</td></tr>"
        for key, value in summary.items()
    ]
    return ["<h2>The run</h2>", "<table>", *rows, "</table>"]


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_in_words(item)}" for key, item in value.items())
    if isinstance(value, list):
        return "; ".join(map(_in_words, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.3g}"
    return "unknown" if value is None else str(value)
