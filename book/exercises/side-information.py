"""What checks the exercises of book/chapters/side-information.md."""

# %% check: upward_p
expect(
    "upward_p([0.02, 0.02, 0.6], [True, False, False])",
    upward_p(np.array([0.02, 0.02, 0.6]), np.array([True, False, False])),
    [0.01, 0.99, 0.7],
)

# %% trials
[(rng.random(size), rng.random(size) < 0.5), (np.array([0.0, 0, 1, 1]), np.arange(4) % 2 == 0)]


# %% mistake: changes its argument `p` in place
def upward_p(p, went_up):
    p /= 2
    p[~went_up] = 1 - p[~went_up]
    return p


# %% mistake: halving every p-value picks the side after seeing the data, and doubles a null's chance of rejection; a fall is no evidence of an increase.
def upward_p(p, went_up):
    return p / 2


# %% mistake: these test for a decrease.
def upward_p(p, went_up):
    return np.where(went_up, 1 - p / 2, p / 2)


# %% mistake: a fall has p / 2 below it, so the chance of a higher z is 1 - p / 2.
def upward_p(p, went_up):
    return np.where(went_up, p / 2, 1 - p)


# %% mistake: a p-value of 1 for each fall is valid but not uniform, which would spoil the estimates of π and the mirror count.
def upward_p(p, went_up):
    return np.where(went_up, p / 2, 1)


# %% another
def upward_p(p, went_up):
    return 0.5 + (1 - p) * (0.5 - went_up)


# %% check: null_clears
expect(
    "null_clears(1.5, 1, 0.5)",
    null_clears(1.5, 1, 0.5),
    0.0588,
    atol=1e-4,
)
expect(
    "null_clears(0, -1, 1)",
    null_clears(0, -1, 1),
    0.2398,
    atol=1e-4,
)

# %% trials
[(rng.uniform(0, 2), rng.normal(), rng.choice([0.7, 1, 1.5, 2, 4]))]


# %% mistake: your mean ignores s.
def null_clears(bar, s, sigma):
    return norm.sf(bar, 1 / (1 + sigma**2), sigma / np.sqrt(1 + sigma**2))


# %% mistake: N(s, σ²) forgets that z is N(0, 1) beforehand, which pulls it towards 0.
def null_clears(bar, s, sigma):
    return norm.sf(bar, s, sigma)


# %% mistake: this is what the count assumes; given s, a null is no longer N(0, 1).
def null_clears(bar, s, sigma):
    return norm.sf(bar)


# %% mistake: the mean is right, but knowing s also shrinks the variance below 1.
def null_clears(bar, s, sigma):
    return norm.sf(bar, s / (1 + sigma**2))


# %% mistake: the mean is right, but the variance is σ² / (1 + σ²), and not σ².
def null_clears(bar, s, sigma):
    return norm.sf(bar, s / (1 + sigma**2), sigma)


# %% mistake: you gave SciPy the variance; it takes the standard deviation.
def null_clears(bar, s, sigma):
    return norm.sf(bar, s / (1 + sigma**2), sigma**2 / (1 + sigma**2))


# %% mistake: this is the chance of staying below the bar.
def null_clears(bar, s, sigma):
    return norm.cdf(bar, s / (1 + sigma**2), sigma / np.sqrt(1 + sigma**2))


# %% another
def null_clears(bar, s, sigma):
    return norm.cdf((s - bar * (1 + sigma**2)) / (sigma * np.hypot(1, sigma)))


# %% check: z_needed
expect(
    "z_needed([1, 2, 4], exp(-2))",
    z_needed(np.array([1.0, 2.0, 4.0]), np.exp(-2)),
    [2.5, 2, 2.5],
    atol=1e-4,
)

# %% trials
[(rng.uniform(0.5, 5, size), rng.choice([0.001, 0.05, 0.3, 1, 4]))]


# %% mistake: a smaller t must raise the bar; ρ has the null on top.
def z_needed(means, t):
    return means / 2 + np.log(t) / means


# %% mistake: t is a threshold on ρ, not on the p-value, so the bar depends on μ.
def z_needed(means, t):
    return np.full(len(means), norm.isf(t))


# %% mistake: you lost the term in μ²; log ρ is μ²/2 - μz.
def z_needed(means, t):
    return -np.log(t) / means


# %% mistake: the term in μ² has the wrong sign; ρ is 1 halfway between 0 and μ.
def z_needed(means, t):
    return -means / 2 - np.log(t) / means


# %% another
def z_needed(means, t):
    return (means**2 + 2 * np.log(1 / t)) / (2 * means)
