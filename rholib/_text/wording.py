"""Messages that suit their reader: keywords in Python, flags in a shell, ASCII where need be."""

import codecs
import contextlib
import re
import shlex
import unicodedata
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from typing import Any


def pluralise(n: int, noun: str, plural: str | None = None) -> str:
    return f"{n:,} {noun if n == 1 else plural or noun + 's'}"


def listing(words: Sequence[str], most: int = 12) -> str:
    """Such as "a, b and c", or "a, b and 7 more"."""
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def key(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


STATISTIC_OPTIONS = ("p", "z", "neglog10p", "log10p", "lnp", "t", "one_minus_p")
_SPELLING: ContextVar[str] = ContextVar("spelling", default="library")


def option(name: str, value: Any = None) -> str:
    """An option as its user types it. Every message that names an option does so through this.

    >>> option("dependence", "local"), option("clusters")
    ("dependence='local'", 'clusters=')
    """
    if _SPELLING.get() != "library":
        if (name, value) == ("null_dist", "empirical"):
            name, value = "empirical_null", True
        name = "covariate" if name == "covariates" else name
    if _SPELLING.get() == "chapter" and value is True and name in STATISTIC_OPTIONS:
        name, value = "voxels", name
    if _SPELLING.get() != "shell":
        return f"{name}=" if value is None else f"{name}={value!r}"
    flag = "--" + name.replace("_", "-")
    if value is None or value is True or value == "":
        return flag
    values = value if isinstance(value, list) else [value]
    return " ".join(f"{flag} {shlex.quote(str(value))}" for value in values)


def invocation(path: str | None, options: dict[str, Any]) -> str:
    """The command, or the call of `analyse`, that has these options."""
    if _SPELLING.get() == "shell":
        flags = [option(name, value) for name, value in options.items()]
        return " ".join(["rholib discover", shlex.quote(path or ""), *flags])
    words = [f"{name}={value!r}" for name, value in options.items()]
    return f"rholib.analyse({', '.join([repr(path) if path else 'data', *words])})"


@contextlib.contextmanager
def options_spelt(spelling: str) -> Iterator[None]:
    """In the block, options are those of "analyse", "shell" or "chapter". The outermost wins."""
    token = _SPELLING.set(spelling if _SPELLING.get() == "library" else _SPELLING.get())
    try:
        yield
    finally:
        _SPELLING.reset(token)


#: An error handler for `str.encode` and for streams, which spells out what they cannot hold.
READABLE = "rholib-readable"
_SIGNS = {"≤": "<=", "≥": ">=", "≈": "~", "−": "-", "–": "-", "—": "-", "×": "x", "±": "+/-"}
_SIGNS |= {"²": "^2", "½": "1/2", "⁻": "^-", "∞": "inf", "’": "'", "\u0302": "-hat"}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    name = unicodedata.name(character, "")
    greek = name.split()[-1].lower() if name.startswith("GREEK") else ""
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SIGNS.get(character) or greek or plain or "?", error.start + 1


codecs.register_error(READABLE, _spell_out)


def printable(text: str, encoding: str | None) -> str:
    """The text as a stream of this encoding can take it.

    >>> printable("FDR ≤ α", "cp1252")
    'FDR <= alpha'
    """
    return text.encode(encoding, READABLE).decode(encoding) if encoding else text
