import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import rholib
from benchmarks import study as script
from rholib import simulation as sim
from tests.skipping import needs_data

ROOT = Path(__file__).parents[2]
RECORD = json.loads((ROOT / "data" / "study.json").read_text())
COUNTS = ["signals", "discoveries", "false_discoveries"]


def test_the_summary_comes_from_the_stored_replicates():
    study = sim.stored_study()
    recomputed = sim.summarise(sim.stored_study(per_replicate=True))
    assert_frame_equal(study, recomputed, rtol=1e-5, check_dtype=False)
    settings = [design.setting for design in sim.paper_settings()]
    assert study.setting.unique().tolist() == RECORD["settings"] == settings
    assert set(study.method) == set(RECORD["methods"]) >= set(sim.PAPER_METHODS)
    assert len(study) == 30 * len(RECORD["methods"])
    assert (study.replicates == 100).all()


@pytest.mark.parametrize("design", sim.paper_settings()[::5], ids=lambda design: design.setting)
def test_the_stored_study_comes_from_the_current_code(design):
    fresh = sim.run_replicates(
        design, list(RECORD["methods"]), replicates=1, seed=RECORD["seed"], progress=False
    )
    stored = sim.stored_study(per_replicate=True)
    stored = stored[(stored.setting == design.setting) & (stored.replicate == 0)]
    fresh, stored = (rows.set_index(["method", "replicate"])[COUNTS] for rows in (fresh, stored))
    assert fresh.equals(stored), f"Run `make study`:\n{fresh.compare(stored)}"


def test_the_default_keeps_its_power_where_signals_are_weak():
    power = sim.stored_study().query("method == 'discover'").set_index("setting").power
    assert power[sim.Univariate1(mu=2).setting] >= 0.45
    assert power[sim.Bivariate().setting] >= 0.20
    assert power[sim.Bivariate(kc=1, kd=2.5, kf=0.6).setting] >= 0.38


def test_the_claim_about_clfdr():
    strong = sim.stored_study().query("design == 'bivariate' and x == 6")
    assert strong.query("method == 'Clfdr'").fdr.between(0.07, 0.085).all()
    assert strong.query("method == 'rhoBH.DD'").fdr.between(0.04, 0.055).all()


@needs_data
def test_the_stored_study_agrees_with_the_authors():
    keys = ["design", "kc", "kd", "kf", "x", "method"]
    both = sim.stored_study().merge(
        rholib.datasets.published("simulations"), on=keys, suffixes=("", "_authors")
    )
    assert len(both) == 180
    for name in ("fdr", "power"):
        # The authors stored no standard errors; theirs are taken to equal ours.
        margin = np.maximum(3 * np.sqrt(2) * both[f"{name}_se"], 0.01)
        assert ((both[name] - both[f"{name}_authors"]).abs() <= margin).all()


def test_the_script_adds_a_method_and_keeps_the_others(tmp_path):
    def run(out, *more):
        folders = ["--out", str(tmp_path / out), "--checkpoints", str(tmp_path / "saved")]
        script.main(["--m", "100", "--replicates", "1", "--workers", "1", *folders, *more])
        return pd.read_csv(tmp_path / out / "study.csv")

    run("apart", "--methods", "BH")
    assert run("apart", "--methods", "LAWS").equals(run("together", "--methods", "BH", "LAWS"))
    with pytest.raises(SystemExit, match="under other settings"):
        run("apart", "--methods", "BH", "--seed", "1")
