"""The sample exam's marking guide has the numbers that the procedures give."""

import numpy as np
from statsmodels.stats.multitest import multipletests

from tests.book.test_chapter_methods import function
from tools import ROOT

EXAM = "".join((ROOT / "book" / f"{name}.md").read_text("utf-8") for name in ("exam", "marking"))


def test_the_eight_p_values():
    p = [0.004, 0.013, 0.04, 0.045, 0.06, 0.09, 0.4, 0.8]
    assert f"{str(p[:-1])[1:-1]} and {p[-1]}" in EXAM
    methods = ("bonferroni", "holm", "fdr_bh", "fdr_by")
    counts = [multipletests(p, 0.1, method)[0].sum() for method in methods]
    assert "Bonferroni rejects {} (1), Holm {} (2), BH {} (2) and BY {} (1)".format(*counts) in EXAM
    assert f"adjusted value is {multipletests(p, method='fdr_bh')[1][2]:g}," in EXAM


def test_the_filter_and_the_stream():
    threshold = function("knockoffs", "threshold")
    contest = np.array([6, 5, 4.5, 4, -3.5, 3, 2.5, -2, 1.5, -1])
    assert f"W=({','.join(f'{w:g}' for w in contest)})" in EXAM
    assert f"$T={threshold(contest, 0.35):g}$, where" in EXAM
    assert f"Give 1 for $T={threshold(contest, 0.35, plus=0):g}$" in EXAM
    assert (threshold(contest, 0.25), threshold(contest, 0.249)) == (4, np.inf)
    levels = function("online", "lord")([0.02, 0.2, 0.03], 0.1, 0.5 ** np.arange(1, 4))
    assert "The levels are {:g}, {:g} and {:g} ".format(*levels) in EXAM
