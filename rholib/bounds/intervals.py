"""Confidence intervals for effects that were picked because they looked large."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from rholib._core.checks import as_vector, check_alpha, refuse_rows, shared_index
from rholib._core.family import ask_if_filtered, filtering_note
from rholib.bounds.lists import as_mask, check_shapes, flat, sized_families


def selected_intervals(
    effect: ArrayLike,
    se: ArrayLike,
    selected: ArrayLike,
    *,
    df: ArrayLike | None = None,
    alpha: float = 0.05,
    n_tests: Any = None,
    within: Any = None,
) -> pd.DataFrame:
    """Intervals for the effects on a list, of which on average at most a share `alpha` miss.

    That average is the false coverage rate (FCR). With R of m tests selected, each gets the usual
    interval at the level 1 − αR/m (Benjamini and Yekutieli, 2005).

    Parameters
    ----------
    effect, se
        Every test's estimate and standard error. A row that lacks either is left out.
    selected
        True or False for each test.
    df
        The degrees of freedom, a number or one a test. Without them the estimates count as normal.
    alpha
        The false coverage rate to accept.
    n_tests, within
        As in `discover`, which asks for `n_tests` when this does: if the weak effects seem to have
        been removed. With `within`, the rate holds in each family by itself.

    Returns
    -------
    DataFrame
        ``lower``, ``upper`` and ``level``, with a row for each test; NaN for those not selected.

    Notes
    -----
    FCR ≤ α is proved for independent estimates, if no selected test can change R by changing its
    own data while it stays selected. That is true of BH, of BH with fixed weights, of a fixed
    threshold, and of the top k. It is not proved for `discover`, where a test enters the
    checks that choose the method, and so can change R. In our simulations it held there too.

    After BH at the same α on the same t or z, no interval includes 0. After `discover` some may.
    The rate is that of the whole list. For a part of it, select that part and call this again.

    Examples
    --------
    >>> effect = np.array([4.0, 0.3, -1.1, 0.8, -0.2])
    >>> selected_intervals(effect, 1, effect > 3).dropna().round(2)
       lower  upper  level
    0   1.42   6.58   0.99
    """
    alpha = check_alpha(alpha)
    index = shared_index(effect=effect, se=se, selected=selected, df=df, within=within)
    check_shapes(effect=effect, se=se, selected=selected, df=df, within=within)
    centre = as_vector("effect", flat(effect))
    m = len(centre)
    error = as_vector("se", flat(se), m)
    freedom = as_vector("df", np.inf if df is None else flat(df), m)
    refuse_rows("se", error < 0, error, "which is negative")
    refuse_rows("df", freedom <= 0, freedom, "not positive")
    chosen, miss = as_mask("selected", selected, m), np.full(m, np.nan)
    groups = sized_families(within, n_tests, ~(np.isnan(centre) | np.isnan(error)))
    if n_tests is None:
        with np.errstate(divide="ignore", invalid="ignore"):
            p = 2 * special.stdtr(freedom, -np.abs(centre / error))
        ask_if_filtered([filtering_note(p)], *(size for *_, size in groups))
    for _, rows, size in groups:
        listed = rows[chosen[rows]]
        miss[listed] = alpha * len(listed) / max(size, 1)
    half = -special.stdtrit(freedom, miss / 2) * error
    return pd.DataFrame({"lower": centre - half, "upper": centre + half, "level": 1 - miss}, index)
