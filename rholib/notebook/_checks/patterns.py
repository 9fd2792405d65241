"""How wrong values relate to the right ones. Each sentence holds on all the runs given."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rholib.notebook._checks.exercise import Case, Exercise, Run
from rholib.notebook._checks.values import agree, numbers, text

Quantity = Callable[[Case], Any]
Relation = Callable[[np.ndarray, np.ndarray], tuple[Any, Any]]  # two sides that must agree

# In these tables, y is yours and r is right.
_OF_DECISIONS: dict[str, Relation] = {
    "you return the positions of the True entries, and not True or False for each test": (
        lambda y, r: (np.sort(y), np.flatnonzero(r))
    ),
    "you return how many are True, and not True or False for each test": lambda y, r: (y, r.sum()),
    "True and False are the wrong way round": lambda y, r: (y, 1 - r),
}
_OF_ARRAYS: dict[str, Relation] = {
    "the values are right, but have an extra axis": lambda y, r: (y.squeeze(), r.squeeze()),
    "the values are right, but rows and columns are swapped": lambda y, r: (y.T, r),
    "the values are right, but flattened into one row": lambda y, r: (y, r.ravel()),
    "the values are right, but in reverse order": lambda y, r: (y[::-1], r),
    "the values are right, but sorted, and not in the order asked for": lambda y, r: (
        y,
        np.sort(r),
    ),
    "the values are right, but sorted from the largest down": lambda y, r: (y[::-1], np.sort(r)),
    "the values are right, but in the wrong order": lambda y, r: (np.sort(y), np.sort(r)),
    "the first entry is missing": lambda y, r: (y, r[1:]),
    "the last entry is missing": lambda y, r: (y, r[:-1]),
    "there is an extra entry at the start": lambda y, r: (y[1:], r),
    "there is an extra entry at the end": lambda y, r: (y[:-1], r),
    "you return only the first entry of the right result": lambda y, r: (y, r[0]),
    "you return only the last entry of the right result": lambda y, r: (y, r[-1]),
    "you return too much: only the first entry of yours is wanted": lambda y, r: (y[0], r),
    "you return too much: only the last entry of yours is wanted": lambda y, r: (y[-1], r),
    "the right values are there, but the NaNs are left out": lambda y, r: (y, r[~np.isnan(r)]),
    "the right values are there, but the zeros are left out": lambda y, r: (y, r[r != 0]),
    "you return each right value only once, without repeats": lambda y, r: (y, np.unique(r)),
    "you return single terms, whose running total is right": lambda y, r: (y.cumsum(), r),
    "you return a running total of the right values": lambda y, r: (y, r.cumsum()),
}
_OF_NUMBERS: dict[str, Relation] = {
    "the sign is wrong: yours is minus the right value": lambda y, r: (y, -r),
    "the sign is lost: yours is the absolute value of the right one": lambda y, r: (y, abs(r)),
    "yours is the complement: 1 minus the right value": lambda y, r: (y, 1 - r),
    "yours is upside down: 1 over the right value": lambda y, r: (y, 1 / r),
    "yours is the square of the right value": lambda y, r: (y, r**2),
    "yours is the square root of the right value": lambda y, r: (y, np.sqrt(r)),
    "yours is the logarithm of the right value": lambda y, r: (y, np.log(r)),
    "yours is the odds, r / (1 - r), of the right value r": lambda y, r: (y, r / (1 - r)),
    "yours would be right if it were capped at 1": lambda y, r: (np.minimum(y, 1), r),
    "yours would be right if negative values became 0": lambda y, r: (np.maximum(y, 0), r),
    "yours is the right value capped at 1, and it needs no cap": lambda y, r: (y, np.minimum(r, 1)),
    "yours is 0 where the right value is negative": lambda y, r: (y, np.maximum(r, 0)),
    "yours is right, except for NaN where 0 is right. Is there a 0/0?": (
        lambda y, r: (np.where(np.isnan(y), 0, y), r)
    ),
    "yours would be right if it were rounded up": lambda y, r: (np.ceil(y), r),
    "yours is the right value without its decimals, as in an array of integers": (
        lambda y, r: (y, np.trunc(r))
    ),
    "yours is right only to a few decimals. Do not round": (
        lambda y, r: (y, next((r.round(d) for d in range(5) if agree(y, r.round(d), 1e-12)), r))
    ),
}
_SUMMARIES: dict[str, Callable[..., Any]] = {
    "sum": np.sum,
    "mean": np.mean,
    "smallest": np.min,
    "largest": np.max,
}
_OTHER_ARGUMENTS: dict[str, Callable[[Any], Any]] = {
    "the opposite of `{}`": lambda x: ~x,
    "`1 - {}`": lambda x: 1 - x,
    "`-{}`": lambda x: -x,
    "`abs({})`": abs,
    "`{} + 1`": lambda x: x + 1,
    "`{} - 1`": lambda x: x - 1,
    "`2 * {}`": lambda x: 2 * x,
    "`{} / 2`": lambda x: x / 2,
    "the square of `{}`": lambda x: x**2,
    "the square root of `{}`": np.sqrt,
    "`1 / {}`": lambda x: 1 / x,
    "`{}` with rows and columns swapped": np.transpose,
    "a sorted `{}`": np.sort,
    "`{}` backwards": lambda x: x[::-1],
}


def always(runs: list[Run], sides: Callable[[Run], tuple[Any, Any]], rtol: float) -> bool:
    try:
        return all(agree(*sides(run), rtol) for run in runs)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        return False


def quantities(exercise: Exercise) -> dict[str, Quantity]:
    """The numbers among the arguments, and the lengths of the arrays."""
    found: dict[str, Quantity] = {}

    def add(name: str, place: int, axis: int | None = None) -> None:
        def get(case: Case) -> Any:
            given = case.arguments[place]
            return given if axis is None else np.shape(given)[axis]

        found[name] = get

    arguments = exercise.cases[-1].arguments if exercise.cases else ()
    for place, (name, argument) in enumerate(zip(exercise.parameters, arguments, strict=False)):
        if (array := numbers(argument)) is not None:
            if array.ndim == 0:
                add(name, place)
            for axis in range(array.ndim):
                add(f"len({name})" if axis == 0 else f"{name}.shape[{axis}]", place, axis)
    return found


def relations(exercise: Exercise, runs: list[Run]) -> Iterator[str]:
    """What turns the right value into the student's."""
    rtol, right = exercise.rtol, runs[-1].case.right

    def holds(relation: Relation) -> bool:
        return always(runs, lambda run: relation(*_both(run)), rtol)

    if len({text(run.value) for run in runs}) == 1 and np.size(runs[0].value) < 10:
        yield f"you return {text(runs[0].value)}"
    is_decision = np.asarray(right).dtype == bool
    tables = _OF_DECISIONS | _OF_ARRAYS if is_decision else _OF_ARRAYS | _OF_NUMBERS
    yield from (words for words, relation in tables.items() if holds(relation))
    for place, name in enumerate(exercise.parameters if is_decision else []):

        def chosen(run: Run, place: int = place) -> tuple[Any, Any]:
            return np.sort(run.value), np.sort(run.case.arguments[place][run.case.right])

        if always(runs, chosen, rtol):
            yield f"you return the chosen values of `{name}`, and not True or False for each test"
    for (word, summary), axis in itertools.product(_SUMMARIES.items(), (None, 0, 1)):
        of = {None: "", 0: "each column of ", 1: "each row of "}[axis]
        if always(runs, lambda run: (summary(run.value, axis), run.case.right), rtol):  # noqa: B023
            yield f"you return too many values. The {word} of {of}yours is right"
        if always(runs, lambda run: (run.value, summary(run.case.right, axis)), rtol):  # noqa: B023
            yield f"you return only the {word} of {of}the right values"
    if not is_decision and all(np.shape(run.value) == np.shape(run.case.right) for run in runs):
        yield from _factors_and_offsets(exercise, runs)


def in_pairs(exercise: Exercise, runs: list[Run]) -> Iterator[str]:
    """For an answer that returns two numbers, of which one may be right."""
    if isinstance(runs[0].case.right, tuple) and all(np.shape(r.value) == (2,) for r in runs):
        told = []
        for place, which in enumerate(("first", "second")):
            part = [
                Run(Case(r.case.arguments, r.case.right[place]), np.asarray(r.value)[place])
                for r in runs
            ]
            if all(map(exercise.is_right, part)):
                told.append(f"the {which} of the pair is right")
            elif words := next(relations(exercise, part), None):
                told.append(f"in the {which} of the pair, {words}")
        if told:
            yield "; ".join(told)


def holders(runs: list[Run], rtol: float) -> Iterator[str]:
    """For an answer that returns an object, such as a Result."""
    for name in dir(runs[0].value):
        if always(runs, lambda run: (getattr(run.value, name), run.case.right), rtol):  # noqa: B023
            yield f"What you return holds the right result, as its `.{name}`."


def _both(run: Run) -> tuple[np.ndarray, np.ndarray]:
    return np.asarray(run.value, dtype=float), np.asarray(run.case.right, dtype=float)


def _factors_and_offsets(exercise: Exercise, runs: list[Run]) -> Iterator[str]:
    pairs = [_both(run) for run in runs]
    yours, right = (np.concatenate([pair[side].ravel() for pair in pairs]) for side in (0, 1))
    rtol, usable = exercise.rtol, np.isfinite(yours / right)
    if not usable.any():
        return
    factor, offset = np.median((yours / right)[usable]), np.median((yours - right)[usable])
    if factor and agree(yours, factor * right, rtol):
        way = f"divided by {1 / factor:.4g}" if abs(factor) < 1 else f"times {factor:.4g}"
        yield f"yours is off by a constant factor: it is the right value {way}"
    if agree(yours - offset, right, rtol, 1e-9):
        yield f"yours is too {'large' if offset > 0 else 'small'} by {abs(offset):.4g}"
    terms: dict[str, np.ndarray] = {}
    for name, get in quantities(exercise).items():
        x = np.repeat([float(get(run.case)) for run in runs], [pair[0].size for pair in pairs])
        if len(set(x)) >= 3:  # with fewer, one formula could pass for another
            terms |= {name: x, f"(1 - {name})": 1 - x, f"({name} - 1)": x - 1}
            terms |= {f"({name} + 1)": x + 1, f"({name} / ({name} - 1))": x / (x - 1)}
            terms |= {
                f"(({name} + 1) / {name})": (x + 1) / x,
                f"({name} / (1 - {name}))": x / (1 - x),
            }
    for place, name in enumerate(exercise.parameters[: len(runs[0].case.arguments)]):
        given = [run.case.arguments[place] for run in runs]
        if all(np.shape(x) == pair[0].shape != () for x, pair in zip(given, pairs, strict=True)):
            terms[name] = np.concatenate([np.ravel(x) for x in given]).astype(float)
    plain = {name: x for name, x in terms.items() if not name.startswith("(")}
    terms |= {f"the square root of {name}": np.sqrt(x) for name, x in terms.items()}
    terms |= {f"({a} / {b})": plain[a] / plain[b] for a, b in itertools.combinations(plain, 2)}
    for name, x in terms.items():
        for way, wrong in {"times": right * x, "divided by": right / x}.items():
            if agree(yours, wrong, rtol):
                yield f"yours is off by a factor: it is the right value {way} {name}"
        for way, wrong in {"plus": right + x, "minus": right - x}.items():
            if agree(yours, wrong, 1e-9):
                yield f"yours is the right value {way} {name}"
    for name, x in terms.items():
        for way, wrong in {"times": right * x, "divided by": right / x}.items():
            if (by := np.median((yours / wrong)[usable])) > 0 and agree(yours, by * wrong, 1e-9):
                yield f"yours is the right value {way} {name}, times {by:.4g}"


def other_arguments(exercise: Exercise, runs: list[Run]) -> Iterator[str]:
    """For which other input the student's value would be right."""

    def holds(change: Callable[[Any], Any], place: int) -> bool:
        return matches(lambda case: {place: change(case.arguments[place])})

    def matches(others: Callable[[Case], dict[int, Any]]) -> bool:
        def sides(run: Run) -> tuple[Any, Any]:
            with np.errstate(divide="raise", invalid="raise"):
                other = exercise.solve(run.case.but(others(run.case)))
            return run.value, other and other.right

        return always(runs, sides, exercise.rtol)

    names = exercise.parameters[: len(runs[0].case.arguments)]
    for a, b in itertools.combinations(range(len(names)), 2):
        if matches(lambda case: {a: case.arguments[b], b: case.arguments[a]}):  # noqa: B023
            yield f"yours is what would be right with `{names[a]}` and `{names[b]}` swapped"
    for place, name in sorted(
        enumerate(names), key=lambda x: np.ndim(runs[0].case.arguments[x[0]])
    ):
        changes = {words.format(name): change for words, change in _OTHER_ARGUMENTS.items()}
        if np.ndim(runs[0].case.arguments[place]) == 0:
            for fixed in (0, 1, 2, 3, 0.5, 0.05, 0.1):
                if holds(lambda _: fixed, place):  # noqa: B023
                    yield f"`{name}` is ignored: yours is what would be right for {name} = {fixed}"
        for words, change in changes.items():
            if holds(change, place):
                yield f"yours is what would be right with {words} in place of `{name}`"


def tendencies(exercise: Exercise, wrong: list[Run]) -> Iterator[str]:
    """What the wrong values have in common, where no formula fits."""
    if any(np.shape(run.value) != np.shape(run.case.right) for run in wrong):
        return
    pairs = [_both(run) for run in wrong]
    misses = [~np.isclose(y, r, exercise.rtol, 1e-12, equal_nan=True) for y, r in pairs]
    yours, right = (
        np.concatenate([pair[side][missed] for pair, missed in zip(pairs, misses, strict=True)])
        for side in (0, 1)
    )
    gaps = yours - right
    if np.asarray(wrong[0].case.right).dtype == bool:
        by = "exactly one test" if all(missed.sum() == 1 for missed in misses) else "tests"
        if not np.isin(yours, (0, 1)).all():
            yield "you return numbers, and not True or False"
        elif np.all(gaps > 0):
            yield f"you reject too many: all of the right list, and {by} outside it"
        elif np.all(gaps < 0):
            yield f"you reject too few: you miss {by} of the right list, and add none"
        elif all(y.sum() == r.sum() for y, r in pairs):
            yield "you reject the right number of tests, but not the right ones"
    elif not np.isfinite(yours).any():
        yield "the wrong values are NaN or infinite, as after a division by 0 or a sum with a NaN"
    elif np.all(gaps == 1) or np.all(gaps == -1):
        yield f"yours is off by one: it is 1 too {'large' if gaps[0] > 0 else 'small'}"
    elif agree(abs(yours), abs(right), exercise.rtol):
        yield "the size is right, and only the sign is wrong"
    elif np.all(right == right[0]) and len(right) >= 5:
        yield f"the entries that are wrong should be {text(right[0])}"
    elif np.all(gaps > 0) or np.all(gaps < 0):
        way, other = ("large", "small") if gaps[0] > 0 else ("small", "large")
        yield f"yours is too {way}, and never too {other}"
    elif np.all(abs(yours) > abs(right)) or np.all(abs(yours) < abs(right)):
        yield f"yours is too {'far from' if abs(yours[0]) > abs(right[0]) else 'close to'} 0"
    several = [(y, r) for y, r in pairs if len(np.unique(r[r != 0])) > 1]
    if len(several) >= 10:
        if all(agree(y - y.flat[0], r - r.flat[0], 1e-9) for y, r in several):
            yield "all the entries of one result are off by the same amount"
        elif all(y.any() and agree(y * r.sum(), r * y.sum(), 1e-9) for y, r in several):
            yield "all the entries of one result are off by the same factor"
    if all(missed.ndim == 1 for missed in misses) and sum(len(m) > 2 for m in misses) >= 10:
        for end, place, rest in (("first", 0, slice(1, None)), ("last", -1, slice(-1))):
            if not any(missed[rest].any() for missed in misses):
                yield f"only the {end} entry is wrong"
            elif not any(missed[place] for missed in misses):
                yield f"the {end} entry is right, and the trouble is in the others"
