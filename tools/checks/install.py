"""Install rholib from a wheel and from a git URL, outside the checkout, and use it there.

The wheel gets the lowest version of each dependency that pyproject.toml allows. The git route gets
the newest, and installs the last commit, not the working tree.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parents[2]
AIRWAY_TO_FILES = """
import rholib
genes = rholib.datasets.airway()
genes.to_csv("genes.csv")
genes[:500].to_excel("genes.xlsx")
genes.to_parquet("genes.parquet")

import nibabel, numpy
z = numpy.random.default_rng(0).normal(size=(9, 9, 9))
z[:3, :3, :3] += 9
nibabel.Nifti1Image(z, numpy.eye(4)).to_filename("z.nii.gz")
print(rholib.simulation.run_study(rholib.simulation.Bivariate(m=300), replicates=2, workers=2))
"""


def lowest_versions() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    if unbounded := [need for need in project["dependencies"] if ">=" not in need]:
        sys.exit(f"Give {', '.join(unbounded)} a minimum version in pyproject.toml.")
    return [need.split(",")[0].replace(">=", "==") for need in project["dependencies"]]


def readme_example() -> str:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    return "".join(re.findall(r"```python\n(.*?)```", readme, re.DOTALL))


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


def check(folder: Path, address: str, pins: list[str]) -> None:
    venv.create(folder / "env", with_pip=True)
    python, rholib = folder / "env/bin/python", folder / "env/bin/rholib"
    install = (python, "-m", "pip", "install", "--no-compile")
    call(folder, *install, address, *pins)
    expect("(BH: 3,472)", call(folder, python, "-c", readme_example()))
    call(folder, python, "-W", "error::RuntimeWarning:__main__", "-c", AIRWAY_TO_FILES)
    to_map = ("--out", "hits.nii.gz", "--report", "map.html")
    expect("among 729 tests", call(folder, rholib, "discover", "z.nii.gz", "--z", *to_map))
    flags = ("--covariate", "log_mean_count", "--out", "hits.csv", "--report", "report.html")
    expect("among 500 tests", call(folder, rholib, "discover", "genes.xlsx", *flags))
    for table in ("genes.csv", "genes.parquet"):
        expect("(BH: 3,472)", call(folder, rholib, "discover", table, *flags))
    expect("your-own-data", call(folder, rholib, "run", "--list"))
    chapter = (rholib, "run", "your-own-data", "-p", "path", "genes.csv", "-p", "alpha", "0.1")
    expect("rholib[notebooks]", call(folder, *chapter, fails=True))
    if pins:
        return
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
            check(scratch / route, address, lowest_versions() if route == "wheel" else [])
            print(f"Installed by {route}: it works.", flush=True)


if __name__ == "__main__":
    main()
