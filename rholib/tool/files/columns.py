"""A header's names: joined from two rows, lined up with the columns, and made distinct."""

import re
from collections import Counter
from typing import Any

import pyarrow.compute as pc

from rholib._core.names import (
    P_NAMES,
    USUAL_COVARIATES,
    is_adjusted,
    is_effect,
    is_spread,
    is_statistic,
)
from rholib._text.notes import Note, NoteKind, Severity
from rholib._text.wording import key
from rholib.tool.files.numbers import is_missing, is_number, parse_column

_IDENTIFIER_NAME = re.compile(
    r"(?!.*(valid|acid|lipid|oid)$).*(ids?|names?|symbol)|genes?|snps?|probe(set)?|features?|term"
    r"|marker|variant|protein|transcript|accession|locus|taxon|otu|sample|site|code|rownames"
)
_SHORT = NoteKind("short_header", Severity.CAUTION, "The header is one field short, so {guess}.")


def is_identifier(name: str) -> bool:
    return bool(_IDENTIFIER_NAME.fullmatch(key(name)))


def is_quantity(name: str) -> bool:
    """Whether a column of this name should hold numbers."""
    tests = (is_statistic, is_adjusted, is_effect, is_spread)
    return key(name) in USUAL_COVARIATES or any(test(name) for test in tests)


def distinct(names: list[str]) -> list[str]:
    """Names that are present and differ. A repeated one gets its column's number: p_2, p_5."""
    uses = Counter(names)
    taken: dict[str, None] = {}
    for number, typed in enumerate(names, start=1):
        name = typed if typed.strip() else f"column{number}"
        while name in taken or uses[name] > (name == typed):
            name += f"_{number}"
        taken[name] = None
    return list(taken)


def joined(upper: list[str], lower: list[str]) -> list[str] | None:
    """The names of a header in two rows, or None if neither row needs the other."""
    upper, lower = [cell.strip() for cell in upper], [cell.strip() for cell in lower]
    above, below = list(filter(None, upper)), list(filter(None, lower))
    if len(upper) != len(lower) or upper == lower or any(map(is_number, above + below)):
        return None
    fills_gap = len(above) > 1 and any(a and not b for a, b in zip(upper, lower, strict=True))
    repeats = any(upper[1:]) and len(set(below)) < len(below)
    if not (fills_gap or repeats or any(len(a) < 20 and is_adjusted(a) for a in upper[1:])):
        return None
    names, group = [], ""
    for a, b in zip(upper, lower, strict=True):
        group = a or (group if b else "")  # a merged cell has its text at the left
        names.append(f"{group} {b}".strip())
        group = group if b else ""
    return names


def lined_up(names: list[str], columns: list[Any]) -> tuple[list[str], list[Any], Note]:
    """Names and columns for a header that is one field short, and a note on the guess.

    R writes no name above its row names. But the last column may be the unnamed one, or each row
    may end with a separator. Whichever suits the names better wins.
    """
    shifted, straight = _misfits(names, columns[1:]), _misfits(names, columns[:-1])
    ends_empty = columns[-1].unique().to_pylist() == [""]
    has_row_names = pc.count_distinct(columns[0]).as_py() == len(columns[0])
    if shifted == straight and ends_empty and has_row_names and any(map(is_statistic, names)):
        raise ValueError(
            "the header is one field short, and its names fit the first columns as well as the "
            "last. Add the missing name to the header."
        )
    if shifted < straight or (shifted == straight and has_row_names and not ends_empty):
        return ["", *names], columns, _SHORT(guess="the first column was taken for row names")
    if ends_empty:
        return names, columns[:-1], _SHORT(guess="the separator that ends each row was ignored")
    return [*names, ""], columns, _SHORT(guess="the last column was taken to have no name")


def _misfits(names: list[str], columns: list[Any]) -> int:
    count: Any = 0
    for name, column in zip(names, columns, strict=True):
        values = parse_column(column[:200], set()).values
        has_text = any(not (is_number(c) or is_missing(c)) for c in column[:200].to_pylist())
        if key(name) in P_NAMES:
            count += has_text or not (values >= 0).any() or ((values < 0) | (values > 1)).any()
        elif is_identifier(name):
            count += not has_text and (values[abs(values) < 1e15] % 1 > 0).any()
        elif is_quantity(name):
            count += has_text
    return count
