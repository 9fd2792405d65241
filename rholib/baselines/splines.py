"""The natural cubic spline basis of R's ``ns``."""

import numpy as np

from rholib._core.checks import Floats


def natural_spline(x: Floats, df: int, at: Floats | None = None) -> Floats:
    """The basis with knots at equally spaced quantiles of `x`, without intercept, at `at` or `x`.

    Knots that coincide are merged, so a covariate with many ties gets fewer than `df` columns.
    """
    from scipy.interpolate import BSpline

    at = x if at is None else at
    knots = np.unique(np.quantile(x, np.linspace(0, 1, df + 1)))
    if len(knots) < 2:
        return np.empty((len(at), 0))
    ends = knots[[0, -1]]
    padded = np.pad(knots, 3, mode="edge")
    cubics = np.eye(len(knots) + 2)[:, 1:]
    curvature = BSpline(padded, cubics, 3)(ends, nu=2)
    straight_at_ends = np.linalg.qr(curvature.T, mode="complete").Q[:, 2:]
    spline = BSpline(padded, cubics @ straight_at_ends, 3)
    inside = np.clip(at, *ends)
    basis = spline(inside)
    beyond = at != inside
    basis[beyond] += (at - inside)[beyond, None] * spline(inside[beyond], nu=1)
    return basis
