"""Algorithms 1 to 7 of Qin, Gang and Xia (2023), on plain arrays with one entry a test.

Each one ranks the tests, counts the false discoveries to expect in a list that stops at each test,
and steps up to the longest list that it can afford. The names are the paper's:

log_f0, log_g   the null density f₀ and the guess g at the signals' density, at each statistic
pi              π, the chance that a test is a signal. Any smaller number is safe too
w               the weights
c               a function: from log t, the chance c(t) that a null test has ρ ≤ t
null_mass       a function of log t, w and 1 − π: for each t, Σᵢ (1 − πᵢ) cᵢ(wᵢt) over all tests i

A ρ-value can be too small to store, so densities, ρ, q and thresholds t are kept as logarithms.

Only Algorithm 7 takes the level α. The others end in `step(score, count)`, which sorts the tests
by score and answers for all levels at once. The list that stops at rank k is affordable if its
count is at most αk, and a test's *adjusted value* is the least α at which an affordable list holds
it. So the discoveries at level α are the tests with `adjusted <= alpha`.

With f₀ = N(0, 1) and g = N(2, 1), c has a formula. Elsewhere `null_mass.py` integrates for it.

>>> from scipy.stats import norm
>>> z = np.array([2.2, -2.2, 0.3])
>>> def c(log_t):
...     return norm.cdf(log_t / 2 - 1)
>>> algorithm_1(norm.logpdf(z), norm.logpdf(z, 2), 0, c).adjusted.round(2).tolist()
[0.04, 0.99, 0.57]
>>> def null_mass(log_t, w, null_prob):
...     return np.array([np.sum(null_prob * c(np.log(w) + one)) for one in log_t])
>>> pi = np.array([0.5, 0.1, 0.1])
>>> algorithm_3(norm.logpdf(z), norm.logpdf(z, 2), pi, odds(pi), null_mass).adjusted <= 0.05
array([ True, False, False])
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rholib._core.checks import Bools, Floats
from rholib._core.stepup import step

NullCdf = Callable[[Floats], Floats]
NullMass = Callable[[Floats, Floats, Floats], Floats]


class Outcome(NamedTuple):
    log_rho: Floats
    expected_false: Floats  # the count at each test; after a split, within its own half
    adjusted: Floats


class Estimate(NamedTuple):
    """What one half of the data says about the tests of the other half."""

    log_f0: Floats
    log_f1: Floats  # the estimate of the signals' density f₁
    pi: Floats  # a conservative estimate of π; without covariates, every entry is the same
    c: NullCdf  # of ρ = f₀/f₁
    null_mass: NullMass


#: learn(training, tested) holds the data. It fits on the first rows, and evaluates at the second.
Learn = Callable[[Bools, Bools], Estimate]


def log_rho_values(log_f0: Floats, log_g: Floats) -> Floats:
    """The log of ρ = f₀/g. A small ρ-value is evidence against the null."""
    return log_f0 - log_g


def odds(eta: Floats) -> Floats:
    """The weights w = η/(1 − η), from a guess η at each test's chance of being a signal."""
    return eta / (1 - eta)


def algorithm_1(log_f0: Floats, log_g: Floats, pi: float, c: NullCdf) -> Outcome:
    """ρ-BH. All tests share f₀, g and π."""
    m = len(log_f0)
    # 1. Rank by ρ = f₀/g: the smaller, the stronger the evidence.
    log_rho = log_rho_values(log_f0, log_g)
    # 2. Count m(1 − π) c(ρ) false discoveries in the list that stops at each ρ.
    count = m * (1 - pi) * c(log_rho)
    # 3. Step up: for every α, find the largest rank k whose count is at most αk.
    adjusted = step(log_rho, count)
    return Outcome(log_rho, count, adjusted)


def algorithm_2(first: Bools, learn: Learn) -> Outcome:
    """Data-driven ρ-BH."""
    outcomes = []
    # 1. Split: `first` marks a random half of the tests.
    for training, tested in halves(first):
        # 2. Estimate f₁ and one π from one half.
        fit = learn(training, tested)
        # 3. Run Algorithm 1 on the other half, with those estimates as g and π.
        outcomes.append(algorithm_1(fit.log_f0, fit.log_f1, fit.pi[0], fit.c))
    # 4. The loop has exchanged the halves. Report the discoveries of both.
    return united(first, outcomes)


def algorithm_3(
    log_f0: Floats, log_g: Floats, pi: Floats, w: Floats, null_mass: NullMass
) -> Outcome:
    """ρ-BH with side information. Each test has its own f₀, g and π, and the weight w = odds(η)."""
    # 1. Rank by q = ρ/w: the smaller, the stronger the evidence.
    log_rho = log_rho_values(log_f0, log_g)
    log_q = log_rho - np.log(w)
    # 2. Count N(t) = Σᵢ (1 − πᵢ) cᵢ(wᵢt) false discoveries, with each q in turn as t.
    count = null_mass(log_q, w, 1 - pi)
    # 3. Step up: for every α, find the largest rank k whose count is at most αk.
    adjusted = step(log_q, count)
    return Outcome(log_rho, count, adjusted)


def algorithm_4(first: Bools, learn: Learn) -> Outcome:
    """Data-driven ρ-BH with side information."""
    outcomes = []
    # 1. Split: `first` marks a random half of the tests.
    for training, tested in halves(first):
        # 2. Estimate f₁(· | s) and π(s) from one half, at the other half's covariates s.
        fit = learn(training, tested)
        # 3. Run Algorithm 3 on the other half. The estimate of f₁ is g; that of π is both η and π.
        w = odds(fit.pi)
        outcomes.append(algorithm_3(fit.log_f0, fit.log_f1, fit.pi, w, fit.null_mass))
    # 4. The loop has exchanged the halves. Report the discoveries of both.
    return united(first, outcomes)


def algorithm_5(
    log_f0: Floats, log_g: Floats, pi: float, w: Floats, null_mass: NullMass
) -> Outcome:
    """Weighted ρ-BH: Algorithm 3 with any fixed weights, and one f₀, g and π for all tests."""
    return algorithm_3(log_f0, log_g, np.full(len(w), pi), w, null_mass)


def algorithm_6(first: Bools, learn: Learn, w: Floats) -> Outcome:
    """Data-driven weighted ρ-BH."""
    outcomes = []
    # 1. Split: `first` marks a random half of the tests.
    for training, tested in halves(first):
        # 2. Estimate f₁ and one π from one half.
        fit = learn(training, tested)
        # 3. Run Algorithm 5 on the other half, with its own fixed weights.
        outcomes.append(algorithm_5(fit.log_f0, fit.log_f1, fit.pi[0], w[tested], fit.null_mass))
    # 4. The loop has exchanged the halves. Report the discoveries of both.
    return united(first, outcomes)


def algorithm_7(
    log_f0: Floats, log_g: Floats, pi: Floats, w: Floats, null_mass: NullMass, alpha: float
) -> float:
    """Algorithm 3 by its threshold: the log of t*. The discoveries are the tests with q ≤ t*."""
    # 1. Rank by q = ρ/w. At each q, R is the number of discoveries.
    log_q = np.sort(log_rho_values(log_f0, log_g) - np.log(w))
    R = np.searchsorted(log_q, log_q, side="right")

    # 2. Count N(t) = Σᵢ (1 − πᵢ) cᵢ(wᵢt) false discoveries.
    def N(log_t: Floats) -> Floats:
        return null_mass(log_t, w, 1 - pi)

    # 3. Step up to the largest t with N(t) ≤ α max{R(t), 1}. Find the last such q, of rank k.
    k = R[N(log_q) <= alpha * R].max(initial=0)
    # From there to the next q, R stays at k and N rises. So t* is where N reaches its limit.
    low, high = np.r_[-np.inf, log_q, np.inf][k : k + 2]
    return last_where(lambda log_t: N(log_t) <= alpha * max(k, 1), low, high)


def random_half(m: int, rng: np.random.Generator) -> Bools:
    """Marks ⌊m/2⌋ of m tests."""
    return rng.permutation(m) < m // 2


def halves(first: Bools) -> list[tuple[Bools, Bools]]:
    """The rows to learn from and the rows to test; then the same with their roles exchanged."""
    return [(first, ~first), (~first, first)]


def united(first: Bools, outcomes: list[Outcome]) -> Outcome:
    """The outcomes of the two halves, put back in the order of the tests."""
    whole = np.empty((len(Outcome._fields), len(first)))
    for (_, tested), outcome in zip(halves(first), outcomes, strict=True):
        whole[:, tested] = np.array(outcome)  # a row for each field
    return Outcome(*whole)


def last_where(holds: Callable[[Floats], Bools], low: float, high: float) -> float:
    """The last log t from `low` to `high` at which something holds that, once false, stays so."""
    low, high = np.clip([low, high], -1e6, 1e6)  # beyond these, t is as good as 0 or ∞
    for _ in range(10):  # each round narrows the search 32-fold
        ladder = np.linspace(low, high, 33)
        passed = holds(ladder[1:-1]).sum()
        low, high = ladder[passed], ladder[passed + 1]
    return low
