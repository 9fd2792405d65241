"""Excel workbooks and Parquet files."""

import contextlib
import datetime
import io
import itertools
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from tqdm import tqdm

from rholib._files.layout import SAMPLE_ROWS, Grid, Layout, filled, find_layout, gather, no_header
from rholib._files.source import check_shape, check_size

# What a damaged workbook raises, from the archive down to the XML.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, SyntaxError, OSError, TypeError)


def read_workbook(
    content: bytes,
    wanted: Sequence[str],
    *,
    sheet: str | int | None,
    header_row: int | None,
    progress: bool,
) -> Grid:
    import openpyxl

    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
        check_size(sum(member.file_size for member in members), " after decompression")
        if not any(member.filename.startswith("xl/") for member in members):
            raise ValueError("it is an archive but no xlsx workbook. Unpack it, or save as xlsx.")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            with contextlib.closing(book):
                page, layout = _choose_sheet(book.worksheets, sheet, wanted, header_row)
                with tqdm(_values(page), "Reading", unit=" rows", disable=not progress) as bar:
                    rows = dict(bar)
    except _DAMAGE:
        raise ValueError("the workbook is cut off or damaged.") from None
    width = max(map(len, rows.values()))
    layout = replace(layout, width=width, names=_pad(layout.names, width))
    grid = gather(((n, _pad(list(map(_text, row)), width)) for n, row in rows.items()), layout)
    padded = [_pad(rows[line], width, None) for line in grid.lines.tolist()]
    grid.stored = [list(column) for column in zip(*padded, strict=True)]
    if sheet is None and len(book.worksheets) > 1:
        grid.notes.insert(0, f"Read the sheet {page.title!r}; --sheet names another.")
    return grid


def _values(page: Any) -> Iterator[tuple[int, list[Any]]]:
    """The rows that hold something, without their trailing empty cells."""
    page.reset_dimensions()  # some programs record a wrong size
    for line, values in enumerate(page.iter_rows(values_only=True), start=1):
        row = list(values)
        while row and row[-1] is None:
            row.pop()
        check_shape(line, len(row))
        if filled(list(map(_text, row))):
            yield line, row


def _choose_sheet(
    pages: list[Any], sheet: str | int | None, wanted: Sequence[str], header_row: int | None
) -> tuple[Any, Layout]:
    titles = ", ".join(repr(page.title) for page in pages)
    if sheet is not None:
        name = str(sheet).strip().casefold()
        by_name = [page for page in pages if page.title.strip().casefold() == name]
        pages = by_name or [page for n, page in enumerate(pages, start=1) if str(n) == name]
        if not pages:
            raise ValueError(f"it has no sheet {sheet!r}. Its sheets are {titles}.")
    found, empty = [], True
    for page in pages:
        sample = list(itertools.islice(_values(page), SAMPLE_ROWS))
        empty &= not sample
        width = max((len(row) for _, row in sample), default=0)
        rows = [(line, _pad(list(map(_text, row)), width)) for line, row in sample]
        if layout := find_layout(rows, wanted, header_row):
            found.append(((layout.has_numbers, layout.named), page, layout))
    if not found:
        raise ValueError("it is empty.") if empty else no_header(header_row)
    top = max(merit for merit, _, _ in found)
    best = [(page, layout) for merit, page, layout in found if merit == top]
    if len(best) > 1:
        titles = ", ".join(repr(page.title) for page, _ in best)
        raise ValueError(f"several sheets hold a table: {titles}. Choose one with --sheet.")
    return best[0]


def _pad(cells: list[Any], width: int, blank: Any = "") -> list[Any]:
    return cells + [blank] * (width - len(cells))


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return "" if value is None else str(value)


def read_parquet(content: bytes) -> Grid:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        check_shape(about.num_rows, about.num_columns)
        size = sum(about.row_group(g).total_byte_size for g in range(about.num_row_groups))
        check_size(max(size, 4 * about.num_rows * about.num_columns), " after decompression")
        batches, size = [], 0
        for batch in file.iter_batches(batch_size=8192):  # repeated text expands further still
            batches.append(batch)
            size += batch.nbytes
            check_size(size, " after decompression")
    except (pa.ArrowException, OSError):
        raise ValueError("the Parquet file is cut off or damaged.") from None
    if about.num_rows == 0:
        raise ValueError("it has a header but no rows.")
    table = pa.Table.from_batches(batches)
    cells = [_strings(column) for column in table.columns]
    return Grid(table.column_names, cells, np.arange(1, len(table) + 1), stored=table.columns)


def _strings(column: Any) -> Any:
    try:
        return column.cast(pa.string()).fill_null("")
    except pa.ArrowException:  # lists, bytes and the like
        return pa.chunked_array([list(map(_text, column.to_pylist()))], pa.string())
