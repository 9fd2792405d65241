"""Every chapter reruns through papermill with other parameters, and its results follow them."""

import ast
import re
from dataclasses import dataclass

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_output

from rholib.notebook._execute import execute_notebook
from rholib.notebook._scraps import read_scraps
from rholib.tool.cli.run_chapter import Chapter
from tests.skipping import loads_data, needs_data
from tools.chapters import CHAPTERS, NOTEBOOKS, chapter_names, template_of
from tools.course.exercises import tags
from tools.reruns import AT_DEFAULTS

pytestmark = pytest.mark.usefixtures("warm_kernel")


@dataclass
class Variant:
    """Cheap parameters, and what must then be true of the chapter's own variables.

    The expectations state their numbers outright, so they fail if a parameter is ignored.
    `scipy_bh(p, level)` is SciPy's count of BH discoveries.
    """

    parameters: dict
    expectations: list[str]
    #: Whether the text may name the default level, because it also quotes stored results.
    quotes_stored_results: bool = False


SMALL = {"alpha": 0.2, "m": 600, "seed": 1}
VARIANTS = {
    "foundations": Variant(
        {"alpha": 0.2, "first_class": 1, "second_class": 3, "gene": "G0002", "seed": 1}
        | {"nonnull_prob": 0.3, "effect": 3.0, "runs": 40},
        [
            "(n1, n2) == (11, 18) and one.name == 'G0002' and ps.shape == (40, 2308)",
            "abs(signals.mean() - 0.3) < 0.01 and rates.power['Holm'] > 0.9",
            "abs(by_chance.mean() - 0.2 * m) < 4 * by_chance.std() / 40**0.5",
        ],
    ),
    "motivation": Variant(
        SMALL | {"nonnull_prob": 0.3, "signal_mean": 3.0, "runs": 100},
        [
            "abs(rates['BH']['fdr'] - 0.7 * 0.2) < 4 * rates['BH']['fdr_se']",
            "abs(rates['adjusted BH']['fdr'] - 0.2) < 4 * rates['adjusted BH']['fdr_se']",
            "signals.shape == (100, 600)",
        ],
    ),
    "oracle": Variant(
        SMALL | {"nonnull_prob": 0.2, "signal_mean": 3.0, "share_up": 0.1, "runs": 30},
        [
            "abs(by_rho.loc[0.1, 'fdr'] - 0.2) < 4 * by_rho.loc[0.1, 'fdr_se']",
            "by_rho.loc[0.0, 'power'] > 2 * by_rho.loc[1.0, 'power']",  # most signals now go down
            "signals.shape == (30, 600)",
        ],
    ),
    "data-driven": Variant(
        SMALL | {"nonnull_prob": 0.3, "signal_mean": 3.0, "runs": 10},
        [
            "0.15 < rates.loc['oracle ρ-BH', 'fdr'] < 0.25",
            "0.1 < rates.loc['data-driven ρ-BH', 'fdr'] < 0.3",
            "signals.shape == (10, 600)",
        ],
    ),
    "dependence": Variant(
        SMALL | {"nonnull_prob": 0.2, "signal_mean": 3.5, "correlation": 0.0, "runs": 30},
        [
            "abs(rates.loc[('BH', 0), 'fdr'] - 0.8 * 0.2) < 4 * rates.loc[('BH', 0), 'fdr_se']",
            "apart.loc[1, 'correlated noise'] > 0.8",  # the sign of correlation has gone
            "signals.shape == (30, 600)",
        ],
    ),
    "side-information": Variant(
        SMALL | {"peak_prob": 0.5, "signal_mean": 3.0, "runs": 3},
        [
            "0.12 < weighted.loc['odds on ρ', 'fdr'] < 0.28",
            "weighted.loc['odds on ρ', 'power'] > 0.85",
            "len(oracle.adjusted) == 600",
        ],
    ),
    "earlier-study": Variant(
        {"alpha": 0.2, "group_size": 8, "effect": 2.5, "trust": 0.0, "runs": 4, "seed": 1},
        [
            "four_groups().shape == (4, 8, 2308) and (len(few), len(many)) == (4, 2)",
            "plain.sum() == scipy_bh(two_sided(new), 0.2) and result.alpha == 0.2",
            "np.ptp(three['q']) < 1e-9",  # with no trust, the earlier z makes no difference
            "dense['BH'] > 0.85 and list(sharing.index) == [0, 2, 4, 6, 8]",
        ],
    ),
    "unknown-null": Variant(
        SMALL
        | {"shuffles": 99, "nonnull_prob": 0.05, "null_spread": 2.0, "odd_digit": 0, "runs": 10},
        [
            "null_t.shape == (99, 2308) and zs.shape == (10, 600)",
            "set(digits.target[odd]) == {0}",
            "abs(np.mean([empirical_null(z)[1] for z in zs]) - 2) < 0.15",
            "abs(conformal.fdr.iloc[0] - 0.8 * 0.2) < 4 * conformal.fdr_se.iloc[0]",
        ],
    ),
    "hidden-factors": Variant(
        {"alpha": 0.2, "group_size": 8, "n_factors": 2, "effect": 3.0, "nonnull_prob": 0.2}
        | {"pathway_share": 0.1, "rotations": 2, "runs": 10, "seed": 1},
        [
            "null_z.shape == (10, 2308) and df == 14 and fits[0][1].shape == (2308, 2)",
            "abs(easy['signal'].mean() - 0.2) < 0.02 and np.count_nonzero(pathway) == 231",
            "power.plain['scattered'] > 0.95 and 0.08 < fdr.adjusted['scattered'] < 0.3",
        ],
    ),
    "many-outcomes": Variant(
        {"alpha": 0.2, "nonnull_prob": 0.3, "strength": 5.0, "runs": 8, "seed": 1},
        [
            "len(real) == 8 and abs(signal.mean() - 0.3) < 0.04 and needed == 11540",
            "np.isclose(length(rise, sigma), 5) and rates.power['right pattern'] > 0.99",
            "one_study['χ²'].sum() == scipy_bh(result.p, 0.2) and counted.alpha == 0.2",
            "abs(rates.fdr['right pattern'] - 0.7 * 0.2) < 4 * rates.fdr_se['right pattern']",
        ],
    ),
    "knockoffs": Variant(
        {"alpha": 0.2, "n": 300, "m": 60, "n_signals": 20, "effect": 0.6, "correlation": 0.0}
        | {"runs": 30, "seed": 1},
        [
            "data[0][0].shape == (300, 60) and np.sum(signals) == 30 * 20",
            "0.1 < ours.fdr < 0.2 + 3 * ours.fdr_se and ours.power > 0.99",
            "rates.fdr['BH, marginal'] < 0.2",  # independent variables ask the same question
        ],
    ),
    "online": Variant(
        SMALL | {"nonnull_prob": 0.4, "signal_mean": 3.5, "share_up": 0.1, "runs": 30},
        [
            "zs.shape == (30, 600) and abs(zs.mean() + 0.4 * 3.5 * 0.8) < 0.1",
            "0.15 < rates.fdr['SAFFRON'] < 0.2 + 3 * rates.fdr_se['SAFFRON']",
        ],
    ),
    "simulations": Variant(
        SMALL | {"design": "univariate_2", "replicates": 5, "methods": "BH, rhoBH.OR"},
        [
            "set(live.design) == {'univariate_2'} and set(live.method) == {'BH', 'rhoBH.OR'}",
            "(live[['m', 'replicates', 'alpha']] == [600, 5, 0.2]).all(axis=None)",
            "live.fdr.between(0.1, 0.3).all()",
        ],
        quotes_stored_results=True,
    ),
    "mwas": Variant(
        {"alpha": 0.1, "seed": 1, "seeds": 3, "runs": 5},
        [
            "count['BH'] == scipy_bh(otus['pvalue'], 0.1) > 30",
            "len(lists[PAPER]) == 3",
        ],
        quotes_stored_results=True,
    ),
    "adhd": Variant(
        {"alpha": 0.01, "seed": 1, "slices": [10, 20], "noise_correlation": 0.5, "runs": 1},
        [
            "count['BH'] == scipy_bh(2 * norm.sf(brain_map['z'].abs()), 0.01) < 5753",
            "len(brains) == 1",
        ],
        quotes_stored_results=True,
    ),
    "discover": Variant(
        {"alpha": 0.2, "m": 1000, "signal_mean": 3.0, "runs": 4, "seed": 1},
        [
            "marks.discoveries['BH'] == scipy_bh(sample.p, 0.2) > 0",
            "result.alpha == 0.2 and len(result.adjusted) == 1000",
            "marks.power['discover'] > 0.85 and len(erred) == 4",
        ],
    ),
    "your-own-data": Variant(
        {"alpha": 0.1, "runs": 2, "seed": 1},
        [
            "standard.result.rejected.sum() == scipy_bh(genes['pvalue'], 0.1) > 3472",
            "(result.alpha, result.seed) == (0.1, 1) and len(experiments) == 2",
        ],
    ),
    "after-the-list": Variant(
        {"alpha": 0.2, "confidence": 0.5, "group_size": 8, "nonnull_prob": 0.3, "effect": 3.0}
        | {"shuffles": 20, "runs": 10, "seed": 1},
        [
            "listed.sum() == scipy_bh(p, 0.2) and len(experiments) == 10",
            "len(treated) == 16 and len(experiments[0][1]) == 20",
            "500 < bounds['Simes'].iloc[0] < 900",  # nearly all the 600 signals are found
        ],
    ),
    "your-own-samples": Variant(
        {"alpha": 0.2, "group_size": 8, "effect": 3.0, "splits": 4, "permutations": 50, "seed": 1},
        [
            "verdicts.power['BH'] > 0.9 and 'held' not in set(verdicts.verdict)",
            "len(runs) == 4 * 2 and design.group_size == 8",
            "analysis.result.alpha == 0.2 and len(analysis.comparison.null_p) == 50",
        ],
    ),
    "reproduction": Variant(
        {"standard_errors": 0.5, "margin": 0.0, "alpha": 0.1, "splits": 2, "seed": 1},
        [
            "not checks.ok.all()",  # most honest differences exceed half a standard error
            "len(by_split) == 2 and by_split['BH'][0] == scipy_bh(mwas.pvalue, 0.1)",
        ],
        quotes_stored_results=True,
    ),
    "errata": Variant(
        {"alpha": 0.2, "runs": 20, "seed": 1},
        ["abs(union['both']['fdr'] - (1 - 0.8**2)) < 4 * union['both']['fdr_se']"],
    ),
}

WITH_TEMPLATES = [*chapter_names(), *filter(None, map(template_of, chapter_names()))]
SCIPY_BH = """
def scipy_bh(p, level):
    from scipy.stats import false_discovery_control
    return (false_discovery_control(p) <= level).sum()
"""
# A default that was typed into a sentence instead of being computed.
TYPED = {"alpha": r"(α|alpha) ?= ?{:g}(?!\d)", "m": r"\b{:,} (tests|genes)"}


def sentences(cell):
    shown = (output.get("data", {}).get("text/markdown", "") for output in cell.get("outputs", []))
    return "\n".join(filter(None, shown))


def stale_sentences(before, after, defaults, changed):
    """Computed sentences that ought to have followed the parameters named in `changed`."""
    for old, new in zip(before, after, strict=True):
        text = sentences(new)
        quoted = any(re.search(rf"\{{{name}[:}}]", new.source) for name in changed)
        typed = [TYPED[name].format(defaults[name]) for name in changed if name in TYPED]
        unmoved = quoted and text and text == sentences(old)
        if unmoved or any(re.search(pattern, text) for pattern in [*typed, r"\bnan\b"]):
            yield text


def with_marks(name):
    return pytest.param(name, marks=[needs_data] if loads_data(CHAPTERS / f"{name}.md") else [])


def test_every_chapter_has_a_variant():
    assert sorted(VARIANTS) == chapter_names()


@pytest.mark.parametrize("name", WITH_TEMPLATES)
def test_every_parameter_is_used(name):
    path = NOTEBOOKS / f"{name}.ipynb"
    code = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    used = {
        node.id
        for statement in ast.parse("\n".join(code[1:])).body
        if not ast.unparse(statement).startswith(("at_defaults =", "if at_defaults:"))
        for node in ast.walk(statement)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)
    }
    assert not set(Chapter(path).parameters) - used


@pytest.mark.parametrize("name", WITH_TEMPLATES)
def test_every_number_has_limits(name):
    for label, parameter in Chapter(NOTEBOOKS / f"{name}.ipynb").parameters.items():
        assert parameter.bounds or type(parameter.default) not in (int, float), label


BARREN = {"alpha": 0.001, "nonnull_prob": 0.005, "runs": 2, "seed": 5}
FAINT = BARREN | {"m": 100, "signal_mean": 0.5}
NOTHING_TO_FIND = {
    "foundations": BARREN | {"effect": 0.1},
    "motivation": FAINT,
    "oracle": FAINT,
    "dependence": FAINT | {"m": 200, "correlation": 0.0},
    "templates/simulations": {"design": "global_null", "m": 20, "replicates": 1},
}


@pytest.mark.parametrize("name", NOTHING_TO_FIND)
def test_a_rerun_with_nothing_to_find_claims_nothing(name, tmp_path):
    stored = nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4)
    cells = execute_notebook(stored, cwd=tmp_path, parameters=NOTHING_TO_FIND[name]).cells
    assert all(cell.metadata.papermill.status == "completed" for cell in cells)
    assert all(AT_DEFAULTS in cell.source for cell in cells if "finding" in tags(cell))
    assert not re.search(r"\bnan\b", "\n".join(map(sentences, cells)))


@pytest.mark.parametrize("name", [with_marks(name) for name in chapter_names()])
def test_the_chapter_follows_its_parameters(name, tmp_path):
    assert name in VARIANTS, f"add {name} to VARIANTS"
    variant = VARIANTS[name]
    path = Chapter(NOTEBOOKS / f"{name}.ipynb").notebook_for(variant.parameters).path
    defaults = {name: known.default for name, known in Chapter(path).parameters.items()}
    for parameter, value in variant.parameters.items():  # papermill accepts a misspelt name
        assert defaults[parameter] != value, f"{parameter} is at its default"

    stored, notebook = nbformat.read(path, 4), nbformat.read(path, 4)
    before = stored.cells
    claims = ["not at_defaults", *variant.expectations]
    probe = SCIPY_BH + "\n".join(f"assert {claim}, {claim!r}" for claim in claims)
    notebook.cells.append(new_code_cell(probe, metadata={"tags": ["probe"]}))
    executed = execute_notebook(notebook, cwd=tmp_path, parameters=variant.parameters)

    assert all(cell.metadata.papermill.status == "completed" for cell in executed.cells)
    after = [cell for cell in executed.cells if not tags(cell) & {"injected-parameters", "probe"}]
    outputs = [output for cell in after for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert list(map(sentences, after)) != list(map(sentences, before))
    assert read_scraps(executed) != read_scraps(stored), "record() its headline numbers"
    changed = set(variant.parameters) - ({"alpha"} if variant.quotes_stored_results else set())
    assert list(stale_sentences(before, after, defaults, changed)) == []


@pytest.mark.parametrize(
    ("source", "old", "new", "is_stale"),
    [
        ('say(f"At α = {alpha}: {n}")', "At α = 0.05: 3", "At α = 0.2: 9", False),
        ('say(f"At α = 0.05: {n}")', "At α = 0.05: 3", "At α = 0.05: 9", True),
        ('say(f"{n} of 2,000 tests")', "3 of 2,000 tests", "9 of 2,000 tests", True),
        ('m = 50; say(f"{m:,} runs")', "50 runs", "50 runs", True),
        ('say(f"FDR {fdr}")', "FDR 0.04", "FDR nan", True),
    ],
)
def test_a_stale_sentence_is_noticed(source, old, new, is_stale):
    def cells(text):
        output = new_output("display_data", data={"text/markdown": text})
        return [new_code_cell(source, outputs=[output])]

    defaults = {"alpha": 0.05, "m": 2000}
    assert any(stale_sentences(cells(old), cells(new), defaults, set(defaults))) == is_stale
