"""Why an answer is wrong. A reason is given only if it fits the answer on every input tried."""

import inspect
import itertools
import operator
import sys
import time
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any

import numpy as np
import pandas as pd

from rholib.notebook import _patterns, _repairs
from rholib.notebook._exercise import Case, Exercise, Function, Run, call, has_floats
from rholib.notebook._values import agree, kind, numbers, text

_PATIENCE = 1.0  # seconds for each search among changed versions of the student's function
_ARRAYS: dict[str, Callable[[np.ndarray], Any]] = {
    "holds a NaN": lambda x: np.isnan(x).any(),
    "has only one entry": lambda x: x.shape == (1,),
    "is 0": lambda x: x.shape == () and x == 0,
    "has a negative value": lambda x: (x < 0).any(),
    "has not as many rows as columns": lambda x: x.ndim == 2 and len(x) != len(x.T),
    "has an even length": lambda x: x.ndim == 1 and len(x) % 2 == 0,
}
_RESULTS: dict[str, Callable[[np.ndarray], Any]] = {
    "is 0, or has nothing True in it": lambda x: not x.any(),
    "is True everywhere": lambda x: x.dtype == bool and x.all(),
    "holds a 0": lambda x: x.dtype != bool and not x.all(),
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
        pattern = next(self._pattern(self.runs), None)
        causes = [pattern or next(self._conditions(), None), next(self._repair(), None)]
        found = [*self._unread(), *filter(None, causes)]
        return found if any(causes) else [*found, *self._tendencies()]

    def _wrong_values(self) -> list[Run]:
        return [run for run in self.wrong if self.exercise.is_wrong(Run(run.case, run.value))]

    def _passes(self, function: Function, deadline: float) -> bool:
        limited = _limited(function, deadline)
        if any(self.exercise.is_wrong(call(limited, run.case)) for run in self.wrong[-2:]):
            return False
        return not self.exercise.failure(limited, self.expect)

    def _state(self) -> Iterator[str]:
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
        for name, quantity in _patterns.quantities(exercise).items():
            own[name] = lambda arguments, get=quantity: get(Case(arguments))  # type: ignore[misc]
        names, deadline = _repairs.global_data(self.function), time.monotonic() + _PATIENCE
        choices = [
            dict(zip(some, others, strict=True))
            for count in (1, 2)
            for some in itertools.combinations(names, count)
            for others in itertools.permutations(own, count)
        ]
        for is_alone, choice in itertools.product((True, False), choices):
            if time.monotonic() > deadline:
                return
            mended = _repairs.with_globals(self.function, {a: own[b] for a, b in choice.items()})
            used = " and ".join(f"`{name}` (now {text(space[name])})" for name in choice)
            instead = " and ".join(f"`{name}`" for name in choice.values())
            told = f"Your function uses the notebook's global variable {used}. With {instead} there"
            if is_alone and self._passes(mended, deadline):
                yield f"{told} instead, it passes. Work from the function's own arguments."
            elif not is_alone and exercise.exact and (left := self._like(mended, deadline)):
                yield f"{told} instead, one mistake is left: {left}"

    def _like(self, function: Function, deadline: float) -> str | None:
        limited = _limited(function, deadline)
        for words, mistake in self.exercise.mistakes:
            runs = (call(limited, case) for case in reversed(self.exercise.cases))
            if all(self._same(run, mistake) for run in runs):
                return words
        return None

    def _same(self, run: Run, mistake: Function) -> bool:
        other = call(mistake, run.case)
        if run.error or other.error:  # Python refuses the 0/0 for which NumPy gives NaN
            values = [numbers(each.value) for each in (run, other) if not each.error]
            return all(value is not None and not np.isfinite(value).all() for value in values)
        return agree(run.value, other.value, self.exercise.rtol)

    def _foreseen(self) -> Iterator[str]:
        exercise = self.exercise
        if exercise.exact and len(self.wrong) >= 2:
            for words, mistake in exercise.mistakes:
                if all(self._same(run, mistake) for run in reversed(self.runs)):
                    tried = f"On all {len(self.runs)} inputs tried"
                    yield f"{tried}, yours behaves like an answer with this mistake: {words}"
        elif self.failure.complaint and exercise.mistakes:
            yours, stop = self._measures(self.function)
            for words, mistake in exercise.mistakes:
                theirs, their_stop = self._measures(mistake)
                if (len(yours), stop) == (len(theirs), their_stop) and all(
                    agree(a, b, *close) for (a, close), (b, _) in zip(yours, theirs, strict=True)
                ):
                    yield f"In all that was measured, yours is like an answer with this mistake: {words}"

    def _measures(self, function: Function) -> tuple[list[tuple[Any, tuple[float, float]]], str]:
        """What the `check` section measures of a random answer, and the assert that stops it."""
        measures = []

        def note(*given: Any, rtol: float = 1e-6, atol: float = 0, **_: Any) -> None:
            measures.append((given[1], (rtol, atol)))

        return measures, str(self.exercise.script(function, note)[1])

    def _pattern(self, runs: list[Run]) -> Iterator[str]:
        exercise = self.exercise
        runs = [run for run in runs if not run.error and run.value is not None]
        if not exercise.exact or sum(not self._is_right(run) for run in runs) < 3:
            return
        if any(numbers(run.value) is None for run in runs):
            return
        runs = runs[::-1]  # a false pattern fails soonest on a large input
        tried = f"On all {len(runs)} inputs " + (
            "tried" if len(runs) == len(self.runs) else "for which it returns a value"
        )
        found = _patterns.relations(exercise, runs), _patterns.other_arguments(exercise, runs)
        yield from (_sentence(tried, words) for words in itertools.chain(*found))
        if isinstance(runs[0].case.right, tuple) and all(np.shape(r.value) == (2,) for r in runs):
            told = []
            for place, which in enumerate(("first", "second")):
                part = [
                    Run(Case(r.case.arguments, r.case.right[place]), np.asarray(r.value)[place])
                    for r in runs
                ]
                if all(map(self._is_right, part)):
                    told.append(f"the {which} of the pair is right")
                elif words := next(_patterns.relations(exercise, part), None):
                    told.append(f"in the {which} of the pair, {words}")
            if told:
                yield _sentence(tried, "; ".join(told))

    def _is_right(self, run: Run) -> bool:
        return not self.exercise.is_wrong(Run(run.case, run.value, run.error))

    def _conditions(self) -> Iterator[str]:
        """Which inputs it fails on."""
        exercise, wrong = self.exercise, self.wrong
        if not exercise.exact or not wrong:
            return
        function = _limited(self.function, time.monotonic() + _PATIENCE)

        def mended(others: Callable[[Case], Any]) -> bool:
            for run in wrong[::-1]:
                cases = [case for case in others(run.case) if case]
                if not cases or not all(self._is_right(call(function, case)) for case in cases):
                    return False
            return True

        given = wrong[-1].case.arguments
        floats = [place for place, argument in enumerate(given) if has_floats(argument)]
        fails = f"Of {len(self.runs)} inputs tried, it fails only where"
        if mended(lambda case: exercise.nudged(case, floats, ties=True)):
            yield (
                f"{fails} a value lies exactly on a boundary. Moved by a hair, those pass too. "
                "What should happen when the two sides of a comparison are equal?"
            )
        if mended(lambda case: exercise.nudged(case, floats)):
            yield f"{fails} values tie. With the ties broken by a hair, those pass too."
        features = {f"the right result {words}": (None, has) for words, has in _RESULTS.items()}
        named = list(zip(exercise.parameters, range(len(given)), strict=False))
        for words, (name, place) in itertools.product(_ARRAYS, named):
            if numbers(given[place]) is not None:
                features[f"`{name}` {words}"] = (place, _ARRAYS[words])  # type: ignore[assignment]
        for words, (at, has) in features.items():
            having = {
                id(run)
                for run in self.runs
                if has(np.asarray(run.case.right if at is None else run.case.arguments[at]))
            }
            is_telling = (
                len(wrong) >= max(3, 0.8 * len(having)) and len(self.runs) > len(having) + 9
            )
            if is_telling and having >= set(map(id, wrong)):
                yield f"{fails} {words}."
        for name, place in named:
            if place in floats and np.ndim(given[place]) == 1 and len(wrong) >= 10:
                if mended(lambda case: [exercise.solve(_sorted_by(case, place))]):  # noqa: B023
                    yield f"{fails} `{name}` is not in increasing order. Sorted, those pass too."

    def _unread(self) -> Iterator[str]:
        if inspect.isfunction(self.function) and isinstance(self.exercise.reference, FunctionType):
            needless = _repairs.unread_arguments(self.exercise.reference)
            for place in _repairs.unread_arguments(self.function):
                if place < len(self.exercise.parameters) and place not in needless:
                    name = self.function.__code__.co_varnames[place]
                    yield f"Your function never uses its argument `{name}`."

    def _repair(self) -> Iterator[str]:
        if inspect.isfunction(self.function):
            deadline = time.monotonic() + _PATIENCE
            for fault, function in _repairs.edited(self.function):
                if time.monotonic() > deadline:
                    return
                if self._passes(function, deadline + _PATIENCE):
                    yield f"One change is enough to pass: in {fault}."

    def _tendencies(self) -> Iterator[str]:
        wrong = [run for run in self._wrong_values() if not run.error]
        if self.exercise.exact and len(wrong) >= 3:
            if all(numbers(run.value) is not None for run in wrong):
                where = f"On all {len(wrong)} inputs where its value is wrong"
                for words in _patterns.tendencies(self.exercise, wrong):
                    yield _sentence(where, words)
        if not self.failure.error and self.failure.value is None:
            yield f"For this input no return gives a value. It should be {kind(self.failure.case.right)}."


def _sentence(opening: str, words: str) -> str:
    return f"{opening}, {words}{'' if words.endswith('?') else '.'}"


def _sorted_by(case: Case, place: int) -> list[Any]:
    """The tests in the order of one argument."""
    order = np.argsort(np.asarray(case.arguments[place]))
    return [
        (pd.Series(x.to_numpy()[order]) if isinstance(x, pd.Series) else x[order])
        if isinstance(x, np.ndarray | pd.Series) and x.shape == order.shape
        else x
        for x in case.arguments
    ]


def _limited(function: Function, deadline: float) -> Function:
    """Our changes to a student's code or input could make a loop endless."""

    def watch(frame: Any, event: str, _: object) -> Any:
        if frame.f_globals.get("__package__"):  # a library's code, which is not ours to stop
            return None
        if time.monotonic() > deadline:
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
