"""What checks the exercises of book/chapters/your-own-samples.md."""

# %% check: mean_squared_correlation
toy = np.array([[1.0, 2, 3], [3, 2, 1], [1, 3, 2], [2, 1, 3]])
expect(
    "mean_squared_correlation(toy)",
    mean_squared_correlation(toy),
    0.375,
    rtol=1e-3,
)
for trial_seed, shape in enumerate([(5, 8), (12, 4), (3, 20)]):
    given = np.random.default_rng(trial_seed).normal(size=shape)
    each = [stats.pearsonr(a, b).statistic ** 2 for i, a in enumerate(given) for b in given[:i]]
    expect(
        f"mean_squared_correlation of a {shape[0]} by {shape[1]} array",
        mean_squared_correlation(given),
        np.mean(each),
    )


# %% trials
[(rng.normal(size=(min(size, 5) + 1, rng.integers(3, 6))),)]


# %% mistake: leave out each feature's correlation with itself, which is 1.
def mean_squared_correlation(values):
    return np.mean(np.corrcoef(values) ** 2)


# %% mistake: those are correlations between samples. Correlate the rows.
def mean_squared_correlation(values):
    r = pd.DataFrame(values).corr().to_numpy()
    return np.mean(r[np.triu_indices(len(r), k=1)] ** 2)


# %% mistake: square before you average, or correlations of opposite signs cancel.
def mean_squared_correlation(values):
    return np.mean(np.corrcoef(values)[np.triu_indices(len(values), k=1)]) ** 2


# %% mistake: square the correlations, or those of opposite signs cancel.
def mean_squared_correlation(values):
    return np.mean(np.corrcoef(values)[np.triu_indices(len(values), k=1)])


# %% another
def mean_squared_correlation(values):
    k = len(values)
    return (np.sum(np.corrcoef(values) ** 2) - k) / (k * (k - 1))
