"""A DataFrame or a Parquet file as a grid, its headings on line 1."""

import io
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from engine.core.errors import InputError
from sources.cells.grid import Grid, as_text, cell_text, grid_of
from sources.decoding import MOST_CELLS, refuse_above
from sources.table import FRAME

_BATCH = 100_000


def parquet_grid(raw: bytes, name: str) -> Grid:
    import pyarrow.parquet as pq  # slow to import, and seldom needed

    try:
        file = pq.ParquetFile(io.BytesIO(raw))
        refuse_above(file.metadata.num_rows * file.metadata.num_columns, MOST_CELLS, "cells", name)
        table = file.read()
        headings = [h for h in table.column_names if not h.startswith("__index_level_")]
        # pandas writes its index, which labels the rows, after the figures.
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        headings.sort(key=lambda heading: heading not in index)
        columns = [as_text(table[heading].combine_chunks()) for heading in headings]
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        raise InputError(
            f"{name}: this Parquet file cannot be read ({error}). Save or download it again."
        ) from None
    return _grid(name, "Parquet", [headings], columns)


def frame_grid(frame: pd.DataFrame, name: str) -> Grid:
    """An index that has a name is a column, and each level of the columns a row of headings."""
    refuse_above(frame.size, MOST_CELLS, "cells", name)
    index = frame.index
    levels = [at for at, level in enumerate(index.names) if level is not None]
    headings = [
        [""] * len(levels) + [cell_text(label) for label in frame.columns.get_level_values(at)]
        for at in range(frame.columns.nlevels)
    ]
    headings[-1][: len(levels)] = [str(index.names[at]) for at in levels]
    columns = [_texts(pd.Series(index.get_level_values(at))) for at in levels]
    columns += [_texts(column) for _, column in frame.items()]
    return _grid(name, FRAME, headings, columns)


def _texts(column: pd.Series) -> pa.Array:
    try:
        values = pa.array(column, from_pandas=True)
        return as_text(values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values)
    except (pa.ArrowException, OverflowError):  # several types in one column
        return pa.array([cell_text(cell) for cell in column], pa.string())


def _grid(name: str, form: str, headings: list[list[str]], columns: Sequence[pa.Array]) -> Grid:
    height = len(columns[0]) if columns else 0
    fields = [pa.array(row, pa.string()) for row in headings]
    for start in range(0, height, _BATCH):
        batch = pa.concat_arrays([column.slice(start, _BATCH) for column in columns])
        by_row = np.arange(len(batch)).reshape(len(columns), -1).T.ravel()
        fields.append(batch.take(by_row).dictionary_encode())
    lines = np.arange(height + len(headings)) + 1
    return grid_of(name, form, fields, np.full(len(lines), len(columns)), lines)
