"""The parts of an exercise, and nbgrader's marks on them. docs/contributing.md has the markup."""

import copy
import itertools
import re
from collections.abc import Iterator

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

_SOLUTION = re.compile(r"^( *)### BEGIN SOLUTION\n.*?^ *### END SOLUTION$", re.M | re.S)
_HIDDEN_TESTS = re.compile(r"^### BEGIN HIDDEN TESTS\n.*?^### END HIDDEN TESTS\n?", re.M | re.S)
_STUB = r'\1# YOUR CODE HERE\n\1raise NotImplementedError("Put your code in place of this line.")'
SCRATCH = "# Experiment here: try your answer, or run what the question asks for."
_HEADING = re.compile(r"#{1,3} (?:(Exercise|Problem) (\d+))?")


def tags(cell: NotebookNode) -> set[str]:
    return set(cell.metadata.get("tags", []))


def by_exercise(cells: list[NotebookNode]) -> list[tuple[str, list[NotebookNode]]]:
    """Runs of cells, each with a name such as exercise-2, or with none outside the exercises."""
    name = ""

    def owner(cell: NotebookNode) -> str:
        nonlocal name
        if cell.cell_type == "markdown" and (heading := _HEADING.match(cell.source)):
            name = f"{heading[1].lower()}-{heading[2]}" if heading[1] else ""
        return name

    return [(name, list(run)) for name, run in itertools.groupby(cells, owner)]


def stub(code: str) -> str:
    """What a student gets of an answer or a check."""
    return _HIDDEN_TESTS.sub("", _SOLUTION.sub(_STUB, code)).rstrip()


def unmarked(code: str) -> str:
    """An answer without the two lines that tell nbgrader what to take out."""
    return re.sub(r"(?m)^ *### (BEGIN|END) SOLUTION\n?", "", code).rstrip()


def function_name(answer: str) -> str:
    return re.findall(r"(?m)^def (\w+)", answer)[0]


def with_checks(cells: list[NotebookNode], chapter: str) -> Iterator[NotebookNode]:
    """After each answer, a cell that calls its check."""
    for cell in cells:
        yield cell
        if "answer" in tags(cell):
            call = f'check_answer("{chapter}", "{function_name(cell.source)}", globals())'
            code = f"from rholib.notebook import check_answer\n\n{call}"
            yield new_code_cell(code, metadata={"tags": ["check"]})


def mark(cell: NotebookNode, grade_id: str, *, solution: bool, grade: bool) -> None:
    """To nbgrader, a solution is the student's to write, and a grade earns points."""
    marks = {"schema_version": 3, "grade_id": grade_id, "solution": solution, "grade": grade}
    marks |= {"locked": not solution, "task": False} | ({"points": 1} if grade else {})
    cell.metadata.nbgrader = marks


def mark_answers_and_checks(cells: list[NotebookNode]) -> None:
    for name, run in by_exercise(cells):
        for kind in ("answer", "check"):
            for part, cell in enumerate((cell for cell in run if kind in tags(cell)), start=1):
                is_answer = kind == "answer"
                mark(cell, f"{name}-{kind}-{part}", solution=is_answer, grade=not is_answer)


def for_grader(notebook: NotebookNode) -> NotebookNode:
    """nbgrader's source. Each exercise ends in a cell to work in, and the solution's words."""
    cells = []
    for name, run in by_exercise(copy.deepcopy(notebook.cells)):
        cells += [cell for cell in run if not (tags(cell) & {"solution", "key"} or _is_claim(cell))]
        prose = [cell for cell in run if cell.cell_type == "markdown"]
        if words := [cell.source for cell in prose if "solution" in tags(cell)]:
            cells.append(new_code_cell(SCRATCH, id=f"{name}-scratch"))
            cells.append(new_markdown_cell("\n\n".join(words), id=f"{name}-text"))
            mark(cells[-1], f"{name}-text", solution=True, grade=True)
            if name.startswith("problem"):
                cells[-1].metadata.nbgrader["points"] = 2
    for cell in cells:
        if "answer" in tags(cell):
            cell.metadata.pop("jupyter", None)  # a reader gets it folded
        if "check" in tags(cell) and not cell.source.startswith("# The mark"):
            # of a folded cell, Jupyter shows the first line
            cell.source = f"# Run this cell to check your answer.\n{cell.source}"
    return new_notebook(cells=cells, metadata=notebook.metadata)


def for_students(notebook: NotebookNode) -> NotebookNode:
    """What nbgrader would release of `for_grader(notebook)`, but with its outputs."""
    released = for_grader(notebook)
    for cell in released.cells:
        if cell.cell_type == "code":
            cell.source, cell.execution_count = stub(cell.source), None
            for output in cell.outputs:
                if "execution_count" in output:
                    output.execution_count = None
        elif "nbgrader" in cell.metadata:
            cell.source = "YOUR ANSWER HERE"
    return released


def _is_claim(cell: NotebookNode) -> bool:
    """A claim may use a solution's variables. Cells that set things up for later ones stay."""
    return "remove-cell" in tags(cell) and cell.source.startswith(("if at_defaults", "assert "))
