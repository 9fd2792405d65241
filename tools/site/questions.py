"""A Sphinx extension that shows each question, from its one source, wherever it is needed.

The page of problems gets the statements of book/problem-set.md, and the teacher's page gets their
model answers. Each other marking guide gets its question, which has the same heading in
book/proofs.md or book/exam.md.
"""

import re

import jupytext
from nbformat import NotebookNode
from sphinx.application import Sphinx

from tools import ROOT
from tools.course.exercises import by_exercise, tags
from tools.site import downloads


def _problems() -> list[list[NotebookNode]]:
    cells = jupytext.read(ROOT / "book" / "problem-set.md", fmt="md:myst").cells
    return [run for name, run in by_exercise(cells) if name]


def _model_answer(problem: list[NotebookNode]) -> str:
    words = [cell.source for cell in problem if "solution" in tags(cell)]
    return "\n\n".join([problem[0].source.splitlines()[0], *words])


def _offer(words: str, file: str) -> str:
    return f'<p class="offers"><a download href="../{downloads.FOLDER}/{file}">{words}</a></p>'


def _with_questions(guides: str) -> str:
    pages = "".join((ROOT / "book" / f"{n}.md").read_text("utf-8") for n in ("proofs", "exam"))
    questions = dict(re.findall(r"(?ms)^## ([^\n]+)\n(.*?)(?=^#|\Z)", pages))

    def quoted(heading: re.Match) -> str:
        box = f"::::{{admonition}} The question\n:class: proof\n{questions[heading[1]]}\n::::"
        return f"{heading[0]}\n\n{box}"

    return re.sub(r"(?m)^### (.+)", quoted, guides)


def _assemble(app: Sphinx, docname: str, text: list[str]) -> None:
    if docname == "book/problems":
        statements = (problem[0].source.removeprefix("#") for problem in _problems())
        button = _offer("A set for practice, with its data", downloads.PRACTICE)
        text[0] = "\n\n".join([text[0], button, *statements])
    elif docname == "book/marking":
        button = _offer("The numbers of the set for practice", downloads.PRACTICE_KEY)
        text[0] = "\n\n".join([_with_questions(text[0]), button, *map(_model_answer, _problems())])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _assemble)
    return {"parallel_read_safe": True}
