"""What checks the exercises of book/chapters/simulations.md."""

# %% check: paired_lead
expect(
    "paired_lead([0.3, 0.5, 0.7, 0.9], [0.2, 0.4, 0.6, 0.4])",
    paired_lead(np.array([0.3, 0.5, 0.7, 0.9]), np.array([0.2, 0.4, 0.6, 0.4])),
    [0.2, 0.1],
    atol=1e-4,
)
expect(
    "paired_lead([0.1, 0.2], [0.3, 0.6])",
    paired_lead(np.array([0.1, 0.2]), np.array([0.3, 0.6])),
    [-0.3, 0.1],
)

# %% trials
[tuple(rng.random((2, size + 1)))]


# %% mistake: keep the sign; a method that is behind has a negative lead.
def paired_lead(first, second):
    return abs(np.mean(first - second)), np.std(first - second, ddof=1) / np.sqrt(len(first))


# %% mistake: this standard error treats the runs as unrelated; both methods saw the same data, so take the difference within each replicate.
def paired_lead(first, second):
    variance = first.var(ddof=1) + second.var(ddof=1)
    return first.mean() - second.mean(), np.sqrt(variance / len(first))


# %% mistake: this is the spread of one replicate's gap; the mean's is smaller by √B.
def paired_lead(first, second):
    return np.mean(first - second), np.std(first - second, ddof=1)


# %% mistake: your variance divides by B; pass ddof=1.
def paired_lead(first, second):
    return np.mean(first - second), np.std(first - second) / np.sqrt(len(first))


# %% mistake: this is the lead of the second over the first.
def paired_lead(first, second):
    return np.mean(second - first), np.std(first - second, ddof=1) / np.sqrt(len(first))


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
)

# %% trials
[
    (
        rng.integers(1, 10, size) / 10,
        rng.random(size) < 0.5,
        rng.choice([0.1, 0.25, 0.4, 0.8], rng.integers(1, 4), replace=False).tolist(),
    )
]


# %% mistake: a test whose adjusted value equals the level is on the list.
def fdp_by_level(adjusted, signal, levels):
    return [np.sum(~signal[adjusted < a]) / max(np.sum(adjusted < a), 1) for a in levels]


# %% mistake: you divided by the number of nulls; the FDP is a share of the list.
def fdp_by_level(adjusted, signal, levels):
    return [np.mean(adjusted[~signal] <= a) for a in levels]


# %% mistake: an empty list has an FDP of 0, so divide by max(R, 1).
def fdp_by_level(adjusted, signal, levels):
    return [np.sum(~signal[adjusted <= a]) / np.sum(adjusted <= a) for a in levels]


# %% mistake: you counted the true discoveries; V counts the nulls on the list.
def fdp_by_level(adjusted, signal, levels):
    return [np.sum(signal[adjusted <= a]) / max(np.sum(adjusted <= a), 1) for a in levels]


# %% another
def fdp_by_level(adjusted, signal, levels):
    return [np.mean(~signal[adjusted <= a]) if min(adjusted) <= a else 0 for a in levels]


# %% check: batch_sample
draws = [batch_sample(np.random.default_rng(b), 2.0) for b in range(50)]
assert isinstance(draws[0], sim.Sample), (
    "this is not a sim.Sample(signal=..., z=..., covariates=...)."
)
assert draws[0].covariates is not None, "give the Sample its covariates, or no method can see s."
assert len(draws[0].z) == 1000, f"your Sample has {len(draws[0].z):,} tests, and not 1,000."
again = batch_sample(np.random.default_rng(0), 2.0)
assert np.array_equal(again.z, draws[0].z), (
    "the same `rng` gives two Samples. Draw only from `rng`."
)
all_z, is_signal = np.ravel([d.z for d in draws]), np.ravel([d.signal for d in draws])
all_s = np.ravel([d.covariates for d in draws])
expect(
    "The quartiles of the covariate",
    np.quantile(all_s, [0.25, 0.5, 0.75]),
    [0.25, 0.5, 0.75],
    atol=0.02,
)
in_batch = all_s < 0.2
shares = [is_signal[in_batch].mean(), is_signal[~in_batch].mean()]
expect("The share of signals in the batch and outside it", shares, [0.1, 0.1], atol=0.015)
expect(
    "With sd = 2, the nulls' standard deviation in the batch and outside it",
    [all_z[~is_signal & in_batch].std(), all_z[~is_signal & ~in_batch].std()],
    [2, 1],
    atol=0.1,
)
expect(
    "The signals' mean in the batch",
    all_z[is_signal & in_batch].mean(),
    3,
    atol=0.4,
)
expect(
    "With sd = 2, the signals' standard deviation in the batch",
    all_z[is_signal & in_batch].std(),
    2,
    atol=0.25,
)
expect("The nulls' mean", all_z[~is_signal].mean(), 0, atol=0.05)
narrow = batch_sample(np.random.default_rng(0), 0.01)
in_batch = np.ravel(narrow.covariates) < 0.2
spread = narrow.z[in_batch & ~narrow.signal].std()
assert spread < 0.02, (
    f"the nulls in the batch have a standard deviation of {spread:.2g}, and not `sd`."
)


# %% mistake: you widened only the nulls; the batch widens a signal's noise too.
def batch_sample(rng, sd):
    s, signal = rng.random(1000), rng.random(1000) < 0.1
    noise = rng.normal(size=1000) * np.where((s < 0.2) & ~signal, sd, 1)
    return sim.Sample(signal=signal, z=noise + 3 * signal, covariates=s)


# %% mistake: you scaled the whole z-value; the batch widens the noise, and not the shift.
def batch_sample(rng, sd):
    s, signal = rng.random(1000), rng.random(1000) < 0.1
    z = (rng.normal(size=1000) + 3 * signal) * np.where(s < 0.2, sd, 1)
    return sim.Sample(signal=signal, z=z, covariates=s)


# %% mistake: the covariate does not mark the wide tests; use the same s for both.
def batch_sample(rng, sd):
    signal = rng.random(1000) < 0.1
    noise = rng.normal(size=1000) * np.where(np.arange(1000) < 200, sd, 1)
    return sim.Sample(signal=signal, z=noise + 3 * signal, covariates=rng.random(1000))


# %% mistake: every null is wide; only those with s < 0.2 should be.
def batch_sample(rng, sd):
    s, signal = rng.random(1000), rng.random(1000) < 0.1
    return sim.Sample(signal=signal, z=rng.normal(3 * signal, sd), covariates=s)


# %% mistake: you took sd for the variance.
def batch_sample(rng, sd):
    s, signal = rng.random(1000), rng.random(1000) < 0.1
    z = rng.normal(3 * signal, np.where(s < 0.2, np.sqrt(sd), 1))
    return sim.Sample(signal=signal, z=z, covariates=s)


# %% another
def batch_sample(rng, sd):
    signal, s = rng.binomial(1, 0.1, 1000) == 1, rng.uniform(size=1000)
    return sim.Sample(
        signal=signal, z=rng.normal(3 * signal, 1 + (sd - 1) * (s < 0.2)), covariates=s
    )
