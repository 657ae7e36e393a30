"""The `wavecurrent` command. Each subcommand imports what it needs, since Firedrake is slow to."""

import argparse
import math
import os
import sys
import tomllib
import traceback
from collections.abc import Sequence
from importlib import metadata, resources
from pathlib import Path
from typing import NoReturn

from wavecurrent.base.errors import InputError, SolveError
from wavecurrent.base.requirements import UnsupportedInstall
from wavecurrent.cli.console import Console
from wavecurrent.cli.fit_request import Request, add_fit_arguments
from wavecurrent.cli.startup import start_firedrake

DEFAULT_DEMO = "barred_beach"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 when done, 1 if the solve failed, and 2 for bad input."""
    console = Console()
    words = list(sys.argv[1:] if arguments is None else arguments)
    with console.ending_on_signals():
        try:
            options = _parser().parse_args(words)
            try:
                options.command(options, console)
            except SystemExit as error:  # from a user's term; the other ranks would wait for ever
                raise RuntimeError(f"the case's own code called exit({error.code!r})") from error
        except BrokenPipeError:  # as from `probe ... | head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except Exception as error:
            status, problem = _verdict(error)
            where = traceback.format_exc() if "--debug" in words else ""
            return console.fail(where + console.last_words(problem), status)
    return 0


def _verdict(error: BaseException) -> tuple[int, str]:
    if type(error).__module__.startswith("petsc4py") and error.__cause__:  # from a callback
        return _verdict(error.__cause__)
    if isinstance(error, InputError):
        return 2, str(error)
    if isinstance(error, SolveError | OSError | UnsupportedInstall):
        return 1, str(error)
    if isinstance(error, MemoryError):
        return 1, "out of memory; use fewer cells or layers"
    return 1, f"unexpected {type(error).__name__}: {str(error):.300} (--debug shows where)"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def _parser() -> argparse.ArgumentParser:
    debug = _Parser(add_help=False)
    debug.add_argument("--debug", action="store_true", help="show the traceback of an error")
    case = _Parser(add_help=False)
    case.add_argument("case", type=Path, metavar="CASE", help="a TOML case file")
    changes = _Parser(add_help=False)
    changes.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a key of the case, such as waves.period=8; may be repeated",
    )
    out = _Parser(add_help=False)
    out.add_argument(
        "--out", type=Path, metavar="DIR", help="the result folder (default: named after the case)"
    )
    result = _Parser(add_help=False)
    result.add_argument("directory", type=Path, metavar="DIR", help="the result folder of a run")

    parser = _Parser(
        prog="wavecurrent",
        description="Three-dimensional wave-driven currents of beaches and coasts.",
        epilog="Try: wavecurrent demo. Exit status: 0 done, 1 the solve failed, 2 bad input.",
        parents=[debug],
    )
    parser.add_argument("--version", action="version", version=metadata.version("wavecurrent"))
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    added = {}
    for name, command, parents in (
        ("run", _run, [case, changes, out]),
        ("check", _check, [case, changes]),
        ("probe", _probe, [result]),
        ("plot", _plot, [result]),
        ("compare", _compare, [case, changes, out]),
        ("fit", _fit, [case, changes, out]),
        ("demo", _demo, [out, changes]),
    ):
        about = command.__doc__
        added[name] = commands.add_parser(
            name, help=about, description=about, parents=[*parents, debug]
        )
        added[name].set_defaults(command=command)
    added["run"].add_argument(
        "--restart", action="store_true", help="go on from the latest checkpoint in DIR"
    )
    added["check"].add_argument(
        "--plot",
        type=Path,
        metavar="FILE.png",
        help="also draw the mesh, bed, boundaries, waves and expected surf zone",
    )
    added["probe"].add_argument(
        "points",
        type=Path,
        metavar="POINTS.csv",
        help="columns x and y, or lon and lat; and z, height or sigma",
    )
    added["probe"].add_argument(
        "--time", type=float, metavar="T", help="in seconds (default: the last)"
    )
    add_fit_arguments(added["fit"])
    added["demo"].add_argument(
        "name", nargs="?", default=DEFAULT_DEMO, metavar="NAME", help="default: %(default)s"
    )
    return parser


def _run(options: argparse.Namespace, console: Console) -> None:
    """solve a case, on one rank or under mpiexec"""
    start_firedrake(console)
    from wavecurrent.cli.run import run

    out = options.out or Path(options.case.stem)
    run(options.case, options.set, out, console, options.restart)


def _check(options: argparse.Namespace, console: Console) -> None:
    """read every input of a case and print it resolved, without solving"""
    start_firedrake(console)
    from wavecurrent.cli.run import check

    if options.plot:  # first, since the picture may show why the case is then refused
        from wavecurrent.cli.preview import plot_case

        plot_case(options.case, options.set, options.plot)
        console.say(f"# Wrote {options.plot}")
    check(options.case, options.set, console)


def _compare(options: argparse.Namespace, console: Console) -> None:
    """run a case under each formulation, then tabulate and plot the differences"""
    start_firedrake(console)
    from wavecurrent.cli.compare import compare

    compare(options.case, options.set, options.out or Path(f"{options.case.stem}_compare"), console)


def _fit(options: argparse.Namespace, console: Console) -> None:
    """fit keys of a steady case, or its bed, to measurements; with no --vary, score the case"""
    start_firedrake(console)
    from wavecurrent.cli.fit import fit_case

    out = options.out or Path(f"{options.case.stem}_fit")
    fit_case(options.case, options.set, Request.of(options), out, console)


def _probe(options: argparse.Namespace, console: Console) -> None:
    """print the fields of a result at points, as CSV"""
    from wavecurrent.output.probe import probe_csv

    if options.time is not None and not math.isfinite(options.time):
        raise InputError(f"--time must be a finite number of seconds, not {options.time}")
    if console.is_first:
        console.say(probe_csv(options.directory, options.points, options.time).removesuffix("\n"))


def _plot(options: argparse.Namespace, console: Console) -> None:
    """write report.html and PNG figures into a result folder"""
    from wavecurrent.plots.report import plot

    if console.is_first:
        console.say("\n".join(f"Wrote {path}" for path in plot(options.directory)))


def _demo(options: argparse.Namespace, console: Console) -> None:
    """run a packaged demo, plot it, and leave its case and data files to edit"""
    folder = Path(str(resources.files("wavecurrent.demos")))
    demos = {path.stem: path for path in sorted(folder.glob("*.toml"))}
    if options.name not in demos:
        raise InputError(f"there is no demo {options.name!r}; the demos are {', '.join(demos)}")
    start_firedrake(console)
    from wavecurrent.cli.run import run
    from wavecurrent.output.files import drafted

    case, out = demos[options.name], options.out or Path(options.name)
    names, again = [case.name], f"run {out / case.name}"
    if (data := folder / f"{case.stem}_data.csv").exists():  # measurements, to find the bed from
        from wavecurrent.cli.fit import fit_case

        fit_case(case, options.set, Request(data, ["bed"], {}, {}, {}, None), out, console)
        names, again = [*names, data.name], f"fit {out / case.name} {out / data.name} --vary bed"
    else:
        run(case, options.set, out, console)
        _plot(argparse.Namespace(directory=out), console)
    if console.is_first:
        tables = [t for t in tomllib.loads(case.read_text("utf-8")).values() if type(t) is dict]
        for name in *names, *(t[key] for t in tables for key in ("file", "boundary") if key in t):
            copy, packaged = out / name, (folder / name).read_bytes()
            if not copy.exists():
                with drafted(copy) as draft:
                    draft.write_bytes(packaged)
            elif copy.read_bytes() != packaged:
                console.say(f"note: {copy} has edits, which were kept but not used")
        copy = out / case.name
        console.say(f"To change the case, edit {copy}, then: wavecurrent {again} --out {out}")
