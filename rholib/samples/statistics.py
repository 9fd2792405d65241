"""Each feature's test against an outcome, or against a permutation of it, within strata."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from rholib._core.checks import Floats, Ints, as_vector
from rholib._core.convert import t_to_z
from rholib.samples.corrections import skewness, steadied, unskewed, welch
from rholib.samples.moderation import fit_prior, trend_basis
from rholib.samples.strata import centred

STATISTICS = ("corrected", "moderated", "t", "rank")
_SMALLEST_KEPT = 1000
_LARGEST_INVERTED_Z = 30  # its tail area is near the least that can be stored
_ROUNDING_ERROR = 1e-12  # in a correlation with the outcome

Prior = tuple[Floats | float, float]  # variances, and their degrees of freedom


class FeatureTests:
    """The tests of one matrix. What no permutation changes is computed once.

    Unless the outcome is `numeric`, it marks two groups with 0 and 1.
    """

    def __init__(
        self,
        values: Floats,
        outcome: Floats,
        strata: list[Ints],
        statistic: str | Callable[..., Any],
        numeric: bool = False,
    ):
        self.values, self.outcome, self.strata = values, outcome, strata
        self.statistic, self.numeric = statistic, numeric
        self.df = values.shape[1] - len(strata) - 1
        self.centred = centred(values, strata)
        self.squares = np.square(self.centred).sum(axis=1)
        self.skew = np.zeros(len(values))
        self.prior: Prior = 0.0, 0.0
        self.moderates = statistic in ("corrected", "moderated")
        if self.moderates:
            self.basis = trend_basis(values.mean(axis=1))
            self.prior = self._fit_prior(outcome)
        if statistic == "corrected":
            x = centred(outcome, strata)
            self.skew = steadied(skewness(self.centred, x, strata), x, strata, self.basis)
        elif statistic == "rank":
            self.ranks = self._ranks(values)
            largest = max(map(len, strata))
            for columns in strata:  # van Elteren's weights
                self.ranks[:, columns] *= (largest + 1) / (len(columns) + 1)
            each = [np.square(self.ranks[:, s]).sum(axis=1) / max(len(s) - 1, 1) for s in strata]
            self.rank_variances = np.transpose(each)

    @np.errstate(divide="ignore", invalid="ignore")
    def observed(self) -> dict[str, Any]:
        """The columns ``effect``, ``se``, ``df``, ``z`` and ``p``."""
        effect, se, df = self._fit(self.outcome, self.prior)
        if self.statistic == "corrected":
            se, df = self._corrected(effect, se, df)
            z = t_to_z(effect / se, df)
        else:
            z = t_to_z(*self._t(self.outcome, self.prior))
        return {"effect": effect, "se": se, "df": df, "z": z, "p": 2 * special.ndtr(-np.abs(z))}

    @np.errstate(divide="ignore", invalid="ignore")
    def permuted(self, outcome: Floats) -> Floats:
        """The smallest p-values under another arrangement of the outcome, sorted.

        Welch's correction is left out. Permuting evens the spreads, so it would raise these
        p-values more than the true ones, and a bound that rests on them would be too bold.
        """
        p = self._smallest_p(*self._t(outcome, self.prior))
        if self.moderates:  # permuted signals inflate a refitted prior, so both priors count
            p = np.minimum(p, self._smallest_p(*self._t(outcome, self._fit_prior(outcome))))
        return p

    def _least_squares(self, outcome: Floats) -> tuple[Floats, Floats, float]:
        """The effects, the residual sums of squares, and the outcome's sum of squares."""
        x = centred(outcome, self.strata)
        effect = self.centred @ x / (x @ x)
        explained = effect**2 * (x @ x)
        # Equal means must give p = 1 exactly: a mirror rule reads 1 − 10⁻¹⁶ as an extreme null.
        effect[explained < _ROUNDING_ERROR**2 * self.squares] = 0
        return effect, np.maximum(self.squares - explained, 0), float(x @ x)

    def _fit_prior(self, outcome: Floats) -> Prior:
        return fit_prior(self._least_squares(outcome)[1] / self.df, self.df, self.basis)

    def _fit(self, outcome: Floats, prior: Prior) -> tuple[Floats, Floats, Any]:
        """The effects, their standard errors if all samples vary alike, and the df."""
        effect, residual, spread = self._least_squares(outcome)
        typical, prior_df = prior
        variance = (prior_df * typical + residual) / (prior_df + self.df)
        return effect, np.sqrt(variance / spread), min(prior_df + self.df, self.df * len(effect))

    def _corrected(self, effect: Floats, se: Floats, df: float) -> tuple[Floats, Floats]:
        """The standard error and df of the more cautious test: allowing for skew, or for spread."""
        z = t_to_z(effect / se, df)
        lowered = unskewed(z, self.skew)
        t = -special.stdtrit(df, special.ndtr(-lowered))
        widening = np.where(lowered < _LARGEST_INVERTED_Z, abs(effect) / se / t, abs(z) / lowered)
        se = np.where(lowered < abs(z), se * widening, se)
        x = centred(self.outcome, self.strata)
        welch_se, welch_df = welch(self.centred, x, self.strata, self.basis, self.prior[1])
        weaker = np.abs(t_to_z(effect / welch_se, welch_df)) < lowered
        return np.where(weaker, welch_se, se), np.where(weaker, welch_df, df)

    def _t(self, outcome: Floats, prior: Prior) -> tuple[Floats, float]:
        """The statistics and their degrees of freedom, which are infinite for a z."""
        if callable(self.statistic):
            given = self.values, outcome
            if not self.numeric:
                given = self.values.compress(outcome == 1, 1), self.values.compress(outcome == 0, 1)
            return as_vector("statistic", self.statistic(*given), len(self.values)), np.inf
        if self.statistic == "rank":
            x = self._ranks(outcome) if self.numeric else centred(outcome, self.strata)
            variance = self.rank_variances @ [x[s] @ x[s] for s in self.strata]
            return np.nan_to_num(self.ranks @ x / np.sqrt(variance)), np.inf
        effect, se, df = self._fit(outcome, prior)
        return effect / se, df

    def _smallest_p(self, t: Floats, df: float) -> Floats:
        """Tail areas are slow, so they are taken only where they can be among the smallest."""
        kept, size = min(_SMALLEST_KEPT, len(t)), np.abs(t)
        top = np.argpartition(-size, kept - 1)[:kept]
        if np.abs(self.skew).max() < 1e-6:
            return np.sort(2 * special.stdtr(df, -size[top]))
        # The skew only lowers a z, so any that could displace one of these is larger as it stands.
        least = min(unskewed(t_to_z(t[top], df), self.skew[top]).min(), _LARGEST_INVERTED_Z)
        rows = size >= min(-special.stdtrit(df, special.ndtr(-least)), size[top].min())
        z = unskewed(t_to_z(t[rows], df), self.skew[rows])
        return 2 * special.ndtr(np.sort(-z)[:kept])

    def _ranks(self, values: Floats) -> Floats:
        from scipy.stats import rankdata

        ranks = np.empty(values.shape)
        for columns in self.strata:
            ranks[..., columns] = rankdata(values[..., columns], axis=-1)
        return centred(ranks, self.strata)
