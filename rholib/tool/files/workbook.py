"""Excel workbooks."""

import contextlib
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

from tqdm import tqdm

from rholib._text.notes import NoteKind, Severity
from rholib._text.wording import option
from rholib.tool.files.layout import SAMPLE_ROWS, Grid, Layout, find_layout, gather, no_header
from rholib.tool.files.source import LimitError, check_shape, check_size

Cells = dict[int, dict[int, Any]]  # by row and column, both from 1
_WIDEST_GAP = 10  # empty columns; more are closed up, or one stray cell would pad every row
_CELL_BYTES = 32  # in memory, even if it is empty
_SHEET = NoteKind("sheet", Severity.INFO, "Read the sheet {title!r}; {--sheet} names another.")


class Uncalculated(str):
    """A formula that no spreadsheet has evaluated."""


def read_workbook(
    content: bytes,
    wanted: Sequence[str],
    *,
    sheet: str | int | None,
    header_row: int | None,
    progress: bool,
) -> Grid:
    import openpyxl

    with _as_damage():
        archive = zipfile.ZipFile(io.BytesIO(content))
    check_size(sum(member.file_size for member in archive.infolist()), " after decompression")
    if not any(name.startswith("xl/") for name in archive.namelist()):
        raise ValueError("it is an archive but no xlsx workbook. Unpack it, or save as xlsx.")
    with _as_damage():
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        about = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    awaits_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)"', about))
    with contextlib.closing(book):
        page = _choose_sheet(book.worksheets, sheet, wanted, header_row)
        rows = _dense(_cells(page, None, awaits_calculation, progress))
    layout = _layout(rows, wanted, header_row)
    if layout is None:
        raise no_header(header_row)
    grid = gather(((line, list(map(as_text, row))) for line, row in rows.items()), layout)
    kept = [rows.get(line) or [None] * layout.width for line in grid.lines.tolist()]
    grid.stored = [list(column) for column in zip(*kept, strict=True)]
    if sheet is None and len(book.worksheets) > 1:
        grid.notes.insert(0, _SHEET(title=page.title))
    return grid


@contextlib.contextmanager
def _as_damage() -> Iterator[None]:
    """A damaged workbook can raise nearly anything, from the archive down to the XML."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            yield
    except (LimitError, MemoryError):
        raise
    except Exception:
        raise ValueError("the workbook is cut off or damaged.") from None


def _cells(
    page: Any, most_rows: int | None, awaits_calculation: bool = False, progress: bool = False
) -> Cells:
    """The cells that hold something.

    openpyxl's public reader pads rows, and gives either a formula or its value, unlike its parser.
    """
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    cells: Cells = {}
    formulas: list[tuple[int, int, str]] = []

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> dict[str, Any]:
            cell, formula = super().parse_cell(element), element.find(FORMULA_TAG)
            if formula is not None and element.get("t") != "str":
                formulas.append((cell["row"], cell["column"], formula.text or ""))
            return cell

    book, size = page.parent, 0
    dates = {"date_formats": book._date_formats, "timedelta_formats": book._timedelta_formats}
    with _as_damage(), page._get_source() as source:
        parsed = Parser(source, page._shared_strings, True, book.epoch, **dates).parse()
        for line, row in tqdm(parsed, "Reading", leave=False, unit=" rows", disable=not progress):
            held = {cell["column"]: cell["value"] for cell in row if cell["value"] is not None}
            texts = list(map(as_text, held.values()))
            size += sum(map(len, texts))  # a shared string counts each time
            check_size(size, " after decompression")
            check_shape(line, len(held))
            if any(text and not text.isspace() for text in texts):
                cells[line] = held
            if len(cells) == most_rows:
                break
    # Some libraries leave a formula's value out, and others write 0 for every one.
    values = [cells.get(line, {}).get(column) for line, column, _ in formulas]
    placeholders = awaits_calculation and not any(values)
    for (line, column, formula), value in zip(formulas, values, strict=True):
        if value is None or placeholders:
            cells.setdefault(line, {})[column] = Uncalculated(f"={formula}")
    return cells


def _dense(cells: Cells) -> dict[int, list[Any]]:
    columns: list[int] = []
    for used in sorted(set().union(*cells.values())):
        gap = range(columns[-1] + 1 if columns else 1, used)
        columns += [*(gap if len(gap) <= _WIDEST_GAP else ()), used]
    check_shape(len(cells), len(columns))
    check_size(len(cells) * len(columns) * _CELL_BYTES, " with its empty cells")
    return {line: list(map(cells[line].get, columns)) for line in sorted(cells)}


def _layout(
    rows: dict[int, list[Any]], wanted: Sequence[str], header_row: int | None
) -> Layout | None:
    sample = itertools.islice(rows.items(), SAMPLE_ROWS)
    return find_layout(
        [(line, list(map(as_text, row))) for line, row in sample], wanted, header_row
    )


def _choose_sheet(
    pages: list[Any], sheet: str | int | None, wanted: Sequence[str], header_row: int | None
) -> Any:
    titles = ", ".join(repr(page.title) for page in pages)
    if sheet is not None:
        name = str(sheet).strip().casefold()
        by_name = [page for page in pages if page.title.strip().casefold() == name]
        pages = by_name or [page for n, page in enumerate(pages, start=1) if str(n) == name]
        if not pages:
            raise ValueError(f"it has no sheet {sheet!r}. Its sheets are {titles}.")
    found, empty = [], True
    for page in pages:
        sample = _dense(_cells(page, SAMPLE_ROWS))
        empty &= not sample
        if layout := _layout(sample, wanted, header_row):
            found.append(((layout.has_numbers, layout.named), page))
    if not found:
        raise ValueError("it is empty.") if empty else no_header(header_row)
    top = max(merit for merit, _ in found)
    best = [page for merit, page in found if merit == top]
    if len(best) > 1:
        titles = ", ".join(repr(page.title) for page in best)
        raise ValueError(
            f"several sheets hold a table: {titles}. Choose one with {option('sheet')}."
        )
    return best[0]


def as_text(value: Any) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return "" if value is None else str(value)
