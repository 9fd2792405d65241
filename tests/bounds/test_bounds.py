import itertools
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rholib
from rholib import false_discovery_bound as bound


def closed_testing(p, risk):
    """By the definition and in exact arithmetic: each set's largest subset that stands."""
    m = len(p)
    members = [[i for i in range(m) if bits >> i & 1] for bits in range(2**m)]
    stands = [
        all(q * len(s) > k * risk for k, q in enumerate(sorted(p[i] for i in s), 1))
        for s in members
    ]
    for bits in reversed(range(2**m)):  # a set stands if Simes's test spares any superset
        stands[bits] = stands[bits] or any(stands[bits | 1 << i] for i in range(m))
    most = [0] * 2**m
    for bits, s in enumerate(members):
        most[bits] = len(s) if stands[bits] else max(most[bits ^ 1 << i] for i in s)
    return {bits: np.isin(range(m), s) for bits, s in enumerate(members)}, dict(enumerate(most))


@pytest.mark.parametrize("m", range(1, 11))
def test_the_shortcut_is_closed_testing_for_every_list(m):
    rng = np.random.default_rng(m)
    grid = [0, 5, 10, 10, 20, 20, 25, 30, 40, 50, 50, 60, 75, 100, 100, 200, 500, 1000]
    for _ in range(30 if m < 8 else 4):
        p = [Fraction(int(k), 1000) for k in rng.choice(grid, m)]
        percent = int(rng.choice([80, 90, 95]))
        masks, right = closed_testing(p, Fraction(100 - percent, 100))
        assert bound(np.array(p, float), masks, confidence=percent / 100, n_tests=m) == right


def some_p(seed=0, m=300):
    rng = np.random.default_rng(seed)
    return 2 * stats.norm.sf(np.abs(rng.normal(size=m) + 3.5 * (np.arange(m) < m // 5)))


def test_masks_labels_dicts_and_maps_agree():
    p = some_p()
    labels = np.where(p < 0.01, "a", np.where(p < 0.1, "b", None))
    each = {name: bound(p, labels == name) for name in "ab"}
    assert 0 < each["a"] < (p < 0.01).sum()
    assert bound(p, labels) == bound(p, {name: labels == name for name in "ab"}) == each
    assert bound(p.reshape(10, 6, 5), (p < 0.01).reshape(10, 6, 5)) == each["a"]
    assert bound(pd.Series(p), pd.Series(p < 0.01, dtype="boolean").mask(p > 0.5)) == each["a"]
    assert bound(p, p < 0) == bound([], []) == 0


def test_absent_tests_count_as_one_and_missing_ones_not_at_all():
    p = some_p()
    kept = p[p < 0.05]
    assert bound(kept, kept < 0.01, n_tests=300) == bound(np.where(p < 0.05, p, 1), p < 0.01)
    gaps = np.r_[p, np.full(500, np.nan)]
    assert bound(gaps, gaps < 0.01) == bound(p, p < 0.01)
    assert bound(gaps, ~(gaps >= 0.01)) == bound(p, p < 0.01) + 500


def test_only_a_filtered_table_gets_a_question():
    for p in map(some_p, range(50)):
        bound(p, p < 0.01)
    p = p[p < 0.05][:40]
    with pytest.raises(ValueError, match=r"looks filtered.*n_tests=40"):
        bound(p, p < 0.01)
    with pytest.raises(ValueError, match=r"in each family.*n_tests=20"):
        bound(p, p < 0.01, within=list("xy") * 20)
    z = stats.norm.isf(p / 2)
    with pytest.raises(ValueError, match=r"looks filtered.*n_tests=40"):
        rholib.selected_intervals(z, 1, p < 1)
    assert rholib.selected_intervals(z, 1, p < 1, n_tests=40).level.eq(0.95).all()


def test_each_family_is_bounded_by_itself():
    p, family = some_p(), np.tile(["x", "y", "y"], 100)
    sizes = {"x": 100, "y": 900}
    alone = {k: bound(p[family == k], p[family == k] < 0.01, n_tests=n) for k, n in sizes.items()}
    assert bound(p, p < 0.01, within=family, n_tests=sizes) == alone
    nested = bound(p, {"top": p < 0.01}, within=family, n_tests=sizes)
    assert nested == {k: {"top": n} for k, n in alone.items()}


@pytest.mark.parametrize("kept", [5, 40, 300])
def test_calibration_is_the_literal_rule(kept):
    p, null = some_p(), np.random.default_rng(1).random((59, 300))
    k = np.arange(1, kept + 1)
    rows = np.sort(np.r_[[p], null], axis=1)[:, :kept]
    slope = np.sort((rows / k).min(axis=1))[6]  # 6 of the 60 lie below it
    for cut in (0.001, 0.01, 0.2):
        right = min(np.sum(p[p < cut] / j >= slope) + j - 1 for j in k)
        assert bound(p, p < cut, null_p=rows) == right
        assert kept < 300 or bound(p, p < cut, null_p=null) == right


@pytest.mark.parametrize("statistic", ["t", "rank", "moderated", "corrected"])
def test_over_a_whole_orbit_the_calibrated_bound_errs_at_most_a_tenth_of_the_time(statistic):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(60, 8)) + 2 * np.outer(rng.normal(size=60), rng.normal(size=8))
    wrong = 0
    for group in itertools.combinations(range(1, 8), 4):  # each stands for its mirror image too
        found = rholib.compare(matrix, np.isin(range(8), group), statistic=statistic)
        wrong += bound(found.table.p, np.full(60, True), null_p=found.null_p) < 60
    assert wrong <= 35 / 10
    assert wrong == 3 or statistic != "t"


def test_too_few_arrangements_are_refused():
    matrix = np.random.default_rng(0).normal(size=(50, 10)) + 9 * np.tile([0, 1], 5)
    four, five = (
        rholib.compare(matrix[:, :n], np.arange(n) % 2, strata=np.arange(n) // 2) for n in (8, 10)
    )
    every = np.full(50, True)
    with pytest.raises(ValueError, match=r"needs 20 arrangements.* has 16"):
        bound(four.table.p, every, null_p=four.null_p)
    assert bound(four.table.p, every, null_p=four.null_p, confidence=0.8) < 10
    assert bound(five.table.p, every, null_p=five.null_p) < 10


def test_null_p_must_be_that_of_these_tests():
    matrix = np.random.default_rng(0).normal(size=(100, 8))
    matrix[:30, 4:] += 4
    found, other = (rholib.compare(matrix, list(groups)) for groups in ("aaaabbbb", "abababab"))
    p, listed = found.table.p.to_numpy(), np.arange(100) < 30
    right = bound(p, listed, null_p=found.null_p)
    assert right == bound(p.astype("f4"), listed, null_p=found.null_p, n_tests=100) < 30
    assert right == bound(np.r_[p, np.nan], np.r_[listed, False], null_p=found.null_p)
    for arguments, message in [
        ({"null_p": other.null_p}, "does not belong"),
        ({"null_p": found.null_p * np.nan}, "only missing values"),
        ({"null_p": found.null_p, "n_tests": 5000}, "tests that p lacks"),
    ]:
        with pytest.raises(ValueError, match=message):
            bound(p, listed, **arguments)


def test_many_lists_in_many_families_are_bounded_as_each_would_be_alone():
    rng, p = np.random.default_rng(0), some_p()
    p[::17] = np.nan
    labels, family = rng.integers(12, size=300), rng.integers(7, size=300)
    right = {
        f: {k: bound(p[family == f], labels[family == f] == k) for k in range(12)} for f in range(7)
    }
    assert bound(p, labels, within=family) == right


def test_maps_of_different_shapes_are_not_paired():
    p = some_p(m=24).reshape(4, 6)
    for selected in (p.T < 0.1, {"top": p.T < 0.1}):
        with pytest.raises(ValueError, match=r"selected has shape \(6, 4\), but p has \(4, 6\)"):
            bound(p, selected)
    with pytest.raises(ValueError, match="within has shape"):
        bound(p, p < 0.1, within=p.T > 0.5)
    with pytest.raises(ValueError, match="se has shape"):
        rholib.selected_intervals(p, p.T, p < 0.1)
    assert bound(p, p.ravel() < 0.1) == bound(p[..., None], p < 0.1) == bound(p, p < 0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"confidence": 90}, "confidence must lie"),
        ({"selected": [0, 2]}, "row numbers"),
        ({"selected": {"a": [1, 0, 1]}}, "True or False"),
        ({"p": [0.1, 2, 0.3]}, "outside"),
        ({"p": [True, False, True]}, "True and False"),
        ({"n_tests": 2}, "fewer than"),
        ({"within": ["a", None, "b"]}, "within: row 1"),
        ({"within": list("aab"), "n_tests": {"a": 5}}, "no number for the family 'b'"),
        ({"null_p": [0.1, 0.2]}, "one row a permutation"),
        ({"null_p": np.full((20, 3), -1.5)}, "null_p.*outside"),
        ({"null_p": np.random.default_rng(0).random((3, 20))}, "Transpose"),
        ({"p": pd.Series([0.1] * 3), "selected": pd.Series(True, [2, 1, 0])}, "different indexes"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        bound(**{"p": [0.01, 0.5, 0.9], "selected": [True, False, True]} | arguments)
