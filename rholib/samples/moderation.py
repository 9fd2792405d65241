"""Smyth's (2004) prior for the features' variances, with a trend in their means."""

import numpy as np
from scipy import special

from rholib._core.checks import Floats
from rholib.baselines.splines import natural_spline

_FEATURES_FOR_A_TREND = 30


def trend_basis(means: Floats) -> Floats:
    """Orthonormal columns that span the smooth functions of the mean."""
    basis = np.ones((len(means), 1))
    if len(means) >= _FEATURES_FOR_A_TREND:
        basis = np.c_[basis, natural_spline(means, 3)]
    return np.linalg.qr(basis).Q


def fit_prior(
    variance: Floats, df: float, basis: Floats, most_df: float = np.inf
) -> tuple[Floats, float]:
    """A scaled inverse χ² distribution, from the moments of the log variances: its scale and df."""
    from scipy.optimize import brentq

    def log_bias(df: float) -> float:  # the mean of log(χ² / df)
        return special.digamma(df / 2) - np.log(df / 2)

    if len(variance) == 1 or not variance.any():
        return variance, 0.0
    floor = 1e-5 * np.median(variance[variance > 0])  # an exact fit has no logarithm
    logs = np.log(np.maximum(variance, floor)) - log_bias(df)
    trend = basis @ (logs @ basis)
    scatter = np.square(logs - trend).sum() / (len(logs) - basis.shape[1])
    excess = max(scatter - special.polygamma(1, df / 2), 1e-8)
    prior_df = 2 * brentq(lambda half: special.zeta(2, half) - excess, 1e-4, 1e9)  # trigamma
    prior_df = min(prior_df, most_df)
    return np.exp(trend + log_bias(prior_df)), prior_df
