"""Censoring: no learner sees how small the p-value of a possible discovery is.

A learner is shown only counts: how many tests of each cell have a p-value in each band. A cell is
a set of tests that the learner cannot tell apart by their covariates. Up to a cell's cap, the
bands are merged into one.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from rholib._core.checks import Bools, Floats, Ints
from rholib._core.covariates import dense_ranks
from rholib._discover.rank.curves import Curves, choose_probes
from rholib._discover.rank.learner import BoostedMixture
from rholib._discover.rank.mixture import Mixture

EDGES = np.array([0.01, 0.02, 0.04, 0.08, 0.15, 0.25, 0.5, 0.8, 1])  # each band's largest p
# Each round lowers the caps, but not below its floor. One long step would take the lumps of
# discrete p-values for signal.
FLOORS = (0.15, 0.01)
SCOUT_STEPS = 6  # of boosting: a rough model is enough to set the caps
HIDE_AT, SLACK = 0.07, 0.7  # hide what the model would reject at this level, and this much further
BH_LEVEL = 0.25  # and what BH would reject at this one, so that higher levels are not starved


@dataclass(frozen=True)
class Visible:
    """All that may be known of some tests: one row for each cell, side and band that has any."""

    mixture: Mixture
    cell: Ints
    side: Ints  # 1 for a negative z, where the learner may see signs
    band: Ints  # for hidden tests, that of their cap
    cap: Floats
    tests: Floats

    @property
    def hidden(self) -> Bools:
        return EDGES[self.band] <= self.cap

    def above(self, cut: Floats | float) -> Floats:
        """How many of each row's tests have a p-value above the cut, if they are evenly spread."""
        high = EDGES[self.band]
        low = np.where(self.hidden, 0, EDGES[self.band - 1])
        return self.tests * ((high - cut) / (high - low)).clip(0, 1)

    def hidden_signals(self) -> float:
        """The number of hidden tests, less Storey's estimate of the nulls among them."""
        nulls = min(self.cap @ self.tests, self.cap @ self.above(0.5) / 0.5)
        return float(self.tests @ self.hidden - nulls)

    def ratios(self) -> Floats:
        """The likelihood ratio of each row (row) under each component (column)."""
        kind = (self.hidden * self.mixture.sides + self.side) * len(EDGES) + self.band
        return _band_ratios(self.mixture).take(kind, axis=1).T


class Tally:
    """The tests sorted into cells, sides and bands, to be counted for any set of them."""

    def __init__(self, mixture: Mixture, cell: Ints, z: Floats, p: Floats) -> None:
        self.mixture, self._cells = mixture, int(cell.max()) + 1
        slot = 2 * cell + (z < 0) if mixture.sides == 2 else cell
        key = slot * len(EDGES) + np.searchsorted(EDGES[:-1], p)
        self._row = dense_ranks(key)
        self._keys = np.empty(self._row.max() + 1, dtype=np.intp)
        self._keys[self._row] = key

    def highest_caps(self) -> Ints:
        """The band of each side's (row) and cell's (column) cap, before any is lowered."""
        highest = np.searchsorted(EDGES, self.mixture.widest_p)
        return np.full((self.mixture.sides, self._cells), highest, dtype=np.int8)

    def censor(
        self, training: Bools, scout: BoostedMixture, floors: tuple[float, ...]
    ) -> tuple[Visible, Ints]:
        """What may be seen of these tests, and their caps, after a round for each floor."""
        counts = np.bincount(self._row[training])
        present = np.flatnonzero(counts)
        slot, band = np.divmod(self._keys[present], len(EDGES))
        cell, side = np.divmod(slot, self.mixture.sides)
        counts, caps = counts[present].astype(float), self.highest_caps()

        def visible() -> Visible:
            cap = caps[side, cell]
            shown = np.maximum(band, cap)
            first = np.flatnonzero(np.diff(slot * len(EDGES) + shown, prepend=-1))
            where = cell[first], side[first], shown[first], EDGES[cap[first]]
            return Visible(self.mixture, *where, np.add.reduceat(counts, first))

        for floor in floors:
            cells, wanted = _wanted_caps(visible(), scout, floor, len(training))
            caps[:, cells] = np.minimum(caps[:, cells], wanted)
        return visible(), caps


def _wanted_caps(seen: Visible, scout: BoostedMixture, floor: float, m: int) -> tuple[Ints, Ints]:
    """The cells, and caps for them that are low where a model of what is seen has little hope."""
    scout.fit_odds(seen.cell, seen.ratios(), seen.mixture.means, seen.tests, SCOUT_STEPS)
    first = np.flatnonzero(np.diff(seen.cell, prepend=-1))
    log_odds, curve = scout.predict_log_odds(seen.cell[first])
    probes = choose_probes(curve, np.add.reduceat(seen.tests, first))
    widest, _ = Curves(seen.mixture, log_odds).regions(probes, m, HIDE_AT, slack=SLACK)
    # BH's threshold t solves t = level × (t + signals/m), even if it finds every signal.
    least = max(floor, BH_LEVEL / (1 - BH_LEVEL) * seen.hidden_signals() / seen.tests.sum())
    return seen.cell[first], np.searchsorted(EDGES, np.maximum(widest, least))[:, curve]


@cache
def _band_ratios(mixture: Mixture) -> Floats:
    """One column for each side and band, and then one for each side and cap."""
    chance, null = mixture.tail_chance(EDGES), EDGES / mixture.sides
    both = np.diff(chance, prepend=0) / np.diff(null, prepend=0), chance / null
    return np.maximum(np.hstack(both).reshape(len(chance), -1), 1e-12)
