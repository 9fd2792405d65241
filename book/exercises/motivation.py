"""What checks the exercises of book/chapters/motivation.md."""

# %% check: padded_bh
expect(
    "padded_bh([0.02, 0.038, 0.07, 0.9], 2, 0.06)",
    padded_bh(np.array([0.02, 0.038, 0.07, 0.9]), 2, 0.06),
    [True, True, False, False, True, True],
)

# %% trials
[(rng.random(size) * 0.4, int(rng.integers(0, 4)), rng.choice([0.053, 0.13, 0.23]))]


# %% mistake: pass alpha on to BH.
def padded_bh(p, extra, alpha):
    return rholib.bh(np.r_[p, np.full(extra, 1e-12)]).rejected


# %% mistake: the sure signals must go through BH with the rest.
def padded_bh(p, extra, alpha):
    return np.concatenate([rholib.bh(p, alpha=alpha).rejected, np.ones(extra, dtype=bool)])


# %% mistake: you tested each p-value at alpha. Run BH on the padded list.
def padded_bh(p, extra, alpha):
    return np.r_[p, np.zeros(extra)] <= alpha


# %% mistake: return the sure signals' decisions too, after the others.
def padded_bh(p, extra, alpha):
    return rholib.bh(np.r_[p, np.full(extra, 1e-12)], alpha=alpha).rejected[: len(p)]


# %% mistake: put the sure signals last, and not first.
def padded_bh(p, extra, alpha):
    return rholib.bh(np.r_[np.full(extra, 1e-12), p], alpha=alpha).rejected


# %% another
def padded_bh(p, extra, alpha):
    return rholib.bh([*p, *[1e-12] * extra]).adjusted <= alpha


# %% check: two_way_lfdr
expect(
    "two_way_lfdr([-2, 0, 2], 0.2, 2, 0.7)",
    two_way_lfdr(np.array([-2.0, 0.0, 2.0]), 0.2, 2, 0.7),
    [0.6432, 0.9673, 0.4361],
    atol=1e-4,
)
expect(
    "two_way_lfdr([-2, 2], 0.1, 3, 0.4)",
    two_way_lfdr(np.array([-2.0, 2.0]), 0.1, 3, 0.4),
    [0.77, 0.8339],
    atol=1e-4,
)

# %% trials
[
    (
        rng.normal(0, 2, size),
        rng.uniform(0.05, 0.5),
        rng.uniform(1, 4),
        rng.choice([0, 0.25, 0.6, 0.9, 1]),
    )
]


# %% mistake: you fixed the share that goes up at 0.7; use `up`.
def two_way_lfdr(z, share, mean, up):
    null = (1 - share) * norm.pdf(z)
    return null / (null + share * (0.7 * norm.pdf(z, mean) + 0.3 * norm.pdf(z, -mean)))


# %% mistake: you left out the prior; weight f0 by 1 - share and f1 by share.
def two_way_lfdr(z, share, mean, up):
    alternative = up * norm.pdf(z, mean) + (1 - up) * norm.pdf(z, -mean)
    return norm.pdf(z) / (norm.pdf(z) + alternative)


# %% mistake: your f1 has no signals that go down; mix two normal densities.
def two_way_lfdr(z, share, mean, up):
    return lfdr(z, share, mean)


# %% mistake: this is the chance of a signal; the Lfdr is that of a null.
def two_way_lfdr(z, share, mean, up):
    signal = share * (up * norm.pdf(z, mean) + (1 - up) * norm.pdf(z, -mean))
    return signal / (signal + (1 - share) * norm.pdf(z))


# %% mistake: `share` is the share of signals, not of nulls.
def two_way_lfdr(z, share, mean, up):
    alternative = up * norm.pdf(z, mean) + (1 - up) * norm.pdf(z, -mean)
    return 1 / (1 + (1 - share) / share * alternative / norm.pdf(z))


# %% mistake: the sides are swapped; `up` is the weight of N(mean, 1).
def two_way_lfdr(z, share, mean, up):
    alternative = up * norm.pdf(z, -mean) + (1 - up) * norm.pdf(z, mean)
    return 1 / (1 + share / (1 - share) * alternative / norm.pdf(z))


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
)

# %% trials
[tuple(rng.random((2, rng.integers(1, 4), size)) < 0.5)]


# %% mistake: you pooled the lists, which estimates the mFDR; keep one ratio for each row.
def fdp_of_each(rejected, signal):
    return (rejected & ~signal).sum() / max(rejected.sum(), 1)


# %% mistake: an empty list has an FDP of 0, so divide by max(R, 1).
def fdp_of_each(rejected, signal):
    return (rejected & ~signal).sum(axis=1) / rejected.sum(axis=1)


# %% mistake: you divided by the number of tests; the FDP is a share of the list.
def fdp_of_each(rejected, signal):
    return (rejected & ~signal).mean(axis=1)


# %% mistake: you counted the true discoveries; V counts the nulls on the list.
def fdp_of_each(rejected, signal):
    return (rejected & signal).sum(axis=1) / np.maximum(rejected.sum(axis=1), 1)


# %% mistake: the mean of the FDPs estimates the FDR; return them all, to see their spread.
def fdp_of_each(rejected, signal):
    return np.mean((rejected & ~signal).sum(axis=1) / np.maximum(rejected.sum(axis=1), 1))


# %% mistake: you divided by the number of nulls; the FDP is a share of the list.
def fdp_of_each(rejected, signal):
    return (rejected & ~signal).sum(axis=1) / np.maximum((~signal).sum(axis=1), 1)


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
)
expect(
    "bh_adjusted([0.045, 0.2, 0.04, 0.01])",
    bh_adjusted(np.array([0.045, 0.2, 0.04, 0.01])),
    [0.06, 0.2, 0.06, 0.04],
)
expect(
    "bh_adjusted([0.02, 0.9, 0.02]), in which two p-values tie,",
    bh_adjusted(np.array([0.02, 0.9, 0.02])),
    [0.03, 0.9, 0.03],
)

# %% trials
[(rng.random(size),), (rng.choice([0, 0.03, 0.04, 0.05, 0.3, 1], size),)]


# %% mistake: this is m p / j; a test also gets in with any longer list, so take the smallest value at its rank or further down.
def bh_adjusted(p):
    return len(p) * p / (np.argsort(np.argsort(p)) + 1)


# %% mistake: the values are still sorted; give each back to its own test.
def bh_adjusted(p):
    return np.minimum.accumulate((len(p) * np.sort(p) / np.arange(1, len(p) + 1))[::-1])[::-1]


# %% mistake: indexing by the sorting order again does not undo the sort.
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


# %% mistake: your running minimum starts at rank 1; start it at the largest p-value.
def bh_adjusted(p):
    order = np.argsort(p)
    return np.minimum.accumulate(len(p) * p[order] / np.arange(1, len(p) + 1))[np.argsort(order)]


# %% mistake: a running maximum steps down, as Holm does; BH steps up, so take a running minimum from the largest p-value.
def bh_adjusted(p):
    order = np.argsort(p)
    return np.maximum.accumulate(len(p) * p[order] / np.arange(1, len(p) + 1))[np.argsort(order)]


# %% mistake: this is Bonferroni's m p; BH divides it by the rank.
def bh_adjusted(p):
    return len(p) * p


# %% mistake: a test's rank is not its position; sort the p-values first.
def bh_adjusted(p):
    return np.minimum.accumulate((len(p) * p / np.arange(1, len(p) + 1))[::-1])[::-1]


# %% another
def bh_adjusted(p):
    return [min(len(p) * q / np.sum(p <= q) for q in p[p >= own]) for own in p]


# %% check: bh_list
expect(
    "bh_list([0.01, 0.045, 0.05, 0.07, 0.3], 0.1)",  # the line is at 0.02, 0.04, ..., 0.1
    bh_list(np.array([0.01, 0.045, 0.05, 0.07, 0.3]), 0.1),
    [True, True, True, True, False],
)
expect(
    "bh_list([0.3, 0.01, 0.08, 0.03], 0.1)",
    bh_list(np.array([0.3, 0.01, 0.08, 0.03]), 0.1),
    [False, True, False, True],
)
expect(
    "bh_list([0.2, 0.25, 0.8, 0.9], 0.5)",
    bh_list(np.array([0.2, 0.25, 0.8, 0.9]), 0.5),
    [True, True, False, False],
)
expect(
    "bh_list([0.4, 0.9], 0.1), where no rank passes and nothing is rejected,",
    bh_list(np.array([0.4, 0.9]), 0.1),
    [False, False],
)

# %% trials
(
    [(rng.random(size) * level * 1.3, level) for level in rng.choice([0.07, 0.13, 0.23], 2)]
    + [(rng.integers(1, 6, k) / 8, 0.5) for k in [min(2 ** (size // 2), 4)]]
    + [(np.array([0.06, 0.9, 0.06, 0.06]), 0.1)]
)


# %% mistake: your list stops at the first p-value above the line; BH steps up.
def bh_list(p, alpha):
    rejected = np.zeros(len(p), dtype=bool)
    for j, test in enumerate(np.argsort(p), start=1):
        if p[test] > alpha * j / len(p):
            break
        rejected[test] = True
    return rejected


# %% mistake: your list has a gap; BH rejects every test up to the last one under the line, even those above it.
def bh_list(p, alpha):
    return p <= alpha * (np.argsort(np.argsort(p)) + 1) / len(p)


# %% mistake: your list is one short; the last test under the line is rejected too.
def bh_list(p, alpha):
    ranked = np.sort(p)
    return p < ranked[ranked <= alpha * np.arange(1, len(p) + 1) / len(p)].max(initial=0)


# %% mistake: your line is too low; it is alpha j / m, and the ranks j start at 1.
def bh_list(p, alpha):
    ranked = np.sort(p)
    return p <= ranked[ranked <= alpha * np.arange(len(p)) / len(p)].max(initial=0)


# %% mistake: the decisions are still sorted; give each back to its own test.
def bh_list(p, alpha):
    ranked = np.sort(p)
    return ranked <= ranked[ranked <= alpha * np.arange(1, len(p) + 1) / len(p)].max(initial=0)


# %% mistake: you tested each p-value at alpha; the line at rank j is alpha j / m.
def bh_list(p, alpha):
    return p <= alpha


# %% mistake: a p-value exactly on the line should pass.
def bh_list(p, alpha):
    ranked = np.sort(p)
    return p <= ranked[ranked < alpha * np.arange(1, len(p) + 1) / len(p)].max(initial=0)


# %% mistake: this is Bonferroni's bar, alpha / m. BH's line rises with the rank.
def bh_list(p, alpha):
    return p <= alpha / len(p)


# %% mistake: a test's rank is not its position; sort the p-values first.
def bh_list(p, alpha):
    return p <= alpha * np.arange(1, len(p) + 1) / len(p)


# %% mistake: you counted the p-values under the line; BH goes up to the last of them.
def bh_list(p, alpha):
    ranked = np.sort(p)
    k = np.sum(ranked <= alpha * np.arange(1, len(p) + 1) / len(p))
    return np.argsort(np.argsort(p)) < k


# %% another
def bh_list(p, alpha):
    k = max(k for k in range(len(p) + 1) if np.sum(p <= alpha * k / len(p)) >= k)
    return p <= alpha * k / len(p)
