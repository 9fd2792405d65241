"""The local false discovery rate that a set of adjusted values implies."""

import numpy as np
from scipy import optimize

from rholib._core.checks import Floats


def local_fdr(adjusted: Floats) -> Floats:
    """The false discoveries that each test adds to the list: the slope of the count.

    The slope is that of the greatest convex minorant of expected false discoveries against
    discoveries, whose corners the adjusted values keep. For BH it is Grenander's estimate.
    """
    lfdr, listed = np.ones(len(adjusted)), adjusted < 1
    if listed.any():
        levels, counts = np.unique(adjusted[listed], return_counts=True)
        added = np.diff(levels * np.cumsum(counts), prepend=0) / counts
        slope = optimize.isotonic_regression(added, weights=counts).x.clip(levels, 1)
        # The slope has few distinct values, so the search for each test's is a short one.
        ends = np.flatnonzero(np.diff(slope, append=np.inf))
        lfdr[listed] = slope[ends][np.searchsorted(levels[ends], adjusted[listed])]
    return lfdr
