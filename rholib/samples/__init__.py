"""From a matrix of samples to one test a feature, and to the same tests after permuting."""

from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from rholib._core.checks import Floats, Ints, check_choice, check_seed
from rholib._text.wording import option, pluralise
from rholib.samples.corrections import decisive_samples
from rholib.samples.depth import log_counts
from rholib.samples.inputs import coded, matched, some
from rholib.samples.scale import on_scale, refuse_uneven_zeros
from rholib.samples.statistics import STATISTICS, FeatureTests
from rholib.samples.strata import arrangements, centred, columns_of, varies

_MOST_PERMUTATIONS = 20_000  # `null_p` then takes 160 MB


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` found."""

    table: pd.DataFrame = field(repr=False)
    null_p: Floats = field(repr=False)
    values: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...]


def compare(
    matrix: Any,
    outcome: Any,
    *,
    strata: Any = None,
    statistic: str | Callable[..., Any] = "corrected",
    permutations: int = 1000,
    seed: int = 0,
    counts: bool | None = None,
    take_logs: bool = False,
    numeric: bool = False,
) -> Comparison:
    """Test each feature against two groups or one number, and again after permuting the samples.

    Parameters
    ----------
    matrix
        One row for each feature, such as a gene, and one column for each sample. A feature gets
        NaN if it has a missing or infinite value, or is constant within every stratum.
    outcome
        Each sample's group, or a number such as its age. A Series is matched to a data frame by
        name, and anything else by position. The reference group is the first in sorted order, or
        the first category of a Categorical.
    strata
        Each sample's batch or pair. Samples are compared, and permuted, only within one.
    statistic
        ``"moderated"`` is Smyth's (2004) t, which pulls each variance towards that of features with
        a similar mean. ``"corrected"`` is the same, but lets the spread follow the outcome and the
        values be skewed. ``"t"`` is Student's. ``"rank"`` is Wilcoxon's or Spearman's test, with
        ranks taken within strata. A function of your own must return one z for each feature. For
        two groups it gets their two matrices, the reference group's second, each in the order of
        the strata. For a numeric outcome it gets the matrix and the outcome.
    permutations, seed
        How many arrangements of the outcome to test, 20,000 at most, and the seed that draws them
        and thins counts. The true one comes first. If no more exist, each is used once.
    counts, take_logs
        What the matrix holds. ``counts=True``: raw or estimated counts. They are thinned at random
        until depth does not follow the outcome, scaled to equal depth, and become log₂(count + ½).
        ``take_logs=True``: positive intensities, which become their log₂, and where 0 is missing.
        ``counts=False``: values to test as they are. You must say which, unless the values can
        only be logarithms or scores: not all whole, all within ±50, and not all within [0, 1].
    numeric
        Whether to fit a slope to an outcome that might be groups: two values, or a few whole
        numbers that repeat. An outcome such as age needs no such word.

    Returns
    -------
    Comparison
        ``table`` has each feature's least-squares ``effect``, the test's ``z`` and two-sided ``p``,
        and the ``mean``, a covariate for `discover`. ``effect / se`` is a t with ``df`` degrees of
        freedom that has this p; but for a rank test or a function, it is Student's. ``null_p`` has
        each permutation's 1,000 smallest p-values, for `false_discovery_bound`. ``values`` is the
        matrix as tested, and ``notes`` says what was done.

    Notes
    -----
    The corrected test takes the larger of two p-values. One is that of a moderated Welch t. The
    other is the moderated t's, under a null with the skewness that permuting gives the effect, less
    what chance explains. It refuses a design whose effects rest on one sample, such as a group of
    one. The tests asked for by name assume that a null feature's spread does not follow the
    outcome.

    The p-values come from t or normal distributions, not from the permutations. Student's are
    exact for independent normal samples of equal variance; the others are approximations. A bound
    from `null_p` is proved for Student's t and the rank test, on values that are not counts, if
    shuffling a stratum's samples leaves the joint distribution of the null features as it is.
    Otherwise it rests on simulation.

    Examples
    --------
    >>> import rholib
    >>> tumours = rholib.datasets.khan().query("`class` in (2, 4)")
    >>> found = compare(tumours.drop(columns="class").T, tumours["class"], permutations=200)
    >>> p = found.table["p"]
    >>> rholib.false_discovery_bound(p, p.rank() <= 50, null_p=found.null_p)
    0
    """
    if not callable(statistic):
        check_choice("statistic", statistic, STATISTICS)
    if not isinstance(permutations, Integral) or not 0 <= permutations <= _MOST_PERMUTATIONS:
        raise ValueError(
            f"permutations must be a whole number from 0 to {_MOST_PERMUTATIONS:,}, "
            f"not {permutations!r}."
        )
    check_seed(seed)
    check_choice("numeric", numeric, (False, True))
    frame, sheet, notes = matched(matrix, outcome, strata)
    x, numeric, meaning = coded(sheet["outcome"], numeric)
    codes, labels = pd.factorize(sheet["stratum"])
    blocks = columns_of(codes)
    _check_design(x, blocks, frame.columns, statistic)
    if idle := labels[[not varies(x, [columns]) for columns in blocks]].tolist():
        notes.append(f"Strata with one outcome say nothing of the effects: {some(idle)}.")

    values, scale = on_scale(frame, counts, take_logs)
    complete = np.isfinite(values).all(axis=1)
    values = values[complete]
    if counts and len(values):
        values, scale = log_counts(values, x, blocks, np.random.default_rng([seed, 1]))
    varying = varies(values, blocks)
    if not varying.any():
        raise ValueError("No feature can be tested: each is constant or has missing values.")
    for left, why in ((~complete, "missing or infinite values"), (~varying, "a constant value")):
        if left.any():
            notes.append(f"Not tested: {pluralise(int(left.sum()), 'feature')} with {why}.")
    rows, values, samples = np.flatnonzero(complete)[varying], values[varying], frame.columns
    if counts is None and not take_logs:
        refuse_uneven_zeros(values, x, blocks)

    if callable(statistic):  # so that the columns of pairs line up
        order = np.argsort(codes, kind="stable")
        values, x, samples = values[:, order], x[order], samples[order]
        blocks = columns_of(codes[order])
    tests = FeatureTests(values, x, blocks, statistic, numeric)
    columns = tests.observed() | {"mean": values.mean(axis=1)}
    null_p = np.array([tests.permuted(one) for one in arrangements(x, blocks, permutations, seed)])
    null_p[0] = np.sort(columns["p"])[: null_p.shape[1]]
    table = pd.DataFrame(columns, rows).reindex(range(len(frame))).set_axis(frame.index)
    tested = pd.DataFrame(values, frame.index[rows], samples)
    return Comparison(table, null_p, tested, (meaning, scale, *notes))


def _check_design(x: Floats, strata: list[Ints], samples: pd.Index, statistic: Any) -> None:
    if not varies(x, strata):
        raise ValueError("The strata are confounded with the outcome: it varies within none.")
    if len(x) < len(strata) + 2:
        raise ValueError(f"{len(x)} samples are too few to estimate a variance. Add replicates.")
    if statistic == "corrected" and len(lone := decisive_samples(centred(x, strata), strata)):
        raise ValueError(
            f"The effects would rest on {some(samples[lone])}, since no other sample has a like "
            "outcome. So nothing shows how much such samples vary. Add replicates, or take the "
            "logarithm or the rank of a skewed outcome. If the values are normal, and vary alike "
            f"in all samples, choose {option('statistic', 'moderated')}."
        )
