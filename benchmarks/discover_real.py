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


def row(name, arguments):
    results = [rholib.discover(**arguments, seed=seed) for seed in SEEDS]
    found = np.array([result.rejected for result in results])
    counts = found.sum(axis=1)
    correlated = any("The noise is correlated" in note for note in results[0].notes)
    exact = "" if correlated else f"{rholib.discover(**arguments, exact=True).rejected.sum():,}"
    return {
        "Data": name,
        "Tests": f"{found.shape[1]:,}",
        "BH": f"{rholib.bh(results[0].p).rejected.sum():,}",
        "`discover`": f"{counts[0]:,}",
        "Over ten seeds": f"{counts.min():,} to {counts.max():,}",
        "Found by every seed": f"{found.all(axis=0).sum() / max(found.any(axis=0).sum(), 1):.0%}",
        "Exact": exact,
        "Correlation reported": "yes" if correlated else "no",
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=Path)
    parser.add_argument("--map", type=Path)
    options = parser.parse_args()
    print(
        markdown(pd.DataFrame(row(*case) for case in [*tables(options.tables), *maps(options.map)]))
    )
