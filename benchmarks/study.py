"""Run the paper's simulation study and store it in data/. `make study` runs this.

python benchmarks/study.py                       # every method
python benchmarks/study.py --methods discover    # one method; the others' rows are kept
"""

import argparse
import json
import os
import platform
import shutil
import time
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from rholib import simulation
from rholib.simulation._summary import with_rates

ROOT = Path(__file__).resolve().parents[1]
# Survives an interruption and is removed on success, so that a new run starts afresh.
DEFAULT_CHECKPOINTS = ROOT / ".study-checkpoints"
FORMAT = 1


def parse_arguments(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Run the paper's simulation study and store it.")
    labels = list(simulation.METHODS)
    parser.add_argument("--methods", nargs="+", default=labels, choices=[*labels, "paper"])
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--m", type=int, default=5000, help="tests a replicate")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=-1, help="-1 for one a core")
    parser.add_argument("--scheduler", help="a Dask scheduler's address")
    parser.add_argument("--checkpoints", type=Path, help="a folder to resume from and to keep")
    parser.add_argument("--out", type=Path, default=ROOT / "data")
    return parser.parse_args(argv)


def rows_to_keep(out: Path, settings: dict, methods: list[str]) -> tuple[list[pd.DataFrame], dict]:
    """The stored replicates and records of the methods that are not being run."""
    if not (out / "study.json").exists():
        return [], {}
    record = json.loads((out / "study.json").read_text(encoding="utf-8"))
    others = {label: run for label, run in record["methods"].items() if label not in methods}
    if not others:
        return [], {}
    if any(record[name] != value for name, value in settings.items()):
        raise SystemExit(
            f"{out} holds {', '.join(others)} under other settings. "
            "Run those methods too, or choose another folder with --out."
        )
    rows = pd.read_csv(out / "study_replicates.csv.gz", dtype={"error": str}).fillna({"error": ""})
    return [rows[rows.method.isin(others)]], others


def store(out: Path, rows: pd.DataFrame, record: dict) -> pd.DataFrame:
    ranks = {"setting": record["settings"], "method": list(simulation.METHODS)}
    rows = rows.sort_values(
        ["setting", "method", "replicate"],
        key=lambda c: c.map(ranks[c.name].index) if c.name in ranks else c,
    )
    study = simulation.summarise(rows)
    out.mkdir(parents=True, exist_ok=True)
    study.to_csv(out / "study.csv", index=False, float_format="%.6g")
    rows.drop(columns=["seconds", "fdp", "power"]).to_csv(
        out / "study_replicates.csv.gz", index=False, compression={"method": "gzip", "mtime": 0}
    )
    (out / "study.json").write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
    return study


def main(argv: list[str] | None = None) -> int:
    args = parse_arguments(argv)
    wanted = {*args.methods, *(simulation.PAPER_METHODS if "paper" in args.methods else ())}
    methods = [label for label in simulation.METHODS if label in wanted]
    designs = simulation.paper_settings(m=args.m)
    settings = {
        "format": FORMAT,
        "replicates": args.replicates,
        "alpha": 0.05,
        "seed": args.seed,
        "settings": [design.setting for design in designs],
    }
    kept, runs = rows_to_keep(args.out, settings, methods)

    start = time.perf_counter()
    rows = simulation.run_replicates(
        designs,
        methods,
        replicates=args.replicates,
        seed=args.seed,
        workers=args.workers,
        scheduler=args.scheduler,
        checkpoints=args.checkpoints or DEFAULT_CHECKPOINTS,
    )
    minutes = (time.perf_counter() - start) / 60

    versions = {name: version(name) for name in ("rholib", "numpy", "scipy", "pandas")}
    versions["python"] = platform.python_version()
    for label, seconds in rows.groupby("method").seconds.sum().items():
        runs[label] = {"cpu_seconds": round(seconds, 1), "versions": versions}
    runs = {label: runs[label] for label in simulation.METHODS if label in runs}
    rows = pd.concat([*map(with_rates, kept), rows])
    study = store(args.out, rows, settings | {"methods": runs})
    if args.checkpoints is None:
        shutil.rmtree(DEFAULT_CHECKPOINTS)
    print(f"Wrote {args.out / 'study.csv'} after {minutes:.1f} minutes ({os.cpu_count()} cores).")
    print(study.groupby("method", sort=False)[["fdr", "power", "failures"]].mean().round(3))
    return int(study.failures.any())


if __name__ == "__main__":
    raise SystemExit(main())
