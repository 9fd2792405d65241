"""What checks the exercises of book/chapters/unknown-null.md."""

# %% check: max_t_adjusted
four_shuffles = np.array([[0.5, -3.0, 0.7], [2.0, 0.1, -0.4], [-0.3, 1.5, 0.2], [0.6, 0.2, -0.9]])
expect(
    "max_t_adjusted([4, -2, 1], four_shuffles)",
    max_t_adjusted(np.array([4.0, -2.0, 1.0]), four_shuffles),
    [0.2, 0.6, 0.8],
    mistakes={
        "a p-value of 0 is never valid. Count the real labelling too.": [0, 0.5, 0.75],
        "each gene met only its own shuffles. Use each shuffle's maximum.": [0.2, 0.4, 0.2],
        "a shuffle that ties with the real statistic counts against it.": [0.2, 0.4, 0.8],
        "take the maximum over genes for each shuffle, not the reverse.": [0.25, 0.75, 0.75],
        "take absolute values before the maximum.": [0.2, 0.4, 0.6],
        "take the absolute value of t.": [0.2, 1, 0.8],
    },
)

# %% trials
[(rng.integers(-6, 7, k) / 2, rng.integers(-5, 6, (b, k)) / 2) for b, k in [(1, 2), (5, 3), (3, 5)]]


# %% mistake: Count the real labelling too
def max_t_adjusted(t, null_t):
    return (np.abs(null_t).max(axis=1)[:, None] >= np.abs(t)).mean(axis=0)


# %% mistake: absolute values before the maximum
def max_t_adjusted(t, null_t):
    return (1 + (null_t.max(axis=1)[:, None] >= np.abs(t)).sum(axis=0)) / (len(null_t) + 1)


# %% another
def max_t_adjusted(t, null_t):
    return [(1 + sum(max(abs(row)) >= abs(own) for row in null_t)) / (1 + len(null_t)) for own in t]


# %% check: inflation
expect(
    "inflation([-2, 0.5, 1.349, -1, 9])",
    inflation(np.array([-2, 0.5, 1.349, -1, 9])),
    4.0,
    mistakes={
        "that estimates σ. The inflation factor is its square.": 2.0,
        "divide by the median of z² under N(0, 1), which is not 1.": 1.82,
        "you took the mean, which one strong signal can drag anywhere.": 17.614,
        "square the z-values before you take their median.": 0.5495,
    },
    rtol=5e-3,  # the divisor is often quoted as 0.456
)

# %% trials
rtol = 5e-3
[(rng.normal(0.5, 2, k),) for k in (1, 5, 9)] + [(np.array([0, 0, 3.0, -3, 0.5]),)]


# %% mistake: which is not 1
def inflation(z):
    return np.median(z**2)


# %% another
def inflation(z):
    return np.median(np.square(z)) / 0.456


# %% check: fdr_given
three_piles = np.array([[20, 0, 30, 40], [0, 8.5, 0, 0], [0, 0, 30, 40]])
expect(
    "fdr_given(1 to 9, three_piles, [False, False, True, True], 0.25)",
    fdr_given(np.arange(1.0, 10), three_piles, np.array([False, False, True, True]), 0.25),
    1 / 9,
    mistakes={
        "that is the ratio of the totals, the mFDR. Average each pile's own FDP.": 1 / 5,
        "a pile with no discoveries has an FDP of 0, and counts in the mean.": 1 / 6,
        "an empty list has an FDP of 0: divide by max(R, 1).": np.nan,
        "you rejected every p-value up to α. Put them through BH.": 4 / 9,
    },
)
expect(
    "fdr_given(1 to 9, [[20, 0, 0, 0]], [False, False, True, True], 0.25)",
    fdr_given(np.arange(1.0, 10), np.array([[20, 0, 0, 0]]), np.arange(4) >= 2, 0.25),
    0,
    mistakes={"a score above all nine has p = 1/10, and not 0. Remember the one on top.": 1},
)

# %% trials
[
    (rng.normal(size=k), rng.normal(1.5, 1, (3, 5)), rng.random(5) < 0.4, level)
    for k, level in [(6, 0.43), (9, 0.31), (12, 0.23), (8, 0.61)]
] + [(np.arange(19.0), np.array([[30.0, 0]]), np.array([False, True]), 0.15)]


# %% mistake: the one on top
def fdr_given(calibration_scores, piles, is_odd, alpha):
    ps = at_least(piles, calibration_scores) / len(calibration_scores)
    rejected = np.array([rholib.bh(p, alpha=alpha).rejected for p in ps])
    return np.mean((rejected & ~is_odd).sum(axis=1) / np.maximum(rejected.sum(axis=1), 1))


# %% mistake: the mFDR
def fdr_given(calibration_scores, piles, is_odd, alpha):
    ps = conformal_p(piles, calibration_scores)
    rejected = np.array([rholib.bh(p, alpha=alpha).rejected for p in ps])
    return (rejected & ~is_odd).sum() / rejected.sum()


# %% another
def fdr_given(calibration_scores, piles, is_odd, alpha):
    lists = [
        rholib.bh(conformal_p(pile, calibration_scores), alpha=alpha).rejected for pile in piles
    ]
    return sum(np.mean(~is_odd[found]) for found in lists if found.any()) / len(piles)
