"""Arrays of any shape go in and come out. The procedures see only vectors."""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any, ParamSpec

import numpy as np

from rholib._core.checks import Floats, refuse_booleans

Arguments = ParamSpec("Arguments")
TABLES = ("covariates", "density_covariates")  # the arguments that may have several columns


def is_image(value: Any) -> bool:
    return hasattr(value, "dataobj") and hasattr(value, "affine")


def array_shape(values: Any) -> tuple[int, ...]:
    """The shape to keep. A single column is a vector, and a data frame is a table and has none."""
    if hasattr(values, "columns"):
        return ()
    try:
        shape = np.shape(values)
    except ValueError:
        return ()
    return shape[:1] if shape[1:] == (1,) else shape


def elementwise(function: Callable[Arguments, Floats]) -> Callable[Arguments, Floats]:
    """Let a function of vectors take arrays of any shape, and give that shape back."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def shaped(*args: Arguments.args, **options: Arguments.kwargs) -> Floats:
        given = signature.bind(*args, **options).arguments
        name, first = next(iter(given.items()))
        refuse_booleans(name, first)
        if len(shape := array_shape(first)) < 2:
            return function(*args, **options)
        call: Any = function
        flat = {
            k: np.asanyarray(v).reshape(-1) for k, v in given.items() if array_shape(v) == shape
        }
        return call(**given | flat).reshape(shape)

    return shaped


def flattened(given: dict[str, Any], shape: tuple[int, ...], image: Any = None) -> dict[str, Any]:
    """Arrays of the tests' shape as vectors. Any other grid would be paired with them wrongly."""

    def flat(name: str, value: Any, is_table: bool) -> Any:
        if isinstance(value, dict) and is_table:
            return {key: flat(f"{name}[{key!r}]", column, False) for key, column in value.items()}
        if is_image(value):
            from rholib._core.images import on_same_grid

            value = on_same_grid(name, value, image)
        own = array_shape(value)
        if own[: len(shape)] == shape and len(own) - len(shape) <= is_table:
            return np.asanyarray(value).reshape(-1, *own[len(shape) :])
        if len(own) > 1 and not (is_table and own[:-1] == (math.prod(shape),)):
            raise ValueError(f"{name} has shape {own}, but the tests have shape {shape}.")
        return value

    return {name: flat(name, value, name in TABLES) for name, value in given.items()}
