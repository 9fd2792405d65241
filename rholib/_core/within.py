"""A procedure run within each family of tests by itself, and one result from all of them."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rholib._core.checks import Floats, Ints
from rholib._core.family import FilteredError, ask_if_filtered, families
from rholib._core.result import Result
from rholib._core.tests import Tests
from rholib._text.notes import Note, as_notes
from rholib._text.paragraph import PROCEDURES
from rholib._text.wording import listing, pluralise


def within_families(procedure: Callable[[Tests], Result], tests: Tests) -> Result:
    within = tests.inputs.get("within")
    if within is None:
        return procedure(tests)
    found, parts = families(within, tests.n_tests, tests.kept), {}
    if not found:
        return procedure(replace(tests, n_tests=None))
    for label, rows, n_tests in found:
        try:
            parts[label] = procedure(tests.take(rows, n_tests))
        except FilteredError as error:  # one answer must serve all the families
            named = error.note.in_families(f"the family {label!r}")
            ask_if_filtered([named], *(len(rows) for _, rows, _ in found))
        except ValueError as error:
            raise ValueError(f"In the family {label!r}: {error}") from None
    return tests.laid_out(_joined(parts, {label: rows for label, rows, _ in found}, within))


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
        covariates_used=tuple(dict.fromkeys(used)),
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
