"""Time and peak memory of `discover` against its targets, as a Markdown table."""

import pandas as pd
from measure import markdown, measure, three_digits

TARGETS = [
    (5_000, 1, "0.25 s"),
    (50_000, 1, "1 s"),
    (10**6, 1, "10 s, 1 GB"),
    (10**7, 1, "100 s, 4 GB"),
    (300_000, 4, "20 s"),
    ("ADHD", 3, "10 s"),
]

if __name__ == "__main__":
    rows = []
    for size, covariates, target in TARGETS:
        cost = measure("discover", size, covariates=covariates)
        shown = [cost.get("error") or three_digits(cost[name]) for name in ("cpu", "megabytes")]
        rows.append([size if isinstance(size, str) else f"{size:,}", covariates, *shown, target])
    columns = ["Tests", "Covariates", "CPU seconds", "Peak MB", "Target"]
    print(markdown(pd.DataFrame(rows, columns=columns)))
