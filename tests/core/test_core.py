"""Conversions, the step-up rule, `Result` and its figure."""

import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import rholib
from rholib._core.stepup import step_up

pytestmark = pytest.mark.usefixtures("one_draw_of_the_folds")

quick = settings(max_examples=100, derandomize=True, deadline=None, database=None)
ALTERNATIVES = st.sampled_from(["two-sided", "greater", "less"])


@quick
@given(st.floats(-5, 5), ALTERNATIVES)
def test_z_and_p_convert_as_in_scipy(z, alternative):
    tails = {"greater": stats.norm.sf(z), "less": stats.norm.cdf(z)}
    p = tails.get(alternative, 2 * min(tails.values()))
    sign = {"sign": [z]} if alternative == "two-sided" else {}
    assert rholib.z_to_p([z], alternative=alternative)[0] == pytest.approx(p)
    assert rholib.p_to_z([p], alternative=alternative, **sign)[0] == pytest.approx(z, abs=1e-8)


@quick
@given(st.floats(30, 1e4))
def test_far_tails_match_the_asymptotic_series(z):
    log_tail = -(z**2) / 2 - np.log(z * np.sqrt(2 * np.pi)) + np.log1p(-(z**-2) + 3 * z**-4)
    neglog10p = rholib.z_to_neglog10p([z], alternative="greater")
    assert neglog10p[0] == pytest.approx(-log_tail / np.log(10), rel=1e-9)
    assert rholib.neglog10p_to_z(neglog10p, alternative="less")[0] == pytest.approx(-z, rel=1e-9)


@pytest.mark.parametrize(("t", "df"), [(2, 5), (85, 30), (85, 1000), (85, 1e5), (1e6, 200)])
def test_t_to_z_matches_an_integral_of_the_density(t, df):
    at_t, unit = stats.t.logpdf(t, df), (df + t**2) / (df * t)
    area = integrate.quad(lambda x: np.exp(stats.t.logpdf(t + unit * x, df) - at_t), 0, np.inf)[0]
    z = rholib.t_to_z([t, -t], df)
    assert special.log_ndtr(-z[0]) == pytest.approx(at_t + np.log(unit * area), rel=1e-8)
    assert z[1] == -z[0]


def test_conversions_keep_the_ends_and_the_gaps():
    z = rholib.p_to_z([0, 1, np.nan], alternative="two-sided")
    np.testing.assert_array_equal(z, [np.inf, 0, np.nan])
    np.testing.assert_array_equal(rholib.z_to_p(z, alternative="two-sided"), [0, 1, np.nan])
    with pytest.raises(ValueError, match="sign is for two-sided"):
        rholib.p_to_z([0.1], alternative="less", sign=[1])
    with pytest.raises(ValueError, match="df: row 0"):
        rholib.t_to_z([1], 0)


@quick
@given(st.lists(st.integers(0, 12), min_size=1, max_size=30), st.floats(0.01, 0.9))
def test_step_up_takes_the_largest_threshold_that_passes(scores, alpha):
    score = np.array(scores, dtype=float)
    expected_false = np.pi * score**2 / 40
    passing = [
        t for t, e in zip(score, expected_false, strict=True) if e / (score <= t).sum() <= alpha
    ]
    literal = score <= max(passing, default=-1)
    np.testing.assert_array_equal(step_up(score, expected_false) <= alpha, literal)


def test_import_loads_neither_matplotlib_nor_jupyter():
    code = "import rholib, sys; print([m for m in ('matplotlib', 'IPython') if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def example():
    position = np.arange(1000)
    return np.random.default_rng(0).normal(size=1000) + 3 * (position < 150), position


def test_the_figure_shows_the_results_own_numbers():
    z, position = example()
    result = rholib.discover(z=z, covariates={"dice": np.arange(1000) % 7, "position": position})
    figure = result.plot()
    _, fitted, boundary, curve = figure.axes
    assert fitted.get_xlabel() == "position (quantile)"
    heights = fitted.collections[0].get_offsets()[:, 1]
    np.testing.assert_allclose(heights, result.fitted["nonnull_prob"])
    assert len(boundary.collections[1].get_offsets()) == result.rejected.sum()
    for line, rule in zip(curve.lines, (result, rholib.bh(result.p)), strict=False):
        assert all(rule.at(alpha).rejected.sum() == n for alpha, n in line.get_xydata())
    plt.close(figure)


@pytest.mark.parametrize(
    ("make", "panels"),
    [
        (lambda z, s: rholib.discover(z=z), 3),
        (
            lambda z, s: rholib.discover(
                z=z, covariates={r"$\x$": np.where(s < 150, r"$\y$", None)}
            ),
            4,
        ),
        (lambda z, s: rholib.discover(z=z, covariates=np.where(s % 9, s, np.nan)), 4),
        (lambda z, s: rholib.discover(z=z, covariates=s.astype(str)), 4),
        (lambda z, s: rholib.data_driven_rho_bh(z, s), 4),
        (lambda z, s: rholib.bh([0.0]), 3),
        (lambda z, s: rholib.bh([np.nan]), 3),
        (lambda z, s: rholib.e_bh(np.exp(z)), 1),
    ],
)
@pytest.mark.filterwarnings("error")
def test_any_result_can_be_drawn(make, panels):
    figure = make(*example()).plot()
    figure.canvas.draw()
    assert len(figure.axes) == panels
    plt.close(figure)
