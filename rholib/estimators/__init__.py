"""The estimators inside the paper's data-driven procedures, for study and for reuse.

Each is fitted to the rows it is given and refuses missing values. Scoring a test with an estimate
that saw it voids the guarantee of `rholib.rho_bh`: fit on one half and use ``at=`` for the other.
"""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rholib._core.checks import (
    Floats,
    as_matrix,
    as_probabilities,
    as_table,
    as_vector,
    refuse_rows,
    shared_index,
)
from rholib._core.convert import z_to_p
from rholib._text.wording import pluralise
from rholib.estimators import _fits
from rholib.estimators._kernel_sums import normal_reference_factor

__all__ = [
    "TwoStepDensity",
    "covariate_bandwidth",
    "kernel_storey",
    "silverman_bandwidth",
    "storey_nonnull_prob",
    "storey_tau",
]


def silverman_bandwidth(x: ArrayLike) -> float:
    """The kernel standard deviation 0.9 min(sd, IQR/1.34) n^(−1/5), as R's ``density`` takes it.

    Parameters
    ----------
    x
        At least two finite numbers.

    Returns
    -------
    float
        The bandwidth, in the units of `x`.

    See Also
    --------
    covariate_bandwidth : For the covariates.

    Examples
    --------
    >>> round(silverman_bandwidth([1, 2]), 4)
    0.2923
    """
    return _fits.silverman(_finite("x", x, at_least=2))


def covariate_bandwidth(covariates: ArrayLike) -> Floats:
    """The kernel covariance H = {4/(n(d + 2))}^(2/(d + 4)) Σ̂, as ``Hns`` in R's ks.

    Parameters
    ----------
    covariates
        Numbers of shape (n,) or (n, d).

    Returns
    -------
    ndarray
        H, of shape (d, d), so one covariate's kernel standard deviation is ``sqrt(H[0, 0])``.
        If no covariate varies, H is the identity.

    See Also
    --------
    silverman_bandwidth : For the statistic.

    Examples
    --------
    >>> np.sqrt(covariate_bandwidth(np.arange(2500) * 2)).round().tolist()
    [[320.0]]
    """
    matrix = _points("covariates", covariates)
    n, d = matrix.shape
    if n < 2:
        raise ValueError(f"covariates has {pluralise(n, 'row')}, but a bandwidth needs at least 2.")
    if not np.ptp(matrix, axis=0).any():
        return np.eye(d)
    return normal_reference_factor(n, d) ** 2 * np.atleast_2d(np.cov(matrix.T))


def storey_tau(p: ArrayLike) -> float:
    """The paper's τ: the largest p-value that BH rejects at level 0.9, or ½ if there is none.

    Parameters
    ----------
    p
        The p-values.

    Returns
    -------
    float
        τ.

    See Also
    --------
    kernel_storey : Uses it by default.

    Examples
    --------
    >>> storey_tau([0.01, 0.3, 0.95])
    0.3
    """
    return _fits.choose_tau(_p_values(p))


def storey_nonnull_prob(p: ArrayLike, *, tau: float = 0.5) -> float:
    """Storey's estimate of π, max(0, 1 − #{p ≥ τ}/(m(1 − τ))): the paper's Proposition 1.

    Parameters
    ----------
    p
        The p-values.
    tau
        τ, in [0, 1).

    Returns
    -------
    float
        The estimated share of signals.

    See Also
    --------
    kernel_storey : The same, as a function of covariates.
    rholib.storey : Tests with it.

    Notes
    -----
    For independent tests with uniform null p-values, its limit is at most π.

    Examples
    --------
    >>> storey_nonnull_prob([0.001, 0.01, 0.3, 0.8])
    0.5
    """
    tau = _check_tau(tau)
    return max(0.0, 1 - float((_p_values(p) >= tau).mean()) / (1 - tau))


def kernel_storey(
    p: ArrayLike, covariates: ArrayLike, *, at: ArrayLike | None = None, tau: float | None = None
) -> Floats:
    """The kernel Storey estimate π̂(s) at the covariate values `at` (default: the tests' own).

    Parameters
    ----------
    p
        The p-values.
    covariates
        Numbers of shape (m,) or (m, d).
    at
        The points at which to estimate, with as many columns.
    tau
        τ; `storey_tau` by default.

    Returns
    -------
    ndarray
        π̂ at each point.

    See Also
    --------
    storey_nonnull_prob : Without covariates.

    Notes
    -----
    Storey's count is weighted by a Gaussian kernel whose covariance is `covariate_bandwidth`.
    As in the authors' code, the result is kept only 10⁻¹⁶ away from 0 and 1. A point out of the
    kernel's reach gets the overall estimate.

    Examples
    --------
    >>> p = np.r_[np.full(200, 1e-4), np.tile([0.2, 0.8], 100)]
    >>> kernel_storey(p, np.arange(400), at=[20, 380], tau=0.5).round(1).tolist()
    [1.0, 0.0]
    """
    shared_index(p=p, covariates=covariates)
    values = _p_values(p)
    sources = _points("covariates", covariates, len(values))
    tau = _fits.choose_tau(values) if tau is None else _check_tau(tau)
    targets = sources if at is None else _like("at", at, sources)
    return _fits.local_storey(values, sources, targets, tau)[0]


class TwoStepDensity:
    """The paper's two-step estimate f̂₁(x | s) of the signals' density, from N(0, 1)-null z-values.

    Parameters
    ----------
    z
        The z-values.
    covariates
        They feed π̂, and the densities too unless `density_covariates` is given.
    density_covariates
        The covariates of the densities.

    Attributes
    ----------
    weights : ndarray
        Each observation's estimated probability of being a signal.
    nonnull_prob : ndarray
        π̂ at each observation.
    bandwidth : float
        The kernel's standard deviation on the z scale.
    tau : float
        The cut-off of Storey's estimate.

    See Also
    --------
    rholib.rho_bh : Takes one without covariates as ``alt_dist``.

    Notes
    -----
    A pilot kernel estimate gives each observation a probability of being a signal; a second one is
    weighted by those.

    References
    ----------
    Qin, Gang and Xia (2023), arXiv:2310.17845.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> z = rng.normal(size=4000) + 3 * (rng.random(4000) < 0.3)
    >>> TwoStepDensity(z).pdf([0, 3]).round(1).tolist()
    [0.0, 0.3]
    """

    def __init__(
        self,
        z: ArrayLike,
        covariates: ArrayLike | None = None,
        *,
        density_covariates: ArrayLike | None = None,
    ) -> None:
        shared_index(z=z, covariates=covariates, density_covariates=density_covariates)
        self._z = _finite("z", z, at_least=2)
        n = len(self._z)
        for_pi = np.empty((n, 0)) if covariates is None else _points("covariates", covariates, n)
        self._covariates = for_pi
        if density_covariates is not None:
            self._covariates = _points("density_covariates", density_covariates, n)
        p = z_to_p(self._z, alternative="two-sided")
        self.tau = _fits.choose_tau(p)
        self.bandwidth = _fits.silverman(self._z)
        self.nonnull_prob = _fits.local_storey(p, for_pi, for_pi, self.tau)[0]
        self.weights = _fits.two_step_weights(self._z, self._covariates, self.nonnull_prob)

    def pdf(self, x: ArrayLike, *, at: ArrayLike | None = None) -> Floats:
        """f̂₁(x | at), where `at` holds one row of covariates for each x, or one row for all."""
        points = _finite("x", x, at_least=0)
        d = self._covariates.shape[1]
        if (at is None) != (d == 0):
            raise ValueError("at must be given if, and only if, the density has covariates.")
        targets = np.empty((1, 0)) if at is None else _like("at", at, self._covariates)
        if len(targets) not in (1, len(points)):
            raise ValueError(f"at has {len(targets):,} rows, but x has {len(points):,}.")
        targets = np.broadcast_to(targets, (len(points), d))
        fit = _fits.ConditionalDensity(self._z, self._covariates, targets, self.weights)
        return fit.paired(points)


def _check_tau(tau: float) -> float:
    if not isinstance(tau, Real) or not 0 <= tau < 1:
        raise ValueError(f"tau must be a number in [0, 1), not {tau!r}.")
    return float(tau)


def _finite(name: str, values: Any, at_least: int) -> Floats:
    vector = as_vector(name, values)
    refuse_rows(name, ~np.isfinite(vector), values, "not a finite number")
    if len(vector) < at_least:
        raise ValueError(
            f"{name} has {pluralise(len(vector), 'row')}, but needs at least {at_least}."
        )
    return vector


def _p_values(p: Any) -> Floats:
    _finite("p", p, at_least=1)
    return as_probabilities("p", p)


def _points(name: str, values: Any, n: int | None = None) -> Floats:
    values = [values] if np.isscalar(values) else values
    matrix = as_matrix(name, as_table(name, values, len(values) if n is None else n))
    for column in matrix.T:
        refuse_rows(name, np.isnan(column), column, "missing")
    return matrix


def _like(name: str, values: Any, sources: Floats) -> Floats:
    """Points with as many columns as the sources. A flat list of d > 1 numbers is one point."""
    d = sources.shape[1]
    matrix = _points(name, [list(values)] if d > 1 and np.shape(values) == (d,) else values)
    if matrix.shape[1] != d:
        raise ValueError(f"{name} has {pluralise(matrix.shape[1], 'column')}, but the fit has {d}.")
    return matrix
