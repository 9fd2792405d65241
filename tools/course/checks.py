"""From book/exercises/NAME.py to the checks that come with the library, notebooks/checks/NAME.json.

Each check is a small program, which rholib/notebook/_exercise.py runs. It defines the reference
answer, the mistaken ones, the trials and the `check` section.
"""

import ast
import re
import textwrap
from dataclasses import dataclass, field

from nbformat import NotebookNode

from tools import ROOT
from tools.course.definitions import needed_statements
from tools.course.exercises import function_name, tags, unmarked

EXERCISES = ROOT / "book" / "exercises"
_SECTION = re.compile(r"^# %% (\w+)(?:: (.+))?\n", re.MULTILINE)


@dataclass
class Task:
    """One function to write. Each part is source code."""

    answer: str
    cases: str
    trials: str = ""
    mistakes: list[tuple[str, str]] = field(default_factory=list)  # what is told, and to whom
    others: list[str] = field(default_factory=list)  # right answers written another way


def read_tasks(chapter: str, cells: list[NotebookNode]) -> dict[str, Task]:
    answers = {function_name(cell.source): cell.source for cell in cells if "answer" in tags(cell)}
    path, tasks = EXERCISES / f"{chapter}.py", {}
    _, *pieces = _SECTION.split(path.read_text(encoding="utf-8") if path.exists() else "")
    for kind, words, code in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        if kind == "check" and words in answers:
            task = tasks[words] = Task(answers[words], code.strip())
        elif kind == "trials" and tasks:
            task.trials = code
        elif kind == "mistake" and words and tasks:
            task.mistakes.append((words, code))
        elif kind == "another" and tasks:
            task.others.append(code)
        else:
            raise ValueError(f"{path.name}: the section {kind} {words or ''} fits no exercise.")
    if unchecked := [name for name in answers if name not in tasks]:
        raise ValueError(f"{path.name} needs a section `# %% check: {unchecked[0]}`.")
    return tasks


def complete_checks(chapter: str, cells: list[NotebookNode]) -> dict[str, list[str]]:
    """The lines of each function's check."""
    tasks = read_tasks(chapter, cells)
    return {name: _program(name, task, cells).splitlines() for name, task in tasks.items()}


def _program(name: str, task: Task, cells: list[NotebookNode]) -> str:
    *settings, inputs = ast.parse(task.trials.strip() or "[]").body
    # Without trials, a check that asserts or draws is taken to accept more than one result.
    exact = bool(task.trials) or not re.search(r"\bassert\b|\brng\b", task.cases + task.answer)
    chosen, prelude = {"rtol": 1e-3, "exact": exact, "count": 100}, []
    for line in settings:
        if isinstance(line, ast.Assign) and (key := ast.unparse(line.targets[0])) in chosen:
            chosen[key] = ast.literal_eval(line.value)
        else:
            prelude.append(ast.unparse(line))
    parts = [
        unmarked(task.answer),
        f"_settings = {chosen}",
        _function("_trials(rng, size)", *prelude, f"return {ast.unparse(inputs)}"),
        _function(f"_check({name})", task.cases or "pass"),
        "_mistakes = []",
    ]
    for words, code in task.mistakes:
        if told := _message(words, task.cases):
            parts.append(_function("_mistaken()", code.strip(), f"return {name}"))
            parts.append(f"_mistakes.append(({told!r}, _mistaken()))")
    program = "\n".join(parts)
    return "\n".join([*map(_as_given, needed_statements(cells, program)), program])


def _as_given(statement: ast.stmt) -> str:
    """A parameter keeps its value in the notebook, where a student may have changed it."""
    if isinstance(statement, ast.Assign):
        name = ast.unparse(statement.targets[0])
        return f"{name} = globals().get({name!r}, {ast.unparse(statement.value)})"
    return ast.unparse(statement)


def _function(heading: str, *body: str) -> str:
    return f"def {heading}:\n" + textwrap.indent("\n".join(body), "    ")


def _message(words: str, check: str) -> str | None:
    """A heading may quote a part of a message in the check. An assert tells its own."""
    nodes = list(ast.walk(ast.parse(check)))
    for node in nodes:
        if isinstance(node, ast.keyword) and isinstance(node.value, ast.Dict):
            for key in node.value.keys:
                if isinstance(key, ast.Constant) and words in str(key.value):
                    return str(key.value)
    return words if words.endswith((".", "?")) else None
