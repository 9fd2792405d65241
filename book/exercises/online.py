"""What checks the exercises of book/chapters/online.md."""

# %% check: lond
expect(
    "lond([0.25, 0.9, 0.1, 0.5], 0.5, [1/2, 1/4, 1/8, 1/16])",
    lond(np.array([0.25, 0.9, 0.1, 0.5]), 0.5, 0.5 ** np.arange(1, 5)),
    [0.25, 0.25, 0.125, 0.09375],
)

# %% trials
[
    (
        rng.random(size) ** 5,
        rng.uniform(0.1, 0.4),
        np.sort(rng.uniform(0.2, 1, size + rng.integers(2)))[::-1] / (size + 1),
    )
]


# %% mistake: the levels never rise. Count the discoveries so far.
def lond(p, alpha, gamma):
    return alpha * gamma[: len(p)]


# %% mistake: multiply by R + 1, and not by max(R, 1).
def lond(p, alpha, gamma):
    levels, found = np.empty(len(p)), 0
    for t in range(len(p)):
        levels[t] = alpha * gamma[t] * max(found, 1)
        found += p[t] <= levels[t]
    return levels


# %% mistake: return the levels, and not the decisions.
def lond(p, alpha, gamma):
    rejected = []
    for t in range(len(p)):
        rejected.append(p[t] <= alpha * gamma[t] * (sum(rejected) + 1))
    return rejected


# %% mistake: a test is a discovery if its p-value is at most its own level, and not alpha.
def lond(p, alpha, gamma):
    return alpha * gamma[: len(p)] * (1 + np.cumsum(p <= alpha) - (p <= alpha))


# %% another
def lond(p, alpha, gamma):
    levels = []
    for share in gamma[: len(p)]:
        levels.append(
            alpha * share * (1 + sum(x <= level for x, level in zip(p, levels, strict=False)))
        )
    return levels


# %% check: saffron_count
expect(
    "saffron_count([0.9, 0.2, 0.5], [0.04, 0.02, 0.08], 0.2)",
    saffron_count(np.array([0.9, 0.2, 0.5]), np.array([0.04, 0.02, 0.08]), 0.2),
    [0.05, 0.05, 0.15],
)

# %% trials
[(rng.integers(1, 10, size) / 10, rng.uniform(0.01, 0.1, size), rng.choice([0.1, 0.3, 0.5, 0.7]))]


# %% mistake: only a share 1 - λ of the nulls pay, so divide by that.
def saffron_count(p, levels, cut):
    return np.cumsum(levels * (p > cut))


# %% mistake: a p-value equal to the cut should not pay.
def saffron_count(p, levels, cut):
    return np.cumsum(levels * (p >= cut)) / (1 - cut)


# %% mistake: these are the single terms; add them up over time.
def saffron_count(p, levels, cut):
    return levels * (p > cut) / (1 - cut)


# %% another
def saffron_count(p, levels, cut):
    return [levels[:t][p[:t] > cut].sum() / (1 - cut) for t in range(1, len(p) + 1)]


# %% check: late_power
expect(
    "late_power([[1, 1, 0, 1], [0, 0, 0, 0]], [[1, 1, 1, 0], [0, 0, 0, 1]], 1)",
    late_power(
        np.array([[1, 1, 0, 1], [0, 0, 0, 0]]) > 0, np.array([[1, 1, 1, 0], [0, 0, 0, 1]]) > 0, 1
    ),
    1 / 3,
)

# %% trials
[
    (*(rng.random((2, rng.integers(1, 4), size)) < 0.6), int(rng.integers(0, size + 1))),
    (np.eye(2) > 0, np.eye(2) > 0, 1),
]


# %% mistake: a false discovery is not a signal found.
def late_power(rejected, signal, start):
    return rejected[:, start:].sum() / max(signal[:, start:].sum(), 1)


# %% mistake: leave out the columns before `start`.
def late_power(rejected, signal, start):
    return np.sum(rejected & signal) / max(signal.sum(), 1)


# %% mistake: pool the streams, and do not average their shares.
def late_power(rejected, signal, start):
    return np.mean(
        (rejected & signal)[:, start:].sum(axis=1) / np.maximum(signal[:, start:].sum(axis=1), 1)
    )


# %% mistake: pool the streams, and do not average their shares.
def late_power(rejected, signal, start):
    return np.mean((rejected & signal)[:, start:].sum(axis=1) / signal[:, start:].sum(axis=1))


# %% mistake: that is the share of the discoveries that are true. Divide by the number of signals.
def late_power(rejected, signal, start):
    return np.sum((rejected & signal)[:, start:]) / max(rejected[:, start:].sum(), 1)


# %% another
def late_power(rejected, signal, start):
    found = rejected[:, start:][signal[:, start:]]
    return found.mean() if found.size else 0
