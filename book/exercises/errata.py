"""What checks the exercises of book/chapters/errata.md."""

# %% check: break_ties
for values, ends in (([0.05, 0.9], [0, 0.2, 1]), ([0.1, 0.45, 0.6], [0, 0.4, 0.5, 1])):
    toy = np.tile(values, 10_000)
    drawn, again = (break_ties(toy, np.array(ends), np.random.default_rng(1)) for _ in range(2))
    expect("break_ties(x, edges, rng)", drawn, np.zeros(toy.shape), atol=1e9)  # its type and shape
    for value, low, high in zip(values, ends, ends[1:], strict=False):
        part = np.asarray(drawn)[toy == value]
        assert len(set(part)) > 9000, "The tests of a block still tie. Each needs its own draw."
        assert low <= part.min() and part.max() <= high, (
            "A draw has left its block. Keep the order of x."
        )
        quartiles = (np.quantile(part, [0.25, 0.5, 0.75]) - low) / (high - low)
        assert np.allclose(quartiles, [0.25, 0.5, 0.75], atol=0.03), (
            "Spread them over the whole block."
        )
    assert np.array_equal(again, drawn), "Draw only from `rng`, or the result cannot be repeated."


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
