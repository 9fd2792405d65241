"""Parquet files."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rholib.tool.files.layout import Grid
from rholib.tool.files.source import check_shape, check_size
from rholib.tool.files.workbook import as_text

_BATCH_ROWS = 8192


def read_parquet(content: bytes) -> Grid:
    import pyarrow.parquet as pq

    try:
        about = pq.read_metadata(pa.BufferReader(content))
        check_shape(about.num_rows, about.num_columns)
        groups = [about.row_group(g) for g in range(about.num_row_groups)]
        chunks = [group.column(j) for group in groups for j in range(about.num_columns)]
        size = sum(max(chunk.total_uncompressed_size, 4 * chunk.num_values) for chunk in chunks)
        check_size(size, " after decompression")
        # Repeated text expands further still. Measure it while it is stored only once.
        plain = {chunk.path_in_schema for chunk in chunks if not chunk.has_dictionary_page}
        coded = sorted({chunk.path_in_schema for chunk in chunks} - plain)
        size = 0
        file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=coded)
        for batch in file.iter_batches(_BATCH_ROWS):
            size += sum(map(_decoded_size, batch.columns))
            check_size(size, " after decompression")
        table = pq.ParquetFile(pa.BufferReader(content)).read()
    except (pa.ArrowException, OSError):
        raise ValueError("the Parquet file is cut off or damaged.") from None
    if about.num_rows == 0:
        raise ValueError("it has a header but no rows.")
    cells = [as_strings(column) for column in table.columns]
    return Grid(table.column_names, cells, np.arange(1, len(table) + 1), stored=table.columns)


def _decoded_size(column: Any) -> int:
    if isinstance(column, pa.StructArray):
        return sum(map(_decoded_size, column.flatten()))
    if isinstance(column, pa.ListArray | pa.LargeListArray | pa.FixedSizeListArray):
        return _decoded_size(column.values)
    if isinstance(column, pa.DictionaryArray):
        return pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0
    return column.nbytes


def as_strings(column: Any) -> Any:
    try:
        return column.cast(pa.string()).fill_null("")
    except pa.ArrowException:  # lists, bytes and the like
        return pa.chunked_array([list(map(as_text, column.to_pylist()))], pa.string())
