"""Runs the comparisons with measurements, and rewrites the tables and figures of their page."""

import argparse
import os
from pathlib import Path

from validation import figures, page, predictions, scores
from validation.skill import Skill
from validation.solving import Solutions

ROOT = Path(__file__).resolve().parents[1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds a folder for each set")
    parser.add_argument("--out", type=Path, default=ROOT / "out/validation", help="for the runs")
    parser.add_argument("--page", type=Path, default=ROOT / "docs/validation.md")
    parser.add_argument("--reuse", action="store_true", help="keep the runs that are in OUT")
    parser.add_argument("--processes", type=int, default=min(os.cpu_count() or 1, 8))
    options = parser.parse_args()
    os.environ.setdefault("PETSC_OPTIONS", "-options_left 0")  # or it takes our flags for its own
    how = {"reuse": options.reuse, "processes": options.processes}
    try:
        predictions.all_sets(options.data)
    except FileNotFoundError as error:
        parser.error(f"there is no {error.filename}; {options.page} says where the data are from")

    skill = Skill(options.data, options.out / "sets", **how)
    solutions = Solutions(options.data, options.out / "papers")
    solutions.solve(scores.runs(), **how)
    page.rewrite(options.page, page.tables(skill, solutions))
    figures.draw(skill, solutions, options.page.with_suffix(""))
    print(f"Rewrote {options.page}, and its figures")


if __name__ == "__main__":
    main()
