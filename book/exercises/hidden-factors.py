"""What checks the exercises of book/chapters/hidden-factors.md."""

# %% check: count_factors
two_tables = np.array([[30, 20, 17, 9, 8, 7], [26, 22, 11, 10, 9, 7]]) / 100
expect(
    "count_factors([0.32, 0.23, 0.15, 0.11, 0.10, 0.08], two_tables)",
    count_factors(np.array([32, 23, 15, 11, 10, 8]) / 100, two_tables),
    2,
)
expect(
    "count_factors([0.5, 0.3], [[0.4, 0.2]])",
    count_factors(np.array([0.5, 0.3]), np.array([[0.4, 0.2]])),
    2,
)
expect(
    "count_factors([0.5, 0.3], [[0.5, 0.2]])",
    count_factors(np.array([0.5, 0.3]), np.array([[0.5, 0.2]])),
    0,
)

# %% trials
[(np.sort(rng.random(size))[::-1], np.sort(rng.random((b, size)))[:, ::-1] / 1.5) for b in (1, 3)]


# %% mistake: stop at the first component that fails, even if later ones pass.
def count_factors(real, scrambled):
    return np.sum(real > scrambled.max(axis=0))


# %% mistake: a component must beat every scrambled table, and not just their mean.
def count_factors(real, scrambled):
    return np.cumprod(real > scrambled.mean(axis=0)).sum()


# %% mistake: compare each component with the same component of the scrambled tables.
def count_factors(real, scrambled):
    return np.cumprod(real > scrambled.max()).sum()


# %% another
def count_factors(real, scrambled):
    for j, share in enumerate(real):
        if any(row[j] >= share for row in scrambled):
            return j
    return len(real)


# %% check: subtract_by_controls
expect(
    "subtract_by_controls([2, 4, 9], [[1], [2], [1]], [True, True, False])",
    subtract_by_controls(np.array([2.0, 4, 9]), np.array([[1.0], [2], [1]]), np.arange(3) < 2),
    [0, 0, 7],
)

# %% trials
[
    (rng.normal(size=n), rng.normal(size=(n, k)), rng.permutation(n) < k + (size + 1) // 2)
    for k in (1, 2)
    for n in [k + size + 1]
]


# %% mistake: you fitted all the genes. Fit only the controls.
def subtract_by_controls(t, learned, controls):
    return t - learned @ np.linalg.pinv(learned) @ t


# %% mistake: that is the fitted noise. Subtract it from t.
def subtract_by_controls(t, learned, controls):
    return learned @ np.linalg.pinv(learned[controls]) @ t[controls]


# %% mistake: you fitted the genes that are not controls.
def subtract_by_controls(t, learned, controls):
    return t - learned @ np.linalg.pinv(learned[~controls]) @ t[~controls]


# %% another
def subtract_by_controls(t, learned, controls):
    known = learned[controls]
    return t - learned @ np.linalg.solve(known.T @ known, known.T @ t[controls])


# %% check: either
expect(
    "either([1.96, 0.5, 0.1], [1, -2.576, 0.2])",
    either(np.array([1.96, 0.5, 0.1]), np.array([1, -2.576, 0.2])),
    [0.1, 0.02, 1],
    rtol=2e-3,
)

# %% trials
[(rng.normal(0, 1.5, size), rng.normal(0, 1.5, size))]


# %% mistake: double the smaller p-value, to pay for the choice.
def either(z, a):
    return np.minimum(two_sided(z), two_sided(a))


# %% mistake: cap the p-value at 1.
def either(z, a):
    return 2 * np.minimum(two_sided(z), two_sided(a))


# %% mistake: take the smaller p-value, which belongs to the larger |z|.
def either(z, a):
    return np.minimum(1, 2 * np.maximum(two_sided(z), two_sided(a)))


# %% another
def either(z, a):
    return np.clip(4 * stats.norm.sf(np.maximum(np.abs(z), np.abs(a))), 0, 1)
