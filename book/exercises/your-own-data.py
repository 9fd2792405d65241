"""What checks the exercises of book/chapters/your-own-data.md."""

# %% check: earlier_z
expect(
    "earlier_z([True, False], [1, -2], [0.5, 1], 0.6)",
    earlier_z(np.array([True, False]), np.array([1.0, -2.0]), np.array([0.5, 1.0]), 0.6),
    [4, -0.4],
    mistakes={
        "weights of r and 1 − r leave a variance below 1. Squares must add to 1.": [3.8, -0.8],
        "the variance is 1 + r². Scale down own_noise.": [4.1, -0.2],
        "the signals have mean 3 in the earlier study too.": [1, -0.4],
    },
)

# %% trials
[(np.arange(3) != k, *rng.normal(size=(2, 3)), r) for k, r in enumerate([0, 0.3, -0.5, 1])]


# %% mistake: variance below 1
def earlier_z(signals, shared_noise, own_noise, r):
    return 3 * signals + r * shared_noise + (1 - r) * own_noise


# %% mistake: Scale down own_noise
def earlier_z(signals, shared_noise, own_noise, r):
    return 3 * signals + r * shared_noise + own_noise


# %% another
def earlier_z(signals, shared_noise, own_noise, r):
    return np.where(signals, 3, 0) + r * shared_noise + np.sin(np.arccos(r)) * own_noise


# %% check: filtered_bh
expect(
    "filtered_bh([0.001, 0.06, 0.6], [2, 3, 1], 0, 0.1)",
    filtered_bh(pd.Series([0.001, 0.06, 0.6]), pd.Series([2, 3, 1]), 0, 0.1),
    [True, True, False],
    mistakes={
        "pass alpha on to BH.": [1, 0, 0],
        "`share` is the share to drop, and not the share to keep.": [0, 1, 0],
    },
)
expect(
    "filtered_bh([0.03, 0.6, 0.001, 0.065, 0.9], [50, 2, 1, 40, 3], 0.4, 0.1)",
    filtered_bh(pd.Series([0.03, 0.6, 0.001, 0.065, 0.9]), pd.Series([50, 2, 1, 40, 3]), 0.4, 0.1),
    [True, False, False, True, False],
    mistakes={
        "filter first, and then run BH. The gain comes from a smaller m.": [1, 0, 0, 0, 0],
        "too many tests still count in m. Drop the whole share, and do not just set their "
        "p-values to 1.": [0, 0, 0, 0, 0],
        "nothing was dropped. `share` is a share of the tests, not a value.": [1, 0, 1, 0, 0],
        "drop the lowest covariates, not the highest.": [0, 0, 1, 0, 0],
        "return a decision for the dropped tests too.": [1, 1, 0],
    },
)

# %% trials
[
    (pd.Series(rng.random(8) ** 2 / 2), pd.Series(rng.permutation(8) ** 2), share, level)
    for share, level in [(0, 0.13), (0.25, 0.07), (0.25, 0.23), (0.5, 0.17), (0.75, 0.3)]
] + [(pd.Series([0.09, 0.5, 0.001]), pd.Series([3, 2, 1]), 0, 0.1)]


# %% mistake: the share to drop
def filtered_bh(p, covariate, share, alpha):
    return rholib.bh(p.where(covariate >= covariate.quantile(1 - share)), alpha=alpha).rejected


# %% mistake: filter first
def filtered_bh(p, covariate, share, alpha):
    return rholib.bh(p, alpha=alpha).rejected & (covariate.rank(pct=True) > share)


# %% mistake: still count in m
def filtered_bh(p, covariate, share, alpha):
    return rholib.bh(p.where(covariate.rank(pct=True) > share, 1), alpha=alpha).rejected


# %% mistake: did you test each p-value at alpha? Run BH on the tests that are kept.
def filtered_bh(p, covariate, share, alpha):
    return (p <= alpha) & (covariate.rank(pct=True) > share)


# %% another
def filtered_bh(p, covariate, share, alpha):
    kept, found = np.argsort(covariate.to_numpy())[round(share * len(p)) :], np.zeros(len(p), bool)
    found[kept] = rholib.bh(p.to_numpy()[kept], alpha=alpha).rejected
    return found
