"""Covariates reduced to their order or their levels, which is all that the method uses."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from pandas.api import types

from rholib._core.checks import Floats, Ints

MOST_FOR_TRIPLES, MOST_FOR_PAIRS = 4, 8  # covariates; beyond that, each is looked at alone
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")


@dataclass(frozen=True, eq=False)
class Covariate:
    """`code` numbers the distinct values from 0, in order if `ordered`; −1 is missing."""

    name: str
    code: Ints
    ordered: bool

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.code + 1, minlength=2)[1:]

    @property
    def levels(self) -> int:
        return len(self.counts)

    @property
    def is_constant(self) -> bool:
        return bool(self.code.min() == self.code.max())

    def quantiles(self) -> Floats:
        """The mid-rank of each distinct value, between 0 and 1."""
        return (np.cumsum(self.counts) - self.counts / 2) / max(self.counts.sum(), 1)

    def bins(self, most: int) -> Ints:
        """Each row's bin, or −1. Ordered values share at most `most` bins of like size."""
        if not self.ordered or self.levels <= most:
            return self.code
        return np.r_[dense_ranks((self.quantiles() * most).astype(np.intp)), -1][self.code]

    def take(self, rows: Ints) -> "Covariate":
        return Covariate(self.name, self.code[rows], self.ordered)


def encode(name: str, column: pd.Series) -> Covariate:
    """Numbers, dates and ordered categories keep their order. Anything else is a set of labels."""
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        column = column.cat.codes.where(column.notna())
    elif column.dtype == object and types.infer_dtype(column) in _NUMBERS:
        column = pd.to_numeric(column)
    if types.is_complex_dtype(column):
        raise ValueError(f"covariates, column {name!r}: complex numbers have no order.")
    ordered = column.dtype.kind in "fiumM"
    present = column.notna().to_numpy()
    code = np.full(len(column), -1, dtype=np.intp)
    if ordered:
        code[present] = dense_ranks(column[present].to_numpy())
    else:
        code[present] = pd.factorize(column[present].astype(str), sort=True)[0]
    return Covariate(name, code, ordered)


def dense_ranks(values: np.ndarray) -> Ints:
    if values.dtype == np.intp and len(values):
        low = int(values.min())
        if int(values.max()) - low <= 4 * len(values):  # counting is quicker than sorting
            code = values - low
            occurs = np.zeros(code.max() + 1, dtype=bool)
            occurs[code] = True
            return code if occurs.all() else (np.cumsum(occurs) - 1)[code]
    return np.unique(values, return_inverse=True)[1]


def shuffled_order(group: Ints, rng: np.random.Generator) -> Ints:
    """The rows by group, and in random order within each."""
    jitter = rng.random(len(group))
    in_order = np.all(group[1:] > group[:-1])
    return np.arange(len(group)) if in_order else np.argsort(group + jitter)


def between_squares(values: Floats, group: Ints) -> float:
    """The part of the values' sum of squares that lies between the groups' means."""
    sums = np.bincount(group, values - values.mean())
    return float((sums**2 / np.maximum(np.bincount(group), 1)).sum())


def joint_code(codes: list[Ints]) -> Ints:
    """Number the distinct rows of several integer columns, in dictionary order."""
    joint = dense_ranks(codes[0])
    for code in codes[1:]:
        if joint.max() == len(joint) - 1:
            break
        joint = dense_ranks(joint * (np.ptp(code) + 1) + (code - code.min()))
    return joint


def subsets(covariates: list[Covariate]) -> list[list[Covariate]]:
    """Each covariate, and their pairs and triples as far as those are few."""
    largest = 1 + (len(covariates) <= MOST_FOR_PAIRS) + (len(covariates) <= MOST_FOR_TRIPLES)
    return [list(s) for size in range(1, largest + 1) for s in combinations(covariates, size)]
