"""Write a problem set with other data for each student, and the teacher's key."""

import argparse
import copy
import hashlib
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import jupytext
import nbformat
import pandas as pd
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from rholib.notebook._execute import execute_notebook
from rholib.notebook._scraps import read_scraps
from tools import ROOT
from tools.chapters import for_jupyterlab
from tools.course.exercises import by_exercise, for_grader, for_students, tags
from tools.site.addresses import Addresses
from tools.site.downloads import FOLDER, PRACTICE, PRACTICE_KEY, build_wheel, standalone

SOURCE, NOTEBOOK = ROOT / "book" / "problem-set.md", "problem-set.ipynb"
_BEGIN, _END = "### BEGIN HIDDEN TESTS", "### END HIDDEN TESTS"


def problem_set(numbers: list[int] | None = None, *, with_mistakes: bool = False) -> NotebookNode:
    """The problems with these numbers, or all of them, with the cells that draw the data."""
    notebook = jupytext.read(SOURCE, fmt="md:myst")
    cells = [cell for cell in notebook.cells if with_mistakes or "mistake" not in tags(cell)]
    notebook.cells = [part for cell in cells for part in _one_test_a_cell(cell)]
    runs = by_exercise(for_jupyterlab(notebook).cells)
    for cell in notebook.cells:
        if "check" in tags(cell) and _BEGIN not in cell.source:
            cell.metadata.nbgrader["points"] = 0  # it catches only the impossible
    known = {int(name.removeprefix("problem-")): name for name, _ in runs if name}
    if unknown := sorted(set(numbers or ()) - set(known)):
        raise ValueError(f"there is no problem {unknown[0]}. They run from 1 to {max(known)}.")
    kept = {"", *(known[number] for number in numbers or known)}
    notebook.cells = [cell for name, run in runs if name in kept for cell in run]
    return notebook


def _one_test_a_cell(cell: NotebookNode) -> Iterator[NotebookNode]:
    """nbgrader gives a cell all its points or none, so each number gets a cell of its own."""
    cell.source, _, hidden = cell.source.partition(f"\n{_BEGIN}\n")
    yield cell
    for code, name in re.findall(r'(?ms)(.*?^expect\("(\w+)"[^\n]*\n)', hidden):
        source = f"# The mark for {name} is given here.\n{_BEGIN}\n{code}{_END}"
        yield new_code_cell(source, metadata={"tags": ["check"]})


def assignment_name(numbers: list[int] | None) -> str:
    """nbgrader tells the weeks of a course apart by this."""
    return "-".join(["problem-set", *map(str, sorted(set(numbers or ())))])


def read_roster(students: str) -> list[str]:
    """The names in a file, one a line, or that many numbered students."""
    if re.fullmatch(r"[0-9]+", students):
        names = [f"student-{number:02}" for number in range(1, int(students) + 1)]
    elif Path(students).is_file():
        try:
            lines = Path(students).read_text(encoding="utf-8-sig").splitlines()
        except UnicodeDecodeError:
            raise ValueError(f"{students} is not UTF-8 text. Save it as such.") from None
        names = [line.strip() for line in lines if line.strip()]
    else:
        raise ValueError(f"{students!r} is neither a number of students nor a file of names.")
    if not names:
        raise ValueError("there must be at least one student.")
    seen = set()
    for name in names:
        if not re.fullmatch(r"\w([\w .'’@-]{0,58}\w)?", name):
            raise ValueError(f"{name!r} cannot name a folder. Give one short name or ID a line.")
        if name.casefold() in seen:
            raise ValueError(f"{name} is on the roster twice. Both would get the same data.")
        seen.add(name.casefold())
    return names


def seed_of(name: str, secret: str) -> int:
    """It does not depend on who else is enrolled, and cannot be found without the secret."""
    return int.from_bytes(hashlib.sha256(f"{secret}\n{name}".encode()).digest()[:8])


def write(
    out: Path, names: list[str], secret: str, notebook: NotebookNode, assignment: str
) -> None:
    """Fill the new folder `out`. It appears whole, or not at all."""
    if out.exists():
        raise ValueError(f"{out} exists, and may hold a key that you need. Name another --out.")
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent) as scratch:
        draft, wheel = Path(scratch).resolve() / "draft", build_wheel(Path(scratch))
        key, answers = draft / "key", {}
        (key / "worked").mkdir(parents=True)
        for name in names:
            folder = draft / "students" / name
            folder.mkdir(parents=True)
            own = copy.deepcopy(notebook)
            own.cells.insert(1, new_markdown_cell(f"**For `{name}`.**", id="student"))
            nbformat.write(standalone(for_students(own), Addresses()), folder / NOTEBOOK)
            shutil.copy(wheel, folder)
            worked = execute_notebook(own, cwd=folder, parameters={"seed": seed_of(name, secret)})
            worked.metadata.papermill.input_path = NOTEBOOK  # papermill puts the whole set there
            for cell in worked.cells:
                cell.metadata.pop("jupyter", None)  # the teacher wants nothing folded
            nbformat.write(worked, key / "worked" / f"{name}.ipynb")
            answers[name] = _answers(worked)
            print(f"{name}: done", flush=True)
        table = pd.DataFrame.from_dict(answers, orient="index").rename_axis("student")
        table.to_csv(key / "answers.csv", encoding="utf-8-sig")  # the mark is for Excel
        (key / "secret.txt").write_text(f"{secret}\n", encoding="utf-8")
        (key / "source" / assignment).mkdir(parents=True)
        source = standalone(for_grader(notebook), Addresses())
        nbformat.write(source, key / "source" / assignment / NOTEBOOK)
        draft.rename(out)


def offer(site: Path) -> None:
    """Put one set for practice, and apart from it its key, among the site's downloads."""
    with tempfile.TemporaryDirectory() as scratch:
        out, name = Path(scratch, "set"), "practice"
        write(out, [name], name, problem_set(), assignment_name(None))
        archive = (site / FOLDER / PRACTICE).with_suffix("")
        shutil.make_archive(str(archive), "zip", out / "students", name)
        # The numbers alone: the worked set's code would solve the sets for credit too.
        shutil.copy(out / "key" / "answers.csv", site / FOLDER / PRACTICE_KEY)


def _answers(worked: NotebookNode) -> dict[str, float]:
    return {
        f"{problem.removeprefix('problem-')}: {name}": value
        for problem, cells in by_exercise(worked.cells)
        for name, value in read_scraps(NotebookNode(cells=cells)).items()
    }


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("students", help="how many there are, or a file with one name a line")
    add("--problems", type=int, nargs="+", metavar="N", help="default: all")
    add("--secret", help="the same secret and name give the same data; default: a new one")
    add("--out", type=Path, default=Path("problem-sets"), help="a new folder; default: %(default)s")
    options = parser.parse_args(argv)
    try:
        names, notebook = read_roster(options.students), problem_set(options.problems)
        assignment, secret = (
            assignment_name(options.problems),
            options.secret or secrets.token_hex(12),
        )
        write(options.out, names, secret, notebook, assignment)
    except (ValueError, OSError) as error:
        sys.exit(f"No problem set was written: {error}")
    print(f"Give each student one folder of {options.out / 'students'}.")
    print(f"Keep {options.out / 'key'} to yourself. In nbgrader it is {assignment}.")


if __name__ == "__main__":
    main()
