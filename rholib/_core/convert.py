"""Conversions between p, −log10 p, t and z. They work in log tails, so nothing underflows."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rholib._core.checks import (
    Floats,
    as_probabilities,
    as_vector,
    check_choice,
    check_seed,
    refuse_rows,
    shared_index,
)
from rholib._core.shapes import elementwise
from rholib._text.choices import ALTERNATIVES

LN2, LN10 = float(np.log(2)), float(np.log(10))
LOG_UNDERFLOW = -600  # tail areas lose their accuracy on the way to the smallest double, e⁻⁷⁴⁵


@elementwise
def p_to_z(
    p: ArrayLike, *, alternative: str, sign: ArrayLike | None = None, seed: int = 0
) -> Floats:
    """The z-values that have these p-values.

    Parameters
    ----------
    p
        The p-values. A missing one gives NaN.
    alternative
        ``"two-sided"``, ``"greater"`` or ``"less"``: how the p-values were computed.
    sign
        A two-sided p-value has no sign, so by default z is never negative. Give the effect sizes
        to restore the signs. Or give ``"random"`` to toss a coin for each, as the paper does, which
        makes a null z normal again.
    seed
        Seeds the random signs.

    Returns
    -------
    ndarray
        One z-value a test.

    See Also
    --------
    z_to_p : The inverse.
    neglog10p_to_z : For p-values too small to store as floats.

    Examples
    --------
    >>> p_to_z([0.05, 0.05], alternative="two-sided", sign=[1.2, -0.3]).round(2).tolist()
    [1.96, -1.96]
    """
    shared_index(p=p, sign=sign)
    with np.errstate(divide="ignore"):
        return log_p_to_z(np.log(as_probabilities("p", p)), alternative, sign, seed)


@elementwise
def neglog10p_to_z(
    neglog10p: ArrayLike, *, alternative: str, sign: ArrayLike | None = None, seed: int = 0
) -> Floats:
    """The z-values that have these −log10 p, however far out they are.

    Parameters
    ----------
    neglog10p
        −log10 of the p-values.
    alternative, sign, seed
        As in `p_to_z`.

    Returns
    -------
    ndarray
        One z-value a test.

    See Also
    --------
    z_to_neglog10p : The inverse.

    Examples
    --------
    >>> neglog10p_to_z([400], alternative="greater").round(2).tolist()
    [42.81]
    """
    shared_index(neglog10p=neglog10p, sign=sign)
    return log_p_to_z(-LN10 * as_neglog10p(neglog10p), alternative, sign, seed)


@elementwise
def z_to_p(z: ArrayLike, *, alternative: str) -> Floats:
    """The p-values of z-values under N(0, 1).

    Parameters
    ----------
    z
        The z-values. A missing one gives NaN.
    alternative
        ``"two-sided"``, ``"greater"`` or ``"less"``.

    Returns
    -------
    ndarray
        One p-value a test. Beyond |z| = 38.5 it is too small to store, and becomes 0.

    See Also
    --------
    p_to_z : The inverse.
    z_to_neglog10p : For z-values beyond that.

    Examples
    --------
    >>> z_to_p([-1.96], alternative="less").round(3).tolist()
    [0.025]
    """
    return np.exp(z_to_log_p(as_vector("z", z), alternative))


@elementwise
def z_to_neglog10p(z: ArrayLike, *, alternative: str) -> Floats:
    """−log10 of the p-values of z-values, however far out they are.

    Parameters
    ----------
    z, alternative
        As in `z_to_p`.

    Returns
    -------
    ndarray
        One −log10 p a test.

    See Also
    --------
    neglog10p_to_z : The inverse.

    Examples
    --------
    >>> z_to_neglog10p([40], alternative="two-sided").round(1).tolist()
    [349.1]
    """
    return np.abs(z_to_log_p(as_vector("z", z), alternative)) / LN10


@elementwise
def t_to_z(t: ArrayLike, df: ArrayLike) -> Floats:
    """The z-values with the same sign and tail area as Student's t.

    Parameters
    ----------
    t
        The t statistics.
    df
        Their degrees of freedom: a number, or one a test.

    Returns
    -------
    ndarray
        One z-value a test, finite even where the p-value is too small to store.

    See Also
    --------
    z_to_p : From there to p-values.

    Examples
    --------
    >>> t_to_z([2.228, -85], df=[10, 1000]).round(2).tolist()
    [1.96, -45.89]
    """
    shared_index(t=t, df=df)
    values = as_vector("t", t)
    freedom = as_vector("df", df, len(values))
    refuse_rows("df", freedom <= 0, freedom, "not positive")
    size = np.abs(values)
    with np.errstate(divide="ignore"):
        log_tail = np.log(special.stdtr(freedom, -size))
    far = (log_tail < LOG_UNDERFLOW) & np.isfinite(size) & np.isfinite(freedom)
    log_tail[far] = _log_t_tail(size[far], freedom[far])
    return np.where(np.isinf(freedom), values, np.copysign(special.ndtri_exp(log_tail), values))


def as_neglog10p(neglog10p: Any) -> Floats:
    values = as_vector("neglog10p", neglog10p)
    refuse_rows("neglog10p", values < 0, neglog10p, "negative, which −log10 p cannot be")
    return values


def as_p(kind: str, values: Floats, alternative: str) -> Floats:
    """The p-values of checked values of the kind "p", "neglog10p" or "z"."""
    if kind == "z":
        return np.exp(z_to_log_p(values, alternative))
    return values if kind == "p" else 10.0**-values


def log_p_to_z(log_p: Floats, alternative: str, sign: Any = None, seed: int = 0) -> Floats:
    check_choice("alternative", alternative, ALTERNATIVES)
    if alternative != "two-sided":
        if sign is not None:
            raise ValueError("sign is for two-sided p-values; a one-sided one has its own.")
        return special.ndtri_exp(log_p) * (1 if alternative == "less" else -1)
    size = np.abs(special.ndtri_exp(log_p - LN2))
    if sign is None:
        return size
    if isinstance(sign, str):
        check_choice("sign", sign, ("random",))
        check_seed(seed)
        # A stream of its own, so that the signs are independent of a split with the same seed.
        sign = np.random.default_rng([seed, 1]).choice([-1, 1], len(size))
    signs = as_vector("sign", sign, len(size))
    return np.where(np.isnan(signs), np.nan, np.copysign(size, signs))


def z_to_log_p(z: Floats, alternative: str) -> Floats:
    check_choice("alternative", alternative, ALTERNATIVES)
    if alternative == "two-sided":
        return np.minimum(special.log_ndtr(-np.abs(z)) + LN2, 0)
    return special.log_ndtr(z if alternative == "less" else -z)


def _log_t_tail(t: Floats, df: Floats) -> Floats:
    """log P(T > t) far in the tail, where SciPy's value underflows.

    With a = df/2 and x = df/(df + t²), the tail is half the incomplete beta function, which is
    x^a/(a B(a, ½)) times the mean of (1 − x exp(−U/a))^(−½) over U ~ Exp(1).
    """
    a = df / 2
    log_x = -np.logaddexp(0, 2 * np.log(t) - np.log(df))
    nodes, weights = special.roots_laguerre(16)
    mean = (-np.expm1(log_x[:, None] - nodes / a[:, None])) ** -0.5 @ weights
    return a * log_x - np.log(df) - special.betaln(a, 0.5) + np.log(mean)
