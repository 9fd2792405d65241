"""The methods of the study, each called as the paper's authors call it."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from types import MappingProxyType
from typing import Any

import numpy as np

import rholib
from rholib._core.result import Result
from rholib._text.method_names import names_of
from rholib.simulation._design import Sample

Method = Callable[[Sample], Any]


def _roles(sample: Sample) -> tuple[Any, Any]:
    """The covariates of π, and those of f₁ where they differ."""
    if sample.separate_roles:
        return sample.covariates[:, 0], sample.covariates[:, 1]
    return np.empty((len(sample.p), 0)) if sample.covariates is None else sample.covariates, None


def _oracle(sample: Sample) -> Result:
    from scipy import stats

    if sample.z is None or sample.mean is None or sample.nonnull_prob is None:
        raise ValueError("The oracle needs a Sample with z, mean and nonnull_prob.")
    return rholib.rho_bh(sample.z, stats.norm(sample.mean), nonnull_prob=sample.nonnull_prob)


@lru_cache(maxsize=1)  # three methods share this fit
def _data_driven(sample: Sample) -> Result:
    z = sample.z
    if sample.gives == "p":  # pseudo z-values with random signs, as in the paper's MWAS analysis
        z = rholib.p_to_z(sample.p, alternative="two-sided", sign="random", seed=sample.seed)
    for_pi, for_f1 = _roles(sample)
    return rholib.data_driven_rho_bh(z, for_pi, density_covariates=for_f1, seed=sample.seed)


def _clfdr(sample: Sample) -> Result:
    return rholib.clfdr(_data_driven(sample))


def _e_bh(sample: Sample) -> Result:
    with np.errstate(divide="ignore", over="ignore"):
        return rholib.e_bh(1 / np.asarray(_data_driven(sample).rho))


def _laws(sample: Sample) -> Result:
    return rholib.laws(sample.p, _roles(sample)[0])


def _camt(sample: Sample) -> Result:
    for_pi, for_k = _roles(sample)
    spline_df = None if sample.separate_roles else 6
    return rholib.camt(sample.p, for_pi, density_covariates=for_k, spline_df=spline_df)


def _bh(sample: Sample) -> Result:
    return rholib.bh(sample.p)


def _storey(sample: Sample) -> Result:
    return rholib.storey(sample.p)


def _discover_with(sample: Sample, **options: Any) -> Result:
    return rholib.discover(
        z=sample.z if sample.gives == "z" else None,
        p=sample.p if sample.gives == "p" else None,
        covariates=sample.covariates,
        n_tests=int((sample.p >= 0).sum()),  # a sample is whole, however small its p-values
        seed=sample.seed,
        **options,
    )


def _discover(sample: Sample) -> Result:
    return _discover_with(sample, clusters=sample.clusters)


def _discover_independent(sample: Sample) -> Result:
    return _discover_with(sample, dependence="independent")


#: The built-in methods by label. Each takes a `Sample` and returns a `Result`.
METHODS: Mapping[str, Method] = MappingProxyType(
    {
        "rhoBH.OR": _oracle,
        "rhoBH.DD": _data_driven,
        "Clfdr": _clfdr,
        "LAWS": _laws,
        "CAMT": _camt,
        "BH": _bh,
        "eBH": _e_bh,
        "storey": _storey,
        "discover": _discover,
        "discover_independent": _discover_independent,
    }
)
#: The labels of the paper's seven.
PAPER_METHODS = tuple(METHODS)[:7]


def resolve(methods: Any) -> dict[str, Method]:
    """Functions by label, from labels, functions, or a mapping of labels to either."""
    if isinstance(methods, str) or callable(methods):
        methods = [methods]
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    else:
        pairs = [(getattr(method, "__name__", method), method) for method in methods]
    resolved: dict[str, Method] = {}
    for label, method in pairs:
        known = METHODS.get(names_of(method).label) if isinstance(method, str) else None
        function = known or method
        if not callable(function):
            raise ValueError(
                f"methods holds {method!r}, which is neither a function of a Sample "
                f"nor one of {', '.join(METHODS)}."
            )
        if not isinstance(label, str) or label in resolved:
            raise ValueError(
                f"methods needs a distinct text label for each method, which {label!r} is not. "
                "Pass a dict from labels to functions."
            )
        resolved[label] = function
    if not resolved:
        raise ValueError("methods is empty.")
    return resolved
