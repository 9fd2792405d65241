"""What checks the exercises of book/chapters/data-driven.md."""

# %% check: storey_estimate
expect(
    "storey_estimate, with 3 of 10 p-values above a cut of 0.6,",
    storey_estimate(np.array([0.001, 0.002, 0.01, 0.02, 0.1, 0.3, 0.4, 0.7, 0.8, 0.9]), 0.6),
    0.25,
)
expect(
    "storey_estimate([0.1, 0.6, 0.7, 0.9], 0.5)",
    storey_estimate(np.array([0.1, 0.6, 0.7, 0.9]), 0.5),
    0,
)

# %% trials
[
    (rng.random(size) ** 2, rng.uniform(0.2, 0.8)),
    (rng.integers(1, 7, size) / 8, rng.choice([0.25, 0.5, 0.75])),
]


# %% mistake: this is the share of nulls; in this book π is the share of signals.
def storey_estimate(p, tau):
    return np.mean(p >= tau) / (1 - tau)


# %% mistake: only a share 1 - tau of the nulls lie above the cut, so divide by that.
def storey_estimate(p, tau):
    return 1 - np.mean(p >= tau)


# %% mistake: you divided by tau; the interval above the cut has length 1 - tau.
def storey_estimate(p, tau):
    return max(0, 1 - np.mean(p >= tau) / tau)


# %% mistake: doubling is right only for a cut of one half.
def storey_estimate(p, tau):
    return max(0, 1 - 2 * np.mean(p >= tau))


# %% mistake: by chance the formula can go negative; a share cannot, so return 0.
def storey_estimate(p, tau):
    return 1 - np.mean(p >= tau) / (1 - tau)


# %% another
def storey_estimate(p, tau):
    return 1 - min(sum(x >= tau for x in p) / (len(p) * (1 - tau)), 1)


# %% check: storey_limit
expect(
    "storey_limit(0.3, 1, 0.2)",
    storey_limit(0.3, 1, 0.2),
    0.0752,
    atol=1e-4,
)

# %% trials
[(rng.uniform(0.05, 0.6), rng.choice([0.5, 1, 2, 3.5, -1.5]), rng.uniform(0.2, 0.8))]


# %% mistake: a very negative z has a small p-value too; p is large only between two cuts.
def storey_limit(share, mean, tau):
    return share * (1 - norm.cdf(norm.isf(tau / 2) - mean) / (1 - tau))


# %% mistake: this is the limit for one-sided p-values.
def storey_limit(share, mean, tau):
    return share * (1 - norm.cdf(norm.isf(tau) - mean) / (1 - tau))


# %% mistake: your signals always have mean 1; use `mean`.
def storey_limit(share, mean, tau):
    cut = norm.isf(tau / 2)
    return share * (1 - (norm.cdf(cut - 1) - norm.cdf(-cut - 1)) / (1 - tau))


# %% mistake: your cut on |z| leaves tau in each tail; a two-sided p-value puts tau / 2 there.
def storey_limit(share, mean, tau):
    cut = norm.isf(tau)
    return share * (1 - (norm.cdf(cut - mean) - norm.cdf(-cut - mean)) / (1 - tau))


# %% mistake: you took the signals with p below tau; those above it pass for nulls.
def storey_limit(share, mean, tau):
    cut = norm.isf(tau / 2)
    return share * (1 - (norm.sf(cut - mean) + norm.cdf(-cut - mean)) / (1 - tau))


# %% mistake: the hidden signals are scaled up with the nulls, so divide by 1 - tau.
def storey_limit(share, mean, tau):
    cut = norm.isf(tau / 2)
    return share * (norm.sf(cut - mean) + norm.cdf(-cut - mean))


# %% another
def storey_limit(share, mean, tau):
    seen = norm.sf(norm.ppf(1 - tau / 2), mean) + norm.cdf(norm.ppf(tau / 2), mean)
    return share * (seen - tau) / (1 - tau)


# %% check: reported_fdp
expect(
    "reported_fdp, on lists with 0 false of 1, 1 false of 3, and 2 false of 2",
    reported_fdp(
        np.array([[1, 0, 0, 0, 0], [1, 1, 1, 0, 0], [0, 0, 0, 1, 1]], dtype=bool),
        np.array([1, 1, 0, 0, 0], dtype=bool),
    ),
    1 / 3,
)
expect(
    "reported_fdp, on two empty lists",
    reported_fdp(np.zeros((2, 3), dtype=bool), np.zeros(3, dtype=bool)),
    0,
)
expect(
    "reported_fdp, on a true list and an equally long false one",
    reported_fdp(np.eye(2, dtype=bool), np.array([True, False])),
    0,
)

# %% trials
[(rng.random((rng.integers(1, 5), size)) < 0.5, rng.random(size) < 0.4)]


# %% mistake: of two equally long lists, he reports the first.
def reported_fdp(lists, signal):
    longest = sorted(lists, key=sum)[-1]
    return np.sum(longest & ~signal) / max(longest.sum(), 1)


# %% mistake: you took the union of the lists; he reports only the longest.
def reported_fdp(lists, signal):
    found = lists.any(axis=0)
    return np.sum(found & ~signal) / max(found.sum(), 1)


# %% mistake: you picked the list with most true discoveries; he cannot see the truth, and picks by length.
def reported_fdp(lists, signal):
    best = lists[np.argmax((lists & signal).sum(axis=1))]
    return np.sum(best & ~signal) / max(best.sum(), 1)


# %% mistake: you averaged over the seeds, which is an honest analyst's FDP; he picks one list.
def reported_fdp(lists, signal):
    return np.mean((lists & ~signal).sum(axis=1) / np.maximum(lists.sum(axis=1), 1))


# %% mistake: you pooled the counts of all the lists; he reports only the longest.
def reported_fdp(lists, signal):
    return np.sum(lists & ~signal) / max(lists.sum(), 1)


# %% mistake: you took the worst list; he cannot see the truth, and picks by length.
def reported_fdp(lists, signal):
    return np.max((lists & ~signal).sum(axis=1) / np.maximum(lists.sum(axis=1), 1))


# %% mistake: an empty list has an FDP of 0, so divide by max(R, 1).
def reported_fdp(lists, signal):
    longest = max(lists, key=sum)
    return np.sum(longest & ~signal) / longest.sum()


# %% mistake: you took the first list; he reports the longest.
def reported_fdp(lists, signal):
    return np.sum(lists[0] & ~signal) / max(lists[0].sum(), 1)


# %% another
def reported_fdp(lists, signal):
    longest = max(lists, key=sum)
    return 1 - signal[longest].mean() if longest.any() else 0


# %% check: both_ways
small = np.array([[1.0, -2.0]])
assert np.allclose(np.abs(both_ways(small.copy(), np.random.default_rng(1))), [[1, 2]]), (
    "the two-sided p-values have changed. Every |z| must stay as it is, and in its place."
)
before = np.linspace(1, 4, 10_000).reshape(4, 2500)
for given in (before, -2 * before[:3]):
    after = np.asarray(both_ways(given.copy(), np.random.default_rng(1)))
    expect("The size of each z-value", np.abs(after), np.abs(given))
    upward = np.mean(after > 0, axis=1)
    assert np.all(np.abs(upward - 0.5) < 0.06), (
        f"the shares of positive z-values in the rows are {upward.round(2)}, so Algorithm 2 could "
        "still learn a direction. With a fair coin for each test, each would be near 0.5."
    )
    alike = np.mean((after[0] > 0) == (after[1] > 0))
    assert abs(alike - 0.5) < 0.05, (
        f"the first two rows have the same sign in {alike:.0%} of the columns. With a new coin "
        "for each test of each row, that would be near 50%."
    )
    changes = np.mean(np.diff(after > 0))
    assert abs(changes - 0.5) < 0.05, (
        f"{changes:.0%} of the neighbours in a row differ in sign. With independent coins, that "
        "would be near 50%."
    )
first, again, other = (both_ways(before.copy(), np.random.default_rng(k)) for k in (1, 1, 2))
assert np.array_equal(first, again), "the same `rng` gives two results. Draw only from `rng`."
assert not np.array_equal(first, other), "another `rng` gives the same result. Draw from `rng`."

# %% trials
exact = False
count = 8
[(rng.normal(0, 2, (1 + size // 3, size)), np.random.default_rng(size))]


# %% mistake: have the same sign in 100%
def both_ways(zs, rng):
    return zs * rng.choice([-1, 1], zs.shape[1])


# %% mistake: could still learn a direction
def both_ways(zs, rng):
    return zs * rng.choice([-1, 1], (len(zs), 1))


# %% another
def both_ways(zs, rng):
    return np.where(rng.random(zs.shape) < 0.5, np.abs(zs), -np.abs(zs))
