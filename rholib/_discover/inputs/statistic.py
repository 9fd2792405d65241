"""The user's p-values or statistics, brought to z-values whose null is N(0, 1)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from rholib._core.checks import Floats, Ints, as_vector
from rholib._core.convert import LN2, as_log_p, z_to_log_p
from rholib._core.distributions import Null, refuse_half_line
from rholib._core.names import caution_by_name
from rholib._core.rounding import as_p_values
from rholib._discover.inputs.empirical_null import fit_null
from rholib._discover.rank.mixture import Mixture
from rholib._text.notes import Note, NoteKind, Severity

_ONE_SIDED = NoteKind(
    "one_sided", Severity.INFO, "One-sided test ({side}): effects of the other sign count as null."
)
_EMPIRICAL = NoteKind(
    "empirical_null",
    Severity.DONE,
    "Empirical null: centre {centre:.2f} and spread {spread:.2f} on the z scale, from the bulk of "
    "the tests. The spread used, {used:.2f}, adds one standard error.",
)


@dataclass(frozen=True)
class Statistic:
    """z and p for every row, NaN where missing. For a one-sided test, large z is evidence."""

    mixture: Mixture
    z: Floats
    p: Floats
    notes: tuple[Note, ...] = ()
    name: str = "p-value"  # of what was given
    flipped: bool = False  # z is the negative of what was given
    empirical: bool = False  # the null is yet to be estimated

    def take(self, rows: Ints) -> "Statistic":
        return replace(self, z=self.z[rows], p=self.p[rows])


def read_statistic(p: Any, z: Any, neglog10p: Any, asked: str | None, null_dist: Any) -> Statistic:
    """`asked` is the alternative, if the user named one."""
    alternative = asked or "two-sided"
    given = [name for name, x in {"p": p, "z": z, "neglog10p": neglog10p}.items() if x is not None]
    if len(given) != 1:
        got = " and ".join(given) or "none"
        raise ValueError(f"Give exactly one of p, z and neglog10p; got {got}.")
    empirical = isinstance(null_dist, str)
    if empirical and null_dist != "empirical":
        raise ValueError(
            f"null_dist must be a SciPy distribution or 'empirical', not {null_dist!r}."
        )
    if z is not None:
        statistic = _from_z(z, asked, None if empirical else null_dist)
    elif null_dist is not None and not empirical:
        raise ValueError("null_dist describes z. The null of a p-value is already uniform.")
    else:
        statistic = _from_p(p, neglog10p, alternative)
    role, given_values = ("z", z) if z is not None else ("p", p)
    if caution := caution_by_name(getattr(given_values, "name", None), role):
        statistic = replace(statistic, notes=(*statistic.notes, caution))
    if z is None:
        return replace(statistic, empirical=empirical)
    notes = list(statistic.notes)
    if alternative != "two-sided":
        notes.append(_ONE_SIDED(side=alternative))
    flipped = alternative == "less"
    return replace(statistic, notes=tuple(notes), name="z", flipped=flipped, empirical=empirical)


def _from_p(p: Any, neglog10p: Any, alternative: str) -> Statistic:
    if p is not None:
        values, notes = as_p_values(p)
        with np.errstate(divide="ignore"):
            log_p = np.log(values)
    else:
        log_p = as_log_p(neglog10p)
        values, notes = np.exp(log_p), []
    if alternative == "two-sided":
        z = np.abs(special.ndtri_exp(log_p - LN2))
        return Statistic(Mixture("folded"), z, values, tuple(notes))
    return Statistic(Mixture("upper"), -special.ndtri_exp(log_p), values, tuple(notes))


def _from_z(z: Any, asked: str | None, null_dist: Any) -> Statistic:
    values, alternative = as_vector("z", z), asked or "two-sided"
    if null_dist is None:
        refuse_half_line(values)
    else:
        null = Null(null_dist, values)
        values = null.to_z(values)
        if asked is None and null.is_on_half_line:
            raise ValueError(
                "The null lies on a half line, as χ² and F do. Which values are evidence? Say "
                "alternative='greater' for large ones, as is usual, or 'two-sided' for both ends."
            )
    p = np.exp(z_to_log_p(values, alternative))
    if alternative == "two-sided":
        return Statistic(Mixture("signed"), values, p)
    return Statistic(Mixture("upper"), -values if alternative == "less" else values, p)


def standardised(statistic: Statistic) -> Statistic:
    """Under the null that the bulk of these tests suggests."""
    mixture, z, flipped = statistic.mixture, statistic.z, statistic.flipped
    null = fit_null(z[~np.isnan(z)], folded=mixture.kind == "folded")
    spread = null.spread + null.spread_error  # an underestimate would cost validity
    centre = -null.centre if flipped else null.centre
    note = _EMPIRICAL(centre=centre, spread=null.spread, used=spread)
    scores = (z - null.centre) / spread
    return replace(statistic, z=scores, p=mixture.p_values(scores), notes=(*statistic.notes, note))
