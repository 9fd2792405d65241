"""One command gives each student other data, and the teacher a key that is right."""

import ast
import io
import os
import re
import warnings
from contextlib import redirect_stdout, suppress

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rholib.notebook._execute import execute_notebook
from tools.course import problems
from tools.course.exercises import by_exercise, for_grader, for_students, tags
from tools.site.downloads import WHEEL

pytestmark = pytest.mark.usefixtures("warm_kernel")

NAMES = ["Zoë 1", "s-2"]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    (folder / "roster.txt").write_text("\r\n".join([*NAMES, "", ""]), encoding="utf-8-sig")
    problems.main([str(folder / "roster.txt"), "--secret", "sesame", "--out", str(folder / "out")])
    return folder / "out"


def run(cells, space):
    with redirect_stdout(io.StringIO()):
        for cell in cells:
            if cell.cell_type == "code":
                exec(cell.source, space)
    plt.close("all")


def test_each_student_has_other_data_and_the_key_follows_it(out):
    key = pd.read_csv(out / "key" / "answers.csv", index_col="student")
    assert list(key.index) == NAMES and key.notna().all(axis=None)
    first, second = (out / "students" / name for name in NAMES)
    files = list(first.glob("*.csv"))
    assert len(files) == 13 == len({column.split(":")[0] for column in key})
    assert all(path.read_bytes() != (second / path.name).read_bytes() for path in files)
    for name in NAMES:
        p = pd.read_csv(out / "students" / name / "twelve.csv").p
        assert key.loc[name, "2: n_bh"] == np.sum(stats.false_discovery_control(p) <= 0.05)
        worked = nbformat.read(out / "key" / "worked" / f"{name}.ipynb", 4)
        assert worked.metadata.papermill.input_path == problems.NOTEBOOK


def test_a_student_gets_no_seed_no_truth_and_no_answer(out):
    folder = out / "students" / NAMES[0]
    assert {path.name for path in folder.iterdir() if path.suffix != ".csv"} == {
        problems.NOTEBOOK,
        WHEEL,
    }
    text = (folder / problems.NOTEBOOK).read_text(encoding="utf-8")
    seed = problems.seed_of(NAMES[0], "sesame")
    assert not re.findall(rf"{seed}|sesame|default_rng|SOLUTION|HIDDEN|<details|\.md\b", text)
    assert text.count("YOUR CODE HERE") == text.count("YOUR ANSWER HERE") == 13 and NAMES[0] in text


def test_the_students_notebook_runs_on_the_numbers_of_the_key(out):
    key = pd.read_csv(out / "key" / "answers.csv", index_col="student").loc[NAMES[0]]
    notebook = nbformat.read(out / "students" / NAMES[0] / problems.NOTEBOOK, 4)
    for cell in notebook.cells:
        if "answer" in tags(cell):
            cell.source = "\n".join(f"{name.split()[1]} = {value}" for name, value in key.items())
    executed = execute_notebook(notebook, cwd=out / "students" / NAMES[0])
    assert executed.cells[-1].metadata.papermill.status == "completed"


def test_the_hidden_tests_take_ones_own_numbers_and_refuse_a_neighbours(out, monkeypatch):
    key = pd.read_csv(out / "key" / "answers.csv", index_col="student")
    monkeypatch.chdir(out / "students" / NAMES[0])
    (_, opening), *questions = by_exercise(for_grader(problems.problem_set()).cells)
    own, copied = (
        {name.split()[1]: value for name, value in key.loc[who].items()} for who in NAMES
    )
    for _, cells in questions:
        marking = opening + [cell for cell in cells if "answer" not in tags(cell)]
        run(marking, dict(own))
        with pytest.raises(AssertionError):
            run(marking, dict(copied))


def test_whatever_the_seed_the_key_passes_its_checks_and_the_cases_vary(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = [cell for cell in problems.problem_set().cells if "parameters" not in tags(cell)]
    spaces = [{"seed": problems.seed_of(str(number), "sesame")} for number in range(12)]
    for space in spaces:
        run(cells, space)
    for case in ("share_up", "are_weak", "correlated", "invalid", "spread"):
        assert len({space[case] for space in spaces}) > 1, case


@pytest.mark.parametrize("number", range(1, 14))
def test_the_usual_wrong_method_does_not_earn_full_points(number, tmp_path, monkeypatch):
    """RHOLIB_SEEDS=300 measures the rate more closely."""
    monkeypatch.chdir(tmp_path)
    cells = problems.problem_set([number], with_mistakes=True).cells
    checks, mistakes = ([c for c in cells if kind in tags(c)] for kind in ("check", "mistake"))
    work = [cell for cell in cells[: cells.index(checks[0])] if "parameters" not in tags(cell)]
    seeds, lucky = int(os.environ.get("RHOLIB_SEEDS", "10")), np.zeros(len(mistakes))
    for student in range(seeds):
        space = {"seed": problems.seed_of(str(student), "millet")}
        run(work, space)
        run(checks, dict(space))
        for place, mistake in enumerate(mistakes):
            with suppress(AssertionError):
                run([mistake, *checks], dict(space))
                lucky[place] += 1
    print(f"problem {number}: full points in {lucky} of {seeds}")
    assert mistakes and lucky.max() < 0.02 * seeds


def test_a_check_cell_shows_no_value_and_writes_nothing(tmp_path, monkeypatch, capsys):
    """nbgrader gives no marks to a cell that warns, and takes a last value for partial credit."""
    monkeypatch.chdir(tmp_path)
    notebook, space = problems.problem_set(), {}
    for cell in for_students(notebook).cells:
        if "check" in tags(cell):
            assert all(isinstance(line, ast.Assert) for line in ast.parse(cell.source).body)
    for cell in notebook.cells:
        if "check" in tags(cell):
            with warnings.catch_warnings(action="error"):
                exec(compile(ast.Interactive(ast.parse(cell.source).body), "cell", "single"), space)
            assert tuple(capsys.readouterr()) == ("", "")
        else:
            run([cell], space)


def test_each_number_earns_its_own_point(out):
    key = pd.read_csv(out / "key" / "answers.csv", index_col="student")
    source = nbformat.read(out / "key" / "source" / "problem-set" / problems.NOTEBOOK, 4)
    paying = [c for c in source.cells if "check" in tags(c) and c.metadata.nbgrader.points]
    marked = [name for cell in paying for name in re.findall(r'expect\("(\w+)"', cell.source)]
    assert len(marked) == len(paying) and sorted(marked) == sorted(c.split()[1] for c in key)


def test_a_late_student_can_be_added_with_the_same_secret(out, tmp_path):
    (tmp_path / "roster.txt").write_text(NAMES[1])
    secret = (out / "key" / "secret.txt").read_text().strip()
    flags = ["--secret", secret, "--problems", "6", "--out", str(tmp_path / "again")]
    problems.main([str(tmp_path / "roster.txt"), *flags])
    assert (tmp_path / "again" / "key" / "source" / "problem-set-6").is_dir()
    [data] = (tmp_path / "again" / "students" / NAMES[1]).glob("*.csv")
    assert data.read_bytes() == (out / "students" / NAMES[1] / data.name).read_bytes()
    assert problems.seed_of(NAMES[1], "another") != problems.seed_of(NAMES[1], secret)


@pytest.mark.parametrize(
    ("roster", "flags", "told"),
    [
        (b"a\nA\n", [], "on the roster twice"),
        (b"../key\n", [], "cannot name a folder"),
        (b"\n", [], "at least one student"),
        ("é\n".encode("latin-1"), [], "not UTF-8"),
        (None, [], "neither a number of students nor a file"),
        (b"a\n", ["--problems", "14"], "no problem 14. They run from 1 to 13"),
        (b"a\n", ["--out", "."], "may hold a key"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(roster, flags, told, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if roster:
        (tmp_path / "roster.txt").write_bytes(roster)
    with pytest.raises(SystemExit, match=told):
        problems.main(["roster.txt", *flags])
    assert {path.name for path in tmp_path.iterdir()} <= {"roster.txt"}
