"""What the words of a header say about its column, and the notes on which columns were read."""

import re
from collections.abc import Mapping, Sequence

from wavecurrent.base.errors import InputError
from wavecurrent.base.units import plain

# After a quantity's name, these make a header that of a flag, a part, an extreme or an error.
OTHER_QUANTITY = frozenset(
    "qc qa flag flags quality error err std stdev stddev sd sigma uncertainty unc accuracy max "
    "maximum minimum gust swell sw sw1 sw2 ww windsea ig infragravity partition bin zone bft "
    "beaufort spr spread spreading width residual residuals".split()
)
_QUALITY = re.compile(r"\b(qc|qa|qf|flags?|quality|qualifiers?)\b|^\d+ \d+ cd$")


def stated_sign(text: str) -> str | None:
    """Which way heights point: "up" or "down" by words such as `positive down` or `below MSL`.

    It is "either" for a depth that does not say, and None if the text says nothing.
    """
    words = set(plain(text).split())
    down = bool(words & {"down", "downward", "downwards", "below", "bsl", "bmsl"})
    if down != bool(words & {"up", "upward", "upwards", "above"}):
        return "down" if down != ("negative" in words) else "up"
    return "either" if down or words & {"depth", "depths"} else None


def surest_sign(*signs: str | None) -> str | None:
    """The first of these results of `stated_sign` that is sure, or else any that is not."""
    return next((sign for sign in signs if sign in ("up", "down")), max(signs, key=bool))


def settle_sign(
    path: object, given: str | None, stated: str | None, what: str
) -> tuple[str, list[str]]:
    """The way in which a bed points, by the user's word or else the file's; and notes."""
    if given and stated in ("up", "down") and given != stated:
        return given, [f'{path} states positive {stated}, but is read by positive = "{given}"']
    if not given and stated == "either":
        raise InputError(
            f'{path} has {what}; set positive = "down" if it is positive under water, or "up" if '
            "it is negative there",
            "positive",
        )
    return given or stated or "up", []


def note_taken(source: object, taken: Mapping[str, str], names: Sequence[str]) -> list[str]:
    """A note on the header that each quantity is `taken` from, if `names` had others to choose."""
    others = [name for name in names if name and name not in taken.values()]
    if not others:
        return []
    pairs = ", ".join(f"{key.replace('_', ' ')} from {name!r:.60}" for key, name in taken.items())
    note = f"{source}: reads {pairs}"
    if flags := [name for name in others if _QUALITY.search(plain(name))]:
        note += f"; the quality flags in {', '.join(map(repr, flags)):.100} are not applied"
    return [note]
