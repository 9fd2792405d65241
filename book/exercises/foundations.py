"""What checks the exercises of book/chapters/foundations.md."""

# %% check: holm_adjusted
expect(
    "holm_adjusted([0.025, 0.6, 0.01, 0.02, 0.7])",
    holm_adjusted(np.array([0.025, 0.6, 0.01, 0.02, 0.7])),
    [0.08, 1, 0.05, 0.08, 1],
)
expect(
    "holm_adjusted([0.02, 0.3, 0.01])",
    holm_adjusted(np.array([0.02, 0.3, 0.01])),
    [0.04, 0.3, 0.03],
)

# %% trials
[(rng.random(size) ** 2,), (rng.choice([0, 0.02, 0.03, 0.1, 0.6, 1], size),)]


# %% mistake: indexing by the sorting order again does not undo the sort.
def holm_adjusted(p):
    order = np.argsort(p)
    return np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)[order]


# %% mistake: the values are right, but sorted. Put them back in order.
def holm_adjusted(p):
    return np.minimum(np.maximum.accumulate(np.sort(p) * np.arange(len(p), 0, -1)), 1)


# %% mistake: you took a running minimum, which steps up. Holm steps down.
def holm_adjusted(p):
    order = np.argsort(p)
    own_bar = p[order] * np.arange(len(p), 0, -1)
    return np.minimum(np.minimum.accumulate(own_bar[::-1])[::-1], 1)[np.argsort(order)]


# %% mistake: these are Bonferroni's. The factor should fall with the rank.
def holm_adjusted(p):
    return np.minimum(len(p) * p, 1)


# %% mistake: a level cannot exceed 1.
def holm_adjusted(p):
    order = np.argsort(p)
    return np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))[np.argsort(order)]


# %% mistake: Holm stops at the first failure, so no value may be below that of a smaller p-value.
def holm_adjusted(p):
    return np.minimum(p * (len(p) - np.argsort(np.argsort(p))), 1)


# %% another
def holm_adjusted(p):
    return [min(1, max(q * np.sum(p >= q) for q in p[p <= own])) for own in p]


# %% check: after_looking
expect(
    "after_looking([2.228, -2.228, 0], df=10)",
    after_looking(np.array([2.228, -2.228, 0]), 10),
    [0.025, 0.025, 0.5],
    atol=1e-4,
)

# %% trials
[(rng.normal(0, 3, size), int(rng.choice([1, 4, 10, 45])))]


# %% mistake: you always take the upper tail. For a negative t, take the lower.
def after_looking(t, df):
    return stats.t.sf(t, df)


# %% mistake: these are two-sided. The analyst takes one tail.
def after_looking(t, df):
    return 2 * stats.t.sf(np.abs(t), df)


# %% mistake: you used the normal distribution. Use Student's, with `df`.
def after_looking(t, df):
    return stats.norm.sf(np.abs(t))


# %% another
def after_looking(t, df):
    return np.minimum(stats.t(df).cdf(t), 1 - stats.t(df).cdf(t))
