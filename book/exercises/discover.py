"""What checks the exercises of book/chapters/discover.md."""

# %% check: fold_weights
expect(
    "fold_weights([1, 2, 1, 4], [0.01, 0.7, 0.3, 0.9], 8)",
    fold_weights(np.array([1.0, 2.0, 1.0, 4.0]), np.array([0.01, 0.7, 0.3, 0.9]), 8),
    1 / np.array([28, 12, 28, 6]),
)
expect(
    "fold_weights([1, 1, 18], [0.01, 0.02, 0.3], 6)",
    fold_weights(np.array([1.0, 1.0, 18.0]), np.array([0.01, 0.02, 0.3]), 6),
    1 / np.array([8, 8, 4]),
)

# %% trials
[
    (
        rng.uniform(0.5, 2, size) ** 3,
        rng.integers(1, 9, size) / 10,
        size * int(rng.integers(2, 6)) + 1,
    )
]


# %% mistake: the fold's share is not always a half. It is its number of tests over m.
def fold_weights(w, p, m):
    nu = 2.0 * (p > 0.5)
    return 0.5 * w / np.maximum(2 * w + np.sum(w * nu) - w * nu, np.sum(w) / 5)


# %% mistake: the fold gets only its share |F|/m of the weight.
def fold_weights(w, p, m):
    nu = 2.0 * (p > 0.5)
    return w / np.maximum(2 * w + np.sum(w * nu) - w * nu, np.sum(w) / 5)


# %% mistake: D is never less than a fifth of the fold's raw weight.
def fold_weights(w, p, m):
    nu = 2.0 * (p > 0.5)
    return len(p) / m * w / (2 * w + np.sum(w * nu) - w * nu)


# %% mistake: test i is counted twice. Leave it out of the sum in D.
def fold_weights(w, p, m):
    return len(p) / m * w / np.maximum(2 * w + np.sum(w * 2 * (p > 0.5)), np.sum(w) / 5)


# %% mistake: a test's weight depends on its own p-value. Count it at n(1).
def fold_weights(w, p, m):
    return len(p) / m * w / max(np.sum(w * 2 * (p > 0.5)), np.sum(w) / 5)


# %% another
def fold_weights(w, p, m):
    D = [2 * w[i] + 2 * np.delete(w * (p > 0.5), i).sum() for i in range(len(w))]
    return [len(w) * each / (m * max(d, 0.2 * sum(w))) for each, d in zip(w, D, strict=True)]


# %% check: shuffled_run
few = shuffled_run(np.array([3.0, 0, -1]), np.array([1.0, 2, 3]), 0.2, np.random.default_rng(1))
expect("The level of your Result", few.alpha, 0.2)
toy_s = np.arange(1000.0)
toy_z = 2.2 * (toy_s < 250) + np.random.default_rng(1).standard_normal(1000)
toy_run = shuffled_run(toy_z.copy(), toy_s.copy(), 0.1, np.random.default_rng(2))
assert toy_run.covariates is not None, "your Result shows that discover got no covariate."
assert sorted(toy_run.covariates.iloc[:, 0]) == list(toy_s), (
    "the covariate that discover got does not have each value once, as it would after a shuffle."
)
assert toy_run.alpha == 0.1, f"your Result is at the level {toy_run.alpha}, and not at `alpha`."
toy_r = np.corrcoef(toy_run.covariates.iloc[:, 0], toy_s)[0, 1]
assert abs(toy_r) < 0.2, (
    f"the covariate that discover got is not shuffled: its correlation with the given one is {toy_r:.2f}."
)
assert toy_run.rejected.any() and toy_z[toy_run.rejected].mean() > 2, (
    "the discoveries are not the tests with a large `z`. Give discover `z` as it is, and "
    "shuffle the covariate alone."
)
other_run = shuffled_run(toy_z[::2], toy_s[::2] + 0.5, 0.2, np.random.default_rng(3))
assert other_run.alpha == 0.2, f"your Result is at the level {other_run.alpha}, and not at `alpha`."
again = shuffled_run(toy_z[::2], toy_s[::2] + 0.5, 0.2, np.random.default_rng(3))
assert np.array_equal(again.covariates, other_run.covariates), (
    "the same `rng` gives two different shuffles. Shuffle with `rng` alone."
)


# %% trials
exact = False
count = 1
[(np.array([3.0, 0, -1]), np.array([1.0, 2, 3]), 0.2, np.random.default_rng(3))]


# %% mistake: got no covariate
def shuffled_run(z, covariate, alpha, rng):
    return rholib.discover(z=z, covariates=rng.shuffle(covariate.copy()), alpha=alpha)


# %% mistake: shuffle the covariate alone
def shuffled_run(z, covariate, alpha, rng):
    order = rng.permutation(len(z))
    return rholib.discover(z=z[order], covariates=covariate[order], alpha=alpha)


# %% mistake: changes its argument `covariate` in place
def shuffled_run(z, covariate, alpha, rng):
    rng.shuffle(covariate)
    return rholib.discover(z=z, covariates=covariate, alpha=alpha)


# %% mistake: is not shuffled
def shuffled_run(z, covariate, alpha, rng):
    rng.permutation(covariate)
    return rholib.discover(z=z, covariates=covariate, alpha=alpha)


# %% another
def shuffled_run(z, covariate, alpha, rng):
    return rholib.discover(z=z, covariates=covariate[np.argsort(rng.random(len(z)))], alpha=alpha)


# %% check: corrected
expect(
    "corrected([2, 1], [5, -5], 2)",
    corrected(np.array([2.0, 1.0]), np.array([5.0, -5.0]), 2.0),
    [1.118, 2.236],
    rtol=1e-3,
)

# %% trials
[(*rng.normal(size=(2, size)), rng.choice([0.1, 0.7, 1, 1.5, 3]))]


# %% mistake: the centre is right, but knowing s also narrows the null.
def corrected(z, s, blur):
    return z - s / (1 + blur**2)


# %% mistake: that is −ε, which is independent of z, but not of s.
def corrected(z, s, blur):
    return (z - s) / blur


# %% mistake: the added noise has variance blur², and not 2 × blur.
def corrected(z, s, blur):
    return (z - s / (1 + 2 * blur)) / np.sqrt(2 * blur / (1 + 2 * blur))


# %% mistake: divide by the standard deviation, not by the variance.
def corrected(z, s, blur):
    return (z - s / (1 + blur**2)) / (blur**2 / (1 + blur**2))


# %% another
def corrected(z, s, blur):
    return ((1 + blur**2) * z - s) / (blur * np.hypot(1, blur))


# %% check: replicates_needed
expect(
    "replicates_needed(0.17, 0.1)",
    replicates_needed(0.17, 0.1),
    166,
)

# %% trials
rtol = 1e-9
[
    (0.083, 0.05),
    (0.023, 0.01),
    (0.31, 0.2),
    (0.9, 0.05),
    (rng.uniform(0.25, 0.6), rng.uniform(0.01, 0.2)),
]


# %% mistake: the standard error falls as 1/√n, so the 3 is squared too.
def replicates_needed(fdr, alpha):
    return int(np.ceil(3 * alpha * (1 - alpha) / (fdr - alpha) ** 2))


# %% mistake: take the variance at alpha, the value that you want to rule out.
def replicates_needed(fdr, alpha):
    return int(np.ceil(9 * fdr * (1 - fdr) / (fdr - alpha) ** 2))


# %% mistake: the gap is not always 0.07. It is `fdr` less `alpha`.
def replicates_needed(fdr, alpha):
    return int(np.ceil(9 * alpha * (1 - alpha) / 0.07**2))


# %% mistake: that makes the gap only one standard error.
def replicates_needed(fdr, alpha):
    return int(np.ceil(alpha * (1 - alpha) / (fdr - alpha) ** 2))


# %% mistake: a number of replicates is whole: round up.
def replicates_needed(fdr, alpha):
    return 9 * alpha * (1 - alpha) / (fdr - alpha) ** 2


# %% mistake: round up, or the gap falls just short.
def replicates_needed(fdr, alpha):
    return int(9 * alpha * (1 - alpha) / (fdr - alpha) ** 2)


# %% another
def replicates_needed(fdr, alpha):
    return next(n for n in range(1, 10**6) if fdr - alpha >= 3 * (alpha * (1 - alpha) / n) ** 0.5)
