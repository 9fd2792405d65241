"""Rules that trust local false discovery rates."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rholib._core.checks import Floats
from rholib._core.family import FILTERED, withdrawn
from rholib._core.result import Result
from rholib._core.stepup import step
from rholib._core.tests import as_tests
from rholib._text.notes import Severity


def lfdr_rule(lfdr: ArrayLike, *, alpha: float = 0.05) -> Result:
    """The rule of Sun and Cai: reject the smallest local FDRs while their mean is at most α.

    Parameters
    ----------
    lfdr
        The local FDRs: each test's chance of being null, given the data. Missing ones are left out.
    alpha
        The false discovery rate (FDR) to accept.

    Returns
    -------
    Result
        ``fitted`` holds ``lfdr``.

    See Also
    --------
    clfdr : This rule on estimated values.

    Notes
    -----
    FDR ≤ α for any number of tests, if each value is the test's true chance of being null given
    all the data. With estimated values the rule is only as good as the estimates.

    References
    ----------
    Sun and Cai (2007), J. Am. Stat. Assoc. 102, 901–912.

    Examples
    --------
    >>> lfdr_rule([0.01, 0.08, 0.5]).rejected.tolist()
    [True, True, False]
    """
    tests = as_tests("lfdr", lfdr)
    return tests.result(
        _running_mean_rule(tests.values[tests.kept]),
        method="Lfdr rule",
        alpha=alpha,
        guarantee="FDR ≤ α exactly if the local FDRs are the true ones, and not otherwise.",
        fitted={"lfdr": tests.values},
    )


def clfdr(fitted: Result, *, alpha: float = 0.05) -> Result:
    """The paper's Clfdr baseline: `lfdr_rule` within each half of a `data_driven_rho_bh` fit.

    Parameters
    ----------
    fitted
        What `data_driven_rho_bh` returned.
    alpha
        The false discovery rate (FDR) to accept. It is not taken over from `fitted`.

    Returns
    -------
    Result
        The same fit, with other decisions.

    See Also
    --------
    data_driven_rho_bh : The same ranking, with a count that rests on the null.

    Notes
    -----
    The fit estimates the chance of a signal, π̂, and the signals' density. The local FDR is then
    q/(1 + q), with q = ρ(1 − π̂)/π̂. The FDR is controlled only as the number of tests grows, and
    only if both estimates converge to the truth. Where the fit fell back to BH, so does this.

    References
    ----------
    Sun and Cai (2007), J. Am. Stat. Assoc. 102, 901–912.

    Qin, Gang and Xia (2023), arXiv:2310.17845.

    Examples
    --------
    >>> import rholib
    >>> rng = np.random.default_rng(0)
    >>> z = rng.normal(size=1000) + 4 * (np.arange(1000) < 200)
    >>> clfdr(rholib.data_driven_rho_bh(z)).rejected[:200].mean().round(1).item() >= 0.9
    True
    """
    if not isinstance(fitted, Result) or not {"lfdr", "half"} <= fitted.fitted.keys():
        raise ValueError(
            "fitted must be the Result of data_driven_rho_bh. "
            "For local FDRs of your own, use lfdr_rule."
        )
    if any(note.severity == Severity.FALLBACK for note in fitted.notes):
        return replace(fitted, method="Clfdr", alpha=alpha)
    adjusted = np.full(fitted.adjusted.shape, np.nan)
    for half in (1, 2):
        rows = fitted.fitted["half"] == half
        adjusted[rows] = _running_mean_rule(fitted.fitted["lfdr"][rows])
    result = replace(
        fitted,
        method="Clfdr",
        procedure=None,
        alpha=alpha,
        adjusted=adjusted,
        guarantee=(
            "FDR ≤ α only as m grows, for independent tests, and only if the estimates of both "
            "the signal probability and the signals' density are consistent."
        ),
        fitted={k: v for k, v in fitted.fitted.items() if k != "expected_false"},
    )
    return withdrawn(result) if FILTERED.among(fitted.notes) else result


def _running_mean_rule(lfdr: Floats) -> Floats:
    order = np.argsort(lfdr)
    expected_false = np.empty(len(lfdr))
    expected_false[order] = np.cumsum(lfdr[order], dtype=np.longdouble)
    return step(lfdr, expected_false)
