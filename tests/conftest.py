"""Shared fixtures. The markers needs_data, needs_shared and needs_browser are in skipping.py."""

import matplotlib
import pytest
from hypothesis import settings

from tests.skipping import SHARED

matplotlib.use("Agg")
settings.register_profile("rholib", derandomize=True, deadline=None, database=None)
settings.load_profile("rholib")


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's files. Mark the test `needs_shared("SUBFOLDER")`."""
    return SHARED
