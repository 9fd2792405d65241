"""Counting the nulls: how much of a fold's weight may be taken to lie on signals."""

from dataclasses import dataclass, replace

import numpy as np

from rholib._core.checks import Floats, Ints
from rholib._discover.hiding import Visible

CUTS = (0.5, 0.8)  # Storey's τ. The first is steadier; the second overcounts weak signals less
MARGIN = 2.0  # standard errors by which an estimate must promise to beat counting every test
LEAST_NULL = 0.2  # of a fold's weight is counted as null, whatever the histogram's shape
# Shared noise widens the null, which makes the null share look lower than it is. An estimate is
# believed below the first of these, and ignored above the second.
BELIEVED, IGNORED = 0.35, 0.6
USUAL_SHARE = 0.7  # a whole table whose null share seems lower may only be that much too wide
# A few blocks of tests that share a large noise look like a patch of signals, and the search for
# correlation can miss them. So the belief rises from 0 to 1 as the weight spreads over this many.
NARROW, BROAD = 200, 400


@dataclass(frozen=True)
class Count:
    """A test counts as 1 − b + bν nulls. b is the `belief`, and ν = 1{p > τ}/(1 − τ), for τ `cut`.

    If `signed`, the range of z in which ν is positive keeps its null mass, but moves away from
    the side that has more of the weight. Its mean is then 1 only for a null of N(0, 1).
    """

    cut: float = CUTS[0]
    belief: float = 0.0
    signed: bool = False

    def limit(self, weight: Floats) -> Floats:
        """For each side (row) and test, the p-value up to which ν is 0."""
        if self.signed:
            return 2 * self.cut * weight / weight.sum(axis=0)
        return np.full(weight.shape, self.cut)

    def window(self, weight: Floats, side: Ints) -> tuple[Floats, Floats]:
        """The p-values between which ν is positive, on each test's own side."""
        limit = self.limit(weight)
        low = np.where(side, limit[-1], limit[0])
        return low, low + 2 * (1 - self.cut)

    def scale(self, weight: Floats, side: Ints, p: Floats) -> Floats:
        """A fold's weights, over the weight of its nulls."""
        total = weight.sum(axis=0)
        if not self.belief:
            return weight / total.sum()
        low, high = self.window(weight, side)
        large = (p > low) & (p <= high)
        # Each test counts itself as if its p-value were large, so as not to see its own statistic.
        nulls = (total @ large + total * ~large) / (1 - self.cut)
        counted = (1 - self.belief) * total.sum() + self.belief * nulls
        return weight / np.maximum(counted, 0 if self.signed else LEAST_NULL * total.sum())


def choose_count(
    seen: Visible, weight: Floats, fold_size: int, *, independent: bool, signed: bool
) -> Count:
    """The cut and the belief, judged on the other folds, whose rows have these weights."""
    tests, total = seen.tests.sum(), weight.sum(axis=0)
    part = total / (total @ seen.tests)  # of all the weight, on each of a row's tests
    trials = []
    for cut in CUTS:
        low, high = Count(cut, signed=signed).window(weight, seen.side)
        large = seen.above(low) - seen.above(high)
        share, error = part @ large / (1 - cut), np.sqrt(part**2 @ large) / (1 - cut)
        own_term = part**2 @ seen.tests * tests / fold_size / (1 - cut)
        trials.append((own_term + MARGIN * error, share, Count(cut, signed=signed)))
    penalty, share, count = min(trials, key=lambda trial: trial[0] + trial[1])
    if independent:
        return replace(count, belief=float(share + penalty < 1))
    whole_table = max(seen.above(0.5).sum(), 1) / 0.5 / tests
    share *= max(USUAL_SHARE / whole_table, 1)
    breadth = np.interp(1 / (part**2 @ seen.tests), [NARROW, BROAD], [0, 1])
    return replace(count, belief=float(breadth * np.interp(share, [BELIEVED, IGNORED], [1, 0])))


def piles_up_near_one(p: Floats) -> bool:
    """Whether two-sided p-values crowd towards 1, which neither signals nor an exact null allow.

    Nulls drawn towards z = 0 leave the far side of the signals empty, and a count that looked
    for them there would miss them. Only p-values that are never hidden matter.
    """
    widths = np.array([0.001, 0.01, 0.05, 0.2])
    seen, expected = np.array([np.sum(p > 1 - width) for width in widths]), len(p) * widths
    return bool(np.any(seen > expected + 4 * np.sqrt(expected) + 4))
