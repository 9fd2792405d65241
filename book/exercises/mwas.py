"""What checks the exercises of book/chapters/mwas.md."""

# %% check: simes
expect(
    "simes([0.03, 0.9, 0.02, 0.024])",
    simes(np.array([0.03, 0.9, 0.02, 0.024])),
    0.04,
    mistakes={
        "that is Bonferroni's, from the smallest p-value alone. Try every rank j.": 0.08,
        "sort the p-values before you divide by their ranks.": 0.024,
        "the smallest p-value is not valid: a large family has many tries.": 0.02,
        "multiply by n, the size of the family.": 0.01,
    },
)
expect("simes([0.5, 0.01])", simes(np.array([0.5, 0.01])), 0.02)

# %% trials
[(rng.random(k),) for k in (1, 3, 8)] + [(np.array([0.3, 0.3, 0.3]),)]


# %% mistake: Bonferroni
def simes(p):
    return len(p) * np.min(p)


# %% mistake: sort the p-values
def simes(p):
    return np.min(len(p) * p / np.arange(1, len(p) + 1))


# %% another
def simes(p):
    return min(len(p) * q / np.sum(p <= q) for q in p)


# %% check: lists_by_rank
toy_rng = np.random.default_rng(1)
tied = np.r_[200, 100, np.full(150, 2)]  # how many tests share each value
toy_rank = pd.Series(toy_rng.permutation(np.repeat(tied.cumsum() - (tied - 1) / 2, tied)))
toy_p = pd.Series(toy_rng.uniform(size=600)) ** np.where(toy_rank > 200, 8, 1)
toy_count = np.exp(toy_rank / 50)  # a long tail, like that of the presence
on_ranks, on_counts = ([paper(toy_p, s, k).rejected for k in (3, 4)] for s in (toy_rank, toy_count))
expect(
    "lists_by_rank(toy_p, toy_count, [3, 4])",
    lists_by_rank(toy_p, toy_count, [3, 4]),
    on_ranks,
    mistakes={
        "these lists come from the covariate itself, and not from its ranks.": on_counts,
        "both rows come from the first seed.": [on_ranks[0], on_ranks[0]],
        "argsort gives the order of the tests, which is not their ranks.": [
            paper(toy_p, toy_count.argsort(), k).rejected for k in (3, 4)
        ],
        "dense ranks are not spread evenly. Give equal values their average rank.": [
            paper(toy_p, toy_count.rank(method="dense"), k).rejected for k in (3, 4)
        ],
    },
)
first_ranks = (toy_rank[:500].rank(method="min") + toy_rank[:500].rank(method="max")) / 2
expect(
    "lists_by_rank of the first 500 tests, with the seed 7,",
    lists_by_rank(toy_p[:500], toy_count[:500], [7]),
    [paper(toy_p[:500], first_ranks, 7).rejected],
)


# %% mistake: dense ranks
def lists_by_rank(p, covariate, seeds):
    return np.array([paper(p, covariate.rank(method="dense"), s).rejected for s in seeds])


# %% mistake: not from its ranks
def lists_by_rank(p, covariate, seeds):
    return np.array([paper(p, covariate, s).rejected for s in seeds])


# %% mistake: argsort gives the order
def lists_by_rank(p, covariate, seeds):
    return np.array([paper(p, np.argsort(covariate), s).rejected for s in seeds])


# %% another
def lists_by_rank(p, covariate, seeds):
    return [list(paper(p, covariate.rank(method="average"), k).rejected) for k in seeds]
