"""The built site, and a browser to read it with.

The site is the one in RHOLIB_SITE, or else in _build/html if that has its PDF and is newer than its
sources, or else one that is built here from the committed notebooks.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tools import ROOT
from tools.site.browser import launch, serve
from tools.site.downloads import FOLDER, PDF


def is_current(site):
    if not (site / FOLDER / PDF).is_file():
        return False
    patterns = (
        "book/**/*",
        "CHANGELOG.md",
        "d*/*.md",
        "notebooks/*.ipynb",
        "rholib/**/*.py",
        "tools/**/*.py",
        "tools/slides/static/*",
        "_*.yml",
    )
    newest = max(path.stat().st_mtime for pattern in patterns for path in ROOT.glob(pattern))
    return (site / "index.html").stat().st_mtime >= newest


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    if named := os.environ.get("RHOLIB_SITE"):
        return Path(named).resolve()
    if is_current(ROOT / "_build" / "html"):
        return ROOT / "_build" / "html"
    out = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "tools.book", "--stored", "--pdf", "--out", str(out)]
    subprocess.run(command, cwd=ROOT, check=True)
    return out / "_build" / "html"


@pytest.fixture(scope="module")
def origin(site):
    with serve(site) as address:
        yield address


@pytest.fixture(scope="module")  # its event loop must end before any notebook is run
def browser():
    with launch() as running:
        yield running
