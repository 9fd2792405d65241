"""How the suite runs: what may be skipped, and how the tests are shared among workers.

It lies at the root because it also governs notebooks/.
"""

import os

import pytest

from tests.skipping import loads_data, needs_data


@pytest.hookimpl(tryfirst=True)  # before xdist reads the groups
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.suffix == ".ipynb" and loads_data(item.path):
            item.add_marker(needs_data)
        # One worker takes a whole file, since a notebook's cells share a kernel. The site is one.
        group = "site" if uses_the_site(item) else item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group(group))
    items.sort(key=longest_first)


def uses_the_site(item):
    return "site" in getattr(item, "fixturenames", ())


def longest_first(item):
    """So that no worker is left with a long job at the end."""
    is_notebook = item.path.suffix == ".ipynb"
    return not uses_the_site(item), not is_notebook, item.path.parent.name != "book"


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("RHOLIB_NO_SKIP") and reporter.stats.get("skipped"):
        reporter.write_line("\nTests were skipped, which RHOLIB_NO_SKIP forbids.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
