"""What checks the exercises of book/chapters/side-information.md."""

# %% check: upward_p
expect(
    "upward_p([0.02, 0.02, 0.6], [True, False, False])",
    upward_p(np.array([0.02, 0.02, 0.6]), np.array([True, False, False])),
    [0.01, 0.99, 0.7],
    mistakes={
        "halving every p-value picks the side after seeing the data, and doubles a null's chance "
        "of rejection; a fall is no evidence of an increase.": [0.01, 0.01, 0.3],
        "these test for a decrease.": [0.99, 0.01, 0.3],
        "a fall has p / 2 below it, so the chance of a higher z is 1 - p / 2.": [0.01, 0.98, 0.4],
        "a p-value of 1 for each fall is valid but not uniform, which would spoil the estimates "
        "of π and the mirror count.": [0.01, 1, 1],
    },
)
given = np.array([0.02, 0.6])
upward_p(given, np.array([True, False]))
assert given.tolist() == [0.02, 0.6], "you changed p itself, which the chapter still needs."

# %% trials
[(rng.random(k), rng.random(k) < 0.5) for k in (1, 6)] + [
    (np.array([0.0, 0, 1, 1]), np.arange(4) % 2 == 0)
]


# %% mistake: changed p itself
def upward_p(p, went_up):
    p /= 2
    p[~went_up] = 1 - p[~went_up]
    return p


# %% mistake: picks the side after seeing the data
def upward_p(p, went_up):
    return p / 2


# %% another
def upward_p(p, went_up):
    return 0.5 + (1 - p) * (0.5 - went_up)


# %% check: null_clears
expect(
    "null_clears(1.5, 1, 0.5)",
    null_clears(1.5, 1, 0.5),
    0.0588,
    mistakes={
        "this is what the count assumes; given s, a null is no longer N(0, 1).": 0.0668,
        "N(s, σ²) forgets that z is N(0, 1) beforehand, which pulls it towards 0.": 0.1587,
        "the mean is right, but knowing s also shrinks the variance below 1.": 0.2420,
        "the mean is right, but the variance is σ² / (1 + σ²), and not σ².": 0.0808,
        "you gave SciPy the variance; it takes the standard deviation.": 0.0002,
        "this is the chance of staying below the bar.": 0.9412,
    },
    atol=1e-4,
)
expect(
    "null_clears(0, -1, 1)",
    null_clears(0, -1, 1),
    0.2398,
    mistakes={"your mean ignores s, or its sign.": 0.7602},
    atol=1e-4,
)

# %% trials
[(rng.uniform(0, 2), rng.normal(), sigma) for sigma in (0.7, 1.5, 2, 4)]


# %% mistake: ignores s
def null_clears(bar, s, sigma):
    return norm.sf(bar, 1 / (1 + sigma**2), sigma / np.sqrt(1 + sigma**2))


# %% mistake: pulls it towards 0
def null_clears(bar, s, sigma):
    return norm.sf(bar, s, sigma)


# %% mistake: what the count assumes
def null_clears(bar, s, sigma):
    return norm.sf(bar)


# %% another
def null_clears(bar, s, sigma):
    return norm.cdf((s - bar * (1 + sigma**2)) / (sigma * np.hypot(1, sigma)))


# %% check: z_needed
expect(
    "z_needed([1, 2, 4], exp(-2))",
    z_needed(np.array([1.0, 2.0, 4.0]), np.exp(-2)),
    [2.5, 2, 2.5],
    mistakes={
        "a smaller t must raise the bar; ρ has the null on top.": [-1.5, 0, 1.5],
        "you lost the term in μ²; log ρ is μ²/2 - μz.": [2, 1, 0.5],
        "the term in μ² has the wrong sign; ρ is 1 halfway between 0 and μ.": [1.5, 0, -1.5],
        "t is a threshold on ρ, not on the p-value, so the bar depends on μ.": [1.1015] * 3,
    },
    atol=1e-4,
)

# %% trials
[(rng.uniform(0.5, 5, 3), t) for t in (0.001, 0.3, 1, 4)]


# %% mistake: a smaller t must raise the bar
def z_needed(means, t):
    return means / 2 + np.log(t) / means


# %% mistake: not on the p-value
def z_needed(means, t):
    return np.full(len(means), norm.isf(t))


# %% another
def z_needed(means, t):
    return (means**2 + 2 * np.log(1 / t)) / (2 * means)
