"""What checks the exercises of book/chapters/knockoffs.md."""

# %% check: mean_scores
expect(
    "mean_scores([[3, 2, -2, 1], [4, 1, 0, 3]], [2, 3])",
    mean_scores(np.array([[3.0, 2, -2, 1], [4, 1, 0, 3]]), np.array([2.0, 3])),
    [3, 1, 0, 2],
    mistakes={
        "multiply by m, the number of variables.": [0.75, 0.25, 0, 0.5],
        "a W of exactly -T is counted.": [4, 2, 0, 2],
        "take the mean over the draws, and not the sum.": [6, 2, 0, 4],
    },
)

# %% trials
[(rng.integers(-3, 6, (k, 7)) / 2, np.r_[0.5, 1, np.inf, 2][:k]) for k in (1, 2, 3, 4)]


# %% mistake: exactly -T is counted
def mean_scores(Ws, thresholds):
    return np.mean(
        [len(W) * (W >= T) / (1 + np.sum(W < -T)) for W, T in zip(Ws, thresholds, strict=True)],
        axis=0,
    )


# %% another
def mean_scores(Ws, thresholds):
    return sum(
        len(W) * (W >= T) / (1 + sum(-W >= T)) for W, T in zip(Ws, thresholds, strict=True)
    ) / len(Ws)


# %% check: starting_mean
expect(
    "starting_mean(3, 0.6)",
    starting_mean(3, 0.6),
    1.176,
    mistakes={
        "that is the limit for many nulls. The sum lacks one term of a whole binomial.": 1.5,
        "that is for a fair coin; use q.": 0.875,
        "the mean of a ratio is not the ratio of the means.": 1.8 / 2.2,
    },
)

# %% trials
[(nulls, rng.uniform(0.2, 0.9)) for nulls in (0, 1, 2, 7, 40)]


# %% mistake: not the ratio of the means
def starting_mean(nulls, q):
    return nulls * q / (1 + nulls * (1 - q))


# %% another
def starting_mean(nulls, q):
    return sum(stats.binom.pmf(v, nulls, q) * v / (1 + nulls - v) for v in range(nulls + 1))


# %% check: signed_maximum
expect(
    "signed_maximum([5, 1, 2], [3, 4, 2])",
    signed_maximum(np.array([5.0, 1, 2]), np.array([3.0, 4, 2])),
    [5, -4, 0],
    mistakes={
        "a tie must give 0, or a null's coin is biased towards the real variable.": [5, -4, 2],
        "that is the difference; keep only its sign.": [2, -3, 0],
    },
)

# %% trials
[tuple(rng.integers(0, 5, (2, size)) / 4) for size in (1, 6, 9)]


# %% mistake: a tie must give 0
def signed_maximum(real, twin):
    return np.where(real >= twin, real, -twin)


# %% another
def signed_maximum(real, twin):
    return real * (real > twin) - twin * (twin > real)
