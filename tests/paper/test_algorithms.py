"""The file of algorithms: it is the paper, it is short, and it is the code that runs."""

import inspect

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import rholib
from rholib.paper import algorithms

SOURCE = inspect.getsource(algorithms)
RNG = np.random.default_rng(0)
S = np.linspace(0, 1, 300)
Z, PI, G = RNG.normal(size=300) + 3 * (RNG.random(300) < S / 2), 0.05 + S / 3, stats.norm(2)
PUBLIC = {
    "values": lambda: rholib.rho_values(Z, G),
    "1": lambda: rholib.rho_bh(Z, G, nonnull_prob=0.2).adjusted,
    "2": lambda: rholib.data_driven_rho_bh(Z).adjusted,
    "3": lambda: rholib.rho_bh(Z, G, nonnull_prob=PI).adjusted,
    "4": lambda: rholib.data_driven_rho_bh(Z, S).adjusted,
    "5": lambda: rholib.rho_bh(Z, G, nonnull_prob=0.2, weights=1 + S).adjusted,
    "6": lambda: rholib.data_driven_rho_bh(Z, weights=1 + S).adjusted,
    "7": lambda: rholib.rho_threshold(Z, G, nonnull_prob=PI),
    "by": lambda: rholib.rho_bh(Z, G, correction="by").adjusted,
    "e": lambda: rholib.rho_bh(Z, G, correction="e").adjusted,
    "clfdr": lambda: rholib.clfdr(rholib.data_driven_rho_bh(Z, S)).adjusted,
}


def answers():
    return {name: procedure() for name, procedure in PUBLIC.items()}


@pytest.fixture(scope="module")
def unbroken():
    return answers()


def test_the_file_can_be_read_in_one_sitting():
    assert len(SOURCE.splitlines()) <= 200


@pytest.mark.parametrize(
    ("line", "broken", "changed"),
    [
        ("return log_f0 - log_g", "return log_g - log_f0", " ".join(PUBLIC)),
        ("return eta / (1 - eta)", "return eta", "3 4 7"),
        ("m * (1 - pi) * c(log_rho)", "c(log_rho)", "1 2 by"),
        ("step(log_rho, count)", "step(-log_rho, count)", "1 2"),
        ("log_q = log_rho - np.log(w)", "log_q = log_rho", "3 4 5 6"),
        ("null_mass(log_q, w, 1 - pi)", "null_mass(log_q, w, pi)", "3 4 5 6"),
        ("step(log_q, count)", "step(-log_q, count)", "3 4 5 6"),
        ("fit.pi[0], fit.c", "0, fit.c", "2"),
        ("w = odds(fit.pi)", "w = fit.pi", "4"),
        ("np.full(len(w), pi)", "np.zeros(len(w))", "5 6"),
        ("w[tested]", "1 / w[tested]", "6"),
        ("alpha * max(k, 1)", "alpha", "7"),
        ("(first, ~first), (~first, first)", "(first, first), (~first, ~first)", "2 4 6 clfdr"),
        ("< m // 2", "< m // 3", "2 4 6 clfdr"),
    ],
)
def test_a_broken_line_changes_the_answers_that_rest_on_it_and_no_others(
    line, broken, changed, unbroken, monkeypatch
):
    assert SOURCE.count(line) == 1
    mutant = {"__name__": algorithms.__name__}
    exec(SOURCE.replace(line, broken), mutant)
    for name, _ in inspect.getmembers(algorithms, inspect.isfunction):
        monkeypatch.setattr(algorithms, name, mutant[name])
    differ = {k for k, v in answers().items() if not np.allclose(v, unbroken[k], rtol=1e-6, atol=0)}
    assert differ == set(changed.split())


def c(log_t):
    """For f₀ = N(0, 1) and g = N(2, 1)."""
    return special.ndtr(log_t / 2 - 1)


def null_mass(log_t, w, a):
    return c(log_t[:, None] + np.log(w)) @ a


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.tuples(st.integers(-20, 60), st.sampled_from([0.05, 0.3, 0.6])), min_size=1, max_size=25
    ),
    st.sampled_from([0.05, 0.2]),
)
def test_with_arguments_written_by_hand_they_follow_the_papers_steps(rows, alpha):
    z, pi = np.array(rows).T * [[0.1], [1]]
    m, w, densities = len(z), pi / (1 - pi), (stats.norm.logpdf(z), G.logpdf(z))
    rho = stats.norm.pdf(z) / G.pdf(z)

    def rejections(q, count):
        ranked = sorted(q)
        k = max((j for j in range(1, m + 1) if count(ranked[j - 1]) <= alpha * j), default=0)
        return q <= ranked[k - 1] if k else np.zeros(m, bool)

    first = rejections(rho, lambda t: m * 0.9 * c(np.log(t)))
    third = rejections(rho / w, lambda t: sum((1 - pi) * c(np.log(w * t))))
    fifth = rejections(rho / w, lambda t: sum(0.9 * c(np.log(w * t))))
    assert_array_equal(algorithms.algorithm_1(*densities, 0.1, c).adjusted <= alpha, first)
    outcome = algorithms.algorithm_3(*densities, pi, w, null_mass)
    assert_array_equal(outcome.adjusted <= alpha, third)
    assert_allclose(np.exp(outcome.log_rho), rho)
    weighted = algorithms.algorithm_5(*densities, 0.1, w, null_mass)
    assert_array_equal(weighted.adjusted <= alpha, fifth)
    log_t = algorithms.algorithm_7(*densities, pi, w, null_mass, alpha)
    assert_array_equal(np.log(rho / w) <= log_t, third)
