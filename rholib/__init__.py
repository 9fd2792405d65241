"""False discovery rate control with ρ-values. To read the method, start at paper/algorithms.py."""

import lazy_loader as _lazy_loader

# __init__.pyi lists the public names. Each loads on first use, with only the modules that it needs.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
