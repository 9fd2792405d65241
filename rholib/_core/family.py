"""The family of tests: which rows belong to it, and whether a table holds all of it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from rholib._core.checks import Bools, Floats, Ints, rows_by_label
from rholib._core.result import Result
from rholib._text.notes import Note, NoteKind, Severity, as_notes
from rholib._text.wording import option

_ALL_SMALL = 0.25  # ten nulls stay below this once in a million tables
_TELLING = 10  # tests; an empty stretch that should hold so many has a chance of e⁻¹⁰
_WITHDRAWN = "None if the table was filtered. Otherwise "
_REMEDY = "Supply every test, or give their number with {--n_tests}."
ALL_SMALL = NoteKind(
    "filtered",
    Severity.WARNING,
    "The largest p-value is {largest:.2g}, so the table looks filtered to its significant rows. "
    "If it is, no FDR method is valid on it.",
    _REMEDY,
)
FILTERED = NoteKind(
    "filtered",
    Severity.WARNING,
    "No p-value exceeds {largest:.2g}, so the table looks filtered or truncated.",
    _REMEDY,
)


def filtering_note(p: Floats) -> Note | None:
    """A note, if the rows with large p-values seem to have been removed."""
    p = p[~np.isnan(p)]
    largest = p.max(initial=0)
    if len(p) >= _TELLING and largest <= _ALL_SMALL:
        return ALL_SMALL(largest=largest)
    if not _ALL_SMALL < largest < 0.99:
        return None
    values, gap = np.unique(p), 1 - largest  # distinct ones, since a discrete test leaves gaps
    density = np.sum(values > largest / 2) / (largest / 2)
    if min(np.sum(values > largest - gap), gap * density) < _TELLING:
        return None
    return FILTERED(largest=largest)


class FilteredError(ValueError):
    """The question, and the note that raised it."""

    note: Note


def ask_if_filtered(notes: Iterable[Note | None], *sizes: int) -> None:
    """Our own default gives no list for a table that looks filtered: it would be too long.

    `sizes` has the number of tests that were given, in each family.
    """
    for note in notes:
        if note and note.kind == FILTERED.name:
            each = " in each family" if len(sizes) > 1 else ""
            largest = ", the size of the largest family" if len(set(sizes)) > 1 else ""
            question = FilteredError(
                f"{note.fact} How many tests were run? Supply them all, or give their number{each} "
                f"with {option('n_tests')}. If these are all, say {option('n_tests', max(sizes))}"
                f"{largest}."
            )
            question.note = note
            raise question


def withdrawn(result: Result, *notes: str) -> Result:
    """The result of a table that may have been filtered."""
    guarantee = _WITHDRAWN + result.guarantee.removeprefix(_WITHDRAWN)
    return replace(result, guarantee=guarantee, notes=as_notes([*result.notes, *notes]))


def unless_filtered(result: Result, p: Floats | None = None) -> Result:
    """The result, with its guarantee withdrawn if the table looks filtered."""
    p = result.p if p is None else p
    note = None if p is None or result.n_tests is not None else filtering_note(p)
    return withdrawn(result, note) if note else result


def family_size(n_tests: Any, given: int) -> int:
    """m: the number of tests that was stated, or else of those that were given."""
    if n_tests is None:
        return given
    if isinstance(n_tests, bool) or not isinstance(n_tests, Real) or n_tests % 1 != 0:
        raise ValueError(f"n_tests must be a whole number, not {n_tests!r}.")
    m = int(float(n_tests))
    if m < given:
        raise ValueError(
            f"{option('n_tests', m)} is fewer than the {given:,} tests given. It counts every "
            "test that was run, those given included."
        )
    return m


def families(within: pd.Series | None, n_tests: Any, present: Bools) -> list[tuple[Any, Ints, Any]]:
    """Each family's label, its rows that have a test, and its stated number of tests or None."""
    groups = {None: np.flatnonzero(present)}
    if within is not None:
        if (unlabelled := within.isna().to_numpy() & present).any():
            raise ValueError(f"within: row {unlabelled.argmax()} is missing, but has a test.")
        groups = rows_by_label(within.where(present))
    if not isinstance(n_tests, Mapping):
        return [(label, rows, n_tests) for label, rows in groups.items()]
    for label in groups:
        if label not in n_tests:
            raise ValueError(f"n_tests has no number for the family {label!r}.")
    return [(label, rows, n_tests[label]) for label, rows in groups.items()]
