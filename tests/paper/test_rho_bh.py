import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import rholib
from rholib._core.distributions import refuse_half_line
from tests.literal import golden

DATA = golden("sim_data.csv")
Z = DATA.z.to_numpy()
PI, MU = special.expit(-1 - 1.5 * DATA.s1.to_numpy()), 6 * special.expit(0.4 * DATA.s2.to_numpy())


def c_values(*args, **options):
    return rholib.rho_bh(*args, **options).fitted["rho_pvalue"]


def test_oracle_matches_r():
    reference = golden("rhobh_oracle.csv")
    result = rholib.rho_bh(Z, stats.norm(MU), nonnull_prob=PI)
    assert_allclose(result.fitted["q"], reference.q, rtol=1e-10)
    # R simulates c, which moves the count by a test or two.
    assert (result.rejected != reference.reject).sum() <= 2


@pytest.mark.parametrize("as_function", [False, True])
def test_algorithm_3_matches_the_double_sum(as_function):
    alt = (lambda x: stats.norm.pdf(x, MU)) if as_function else stats.norm(MU)
    result = rholib.rho_bh(Z, alt, nonnull_prob=PI)
    w = PI / (1 - PI)
    q = stats.norm.pdf(Z) / stats.norm.pdf(Z, MU) / w
    expected = special.ndtr(np.log(q[:, None] * w) / MU - MU / 2) @ (1 - PI)
    assert_allclose(result.fitted["expected_false"], expected, rtol=1e-3)
    assert_allclose(result.fitted["rho_pvalue"], stats.norm.sf(Z), rtol=1e-5)


def test_algorithm_5_matches_the_double_sum():
    w = np.exp(-DATA.s1.to_numpy())
    result = rholib.rho_bh(Z, stats.norm(0, 3), nonnull_prob=0.3, weights=w)
    # For this alternative, ρ ≤ t means z² ≥ 9/4 log(3/t).
    edge = np.sqrt(np.maximum(9 / 4 * np.log(3 / np.outer(result.rho / w, w)), 0))
    expected = 0.7 * 2 * special.ndtr(-edge).sum(axis=1)
    rank = stats.rankdata(result.rho / w)
    assert_allclose(result.fitted["expected_false"] / rank, expected / rank, atol=0.002)


@pytest.mark.parametrize(
    ("null", "alt", "x", "p"),
    [
        (stats.norm(), stats.norm(-2), [-30, -3, 0, 2], stats.norm.cdf),
        (stats.norm(), stats.norm(0, 2), [-25, -8, 0.5, 3], lambda x: 2 * stats.norm.sf(abs(x))),
        (stats.t(5), stats.t(5, 0, 3), [-500, -1, 0.3, 9], lambda x: 2 * stats.t.sf(abs(x), 5)),
        (stats.chi2(3), stats.chi2(7), [0.1, 3, 20, 500], stats.chi2(3).sf),
        (stats.uniform(), stats.beta(0.3, 1), [0, 1e-200, 1e-9, 0.4, 1], lambda x: x),
        (stats.expon(), lambda x: stats.expon.pdf(x, 0, 4), [0.1, 5, 300], stats.expon.sf),
    ],
)
def test_c_is_the_known_p_value_far_into_the_tail(null, alt, x, p):
    assert_allclose(c_values(x, alt, null_dist=null), p(np.array(x)), rtol=1e-3, atol=1e-300)


def test_nulls_may_differ_from_test_to_test():
    df = np.array([1, 2, 5, 30, 8])
    x = np.array([0.2, 30, 4, 200, np.nan])
    c = c_values(x, stats.chi2(df + 4), null_dist=stats.chi2(df))
    assert_allclose(c, stats.chi2.sf(x, df), rtol=5e-3)


def test_a_region_of_several_intervals():
    def bumps(x):
        return sum(stats.norm.pdf(x, centre, 0.3) for centre in (-2, 0.5, 3)) / 3

    x, grid = np.linspace(-3, 4, 15), np.linspace(-8, 8, 400_001)
    below = rholib.rho_values(grid, bumps) <= rholib.rho_values(x, bumps)[:, None]
    assert_allclose(c_values(x, bumps), below @ stats.norm.pdf(grid) * 4e-5, atol=3e-4)


def test_tied_rho_values_share_the_whole_mass_of_the_tie():
    c = c_values([2.1, 3.7, 30, 1, -0.4, -9], stats.laplace(2), null_dist=stats.laplace())
    assert_allclose(c, stats.laplace.sf([2, 2, 2, 1, -np.inf, -np.inf]), rtol=0.015)
    assert c_values([-1, 5], stats.norm()).tolist() == [1, 1]


@pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="needs SciPy 1.15")
def test_scipys_newer_distributions():
    mixture = stats.Mixture([stats.Normal(mu=-2, sigma=1), stats.Normal(mu=2, sigma=1)])
    assert_allclose(c_values(Z, mixture, null_dist=stats.Normal()), DATA.p, rtol=1e-3)
    uniform = stats.Uniform(a=0, b=1)
    assert_allclose(c_values(DATA.p, stats.beta(0.5, 1), null_dist=uniform), DATA.p, rtol=1e-3)


def test_algorithm_1_and_its_corrections_reduce_to_the_classical_rules():
    g, p = stats.norm(2), stats.norm.sf(Z)
    for options, expected in [
        ({"nonnull_prob": 0.3}, 0.7 * stats.false_discovery_control(p)),
        ({"correction": "by"}, stats.false_discovery_control(p, method="by")),
        ({"correction": "e"}, stats.false_discovery_control(np.minimum(np.exp(2 - 2 * Z), 1))),
    ]:
        assert_allclose(rholib.rho_bh(Z, g, **options).adjusted, expected, rtol=1e-9)


def test_weights_cannot_inflate_e_values():
    plain = rholib.rho_bh(Z, stats.norm(2), correction="e")
    scaled = rholib.rho_bh(Z, stats.norm(2), correction="e", weights=np.full(1000, 50))
    assert_allclose(scaled.adjusted, plain.adjusted)


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.integers(-40, 60), st.sampled_from([-2, 1, 3]), st.sampled_from([0, 0.5, 4])),
        min_size=1,
        max_size=20,
    ).filter(lambda rows: any(row[2] for row in rows)),
    st.sampled_from([0.05, 0.3]),
    st.sampled_from([0, 0.8]),
)
def test_the_threshold_form_is_equivalent(rows, alpha, prob):
    tenths, mu, w = np.array(rows).T
    options = {"weights": w, "nonnull_prob": prob, "alpha": alpha}
    result = rholib.rho_bh(tenths / 10, stats.norm(mu), **options)
    t = rholib.rho_threshold(tenths / 10, stats.norm(mu), **options)
    assert_array_equal(result.fitted["q"] <= t, result.rejected)
    # It is the largest such t: the budget is spent, unless everything can be afforded.
    size = np.abs(mu[w > 0])
    spent = (1 - prob) * special.ndtr((np.log(t) + np.log(w[w > 0])) / size - size / 2).sum()
    budget = min(alpha * max(result.rejected.sum(), 1), (1 - prob) * len(size))
    assert_allclose(spent, budget, rtol=1e-6)


@pytest.mark.parametrize("guess", [stats.norm(-1), stats.cauchy(1, 0.3)])
def test_a_wrong_alternative_keeps_the_fdr(guess):
    rng, m, runs = np.random.default_rng(0), 50, 2000
    signal = np.arange(m) < 10
    z = rng.normal(size=(runs, m)) + 2.5 * signal
    # c does not depend on the other tests, so one call serves all runs; some are checked whole.
    c = c_values(z.ravel(), guess).reshape(runs, m)
    found = 0.8 * stats.false_discovery_control(c, axis=1) <= 0.1
    for run in range(30):
        result = rholib.rho_bh(z[run], guess, nonnull_prob=0.2, alpha=0.1)
        assert_array_equal(result.rejected, found[run])
    fdp = found[:, ~signal].sum(axis=1) / np.maximum(found.sum(axis=1), 1)
    assert abs(fdp.mean() - 0.1) <= 3 * stats.sem(fdp)


def test_extreme_statistics_and_probabilities():
    x = [np.inf, 40, -40, -np.inf]
    for alt in (stats.norm(2), stats.norm(2, 1.0001)):
        assert rholib.rho_bh(x, alt).rejected.tolist() == [True, True, False, False]
    assert_allclose(c_values([-1, 2], stats.norm(5000)), stats.norm.sf([-1, 2]))
    result = rholib.rho_bh([9, 0, 4], stats.norm(2), nonnull_prob=[0, 1, 0.5])
    assert result.rejected.tolist() == [False, True, True]


def test_the_guarantee_is_exact_only_where_it_is_proved():
    assert "exactly" in rholib.rho_bh(Z, stats.norm(2), nonnull_prob=0.1).guarantee
    for alt, options in [(stats.norm(MU), {}), (stats.norm(2), {"weights": PI})]:
        assert rholib.rho_bh(Z, alt, **options).guarantee.startswith("mFDR")


@pytest.mark.parametrize(
    ("alt", "options", "message"),
    [
        (stats.norm(2), {"correction": "by", "nonnull_prob": 0.1}, "nonnull_prob must be 0"),
        (stats.norm(2), {"correction": "e", "nonnull_prob": [0, 0.1, 0]}, "must be 0"),
        (stats.norm(2), {"correction": "bonferroni"}, "correction must be one of"),
        (lambda x: 3 * stats.norm.pdf(x, 2), {"correction": "e"}, "integrates to about 3"),
        (stats.poisson(2), {}, "alt_dist must be a continuous"),
        (2.5, {}, "alt_dist must be a SciPy"),
        (stats.t, {}, "alt_dist lacks its parameters"),
        (stats.norm([1, 2]), {}, "there are 3 tests"),
        (stats.norm(2, [1, -1, 1]), {}, "invalid parameter in row 1"),
        (lambda x: x - 1, {}, "alt_dist is negative"),
        (lambda x: 1.0, {}, "one density for each x"),
        (stats.norm(2), {"null_dist": stats.norm.pdf}, "null_dist must be"),
        (stats.norm(2), {"nonnull_prob": 1.5}, "nonnull_prob must lie"),
    ],
)
def test_bad_input(alt, options, message):
    with pytest.raises(ValueError, match=message):
        rholib.rho_bh([0, 1, 2], alt, **options)


@pytest.mark.parametrize(
    "null", [stats.chi2(1), stats.chi2(3), stats.chi2(6), stats.f(4, 20), stats.halfnorm()]
)
def test_statistics_on_a_half_line_need_their_null(null):
    x, guess = null.rvs(3000, random_state=0), stats.norm(2)
    for procedure in (
        rholib.rho_bh,
        rholib.rho_threshold,
        lambda x, _: rholib.data_driven_rho_bh(x),
    ):
        with pytest.raises(ValueError, match=r"N\(0, 1\) does not fit"):
            procedure(x, guess)
    assert rholib.rho_bh(x, guess, null_dist=stats.norm()).size == 3000


@pytest.mark.parametrize("m", [30, 300, 3000])
@pytest.mark.parametrize(("share", "correlation"), [(1, 0), (0.98, 0), (0.5, 0.5), (0.1, 0.9)])
def test_dense_signals_and_shared_noise_are_not_taken_for_a_half_line(m, share, correlation):
    rng, all_positive = np.random.default_rng(0), 0
    for _ in range(200):
        noise = np.sqrt([correlation, 1 - correlation]) @ [[rng.normal()] * m, rng.normal(size=m)]
        z = noise + (rng.random(m) < share) * rng.normal(rng.uniform(2, 6), rng.random(), m)
        refuse_half_line(z)
        refuse_half_line(z + 5 * (rng.random(m) < 0.5) * (share == 1))  # effects of two sizes
        all_positive += z.min() > 0
    assert all_positive or share in (0.98, 0.5)  # so the check had something to decide


@pytest.mark.parametrize(
    ("guess", "null", "is_light"),
    [
        (stats.norm(3), stats.t(5), True),
        (stats.norm(np.linspace(2, 4, 50)), stats.t(np.arange(5, 55)), True),
        (stats.norm(8), stats.chi2(3), True),
        (stats.norm(2, 0.5), None, True),
        (stats.norm(20), None, False),
        (stats.norm(0, 3), None, False),
        (stats.t(5, 3), stats.t(5), False),
        (stats.t(5, 3), stats.t(30), False),
        (stats.ncx2(3, 9), stats.chi2(3), False),
        (stats.beta(0.3, 1), stats.uniform(), False),
    ],
)
def test_a_guess_with_lighter_tails_than_the_null_is_remarked_on(guess, null, is_light):
    x = (null or stats.norm).ppf(np.linspace(0.01, 0.99, 50))
    notes = rholib.rho_bh(x, guess, null_dist=null).notes
    assert [note.kind for note in notes] == ["light_tails"] * is_light
