"""Parquet files."""

import numpy as np
import pyarrow as pa

from rholib.tool.files.layout import Grid, as_strings
from rholib.tool.files.source import check_shape, check_size, decoding

_BATCH_ROWS = 8192


def read_parquet(content: bytes) -> Grid:
    import pyarrow.parquet as pq

    with decoding("the Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(content))
        check_shape(file.metadata.num_rows, file.metadata.num_columns)
        size = 0
        for batch in file.iter_batches(_BATCH_ROWS):  # repeated text can expand to fill any memory
            for column in batch.columns:
                is_coded = pa.types.is_dictionary(column.type)
                size += (column.dictionary_decode() if is_coded else column).nbytes
            check_size(size)
        table = file.read()
    if not len(table):
        raise ValueError("it has a header but no rows.")
    cells = [as_strings(column) for column in table.columns]
    return Grid(table.column_names, cells, np.arange(1, len(table) + 1), stored=table.columns)
