"""What the paper's algorithms and the baselines all promise about awkward input."""

import subprocess
import sys

import nibabel
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import special, stats

import rholib
from rholib._core.checks import as_vector

pytestmark = pytest.mark.usefixtures("one_draw_of_the_folds")

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def z_of(p):
    return -special.ndtri(p)


PROCEDURES = {
    "bh": lambda p, s, **k: rholib.bh(p, **k),
    "weighted bh": lambda p, s, **k: rholib.bh(p, weights=1 + s**2, **k),
    "by": lambda p, s, **k: rholib.by(p, **k),
    "storey": lambda p, s, **k: rholib.storey(p, **k),
    "mirror": lambda p, s, **k: rholib.mirror(p, **k),
    "e_bh": lambda p, s, **k: rholib.e_bh(0.5 / np.sqrt(p + 1e-300), **k),
    "lfdr_rule": lambda p, s, **k: rholib.lfdr_rule(p, **k),
    "laws": rholib.laws,
    "camt": rholib.camt,
    "rho_bh": lambda p, s, **k: rholib.rho_bh(z_of(p), stats.norm(2), **k),
    "rho_bh, any g": lambda p, s, **k: rholib.rho_bh(z_of(p), stats.t(3, 2), weights=1 + s**2, **k),
    "Algorithm 2": lambda p, s, **k: rholib.data_driven_rho_bh(z_of(p), **k),
    "Algorithm 4": lambda p, s, **k: rholib.data_driven_rho_bh(z_of(p), s, **k),
    "clfdr": lambda p, s, **k: rholib.clfdr(rholib.data_driven_rho_bh(z_of(p), s), **k),
}
every_procedure = pytest.mark.parametrize("run", PROCEDURES.values(), ids=PROCEDURES)
RNG = np.random.default_rng(0)
P, S = RNG.random(120) ** np.repeat([30, 1], 60), np.linspace(0, 1, 120)


@every_procedure
def test_missing_values_keep_their_place_and_leave_m(run):
    index = [f"gene{i}" for i in range(122)]
    p, s = (pd.Series(np.insert(v, [3, 50], gap), index) for v, gap in [(P, np.nan), (S, 0)])
    result, gaps = run(p, s), p.isna().to_numpy()
    assert_array_equal(result.adjusted[~gaps], run(P, S).adjusted)
    assert np.isnan(result.adjusted[gaps]).all()
    assert not result.rejected[gaps].any()
    assert "Left out 2 rows" in result.notes[0]
    assert result.to_frame().index.tolist() == index


@every_procedure
def test_another_level_needs_no_refit(run):
    assert_array_equal(run(P, S).at(0.2).rejected, run(P, S, alpha=0.2).rejected)
    with pytest.raises(ValueError, match="alpha must be"):
        run(P, S, alpha=1)


@every_procedure
def test_none_all_one_and_no_tests(run):
    assert not run(np.full(120, 0.5), S).rejected.any()
    assert run(special.ndtr(-np.linspace(8, 9, 120)), S).rejected.all()
    assert not run(np.array([0.5]), S[:1]).rejected.any()
    assert run(P[:0], S[:0]).adjusted.shape == (0,)
    assert np.isnan(run(np.full(5, np.nan), S[:5]).adjusted).all()


@every_procedure
@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(
            st.floats(0, 1) | st.sampled_from([0, 1e-300, 0.5, 1]),
            st.floats(-1e6, 1e6) | st.sampled_from([0, 1]),
        ),
        min_size=1,
        max_size=30,
    )
)
def test_any_valid_input_gives_adjusted_values_in_range(run, rows):
    p, s = np.array(rows, dtype=float).T
    adjusted = run(p, s).adjusted
    assert ((adjusted >= 0) & (adjusted <= 1)).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rholib.bh([0.1, 1.2]), r"p: row 1 is 1.2, outside \[0, 1\]"),
        (lambda: rholib.bh([0.1, 0.2], weights=[1, -1]), "weights: row 1 is -1, negative"),
        (lambda: rholib.bh([0.1, 0.2], weights=[0, 0]), "all 0"),
        (lambda: rholib.bh([0.1], nonnull_prob=np.nan), "nonnull_prob must lie"),
        (lambda: rholib.e_bh([1, -2]), "e: row 1 is -2, negative"),
        (lambda: rholib.storey([0.1], tau=1), "tau must be"),
        (lambda: rholib.laws([0.1, 0.2], [1, np.inf]), "covariates: row 1 is inf"),
        (lambda: rholib.laws([0.1], None), "covariates"),
        (lambda: rholib.camt([0.1], [1], spline_df=0), "spline_df must be"),
        (lambda: rholib.camt(pd.Series([0.1], ["a"]), pd.Series([1], ["b"])), "different indexes"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_rho_bh_loads_a_small_part_of_the_library_and_the_rest_comes_on_demand():
    code = """
import sys, rholib, scipy.stats
rholib.rho_bh([2.2, -2.2, 0.3], scipy.stats.norm(2))
assert not {"matplotlib", "IPython", "nibabel", "rholib.tool", "rholib.simulation"} & {*sys.modules}
loaded = [module for name, module in sys.modules.items() if name.split(".")[0] == "rholib"]
print(sum(len(open(module.__file__, "rb").readlines()) for module in loaded))
assert all(getattr(rholib, name) for name in rholib.__all__) and not hasattr(rholib, "nothing")
rholib.discover(z=range(300))
assert "sklearn" not in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert 1000 < int(done.stdout) <= 4000


@pytest.mark.parametrize(
    "call",
    [
        lambda: rholib.bh(P),
        lambda: rholib.storey(P, n_tests=500),
        lambda: rholib.rho_bh(z_of(P), stats.norm(2)),
        lambda: rholib.data_driven_rho_bh(z_of(P)),
        lambda: rholib.discover(p=np.tile(P, 4), within=np.repeat(["a", "b"], 240), n_tests=240),
    ],
)
def test_the_statistic_is_checked_once(call):
    checked = []

    def watch(frame, event, _):
        if event == "call" and frame.f_code is as_vector.__code__:
            checked.append(frame.f_locals["name"])

    sys.setprofile(watch)
    try:
        call()
    finally:
        sys.setprofile(None)
    assert [name for name in checked if name != "nonnull_prob"] in (["p"], ["x"])


@pytest.mark.parametrize(
    ("procedure", "keyword"),
    [
        (rholib.bh, "weights"),
        (rholib.bh, "nonnull_prob"),
        (rholib.laws, "covariates"),
        (rholib.camt, "covariates"),
        (rholib.data_driven_rho_bh, "covariates"),
        (lambda p, **more: rholib.discover(p=p, **more), "clusters"),
        (lambda p, **more: rholib.discover(p=p, **more), "within"),
    ],
)
def test_an_array_of_another_shape_is_not_paired_with_the_tests(procedure, keyword):
    p, beside = P[50:74].reshape(4, 6), np.arange(24).reshape(4, 6) % 2 / 2
    with pytest.raises(ValueError, match=rf"{keyword} has shape \(6, 4\), but the tests have"):
        procedure(p, **{keyword: beside.T})
    shaped, flat = procedure(p, **{keyword: beside}), procedure(p, **{keyword: beside.ravel()})
    assert_array_equal(shaped.adjusted, flat.adjusted)


def test_series_beside_an_image_must_agree_in_their_index():
    image = nibabel.Nifti1Image(z_of(P[60:84]).reshape(2, 3, 4), np.eye(4))
    image.header.set_intent("z score")
    labels = pd.Series(np.arange(24) % 2)
    assert rholib.discover(z=image, covariates=labels, clusters=labels).size == 24
    with pytest.raises(ValueError, match="different indexes"):
        rholib.discover(z=image, covariates=labels, clusters=labels[::-1])
