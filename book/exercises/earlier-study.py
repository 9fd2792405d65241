"""What checks the exercises of book/chapters/earlier-study.md."""

# %% check: chance_of_effect
expect(
    "chance_of_effect([1, 2], 0.2, 2, 0.75)",
    chance_of_effect(np.array([1.0, 2.0]), 0.2, 2, 0.75),
    [0.2, 0.5366],
    atol=2e-4,
)

# %% trials
[
    (
        rng.normal(1, 2, size),
        rng.uniform(0.05, 0.6),
        rng.uniform(1, 3),
        rng.choice([0.2, 0.3, 0.6, 0.99]),
    )
]


# %% mistake: this is the posterior; now average it with the prior.
def chance_of_effect(y, pi, mu, trust):
    return 1 / (1 + (1 - pi) / pi * norm.pdf(y) / norm.pdf(y, mu))


# %% mistake: Bayes' rule needs the prior: multiply each density by its chance.
def chance_of_effect(y, pi, mu, trust):
    return trust / (1 + norm.pdf(y) / norm.pdf(y, mu)) + (1 - trust) * pi


# %% mistake: the trust goes with the posterior, and the rest with the prior.
def chance_of_effect(y, pi, mu, trust):
    return (1 - trust) / (1 + (1 - pi) / pi * norm.pdf(y) / norm.pdf(y, mu)) + trust * pi


# %% another
def chance_of_effect(y, pi, mu, trust):
    odds = pi / (1 - pi) * np.exp(mu * y - mu**2 / 2)
    return pi + trust * (odds / (1 + odds) - pi)


# %% check: sharper_length
table = np.array([[0.1, 0, 0, 0], [0.5, 0.2, 0, 0], [0.5, 0.3, 0.3, 0.3], [0.6, 0.3, 0.3, 0.3]])
expect(
    "sharper_length([[.1, 0, 0, 0], [.5, .2, 0, 0], [.5, .3, .3, .3], [.6, .3, .3, .3]], 0.25)",
    sharper_length(table, 0.25),
    2,
)
expect(
    "sharper_length([[0.5]], 1)",
    sharper_length(np.array([[0.5]]), 1),
    1,
)

# %% trials
[(np.sort(rng.uniform(0, 0.7, (min(size, 5),) * 2) ** 2, axis=0), rng.uniform(0.01, 0.6))]


# %% mistake: the tests that are already listed must leave the count.
def sharper_length(F, level):
    return np.cumprod((F / (1 - F)).sum(axis=1) <= level * np.arange(1, len(F) + 1)).sum()


# %% mistake: the rule stops at the first rank that fails, even if a later one would pass.
def sharper_length(F, level):
    ranks = np.arange(1, len(F) + 1)
    return ranks[np.triu(F / (1 - F)).sum(axis=1) <= level * ranks].max(initial=0)


# %% mistake: count the odds F/(1 - F), and not the chances F.
def sharper_length(F, level):
    return np.cumprod(np.triu(F).sum(axis=1) <= level * np.arange(1, len(F) + 1)).sum()


# %% mistake: return the number of tests that passed, and not the rank that failed.
def sharper_length(F, level):
    return min(
        np.cumprod(np.triu(F / (1 - F)).sum(axis=1) <= level * np.arange(1, len(F) + 1)).sum() + 1,
        len(F),
    )


# %% mistake: the test of rank k itself belongs in the count at rank k.
def sharper_length(F, level):
    return np.cumprod(np.triu(F / (1 - F), 1).sum(axis=1) <= level * np.arange(1, len(F) + 1)).sum()


# %% another
def sharper_length(F, level):
    return np.cumprod(np.triu(F / (1 - F)).sum(axis=1) <= level * np.arange(1, len(F) + 1)).sum()


# %% check: p_of_both
expect(
    "p_of_both([3, -1, 2], [2, -4, -2])",
    p_of_both(np.array([3.0, -1, 2]), np.array([2.0, -4, -2])),
    [0.0455, 0.3173, 1],
    atol=1e-4,
)

# %% trials
[tuple(rng.normal(rng.choice([-1.5, 0, 1.5]), 1.5, (2, size)))]


# %% mistake: a rise in one study and a fall in the other is no evidence.
def p_of_both(y, z):
    return 2 * norm.sf(np.minimum(np.abs(y), np.abs(z)))


# %% mistake: two directions were tried, so double the p-value.
def p_of_both(y, z):
    return np.minimum(norm.sf(np.minimum(y, z)), norm.cdf(np.maximum(y, z)))


# %% mistake: a p-value cannot exceed 1.
def p_of_both(y, z):
    return 2 * np.minimum(norm.sf(np.minimum(y, z)), norm.cdf(np.maximum(y, z)))


# %% mistake: both studies must show the effect, so the weaker one decides, and not the stronger.
def p_of_both(y, z):
    return np.minimum(2 * np.minimum(norm.sf(np.maximum(y, z)), norm.cdf(np.minimum(y, z))), 1)


# %% another
def p_of_both(y, z):
    return np.where(y * z > 0, 2 * norm.sf(np.minimum(np.abs(y), np.abs(z))), 1)
