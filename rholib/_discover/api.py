"""`discover`: checks the input, sorts the rows, makes a plan and runs the rule."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from rholib._core.checks import (
    Floats,
    as_table,
    check_alpha,
    check_choice,
    check_seed,
    complete_rows,
    shared_index,
)
from rholib._core.convert import ALTERNATIVES
from rholib._core.family import family_size, within_families
from rholib._core.names import caution_by_name
from rholib._core.result import Result
from rholib._core.shapes import any_shape
from rholib._core.stepup import bh_adjusted, by_adjusted
from rholib._discover import account
from rholib._discover.inputs.canonical import canonical, take_rows
from rholib._discover.inputs.diagnosis import diagnose
from rholib._discover.inputs.statistic import Statistic, read_statistic, standardised
from rholib._discover.lfdr import local_fdr
from rholib._discover.plan import make_plan
from rholib._discover.rank.outside import as_given, check_learner
from rholib._discover.rule import cross_weigh, weighted_p_values
from rholib._discover.switch import step_up_or_switch
from rholib._text.wording import option

DEPENDENCE = ("auto", "independent", "local", "shared", "arbitrary")


@dataclass(frozen=True)
class _Options:
    dependence: str
    learner: Any
    alpha: float
    seed: int
    progress: bool


@any_shape
def discover(
    *,
    p: ArrayLike | None = None,
    z: ArrayLike | None = None,
    neglog10p: ArrayLike | None = None,
    covariates: Any = None,
    alternative: str | None = None,
    null_dist: Any = None,
    dependence: str = "auto",
    clusters: ArrayLike | None = None,
    within: ArrayLike | None = None,
    n_tests: int | Mapping[Any, int] | None = None,
    learner: Any = None,
    alpha: float = 0.05,
    seed: int = 0,
    progress: bool = False,
) -> Result:
    """Find the non-null tests at a false discovery rate of `alpha`. The recommended call.

    This method is rholib's, not the paper's. It learns from the covariates where signals are
    likely, gives those tests more weight, and steps up as BH does. ``result.guarantee`` and
    ``result.notes`` say what ran and what it promises.

    Parameters
    ----------
    p, z, neglog10p
        The tests, as exactly one of p-values, z-values or −log10 p. Give every test, not only
        the significant ones. NaN is left out. An array keeps its shape. In a nibabel image,
        zero and NaN are background and the positions are the default covariates. A p-value that
        was rounded to 0 is read as a bound.
    covariates
        Shape (m,) or (m, d): numbers, categories or text, with gaps or ties. Only the order
        of numbers matters. Never an effect size, a standard error or a spread from the same
        samples.
    alternative
        ``"two-sided"``, ``"greater"`` or ``"less"``. A one-sided test treats effects of the
        other sign as null. With p-values, either one-sided value declares them one-sided. The
        default is two-sided, but with a null on a half line, such as χ² or F, you must say which.
    null_dist
        The null of `z`: a continuous SciPy distribution, whose parameters may be one a test.
        The default is N(0, 1). ``"empirical"`` estimates its centre and spread from the bulk.
    dependence
        ``"auto"`` assumes real data, whose tests share some noise, and looks for correlation along
        the covariates. ``"local"`` insists on such correlation, and ``"shared"`` adds a guard
        against strong noise common to all tests. ``"independent"`` drops the guards against shared
        noise, learns which sign of `z` to expect, and has the most power; it only warns of
        correlation, but still checks the covariates. ``"arbitrary"`` is Benjamini–Yekutieli, which
        learns nothing.
    clusters
        One label a test. Tests with the same label may share their noise.
    within
        One label a test, such as its contrast or cell type. Each such family is analysed by
        itself, and the FDR is controlled in each.
    n_tests
        The number of tests that were run, if only some are given; with `within`, the number in
        each family, or a dict of those. The others count as p = 1, and nothing is learned.
    learner
        Replaces our own: a scikit-learn classifier, or an object as described under Notes. Each
        fit gets a fresh copy, and the covariates as a frame or an array, whichever you gave. It
        must not have been fitted to these tests before.
    alpha
        The level, between 0 and 1.
    seed
        Draws the folds. The same input and seed give the same result, in any row order.
    progress
        Show a progress bar on standard error.

    Returns
    -------
    Result
        ``fitted["lfdr"]`` is the chance that a test so ranked is null, and ``null_share`` the
        share of nulls. Both come from the count, and tend to run high. ``fitted["nonnull_prob"]``
        is the learner's *prior*, from the covariates alone: it ignores the test's own statistic.

    Raises
    ------
    ValueError
        For bad input, for options that contradict each other, if the large p-values seem to have
        been removed and `n_tests` is not given, if `z` ends at 0 as χ² does and has no `null_dist`,
        if the learner fails, and if an empirical null is asked for and none can be estimated.

    See Also
    --------
    bh : The same without learning.
    data_driven_rho_bh : The paper's procedure.
    rholib.simulation.Resampled : Measures the FDR on your own samples.

    Notes
    -----
    The tests are dealt into folds, and each fold is weighted by a model of the others. That model
    is the paper's two-group model, fitted by boosting, and a test's weight is the null probability
    of a small ρ-value. The model is never told how small a possible discovery is. So no test has a
    say in its own weight, and no discovery in any. At any level where the weights give under 90% of
    BH's discoveries, less 2, BH takes over. So the list is never shorter than that.

    **Proved:** FDR ≤ α at every m and for any learner, on average over the random folds, if given
    the covariates each null test has a valid p-value and is independent of the rest. Only
    ``"independent"`` weights the signs of `z`, and then a null z must be N(0, 1). The checks for
    invalid covariates and correlation can change the rule, and so can the switch to BH. That adds
    at most the chance that the list is not that of the likeliest rule.

    **Measured, not proved:** that the FDR stays near α when tests share noise, as those on real
    samples do, and when blocks or clusters are the folds. Below 200 tests, or where no folds are
    safe, the rule is BH.

    **A learner** that is more than a classifier has two methods. In
    ``fit_odds(covariates, ratios, means, weights)``, ``ratios[i, k]`` is the likelihood ratio of
    N(``means[k]``, 1) against the null for what may be seen of test i, which counts ``weights[i]``
    times. ``predict_log_odds(covariates)`` returns the log prior odds of each mean against the
    null, with shape (n, ``len(means)``).

    References
    ----------
    Ignatiadis and Huber (2021), *Covariate powered cross-weighted multiple testing*, JRSS B 83.

    Lei and Fithian (2018), *AdaPT: an interactive procedure for multiple testing with side
    information*, JRSS B 80.

    Examples
    --------
    >>> import numpy as np, rholib
    >>> rng = np.random.default_rng(1)
    >>> position = np.arange(2000)
    >>> z = rng.normal(size=2000) + 2.5 * (position < 200)
    >>> result = rholib.discover(z=z, covariates=position)
    >>> int(result.rejected.sum()), int(rholib.bh(result.p).rejected.sum())
    (123, 19)
    """
    check_alpha(alpha)
    check_choice("alternative", "two-sided" if alternative is None else alternative, ALTERNATIVES)
    check_choice("dependence", dependence, DEPENDENCE)
    check_seed(seed)
    index = shared_index(
        p=p, z=z, neglog10p=neglog10p, covariates=covariates, clusters=clusters, within=within
    )
    statistic = read_statistic(p, z, neglog10p, alternative, null_dist)
    m = len(statistic.z)
    table = None if covariates is None else as_table("covariates", covariates, m)
    has_covariates = table is not None and table.shape[1] > 0
    if dependence == "local" and not has_covariates:
        local = option("dependence", "local")
        raise ValueError(f"{local} needs covariates that say which tests are neighbours.")
    given = None
    if learner is not None:
        check_learner(learner)
        if table is None or not has_covariates:
            raise ValueError("learner needs covariates to learn from.")
        given = as_given(covariates, table)
    options = _Options(dependence, learner, alpha, int(seed), progress)

    def test(rows: Any, size: Any) -> Result:
        labels = None if clusters is None else as_table("clusters", clusters, m)
        side, own, groups = (x if x is None else take_rows(x, rows) for x in (table, given, labels))
        return _one_family(statistic.take(rows), side, own, groups, size, options)

    if within is None:
        result = _one_family(statistic, table, given, clusters, n_tests, options)
    else:
        result = within_families(test, within, n_tests, ~np.isnan(statistic.z))
    return replace(result, covariates=table, index=index)


def _one_family(
    statistic: Statistic,
    table: pd.DataFrame | None,
    given: Any,
    clusters: Any,
    n_tests: Any,
    options: _Options,
) -> Result:
    kept, notes = complete_rows(**{statistic.name: statistic.z})
    m, partial = family_size(n_tests, int(kept.sum()))
    if statistic.empirical:
        if partial:
            raise ValueError(f"{option('null_dist', 'empirical')} needs every test.")
        statistic = standardised(statistic)
    rows, tests = canonical(statistic.mixture, statistic.z, statistic.p, kept, table, clusters)
    if given is not None:
        tests = replace(tests, given=take_rows(given, rows))

    def in_input_order(values: Floats) -> Floats:
        full = np.full(len(kept), np.nan)
        full[rows] = values
        return full

    plan = make_plan(tests, options.dependence, None if n_tests is None else m)
    notes = [*notes, *statistic.notes, *partial]
    if not partial:
        notes += diagnose(tests.mixture, tests.z, tests.p)
    notes += plan.notes
    fitted = {"z": -statistic.z if statistic.flipped else statistic.z}
    learner, weights, rho, null_share = options.learner, None, None, None
    if plan.folds is None:
        adjusted = (by_adjusted if plan.arbitrary else bh_adjusted)(tests.p, m)
    else:
        rng = np.random.default_rng(options.seed)
        weights = cross_weigh(tests, plan, learner, rng, options.progress)
        weighted_p = weighted_p_values(tests, weights)
        adjusted, switched = step_up_or_switch(weighted_p, tests.p, options.alpha)
        notes += switched
        rho = in_input_order(np.exp(tests.least_among_twins(weights.log_rho)))
        prior = special.expit(tests.least_among_twins(weights.log_odds))
        fitted["nonnull_prob"] = in_input_order(prior)
        null_share = min(2 * float(np.mean(tests.p > 0.5)), 1)
        notes += account.notes_on_the_fit(plan, weights, learner, null_share)
    fitted["lfdr"] = in_input_order(local_fdr(adjusted))
    notes += filter(None, (caution_by_name(c.name, "covariate") for c in tests.covariates))
    guarantee = account.guarantee(plan, learner)
    procedure = account.procedure(plan, weights, learner)
    if tests.mixture.kind == "upper":
        procedure += ", on one-sided tests"
    if statistic.empirical:
        guarantee += " The null was estimated, so this holds only as far as that is right."
        procedure += ", with the null estimated from the data (Efron 2004)"
    return Result(
        method="discover",
        alpha=options.alpha,
        adjusted=in_input_order(adjusted),
        guarantee=guarantee,
        notes=tuple(notes),
        rho=rho,
        p=statistic.p,
        fitted=fitted,
        seed=options.seed,
        null_share=null_share,
        n_tests=None if n_tests is None else m,
        procedure=procedure,
        covariates_used=account.covariates_used(plan, weights, learner),
    )
