"""From book/exercises/NAME.py to the checks that come with the library, notebooks/checks/NAME.json.

Each check is completed with the reference answer's values on seeded inputs. They are written as
numbers, so the check holds no solution.
"""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from nbformat import NotebookNode

from tools import ROOT
from tools.course.definitions import definitions
from tools.course.exercises import function_name, tags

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
    checks = {}
    for name, task in read_tasks(chapter, cells).items():
        parts = [_without_asserts(task.cases, name)]
        if task.trials:
            # A whole sentence that the cases lack is a new message.
            new = {
                told: code
                for told, code in task.mistakes
                if told.endswith(".") and told not in task.cases
            }
            space = definitions(cells, "\n".join([task.answer, task.trials, *new.values()]))
            parts += _trials(task.answer, task.trials, new, space)
        checks[name] = "\n".join([*parts, f'print("{name} is right.")']).splitlines()
    return checks


def _trials(
    answer: str, trials: str, mistakes: dict[str, str], space: dict[str, Any]
) -> Iterator[str]:
    """`trials` may set `rtol`. It ends in a list of arguments: tuples, or strings of code.

    Each of `mistakes` is named in the first trial that it gets wrong.
    """
    space |= {"rng": np.random.default_rng(0), "rtol": 1e-3}
    *settings, inputs = ast.parse(trials).body
    exec("\n".join([answer, *map(ast.unparse, settings)]), space)
    for given in eval(ast.unparse(inputs), space):
        arguments = given if isinstance(given, str) else ", ".join(map(_as_code, given))
        call = f"{function_name(answer)}({arguments})"
        right = eval(call, space)
        shown = re.sub(r"(?:np\.array|pd\.Series)\((\[[^()]*\])\)", r"\1", call)
        yield f'expect(\n    "{shown}",\n    {call},\n    {_rounded(right, digits=6)},'
        named = []
        for words, code in list(mistakes.items()):
            exec(code, mistaken := dict(space))
            wrong = eval(call, mistaken)
            if not np.allclose(wrong, right, space["rtol"], atol=1e-12, equal_nan=True):
                named.append(f"{words!r}: {_rounded(wrong, digits=6)}")
                del mistakes[words]
        if named:
            yield f"    mistakes={{{', '.join(named)}}},"
        yield f"    rtol={space['rtol']}, atol=1e-12,\n)"


def _as_code(value: Any) -> str:
    wrapper = {np.ndarray: "np.array({})", pd.Series: "pd.Series({})"}.get(type(value), "{}")
    return wrapper.format(_rounded(value, digits=3))


def _rounded(value: Any, digits: int) -> str:
    value = np.asarray(value).tolist()
    if isinstance(value, list):
        return f"[{', '.join(_rounded(entry, digits) for entry in value)}]"
    if not isinstance(value, float):
        return repr(value)
    return re.sub("nan|inf", r"np.\g<0>", repr(float(f"{value:.{digits}g}")))


def _without_asserts(check: str, name: str) -> str:
    """Jupyter shows a failed `expect` as one line, and a failed assert as a traceback."""
    lines = check.splitlines()
    asserts = [node for node in ast.walk(ast.parse(check)) if isinstance(node, ast.Assert)]
    for node in sorted(asserts, key=lambda node: -node.lineno):
        assert node.msg, "an assert in a check needs a message"
        holds, told = ast.unparse(node.test), ast.unparse(node.msg)
        call = f'expect("{name}", bool({holds}), True, mistakes={{{told}: False}})'
        lines[node.lineno - 1 : node.end_lineno] = [" " * node.col_offset + call]
    return "\n".join(lines)
