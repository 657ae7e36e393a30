"""The arguments of `wavecurrent fit`. They are read before Firedrake is."""

import argparse
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from shlex import join
from typing import Any


@dataclass(frozen=True)
class Request:
    """What to fit, and to which measurements."""

    data: Path
    vary: list[str]
    bounds: dict[str, tuple[float, float]]
    sigmas: dict[str, float]
    lengths: dict[str, float]
    iterations: int | None

    @classmethod
    def of(cls, options: argparse.Namespace) -> "Request":
        vary = list(dict.fromkeys(options.vary))
        by_key = dict(options.bounds), dict(options.sigma), dict(options.length)
        return cls(options.data, vary, *by_key, options.iterations)

    def command(self, case: Path, out: Path) -> str:
        """The command line that asks the same of another case, with the usual iterations."""
        words = ["wavecurrent", "fit", str(case), str(self.data)]
        words += ["--vary", ",".join(self.vary)] if self.vary else []
        for key, (low, high) in self.bounds.items():
            words += ["--bounds", f"{key}={low},{high}"]
        for flag, values in ("--sigma", self.sigmas), ("--length", self.lengths):
            words += [word for key, value in values.items() for word in (flag, f"{key}={value}")]
        return join([*words, "--out", str(out)])


def add_fit_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that `Request.of` reads."""
    parser.add_argument(
        "data",
        type=Path,
        metavar="DATA.csv",
        help="a points file for probe, with measured columns named as probe names them",
    )
    parser.add_argument(
        "--vary",
        action="extend",
        type=_keys,
        default=[],
        metavar="KEY",
        help="a key to fit, such as drag.z0, or bed; may be repeated, or list keys with commas",
    )
    for flag, form, example, about in (
        ("--bounds", "KEY=LOW,HIGH", "drag.z0=1e-4,0.01", "a key's range; for bed, its change's"),
        ("--sigma", "KEY=VALUE", "bed=0.5", "the expected size of a map's change"),
        ("--length", "KEY=METRES", "bed=30", "the distance over which a map's change is smooth"),
    ):
        parser.add_argument(
            flag,
            action="append",
            type=_numbers_of_key(form, example),
            default=[],
            metavar=form,
            help=f"{about}, such as {example}; may be repeated",
        )
    parser.add_argument(
        "--iterations", type=_count, metavar="N", help="the most iterations that the fit may take"
    )


def _keys(text: str) -> list[str]:
    keys = [key.strip() for key in text.split(",") if key.strip()]
    if not keys or "=" in text:
        advice = "; --set gives a key its first guess" if keys else ""
        raise argparse.ArgumentTypeError(f"takes keys such as drag.z0, not {text!r}{advice}")
    return keys


def _numbers_of_key(form: str, example: str) -> Callable[[str], tuple[str, Any]]:
    """A reader of a key with a number, or with several if the `form` has commas."""

    def read(text: str) -> tuple[str, Any]:
        key, _, rest = (part.strip() for part in text.partition("="))
        try:
            numbers = tuple(map(float, rest.split(",")))
        except ValueError:
            numbers = ()
        if not key or len(numbers) != form.count(",") + 1 or any(map(math.isnan, numbers)):
            raise argparse.ArgumentTypeError(f"takes {form}, such as {example}, not {text!r}")
        return key, numbers if len(numbers) > 1 else numbers[0]

    return read


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"takes a whole number from 1 up, not {text!r}")
    return int(text)
