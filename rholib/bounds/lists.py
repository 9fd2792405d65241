"""Lists and families of tests, as row numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rholib._core.checks import Bools, Ints
from rholib._core.family import families, family_size


def flat(values: Any) -> Any:
    """A map's voxels as a vector. Anything else is left as it is."""
    return values.reshape(-1) if isinstance(values, np.ndarray) and values.ndim > 1 else values


def check_shapes(**inputs: Any) -> None:
    """Maps are paired voxel by voxel, so the same number of voxels is not enough."""
    first: tuple[str, tuple[int, ...]] | None = None
    for name, given in inputs.items():
        for values in given.values() if isinstance(given, Mapping) else [given]:
            if isinstance(values, np.ndarray) and values.squeeze().ndim > 1:
                owner, shape = first = first or (name, values.squeeze().shape)
                if values.squeeze().shape != shape:
                    raise ValueError(f"{name} has shape {values.shape}, but {owner} has {shape}.")


def as_labels(name: str, values: Any, m: int) -> pd.Series:
    if np.shape(flat(values)) != (m,):
        raise ValueError(
            f"{name} needs one entry for each of the {m:,} tests, but has shape "
            f"{np.shape(values)}. Mark the tests; do not give their names or row numbers."
        )
    return pd.Series(flat(values))


def is_mask(labels: pd.Series) -> bool:
    return pd.api.types.infer_dtype(labels) == "boolean" or labels.empty


def as_mask(name: str, values: Any, m: int) -> Bools:
    if not is_mask(labels := as_labels(name, values, m)):
        raise ValueError(f"{name} must hold True or False for each test, not {labels.dtype}.")
    return labels.to_numpy(bool, na_value=False)


def sized_families(within: Any, n_tests: Any, present: Bools) -> list[tuple[Any, Ints, int]]:
    """Each family's label, its rows that have a test, and its number of tests, given or not."""
    labels = None if within is None else as_labels("within", within, len(present))
    found = families(labels, n_tests, present)
    return [(label, rows, family_size(stated, len(rows))) for label, rows, stated in found]
