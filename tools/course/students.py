"""Write the chapters for students, with stubs and checks, and for nbgrader, with the answers."""

import argparse
import functools
import posixpath
import re
import shutil
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from tools import ROOT
from tools.chapters import BUILD, NOTEBOOKS, for_jupyterlab, pages, require_current_checks
from tools.course.exercises import for_grader, for_students
from tools.course.lessons import lesson
from tools.plain_markdown import references
from tools.site.addresses import Addresses
from tools.site.downloads import FOLDER, STUDENTS, WHEEL, build_wheel, standalone

REFERENCE = ["book/glossary", "book/notation", "book/theorems"]

CONTENTS = """\
# False discovery rates, from BH to ρ-values

Open a chapter in Jupyter, with Python 3.11 or later. You can read it as it is. Before you change
anything or start an exercise, run its cells from the top. The first cell installs `rholib` from the
wheel in this folder, and fetches the packages that it needs.

A quiz and the exercises come last. Put your code where a cell says `YOUR CODE HERE`, run that cell,
and then run the check below it, which says what is wrong. Each exercise has a cell to experiment
in. Write your reasoning where a cell says `YOUR ANSWER HERE`. No exercise needs another, so you can
skip any.

The manual and the interactive figures, which some chapters mention, are on the book's web site.

{links}
"""


def write(folder: Path, addresses: Addresses, executed: Path = NOTEBOOKS) -> None:
    """A folder that needs no other file: the chapters, the pages that they lean on, the library."""
    notebooks = {page: _handed_out(posixpath.basename(page), executed) for page in pages()}
    notebooks |= {page: _from_text(_as_if_a_chapter(page)) for page in REFERENCE}
    folder.mkdir(parents=True, exist_ok=True)
    links = []
    for page, notebook in notebooks.items():
        name = f"{posixpath.basename(page)}.ipynb"
        nbformat.write(standalone(notebook, addresses, beside=notebooks), folder / name)
        title = notebook.cells[0].source.splitlines()[0].removeprefix("# ")
        links.append(f"- [{title}]({name})")
    nbformat.write(_from_text(CONTENTS.format(links="\n".join(links))), folder / "00-start.ipynb")
    build_wheel(folder)


def write_for_grader(folder: Path, addresses: Addresses) -> None:
    """nbgrader's source folder, with an assignment for each chapter."""
    for name in map(posixpath.basename, pages()):
        (folder / name).mkdir(parents=True, exist_ok=True)
        notebook = standalone(for_grader(lesson(name, NOTEBOOKS)), addresses)
        nbformat.write(notebook, folder / name / f"{name}.ipynb")


def offer(site: Path, executed: Path, addresses: Addresses) -> None:
    """Put the folder, and an archive of it, among the site's downloads."""
    folder = site / FOLDER / STUDENTS
    write(folder, addresses, executed)
    shutil.make_archive(str(folder), "zip", folder.parent, STUDENTS)
    shutil.rmtree(folder)
    folder.mkdir()
    for name in map(posixpath.basename, pages()):  # one taken alone has no neighbours to link to
        notebook = standalone(_handed_out(name, executed), addresses)
        nbformat.write(notebook, folder / f"{name}.ipynb")


@functools.cache
def _handed_out(name: str, executed: Path) -> NotebookNode:
    return for_students(lesson(name, executed))


def _as_if_a_chapter(page: str) -> str:
    """The text of a page of book/, with its links starting from book/chapters/."""
    text = (ROOT / f"{page}.md").read_text(encoding="utf-8")
    return re.sub(r"\]\((?=[\w./-]+\.md)", "](../", f"{text}\n{references(text)}")


def _from_text(text: str) -> NotebookNode:
    return for_jupyterlab(new_notebook(cells=[new_markdown_cell(text)]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--out", type=Path, default=BUILD / "students", help="the folder to hand out")
    add("--source", type=Path, default=BUILD / "nbgrader" / "source", help="the folder to keep")
    options, addresses = parser.parse_args(), Addresses.from_environment()
    require_current_checks()
    write(options.out, addresses)
    write_for_grader(options.source, addresses)
    print(f"Hand out {options.out}: the notebooks without solutions, and {WHEEL}.")
    print(f"Keep {options.source}: the same with their answers, for nbgrader.")


if __name__ == "__main__":
    main()
