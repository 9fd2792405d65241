"""Every exercise has its parts, and can be done by itself in the student's notebook."""

import builtins
import json
import re
import symtable

import papermill
import pytest
from nbformat.v4 import new_code_cell

from rholib.notebook._execute import execute_notebook
from tools.chapters import CHAPTERS, NOTEBOOKS, chapter_names, generate, read_source
from tools.course.exercises import by_exercise, for_students, function_name, stub, tags

pytestmark = pytest.mark.usefixtures("warm_kernel")

KINDS = re.compile(r"\*(Pen and paper|Code|Pen and paper, then code|Open-ended)\.\* ")
LETTERS = {"solution": "s", "answer": "a"}


def exercises(name):
    return [pair for pair in by_exercise(read_source(name).cells) if pair[0]]


def kind_of(cell):
    return next((kind for kind in LETTERS if kind in tags(cell)), "given")


@pytest.mark.parametrize("name", chapter_names())
def test_each_exercise_has_its_parts(name):
    text = (CHAPTERS / f"{name}.md").read_text(encoding="utf-8")
    numbers = range(1, text.count("\n### Exercise") + 1)
    assert [label for label, _ in exercises(name)] == [f"exercise-{n}" for n in numbers] != []
    for label, cells in exercises(name):
        kind = KINDS.search(cells[0].source)
        assert kind, f"{label} must begin with its kind, such as *Code.*"
        parts = "".join(LETTERS.get(kind_of(cell), "g") for cell in cells)
        assert re.fullmatch("g+(g*a)*s+", parts), f"{label} has its parts in the order {parts}"
        in_solution = {cell.cell_type for cell in cells if kind_of(cell) == "solution"}
        assert "markdown" in in_solution, f"{label} needs words in its solution"
        if kind[1] == "Pen and paper":
            assert "a" not in parts, f"{label} asks for code"
        elif kind[1] != "Open-ended" or "code" in in_solution:
            assert "a" in parts, f"{label} needs a stub and a check"
        if kind[1] != "Code":
            assert "{admonition} Hint\n:class: note dropdown" in cells[0].source, f"{label}: hint"
        for cell in cells:
            assert (stub(cell.source) != cell.source) == (kind_of(cell) == "answer"), label


def undefined_names(cells):
    """What the code reads as a global and never sets."""
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    module = symtable.symtable(code, "notebook", "exec")
    read, scopes = set(), [module]
    for scope in scopes:
        scopes += scope.get_children()
        read |= {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
    defined = {s.get_name() for s in module.get_symbols() if s.is_assigned() or s.is_imported()}
    return read - defined - set(dir(builtins))


@pytest.mark.parametrize("name", chapter_names())
def test_a_student_needs_no_solution_and_no_other_exercise(name):
    """nbval runs these same cells among the solutions, and test_checks.py tries the checks."""
    runs = by_exercise(for_students(generate(name)).cells)
    lesson = [cell for label, cells in runs if not label for cell in cells]
    assert undefined_names(lesson) == set()
    for label, cells in runs:
        assert undefined_names(lesson + cells) == set(), label


@pytest.mark.parametrize("name", chapter_names())
def test_a_check_needs_only_the_lesson_and_its_own_exercise_and_stays_out_of_sight(name):
    checks = json.loads((NOTEBOOKS / "checks" / f"{name}.json").read_text(encoding="utf-8"))
    runs = by_exercise(for_students(generate(name)).cells)
    lesson = [cell for label, cells in runs if not label for cell in cells]
    for _, cells in runs:
        for answer in (cell for cell in cells if "answer" in tags(cell)):
            check = new_code_cell("\n".join(checks.pop(function_name(answer.source))))
            assert undefined_names([*lesson, *cells, check]) == {"expect"}
        assert not any("expect(" in cell.source for cell in cells)
    assert not checks


def test_an_undefined_name_is_noticed():
    code = "import math\na = 1\ndef f(x):\n    return [math.sin(a + b + y) for y in x]\nprint(c)"
    assert undefined_names([new_code_cell(code)]) == {"b", "c"}


def test_a_students_notebook_runs_as_far_as_its_first_stub(tmp_path):
    notebook = for_students(generate("foundations"))
    with pytest.raises(papermill.PapermillExecutionError, match="Put your code in place") as stop:
        execute_notebook(notebook, cwd=tmp_path, parameters={"runs": 5})
    assert stop.value.source == next(c.source for c in notebook.cells if "check" in tags(c))
    assert "expect(" not in "".join(stop.value.traceback)
