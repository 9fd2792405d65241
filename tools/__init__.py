"""Scripts that build and check the book. Run them from the root: python -m tools.NAME."""
