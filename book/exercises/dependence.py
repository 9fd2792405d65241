"""What checks the exercises of book/chapters/dependence.md."""

# %% check: lone_bars
bars = lone_bars(2, 10, 0.1)
expect("lone_bars(2, 10, 0.1), a pair of bars,", bars, [0, 0], atol=1e9)  # its type and shape
expect(
    "BY's bar in lone_bars(2, 10, 0.1)",
    bars[0],
    2.7051,
    mistakes={
        "this is BH's bar; BY also divides the level by S(m).": 2.3263,
        "this is the two-sided bar; with this guess c(ρ) is the one-sided p-value.": 2.9278,
        "log m is only an approximation; add up 1 + 1/2 + ... + 1/m.": 2.6242,
        "log m + 0.58 is close, but add up 1 + 1/2 + ... + 1/m.": 2.6998,
        "you took the lower tail; the guess expects large z-values.": -2.7051,
    },
    atol=1e-4,
)
expect(
    "e-BH's bar in lone_bars(2, 10, 0.1)",
    bars[1],
    3.3026,
    mistakes={
        "you lost the term in μ²; the e-value is exp(μz - μ²/2).": 2.3026,
        "1/alpha is the bar for a single e-value; the first of m must reach m/alpha.": 2.1513,
        "e-BH needs no S(m); it is valid under any dependence as it stands.": 3.8399,
    },
    atol=1e-4,
)

# %% trials
[(mu, m, rng.uniform(0.01, 0.2)) for mu, m in [(0.5, 1), (1, 3), (3, 50), (4.5, 2000)]]


# %% mistake: BY also divides the level by S(m)
def lone_bars(mu, m, alpha):
    return norm.isf(alpha / m), np.log(m / alpha) / mu + mu / 2


# %% mistake: e-BH needs no S(m)
def lone_bars(mu, m, alpha):
    level = alpha / np.sum(1 / np.arange(1, m + 1))
    return norm.isf(level / m), np.log(m / level) / mu + mu / 2


# %% mistake: e-BH's bar is right only for μ = 2; solve exp(μz - μ²/2) = m/alpha for any μ.
def lone_bars(mu, m, alpha):
    return norm.isf(alpha / (m * np.sum(1 / np.arange(1, m + 1)))), np.log(m / alpha) / 2 + 1


# %% another
def lone_bars(mu, m, alpha):
    return [
        -norm.ppf(alpha / m / sum(1 / j for j in range(1, m + 1))),
        (mu**2 - 2 * np.log(alpha / m)) / (2 * mu),
    ]


# %% check: conspire
drawn = conspire(5000, 0.05, np.random.default_rng(1))
expect("conspire(5000, 0.05, rng)", drawn, np.zeros((5000, 100)), atol=1e9)  # its type and shape
drawn = np.asarray(drawn)
small = drawn < 0.05
group_size = small.sum(axis=1, keepdims=True)
assert abs(np.mean(group_size > 0) - 0.259) < 0.035, (
    f"{np.mean(group_size > 0):.0%} of your experiments have a p-value below a, and not 26%. Draw "
    "a new J for each, let it be 0 most of the time, and keep the other p-values above a."
)
assert np.all(np.abs(drawn * 100 / 0.05 - (group_size - 0.5))[small] < 0.501), (
    "a group of J must lie between a(J - 1)/100 and aJ/100, just under BH's line at rank J. "
    "If yours does, check that you choose J different tests, without replacement."
)
assert abs(small.mean() - 0.05) < 0.012, (
    f"{small.mean():.1%} of your p-values are below 0.05, so they are not uniform; P(J = j) is a/j."
)
assert abs(small[:, :50].sum() / small.sum() - 0.5) < 0.03, (
    "some tests join the group more often than others, so their p-values are not uniform; "
    "choose the J tests at random."
)
assert abs(np.mean(drawn > 0.5) - 0.5) < 0.02, "spread the other p-values evenly from a to 1."
assert 0.99 < drawn.max() <= 1 and drawn.min() >= 0, "the p-values must fill the range from 0 to 1."
within = (drawn * 100 / 0.05 - group_size + 1)[small]
assert abs(within.std() - 0.289) < 0.02, "draw each member of the group uniformly in its interval."
drawn, again = (np.asarray(conspire(4000, 0.19, np.random.default_rng(2))) for _ in range(2))
expect("conspire(4000, 0.19, rng)", drawn, np.zeros((4000, 100)), atol=1e9)
assert np.array_equal(drawn, again), "draw only from `rng`, or the result cannot be repeated."
group_size = np.sum(drawn < 0.19, axis=1)
assert abs(np.mean(group_size > 0) - 0.986) < 0.01, "P(J = j) is a/j for any level; use `a`."
assert group_size.max() == 100, "the group may have any size up to 100."


# %% mistake: choose the J tests at random
def conspire(repeats, a, rng):
    sizes = np.arange(1, 101)
    group = rng.choice(101, size=(repeats, 1), p=np.r_[1 - np.sum(a / sizes), a / sizes])
    u = rng.random((repeats, 100))
    return np.where(sizes <= group, a * (group - u) / 100, a + (1 - a) * u)


# %% mistake: keep the other p-values above a
def conspire(repeats, a, rng):
    sizes = np.arange(1, 101)
    group = rng.choice(101, size=(repeats, 1), p=np.r_[1 - np.sum(a / sizes), a / sizes])
    u = rng.random((repeats, 100))
    return rng.permuted(np.where(sizes <= group, a * (group - u) / 100, u), axis=1)


# %% another
def conspire(repeats, a, rng):
    p = rng.uniform(a, 1, (repeats, 100))
    for row in p:
        size = 1 + np.searchsorted(np.cumsum(a / np.arange(1, 101)), rng.random())
        if size <= 100:
            row[rng.choice(100, size, replace=False)] = rng.uniform(size - 1, size, size) * a / 100
    return p


# %% check: family_noise
drawn = family_noise(10_000, 3, 0.6, np.random.default_rng(1))
expect("family_noise(10_000, 3, 0.6, rng)", drawn, np.zeros((10_000, 3)), atol=1e9)  # its shape
expect(
    "With r = 0.6, the variance of one test and its covariance with a sibling",
    np.cov(drawn, rowvar=False)[0, :2],
    [1.0, 0.6],
    mistakes={
        "variances add, so the two parts need the square roots of r and 1 - r.": [0.52, 0.36],
        "this is the AR(1) recipe; siblings who each get r times a draw share r².": [1, 0.36],
        "a null must stay N(0, 1), so shrink its own noise to make room.": [1.6, 0.6],
        "the siblings share nothing; draw the inherited noise once for each row.": [1, 0],
        "all your families share one draw; each needs its own.": [0.4, 0],
    },
    atol=0.08,
)
drawn = family_noise(10_000, 3, 0.3, np.random.default_rng(1))
expect(
    "With r = 0.3, the covariances of a family's three pairs",
    np.cov(drawn, rowvar=False)[np.triu_indices(3, k=1)],
    [0.3, 0.3, 0.3],
    mistakes={
        "your correlation fades along the row; every two siblings share r.": [0.3, 0.09, 0.3],
        "you fixed the correlation at 0.6; use `r`.": [0.6, 0.6, 0.6],
    },
    atol=0.08,
)
drawn, again = (family_noise(4, 7, 0.5, np.random.default_rng(2)) for _ in range(2))
expect("family_noise(4, 7, 0.5, rng)", drawn, np.zeros((4, 7)), atol=1e9)
assert np.array_equal(drawn, again), "draw only from `rng`, or the result cannot be repeated."


# %% mistake: fades along the row
def family_noise(families, size, r, rng):
    x = rng.standard_normal((families, size))
    for i in range(1, size):
        x[:, i] = r * x[:, i - 1] + np.sqrt(1 - r**2) * x[:, i]
    return x


# %% mistake: the square roots of r and 1 - r
def family_noise(families, size, r, rng):
    return r * rng.standard_normal((families, 1)) + (1 - r) * rng.standard_normal((families, size))


# %% another
def family_noise(families, size, r, rng):
    return rng.multivariate_normal(np.zeros(size), r + (1 - r) * np.eye(size), families)


# %% check: sibling_means
expect(
    "sibling_means([[0, 3, 6], [3, 3, 9]])",
    sibling_means(np.array([[0.0, 3.0, 6.0], [3.0, 3.0, 9.0]])),
    [[4.5, 3, 1.5], [6, 6, 3]],
    mistakes={
        "this guess has seen the test itself; leave it out of its own mean.": [[3] * 3, [5] * 3],
        "a family's mean includes the test; each test needs the mean of the others.": [3, 5],
        "a test has one sibling fewer than its family has members.": [[3, 2, 1], [4, 4, 2]],
        "you averaged over the other families; a family is a row.": [[3, 3, 9], [0, 3, 6]],
    },
)

# %% trials
[(rng.normal(size=shape),) for shape in [(1, 2), (2, 4), (4, 2), (3, 3)]]


# %% mistake: has seen the test itself
def sibling_means(x):
    return x.mean(axis=1, keepdims=True) * np.ones(x.shape)


# %% mistake: divide by the number of siblings, and not of families.
def sibling_means(x):
    return (x.sum(axis=1, keepdims=True) - x) / len(x)


# %% another
def sibling_means(x):
    return [[np.delete(row, i).mean() for i in range(len(row))] for row in x]


# %% check: variogram
expect(
    "variogram([0, 1, 3, 2, 7], 2)",
    variogram(np.array([0.0, 1.0, 3.0, 2.0, 7.0]), 2),
    13 / 3,
    mistakes={
        "halve it, so that independent N(0, 1) noise gives 1.": 26 / 3,
        "you compared next-door neighbours; compare tests that are `distance` apart.": 31 / 8,
        "np.diff(x, 2) takes differences twice; compare tests that are 2 apart.": 23 / 3,
        "you wrapped round, but the two ends of the line are not neighbours.": 6.6,
        "average over the pairs, which are fewer than the tests.": 2.6,
    },
)

# %% trials
[(rng.normal(size=k), distance) for k, distance in [(2, 1), (7, 1), (8, 3), (5, 4)]]


# %% mistake: takes differences twice
def variogram(x, distance):
    return np.mean(np.diff(x, distance) ** 2) / 2


# %% mistake: you wrapped round
def variogram(x, distance):
    return np.mean((x - np.roll(x, distance)) ** 2) / 2


# %% another
def variogram(x, distance):
    return np.mean([(a - b) ** 2 / 2 for a, b in zip(x, x[distance:], strict=False)])
