"""What checks the exercises of book/chapters/many-outcomes.md."""

# %% check: score_mean
expect(
    "score_mean([2, 0], [3, 1], [[1, 0.6], [0.6, 1]])",
    score_mean(np.array([2.0, 0]), np.array([3.0, 1]), np.array([[1, 0.6], [0.6, 1]])),
    3,
    atol=1e-4,
)

# %% trials
[
    (rng.normal(0, 2, k), rng.normal(0, 2, k), np.cov(rng.normal(0, 1, (k, 30))))
    for k in [min(size, 4) + 1]
]


# %% mistake: divide by the length of the guess, so that a null's score has variance 1.
def score_mean(guess, truth, cov):
    return guess @ np.linalg.solve(cov, truth)


# %% mistake: divide by the length of the guess, and not by that of the truth.
def score_mean(guess, truth, cov):
    return guess @ np.linalg.solve(cov, truth) / length(truth, cov)


# %% mistake: the coefficients are the inverse of the covariance times the guess, and not the guess itself.
def score_mean(guess, truth, cov):
    return guess @ truth / np.sqrt(guess @ cov @ guess)


# %% mistake: this is the cosine; multiply it by the length of the truth.
def score_mean(guess, truth, cov):
    return guess @ np.linalg.solve(cov, truth) / length(guess, cov) / length(truth, cov)


# %% mistake: divide by the length of the guess, and not by its square.
def score_mean(guess, truth, cov):
    return guess @ np.linalg.solve(cov, truth) / length(guess, cov) ** 2


# %% mistake: the covariance is left out. The outcomes are correlated, and the score allows for that.
def score_mean(guess, truth, cov):
    return guess @ truth / np.linalg.norm(guess)


# %% another
def score_mean(guess, truth, cov):
    u, v = np.linalg.solve(np.linalg.cholesky(cov), np.c_[guess, truth]).T
    return u @ v / np.linalg.norm(u)


# %% check: null_chance_at
expect(
    "null_chance_at(0.4, 4)",
    null_chance_at(0.4, 4),
    0.3125,
)
expect(
    "null_chance_at(0.1, 3)",
    null_chance_at(0.1, 3),
    0,
)
expect(
    "null_chance_at(1, 2)",
    null_chance_at(1, 2),
    1,
)

# %% trials
[(rng.uniform(0.05, 0.99) ** 2, int(rng.choice([size, 2 * size])))]


# %% mistake: u itself is BH's charge; a p-value from a few carriers can take only a few values.
def null_chance_at(u, n):
    return u if 0.5**n <= u else 0


# %% mistake: a p-value is already a tail chance, so do not add them up.
def null_chance_at(u, n):
    possible = exact_p(np.arange(n + 1), n)
    return possible[possible <= u].sum()


# %% mistake: take the largest possible p-value that is at most u, and not the smallest.
def null_chance_at(u, n):
    return 0.5**n if 0.5**n <= u else 0


# %% another
def null_chance_at(u, n):
    return sum(binom.pmf(k, n, 0.5) for k in range(n + 1) if exact_p(k, n) <= u)


# %% check: pattern_from
expect(
    "pattern_from([[3, 3], [2, -2], [0, 1], [-1, 2]], [[1, 0.8], [0.8, 1]], 2)",
    pattern_from(np.array([[3.0, 3], [2, -2], [0, 1], [-1, 2]]), np.array([[1, 0.8], [0.8, 1]]), 2),
    [0.5, 0],
)

# %% trials
[
    (
        rng.normal(1, 2, (size + 1, k)),
        0.4 * np.eye(k) + rng.choice([0.6, -0.05]) + np.diag(rng.integers(0, 3, k)),
        int(rng.integers(1, size + 1)),
    )
    for k in [2 + size // 4]
]


# %% mistake: measure each row with `length`, which allows for the covariance.
def pattern_from(rows, cov, top):
    return rows[np.argsort(-np.linalg.norm(rows, axis=1))[:top]].mean(axis=0)


# %% mistake: these are the shortest rows.
def pattern_from(rows, cov, top):
    return rows[np.argsort(length(rows, cov))[:top]].mean(axis=0)


# %% mistake: average only the longest rows.
def pattern_from(rows, cov, top):
    return rows.mean(axis=0)


# %% another
def pattern_from(rows, cov, top):
    lengths = length(rows, cov)
    return rows[lengths >= np.sort(lengths)[-top]].sum(axis=0) / top
