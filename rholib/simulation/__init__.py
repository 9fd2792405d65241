"""Simulation studies: designs that draw data, methods that test them, and a runner.

>>> from rholib import simulation
>>> design = simulation.Univariate1(mu=3, m=1000)
>>> study = simulation.run_study(design, ["BH", "LAWS"], replicates=20, progress=False)
>>> dict(zip(study.method, study.power.round(1).tolist()))
{'BH': 0.5, 'LAWS': 0.6}
"""

import lazy_loader as _lazy_loader

# __init__.pyi lists the public names, so that a design loads neither the runner nor `compare`.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
