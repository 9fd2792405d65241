"""A chapter as a student opens it: readable before it is run, and needing no other page."""

import re
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from tools.chapters import CHAPTERS, generate, with_outputs
from tools.course.exercises import by_exercise, tags
from tools.plain_markdown import references
from tools.reruns import AT_DEFAULTS


def lesson(name: str, executed: Path) -> NotebookNode:
    """With captions and references, and with the outputs of all but the exercises."""
    notebook = with_outputs(generate(name), nbformat.read(executed / f"{name}.ipynb", 4))
    cells = []
    for exercise, run in by_exercise(notebook.cells):
        for cell in run:
            cells += [cell, *_captions(cell)]
            if cell.cell_type == "code" and (exercise or "remove-cell" in tags(cell)):
                cell.outputs = []
    cited = references((CHAPTERS / f"{name}.md").read_text(encoding="utf-8"))
    notebook.cells = [*cells, new_markdown_cell(cited, id="references")] if cited else cells
    return notebook


def _captions(cell: NotebookNode) -> Iterator[NotebookNode]:
    """A solution's figure goes with the solution."""
    outputs = [] if "solution" in tags(cell) else cell.get("outputs", [])
    figures = (out.metadata["image/png"] for out in outputs if "image/png" in out.get("data", {}))
    for number, about in enumerate(figures):
        escaped = re.sub(r"[][\\`*_$<]", r"\\\g<0>", about["alt"])
        drawn, *seen = re.split(r"(?<=\.) ", escaped, maxsplit=1)
        words = " ".join([f"> **Figure.** {drawn}", *(f"{AT_DEFAULTS} {text}" for text in seen)])
        yield new_markdown_cell(words, id=f"{cell.id}-caption-{number}")
