"""The paper's Algorithms 1 to 7."""

from rholib.paper.data_driven import data_driven_rho_bh
from rholib.paper.given import rho_bh, rho_threshold, rho_values

__all__ = ["data_driven_rho_bh", "rho_bh", "rho_threshold", "rho_values"]
