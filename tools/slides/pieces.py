"""A page of the book, cut into the pieces that a slide can show."""

import ast
import base64
import hashlib
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

from bs4 import BeautifulSoup
from nbformat import NotebookNode

from tools.course.exercises import by_exercise, stub, tags, unmarked
from tools.plain_markdown import DIRECTIVE, to_plain, without_roles
from tools.slides.markup import fenced, steps
from tools.slides.tables import cut_table, rows_in_words

LETTERING = 16  # the least height of a figure's letters, in pixels of a slide
_UNDER_A_TITLE = 530  # the height left for a figure that has a title above it and a line below
_BESIDE_WORDS = 932  # the width left for one that has them beside it


@dataclass
class Piece:
    kind: str
    words: str  # by which it is found
    parts: list[str]  # Markdown
    exercise: str = ""  # such as exercise-2, or solution-2
    classes: list[str] = field(default_factory=list)


@dataclass
class Cutter:
    page: str  # such as book/theorems.md
    figures: Path  # the folder that gets the images

    def pieces(self, cells: list[NotebookNode]) -> Iterator[Piece]:
        for exercise, run in by_exercise(cells):
            for cell in (cell for cell in run if not tags(cell) & {"remove-cell", "quiz"}):
                solved = "solution" in tags(cell)
                for piece in self._cell(cell):
                    piece.exercise = (
                        exercise.replace("exercise", "solution") if solved else exercise
                    )
                    yield piece

    def _cell(self, cell: NotebookNode) -> Iterator[Piece]:
        if cell.cell_type == "markdown":
            yield from self._prose(cell.source)
        elif "answer" in tags(cell):
            signature = stub(cell.source).partition("# YOUR CODE HERE")[0].rstrip()
            solved = re.sub(r'(?s) *""".*?"""\n', "", unmarked(cell.source))
            yield Piece("answer", signature, [fenced(signature), fenced(solved)])
        else:
            yield Piece("code", cell.source, [fenced(cell.source)])
            yield from _functions(cell.source)
            for output in () if "remove-output" in tags(cell) else cell.outputs:
                yield from self._output(output)

    def _prose(self, text: str) -> Iterator[Piece]:
        for step in steps(re.sub(r"(?m)^(% finding|\([\w-]+\)=)\n", "", text)):
            directive = DIRECTIVE.match(step)
            if not directive:
                kind = {"|": "table", "#": "heading"}.get(step[0], "text")
                yield Piece(kind, step, [self._for_slides(step)])
            elif directive["name"] == "literalinclude":
                yield from _functions("\n".join(to_plain(step).splitlines()[1:-1]))
            elif directive["name"] == "admonition":
                own = steps(directive["body"])
                parts = [self._for_slides(part) for part in own if not DIRECTIVE.match(part)]
                classes = directive["options"].split()[1:] or ["note"]
                yield Piece("box", directive["title"], parts, classes=classes)
                yield from self._prose("\n\n".join(filter(DIRECTIVE.match, own)))

    def _output(self, output: NotebookNode) -> Iterator[Piece]:
        data = output.get("data", {})
        if "image/png" in data:
            about = output.metadata["image/png"]
            yield Piece("figure", about["alt"], [self._image(data["image/png"], about)])
        elif "text/markdown" in data:
            for step in steps(data["text/markdown"]):
                yield Piece("table" if step[0] == "|" else "said", step, [self._for_slides(step)])
        elif "<table" in data.get("text/html", ""):
            table = BeautifulSoup(data["text/html"], "html.parser").table
            yield Piece("table", rows_in_words(table), [cut_table(str(table), (), ())])
        elif text := (output.get("text") or data.get("text/plain", "")).rstrip():
            yield Piece("printed", text, [f"```text\n{text}\n```"])

    def _image(self, encoded: str, about: dict) -> str:
        png = base64.b64decode(encoded)
        path = self.figures / f"{hashlib.sha256(png).hexdigest()[:16]}.png"
        path.write_bytes(png)
        width, height = (int.from_bytes(png[at : at + 4]) for at in (16, 20))
        least = round(about["width"] * LETTERING / about["lettering"])
        is_tall = least * height / width > _UNDER_A_TITLE and least <= _BESIDE_WORDS
        shape = " tall" if is_tall else ""
        source = f"_static/{self.figures.name}/{path.name}"
        image = f'<img src="{source}" alt="{escape(about["alt"])}" data-least-width="{least}">'
        return f'<div class="figure{shape}">{image}</div>'

    def _for_slides(self, text: str) -> str:
        """Without Sphinx's roles, and with links that start from book/slides/."""

        def moved(link: re.Match) -> str:
            page = posixpath.join(posixpath.dirname(self.page), link[1]) if link[1] else self.page
            return f"]({posixpath.relpath(page, 'book/slides')}"

        return re.sub(r"\]\(([\w./-]+\.md|(?=#))", moved, without_roles(text))


def _functions(source: str) -> Iterator[Piece]:
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef):
            yield Piece(
                "function", f"def {node.name}(", [fenced(ast.get_source_segment(source, node))]
            )
