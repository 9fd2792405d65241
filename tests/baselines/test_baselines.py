from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.stats.multitest import multipletests

import rholib
from rholib.baselines.camt import knockoff_rule
from rholib.baselines.camt_fit import design_matrix, fit_mixture, starting_values
from rholib.baselines.splines import natural_spline
from tests import literal
from tests.literal import golden

DATA = golden("sim_data.csv")
P = DATA.p.to_numpy()
percents = st.lists(st.integers(1, 12) | st.integers(1, 100), min_size=1, max_size=60)


def test_bh_by_and_storey_match_r():
    for case in golden("pvalue_adjust.json").values():
        assert_allclose(rholib.bh(case["p"]).adjusted, case["BH"], rtol=1e-12)
        assert_allclose(rholib.by(case["p"]).adjusted, case["BY"], rtol=1e-12)
        q = rholib.storey(case["p"], finite_sample=False).adjusted
        assert_allclose(q, case["qvalues_lambda_0.5"], rtol=1e-12)


@given(st.lists(st.floats(0, 1) | st.sampled_from([0.0, 0.01, 0.05, 1.0]), min_size=1, max_size=40))
def test_bh_and_by_match_scipy_and_statsmodels(p):
    p = [*p, 1e-20] if 0 in p else p  # or the zeros might stand for rounded values
    for method in ("bh", "by"):
        ours = getattr(rholib, method)(p).adjusted
        assert_allclose(ours, stats.false_discovery_control(p, method=method), atol=1e-14)
        assert_allclose(ours, multipletests(p, method=f"fdr_{method}")[1], atol=1e-14)


@given(percents, st.sampled_from([5, 10, 30]))
def test_rules_match_their_definitions_in_exact_arithmetic(values, level):
    exact, alpha, m = [Fraction(v, 100) for v in values], Fraction(level, 100), len(values)
    half = Fraction(1, 2)
    large = sum(p >= half for p in exact)
    counts = {
        rholib.bh: lambda t: m * t,
        rholib.storey: lambda t: 2 * (1 + large) * t if t < half else m,
        rholib.mirror: lambda t: 1 + sum(p >= 1 - t for p in exact) if t < half else m,
        rholib.lfdr_rule: lambda t: sum(p for p in exact if p <= t),
    }
    for rule, false in counts.items():
        cut = max((t for t in exact if false(t) <= alpha * sum(p <= t for p in exact)), default=-1)
        result = rule(np.array(values) / 100, alpha=level / 100)
        assert result.rejected.tolist() == [p <= cut for p in exact], rule.__name__


def test_adjusted_and_weighted_bh():
    w = np.exp(-DATA.s1.to_numpy())
    expected = stats.false_discovery_control(np.minimum(P * w.mean() / w, 1))
    assert_allclose(rholib.bh(P, weights=7 * w).adjusted, expected)
    assert_allclose(rholib.bh(P, nonnull_prob=0.2).adjusted, 0.8 * rholib.bh(P).adjusted)
    assert rholib.bh([0, 0.04], weights=[0, 1]).adjusted.tolist() == [1, 0.04]


def test_e_bh():
    assert rholib.e_bh([np.inf, 40, 10, -0.0]).adjusted.tolist() == [0, 0.05, 0.4 / 3, 1]


@pytest.mark.parametrize("rule", [rholib.storey, rholib.mirror])
def test_finite_sample_rules_hold_their_level_at_small_m(rule):
    rng, null = np.random.default_rng(0), np.arange(12) >= 5
    draws = rng.random((2000, 12)) ** np.where(null, 1, 20)
    found = np.array([rule(p, alpha=0.25).rejected for p in draws])
    fdp = found[:, null].sum(axis=1) / np.maximum(found.sum(axis=1), 1)
    assert 0.05 < fdp.mean() <= 0.25 + 3 * stats.sem(fdp)


@pytest.mark.parametrize(("case", "columns"), [("1d", ["s1"]), ("2d", ["s1", "s2"])])
def test_laws_matches_r(case, columns):
    reference = golden("laws.csv")
    pi, rejected = literal.laws(P, DATA[columns].to_numpy())
    assert_allclose(pi, reference[f"pi_{case}"], atol=1e-10)
    assert_array_equal(rejected, reference[f"reject_{case}"])
    result = rholib.laws(P, DATA[columns])
    assert_allclose(result.fitted["nonnull_prob"], np.clip(pi, 1e-4, 1 - 1e-4), atol=2e-4)
    assert_array_equal(result.rejected, rejected)
    assert result.rejected.sum() == golden("laws_scalars.json")[case]["n_rejected"]


def test_spline_basis_matches_r():
    case = golden("ns_basis.json")["vector"]
    x, new = np.array(case["x"]), np.array(case["new_x"], dtype=float)
    assert_allclose(natural_spline(x, 6), case["basis"], atol=1e-10)
    assert_allclose(natural_spline(x, 6, new), case["new_basis"], atol=1e-10)


@pytest.mark.parametrize(("case", "for_k", "df"), [("sim_ns", "s1", 6), ("sim_split", "s2", None)])
def test_camt_matches_r(case, for_k, df):
    reference, scalars = golden(f"camt_{case}.csv"), golden("camt_scalars.json")[case]
    adjusted = knockoff_rule(P, reference.pi0.to_numpy(), reference.k.to_numpy())[1]
    assert_allclose(adjusted, reference.fdr, rtol=1e-12)
    start = starting_values(np.clip(P, 1e-15, 1))
    assert_allclose(start, [scalars["pi0_init"], scalars["k_init"]], atol=1e-4)

    u, v = (design_matrix(DATA[[name]].to_numpy(), df) for name in ("s1", for_k))
    loglik, rejected = literal.camt(P, u.T, v.T, *start)
    assert loglik >= scalars["loglik"] - 1e-4
    assert abs(rejected.sum() - scalars["n_rejected_0.05"]) <= 2

    # Like R, rholib cuts each M-step short, so it agrees to within EM's stopping rule or a few
    # more rounds of it.
    fit = fit_mixture(P, u, v)
    assert_allclose(fit.loglik, scalars["loglik"], rtol=1e-4)
    assert_allclose(np.maximum(fit.null_prob, 0.1), reference.pi0, atol=0.095 if df else 0.001)
    assert_allclose(fit.k, reference.k, atol=0.028 if df else 0.001)
    result = rholib.camt(P, DATA.s1, density_covariates=DATA[for_k], spline_df=df)
    for alpha in ("0.05", "0.10"):
        assert abs(result.at(float(alpha)).rejected.sum() - scalars[f"n_rejected_{alpha}"]) <= 2


@pytest.mark.parametrize("method", [rholib.laws, rholib.camt])
def test_units_and_constant_columns_do_not_matter(method):
    padded = np.column_stack([1e9 + 1e6 * DATA.s1, np.full(1000, 0.1)])
    assert_array_equal(method(P, padded).rejected, method(P, DATA.s1).rejected)


def test_camt_takes_a_covariate_with_two_values():
    result = rholib.camt(P, DATA.s1 > 0)
    linear = rholib.camt(P, DATA.s1 > 0, spline_df=None)
    assert len(np.unique(result.fitted["nonnull_prob"].round(9))) == 2
    assert_allclose(result.fitted["nonnull_prob"], linear.fitted["nonnull_prob"], atol=0.005)
