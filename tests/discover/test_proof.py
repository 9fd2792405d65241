"""The two facts that carry the proof, in every setting of the rule, and the count behind it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn.neighbors import KNeighborsClassifier

from rholib import bh, datasets, discover, step_up
from rholib import simulation as sim
from rholib._discover.count import Count
from rholib._discover.dependence.folds import BlockFolds, ClusterFolds, RandomFolds
from rholib._discover.fold import Event
from rholib._discover.inputs.canonical import canonical
from rholib._discover.inputs.statistic import Statistic
from rholib._discover.plan import Plan
from rholib._discover.rank.mixture import Mixture
from rholib._discover.rule import cross_weigh, weighted_p_values
from tests.discover.learners import Memoriser, Spy

M = 400
LEARNERS = {"ours": None, "classifier": KNeighborsClassifier(9), "protocol": Memoriser()}
SETTINGS = {  # the kind of statistic, and the plan's use of signs, null share and folds
    "p": ("folded", False, "doubted", "random"),
    "z": ("signed", False, "doubted", "random"),
    "one-sided": ("upper", False, "believed", "random"),
    "independent": ("signed", True, "believed", "random"),
    "shared": ("signed", False, "ignored", "random"),
    "clusters": ("signed", False, "ignored", "clusters"),
    "blocks": ("signed", False, "ignored", "blocks"),
}
CASES = [("ours", setting) for setting in SETTINGS] + [
    (learner, setting) for learner in ("classifier", "protocol") for setting in ("z", "independent")
]


@pytest.fixture
def few_draws_of_the_folds(monkeypatch, learner, setting):
    """Two where the weights of several draws are to be combined, and otherwise one."""
    draws = 2 if learner == "ours" and setting in ("z", "independent", "clusters") else 1
    monkeypatch.setattr("rholib._discover.rule.WORK", draws * 5 * 2500)
    monkeypatch.setattr("rholib._discover.count.NARROW", 0)  # so that a small table has a belief
    monkeypatch.setattr("rholib._discover.count.BROAD", 100)


def problem(seed, setting, levels, decimals=12):
    """Rich enough for every guard to give way, and mostly of one sign."""
    kind, signed, null_share, how = SETTINGS[setting]
    rng = np.random.default_rng(seed)
    s = np.arange(M) * levels // M
    signal = rng.random(M) < np.where(s < levels / 3, 0.9, 0.05)
    z = (rng.normal(size=M) + 2.5 * signal * rng.choice([1] * 15 + [-1], M)).round(decimals)
    mixture = Mixture(kind)
    z = np.abs(z) if kind == "folded" else z
    tests = canonical(
        Statistic(mixture, z, z, 1, []), np.ones(M, bool), pd.DataFrame({"s": s}), None
    )[1]
    folds = {
        "random": RandomFolds(tests.stratum),
        "clusters": ClusterFolds(np.arange(M) // 10),
        "blocks": BlockFolds(np.arange(M)[None] * 1.0, 5.0, np.arange(M) // 5),
    }[how]
    plan = Plan([], folds=folds, covariates=tests.covariates, stratum=tests.stratum)
    tests = replace(tests, z=z, p=mixture.p_values(z), given=s[:, None])
    uses = {
        "estimates_null_share": null_share != "ignored",
        "independent": null_share == "believed",
    }
    return tests, replace(plan, signed=signed, **uses)


def moved(tests, i, value):
    z = np.where(np.arange(M) == i, value, tests.z)
    return replace(tests, z=z, p=tests.mixture.p_values(z))


def weigh(tests, plan, learner="ours"):
    return cross_weigh(tests, plan, LEARNERS[learner], np.random.default_rng(0))


def weighted_step_up(tests, weights):
    weighted_p = weighted_p_values(tests, weights)
    return step_up(weighted_p, weighted_p)


SEEDS, LEVELS = st.integers(0, 10_000), st.sampled_from([6, M])
quick = settings(max_examples=5, derandomize=True, deadline=None, database=None)


@pytest.mark.usefixtures("few_draws_of_the_folds")
@pytest.mark.parametrize(("learner", "setting"), CASES)
@quick
@given(seed=SEEDS, levels=LEVELS, decimals=st.sampled_from([1, 12]), lowest=st.booleans())
def test_moving_a_discovery_to_the_far_end_changes_no_decision(
    learner, setting, seed, levels, decimals, lowest
):
    tests, plan = problem(seed, setting, levels, decimals)
    before = weigh(tests, plan, learner)
    adjusted = weighted_step_up(tests, before)
    found = np.flatnonzero(adjusted <= 0.3)
    assume(len(found))
    i = found[tests.z[found].argmin() if lowest else tests.p[found].argmax()]
    pushed = moved(tests, i, np.copysign(40, tests.z[i] if tests.mixture.sides == 2 else 1))
    after = weigh(pushed, plan, learner)
    np.testing.assert_array_equal(after.weight, before.weight)
    np.testing.assert_array_equal(after.limit, before.limit)
    level = adjusted[i]
    np.testing.assert_array_equal(weighted_step_up(pushed, after) <= level, adjusted <= level)


@pytest.mark.usefixtures("few_draws_of_the_folds")
@pytest.mark.parametrize(("learner", "setting"), CASES)
@quick
@given(seed=SEEDS, levels=LEVELS, i=st.integers(0, 160), other=st.sampled_from([0.01, -1.0, -5.0]))
def test_a_tests_own_weight_ignores_its_statistic(learner, setting, seed, levels, i, other):
    """Before the least weight among ties is taken, which can only lower it."""
    tests, plan = problem(seed, setting, levels)
    other = abs(other) / 10 if tests.mixture.kind == "folded" else other
    first, second = (weigh(moved(tests, i, z), plan, learner).weight for z in (5.0, other))
    np.testing.assert_allclose(first[:, i], second[:, i], rtol=1e-9)


@pytest.mark.usefixtures("few_draws_of_the_folds")
@pytest.mark.parametrize(("learner", "setting"), [("ours", "z")])
def test_those_tables_reach_the_null_share_and_other_weights_do_move(learner, setting):
    tests, plan = problem(0, setting, M)
    loud, quiet = (weigh(moved(tests, 9, value), plan) for value in (5.0, 0.01))
    assert not np.allclose(loud.weight, quiet.weight, atol=0)
    assert loud.events[Event.ESTIMATED_NULL_SHARE] > 0.5


@pytest.mark.parametrize("cut", [0.5, 0.8])
@pytest.mark.parametrize("belief", [0, 0.6, 1])
@pytest.mark.parametrize("signed", [False, True])
def test_the_weights_of_nulls_add_up_to_at_most_one(cut, belief, signed):
    rng, count = np.random.default_rng(0), Count(cut, belief, signed)
    weight, null = rng.lognormal(size=(2, 30)), np.arange(30) < 15
    z = rng.normal(size=(4000, 30)) + 40 * ~null
    p, side = 2 * stats.norm.sf(np.abs(z)), (z < 0).astype(int)
    sums = [count.scale(weight, *row)[:, null].sum() for row in zip(side, p, strict=True)]
    assert np.mean(sums) <= 1 + 3 * stats.sem(sums)
    assert np.mean(sums) > 0.8 or belief < 1


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    seed=SEEDS,
    shape=st.tuples(st.floats(0.1, 30), st.floats(0.1, 30)),
    dependence=st.sampled_from(["auto", "independent"]),
)
def test_without_covariates_or_signs_the_list_lies_within_bhs_at_five_times_the_level(
    seed, shape, dependence
):
    rng = np.random.default_rng(seed)
    p = np.r_[rng.beta(*shape, 900), rng.beta(0.1, 2, 100)]
    adjusted = discover(p=p, dependence=dependence, n_tests=1000).adjusted
    assert np.all((5 * adjusted >= stats.false_discovery_control(p) * (1 - 1e-9)) | (adjusted == 1))


def test_the_order_of_the_rows_tells_a_learner_nothing():
    z = np.random.default_rng(0).normal(size=1000)
    Spy.seen.clear()
    discover(z=z, covariates=pd.DataFrame({"s": np.arange(1000) % 2}), learner=Spy())
    for covariates, ratios in Spy.seen:
        assert covariates.index.equals(pd.RangeIndex(800))
        size = ratios[covariates.s == 0, -1]
        assert abs(stats.spearmanr(size, np.arange(len(size))).statistic) < 0.2
    assert len(Spy.seen) == 5


def test_adjusted_values_do_not_depend_on_alpha():
    sample = sim.Univariate1(m=500).sample()
    low, high = (discover(z=sample.z, covariates=sample.covariates, alpha=a) for a in (0.01, 0.3))
    np.testing.assert_array_equal(low.adjusted, high.adjusted)


def test_a_short_list_can_be_reported():
    p = np.r_[1e-8, np.linspace(0.001, 1, 999)]
    assert discover(p=p, covariates=np.arange(1000) % 7).rejected.sum() == 1


def test_discrete_p_values_are_learned_from_and_identical_rows_agree():
    sample = sim.FisherExact().sample()
    result = discover(p=sample.p, covariates=sample.covariates)
    assert result.rejected.sum() > bh(sample.p).rejected.sum()
    assert pd.Series(result.adjusted).groupby([sample.p, sample.covariates]).nunique().max() == 1


def test_higher_levels_are_not_starved():
    genes = datasets.airway()
    result = discover(p=genes.pvalue, covariates=genes.log_mean_count)
    for alpha in (0.05, 0.1, 0.2):
        assert result.at(alpha).rejected.sum() > 1.15 * bh(genes.pvalue, alpha=alpha).rejected.sum()
