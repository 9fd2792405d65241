"""What checks the exercises of book/chapters/after-the-list.md."""

# %% check: line_bound
expect(
    "line_bound([0.5, 0.015, 0.011, 0.018, 0.019], 0.01)",
    line_bound(np.array([0.5, 0.015, 0.011, 0.018, 0.019]), 0.01),
    2,
)
expect(
    "line_bound([0.25], 0.25)",
    line_bound(np.array([0.25]), 0.25),
    0,
)
for case in range(8):
    drawn = np.random.default_rng(case).random(40) ** (case + 1) * 0.2
    rows = [np.sort(drawn)] + [
        0.004 * np.arange(1, 41)
    ] * 3  # with these, the library uses the slope 0.004
    right = rholib.false_discovery_bound(drawn, drawn > 0, confidence=0.5, null_p=rows)
    expect(f"line_bound on random list {case}", line_bound(drawn, 0.004), right)

# %% trials
[
    (rng.random(size) ** 2, rng.choice([0.001, 0.05, 0.1, 0.2])),
    (rng.integers(1, 8, size) / 8, 0.125 * rng.integers(1, 3)),
]


# %% mistake: fewer than k nulls lie below the threshold, so add k - 1.
def line_bound(p_of_list, slope):
    return min(np.sum(p_of_list > k * slope) + k for k in range(1, len(p_of_list) + 1))


# %% mistake: try every k, and take the least.
def line_bound(p_of_list, slope):
    return np.sum(p_of_list > slope)


# %% mistake: count only those strictly above the threshold.
def line_bound(p_of_list, slope):
    return min(np.sum(p_of_list >= k * slope) + k - 1 for k in range(1, len(p_of_list) + 1))


# %% another
def line_bound(p_of_list, slope):
    return len(p_of_list) - max(
        sum(p_of_list <= (k + 1) * slope) - k for k in range(len(p_of_list))
    )


# %% check: calibrated_slope
expect(
    "calibrated_slope(four rows, 0.25)",
    calibrated_slope(np.array([[0.01, 0.9], [0.3, 0.2], [0.8, 0.7], [0.5, 0.6]]), 0.25),
    0.15,
)
for case, (labellings, gamma, below) in enumerate(
    [(20, 0.1, 2), (35, 0.1, 3), (50, 0.25, 12), (9, 0.05, 0)]
):
    drawn = np.random.default_rng(case).random((labellings, 30))
    simes_p = stats.false_discovery_control(drawn, axis=1).min(axis=1)
    expect(
        f"calibrated_slope of {labellings} random rows",
        calibrated_slope(drawn, gamma),
        sorted(simes_p)[below] / 30,
    )


# %% trials
[(rng.random((size + 1, rng.integers(1, size + 2))), rng.choice([0.07, 0.25, 0.37, 0.5]))]


# %% mistake: sort each row before you divide by k.
def calibrated_slope(null_p, gamma):
    slopes = (null_p / np.arange(1, null_p.shape[1] + 1)).min(axis=1)
    return np.sort(slopes)[int(gamma * len(slopes))]


# %% mistake: take one of the slopes, and do not interpolate between them.
def calibrated_slope(null_p, gamma):
    return np.quantile(
        (np.sort(null_p, axis=1) / np.arange(1, null_p.shape[1] + 1)).min(axis=1), gamma
    )


# %% mistake: γB of the slopes may lie below β, so take the next one.
def calibrated_slope(null_p, gamma):
    slopes = (np.sort(null_p, axis=1) / np.arange(1, null_p.shape[1] + 1)).min(axis=1)
    return np.sort(slopes)[int(gamma * len(slopes)) - 1]


# %% mistake: use every k, and not only the smallest p-value.
def calibrated_slope(null_p, gamma):
    return np.sort(null_p.min(axis=1))[int(gamma * len(null_p))]


# %% another
def calibrated_slope(null_p, gamma):
    slopes = sorted(min(p / (k + 1) for k, p in enumerate(sorted(row))) for row in null_p)
    return max(s for below, s in enumerate(slopes) if below <= gamma * len(slopes))


# %% check: half_width
expect(
    "half_width(20, 100, 0.05)",
    half_width(20, 100, 0.05),
    2.5758,
    rtol=1e-3,
)
for case, level in enumerate([0.01, 0.1, 0.2]):
    picked = np.random.default_rng(case).random(50 * (case + 1)) < 0.3
    right = rholib.selected_intervals(np.zeros(len(picked)), 1, picked, alpha=level).upper.max()
    expect(
        f"half_width({picked.sum()}, {len(picked)}, {level})",
        half_width(picked.sum(), len(picked), level),
        right,
    )


# %% trials
[(size, size + int(rng.integers(0, 40)), rng.uniform(0.01, 0.3))]


# %% mistake: an interval has two tails, so put half of αR/m in each.
def half_width(selected, tests, alpha):
    return stats.norm.isf(alpha * selected / tests)


# %% mistake: that is the usual interval. Multiply α by R/m.
def half_width(selected, tests, alpha):
    return stats.norm.isf(alpha / 2)


# %% mistake: that is Bonferroni's interval. Multiply α/m by R.
def half_width(selected, tests, alpha):
    return stats.norm.isf(alpha / tests / 2)


# %% another
def half_width(selected, tests, alpha):
    return stats.norm.interval(1 - alpha * selected / tests)[1]
