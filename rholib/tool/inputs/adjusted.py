"""What a file's own adjusted column tells about the number of tests that it was computed from.

Every adjustment grows with each p-value. So applied to the least and the greatest p-values that
rounding allows, it brackets the column if it is the one that made the column.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rholib._core.checks import Floats
from rholib._core.rounding import half_unit
from rholib._core.stepup import harmonic

_SINGLE_PRECISION = 1e-6
_LEEWAY = {
    "Bonferroni": 1.01,  # a few rows that were dropped for other reasons change nothing
    "BH": 1.1,  # its two-stage form multiplies it by up to 1 + α
}
_PINNED = 1.1  # the greatest number that fits, over the least
_STEPS = 3  # so many distinct values do not agree on one number by accident


class Evidence(NamedTuple):
    tests: int  # the least that would explain the column, unless `pinned`
    method: str = ""  # "Bonferroni" or "BH", if that reproduces it
    pinned: bool = False


def tests_behind(
    p: Floats, adjusted: Floats, claimed: str = "", error: Floats | None = None
) -> Evidence | None:
    """None if the column is no adjustment of p, and the number of rows if they may be all.

    `claimed` is the method that the column's name or its tool points to. `error` is how far
    rounding may have moved each p-value, where its own digits do not show that.
    """
    rows, both = len(p), (p >= 0) & (p <= 1) & (adjusted >= 0) & (adjusted <= 1)
    order = np.lexsort((adjusted[both], p[both]))
    p, adjusted = p[both][order], adjusted[both][order]
    small, large = _limits(p, half_unit(p) if error is None else error[both][order])
    low, high = _limits(adjusted, half_unit(adjusted))
    small, large, n = np.sort(small), np.sort(large), len(p)
    if n == 0 or (high < np.maximum.accumulate(low)).any() or (high < small).any():
        return None
    for m in {n, rows}:
        for least, most in zip(_adjustments(small, m), _adjustments(large, m), strict=True):
            if (least <= high).all() and (most >= low).all():
                return Evidence(rows)
    rank, top = np.arange(1, n + 1), adjusted.max()
    # Hommel's method, Storey's and the two-stage ones all stay below Hochberg's.
    if claimed != "Bonferroni" and (low <= _step_up(large * (rows + 1 - rank))).all():
        return Evidence(rows)
    # Each is m times a slope, up to a cap. In a cut table BH's cap comes from rows that are gone.
    slopes = {
        "Bonferroni": (small, large, 1),
        "BH": (_step_up(small / rank), _step_up(large / rank), top),
    }
    fewest, fits = {}, []
    for method, (gentle, steep, cap) in slopes.items():
        with np.errstate(divide="ignore", over="ignore"):
            fewest[method] = min((low / steep).max(), 1e15)
            most = (high / gentle)[adjusted < cap].min(initial=np.inf)
        if fewest[method] > most:
            continue
        if method == "BH" and fewest[method] <= _LEEWAY[method] * rows:
            return Evidence(rows)
        steps = len(np.unique(adjusted[(adjusted < cap) & (steep <= _PINNED * gentle)]))
        needed = 1 if method == claimed == "Bonferroni" else _STEPS
        pinned = most <= _PINNED * fewest[method] and steps >= needed
        tests = round((fewest[method] + most) / 2) if pinned else np.ceil(fewest[method])
        fits.append(Evidence(int(tests), method, pinned))
    if fits:
        return min(fits, key=lambda fit: (not fit.pinned, fit.tests))
    return Evidence(max(rows, int(np.ceil(fewest[claimed or "Bonferroni"]))))


def shows_missing_rows(evidence: Evidence | None, rows: int) -> bool:
    return evidence is not None and evidence.tests > _LEEWAY[evidence.method or "BH"] * rows


def _limits(values: Floats, error: Floats) -> tuple[Floats, Floats]:
    error = np.fmax(error, _SINGLE_PRECISION * values) * (1 + _SINGLE_PRECISION)
    return (values - error).clip(0, 1), (values + error).clip(0, 1)


def _step_up(values: Floats) -> Floats:
    return np.minimum.accumulate(values[::-1])[::-1]


def _adjustments(p: Floats, m: int) -> Iterator[Floats]:
    """The usual adjustments of sorted p-values, out of m tests, that can exceed Hochberg's."""
    rank = np.arange(1, len(p) + 1)
    left, step_down, bh = m + 1 - rank, np.maximum.accumulate, _step_up(m * p / rank)
    yield np.minimum(bh, 1)
    yield np.minimum(bh * harmonic(m), 1)  # Benjamini–Yekutieli
    yield np.minimum(m * p, 1)  # Bonferroni
    yield np.minimum(step_down(left * p), 1)  # Holm
    p = np.minimum(p, 1 - 1e-16)
    yield -np.expm1(m * np.log1p(-p))  # Šidák
    yield step_down(-np.expm1(left * np.log1p(-p)))  # Holm–Šidák
    yield np.minimum(step_down(left / rank * p / (1 - p)), 1)  # Gavrilov, Benjamini and Sarkar
