from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import rholib
from rholib import simulation as sim

pytestmark = pytest.mark.usefixtures("one_draw_of_the_folds")

DESIGNS = [sim.Univariate1(m=300), sim.Bivariate(kt=3, m=300)]


def run(designs=DESIGNS, methods=sim.PAPER_METHODS, **options):
    options = {"replicates": 3, "progress": False, **options}
    return sim.run_replicates(designs, methods, **options).drop(columns="seconds")


@pytest.fixture(scope="module")
def serial():
    return run()


class Counted:
    """BH that counts its calls, and raises `error` on call number `fail_at`."""

    def __init__(self, fail_at=None, error=KeyboardInterrupt):
        self.calls, self.fail_at, self.error = 0, fail_at, error

    def __call__(self, sample):
        self.calls += 1
        if self.calls == self.fail_at:
            raise self.error("stop")
        return rholib.bh(sample.p)


def test_rows_are_what_direct_calls_give(serial):
    sample = DESIGNS[1].sample(2)
    s1, s2 = sample.covariates.T
    fit = rholib.data_driven_rho_bh(sample.z, s1, density_covariates=s2, seed=sample.seed)
    direct = {
        "rhoBH.DD": fit,
        "Clfdr": rholib.clfdr(fit),
        "eBH": rholib.e_bh(1 / fit.rho),
        "LAWS": rholib.laws(sample.p, s1),
        "CAMT": rholib.camt(sample.p, s1, density_covariates=s2, spline_df=None),
    }
    rows = serial.query("design == 'bivariate' and replicate == 2").set_index("method")
    for label, result in direct.items():
        assert rows.discoveries[label] == result.rejected.sum()
        assert rows.false_discoveries[label] == (result.rejected & ~sample.signal).sum()


def test_summary_formulas():
    rows = run(sim.NoiseCovariates(300, 0, 0.2), "BH", replicates=200, alpha=0.2)
    summary = sim.summarise(rows).iloc[0]
    v, r = rows.false_discoveries.to_numpy(), rows.discoveries.to_numpy()
    fdp, power = v / np.maximum(r, 1), (r - v) / rows.signals
    assert_allclose(
        [summary.fdr, summary.fdr_se, summary.power, summary.mfdr],
        [fdp.mean(), fdp.std(ddof=1) / 200**0.5, power.mean(), v.sum() / r.sum()],
    )
    resampled = np.random.default_rng(0).integers(200, size=(2000, 200))
    bootstrap = (v[resampled].sum(axis=1) / r[resampled].sum(axis=1)).std()
    assert_allclose(summary.mfdr_se, bootstrap, rtol=0.06)


def test_numbers_do_not_depend_on_the_rest_of_the_study(serial):
    alone = run(DESIGNS[1], "Clfdr", alpha=[0.2, 0.05]).query("alpha == 0.05")
    expected = serial.query("design == 'bivariate' and method == 'Clfdr'")
    assert_frame_equal(alone.reset_index(drop=True), expected.reset_index(drop=True))


@pytest.mark.slow
def test_joblib_gives_the_serial_numbers(serial):
    assert_frame_equal(run(workers=2), serial)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_serial_numbers(serial):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert_frame_equal(run(scheduler=cluster.scheduler_address), serial)


def test_an_interrupted_study_resumes(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        run(DESIGNS[0], {"mine": Counted(fail_at=7)}, replicates=10, checkpoints=tmp_path)
    (file,) = tmp_path.glob("mine/*")
    file.write_bytes(file.read_bytes()[:-9])  # as if cut while writing the sixth
    method = Counted()
    resumed = run(DESIGNS[0], {"mine": method}, replicates=10, checkpoints=tmp_path)
    assert method.calls == 5 + 3  # the missing five, and three checks
    assert_frame_equal(resumed, run(DESIGNS[0], {"mine": Counted()}, replicates=10))


def test_a_method_can_be_added_later(tmp_path):
    run(methods={"a": Counted()}, replicates=8, checkpoints=tmp_path)
    old, new = Counted(), Counted()
    run(methods={"a": old, "../b": new}, replicates=8, checkpoints=tmp_path)
    assert (old.calls, new.calls) == (2 * 3, 2 * 8)
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("design", [DESIGNS[1], sim.GlobalNull(m=300)])
def test_a_changed_method_is_recomputed_and_its_checkpoints_are_kept(tmp_path, design):
    def liberal(sample):
        return rholib.bh(sample.p).adjusted / 4

    run(design, {"mine": "BH"}, replicates=30, checkpoints=tmp_path)
    (file,) = tmp_path.glob("mine/*")
    saved, expected = file.read_text(), run(design, {"mine": liberal}, replicates=30)
    with pytest.warns(UserWarning, match="no longer gives its saved results"):
        resumed = run(design, {"mine": liberal}, replicates=30, checkpoints=tmp_path)
    assert_frame_equal(resumed, expected)
    assert saved in [file.read_text() for file in tmp_path.glob("mine/*")]
    again = run(design, {"mine": liberal}, replicates=30, checkpoints=tmp_path)
    assert_frame_equal(again, expected)


def test_fingerprints_alone_decide_between_files_of_any_ending(tmp_path):
    def liberal(sample):
        return rholib.bh(sample.p).adjusted / 4

    for method, ending in ((liberal, "-00000000"), (Counted(), "-ffffffff")):
        run(DESIGNS[1], {"mine": method}, replicates=20, checkpoints=tmp_path / ending)
        (file,) = (tmp_path / ending).glob("mine/*")
        (tmp_path / "mine").mkdir(exist_ok=True)
        file.rename(tmp_path / "mine" / file.name.replace("-latest", ending))
    resumed = run(DESIGNS[1], {"mine": (method := Counted())}, replicates=20, checkpoints=tmp_path)
    assert 6 <= method.calls <= 12  # the checks of two files
    assert_frame_equal(resumed, run(DESIGNS[1], {"mine": Counted()}, replicates=20))


def test_checkpoints_of_an_unknown_format_are_refused(tmp_path):
    run(DESIGNS[1], {"mine": "BH"}, checkpoints=tmp_path)
    (file,) = tmp_path.glob("mine/*")
    file.write_text(file.read_text().replace('"format": 1', '"format": 99'))
    with pytest.raises(ValueError, match="checkpoint format"):
        run(DESIGNS[1], {"mine": "BH"}, checkpoints=tmp_path)


def test_a_failure_is_reported_and_tried_again(tmp_path):
    methods = {"flaky": Counted(fail_at=2, error=ZeroDivisionError), "BH": "BH"}
    with pytest.warns(RuntimeWarning, match="flaky failed on 1 of 3"):
        summary = sim.summarise(run(DESIGNS[0], methods, checkpoints=tmp_path))
    assert summary[["replicates", "failures"]].to_numpy().tolist() == [[2, 1], [3, 0]]
    assert summary.error.tolist() == ["ZeroDivisionError: stop", ""]
    assert (run(DESIGNS[0], methods, checkpoints=tmp_path).error == "").all()


@pytest.mark.parametrize("method", [lambda s: s.p < 0.05, lambda s: s.p.sort()])
def test_a_method_may_neither_return_decisions_nor_change_the_data(method):
    with pytest.warns(RuntimeWarning, match="adjusted p-value|read-only"):
        assert pd.isna(sim.summarise(run(methods={"mine": method})).fdr).all()


def test_a_design_of_ones_own_that_gives_only_p_values(capsys):
    @dataclass(frozen=True)
    class Beta(sim.Design):
        a: float = 0.05
        varied = "a"

        def draw(self, rng):
            signal = np.arange(300) < 150
            return sim.Sample(signal=signal, p=rng.beta(np.where(signal, self.a, 1), 1))

    labels = [label for label in sim.METHODS if label != "rhoBH.OR"]
    study = sim.run_study(Beta(), labels, replicates=2)
    assert study[["design", "x", "failures"]].drop_duplicates().to_numpy().tolist() == [
        ["Beta", 0.05, 0]
    ]
    assert (study.power > 0).all()
    assert "2/2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": ["HB"]}, "neither a function"),
        ({"methods": ["BH", "BH"]}, "distinct text label"),
        ({"designs": sim.Bivariate}, "designs must be"),
        ({"designs": DESIGNS * 2}, "twice"),
        ({"replicates": 0}, "replicates must be"),
        ({"alpha": [0.1, 5]}, "alpha must be"),
        ({"workers": 0}, "workers must be"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        run(**options)
