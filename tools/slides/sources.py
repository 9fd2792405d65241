"""What a slide may take from a page of the book. Each piece is found by some of its words."""

import re
import textwrap
from pathlib import Path

import nbformat
from nbformat.v4 import new_markdown_cell

from rholib.notebook._scraps import read_scraps
from tools import ROOT
from tools.chapters import NOTEBOOKS, chapter_names, read_source, with_outputs
from tools.course.quizzes import read_quiz
from tools.reruns import declared, parameters_cell
from tools.slides.markup import Positions, chosen, fenced, revealed, sentences, wrapped
from tools.slides.pieces import Cutter, Piece
from tools.slides.tables import cut_table

_NUMBER = r"[-−+]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?%?"


class Source:
    """A chapter with its outputs, or another page of book/. Its methods are a deck's vocabulary."""

    def __init__(self, name: str, figures: Path, executed: Path = NOTEBOOKS) -> None:
        self.name = name
        if name in chapter_names():
            ran = nbformat.read(executed / f"{name}.ipynb", 4)
            self.notebook = with_outputs(read_source(name), ran)
            page, cells = f"book/chapters/{name}.md", self.notebook.cells
        else:
            page = f"book/{name}.md"
            cells = [new_markdown_cell((ROOT / page).read_text(encoding="utf-8"))]
        self.pieces = list(Cutter(page, figures).pieces(cells))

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
        formula = chosen(re.findall(r"(?s)\$\$.*?\$\$", self.text(words)), [place])[0]
        return re.sub(r"(?<!\\)[,:;]\s*\$\$$", "\n$$", formula)

    def table(self, words: str, rows: Positions = (), columns: Positions = ()) -> str:
        """`rows` and `columns` count the table's body, and not its headings."""
        text = self._find({"table"}, words).parts[0]
        if text.startswith("|"):
            head, rule, *body = (re.split(r"(?<!\\)\|", line)[1:-1] for line in text.splitlines())
            lines = [head, rule, *chosen(body, rows)]
            return "\n".join(f"|{'|'.join([c[0], *chosen(c[1:], columns)])}|" for c in lines)
        return cut_table(text, rows, columns)

    def printed(self, words: str, *lines: int) -> str:
        text = self._find({"printed"}, words).parts[0].splitlines()[1:-1]
        return "\n".join(["```text", *chosen(text, lines), "```"])

    def code(self, words: str, *lines: int) -> str:
        """A function, or else a whole cell."""
        kind = "function" if words.startswith("def ") else "code"
        text = self._find({kind}, words).parts[0].splitlines()[1:-1]
        return fenced(textwrap.dedent("\n".join(chosen(text, lines))))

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
        return chosen(numbers, [place])[0]

    def exercise(self, number: int, *parts: int) -> str:
        return "\n\n".join(chosen(self.statement(number), parts))

    def hint(self, number: int) -> str:
        hints = [p for p in self._of(f"exercise-{number}") if p.kind == "box" and p.words == "Hint"]
        return "\n\n".join(chosen(hints, [1])[0].parts)

    def solution(self, number: int, *parts: int, stepwise: bool = False) -> str:
        return "\n\n".join(revealed(chosen(self.worked(number), parts), stepwise))

    def quiz(self, number: int) -> str:
        question = chosen(read_quiz(self.name), [number])[0]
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
        body = chosen(box.parts, parts)
        if stepwise and "algorithm" not in box.classes:
            body = [sentence for part in body for sentence in sentences(part)]
        body = revealed(body, stepwise)
        return wrapped(f"box {box.classes[0]}", wrapped("box-title", title), *body)


def _flat(text: str) -> str:
    return " ".join(text.split())
