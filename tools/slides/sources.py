"""What a slide may take from a page of the book. Each piece is found by some of its words."""

import ast
import base64
import hashlib
import posixpath
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

import nbformat
from bs4 import BeautifulSoup, Tag
from markdown_it import MarkdownIt
from mdit_py_plugins.colon_fence import colon_fence_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from rholib.notebook._scraps import read_scraps
from tools import ROOT
from tools.chapters import NOTEBOOKS, chapter_names, read_source, with_outputs
from tools.course.exercises import by_exercise, stub, tags, unmarked
from tools.course.quizzes import read_quiz
from tools.plain_markdown import DIRECTIVE, to_plain, without_roles
from tools.reruns import declared, parameters_cell

LETTERING = 16  # the least height of a figure's letters, in pixels of a slide
_UNDER_A_TITLE = 530  # the height left for a figure that has a title above it and a line below
_BESIDE_WORDS = 932  # the width left for one that has them beside it
_NUMBER = r"[-−+]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?%?"
_HEADINGS = {
    "fdr": "FDR",
    "mfdr": "mFDR",
    "rhoBH.DD": "data-driven ρ-BH",
    "fdr_se": "standard error",
    "power_se": "standard error",
}
_PARSER = MarkdownIt().enable("table").use(dollarmath_plugin).use(colon_fence_plugin)
Positions = Sequence[int]  # counted from 1; none means all


@dataclass
class Piece:
    kind: str
    words: str  # by which it is found
    parts: list[str]  # Markdown
    exercise: str = ""  # such as exercise-2, or solution-2
    classes: list[str] = field(default_factory=list)


def wrapped(classes: str, *parts: str, tag: str = "div") -> str:
    return "\n\n".join([f'<{tag} class="{classes}">', *parts, f"</{tag}>"])


def steps(text: str) -> list[str]:
    """Paragraphs, boxes and the items of lists. A formula stays with the sentence that holds it."""
    lines, found = text.splitlines(), []
    for token in _PARSER.parse(text):
        is_item = token.type == "list_item_open" and token.level == 1
        if token.map and (is_item or (token.level == 0 and "list" not in token.type)):
            block = "\n".join(lines[slice(*token.map)]).strip()
            if found and (token.type == "math_block" or re.match("[a-z]", block)):
                found[-1] += f"\n\n{block}"
            else:
                found.append(block)
    return found


def _chosen(items: list, positions: Positions) -> list:
    if outside := [place for place in positions if not 1 <= place <= len(items)]:
        raise ValueError(f"there is no part {outside[0]} among {len(items)}.")
    return [items[place - 1] for place in positions] if positions else items


def _code(source: str) -> str:
    return f"```python\n{source}\n```"


class Source:
    """A chapter with its outputs, or another page of book/. Its methods are a deck's vocabulary."""

    def __init__(self, name: str, figures: Path, executed: Path = NOTEBOOKS) -> None:
        self.name, self.figures = name, figures
        if name in chapter_names():
            ran = nbformat.read(executed / f"{name}.ipynb", 4)
            self.folder, self.notebook = "book/chapters", with_outputs(read_source(name), ran)
            cells = self.notebook.cells
        else:
            self.folder = "book"
            cells = [new_markdown_cell((ROOT / "book" / f"{name}.md").read_text(encoding="utf-8"))]
        self.pieces = []
        for exercise, run in by_exercise(cells):
            for cell in (cell for cell in run if not tags(cell) & {"remove-cell", "quiz"}):
                solved = "solution" in tags(cell)
                for piece in self._cell(cell):
                    piece.exercise = (
                        exercise.replace("exercise", "solution") if solved else exercise
                    )
                    self.pieces.append(piece)

    def figure(self, words: str) -> str:
        return self._find({"figure"}, words).parts[0]

    def box(self, title: str, *parts: int, stepwise: bool = False) -> str:
        return self._box(self._find({"box"}, title), parts, stepwise)

    def proof(self, title: str, *parts: int) -> str:
        """The first proof from the box with this title on, revealed step by step."""
        start = self.pieces.index(self._find({"box"}, title))
        proof = next(piece for piece in self.pieces[start:] if "proof" in piece.classes)
        return self._box(proof, parts, stepwise=True)

    def text(self, words: str) -> str:
        """A paragraph with its formulas, an item of a list, or a sentence that `say` computed."""
        return self._find({"text", "said"}, words).parts[0]

    def formula(self, words: str, place: int = 1) -> str:
        """Without the mark with which its sentence goes on."""
        formula = _chosen(re.findall(r"(?s)\$\$.*?\$\$", self.text(words)), [place])[0]
        return re.sub(r"(?<!\\)[,:;]\s*\$\$$", "\n$$", formula)

    def table(self, words: str, rows: Positions = (), columns: Positions = ()) -> str:
        """`rows` and `columns` count the table's body, and not its headings."""
        text = self._find({"table"}, words).parts[0]
        if text.startswith("|"):
            head, rule, *body = (re.split(r"(?<!\\)\|", line)[1:-1] for line in text.splitlines())
            lines = [head, rule, *_chosen(body, rows)]
            return "\n".join(f"|{'|'.join([c[0], *_chosen(c[1:], columns)])}|" for c in lines)
        return _cut_table(text, rows, columns)

    def printed(self, words: str, *lines: int) -> str:
        text = self._find({"printed"}, words).parts[0].splitlines()[1:-1]
        return "\n".join(["```text", *_chosen(text, lines), "```"])

    def code(self, words: str, *lines: int) -> str:
        """A function, or else a whole cell."""
        kind = "function" if words.startswith("def ") else "code"
        text = self._find({kind}, words).parts[0].splitlines()[1:-1]
        return _code(textwrap.dedent("\n".join(_chosen(text, lines))))

    def number(self, name: str, spec: str = ",") -> str:
        """A parameter, or a number that the chapter records."""
        known = declared(parameters_cell(self.notebook.cells))
        numbers = {key: about["default"] for key, about in known.items()}
        numbers |= read_scraps(self.notebook)
        if name not in numbers:
            raise ValueError(f"{self.name} has no number {name}. It has {', '.join(numbers)}.")
        return format(numbers[name], spec)

    def after(self, words: str, place: int = 1) -> str:
        """The first number, or a later one, after these words in what the chapter computes."""
        text = _flat(self._find({"said", "printed", "table"}, words).words)
        numbers = re.findall(rf"(?<![\w.]){_NUMBER}", text.partition(_flat(words))[2])
        return _chosen(numbers, [place])[0]

    def exercise(self, number: int, *parts: int) -> str:
        return "\n\n".join(_chosen(self.statement(number), parts))

    def hint(self, number: int) -> str:
        hints = [p for p in self._of(f"exercise-{number}") if p.kind == "box" and p.words == "Hint"]
        return "\n\n".join(_chosen(hints, [1])[0].parts)

    def solution(self, number: int, *parts: int, stepwise: bool = False) -> str:
        return "\n\n".join(_revealed(_chosen(self.worked(number), parts), stepwise))

    def quiz(self, number: int) -> str:
        question = _chosen(read_quiz(self.name), [number])[0]
        offered = (wrapped("right" if c.is_right else "wrong", c.offered) for c in question.choices)
        choices = wrapped("choices", *offered)
        verdicts = (wrapped("answer fragment current-visible", text) for text in question.key)
        return "\n\n".join(
            [wrapped("ask", question.words), choices, wrapped("verdicts", *verdicts)]
        )

    def statement(self, number: int) -> list[str]:
        pieces = self._of(f"exercise-{number}")
        return [piece.parts[0] for piece in pieces if piece.kind in ("text", "table", "answer")]

    def worked(self, number: int) -> list[str]:
        answers = [p.parts[1] for p in self._of(f"exercise-{number}") if p.kind == "answer"]
        shown = [p for p in self._of(f"solution-{number}") if p.kind not in ("code", "function")]
        return [*answers, *(part for piece in shown for part in piece.parts)]

    def _of(self, exercise: str) -> list[Piece]:
        if pieces := [piece for piece in self.pieces if piece.exercise == exercise]:
            return pieces
        raise ValueError(f"{self.name} has no {exercise}.")

    def _find(self, kinds: set[str], words: str) -> Piece:
        found = [p for p in self.pieces if p.kind in kinds and _flat(words) in _flat(p.words)]
        found = [piece for piece in found if piece.words == words] or found
        if len(found) != 1:
            kind = " or ".join(sorted(kinds))
            raise ValueError(f"{self.name} has {len(found)} pieces ({kind}) with {words!r}, not 1.")
        return found[0]

    def _box(self, box: Piece, parts: Positions, stepwise: bool) -> str:
        title = box.words + (", continued" if parts and parts[0] > 1 else "")
        body = _chosen(box.parts, parts)
        if stepwise and "algorithm" not in box.classes:
            body = [sentence for part in body for sentence in _sentences(part)]
        body = _revealed(body, stepwise)
        return wrapped(f"box {box.classes[0]}", wrapped("box-title", title), *body)

    def _cell(self, cell: NotebookNode) -> Iterator[Piece]:
        if cell.cell_type == "markdown":
            yield from self._prose(cell.source)
        elif "answer" in tags(cell):
            signature = stub(cell.source).partition("# YOUR CODE HERE")[0].rstrip()
            solved = re.sub(r'(?s) *""".*?"""\n', "", unmarked(cell.source))
            yield Piece("answer", signature, [_code(signature), _code(solved)])
        else:
            yield Piece("code", cell.source, [_code(cell.source)])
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
            yield Piece("table", _rows(table), [_cut_table(str(table), (), ())])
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
            page = posixpath.join(self.folder, link[1] or f"{self.name}.md")
            return f"]({posixpath.relpath(page, 'book/slides')}"

        return re.sub(r"\]\(([\w./-]+\.md|(?=#))", moved, without_roles(text))


def _flat(text: str) -> str:
    return " ".join(text.split())


def _sentences(text: str) -> list[str]:
    if re.match(r"[-|`]|\d+\. ", text):  # an item, a table or code
        return [text]
    found = [""]
    for piece in re.split(r"(?<=[.?]\s)(?=[A-Z$])", text):
        last = found[-1]
        is_open = any(last.count(mark) % 2 for mark in ("$", "$$", "*", "**", "`"))
        if not last or is_open or last.count("(") > last.count(")"):
            found[-1] += piece
        else:
            found.append(piece)
    return found


def _revealed(parts: list[str], stepwise: bool) -> list[str]:
    return [parts[0], *(wrapped("fragment", part) for part in parts[1:])] if stepwise else parts


def _functions(source: str) -> Iterator[Piece]:
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef):
            yield Piece(
                "function", f"def {node.name}(", [_code(ast.get_source_segment(source, node))]
            )


def _rows(table: Tag) -> str:
    return "\n".join(row.get_text(" ", strip=True) for row in table.find_all("tr"))


def _cut_table(html: str, rows: Positions, columns: Positions) -> str:
    """A table from pandas, whose headings may span several rows or columns."""
    table = BeautifulSoup(html, "html.parser").table
    lines = table.find_all("tr")
    for heading in table.find_all("th", string=list(_HEADINGS)):
        heading.string = _HEADINGS[heading.string]
    grid = [line.find_all(["th", "td"]) for line in lines]
    for row, cells in enumerate(grid):  # a spanning heading stands in each place that it covers
        cells[:] = [cell for cell in cells for _ in range(int(cell.attrs.pop("colspan", 1)))]
        for column, cell in enumerate(cells):
            for below in range(1, int(cell.attrs.pop("rowspan", 1))):
                grid[row + below].insert(column, cell)
    depth, indent = len(table.thead.find_all("tr")), sum(cell.name == "th" for cell in grid[-1])

    def line(cells: list) -> str:
        shown = [*cells[:indent], *_chosen(cells[indent:], columns)]
        return f"<tr>{''.join(map(str, shown))}</tr>"

    head, body = map(line, grid[:depth]), map(line, _chosen(grid[depth:], rows))
    parts = f"<thead>{''.join(head)}</thead><tbody>{''.join(body)}</tbody>"
    return f'<table class="dataframe">{parts}</table>'
