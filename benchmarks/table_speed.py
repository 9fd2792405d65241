"""Time `rholib discover` from file to file on a table of 10 columns. Linux or macOS."""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from scipy import stats


def write_table(path: Path, rows: int) -> None:
    """A table like DESeq2's, in which well-expressed genes are more often signals."""
    rng = np.random.default_rng(0)
    log_mean = rng.normal(4, 2, rows)
    signal = rng.uniform(size=rows) < 0.3 * stats.norm.cdf(log_mean, 5, 1)
    z = rng.normal(size=rows) + 3 * signal * rng.choice([-1, 1], rows)
    p, error = 2 * stats.norm.sf(np.abs(z)), rng.uniform(0.1, 1, rows)
    columns = {
        "gene": [f"ENSG{i:011d}" for i in range(rows)],
        "chromosome": rng.integers(1, 23, rows),
        "start": rng.integers(1, 10**8, rows),
        "biotype": rng.choice(["protein_coding", "lncRNA"], rows),
        "baseMean": np.exp(log_mean),
        "log2FoldChange": z * error,
        "lfcSE": error,
        "stat": z,
        "pvalue": p,
        "padj": stats.false_discovery_control(p),
    }
    pyarrow.csv.write_csv(pa.table(columns), path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10**6)
    parser.add_argument("--format", default="csv", help="the output's extension")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_table(folder / "in.csv", options.rows)
        megabytes = (folder / "in.csv").stat().st_size / 1e6
        command = [sys.executable, "-m", "rholib", "discover", "in.csv", "--covariate", "baseMean"]
        command += ["--out", f"out.{options.format}", "--report", "report.html"]
        started = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True)
        wall = time.perf_counter() - started
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(
        f"{options.rows:,} rows ({megabytes:.0f} MB): {wall:.1f} s, "
        f"{usage.ru_utime + usage.ru_stime:.1f} CPU-s, peak memory {peak / 1e9:.2f} GB"
    )


if __name__ == "__main__":
    main()
