"""Long tables, stored as one row for each key with the other columns as arrays.

That takes a fraction of the time and the space of a row for each value, and views unpack it.
The array `position` keeps the order of the rows.
"""

from collections import defaultdict
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain, groupby, pairwise
from typing import Any, Final

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from sqlalchemy import ARRAY, Connection, Table

from db.failures import AlteredError
from db.sessions import streamed
from db.tables import visible
from db.wire import Fields, array_field, copy_rows, field
from engine.core.axes import Integers
from engine.core.machine import release_freed_memory
from engine.core.progress import tracked

_LONGEST_ARRAY: Final = 20_000
_VALUES_AT_ONCE: Final = 200_000
_TEXT: Final = pa.large_string()
_ARROW_TYPES: Final = {str: _TEXT, int: pa.int64(), bool: pa.bool_()}


def _layout(table: Table) -> tuple[list[str], dict[str, type]]:
    """The keys, and the type of each array's elements. The owner and the part come before both."""
    columns = list(table.columns)[2:]
    arrays = {
        column.name: column.type.item_type.python_type
        for column in columns
        if isinstance(column.type, ARRAY)
    }
    return [column.name for column in columns if column.name not in arrays], arrays


def store_packed(connection: Connection, table: Table, owner: int, frame: pd.DataFrame) -> None:
    if frame.empty:
        return
    keys, arrays = _layout(table)
    texts = [*keys, *(name for name, kind in arrays.items() if kind is str)]
    frame = frame.astype(dict.fromkeys(texts, "category"))
    groups: NDArray[np.integer] = np.zeros(len(frame), dtype=np.int64)
    if keys:
        groups = (
            frame.groupby(keys, sort=False, dropna=False, observed=True).ngroup().to_numpy(np.int64)
        )
    order = np.argsort(groups, kind="stable")
    changes = np.flatnonzero(np.diff(groups[order])) + 1
    bounds = [
        start
        for first, stop in pairwise([0, *changes.tolist(), len(frame)])
        for start in range(first, stop, _LONGEST_ARRAY)
    ]

    def rows() -> Iterator[list[bytes]]:
        parts = enumerate(tracked([*pairwise([*bounds, len(frame)])], f"Storing {table.name}"))
        for _, batch in groupby(parts, lambda part: part[1][0] // _VALUES_AT_ONCE):
            numbers, spans = zip(*batch, strict=True)
            positions = order[spans[0][0] : spans[-1][1]]
            encoded = _encoded(
                table, frame.iloc[positions].assign(position=positions), np.array(spans)
            )
            for number, fields in zip(numbers, encoded, strict=True):
                yield [field(owner, int), field(number, int), *fields]

    copy_rows(connection, table, rows())


def _encoded(table: Table, frame: pd.DataFrame, spans: Integers) -> Iterator[list[bytes]]:
    """The keys and arrays of each span of rows. `frame` begins with the first span."""
    keys, arrays = _layout(table)
    spans = spans - spans[0, 0]
    labels = [Fields.of(frame[key].iloc[spans[:, 0]], str) for key in keys]
    columns = [(Fields.of(frame[name], kind), kind) for name, kind in arrays.items()]
    for at, (start, stop) in enumerate(spans.tolist()):
        yield [
            *(bytes(label.between(at, at + 1)) for label in labels),
            *(
                array_field(each.between(start, stop), kind, [stop - start])
                for each, kind in columns
            ),
        ]


def _batches(connection: Connection, table: Table, owner: int) -> Generator[list[dict[str, Any]]]:
    """A few rows at a time, since Python's objects take ten times the memory of an array."""
    names = [column.name for column in table.columns]
    listed = ", ".join(f'"{name}"' for name in names)
    query = f"SELECT {listed} FROM {visible(table).fullname} WHERE {names[0]} = %s"
    added_later = [c.name for c in table.columns if c.nullable and isinstance(c.type, ARRAY)]
    batch, size = [], 0
    with streamed(connection, query, [owner]) as rows:
        for values in rows:
            row = dict(zip(names, values, strict=True))
            nulls = [None] * len(row["position"])
            batch.append(row | {name: nulls for name in added_later if row[name] is None})
            size += len(nulls)
            if size >= _VALUES_AT_ONCE:
                yield batch
                batch, size = [], 0
    if batch:
        yield batch


def load_packed(connection: Connection, table: Table, owner: int) -> pd.DataFrame:
    """Without columns, if there are no rows. Texts are spelled out last, a column at a time."""
    parts = defaultdict[str, list[pa.Array]](list)
    with closing(_batches(connection, table, owner)) as batches:
        for batch in batches:
            for name, values in _unpacked(table, batch):
                parts[name].append(values.dictionary_encode() if values.type == _TEXT else values)
    if not parts:
        return pd.DataFrame()
    order = pc.sort_indices(pa.concat_arrays(parts.pop("position")))

    def column(name: str) -> "pd.Series[Any]":
        values = pa.concat_arrays(parts.pop(name)).take(order)
        if pa.types.is_dictionary(values.type):
            values = values.dictionary_decode()
        series: pd.Series[Any] = values.to_pandas()
        if len(series) > _VALUES_AT_ONCE:
            release_freed_memory()
        return series

    return pd.DataFrame({name: column(name) for name in list(parts)}, copy=False)


def _unpacked(table: Table, batch: list[dict[str, Any]]) -> Iterator[tuple[str, pa.Array]]:
    keys, arrays = _layout(table)
    sizes = [len(row["position"]) for row in batch]
    if any([len(row[name]) for row in batch] != sizes for name in arrays):
        raise AlteredError(f"{table.fullname} was altered: its arrays differ in length.")
    rows = np.repeat(np.arange(len(batch)), sizes)
    for key in keys:
        yield key, pa.array([row[key] for row in batch], _TEXT).take(rows)
    for name, kind in arrays.items():
        values = list(chain.from_iterable(row[name] for row in batch))
        try:
            yield name, pa.array(values, _ARROW_TYPES.get(kind, pa.float64()))
        except (TypeError, ValueError):
            raise AlteredError(f"{table.fullname} was altered: {name} is nested.") from None
