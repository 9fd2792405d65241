"""Designs that the tests and benchmarks of `discover` share."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from rholib._core.convert import t_to_z
from rholib.simulation._dependent import grouped_noise
from rholib.simulation._design import Design, Sample, shifted


@dataclass(frozen=True)
class SpreadAsCovariate(Design):
    """No signal, 4 against 4, and an invalid covariate.

    It is the t statistic's own spread or, with a `moderated` t, the SD over both groups.
    """

    moderated: bool = False
    m: int = 3000

    def draw(self, rng: np.random.Generator) -> Sample:
        df, prior_df = 6, 4
        values = rng.normal(size=(2, 4, self.m)) * np.sqrt(
            prior_df / rng.chisquare(prior_df, self.m)
        )
        variance = spread = values.var(axis=1, ddof=1).mean(axis=0)
        if self.moderated:
            variance, df = (prior_df + df * variance) / (prior_df + df), prior_df + df
            spread = values.std(axis=(0, 1))
        t = (values[0] - values[1]).mean(axis=0) / np.sqrt(variance / 2)
        return Sample(signal=np.zeros(self.m, bool), z=t_to_z(t, df), covariates=spread)


@dataclass(frozen=True)
class PileOfZeros(Design):
    """30% signals at +2.5, and nulls that are multiplied by `shrink` wherever |z| < 1.5."""

    shrink: float = 0.0

    def draw(self, rng: np.random.Generator) -> Sample:
        noise, signal = rng.normal(size=2000), rng.random(2000) < 0.3
        null = np.where(np.abs(noise) < 1.5, self.shrink * noise, noise)
        return Sample(signal=signal, z=np.where(signal, noise + 2.5, null))


@dataclass(frozen=True)
class Interaction(Design):
    """Signals of either sign, common only where the first three covariates are all positive."""

    m: int = 5000
    covariates: int = 50

    def draw(self, rng: np.random.Generator) -> Sample:
        s = rng.normal(size=(self.m, self.covariates))
        prob = np.where((s[:, :3] > 0).all(axis=1), 0.6, 0.01)
        mean = 2.5 * rng.choice([-1, 1], self.m)
        return shifted(rng, rng.normal(size=self.m), prob, mean, covariates=s)


@dataclass(frozen=True)
class Averaged(Design):
    """Each p-value is a mean over 32 noisy copies of its test, so the histogram is a hill.

    The copies are noisier where the `covariate`, an abundance, is low. `noise` is their largest
    share of the variance.
    """

    noise: float = 0.95
    covariate: bool = True
    nonnull_prob: float = 0.05
    m: int = 2000

    def draw(self, rng: np.random.Generator) -> Sample:
        abundance, signal = rng.random(self.m), rng.random(self.m) < self.nonnull_prob
        blur = self.noise * (1 - abundance**4)
        centre = rng.normal(size=self.m) * np.sqrt(1 - blur) + 3.5 * signal
        copies = centre + np.sqrt(blur) * rng.normal(size=(32, self.m))
        p = 2 * special.ndtr(-np.abs(copies)).mean(axis=0)
        return Sample(signal=signal, p=p, covariates=abundance if self.covariate else None)


@dataclass(frozen=True)
class Hill(Design):
    """A `share` of the nulls, those with the lowest covariate, have p-values near `centre`."""

    centre: float = 0.4
    share: float = 0.8
    covariate: bool = True
    m: int = 2000

    def draw(self, rng: np.random.Generator) -> Sample:
        s, signal = rng.random(self.m), rng.random(self.m) < 0.05
        p = 2 * special.ndtr(-np.abs(rng.normal(size=self.m) + 3.5 * signal))
        hill = rng.beta(20 * self.centre, 20 * (1 - self.centre), self.m)
        p = np.where((s < self.share) & ~signal, hill, p)
        return Sample(signal=signal, p=p, covariates=s if self.covariate else None)


@dataclass(frozen=True)
class SparseRanks(Design):
    """Rank tests of 10 samples against 90, on counts that are mostly 0, so that the null is skewed.

    The p-values are exact, by Fisher's test of presence, unless `approximate`. z has the sign of
    the difference. Signals are commoner in the small group. The covariate is the prevalence.
    """

    approximate: bool = False
    nonnull_prob: float = 0.1
    m: int = 2000

    def draw(self, rng: np.random.Generator) -> Sample:
        rate = np.exp(rng.uniform(np.log(0.02), np.log(0.3), self.m))
        signal = rng.random(self.m) < self.nonnull_prob
        few = rng.binomial(10, np.where(signal, rate + 0.5, rate))
        present = few + rng.binomial(90, rate)
        null = stats.hypergeom(100, present, 10)
        z = (few - present / 10) / np.sqrt(present * (100 - present) / 1100).clip(1e-9)
        if not self.approximate:
            chance = null.pmf(np.arange(11)[:, None])
            p = (chance * (chance <= null.pmf(few) * (1 + 1e-9))).sum(axis=0).clip(max=1)
            z = -np.sign(z) * special.ndtri(p / 2)
        return Sample(signal=signal, z=z, covariates=present * 1.0)


@dataclass(frozen=True)
class LogNormalT(Design):
    """Student's t on log-normal data, 10 samples against 40. Signals raise the smaller group."""

    m: int = 2000

    def draw(self, rng: np.random.Generator) -> Sample:
        signal, level = rng.random(self.m) < 0.2, rng.normal(size=(self.m, 1))
        few, many = (np.exp(level + rng.normal(0, 0.7, (self.m, n))) for n in (10, 40))
        few[signal] *= 2.5
        t = stats.ttest_ind(few, many, axis=1).statistic
        return Sample(signal=signal, z=t_to_z(t, 48), covariates=level)


@dataclass(frozen=True)
class LogisticWald(Design):
    """Wald tests of a log odds ratio, in 40 cases against 400 controls. Signals are risk factors.

    The covariate is the number exposed. A table with an empty cell has z = 0, as a fit would give.
    """

    m: int = 2000

    def draw(self, rng: np.random.Generator) -> Sample:
        signal, log_odds = rng.random(self.m) < 0.2, rng.uniform(-3, -1, self.m)
        cases = rng.binomial(40, special.expit(log_odds + 1.3 * signal))
        controls = rng.binomial(400, special.expit(log_odds))
        cells = np.array([cases, 400 - controls, 40 - cases, controls]).clip(1e-12)
        z = np.array([1, 1, -1, -1]) @ np.log(cells) / np.sqrt((1 / cells).sum(axis=0))
        return Sample(signal=signal, z=z, covariates=(cases + controls) * 1.0)


@dataclass(frozen=True)
class Misleading(Design):
    """The covariate points to many signals too weak to find. The `strong` ones lie anywhere."""

    weak_mean: float = 1.0
    weak_spread: float = 0.5
    strong: float = 0.01
    m: int = 5000

    def draw(self, rng: np.random.Generator) -> Sample:
        s, strong = rng.random(self.m), rng.random(self.m) < self.strong
        weak = (s < 0.1) & ~strong
        p = 2 * special.ndtr(-np.abs(rng.normal(size=self.m) + 4 * strong))
        size = np.abs(self.weak_mean + self.weak_spread * rng.normal(size=self.m))
        p = np.where(weak, 2 * special.ndtr(-size), p)
        return Sample(signal=strong | weak, p=p, covariates=s)


@dataclass(frozen=True)
class TiedBlocks(Design):
    """`NearlyTiedBlocks` at other sizes, given as p-values."""

    blocks: int
    size: int
    correlation: float = 0.6

    def draw(self, rng: np.random.Generator) -> Sample:
        block = np.repeat(np.arange(self.blocks), self.size)
        s = rng.normal(size=self.blocks)[block] + 0.02 * rng.normal(size=len(block))
        sample = shifted(rng, grouped_noise(rng, block, self.correlation), 0.1, 2.5)
        return Sample(signal=sample.signal, p=sample.p, covariates=s)
