"""What checks the exercises of book/chapters/adhd.md."""

# %% check: welch
expect(
    "welch([1, 3, 5], [0, 2])",
    welch(np.array([1.0, 3.0, 5.0]), np.array([0.0, 2.0])),
    1.3093,
    mistakes={
        "a sample variance divides by n − 1. NumPy's divides by n, unless ddof=1.": 1.6971,
        "that is Student's statistic. Welch's does not pool the two variances.": 1.2,
        "the sign is wrong: take B's mean from A's.": -1.3093,
    },
    rtol=1e-4,
)

# %% trials
[(rng.normal(2, 3, a), rng.normal(size=b)) for a, b in [(2, 2), (4, 7), (6, 3), (5, 5)]] + [
    (np.zeros(3), np.arange(4.0))
]


# %% mistake: divides by n − 1
def welch(a, b):
    return (a.mean() - b.mean()) / np.sqrt(a.var() / len(a) + b.var() / len(b))


# %% mistake: does not pool
def welch(a, b):
    pooled = (len(a) * a.var() + len(b) * b.var()) / (len(a) + len(b) - 2)
    return (a.mean() - b.mean()) / np.sqrt(pooled * (1 / len(a) + 1 / len(b)))


# %% mistake: the sign is lost. The statistic is negative where B's mean is the larger.
def welch(a, b):
    return abs(a.mean() - b.mean()) / np.sqrt(a.var(ddof=1) / len(a) + b.var(ddof=1) / len(b))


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
    mistakes={
        "one NaN has spoilt every value. Use np.nanmedian.": np.full(6, np.nan),
        "signals drag the mean and the standard deviation. Use medians.": (toy + 0.2) / 4.308,
        "the median distance is not yet a standard deviation: divide it by 0.6745.": (toy + 2) / 2,
        "measure the distances from the centre, and not from 0.": (toy + 2) / 4.448,
    },
    rtol=1e-3,
)

# %% trials
[(np.r_[rng.normal(1, 2, k), np.nan, 9],) for k in (2, 5, 8)] + [(np.array([1.0, 1, 2, 5, 5]),)]


# %% mistake: not from 0
def standardise(z):
    return (z - np.nanmedian(z)) / (np.nanmedian(np.abs(z)) / 0.6745)


# %% mistake: Use medians
def standardise(z):
    return (z - np.nanmean(z)) / np.nanstd(z)


# %% mistake: divide it by 0.6745
def standardise(z):
    return (z - np.nanmedian(z)) / np.nanmedian(np.abs(z - np.nanmedian(z)))


# %% mistake: one NaN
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
    mistakes={
        "a positive and a negative patch that touch are still two patches.": [1, 5],
        "voxels that meet only at an edge or a corner are not neighbours.": [2, 4],
        "the label 0 marks what is not a discovery. Leave it out.": [1, 2, 3, 8, 10],
        "these are the patches' labels. Count the voxels that bear each.": [1, 1, 2],
        "sort the sizes, smallest first.": [3, 1, 2],
    },
)

# %% trials
[
    (rng.random(shape) < 0.7, rng.choice([-3, -0.5, 0.5, 3], shape))
    for shape in [(1, 2, 5), (2, 2, 3), (3, 2, 2)]
] + [(np.zeros((1, 1, 2), dtype=bool), np.ones((1, 1, 2)))]


# %% mistake: still two patches
def patch_sizes(rejected, z):
    return np.sort(np.bincount(label(rejected)[0].ravel())[1:])


# %% mistake: the label 0
def patch_sizes(rejected, z):
    labels = [label(rejected & side)[0] for side in (z > 0, z < 0)]
    return np.sort(np.concatenate([np.bincount(each.ravel()) for each in labels]))


# %% mistake: the patches' labels
def patch_sizes(rejected, z):
    return np.sort(
        np.concatenate([np.unique(label(rejected & side)[0])[1:] for side in (z > 0, z < 0)])
    )


# %% another
def patch_sizes(rejected, z):
    sizes = []
    for sign in (1, -1):
        labels, count = label(rejected & (np.sign(z) == sign))
        sizes += [np.sum(labels == k + 1) for k in range(count)]
    return sorted(sizes)
