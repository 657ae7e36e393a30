"""Which quantity a column or variable holds, by its header."""

from collections.abc import Mapping, Sequence

from wavecurrent.base.errors import InputError
from wavecurrent.base.units import ANY_UNIT, BRACKETS, plain

# After a name, these words make a header that of a flag, a part or an extreme.
_OTHERS = {"qc", "flag", "flags", "quality", "error", "std", "max", "gust", "swell", "sw", "zone"}
_OTHERS |= {"bft", "beaufort"}  # which no factor turns into m/s
# After a name of one letter, only these leave its meaning: X-WForce is not x.
_FRAMES = {"utc", "gmt", "grid", "utm", "rd", "coord", "coordinate", "local", "msl", "nap"}


def find_columns(
    names: Sequence[str], known: Mapping[str, str], source: object, whole: bool = False
) -> dict[str, int]:
    """The column of each quantity that is there.

    `known` lists each quantity's names, the best first, between commas. Unless `whole`, a header
    may go on after a name, and then belongs to the longest name that it begins with.
    """
    ranks = {
        alias: (quantity, rank)
        for quantity, aliases in known.items()
        for rank, alias in enumerate(aliases.split(", "))
    }
    claims: dict[str, list[tuple[tuple[bool, int], int]]] = {}
    for column, name in enumerate(names):
        text = plain(BRACKETS.sub(" ", name[:200]))
        words = text.split()
        for count in range(len(words), 0, -1):
            if (alias := " ".join(words[:count])) in ranks:
                quantity, rank = ranks[alias]
                more = set(ANY_UNIT.sub("", text[len(alias) :]).split())
                another = more - _FRAMES if len(alias) == 1 else more & _OTHERS
                if not (more and (whole or another)):
                    claims.setdefault(quantity, []).append(((bool(more), rank), column))
                break
    found = {}
    for quantity, rivals in claims.items():
        (best, column), *others = sorted(rivals)
        if others and others[0][0] == best:
            raise InputError(
                f"{source}: {names[column]!r} and {names[others[0][1]]!r} could each be the "
                f"{quantity.replace('_', ' ')}; rename or remove one"
            )
        found[quantity] = column
    return found
