"""Scripts that build and check the book. Run them from the root: python -m tools.NAME."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
