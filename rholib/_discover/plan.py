"""From the `dependence` and `clusters` arguments, and a look at the data, to a plan."""

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import coo_array, csgraph

from rholib._checks import Floats, Ints, count
from rholib._discover.closeness import Closeness, null_shift
from rholib._discover.covariates import Covariate, dense_ranks, joint_code
from rholib._discover.dependence import Correlation, find_correlation
from rholib._discover.family import Family
from rholib._discover.folds import BlockFolds, ClusterFolds, Folds, RandomFolds

FEWEST_CLUSTERS = 10


@dataclass
class Plan:
    """What to learn from, how to split the tests, and how to count. No folds: learn nothing."""

    covariates: list[Covariate]
    folds: Folds | None
    assumption: str = "independent"
    shared: bool = False
    design_effect: float = 1.0
    coordinates: frozenset[str] = frozenset()  # the covariates along which the noise is correlated
    notes: list[str] = field(default_factory=list)


def make_plan(
    family: Family,
    z: Floats,
    covariates: list[Covariate],
    place: Ints,
    dependence: str,
    clusters: Ints | None,
) -> Plan:
    plan = Plan(covariates, RandomFolds(place), shared=dependence == "shared")
    if clusters is not None:
        _keep_together(plan, clusters)
    if dependence == "local" and not covariates:
        plan.folds = None
        plan.notes.append("No covariate is left to say which tests are neighbours: this is BH.")
    if dependence in ("auto", "local") and covariates and plan.folds is not None:
        closeness = Closeness(family, z, place)
        found = find_correlation(closeness, covariates, clusters, insist=dependence == "local")
        if found is not None:
            _respect(plan, found, clusters, asked=dependence == "local")
            _drop_other_sources(plan, closeness, found)
        elif clusters is None:
            doubtful = (c for c in covariates if closeness.looks_like_batches(c.code + 1))
            plan.notes += [_batch_note(c) for c in doubtful]
    if dependence == "auto" and plan.folds is not None and (note := shift_note(family, z)):
        plan.shared = True
        plan.notes.append(
            f"{note} So dependence='shared' was used: signs were ignored and every test counted "
            "as null. If no noise is shared, naming another dependence has more power."
        )
    return plan


def shift_note(family: Family, z: Floats) -> str | None:
    shift = None if family.kind == "folded" else null_shift(z)
    if shift is None or (family.kind == "upper" and shift < 0):  # one-sided nulls may lie below 0
        return None
    return (
        f"Even the unremarkable z-values are off centre, by about {abs(shift):.1f}. Noise shared "
        "by all tests does this, and cannot be told from a great many weak signals."
    )


def describe(found: Correlation) -> str:
    names = ", ".join(repr(c.name) for c in found.covariates)
    where = "along" if found.reach else "among tests with the same"
    return (
        f"The noise is correlated {where} {names}: neighbours are more alike than independent "
        "tests can be."
    )


def _batch_note(covariate: Covariate) -> str:
    return (
        f"The bulk of the z-values is centred differently for each value of {covariate.name!r}. "
        "This was taken for a great many signals. If those values are batches that share their "
        "noise, the guarantee is void: name them with clusters=."
    )


def _keep_together(plan: Plan, clusters: Ints) -> None:
    sizes = np.bincount(clusters)
    plan.assumption, plan.design_effect = "clusters", float(sizes @ sizes / len(clusters))
    plan.folds = ClusterFolds(clusters)
    if len(sizes) < FEWEST_CLUSTERS or sizes.max() > len(clusters) / 2:
        plan.folds = None
        plan.notes.append(
            f"With {count(len(sizes), 'cluster')}, the largest of {count(sizes.max(), 'test')}, "
            "there are too few independent groups to learn from, so this is plain BH."
        )


def _respect(plan: Plan, found: Correlation, clusters: Ints | None, asked: bool) -> None:
    names = ", ".join(repr(c.name) for c in found.covariates)
    opening = f"Neighbours along {names} were taken to share noise." if asked else describe(found)
    if found.reach == 0:
        plan.notes.append(f"{opening} Each such group was kept in one fold, as with clusters=.")
        groups = joint_code([c.code for c in found.covariates])
        _keep_together(plan, groups if clusters is None else _merge(groups, clusters))
        return
    if found.reach == np.inf:
        plan.folds = None
        plan.notes.append(
            f"{opening} It reaches across so much of the table that no part is independent of "
            "the rest, so this is plain BH."
        )
        return
    coordinates = found.coordinates
    if clusters is not None:  # a cluster moves as one point
        sizes = np.bincount(clusters)
        coordinates = np.array([(np.bincount(clusters, x) / sizes)[clusters] for x in coordinates])
    # Coarse values stop the learner from fitting the noise within the correlation's reach.
    coarse = {
        c.name: Covariate(c.name, _coarsen(c.code, x // found.reach), c.ordered)
        for c, x in zip(found.covariates, found.coordinates, strict=True)
    }
    plan.covariates = [coarse.get(c.name, c) for c in plan.covariates]
    unit = joint_code([(x // found.reach).astype(np.intp) for x in coordinates])
    plan.folds, plan.coordinates = BlockFolds(coordinates, found.reach, unit), frozenset(coarse)
    plan.assumption, plan.design_effect = "local", max(plan.design_effect, found.design_effect)
    plan.notes.append(
        f"{opening} So the folds are blocks, and no test was scored by a model that saw its "
        "neighbours (dependence='local')."
    )


def _coarsen(code: Ints, cell: Floats) -> Ints:
    coarse = np.full(len(code), -1, dtype=np.intp)
    coarse[code >= 0] = dense_ranks(cell[code >= 0])
    return coarse


def _merge(first: Ints, second: Ints) -> Ints:
    """The finest grouping that splits no group of either."""
    n = int(first.max() + second.max()) + 2
    links = coo_array((np.ones(len(first)), (first, second + first.max() + 1)), shape=(n, n))
    return dense_ranks(csgraph.connected_components(links, directed=False)[1][first])


def _drop_other_sources(plan: Plan, closeness: Closeness, found: Correlation) -> None:
    """The folds guard against one kind of correlation. A covariate with another cannot be used."""
    guarded = {c.name for c in found.covariates}
    while plan.folds is not None:
        rest = [c for c in plan.covariates if c.name not in guarded]
        other = find_correlation(closeness, rest, plan.folds.unit) if rest else None
        if other is None:
            return
        plan.covariates = [c for c in plan.covariates if c not in other.covariates]
        plan.notes.append(
            f"{describe(other)} The folds do not guard against this, so it was not used."
        )
