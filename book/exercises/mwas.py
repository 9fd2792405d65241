"""What checks the exercises of book/chapters/mwas.md."""

# %% check: simes
expect(
    "simes([0.03, 0.9, 0.02, 0.024])",
    simes(np.array([0.03, 0.9, 0.02, 0.024])),
    0.04,
)
expect("simes([0.5, 0.01])", simes(np.array([0.5, 0.01])), 0.02)

# %% trials
[(rng.random(size),), (np.array([0.3, 0.3, 0.3]),)]


# %% mistake: that is Bonferroni's, from the smallest p-value alone. Try every rank j.
def simes(p):
    return len(p) * np.min(p)


# %% mistake: sort the p-values before you divide by their ranks.
def simes(p):
    return np.min(len(p) * p / np.arange(1, len(p) + 1))


# %% mistake: the smallest p-value is not valid: a large family has many tries.
def simes(p):
    return np.min(p)


# %% mistake: multiply by n, the size of the family.
def simes(p):
    return np.min(np.sort(p) / np.arange(1, len(p) + 1))


# %% another
def simes(p):
    return min(len(p) * q / np.sum(p <= q) for q in p)


# %% check: lists_by_rank
toy_p = pd.Series(np.random.default_rng(1).random(30) ** np.linspace(1, 8, 30)).round(4)
toy_count, toy_rank = pd.Series(np.arange(30) // 2) ** 3, np.arange(30) // 2 * 2 + 1.5
expect("The lists", lists_by_rank(toy_p, toy_count, [7]), [paper(toy_p, toy_rank, 7).rejected])

# %% trials
count = 7
tied = pd.Series(np.r_[np.zeros(14), np.arange(1, 9), np.full(8, 30)]) ** 3
[
    (
        pd.Series(rng.random(30) ** np.linspace(1, 8, 30)),
        tied.sample(frac=1, random_state=size, ignore_index=True),
        [size, 5][: 1 + (size > 2)],
    )
]


# %% mistake: dense ranks are not spread evenly. Give equal values their average rank.
def lists_by_rank(p, covariate, seeds):
    return np.array([paper(p, covariate.rank(method="dense"), s).rejected for s in seeds])


# %% mistake: these lists come from the covariate itself, and not from its ranks.
def lists_by_rank(p, covariate, seeds):
    return np.array([paper(p, covariate, s).rejected for s in seeds])


# %% mistake: argsort gives the order of the tests, which is not their ranks.
def lists_by_rank(p, covariate, seeds):
    return np.array([paper(p, np.argsort(covariate), s).rejected for s in seeds])


# %% mistake: every row comes from the first seed.
def lists_by_rank(p, covariate, seeds):
    return np.array([paper(p, covariate.rank(), seeds[0]).rejected for _ in seeds])


# %% mistake: ties are broken by position. Equal values should share their average rank.
def lists_by_rank(p, covariate, seeds):
    return np.array([paper(p, covariate.rank(method="first"), s).rejected for s in seeds])


# %% mistake: equal values get their lowest rank, and not their average rank.
def lists_by_rank(p, covariate, seeds):
    return np.array([paper(p, covariate.rank(method="min"), s).rejected for s in seeds])


# %% another
def lists_by_rank(p, covariate, seeds):
    return [list(paper(p, covariate.rank(method="average"), k).rejected) for k in seeds]
