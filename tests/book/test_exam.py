"""The marking guides have the numbers that the procedures give, and students get none of them."""

import re
import zipfile

import numpy as np
from pypdfium2 import PdfDocument
from statsmodels.stats.multitest import multipletests

from tests.book.test_chapter_methods import function
from tests.skipping import needs_browser
from tools import ROOT
from tools.course.exercises import by_exercise, tags
from tools.course.problems import problem_set
from tools.site.browser import visit
from tools.site.downloads import FOLDER, PRACTICE, PRACTICE_KEY

PAPERS = ("exam", "proofs")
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


def letters(text):
    return re.sub("[^a-z]", "", text.lower())


@needs_browser
def test_no_line_of_a_marking_guide_reaches_the_students(browser, origin, site):
    guides = (ROOT / "book" / "marking.md").read_text("utf-8").partition("### ")[2]
    phrases = [letters(words) for words in re.split(r"\$.*?\$|[.\n]", re.sub("#.*", "", guides))]
    questions = letters("".join((ROOT / f"book/{n}.md").read_text("utf-8") for n in PAPERS))
    phrases = [words for words in phrases if len(words) > 30 and words not in questions]
    teachers = letters((site / "book" / "marking.html").read_text("utf-8"))
    assert sum(words in teachers for words in phrases) > len(phrases) / 2 > 20  # they can be found
    assert "foreachsentencesaywhatiswrong" in teachers  # with its questions
    for name in PAPERS:
        with visit(browser, origin, f"book/{name}") as (page, _):
            printed = "".join(s.get_textpage().get_text_range() for s in PdfDocument(page.pdf()))
        assert "Prove that" in printed
        for text in (printed, (site / "book" / f"{name}.html").read_text("utf-8")):
            assert [words for words in phrases if words in letters(text)] == []
    assert '"url": "book/marking' not in (site / "_static" / "passages.js").read_text("utf-8")


@needs_browser
def test_the_problems_can_be_read_on_the_site_without_their_answers(site):
    page = letters((site / "book" / "problems.html").read_text("utf-8"))
    teachers = letters((site / "book" / "marking.html").read_text("utf-8"))
    runs = [run for name, run in by_exercise(problem_set().cells) if name]
    for run in runs:
        assert letters(run[0].source.splitlines()[0]) in page
        solution = next(cell.source for cell in run if "solution" in tags(cell))
        assert letters(max(re.split(r"\$.*?\$|[`*<>]", solution), key=len)) not in page
        assert letters(max(re.split(r"\$.*?\$|[`*<>]", solution), key=len)) in teachers
    with zipfile.ZipFile(site / FOLDER / PRACTICE) as archive:
        assert "practice/guesses.csv" in archive.namelist()
        assert b"BEGIN SOLUTION" not in archive.read("practice/problem-set.ipynb")
    assert "3: n_up" in (site / FOLDER / PRACTICE_KEY).read_text("utf-8")
    assert len(runs) == 13 and "beginsolution" not in page
