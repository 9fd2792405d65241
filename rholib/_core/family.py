"""The family of tests: whether a table holds all of it, and tables that hold several."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from rholib._core.checks import Floats, Ints, as_table, rows_by_label
from rholib._core.result import Result
from rholib._text.notes import Note, NoteKind, Severity, as_notes
from rholib._text.paragraph import PROCEDURES
from rholib._text.wording import listing, option, pluralise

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
PARTIAL = NoteKind(
    "partial",
    Severity.INFO,
    "Only {given:,} of the {m:,} tests were given. The others count as p = 1, and nothing was "
    "learned from so partial a table.",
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


def family_size(n_tests: Any, given: int) -> tuple[int, list[str]]:
    """m, and a note if it counts tests that were not given."""
    if n_tests is None:
        return given, []
    if isinstance(n_tests, bool) or not isinstance(n_tests, Real) or n_tests % 1 != 0:
        raise ValueError(f"n_tests must be a whole number, not {n_tests!r}.")
    m = int(float(n_tests))
    if m < given:
        raise ValueError(
            f"{option('n_tests', m)} is fewer than the {given:,} tests given. It counts every "
            "test that was run, those given included."
        )
    return m, [PARTIAL(given=given, m=m)] if m > given else []


def within_families(
    test: Callable[[Ints, Any], Result], within: Any, n_tests: Any, present: np.ndarray
) -> Result:
    """One result from `test(rows, n_tests)`, run on each family by itself."""
    table = as_table("within", within, len(present))
    if table.shape[1] != 1:
        raise ValueError("within needs one label a test. Join several columns into one.")
    labels = table.iloc[:, 0].rename(getattr(within, "name", None))
    if (unlabelled := labels.isna().to_numpy() & present).any():
        raise ValueError(f"within: row {unlabelled.argmax()} is missing, but has a test.")
    groups = rows_by_label(labels.where(present))
    if not groups:
        return test(np.arange(len(present)), None)
    parts = {}
    for label, rows in groups.items():
        if isinstance(n_tests, Mapping) and label not in n_tests:
            raise ValueError(f"n_tests has no number for the family {label!r}.")
        try:
            parts[label] = test(rows, n_tests[label] if isinstance(n_tests, Mapping) else n_tests)
        except FilteredError as error:  # one answer must serve all the families
            named = error.note.in_families(f"the family {label!r}")
            ask_if_filtered([named], *map(len, groups.values()))
        except ValueError as error:
            raise ValueError(f"In the family {label!r}: {error}") from None
    return _joined(parts, groups, labels)


def _joined(parts: dict[Any, Result], groups: dict[Any, Ints], labels: pd.Series) -> Result:
    def column(get: Callable[[Result], Any]) -> Any:
        if all(get(part) is None for part in parts.values()):
            return None
        full = np.full(len(labels), np.nan)
        for label, part in parts.items():
            full[groups[label]] = np.nan if get(part) is None else get(part)
        return full

    def fitted(name: str) -> Floats:
        return column(lambda part: part.fitted.get(name))

    first, names = next(iter(parts.values())), [name for r in parts.values() for name in r.fitted]
    guarantees = _by_family({label: as_notes([part.guarantee]) for label, part in parts.items()})
    shares: Any = [part.null_share for part in parts.values()]
    ran = Counter(
        part.procedure or PROCEDURES.get(part.method, part.method) for part in parts.values()
    )
    each = [f"{text}, in {pluralise(n, 'family', 'families')}" for text, n in ran.items()]
    used = [name for part in parts.values() for name in part._side_information()]
    sizes = [len(rows) for rows in groups.values()]
    return replace(
        first,
        adjusted=column(lambda part: part.adjusted),
        rho=column(lambda part: part.rho),
        p=column(lambda part: part.p),
        fitted={name: fitted(name) for name in dict.fromkeys(names)},
        guarantee=" ".join(guarantees)
        + " This holds in each family by itself, and not for their discoveries pooled.",
        notes=_by_family({label: part.notes for label, part in parts.items()}),
        null_share=None if None in shares else float(np.average(shares, weights=sizes)),
        n_tests=None if first.n_tests is None else {k: r.size for k, r in parts.items()},
        within=labels,
        procedure="; and ".join(each) if len(ran) > 1 else first.procedure,
        covariates=None,
        covariates_used=tuple(dict.fromkeys(used)),
        index=None,
    )


def _by_family(notes: dict[Any, tuple[Note, ...]]) -> tuple[Note, ...]:
    """Each note once, with the families that it is about unless that is all of them."""
    about: dict[Note, list[str]] = {}
    for label, listed in notes.items():
        for note in listed:
            about.setdefault(note, []).append(repr(label))
    return tuple(
        note if len(labels) == len(notes) else note.in_families(listing(labels))
        for note, labels in about.items()
    )
