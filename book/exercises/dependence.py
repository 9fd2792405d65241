"""What checks the exercises of book/chapters/dependence.md."""

# %% check: lone_bars
bars = lone_bars(2, 10, 0.1)
expect("lone_bars(2, 10, 0.1), a pair of bars,", bars, [0, 0], atol=1e9)  # its type and shape
expect(
    "BY's bar in lone_bars(2, 10, 0.1)",
    bars[0],
    2.7051,
    atol=1e-4,
)
expect(
    "e-BH's bar in lone_bars(2, 10, 0.1)",
    bars[1],
    3.3026,
    atol=1e-4,
)

# %% trials
[(rng.uniform(0.5, 4.5), int(rng.choice([size, 200 * size])), rng.uniform(0.01, 0.2))]


# %% mistake: this is BH's bar; BY also divides the level by S(m).
def lone_bars(mu, m, alpha):
    return norm.isf(alpha / m), np.log(m / alpha) / mu + mu / 2


# %% mistake: e-BH needs no S(m); it is valid under any dependence as it stands.
def lone_bars(mu, m, alpha):
    level = alpha / np.sum(1 / np.arange(1, m + 1))
    return norm.isf(level / m), np.log(m / level) / mu + mu / 2


# %% mistake: e-BH's bar is right only for μ = 2; solve exp(μz - μ²/2) = m/alpha for any μ.
def lone_bars(mu, m, alpha):
    return norm.isf(alpha / (m * np.sum(1 / np.arange(1, m + 1)))), np.log(m / alpha) / 2 + 1


# %% mistake: this is the two-sided bar; with this guess c(ρ) is the one-sided p-value.
def lone_bars(mu, m, alpha):
    return norm.isf(alpha / (2 * m * np.sum(1 / np.arange(1, m + 1)))), np.log(
        m / alpha
    ) / mu + mu / 2


# %% mistake: log m is only an approximation; add up 1 + 1/2 + ... + 1/m.
def lone_bars(mu, m, alpha):
    return norm.isf(alpha / (m * np.log(m))), np.log(m / alpha) / mu + mu / 2


# %% mistake: log m + 0.58 is close, but add up 1 + 1/2 + ... + 1/m.
def lone_bars(mu, m, alpha):
    return norm.isf(alpha / (m * (np.log(m) + np.euler_gamma))), np.log(m / alpha) / mu + mu / 2


# %% mistake: you took the lower tail; the guess expects large z-values.
def lone_bars(mu, m, alpha):
    return norm.ppf(alpha / (m * np.sum(1 / np.arange(1, m + 1)))), np.log(m / alpha) / mu + mu / 2


# %% mistake: you lost the term in μ²; the e-value is exp(μz - μ²/2).
def lone_bars(mu, m, alpha):
    return norm.isf(alpha / (m * np.sum(1 / np.arange(1, m + 1)))), np.log(m / alpha) / mu


# %% mistake: 1/alpha is the bar for a single e-value; the first of m must reach m/alpha.
def lone_bars(mu, m, alpha):
    return norm.isf(alpha / (m * np.sum(1 / np.arange(1, m + 1)))), np.log(1 / alpha) / mu + mu / 2


# %% another
def lone_bars(mu, m, alpha):
    return [
        -norm.ppf(alpha / m / sum(1 / j for j in range(1, m + 1))),
        (mu**2 - 2 * np.log(alpha / m)) / (2 * mu),
    ]


# %% check: conspire
for repeats, a, some in ((5000, 0.05, 0.259), (4000, 0.19, 0.986)):
    drawn, again = (np.asarray(conspire(repeats, a, np.random.default_rng(1))) for _ in range(2))
    expect("The result", drawn, np.zeros((repeats, 100)), atol=1e9)  # its type and shape
    assert np.array_equal(drawn, again), "the same `rng` gives two results. Draw only from `rng`."
    assert 0.99 < drawn.max() <= 1 and drawn.min() >= 0, (
        f"your p-values run from {drawn.min():.2g} to {drawn.max():.3g}, and not from 0 to 1."
    )
    small = drawn < a
    group_size = small.sum(axis=1, keepdims=True)
    assert abs(np.mean(group_size > 0) - some) < 0.08 * np.sqrt(some * (1 - some)), (
        f"{np.mean(group_size > 0):.1%} of your rows have a p-value below a. That should happen "
        f"only where J is not 0, which is in {some:.1%} of the rows."
    )
    within = drawn * 100 / a - group_size + 1
    for row, column in np.argwhere(small & (np.abs(within - 0.5) > 0.501))[:1]:
        J = group_size[row, 0]
        raise AssertionError(
            f"row {row} has {J} p-values below a, so they must lie between a(J - 1)/100 = "
            f"{a * (J - 1) / 100:.4g} and aJ/100 = {a * J / 100:.4g}. One is {drawn[row, column]:.4g}."
        )
    assert abs(small.mean() - a) < 0.054 * np.sqrt(a), (
        f"{small.mean():.1%} of your p-values are below a, and not {a:.0%}, so they are not uniform."
    )
    early = small[:, :50].sum() / small.sum()
    assert abs(early - 0.5) < 0.03, (
        f"the first 50 tests have {early:.0%} of the p-values below a, and not half. Every test "
        "must be as likely to join the group as any other."
    )
    assert abs(np.mean(drawn > 0.5) - 0.5) < 0.02, (
        f"{np.mean(drawn > 0.5):.0%} of your p-values are above 0.5, so they are not uniform."
    )
    assert abs(within[small].std() - 0.289) < 0.02, (
        "the members of a group are not spread uniformly over their interval."
    )
assert group_size.max() == 100, (
    f"your largest group has {group_size.max()} tests, but J can be 100."
)

# %% trials
exact = False
count = 4
[(size, 0.05, np.random.default_rng(size))]


# %% mistake: as likely to join the group
def conspire(repeats, a, rng):
    sizes = np.arange(1, 101)
    group = rng.choice(101, size=(repeats, 1), p=np.r_[1 - np.sum(a / sizes), a / sizes])
    u = rng.random((repeats, 100))
    return np.where(sizes <= group, a * (group - u) / 100, a + (1 - a) * u)


# %% mistake: only where J is not 0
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
    atol=0.08,
)
drawn = family_noise(10_000, 3, 0.3, np.random.default_rng(1))
expect(
    "With r = 0.3, the covariances of a family's three pairs",
    np.cov(drawn, rowvar=False)[np.triu_indices(3, k=1)],
    [0.3, 0.3, 0.3],
    atol=0.08,
)
expect("The mean of the noise", np.mean(drawn), 0, atol=0.05)
expect(
    "With r = 0.3, the variances of the three tests", np.var(drawn, axis=0), [1, 1, 1], atol=0.08
)
drawn, again = (family_noise(4, 7, 0.5, np.random.default_rng(2)) for _ in range(2))
expect("family_noise(4, 7, 0.5, rng)", drawn, np.zeros((4, 7)), atol=1e9)
assert np.array_equal(drawn, again), "the same `rng` gives two results. Draw only from `rng`."


# %% trials
exact = False
count = 8
[(size, 2 + size // 2, 0.6, np.random.default_rng(size))]


# %% mistake: your correlation fades along the row; every two siblings share r.
def family_noise(families, size, r, rng):
    x = rng.standard_normal((families, size))
    for i in range(1, size):
        x[:, i] = r * x[:, i - 1] + np.sqrt(1 - r**2) * x[:, i]
    return x


# %% mistake: variances add, so the two parts need the square roots of r and 1 - r.
def family_noise(families, size, r, rng):
    return r * rng.standard_normal((families, 1)) + (1 - r) * rng.standard_normal((families, size))


# %% mistake: siblings who each get r times one draw share r², and not r.
def family_noise(families, size, r, rng):
    return r * rng.standard_normal((families, 1)) + np.sqrt(1 - r**2) * rng.standard_normal(
        (families, size)
    )


# %% mistake: a null must stay N(0, 1), so shrink its own noise to make room.
def family_noise(families, size, r, rng):
    return np.sqrt(r) * rng.standard_normal((families, 1)) + rng.standard_normal((families, size))


# %% mistake: the siblings share nothing; each row needs one inherited draw.
def family_noise(families, size, r, rng):
    return rng.standard_normal((families, size))


# %% mistake: all your families share one draw; each needs its own.
def family_noise(families, size, r, rng):
    return np.sqrt(r) * rng.standard_normal() + np.sqrt(1 - r) * rng.standard_normal(
        (families, size)
    )


# %% mistake: the shares are swapped: r is the share of the variance that is inherited.
def family_noise(families, size, r, rng):
    inherited = rng.standard_normal((families, 1))
    return np.sqrt(1 - r) * inherited + np.sqrt(r) * rng.standard_normal((families, size))


# %% another
def family_noise(families, size, r, rng):
    return rng.multivariate_normal(np.zeros(size), r + (1 - r) * np.eye(size), families)


# %% check: sibling_means
expect(
    "sibling_means([[0, 3, 6], [3, 3, 9]])",
    sibling_means(np.array([[0.0, 3.0, 6.0], [3.0, 3.0, 9.0]])),
    [[4.5, 3, 1.5], [6, 6, 3]],
)

# %% trials
[(rng.normal(size=(rng.integers(1, 5), min(size, 5) + 1)),)]


# %% mistake: this guess has seen the test itself; leave it out of its own mean.
def sibling_means(x):
    return x.mean(axis=1, keepdims=True) * np.ones(x.shape)


# %% mistake: divide by the number of siblings, and not of families.
def sibling_means(x):
    return (x.sum(axis=1, keepdims=True) - x) / len(x)


# %% mistake: a family's mean includes the test; each test needs the mean of the others.
def sibling_means(x):
    return x.mean(axis=1)


# %% mistake: a test has one sibling fewer than its family has members.
def sibling_means(x):
    return (x.sum(axis=1, keepdims=True) - x) / x.shape[1]


# %% mistake: you averaged over the other families; a family is a row.
def sibling_means(x):
    return (x.sum(axis=0) - x) / (len(x) - 1)


# %% another
def sibling_means(x):
    return [[np.delete(row, i).mean() for i in range(len(row))] for row in x]


# %% check: variogram
expect(
    "variogram([0, 1, 3, 2, 7], 2)",
    variogram(np.array([0.0, 1.0, 3.0, 2.0, 7.0]), 2),
    13 / 3,
)

# %% trials
[(rng.normal(size=size + 1), int(rng.integers(1, size + 1)))]


# %% mistake: np.diff(x, k) takes differences k times over; compare tests that are `distance` apart.
def variogram(x, distance):
    return np.mean(np.diff(x, distance) ** 2) / 2


# %% mistake: you wrapped round, but the two ends of the line are not neighbours.
def variogram(x, distance):
    return np.mean((x - np.roll(x, distance)) ** 2) / 2


# %% mistake: halve it, so that independent N(0, 1) noise gives 1.
def variogram(x, distance):
    return np.mean((x[distance:] - x[:-distance]) ** 2)


# %% mistake: you compared next-door neighbours; compare tests that are `distance` apart.
def variogram(x, distance):
    return np.mean(np.diff(x) ** 2) / 2


# %% mistake: average over the pairs, which are fewer than the tests.
def variogram(x, distance):
    return np.sum((x[distance:] - x[:-distance]) ** 2) / (2 * len(x))


# %% mistake: square the differences as they are. Their variance would take their mean away first.
def variogram(x, distance):
    return np.var(x[distance:] - x[:-distance]) / 2


# %% another
def variogram(x, distance):
    return np.mean([(a - b) ** 2 / 2 for a, b in zip(x, x[distance:], strict=False)])
