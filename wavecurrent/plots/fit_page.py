"""What report.html says of a fit: its misfit, its warnings, and its tables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape

from wavecurrent.base.fit_data import FitData
from wavecurrent.output.fit_files import MAPS_NAME
from wavecurrent.output.stored import StoredResult
from wavecurrent.plots.fit_figures import is_score
from wavecurrent.plots.fit_map_figures import drawable_maps
from wavecurrent.plots.page import paragraph


def fit_html(stored: StoredResult, fit: FitData) -> list[str]:
    """The paragraphs and tables with which the page of a fit begins."""
    warnings = [f"Warning: {note}" for note in fit.notes]
    if not fit.finished:
        warnings.insert(0, "NOT FINISHED: this is the best that the fit had found so far.")
    elif not fit.converged:
        warnings.insert(0, "NOT CONVERGED: the fit ended before it had found the least misfit.")
    if len(drawable_maps(stored, fit)) < len(fit.maps):
        warnings.append(f"The maps are not drawn: {MAPS_NAME} does not match the result's cells.")
    return [
        paragraph(_misfit_in_words(fit)),
        *(paragraph(text, warning=True) for text in warnings),
        *_numbers_table(fit),
        *_errors_table(fit),
    ]


def _misfit_in_words(fit: FitData) -> str:
    count, states = sum(len(data.measured) for data in fit.columns.values()), len(fit.sea_states)
    before, after = _shown(fit.misfit_before), _shown(fit.misfit_after)
    if is_score(fit):
        text = f"Nothing was varied. The misfit is {after}"
    else:
        text = f"The fit took the misfit from {before} to {after}"
    text += f", over {count:,} measurement{'s' * (count != 1)}"
    text += f" in {states} sea states." if states > 1 else "."
    text += f" Errors of the size of their sigma would give about {_shown(count / 2)}."
    return text + (" The result is that of the first sea state." if states > 1 else "")


def _numbers_table(fit: FitData) -> list[str]:
    unknown = "left open by the data" if fit.finished else "not yet known"
    rows = [
        [key, _shown(start), _shown(value), unknown if sigma is None else _shown(sigma, 2)]
        for key, (value, sigma, start) in fit.values.items()
    ]
    return _table(["varied", "start", "fitted", "sigma"], rows)


def _errors_table(fit: FitData) -> list[str]:
    errors = ["RMS error"] if is_score(fit) else ["RMS error before", "RMS error after"]
    rows = []
    for name, data in fit.columns.items():
        models = [data.before, data.after][-len(errors) :]
        sizes = [_shown(data.error(model), 3) for model in models]
        rows.append([name, data.units, f"{len(data.measured):,}", *sizes])
    return _table(["measured", "units", "count", *errors], rows)


def _table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr><{tag}>" + f"</{tag}><{tag}>".join(map(escape, cells)) + f"</{tag}></tr>"

    lines = [line("th", heads), *(line("td", row) for row in rows)]
    return ['<table style="margin: 1.5rem 0">', *lines, "</table>"] if rows else []


def _shown(value: float, figures: int = 4) -> str:
    if not math.isfinite(value):
        return "unknown"
    return f"{value:,.0f}" if 10 ** (figures - 1) <= abs(value) < 1e9 else f"{value:.{figures}g}"
