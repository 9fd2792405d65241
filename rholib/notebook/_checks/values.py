"""Compare a student's value with another, and put it into words."""

from typing import Any

import numpy as np

SHOWN_WHOLE = 30  # entries


def numbers(value: object) -> np.ndarray | None:
    """The value as floats, whatever holds them, or None if it is not made of numbers."""
    try:
        array = np.asarray(value)
        if array.dtype == object:
            array = np.array(array.tolist())
        return array.astype(float, casting="same_kind")
    except (TypeError, ValueError):
        return None


def agree(value: object, other: object, rtol: float, atol: float = 1e-12) -> bool:
    first, second = numbers(value), numbers(other)
    if first is None or second is None or first.shape != second.shape:
        return False
    if (first == second).all():
        return True
    with np.errstate(invalid="ignore"):  # np.allclose, which is several times as slow on few values
        close = (abs(first - second) <= atol + rtol * abs(second)) & np.isfinite(second)
    return bool((close | (first == second) | (np.isnan(first) & np.isnan(second))).all())


def kind(value: object) -> str:
    if numbers(value) is None:
        name = type(value).__name__
        if isinstance(value, list | tuple):
            name += " of " + " and ".join(sorted({type(entry).__name__ for entry in value}))
        return f"of type {name}"
    array = np.asarray(value)
    noun = "truth value" if array.dtype == bool else "number"
    return f"an array of {noun}s with shape {array.shape}" if array.ndim else f"one {noun}"


def text(value: Any) -> str:
    """One line, which Python can read if the value is a small array."""
    if isinstance(value, np.random.Generator):
        return "rng"
    if numbers(value) is None:
        shown = repr(value)
        is_short = len(shown) < 80 and "\n" not in shown and " at 0x" not in shown
        return shown if is_short else f"<{type(value).__name__}>"
    array = np.asarray(value)
    if array.size > SHOWN_WHOLE:
        return f"<shape {array.shape}: {text(array.ravel()[:4])[1:-1]}, ...>"
    if array.ndim:
        return f"[{', '.join(map(text, array))}]"
    return f"{array.item() + 0.0:.7g}" if isinstance(array.item(), float) else str(array.item())


def first_difference(value: object, right: object, rtol: float, atol: float) -> str:
    """For arrays of one shape that are too long to show."""
    same = np.isclose(np.asarray(value, float), np.asarray(right, float), rtol, atol, True)
    first = tuple(np.argwhere(~same)[0].tolist())
    return (
        f"is wrong in {np.sum(~same):,} of {same.size:,} places. Entry {list(first)} should be "
        f"{text(np.asarray(right)[first])}, but is {text(np.asarray(value)[first])}."
    )
