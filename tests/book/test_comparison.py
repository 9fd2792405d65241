"""mwas and adhd run the paper's comparison on a user's file, without the paper's data."""

import re
import shlex
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rholib
from rholib.tool.cli import main

pytestmark = pytest.mark.usefixtures("warm_kernel")

LESSON = r"\bgut\b|microb|bacteri|\bOTU|ADHD|grey matter|Exercise|this chapter"


@pytest.fixture(autouse=True)
def without_the_papers_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("RHOLIB_DATA", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "nothing"))


def page_of(command):
    assert main(shlex.split(f"run {command} -p seeds 2 -p runs 2 --out page.html")) == 0
    page = re.sub(r'src="data:[^"]*"', "", Path("page.html").read_text(encoding="utf-8"))
    assert not re.findall(LESSON, page, re.IGNORECASE)
    assert "We corrected for multiple testing" in page
    return page, page.partition("<main>")[2].partition("</p>")[0]


def scipy_bh(p):
    return stats.false_discovery_control(p) <= 0.05


def test_a_table():
    rng = np.random.default_rng(0)
    depth = rng.random(1500)
    p = 2 * stats.norm.sf(abs(rng.normal(3 * (rng.random(1500) < 0.4 * depth))))
    table = pd.DataFrame({"id": [f"{k:05}" for k in range(1500)], "P": p, "`*d*`": depth})
    table.to_csv("_my_ `<b>`.csv", index=False)
    page, opening = page_of(
        "mwas -p path '_my_ `<b>`.csv' -p p_column P -p covariate '`*d*`' -p out all.csv"
    )
    assert f"BH finds {scipy_bh(p).sum()} " in opening and "can exceed its level" in opening
    assert "on _my_ `&lt;b&gt;`.csv</h1>" in opening and "It used `*d*` as side" in page

    written = pd.read_csv("all.csv", dtype={"id": str})
    assert written.id.equals(table.id) and (written.bh_rejected == scipy_bh(p)).all()
    z = rholib.p_to_z(p, alternative="two-sided", sign="random", seed=0)
    direct = {
        "laws": rholib.laws(p, depth),
        "camt": rholib.camt(p, depth),
        "rho_bh": rholib.data_driven_rho_bh(z, depth, seed=0),
        "discover": rholib.discover(p=p, covariates=depth),
    }
    for name, result in direct.items():
        assert written[f"{name}_rejected"].tolist() == result.rejected.tolist(), name


def test_a_map_and_its_mask():
    z = np.random.default_rng(0).normal(size=(12, 10, 50))
    z[3:8, 3:8, 38:42] += 4
    inside = np.zeros(z.shape)
    inside[:, :, 35:45] = 1
    for name, values in {"z.nii.gz": z, "mask.nii.gz": inside}.items():
        nib.Nifti1Image(values, np.eye(4)).to_filename(name)
    page, opening = page_of("adhd -p path z.nii.gz -p voxels z -p mask mask.nii.gz -p out all.csv")
    found = scipy_bh(2 * stats.norm.sf(abs(z[inside > 0])))
    assert f"among 1,200 tests, BH finds {found.sum()} " in opening
    assert "can exceed its level" in opening and "at heights 35, 37, 39, 41, 43" in page
    assert pd.read_csv("all.csv").bh_rejected.sum() == found.sum()


def test_too_large_a_table_is_refused(capsys):
    pd.DataFrame(np.random.default_rng(0).random((100_001, 2)), columns=["p", "s"]).to_csv("a.csv")
    assert main(shlex.split("run mwas -p path a.csv -p covariate s")) == 1
    assert "100,001 tests, and this comparison takes 100,000 at most" in capsys.readouterr().err


def test_too_large_a_map_is_refused(capsys):
    z = np.random.default_rng(0).normal(size=(50, 50, 101))
    nib.Nifti1Image(z, np.eye(4)).to_filename("z.nii")
    assert main(shlex.split("run adhd -p path z.nii -p voxels z")) == 1
    assert "252,500 tests, and this comparison takes 250,000 at most" in capsys.readouterr().err


@pytest.mark.parametrize("key", ["shet", "method", "report"])
def test_a_wrong_reading_option_is_refused_by_its_parameter(key, capsys):
    Path("a.csv").write_text("p,s\n0.1,1\n", encoding="utf-8")
    command = f"""run mwas -p path a.csv -p covariate s -p read_options "{{'{key}': 1}}" """
    assert main(shlex.split(command)) == 1
    assert f"read_options cannot hold '{key}'" in capsys.readouterr().err


def test_a_filtered_table_is_refused_in_the_chapters_words(capsys):
    cut = pd.DataFrame({"p": np.linspace(0.001, 0.05, 50), "s": np.cos(np.arange(50))})
    cut.to_csv("a.csv", index=False)
    assert main(shlex.split("run mwas -p path a.csv -p covariate s")) == 1
    assert "set read_options to {'as_is': True}" in capsys.readouterr().err
