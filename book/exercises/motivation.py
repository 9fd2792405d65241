"""What checks the exercises of book/chapters/motivation.md."""

# %% check: padded_bh
expect(
    "padded_bh([0.02, 0.038, 0.07, 0.9], 2, 0.06)",
    padded_bh(np.array([0.02, 0.038, 0.07, 0.9]), 2, 0.06),
    [True, True, False, False, True, True],
    mistakes={
        "the sure signals must go through BH with the rest.": [0, 0, 0, 0, 1, 1],
        "return the sure signals' decisions too, after the others.": [1, 1, 0, 0],
        "pass alpha on to BH.": [1, 0, 0, 0, 1, 1],
        "put the sure signals last, and do not sort the result.": [1, 1, 1, 1, 0, 0],
    },
)

# %% trials
[
    (rng.random(k) * 0.4, extra, level)
    for k, extra, level in [(1, 0, 0.05), (7, 0, 0.23), (8, 1, 0.23), (6, 5, 0.13)]
] + [(np.array([0.09, 0.5, 0.9]), 1, 0.1)]


# %% mistake: pass alpha on
def padded_bh(p, extra, alpha):
    return rholib.bh(np.r_[p, np.full(extra, 1e-12)]).rejected


# %% mistake: must go through BH with the rest
def padded_bh(p, extra, alpha):
    return np.concatenate([rholib.bh(p, alpha=alpha).rejected, np.ones(extra, dtype=bool)])


# %% mistake: did you test each p-value at alpha? Run BH on the padded list.
def padded_bh(p, extra, alpha):
    return np.r_[p, np.zeros(extra)] <= alpha


# %% another
def padded_bh(p, extra, alpha):
    return rholib.bh([*p, *[1e-12] * extra]).adjusted <= alpha


# %% check: two_way_lfdr
expect(
    "two_way_lfdr([-2, 0, 2], 0.2, 2, 0.7)",
    two_way_lfdr(np.array([-2.0, 0.0, 2.0]), 0.2, 2, 0.7),
    [0.6432, 0.9673, 0.4361],
    mistakes={
        "this is the chance of a signal; the Lfdr is that of a null.": [0.3568, 0.0327, 0.5639],
        "you left out the prior; weight f0 by 1 - share and f1 by share.": [0.3107, 0.8808, 0.162],
        "`share` is the share of signals, not of nulls.": [0.1013, 0.6488, 0.0461],
        "your f1 has no signals that go down; mix two normal densities.": [0.9994, 0.9673, 0.3512],
        "the sides are swapped; `up` is the weight of N(mean, 1).": [0.4361, 0.9673, 0.6432],
    },
    atol=1e-4,
)
expect(
    "two_way_lfdr([-2, 2], 0.1, 3, 0.4)",
    two_way_lfdr(np.array([-2.0, 2.0]), 0.1, 3, 0.4),
    [0.77, 0.8339],
    mistakes={"you fixed the share that goes up at 0.7; use `up`.": [0.87, 0.7415]},
    atol=1e-4,
)

# %% trials
[(rng.normal(0, 2, 4), rng.uniform(0.05, 0.5), rng.uniform(1, 4), up) for up in (0, 0.25, 0.9, 1)]


# %% mistake: use `up`
def two_way_lfdr(z, share, mean, up):
    null = (1 - share) * norm.pdf(z)
    return null / (null + share * (0.7 * norm.pdf(z, mean) + 0.3 * norm.pdf(z, -mean)))


# %% mistake: you left out the prior
def two_way_lfdr(z, share, mean, up):
    alternative = up * norm.pdf(z, mean) + (1 - up) * norm.pdf(z, -mean)
    return norm.pdf(z) / (norm.pdf(z) + alternative)


# %% mistake: no signals that go down
def two_way_lfdr(z, share, mean, up):
    return lfdr(z, share, mean)


# %% another
def two_way_lfdr(z, share, mean, up):
    ratio = np.exp(-(mean**2) / 2) * (up * np.exp(mean * z) + (1 - up) * np.exp(-mean * z))
    return 1 / (1 + share / (1 - share) * ratio)


# %% check: fdp_of_each
expect(
    "fdp_of_each, on lists with 1 false of 4, 1 false of 1, and nothing",
    fdp_of_each(
        np.array([[1, 1, 1, 1, 0], [0, 0, 0, 0, 1], [0, 0, 0, 0, 0]], dtype=bool),
        np.array([[1, 1, 1, 0, 0], [1, 1, 1, 0, 0], [1, 1, 1, 0, 0]], dtype=bool),
    ),
    [0.25, 1, 0],
    mistakes={
        "an empty list has an FDP of 0, so divide by max(R, 1).": [0.25, 1, np.nan],
        "you divided by the number of nulls; the FDP is a share of the list.": [0.5, 0.5, 0],
        "you divided by the number of tests; the FDP is a share of the list.": [0.2, 0.2, 0],
        "you counted the true discoveries; V counts the nulls on the list.": [0.75, 0, 0],
        "you pooled the lists, which estimates the mFDR; keep one ratio for each row.": 0.4,
        "the mean of the FDPs estimates the FDR; return them all, to see their spread.": 1.25 / 3,
    },
)

# %% trials
[tuple(rng.random((2, *shape)) < 0.5) for shape in [(1, 6), (4, 3), (2, 7)]]


# %% mistake: divided by the number of nulls
def fdp_of_each(rejected, signal):
    return (rejected & ~signal).sum(axis=1) / (~signal).sum(axis=1)


# %% mistake: estimates the mFDR
def fdp_of_each(rejected, signal):
    return (rejected & ~signal).sum() / max(rejected.sum(), 1)


# %% another
def fdp_of_each(rejected, signal):
    return [
        np.mean(~truth[found]) if found.any() else 0
        for found, truth in zip(rejected, signal, strict=True)
    ]


# %% check: bh_adjusted
expect(
    "bh_adjusted([0.01, 0.04, 0.045, 0.2])",
    bh_adjusted(np.array([0.01, 0.04, 0.045, 0.2])),
    [0.04, 0.06, 0.06, 0.2],
    mistakes={
        "this is m p / j; a test also gets in with any longer list, so take the smallest value "
        "at its rank or further down.": [0.04, 0.08, 0.06, 0.2],
        "your running minimum starts at rank 1; start it at the largest p-value.": [0.04] * 4,
        "a running maximum steps down, as Holm does; BH steps up, so take a running minimum "
        "from the largest p-value.": [0.04, 0.08, 0.08, 0.2],
        "this is Bonferroni's m p; BH divides it by the rank.": [0.04, 0.16, 0.18, 0.8],
    },
)
expect(
    "bh_adjusted([0.045, 0.2, 0.04, 0.01])",
    bh_adjusted(np.array([0.045, 0.2, 0.04, 0.01])),
    [0.06, 0.2, 0.06, 0.04],
    mistakes={
        "the values are still sorted; give each back to its own test.": [0.04, 0.06, 0.06, 0.2],
        "indexing by the sorting order again does not undo the sort.": [0.2, 0.06, 0.04, 0.06],
        "a test's rank is not its position; sort the p-values first.": [0.01] * 4,
    },
)
expect(
    "bh_adjusted([0.02, 0.9, 0.02]), in which two p-values tie,",
    bh_adjusted(np.array([0.02, 0.9, 0.02])),
    [0.03, 0.9, 0.03],
)

# %% trials
[(rng.random(k),) for k in (1, 6, 9)] + [(np.array([0.04, 0.03, 1, 0.035, 0, 0.041, 0.03]),)]


# %% mistake: also gets in with any longer list
def bh_adjusted(p):
    return len(p) * p / (np.argsort(np.argsort(p)) + 1)


# %% mistake: still sorted
def bh_adjusted(p):
    return np.minimum.accumulate((len(p) * np.sort(p) / np.arange(1, len(p) + 1))[::-1])[::-1]


# %% mistake: does not undo the sort
def bh_adjusted(p):
    order = np.argsort(p)
    return np.minimum.accumulate((len(p) * p[order] / np.arange(1, len(p) + 1))[::-1])[::-1][order]


# %% mistake: one pass from rank 1 looks only one rank ahead; take the minimum over all the later ranks.
def bh_adjusted(p):
    order = np.argsort(p)
    values = len(p) * p[order] / np.arange(1, len(p) + 1)
    for j in range(len(p) - 1):
        values[j] = min(values[j], values[j + 1])
    return values[np.argsort(order)]


# %% another
def bh_adjusted(p):
    return [min(len(p) * q / np.sum(p <= q) for q in p[p >= own]) for own in p]


# %% check: bh_list
expect(
    "bh_list([0.01, 0.045, 0.05, 0.07, 0.3], 0.1)",  # the line is at 0.02, 0.04, ..., 0.1
    bh_list(np.array([0.01, 0.045, 0.05, 0.07, 0.3]), 0.1),
    [True, True, True, True, False],
    mistakes={
        "your list stops at the first p-value above the line; BH steps up.": [1, 0, 0, 0, 0],
        "your list has a gap; BH rejects every test up to the last one under the line, even "
        "those above it.": [1, 0, 1, 1, 0],
        "your list is one short; the last test under the line is rejected too.": [1, 1, 1, 0, 0],
        "your line is too low; it is alpha j / m, and the ranks j start at 1.": [0, 0, 0, 0, 0],
    },
)
expect(
    "bh_list([0.3, 0.01, 0.08, 0.03], 0.1)",
    bh_list(np.array([0.3, 0.01, 0.08, 0.03]), 0.1),
    [False, True, False, True],
    mistakes={
        "the decisions are still sorted; give each back to its own test.": [1, 1, 0, 0],
        "you tested each p-value at alpha; the line at rank j is alpha j / m.": [0, 1, 1, 1],
    },
)
expect(
    "bh_list([0.2, 0.25, 0.8, 0.9], 0.5)",
    bh_list(np.array([0.2, 0.25, 0.8, 0.9]), 0.5),
    [True, True, False, False],
    mistakes={"a p-value exactly on the line passes.": [0, 0, 0, 0]},
)
expect(
    "bh_list([0.4, 0.9], 0.1), where no rank passes and nothing is rejected,",
    bh_list(np.array([0.4, 0.9]), 0.1),
    [False, False],
)

# %% trials
[(rng.random(k) ** 2 / 2, level) for k, level in [(1, 0.3), (6, 0.07), (9, 0.13), (10, 0.23)]] + [
    (np.array([0.06, 0.9, 0.06, 0.06]), 0.1)
]


# %% mistake: your list stops at the first p-value above the line; BH steps up
def bh_list(p, alpha):
    rejected = np.zeros(len(p), dtype=bool)
    for j, test in enumerate(np.argsort(p), start=1):
        if p[test] > alpha * j / len(p):
            break
        rejected[test] = True
    return rejected


# %% mistake: your list has a gap
def bh_list(p, alpha):
    return p <= alpha * (np.argsort(np.argsort(p)) + 1) / len(p)


# %% another
def bh_list(p, alpha):
    k = max(k for k in range(len(p) + 1) if np.sum(p <= alpha * k / len(p)) >= k)
    return p <= alpha * k / len(p)
