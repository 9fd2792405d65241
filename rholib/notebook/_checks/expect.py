"""Check a student's answer, and say what is wrong with it."""

import io
import json
import linecache
import logging
import traceback
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rholib._core.bundled import bundled
from rholib.notebook._checks.exercise import Exercise, Function, Run, call
from rholib.notebook._checks.reasons import Diagnosis
from rholib.notebook._checks.values import SHOWN_WHOLE, agree, first_difference, kind, numbers, text

_ENTRIES_IN_A_SENTENCE = 10


class _WrongAnswerError(AssertionError):
    def _render_traceback_(self) -> list[str]:
        """Jupyter shows this alone. A traceback would quote the check, with its right answer."""
        return [f"Not yet. {self}"]


def check_answer(chapter: str, function: str, variables: dict[str, Any]) -> None:
    """Try a student's function, found in the notebook's ``globals()``, on its exercise's cases.

    If it is wrong, an AssertionError shows a smallest input on which it fails, its value and the
    right one, and what can be found out about the cause. What the function prints is not shown.
    The cases come with the library, so that the notebook does not show them.
    """
    checks = json.loads((bundled("notebooks") / f"checks/{chapter}.json").read_text("utf-8"))
    lines = checks[function]
    if not callable(variables.get(function)):
        raise _WrongAnswerError(f"There is no function `{function}`. Run the cell that defines it.")
    with silence():
        judge(Exercise(function, lines, variables), variables[function])
    print(f"{function} is right.")


@contextmanager
def silence() -> Iterator[None]:
    """nbgrader gives no marks to a cell that writes to standard error, even if it passes."""
    logged = logging.root.manager.disable
    with warnings.catch_warnings(), redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        warnings.simplefilter("ignore")
        logging.disable()
        try:
            with np.errstate(all="ignore"):
                yield
        finally:
            logging.disable(logged)


def judge(exercise: Exercise, function: Function) -> None:
    failure = exercise.failure(function, compare)
    if failure is None:
        return
    if isinstance(failure.error, NotImplementedError):
        raise failure.error  # the stub, whose own words say what to do
    if not failure.complaint:
        smaller = (call(function, case) for case in exercise.smaller_cases(failure.case))
        failure = next(filter(exercise.is_wrong, smaller), failure)
    reasons = Diagnosis(exercise, function, failure, compare).reasons()
    raise _WrongAnswerError("\n".join([*_account(exercise, function, failure), *reasons]))


def _account(exercise: Exercise, function: Function, run: Run) -> Iterator[str]:
    """The input, what the answer did with it, and what is right."""
    case, names = run.case, exercise.parameters
    given = ", ".join(f"{a}={text(b)}" for a, b in zip(names, case.arguments, strict=False))
    yield f"Your function fails on this input:\n    {exercise.name}({case.code or given})"
    if run.error:
        yield f"    yours: stops with {type(run.error).__name__}: {run.error}"
        file = getattr(getattr(function, "__code__", None), "co_filename", "")
        frames = traceback.extract_tb(run.error.__traceback__)
        for line in [frame.lineno or 0 for frame in frames if frame.filename == file][-1:]:
            yield f"           in line {line}: {linecache.getline(file, line).strip()}".rstrip(": ")
    else:
        yield f"    yours: {text(run.value)}"
    if run.complaint:
        yield run.complaint[0].upper() + run.complaint[1:]
    elif case.right is not None:
        yield f"    right: {text(case.right) if exercise.exact else kind(case.right)}"
        if run.value is not None and not exercise.is_right(run):
            if numbers(run.value) is None or np.shape(run.value) != np.shape(case.right):
                yield f"The result should be {kind(case.right)}, but is {kind(run.value)}."
            elif exercise.exact and np.size(case.right) > SHOWN_WHOLE:
                yield f"It {first_difference(run.value, case.right, exercise.rtol, 1e-12)}"
    for place, after in run.changed.items():
        yield (
            f"Your function changes its argument `{names[place]}` in place, to {text(after)}. "
            "The caller still needs it, so work on a copy."
        )


def compare(what: str, answer: object, right: ArrayLike, **options: Any) -> None:
    """`expect` for a `check` section. One value that coincides is no ground to name a mistake."""
    options.pop("mistakes", None)
    expect(what, answer, right, **options)


def expect(
    what: str,
    answer: object,
    right: ArrayLike,
    *,
    mistakes: Mapping[str, ArrayLike] | None = None,
    rtol: float = 1e-6,
    atol: float = 0.0,
) -> None:
    """Raise an AssertionError that says what is wrong, unless `answer` agrees with `right`.

    Parameters
    ----------
    what : str
        What was computed, as the student would write it.
    answer : object
        The student's value.
    right : array_like
        A number, a truth value, or an array of either.
    mistakes : mapping, optional
        A message for each typical mistake, with the value to which that mistake leads.
    rtol, atol : float
        Tolerances, as in `numpy.allclose`.

    Examples
    --------
    >>> expect("fdp(2, 8)", 0.25, 0.25)
    >>> try:
    ...     expect("fdp(2, 8)", 4.0, 0.25, mistakes={"the ratio is upside down.": 4})
    ... except AssertionError as error:
    ...     print(error)
    fdp(2, 8): the ratio is upside down.
    """
    if answer is None:
        raise _WrongAnswerError(f"{what} is None. Does your function end with a return?")
    if agree(answer, right, rtol, atol):
        return
    for message, wrong in (mistakes or {}).items():
        if agree(answer, wrong, rtol, atol):
            raise _WrongAnswerError(f"{what}: {message}")
    values = numbers(answer)
    if values is None or values.shape != np.shape(right):
        raise _WrongAnswerError(f"{what} should be {kind(right)}, but is {kind(answer)}.")
    if values.size > _ENTRIES_IN_A_SENTENCE:
        raise _WrongAnswerError(f"{what} {first_difference(answer, right, rtol, atol)}")
    raise _WrongAnswerError(f"{what} should be {text(right)}, but is {text(answer)}.")
