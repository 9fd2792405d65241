"""An exercise's inputs, from small to large, and what a function does with them."""

import builtins
import copy
import inspect
import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rholib.notebook._checks.values import agree, numbers, text

Function = Callable[..., Any]
_SIZES = (1, 2, 3, 4, 6, 2, 3, 9)
_CHANGEABLE = (np.ndarray, pd.Series, pd.DataFrame, list)


@dataclass
class Case:
    """One input, and the reference answer's value."""

    arguments: tuple[Any, ...]
    right: Any = None
    drawn: tuple[Any, ...] = ()  # the arguments before they were rounded
    code: str = ""  # how the arguments were written, if they were
    on_edge: bool | None = None  # found out when it is first needed

    def but(self, others: dict[int, Any]) -> tuple[Any, ...]:
        """The arguments, with others in some places."""
        return tuple(others.get(place, own) for place, own in enumerate(self.arguments))

    @cached_property
    def size(self) -> tuple[int, int]:
        counts = [argument for argument in self.arguments if isinstance(argument, int)]
        return sum(np.size(argument) for argument in self.arguments), sum(counts)


@dataclass
class Run:
    """What a function did with one case."""

    case: Case
    value: Any = None
    error: Exception | None = None
    changed: dict[int, Any] = field(default_factory=dict)  # arguments, as it left them
    complaint: str = ""  # from the exercise's `check` section


def call(function: Function, case: Case) -> Run:
    given = copied(case.arguments)
    try:
        value = function(*given)
    except Exception as error:
        return Run(case, error=error)
    changed = {
        place: after
        for place, (before, after) in enumerate(zip(case.arguments, given, strict=True))
        if isinstance(before, _CHANGEABLE)
        and not agree(before, after, 0, 0)
        and numbers(before) is not None
    }
    # A function may return the same list each time, and add to it later.
    return Run(case, copied([value])[0], changed=changed)


def copied(values: Sequence[Any]) -> tuple[Any, ...]:
    def own(value: Any) -> Any:
        if isinstance(value, np.random.Generator):
            return copy.deepcopy(value)
        return value.copy() if isinstance(value, _CHANGEABLE) else value

    return tuple(map(own, values))


def has_floats(value: object) -> bool:
    is_numeric = isinstance(value, float | np.ndarray | pd.Series)
    return is_numeric and np.asarray(value).dtype == float


class Exercise:
    """The check of one function, from the lines that tools/course/checks.py wrote for it."""

    def __init__(self, name: str, lines: list[str], variables: dict[str, Any]) -> None:
        # A student's variable called `max` or `sum` must not break the reference answer.
        self._space = {key: value for key, value in variables.items() if not hasattr(builtins, key)}
        exec(compile("\n".join(lines), "<check>", "exec"), self._space)
        self.name = name
        self.reference: Function = self._space[name]
        self.parameters = list(inspect.signature(self.reference).parameters)
        self.mistakes: list[tuple[str, Function]] = self._space["_mistakes"]
        settings = self._space["_settings"]
        self.rtol: float = settings["rtol"]
        self.exact: bool = settings["exact"]  # whether only the reference's values are right
        self._count: int = settings["count"]

    @cached_property
    def cases(self) -> list[Case]:
        """The trials, and the inputs that the `check` section chose."""
        cases = list(self._solved(self._draw(_SIZES, self._count, seed=0)))
        if self.exact:
            chosen = self.script(self.reference, lambda *_, **__: None)[0]
            cases = [Case(run.case.arguments, run.value) for run in chosen] + cases
        # A function as an argument can be shown only by the code that made it.
        shown = [case for case in cases if case.code or not any(map(callable, case.arguments))]
        return sorted(shown or cases, key=lambda case: case.size)

    @cached_property
    def _small_cases(self) -> list[Case]:
        return sorted(self._draw((1, 2, 3), self._count, seed=1), key=lambda case: case.size)

    def smaller_cases(self, than: Case) -> Iterator[Case]:
        return self._solved([case for case in self._small_cases if case.size < than.size])

    def _draw(self, sizes: Sequence[int], count: int, seed: int) -> list[Case]:
        rng, cases = np.random.default_rng(seed), dict[str, Case]()
        for size in itertools.islice(itertools.cycle(sizes), count):
            for trial in self._space["_trials"](rng, size):
                if isinstance(trial, str):
                    if trial not in cases:
                        cases[trial] = Case(eval(f"({trial},)", self._space), code=trial)
                else:
                    case = Case(tuple(map(_rounded, trial)), drawn=trial)
                    cases.setdefault(", ".join(map(text, case.arguments)), case)
            if len(cases) >= count:
                break
        return list(cases.values())

    def _solved(self, cases: list[Case]) -> Iterator[Case]:
        for case in cases:
            if solved := self.solve(case.arguments):
                case.right = solved.right
                yield case

    def solve(self, arguments: Sequence[Any]) -> Case | None:
        """None if the input is no valid one, as when it makes the reference divide by zero."""
        with suppress(ArithmeticError, LookupError, TypeError, ValueError):
            with np.errstate(divide="raise", invalid="raise"):
                right = self.reference(*copied(arguments))
            return Case(tuple(arguments), right)
        return None

    def nudged(self, case: Case, places: list[int], ties: bool = False) -> Iterator[Case | None]:
        """The case with these arguments moved by a hair, either way. With `ties`, those stay."""
        rng = np.random.default_rng(0)
        for _ in range(2 if places else 0):
            steps = {
                at: rng.uniform(-1, 1, () if ties else np.shape(case.arguments[at]))
                for at in places
            }
            for hair in (1e-8, -1e-8):
                moved = {at: case.arguments[at] * (1 + hair * step) for at, step in steps.items()}
                yield self.solve(case.but(moved))

    def is_wrong(self, run: Run) -> bool:
        if run.error or run.changed:
            return True
        if not self.exact:
            if (right := numbers(run.case.right)) is None:
                return not isinstance(run.value, type(run.case.right))
            return getattr(numbers(run.value), "shape", None) != right.shape
        return not agree(run.value, run.case.right, self.rtol) and not self._is_toss_up(run)

    def is_right(self, run: Run) -> bool:
        """Whether the value is right, whatever became of the arguments."""
        return not self.is_wrong(Run(run.case, run.value, run.error))

    def _is_toss_up(self, run: Run) -> bool:
        """Whether our rounding put the input on a threshold, where rounding error decides."""
        case, value = run.case, numbers(run.value)
        if value is None or value.shape != np.shape(case.right):
            return False
        if case.on_edge is None:
            rounded = [
                place
                for place, drawn in enumerate(case.drawn)
                if has_floats(drawn) and not agree(drawn, case.arguments[place], 1e-12)
            ]
            case.on_edge = any(
                near and not agree(near.right, case.right, self.rtol, 1e-6)
                for near in self.nudged(case, rounded)
            )
        return case.on_edge

    def script(self, function: Function, expect: Function) -> tuple[list[Run], Exception | None]:
        """Run the `check` section. Return the calls that it made, and what stopped it."""
        runs: list[Run] = []

        def recorded(*arguments: Any) -> Any:
            runs.append(run := Run(Case(copied(arguments))))
            try:
                run.value = function(*arguments)
            except Exception as error:
                run.error = error
                raise
            return run.value

        self._space["expect"] = expect
        try:
            self._space["_check"](recorded)
        except Exception as error:
            return runs, error
        return runs, None

    def failure(self, function: Function, expect: Function) -> Run | None:
        """The first run that is wrong, from the smallest input on."""
        for case in self.cases:
            if self.is_wrong(run := call(function, case)):
                return run
        runs, error = self.script(function, expect)
        if error is None:
            return None
        if not runs:
            raise error
        if not runs[-1].error:
            is_told = isinstance(error, AssertionError)
            runs[-1].complaint = str(error) if is_told else f"The check cannot use this: {error}"
        return runs[-1]


def _rounded(value: Any) -> Any:
    """Two significant digits, so that a student can follow the input by hand."""
    if not has_floats(value):
        return value
    short = [float(f"{x:.2g}") if float(f"{x:.4g}") != x else x for x in np.ravel(value).tolist()]
    if isinstance(value, pd.Series):
        return pd.Series(short, index=value.index)
    return np.reshape(short, np.shape(value)) if np.ndim(value) else short[0]
