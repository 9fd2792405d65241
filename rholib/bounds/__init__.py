"""What can be said of a list after it was chosen: how many are false, and how large the effects."""

from rholib.bounds.false_discoveries import false_discovery_bound
from rholib.bounds.intervals import selected_intervals

__all__ = ["false_discovery_bound", "selected_intervals"]
