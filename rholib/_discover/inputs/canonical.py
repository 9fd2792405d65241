"""The tests in a canonical order, so that the input's row order cannot matter."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rholib._core.checks import Bools, Floats, Ints, refuse_rows
from rholib._core.covariates import Covariate, dense_ranks, encode, joint_code
from rholib._discover.inputs.statistic import Statistic
from rholib._discover.rank.mixture import LARGEST_Z, Mixture


@dataclass(frozen=True)
class SortedTests:
    """The complete rows, sorted by their covariates (`stratum`), their cluster and |z|."""

    mixture: Mixture
    z: Floats
    p: Floats
    covariates: list[Covariate]
    stratum: Ints
    clusters: Ints | None
    given: Any = None  # the covariates as the user gave them, for the user's learner

    def least_among_ties(self, values: Floats) -> Floats:
        """Each test (column) gets the least value of those with its covariates and cluster."""
        return _least_in_runs(values, [self.stratum, self.clusters])

    def least_among_twins(self, values: Floats) -> Floats:
        """Likewise among identical rows, which may have fallen in different folds."""
        return _least_in_runs(values, [self.stratum, self.clusters, self.z])


def _least_in_runs(values: Floats, keys: list[Any]) -> Floats:
    same = np.logical_and.reduce([key[1:] == key[:-1] for key in keys if key is not None])
    if not same.any():
        return values
    first = np.r_[True, ~same]
    least = np.minimum.reduceat(values, np.flatnonzero(first), axis=-1)
    return least.take(np.cumsum(first) - 1, axis=-1)


def canonical(
    statistic: Statistic, kept: Bools, table: pd.DataFrame | None, clusters: pd.Series | None
) -> tuple[Ints, SortedTests]:
    """The tests in an order that their input order has no say in, and the rows they came from."""
    mixture, z, p = statistic.mixture, statistic.z, statistic.p
    labels = None if clusters is None else _cluster_labels(clusters, kept)
    rows = np.flatnonzero(kept)
    if len(rows) == 0:
        return rows, SortedTests(mixture, z[rows], p[rows], [], rows, None)
    columns = [] if table is None else [encode(str(n), table[n][kept]) for n in table.columns]
    stratum = joint_code([c.code for c in columns]) if columns else np.zeros(len(rows), np.intp)
    key = stratum if labels is None else joint_code([stratum, labels])
    if key.max() < len(rows) - 1:
        # By size before sign, so that z-values and their p-values get the same folds.
        rank = 2 * dense_ranks(np.abs(z[rows])) + (z[rows] < 0)
        order = np.argsort(key * 2 * len(rows) + rank)
    else:  # every key differs, so it is the row's position
        order = np.empty_like(key)
        order[key] = np.arange(len(key))
    rows = rows[order]
    covariates = [c.take(order) for c in columns]
    labels = None if labels is None else labels[order]
    bounded = z[rows].clip(-LARGEST_Z, LARGEST_Z)
    return rows, SortedTests(mixture, bounded, p[rows], covariates, stratum[order], labels)


def _cluster_labels(column: pd.Series, kept: Bools) -> Ints:
    cause = "but every test needs a cluster (a test on its own can have a label of its own)"
    refuse_rows("clusters", column.isna().to_numpy() & kept, column, cause)
    return encode("clusters", column[kept]).code
