"""Why an answer is wrong. A reason is given only if it fits the answer on every input tried."""

import inspect
import itertools
import operator
import re
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any

import numpy as np

from rholib.notebook._checks import conditions, patterns, repairs
from rholib.notebook._checks.exercise import Case, Exercise, Function, Run, call
from rholib.notebook._checks.values import agree, numbers, text

_PATIENCE = 1.0  # seconds of computing for each search among changes to the student's function
_ERRORS = {
    "truth value of (an array with|a Series)": (
        "Python needs one True or False there, but got a whole array. `if`, `and`, `or`, `max` and "
        "`min` take single values. For arrays there are np.where, &, |, np.maximum and np.minimum."
    ),
    "not (be )?broadcast": "Two arrays there have shapes that do not fit together.",
    "^IndexError.*out of": "An index there lies beyond the end. Positions start at 0.",
    "zero-size array|empty sequence|argument is empty": "That takes a max or min of no values.",
    "^ZeroDivisionError": "The divisor there is 0 for this input.",
    "^NameError": "That name is neither an argument nor set in a cell that has been run.",
    "'NoneType'": "Something there is None, as is the result of a function with no return.",
    "positional argument": "A function is called with the wrong number of arguments.",
}


class Diagnosis:
    """The reasons for one answer that has failed."""

    def __init__(self, exercise: Exercise, function: Function, failure: Run, expect: Function):
        self.exercise, self.function, self.failure = exercise, function, failure
        self.expect = expect
        self.runs = [call(function, case) for case in exercise.cases]
        self.wrong = [run for run in self.runs if exercise.is_wrong(run)]

    def reasons(self) -> list[str]:
        if self.failure.changed and not self._wrong_values():
            return []
        if not self.failure.error and all(run.value is None for run in [self.failure, *self.runs]):
            return ["Does your function end with a return? To print a value is not to return it."]
        if sure := next(itertools.chain(self._state(), self._globals(), self._foreseen()), None):
            return [sure]
        found = next(self._pattern(), None) or next(self._hard_inputs(), None)
        causes = [cause for cause in (found, next(self._repair(), None)) if cause]
        return [*self._unread(), *(causes or itertools.islice(self._clues(), 3))]

    def _wrong_values(self) -> list[Run]:
        return [run for run in self.wrong if not self.exercise.is_right(run)]

    def _passes(self, function: Function, deadline: float) -> bool:
        limited = _limited(function, deadline)
        failed = self.wrong[-1:] + self.wrong[:1]
        if any(self.exercise.is_wrong(call(limited, run.case)) for run in failed):
            return False
        return not self.exercise.failure(limited, self.expect)

    def _state(self) -> Iterator[str]:
        if self.failure.complaint:
            return
        for run in [run for run in self.runs if numbers(run.value) is not None][-1:]:
            if not agree(call(self.function, run.case).value, run.value, 0, 0):
                yield from self._globals()
                yield (
                    "Called twice with the same input, your function gives two results. Either it "
                    "keeps something from an earlier call, or something in it is left to chance "
                    "that does not come from its arguments."
                )

    def _globals(self) -> Iterator[str]:
        """A global is the trouble only if the answer is better with an argument in its place."""
        if not inspect.isfunction(self.function):
            return
        exercise, space = self.exercise, self.function.__globals__
        own: dict[str, Callable[..., Any]] = {
            name: operator.itemgetter(place) for place, name in enumerate(exercise.parameters)
        }
        for name, quantity in patterns.quantities(exercise).items():
            own[name] = lambda arguments, get=quantity: get(Case(arguments))  # type: ignore[misc]
        names, deadline = repairs.global_data(self.function), time.process_time() + _PATIENCE
        choices = [
            dict(zip(some, others, strict=True))
            for count in (1, 2)
            for some in itertools.combinations(names, count)
            for others in itertools.permutations(own, count)
        ]
        for outcome, choice in itertools.product(
            (self._all, self._all_but_one, self._most), choices
        ):
            if time.process_time() > deadline:
                return
            mended = repairs.with_globals(self.function, {a: own[b] for a, b in choice.items()})
            is_count = all(
                isinstance(space[a], int) and b not in exercise.parameters
                for a, b in choice.items()
            )
            # A chance gain could point to the wrong argument, unless a length replaces a count.
            if (is_count or outcome != self._most) and (told := outcome(mended, deadline)):
                used = " and ".join(f"`{name}`{_now(space[name])}" for name in choice)
                instead = " and ".join(f"`{name}`" for name in choice.values())
                yield (
                    f"Your function uses the notebook's global variable {used}. "
                    f"With {instead} there instead, {told}"
                )

    def _all(self, function: Function, deadline: float) -> str | None:
        passes = self._passes(function, deadline)
        return "it passes. Work from the function's own arguments." if passes else None

    def _all_but_one(self, function: Function, deadline: float) -> str | None:
        limited = _limited(function, deadline)
        for words, mistake in self.exercise.mistakes if self.exercise.exact else []:
            runs = (call(limited, case) for case in reversed(self.exercise.cases))
            if all(self._same(run, mistake) for run in runs):
                return f"its results are those of one more mistake. Hint: {words}"
        return None

    def _most(self, function: Function, deadline: float) -> str | None:
        limited, before = _limited(function, deadline), set(map(id, self.wrong))
        left = {id(run) for run in self.runs if self.exercise.is_wrong(call(limited, run.case))}
        if len(before) >= 20 and left <= before and len(left) < len(before) / 2:
            return f"it fails on only {len(left)} of these inputs, and not on {len(before)}."
        return None

    def _same(self, run: Run, mistake: Function) -> bool:
        other = call(mistake, run.case)
        if run.error and other.error:
            return type(run.error) is type(other.error)
        if error := run.error or other.error:  # Python refuses the 0/0 for which NumPy gives NaN
            value = numbers(other.value if run.error else run.value)
            is_finite = value is None or np.isfinite(value).all()
            return isinstance(error, ZeroDivisionError) and not is_finite
        return agree(run.value, other.value, self.exercise.rtol)

    def _foreseen(self) -> Iterator[str]:
        exercise = self.exercise
        if exercise.exact and len(self.wrong) >= 2:
            for words, mistake in exercise.mistakes:
                if all(self._same(run, mistake) for run in reversed(self.runs)):
                    tried = f"On all {len(self.runs)} inputs tried"
                    yield f"{tried}, your results are those of a known mistake. Hint: {words}"
        elif self.failure.complaint and exercise.mistakes:
            yours, stop = self._measures(self.function)
            for words, mistake in exercise.mistakes:
                theirs, their_stop = self._measures(mistake)
                if (len(yours), stop) == (len(theirs), their_stop) and all(
                    agree(a, b, *close) for (a, close), (b, _) in zip(yours, theirs, strict=True)
                ):
                    yield f"These measurements are like those of a known mistake. Hint: {words}"

    def _measures(self, function: Function) -> tuple[list[tuple[Any, tuple[float, float]]], str]:
        """What the `check` section measures of a random answer, and the assert that stops it."""
        measures = []

        def note(*given: Any, rtol: float = 1e-6, atol: float = 0, **_: Any) -> None:
            measures.append((given[1], (rtol, atol)))

        return measures, str(self.exercise.script(function, note)[1])

    def _pattern(self) -> Iterator[str]:
        exercise = self.exercise
        runs = [run for run in self.runs if not run.error and run.value is not None]
        if not exercise.exact or sum(not exercise.is_right(run) for run in runs) < 3:
            return
        if any(numbers(run.value) is None for run in runs):
            yield from patterns.holders(runs, exercise.rtol)
            return
        runs = runs[::-1]  # a false pattern fails soonest on a large input
        tried = f"On all {len(runs)} inputs " + (
            "tried" if len(runs) == len(self.runs) else "for which it returns a value"
        )
        found = (
            patterns.relations(exercise, runs),
            patterns.other_arguments(exercise, runs),
            patterns.in_pairs(exercise, runs),
        )
        yield from (_sentence(tried, words) for words in itertools.chain(*found))

    def _hard_inputs(self) -> Iterator[str]:
        if self.exercise.exact and self.wrong:
            function = _limited(self.function, time.process_time() + 10 * _PATIENCE)
            yield from conditions.hard_inputs(self.exercise, function, self.runs, self.wrong)

    def _unread(self) -> Iterator[str]:
        if inspect.isfunction(self.function) and isinstance(self.exercise.reference, FunctionType):
            needless = repairs.unread_arguments(self.exercise.reference)
            for place in repairs.unread_arguments(self.function):
                if place < len(self.exercise.parameters) and place not in needless:
                    name = self.function.__code__.co_varnames[place]
                    yield f"Your function never uses its argument `{name}`."

    def _repair(self) -> Iterator[str]:
        if inspect.isfunction(self.function):
            deadline = time.process_time() + _PATIENCE
            others = [*patterns.quantities(self.exercise)]
            for change, function in repairs.edited(self.function, others, self._is_small()):
                if time.process_time() > deadline:
                    return
                if self._passes(function, deadline + _PATIENCE):
                    yield f"One change is enough to pass: {change}."

    def _is_small(self) -> bool:
        """Whether the answer's arrays could be squared in size without filling the memory."""
        if not self.exercise.exact or tracemalloc.is_tracing():
            return False
        tracemalloc.start()
        try:
            call(self.function, self.runs[-1].case)
            return tracemalloc.get_traced_memory()[1] < 50_000
        finally:
            tracemalloc.stop()

    def _clues(self) -> Iterator[str]:
        """What is true of the failures, where their cause was not found."""
        exercise, failure = self.exercise, self.failure
        if failure.error:
            yield from (
                told for key, told in _ERRORS.items() if re.search(key, repr(failure.error))
            )
        elif failure.value is None:
            yield "For this input, no return gives a value."
        wrong = [run for run in self._wrong_values() if numbers(run.value) is not None]
        if exercise.exact and len(wrong) >= 3:
            function = _limited(self.function, time.process_time() + 10 * _PATIENCE)
            yield from itertools.islice(conditions.easy_inputs(exercise, self.runs, self.wrong), 1)
            yield from itertools.islice(
                conditions.broken_symmetries(exercise, function, self.runs), 1
            )
            yield from itertools.islice(conditions.broken_rules(exercise, self.runs), 1)
            for words in patterns.tendencies(exercise, wrong):
                yield _sentence(f"On all {len(wrong)} inputs where its numbers are wrong", words)


def _now(value: object) -> str:
    return f" (now {text(value)})" if np.isscalar(value) else ""


def _sentence(opening: str, words: str) -> str:
    return f"{opening}, {words}{'' if words.endswith('?') else '.'}"


def _limited(function: Function, deadline: float) -> Function:
    """Our changes to a student's code or input could make a loop endless."""

    def watch(frame: Any, event: str, _: object) -> Any:
        if frame.f_globals.get("__package__"):  # a library's code, which is not ours to stop
            return None
        if time.process_time() > deadline:
            raise _OutOfTime
        return watch

    def limited(*arguments: Any) -> Any:
        before = sys.gettrace()
        sys.settrace(watch)
        try:
            return function(*arguments)
        except _OutOfTime:
            raise TimeoutError from None
        finally:
            sys.settrace(before)

    return limited


class _OutOfTime(BaseException):
    """No `except Exception` in a student's loop catches it."""
