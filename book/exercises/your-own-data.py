"""What checks the exercises of book/chapters/your-own-data.md."""

# %% check: earlier_z
expect(
    "earlier_z([True, False], [1, -2], [0.5, 1], 0.6)",
    earlier_z(np.array([True, False]), np.array([1.0, -2.0]), np.array([0.5, 1.0]), 0.6),
    [4, -0.4],
)

# %% trials
[(rng.random(size) < 0.5, *rng.normal(size=(2, size)), rng.choice([0, 0.3, -0.5, 0.6, 1]))]


# %% mistake: weights of r and 1 − r leave a variance below 1. Squares must add to 1.
def earlier_z(signals, shared_noise, own_noise, r):
    return 3 * signals + r * shared_noise + (1 - r) * own_noise


# %% mistake: the variance is 1 + r². Scale down own_noise.
def earlier_z(signals, shared_noise, own_noise, r):
    return 3 * signals + r * shared_noise + own_noise


# %% mistake: the signals have mean 3 in the earlier study too.
def earlier_z(signals, shared_noise, own_noise, r):
    return r * shared_noise + np.sqrt(1 - r**2) * own_noise


# %% mistake: the correlation with `shared_noise` is its weight, so that weight is r, and not √r.
def earlier_z(signals, shared_noise, own_noise, r):
    return 3 * signals + np.sqrt(r) * shared_noise + np.sqrt(1 - r) * own_noise


# %% another
def earlier_z(signals, shared_noise, own_noise, r):
    return np.where(signals, 3, 0) + r * shared_noise + np.sin(np.arccos(r)) * own_noise


# %% check: filtered_bh
expect(
    "filtered_bh([0.001, 0.06, 0.6], [2, 3, 1], 0, 0.1)",
    filtered_bh(pd.Series([0.001, 0.06, 0.6]), pd.Series([2, 3, 1]), 0, 0.1),
    [True, True, False],
)
expect(
    "filtered_bh([0.03, 0.6, 0.001, 0.065, 0.9], [50, 2, 1, 40, 3], 0.4, 0.1)",
    filtered_bh(pd.Series([0.03, 0.6, 0.001, 0.065, 0.9]), pd.Series([50, 2, 1, 40, 3]), 0.4, 0.1),
    [True, False, False, True, False],
)

# %% trials
count = 60
[
    (
        pd.Series(rng.random(k) ** 2 / 2),
        pd.Series((rng.permutation(k) ** 2 + 1) / 5),
        int(rng.integers(0, k)) / k,
        rng.choice([0.07, 0.13, 0.23]),
    )
    for k in [2 if size < 3 else 4 if size < 5 else 8]
] + [(pd.Series([0.09, 0.5, 0.001]), pd.Series([3, 2, 1]), 0, 0.1)]


# %% mistake: `share` is the share to drop, and not the share to keep.
def filtered_bh(p, covariate, share, alpha):
    return rholib.bh(p.where(covariate >= covariate.quantile(1 - share)), alpha=alpha).rejected


# %% mistake: filter first, and then run BH. The gain comes from a smaller m.
def filtered_bh(p, covariate, share, alpha):
    return rholib.bh(p, alpha=alpha).rejected & (covariate.rank(pct=True) > share)


# %% mistake: the dropped tests still count in m. Leave them out, and do not just set their p-values to 1.
def filtered_bh(p, covariate, share, alpha):
    return rholib.bh(p.where(covariate.rank(pct=True) > share, 1), alpha=alpha).rejected


# %% mistake: you tested each p-value at alpha. Run BH on the tests that are kept.
def filtered_bh(p, covariate, share, alpha):
    return (p <= alpha) & (covariate.rank(pct=True) > share)


# %% mistake: pass alpha on to BH.
def filtered_bh(p, covariate, share, alpha):
    return rholib.bh(p.where(covariate.rank(pct=True) > share)).rejected


# %% mistake: `share` is a share of the tests, and not a value of the covariate.
def filtered_bh(p, covariate, share, alpha):
    return rholib.bh(p.where(covariate > share), alpha=alpha).rejected


# %% mistake: no test is dropped.
def filtered_bh(p, covariate, share, alpha):
    return rholib.bh(p, alpha=alpha).rejected


# %% mistake: drop the lowest covariates, not the highest.
def filtered_bh(p, covariate, share, alpha):
    return rholib.bh(
        p.where(covariate.rank(pct=True, ascending=False) > share), alpha=alpha
    ).rejected


# %% mistake: return a decision for the dropped tests too.
def filtered_bh(p, covariate, share, alpha):
    return rholib.bh(p[covariate.rank(pct=True) > share], alpha=alpha).rejected


# %% another
def filtered_bh(p, covariate, share, alpha):
    kept, found = np.argsort(covariate.to_numpy())[round(share * len(p)) :], np.zeros(len(p), bool)
    found[kept] = rholib.bh(p.to_numpy()[kept], alpha=alpha).rejected
    return found
