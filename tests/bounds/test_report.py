"""The report's bounds and intervals are those of the library, for the tests that were counted."""

import re

import nibabel
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rholib

pytestmark = pytest.mark.usefixtures("report_without_figures")


def results(df=np.inf):
    rng = np.random.default_rng(0)
    se = rng.uniform(0.5, 1, 2000)
    t = rng.normal(size=2000) + 4 * (np.arange(2000) < 300)
    p = 2 * stats.t.sf(np.abs(t), df)
    names = [f"g{i}" for i in range(2000)]
    return pd.DataFrame({"gene": names, "beta": t * se, "se": se, "pvalue": p})


@pytest.fixture
def page(tmp_path):
    def make(source, **options):
        analysis = rholib.analyse(source, method="bh", report=tmp_path / "page.html", **options)
        text = re.sub(r"<[^>]*>", " ", (tmp_path / "page.html").read_text(encoding="utf-8"))
        return analysis.result, " ".join(text.split())

    return make


@pytest.mark.parametrize("n_tests", [None, 5000])
def test_the_whole_list_and_its_tops_are_bounded(page, n_tests):
    table = results()
    result, text = page(table, n_tests=n_tests)
    lists = {f"The strongest {k}": table.pvalue.rank() <= k for k in (10, 50, 100)}
    lists["The whole list"] = result.rejected
    for name, most in rholib.false_discovery_bound(table.pvalue, lists, n_tests=n_tests).items():
        assert f"{name} {lists[name].sum()} {most} {lists[name].sum() - most} " in text


@pytest.mark.parametrize(
    ("df", "words"), [(np.inf, "normal distribution"), (10, "about 10 degrees")]
)
def test_intervals_use_the_distribution_that_gave_the_p_values(page, df, words):
    table = results(df)
    result, text = page(table)
    ends = rholib.selected_intervals(table.beta, table.se, result.rejected, df=df)
    lower, upper = map(float, re.search(r"(\S+) to (\d\S+)", text.split("Top disc")[1]).groups())
    np.testing.assert_allclose([lower, upper], ends.loc[table.pvalue.idxmin()][:2], rtol=0.01)
    assert words in text


@pytest.mark.parametrize("change", [np.exp, lambda beta: 0.7 * beta])
def test_ratios_and_shrunken_effects_get_no_intervals(page, change):
    table = results()
    _, text = page(table.assign(beta=change(table.beta)))
    assert "No intervals are given" in text and "interval of" not in text


def test_a_filtered_table_gets_no_bound(page):
    assert "No bound is given" in page(results().query("pvalue < 0.05"))[1]


def test_each_cluster_is_bounded_and_an_empty_bound_is_called_so(page):
    z = np.random.default_rng(0).normal(size=(12, 12, 12)).clip(-2, 2)
    z[1:5, 1:5, 1:5], z[9, 9, 9] = 6, 3.3
    _, text = page(nibabel.Nifti1Image(z, np.eye(4)), z=True)
    assert "Cluster 1 64 0 64 Cluster 2 1 1 (no information) 0" in text
