"""FDR and power on random splits of real samples. Prints the first tables of the validity page.

python benchmarks/real_noise.py --matrices FOLDER

FOLDER holds NAME.npz with `matrix` (features by samples) and, for snp and eeg, `covariate`.
Without it, only the bundled Khan data are used.
"""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from discover_validity import Runner, with_error
from measure import markdown
from peers import ihw_method, ihw_version
from scipy import optimize, special, stats

import rholib
from rholib import simulation as sim

ALPHA, ALLOWANCE = 0.05, 0.02
SPLITS, PEER_SPLITS = 100, 40
SIGNALS = {  # their share, and the share of them that is positive
    "none": (0, 0.5),
    "1%": (0.01, 0.5),
    "1%, one sign": (0.01, 1),
    "10%": (0.1, 0.5),
    "10%, one sign": (0.1, 1),
}


def moderated_t(first, second):
    """Each variance is shrunk towards a trend in the mean, by matching log moments."""
    n, df = first.shape[1], 2 * first.shape[1] - 2
    variance = np.mean([group.var(axis=1, ddof=1) for group in (first, second)], axis=0)
    log_variance = np.log(variance.clip(1e-5 * np.median(variance)))
    rank = stats.rankdata((first + second).mean(axis=1))
    trend = np.polynomial.Legendre.fit(rank, log_variance, 5)(rank)
    surplus = max(np.var(log_variance - trend) - special.polygamma(1, df / 2), 1e-3)
    prior_df = optimize.brentq(lambda d: special.polygamma(1, d / 2) - surplus, 0.02, 2e5)
    bias = [special.digamma(d / 2) - np.log(d / 2) for d in (df, prior_df)]
    prior = np.exp(trend - bias[0] + bias[1])
    shrunk = np.average([variance, prior], weights=[df, prior_df], axis=0)
    return rholib.t_to_z((first - second).mean(axis=1) / np.sqrt(2 * shrunk / n), df + prior_df)


def moderated_t_of_counts(first, second):
    return moderated_t(np.log2(first + 0.5), np.log2(second + 0.5))


def prevalence(values):
    return (values > 0).mean(axis=1)


class Resampled(sim.Resampled):
    """Counts are only divided by their library sizes, as in the tables that users bring."""

    def draw(self, rng):
        if not self.counts:
            return super().draw(rng)
        (m, n), first = self.matrix.shape, np.repeat([True, False], self.group_size)
        chosen, signal = rng.permutation(n)[: len(first)], rng.random(m) < self.nonnull_prob
        halvings = (self.effect * rng.uniform(0.5, 1.5, m))[:, None]
        kept = 2.0 ** -(halvings * (first != (rng.random((m, 1)) < self.positive)))
        values, library = self.matrix[:, chosen], self.matrix.sum(axis=0)
        values[signal] = rng.binomial(values[signal].astype(int), kept[signal])
        values *= library.mean() / library[chosen]
        found = rholib.compare(
            values, first, statistic=self.statistic, counts=False, permutations=0
        )
        tested = found.values.index
        level = partial(np.mean, axis=1) if self.covariates == "mean" else self.covariates
        z = found.table.z[tested].to_numpy()
        return sim.Sample(signal=signal[tested], z=z, covariates=level(values[tested]))


SPARSE_COUNTS = {"effect": 2.5, "counts": True, "statistic": "rank", "covariates": prevalence}
MATRICES = {
    "khan": {"group_size": 12},
    "leukemia": {"group_size": 10, "statistic": moderated_t},
    "yeast": {"group_size": 5, "effect": 0.35, "counts": True, "statistic": moderated_t_of_counts},
    "pbmc": {"group_size": 100, **SPARSE_COUNTS},
    "gut": {"group_size": 40, **SPARSE_COUNTS},
    "snp": {"group_size": 300, "effect": 0.25},
    "eeg": {"group_size": 10},
}


def design(name, signals, folder):
    """Signals grow commoner with expression, or come in bumps along the genome or in time."""
    options = {"statistic": "t", "counts": False} | MATRICES[name]
    if name == "khan":
        matrix = rholib.datasets.khan().set_index("class").loc[2].T.to_numpy()
    else:
        stored = np.load(folder / f"{name}.npz")
        matrix = stored["matrix"]
    if name in ("snp", "eeg"):
        options["covariates"] = position = stored["covariate"]
        along = stats.rankdata(position.reshape(len(matrix), -1)[:, 0]) / len(matrix)
        log_rate = 2 * np.cos(10 * np.pi * along if name == "snp" else np.pi * (2 * along - 1))
    else:
        level = options.get("covariates", partial(np.mean, axis=1))(matrix)
        log_rate = 4 * stats.rankdata(level) / len(matrix)
    share, positive = SIGNALS[signals]
    prob = share * len(matrix) * special.softmax(log_rate)
    return Resampled(matrix, nonnull_prob=prob, positive=positive, **options)


def summary(run, chosen, methods, splits):
    study = sim.summarise(run(chosen, methods, splits))
    return study[study.alpha == ALPHA].set_index("method")


def fdr(study, method):
    row, bound = study.loc[method], max(ALPHA, study.fdr["BH"]) + ALLOWANCE
    text = with_error(row.fdr, row.fdr_se)
    return f"**{text}**" if row.fdr > bound else text


def gain(study, method):
    return f"{study.power[method] / study.power['BH']:.3f}" if study.power["BH"] > 0 else ""


def from_p(sample):
    return sim.METHODS["discover"](replace(sample, gives="p"))


def default(run, names, folder):
    rows, rates = [], []
    for name in names:
        for signals in SIGNALS:
            methods = {"BH": "BH", "p": from_p, "z": "discover"}
            study = summary(run, design(name, signals, folder), methods, SPLITS)
            rows.append(
                {"Data": name, "Signals": signals}
                | {f"FDR, {method}": fdr(study, method) for method in methods}
                | {"Power, BH": with_error(study.power["BH"], study.power_se["BH"])}
                | {f"Gain, {method}": gain(study, method) for method in "pz"}
            )
            rates.append(study.fdr)
    means = {f"FDR, {method}": f"{x:.3f}" for method, x in pd.DataFrame(rates).mean().items()}
    return pd.DataFrame([*rows, {"Data": "mean", **means}]).fillna("")


def one_covariate(method):
    def first_only(sample):
        first = sample.covariates.reshape(len(sample.p), -1)[:, 0]
        return sim.METHODS[method](replace(sample, covariates=first))

    return first_only


def peers(run, names, folder):
    rows = []
    for name in names:
        chosen = design(name, "10%", folder)
        methods = {"BH": "BH"}
        if ihw_version():
            methods["IHW"] = ihw_method(chosen, run.replicates(PEER_SPLITS))
        methods |= {"CAMT": one_covariate("CAMT"), "The paper's": one_covariate("rhoBH.DD")}
        methods |= {"z": "discover", '`"independent"`': "discover_independent"}
        study = summary(run, chosen, methods, PEER_SPLITS)
        cells = {method: f"{fdr(study, method)} / {study.power[method]:.2f}" for method in methods}
        rows.append({"Data": name, **cells})
    return pd.DataFrame(rows).rename(columns={"z": "`discover`"})


PARTS = {"default": default, "peers": peers}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--matrices", type=Path)
    run = Runner(parser, PARTS)
    folder = run.arguments.matrices
    for part in run.parts:
        table = PARTS[part](run, list(MATRICES) if folder else ["khan"], folder)
        print(f"## {part}\n\n{markdown(table)}", flush=True)
