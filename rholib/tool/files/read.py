"""`read_table`: the command's reader, for those who want a data frame."""

import os

import pandas as pd

from rholib.tool.files.load import load_table
from rholib.tool.files.summaries import leave_out_summaries


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table of results, however it was saved. This is the command line's reader.

    It reads delimited or space-aligned text (compressed or not), xlsx and Parquet, and finds the
    encoding, separator, decimal mark and header by itself. The options are for a file that is
    ambiguous, and the error then names the one to use.

    Parameters
    ----------
    path
        The file, or ``"-"`` for standard input.
    sheet
        A workbook's sheet, by name or by number from 1.
    sep
        The separator: one character, ``"tab"`` or ``"space"``.
    decimal
        ``"."`` or ``","``: the decimal mark, for cells such as ``1,234``.
    header_row
        The header's row, counted from 1, or 0 if there is none.
    encoding
        The text encoding, if it is not UTF-8, UTF-16 or Windows-1252.

    Returns
    -------
    DataFrame
        Columns of numbers are floats, with NaN for missing; ``<0.001`` is read as 0.001. Other
        columns, identifiers such as ``007`` among them, are text as typed. ``attrs["notes"]``
        lists what was skipped, guessed or read as a bound. A p-value typed as ``0.000`` is the
        bound 0.0005, and rows at the end that sum up the others are dropped.

    See Also
    --------
    analyse : From the same file to its discoveries.

    Notes
    -----
    Some tools write rows that are not tests of interest, such as PLINK's rows other than ADD.
    `analyse` leaves those out, but this function returns them.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "results.csv")
    ...     _ = path.write_text("My study\\ngene;p\\n007;0,25\\nMARCH1;<0,001\\n")
    ...     read_table(path)
         gene      p
    0     007  0.250
    1  MARCH1  0.001
    """
    table = load_table(
        os.fspath(path),
        sheet=sheet,
        sep=sep,
        decimal=decimal,
        header_row=header_row,
        encoding=encoding,
    )
    leave_out_summaries(table)
    return table.to_frame()
