"""On which inputs an answer fails, found by comparing inputs and by changing them."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rholib.notebook._checks.exercise import Case, Exercise, Function, Run, call, has_floats
from rholib.notebook._checks.values import agree, numbers

Test = Callable[[np.ndarray], Any]
_HARD_ARGUMENTS: dict[str, Test] = {
    "holds a NaN": lambda x: np.isnan(x).any(),
    "has only one entry": lambda x: x.shape == (1,),
    "is 0": lambda x: x.shape == () and x == 0,
    "has a negative value": lambda x: (x < 0).any(),
    "has more or fewer rows than columns": lambda x: x.ndim == 2 and len(x) != len(x.T),
    "has an even length": lambda x: x.ndim == 1 and len(x) % 2 == 0,
}
_HARD_RESULTS: dict[str, Test] = {
    "has nothing True in it": lambda x: x.dtype == bool and not x.any(),
    "is True everywhere": lambda x: x.dtype == bool and x.all(),
    "is 0": lambda x: x.dtype != bool and not x.any(),
    "holds a 0": lambda x: x.dtype != bool and not x.all(),
}
_EASY_ARGUMENTS: dict[str, Test] = {
    "is 0": lambda x: x.shape == () and x == 0,
    "is 1": lambda x: x.shape == () and x == 1,
    "has only one row": lambda x: x.ndim == 2 and len(x) == 1,
    "has no negative value": lambda x: not (x < 0).any(),
    "is True everywhere": lambda x: x.dtype == bool and x.all(),
    "is False everywhere": lambda x: x.dtype == bool and not x.any(),
}
_SYMMETRIES: dict[str, Callable[[Any], Any]] = {
    "the order of {} is reversed": lambda x: x[::-1],
    "every value in {} changes its sign": lambda x: -x,
    "every value in {} is doubled": lambda x: 2 * x,
    "1 is added to every value in {}": lambda x: x + 1,
}


def _arrays(exercise: Exercise, case: Case) -> dict[int, str]:
    pairs = enumerate(zip(exercise.parameters, case.arguments, strict=False))
    return {place: f"`{name}`" for place, (name, value) in pairs if numbers(value) is not None}


def _having(runs: list[Run], test: Test, place: int | None) -> set[int]:
    values = (run.case.right if place is None else run.case.arguments[place] for run in runs)
    return {id(run) for run, value in zip(runs, values, strict=True) if test(np.asarray(value))}


def hard_inputs(
    exercise: Exercise, function: Function, runs: list[Run], wrong: list[Run]
) -> Iterator[str]:
    """What all the inputs on which it fails have in common."""

    def mended(others: Callable[[Case], Iterable[Case | None]]) -> bool:
        for run in reversed(wrong):
            cases = [case for case in others(run.case) if case]
            if not cases or not all(exercise.is_right(call(function, case)) for case in cases):
                return False
        return True

    given, names = wrong[-1].case.arguments, _arrays(exercise, wrong[-1].case)
    floats = [place for place in names if has_floats(given[place])]
    fails = f"Of {len(runs)} inputs tried, it fails only where"
    if mended(lambda case: exercise.nudged(case, floats, ties=True)):
        yield (
            f"{fails} a value lies exactly on a boundary. Moved by a hair, those pass too. "
            "What should happen when the two sides of a comparison are equal?"
        )
    if mended(lambda case: exercise.nudged(case, floats)):
        yield f"{fails} values tie. With the ties broken by a hair, those pass too."
    groups = {f"the right result {a}": _having(runs, b, None) for a, b in _HARD_RESULTS.items()}
    for (words, test), place in itertools.product(_HARD_ARGUMENTS.items(), names):
        groups[f"{names[place]} {words}"] = _having(runs, test, place)
    for words, group in groups.items():
        is_telling = len(wrong) >= max(3, 0.8 * len(group)) and len(runs) - len(group) >= 10
        if is_telling and group >= set(map(id, wrong)):
            yield f"{fails} {words}."
    for place in floats:
        is_telling = np.ndim(given[place]) == 1 and len(wrong) >= 10
        if is_telling and mended(lambda case: [exercise.solve(_sorted_by(case, place))]):  # noqa: B023
            yield f"{fails} {names[place]} is not in increasing order. Sorted, those pass too."


def _sorted_by(case: Case, place: int) -> list[Any]:
    """The tests in the order of one argument."""
    order = np.argsort(np.asarray(case.arguments[place]))
    return [
        (pd.Series(x.to_numpy()[order]) if isinstance(x, pd.Series) else x[order])
        if isinstance(x, np.ndarray | pd.Series) and x.shape == order.shape
        else x
        for x in case.arguments
    ]


def easy_inputs(exercise: Exercise, runs: list[Run], wrong: list[Run]) -> Iterator[str]:
    """A kind of input on which it never fails, though it mostly fails on the others."""
    names = _arrays(exercise, wrong[-1].case)
    groups = {
        f"{names[place]} {words}": _having(runs, test, place)
        for (words, test), place in itertools.product(_EASY_ARGUMENTS.items(), names)
    }
    for a, b in itertools.combinations(names, 2):
        groups[f"{names[a]} and {names[b]} are equally long"] = {
            id(r) for r in runs if np.shape(r.case.arguments[a]) == np.shape(r.case.arguments[b])
        }
    for words, group in groups.items():
        is_telling = len(group) >= 10 and len(wrong) >= 0.4 * (len(runs) - len(group))
        is_trivial = not any(np.any(run.case.right) for run in runs if id(run) in group)
        if is_telling and not is_trivial and group.isdisjoint(map(id, wrong)):
            yield f"It is right on all {len(group)} inputs tried where {words}."


def broken_rules(exercise: Exercise, runs: list[Run]) -> Iterator[str]:
    """A rule that every right result keeps, and some of the student's break."""
    runs = [run for run in runs if numbers(run.value) is not None]
    runs = [run for run in runs if np.shape(run.value) == np.shape(run.case.right)]
    rules: dict[str, Callable[[np.ndarray, Case], Any]] = {
        "lies between 0 and 1": lambda x, _: np.all((x >= -1e-9) & (x <= 1 + 1e-9)),
        "is not negative": lambda x, _: np.all(x >= -1e-9),
    }
    for place, name in _arrays(exercise, runs[-1].case).items() if runs else []:
        if all(np.shape(r.case.arguments[place]) == np.shape(r.case.right) != () for r in runs):
            words = "never gives a test a larger value than one whose {} is as large or larger"
            sign = 1
            if np.asarray(runs[-1].case.right).dtype == bool:
                words, sign = (
                    "rejects a test only with all those whose {} is as small or smaller",
                    -1,
                )
            rules[words.format(name)] = partial(_is_monotone, place=place, sign=sign)
    for words, keeps in rules.items():
        if len(runs) >= 30 and all(keeps(np.asarray(r.case.right, float), r.case) for r in runs):
            values = [(numbers(run.value), run.case) for run in runs]
            breaks = sum(x is not None and not keeps(x, case) for x, case in values)
            if breaks >= 3:
                yield (
                    f"On all {len(runs)} inputs, the right result {words}. "
                    f"Yours breaks that rule on {breaks}."
                )


def _is_monotone(values: np.ndarray, case: Case, place: int, sign: int) -> bool:
    x, y = np.asarray(case.arguments[place], float).ravel(), sign * values.ravel()
    return not np.any((x[:, None] <= x) & (y[:, None] > y + 1e-9))


def broken_symmetries(exercise: Exercise, function: Function, runs: list[Run]) -> Iterator[str]:
    """A change of the input that leaves the right result as it is, but not the student's."""
    runs = [run for run in runs[-20:] if numbers(run.value) is not None]
    if len(runs) < 10:
        return
    given, names = runs[-1].case.arguments, _arrays(exercise, runs[-1].case)
    arrays = [place for place in names if isinstance(given[place], np.ndarray)]
    choices = [[place] for place in arrays] + [arrays] * (len(arrays) > 1)
    for (words, change), places in itertools.product(_SYMMETRIES.items(), choices):
        if "order" not in words and not all(has_floats(given[place]) for place in places):
            continue
        differs = 0
        for run in runs:
            other = exercise.solve(
                run.case.but({at: change(run.case.arguments[at]) for at in places})
            )
            if not other or not agree(other.right, run.case.right, 1e-9):
                break
            differs += not agree(call(function, other).value, run.value, exercise.rtol)
        else:
            if differs >= 3:
                changed = words.format(" and ".join(names[place] for place in places))
                yield (
                    f"Your result can change when {changed}. "
                    f"The right one did not, in {len(runs)} tries."
                )
