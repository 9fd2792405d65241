"""One fold's weights. Of the other folds it may use only `Visible`, and the large p-values."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cache
from typing import Any

import numpy as np

from rholib._core.checks import Bools, Floats, Ints, take_rows
from rholib._core.covariates import joint_code
from rholib._discover.count import Count, choose_count, piles_up_near_one
from rholib._discover.hiding import FLOORS, Tally, Visible
from rholib._discover.inputs.canonical import SortedTests
from rholib._discover.plan import Plan
from rholib._discover.rank.curves import Curves, choose_probes
from rholib._discover.rank.learner import BoostedMixture
from rholib._discover.rank.mixture import Mixture
from rholib._discover.rank.outside import adapted, shuffled_columns
from rholib._discover.rank.smoothers import make_smoothers

AIM = 0.05  # the level that the weights are tuned for, whatever level is asked
FLOORS_FOR_A_USER = (0.15,)  # these caps know no covariates, so they must stay wide
SIGN_PRIOR = 10.0  # imagined discoveries, half on each side: a few signals cannot teach a sign
# Hiding cannot tell a few strong signals from weak ones. So where the model expects a short list,
# with every test counted as null, part of the weight is spread evenly: this share, for lists of
# these lengths.
EVEN_SHARE, EXPECTED_LIST = (0.5, 0.0), (25, 100)
MOST_CELLS, MOST_TESTS = 10_000, 100_000  # with more cells, a fold learns from this many tests
FEWEST_TO_LEARN_FROM = 30


class Event(Enum):
    """What a fold may do that the user should be told of."""

    ESTIMATED_NULL_SHARE = auto()
    COUNTED_WITHOUT_SIGNS = auto()  # because z piles up near 0
    FAILED_TO_FIT = auto()


@dataclass
class Fold:
    """`weight` and `limit` have a row for each side and a column for each of the fold's tests."""

    weight: Floats  # on average, those of the nulls add up to at most 1
    limit: Floats  # the largest p-value that the count lets be rejected
    caps: Ints  # under which the other folds were hidden
    log_odds: Floats
    log_rho: Floats
    used: frozenset[str] = frozenset()
    events: frozenset[Event] = frozenset()


class Weigher:
    """What all the folds share: the cells, the tally and the kind of model."""

    def __init__(
        self, tests: SortedTests, plan: Plan, learner: Any, rng: np.random.Generator
    ) -> None:
        assert plan.folds is not None
        self.tests, self.plan = tests, plan
        self.learner = learner if plan.covariates else None
        unsigned = tests.mixture.kind == "signed" and not plan.signed
        self.mixture = Mixture("folded") if unsigned else tests.mixture
        smoothers = make_smoothers(plan.covariates, plan.coordinates) if learner is None else []
        unit = plan.folds.unit
        codes = [smoother.cell for smoother in smoothers] or [plan.stratum * (learner is not None)]
        self.cell = joint_code(codes if unit is None else [*codes, unit])
        member = np.empty(self.cell.max() + 1, dtype=np.intp)
        member[self.cell] = np.arange(len(self.cell))
        self.cells, self.unit = len(member), None if unit is None else unit[member]
        self.smoothers = [replace(s, cell=s.cell[member]) for s in smoothers]
        self.tally = Tally(self.mixture, self.cell, tests.z, tests.p)
        if self.learner is not None:
            kept = {c.name for c in plan.covariates}
            aside = [j for j, c in enumerate(tests.covariates) if c.name not in kept]
            self.given = take_rows(shuffled_columns(tests.given, aside, rng), member)

    def __call__(self, own: Ints, training: Bools, rng: np.random.Generator) -> Fold:
        m, n = len(training), int(training.sum())
        if n < FEWEST_TO_LEARN_FROM:
            ones, zeros = np.ones((self.mixture.sides, len(own))), np.zeros(len(own))
            return Fold(ones / ones.size, ones, self.tally.highest_caps(), zeros, zeros)
        if n > MOST_TESTS and (self.cells > MOST_CELLS or self.learner is not None):
            training = training & (rng.random(m) < MOST_TESTS / n)
        model = BoostedMixture(self.mixture, self.smoothers, self.unit)
        floors = FLOORS if self.learner is None else FLOORS_FOR_A_USER
        seen, caps = self.tally.censor(training, model, floors)
        curves, curve = self._learn(seen, model, self.cell[own], rng)
        mine, theirs = curve[self.cell[own]], curve[seen.cell]
        probes = choose_probes(theirs, seen.tests)

        @cache
        def regions(belief: float) -> tuple[Floats, float]:
            widest, expected = curves.regions(probes, m, AIM, belief)
            shrinkage = SIGN_PRIOR / (SIGN_PRIOR + expected)
            return widest + (widest.mean(axis=0) - widest) * shrinkage, expected

        plan, count, piled = self.plan, Count(), False
        if plan.estimates_null_share:
            piled = plan.signed and piles_up_near_one(self.tests.p[training])
            weight, signed = regions(1)[0].take(theirs, axis=1), plan.signed and not piled
            count = choose_count(
                seen, weight, len(own), independent=plan.independent, signed=signed
            )
        widest = regions(count.belief)[0]

        weight, z, p = widest.take(mine, axis=1), self.tests.z[own], self.tests.p[own]
        log_rho = curves.log_rho(mine, np.abs(z) if self.mixture.kind == "folded" else z)
        side = (z < 0).astype(np.intp)
        even = np.interp(regions(0)[1], EXPECTED_LIST, EVEN_SHARE)
        scaled = (1 - even) * count.scale(weight, side, p) + even / weight.size
        limit = count.limit(weight) if count.belief else np.ones(weight.shape)
        happened = {
            Event.ESTIMATED_NULL_SHARE: count.belief > 0,
            Event.COUNTED_WITHOUT_SIGNS: piled,
            Event.FAILED_TO_FIT: model.failed,
        }
        events = frozenset(event for event, did in happened.items() if did)
        return Fold(scaled, limit, caps, np.log(curves.odds)[mine], log_rho, model.used, events)

    def _learn(
        self, seen: Visible, model: BoostedMixture, own_cells: Ints, rng: np.random.Generator
    ) -> tuple[Curves, Ints]:
        """The fitted curves, and the curve of each cell that is seen or to be weighed."""
        wanted = np.zeros(self.cells, dtype=bool)
        wanted[own_cells] = wanted[seen.cell] = True
        cells, ratios, means = np.flatnonzero(wanted), seen.ratios(), self.mixture.means
        if self.learner is None:
            model.fit_odds(seen.cell, ratios, means, seen.tests)
            log_odds, which = model.predict_log_odds(cells)
        else:
            learner = adapted(self.learner, self.mixture, rng)
            row = np.repeat(np.arange(len(ratios)), seen.tests.astype(np.intp))  # one a test
            shown = take_rows(self.given, seen.cell[row])
            learner.fit_odds(shown, ratios[row], means, np.ones(len(row)))
            log_odds, which = learner.predict_log_odds(take_rows(self.given, cells))
        curve = np.zeros(self.cells, dtype=np.intp)
        curve[cells] = which
        return Curves(self.mixture, log_odds), curve
