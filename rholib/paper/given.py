"""ρ-BH with an alternative that is given in advance: Algorithms 1, 3, 5 and 7."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rholib._core.checks import (
    Bools,
    Floats,
    as_vector,
    check_alpha,
    check_choice,
    complete_rows,
    elementwise,
    scatter_rows,
    shared_index,
)
from rholib._core.distributions import Density, Null, parameters, refuse_half_line
from rholib._core.family import unless_filtered
from rholib._core.result import Result
from rholib._core.shapes import any_shape
from rholib._core.stepup import bh_adjusted, harmonic, step_up
from rholib._core.weights import as_nonnull_prob, as_weights, to_mean_one
from rholib._text.notes import NoteKind, Severity
from rholib.estimators._fits import PROB_FLOOR
from rholib.paper.null_mass import LOG_LIMIT, NullMass, null_counts
from rholib.paper.ratio import Ratio

_FIXED = "chosen without looking at these statistics"
_LIGHT_TAILS = NoteKind(
    "light_tails",
    Severity.CAUTION,
    "The guess has lighter tails than the null, so the most extreme statistics rank last.",
    "This costs power, not validity. A guess with the null's tails, such as a shifted copy of it, "
    "avoids that.",
)


@elementwise
def rho_values(x: ArrayLike, alt_dist: Any, *, null_dist: Any = None) -> Floats:
    """The ρ-values f₀(x)/g(x). Small values are evidence against the null.

    Parameters
    ----------
    x
        The test statistics.
    alt_dist, null_dist
        The guess g at the signals' density, and the null density f₀, as in `rho_bh`.

    Returns
    -------
    ndarray
        A missing x gives NaN, and an x that neither density allows gives infinity.

    See Also
    --------
    rho_bh : Tests with them.

    References
    ----------
    Qin, Gang and Xia (2023), arXiv:2310.17845.

    Examples
    --------
    >>> from scipy import stats
    >>> rho_values([0, 1, 3], stats.norm(2)).round(3).tolist()
    [7.389, 1.0, 0.018]
    """
    shared_index(x=x, alt_dist=parameters(alt_dist), null_dist=parameters(null_dist))
    values = as_vector("x", x)
    ratio = Ratio(values, Density("alt_dist", alt_dist, values), Null(null_dist, values))
    return np.where(np.isnan(values), np.nan, exp(ratio.log_rho))


@any_shape
def rho_bh(
    x: ArrayLike,
    alt_dist: Any,
    *,
    null_dist: Any = None,
    nonnull_prob: ArrayLike = 0.0,
    weights: ArrayLike | None = None,
    correction: str | None = None,
    alpha: float = 0.05,
) -> Result:
    """The ρ-BH procedure: the paper's Algorithm 1, 3 (side information) or 5 (weighted).

    A test's ρ-value is f₀(x)/g(x): the null density of its statistic, over your guess at the
    signals' density. A good guess finds more than BH. A poor one loses power, but keeps the level.

    Parameters
    ----------
    x
        The test statistics. Missing ones do not count in m, the number of tests.
    alt_dist
        The guess g at the signals' density: a continuous SciPy distribution or a vectorised
        density function. Its parameters may be one per test.
    null_dist
        The null f₀, a continuous SciPy distribution whose parameters may be one per test.
        The default is N(0, 1), and is refused for statistics that end at 0, as χ² and F do.
    nonnull_prob
        The probability π that a test is a signal: a number or one per test.
    weights
        Non-negative numbers w that divide ρ, so a large one favours its test. If you give none
        and π varies, they are π/(1 − π).
    correction
        For exact FDR control under any dependence: ``"by"`` divides α by 1 + 1/2 + … + 1/m
        (Theorem 4), and ``"e"`` is e-BH on w/ρ with w rescaled to mean 1. Both need π = 0.
    alpha
        The false discovery rate (FDR) to accept.

    Returns
    -------
    Result
        ``fitted`` holds ``rho_pvalue`` (cᵢ(ρᵢ)), ``q``, ``weight``, ``nonnull_prob`` and
        ``expected_false`` (the count, with the test's own q as the threshold).

    See Also
    --------
    data_driven_rho_bh : Learns g and π.
    rho_values, rho_threshold, step_up : Its parts.

    Notes
    -----
    Tests are ranked by qᵢ = ρᵢ/wᵢ, and the false discoveries at a threshold t are counted as
    Σᵢ (1 − πᵢ) cᵢ(wᵢt). Here cᵢ(t) is the chance that ρᵢ ≤ t if test i is null.

    If all tests share g, f₀ and w, then FDR ≤ α for any number of independent tests (Theorem 2).
    Otherwise the paper shows only that mFDR ≤ α as m grows (Theorem 5). The mFDR is the expected
    number of false discoveries over the expected number of all. Both results need g and w to be
    chosen without looking at `x`, and π to be no more than the truth.

    References
    ----------
    Qin, Gang and Xia (2023), arXiv:2310.17845.

    Examples
    --------
    >>> from scipy import stats
    >>> result = rho_bh([2.2, -2.2, 0.3], stats.norm(2))
    >>> result.fitted["rho_pvalue"].round(3).tolist(), result.rejected.tolist()
    ([0.014, 0.986, 0.382], [True, False, False])
    """
    check_alpha(alpha)
    check_choice("correction", correction, (None, "by", "e"))
    problem = _Problem(x, alt_dist, null_dist, nonnull_prob, weights)
    kept, ratio, log_q = problem.kept, problem.ratio, problem.log_q
    if correction is not None and problem.prob.any():
        raise ValueError(
            f"nonnull_prob must be 0 with correction={correction!r}: under arbitrary dependence "
            "the guarantee does not survive an adjustment for the share of signals."
        )
    own, counts = null_counts(log_q, problem.mass())
    if correction == "e":
        ratio.require_unit_mass(kept)
        scaled = to_mean_one(problem.weights)
        with np.errstate(divide="ignore"):
            reciprocal = exp(ratio.log_rho[kept] - np.log(scaled))
        adjusted, counts = bh_adjusted(reciprocal), len(log_q) * reciprocal
    else:
        counts *= harmonic(len(log_q)) if correction == "by" else 1
        adjusted = step_up(log_q, counts)
    fitted = {
        "rho_pvalue": own,
        "nonnull_prob": problem.prob,
        "weight": problem.weights,
        "q": exp(log_q),
        "expected_false": counts,
    }
    result = Result(
        method={None: "ρ-BH", "by": "ρ-BH with the BY correction", "e": "e-BH on 1/ρ"}[correction],
        alpha=alpha,
        adjusted=scatter_rows(adjusted, kept),
        guarantee=_guarantee(correction, problem.homogeneous),
        notes=(*problem.notes, *([_LIGHT_TAILS()] if ratio.has_light_tails(kept) else [])),
        rho=scatter_rows(exp(ratio.log_rho[kept]), kept),
        p=ratio.null.p_values(ratio.z),
        fitted={name: scatter_rows(column, kept) for name, column in fitted.items()},
        index=problem.index,
    )
    return unless_filtered(result)


def rho_threshold(
    x: ArrayLike,
    alt_dist: Any,
    *,
    null_dist: Any = None,
    nonnull_prob: ArrayLike = 0.0,
    weights: ArrayLike | None = None,
    alpha: float = 0.05,
) -> float:
    """The threshold form of `rho_bh`, the paper's Algorithm 7, with the same guarantee.

    Parameters
    ----------
    x, alt_dist, null_dist, nonnull_prob, weights, alpha
        As in `rho_bh`.

    Returns
    -------
    float
        The largest threshold t at which the expected false discoveries are at most a share α of
        the discoveries: Σᵢ (1 − πᵢ) cᵢ(wᵢt) ≤ α max(1, #{qᵢ ≤ t}).

    See Also
    --------
    rho_bh : Rejects the tests with q ≤ t (Lemma 1).

    References
    ----------
    Qin, Gang and Xia (2023), arXiv:2310.17845.

    Examples
    --------
    >>> from scipy import stats
    >>> t = rho_threshold([2.2, -2.2, 0.3], stats.norm(2))
    >>> round(t, 3), (rho_values([2.2, -2.2, 0.3], stats.norm(2)) <= t).tolist()
    (0.105, [True, False, False])
    """
    check_alpha(alpha)
    problem = _Problem(x, alt_dist, null_dist, nonnull_prob, weights)
    log_q, mass = problem.log_q, problem.mass()
    ranked = np.sort(log_q)
    discoveries = np.searchsorted(ranked, log_q, side="right")
    affordable = null_counts(log_q, mass)[1] <= alpha * discoveries
    # Between two observed q the number of discoveries is constant and the count increases.
    k = int(discoveries[affordable].max(initial=0))
    low, high = np.clip(np.r_[-np.inf, ranked, np.inf][k : k + 2], -LOG_LIMIT, LOG_LIMIT)
    for _ in range(10):  # each round gains five bits
        ladder = np.linspace(low, high, 33)
        within = int((mass.evaluate(ladder[1:-1])[1] <= alpha * max(k, 1)).sum())
        low, high = ladder[within], ladder[within + 1]
    # Infinity would also take in the tests of weight 0.
    return float(np.minimum(exp(np.array(low)), np.finfo(float).max))


class _Problem:
    """The checked inputs of Algorithm 3. The arrays leave out the incomplete rows."""

    def __init__(
        self, x: Any, alt_dist: Any, null_dist: Any, nonnull_prob: Any, weights: Any
    ) -> None:
        self.index = shared_index(
            x=x,
            nonnull_prob=nonnull_prob,
            weights=weights,
            alt_dist=parameters(alt_dist),
            null_dist=parameters(null_dist),
        )
        values = as_vector("x", x)
        if null_dist is None:
            refuse_half_line(values)
        prob, given = as_nonnull_prob(nonnull_prob, len(values)), as_weights(weights, len(values))
        self.kept: Bools
        self.kept, self.notes = complete_rows(x=values, nonnull_prob=prob, weights=given)
        self.ratio = Ratio(values, Density("alt_dist", alt_dist, values), Null(null_dist, values))
        self.prob = prob[self.kept]
        if given is not None:
            self.weights = given[self.kept]
        elif _varies(self.prob):
            self.weights = self.prob / np.maximum(1 - self.prob, PROB_FLOOR)
        else:
            self.weights = np.ones(len(self.prob))
        self._log_w = np.log(np.where(self.weights > 0, self.weights, 1))
        self.log_q = np.where(self.weights > 0, self.ratio.log_rho[self.kept] - self._log_w, np.inf)
        self.homogeneous = not (self.ratio.per_test or _varies(self.weights))

    def mass(self) -> NullMass:
        # A test of weight 0 is never rejected, so it adds nothing to the count.
        return self.ratio.mass(self.kept, self._log_w, (1 - self.prob) * (self.weights > 0))


def exp(log_values: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.exp(log_values)


def _varies(values: Floats) -> bool:
    return bool((values != values[:1]).any())


def _guarantee(correction: str | None, homogeneous: bool) -> str:
    if correction is not None:
        return (
            "FDR ≤ α exactly, under any dependence, if the null is right and the alternative and "
            f"any weights were {_FIXED}."
        )
    claim = "FDR ≤ α exactly" if homogeneous else "mFDR ≤ α as m grows with many discoveries"
    chosen = "the alternative was" if homogeneous else "the alternative and weights were"
    return (
        f"{claim}, if the tests are independent, the null is right, nonnull_prob is not too high "
        f"and {chosen} {_FIXED}."
    )
