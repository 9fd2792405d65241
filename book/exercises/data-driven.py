"""What checks the exercises of book/chapters/data-driven.md."""

# %% check: storey_estimate
expect(
    "storey_estimate, with 3 of 10 p-values above a cut of 0.6,",
    storey_estimate(np.array([0.001, 0.002, 0.01, 0.02, 0.1, 0.3, 0.4, 0.7, 0.8, 0.9]), 0.6),
    0.25,
    mistakes={
        "this is the share of nulls; in this book π is the share of signals.": 0.75,
        "only a share 1 - tau of the nulls lie above the cut, so divide by that.": 0.7,
        "you divided by tau; the interval above the cut has length 1 - tau.": 0.5,
        "doubling is right only for a cut of one half.": 0.4,
    },
)
expect(
    "storey_estimate([0.1, 0.6, 0.7, 0.9], 0.5)",
    storey_estimate(np.array([0.1, 0.6, 0.7, 0.9]), 0.5),
    0,
    mistakes={"by chance the formula can go negative; a share cannot, so return 0.": -0.5},
)

# %% trials
[(rng.random(k) ** 3, tau) for k, tau in [(1, 0.5), (7, 0.3), (10, 0.8)]] + [
    (np.array([0.1, 0.2, 0.2, 0.5, 0.3]), 0.5)
]


# %% mistake: this is the share of nulls
def storey_estimate(p, tau):
    return np.mean(p >= tau) / (1 - tau)


# %% another
def storey_estimate(p, tau):
    return 1 - min(sum(x >= tau for x in p) / (len(p) * (1 - tau)), 1)


# %% check: storey_limit
expect(
    "storey_limit(0.3, 1, 0.2)",
    storey_limit(0.3, 1, 0.2),
    0.0752,
    mistakes={
        "this is the limit for one-sided p-values.": 0.1361,
        "your cut on |z| leaves tau in each tail; a two-sided p-value puts tau / 2 there.": 0.1484,
        "a very negative z has a small p-value too; p is large only between two cuts.": 0.0709,
        "you took the signals with p below tau; those above it pass for nulls.": 0.1498,
        "the hidden signals are scaled up with the nulls, so divide by 1 - tau.": 0.1201,
    },
    atol=1e-4,
)

# %% trials
[(rng.uniform(0.05, 0.6), mean, rng.uniform(0.2, 0.8)) for mean in (0.5, 2, 3.5, -1.5)]


# %% mistake: only between two cuts
def storey_limit(share, mean, tau):
    return share * (1 - norm.cdf(norm.isf(tau / 2) - mean) / (1 - tau))


# %% mistake: one-sided p-values
def storey_limit(share, mean, tau):
    return share * (1 - norm.cdf(norm.isf(tau) - mean) / (1 - tau))


# %% mistake: your signals always have mean 1; use `mean`.
def storey_limit(share, mean, tau):
    cut = norm.isf(tau / 2)
    return share * (1 - (norm.cdf(cut - 1) - norm.cdf(-cut - 1)) / (1 - tau))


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
    mistakes={
        "you averaged over the seeds, which is an honest analyst's FDP; he picks one list.": 4 / 9,
        "you pooled the counts of all the lists; he reports only the longest.": 0.5,
        "you took the union of the lists; he reports only the longest.": 0.6,
        "you took the worst list; he cannot see the truth, and picks by length.": 1,
    },
)
expect(
    "reported_fdp, on two empty lists",
    reported_fdp(np.zeros((2, 3), dtype=bool), np.zeros(3, dtype=bool)),
    0,
    mistakes={"an empty list has an FDP of 0, so divide by max(R, 1).": np.nan},
)
expect(
    "reported_fdp, on a true list and an equally long false one",
    reported_fdp(np.eye(2, dtype=bool), np.array([True, False])),
    0,
    mistakes={"of two equally long lists, he reports the first.": 1},
)

# %% trials
[(rng.random((k, 7)) < 0.5, rng.random(7) < 0.4) for k in (1, 3, 3, 4, 4)] + [
    (np.array([[1, 0, 0], [0, 1, 1]]) > 0, np.arange(3) == 0),
    (np.array([[0, 1]]) > 0, np.arange(2) == 0),
]


# %% mistake: he reports the first
def reported_fdp(lists, signal):
    longest = sorted(lists, key=sum)[-1]
    return np.sum(longest & ~signal) / max(longest.sum(), 1)


# %% mistake: you took the union
def reported_fdp(lists, signal):
    found = lists.any(axis=0)
    return np.sum(found & ~signal) / max(found.sum(), 1)


# %% mistake: did you pick the list with most true discoveries? He cannot see the truth, and picks by length.
def reported_fdp(lists, signal):
    best = lists[np.argmax((lists & signal).sum(axis=1))]
    return np.sum(best & ~signal) / max(best.sum(), 1)


# %% another
def reported_fdp(lists, signal):
    longest = max(lists, key=sum)
    return 1 - signal[longest].mean() if longest.any() else 0


# %% check: both_ways
before = np.linspace(1, 4, 10_000).reshape(4, 2500)
given = before.copy()
after = both_ways(given, np.random.default_rng(1))
expect("both_ways(zs, rng)", after, np.zeros(before.shape), atol=1e9)  # its type and shape
assert np.allclose(np.abs(after), before), "the two-sided p-values have changed; keep every |z|."
upward = np.mean(np.asarray(after) > 0, axis=1)
assert np.all(np.abs(upward - 0.5) < 0.06), (
    f"the shares that go up in four experiments are {upward.round(2)}, so Algorithm 2 could still "
    "learn a direction; toss a fair coin for each test, and not for each experiment."
)
assert np.array_equal(given, before), "you changed zs itself, which the chapter still needs."
signs = np.sign(np.asarray(after))
assert abs(np.mean(signs[0] * signs[1])) < 0.1, "two experiments share their coins; toss new ones."
again = both_ways(before.copy(), np.random.default_rng(1))
assert np.array_equal(again, after), "draw only from `rng`, or the result cannot be repeated."
other = both_ways(-2 * before[:3], np.random.default_rng(2))
expect("The size of both_ways(zs, rng) for other z-values", np.abs(other), 2 * before[:3])
assert abs(np.mean(np.sign(other))) < 0.06, "negative z-values need a fair coin too."


# %% mistake: share their coins
def both_ways(zs, rng):
    return zs * rng.choice([-1, 1], zs.shape[1])


# %% mistake: could still learn a direction
def both_ways(zs, rng):
    return zs * rng.choice([-1, 1], (len(zs), 1))


# %% another
def both_ways(zs, rng):
    return np.where(rng.random(zs.shape) < 0.5, np.abs(zs), -np.abs(zs))
