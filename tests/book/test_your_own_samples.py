"""On a user's files, the chapter compares and splits the right samples, and speaks only of them."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rholib
from rholib.tool.cli import main
from tools.chapters import generate

pytestmark = pytest.mark.usefixtures("warm_kernel")

CELLS = [cell for cell in generate("your-own-samples").cells if cell.cell_type == "code"]
NAMES = [f"s{j:02}" for j in range(16)]
SHEET = pd.DataFrame(
    {"sample": NAMES, "batch": list("xy") * 8, "condition": list("a" * 8 + "b" * 8)}
)
MEANS = np.outer(np.linspace(30, 300, 300), np.ones(16))
MEANS[:40, 8:] *= 3
COUNTS = pd.DataFrame(np.random.default_rng(0).poisson(MEANS), columns=NAMES).rename("g{}".format)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(matrix=COUNTS, sheet=SHEET, **parameters):
    """The chapter's variables and sentences. It runs without a kernel, which is quicker."""
    matrix.to_csv("matrix.csv")
    sheet.to_csv("sheet.csv", index=False)
    space, said = {}, []
    exec(CELLS[0].source, space)
    space |= {"matrix_path": "matrix.csv", "groups_path": "sheet.csv", "splits": 2}
    space |= {"scale": "counts"} | parameters
    exec(CELLS[1].source, space)
    exec(CELLS[2].source.replace("use_style()", ""), space)
    space |= {"say": said.append, "show": lambda figure, alt: space["plt"].close(figure)}
    for cell in CELLS[3:]:
        if "example" not in cell.metadata.get("tags", []):
            exec(cell.source, space)
    return space, "\n".join(said)


def four_against_four(**options):
    return run(**{"sheet": SHEET[4:12]} | options)


def test_the_page_is_about_the_users_files():
    COUNTS.to_csv("counts.tsv", sep="\t")
    SHEET.replace({"a": "`<b>`"}).to_csv("sheet.csv", index=False)
    given = {"matrix_path": "counts.tsv", "groups_path": "sheet.csv", "splits": 3, "out": "all.csv"}
    given["scale"] = "counts"
    flags = [word for name, value in given.items() for word in ("-p", name, str(value))]
    assert not main(["run", "your-own-samples", *flags, "--out", "mine.html"])
    with open("mine.html", encoding="utf-8") as stream:
        page = stream.read()
    assert "4 against 4 from the condition <code>`&lt;b&gt;`</code>" in page
    assert not re.search("khan|tumour|In this chapter|: held", page, re.IGNORECASE)

    written = pd.read_csv("all.csv", index_col="feature")
    found = rholib.compare(COUNTS, SHEET.set_index("sample").condition, counts=True)
    np.testing.assert_allclose(written.p, found.table.p)
    listed = written.rho_rejected
    assert listed[:40].all() and (written.lower.notna() == listed).all()
    whole = rholib.false_discovery_bound(found.table.p, listed.to_numpy(), null_p=found.null_p)
    assert written.false_at_most[written["rank"].idxmax()] == whole


def test_four_against_four_get_their_comparison_and_no_verdict():
    space, said = four_against_four(group_size=4)
    assert space["result"].rejected[:40].all()
    assert "**Cannot tell**" in said and "at least 12 samples of one condition" in said
    assert "**The sheet's other columns are not used:** `batch`" in said


def test_the_order_of_the_sheet_changes_nothing():
    (one, said), (other, again) = (
        run(sheet=s, strata_column="batch") for s in (SHEET, SHEET[::-1])
    )
    assert said == again
    pd.testing.assert_frame_equal(one["table"], other["table"])


def test_pairs_are_checked_on_their_differences():
    space, said = run(sheet=SHEET.assign(batch=list(range(8)) * 2), strata_column="batch")
    values = space["comparison"].values.to_numpy()
    np.testing.assert_allclose(space["samples"], values[:, 8:] - values[:, :8])
    assert "differences of `b` from `a`" in said and "256 permutations" in said


@pytest.mark.parametrize(
    "files",
    [
        {"matrix": COUNTS.T},
        {"matrix": COUNTS.reset_index(names="gene")},
        {"matrix": COUNTS.assign(symbol="x", length=900)},
        {"matrix": COUNTS + 1e-9},
        {"sheet": SHEET[4:12].iloc[:, ::-1]},
        {"sheet": SHEET[4:12].replace({"a": 1, "b": 2})},
        {
            "matrix": COUNTS.set_axis(range(16), axis=1),
            "sheet": SHEET.assign(sample=range(16))[4:12],
            "read_options": {"header_row": 1},
        },
    ],
)
def test_other_layouts_give_the_same_tests(files):
    table = four_against_four(**files)[0]["table"]
    right = rholib.compare(COUNTS, SHEET[4:12].set_index("sample").condition, counts=True).table
    np.testing.assert_allclose(table.z, right.z, atol=1e-5)
    assert table.feature.tolist() == COUNTS.index.tolist()


def test_three_conditions_need_naming_or_are_numbers():
    sheet = SHEET[:9].assign(condition=[0, 1, 5] * 3)
    assert "No comparison was made" in run(sheet=sheet)[1]
    assert (
        "'1' less '5'" in run(sheet=sheet, reference="5", treatment="1")[0]["comparison"].notes[0]
    )
    assert "slope" in run(sheet=sheet, numeric=True)[0]["comparison"].notes[0]


def test_intensities_are_logged_and_their_zeros_are_missing():
    matrix = COUNTS * 1000.0
    matrix.iloc[0, 0] = 0
    space, said = run(matrix, scale="", take_logs=True)
    right = rholib.compare(np.log2(matrix[1:]), SHEET.condition.tolist(), permutations=0).table
    np.testing.assert_allclose(space["table"].z, np.r_[np.nan, right.z])
    assert "1 zero counted as missing" in said and "299 features without gaps" in said


def test_a_study_in_which_every_feature_changes_is_not_taken_for_a_filtered_table():
    space, _ = four_against_four(matrix=COUNTS[:40], scale="log", out="all.csv")
    assert space["result"].rejected.all() and pd.read_csv("all.csv").lower.gt(0).all()


def test_without_a_sheet_all_samples_are_checked():
    said = run(groups_path="", group_size=4, statistic="rank")[1]
    assert "nothing to compare" in said and "with 4 against 4" in said


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"sheet": SHEET.rename(columns={"condition": "diet"})}, "Set condition_column"),
        ({"strata_column": "lane"}, "Set strata_column"),
        ({"sheet": SHEET.assign(batch=SHEET.condition), "strata_column": "batch"}, "confounded"),
        ({"scale": ""}, "-p scale counts`? for raw.*-p take_logs True.*-p scale log"),
        ({"scale": "", "groups_path": ""}, "-p scale counts`? for raw"),
        ({"sheet": SHEET.assign(batch=list("xxxxxxyyxxyyyyyy"))}, "-p strata_column batch"),
        ({"take_logs": True}, "not both"),
        ({"sheet": SHEET[7:]}, "rest on 's07'.*-p statistic moderated"),
        ({"permutations": 10**6}, "permutations must be"),
        ({"splits": 10**6}, "splits must be"),
        ({"matrix": COUNTS.drop(columns="s03")}, "lacks the samples.*s03"),
        ({"matrix": COUNTS.rename(columns={"s03": "s02"})}, "repeated.*s02"),
        ({"sheet": SHEET.replace("s03", "s02")}, "repeated.*s02"),
        ({"matrix": COUNTS.assign(s01="low")}, "'s01' has 'low'"),
        ({"sheet": SHEET.assign(condition=list("aaaAbbbb") * 2)}, "capitals"),
        ({"condition": "c"}, "no condition 'c'"),
        ({"groups_path": "absent.csv"}, "groups_path must be an existing file"),
        ({"matrix_path": "", "groups_path": "", "read_options": {"sep": ";"}}, "read_options need"),
        ({"read_options": {"seperator": ";"}}, "read_options cannot hold 'seperator'.* sep,"),
        ({"splits": 0}, "splits must be"),
        ({"out": "matrix.csv"}, "out must be a new file"),
    ],
)
def test_bad_input_names_its_cause(given, message):
    with pytest.raises(ValueError, match=message):
        run(**given)


@pytest.fixture
def judging():
    (cell,) = (cell for cell in CELLS if "verdict" in cell.metadata.get("tags", []))
    exec(cell.source, space := {"np": np, "stats": stats})
    return space


@pytest.mark.parametrize("errors", [0, 3, 40])
def test_for_zeros_and_ones_the_interval_is_the_exact_binomial_one(judging, errors):
    ours = judging["fdr_interval"](1.0 * (np.arange(40) < errors), np.inf)
    np.testing.assert_allclose(ours, stats.binomtest(errors, 40).proportion_ci(), atol=1e-9)


@pytest.mark.parametrize(
    ("fdp", "power", "distinct", "right"),
    [
        ([0] * 120, 0.5, 462, "held"),
        ([0] * 120, 0.0, 462, "cannot tell"),
        ([0] * 3, 0.5, 462, "cannot tell"),
        ([0] * 9999, 0.5, 35, "cannot tell"),
        ([0.2, 0.3] * 60, 0.5, 462, "failed"),
    ],
)
def test_verdicts(judging, fdp, power, distinct, right):
    assert judging["verdict"](np.array(fdp), power, distinct, 0.05) == right
