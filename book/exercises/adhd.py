"""What checks the exercises of book/chapters/adhd.md."""

# %% check: welch
expect(
    "welch([1, 3, 5], [0, 2])",
    welch(np.array([1.0, 3.0, 5.0]), np.array([0.0, 2.0])),
    1.3093,
    rtol=1e-4,
)

# %% trials
[
    (rng.normal(2, 3, size + 1), rng.normal(size=rng.integers(2, size + 3))),
    (np.zeros(3), np.arange(4.0)),
]


# %% mistake: a sample variance divides by n − 1. NumPy's divides by n, unless ddof=1.
def welch(a, b):
    return (a.mean() - b.mean()) / np.sqrt(a.var() / len(a) + b.var() / len(b))


# %% mistake: that is Student's statistic. Welch's does not pool the two variances.
def welch(a, b):
    pooled = (len(a) * a.var() + len(b) * b.var()) / (len(a) + len(b) - 2)
    return (a.mean() - b.mean()) / np.sqrt(pooled * (1 / len(a) + 1 / len(b)))


# %% mistake: the sign is lost. The statistic is negative where B's mean is the larger.
def welch(a, b):
    return abs(a.mean() - b.mean()) / np.sqrt(a.var(ddof=1) / len(a) + b.var(ddof=1) / len(b))


# %% mistake: the sign is wrong: take B's mean from A's.
def welch(a, b):
    return (b.mean() - a.mean()) / np.sqrt(a.var(ddof=1) / len(a) + b.var(ddof=1) / len(b))


# %% mistake: the variance of a mean is the group's variance over its size.
def welch(a, b):
    return (a.mean() - b.mean()) / np.sqrt(a.var(ddof=1) + b.var(ddof=1))


# %% mistake: add the variances of the two means, and not their standard errors.
def welch(a, b):
    return (a.mean() - b.mean()) / (
        a.std(ddof=1) / np.sqrt(len(a)) + b.std(ddof=1) / np.sqrt(len(b))
    )


# %% another
def welch(a, b):
    mean_a, mean_b = sum(a) / len(a), sum(b) / len(b)
    return (mean_a - mean_b) / np.hypot(pd.Series(a).sem(), pd.Series(b).sem())


# %% check: standardise
toy = np.array([-4, -3, -2, 0, 8, np.nan])
expect(
    "standardise([-4, -3, -2, 0, 8, nan])",
    standardise(toy.copy()),
    (toy + 2) / 2.965,
    rtol=1e-3,
)

# %% trials
[
    (rng.normal(1, 2, size + 2),),
    (rng.permutation(np.r_[rng.normal(1, 2, size + 1), np.nan]),),
    (np.array([1.0, 1, 2, 5, 5]),),
]


# %% mistake: measure the distances from the centre, and not from 0.
def standardise(z):
    return (z - np.nanmedian(z)) / (np.nanmedian(np.abs(z)) / 0.6745)


# %% mistake: signals drag the mean and the standard deviation. Use medians.
def standardise(z):
    return (z - np.nanmean(z)) / np.nanstd(z)


# %% mistake: the median distance is not yet a standard deviation: divide it by 0.6745.
def standardise(z):
    return (z - np.nanmedian(z)) / np.nanmedian(np.abs(z - np.nanmedian(z)))


# %% mistake: one NaN has spoilt every value. Use np.nanmedian.
def standardise(z):
    return (z - np.median(z)) / (np.median(np.abs(z - np.median(z))) / 0.6745)


# %% another
def standardise(z):
    z = pd.Series(z)
    return 0.67449 * (z - z.median()) / (z - z.median()).abs().median()


# %% check: patch_sizes
toy = np.array([[[4, 4, -4, -4], [4, 1, 1, 1], [1, 4, 1, 1]]])
expect(
    "patch_sizes(abs(toy) > 3, toy)",
    patch_sizes(abs(toy) > 3, toy),
    [1, 2, 3],
)

# %% trials
[
    (rng.random(shape) < 0.7, rng.choice([-3, -0.5, 0.5, 3], shape))
    for shape in [(1, 1, size), (1 + size // 4, 2, min(size, 3))]
]


# %% mistake: a positive and a negative patch that touch are still two patches.
def patch_sizes(rejected, z):
    return np.sort(np.bincount(label(rejected)[0].ravel())[1:])


# %% mistake: the label 0 marks what is not a discovery. Leave it out.
def patch_sizes(rejected, z):
    labels = [label(rejected & side)[0] for side in (z > 0, z < 0)]
    return np.sort(np.concatenate([np.bincount(each.ravel()) for each in labels]))


# %% mistake: these are the patches' labels. Count the voxels that bear each.
def patch_sizes(rejected, z):
    return np.sort(
        np.concatenate([np.unique(label(rejected & side)[0])[1:] for side in (z > 0, z < 0)])
    )


# %% mistake: voxels that meet only at an edge or a corner are not neighbours.
def patch_sizes(rejected, z):
    labels = [label(rejected & side, np.ones((3, 3, 3)))[0] for side in (z > 0, z < 0)]
    return np.sort(np.concatenate([np.bincount(each.ravel())[1:] for each in labels]))


# %% mistake: the patches of negative z-values are left out.
def patch_sizes(rejected, z):
    return np.sort(np.bincount(label(rejected & (z > 0))[0].ravel())[1:])


# %% another
def patch_sizes(rejected, z):
    sizes = []
    for sign in (1, -1):
        labels, count = label(rejected & (np.sign(z) == sign))
        sizes += [np.sum(labels == k + 1) for k in range(count)]
    return sorted(sizes)
