"""report.html, with its figures beside it."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Iterable
from html import escape
from pathlib import Path

import matplotlib.style

from wavecurrent.output.files import PAGE_NAME, drafted, save_text
from wavecurrent.output.ownership import FIGURE_MARK, PAGE_MARK, figures_of, has_mark, not_ours
from wavecurrent.output.stored import StoredResult
from wavecurrent.plots.sea import incident_waves
from wavecurrent.plots.style import STYLE, Plate, drawable

_ABOUT = {"Software": FIGURE_MARK}
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
{mark}
<title>{title}</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 60rem; margin: 2rem auto;
       padding: 0 1rem; }}
figure {{ margin: 2.5rem 0; break-inside: avoid; }}
img {{ max-width: 100%; }}
table {{ border-collapse: collapse; }}
th, td {{ border-bottom: 1px solid #ddd; padding: 0.2rem 2rem 0.2rem 0; text-align: left; }}
table.wide {{ font-size: 0.85rem; }}
.wide th, .wide td {{ padding-right: 0.8rem; }}
td {{ overflow-wrap: anywhere; }}
th {{ font-weight: normal; color: #555; }}
.warning {{ color: #b3261e; font-weight: bold; }}
</style>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>
"""


def moment_of(stored: StoredResult) -> str:
    """What the last record is, and the waves in it."""
    moment = "Steady state" if stored.steady else f"At {stored.times[-1]:g} s"
    if stored.mean_from is not None:
        moment = f"Mean from {stored.mean_from:g} to {stored.times[-1]:g} s"
    if stored.unconverged:
        moment = "NOT CONVERGED: the last iterate, not a steady state"
    return ". ".join(filter(None, [moment, incident_waves(stored)]))


def paragraph(text: str, warning: bool = False) -> str:
    return f'<p class="{"warning" if warning else "text"}">{escape(text)}</p>'


def write_page(
    folder: Path,
    title: str,
    moment: str,
    plates: Iterable[Plate],
    above: Iterable[str] = (),
    below: Iterable[str] = (),
) -> list[Path]:
    """Replace the folder's page and figures, and return their paths, the page first.

    `title` and `moment` are text, and head each figure. `above` and `below` are HTML.
    """
    page = folder / PAGE_NAME
    if page.exists() and not has_mark(page, PAGE_MARK):
        raise not_ours(page)
    body, earlier, figures = list(above), figures_of(page), {}
    with matplotlib.style.context(["default", STYLE]):
        lines = textwrap.wrap(title, 90, max_lines=2)
        lines = lines if drawable("".join(lines)) else []
        for number, (name, figure, caption, of_many_times) in enumerate(plates, 1):
            heading = lines + ([] if of_many_times else [moment])
            figure.suptitle("\n".join(heading), fontsize=10.5, parse_math=False)
            path = folder / f"{name}.png"
            if path.exists() and path not in earlier and not has_mark(path, FIGURE_MARK):
                raise not_ours(path)
            figures[path] = image = io.BytesIO()
            figure.savefig(image, format="png", bbox_inches="tight", metadata=_ABOUT)
            body.append(
                f'<figure><img src="{name}.png" alt="{escape(caption)}">\n'
                f"<figcaption><b>Figure {number}.</b> {escape(caption)}</figcaption></figure>"
            )
    title = escape(title or "wavecurrent result")
    text = _PAGE.format(mark=PAGE_MARK, title=title, body="\n".join([*body, *below]))
    for path, image in figures.items():  # nothing changes until all is drawn
        with drafted(path) as draft:
            draft.write_bytes(image.getvalue())
    save_text(page, text)
    for path in earlier - figures.keys():
        path.unlink(missing_ok=True)
    return [page, *figures]
