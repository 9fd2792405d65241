"""Each exercise's check refuses what is wrong, however slightly, and accepts what is right."""

import tomllib
from pathlib import Path

import pytest

from tests.book.marking import tasks
from tests.book.mutants import mutants
from tools.chapters import chapter_names, checks_file, read_source
from tools.course.checks import read_tasks
from tools.course.exercises import stub

EQUIVALENT = tomllib.loads(Path(__file__).with_name("equivalent_mutants.toml").read_text("utf-8"))
MISSHAPEN = ["None", "'text'", "{}", "[[1, 2], [3]]", "0.123", "np.ones(37)", "np.ones((2, 3, 4))"]
MISSHAPEN += ["[right]", "(right, right, right)", "[None, None]"]
each_chapter = pytest.mark.parametrize("chapter", chapter_names())


@pytest.fixture(autouse=True)
def _no_search_for_repairs(monkeypatch):
    """It is slow, and test_reasons.py tries it."""
    monkeypatch.setattr("rholib.notebook._checks.repairs.edited", lambda *_: [])


def has_no_traceback(error):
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
        survivors = [change for change, code in mutants(task.answer) if task.passes(code)]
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
def test_a_typical_mistake_is_told_without_a_traceback(chapter):
    for task in tasks(chapter):
        assert task.mistakes, f"{task.name} needs a section `# %% mistake: words`"
        for told, attempt in task.mistakes:
            error = task.error(attempt)
            assert has_no_traceback(error), f"{task.name}: {error!r}"
            assert told in str(error), task.name
            others = {words for words, _ in task.exercise.mistakes if told not in words}
            assert not [words for words in others if words in str(error)], task.name


@each_chapter
def test_an_answer_of_the_wrong_shape_or_type_is_told_without_a_traceback(chapter, monkeypatch):
    for task in tasks(chapter):
        monkeypatch.setattr(task.exercise, "cases", task.exercise.cases[::5])  # for speed
        for value in MISSHAPEN:
            wrapper = f"lambda *given, f={task.name}: (lambda right: {value})(f(*given))"
            error = task.error(f"{task.answer}\n{task.name} = {wrapper}")
            assert has_no_traceback(error), f"{task.name} returning {value}: {error!r}"
            assert f"{task.name}(" in str(error) and "known mistake" not in str(error)
        assert isinstance(task.error(stub(task.answer)), NotImplementedError)


def test_the_mutants_are_of_every_kind():
    made = dict(mutants("def f(x, t):\n    return max(x[0] + 1.0, 0) <= t"))
    assert {"0 -> 1", "1.0 -> 1.5", "max -> min", "x[0] + 1.0 -> x[0]", "ignore t"} <= set(made)
    assert made["x[0] + 1.0 -> x[0] - 1.0"].endswith("return max(x[0] - 1.0, 0) <= t")
    assert any(code.endswith(" < t") for code in made.values())


@pytest.mark.parametrize("operator", ["@", "//", "%"])
def test_any_operator_has_mutants(operator):
    assert f"a {operator} b -> a" in dict(mutants(f"def f(a, b):\n    return a {operator} b"))
