"""Away from its defaults a notebook drops its findings, and a bad parameter stops it at once."""

import re

import nbformat
import papermill
import pytest

from rholib.notebook import literal
from rholib.notebook._execute import execute_notebook
from rholib.notebook._page import _markdown, to_page
from rholib.notebook._parameters import check, declared
from tools import chapters
from tools.course.exercises import for_grader
from tools.site import outputs

CHAPTER = """\
---
kernelspec: {name: python3, display_name: Python 3}
---
# Toy

```{code-cell} ipython3
:tags: [parameters]
runs = 3  # repeats; at least 1
path = ""
```

+++ {"tags": ["own"]}

Always true.

% finding
Three is FEW,
says [the glossary](../glossary.md).

% finding
::::{admonition} A box

Still FEW.

::::

Also true.

```{code-cell} ipython3
:tags: [remove-input, summary]
import matplotlib.pyplot as plt
from rholib.notebook import finding, say, show
say(f"We ran {runs}.", finding="That is FEW.")
say(finding("A title of FEW"))
show(plt.subplots()[0], alt="Runs at 0.5. They are FEW.")
```

```{code-cell} ipython3
print("LES" + "SON")
```

## Exercises

+++ {"tags": ["solution"]}

Reasoning.

```{code-cell} ipython3
:tags: [solution]
print("SOL" + "VED")
```

+++ {"tags": ["solution"]}

So FEW.
""".replace("## Exercises", "+++\n\n## Exercises\n\n+++\n\n### Exercise 1: count")


@pytest.fixture
def run(tmp_path, monkeypatch):
    (tmp_path / "toy.md").write_text(CHAPTER)
    monkeypatch.setattr(chapters, "CHAPTERS", tmp_path)
    return lambda **given: execute_notebook(
        chapters.generate("toy"), cwd=tmp_path, parameters=given
    )


def test_findings_stand_at_the_defaults(run, tmp_path):
    notebook = run(runs=3)
    page = to_page(notebook)
    assert page.count("FEW") == 7 and "A rerun" not in page  # a caption is also the alt text
    assert page.index("Always true") < page.index("Three is") < page.index("Also true")
    on_the_site = outputs.page(chapters.read_source("toy"), chapters.execute("toy"), tmp_path)
    assert on_the_site.count("FEW") == 7 and not re.search("say|begin|worked", on_the_site[200:])
    assert "So FEW" in for_grader(notebook).cells[-1].source
    nbformat.validate(chapters.generate("toy"))


def test_a_rerun_keeps_only_what_is_still_true(run):
    page = to_page(run(runs=900))
    assert "FEW" not in page
    for words in ("runs = 900", "We ran 900.", "Runs at 0.5.", "Also true", "Reasoning", "SOLVED"):
        assert words in page


def test_a_file_of_ones_own_skips_the_example_and_puts_the_summary_first(run):
    page = to_page(run(path="mine.csv"))
    assert not re.search("LESSON|SOLVED|FEW|<pre", page)
    assert page.index("We ran 3") < page.index("Always true")


def test_a_bad_value_stops_the_notebook_itself(run):
    with pytest.raises(papermill.PapermillExecutionError, match="runs must be a whole number, at"):
        run(runs=0)


@pytest.mark.parametrize(
    ("line", "good", "bad"),
    [
        ("x = 0.5  # a; above 0 and below 1", [0.01], [0, 1, "0.5", True, float("nan"), None]),
        ("x = 5  # at least 2 and at most 1,000", [2, 1000], [1, 1001, 2.5]),
        ("x = [4]  # heights; at least 0", [0, [1, 2], []], [-1, [1, "a"], [1.5]]),
        ("x = None  # at least 1", [None, 3], [0, "many"]),
        ("x = ''  # a scale; one of counts, log", ["", "log"], ["Log", 3]),
        ("x = 'a'  # at least 2 columns are needed", ["b", 1], []),
        ("x = False", [True], ["yes", 2]),
        ("x = ''  # a new file, ending in .csv", ["", "new.CSV"], ["new.doc", "no/new.csv"]),
        ("x = ''  # a new file", ["new"], [__file__]),
        ("x = ''  # yours; an existing file", ["", __file__], ["absent.csv", 3]),
        ("x = {}", [{"sep": ";"}], ["sep"]),
        ("x = {}  # keywords of rholib.read_table", [{}, {"sep": ";", "sheet": 1}], ["sep"]),
        ("x = {}  # keywords of rholib.analyse except quiet", [{"t": True, "df": 20}], [3]),
    ],
)
def test_limits(line, good, bad):
    parameter = declared(line)["x"]
    for value in good:
        check("x", value, parameter)
    for value in bad:
        with pytest.raises(ValueError, match=r"^the parameter x must be [^\n]+, not"):
            check("x", value, parameter)


@pytest.mark.parametrize("name", ["a`b``c", "*x* _y_ $z$", "[a](b) <i> &amp; \\", "# a|b ~~c~~"])
def test_a_name_stays_text(name):
    escaped = name.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    assert _markdown(literal(name), allow_html=True) == f"<p>{escaped}</p>\n"
