"""Each exercise's check refuses what is wrong, however slightly, and accepts what is right."""

import functools
import io
import tomllib
import warnings
from contextlib import redirect_stdout
from pathlib import Path

import pytest

from rholib.notebook import check_answer
from tests.book.mutants import mutants
from tools.chapters import chapter_names, checks_file, read_source
from tools.course.checks import read_tasks
from tools.course.definitions import definitions
from tools.course.exercises import stub

EQUIVALENT = tomllib.loads(Path(__file__).with_name("equivalent_mutants.toml").read_text("utf-8"))
MISSHAPEN = ["None", "'text'", "{}", "[[1, 2], [3]]", "0.123", "np.ones(37)", "np.ones((2, 3, 4))"]
MISSHAPEN += ["[right]", "(right, right, right)", "[None, None]"]
each_chapter = pytest.mark.parametrize("chapter", chapter_names())


class Marker:
    """Tries attempts at one task on the check that comes with the library."""

    def __init__(self, chapter, cells, name, task):
        self.chapter, self.name, self.answer = chapter, name, task.answer
        self.mistakes, self.others = task.mistakes, task.others
        code = [task.answer, task.cases, task.trials, *task.others, *(c for _, c in task.mistakes)]
        self.space = definitions(cells, "\n".join(["pd", *code]))

    def error(self, attempt):
        space = dict(self.space)
        with warnings.catch_warnings(action="ignore"), redirect_stdout(io.StringIO()):
            try:
                exec(attempt, space)
                check_answer(self.chapter, self.name, space)
            except Exception as error:
                return error
        return None


@functools.cache
def tasks(chapter):
    cells = read_source(chapter).cells
    return [Marker(chapter, cells, *pair) for pair in read_tasks(chapter, cells).items()]


def is_one_line(error):
    return hasattr(error, "_render_traceback_")


@each_chapter
def test_the_librarys_checks_are_those_of_the_exercises(chapter):
    path, text = checks_file(chapter)
    assert path.read_text(encoding="utf-8") == text, f"run: make notebooks CHAPTER={chapter}"


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("", "needs a section `# %% check: null_chance`"),
        ("# %% check: nul_chance\n", "check nul_chance fits no exercise"),
        ("# %% check: null_chance\n# %% mistake\n", "mistake +fits no exercise"),
    ],
)
def test_a_file_of_exercises_that_does_not_fit_is_refused(text, told, tmp_path, monkeypatch):
    monkeypatch.setattr("tools.course.checks.EXERCISES", tmp_path)
    (tmp_path / "oracle.py").write_text(text)
    with pytest.raises(ValueError, match=told):
        read_tasks("oracle", read_source("oracle").cells)


@each_chapter
def test_every_mutant_of_an_answer_fails_or_is_known_to_be_right(chapter):
    for task in tasks(chapter):
        assert task.error(task.answer) is None, task.name
        survivors = [change for change, code in mutants(task.answer) if not task.error(code)]
        groups = EQUIVALENT.get(task.name, [])
        listed = [change for group in groups if group["reason"] for change in group["mutants"]]
        assert sorted(survivors) == sorted(listed), task.name


def test_the_equivalent_mutants_belong_to_exercises():
    assert set(EQUIVALENT) <= {task.name for name in chapter_names() for task in tasks(name)}


@each_chapter
def test_a_right_answer_written_another_way_passes(chapter):
    for task in tasks(chapter):
        assert task.others, f"{task.name} needs a section `# %% another`"
        for attempt in task.others:
            assert task.error(attempt) is None, task.name


@each_chapter
def test_a_typical_mistake_is_told_in_one_line(chapter):
    for task in tasks(chapter):
        assert task.mistakes, f"{task.name} needs a section `# %% mistake: words`"
        for told, attempt in task.mistakes:
            error = task.error(attempt)
            assert is_one_line(error), f"{task.name}: {error!r}"
            assert told in str(error)


@each_chapter
def test_an_answer_of_the_wrong_shape_or_type_is_told_in_one_line(chapter):
    for task in tasks(chapter):
        for value in MISSHAPEN:
            wrapper = f"lambda *given, f={task.name}: (lambda right: {value})(f(*given))"
            error = task.error(f"{task.answer}\n{task.name} = {wrapper}")
            assert is_one_line(error), f"{task.name} returning {value}: {error!r}"
        assert isinstance(task.error(stub(task.answer)), NotImplementedError)


def test_the_mutants_are_of_every_kind():
    made = dict(mutants("def f(x, t):\n    return max(x[0] + 1.0, 0) <= t"))
    assert {"0 -> 1", "1.0 -> 1.5", "max -> min", "x[0] + 1.0 -> x[0]", "ignore t"} <= set(made)
    assert made["x[0] + 1.0 -> x[0] - 1.0"].endswith("return max(x[0] - 1.0, 0) <= t")
    assert any(code.endswith(" < t") for code in made.values())
