"""Complete each check with the reference answer's values on seeded inputs.

The values are written into the check as numbers, so a student gets no solution with it.
"""

import ast
import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd
from nbformat import NotebookNode

from tools.course.exercises import by_exercise, tags

FOR_TOOLS = {"trials", "mistake", "another"}  # the tags of cells that no reader sees


def complete_checks(cells: list[NotebookNode]) -> None:
    for _, run in by_exercise(cells):
        for place, cell in enumerate(run):
            if "answer" in tags(cell):
                answer = cell
            elif "check" in tags(cell):
                check = cell
                check.source = _without_asserts(check.source, function_name(answer.source))
            elif "trials" in tags(cell):
                following = takewhile(lambda other: "mistake" in tags(other), run[place + 1 :])
                mistakes = _unnamed_mistakes([other.source for other in following], check.source)
                code = "\n".join([answer.source, cell.source, *mistakes.values()])
                *cases, praise = check.source.splitlines()
                added = _trials(answer.source, cell.source, mistakes, definitions(cells, code))
                check.source = "\n".join([*cases, *added, praise])


def function_name(answer: str) -> str:
    return re.findall(r"(?m)^def (\w+)", answer)[0]


def definitions(cells: list[NotebookNode], code: str) -> dict[str, Any]:
    """The chapter's parameters, imports and functions that `code` needs. No experiment is run."""
    known: dict[str, ast.stmt] = {}
    for cell in cells:
        if cell.cell_type == "code" and not tags(cell) & (FOR_TOOLS | {"solution", "answer"}):
            for statement in ast.parse(cell.source).body:
                if isinstance(statement, ast.Import | ast.ImportFrom):
                    known |= {alias.asname or alias.name: statement for alias in statement.names}
                elif isinstance(statement, ast.FunctionDef):
                    known[statement.name] = statement
                elif "parameters" in tags(cell) and isinstance(statement, ast.Assign):
                    known[ast.unparse(statement.targets[0])] = statement
    space: dict[str, Any] = {}

    def define(tree: ast.AST) -> None:
        for node in ast.walk(tree):
            if isinstance(node, ast.Name) and (statement := known.pop(node.id, None)):
                define(statement)
                exec(ast.unparse(statement), space)

    define(ast.parse(f"np\n{code}"))
    return space


def _unnamed_mistakes(mistakes: list[str], check: str) -> dict[str, str]:
    """The code of each mistake whose message is a whole sentence that the check lacks."""
    told = {re.match(r"# Told: (.+)", code)[1]: code for code in mistakes}
    return {words: code for words, code in told.items() if words[-1] == "." and words not in check}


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
