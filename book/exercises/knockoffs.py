"""What checks the exercises of book/chapters/knockoffs.md."""

# %% check: mean_scores
expect(
    "mean_scores([[3, 2, -2, 1], [4, 1, 0, 3]], [2, 3])",
    mean_scores(np.array([[3.0, 2, -2, 1], [4, 1, 0, 3]]), np.array([2.0, 3])),
    [3, 1, 0, 2],
)

# %% trials
[
    (rng.integers(-3, 6, (draws, size)) / 2, rng.choice([0.5, 1, 1, 2, np.inf], draws))
    for draws in [rng.integers(1, 4)]
]


# %% mistake: a W of exactly -T must be counted too.
def mean_scores(Ws, thresholds):
    return np.mean(
        [len(W) * (W >= T) / (1 + np.sum(W < -T)) for W, T in zip(Ws, thresholds, strict=True)],
        axis=0,
    )


# %% mistake: multiply by m, the number of variables.
def mean_scores(Ws, thresholds):
    T = thresholds[:, None]
    return np.mean((Ws >= T) / (1 + np.sum(Ws <= -T, axis=1, keepdims=True)), axis=0)


# %% mistake: take the mean over the draws, and not the sum.
def mean_scores(Ws, thresholds):
    T = thresholds[:, None]
    return np.sum(Ws.shape[1] * (Ws >= T) / (1 + np.sum(Ws <= -T, axis=1, keepdims=True)), axis=0)


# %% mistake: the divisor is 1 plus the number of W at or below -T, and not max(that number, 1).
def mean_scores(Ws, thresholds):
    T = thresholds[:, None]
    return np.mean(
        Ws.shape[1] * (Ws >= T) / np.maximum(np.sum(Ws <= -T, axis=1, keepdims=True), 1), axis=0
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
)

# %% trials
[(int(rng.choice([size - 1, size, 5 * size])), rng.uniform(0.2, 0.9))]


# %% mistake: the mean of a ratio is not the ratio of the means.
def starting_mean(nulls, q):
    return nulls * q / (1 + nulls * (1 - q))


# %% mistake: that is the limit for many nulls. The sum lacks one term of a whole binomial.
def starting_mean(nulls, q):
    return q / (1 - q)


# %% mistake: that is for a fair coin; use q.
def starting_mean(nulls, q):
    return 1 - 0.5**nulls


# %% another
def starting_mean(nulls, q):
    return sum(stats.binom.pmf(v, nulls, q) * v / (1 + nulls - v) for v in range(nulls + 1))


# %% check: signed_maximum
expect(
    "signed_maximum([5, 1, 2], [3, 4, 2])",
    signed_maximum(np.array([5.0, 1, 2]), np.array([3.0, 4, 2])),
    [5, -4, 0],
)

# %% trials
[tuple(rng.integers(0, 5, (2, size)) / 4)]


# %% mistake: a tie must give 0, or a null's coin is biased towards the real variable.
def signed_maximum(real, twin):
    return np.where(real >= twin, real, -twin)


# %% mistake: that is the difference; keep only its sign.
def signed_maximum(real, twin):
    return real - twin


# %% another
def signed_maximum(real, twin):
    return real * (real > twin) - twin * (twin > real)
