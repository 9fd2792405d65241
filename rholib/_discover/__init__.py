"""The default method. docs/discover.md explains how the parts fit together."""

from rholib._discover.api import discover

__all__ = ["discover"]
