"""A user's learner: copied for each fit, shown rows in random order, and checked."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from rholib._core.checks import Floats, Ints, take_rows
from rholib._core.covariates import Covariate, dense_ranks, shuffled_order
from rholib._discover.rank.copies import fresh_copy
from rholib._discover.rank.learner import BoostedMixture, round_off
from rholib._discover.rank.mixture import Mixture
from rholib._discover.rank.smoothers import make_smoothers

INNER_FOLDS = 4
FEWEST_OF_A_CLASS = 10
LARGEST_LOG_ODDS = 30.0
MOST_CURVES = 4000


def check_learner(learner: Any) -> None:
    if isinstance(learner, type):
        raise ValueError(f"learner must be an instance, such as {learner.__name__}(), not a class.")
    scores = any(hasattr(learner, name) for name in _SCORES)
    if not _follows_protocol(learner) and not (hasattr(learner, "fit") and scores):
        raise ValueError(
            "learner must be a scikit-learn classifier, with fit and predict_proba, or have "
            f"fit_odds and predict_log_odds. A {type(learner).__name__} is neither."
        )


def shuffled_columns(given: Any, columns: list[int], rng: np.random.Generator) -> Any:
    """Columns that were set aside are shuffled and not dropped, since a pipeline may name them."""
    if columns:
        given = given.copy()
        cells = given.iloc if isinstance(given, pd.DataFrame) else given
        for column in columns:
            cells[:, column] = np.asarray(cells[rng.permutation(len(given)), column])
    return given


def adapted(learner: Any, mixture: Mixture, rng: np.random.Generator) -> "_Checked | _Stacked":
    """The learner behind the protocol of `discover`'s docstring, for one fold."""
    return (_Checked if _follows_protocol(learner) else _Stacked)(learner, mixture, rng)


_SCORES = ("predict_proba", "decision_function", "predict")


def _follows_protocol(learner: Any) -> bool:
    return hasattr(learner, "fit_odds") and hasattr(learner, "predict_log_odds")


class _Outside:
    def __init__(self, learner: Any, mixture: Mixture, rng: np.random.Generator) -> None:
        self.template, self.mixture, self.rng = learner, mixture, rng

    @contextmanager
    def _blamed(self, doing: str) -> Iterator[None]:
        """The user's code runs under NumPy's usual settings, and its errors are never swallowed."""
        try:
            with np.errstate(all="warn", under="ignore"):
                yield
        except Exception as error:
            name = type(self.template).__name__
            cause = f"{type(error).__name__}: {error}"
            raise ValueError(f"learner ({name}) failed in {doing}. {cause}") from error

    def _fresh(self) -> Any:
        with self._blamed("being copied"):
            return fresh_copy(self.template, self.rng)


class _Checked(_Outside):
    """A learner that follows the protocol."""

    def fit_odds(self, covariates: Any, ratios: np.ndarray, means: Floats, weights: Floats) -> None:
        self.learner, order = self._fresh(), self.rng.permutation(len(ratios))
        shown = take_rows(covariates, order), ratios[order].astype(float)
        with self._blamed("fit_odds"):
            self.learner.fit_odds(*shown, means.copy(), weights[order])

    def predict_log_odds(self, covariates: Any) -> tuple[Floats, Ints]:
        order, k = self.rng.permutation(len(covariates)), len(self.mixture.means)
        with self._blamed("predict_log_odds"):
            answer = self.learner.predict_log_odds(take_rows(covariates, order))
            log_odds = np.asarray(answer[0])[answer[1]] if isinstance(answer, tuple) else answer
            log_odds = _numbers(log_odds, (len(order), k))
        log_odds = log_odds[np.argsort(order)].clip(-LARGEST_LOG_ODDS, LARGEST_LOG_ODDS)
        if len(log_odds) <= MOST_CURVES:
            return log_odds, np.arange(len(log_odds))
        total = special.logsumexp(log_odds, axis=1)
        shape = self.mixture.features @ np.exp(log_odds - total[:, None]).T
        _, member, curve = round_off(np.vstack([total, shape]), MOST_CURVES)
        return log_odds[member], curve


class _Stacked(_Outside):
    """A classifier learns which tests look like signals, and its score becomes a covariate.

    Our own learner then turns out-of-fold scores into odds. So the classifier need not be
    calibrated, and one that has only memorised its training rows is ignored.
    """

    def fit_odds(self, covariates: Any, ratios: np.ndarray, means: Floats, weights: Floats) -> None:
        n = len(ratios)
        self.training = ratios, means, weights
        pooled = BoostedMixture(self.mixture, [])
        pooled.fit_odds(np.arange(n), *self.training)
        label = (ratios @ pooled.model.shares > 1).astype(int)
        self.classifiers, self.held_out = [], np.zeros(n)
        if min(label.sum(), n - label.sum()) < FEWEST_OF_A_CLASS:
            return
        fold = np.empty(n, dtype=np.intp)
        fold[shuffled_order(label, self.rng)] = np.arange(n) % INNER_FOLDS
        for j in range(INNER_FOLDS):
            classifier, rows = self._fresh(), self.rng.permutation(np.flatnonzero(fold != j))
            with self._blamed("fit"):
                classifier.fit(take_rows(covariates, rows), label[rows])
            # Ranks among the same rows, since each fit has a scale of its own.
            score = self._score(classifier, covariates)
            scale = np.sort(score)
            self.classifiers.append((classifier, scale))
            self.held_out[fold == j] = np.searchsorted(scale, score[fold == j])

    def predict_log_odds(self, covariates: Any) -> tuple[Floats, Ints]:
        n, new = len(self.held_out), len(covariates)
        scores = [
            np.searchsorted(scale, self._score(classifier, covariates))
            for classifier, scale in self.classifiers
        ]
        score = np.mean(scores, axis=0) if scores else np.zeros(new)
        # Each new score takes the rank of the nearest held-out one, so that no bin is left empty.
        levels = np.unique(self.held_out)
        rank = np.searchsorted((levels[1:] + levels[:-1]) / 2, np.r_[self.held_out, score])
        stacked = Covariate("score", dense_ranks(np.asarray(rank)), ordered=True)
        calibration = BoostedMixture(self.mixture, make_smoothers([stacked]))
        calibration.fit_odds(np.arange(n), *self.training)
        return calibration.predict_log_odds(n + np.arange(new))

    def _score(self, classifier: Any, covariates: Any) -> Floats:
        order = self.rng.permutation(len(covariates))
        method = next(name for name in _SCORES if hasattr(classifier, name))
        with self._blamed(method):
            answer = getattr(classifier, method)(take_rows(covariates, order))
            if method != "predict_proba":
                score = _numbers(answer, (len(order),)).clip(-1e100, 1e100)
            else:
                score = _numbers(answer, (len(order), 2))[:, 1]
                if np.any(np.abs(score - 0.5) > 0.5 + 1e-6):
                    raise ValueError("it returned probabilities outside [0, 1]")
        return score[np.argsort(order)]


def _numbers(answer: Any, shape: tuple[int, ...]) -> Floats:
    values = np.asarray(answer, dtype=float)
    if values.shape != shape:
        raise ValueError(f"it returned shape {values.shape}, where {shape} is needed")
    if np.isnan(values).any():
        raise ValueError("it returned NaN")
    return values
