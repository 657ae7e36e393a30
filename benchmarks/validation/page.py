"""The tables of the page, each between the comments `<!-- NAME -->` and `<!-- end -->`."""

import re

import numpy as np
from scipy.stats import spearmanr

from validation import duck, flumes, scores, table_2


def tables(skill, solutions):
    return {
        "skill": _table(*skill.table()),
        "details": _table(*skill.details_table()),
        "constants": _table(*skill.constants_table()),
        "pairs": _table(*skill.pairs_table()),
        "ranks": _ranks(solutions),
        "formulations": _of_errors(scores.of_formulations(solutions)),
        "gamma": _gamma(solutions),
    }


def rewrite(path, tables):
    text = path.read_text()
    for name, table in tables.items():
        place = re.search(f"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        if not place:
            raise ValueError(f"{path} has no place for the table {name!r}")
        text = f"{text[: place.start(1)]}\n{table}\n\n{text[place.end(1) :]}"
    path.write_text(text)


def _table(header, rows):
    def line(cells):
        words = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells)
        return f"| {' | '.join(words)} |"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def _of_errors(rows):
    names = next(iter(rows.values()))
    return _table(["", *names], [[label, *row.values()] for label, row in rows.items()])


def _ranks(solutions):
    paper, rows = np.array([row[2:] for row in table_2.RUNS]), []
    for label, runs in duck.READINGS.items():
        ours = [duck.current_errors(solutions, run) for run in runs]
        ranks = (spearmanr([e[n] for e in ours], paper[:, i])[0] for i, n in enumerate("uv"))
        rows.append([label, *ranks, *ours[0].values()])
    return _table(["", "Rank correlation, u", "v", "Error of Run 1, u", "v"], rows)


def _gamma(solutions):
    rows = []
    for (closure, gamma), run in flumes.GAMMA_RUNS.items():
        u = solutions.at(run, np.array(flumes.GAMMA_X)[:, None], sigma=[-0.9, -0.5, -0.02])["u"]
        rows.append([f"`{closure}`", gamma, *(", ".join(f"{a:.2f}" for a in at) for at in u)])
    return _table(["Closure", "Gamma", *(f"x = {x} m" for x in flumes.GAMMA_X)], rows)
