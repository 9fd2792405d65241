"""What a matrix holds: counts, intensities, or values to test as they are. In doubt, we ask."""

import numpy as np
import pandas as pd
from scipy import special

from rholib._core.checks import Floats, Ints, check_choice
from rholib._text.wording import option, pluralise
from rholib.samples.inputs import some
from rholib.samples.strata import centred

_LARGEST_LOGARITHM = 50
_MANY_ZEROS = 0.1
_BY_ACCIDENT = 0.001


def on_scale(frame: pd.DataFrame, counts: bool | None, take_logs: bool) -> tuple[Floats, str]:
    """The values and a note. Counts are only checked, since their scaling needs the outcome."""
    check_choice("counts", counts, (None, True, False))
    check_choice("take_logs", take_logs, (False, True))
    if counts and take_logs:
        raise ValueError(
            f"Choose {option('counts', True)} or {option('take_logs', True)}, not both. "
            "Counts are logged anyway."
        )
    values = frame.to_numpy()
    if (counts or take_logs) and (negative := ((values < 0) & np.isfinite(values))).any():
        raise ValueError(
            f"{'Counts' if counts else 'Values to be logged'} must not be negative, but some are "
            f"in the features {some(frame.index[negative.any(axis=1)])}."
        )
    if take_logs:
        note = "The values were logged (base 2)."
        if zeros := int((values == 0).sum()):
            note += f" {pluralise(zeros, 'zero')} counted as missing."
        return np.log2(np.where(values > 0, values, np.nan)), note
    complete = values[np.isfinite(values).all(axis=1)]
    if complete.any():  # otherwise there is nothing to test, on any scale
        if counts:
            _check_counts(complete, frame.columns)
        elif counts is None and (doubt := _doubt(complete)):
            raise _question(f"The values {doubt}, so they may not be logarithms.")
    return values, "The values were tested as they are."


def refuse_uneven_zeros(values: Floats, outcome: Floats, strata: list[Ints]) -> None:
    """Counts that were already scaled and logged keep their depth in their share of zeros."""
    zeros = (values == 0).mean(axis=0)
    if values.min() < 0 or zeros.mean() < _MANY_ZEROS:
        return
    x, y = centred(outcome, strata), centred(zeros, strata)
    unexplained = 1 - (x @ y) ** 2 / ((x @ x) * (y @ y)) if y.any() else 1
    p = special.betainc((len(x) - len(strata) - 1) / 2, 0.5, max(unexplained, 0))  # Student's
    if p < _BY_ACCIDENT:
        raise _question(
            "The samples' share of zeros follows the outcome, as it does when their depths differ. "
            "That makes false discoveries, and only the raw counts let it be mended."
        )


def _doubt(values: Floats) -> str:
    if np.all(values == np.rint(values)):
        return "are all whole numbers"
    if (largest := np.abs(values).max()) > _LARGEST_LOGARITHM:
        return f"reach a size of {largest:,.6g}"
    if values.min() >= 0 and values.max() <= 1:
        return "all lie between 0 and 1"
    if values.min() >= 0 and np.allclose(values.sum(axis=0), 100, rtol=1e-3):
        return "add up to 100 in every sample"
    return ""


def _question(doubt: str) -> ValueError:
    return ValueError(
        f"{doubt} Say what the matrix holds: {option('counts', True)} for raw or estimated counts; "
        f"{option('take_logs', True)} for intensities or other positive amounts, where 0 means "
        f"missing; or {option('counts', False)} to test the values as they are."
    )


def _check_counts(values: Floats, samples: pd.Index) -> None:
    totals = values.sum(axis=0)
    if not totals.all():
        raise ValueError(
            f"Every sample needs some counts, but {some(samples[totals == 0])} lack any."
        )
    scaled = values.max() <= 1 or np.allclose(totals, totals[0], rtol=1e-5)
    if scaled and np.any(values != np.rint(values)):
        raise ValueError(
            "These are shares of each sample's total, such as proportions or TPM, so its depth is "
            f"lost. Give the raw counts, or choose {option('take_logs', True)}."
        )
    if values.any(axis=1).sum() < 3:
        raise ValueError("Counts need three features or more, to tell a sample's depth from them.")
