"""What the moderated t overlooks: a spread that follows the outcome, and a skewed null.

Throughout, `x` is the outcome and `y` the matrix, each less the means of its strata.
"""

import numpy as np

from rholib._core.checks import Floats, Ints
from rholib.samples.moderation import fit_prior
from rholib.samples.strata import centred

_LARGEST_SHARE = 2 / 3  # of the outcome's variation: twice that of all other samples together
_ITERATIONS = 50
_CHANCE = 2  # standard deviations


def leverages(x: Floats, strata: list[Ints]) -> Floats:
    """The share of each sample's noise that the fit absorbs."""
    return 1 / _stratum_sizes(strata) + x**2 / (x @ x)


def decisive_samples(x: Floats, strata: list[Ints]) -> Ints:
    """Samples on which the effects rest so heavily that no others can show their spread."""
    share = x**2 / (x @ x)
    fitted_exactly = np.isclose(leverages(x, strata), 1) & (share > 0)
    return np.flatnonzero((share > _LARGEST_SHARE) | fitted_exactly)


def welch(
    y: Floats, x: Floats, strata: list[Ints], basis: Floats, pooled_df: float
) -> tuple[Floats, Floats]:
    """Standard errors and degrees of freedom that let each sample have a variance of its own.

    The samples on either side of the mean outcome give a part of the effect's variance, and each
    part is moderated by itself. For two groups this is a moderated Welch t. A side with few
    samples cannot show how much the features differ, so its prior gets at most the `pooled_df`
    of the prior that was fitted to all samples.
    """
    squares = np.square(y - np.outer(y @ x / (x @ x), x))
    squares[squares < 1e-20 * np.square(y).mean(axis=1, keepdims=True)] = 0  # rounding
    weights = _safe_weights(x, strata)
    moderated, typical, dfs = [], [], []
    for side in (weights * (x > 0), weights * (x < 0)):
        mean = float(side @ (1 - leverages(x, strata)))
        df = mean**2 / float(side @ _expected_squares(side, x, strata))  # of a χ² that is like it
        variance = squares @ side
        prior, prior_df = fit_prior(variance, df, basis, pooled_df)
        moderated.append((prior_df * prior + df * variance) / (prior_df + df))
        typical.append(prior)
        dfs.append(prior_df + df)

    def satterthwaite(parts: list[Floats]) -> Floats:
        return np.sum(parts, axis=0) ** 2 / (1 / np.array(dfs) @ np.square(parts))

    # A part that is small by chance would raise the df just when the statistic is too large.
    fewer = np.minimum(satterthwaite(moderated), satterthwaite(typical))
    return np.sqrt(np.sum(moderated, axis=0)), fewer


def _safe_weights(x: Floats, strata: list[Ints]) -> Floats:
    """Weights for the squared residuals, whose sum has at least the effect's variance as its mean.

    That should hold whatever the samples' variances are. The start is exact for two plain groups,
    or for equal variances. Otherwise a weight is raised until its own sample counts in full.
    """
    wanted = np.square(x / (x @ x))
    weights = wanted / np.maximum(1 - leverages(x, strata), 1e-12)
    for _ in range(_ITERATIONS):
        got = _expected_squares(weights, x, strata)
        weights *= np.divide(wanted, got, out=np.ones(len(x)), where=(wanted > got) & (got > 0))
    return weights


def _expected_squares(variances: Floats, x: Floats, strata: list[Ints]) -> Floats:
    """The mean squared residuals of independent samples: (I − H)² elementwise, times `variances`.

    The hat matrix H is not formed, since there may be many thousands of samples.
    """
    unit = x / np.sqrt(x @ x)
    both = np.array([variances, unit * variances])
    mean, signed_mean = both - centred(both, strata)
    from_all = mean / _stratum_sizes(strata) + 2 * unit * signed_mean
    from_all += unit**2 * (unit**2 @ variances)
    return (1 - 2 * leverages(x, strata)) * variances + from_all


def _stratum_sizes(strata: list[Ints]) -> Floats:
    lengths = [len(columns) for columns in strata]
    sizes = np.empty(sum(lengths))
    sizes[np.concatenate(strata)] = np.repeat(lengths, lengths)
    return sizes


def skewness(y: Floats, x: Floats, strata: list[Ints]) -> Floats:
    """The exact skewness of each feature's effect, over all permutations within strata."""
    second, third = np.zeros((2, len(y)))
    for columns in strata:
        n, squares = len(columns), np.square(y[:, columns])
        second += squares.sum(axis=1) * np.sum(x[columns] ** 2) / max(n - 1, 1)
        if n > 2:
            cubes = (squares * y[:, columns]).sum(axis=1)
            third += cubes * np.sum(x[columns] ** 3) * n / ((n - 1) * (n - 2))
    return np.divide(third, second**1.5, out=np.zeros(len(y)), where=second > 0)


def steadied(skew: Floats, x: Floats, strata: list[Ints], basis: Floats) -> Floats:
    """Each skewness, moved towards that of features with a like mean by as much as chance explains.

    Few normal values often look skewed, and the t distribution has allowed for that already.
    """
    variance = sum(
        6 * np.sum(x[columns] ** 3) ** 2 * n / ((n - 1) * (n - 2))
        for columns in strata
        if (n := len(columns)) > 2
    )
    chance = _CHANCE * np.sqrt(variance / (x @ x) ** 3)
    return np.clip(basis @ (skew @ basis), skew - chance, skew + chance)


def unskewed(z: Floats, skew: Floats) -> Floats:
    """|z|, lowered to the normal score of a Pearson type III null where its tail is the heavier.

    The cube root is Wilson and Hilferty's approximation.
    """
    size, towards = np.abs(z), skew * np.sign(z)
    heavy = towards > 1e-6
    g, lowered = towards[heavy], size.copy()
    lowered[heavy] = 6 / g * (np.cbrt(1 + g * size[heavy] / 2) - 1) + g / 6
    return np.minimum(size, lowered)
