"""Speed, memory and growth of data_driven_rho_bh. Exits with 1 if a target is missed."""

import argparse

import pandas as pd
from measure import markdown, measure, three_digits

# CPU seconds and megabytes.
TARGETS = {(5000, 1): (0.25, 1000), ("ADHD", 3): (30, 1000)}
MAX_GROWTH = 12


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", type=int, default=500_000)
    parser.add_argument("--covariates", type=int, nargs="+", default=[1])
    args = parser.parse_args()
    sizes = [5000 * 10**k for k in range(4) if 5000 * 10**k <= args.largest]
    rows, misses, previous = [], [], {}
    for size, d in [*((size, d) for d in args.covariates for size in sizes), ("ADHD", 3)]:
        result = measure("data_driven_rho_bh", size, covariates=d)
        if "error" in result:
            print(f"Not measured, {size}: {result['error']}")
            misses += [] if size == "ADHD" else [f"{size} tests failed"]
            continue
        figures = {name: three_digits(value) for name, value in result.items()}
        rows.append({"tests": size, "covariates": d, **figures})
        limits = TARGETS.get((size, d))
        if size != "ADHD" and d in previous:
            limits = [MAX_GROWTH * previous[d][name] for name in ("cpu", "megabytes")]
        if limits and (result["cpu"] > limits[0] or result["megabytes"] > limits[1]):
            misses.append(
                f"{size} tests, {d} covariates: over {limits[0]:.3g} s or {limits[1]:.0f} MB"
            )
        previous[d] = result
    print(markdown(pd.DataFrame(rows)))
    print("\n".join(f"Missed: {miss}" for miss in misses) or "Every measured target is met.")
    return int(bool(misses))


if __name__ == "__main__":
    raise SystemExit(main())
