"""Signs that a table is not what the method assumes, each put in plain words."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from rholib._checks import Floats, count
from rholib._discover.covariates import Covariate
from rholib._discover.family import Family

SURE = 3.5  # standard errors that a note needs


@dataclass(frozen=True)
class Diagnosis:
    notes: tuple[str, ...]
    filtered: bool
    coarse: bool
    large_p_missing: bool  # then the large p-values cannot tell how many tests are null


def diagnose(family: Family, z: Floats, p: Floats) -> Diagnosis:
    m = len(p)
    if m >= 10 and p.max() <= 0.25:
        note = (
            f"The largest p-value is {p.max():.2g}, so the table looks filtered to its "
            "significant rows. If it is, no FDR method is valid on it: supply every test."
        )
        return Diagnosis((note,), filtered=True, coarse=False, large_p_missing=True)
    coarse = _coarseness(p)
    truncated = None if coarse else _truncation(p)
    found = [coarse, truncated, _zeros(z), _shape(p), _bulk(family, z)]
    short = bool(truncated) or m == 0 or p.max() <= 0.5
    return Diagnosis(tuple(filter(None, found)), False, bool(coarse), short)


def _coarseness(p: Floats) -> str | None:
    """Many tests on few values. A spike at 1 alone does no harm, nor does a floor near 0."""
    inner = p[(p > 0.01) & (p < 0.9)]
    counts = np.unique(inner, return_counts=True)[1]
    crowded = counts[counts >= max(3, len(inner) / 200)].sum()
    if len(inner) < 20 or crowded < len(inner) / 4:
        return None
    return (
        f"The p-values are coarse: {len(p):,} tests share "
        f"{count(len(np.unique(p)), 'distinct value')}. Exact discrete tests are safe but lose "
        "power; rounded p-values should be replaced by the full ones, and permutation "
        "p-values should be (k + 1)/(B + 1)."
    )


def _zeros(z: Floats) -> str | None:
    """p = 0 where the next p-value is far from underflow: a count of permutations, or rounding."""
    zeros, rest = int(np.isposinf(z).sum()), z[np.isfinite(z)]
    if zeros == 0 or rest.size == 0 or rest.max() > 5:
        return None
    return (
        f"{count(zeros, 'p-value is', 'p-values are')} exactly 0 and taken at face value. A coarse "
        "grid overstates such evidence: for a permutation test, use (k + 1)/(B + 1)."
    )


def _truncation(p: Floats) -> str | None:
    largest = p.max(initial=0)
    if not 0.25 < largest < 0.99 or np.sum(p > 2 * largest - 1) < 10:
        return None
    if (1 - largest) * np.sum(p > largest / 2) / (largest / 2) < 10:
        return None
    return (
        f"No p-value exceeds {largest:.2g}, so the table looks filtered or truncated. Every test "
        "was counted as null. If rows were removed, supply them: the guarantee needs all tests."
    )


def _shape(p: Floats) -> str | None:
    """Signals make the histogram fall. Only the nulls can make it rise."""
    low, middle, top = np.histogram(p, [0.05, 0.25, 0.4, 0.8, 0.9, 1])[0][::2]
    if _denser(top, 0.1, middle, 0.4):
        return (
            "The p-value histogram is U-shaped or rises towards 1. One-sided tests of effects of "
            "the other sign, discrete tests and a null narrower than assumed all do this. It "
            "costs power, not validity."
        )
    if _denser(middle, 0.4, low, 0.2):
        return (
            "The p-value histogram is hill-shaped: there are too few small p-values for a uniform "
            "null, so the null may be narrower than assumed. That costs power; "
            "null_dist='empirical' would rescale it."
        )
    return None


def _denser(first: int, first_width: float, second: int, second_width: float) -> bool:
    share, total = first_width / (first_width + second_width), first + second
    clear = first - share * total > SURE * np.sqrt(total * share * (1 - share))
    return bool(clear and first / first_width > 1.2 * second / second_width)


def _bulk(family: Family, z: Floats) -> str | None:
    m = len(z)
    if m < 50:
        return None
    centre = 0.0 if family.kind == "folded" else float(np.median(z.clip(-40, 40)))
    spread = float(np.median(np.abs(z - centre)) / special.ndtri(0.75))
    error = SURE * 1.25 / m**0.5
    faults = [
        "off centre" * bool(abs(centre) > max(0.25, error * spread)),
        "too wide" * (spread > 1 + max(0.25, error)),
        "too narrow" * (spread < 1 - max(0.15, error)),
    ]
    if not any(faults):
        return None
    where = "" if family.kind == "folded" else f"centre {centre:.2f} and "
    cause = (
        "The tests are conservative, or share noise."
        if faults[2] and not faults[0]
        else "Many true signals do this, and so does a wrong null or noise shared by all tests."
    )
    return (
        f"The bulk of the z-values is {' and '.join(filter(None, faults))} for N(0, 1): {where}"
        f"spread {spread:.2f}. {cause} If the null is in doubt, try null_dist='empirical'."
    )


def mirrors_the_statistic(covariate: Covariate, p: Floats) -> bool:
    """Whether the covariate predicts p so well that it must have been computed from it.

    A fair covariate tells signals from nulls, but not one null's p-value from another's. So
    look among the large p-values; or among all, where a cap at 1 has left those a single value.
    """
    bins = covariate.bins(24) + 1
    large = (p > 0.25) & (p < 1)
    if covariate.levels > len(p) / 10 and not covariate.ordered:
        return False
    if _explained(bins[large], p[large]) > (0.3 if covariate.ordered else 0.6):
        return True
    if not covariate.ordered and covariate.levels > 3:
        return False
    return _cuts_cleanly(covariate, p)


def _explained(bins: np.ndarray, values: Floats) -> float:
    """The share of the variance that the bins explain, less what chance would give."""
    n, counts = len(values), np.bincount(bins)
    used = int(np.count_nonzero(counts))
    if n < max(50, 3 * used) or np.ptp(values) == 0:
        return 0.0
    centred = values - values.mean()
    between = (np.bincount(bins, centred) ** 2 / np.maximum(counts, 1)).sum()
    return float(1 - (1 - between / (centred @ centred)) * (n - 1) / (n - used))


def _cuts_cleanly(covariate: Covariate, p: Floats) -> bool:
    """Whether the covariate's values split the p-values into ranges that do not overlap.

    Strong signals in a region of their own are apart from the nulls too, but across a gap.
    """
    present = covariate.code >= 0
    code, p = covariate.code[present], p[present]
    if len(p) < 50 or covariate.counts.astype(bool).sum() < 2 or np.ptp(p) == 0:
        return False
    low, high = np.full(covariate.levels, np.inf), np.full(covariate.levels, -np.inf)
    np.minimum.at(low, code, p)
    np.maximum.at(high, code, p)
    order = np.lexsort((high, low))[: np.isfinite(low).sum()]
    low, high = low[order], high[order]
    if np.any(high[:-1] > low[1:]):
        return False
    steps = np.diff(order)
    if len(order) > 3:
        return bool(np.all(steps > 0) or np.all(steps < 0))
    return bool(np.any(low[1:] < 3 * high[:-1]) and covariate.counts[order].min() >= 5)
