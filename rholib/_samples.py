"""The name under which comparisons pickled by rholib 0.2 look for their class."""

from rholib.samples import Comparison

__all__ = ["Comparison"]
