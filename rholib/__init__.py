"""False discovery rate control with ρ-values."""

from rholib import datasets
from rholib._convert import neglog10p_to_z, p_to_z, t_to_z, z_to_neglog10p, z_to_p
from rholib._result import Result

__all__ = ["Result", "datasets", "neglog10p_to_z", "p_to_z", "t_to_z", "z_to_neglog10p", "z_to_p"]
