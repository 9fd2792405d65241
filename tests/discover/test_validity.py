"""Quick, seeded versions of benchmarks/discover_validity.py, and the real data.

Several use a high α, at which a few replicates are enough to tell α from 2α.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage

import rholib
from benchmarks.traps import (
    Averaged,
    Hill,
    LogNormalT,
    PileOfZeros,
    SparseRanks,
    TiedBlocks,
)
from rholib import simulation as sim
from tests.skipping import needs_data

pytestmark = pytest.mark.usefixtures("one_draw_of_the_folds")

OURS = ["discover", "discover_independent"]
BANDS = [0.02, 0.1, 0.3, 0.6]


def study(design, methods, replicates, alpha=0.05):
    table = sim.run_study(design, methods, replicates=replicates, alpha=alpha, progress=False)
    assert not table.failures.any()
    return table.set_index("method")


def holds(row):
    """The margin is the standard error that an FDR of α could have, at most, or the study's own.

    A study's own grows with the FDR that it is meant to catch, so it may only narrow the margin.
    """
    error = min(row.fdr_se, np.sqrt(row.alpha * (1 - row.alpha) / row.replicates))
    assert error <= row.alpha / 3, "too few replicates to tell α from 2α"
    return row.fdr <= row.alpha + 3 * error


def test_a_handful_of_wild_runs_cannot_pass():
    with pytest.raises(AssertionError, match="too few replicates"):
        holds(pd.Series({"fdr": 0.35, "fdr_se": 0.11, "alpha": 0.05, "replicates": 20}))
    assert not holds(pd.Series({"fdr": 0.55, "fdr_se": 0.12, "alpha": 0.2, "replicates": 40}))


def said(result, words):
    return any(words in note for note in result.notes)


@pytest.mark.parametrize("design", sim.hard_cases()[4:], ids=lambda design: design.setting)
def test_the_fdr_holds_on_the_hard_cases(design):
    table = study(design, OURS, 24, alpha=0.3)
    assert all(holds(table.loc[method]) for method in OURS)


@pytest.mark.parametrize("design", [sim.Univariate1(mu=2.5), sim.Bivariate(kt=2)], ids=str)
def test_power_is_near_the_oracles(design):
    table = study(design, [*OURS, "rhoBH.OR", "BH"], 8)
    assert all(holds(table.loc[method]) for method in OURS)
    assert table.power["discover_independent"] > 0.85 * table.power["rhoBH.OR"]
    assert table.power["discover"] > 1.1 * table.power["BH"]


@pytest.mark.parametrize(
    "design",
    [Averaged(0.6), Averaged(0.6, False), Hill(), Hill(covariate=False), SparseRanks(gives="p")],
    ids=str,
)
def test_hills_in_the_histogram_and_skewed_nulls(design):
    table = study(design, ["discover", "BH"], 15)
    assert holds(table.loc["discover"])
    assert table.power["discover"] >= 0.9 * table.power["BH"]


@pytest.mark.parametrize("design", [LogNormalT(), SparseRanks()], ids=str)
def test_a_skewed_null_does_no_more_harm_than_it_does_to_bh(design):
    table = study(design, ["discover", "BH"], 20)
    assert table.fdr["discover"] <= max(0.05, table.fdr["BH"]) + 0.01


@pytest.mark.parametrize("design", [sim.Univariate1(m=1500), SparseRanks()], ids=str)
def test_the_signs_have_no_say_in_the_list(design):
    sample = design.sample()
    signs = np.random.default_rng(0).choice([-1, 1], len(sample.z))
    given = {"z": sample.z}, {"z": sample.z * signs}, {"p": sample.p}
    first, *others = (rholib.discover(**tests, covariates=sample.covariates) for tests in given)
    for other in others:
        np.testing.assert_allclose(other.adjusted, first.adjusted, rtol=1e-6)


@pytest.mark.parametrize("design", [sim.NearlyTiedBlocks(gives="p"), TiedBlocks(20, 100)], ids=str)
def test_correlated_blocks_with_nearly_equal_covariates_from_p(design):
    table = study(design, ["discover", "BH"], 80)
    assert table.fdr["discover"] <= max(0.05, table.fdr["BH"]) + 0.02


@pytest.mark.parametrize("covariate", [None, "rab.all"])
def test_a_table_of_averaged_p_values(covariate):
    table = pd.read_csv(Path(__file__).with_name("averaged_p.tsv"), sep="\t")
    result = rholib.discover(p=table["we.ep"], covariates=covariate and table[covariate])
    real = table.feature[result.rejected].str.startswith("real")
    assert len(real) >= 10
    assert real.mean() >= 0.95
    assert said(result, "not quite valid")


@pytest.mark.parametrize("positive", [0.5, 1])
def test_the_default_holds_on_real_noise_where_independence_fails(positive):
    tumours = rholib.datasets.khan().set_index("class").loc[2].T
    prob = 0.2 * tumours.mean(axis=1).rank(pct=True)
    design = sim.Resampled(tumours, 12, prob, positive=positive, statistic="t")
    methods = ["discover", "BH", *["discover_independent"] * (positive == 0.5)]
    table = study(design, methods, 60)
    assert table.fdr["discover"] <= max(0.05, table.fdr["BH"]) + 0.02
    assert table.power["discover"] > table.power["BH"]
    if positive == 0.5:
        assert table.fdr["discover_independent"] > 0.075


@pytest.mark.parametrize("shrink", [0, 0.01])
@pytest.mark.parametrize("method", OURS)
def test_nulls_piled_at_zero_do_not_fool_the_count(method, shrink):
    assert study(PileOfZeros(shrink), method, 5).fdr[method] <= 0.05
    if method == "discover_independent":
        assert said(sim.METHODS[method](PileOfZeros(shrink).sample()), "narrower than assumed")


@pytest.mark.parametrize("method", OURS)
def test_the_local_fdr_and_the_null_share_are_calibrated_or_conservative(method):
    samples = [sim.Bivariate(kt=2.5, m=3000).sample(replicate) for replicate in range(6)]
    results = [sim.METHODS[method](sample) for sample in samples]
    null = ~np.concatenate([sample.signal for sample in samples])
    lfdr = np.concatenate([result.fitted["lfdr"] for result in results])
    for _, part in pd.DataFrame({"null": null, "lfdr": lfdr}).groupby(np.digitize(lfdr, BANDS)):
        claimed = part.lfdr.mean()
        assert part.null.mean() <= claimed + 3 * np.sqrt(claimed * (1 - claimed) / len(part))
    assert (lfdr < 0.2).sum() > 0.3 * (~null).sum()
    assert null.mean() - 0.02 < np.mean([r.null_share for r in results]) < null.mean() + 0.06


def test_useless_covariates_cost_nothing():
    design = sim.NoiseCovariates(m=2000, covariates=3, nonnull_prob=0.005, mu=3.5, gives="p")
    table = study(design, ["discover", "BH"], 30)
    assert table.power["discover"] >= 0.95 * table.power["BH"]


@pytest.mark.parametrize(
    "design",
    [
        sim.AR1(m=2000),
        sim.AR1(m=2000, gives="p"),
        sim.SmoothField(shape=(40, 40)),
        sim.CorrelatedBlocks(),
        sim.CorrelatedBlocks(labelled=False),
    ],
    ids=str,
)
def test_correlated_noise_fools_random_folds_but_not_the_default(design):
    def naive(sample):
        statistic = {sample.gives: getattr(sample, sample.gives)}
        return rholib.discover(**statistic, covariates=sample.covariates, dependence="independent")

    both = study(design, ["discover", naive, "BH"], 12, alpha=[0.05, 0.2])
    usual, table = both[both.alpha == 0.05], both[both.alpha == 0.2]
    assert holds(table.loc["discover"])
    if design.gives == "z":  # from p-values, hiding leaves a learner little noise to fit
        assert table.fdr["naive"] > 0.25
    # At the level that the weights are tuned for. Only a line has patches wide enough to gain from.
    least = 1.1 if isinstance(design, sim.AR1) else 0.95
    assert usual.power["discover"] > least * usual.power["BH"]


@pytest.mark.parametrize("dependence", ["shared", "auto"])
def test_shared_noise(dependence):
    def method(sample):
        return rholib.discover(z=sample.z, dependence=dependence)

    assert holds(study(sim.Equicorrelated(0.5), method, 60, alpha=0.2).loc["method"])


def smooth_noise(rng, shape, sigma):
    noise = ndimage.gaussian_filter(rng.normal(size=shape), sigma, mode="wrap")
    return (noise / noise.std()).ravel(), np.indices(shape).reshape(len(shape), -1).T


@pytest.mark.parametrize("shape", [(2000,), (50, 40), (12, 13, 14)])
def test_auto_names_the_covariates_along_which_the_noise_is_correlated(shape):
    rng = np.random.default_rng(0)
    z, coordinates = smooth_noise(rng, shape, 1.0)
    names = list("xyz"[: len(shape)])
    covariates = pd.DataFrame(coordinates, columns=names).assign(dice=rng.random(len(z)))
    expected = f"correlated along {', '.join(map(repr, names))}:"
    assert said(rholib.discover(z=z, covariates=covariates), expected)
    assert said(rholib.discover(z=z, covariates=covariates, dependence="independent"), expected)
    assert said(rholib.discover(z=z, covariates=covariates, dependence="shared"), expected)


def test_noise_shared_across_named_sensors_leaves_no_safe_folds():
    results = [sim.METHODS["discover"](sim.Sensors(0, True).sample(r)) for r in range(6)]
    assert sum(said(result, "no part is independent") for result in results) > 3


def test_a_second_source_of_correlation_is_set_aside():
    rng = np.random.default_rng(0)
    along, position = smooth_noise(rng, (4000,), 2.0)
    batch = rng.integers(100, size=4000)
    z = np.sqrt(0.55) * along + np.sqrt(0.45) * rng.normal(size=100)[batch]
    result = rholib.discover(
        z=z, covariates={"position": position[:, 0], "batch": batch.astype(str)}
    )
    assert said(result, "along 'position'")
    assert said(result, "with the same 'batch'")
    assert said(result, "so it was not used")


def test_copied_rows_are_seen_to_be_correlated():
    z, s = np.repeat(np.random.default_rng(0).normal(size=(2, 300)), 15, axis=1)
    assert said(rholib.discover(z=z, covariates=s), "The noise is correlated")


@pytest.mark.parametrize("as_p", [False, True])
def test_true_categories_and_dense_signals_are_not_taken_for_dependence(as_p):
    rng = np.random.default_rng(0)
    group = rng.integers(30, size=3000)
    z = rng.normal(size=3000) + 2 * (rng.random(3000) < np.where(group < 20, 0.7, 0.02))
    statistic = {"p": rholib.z_to_p(z, alternative="two-sided")} if as_p else {"z": z}
    result = rholib.discover(**statistic, covariates=group.astype(str))
    assert not said(result, "correlated")
    assert result.rejected.sum() > rholib.bh(result.p).rejected.sum()


def test_too_few_clusters_mean_bh():
    z = np.random.default_rng(0).normal(size=600) + 3 * (np.arange(600) < 60)
    result = rholib.discover(z=z, covariates=np.arange(600), clusters=np.arange(600) % 3)
    assert said(result, "too few independent groups")
    np.testing.assert_allclose(result.adjusted, rholib.bh(result.p).adjusted)


def test_airway():
    genes = rholib.datasets.airway()
    arguments = {"p": genes.pvalue, "covariates": genes.log_mean_count}
    assert rholib.discover(**arguments, dependence="independent").rejected.sum() >= 4650
    assert rholib.discover(**arguments).rejected.sum() > 4100  # IHW's published count is 4,078


@needs_data
def test_mwas_hardly_moves_with_the_seed(mwas):
    given = {"p": mwas.pvalue, "covariates": mwas.presence}
    found = np.array([rholib.discover(**given, seed=seed).rejected for seed in range(10)])
    assert found.sum(axis=1).min() > 1.5 * 30  # BH's count
    assert found.all(axis=0).sum() >= 0.85 * found.any(axis=0).sum()


@needs_data
def test_adhd_is_seen_to_be_correlated():
    brain = rholib.datasets.adhd().query("z != 0")
    result = rholib.discover(z=brain.z, covariates=brain[["i", "j", "k"]])
    assert said(result, "correlated along 'i', 'j', 'k'")
    assert result.rejected.sum() == pytest.approx(rholib.bh(result.p).rejected.sum(), rel=0.1)


@pytest.mark.parametrize("replicate", [7, 9, 11])
def test_solid_blocks_of_signal_are_not_taken_for_correlated_noise(replicate):
    # In these replicates neighbours are a little closer than nulls, by chance.
    sample = sim.Univariate2(block_prob=0.9).sample(replicate)
    assert not said(rholib.discover(z=sample.z, covariates=sample.covariates), "correlated")


def test_correlations_of_both_signs_are_seen_in_signed_z_values():
    samples = map(sim.Linkage().sample, range(10))
    assert all(said(rholib.discover(z=s.z, covariates=s.covariates), "correlated") for s in samples)


def test_a_maps_coordinates_are_found_among_many_covariates():
    sample = sim.CrowdedMap().sample()
    result = rholib.discover(z=sample.z, covariates=sample.covariates)
    assert said(result, "correlated along 'covariate 11', 'covariate 12':")


def test_noise_that_is_smooth_across_a_small_volume_is_not_learned():
    design = sim.SmoothField(shape=(14, 14, 14), smoothness=2.0, mu=0)
    assert holds(study(design, "discover", 24, alpha=0.3).loc["discover"])


def test_noise_too_smooth_for_any_folds_means_bh():
    samples = map(sim.SmoothField(shape=(14, 14, 14), smoothness=2.5, mu=0).sample, range(10))
    results = [rholib.discover(z=s.z, covariates=s.covariates) for s in samples]
    given_up = [result for result in results if said(result, "no part is independent")]
    assert len(given_up) > len(results) / 2
    for result in given_up:
        np.testing.assert_allclose(result.adjusted, rholib.bh(result.p).adjusted)


@pytest.mark.parametrize("design", [sim.FewBatches(), sim.NearlyTiedBlocks()], ids=str)
def test_correlation_that_is_hard_to_see_does_little_harm(design):
    assert holds(study(design, "discover", 80).loc["discover"])


def test_categories_rich_in_ordinary_signals_are_not_called_batches():
    rng = np.random.default_rng(0)
    group = rng.integers(6, size=5000)
    z = rng.normal(size=5000) + 2.5 * (rng.random(5000) < 0.06 * group)
    assert rholib.discover(z=z, covariates=group.astype(str)).notes == ()
