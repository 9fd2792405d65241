"""CAMT's model of the p-values, fitted by EM."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from rholib._core.checks import Floats
from rholib.baselines.splines import natural_spline

# CAMT's own defaults.
MAX_ROUNDS, _TOLERANCE, P_MARGIN = 50, 1e-5, 1e-15
_FALLBACK_K = 0.75  # where the likelihood has no maximum inside (0.01, 0.99)
# Beyond these log odds a probability would round to 1.
_MAX_LOGIT = 35.0
_ROOT_EPSILON = 1.5e-8  # about the square root of the rounding error


class BetaMixture(NamedTuple):
    null_prob: Floats
    k: Floats
    loglik: float
    converged: bool


def design_matrix(covariates: Floats, spline_df: int | None) -> Floats:
    """The intercept and the expanded covariates, one row a regressor."""
    columns = [np.ones((len(covariates), 1))]
    for x in covariates.T[np.ptp(covariates, axis=0) > 0]:
        x = (x - x.mean()) / np.ptp(x)
        x /= x.std()  # so that the optimiser's path does not depend on the units
        columns.append(x[:, None] if spline_df is None else natural_spline(x, spline_df))
    return np.ascontiguousarray(np.hstack(columns).T)


def starting_values(p: Floats) -> tuple[float, float]:
    """Storey's bootstrap estimate of the null share, and the best constant k given it."""
    from scipy.optimize import brentq

    m, cuts = len(p), np.arange(1, 20) / 20
    above = m - np.searchsorted(np.sort(p), cuts)
    shares = above / (m * (1 - cuts))
    variance = above * (1 - above / m) / (m * (1 - cuts)) ** 2
    error = variance + (shares - np.quantile(shares, 0.1)) ** 2
    null_prob = float(np.clip(shares[error.argmin()], 1e-4, 0.99))
    log_p = np.log(p)

    def score(k: float) -> float:
        density = null_prob * np.exp(k * log_p) + (1 - null_prob) * (1 - k)
        return float(((1 + (1 - k) * log_p) / density).sum())

    return null_prob, brentq(score, 0.01, 0.99) if score(0.01) * score(0.99) < 0 else _FALLBACK_K


def fit_mixture(p: Floats, null_design: Floats, k_design: Floats) -> BetaMixture:
    """EM with CAMT's start, its partial M-steps and its stopping rule."""
    p = np.clip(p, P_MARGIN, 1 - P_MARGIN)
    surprise, cut = -np.log(p), len(null_design)
    coefficients = np.zeros(cut + len(k_design))
    coefficients[[0, cut]] = logit(starting_values(p))

    def model(coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        null_logit = np.clip(coefficients[:cut] @ null_design, -_MAX_LOGIT, _MAX_LOGIT)
        k_logit = np.clip(coefficients[cut:] @ k_design, -_MAX_LOGIT, _MAX_LOGIT)
        return null_logit, 1 / (1 + np.exp(-null_logit)), 1 / (1 + np.exp(-k_logit))

    def loss(coefficients: Floats, signal: Floats) -> tuple[float, Floats]:
        """Minus the expected complete log-likelihood, and its gradient."""
        null_logit, null_prob, k = model(coefficients)
        value = np.log(null_prob).sum() + signal @ (np.log(1 - k) + k * surprise - null_logit)
        null_slope, k_slope = 1 - null_prob - signal, signal * k * ((1 - k) * surprise - 1)
        return -float(value), -np.concatenate([null_design @ null_slope, k_design @ k_slope])

    previous = np.nan
    for rounds in range(1, MAX_ROUNDS + 1):
        _, null_prob, k = model(coefficients)
        signal_density = (1 - null_prob) * (1 - k) * np.exp(k * surprise)
        density = null_prob + signal_density
        loglik = float(np.log(density).sum())
        converged = abs(loglik - previous) < _TOLERANCE * abs(previous)
        if converged or rounds == MAX_ROUNDS:
            break
        previous = loglik
        coefficients = _descend(partial(loss, signal=signal_density / density), coefficients)
    return BetaMixture(null_prob, k, loglik, converged)


def _descend(loss: Callable[[Floats], tuple[float, Floats]], x: Floats) -> Floats:
    """Five BFGS steps from the identity, rescaled after the first, as R's ``nlm`` takes them.

    Stopping early is part of CAMT: it shrinks the fit where the likelihood is flat, and solving
    the M-step in full gives other discoveries there. SciPy's BFGS takes another path.
    """
    value, gradient = loss(x)
    hessian, scaled = np.eye(len(x)), False
    for _ in range(5):
        if (np.abs(gradient) * np.maximum(np.abs(x), 1)).max() <= 1e-6 * max(abs(value), 1):
            break
        step = -np.linalg.lstsq(hessian, gradient)[0]
        for _ in range(20):
            (new_value, new_gradient), slope = loss(x + step), gradient @ step
            if new_value <= value + 1e-4 * slope:
                break
            step *= max(0.1, float(-slope / (2 * (new_value - value - slope))))
        else:
            break
        change = new_gradient - gradient
        x, value, gradient = x + step, new_value, new_gradient
        curvature = change @ step
        if curvature > _ROOT_EPSILON * np.linalg.norm(step) * np.linalg.norm(change):
            if not scaled:
                hessian, scaled = hessian * curvature / (step @ hessian @ step), True
            pushed = hessian @ step
            hessian += np.outer(change, change) / curvature
            hessian -= np.outer(pushed, pushed) / (step @ pushed)
    return x
