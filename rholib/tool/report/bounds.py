"""The report's bounds on false discoveries, and its intervals for the effects."""

from typing import Any

import numpy as np
from scipy import special

from rholib._core.checks import Floats, Ints
from rholib._core.result import Result
from rholib.bounds.false_discoveries import false_discovery_bound
from rholib.bounds.intervals import selected_intervals


def section(
    result: Result, *, order: Ints, clusters: Ints | None, effect: Any, se: Any
) -> dict[str, Any]:
    """What bounds.html shows. `order` holds the discoveries' rows, strongest first."""
    if result.p is None or not len(order) or any(n.severity == "warning" for n in result.notes):
        return {}
    p = np.where(np.isnan(result.adjusted), np.nan, result.p)
    sizes = [n for n in (10, 50, 100) if n < len(order)] + [len(order)]
    lists = {n: np.isin(np.arange(len(p)), order[:n]) for n in sizes}
    page = {"lists": false_discovery_bound(p, lists, n_tests=result.size), "clusters": []}
    if clusters is not None:
        each = false_discovery_bound(p, clusters, n_tests=result.size)
        page["clusters"] = [(k, n, each[k]) for k, n in enumerate(np.bincount(clusters)) if k]
    if effect is None:
        return page
    weakest = order[-100:]  # whose p-values have not underflowed
    df = page["implied_df"] = _implied_df(effect[weakest], se[weakest], p[weakest])
    if df is not None:
        effect = np.where(np.isnan(p), np.nan, effect)
        m = {family: size for family, (_, size) in result._families().items()}
        found = selected_intervals(
            effect, se, result.rejected, df=df, alpha=result.alpha, n_tests=m, within=result.within
        )
        page["intervals"] = found["lower"].to_numpy(), found["upper"].to_numpy()
    return page


def _implied_df(effect: Floats, se: Floats, p: Floats) -> float | None:
    """The df with which effect / se gives p. An odds ratio or a shrunken effect has none."""
    tried = np.r_[np.inf, np.geomspace(1, 1000, 500)]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = -special.stdtrit(tried[:, None], p / 2) * se / np.abs(effect)
    misfit = np.median(np.nan_to_num(np.abs(ratio - 1), nan=1), axis=1)
    return tried[misfit.argmin()] if misfit.min() < 0.03 else None
