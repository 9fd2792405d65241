"""Install rholib from a wheel and from a git URL, outside the checkout, and use it there.

The wheel gets the lowest version of each dependency that pyproject.toml allows. The git route gets
the newest, and installs the last commit, not the working tree.
"""

import json
import re
import sys
import tempfile
import tomllib
from pathlib import Path

from tools import ROOT
from tools.checks.environments import add, call, expect, new_environment

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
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
    if unbounded := [need for need in PROJECT["dependencies"] if ">=" not in need]:
        sys.exit(f"Give {', '.join(unbounded)} a minimum version in pyproject.toml.")
    return [need.split(",")[0].replace(">=", "==") for need in PROJECT["dependencies"]]


def readme_example() -> str:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    return "".join(re.findall(r"```python\n(.*?)```", readme, re.DOTALL))


def check(folder: Path, address: str, needs: list[str], *, with_notebooks: bool) -> None:
    """uv brings what the package says that it needs, and pip installs the package, as users do."""
    python, rholib = new_environment(folder / "env", *needs), folder / "env/bin/rholib"
    call(folder, python, "-m", "pip", "install", "--no-compile", address)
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
    if not with_notebooks:
        return
    add(python, *PROJECT["optional-dependencies"]["notebooks"])  # as the message says
    call(folder, *chapter)
    notebook = json.loads((folder / "your-own-data.ipynb").read_text(encoding="utf-8"))
    expect("(BH: 4,081)", str(notebook))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        call(scratch, sys.executable, "-m", "build", "--no-isolation", "--outdir", scratch, ROOT)
        wheel = next(scratch.glob("*.whl"))
        for route, address in {"wheel": wheel.as_uri(), "git": f"git+{ROOT.as_uri()}"}.items():
            (scratch / route).mkdir()
            needs = lowest_versions() if route == "wheel" else PROJECT["dependencies"]
            check(scratch / route, address, needs, with_notebooks=route == "git")
            print(f"Installed by {route}: it works.", flush=True)


if __name__ == "__main__":
    main()
