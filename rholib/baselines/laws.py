"""Locally adaptive weighting and screening."""

import numpy as np
from numpy.typing import ArrayLike

from rholib._core.result import Result
from rholib._core.stepup import step
from rholib._core.tests import as_tests
from rholib.estimators._fits import choose_tau, local_storey

_PROB_MARGIN = 1e-4  # the authors' choice


def laws(p: ArrayLike, covariates: ArrayLike, *, alpha: float = 0.05) -> Result:
    """LAWS (Cai, Sun and Xia 2022), as the paper's authors run it.

    Locally adaptive weighting and screening gives a test more weight if its neighbours in the
    covariates look like signals.

    Parameters
    ----------
    p
        The p-values. Missing ones do not count in m, the number of tests.
    covariates
        Numbers of shape (m,) or (m, d), such as positions.
    alpha
        The false discovery rate (FDR) to accept.

    Returns
    -------
    Result
        ``fitted`` holds ``nonnull_prob`` and ``weighted_p``.

    See Also
    --------
    rholib.estimators.kernel_storey : Its π̂.
    data_driven_rho_bh : Learns the signals' density too.

    Notes
    -----
    The chance of a signal near each test, π̂, is estimated from the share of large p-values there,
    and kept within [10⁻⁴, 1 − 10⁻⁴]. Each p-value gets the weight π̂/(1 − π̂). A test helps to set
    its own weight, so the FDR is controlled only as m grows. That needs tests that are at most
    weakly dependent, and a π̂ that converges to the truth.

    References
    ----------
    Cai, Sun and Xia (2022), J. Am. Stat. Assoc. 117, 1370–1383.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> p = rng.random(1000) ** np.where(np.arange(1000) < 200, 12, 1)
    >>> result = laws(p, np.arange(1000))
    >>> result.fitted["nonnull_prob"][[50, 900]].round().tolist()
    [1.0, 0.0]
    """
    tests = as_tests("p", p, covariates=covariates).with_numeric_covariates(needed=True)
    used, points = tests.p[tests.kept], tests.get("covariates")
    prob = local_storey(used, points, points, choose_tau(used))[0] if len(used) else used
    prob = np.clip(prob, _PROB_MARGIN, 1 - _PROB_MARGIN)
    weighted = used * (1 - prob) / prob
    return tests.result(
        step(weighted, prob.sum() * weighted),
        method="LAWS",
        alpha=alpha,
        guarantee=(
            "FDR ≤ α only as m grows, if the tests are at most weakly dependent and the estimated "
            "signal probability is consistent."
        ),
        p=tests.p,
        fitted={"nonnull_prob": tests.spread(prob), "weighted_p": tests.spread(weighted)},
    )
