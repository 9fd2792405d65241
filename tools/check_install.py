"""Install rholib from a wheel and from a git URL, outside the checkout, and use it there.

The git route installs the last commit, not the working tree.
"""

import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]
AIRWAY_TO_FILES = """
import rholib
genes = rholib.datasets.airway()
genes.to_csv("genes.csv")
genes[:500].to_excel("genes.xlsx")
genes.to_parquet("genes.parquet")
"""


def call(folder: Path, *command: object, fails: bool = False) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    words = list(map(str, command))
    done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
    if bool(done.returncode) != fails:
        sys.exit(f"{' '.join(words)} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def expect(text: str, output: str) -> None:
    if text not in output:
        sys.exit(f"Expected {text!r} in:\n{output}")


def check(folder: Path, address: str) -> None:
    venv.create(folder / "env", with_pip=True)
    python, rholib = folder / "env/bin/python", folder / "env/bin/rholib"
    install = (python, "-m", "pip", "install", "--no-compile")
    call(folder, *install, address)
    call(folder, python, "-c", AIRWAY_TO_FILES)
    flags = ("--covariate", "log_mean_count", "--out", "hits.csv", "--report", "report.html")
    expect("among 500 tests", call(folder, rholib, "discover", "genes.xlsx", *flags))
    for table in ("genes.csv", "genes.parquet"):
        expect("(BH: 3,472)", call(folder, rholib, "discover", table, *flags))
    expect("your-own-data", call(folder, rholib, "run", "--list"))
    chapter = (rholib, "run", "your-own-data", "-p", "path", "genes.csv", "-p", "alpha", "0.1")
    expect("rholib[notebooks]", call(folder, *chapter, fails=True))
    call(folder, *install, "rholib[notebooks]")  # as the message says; rholib itself is in place
    call(folder, *chapter)
    notebook = json.loads((folder / "your-own-data.ipynb").read_text(encoding="utf-8"))
    expect("(BH: 4,081)", str(notebook))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        call(scratch, sys.executable, "-m", "build", "--outdir", scratch, ROOT)
        wheel = next(scratch.glob("*.whl"))
        for route, address in {"wheel": wheel.as_uri(), "git": f"git+{ROOT.as_uri()}"}.items():
            (scratch / route).mkdir()
            check(scratch / route, address)
            print(f"Installed by {route}: rholib discover and rholib run work.", flush=True)


if __name__ == "__main__":
    main()
