"""Discoveries of `discover` on real data, as Markdown tables.

python benchmarks/discover_real.py --tables FOLDER --map FILE.nii.gz

FOLDER holds NAME.csv.gz with the columns p and covariate (for estrogen, p and ord_high).
Without these options, only the data that rholib loads itself are used.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from measure import markdown

import rholib

SEEDS = range(10)


def tables(folder):
    taxa, genes = rholib.datasets.mwas(), rholib.datasets.airway()
    yield "MWAS", {"p": taxa.pvalue, "covariates": taxa.presence}
    yield "airway", {"p": genes.pvalue, "covariates": genes.log_mean_count}
    if folder is None:
        return
    for name in ("bottomly", "pasilla", "yeast"):
        table = pd.read_csv(folder / f"{name}.csv.gz")
        yield name, {"p": table.p, "covariates": table.covariate}
    table = pd.read_csv(folder / "estrogen.csv.gz").query("ord_high <= 5000")
    yield "estrogen", {"p": table.p, "covariates": table.ord_high}


def maps(path):
    brain = rholib.datasets.adhd().query("z != 0")
    yield "ADHD, non-zero voxels", {"z": brain.z, "covariates": brain[["i", "j", "k"]]}
    if path is not None:
        import nibabel

        volume = nibabel.load(path).get_fdata()
        yield path.name, {"z": volume[volume != 0], "covariates": np.argwhere(volume != 0)}


def found(result):
    return f"{result.rejected.sum():,}"


def common_to_seeds(arguments):
    lists = np.array([rholib.discover(**arguments, seed=seed).rejected for seed in SEEDS])
    return f" ({lists.all(axis=0).sum() / max(lists.any(axis=0).sum(), 1):.0%})"


def least_ratio(result):
    """Of the discoveries plus 2 to BH's, over the levels from 0.01 to 0.5."""
    levels = np.linspace(0.01, 0.5, 491)[:, None]
    ours, plain = (
        (adjusted <= levels).sum(axis=1) for adjusted in (result.adjusted, result.bh_adjusted)
    )
    return ((ours + 2) / plain.clip(1)).min()


def row(name, arguments):
    counts = {"Data": name}
    result, is_map = rholib.discover(**arguments), "z" in arguments
    plain = rholib.bh(result.p)
    counts |= {"Tests": f"{len(result.p):,}", "BH": found(plain), "`discover`": found(result)}
    if is_map or name == "MWAS":
        counts["`discover`"] += common_to_seeds(arguments)
    if not is_map:
        counts['`"independent"`'] = found(rholib.discover(**arguments, dependence="independent"))
        for alpha in (0.1, 0.2, 0.5):
            counts[f"`discover` / BH at {alpha}"] = (
                f"{found(result.at(alpha))} / {found(plain.at(alpha))}"
            )
        alone = rholib.discover(p=arguments["p"])
        counts["Least ratio"] = f"{min(map(least_ratio, [result, alone])):.2f}"
    return counts


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=Path)
    parser.add_argument("--map", type=Path)
    options = parser.parse_args()
    cases = [*tables(options.tables), *maps(options.map)]
    print(markdown(pd.DataFrame(row(*case) for case in cases).fillna("")))
