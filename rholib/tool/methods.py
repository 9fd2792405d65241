"""The procedures by name, each called on tests of any kind."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from rholib._core.checks import Floats
from rholib._core.convert import neglog10p_to_z, p_to_z, z_to_p
from rholib._core.result import Result
from rholib._core.rounding import bound_zeros
from rholib._discover import discover
from rholib._text.notes import NoteKind, Severity
from rholib.baselines import bh, by, camt, clfdr, laws, mirror, storey
from rholib.paper import data_driven_rho_bh

_RANDOM_SIGNS = NoteKind(
    "random_signs",
    Severity.DONE,
    "Each two-sided p-value became a z-value of random sign, as in Qin, Gang and Xia 2023.",
)


def as_p(kind: str, values: Floats, alternative: str) -> Floats:
    if kind == "z":
        return z_to_p(values, alternative=alternative)
    return values if kind == "p" else 10.0**-values


@dataclass(frozen=True)
class Call:
    kind: str  # what `values` are: "p", "z" or "neglog10p"
    values: Floats
    covariates: Any = None
    alternative: str = "two-sided"
    alpha: float = 0.05
    seed: int = 0
    more: dict[str, Any] = field(default_factory=dict)  # further keywords of the procedure


def _discover(call: Call) -> Result:
    given = {call.kind: call.values, **call.more}
    if call.kind == "z" and given.get("null_dist") is None:
        from scipy.stats import norm

        given["null_dist"] = norm()  # the reader has settled that these are z-values
    return discover(
        **given,
        covariates=call.covariates,
        alternative=call.alternative,
        alpha=call.alpha,
        seed=call.seed,
    )


def _on_p(procedure: Callable[..., Result]) -> Callable[[Call], Result]:
    def run(call: Call) -> Result:
        side = () if call.covariates is None else (call.covariates,)
        # The reader has settled what the zeros mean, and one that remains is no rounded value.
        p, _ = bound_zeros(as_p(call.kind, call.values, call.alternative), as_is=True)
        return procedure(p, *side, alpha=call.alpha, **call.more)

    return run


def _rho_bh(call: Call) -> Result:
    z, notes = call.values, []
    if call.kind != "z":
        convert = p_to_z if call.kind == "p" else neglog10p_to_z
        z = convert(z, alternative="two-sided", sign="random", seed=call.seed)
        notes.append(_RANDOM_SIGNS())
    fit = data_driven_rho_bh(z, call.covariates, seed=call.seed, alpha=call.alpha, **call.more)
    return replace(fit, notes=(*notes, *fit.notes))


class Method(NamedTuple):
    run: Callable[[Call], Result]
    takes: tuple[str, ...]  # of the options of `analyse` that not every method takes
    needs_covariate: bool = False


_OF_DISCOVER = ("empirical_null", "clusters", "dependence")
METHODS = {
    "discover": Method(_discover, ("alternative", "covariate", "n_tests", *_OF_DISCOVER)),
    "rho-bh": Method(_rho_bh, ("covariate",)),
    "clfdr": Method(lambda call: clfdr(_rho_bh(call), alpha=call.alpha), ("covariate",)),
    "bh": Method(_on_p(bh), ("alternative", "n_tests")),
    "by": Method(_on_p(by), ("alternative", "n_tests")),
    "storey": Method(_on_p(storey), ("alternative", "n_tests")),
    "mirror": Method(_on_p(mirror), ("alternative",)),
    "laws": Method(_on_p(laws), ("alternative", "covariate"), needs_covariate=True),
    "camt": Method(_on_p(camt), ("alternative", "covariate"), needs_covariate=True),
}
