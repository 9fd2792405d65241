"""What checks the exercises of book/chapters/unknown-null.md."""

# %% check: max_t_adjusted
four_shuffles = np.array([[0.5, -3.0, 0.7], [2.0, 0.1, -0.4], [-0.3, 1.5, 0.2], [0.6, 0.2, -0.9]])
expect(
    "max_t_adjusted([4, -2, 1], four_shuffles)",
    max_t_adjusted(np.array([4.0, -2.0, 1.0]), four_shuffles),
    [0.2, 0.6, 0.8],
)

# %% trials
[
    (rng.integers(-6, 7, k) / 2, rng.integers(-5, 6, (rng.integers(1, 6), k)) / 2)
    for k in [min(size, 5)]
]


# %% mistake: a p-value of 0 is never valid. Count the real labelling too.
def max_t_adjusted(t, null_t):
    return (np.abs(null_t).max(axis=1)[:, None] >= np.abs(t)).mean(axis=0)


# %% mistake: take absolute values before the maximum.
def max_t_adjusted(t, null_t):
    return (1 + (null_t.max(axis=1)[:, None] >= np.abs(t)).sum(axis=0)) / (len(null_t) + 1)


# %% mistake: each gene met only its own shuffles. Use each shuffle's maximum.
def max_t_adjusted(t, null_t):
    return (1 + (np.abs(null_t) >= np.abs(t)).sum(axis=0)) / (len(null_t) + 1)


# %% mistake: a shuffle that ties with the real statistic counts against it.
def max_t_adjusted(t, null_t):
    return (1 + (np.abs(null_t).max(axis=1)[:, None] > np.abs(t)).sum(axis=0)) / (len(null_t) + 1)


# %% mistake: take the maximum over genes for each shuffle, not the reverse.
def max_t_adjusted(t, null_t):
    return (1 + (np.abs(null_t).max(axis=0)[:, None] >= np.abs(t)).sum(axis=0)) / (len(t) + 1)


# %% mistake: take the absolute value of t.
def max_t_adjusted(t, null_t):
    return (1 + (np.abs(null_t).max(axis=1)[:, None] >= t).sum(axis=0)) / (len(null_t) + 1)


# %% another
def max_t_adjusted(t, null_t):
    return [(1 + sum(max(abs(row)) >= abs(own) for row in null_t)) / (1 + len(null_t)) for own in t]


# %% check: inflation
expect(
    "inflation([-2, 0.5, 1.349, -1, 9])",
    inflation(np.array([-2, 0.5, 1.349, -1, 9])),
    4.0,
    rtol=5e-3,  # the divisor is often quoted as 0.456
)

# %% trials
rtol = 5e-3
[(rng.normal(0.5, 2, size),), (np.array([0, 0, 3.0, -3, 0.5]),)]


# %% mistake: divide by the median of z² under N(0, 1), which is not 1.
def inflation(z):
    return np.median(z**2)


# %% mistake: that estimates σ. The inflation factor is its square.
def inflation(z):
    return np.sqrt(np.median(z**2) / 0.4549)


# %% mistake: you took the mean, which one strong signal can drag anywhere.
def inflation(z):
    return np.mean(z**2) / 0.4549


# %% mistake: square the z-values before you take their median.
def inflation(z):
    return np.median(z) ** 2 / 0.4549


# %% another
def inflation(z):
    return np.median(np.square(z)) / 0.456


# %% check: fdr_given
three_piles = np.array([[20, 0, 30, 40], [0, 8.5, 0, 0], [0, 0, 30, 40]])
expect(
    "fdr_given(1 to 9, three_piles, [False, False, True, True], 0.25)",
    fdr_given(np.arange(1.0, 10), three_piles, np.array([False, False, True, True]), 0.25),
    1 / 9,
)
expect(
    "fdr_given(1 to 9, [[20, 0, 0, 0]], [False, False, True, True], 0.25)",
    fdr_given(np.arange(1.0, 10), np.array([[20, 0, 0, 0]]), np.arange(4) >= 2, 0.25),
    0,
)

# %% trials
count = 60
[
    (
        rng.normal(size=size + 2),
        rng.normal(1.5, 1, (rng.integers(1, 4), k)),
        rng.random(k) < 0.4,
        rng.choice([0.23, 0.31, 0.43, 0.61]),
    )
    for k in [min(size, 5)]
] + [(np.arange(19.0), np.array([[30.0, 0]]), np.array([False, True]), 0.15)]


# %% mistake: count the test itself among the scores: a conformal p-value is never 0.
def fdr_given(calibration_scores, piles, is_odd, alpha):
    ps = at_least(piles, calibration_scores) / len(calibration_scores)
    rejected = np.array([rholib.bh(p, alpha=alpha).rejected for p in ps])
    return np.mean((rejected & ~is_odd).sum(axis=1) / np.maximum(rejected.sum(axis=1), 1))


# %% mistake: that is the ratio of the totals, the mFDR. Average each pile's own FDP.
def fdr_given(calibration_scores, piles, is_odd, alpha):
    ps = conformal_p(piles, calibration_scores)
    rejected = np.array([rholib.bh(p, alpha=alpha).rejected for p in ps])
    return (rejected & ~is_odd).sum() / rejected.sum()


# %% mistake: a pile with no discoveries has an FDP of 0, and counts in the mean.
def fdr_given(calibration_scores, piles, is_odd, alpha):
    lists = [rholib.bh(p, alpha=alpha).rejected for p in conformal_p(piles, calibration_scores)]
    return np.mean([np.mean(~is_odd[found]) for found in lists if found.any()])


# %% mistake: an empty list has an FDP of 0: divide by max(R, 1).
def fdr_given(calibration_scores, piles, is_odd, alpha):
    lists = [rholib.bh(p, alpha=alpha).rejected for p in conformal_p(piles, calibration_scores)]
    return np.mean([np.mean(~is_odd[found]) for found in lists])


# %% mistake: you rejected every p-value up to α. Put them through BH.
def fdr_given(calibration_scores, piles, is_odd, alpha):
    rejected = conformal_p(piles, calibration_scores) <= alpha
    return np.mean((rejected & ~is_odd).sum(axis=1) / np.maximum(rejected.sum(axis=1), 1))


# %% another
def fdr_given(calibration_scores, piles, is_odd, alpha):
    lists = [
        rholib.bh(conformal_p(pile, calibration_scores), alpha=alpha).rejected for pile in piles
    ]
    return sum(np.mean(~is_odd[found]) for found in lists if found.any()) / len(piles)
