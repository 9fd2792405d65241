"""What checks the exercises of book/chapters/simulations.md."""

# %% check: paired_lead
expect(
    "paired_lead([0.3, 0.5, 0.7, 0.9], [0.2, 0.4, 0.6, 0.4])",
    paired_lead(np.array([0.3, 0.5, 0.7, 0.9]), np.array([0.2, 0.4, 0.6, 0.4])),
    [0.2, 0.1],
    mistakes={
        "this standard error treats the runs as unrelated; both methods saw the same data, so "
        "take the difference within each replicate.": [0.2, 0.1528],
        "this is the spread of one replicate's gap; the mean's is smaller by √B.": [0.2, 0.2],
        "your variance divides by B; pass ddof=1.": [0.2, 0.0866],
        "this is the lead of the second over the first.": [-0.2, 0.1],
    },
    atol=1e-4,
)
expect(
    "paired_lead([0.1, 0.2], [0.3, 0.6])",
    paired_lead(np.array([0.1, 0.2]), np.array([0.3, 0.6])),
    [-0.3, 0.1],
    mistakes={"keep the sign; a method that is behind has a negative lead.": [0.3, 0.1]},
)

# %% trials
[tuple(rng.random((2, k))) for k in (2, 5, 8)]


# %% mistake: keep the sign
def paired_lead(first, second):
    return abs(np.mean(first - second)), np.std(first - second, ddof=1) / np.sqrt(len(first))


# %% mistake: treats the runs as unrelated
def paired_lead(first, second):
    variance = first.var(ddof=1) + second.var(ddof=1)
    return first.mean() - second.mean(), np.sqrt(variance / len(first))


# %% another
def paired_lead(first, second):
    (a, both), (_, b) = np.cov(first, second)
    return [first.mean() - second.mean(), ((a + b - 2 * both) / len(first)) ** 0.5]


# %% check: fdp_by_level
expect(
    "fdp_by_level, at levels whose lists have 0, 3 and 4 tests",
    fdp_by_level(
        np.array([0.05, 0.02, 0.5, 0.05, 0.1]),
        np.array([False, True, False, True, False]),
        [0.01, 0.05, 0.2],
    ),
    [0, 1 / 3, 1 / 2],
    mistakes={
        "an empty list has an FDP of 0, so divide by max(R, 1).": [np.nan, 1 / 3, 1 / 2],
        "a test whose adjusted value equals the level is on the list.": [0, 0, 1 / 2],
        "you divided by the number of nulls; the FDP is a share of the list.": [0, 1 / 3, 2 / 3],
        "you counted the true discoveries; V counts the nulls on the list.": [0, 2 / 3, 1 / 2],
    },
)

# %% trials
[(rng.random(k).round(1), rng.random(k) < 0.5, [0.8, 0.1, 0.4]) for k in (5, 9)] + [
    (np.array([0.1, 0.3]), np.array([False, True]), [0.2])
]


# %% mistake: equals the level is on the list
def fdp_by_level(adjusted, signal, levels):
    return [np.sum(~signal[adjusted < a]) / max(np.sum(adjusted < a), 1) for a in levels]


# %% mistake: divided by the number of nulls
def fdp_by_level(adjusted, signal, levels):
    return [np.mean(adjusted[~signal] <= a) for a in levels]


# %% another
def fdp_by_level(adjusted, signal, levels):
    return [np.mean(~signal[adjusted <= a]) if min(adjusted) <= a else 0 for a in levels]


# %% check: batch_sample
draws = [batch_sample(np.random.default_rng(b), 2.0) for b in range(50)]
assert isinstance(draws[0], sim.Sample), "return a sim.Sample(signal=..., z=..., covariates=...)."
assert draws[0].covariates is not None, "give the Sample its covariates, or no method can see s."
assert len(draws[0].z) == 1000, "draw 1,000 tests."
again = batch_sample(np.random.default_rng(0), 2.0)
assert np.array_equal(again.z, draws[0].z), "draw only from `rng`, or no study can be repeated."
all_z, is_signal = np.ravel([d.z for d in draws]), np.ravel([d.signal for d in draws])
in_batch = np.ravel([d.covariates for d in draws]) < 0.2
shares = [is_signal[in_batch].mean(), is_signal[~in_batch].mean()]
expect("The share of signals in the batch and outside it", shares, [0.1, 0.1], atol=0.015)
expect(
    "With sd = 2, the nulls' standard deviation in the batch and outside it",
    [all_z[~is_signal & in_batch].std(), all_z[~is_signal & ~in_batch].std()],
    [2, 1],
    mistakes={
        "every null is wide; only those with s < 0.2 should be.": [2, 2],
        "the covariate does not mark the wide tests; use the same s for both.": [1.26, 1.26],
        "you took sd for the variance.": [1.41, 1],
    },
    atol=0.1,
)
expect(
    "The signals' mean in the batch",
    all_z[is_signal & in_batch].mean(),
    3,
    mistakes={"you scaled the whole z-value; the batch widens the noise, and not the shift.": 6},
    atol=0.4,
)
expect(
    "With sd = 2, the signals' standard deviation in the batch",
    all_z[is_signal & in_batch].std(),
    2,
    mistakes={"you widened only the nulls; the batch widens a signal's noise too.": 1},
    atol=0.25,
)
expect("The nulls' mean", all_z[~is_signal].mean(), 0, atol=0.05)
narrow = batch_sample(np.random.default_rng(0), 0.01)
in_batch = np.ravel(narrow.covariates) < 0.2
assert narrow.z[in_batch & ~narrow.signal].std() < 0.02, "you fixed the batch's spread; use `sd`."


# %% mistake: widened only the nulls
def batch_sample(rng, sd):
    s, signal = rng.random(1000), rng.random(1000) < 0.1
    noise = rng.normal(size=1000) * np.where((s < 0.2) & ~signal, sd, 1)
    return sim.Sample(signal=signal, z=noise + 3 * signal, covariates=s)


# %% mistake: widens the noise, and not the shift
def batch_sample(rng, sd):
    s, signal = rng.random(1000), rng.random(1000) < 0.1
    z = (rng.normal(size=1000) + 3 * signal) * np.where(s < 0.2, sd, 1)
    return sim.Sample(signal=signal, z=z, covariates=s)


# %% mistake: does not mark the wide tests
def batch_sample(rng, sd):
    signal = rng.random(1000) < 0.1
    noise = rng.normal(size=1000) * np.where(np.arange(1000) < 200, sd, 1)
    return sim.Sample(signal=signal, z=noise + 3 * signal, covariates=rng.random(1000))


# %% another
def batch_sample(rng, sd):
    signal, s = rng.binomial(1, 0.1, 1000) == 1, rng.uniform(size=1000)
    return sim.Sample(
        signal=signal, z=rng.normal(3 * signal, 1 + (sd - 1) * (s < 0.2)), covariates=s
    )
