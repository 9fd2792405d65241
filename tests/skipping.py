"""Marks for the tests that need what a clone may lack. With RHOLIB_NO_SKIP, a skip is a failure."""

import functools
import os
import re
import shutil
from pathlib import Path

import pytest

from rholib.datasets._download import FILES, DataUnavailableError, fetch

SHARED = Path(__file__).parents[2] / "shared"
os.environ["RHOLIB_OFFLINE"] = "1"  # no test downloads anything
if (SHARED / "data").is_dir():
    os.environ.setdefault("RHOLIB_DATA", str(SHARED / "data"))


def chromium():
    return shutil.which("chromium") or shutil.which("chromium-browser")


def has_data():
    try:
        return all(map(fetch, FILES))
    except DataUnavailableError:
        return False


@functools.cache
def loads_data(chapter):
    return bool(re.search(r"\b(mwas|adhd|published)\(", chapter.read_text(encoding="utf-8")))


def needs_shared(folder):
    reason = f"needs other people's files in ../shared/{folder}"
    return pytest.mark.skipif(not (SHARED / folder).is_dir(), reason=reason)


needs_browser = pytest.mark.skipif(not chromium(), reason="needs Chromium")
needs_data = pytest.mark.skipif(
    not has_data(), reason="needs the authors' data: `make book` downloads them, or set RHOLIB_DATA"
)
