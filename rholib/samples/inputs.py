"""A matrix and what is known of its samples, matched by name."""

from typing import Any

import numpy as np
import pandas as pd

from rholib._core.checks import Floats, as_vector, refuse_rows
from rholib._text.wording import option

_LARGEST_CODE = 20
_FEW_LEVELS = 6


def some(names: Any) -> str:
    return ", ".join(map(repr, list(names)[:5])) + (" and others" if len(names) > 5 else "")


def dense(matrix: Any) -> Any:
    """NumPy and pandas would take one of SciPy's sparse matrices for a single object."""
    return matrix.toarray() if hasattr(matrix, "toarray") else matrix


def matched(matrix: Any, outcome: Any, strata: Any) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """Features by samples, a sheet of their outcome and stratum in the same order, and notes."""
    if np.ndim(matrix) != 2:
        raise ValueError(f"matrix must be features by samples, but has shape {np.shape(matrix)}.")
    named, notes = hasattr(matrix, "columns"), []
    table = matrix.to_pandas() if hasattr(matrix, "to_pandas") else pd.DataFrame(dense(matrix))
    if isinstance(table.index, pd.RangeIndex) and table.columns.size and named:
        first = table.iloc[:, 0]
        if pd.to_numeric(first, errors="coerce").isna().all() and first.notna().any():
            table = table.iloc[:, 1:].set_axis(pd.Index(first))
    if isinstance(outcome, pd.Series) and named:
        samples = _names(outcome.index)
        in_rows = not isinstance(table.index, pd.RangeIndex) and samples.isin(_names(table.index))
        if np.sum(in_rows) > samples.isin(_names(table.columns)).sum():
            table = table.T
            notes.append("The samples are the matrix's rows, so it was transposed.")
        if unused := [name for name in _names(table.columns) if name not in samples]:
            notes.append(f"Left out what the matrix has and the outcome lacks: {some(unused)}.")
        positions = _positions("The matrix", table.columns, samples)
        if strata is not None and not isinstance(strata, pd.Series):
            if np.any(np.diff(positions) < 0):
                raise ValueError(
                    "The outcome and the matrix have their samples in different orders, and strata "
                    "could follow either. Give it as a Series, indexed by the samples' names."
                )
            strata = pd.Series(one_a_sample("strata", strata, samples), samples)
        table = table.iloc[:, positions[samples.argsort()]]
    elif isinstance(outcome, pd.Series) and len(outcome) == table.shape[1]:
        table = table.set_axis(outcome.index, axis=1)
    sheet = pd.DataFrame(index=table.columns)
    sheet["outcome"] = one_a_sample("outcome", outcome, table.columns)
    sheet["stratum"] = 0 if strata is None else one_a_sample("strata", strata, table.columns)
    columns = [as_vector(f"matrix, sample {name!r}", column) for name, column in table.items()]
    return pd.DataFrame(np.transpose(columns), table.index, table.columns), sheet, notes


def one_a_sample(name: str, given: Any, samples: pd.Index) -> Any:
    """A value for each sample: by name from a Series, and otherwise by position."""
    if isinstance(given, pd.Series) and not isinstance(samples, pd.RangeIndex):
        given = given.iloc[_positions(name, given.index, _names(samples))]
    if np.shape(given) != (len(samples),):
        raise ValueError(
            f"{name} needs one value for each of the matrix's {len(samples):,} columns, which are "
            f"its samples, but has shape {np.shape(given)}."
        )
    values = pd.Series(given).array
    if values.isna().any():
        raise ValueError(f"{name} is missing for the samples {some(samples[values.isna()])}.")
    return values


def _names(index: pd.Index) -> pd.Index:
    """As text, so that 1, 1.0 and "1" are one sample."""
    return pd.Index([f"{n:.15g}" if isinstance(n, float) else str(n).strip() for n in index])


def _positions(owner: str, index: pd.Index, samples: pd.Index) -> Any:
    names = _names(index)
    repeated = samples[samples.duplicated() | samples.isin(names[names.duplicated()])].unique()
    if len(repeated):
        raise ValueError(f"Sample names must differ, but these are repeated: {some(repeated)}.")
    if len(absent := samples[~samples.isin(names)]):
        raise ValueError(
            f"{owner} lacks the samples {some(absent)}; it has {some(names)}. Samples are matched "
            "by name, and a Series has the names as its index."
        )
    return names.get_indexer_for(samples)


def coded(outcome: pd.Series, numeric: bool) -> tuple[Floats, bool, str]:
    """The outcome as numbers, 0 and 1 for groups; whether it is numeric; what an effect means."""
    groups = pd.Categorical(outcome).remove_unused_categories()
    levels = groups.categories.tolist()
    if len(levels) == 2 and not numeric:
        return groups.codes.astype(float), False, f"An effect is {levels[1]!r} less {levels[0]!r}."
    if len(levels) < 2 or not (numeric or outcome.dtype.kind in "fiu"):
        raise ValueError(f"outcome must hold two groups or varying numbers, not {some(levels)}.")
    x = as_vector("outcome", outcome)
    refuse_rows("outcome", np.isinf(x), outcome, "not finite")
    if not numeric and _look_like_codes(x):
        raise ValueError(
            f"The outcome's values, {some(levels)}, may be codes for groups. If so, give only "
            f"the samples of two. If they are amounts, {option('numeric', True)} fits a slope."
        )
    return x, True, "The outcome is a number, and an effect is the slope on it."


def _look_like_codes(x: Floats) -> bool:
    """Whole numbers that repeat: small ones counted from the start, or only a few of any size."""
    levels = np.unique(x)
    counted = abs(levels[0]) <= 1 and levels[-1] <= _LARGEST_CODE and len(levels) < len(x)
    few = len(levels) <= min(_FEW_LEVELS, len(x) / 2)
    return bool(np.all(levels == np.rint(levels)) and (counted or few))
