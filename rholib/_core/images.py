"""A nibabel image as a procedure's input: its tested voxels go in, and volumes come out."""

from dataclasses import replace
from typing import Any

import numpy as np

from rholib._core import maps
from rholib._core.checks import Floats, Ints
from rholib._core.convert import as_p
from rholib._core.result import Result
from rholib._core.shapes import flattened
from rholib._text.choices import KINDS


def tested_voxels(
    name: str, image: Any, given: dict[str, Any]
) -> tuple[Floats, dict[str, Any], maps.Map]:
    """The statistic and the other arguments there. Positions are the default covariates."""
    kind, null_dist = "z" if name == "x" else name, given.get("null_dist")
    try:
        voxels = maps.Map("the image", image, maps.voxel_values(image))
        values = voxels.values
        if kind in KINDS and null_dist in (None, "empirical"):
            # The keyword says what to convert to. Only the header says what there is.
            if not maps.declared(image):
                raise ValueError(_question(kind, null_dist is None))
            content, noticed = voxels.content(None)
            held, values = content.convert(values)
            if held == "neglog10p" and kind == "p":
                held, values = "p", as_p(held, values, "two-sided")
            if held != kind:
                raise ValueError(f"the image says that it holds {content}. Pass it as {held}.")
            voxels.notes += noticed
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    rows, size = np.flatnonzero(voxels.tested), voxels.tested.size
    flat = flattened(given, voxels.tested.shape, image)
    given = {key: _take(value, rows, size) for key, value in flat.items()}
    if "covariates" in given and given["covariates"] is None and given.get("weights") is None:
        given["covariates"] = voxels.voxels()
    return values, given, voxels


def on_same_grid(name: str, image: Any, tests: Any) -> Floats:
    """The voxels of an image that goes with the tests, which may be an image or None."""
    if tests is not None and not maps.same_grid(image, tests):
        raise ValueError(f"{name} has another affine than the tests. Resample it to theirs.")
    return maps.voxel_values(image)


def on_grid(result: Result, voxels: maps.Map, name: str) -> Result:
    rows, size = np.flatnonzero(voxels.tested), voxels.tested.size
    tables = {
        key: table.set_axis(rows).reindex(range(size))
        for key in ("covariates", "within")
        if (table := getattr(result, key)) is not None
    }
    return replace(
        result._mapped(lambda column: voxels.volume(column, np.nan)),
        notes=(*voxels.notes, *result.notes),
        image=(voxels.image, "z" if name == "x" else name),
        index=None,
        **tables,
    )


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


def _take(value: Any, rows: Ints, size: int) -> Any:
    if isinstance(value, dict):
        return {key: _take(column, rows, size) for key, column in value.items()}
    if getattr(value, "shape", ())[:1] != (size,):
        return value
    # Unlike `take_rows`, this keeps a pandas index, which has yet to be checked.
    return value.iloc[rows] if hasattr(value, "iloc") else value[rows]
