"""The checks of the exercises, which say why an answer is wrong. Only `expect.py` is called."""
