"""Invented files of kinds that once gave a wrong answer in silence."""

import gzip
import io
import os
import pickle
import re
import signal
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from scipy import stats

import rholib
from rholib.tool.cli import main
from rholib.tool.files import source
from tests.cli.expected import CASES, COUNTS, REFUSALS, words_of
from tests.cli.helpers import discover

pytestmark = pytest.mark.usefixtures("one_draw_of_the_folds", "report_without_figures")


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def case(capsys, line):
    return discover(capsys, "--method", "bh", *words_of(line))


@pytest.mark.parametrize(("line", "found", "tests", "said"), COUNTS)
def test_the_count(capsys, line, found, tests, said):
    run = case(capsys, line)
    assert run.table.rho_rejected.sum() == found
    assert f"among {tests:,} tests" in run.said and said in run.said
    assert (run.table.rho_adjusted.isna() == (run.table.rho_reason != "")).all()


@pytest.mark.parametrize(("line", "message"), REFUSALS)
def test_the_refusal(capsys, line, message):
    run = case(capsys, line)
    assert run.status and message in run.said


def test_rows_left_out_keep_their_place(capsys):
    assert case(capsys, "plink.assoc.linear").table.rho_reason.tolist() == ["", "TEST is AGE"] * 100
    reasons = case(capsys, "one_column_blanks.csv").table.rho_reason
    assert reasons.tolist() == ["", "missing pvalue", "", "missing pvalue", ""]


def test_text_among_a_sheets_numbers_follows_the_decimal_mark():
    for decimal in (",", None):  # 0,25 settles it too
        table = rholib.read_table(CASES / "mixed_decimal.xlsx", decimal=decimal)
        assert table["z"].tolist() == [0.5, 1.234, -0.7, 0.25]


@pytest.mark.parametrize("out", ["o.xlsx", "o.parquet"])
def test_identifiers_keep_their_text(capsys, out):
    case(capsys, f"identifiers.csv --out {out}")
    typed = pd.read_csv(CASES / "identifiers.csv", dtype=str, keep_default_na=False)
    if out.endswith("xlsx"):
        rows = list(openpyxl.load_workbook(out).active.values)[1:]
    else:
        rows = pd.read_parquet(out).to_numpy()
    assert [list(row[:4]) for row in rows] == typed.iloc[:, :4].to_numpy().tolist()
    assert [row[4] for row in rows] == [0.01, 0.2, 0.5]


@pytest.mark.parametrize("form", ["{:.3f}", "{:.3g}"])  # the second drops zeros, as spreadsheets do
def test_rounded_noise_gives_nothing(capsys, form):
    p = np.random.default_rng(0).random(20_000).round(3)
    Path("in.csv").write_text("p\n" + "\n".join(map(form.format, p)))
    run = case(capsys, "in.csv")
    assert (p == 0).sum() > 5 and "only < 0.0005" in run.said
    assert not run.table.rho_rejected.any()


@pytest.mark.parametrize(
    ("cells", "read"),
    [
        ("0.0 1e-300 0.5", 0),
        ("0.000 1e-300 0.5", 0),
        ("0.00e+00 0.123456789012 0.5", 0),
        ("0.0000 0.123456789012 0.5", 0.00005),
        (".000 .04 .5", 0.0005),
    ],
)
def test_a_zero_is_a_bound_or_underflow(cells, read):
    Path("in.csv").write_text("p\n" + cells.replace(" ", "\n"))
    assert rholib.read_table("in.csv")["p"][0] == pytest.approx(read, abs=0)


@pytest.mark.parametrize(
    ("last", "tests"),
    [
        ("MAX,0.01", 5),
        ("\nMax,0.9", 4),
        ("Total,2.5", 4),
        ("Mean,0.4\nSD,0.356", 4),
        ("Mean,0.3\nSD,0.1", 6),
        ("Median,0.3", 5),
    ],
)
def test_summaries_are_told_from_genes(capsys, last, tests):
    Path("in.csv").write_text(f"gene,p\na,0.1\nb,0.9\nc,0.2\nd,0.4\n{last}\n")
    assert f"among {tests} tests" in case(capsys, "in.csv").said
    assert len(rholib.read_table("in.csv")) == tests


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("gene,p-value,\n,raw,adjusted", ["gene", "p-value raw", "p-value adjusted"]),
        (",liver,brain\ngene,p,p", ["gene", "liver p", "brain p"]),
        ("Study,Liver,\ngene,p,padj", ["gene", "p", "padj"]),
    ],
)
def test_headers_in_two_rows(header, names):
    Path("in.csv").write_text(f"{header}\na,0.1,0.2\nb,0.3,0.3\n")
    assert rholib.read_table("in.csv").columns.tolist() == names


def test_a_short_header_that_fits_both_ways_is_a_question():
    Path("in.tsv").write_text("x\ty\tp\tnote\n" + "a\t1\t0.1\t0.2\t\nb\t2\t0.3\t0.4\t\n")
    with pytest.raises(ValueError, match="Add the missing name"):
        rholib.read_table("in.tsv")


def test_decisions_are_no_p_values(capsys):
    Path("in.csv").write_text("p\n" + "0\n1\n" * 5)
    assert "decisions, not tests" in case(capsys, "in.csv").said


def test_a_far_cell_pads_no_row():
    book = openpyxl.Workbook()
    for row in [("g", "p"), ("a", 0.1), ("b", 0.2)]:
        book.active.append(row)
    book.active["XFD2"] = "stray"
    book.save("in.xlsx")
    assert rholib.read_table("in.xlsx").iloc[0].tolist() == ["a", 0.1, "stray"]


def test_a_workbook_damaged_anywhere_gives_no_traceback(capsys):
    whole = zipfile.ZipFile(CASES / "two_row_header.xlsx")
    spoil = [
        lambda xml: xml[: len(xml) // 2],
        lambda xml: xml.replace(b'"inlineStr"', b'"s"').replace(b't="n"', b't="s"'),
        lambda xml: xml.replace(b'="1"', b'="x"').replace(b"<v>", b"<v>x"),
    ]
    refused = 0
    for broken in whole.namelist():
        for change in spoil:
            with zipfile.ZipFile("in.xlsx", "w") as archive:
                for name in whole.namelist():
                    content = whole.read(name)
                    archive.writestr(name, change(content) if name == broken else content)
            run = case(capsys, "in.xlsx --p 'Raw significance'")
            assert run.status == 0 or "damaged" in run.said
            refused += run.status
    assert refused >= 5


def test_foreign_formats_are_named(capsys):
    table = pd.DataFrame({"p": [0.1, 0.2]})
    table.to_stata("a.dta", version=114)
    table.to_stata("b.dta", version=118)
    table.to_feather("c.feather")
    Path("d.rds").write_bytes(gzip.compress(b"X\n\0\0\0\3\0\4\3\1" + pickle.dumps(1)))
    with zipfile.ZipFile("e.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    formats = ["Stata", "Stata", "Feather", "R object", "OpenDocument"]
    for path, name in zip(sorted(Path().iterdir()), formats, strict=True):
        said = case(capsys, str(path)).said
        assert name in said and "does not read" in said and "damaged" not in said
        assert "xlsx" in case(capsys, str(path.rename(path.stem))).said


@pytest.mark.parametrize("name", ["in.xls", "in.mat", "in.csv.gz"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_text_is_read_under_any_name(name, encoding):
    Path(name).write_text("gene\tp\na\t0.1\n", encoding)
    assert rholib.read_table(name)["p"].tolist() == [0.1]


def test_a_formula_is_read_as_its_stored_value():
    book = openpyxl.Workbook()
    for row in [("g", "p"), ("a", "=1/4"), ("b", 0.5), ("=T(0)", "=T(0)")]:
        book.active.append(row)
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as whole, zipfile.ZipFile("in.xlsx", "w") as archive:
        for name in whole.namelist():
            xml = re.sub(
                r"<f>1/4</f><v ?(/|></v)>", "<f>1/4</f><v>0.25</v>", whole.read(name).decode()
            )
            xml = xml.replace("><f>T(0)", ' t="str"><f>T(0)')  # empty text
            archive.writestr(name, xml.replace('ref="A1:B4"', 'ref="A1:A2"'))  # a wrong range
    assert rholib.read_table("in.xlsx").to_numpy().tolist() == [["a", 0.25], ["b", 0.5]]


def test_zstandard(capsys):
    text = (CASES / "cuffdiff.diff").read_bytes()
    packed = b"".join(pa.compress(part, "zstd", asbytes=True) for part in (text[:99], text[99:]))
    Path("in.zst").write_bytes(packed)
    assert case(capsys, "in.zst").table.rho_rejected.sum() == 17
    Path("in.zst").write_bytes(packed[:-20])
    assert "cut off" in case(capsys, "in.zst").said


def test_too_many_rows_are_refused(monkeypatch):
    monkeypatch.setattr(source, "MAX_ROWS", 10)
    Path("in.gz").write_bytes(gzip.compress(b"p\n" + b"0.5\n" * 11))
    with pytest.raises(ValueError, match="limit of 10 rows"):
        rholib.read_table("in.gz")


def test_a_looped_link_is_refused(capsys):
    os.symlink("loop.csv", "loop.csv")
    assert "loop" in case(capsys, "truncated.csv --out loop.csv").said.removeprefix("rholib: loop")


def test_a_hang_up_leaves_no_part_file(capsys, monkeypatch):
    def hang_up(*_, **__):
        assert os.listdir()  # the draft
        signal.raise_signal(signal.SIGHUP)

    monkeypatch.setattr("rholib.tool.analysis.write_table", hang_up)
    previous = signal.signal(signal.SIGHUP, lambda *_: pytest.fail("it would have been killed"))
    try:
        assert case(capsys, "truncated.csv --out o.csv").status == 130 and os.listdir() == []
    finally:
        signal.signal(signal.SIGHUP, previous)


def test_an_old_console_gets_readable_text(monkeypatch):
    monkeypatch.setattr("sys.stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["discover", str(CASES / "cuffdiff.diff"), "--method", "bh"]) == 0
    with pytest.raises(SystemExit):
        main(["discover", "--help"])
    console.flush()
    assert b"FDR <= alpha" in console.buffer.getvalue()


def test_within_gives_each_family_its_own_answer(capsys):
    z = np.random.default_rng(0).normal(size=(3, 300)) + [[3], [0], [0]] * (np.arange(300) < 150)
    p = 2 * stats.norm.sf(abs(z))
    names = {"gene": [f"g{i}" for i in range(300)] * 3, "contrast": np.repeat(list("abc"), 300)}
    pd.DataFrame({**names, "p": p.ravel()}).to_csv("in.csv", index=False)
    assert "--within contrast controls it in each" in case(capsys, "in.csv").said
    run = case(capsys, "in.csv --within contrast")
    np.testing.assert_allclose(
        run.table.rho_adjusted, stats.false_discovery_control(p, axis=1).flat
    )
    run = case(capsys, "in.csv --within contrast --method discover")
    expected = rholib.discover(p=p.ravel(), within=names["contrast"]).adjusted
    np.testing.assert_allclose(run.table.rho_adjusted, expected)
    assert "among 1,500 tests" in case(capsys, "in.csv --within contrast --n-tests 500").said
    assert "among 600 tests" in case(capsys, "in.csv --where contrast=a --where contrast=c").said


def test_an_analyze_pair_lies_where_its_mat_file_says(capsys):
    voxels = case(capsys, "analyze.img --z --report r.html").table.set_index(["i", "j", "k"])
    assert voxels.x_mm[2, 9, 9] == -16
    assert "subject's left and right" in Path("r.html").read_text("utf-8")
