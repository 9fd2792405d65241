"""From a fitted model to ρ-values, and to the rejection regions that it would choose."""

from functools import cache, cached_property

import numpy as np

from rholib._core.checks import Floats, Ints
from rholib._discover.rank.mixture import Mixture

PROBES = 48  # tests that stand for the table when the model chooses its threshold


class Curves:
    """The evidence, or log posterior odds of a signal, against z: one curve a row of `log_odds`.

    A curve is tabulated on the mixture's grid, and is linear in between.
    """

    def __init__(self, mixture: Mixture, log_odds: Floats) -> None:
        self.mixture, self.component_odds = mixture, np.exp(log_odds)
        self.odds = self.component_odds.sum(axis=1)
        self.evidence = np.log(self.component_odds @ mixture.grid_ratios)

    def log_rho(self, curve: Ints, z: Floats) -> Floats:
        """The log of the null density over the alternative density."""
        grid = self.mixture.grid
        left = (np.searchsorted(grid, z) - 1).clip(0, len(grid) - 2)
        at = curve * len(grid) + left
        low, high = self.evidence.take(at), self.evidence.take(at + 1)
        evidence = low + (high - low) * (z - grid[left]) / np.diff(grid)[left]
        return np.log(self.odds)[curve] - evidence

    @cached_property
    def _tail_evidence(self) -> Floats:
        """A region is a tail, so it ends where the evidence first falls short, coming inwards."""
        return np.minimum.accumulate(self.evidence.T[_tails(self.mixture)[0]], axis=1)

    def regions(
        self, probes: Ints, m: int, level: float, belief: float = 1.0, slack: float = 0.0
    ) -> tuple[Floats, float]:
        """Where the model would reject at `level`, and how many of m tests it expects there.

        A region is given by its largest p-value, one row a side and one column a curve. `probes`
        are the curves of a fair sample of the tests. With a `belief` below 1, part of each signal
        is counted as null, so a rich region costs more. `slack` lowers the evidence needed.
        """
        _, z, null_mass, signal_mass = _tails(self.mixture)
        cost = 1 + (1 - belief) * self.odds
        worth = self._tail_evidence - np.log(cost)

        tests = m / len(probes) / (1 + self.odds[probes])  # null ones, that each probe stands for
        order = np.argsort(-worth[:, :, probes], axis=None)

        def running_sum(by_side_step_and_probe: Floats) -> Floats:
            return np.cumsum(by_side_step_and_probe.ravel()[order])

        counted = running_sum(null_mass * tests * cost[probes])
        listed = running_sum((null_mass + signal_mass @ self.component_odds[probes].T) * tests)
        # A list of one is allowed its α, as in BH's first step.
        fdp = np.minimum.accumulate((counted / np.maximum(listed, 1))[::-1])[::-1]
        threshold = np.interp(level, fdp, worth[:, :, probes].ravel()[order]) - slack

        inside = (worth >= threshold).sum(axis=1).clip(1, len(z) - 1)[:, None]
        outer, inner = (np.take_along_axis(worth, k, axis=1) for k in (inside - 1, inside))
        part = ((outer - threshold) / np.maximum(outer - inner, 1e-9)).clip(0, 1)
        edge = z[inside - 1] + part * (z[inside] - z[inside - 1])
        widest = self.mixture.p_values(edge[:, 0]).clip(1e-30, self.mixture.widest_p)
        return widest, float(np.interp(level, fdp, listed))


def choose_probes(curve: Ints, tests: Floats) -> Ints:
    """The curves of tests at even steps through rows that each stand for a number of `tests`."""
    ends = np.cumsum(tests)
    return curve[np.searchsorted(ends, (np.arange(PROBES) + 0.5) / PROBES * ends[-1])]


@cache
def _tails(mixture: Mixture) -> tuple[Ints, Floats, Floats, Floats]:
    """Each side's grid from its far end inwards: columns, |z|, and the mass around each point."""
    upper = np.flatnonzero(mixture.grid >= 0)[::-1]
    columns = np.array([upper, len(mixture.grid) - 1 - upper][: mixture.sides])
    z = mixture.grid[upper]
    p = mixture.p_values(np.r_[(z[1:] + z[:-1]) / 2, 0]).clip(max=mixture.widest_p)
    null_mass = np.tile(np.diff(p, prepend=0)[:, None] / mixture.sides, (mixture.sides, 1, 1))
    return columns, z, null_mass, np.diff(mixture.tail_chance(p), prepend=0).transpose(1, 2, 0)
