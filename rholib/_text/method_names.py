"""The methods' names: in a study, on the command line and in print."""

from typing import NamedTuple

from rholib._text.wording import key


class Names(NamedTuple):
    label: str  # in a study
    printed: str  # in a figure
    flag: str | None = None  # after --method


NAMES = (
    Names("discover", "discover", "discover"),
    Names("discover_independent", "discover, independent"),
    Names("rhoBH.OR", "oracle ρ-BH"),
    Names("rhoBH.DD", "data-driven ρ-BH", "rho-bh"),
    Names("Clfdr", "Clfdr", "clfdr"),
    Names("BH", "BH", "bh"),
    Names("BY", "BY", "by"),
    Names("storey", "Storey", "storey"),
    Names("mirror", "mirror", "mirror"),
    Names("eBH", "e-BH"),
    Names("LAWS", "LAWS", "laws"),
    Names("CAMT", "CAMT", "camt"),
)
_BY_SPELLING = {key(spelling): names for names in NAMES for spelling in names if spelling}


def names_of(method: str) -> Names:
    """A method's names, from any one of them. An unknown method has only the one given.

    >>> names_of("rho-bh").label, names_of("rhoBH.DD").flag
    ('rhoBH.DD', 'rho-bh')
    """
    return _BY_SPELLING.get(key(method), Names(method, method))
