"""What checks the exercises of book/chapters/errata.md."""

# %% check: break_ties
for value, low, high in ((0.1, 0, 0.4), (0.6, 0.4, 1)):
    [drawn] = break_ties(np.array([value]), np.array([0, 0.4, 1]), np.random.default_rng(1))
    assert low <= drawn <= high, f"the draw has left its block, which runs from {low} to {high}."
for values, ends in (([0.05, 0.9], [0, 0.2, 1]), ([0.1, 0.45, 0.6], [0, 0.4, 0.5, 1])):
    toy = np.tile(values, 10_000)
    drawn, again = (
        break_ties(toy.copy(), np.array(ends), np.random.default_rng(1)) for _ in range(2)
    )
    expect("The result", drawn, np.zeros(toy.shape), atol=1e9)  # its type and shape
    assert np.array_equal(again, drawn), "the same `rng` gives two results. Draw only from `rng`."
    for value, low, high in zip(values, ends, ends[1:], strict=False):
        part = np.asarray(drawn)[toy == value]
        assert low <= part.min() and part.max() <= high, (
            f"a draw has left its block. Those for x = {value} must lie between {low} and {high}, "
            f"but run from {part.min():.3g} to {part.max():.3g}."
        )
        assert len(set(part)) > 9000, (
            f"tests still tie: of the 10,000 results for x = {value}, the number of different "
            f"ones is {len(set(part))}. Each test needs its own draw."
        )
        quartiles = np.quantile(part, [0.25, 0.5, 0.75])
        assert np.allclose((quartiles - low) / (high - low), [0.25, 0.5, 0.75], atol=0.03), (
            f"the draws for x = {value} are not uniform between {low} and {high}: their quartiles "
            f"are {quartiles.round(3)}."
        )

# %% trials
exact = False
count = 8
[(rng.choice([0.1, 0.45, 0.6], size), np.array([0, 0.4, 0.5, 1]), np.random.default_rng(size))]


# %% mistake: still tie
def break_ties(x, edges, rng):
    block = np.searchsorted(edges, x)
    return edges[block - 1] + rng.random() * np.diff(edges)[block - 1]


# %% mistake: left its block
def break_ties(x, edges, rng):
    return rng.uniform(0, edges[np.searchsorted(edges, x)])


# %% mistake: left its block
def break_ties(x, edges, rng):
    block = np.searchsorted(edges, x)
    return np.sort(rng.uniform(edges[block - 1], edges[block]))


# %% another
def break_ties(x, edges, rng):
    below = np.digitize(x, edges) - 1
    return edges[below] + rng.random(len(x)) * np.diff(edges)[below]
