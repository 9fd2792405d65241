"""What checks the exercises of book/chapters/foundations.md."""

# %% check: holm_adjusted
expect(
    "holm_adjusted([0.025, 0.6, 0.01, 0.02, 0.7])",
    holm_adjusted(np.array([0.025, 0.6, 0.01, 0.02, 0.7])),
    [0.08, 1, 0.05, 0.08, 1],
    mistakes={
        "Holm stops at the first failure, so no value may be below that of a smaller p-value.": [
            0.075,
            1,
            0.05,
            0.08,
            0.7,
        ],
        "you took a running minimum, which steps up. Holm steps down.": [
            0.075,
            0.7,
            0.05,
            0.075,
            0.7,
        ],
        "these are Bonferroni's. The factor should fall with the rank.": [0.125, 1, 0.05, 0.1, 1],
        "the values are right, but sorted. Put them back in order.": [0.05, 0.08, 0.08, 1, 1],
        "a level cannot exceed 1.": [0.08, 1.2, 0.05, 0.08, 1.2],
    },
)
expect(
    "holm_adjusted([0.02, 0.3, 0.01])",
    holm_adjusted(np.array([0.02, 0.3, 0.01])),
    [0.04, 0.3, 0.03],
    mistakes={"indexing by the sorting order again does not undo the sort.": [0.3, 0.03, 0.04]},
)

# %% trials
[(rng.random(k) ** 3,) for k in (1, 6, 9, 10)] + [(np.array([0.02, 0, 0.02, 1, 0.1, 0.1]),)]


# %% mistake: does not undo the sort
def holm_adjusted(p):
    order = np.argsort(p)
    return np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)[order]


# %% mistake: Holm stops at the first failure
def holm_adjusted(p):
    return np.minimum(p * (len(p) - stats.rankdata(p) + 1), 1)


# %% mistake: but sorted
def holm_adjusted(p):
    return np.minimum(np.maximum.accumulate(np.sort(p) * np.arange(len(p), 0, -1)), 1)


# %% another
def holm_adjusted(p):
    return [min(1, max(q * np.sum(p >= q) for q in p[p <= own])) for own in p]


# %% check: after_looking
expect(
    "after_looking([2.228, -2.228, 0], df=10)",
    after_looking(np.array([2.228, -2.228, 0]), 10),
    [0.025, 0.025, 0.5],
    mistakes={
        "these are two-sided. The analyst takes one tail.": [0.05, 0.05, 1],
        "you always take the upper tail. For a negative t, take the lower.": [0.025, 0.975, 0.5],
        "you used the normal distribution. Use Student's, with `df`.": [0.0129, 0.0129, 0.5],
    },
    atol=1e-4,
)

# %% trials
[(rng.normal(0, 3, 4), df) for df in (1, 4, 45)]


# %% mistake: always take the upper tail
def after_looking(t, df):
    return stats.t.sf(t, df)


# %% another
def after_looking(t, df):
    return np.minimum(stats.t(df).cdf(t), 1 - stats.t(df).cdf(t))
