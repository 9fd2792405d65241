"""FDR and power of `discover` by simulation. Prints the tables of docs/discover-validity.md.

python benchmarks/discover_validity.py                 # every part: about 90 CPU-minutes
python benchmarks/discover_validity.py hard --scale 0.1
"""

import argparse
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
from awkward_noise import CrowdedMap, FaintBlocks, FewBatches, Linkage
from measure import markdown

import rholib
from rholib import simulation as sim

ALPHAS = (0.01, 0.05, 0.2)
PAPER, SMALL, NO_SIGNAL = 100, 200, 2000  # replicates


def told(dependence):
    def method(sample):
        statistic = {sample.gives: getattr(sample, sample.gives)}
        return rholib.discover(
            **statistic, covariates=sample.covariates, dependence=dependence, seed=sample.seed
        )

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
                "Failures": part.failures.sum(),
            }
        )
    return pd.DataFrame(rows)


def verdicts(study):
    return pd.concat([verdict(study, method) for method in ("discover", "discover_exact")])


def paper(run):
    ours = run(sim.paper_settings(), ["discover", "discover_exact"], PAPER)
    stored = sim.stored_study(per_replicate=True)
    every = pd.concat([ours[ours.alpha == 0.05], stored[stored.method.str.startswith("rhoBH")]])
    paired = every.pivot(index=["setting", "replicate"], columns="method", values="power").dropna()
    rows = []
    for design in sim.paper_settings():
        part = paired.loc[design.setting]
        lead = part["discover"] - part["rhoBH.DD"]
        rows.append(
            {
                "Setting": name(design),
                "Power": with_error(part["discover"].mean(), part["discover"].sem()),
                "Share of the oracle's": f"{part['discover'].mean() / part['rhoBH.OR'].mean():.3f}",
                "Lead over the paper's": f"{lead.mean():+.4f} ({lead.sem():.4f})",
                "Power, exact": with_error(part.discover_exact.mean(), part.discover_exact.sem()),
            }
        )
    return [verdicts(sim.summarise(ours)), pd.DataFrame(rows)]


def hard(run):
    designs = [
        *sim.hard_cases(),
        sim.NoiseCovariates(m=2000, covariates=3, nonnull_prob=0.005, mu=3.5, gives="p"),
    ]
    study, rows = [], []
    for design in designs:
        replicates = NO_SIGNAL if isinstance(design, sim.GlobalNull) else SMALL
        # The exact rule has a proof, so it is spared the long runs.
        runs = run(design, ["discover", "BH"], replicates), run(design, "discover_exact", SMALL)
        study.append(sim.summarise(pd.concat(runs)))
        ours, bh, exact = (row for _, row in study[-1][study[-1].alpha == 0.05].iterrows())
        rows.append(
            {
                "Design": name(design),
                "FDR": fdr(ours),
                "FDR, exact": fdr(exact),
                "FDR, BH": fdr(bh),
                "Power": power(ours),
                "Power, exact": power(exact),
                "Power, BH": power(bh),
            }
        )
    return [verdicts(pd.concat(study, ignore_index=True)), pd.DataFrame(rows)]


def dependent(run):
    cases = [
        (sim.AR1(), "auto"),
        (sim.AR1(gives="p"), "auto"),
        (sim.AR1(), "independent"),
        (sim.SmoothField(), "auto"),
        (sim.SmoothField(shape=(16, 16, 16), smoothness=1.0), "auto"),
        (sim.CorrelatedBlocks(), "auto"),
        (sim.CorrelatedBlocks(labelled=False), "auto"),
        (sim.CorrelatedBlocks(labelled=False, gives="p"), "auto"),
        *((sim.Equicorrelated(r), how) for r in (0.2, 0.5) for how in ("shared", "auto")),
        *((design(), "auto") for design in (FaintBlocks, Linkage, CrowdedMap, FewBatches)),
        (sim.SmoothField(shape=(12, 12, 12), smoothness=2.0), "auto"),
        *((sim.AR1(r, mu=0, m=2000), "auto") for r in (0.3, 0.6, 0.9)),
        *((sim.AR1(r, mu=0, m=2000, gives="p"), "auto") for r in (0.3, 0.8)),
        (sim.SmoothField(shape=(40, 40), mu=0), "auto"),
        (sim.SmoothField(shape=(12, 12, 12), smoothness=1.0, mu=0), "auto"),
    ]
    rows = []
    for design, dependence in cases:
        # Shared noise makes the FDP so variable that it needs as many replicates as no signal.
        noisy = getattr(design, "mu", 1) == 0 or isinstance(design, sim.Equicorrelated)
        method = (
            {"discover": "discover"} if dependence == "auto" else {dependence: told(dependence)}
        )
        study = sim.summarise(run(design, {**method, "BH": "BH"}, NO_SIGNAL if noisy else SMALL))
        ours, bh = (row for _, row in study[study.alpha == 0.05].iterrows())
        rows.append(
            {
                "Design": name(design),
                "`dependence`": dependence,
                "FDR": fdr(ours),
                "FDR, BH": fdr(bh),
                "Power": power(ours),
                "Power, BH": power(bh),
            }
        )
    return [pd.DataFrame(rows)]


PARTS = {"hard": hard, "paper": paper, "dependent": dependent}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--scale", type=float, default=1, help="times the usual replicates")
    parser.add_argument("--workers", type=int, default=-1, help="-1 for one a core")
    parser.add_argument("--checkpoints", type=Path, help="a folder to resume from")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")

    def run(designs, methods, replicates):
        return sim.run_replicates(
            designs,
            methods,
            replicates=max(2, round(replicates * arguments.scale)),
            alpha=ALPHAS,
            workers=arguments.workers,
            checkpoints=arguments.checkpoints,
        )

    for part in arguments.parts or PARTS:
        print(f"## {part}\n", *map(markdown, PARTS[part](run)), sep="\n", flush=True)


if __name__ == "__main__":
    main()
