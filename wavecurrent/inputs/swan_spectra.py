"""SWAN's spectral files, 1D and 2D, as SPECOUT and NESTOUT write them and BOUNDSPEC reads them."""

import re
from pathlib import Path

import numpy as np

from wavecurrent.base.arrays import Array
from wavecurrent.base.errors import InputError
from wavecurrent.base.tables import MAX_MEGABYTES
from wavecurrent.base.text import read_text
from wavecurrent.inputs.dates import parse_dates
from wavecurrent.inputs.directions import check_convention, settle_convention, to_nautical
from wavecurrent.inputs.spectra import Spectra, circular_mean
from wavecurrent.inputs.wave_output import DENSITY, GRAVITY

MAX_DENSITIES = 20_000_000

_CONVENTIONS = {"NDIR": "nautical", "CDIR": "cartesian"}
_START = re.compile(r"(?im)^[^\S\n]*SWAN[^\S\n]+\d+(?:[^\S\n].*)?$")


def is_spectral(text: str) -> bool:
    head = text[:10_000]
    return bool(_START.search(head) and re.search(r"(?im)^[^\S\n]*([AR]FREQ|LOCATI|LONLAT)", head))


def read_spectra(path: str | Path, convention: str | None = None) -> Spectra:
    """Read a spectral file. It states its convention, and a `convention` must agree with it."""
    return parse_spectra(Path(path), read_text(Path(path), MAX_MEGABYTES), convention)


def parse_spectra(path: Path, text: str, convention: str | None) -> Spectra:
    check_convention(convention)
    if not (start := _START.search(text, 0, 10_000)):
        raise InputError(f"{path} is not a SWAN spectral file, which begins with 'SWAN 1'")
    lines = _Lines(path, text, text.count("\n", 0, start.end()) + 1)
    dated = lines.accept("TIME")
    if dated and lines.count("time coding") != 1:
        raise lines.error("only time coding 1 is read; write dates like 19870530.153000")
    place = lines.accept("LOCATIONS", "LONLAT")
    locations = lines.rows(lines.count("locations") if place else 0, 2)
    relative = lines.expect("AFREQ", "RFREQ") == "RFREQ"
    frequencies = lines.rows(lines.count("frequencies"), 1)[:, 0]
    if len(frequencies) < 2 or frequencies[0] < 1e-6 or (np.diff(frequencies) <= 0).any():
        raise lines.error("the frequencies above must be two or more, positive and rising")
    axis = lines.accept(*_CONVENTIONS)
    directions = lines.rows(lines.count("directions") if axis else 0, 1)[:, 0]
    steps = np.diff(np.unwrap(directions, period=360))
    if len(directions) and not (len(steps) and ((steps > 0).all() or (steps < 0).all())):
        raise lines.error("the directions above must be two or more, in order round the circle")
    lines.expect("QUANT")
    quantities = [
        (lines.take("a quantity")[0], lines.take("a unit")[0], lines.rows(1, 1)[0, 0])
        for _ in range(lines.count("quantities"))
    ]
    if not quantities or quantities[0][0] not in ("VADENS", "ENDENS"):
        raise lines.error("the first quantity must be VaDens or EnDens; write it with SPECOUT")
    shape = (len(frequencies), len(directions) or len(quantities))
    dates, data = _records(lines, bool(dated), len(locations) or 1, shape, bool(len(directions)))
    name, unit, exception = quantities[0]
    density = data if len(directions) else data[..., 0]
    density = np.where(density == exception, 0, density)
    if (density < 0).any():
        raise InputError(f"{path} has a negative density that is not its exception value")
    notes = [f"{path}: its frequencies are relative to the current"] if relative else []
    if name == "ENDENS" or unit.startswith("J"):
        density = density / (DENSITY * GRAVITY)
        notes.append(f"{path}: energy is turned into variance with a density of {DENSITY:g} kg/m3")
    coming_from = spread = bins = directional = None
    if len(directions):
        if "RAD" in unit:
            density = density * np.pi / 180
        bins = to_nautical(directions, settle_convention(_CONVENTIONS[axis], convention, path))
        widths = np.abs(np.gradient(np.unwrap(directions, period=360)))
        if widths.sum() > 360.5:  # the first direction is given again at the end
            if abs(abs(steps.sum()) - 360) > 0.01:
                raise InputError(f"{path}: its directions go round more than once; correct them")
            bins, widths, density = bins[:-1], widths[:-1], density[..., :-1]
        coming_from, spread = circular_mean(np.exp(1j * np.radians(bins)), density * widths)
        order = np.argsort(bins)
        bins, directional, density = bins[order], density[..., order], density @ widths
    else:
        for column, (name, _, exception) in enumerate(quantities):
            values = np.where(data[..., column] == exception, np.nan, data[..., column])
            if name in _CONVENTIONS:
                stated = settle_convention(_CONVENTIONS[name], convention, path)
                coming_from = to_nautical(values, stated)
            elif name.startswith(("DSPR", "DEGR", "POWER")):
                is_power = name.startswith(("DSPRP", "POWER"))
                spread = _spread_of_power(values) if is_power else values
    times = np.empty(0)
    if dated:
        times = parse_dates(list(dates.values()), lambda i: f"{path}, line {list(dates)[i]}")
    parts = str(path), times, frequencies, density, coming_from, spread, bins, directional
    return Spectra(*parts, tuple(notes), locations if len(locations) else None, place == "LONLAT")


def _records(
    lines: "_Lines", dated: bool, places: int, shape: tuple[int, int], scaled: bool
) -> tuple[dict[int, str], Array]:
    """The dates by their line, and the numbers by record, location, frequency and column."""
    dates: dict[int, str] = {}
    blocks: list[Array] = []
    while not blocks or (dated and lines.ahead):
        if (len(blocks) + places) * shape[0] * shape[1] > MAX_DENSITIES:
            raise lines.error(f"more than the limit of {MAX_DENSITIES:,} densities; write fewer")
        if dated:
            date = lines.take("a date")[0]
            dates[lines.number] = date
        for _ in range(places):
            word = lines.expect("FACTOR" if scaled else "LOCATION", "ZERO", "NODATA")
            if word in ("ZERO", "NODATA"):
                blocks.append(np.full(shape, 0.0 if word == "ZERO" else np.nan))
            elif scaled:
                blocks.append(lines.rows(1, 1)[0, 0] * lines.block(shape))
            else:
                blocks.append(lines.rows(*shape))
    if lines.ahead:
        lines.take("")
        raise lines.error("more data than the header announces; correct its counts")
    return dates, np.array(blocks).reshape(-1, places, *shape)


def _spread_of_power(power: Array) -> Array:
    """The spread, in degrees, of a distribution that goes as this power of the cosine."""
    from scipy.special import gammaln

    half = np.where(power >= 0, power / 2, np.nan)
    moment = np.exp(2 * gammaln(half + 1) - gammaln(half + 0.5) - gammaln(half + 1.5))
    return np.degrees(np.sqrt(2 * np.maximum(1 - moment, 0)))


class _Lines:
    """A file's lines as upper-case words, without comments and blanks."""

    def __init__(self, path: Path, text: str, skipped: int) -> None:
        self.path, self.number = path, skipped
        self._rest = (
            (n, words)
            for n, line in enumerate(text.split("\n")[skipped:], skipped + 1)
            if (words := line.upper().split()) and words[0][0] not in "$!#%"
        )
        self.ahead = next(self._rest, None)

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: {problem}")

    def take(self, what: str) -> list[str]:
        if not self.ahead:
            raise self.error(f"the file ends where {what} should follow; write it again, whole")
        (self.number, words), self.ahead = self.ahead, next(self._rest, None)
        return words

    def accept(self, *keywords: str) -> str:
        """Take the next line if it begins with one of these, and say with which."""
        word = self.ahead[1][0] if self.ahead else ""
        found = next((key for key in keywords if word.startswith(key[:5])), "")
        if found:
            self.take(found)
        return found

    def expect(self, *keywords: str) -> str:
        if found := self.accept(*keywords):
            return found
        wanted = " or ".join(keywords)
        word = self.take(wanted)[0]
        raise self.error(f"{word[:40]!r} stands where {wanted} should; check the counts above")

    def count(self, what: str) -> int:
        word = self.take(f"the number of {what}")[0]
        if not re.fullmatch(r"[0-9]{1,12}", word):
            raise self.error(f"{word[:40]!r} is not a number of {what}; correct it")
        return int(word)

    def rows(self, count: int, width: int) -> Array:
        """The first `width` numbers of each of `count` lines, which may go on with a remark."""
        rows = []
        for _ in range(count):
            words = self.take("more numbers")
            rest = [word for word in words[width : width + 1] if re.fullmatch(r"[-+.\dE]+", word)]
            if len(words) < width or (rest and width > 2):
                raise self.error(f"{len(words)} values where {width} should be; correct the line")
            rows.append(self._numbers(words[:width]))
        return np.array(rows).reshape(count, width)

    def block(self, shape: tuple[int, int]) -> Array:
        """A table of numbers, whose rows may be wrapped."""
        values: list[float] = []
        while len(values) < shape[0] * shape[1]:
            values += self._numbers(self.take("more densities"))
        if len(values) > shape[0] * shape[1]:
            raise self.error(f"the table that ends here is not {shape[0]} rows of {shape[1]}")
        return np.reshape(values, shape)

    def _numbers(self, words: list[str]) -> list[float]:
        try:
            values = [float(word.replace("D", "E").rstrip(",").replace(",", ".")) for word in words]
            if all(abs(value) < 1e30 for value in values):
                return values
        except ValueError:
            pass
        raise self.error(f"{' '.join(words)[:40]!r} should be numbers; check the counts above")
