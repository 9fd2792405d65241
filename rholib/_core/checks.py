"""Input checks. An error names the argument, the first bad row and the cause."""

from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rholib._text.wording import pluralise

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.intp]
ROUNDING_ABOVE_ONE = 1e-6  # a sum of probabilities in single precision can exceed 1 by this


def check_alpha(alpha: float) -> float:
    if not isinstance(alpha, Real) or not 0 < alpha < 1:
        raise ValueError(f"alpha must be a number strictly between 0 and 1, not {alpha!r}.")
    return float(alpha)


def check_seed(seed: Any) -> None:
    if not isinstance(seed, Integral) or seed < 0:
        raise ValueError(f"seed must be a whole number, 0 or more, not {seed!r}.")


def check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if not any(value is c or (isinstance(value, str) and value == c) for c in choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def refuse_rows(name: str, bad: Bools, values: Any, cause: str) -> None:
    """Raise for the first row at which `bad` holds. Rows count from 0, as in Python."""
    if not bad.any():
        return
    row = int(np.flatnonzero(bad)[0])
    where = f"row {row}"
    if isinstance(values, pd.Series) and not values.index.equals(pd.RangeIndex(len(values))):
        where += f" (index {values.index[row]})"
    value = np.asarray(values).reshape(-1)[row]
    shown = value.item() if isinstance(value, np.generic) else value
    others = int(bad.sum()) - 1
    more = f" The same holds for {pluralise(others, 'more row')}." if others else ""
    raise ValueError(f"{name}: {where} is {shown!r}, {cause}.{more}")


def as_vector(name: str, values: Any, m: int | None = None) -> Floats:
    """A fresh float vector with NaN for missing. With `m`, a single number is repeated."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        raw = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must hold one number a test, but its rows are ragged.") from None
    if raw.ndim == 2 and raw.shape[1] == 1:
        raw = values = raw[:, 0]
    if values is None or raw.ndim > 1 or raw.dtype.kind in "cmM":
        got = "None" if values is None else f"shape {raw.shape} and type {raw.dtype}"
        raise ValueError(f"{name} must hold one real number a test, but has {got}.")
    if raw.dtype.kind in "fiub":
        vector = np.array(raw, dtype=float, ndmin=1)
    else:
        cells = pd.Series(raw.reshape(-1), dtype=object)
        vector = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
        refuse_rows(name, np.isnan(vector) & cells.notna().to_numpy(), values, "not a number")
    if m is not None and raw.ndim == 0:
        return np.full(m, vector[0])
    if m is not None and len(vector) != m:
        raise ValueError(f"{name} has {pluralise(len(vector), 'row')}, but there are {m:,} tests.")
    return vector


def as_probabilities(name: str, values: Any, m: int | None = None) -> Floats:
    vector = as_vector(name, values, m)
    refuse_rows(name, (vector < 0) | (vector > 1 + ROUNDING_ABOVE_ONE), values, "outside [0, 1]")
    return np.minimum(vector, 1, out=vector)


def as_prior(name: str, values: Any, m: int) -> Floats:
    if np.ndim(values) == 0 and not 0 <= as_vector(name, values)[0] <= 1:
        raise ValueError(f"{name} must lie in [0, 1], not {values!r}.")
    return as_probabilities(name, values, m)


def as_weights(name: str, values: Any, m: int) -> Floats:
    vector = as_vector(name, values, m)
    refuse_rows(name, vector < 0, values, "negative")
    refuse_rows(name, np.isinf(vector), values, "not finite")
    if (vector == 0).any() and not (vector > 0).any():
        raise ValueError(f"{name} are all 0, so no test could be rejected.")
    return vector


def as_split(name: str, values: Any, m: int) -> Bools:
    mask = as_vector(name, values, m)
    refuse_rows(name, (mask != 0) & (mask != 1), values, "neither True nor False")
    return mask == 1


def refuse_booleans(name: str, values: Any) -> None:
    """Decisions passed for statistics would make every False a p-value of 0."""
    try:
        cells = np.asarray(values).reshape(-1)
    except ValueError:  # ragged, which `as_vector` reports
        return
    if cells.dtype == bool or (cells.dtype == object and {bool, np.bool_} & set(map(type, cells))):
        raise ValueError(f"{name} holds True and False. Give the numbers, not decisions from them.")


def as_table(name: str, values: Any, m: int) -> pd.DataFrame:
    """Covariates of any type as an (m, d) frame with distinct text names and a plain index."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    if hasattr(values, "to_pandas"):  # polars or Arrow, whose names NumPy would drop
        values = values.to_pandas()
    try:
        table = pd.DataFrame(values)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{name} must have shape (m,) or (m, d): {error}") from None
    if len(table) != m:
        raise ValueError(
            f"{name} has {pluralise(len(table), 'row')}, but there are {m:,} tests. "
            "It needs one row a test and one column a covariate."
        )
    labels: list[str] = []
    for j, label in enumerate(table.columns):
        text = label if isinstance(label, str) else f"covariate {j + 1}"
        labels.append(f"{text} ({j + 1})" if text in labels else text)
    return table.set_axis(labels, axis=1).reset_index(drop=True).infer_objects()


def as_labels(name: str, values: Any, m: int) -> pd.Series:
    table = as_table(name, values, m)
    if table.shape[1] != 1:
        raise ValueError(f"{name} needs one label a test. Join several columns into one.")
    return table.iloc[:, 0].rename(getattr(values, "name", None))


def as_matrix(name: str, table: pd.DataFrame) -> Floats:
    """Numeric covariates as an (m, d) array with NaN for missing."""
    matrix = np.empty(table.shape)
    for j, label in enumerate(table.columns):
        where = f"{name}, column {label!r}" if table.shape[1] > 1 else name
        matrix[:, j] = as_vector(where, table[label])
        refuse_rows(where, np.isinf(matrix[:, j]), table[label], "not finite")
    return matrix


def shared_index(**inputs: Any) -> pd.Index | None:
    """The index of the pandas inputs, which must agree because rows are paired by position."""
    index, owner = None, ""
    for name, given in inputs.items():
        for values in given.values() if isinstance(given, dict) else [given]:
            if not isinstance(values, pd.Series | pd.DataFrame):
                continue
            if index is None:
                index, owner = values.index, name
            elif not index.equals(values.index):
                raise ValueError(
                    f"{owner} and {name} have different indexes, so their rows may not match. "
                    "Align them first, or pass plain arrays."
                )
    return index


def rows_by_label(labels: pd.Series) -> dict[Any, Ints]:
    """The rows of each label that occurs, in the order of the labels' text."""
    code, names = pd.factorize(labels)
    order = np.argsort(code, kind="stable")
    groups = np.split(order, np.searchsorted(code[order], np.arange(len(names))))[1:]
    return dict(sorted(zip(names.tolist(), groups, strict=True), key=lambda pair: str(pair[0])))


def take_rows(values: Any, rows: Ints) -> Any:
    """Rows of an array or a frame. A frame loses its index, which could tell their ranks."""
    if isinstance(values, pd.DataFrame | pd.Series):
        return values.iloc[rows].reset_index(drop=True)
    return values[rows]


def scatter_rows(values: Any, kept: Bools) -> Floats:
    """Put the values of the kept rows back in input order, with NaN in the gaps."""
    full = np.full(len(kept), np.nan)
    full[kept] = values
    return full
