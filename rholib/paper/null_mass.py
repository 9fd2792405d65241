"""The null distribution cᵢ(t) = P₀(ρᵢ ≤ t), by integration.

Everything happens on the scale z = Φ⁻¹(F₀(x)), where every null is N(0, 1). The curve log ρᵢ(z) is
tabulated on a grid and joined by straight lines. The region where it lies below a threshold is
then a union of intervals, whose probability is a signed sum of normal tail areas at the crossings.
Tail areas keep their relative accuracy, so c is as good at 10⁻¹⁰⁰ as at 0.05.
"""

from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np
from scipy.special import ndtr

from rholib._core.checks import Floats, Ints
from rholib.estimators._kernel_sums import blocks

#: log ρ is kept within ± this, so that ρ = 0 and ρ = ∞ need no arithmetic of their own.
LOG_LIMIT = 1e6
#: z is kept within ± this, where a normal tail area is 0 already.
Z_BOUND = 40.0
#: log ρ-values this close are tied: a flat stretch of the curve differs by rounding error only.
TIE = 1e-9
_TERMS_AT_A_TIME, _CACHE_BLOCK = 2**16, 2**13
_EXACT_WORK, _MIN_RUNGS = 2**18, 96


class NullMass(Protocol):
    """The sum Σᵢ (1 − πᵢ) cᵢ(wᵢt) of Algorithms 1 to 7."""

    #: How many distinct terms the sum has.
    terms: int

    def evaluate(self, log_t: Floats) -> tuple[Floats, Floats]:
        """Each test's cᵢ(ρᵢ), and the sum at the increasing thresholds `log_t`."""


def bounded(log_rho: Floats) -> Floats:
    """log ρ within its limits. An undefined ratio is no evidence."""
    return np.maximum(np.fmin(log_rho, LOG_LIMIT), -LOG_LIMIT)


def null_counts(log_q: Floats, mass: NullMass) -> tuple[Floats, Floats]:
    """Each test's cᵢ(ρᵢ), and the false discoveries to expect with its q as the threshold.

    Evaluating m terms at m thresholds would be quadratic. Beyond a fixed amount of work, the sum,
    which is smooth and increasing, is evaluated at a ladder of thresholds and interpolated.
    """
    finite = np.isfinite(log_q)
    levels, position, ties = np.unique(log_q[finite], return_inverse=True, return_counts=True)
    rungs = max(_MIN_RUNGS, _EXACT_WORK // max(mass.terms, 1))
    if len(levels) <= rungs or mass.terms <= _MIN_RUNGS:
        own, total = mass.evaluate(levels)
    else:
        from scipy.interpolate import PchipInterpolator

        ladder = levels[_ladder(levels, np.cumsum(ties), rungs)]
        own, total = mass.evaluate(ladder)
        log_total = np.log(np.maximum(total, 1e-305))
        total = np.exp(PchipInterpolator(ladder, log_total)(levels))
    counts = np.full(len(log_q), np.inf)
    counts[finite] = np.maximum(total, 0)[position]
    return np.clip(own, 0, 1), counts


def _ladder(levels: Floats, rank: Ints, rungs: int) -> Ints:
    """Thresholds that leave no wide gap in rank, in log rank or in value."""
    scales = np.log(rank), rank, np.arctan(np.arcsinh(levels - levels[len(levels) // 4]) / 3)
    progress = sum((scale - scale[0]) / (scale[-1] - scale[0] or 1) for scale in scales)
    chosen = np.searchsorted(progress, np.linspace(0, 3, rungs)[:-1])
    # The weakest scores are few and far apart, and the sum climbs in bursts among them.
    weakest = np.geomspace(1, len(levels) / 3, rungs * 2 // 3).astype(np.intp)
    return np.unique(np.r_[np.minimum(chosen, len(levels) - 1), len(levels) - weakest])


class FormulaMass:
    """For c(log t, shape) that can be evaluated anywhere. Tests that are alike share one term."""

    def __init__(
        self,
        cdf: Callable[[Floats, Any], Floats],
        shape: Floats,
        log_rho: Floats,
        log_w: Floats,
        null_prob: Floats,
    ) -> None:
        kinds, kind = np.unique(shape + 1j * log_w, return_inverse=True)
        self._cdf, self._shape, self._log_w = cdf, kinds.real[:, None], kinds.imag[:, None]
        self._null_prob = np.bincount(kind, null_prob)
        self._own = cdf(log_rho, shape)
        self.terms = len(kinds)

    def evaluate(self, log_t: Floats) -> tuple[Floats, Floats]:
        total = np.zeros(len(log_t))
        for rows in blocks(self.terms, _TERMS_AT_A_TIME // max(len(log_t), 1)):
            total += self._null_prob[rows] @ self._cdf(log_t + self._log_w[rows], self._shape[rows])
        return self._own, total


def normal_shift_cdf(log_t: Floats, shift: Floats) -> Floats:
    """c(t) = Φ(log t/μ − μ/2), for a normal alternative μ null standard deviations away."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(shift > 0, ndtr(log_t / shift - shift / 2), log_t >= -TIE)


def curve_cdf(z: Floats, curve: Floats) -> Callable[[Floats, Any], Floats]:
    """c for one curve of log ρ that all tests share. The grid `z` is sorted and contains 0."""

    def cdf(log_t: Floats, _: Any) -> Floats:
        levels, position = np.unique(log_t, return_inverse=True)
        return _total_below(z, curve[None], levels + TIE, np.ones(1))[position].reshape(log_t.shape)

    return cdf


#: Some tests, a stretch of the grid, their log ρ on it, and the log ρ at which to take their own c.
Patch = tuple[slice, Floats, Floats, Floats]


class CurveMass:
    """For a curve of log ρ a test, delivered in patches so that they are never all in memory."""

    def __init__(
        self, patches: Callable[[], Iterable[Patch]], log_w: Floats, null_prob: Floats
    ) -> None:
        self._patches, self._log_w, self._null_prob = patches, log_w, null_prob
        self.terms = len(log_w)

    def evaluate(self, log_t: Floats) -> tuple[Floats, Floats]:
        own, total = np.zeros(self.terms), np.zeros(len(log_t))
        for rows, z, curves, log_rho in self._patches():
            own[rows] += _own_below(z, curves, log_rho + TIE)
            log_q = curves - self._log_w[rows, None]
            total += _total_below(z, log_q, log_t + TIE, self._null_prob[rows])
        return own, total


def _own_below(z: Floats, curves: Floats, levels: Floats) -> Floats:
    """For each curve, the null probability that it lies at or below its own level."""
    below = curves <= levels[:, None]
    row, cell = np.divmod(np.flatnonzero(below[:, 1:] != below[:, :-1]), len(z) - 1)
    offset, slope, sign = _segments(z, curves, row, cell)
    tails = sign * ndtr(offset + slope * (levels[row] - curves[row, cell]))
    return np.bincount(row, tails, len(curves)) + below[:, _centre(z)].sum(axis=1)


def _total_below(z: Floats, curves: Floats, levels: Floats, weights: Floats) -> Floats:
    """For each level, the weighted sum of the null probabilities that the curves lie below it."""
    passed = np.searchsorted(levels, curves)
    total = np.zeros(len(levels))
    for centre in _centre(z):
        total += np.bincount(passed[:, centre], weights, len(levels) + 1).cumsum()[:-1]
    rows, cells = np.divmod(np.flatnonzero(passed[:, 1:] != passed[:, :-1]), len(z) - 1)
    left, right = passed[rows, cells], passed[rows, cells + 1]
    first, crossings = np.minimum(left, right), np.abs(right - left)
    offset, slope, sign = _segments(z, curves, rows, cells)
    start, sign = curves[rows, cells], sign * weights[rows]
    at_a_time = max(_CACHE_BLOCK, 4 * len(levels))
    for part in blocks(len(rows), len(rows) * at_a_time // max(int(crossings.sum()), 1)):
        n = crossings[part]
        level = np.arange(n.sum()) + np.repeat(first[part] - (np.cumsum(n) - n), n)
        rise = levels[level] - np.repeat(start[part], n)
        tails = ndtr(np.repeat(offset[part], n) + np.repeat(slope[part], n) * rise)
        total += np.bincount(level, np.repeat(sign[part], n) * tails, len(levels))
    return total


def _segments(z: Floats, curves: Floats, row: Ints, cell: Ints) -> tuple[Floats, Floats, Floats]:
    """−|z| along each segment as a line in log ρ, and the sign of a crossing's tail area.

    The area is added where the curve falls towards the tail, and subtracted where it rises.
    """
    side = np.where(z[:-1] < 0, 1.0, -1.0)
    slope = (side * np.diff(z))[cell] / (curves[row, cell + 1] - curves[row, cell])
    return -np.abs(z)[cell], slope, np.copysign(1, slope)


def _centre(z: Floats) -> Ints:
    """Where this stretch of the grid passes from negative z to z = 0, if it does."""
    return np.flatnonzero((z[:-1] < 0) & (z[1:] >= 0)) + 1


def z_grid(step: float, tail_step: float, low: float, high: float, core: float = 6) -> Floats:
    """A grid through 0 that covers ±`core` finely, and from `low` to `high` more coarsely."""
    middle = np.arange(np.ceil(core / step) + 1) * step
    left, right = (
        np.r_[middle, np.arange(middle[-1], end, tail_step) + tail_step] for end in (-low, high)
    )
    return np.r_[-left[:0:-1], right]
