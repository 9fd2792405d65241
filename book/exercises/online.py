"""What checks the exercises of book/chapters/online.md."""

# %% check: lond
expect(
    "lond([0.25, 0.9, 0.1, 0.5], 0.5, [1/2, 1/4, 1/8, 1/16])",
    lond(np.array([0.25, 0.9, 0.1, 0.5]), 0.5, 0.5 ** np.arange(1, 5)),
    [0.25, 0.25, 0.125, 0.09375],
    mistakes={
        "the levels never rise. Count the discoveries; a p-value equal to its level is one.": [
            0.25,
            0.125,
            0.0625,
            0.03125,
        ],
        "multiply by R + 1, and not by max(R, 1).": [0.25, 0.125, 0.0625, 0.03125 * 2],
        "return the levels, and not the decisions.": [1, 0, 1, 0],
    },
)

# %% trials
[
    (rng.random(k) ** 5, rng.uniform(0.1, 0.4), np.sort(rng.random(9))[::-1] / 9)
    for k in (1, 5, 8, 9)
]


# %% mistake: Count the discoveries
def lond(p, alpha, gamma):
    return alpha * gamma[: len(p)]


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
    mistakes={
        "only a share 1 - λ of the nulls pay, so divide by that.": [0.04, 0.04, 0.12],
        "a p-value equal to the cut does not pay.": [0.05, 0.075, 0.175],
        "these are the single terms; add them up over time.": [0.05, 0, 0.1],
    },
)

# %% trials
[(rng.random(k).round(1), rng.random(k) / 10, cut) for k, cut in [(1, 0.1), (6, 0.5), (9, 0.7)]]


# %% mistake: divide by that
def saffron_count(p, levels, cut):
    return np.cumsum(levels * (p > cut))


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
    mistakes={
        "leave out the columns before `start`.": 1 / 2,
        "a false discovery is not a signal found.": 2 / 3,
        "pool the streams, and do not average their shares.": 1 / 4,
    },
)

# %% trials
[(*(rng.random((2, 3, 6)) < 0.6), start) for start in (0, 2, 3, 5, 6)] + [
    (np.eye(2) > 0, np.eye(2) > 0, 1)
]


# %% mistake: not a signal found
def late_power(rejected, signal, start):
    return rejected[:, start:].sum() / max(signal[:, start:].sum(), 1)


# %% another
def late_power(rejected, signal, start):
    found = rejected[:, start:][signal[:, start:]]
    return found.mean() if found.size else 0
