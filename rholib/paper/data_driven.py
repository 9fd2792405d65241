"""ρ-BH with the alternative learned from the other half of the data: Algorithms 2, 4 and 6."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from rholib._core.checks import (
    Bools,
    Floats,
    as_matrix,
    as_table,
    as_vector,
    check_alpha,
    complete_rows,
    refuse_rows,
    scatter_rows,
    shared_index,
)
from rholib._core.distributions import Null, parameters, refuse_half_line
from rholib._core.family import unless_filtered
from rholib._core.result import Result
from rholib._core.shapes import any_shape
from rholib._core.stepup import bh_adjusted, step_up
from rholib._core.weights import as_weights
from rholib._text.notes import NoteKind, Severity
from rholib._text.paragraph import BH_GUARANTEE, PROCEDURES
from rholib.estimators._fits import (
    ROOT_2PI,
    ConditionalDensity,
    choose_tau,
    local_storey,
    two_step_weights,
)
from rholib.estimators._kernel_sums import blocks
from rholib.paper.given import exp
from rholib.paper.null_mass import (
    Z_BOUND,
    CurveMass,
    FormulaMass,
    NullMass,
    Patch,
    bounded,
    curve_cdf,
    null_counts,
    z_grid,
)

# The grid for f̂₁ follows its bandwidth, within limits that bound the work and the error.
_GRID_BANDWIDTHS, _COARSEST_STEP = (0.04, 0.5), 0.08
_FITTED = ("rho_pvalue", "nonnull_prob", "alt_density", "weight", "q", "lfdr", "expected_false")
_GUARANTEE = (
    "mFDR ≤ α only as m grows, for independent tests with many discoveries and a conservative "
    "estimate of the signal probability; with few signals or uninformative covariates the FDR "
    "can be 2α or more."
)
_NOTHING_TO_LEARN = NoteKind(
    "nothing_to_learn", Severity.FALLBACK, "{cause} leave nothing to learn from, so BH was used."
)
_CAUTIONS = {
    "remote": "The covariates of {n:#test} are out of the kernel's reach, so were ignored there.",
    "certain_prior": "For {n:#test} with p > 0.2, the estimated signal probability exceeds 0.99, "
    "which can bring a rejection whatever the statistic.",
    "lone_extreme": "For {n:#test} with p < 1e-8, ρ exceeds 1, because the other half holds "
    "nothing as extreme nearby; the method can miss such tests.",
    "pile_up": "For {n:#test} with p > 0.5, ρ counts as strong evidence, because the statistics "
    "pile up where the null is densest; check the null and look for ties.",
}


@any_shape
def data_driven_rho_bh(
    x: ArrayLike,
    covariates: ArrayLike | None = None,
    *,
    density_covariates: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    null_dist: Any = None,
    split: ArrayLike | None = None,
    seed: Any = 0,
    alpha: float = 0.05,
) -> Result:
    """The paper's data-driven ρ-BH: Algorithm 2, 4 (with covariates) or 6 (with weights).

    It is `rho_bh` with two things estimated from the data: the chance that a test is a signal, π̂,
    and the signals' density, f̂₁.

    Parameters
    ----------
    x
        The test statistics. A row with a missing input does not count in m, the number of tests.
    covariates
        Numbers of shape (m,) or (m, d). π̂ is learned from tests with nearby covariates, and so is
        f̂₁ unless `density_covariates` is given. Nearness goes by their values, not their ranks.
    density_covariates
        The covariates from which f̂₁ is learned.
    weights
        Non-negative numbers, fixed in advance, that divide ρ. Not together with covariates.
    null_dist
        A continuous SciPy distribution whose parameters may be one per test; N(0, 1) by default.
        Each statistic is first turned into the z-value with the same tail area.
    split
        A boolean mask of the first half. By default it is a random ⌊m/2⌋ of the tests.
    seed
        Seeds the random split, the only randomness there is.
    alpha
        The false discovery rate (FDR) to accept.

    Returns
    -------
    Result
        ``fitted`` holds ``rho_pvalue`` (cᵢ(ρᵢ)), ``nonnull_prob`` (π̂), ``alt_density`` (f̂₁ at the
        test's z), ``weight``, ``q``, ``lfdr``, ``expected_false`` (within the test's half, with its
        q as the threshold) and ``half`` (1 or 2).

    See Also
    --------
    discover : The recommended call.
    rho_bh : With g and π given.

    Notes
    -----
    The tests are split in two. Each half is tested by `rho_bh` at the full level α, with π̂ and f̂₁
    estimated from the other half (see `rholib.estimators`), and the discoveries are united.

    The guarantee is that mFDR ≤ α as m grows (Theorems 3 and 7). The mFDR is the expected number of
    false discoveries over the expected number of all. This needs independent tests, discoveries
    in proportion to m, and a π̂ that does not run high.

    This is the paper's procedure, with its weaknesses. With few signals the FDR can be 2α or more.
    The answer changes with the seed. A test with few neighbours in the covariates can be rejected
    whatever its statistic, and a lone extreme one can be missed. For your data, prefer `discover`.

    References
    ----------
    Qin, Gang and Xia (2023), arXiv:2310.17845.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> position = np.arange(2000)
    >>> signal = rng.random(2000) < np.where(position < 500, 0.6, 0.02)
    >>> result = data_driven_rho_bh(rng.normal(size=2000) + 3 * signal, position)
    >>> result.rejected[signal].mean().round(1).item()
    0.8
    """
    check_alpha(alpha)
    if weights is not None and (covariates is not None or density_covariates is not None):
        raise ValueError(
            "Give weights or covariates, not both: with covariates the weights are π̂/(1 − π̂)."
        )
    index = shared_index(
        x=x,
        covariates=covariates,
        density_covariates=density_covariates,
        weights=weights,
        split=split,
        null_dist=parameters(null_dist),
    )
    values = as_vector("x", x)
    m = len(values)
    if null_dist is None:
        refuse_half_line(values)
    null = Null(null_dist, values)
    for_pi = np.empty((m, 0)) if covariates is None else as_matrix("covariates", covariates, m)
    for_f1 = None
    if density_covariates is not None:
        for_f1 = as_matrix("density_covariates", density_covariates, m)
    given = as_weights(weights, m)
    kept, notes = complete_rows(
        x=values, covariates=for_pi, density_covariates=for_f1, weights=given
    )
    z = null.to_z(values)
    p = null.p_values(z)
    first = _first_half(split, kept, seed)
    if kept.sum() < 4 or (z[kept] == z[kept][0]).all():
        cause = "Fewer than 4 tests" if kept.sum() < 4 else "Statistics that are all equal"
        notes.append(_NOTHING_TO_LEARN(cause=cause))
        columns, procedure = _without_learning(p, kept), PROCEDURES["BH"]
    else:
        z, halves = np.clip(z, -Z_BOUND, Z_BOUND), (kept & first, kept & ~first)
        columns, procedure = {}, None
        for tested, training in (halves, halves[::-1]):
            inputs = z, p, for_pi, for_pi if for_f1 is None else for_f1, given
            for name, column in _test_half(*inputs, tested, training).items():
                columns.setdefault(name, np.full(m, np.nan))[tested] = column
        notes += _warnings(columns, p)
    shown = density_covariates if covariates is None else covariates
    result = Result(
        method="data-driven ρ-BH",
        alpha=alpha,
        adjusted=columns["adjusted"],
        guarantee=_GUARANTEE if procedure is None else BH_GUARANTEE,
        notes=tuple(notes),
        rho=columns["rho"],
        p=p,
        fitted={name: columns[name] for name in _FITTED}
        | {"half": scatter_rows(2 - first[kept], kept)},
        covariates=None if shown is None else as_table("covariates", shown, m),
        index=index,
        procedure=procedure,
        seed=int(seed) if split is None and isinstance(seed, int | np.integer) else None,
    )
    return unless_filtered(result)


def _test_half(
    z: Floats,
    p: Floats,
    for_pi: Floats,
    for_f1: Floats,
    weights: Floats | None,
    tested: Bools,
    training: Bools,
) -> dict[str, Any]:
    """Algorithm 3 on the tested rows, with everything estimated from the training rows."""
    n = int(training.sum())
    everywhere = np.r_[for_pi[training], for_pi[tested]]
    prob, remote = local_storey(p[training], for_pi[training], everywhere, choose_tau(p[training]))
    signal = two_step_weights(z[training], for_f1[training], prob[:n])
    f1 = ConditionalDensity(z[training], for_f1[training], for_f1[tested], signal)

    prob, density = prob[n:], f1.paired(z[tested])
    log_rho = _log_rho(z[tested], density)
    w = prob / (1 - prob) if weights is None else weights[tested]
    log_w = np.log(np.where(w > 0, w, 1))
    log_q = np.where(w > 0, log_rho - log_w, np.inf)
    span = z[tested | training]
    mass = _null_mass(f1, z[tested], log_rho, log_w, (1 - prob) * (w > 0), span)
    own, counts = null_counts(log_q, mass)
    return {
        "adjusted": step_up(log_q, counts),
        "rho": exp(log_rho),
        "rho_pvalue": own,
        "nonnull_prob": prob,
        "alt_density": density,
        "weight": w,
        "q": exp(log_q),
        "lfdr": expit(log_rho - logit(prob)),
        "expected_false": counts,
        "remote": remote[n:] | f1.remote,
    }


def _log_rho(z: Floats, density: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return bounded(-0.5 * z**2 - np.log(ROOT_2PI) - np.log(density))


def _null_mass(
    f1: ConditionalDensity,
    z: Floats,
    log_rho: Floats,
    log_w: Floats,
    null_prob: Floats,
    span: Floats,
) -> NullMass:
    h = float(np.clip(f1.bandwidth, *_GRID_BANDWIDTHS))
    low, high = min(span.min() - 3 * h, -5), max(span.max() + 3 * h, 5)
    if not f1.varies:
        grid = z_grid(h / 16, h / 8, low, high)
        points = np.r_[grid, z]
        curve = np.r_[_log_rho(grid, f1.overall(grid)), log_rho]
        order = np.argsort(points, kind="stable")
        cdf = curve_cdf(points[order], curve[order])
        return FormulaMass(cdf, np.zeros(len(z)), log_rho, log_w, null_prob)

    step = min(0.75 * h, _COARSEST_STEP)
    grid = z_grid(step, max(h, 2 * step), low, high, core=4)
    densities = f1.on_grid(grid)

    def patches() -> Iterator[Patch]:
        for rows in blocks(len(z), 2**14 // len(grid)):
            curves = _log_rho(grid, densities(rows))
            # Reading a test's ρ off its own tabulated curve makes its c exactly a p-value.
            position = np.interp(z[rows], grid, np.arange(len(grid)))
            row, cell = np.arange(len(curves)), np.minimum(position.astype(int), len(grid) - 2)
            left, right = curves[row, cell], curves[row, cell + 1]
            yield rows, grid, curves, left + (position - cell) * (right - left)

    return CurveMass(patches, log_w, null_prob)


def _first_half(split: Any, kept: Bools, seed: Any) -> Bools:
    n = int(kept.sum())
    if split is None:
        try:
            rng = np.random.default_rng(seed)
        except (TypeError, ValueError):
            raise ValueError(f"seed must be a non-negative integer, not {seed!r}.") from None
        first = np.zeros(len(kept), dtype=bool)
        first[kept] = rng.permutation(n) < n // 2
        return first
    mask = as_vector("split", split, len(kept))
    refuse_rows("split", (mask != 0) & (mask != 1), split, "neither True nor False")
    size = int(mask[kept].sum())
    if n >= 4 and min(size, n - size) < 2:
        raise ValueError(f"split makes halves of {size:,} and {n - size:,} tests; each needs 2.")
    return mask == 1


def _without_learning(p: Floats, kept: Bools) -> dict[str, Any]:
    columns = {
        "adjusted": bh_adjusted(p[kept]),
        "rho": 1.0,
        "rho_pvalue": 1.0,
        "nonnull_prob": 0.0,
        "alt_density": np.nan,
        "weight": 1.0,
        "q": 1.0,
        "lfdr": 1.0,
        "expected_false": kept.sum() * p[kept],
    }
    return {name: scatter_rows(column, kept) for name, column in columns.items()}


def _warnings(columns: dict[str, Any], p: Floats) -> list[str]:
    """Notes on the rows at which the paper's estimators are known to mislead."""
    strong = (columns["rho_pvalue"] < 0.01) & (columns["adjusted"] < 0.1)
    found = {
        "remote": columns["remote"] == 1,
        "certain_prior": (columns["nonnull_prob"] > 0.99) & (p > 0.2),
        "lone_extreme": (columns["rho"] > 1) & (p < 1e-8),
        "pile_up": strong & (p > 0.5),
    }
    return [
        NoteKind(kind, Severity.CAUTION, _CAUTIONS[kind])(n=rows.sum())
        for kind, rows in found.items()
        if rows.any()
    ]
