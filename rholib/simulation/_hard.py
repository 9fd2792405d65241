"""Designs with independent noise on which a method that learns can go wrong."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from rholib.simulation._design import BuiltIn, Design, Sample, shifted


@dataclass(frozen=True)
class GlobalNull(BuiltIn):
    """No signal at all, and this many N(0, 1) `covariates`. The FDR is P(any rejection)."""

    m: int = 1000
    covariates: int = 1
    label, varied = "global_null", "covariates"

    def draw(self, rng: np.random.Generator) -> Sample:
        return NoiseCovariates(self.m, self.covariates, nonnull_prob=0).draw(rng)


@dataclass(frozen=True)
class NoiseCovariates(BuiltIn):
    """Signals of mean `mu`, and this many N(0, 1) `covariates` that say nothing about them."""

    m: int = 1000
    covariates: int = 2
    nonnull_prob: float = 0.05
    mu: float = 2.5
    label, varied = "noise_covariates", "covariates"

    def draw(self, rng: np.random.Generator) -> Sample:
        useless = rng.normal(size=(self.m, self.covariates)) if self.covariates else None
        return shifted(rng, rng.normal(size=self.m), self.nonnull_prob, self.mu, covariates=useless)


@dataclass(frozen=True)
class VerySparse(BuiltIn):
    """A handful of signals of size `mu`, with random signs, and no covariate."""

    m: int = 2000
    nonnull_prob: float = 0.004
    mu: float = 3.5
    label, varied = "very_sparse", "nonnull_prob"

    def draw(self, rng: np.random.Generator) -> Sample:
        mean = self.mu * rng.choice([-1.0, 1.0], self.m)
        return shifted(rng, rng.normal(size=self.m), self.nonnull_prob, mean)


@dataclass(frozen=True)
class AllSignal(BuiltIn):
    """No nulls: mean `mu` on the first half, ``-mu`` on the second. The covariate is position."""

    m: int = 300
    mu: float = 5
    label, varied = "all_signal", "mu"

    def draw(self, rng: np.random.Generator) -> Sample:
        position = np.arange(1.0, self.m + 1)
        mean = np.where(position <= self.m / 2, self.mu, -self.mu)
        return shifted(rng, rng.normal(size=self.m), 1.0, mean, covariates=position)


@dataclass(frozen=True)
class RichGroup(BuiltIn):
    """π = 0.9 in a tiny `group` of tests and 0.01 elsewhere. The covariate marks the group."""

    m: int = 3000
    group: int = 20
    mu: float = 2.5
    label, varied = "rich_group", "group"

    def draw(self, rng: np.random.Generator) -> Sample:
        inside = np.arange(self.m) < self.group
        prob = np.where(inside, 0.9, 0.01)
        return shifted(rng, rng.normal(size=self.m), prob, self.mu, covariates=inside * 1.0)


@dataclass(frozen=True)
class SignsByRegion(BuiltIn):
    """The signals' mean is −, +, −, + `mu` by quarter of the covariate, which is position."""

    m: int = 500
    nonnull_prob: float = 0.2
    mu: float = 2.5
    label, varied = "signs_by_region", "mu"

    def draw(self, rng: np.random.Generator) -> Sample:
        mean = np.where(np.arange(self.m) * 4 // self.m % 2, self.mu, -self.mu)
        position = np.arange(1.0, self.m + 1)
        return shifted(rng, rng.normal(size=self.m), self.nonnull_prob, mean, covariates=position)


@dataclass(frozen=True)
class UShaped(BuiltIn):
    """One-sided p-values that pile up near 1, since half the nulls have mean −2. No covariate."""

    m: int = 500
    nonnull_prob: float = 0.1
    mu: float = 2.5
    gives: str = field(default="p", init=False)
    label, varied = "u_shaped", "mu"

    def draw(self, rng: np.random.Generator) -> Sample:
        signal = (rng.random(self.m) < self.nonnull_prob) & (self.mu > 0)
        z = rng.normal(size=self.m) + np.where(signal, self.mu, rng.choice([0, -2], self.m))
        return Sample(signal=signal, z=z, p=ndtr(-z), nonnull_prob=self.nonnull_prob, mean=self.mu)


@dataclass(frozen=True)
class FisherExact(BuiltIn):
    """Discrete p-values: two-sided Fisher's exact tests with `arm` subjects in each of two arms.

    Control rates are log-uniform on (0.01, 0.5), and a signal multiplies the odds by `odds_ratio`.
    The covariate is the total count. There is no oracle for this design.
    """

    m: int = 1000
    arm: int = 50
    nonnull_prob: float = 0.1
    odds_ratio: float = 5
    gives: str = field(default="p", init=False)
    label, varied = "fisher_exact", "odds_ratio"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.odds_ratio <= 0:
            raise ValueError(f"odds_ratio must be positive, not {self.odds_ratio!r}.")

    def draw(self, rng: np.random.Generator) -> Sample:
        from scipy.stats import hypergeom

        signal = (rng.random(self.m) < self.nonnull_prob) & (self.odds_ratio != 1)
        rate = np.exp(rng.uniform(np.log(0.01), np.log(0.5), self.m))
        odds = rate / (1 - rate) * np.where(signal, self.odds_ratio, 1)
        counts = rng.binomial(self.arm, [rate, odds / (1 + odds)])
        total = counts.sum(axis=0)
        # With equal arms the null is symmetric, so the two-sided p-value doubles one tail.
        tables, table = np.unique([counts.min(axis=0), total], axis=1, return_inverse=True)
        tail = hypergeom.cdf(tables[0], 2 * self.arm, tables[1], self.arm)[table.ravel()]
        p = np.where(np.ptp(counts, axis=0) <= 1, 1, 2 * tail)
        return Sample(signal=signal, p=p, covariates=total * 1.0)


def hard_cases() -> list[Design]:
    """Fourteen settings on which a method should keep its FDR: six global nulls and eight more.

    >>> hard_cases()[-1].setting
    "FisherExact(m=1000, arm=50, nonnull_prob=0.1, odds_ratio=5, gives='p')"
    """
    return [
        *(GlobalNull(m, covariates) for m in (200, 1000) for covariates in (0, 1, 2)),
        NoiseCovariates(),
        NoiseCovariates(m=500, covariates=10, nonnull_prob=0.1, gives="p"),
        VerySparse(),
        AllSignal(),
        RichGroup(),
        SignsByRegion(),
        UShaped(),
        FisherExact(),
    ]
