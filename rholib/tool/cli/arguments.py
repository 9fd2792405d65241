"""The parser, and the flags of each command."""

import argparse
import re
from importlib.metadata import version
from typing import Any, NoReturn

from rholib._text.choices import ALTERNATIVES, DEPENDENCE, KINDS, STATISTIC_OPTIONS, STATISTICS
from rholib._text.method_names import NAMES, names_of
from rholib.tool.flags import flag

_EXAMPLES = """examples:
  rholib discover results.csv --covariate baseMean --out hits.csv --report report.html
  rholib discover results.csv --z stat --method rho-bh --earlier pilot_z
  rholib discover zmap.nii.gz --z --mask mask.nii.gz --out hits.nii.gz
  rholib compare counts.csv samples.csv --counts --adjust age --report report.html
  rholib run mwas -p alpha 0.1 --out mwas.ipynb"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(epilog=_EXAMPLES, formatter_class=formatter, allow_abbrev=False, **options)
        # Or values such as -1,1 and -log10(p) would be taken for flags.
        self._negative_number_matcher = re.compile(r"-[^-].|-\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"rholib: {message}\nSee {self.prog} --help.\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="rholib", description="False discovery rate control with ρ-values.")
    parser.add_argument("--version", action="version", version=f"rholib {version('rholib')}")
    commands = parser.add_subparsers(dest="command", required=True)
    about = "find the discoveries in a table or a NIfTI map"
    _add_discover(commands.add_parser("discover", help=about, description=about))
    about = "find the features that differ between samples, from a matrix and a sample sheet"
    _add_compare(commands.add_parser("compare", help=about, description=about))
    about = "rerun a chapter of the book with your own parameters"
    _add_run(commands.add_parser("run", help=about, description=about))
    return parser


def _add_discover(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="file", help="text, xlsx, Parquet or NIfTI; - for standard input"
    )
    tests = parser.add_argument_group(
        "the tests",
        "By default, a table's usual p-value column, or what a map's header says.",
    )
    one = tests.add_mutually_exclusive_group()
    for kind in STATISTIC_OPTIONS:
        one.add_argument(flag(kind), nargs="?", const="", metavar="COLUMN", help=KINDS[kind])
    add = tests.add_argument
    add("--df", help="degrees of freedom for --t: a number or a column")
    add("--covariate", action="append", default=[], metavar="COLUMN", help="may be repeated")
    add("--clusters", metavar="COLUMN", help="labels of tests that may share their noise")
    add("--mask", metavar="IMAGE", help="test only the voxels where this is non-zero")

    add = parser.add_argument_group("the family of tests").add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--n-tests", type=_whole_number, metavar="N", help="how many were run, if some are absent")
    add("--within", **repeated, metavar="COLUMN", help="control the FDR in each group by itself")
    add("--where", **repeated, type=_condition, metavar="COLUMN=VALUE", help="test only these rows")
    add("--as-is", action="store_true", help="drop no row, infer nothing, stop at no doubt")

    add = _add_method(parser)
    add("--alternative", choices=ALTERNATIVES, default="two-sided", help="default: two-sided")
    add("--empirical-null", action="store_true", help="estimate the null's centre and spread")
    add("--dependence", choices=DEPENDENCE, default="auto", help="default: auto")

    add = parser.add_argument_group(
        "an earlier study as the guess",
        "With --earlier, --method rho-bh takes its guess from another study of the same\n"
        "tests, and its guarantee is exact. Without, it is the paper's data-driven\n"
        "procedure, which learns its guess from the tests themselves.",
    ).add_argument
    add("--earlier", metavar="COLUMN", help="that study's signed z or t statistics")
    add("--earlier-df", metavar="N", help="their degrees of freedom, if they are t")
    add("--flip-earlier", action="store_true", help="reverse their signs")
    add("--sign", metavar="COLUMN", help="this study's effects, to give p-values their signs")
    add("--size-ratio", type=_number, metavar="R", help="new samples over earlier (default: 1)")
    add("--trust", type=_number, metavar="P", help="chance that an effect repeats (default: 0.5)")
    _add_files(parser, "--sheet")


def _add_compare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("matrix", help="features by samples, or the other way round")
    parser.add_argument("sheet", nargs="?", help="a table of each sample's name and condition")
    add = parser.add_argument_group("the comparison").add_argument
    add("--condition", metavar="COLUMN", help="the sheet's column to compare by")
    add("--reference", metavar="A", help="default: the first of two conditions, in sorted order")
    add("--treatment", metavar="B", help="an effect is B less A")
    add("--numeric", action="store_true", help="the condition is an amount: fit a slope")
    add("--strata", metavar="COLUMN", help="batches or pairs, within which samples are compared")
    add(
        "--adjust",
        action="append",
        default=[],
        metavar="COLUMN",
        help="such as age; may be repeated",
    )

    holds = parser.add_argument_group("what the matrix holds", "Needed unless plainly logarithms.")
    add = holds.add_mutually_exclusive_group().add_argument
    add("--counts", action="store_const", const=True, help="raw or estimated counts")
    add("--take-logs", action="store_true", help="positive intensities, in which 0 means missing")
    add("--as-is", action="store_true", help="values to test as they are")

    add = _add_method(parser)
    add("--statistic", choices=STATISTICS, default="corrected", help="default: corrected")
    number: dict[str, Any] = {"type": _whole_number, "metavar": "N"}
    add("--permutations", **number, default=1000, help="for the bounds (default: 1000)")
    add("--confidence", type=_level, default=0.9, help="of the bounds (default: 0.9)")
    add("--check", action="store_true", help="measure the FDR on your own noise; takes minutes")
    add("--splits", **number, default=100, help="for the check (default: 100)")
    _add_files(parser, "--worksheet")


def _add_method(parser: argparse.ArgumentParser) -> Any:
    methods = [names.flag for names in NAMES if names.flag]
    add = parser.add_argument_group("the method").add_argument
    add("--alpha", type=_level, default=0.05, help="the false discovery rate (default: 0.05)")
    about = "default: discover. rho-bh is Python's data_driven_rho_bh"
    add("--method", type=_method, choices=methods, default="discover", help=about)
    add("--seed", type=_whole_number, default=0, help="default: 0")
    return add


def _add_files(parser: argparse.ArgumentParser, worksheet: str) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--out", metavar="FILE", help="every row with its result; - for standard output")
    add("--report", metavar="FILE", help="a self-contained HTML page")
    add("--quiet", action="store_true", help="no progress display")

    add = parser.add_argument_group("for a file that is ambiguous").add_argument
    add(worksheet, metavar="NAME", help="a workbook's sheet, by name or by number from 1")
    add("--sep", help="the separator: one character, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--header-row", type=_whole_number, metavar="N", help="counted from 1; 0 for no header")
    add("--encoding", help="such as shift-jis")


def _add_run(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("chapter", nargs="?")
    add("--list", action="store_true", help="show the chapters, their parameters and defaults")
    add(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter; repeat it for others",
    )
    add(
        "--sweep",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE,VALUE,..."),
        help="run once for each value; repeat it for every combination of several parameters",
    )
    add(
        "--out",
        metavar="PATH",
        help="a notebook (default: CHAPTER.ipynb), a self-contained page that ends in .html, "
        "or the folder of a sweep (default: CHAPTER-sweep)",
    )


def _method(text: str) -> str:
    return names_of(text).flag or text


def _condition(text: str) -> str:
    from rholib.tool.inputs.rows import conditions  # late, so that --help is quick

    try:
        conditions(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return text


def _level(text: str) -> float:
    try:
        if 0 < (alpha := float(text.replace(",", "."))) < 1:
            return alpha
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number between 0 and 1, such as 0.05")


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def _whole_number(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, 0 or more")
    return int(text)
