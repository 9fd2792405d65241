"""What checks the exercises of book/chapters/reproduction.md."""

# %% check: gap_in_errors
expect(
    "gap_in_errors([0.2, 0.4, 0.6, 0.8], 0.3)",
    gap_in_errors(np.array([0.2, 0.4, 0.6, 0.8]), 0.3),
    1.0954,
    rtol=1e-3,
)
expect(
    "gap_in_errors([0.1, 0.3], 0.4)",
    gap_in_errors(np.array([0.1, 0.3]), 0.4),
    -1.4142,
    rtol=1e-3,
)

# %% trials
[(rng.random(size + 1) ** 2, rng.random())]


# %% mistake: keep the sign, which says who is higher.
def gap_in_errors(ours, theirs):
    return abs(np.mean(ours) - theirs) / np.sqrt(2 * np.var(ours, ddof=1) / len(ours))


# %% mistake: their mean is noisy too, so the difference has √2 times our standard error.
def gap_in_errors(ours, theirs):
    return (np.mean(ours) - theirs) / (np.std(ours, ddof=1) / np.sqrt(len(ours)))


# %% mistake: that uses the spread of one replicate. A mean's is √n times smaller.
def gap_in_errors(ours, theirs):
    return (np.mean(ours) - theirs) / (np.sqrt(2) * np.std(ours, ddof=1))


# %% mistake: a sample variance divides by n − 1. NumPy's divides by n, unless ddof=1.
def gap_in_errors(ours, theirs):
    return (np.mean(ours) - theirs) / np.sqrt(2 * np.var(ours) / len(ours))


# %% another
def gap_in_errors(ours, theirs):
    return (ours.mean() - theirs) / (2 * pd.Series(ours).var() / len(ours)) ** 0.5


# %% check: floored_q
expect(
    "floored_q([0.5, 0.001, 2], [0.2, 1e-16, 0.5], 0.1)",
    floored_q(np.array([0.5, 0.001, 2]), np.array([0.2, 1e-16, 0.5]), 0.1),
    [2, 0.01, 2],
)

# %% trials
[
    (
        rng.uniform(0.01, 3, size),
        rng.uniform(0.05, 0.95, size) ** 3,
        rng.choice([0.001, 0.05, 0.2, 2]),
    )
]


# %% mistake: a large weight should make q small: divide by it.
def floored_q(rho, prob, floor):
    return rho * np.maximum(prob / (1 - prob), floor)


# %% mistake: put the floor under the weight, not under π.
def floored_q(rho, prob, floor):
    prob = np.maximum(prob, floor)
    return rho * (1 - prob) / prob


# %% mistake: the weight is the odds π/(1 − π), not π.
def floored_q(rho, prob, floor):
    return rho / np.maximum(prob, floor)


# %% mistake: a weight of nearly 0 ruins its test. Apply the floor.
def floored_q(rho, prob, floor):
    return rho * (1 - prob) / prob


# %% another
def floored_q(rho, prob, floor):
    return np.minimum(rho * (1 - prob) / prob, rho / floor)
