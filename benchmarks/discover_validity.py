"""FDR and power of `discover` by simulation. Prints tables of docs/discover-validity.md.

python benchmarks/discover_validity.py                 # every part
python benchmarks/discover_validity.py hard --scale 0.1
"""

import argparse
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
from measure import markdown
from traps import (
    Averaged,
    Hill,
    Interaction,
    LogisticWald,
    LogNormalT,
    Misleading,
    PileOfZeros,
    SparseRanks,
    SpreadAsCovariate,
    TiedBlocks,
)

import rholib
from rholib import simulation as sim

ALPHAS = (0.01, 0.05, 0.2)
USUAL, FEW_SIGNALS, SHARED_NOISE = 100, 200, 500  # replicates
OURS = ["discover", "discover_independent"]


def told(dependence, **options):
    def method(sample):
        statistic = {sample.gives: getattr(sample, sample.gives)}
        given = {"covariates": sample.covariates, "seed": sample.seed, "n_tests": len(sample.p)}
        return rholib.discover(**statistic, **given, dependence=dependence, **options)

    return method


def name(design):
    """The design's class and the fields that are not at their defaults."""
    changed = (f for f in fields(design) if getattr(design, f.name) != f.default)
    listed = ", ".join(f"{f.name}={getattr(design, f.name)!r}" for f in changed)
    return f"`{type(design).__name__}({listed})`"


def with_error(mean, error):
    return "" if np.isnan(mean) else f"{mean:.3f} ({error:.3f})"


def fdr(row):
    return with_error(row.fdr, row.fdr_se)


def power(row):
    return with_error(row.power, row.power_se)


def verdict(study, method):
    """FDR against its level, over all the settings of a study."""
    rows = []
    for alpha, part in study[study.method == method].groupby("alpha"):
        excess = (part.fdr - alpha) / part.fdr_se.where(part.fdr_se > 0)
        rows.append(
            {
                "Method": f"`{method}`",
                "α": alpha,
                "Mean FDR": f"{part.fdr.mean():.4f}",
                "Largest FDR": fdr(part.loc[part.fdr.idxmax()]),
                "Most s.e. above α": f"{excess.max():.1f}",
                "Crashes": part.failures.sum(),
            }
        )
    return pd.DataFrame(rows)


def verdicts(study):
    return pd.concat([verdict(study, method) for method in study.method.unique() if method != "BH"])


def paper(run):
    """From the stored study, which `make study` runs."""
    every = sim.stored_study(per_replicate=True)
    ours = every[every.method.isin(OURS)]
    paired = every.pivot(index=["setting", "replicate"], columns="method", values="power").dropna()
    rows = []
    for design in sim.paper_settings():
        mean, error = paired.loc[design.setting].mean(), paired.loc[design.setting].sem()
        rows.append(
            {"Setting": name(design), "Better of LAWS, CAMT": f"{mean[['LAWS', 'CAMT']].max():.3f}"}
            | {"The paper's": f"{mean['rhoBH.DD']:.3f}", "Oracle": f"{mean['rhoBH.OR']:.3f}"}
            | {f"`{method}`": with_error(mean[method], error[method]) for method in OURS}
        )
    return [verdicts(sim.summarise(ours)), pd.DataFrame(rows)]


def at_usual_level(study):
    return study[study.alpha == 0.05].set_index("method")


def cells(study, methods):
    """FDR / power, one cell a method."""
    rows = at_usual_level(study).loc[methods]
    return {
        label: fdr(row) + ("" if np.isnan(row.power) else f" / {row.power:.3f}")
        for label, row in rows.iterrows()
    }


def hard(run):
    designs = [
        *sim.hard_cases(),
        sim.NoiseCovariates(m=2000, covariates=3, nonnull_prob=0.005, mu=3.5, gives="p"),
    ]
    study, rows = [], []
    for design in designs:
        sparse = isinstance(design, sim.VerySparse | sim.GlobalNull)
        study.append(sim.summarise(run(design, ["BH", *OURS], FEW_SIGNALS if sparse else USUAL)))
        rows.append({"Design": name(design)} | cells(study[-1], ["BH", *OURS]))
    return [verdicts(pd.concat(study, ignore_index=True)), pd.DataFrame(rows)]


def dependent(run):
    cases = [
        *((sim.AR1(), how) for how in ("auto", "independent")),
        (sim.AR1(gives="p"), "auto"),
        (sim.SmoothField(), "auto"),
        (sim.SmoothField(shape=(12, 12, 12), smoothness=1.0), "auto"),
        (sim.CorrelatedBlocks(), "auto"),
        *((sim.CorrelatedBlocks(labelled=False, gives=gives), "auto") for gives in "zp"),
        *((sim.Equicorrelated(r), how) for r in (0.2, 0.5) for how in ("shared", "auto")),
        *((design(), "auto") for design in (sim.FaintBlocks, sim.Linkage, sim.CrowdedMap)),
        (sim.FewBatches(), "auto"),
        *((sim.NearlyTiedBlocks(mu, gives=gives), "auto") for mu in (2.5, 0) for gives in "zp"),
        *((TiedBlocks(*x), "auto") for x in [(100, 30), (15, 60, 0.5), (20, 100), (10, 300, 0.4)]),
        *((sim.Sensors(2.5, named, gives=g), "auto") for named in (False, True) for g in "zp"),
        *((sim.Sensors(0, named, gives="p"), "auto") for named in (False, True)),
        *((sim.AR1(r, mu=0, m=2000, gives=g), "auto") for r, g in ((0.9, "z"), (0.3, "p"))),
        (sim.SmoothField(shape=(40, 40), mu=0), "auto"),
    ]
    rows = []
    for design, dependence in cases:
        # Shared noise makes the FDP very variable.
        replicates = SHARED_NOISE if isinstance(design, sim.Equicorrelated) else USUAL
        if getattr(design, "mu", None) == 0:
            replicates = FEW_SIGNALS
        method = "discover" if dependence == "auto" else told(dependence)
        label = "discover" if dependence == "auto" else dependence
        study = sim.summarise(run(design, {label: method, "BH": "BH"}, replicates))
        found = cells(study, ["BH", label])
        shown = {"BH": found["BH"], "`discover`": found[label]}
        rows.append({"Design": name(design), "`dependence`": dependence} | shown)
    return [pd.DataFrame(rows)]


def side_by_side(run, designs, methods):
    studies = [sim.summarise(run(design, methods, USUAL)) for design in designs]
    rows = zip(designs, studies, strict=True)
    table = pd.DataFrame({"Design": name(d)} | cells(study, list(methods)) for d, study in rows)
    return pd.concat(studies, ignore_index=True), table


def traps(run):
    designs = [SpreadAsCovariate(), SpreadAsCovariate(moderated=True), PileOfZeros()]
    return [side_by_side(run, designs, ["BH", *OURS])[1]]


def hills(run):
    designs = [Averaged(covariate=given) for given in (False, True)]
    designs += [Hill(centre, covariate=given) for centre in (0.2, 0.4) for given in (False, True)]
    study, table = side_by_side(run, designs, ["BH", *OURS])
    return [verdicts(study), table]


def skewed(run):
    designs = [LogNormalT(), LogisticWald(), SparseRanks(), SparseRanks(approximate=True)]
    return [side_by_side(run, designs, ["BH", *OURS])[1]]


def misled(run):
    """The switch to BH: the FDR at each level, and the shortest list."""
    designs = [Misleading(), Misleading(1.3), Misleading(1.0, 1.0), Misleading(1.2, 1.0, 0.03)]
    rows, levels = [], (0.01, 0.05, 0.2, 0.5)
    for design in designs:
        every = run(design, ["BH", "discover"], FEW_SIGNALS, levels)
        study = sim.summarise(every).set_index(["method", "alpha"])
        found = every.pivot(index=["alpha", "replicate"], columns="method", values="discoveries")
        least = ((found.discover + 2) / found.BH).min()
        row = {f"FDR at {level}": fdr(study.loc["discover", level]) for level in levels}
        means = found.loc[0.05].mean()
        row["Discoveries at 0.05 / BH's"] = f"{means.discover:.1f} / {means.BH:.1f}"
        rows.append({"Design": name(design)} | row | {"Least (count + 2) / BH's": f"{least:.2f}"})
    return [pd.DataFrame(rows)]


def learners(run):
    from sklearn.ensemble import HistGradientBoostingClassifier
    from sklearn.neighbors import KNeighborsClassifier

    trees = HistGradientBoostingClassifier(max_iter=40, max_depth=4)
    memoriser = KNeighborsClassifier(1)
    cases = [
        (Interaction(), "boosted trees", trees, USUAL // 5),
        (sim.GlobalNull(m=1000), "nearest neighbour", memoriser, FEW_SIGNALS),
        (sim.Univariate1(m=1000), "nearest neighbour", memoriser, USUAL),
    ]
    rows, studies = [], []
    for design, label, learner, replicates in cases:
        methods = {"BH": "BH", "discover": told("auto", learner=learner)}
        methods["discover_independent"] = told("independent", learner=learner)
        studies.append(sim.summarise(run(design, methods, replicates)))
        rows.append({"Design": name(design), "Learner": label} | cells(studies[-1], list(methods)))
    return [verdicts(pd.concat(studies[1:], ignore_index=True)), pd.DataFrame(rows)]


class Runner:
    """`run_replicates` with the options of the command line."""

    def __init__(self, parser, parts):
        parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
        parser.add_argument("--scale", type=float, default=1, help="times the usual replicates")
        parser.add_argument("--workers", type=int, default=-1, help="-1 for one a core")
        parser.add_argument("--checkpoints", type=Path, help="a folder to resume from")
        self.arguments = parser.parse_args()
        self.parts = self.arguments.parts or list(parts)
        if unknown := set(self.parts) - set(parts):
            parser.error(f"no such part: {', '.join(unknown)}")

    def replicates(self, usual):
        return max(2, round(usual * self.arguments.scale))

    def __call__(self, designs, methods, replicates, levels=ALPHAS):
        return sim.run_replicates(
            designs,
            methods,
            replicates=self.replicates(replicates),
            alpha=levels,
            workers=self.arguments.workers,
            checkpoints=self.arguments.checkpoints,
        )


PARTS = {
    part.__name__: part for part in (paper, hard, hills, skewed, misled, traps, learners, dependent)
}

if __name__ == "__main__":
    run = Runner(argparse.ArgumentParser(description=__doc__.splitlines()[0]), PARTS)
    for part in run.parts:
        print(f"## {part}\n", *map(markdown, PARTS[part](run)), sep="\n", flush=True)
