"""`discover` with a learner of the user's."""

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

from benchmarks.traps import Interaction
from rholib import bh, discover
from rholib import simulation as sim
from tests.discover.learners import Memoriser, Spy

pytestmark = pytest.mark.usefixtures("one_draw_of_the_folds")

SAMPLE = sim.Bivariate(kt=2.5, m=1500, gives="p").sample()


def run(learner, covariates=SAMPLE.covariates, **options):
    return discover(p=SAMPLE.p, covariates=covariates, learner=learner, **options)


def true_discoveries(result, sample=SAMPLE):
    return (result.rejected & sample.signal).sum()


@pytest.mark.parametrize("learner", [LogisticRegression(), LinearSVC()], ids=type)
def test_a_classifier_gains_on_bh_and_is_left_unfitted(learner):
    assert true_discoveries(run(learner)) > 1.2 * true_discoveries(bh(SAMPLE.p))
    assert not hasattr(learner, "coef_")


def test_boosted_trees_find_an_interaction_among_many_covariates():
    sample = Interaction(m=3000, covariates=12).sample()
    trees = HistGradientBoostingClassifier(max_iter=15, max_depth=3)
    result = discover(p=sample.p, covariates=sample.covariates, learner=trees)
    assert true_discoveries(result, sample) > 1.4 * true_discoveries(bh(sample.p), sample)


def test_a_classifier_that_only_memorises_is_ignored():
    useless = np.random.default_rng(0).normal(size=(len(SAMPLE.p), 3))
    result = run(KNeighborsClassifier(1), useless)
    assert true_discoveries(result) >= 0.95 * true_discoveries(bh(SAMPLE.p))


def test_a_pipeline_gets_the_columns_as_they_were_given():
    frame = pd.DataFrame({"kind": np.where(SAMPLE.covariates[:, 0] < -0.5, "rich", "poor"), 7: 1.0})
    frame.index = frame.index.astype(str)
    Spy.seen.clear()
    run(Spy(), frame)
    assert Spy.seen[0][0].dtypes.equals(frame.dtypes)
    encoder = make_column_transformer((OneHotEncoder(), ["kind"]))
    result = run(make_pipeline(encoder, LogisticRegression()), frame[["kind"]])
    assert true_discoveries(result) > true_discoveries(bh(SAMPLE.p))


def test_an_array_stays_an_array_of_the_same_numbers():
    Spy.seen.clear()
    run(Spy())
    shown = Spy.seen[0][0]
    assert isinstance(shown, np.ndarray)
    assert np.isin(shown, SAMPLE.covariates).all()


def test_a_random_learner_is_seeded_and_row_order_changes_nothing():
    order = np.random.default_rng(0).permutation(400)
    first, second = (
        discover(
            p=SAMPLE.p[rows],
            covariates=SAMPLE.covariates[rows].round(1),
            learner=RandomForestClassifier(3, min_samples_leaf=20),
        )
        for rows in (np.arange(400), order)
    )
    np.testing.assert_array_equal(first.adjusted[order], second.adjusted)


@pytest.mark.parametrize("wrap", [np.asarray, pd.DataFrame])
def test_a_covariate_that_was_set_aside_teaches_the_learner_nothing(wrap):
    p = np.random.default_rng(0).random(1000)
    given = wrap(np.c_[p, np.arange(1000)])
    result = discover(p=p, covariates=given, learner=LogisticRegression())
    assert "function of the statistic" in result.notes[0]
    assert np.ptp(result.fitted["nonnull_prob"]) < 0.1
    np.testing.assert_array_equal(np.asarray(given)[:, 0], p)


def test_a_learner_that_follows_the_protocol_cannot_break_the_rule():
    def method(sample):
        options = {"learner": Memoriser(), "dependence": "independent"}
        return discover(p=sample.p, covariates=sample.covariates, seed=sample.seed, **options)

    study = sim.run_study(sim.GlobalNull(m=200), method, replicates=60, alpha=0.2, progress=False)
    assert study.replicates[0] == 60
    assert study.fdr[0] <= 0.2 + 3 * np.sqrt(0.2 * 0.8 / 60)


def test_an_earlier_fit_is_forgotten():
    forest = RandomForestClassifier(3, warm_start=True, random_state=0)
    fresh = run(forest)
    primed = run(forest.fit(SAMPLE.covariates, SAMPLE.p < 0.05))
    np.testing.assert_array_equal(primed.adjusted, fresh.adjusted)
    assert "could not be reset" not in primed.guarantee
    assert "must not have seen these tests" in primed.guarantee


class Wrapped:
    """A classifier that scikit-learn cannot clone."""

    def __init__(self, inner):
        self.inner = inner

    def fit(self, covariates, labels):
        return self

    def predict_proba(self, covariates):
        return self.inner.predict_proba(covariates)


@pytest.mark.parametrize(
    "wrap",
    [FrozenEstimator, lambda tree: make_pipeline(StandardScaler(), FrozenEstimator(tree)), Wrapped],
    ids=["frozen", "in a pipeline", "by hand"],
)
def test_where_a_copy_is_still_fitted_the_guarantee_rests_on_that(wrap):
    tree = DecisionTreeClassifier(max_depth=2).fit(SAMPLE.covariates, SAMPLE.signal)
    result = run(wrap(tree))
    assert "could not be reset, never having seen these tests" in result.guarantee
    assert "learner_memory" in [note.kind for note in result.notes]
    assert tree.random_state is None


def test_a_shuffled_splitter_is_seeded():
    class Recorded(KFold):
        def split(self, *arguments, **options):
            splits = list(super().split(*arguments, **options))
            drawn.append(splits[0][1].tolist())
            return splits

    drawn = []
    search = GridSearchCV(
        DecisionTreeClassifier(), {"max_depth": [2]}, cv=Recorded(2, shuffle=True)
    )
    for _ in range(2):
        assert "could not be reset" not in run(search).guarantee
    assert drawn[:20] == drawn[20:]
    assert search.cv.random_state is None


class Broken:
    def __init__(self, answer):
        self.answer = answer

    def fit(self, covariates, labels):
        return self

    def predict_proba(self, covariates):
        return self.answer(len(covariates))


class Wordy(Spy):
    def predict_log_odds(self, covariates):
        return ["likely"] * len(covariates)


@pytest.mark.parametrize(
    ("learner", "message"),
    [
        (Broken(lambda n: 1 / 0), r"learner \(Broken\) failed in predict_proba. ZeroDivisionError"),
        (Broken(lambda n: np.full((n, 2), np.nan)), "it returned NaN"),
        (Broken(lambda n: np.full((n, 2), 7)), r"probabilities outside \[0, 1\]"),
        (Broken(lambda n: np.zeros((3, 2))), r"it returned shape \(3, 2\)"),
        (Wordy(), "failed in predict_log_odds"),
        (LogisticRegression(C=-1), "failed in fit"),
        (LogisticRegression, r"an instance, such as LogisticRegression\(\)"),
    ],
)
def test_a_bad_learner_gets_a_clear_error(learner, message):
    with pytest.raises(ValueError, match=message):
        run(learner)


def test_a_learner_needs_covariates():
    with pytest.raises(ValueError, match="learner needs covariates"):
        run(LogisticRegression(), None)
