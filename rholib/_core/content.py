"""What a column or a map can hold, and how that becomes p-values or z-values."""

from dataclasses import dataclass

import numpy as np

from rholib._core.checks import ROUNDING_ABOVE_ONE, Bools, Floats
from rholib._core.convert import LN10, t_to_z
from rholib._text.choices import KINDS
from rholib._text.wording import option

DEGREES = {"r": 1, "t": 1, "F": 2, "chi2": 1}  # how many numbers of degrees of freedom each needs
_RANGES = {
    "p": (0, 1 + ROUNDING_ABOVE_ONE, "is outside [0, 1], so it is not a p-value"),
    "one_minus_p": (0, 1 + ROUNDING_ABOVE_ONE, "is outside [0, 1], so it is not 1 − p"),
    "neglog10p": (0, np.inf, "is negative, which −log10 p cannot be"),
    "log10p": (-np.inf, 0, "is positive, which log10 p cannot be"),
    "lnp": (-np.inf, 0, "is positive, which ln p cannot be"),
    "F": (0, np.inf, "is negative, which F cannot be"),
    "chi2": (0, np.inf, "is negative, which χ² cannot be"),
    "r": (-1, 1, "is outside [−1, 1], so it is not a correlation"),
}


def out_of_range(kind: str, values: Floats, column: str | bool) -> tuple[Bools, str]:
    """The values that this kind cannot take, and why, with the logarithm that they could be."""
    low, high, cause = _RANGES.get(kind, (-np.inf, np.inf, ""))
    if kind in ("p", "neglog10p") and not (values > 0).any():
        cause += f". For logarithms, use {option('log10p', column)} or {option('lnp', column)}"
    elif kind in ("p", "log10p") and not (values < 0).any():
        cause += f". For −log10 p, use {option('neglog10p', column)}"
    return (values < low) | (values > high), cause


@dataclass(frozen=True)
class Content:
    """A key of KINDS, or words for what is no test. `df` is empty where it is not known."""

    kind: str
    df: tuple[float, ...] = ()

    def __str__(self) -> str:
        words, degrees = KINDS.get(self.kind, self.kind), " and ".join(f"{n:g}" for n in self.df)
        return f"{words} with {degrees} degrees of freedom" if degrees else words

    @property
    def is_usable(self) -> bool:
        return self.kind in KINDS and len(self.df) == DEGREES.get(self.kind, 0)

    def convert(self, values: Floats) -> tuple[str, Floats]:
        """The values as "p", "z" or "neglog10p"."""
        from scipy import stats

        if self.kind in ("F", "chi2"):
            null = stats.f if self.kind == "F" else stats.chi2
            return "neglog10p", np.abs(null.logsf(values, *self.df)) / LN10
        if self.kind == "r":
            with np.errstate(divide="ignore"):
                values = values * np.sqrt(self.df[0] / (1 - values**2))
        if self.kind in ("r", "t"):
            return "z", t_to_z(values, self.df[0])
        if self.kind in ("lnp", "log10p"):
            return "neglog10p", np.abs(values) / (LN10 if self.kind == "lnp" else 1)
        if self.kind == "one_minus_p":
            return "p", 1 - values
        return self.kind, values
