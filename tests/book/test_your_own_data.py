"""On a user's file, the chapter gives the command's answer, and speaks only of that file."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rholib.tool.cli import main

pytestmark = pytest.mark.usefixtures("warm_kernel")


@pytest.fixture
def fits(tmp_path, monkeypatch):
    rng, m = np.random.default_rng(0), 2400
    depth, contrast = rng.random(m), np.repeat(["rich", "poor"], m // 2)
    signal = rng.random(m) < np.where(contrast == "rich", 0.5, 0.05) * depth
    t = rng.standard_t(30, m) + 3.5 * signal
    columns = {"t": t, "dof": 30, "depth": depth, "kind": rng.choice(["a", "b"], m)}
    columns |= {"batch": np.arange(m) // 4, "contrast": contrast, "P": 2 * stats.t.sf(abs(t), 30)}
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(columns).to_csv("my fits.csv", index=False)


@pytest.mark.parametrize(
    ("parameters", "flags"),
    [
        (
            "-p t_column t -p df dof -p covariate 'depth, kind' -p clusters batch "
            "-p within contrast",
            "--t t --df dof --covariate depth --covariate kind --clusters batch --within contrast",
        ),
        (
            "-p z_column t -p alternative greater -p where contrast=rich -p n_tests 2000",
            "--z t --alternative greater --where contrast=rich --n-tests 2000",
        ),
        (
            "-p method laws -p covariate depth -p within contrast -p report r.html",
            "--method laws --covariate depth --within contrast",
        ),
    ],
)
def test_the_chapter_agrees_with_the_command(fits, capsys, parameters, flags):
    assert main(["discover", "my fits.csv", *shlex.split(flags), "--out", "command.csv"]) == 0
    bh_count = re.search(r"\(BH: ([\d,]+)\)", capsys.readouterr().out)[1]
    chapter = "run your-own-data -p path 'my fits.csv' -p out chapter.csv --out page.html"
    assert main(shlex.split(f"{chapter} {parameters}")) == 0
    theirs, ours = (pd.read_csv(f"{by}.csv")["rho_adjusted"] for by in ("command", "chapter"))
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)
    assert (ours <= 0.05).sum() > 50

    page = Path("page.html").read_text(encoding="utf-8")
    opening = page.partition("The histograms")[0]
    assert f"BH finds {bh_count}." in opening and "Discoveries in my fits.csv" in opening
    assert "We corrected for multiple testing" in opening
    assert not re.search("airway|Exercise|Break it|this chapter", page, re.IGNORECASE)
