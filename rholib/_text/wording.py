"""Small parts of messages: counts, lists, names and options."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

_IN_ASCII = str.maketrans({"α": "alpha", "ρ": "rho", "π": "pi", "≤": "<=", "≥": ">=", "−": "-"})


def pluralise(n: int, noun: str, plural: str | None = None) -> str:
    return f"{n:,} {noun if n == 1 else plural or noun + 's'}"


def listing(words: Sequence[str], most: int = 12) -> str:
    """Such as "a, b and c", or "a, b and 7 more"."""
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


@lru_cache(maxsize=4096)  # each name is tried against many patterns
def key(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def option(name: str, value: Any = None) -> str:
    """A keyword, as a message names it. By its backticks, the command finds it to show a flag.

    >>> print(option("dependence", "local"), "or", option("clusters"))
    `dependence='local'` or `clusters=`
    """
    return f"`{name}=`" if value is None else f"`{name}={value!r}`"


def printable(text: str, encoding: str | None) -> str:
    """The text as a stream of this encoding can take it.

    >>> printable("FDR ≤ α", "cp1252")
    'FDR <= alpha'
    """
    if encoding is None or encoding.lower().startswith("utf"):
        return text
    return text.translate(_IN_ASCII).encode(encoding, "backslashreplace").decode(encoding)
