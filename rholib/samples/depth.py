"""Counts made fit to compare, although the samples were not sequenced equally deeply."""

import math

import numpy as np

from rholib._core.checks import Floats, Ints
from rholib.samples.strata import centred

_FEATURES_FOR_A_MEDIAN = 100
_ABUNDANT = 0.05  # the share of the features that a total leaves out
_PLAIN_T = 3
_ROUNDS = 3


def log_counts(
    counts: Floats, outcome: Floats, strata: list[Ints], rng: np.random.Generator
) -> tuple[Floats, str]:
    """log₂(count + ½) at equal depth, and a note on how it was done.

    Dividing by depth equalises the mean of a small count, but not that of its logarithm or rank.
    So the counts are first thinned, until depth no longer follows the outcome.
    """
    # The draws follow an order that the counts set, so a file's order and names change nothing.
    columns = np.lexsort([np.square(counts).sum(axis=0), counts.sum(axis=0)])
    rows = np.argsort(counts[:, columns] @ np.sqrt(2 + np.arange(len(columns))), kind="stable")
    ordered, back = np.ix_(rows, columns), np.ix_(np.argsort(rows), np.argsort(columns))
    whole = (counts + rng.random(counts.shape)[back]).astype(np.int64)  # rounds without bias
    depth = log_depths(whole, outcome, strata)[0]
    place = np.argsort(columns) * 1e-12  # breaks ties of depth in that order too
    kept = np.exp(np.minimum(matched_depths(depth + place, outcome, strata) - depth, 0))
    thinned = rng.binomial(whole[ordered], kept[columns].round(9))[back]
    depth, measure = log_depths(thinned, outcome, strata)
    note = (
        "The counts were thinned at random so that depth does not follow the outcome, which kept "
        f"{thinned.sum() / max(whole.sum(), 1):.0%} of them. They were then scaled by each "
        f"sample's {measure}, and logged (base 2)."
    )
    return np.log2(thinned / np.exp(depth - depth.mean()) + 0.5), note


def log_depths(counts: Ints, outcome: Floats, strata: list[Ints]) -> tuple[Floats, str]:
    """Each sample's depth, by a measure that the signals can hardly move, and its name.

    Signals that go one way would shift every null the other way. So the depth is measured again
    without the features that plainly follow the outcome, but always from at least half.
    """
    seen = counts[counts.any(axis=1)].astype(float)
    voters = seen[seen.all(axis=1)]
    by_median = len(voters) > min(_FEATURES_FOR_A_MEDIAN, len(seen) / 2)
    if not by_median:
        share = seen @ (1 / np.maximum(seen.sum(axis=0), 1))
        voters = seen[np.argsort(-share, kind="stable")[math.ceil(_ABUNDANT * len(seen)) :]]

    def measured(values: Floats) -> Floats:
        if not by_median:
            return np.log(np.maximum(values.sum(axis=0), 1))
        logs = np.log(values)
        return np.median(logs - logs.mean(axis=1, keepdims=True), axis=0)

    depth, x = measured(voters), centred(outcome, strata)
    for _ in range(_ROUNDS if len(voters) else 0):
        t = _cautious_t(centred(voters / np.exp(depth), strata), x, len(x) - len(strata) - 1)
        depth = measured(voters[t <= max(_PLAIN_T, np.median(t))])
    return depth, "median ratio" if by_median else "total, without the most abundant features"


def _cautious_t(y: Floats, x: Floats, df: int) -> Floats:
    """The smaller of Student's |t| and of one that lets each sample have a variance of its own.

    By Student's alone, any rare feature that was seen in a sample with an extreme outcome would
    seem a signal. Without those features, that sample would seem shallower than it is.
    """
    effect = y @ x / (x @ x)
    squares = np.square(y - np.outer(effect, x))
    variance = np.maximum(squares.sum(axis=1) / df / (x @ x), squares @ np.square(x / (x @ x)))
    return np.abs(effect) / np.sqrt(np.maximum(variance, 1e-200))


def matched_depths(depth: Floats, outcome: Floats, strata: list[Ints]) -> Floats:
    """Log depths, none above the given one, that are distributed alike at every outcome.

    A stratum is cut into bands of the outcome; two groups are two bands. Each sample gets the
    least depth that any band has at the sample's quantile in its own band.
    """
    from scipy.stats import rankdata

    target = depth.copy()
    for columns in strata:
        n = len(columns)
        band = ((rankdata(outcome[columns]) - 0.5) / n * max(2, round(n ** (1 / 3)))).astype(int)
        bands = [columns[band == each] for each in np.unique(band)]
        for own in bands:
            quantile = (rankdata(depth[own], method="ordinal") - 0.5) / len(own)
            each = [np.quantile(depth[other], quantile, method="hazen") for other in bands]
            target[own] = np.min(each, axis=0)
    x = centred(outcome, strata)
    trend = x * (x @ target) / (x @ x)  # what is left within the bands
    for columns in strata:
        target[columns] -= trend[columns] - trend[columns].min()
    return np.minimum(target, depth)
