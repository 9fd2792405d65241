"""book/chapters/ and notebooks/ stay in step, and the toolchain between them does its job."""

import inspect
import os
import re
import subprocess
import sys

import matplotlib.pyplot as plt
import nbformat
import pytest

import rholib
from rholib.notebook import record, say, show
from rholib.paper import algorithms
from tools import chapters
from tools.course.exercises import for_students, tags
from tools.plain_markdown import to_plain
from tools.site import outputs

pytestmark = pytest.mark.usefixtures("warm_kernel")

EXAMPLE = """\
---
kernelspec: {name: python3, display_name: Python 3}
---
# Example

```{code-cell} ipython3
:tags: [parameters]
alpha = 0.05
```

```{code-cell} ipython3
:tags: [remove-input]
import matplotlib.pyplot as plt
import rholib
from rholib.notebook import say, show
say(f"The cut-off is {rholib.p_to_z([alpha], alternative='greater')[0]:.2f}.")
show(plt.subplots()[0], alt="Empty axes: nothing to see")
```

### Exercise 1: add

+++ {"tags": ["solution"]}

The secret is a sum.

```{code-cell} ipython3
:tags: [solution]
print(40 + 2)
```
"""


def stored(name):
    return nbformat.read(chapters.NOTEBOOKS / f"{name}.ipynb", 4)


def test_every_chapter_has_a_notebook_and_a_place_in_the_book():
    names = chapters.chapter_names()
    assert sorted(path.stem for path in chapters.NOTEBOOKS.glob("*.ipynb")) == names
    contents = (chapters.ROOT / "_toc.yml").read_text(encoding="utf-8")
    assert sorted(re.findall(r"file: book/chapters/(\S+)", contents)) == names


def test_the_papers_chapters_stand_together_and_in_order():
    order = " ".join(page.rpartition("/")[2] for page in chapters.pages())
    assert (
        "motivation oracle data-driven dependence side-information simulations mwas adhd" in order
    )


@pytest.mark.parametrize("name", chapters.chapter_names())
def test_the_notebook_is_its_chapter_executed(name):
    def text(notebook):
        cells = [(cell.cell_type, cell.source, cell.metadata) for cell in notebook.cells]
        return cells, notebook.metadata

    notebook = stored(name)
    assert text(notebook) == text(chapters.generate(name)), f"run: make notebooks CHAPTER={name}"
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert "parameters" in tags(code[0])
    for cell in code:
        assert not re.search("nbval.(skip|ignore)", cell.source + str(cell.metadata), re.I)


def test_the_templates_are_current():
    names = list(filter(None, map(chapters.template_of, chapters.chapter_names())))
    assert len(names) == len(list(chapters.NOTEBOOKS.glob("templates/*")))
    for name in names:
        assert stored(name) == chapters.generate(name), f"run `make notebooks` for {name}"


@pytest.mark.parametrize("name", chapters.chapter_names())
def test_jupyterlab_is_left_no_myst(name):
    prose = "\n".join(cell.source for cell in stored(name).cells if cell.cell_type == "markdown")
    assert not re.findall(r"^:::.*|^```\{.*|\{(?:cite|ref|doc|eq)[:\w]*\}`.*", prose, re.MULTILINE)


ALGORITHMS = {1: "oracle", 2: "data-driven"} | dict.fromkeys(range(3, 7), "side-information")


@pytest.mark.parametrize(("number", "name"), ALGORITHMS.items())
def test_the_notebook_shows_the_algorithm_as_the_library_has_it(number, name):
    code = inspect.getsource(getattr(algorithms, f"algorithm_{number}"))
    prose = "\n".join(cell.source for cell in stored(name).cells if cell.cell_type == "markdown")
    assert f"```python\n{code}```" in prose, f"run: make notebooks CHAPTER={name}"


def test_boxes_citations_and_links_become_plain():
    box = "(t)=\n::::{admonition} Theorem 2\n:class: theorem\n\n$$\nx>1\n$$\n::::"
    assert to_plain(box) == (
        '<a id="t"></a>\n\n'
        '<div class="alert alert-block alert-info">\n\n**Theorem 2**\n\n$$\nx>1\n$$\n\n</div>'
    )
    assert to_plain(box.replace("theorem", "proof dropdown")).endswith("</details>")
    assert to_plain("{cite:t}`qin2023rho`") == "Qin et al. (2023)"
    assert "Benjamini and Hochberg 1995" in to_plain("{cite:p}`benjamini1995controlling`")
    assert to_plain("{term}`PRDS`, {term}`BH's <BH>`") == "PRDS, BH's"
    links = "[a](oracle.md#x) [b](../theorems.md#y)"
    assert to_plain(links) == "[a](oracle.ipynb#x) [b](../book/theorems.md#y)"


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    (folder / "example.md").write_text(EXAMPLE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chapters, "CHAPTERS", folder)
        return chapters.read_source("example"), chapters.execute("example")


def test_the_page_folds_solutions_and_describes_figures(example, tmp_path):
    text = outputs.page(*example, tmp_path)
    body, solution = text.split("{admonition} Solution")
    assert "The cut-off is 1.64." in body and "Empty axes" in body and "import" not in body
    assert "The secret" in solution and "42" in solution


@pytest.mark.parametrize(
    ("tag", "with_figure", "is_folded"),
    [("hide-cell", False, True), ("hide-input", True, True), ("hide-input", False, False)],
)
def test_what_is_folded_with_the_code(example, tmp_path, tag, with_figure, is_folded):
    printed = nbformat.v4.new_output("stream", text="0.123")
    figure = example[1].cells[3].outputs[-1]
    results = [printed, figure] if with_figure else [printed]
    cell = nbformat.v4.new_code_cell("work()", outputs=results, metadata={"tags": [tag]})
    notebook = nbformat.v4.new_notebook(cells=[cell])
    _, folded, shown = outputs.page(notebook, notebook, tmp_path).split(":" * 10)
    assert "work()" in folded and "0.123" in (folded if is_folded else shown)
    assert ("Empty axes" in shown) == with_figure


def test_a_computed_one_does_not_start_a_list(capsys):
    say("BH does so in\n1. Next")
    say("Steps:\n1. rank\n2. count")
    assert capsys.readouterr().out == "BH does so in 1. Next\nSteps:\n1. rank\n2. count\n"


def test_a_script_gets_words_and_a_notebook_the_figure(example, capsys):
    show(plt.subplots()[0], alt="Empty axes.")
    record(fdr=0.05)
    assert capsys.readouterr().out == "Empty axes.\n"
    about = example[1].cells[3].outputs[-1].metadata["image/png"]
    assert about["lettering"] == pytest.approx(10 * 100 / 72, abs=0.05)


def test_students_get_the_exercise_without_its_solution(example):
    text = nbformat.writes(for_students(example[1]))
    assert "Exercise 1" in text and "secret" not in text and "40 + 2" not in text


def test_nbval_fails_when_the_librarys_answer_changes(example, tmp_path):
    text = nbformat.writes(example[1])
    patched = "import rholib; rholib.p_to_z = lambda *args, **options: [1.96]"
    (tmp_path / "same.ipynb").write_text(text, encoding="utf-8")
    (tmp_path / "changed.ipynb").write_text(text.replace("import rholib", patched), "utf-8")
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-p",
        "nbval.plugin",
        "--nbval",
        "--nbval-current-env",
    ]
    alone = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    said = subprocess.run(command, cwd=tmp_path, env=alone, capture_output=True, text=True).stdout
    assert "1 failed, 7 passed" in said and "FAILED changed.ipynb" in said


def test_without_its_data_a_chapter_keeps_its_outputs(example, tmp_path, monkeypatch, capsys):
    failing = "from rholib import datasets; raise datasets.DataUnavailableError('No file.')"
    (tmp_path / "example.md").write_text(EXAMPLE.replace("alpha = 0.05", failing))
    nbformat.write(example[1], tmp_path / "example.ipynb")
    monkeypatch.setattr(chapters, "CHAPTERS", tmp_path)
    monkeypatch.setattr(chapters, "NOTEBOOKS", tmp_path)
    monkeypatch.delenv("RHOLIB_NO_SKIP", raising=False)
    chapters.execute_into(tmp_path / "out", "example")
    assert "committed outputs. No file." in capsys.readouterr().out
    assert nbformat.read(tmp_path / "out" / "example.ipynb", 4) == example[1]


def test_printed_sentences_wrap_on_the_site_and_columns_do_not():
    result = outputs._printed(str(rholib.bh([0.001, 0.5, 0.9])))
    assert "sentences" in result and "and are independent or have" in result
    assert "two:\n  one\n  other" in outputs._printed("two:\n  one\n  other")
    assert "sentences" not in outputs._printed("BH    0.05\nHolm  0.01")
