"""What checks the exercises of book/chapters/reproduction.md."""

# %% check: gap_in_errors
expect(
    "gap_in_errors([0.2, 0.4, 0.6, 0.8], 0.3)",
    gap_in_errors(np.array([0.2, 0.4, 0.6, 0.8]), 0.3),
    1.0954,
    mistakes={
        "their mean is noisy too, so the difference has √2 times our standard error.": 1.5492,
        "that uses the spread of one replicate. A mean's is √n times smaller.": 0.5477,
        "a sample variance divides by n − 1. NumPy's divides by n, unless ddof=1.": 1.2649,
    },
    rtol=1e-3,
)
expect(
    "gap_in_errors([0.1, 0.3], 0.4)",
    gap_in_errors(np.array([0.1, 0.3]), 0.4),
    -1.4142,
    mistakes={"keep the sign, which says who is higher.": 1.4142},
    rtol=1e-3,
)

# %% trials
[(rng.random(k) ** 2, rng.random()) for k in (2, 5, 9)]


# %% mistake: keep the sign
def gap_in_errors(ours, theirs):
    return abs(np.mean(ours) - theirs) / np.sqrt(2 * np.var(ours, ddof=1) / len(ours))


# %% mistake: their mean is noisy too
def gap_in_errors(ours, theirs):
    return (np.mean(ours) - theirs) / (np.std(ours, ddof=1) / np.sqrt(len(ours)))


# %% mistake: spread of one replicate
def gap_in_errors(ours, theirs):
    return (np.mean(ours) - theirs) / (np.sqrt(2) * np.std(ours, ddof=1))


# %% another
def gap_in_errors(ours, theirs):
    return (ours.mean() - theirs) / (2 * pd.Series(ours).var() / len(ours)) ** 0.5


# %% check: floored_q
expect(
    "floored_q([0.5, 0.001, 2], [0.2, 1e-16, 0.5], 0.1)",
    floored_q(np.array([0.5, 0.001, 2]), np.array([0.2, 1e-16, 0.5]), 0.1),
    [2, 0.01, 2],
    mistakes={
        "the weight is the odds π/(1 − π), not π.": [2.5, 0.01, 4],
        "a large weight should make q small: divide by it.": [0.125, 0.0001, 2],
        "put the floor under the weight, not under π.": [2, 0.009, 2],
        "a weight of nearly 0 still ruins the second test. Apply the floor.": [2, 1e13, 2],
    },
)

# %% trials
[(rng.uniform(0.01, 3, 4), rng.random(4) ** 3, floor) for floor in (0.001, 0.05, 2)]


# %% mistake: divide by it
def floored_q(rho, prob, floor):
    return rho * np.maximum(prob / (1 - prob), floor)


# %% mistake: not under π
def floored_q(rho, prob, floor):
    prob = np.maximum(prob, floor)
    return rho * (1 - prob) / prob


# %% another
def floored_q(rho, prob, floor):
    return np.minimum(rho * (1 - prob) / prob, rho / floor)
