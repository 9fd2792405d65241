"""The procedures that the paper compares itself with."""

from rholib.baselines.camt import camt
from rholib.baselines.classical import bh, by, e_bh, mirror, storey
from rholib.baselines.laws import laws
from rholib.baselines.lfdr import clfdr, lfdr_rule

__all__ = ["bh", "by", "camt", "clfdr", "e_bh", "laws", "lfdr_rule", "mirror", "storey"]
