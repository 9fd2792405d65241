"""Lists and families of tests, as row numbers."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rholib._core.checks import Bools, Ints, refuse_rows, rows_by_label
from rholib._core.family import family_size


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


def families(within: Any, n_tests: Any, present: Bools) -> Iterator[tuple[Any, Ints, int]]:
    """Each family's label, its rows that have a test, and its number of tests, given or not."""
    groups = {None: np.flatnonzero(present)}
    if within is not None:
        labels = as_labels("within", within, len(present))
        refuse_rows("within", labels.isna().to_numpy() & present, labels, "but has a test")
        groups = rows_by_label(labels.where(present))
    for label, rows in groups.items():
        if isinstance(n_tests, Mapping) and label not in n_tests:
            raise ValueError(f"n_tests has no number for the family {label!r}.")
        size = n_tests[label] if isinstance(n_tests, Mapping) else n_tests
        yield label, rows, family_size(size, len(rows))[0]
