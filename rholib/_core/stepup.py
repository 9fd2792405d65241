"""The step-up rule that every procedure shares."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma

from rholib._core.checks import (
    Floats,
    as_vector,
    refuse_rows,
    scatter_rows,
    shared_index,
)
from rholib._core.shapes import elementwise


@elementwise
def step_up(score: ArrayLike, expected_false: ArrayLike) -> Floats:
    """Adjusted values from a ranking and a count of false discoveries: every procedure's last step.

    Parameters
    ----------
    score
        Ranks the tests: smaller is stronger evidence. A test whose score is NaN is left out.
    expected_false
        For each test, the false discoveries to expect if its score were the threshold.
        Infinity rules that threshold out.

    Returns
    -------
    ndarray
        The smallest level at which each test is rejected, capped at 1, in the input's order. The
        discoveries at level α are ``step_up(score, expected_false) <= alpha``.

    See Also
    --------
    bh : The score is p, and the count is m p.
    rho_bh : The score is the ρ-value, and the count comes from its null distribution.
    mirror : The count is the number of mirror images, plus one.

    Notes
    -----
    At a threshold t, the share of false discoveries is estimated as `expected_false` divided by the
    number of scores up to t. The rule takes the largest t at which that share is at most α. Tied
    scores are rejected together or not at all, and the largest of their counts is used.

    The rule guarantees nothing by itself. A count that runs low gives too many false discoveries.

    References
    ----------
    Benjamini and Hochberg (1995), J. R. Stat. Soc. B 57, 289–300.

    Examples
    --------
    >>> p = np.array([0.001, 0.04, 0.9])
    >>> step_up(p, len(p) * p).round(3).tolist()  # Benjamini–Hochberg
    [0.003, 0.06, 0.9]
    """
    shared_index(score=score, expected_false=expected_false)
    scores = as_vector("score", score)
    counts = as_vector("expected_false", expected_false, len(scores))
    kept = ~np.isnan(scores)
    refuse_rows("expected_false", counts < 0, counts, "negative, which a count cannot be")
    refuse_rows("expected_false", np.isnan(counts) & kept, counts, "but its test has a score")
    return scatter_rows(step(scores[kept], counts[kept]), kept)


def step(score: Floats, expected_false: Floats) -> Floats:
    """`step_up` on arrays that have been checked, and have no gaps."""
    order, adjusted = np.argsort(score), np.empty(len(score))
    adjusted[order] = step_in_order(score[order], expected_false[order])
    return adjusted


def step_in_order(score: Floats, expected_false: Floats) -> Floats:
    """`step` for tests that are sorted by their score."""
    if len(score) == 0:
        return np.empty(0)
    # A list may end only at the last of some tied scores.
    starts = np.flatnonzero(np.r_[True, score[1:] != score[:-1]])
    discoveries = np.r_[starts[1:], len(score)]
    if len(starts) < len(score):
        expected_false = np.maximum.reduceat(expected_false, starts)
    false_share = np.fmin(expected_false / discoveries, 1)
    # A test is a discovery as soon as any list that holds it is affordable.
    levels = _snap(np.minimum.accumulate(false_share[::-1])[::-1])
    return np.repeat(levels, discoveries - starts) if len(starts) < len(score) else levels


def bh_adjusted(p: Floats, m: int | None = None) -> Floats:
    """Benjamini–Hochberg adjusted values of p-values without gaps, out of `m` tests."""
    return step(p, (m or len(p)) * p)


def by_adjusted(p: Floats, m: int | None = None) -> Floats:
    """Benjamini–Yekutieli adjusted values of p-values without gaps, out of `m` tests."""
    m = m or len(p)
    return step(p, m * harmonic(m) * p)


def harmonic(m: int) -> float:
    """1 + 1/2 + … + 1/m, the price of arbitrary dependence."""
    return float(digamma(m + 1) + np.euler_gamma)


def to_mean_one(weights: Floats) -> Floats:
    if not weights.any():
        return weights
    scaled = weights / weights.max()  # first, so that the sum cannot overflow
    return scaled / scaled.mean()


def _snap(levels: Floats) -> Floats:
    """Undo rounding error next to a short decimal, so that equality at the threshold rejects."""
    short = np.round(levels, 8)
    return np.where(np.abs(levels - short) <= 4 * np.finfo(float).eps * short, short, levels)
