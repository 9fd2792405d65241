"""The students' folder stands alone, and its cells are marked as nbgrader wants them."""

import inspect
import itertools
import re
from urllib.parse import unquote

import nbformat
import pytest

from rholib.paper import algorithms
from tests.book.rebinding import rebound
from tools import ROOT
from tools.chapters import CHAPTERS, NOTEBOOKS, chapter_names
from tools.course import students
from tools.course.exercises import SCRATCH, by_exercise, tags
from tools.site.addresses import Addresses
from tools.site.downloads import WHEEL


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("course")
    students.write(out / "students", Addresses())
    students.write_for_grader(out / "source", Addresses())
    return out / "students"


def text_of(path):
    return "\n".join(cell.source for cell in nbformat.read(path, 4).cells)


def test_every_link_stays_in_the_folder_or_goes_to_the_web(folder):
    files = {path.name for path in folder.iterdir()}
    assert WHEEL in files
    for path in folder.glob("*.ipynb"):
        text = text_of(path)
        assert not re.findall(r"\.md[)#?]|^:::|^```\{|\{(?:cite|term)[:\w]*\}`", text, re.M), path
        assert set(re.findall(r"\]\(([\w./-]+\.[a-z]+)[)#]", text)) <= files, path
    listed = re.findall(r"\]\((\S+)\)", text_of(folder / "00-start.ipynb"))
    assert set(listed) == files - {WHEEL, "00-start.ipynb"} and listed[0] == "foundations.ipynb"


def test_students_get_the_code_of_all_seven_algorithms(folder):
    text = "\n".join(map(text_of, folder.glob("*.ipynb")))
    for number in range(1, 8):
        assert inspect.getsource(getattr(algorithms, f"algorithm_{number}")) in text


def test_a_link_to_a_section_names_its_heading_as_jupyter_does(folder):
    texts = {path.name: text_of(path) for path in folder.glob("*.ipynb")}
    links = set(re.findall(r"\]\(([\w-]+\.ipynb)#([^)]*)\)", "\n".join(texts.values())))
    for name, anchor in links:
        headings = re.findall(r"(?m)^#+ (.+)", texts[name].replace("`", ""))
        assert unquote(anchor) in [heading.replace(" ", "-") for heading in headings], name
    assert ("errata.ipynb", "2.-Theorem-4-does-not-extend-to-an-estimated-%CF%80") in links
    sections = (ROOT / "book" / "glossary.md").read_text("utf-8").count(".md#")
    assert texts["glossary.ipynb"].count(".ipynb#") == sections


@pytest.mark.parametrize("name", chapter_names())
def test_a_chapter_installs_the_library_and_leaves_room_for_each_answer(folder, name):
    cells = nbformat.read(folder / f"{name}.ipynb", 4).cells
    assert WHEEL in next(cell.source for cell in cells if cell.cell_type == "code")
    assert not re.findall("BEGIN SOLUTION|<b>Solution", text_of(folder / f"{name}.ipynb"))
    for label, run in by_exercise(cells):
        assert not label or run[-1].source == "YOUR ANSWER HERE"
    for cell in cells:
        if "answer" in tags(cell):
            assert "# YOUR CODE HERE" in cell.source and "jupyter" not in cell.metadata
        if "check" in tags(cell):
            assert cell.metadata.jupyter.source_hidden


@pytest.mark.parametrize("name", chapter_names())
def test_the_source_keeps_nbgraders_rules(folder, name):
    def marks(path):
        return [cell.metadata.get("nbgrader") for cell in nbformat.read(path, 4).cells]

    source = folder.parent / "source" / name / f"{name}.ipynb"
    assert marks(source) == marks(folder / f"{name}.ipynb")
    names = [mark["grade_id"] for mark in marks(source) if mark]
    assert len(names) == len(set(names)) > 0
    for cell, mark in zip(nbformat.read(source, 4).cells, marks(source), strict=True):
        is_answer = bool(mark) and mark["solution"] and cell.cell_type == "code"
        assert ("### BEGIN SOLUTION" in cell.source) == is_answer
        if mark:
            assert mark["schema_version"] == 3 and ("points" in mark) == mark["grade"]
            assert mark["locked"] == ("check" in tags(cell))


@pytest.mark.parametrize("name", chapter_names())
def test_a_chapter_can_be_read_before_it_is_run(folder, name):
    cells = nbformat.read(folder / f"{name}.ipynb", 4).cells
    stored = nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4).cells
    results = {cell.id: cell.get("outputs") for cell in stored}
    for label, run in by_exercise(cells):
        assert not label or run[-2].source == SCRATCH
        for cell, below in itertools.pairwise(run):
            if cell.cell_type == "code" and cell.id in results and "remove-cell" not in tags(cell):
                assert len(cell.outputs) == (0 if label else len(results[cell.id]))
                if any("image/png" in output.get("data", {}) for output in cell.outputs):
                    assert below.source.startswith("> **Figure.** ")
    cited = re.findall(r"\{cite:[tp]\}`([^`]+)`", (CHAPTERS / f"{name}.md").read_text("utf-8"))
    assert cells[-1].source.count("\n- ") == len({k.strip() for c in cited for k in c.split(",")})


@pytest.mark.parametrize("name", chapter_names())
def test_any_cell_can_be_run_again(name):
    cells = nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4).cells
    assert rebound(cell.source for cell in cells if cell.cell_type == "code") == {}


def test_a_name_that_changes_under_a_cell_is_noticed():
    assert list(rebound(["a = {}", "a['x'] = 1\na = list(a)"])) == ["a"]
    assert list(rebound(["z = 1", "print(z)", "for z in [2]:\n    pass"])) == ["z"]
    assert list(rebound(["n = 0", "n += 1"])) == ["n"]
    assert rebound(["z = 1\nprint(z)", "z = 2\nprint([z for z in [z]])", "print(z)"]) == {}
