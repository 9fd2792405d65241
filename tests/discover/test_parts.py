"""The parts of `discover` against slow, literal versions, and the blindness that validity needs."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, spatial, stats

from rholib._core.covariates import encode
from rholib._discover.dependence.folds import BlockFolds, ClusterFolds
from rholib._discover.dependence.pair_tests import PairTests
from rholib._discover.hiding import EDGES, Tally
from rholib._discover.lfdr import local_fdr
from rholib._discover.rank.curves import Curves
from rholib._discover.rank.learner import BoostedMixture
from rholib._discover.rank.mixture import Mixture
from rholib._discover.rank.smoothers import _axis_kernel, make_smoothers

KINDS = ["signed", "folded", "upper"]


def densities(mixture, z):
    """The null's density, and one row for each component's."""
    shifted = stats.norm.pdf(z, mixture.means[:, None])
    if mixture.kind == "folded":
        shifted = (shifted + stats.norm.pdf(-z, mixture.means[:, None])) / 2
    return stats.norm.pdf(z), shifted


@pytest.mark.parametrize("kind", KINDS)
def test_rho_is_the_ratio_of_the_densities(kind):
    mixture, rng = Mixture(kind), np.random.default_rng(0)
    odds, z = rng.lognormal(-4, 1, (1, len(mixture.means))), rng.uniform(0, 5, 50)
    null, shifted = densities(mixture, z)
    found = Curves(mixture, np.log(odds)).log_rho(np.zeros(50, int), z)
    np.testing.assert_allclose(found, np.log(null * odds.sum() / (odds @ shifted)[0]), atol=0.05)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("belief", [0, 1])
def test_the_models_regions_have_the_level_that_it_aims_at(kind, belief):
    mixture, rng = Mixture(kind), np.random.default_rng(0)
    odds = rng.lognormal(-4, 1, (20, 1)) * rng.dirichlet(np.ones(len(mixture.means)), 20) * 8
    widest, expected = Curves(mixture, np.log(odds)).regions(np.arange(20), 10_000, 0.1, belief)
    z, step = np.linspace(-15, 15, 60_001, retstep=True)
    inside = mixture.p_values(z) <= np.where(z < 0, widest[-1][:, None], widest[0][:, None])
    null, shifted = densities(mixture, z)
    null_share = 1 / (1 + odds.sum(axis=1))
    listed = null_share @ (inside * (null + odds @ shifted)).sum(axis=1) * step
    counted = (null_share if belief else np.ones(20)) @ (inside @ null) * step
    assert counted / listed == pytest.approx(0.1, rel=0.1)
    assert expected == pytest.approx(500 * listed, rel=0.05)


@pytest.mark.parametrize("kind", KINDS)
def test_what_is_visible_is_a_literal_count_with_all_below_the_cap_merged(kind):
    mixture, rng, cell = Mixture(kind), np.random.default_rng(0), np.arange(3000) % 4
    z = rng.normal(size=3000) + 2.5 * (cell == 0)
    z, training = np.abs(z) if kind == "folded" else z, rng.random(3000) < 0.8
    p, side = mixture.p_values(z), ((z < 0) & (kind == "signed")).astype(int)
    scout = BoostedMixture(mixture, make_smoothers([encode("cell", pd.Series(list("abcd")))]))
    seen, caps = Tally(mixture, cell, z, p).censor(training, scout, (0.15, 0.01))
    assert caps[0, 0] > caps[0, 1]
    band = np.maximum((p[:, None] > EDGES).sum(axis=1), caps[side, cell])
    rows, tests = np.unique(np.c_[cell, side, band][training], axis=0, return_counts=True)
    np.testing.assert_array_equal(np.c_[seen.cell, seen.side, seen.band], rows)
    np.testing.assert_array_equal(seen.tests, tests)


@pytest.mark.parametrize("bandwidth", [0, 0.7, 5])
def test_the_kernel_is_the_heat_kernel(bandwidth):
    laplacian = 2 * np.eye(20) - np.eye(20, k=1) - np.eye(20, k=-1)
    laplacian[0, 0] = laplacian[-1, -1] = 1
    kernel = linalg.expm(-(bandwidth**2) / 2 * laplacian)
    spectrum, _, diagonal = _axis_kernel(20, bandwidth)
    np.testing.assert_allclose(diagonal, np.diag(kernel), atol=1e-12)
    np.testing.assert_allclose(spectrum, np.linalg.eigvalsh(kernel)[::-1], atol=1e-12)


@pytest.mark.parametrize("d", [1, 2, 3])
def test_block_folds_score_each_row_once_and_keep_their_distance(d):
    rng = np.random.default_rng(0)
    points = rng.uniform(-20, 20, (400, d))
    distance = spatial.distance.cdist(points, points, "chebyshev")
    splits = list(BlockFolds(points.T, 2.5, np.arange(400)).draw(rng))
    assert np.all(sum(scored.astype(int) for scored, _ in splits) == 1)
    assert all(distance[scored][:, train].min(initial=9) > 2.5 for scored, train in splits)


def test_cluster_folds_never_split_a_cluster():
    clusters = np.random.default_rng(0).integers(23, size=400)
    for scored, train in ClusterFolds(clusters).draw(np.random.default_rng(1)):
        assert scored.any()
        assert not set(clusters[scored]) & set(clusters[train])


@pytest.mark.parametrize("kind", ["signed", "folded"])
@pytest.mark.parametrize("means", [(0, 0), (1, 1), (0, 2), (2, 2), (-1, 1)])
def test_independent_noise_is_never_closer_than_the_bound(kind, means):
    n = 50_000
    z = np.random.default_rng(0).normal(size=2 * n) + np.repeat(means, n)
    pair_tests = PairTests(Mixture(kind), np.abs(z) if kind == "folded" else z, np.arange(2 * n))
    excess, error = pair_tests(np.arange(n), n + np.arange(n))
    assert excess < 3 * error
    if means == (0, 0):
        assert excess > -3 * error


def test_the_local_fdr_of_bh_is_the_slope_of_the_convex_minorant():
    p = np.sort(np.random.default_rng(0).beta(0.2, 1, 200))
    false, k = np.r_[0, 200 * p], np.arange(201)
    slopes = [
        max(((false[i:] - false[j]) / (k[i:] - j)).min() for j in range(i)) for i in range(1, 201)
    ]
    lfdr = local_fdr(stats.false_discovery_control(p))
    np.testing.assert_allclose(lfdr, np.minimum(slopes, 1), atol=1e-9)


def test_named_covariates_get_a_joint_smoother_among_any_number():
    columns = np.random.default_rng(0).normal(size=(12, 2000))
    covariates = [encode(str(j), pd.Series(column)) for j, column in enumerate(columns)]
    smoothers = make_smoothers(covariates, frozenset({"3", "7"}))
    assert [smoother.names for smoother in smoothers if len(smoother.names) > 1] == [("3", "7")]
