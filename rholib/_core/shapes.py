"""Arrays of any shape and nibabel images go in and come out. The procedures see only vectors."""

import functools
import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rholib._core import maps
from rholib._core.checks import Arguments, array_shape, refuse_booleans
from rholib._core.content import KINDS
from rholib._core.result import Result

_STATISTICS = ("p", "z", "neglog10p", "x", "e", "lfdr")
_TABLES = ("covariates", "density_covariates")


def any_shape(procedure: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let a procedure take its statistic, and whatever else has one value a test, in any shape."""
    signature = inspect.signature(procedure)

    @functools.wraps(procedure)
    def shaped(*args: Arguments.args, **options: Arguments.kwargs) -> Result:
        given = signature.bind(*args, **options).arguments
        name = next((name for name in _STATISTICS if given.get(name) is not None), None)
        if name is None:
            return procedure(*args, **options)
        call: Any = procedure
        refuse_booleans(name, given[name])
        if maps.is_image(given[name]):
            return _on_image(call, given, name, "covariates" in signature.parameters)
        if len(shape := array_shape(given[name])) < 2:
            return procedure(*args, **options)
        return _mapped(call(**_flattened(given, shape)), lambda column: np.reshape(column, shape))

    return shaped


def _on_image(procedure: Any, given: dict[str, Any], name: str, learns: bool) -> Result:
    image, kind = given[name], "z" if name == "x" else name
    try:
        voxels = maps.Map("the image", image, maps.voxel_values(image))
        values, notes = voxels.values, list(voxels.notes)
        if kind in KINDS and given.get("null_dist") in (None, "empirical"):
            # The keyword says what to convert to. Only the header says what there is.
            if not maps.declared(image):
                raise ValueError(_question(kind, given.get("null_dist") is None))
            content, noticed = voxels.content(None)
            held, values = content.convert(values)
            if held == "neglog10p" and kind == "p":
                held, values = "p", 10.0**-values
            if held != kind:
                raise ValueError(f"the image says that it holds {content}. Pass it as {held}.")
            notes += noticed
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    rows, size = np.flatnonzero(voxels.tested), voxels.tested.size
    flat = _flattened(given, voxels.tested.shape, image)
    options = {key: _take(value, rows, size) for key, value in flat.items()}
    if learns and given.get("covariates") is None and given.get("weights") is None:
        options["covariates"] = voxels.voxels()
    result = _mapped(procedure(**options | {name: values}), lambda v: voxels.volume(v, np.nan))
    tables = {
        key: table.set_axis(rows).reindex(range(size))
        for key in ("covariates", "within")
        if (table := getattr(result, key)) is not None
    }
    return replace(result, notes=(*notes, *result.notes), image=(image, kind), index=None, **tables)


def _question(kind: str, may_name_null: bool) -> str:
    if kind != "z":
        intent = "p value" if kind == "p" else "log10 p value"
        answer = f"If they are {KINDS[kind]}, first call image.header.set_intent({intent!r})."
    elif may_name_null:
        answer = (
            "Add null_dist=scipy.stats.norm() for z-values, or null_dist=scipy.stats.t(N) for t "
            "statistics with N degrees of freedom."
        )
    else:
        answer = (
            "First call image.header.set_intent('z score') for z-values, or set_intent('t test', "
            "[N]) for t statistics with N degrees of freedom."
        )
    return (
        f"the image's header does not say what the voxels hold. {answer} Or give the image to "
        "rholib.analyse, which has a keyword for each kind. A map of effects cannot be tested."
    )


def _flattened(given: dict[str, Any], shape: tuple[int, ...], image: Any = None) -> dict[str, Any]:
    """Arrays of the tests' shape as vectors. Any other grid would be paired with them wrongly."""

    def flat(name: str, value: Any, is_table: bool) -> Any:
        if isinstance(value, dict) and is_table:
            return {key: flat(f"{name}[{key!r}]", column, False) for key, column in value.items()}
        if maps.is_image(value):
            if image is not None and not maps.same_grid(value, image):
                raise ValueError(
                    f"{name} has another affine than the tests. Resample it to theirs."
                )
            value = maps.voxel_values(value)
        own = array_shape(value)
        if own[: len(shape)] == shape and len(own) - len(shape) <= is_table:
            return np.asanyarray(value).reshape(-1, *own[len(shape) :])
        if len(own) > 1 and not (is_table and own[:-1] == (math.prod(shape),)):
            raise ValueError(f"{name} has shape {own}, but the tests have shape {shape}.")
        return value

    return {name: flat(name, value, name in _TABLES) for name, value in given.items()}


def _take(value: Any, rows: np.ndarray, size: int) -> Any:
    if isinstance(value, dict):
        return {key: _take(column, rows, size) for key, column in value.items()}
    if getattr(value, "shape", ())[:1] == (size,):
        return value.iloc[rows] if hasattr(value, "iloc") else value[rows]
    return value


def _mapped(result: Result, change: Callable[[Any], Any]) -> Result:
    arrays = {name: getattr(result, name) for name in ("adjusted", "rho", "p")}
    changed = {name: change(column) for name, column in arrays.items() if column is not None}
    return replace(result, fitted={k: change(v) for k, v in result.fitted.items()}, **changed)
