"""Each chapter's quiz, from book/quizzes/NAME.md, for the site, the notebooks and the slides."""

import hashlib
import re
from dataclasses import dataclass
from string import ascii_uppercase

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from tools import ROOT

QUIZZES = ROOT / "book" / "quizzes"
HEADING = "## Quiz"
_CHOICE = re.compile(r"- \[([ x])\] (.+)\n((?:  \S.*(?:\n|$))+)\s*")


@dataclass(frozen=True)
class Choice:
    letter: str
    words: str
    is_right: bool
    why: str

    @property
    def offered(self) -> str:
        return f"**{self.letter}.** {self.words}"

    @property
    def verdict(self) -> str:
        return f"**{self.letter} is {'right' if self.is_right else 'wrong'}.** {self.why}"


@dataclass(frozen=True)
class Question:
    words: str
    choices: list[Choice]

    @property
    def key(self) -> list[str]:
        """Every verdict, the right one first."""
        return [choice.verdict for choice in sorted(self.choices, key=lambda c: not c.is_right)]


def read_quiz(chapter: str) -> list[Question]:
    path = QUIZZES / f"{chapter}.md"
    if not path.exists():
        return []
    try:
        return [*map(_question, re.split(r"(?m)^## ", path.read_text(encoding="utf-8"))[1:])]
    except ValueError as error:
        raise ValueError(f"book/quizzes/{path.name}: {error}") from None


def _question(text: str) -> Question:
    words, _, rest = text.partition("\n")
    if stray := _CHOICE.sub("", rest).strip():
        raise ValueError(f"this is no choice with an indented reason under it: {stray}")
    # The order follows from the words alone, so no author's habit shows where the answer is.
    written = sorted(_CHOICE.findall(rest), key=lambda c: hashlib.sha256(c[1].encode()).digest())
    if [mark for mark, _, _ in written].count("x") != 1:
        raise ValueError(f"exactly one choice must be marked [x] in: {words}")
    choices = [
        Choice(letter, choice, mark == "x", " ".join(why.split()))
        for letter, (mark, choice, why) in zip(ascii_uppercase, written, strict=False)
    ]
    return Question(words, choices)


def with_quiz(cells: list[NotebookNode], chapter: str) -> list[NotebookNode]:
    """The chapter with its quiz before the exercises, in Markdown that needs no style sheet."""
    if not (questions := read_quiz(chapter)):
        return cells
    parts = [HEADING, "One choice is right in each question. Choose, and then open the answer."]
    for number, question in enumerate(questions, start=1):
        parts.append(f"**Question {number}.** {question.words}")
        parts.append("\n".join(f"- {choice.offered}" for choice in question.choices))
        key = "\n\n".join(question.key)
        parts.append(f"::::{{admonition}} Answer {number}\n:class: note dropdown\n\n{key}\n::::")
    quiz = new_markdown_cell("\n\n".join(parts), metadata={"tags": ["quiz"], "chapter": chapter})
    heading = re.compile(r"(?m)^(?=## Exercises$)")
    place = next(i for i, cell in enumerate(cells) if heading.search(cell.source))
    before, after = heading.split(cells[place].source)
    halves = [new_markdown_cell(before.strip()), quiz, new_markdown_cell(after.strip())]
    return [*cells[:place], *(cell for cell in halves if cell.source), *cells[place + 1 :]]


def for_site(chapter: str) -> str:
    """Each choice opens to its verdict, with no script. On paper the verdicts follow the quiz."""
    questions = list(enumerate(read_quiz(chapter), start=1))
    parts = [HEADING, "One choice is right in each question. Pick it, and read why."]
    for number, question in questions:
        parts += ['<div class="question">', f"**Question {number}.** {question.words}"]
        for choice in question.choices:
            kind = "right" if choice.is_right else "wrong"
            parts += ['<details class="choice"><summary>', choice.offered, "</summary>"]
            parts += [f'<div class="verdict {kind}">', choice.verdict, "</div></details>"]
        parts.append("</div>")
    key = [f"**Answer {number}.** {' '.join(question.key)}" for number, question in questions]
    return "\n\n".join([*parts, '<div class="quiz-key">', *key, "</div>"])
