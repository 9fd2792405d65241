"""Locally adaptive weighting and screening."""

import numpy as np
from numpy.typing import ArrayLike

from rholib._core.checks import (
    as_matrix,
    as_table,
    check_alpha,
    complete_rows,
    scatter_rows,
    shared_index,
)
from rholib._core.family import unless_filtered
from rholib._core.result import Result
from rholib._core.rounding import as_p_values
from rholib._core.shapes import any_shape
from rholib._core.stepup import step_up
from rholib.estimators._fits import choose_tau, local_storey

_PROB_MARGIN = 1e-4  # the authors' choice


@any_shape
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
    check_alpha(alpha)
    index = shared_index(p=p, covariates=covariates)
    values, zeros = as_p_values(p)
    points = as_matrix("covariates", covariates, len(values))
    kept, notes = complete_rows(p=values, covariates=points)
    used, points = values[kept], points[kept]
    prob = local_storey(used, points, points, choose_tau(used))[0] if len(used) else used
    prob = np.clip(prob, _PROB_MARGIN, 1 - _PROB_MARGIN)
    weighted = used * (1 - prob) / prob
    result = Result(
        method="LAWS",
        alpha=alpha,
        adjusted=scatter_rows(step_up(weighted, prob.sum() * weighted), kept),
        guarantee=(
            "FDR ≤ α only as m grows, if the tests are at most weakly dependent and the estimated "
            "signal probability is consistent."
        ),
        notes=(*notes, *zeros),
        p=values,
        fitted={
            "nonnull_prob": scatter_rows(prob, kept),
            "weighted_p": scatter_rows(weighted, kept),
        },
        covariates=as_table("covariates", covariates, len(values)),
        index=index,
    )
    return unless_filtered(result)
