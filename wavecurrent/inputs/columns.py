"""Which quantity a column or variable holds, by its header."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wavecurrent.base.errors import InputError
from wavecurrent.base.headers import OTHER_QUANTITY
from wavecurrent.base.units import BRACKETS, DATUM, is_unit, plain
from wavecurrent.inputs.quantities import Quantity

# After a name of one letter, only these leave its meaning: X-WForce is not x.
_FRAMES = {"utc", "gmt", "grid", "utm", "rd", "coord", "coordinate", "local"}
# These tell more of the same quantity. Any other word may make it another.
_HARMLESS = _FRAMES | set(
    "mean avg average observed obs measured verified total combined true north from to at above "
    "the of in degrees nautical cartesian".split()
)
_PARTS = {"swell", "sw", "sw1", "ww", "windsea"}  # beside these, `hs_sea` is a part too
_BINS = 3  # so many headers that differ only in a number are the bins of a spectrum


class _Claim(NamedTuple):
    """A column's claim to a quantity. The least is the best."""

    is_doubtful: bool  # it has a word that may make it another quantity
    spare_words: int  # that are neither the quantity's name nor its unit
    rank: int  # of the name; of a name with spare words, only its length counts
    column: int


def find_columns(
    names: Sequence[str], known: Mapping[str, Quantity | str], source: object, whole: bool = False
) -> dict[str, int]:
    """The column that best matches each quantity. Two that match equally well are refused.

    `known` has each quantity, or just its names, the best first, between commas. Unless `whole`,
    a header may go on after a name, and then belongs to the longest name that it begins with.
    """
    ranks = {
        alias: (key, rank, "" if isinstance(given, str) else given.unit)
        for key, given in known.items()
        for rank, alias in enumerate((given if isinstance(given, str) else given.names).split(", "))
    }
    headers = [plain(BRACKETS.sub(" ", name[:200])).split() for name in names]
    stems = Counter(tuple(words[:-1]) for words in headers if words[1:] and words[-1].isdigit())
    claims: dict[str, list[_Claim]] = {}
    parts: dict[str, int] = {}
    for column, words in enumerate(headers):
        for count in range(len(words), 0, -1):
            if (alias := " ".join(words[:count])) in ranks:
                key, rank, unit = ranks[alias]
                more = _spare(words[count:], unit)
                is_bin = stems[tuple(words[:-1])] >= _BINS and words[-1].isdigit()
                is_other = {*more} - _FRAMES if len(alias) == 1 else {*more} & OTHER_QUANTITY
                if not (more and (whole or is_other or is_bin or more == ["min"])):
                    is_doubtful = any(w not in _HARMLESS and not w[0].isdigit() for w in more)
                    claim = _Claim(is_doubtful, len(more), -count if more else rank, column)
                    claims.setdefault(key, []).append(claim)
                elif _PARTS & {*more}:
                    parts[key] = column
                break
    found = {}
    for key, rivals in claims.items():
        best, *others = sorted(rivals)
        tied = [other.column for other in others if best.is_doubtful or other[:3] == best[:3]]
        tied += [parts[key]] if best.is_doubtful and key in parts else []
        if tied:
            raise InputError(
                f"{source}: {names[best.column]!r} and {names[tied[0]]!r} could each be "
                f"the {key.replace('_', ' ')}; which is it? Rename or remove the other"
            )
        found[key] = best.column
    return found


def _spare(words: list[str], unit: str) -> list[str]:
    """The words after a name, less a datum, and less a unit of the right kind at their end."""
    words = " ".join(words).replace("sea swell", "total").split()  # as against infragravity
    if unit in ("m", ""):
        words = DATUM.sub("", " ".join(words)).split()
    ends = (at for at in range(len(words)) if is_unit(" ".join(words[at:]), unit))
    return words[: next(ends, None)]
