"""What checks the exercises of book/chapters/hidden-factors.md."""

# %% check: count_factors
two_tables = np.array([[30, 20, 17, 9, 8, 7], [26, 22, 11, 10, 9, 7]]) / 100
expect(
    "count_factors([0.32, 0.23, 0.15, 0.11, 0.10, 0.08], two_tables)",
    count_factors(np.array([32, 23, 15, 11, 10, 8]) / 100, two_tables),
    2,
    mistakes={
        "stop at the first component that fails, even if later ones pass.": 5,
        "a component must beat every scrambled table, and not just their mean.": 6,
        "compare each component with the same component of the scrambled tables.": 1,
    },
)
expect(
    "count_factors([0.5, 0.3], [[0.4, 0.2]])",
    count_factors(np.array([0.5, 0.3]), np.array([[0.4, 0.2]])),
    2,
    mistakes={"if no component fails, keep them all.": 0},
)
expect(
    "count_factors([0.5, 0.3], [[0.5, 0.2]])",
    count_factors(np.array([0.5, 0.3]), np.array([[0.5, 0.2]])),
    0,
    mistakes={"a share that only ties with a scrambled one fails.": 2},
)

# %% trials
[(np.sort(rng.random(5))[::-1], np.sort(rng.random((b, 5)))[:, ::-1] / 1.5) for b in (1, 2, 4, 7)]


# %% mistake: stop at the first component that fails
def count_factors(real, scrambled):
    return np.sum(real > scrambled.max(axis=0))


# %% mistake: not just their mean
def count_factors(real, scrambled):
    return np.cumprod(real > scrambled.mean(axis=0)).sum()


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
    mistakes={
        "you fitted all the genes. Fit only the controls.": [-7 / 6, -7 / 3, 35 / 6],
        "that is the fitted noise. Subtract it from t.": [2, 4, 2],
        "you fitted the genes that are not controls.": [-7, -14, 0],
    },
)

# %% trials
[(rng.normal(size=7), rng.normal(size=(7, k)), rng.permutation(7) < 5) for k in (1, 2, 3)]


# %% mistake: Fit only the controls
def subtract_by_controls(t, learned, controls):
    return t - learned @ np.linalg.pinv(learned) @ t


# %% another
def subtract_by_controls(t, learned, controls):
    known = learned[controls]
    return t - learned @ np.linalg.solve(known.T @ known, known.T @ t[controls])


# %% check: either
expect(
    "either([1.96, 0.5, 0.1], [1, -2.576, 0.2])",
    either(np.array([1.96, 0.5, 0.1]), np.array([1, -2.576, 0.2])),
    [0.1, 0.02, 1],
    mistakes={
        "double the smaller p-value, to pay for the choice.": [0.05, 0.01, 0.8415],
        "cap the p-value at 1.": [0.1, 0.02, 1.683],
        "take the smaller p-value, which belongs to the larger |z|.": [0.6346, 1, 1],
    },
    rtol=2e-3,
)

# %% trials
[(rng.normal(0, 2, k), rng.normal(0, 2, k)) for k in (1, 4, 7)]


# %% mistake: to pay for the choice
def either(z, a):
    return np.minimum(two_sided(z), two_sided(a))


# %% mistake: cap the p-value at 1
def either(z, a):
    return 2 * np.minimum(two_sided(z), two_sided(a))


# %% another
def either(z, a):
    return np.clip(4 * stats.norm.sf(np.maximum(np.abs(z), np.abs(a))), 0, 1)
