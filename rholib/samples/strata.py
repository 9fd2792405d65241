"""Arithmetic and permutations within strata, each of which is a list of column numbers."""

import math

import numpy as np

from rholib._core.checks import Bools, Floats, Ints


def columns_of(strata: Ints) -> list[Ints]:
    """The column numbers of each stratum, from each sample's code."""
    return [np.flatnonzero(strata == code) for code in np.unique(strata)]


def arrangements(outcome: Floats, strata: list[Ints], most: int, seed: int) -> list[Floats]:
    """The outcome itself, then distinct others at random, until there are `most` or all."""
    possible = 1
    for columns in strata:
        ties = np.unique(outcome[columns], return_counts=True)[1]
        possible *= math.factorial(len(columns)) // math.prod(map(math.factorial, ties))
    rng, found = np.random.default_rng(seed), {outcome.tobytes(): outcome}
    while len(found) < min(most, possible):
        other = outcome.copy()
        for columns in strata:
            other[columns] = rng.permutation(outcome[columns])
        found[other.tobytes()] = other
    return list(found.values())


def centred(values: Floats, strata: list[Ints]) -> Floats:
    """Less the mean of each stratum. Samples lie along the last axis."""
    result = np.empty(values.shape)
    for columns in strata:
        result[..., columns] = values[..., columns] - values[..., columns].mean(-1, keepdims=True)
    return result


def varies(values: Floats, strata: list[Ints]) -> Bools:
    """Whether each feature takes two values within some stratum."""
    return np.any([np.ptp(values[..., columns], axis=-1) > 0 for columns in strata], axis=0)
