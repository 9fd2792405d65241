"""What checks the exercises of book/chapters/oracle.md."""

# %% check: null_chance
expect(
    "null_chance(0.5, norm(0, 3).pdf)",
    null_chance(0.5, norm(0, 3).pdf),
    0.0447,
    atol=0.0025,
)
expect(
    "null_chance(0.5, norm(2).pdf)",
    null_chance(0.5, norm(2).pdf),
    0.0891,
    atol=0.0025,
)
expect(
    "null_chance(0.01, norm(2).pdf)",
    null_chance(0.01, norm(2).pdf),
    0.000479,
    rtol=0.15,
)

# %% trials
rtol = 0.025
[
    "0.5, norm(2).pdf",
    "0.5, norm(0, 3).pdf",
    "0.01, norm(2).pdf",
    "1e-4, norm(3).pdf",
    "1e-6, norm(-4).pdf",
    "3, norm(1).pdf",
    "0.8, norm(0.5, 0.5).pdf",
    "0.2, norm(-1, 2).pdf",
]


# %% mistake: a tiny chance comes out as 0, so the far tail is missed, where the discoveries are.
def null_chance(t, g):
    x = norm.ppf((np.arange(1000) + 0.5) / 1000)
    return np.mean(norm.pdf(x) / g(x) <= t)


# %% mistake: this is the region's probability under g; g draws the region, and f0 measures it.
def null_chance(t, g):
    x, step = np.linspace(-20, 20, 10**5, retstep=True)
    return g(x)[norm.pdf(x) <= t * g(x)].sum() * step


# %% mistake: your ratio is upside down; ρ has the null on top.
def null_chance(t, g):
    x, step = np.linspace(-20, 20, 10**5, retstep=True)
    return norm.pdf(x)[g(x) <= t * norm.pdf(x)].sum() * step


# %% mistake: the tail beyond about ±4 is missed, and for a small threshold the region lies there.
def null_chance(t, g):
    x, step = np.linspace(-4, 4, 10**5, retstep=True)
    return norm.pdf(x)[norm.pdf(x) <= t * g(x)].sum() * step


# %% mistake: this is the chance that ρ exceeds t; small ρ-values are the ones rejected.
def null_chance(t, g):
    x, step = np.linspace(-20, 20, 10**5, retstep=True)
    return norm.pdf(x)[norm.pdf(x) > t * g(x)].sum() * step


# %% mistake: this is the share of your grid that lies in the region; weigh each point by the null density.
def null_chance(t, g):
    x = np.linspace(-8, 8, 10**5)
    return np.mean(norm.pdf(x) <= t * g(x))


# %% another
def null_chance(t, g):
    ends = np.linspace(-10, 10, 40_001)
    middles = (ends[1:] + ends[:-1]) / 2
    return np.diff(norm.cdf(ends))[norm.pdf(middles) <= t * g(middles)].sum()


# %% check: normal_rho
expect(
    "normal_rho([0, 1, 2], 1, 0.5)",
    normal_rho(np.array([0.0, 1.0, 2.0]), 1, 0.5),
    [3.6945, 0.3033, 0.5],
    rtol=1e-3,
)

# %% trials
[(rng.uniform(-3, 3, size), rng.choice([2.5, -1, 1, 0.5]), rng.choice([0.8, 1, 1.5, 2]))]


# %% mistake: this is the e-value 1/ρ; ρ has the null on top, so small is strong.
def normal_rho(z, mean, sd):
    return norm.pdf(z, mean, sd) / norm.pdf(z)


# %% mistake: your guess is not a density, for it lacks the factor 1/sd.
def normal_rho(z, mean, sd):
    return norm.pdf(z) / norm.pdf((z - mean) / sd)


# %% mistake: the guess is not symmetric about 0; give it z, and not |z|.
def normal_rho(z, mean, sd):
    return norm.pdf(z) / norm.pdf(np.abs(z), mean, sd)


# %% mistake: you gave SciPy the variance; it takes the standard deviation.
def normal_rho(z, mean, sd):
    return norm.pdf(z) / norm.pdf(z, mean, sd**2)


# %% mistake: your guess has a standard deviation of 1, and ignores `sd`.
def normal_rho(z, mean, sd):
    return norm.pdf(z) / norm.pdf(z, mean)


# %% another
def normal_rho(z, mean, sd):
    return sd * np.exp((((z - mean) / sd) ** 2 - z**2) / 2)


# %% check: hedged
assert np.min(hedged(np.array([0.0, 3.0]))) >= 0, "a density is never negative."
points = np.linspace(-1000, 1000, 200_001)  # 0.01 apart
heights = hedged(points)
expect("hedged(x)", heights, np.zeros(points.shape), atol=1e9)  # its type and shape
assert np.min(heights) >= 0, (
    f"a density is never negative, but yours goes down to {np.min(heights):.3g}."
)
area = 0.01 * np.sum(heights)
assert abs(area - 1) < 0.02, f"the area under g is {area:.2f}, but that under a density is 1."
near = np.abs(points) < 25
null = norm.pdf(points[near])
evidence = np.asarray(heights)[near] / null
for far in (-8, 8, -20, 20):
    own = evidence[np.argmin(np.abs(points[near] - far))]
    chance = 0.01 * null[evidence >= own * (1 - 1e-9)].sum()
    assert chance < 1e-4, (
        f"a test with z = {far} gets c(ρ) = {chance:.2g}, and would be missed. Far out on that side, g needs a heavier tail than the null."
    )
expect("hedged at three of those points", hedged(points[99_999:100_002]), heights[99_999:100_002])


# %% trials
exact = False
count = 4
[(rng.normal(0, 2, size + 1),)]


# %% mistake: z = -20 gets
def hedged(x):
    return (norm.pdf(x, 3, 0.8) + norm.pdf(x, -3, 0.8)) / 2


# %% mistake: that under a density is 1
def hedged(x):
    return norm.pdf(x, 3) + norm.pdf(x, -3)


# %% mistake: needs a heavier tail than the null
def hedged(x):
    return norm.pdf(x, 2.5)


# %% another
def hedged(x):
    return norm.pdf(x, 0, 1.05)
