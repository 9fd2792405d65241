"""Store the files that users keep, as a released commit writes them.

Run this in a new folder named after that commit, with a checkout of it first on PYTHONPATH.
"""

import dataclasses
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd

import rholib
from rholib import simulation as sim
from rholib.tool.cli import main


def store():
    designs = [sim.Bivariate(kt=3, m=300), sim.GlobalNull(m=300)]
    sim.run_study(designs, ["BH", "discover"], replicates=20, checkpoints="checkpoints")
    sample = designs[0].sample(0)
    result = rholib.discover(z=sample.z, covariates=sample.covariates)
    # Arrays alone: whether a pickled DataFrame opens is up to pandas.
    Path("result.pickle").write_bytes(pickle.dumps(dataclasses.replace(result, covariates=None)))
    result.to_frame().to_csv("result.csv", index=False)
    genes = [f"{i:03d}" for i in range(30)]
    table = pd.DataFrame({"gene": genes, "pvalue": np.r_[sample.p[:29], np.nan]})
    table.to_csv("input.csv", index=False)
    for extension in ("csv", "csv2", "xlsx", "parquet"):
        main(["discover", "input.csv", "--method", "bh", "--out", f"output.{extension}"])
    store_families(sample)
    store_comparison()


def store_families(sample):
    """A result with families and notes. Its labels are a Series, which pandas must open."""
    p = np.r_[sample.p[:-1], np.nan]
    result = rholib.discover(p=p, within=np.arange(len(p)) % 2, n_tests=400)
    Path("families.pickle").write_bytes(pickle.dumps(result))
    result.to_frame().to_csv("families.csv", index=False)
    Path("families.json").write_text(json.dumps([result.guarantee, *result.notes]) + "\n")
    notes = [[note.kind, note.severity, note.fact, dict(note.values)] for note in result.notes]
    Path("notes.json").write_text(json.dumps(notes) + "\n")


def store_comparison():
    matrix = np.random.default_rng(0).normal(size=(40, 10))
    matrix[:10, 5:] += 4
    found = rholib.compare(matrix, list("aaaaabbbbb"), permutations=50)
    Path("comparison.pickle").write_bytes(pickle.dumps(found))
    found.table.to_csv("comparison.csv", index=False)
    bound = rholib.false_discovery_bound(found.table["p"], np.arange(40) < 15, null_p=found.null_p)
    Path("comparison.json").write_text(json.dumps({"notes": found.notes, "bound": bound}) + "\n")


if __name__ == "__main__":
    store()
