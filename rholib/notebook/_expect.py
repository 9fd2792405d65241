"""Check a student's answer, and say what is wrong with it."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rholib._core.bundled import bundled

_SHOWN_WHOLE = 10  # entries


class _WrongAnswerError(AssertionError):
    def _render_traceback_(self) -> list[str]:
        """Jupyter shows this alone. A traceback would quote the check, with its right answer."""
        return [f"Not yet. {self}"]


def check_answer(chapter: str, function: str, variables: dict[str, Any]) -> None:
    """Try a student's function, found in the notebook's ``globals()``, on its exercise's cases.

    The cases come with the library, so that the notebook does not show them.
    """
    checks = json.loads((bundled("notebooks") / f"checks/{chapter}.json").read_text("utf-8"))
    exec("\n".join(checks[function]), variables | {"expect": expect})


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

    def agrees(values: np.ndarray, other: ArrayLike) -> np.ndarray:
        if values.shape != np.shape(other):
            return np.array(False)
        return np.isclose(values, np.asarray(other, dtype=float), rtol, atol, equal_nan=True)

    if answer is None:
        raise _WrongAnswerError(f"{what} is None. Does your function end with a return?")
    try:
        values = np.asarray(answer).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        kind = type(answer).__name__
        if isinstance(answer, list | tuple):
            kind += " of " + " and ".join(sorted({type(entry).__name__ for entry in answer}))
        raise _WrongAnswerError(
            f"{what} should be {_kind(right)}, but is of type {kind}."
        ) from None
    same = agrees(values, right)
    if same.all():
        return
    for message, wrong in (mistakes or {}).items():
        if agrees(values, wrong).all():
            raise _WrongAnswerError(f"{what}: {message}")
    if values.shape != np.shape(right):
        raise _WrongAnswerError(f"{what} should be {_kind(right)}, but is {_kind(answer)}.")
    yours, wanted = np.asarray(answer), np.asarray(right)
    if values.size > _SHOWN_WHOLE:
        first = tuple(np.argwhere(~same)[0].tolist())
        what = f"{what} is wrong in {np.sum(~same):,} of {same.size:,} places. Entry {list(first)}"
        yours, wanted = yours[first], wanted[first]
    raise _WrongAnswerError(f"{what} should be {_text(wanted)}, but is {_text(yours)}.")


def _kind(value: object) -> str:
    array = np.asarray(value)
    noun = "truth value" if array.dtype == bool else "number"
    return f"an array of {noun}s with shape {array.shape}" if array.ndim else f"one {noun}"


def _text(values: np.ndarray) -> str:
    return np.array2string(
        np.asarray(values), separator=", ", formatter={"float_kind": "{:.7g}".format}
    )
