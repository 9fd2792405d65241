"""A Sphinx extension that shows each question, from its one source, wherever it is needed.

The page of problems gets the statements of book/problem-set.md. Each marking guide gets its
question, which has the same heading in book/proofs.md or book/exam.md.
"""

import re

import jupytext
from sphinx.application import Sphinx

from tools import ROOT
from tools.course.exercises import by_exercise


def _problems() -> str:
    cells = jupytext.read(ROOT / "book" / "problem-set.md", fmt="md:myst").cells
    return "\n\n".join(run[0].source.removeprefix("#") for name, run in by_exercise(cells) if name)


def _with_questions(guides: str) -> str:
    pages = "".join((ROOT / "book" / f"{n}.md").read_text("utf-8") for n in ("proofs", "exam"))
    questions = dict(re.findall(r"(?ms)^## ([^\n]+)\n(.*?)(?=^#|\Z)", pages))

    def quoted(heading: re.Match) -> str:
        box = f"::::{{admonition}} The question\n:class: proof\n{questions[heading[1]]}\n::::"
        return f"{heading[0]}\n\n{box}"

    return re.sub(r"(?m)^### (.+)", quoted, guides)


def _assemble(app: Sphinx, docname: str, text: list[str]) -> None:
    if docname == "book/problems":
        text[0] += f"\n{_problems()}\n"
    elif docname == "book/marking":
        text[0] = _with_questions(text[0])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _assemble)
    return {"parallel_read_safe": True}
