"""A check shows where a wrong answer fails, says why, and says nothing that is false."""

import logging
import tomllib
from pathlib import Path

import numpy as np
import pytest

from rholib.notebook import check_answer
from rholib.notebook._checks.exercise import Exercise
from rholib.notebook._checks.expect import judge, silence
from tests.book.marking import run_cell, task_named
from tools.chapters import read_source
from tools.course.checks import complete_checks
from tools.course.definitions import definitions

WRONG = tomllib.loads(Path(__file__).with_name("wrong_answers.toml").read_text("utf-8"))
SIMES = "np.min(len(p) * np.sort(p) / np.arange(1, len(p) + 1))"


def told(name, body, before=""):
    """What the check says of a function with this body, among the chapter's parameters."""
    task = task_named(name)
    source = f"{task.answer.splitlines()[0]}\n    {body}\n{before}"
    space = run_cell(source, task.space | definitions(task.cells, source))
    with pytest.raises(AssertionError) as failure, silence():
        judge(task.exercise, space[name])
    return str(failure.value)


@pytest.mark.parametrize(
    ("name", "body", "reason"), [(name, *pair) for name, pairs in WRONG.items() for pair in pairs]
)
def test_a_mistake_that_nobody_foresaw_gets_its_reason(name, body, reason):
    message = told(name, body)
    assert reason in message and f"{name}(" in message
    assert "known mistake" not in message
    assert ("global" in message) == ("global" in reason or "one more" in reason)


def test_the_smallest_input_is_shown_with_both_values():
    lines = told("simes", f"return {SIMES} if len(p) < 3 else 2").splitlines()
    p = eval(lines[1], {"simes": lambda p: np.array(p)})
    assert len(p) == 3
    assert lines[2:4] == ["    yours: 2", f"    right: {eval(SIMES, {'np': np, 'p': p}):.7g}"]


def test_an_exception_is_shown_with_the_students_line():
    message = told("simes", "ranked = np.sort(p)\n    return ranked[len(p)]")
    assert "stops with IndexError" in message and "in line 3: return ranked[len(p)]" in message
    assert "right: " in message and "beyond the end" in message


def test_a_mistake_is_not_named_for_values_that_only_coincide():
    bonferroni = "len(p) * np.min(p)"
    assert "Bonferroni" in told("simes", f"return {bonferroni}")
    assert "Bonferroni" not in told("simes", f"return {bonferroni} if len(p) < 9 else 0.5")


def test_a_factor_is_not_named_unless_it_holds_at_every_size():
    assert "factor" not in told("simes", f"return {SIMES} * min(len(p), 4)")


@pytest.mark.parametrize("wrongly", [f"{SIMES} / 3", "np.median(p)", "p[len(p)]"])
def test_a_harmless_global_is_not_blamed(wrongly):
    assert "global" not in told("simes", f"return min({wrongly}, CAP)", before="CAP = 1")


def test_the_search_leaves_the_notebooks_variables_as_they_were():
    space = run_cell(f"m = 50\ndef simes(p): return m / len(p) * {SIMES}", {"np": np})
    before = dict(space)
    with pytest.raises(AssertionError, match="global variable `m`"):
        check_answer("mwas", "simes", space)
    assert space == before


def test_a_change_that_makes_a_loop_endless_is_given_up(monkeypatch):
    monkeypatch.setattr("rholib.notebook._checks.reasons._PATIENCE", 0.1)
    body = f"k = 0\n    while k < 1:\n        k = k + 1\n    return 3 * {SIMES}"
    assert "times 3" in told("simes", body)


def test_a_right_answer_passes_in_silence_whatever_it_prints(capfd, caplog, recwarn):
    noise = "print(1); print(2, file=sys.stderr); warnings.warn('3'); logging.warning('4')"
    source = f"import logging, sys, warnings\ndef simes(p):\n    {noise}\n    return {SIMES}"
    check_answer("mwas", "simes", run_cell(source, {"np": np}))
    assert tuple(capfd.readouterr()) == ("simes is right.\n", "")
    assert not caplog.records and not recwarn.list
    logging.warning("heard again")
    assert caplog.records


def test_a_students_names_do_not_break_the_check(capsys):
    source = "max = norm = 3\ndef storey_estimate(p, tau):\n"
    source += "    return np.clip(1 - np.mean(p >= tau) / (1 - tau), 0, 1)"
    check_answer("data-driven", "storey_estimate", run_cell(source, {"np": np}))
    assert capsys.readouterr().out == "storey_estimate is right.\n"


def test_a_function_that_is_not_defined_yet_is_asked_for():
    with pytest.raises(AssertionError, match="no function `simes`"):
        check_answer("mwas", "simes", {})


def test_a_heading_may_quote_a_message_and_a_lone_value_names_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("tools.course.checks.EXERCISES", tmp_path)
    (tmp_path / "mwas.py").write_text(
        "# %% check: simes\n"
        'expect("x", simes(np.array([0.2, 0.3])), 0.3, mistakes={"a first slip.": 0.2, "no.": 7})\n'
        "# %% trials\n[(rng.random(k),) for k in (1, 3)]\n"
        "# %% mistake: first slip\ndef simes(p): return p.min()\n"
        "# %% check: lists_by_rank\n"
    )
    exercise = Exercise("simes", complete_checks("mwas", read_source("mwas").cells)["simes"], {})
    with pytest.raises(AssertionError, match="Hint: a first slip"), silence():
        judge(exercise, lambda p: p.min())
    with pytest.raises(AssertionError, match="you return 7") as failure, silence():
        judge(exercise, lambda p: 7)
    assert "no." not in str(failure.value)
