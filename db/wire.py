"""PostgreSQL's binary COPY format, written a column at a time: a value at a time is far slower."""

import hashlib
import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Final

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy import Connection, Table

from db.sessions import driver
from engine.core.axes import Array, Integers
from engine.core.errors import InputError

_ELEMENT_TYPES: Final = {bool: 16, int: 23, str: 25, float: 701}
_NULL: Final = struct.pack("!i", -1)
_FLOAT: Final = np.dtype([("length", ">i4"), ("value", ">f8")])
_PIECE: Final = 1 << 16
_IN_PIECES: Final = ("external_loop", "buffered", "zerosize_ok")
_HEADER: Final = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_TRAILER: Final = struct.pack("!h", -1)


def field(value: Any, kind: type = str) -> bytes:
    """A text, an integer or a truth value, with its length in front."""
    if value is None:
        return _NULL
    if kind is not str:
        return struct.pack("!i?", 1, value) if kind is bool else struct.pack("!ii", 4, value)
    if "\0" in value:
        raise InputError(f"The text {value!r} holds a NUL character. Remove it from the input.")
    encoded: bytes = value.encode()
    return struct.pack("!i", len(encoded)) + encoded


def float_fields(values: Array) -> memoryview:
    fields = np.empty(values.size, _FLOAT)
    fields["length"], fields["value"] = 8, values.ravel()
    return fields.view(np.uint8).data


def array_field(elements: bytes | memoryview, kind: type, shape: Sequence[int]) -> bytes:
    """The server finds the nulls among the elements itself."""
    head = struct.pack("!iii", len(shape), 0, _ELEMENT_TYPES[kind])
    head += b"".join(struct.pack("!ii", size, 1) for size in shape)
    return struct.pack("!i", len(head) + len(elements)) + head + elements


def floats_of(sent: bytes, shape: Sequence[int]) -> Array:
    """The values of `array_send(a float8[])`. ValueError if they are not of this shape."""
    fields = np.frombuffer(sent[12 + 8 * len(shape) :], _FLOAT)
    return fields["value"].astype(np.float64).reshape(shape)


@dataclass(frozen=True, eq=False)
class Fields:
    """A whole column, encoded."""

    encoded: memoryview
    offsets: Integers

    @classmethod
    def of(cls, column: "pd.Series[Any]", kind: type) -> "Fields":
        if kind is float:
            values = column.to_numpy(np.float64)
            return cls(float_fields(values), np.arange(len(values) + 1) * _FLOAT.itemsize)
        if kind is int and not column.hasnans:
            pairs = np.full((len(column), 2), 4, dtype=">i4")
            pairs[:, 1] = column.to_numpy(np.int32)
            return cls(pairs.ravel().view(np.uint8).data, np.arange(len(column) + 1) * 8)
        places, choices = _distinct_fields(column, kind)
        return cls.chosen(choices, places)

    @classmethod
    def chosen(cls, choices: pa.Array, places: Integers) -> "Fields":
        _, offsets, encoded = choices.take(places).buffers()
        ends = np.frombuffer(offsets, np.int64, len(places) + 1)
        return cls(memoryview(encoded)[: ends[-1]], ends)

    def between(self, start: int, stop: int) -> memoryview:
        return self.encoded[self.offsets[start] : self.offsets[stop]]


def _distinct_fields(column: "pd.Series[Any]", kind: type) -> tuple[Integers, pa.Array]:
    """Each row's place among the column's distinct values, and those encoded."""
    codes, labels = pd.factorize(column)
    choices = [_NULL, *(field(label, kind) for label in labels.tolist())]
    return codes + 1, pa.array(choices, pa.large_binary())


def copy_rows(connection: Connection, table: Table, rows: Iterable[Sequence[bytes]]) -> None:
    """Each row has one encoded field for each of the table's columns."""
    names = ", ".join(f'"{column.name}"' for column in table.columns)
    statement = f"COPY {table.fullname} ({names}) FROM STDIN (FORMAT binary)"
    count = struct.pack("!h", len(table.columns))
    with driver(connection).cursor().copy(statement.encode()) as copy:
        pending = bytearray(_HEADER)
        for row in rows:
            pending += b"".join((count, *row))
            if len(pending) > 1 << 20:
                copy.write(bytes(pending))
                pending.clear()
        copy.write(bytes(pending + _TRAILER))


class Digest:
    """A SHA-256 of values that depends on no library's version. Stored hashes rest on it."""

    def __init__(self) -> None:
        self._hash = hashlib.sha256()

    def _begin(self, label: str, size: int) -> None:
        self._hash.update(field(label) + struct.pack("!q", size))

    def _add(self, label: str, encoded: bytes | memoryview) -> None:
        self._begin(label, len(encoded))
        self._hash.update(encoded)

    def add_floats(self, label: str, values: Array) -> None:
        """A NaN's sign differs between processors and is lost in a backup, so all are alike."""
        self._begin(label, 8 * values.size)
        for piece in np.nditer(values, _IN_PIECES, order="C", buffersize=_PIECE):
            self._hash.update(np.where(np.isnan(piece), np.nan, piece).astype("<f8").data)

    def add_labels(self, label: str, values: Iterable[Any]) -> None:
        self._add(label, b"".join(field(str(value)) for value in values))

    def add_table(self, label: str, table: pd.DataFrame) -> None:
        """An empty column adds nothing, so that adding one to the schema changes no old hash."""
        for name in () if table.empty else sorted(table.columns):
            column = table[name]
            if column.isna().all():
                continue
            if pd.api.types.is_numeric_dtype(column):
                self.add_floats(f"{label}.{name}", column.to_numpy(np.float64, na_value=np.nan))
            else:
                self._add_texts(f"{label}.{name}", column)

    def _add_texts(self, label: str, column: "pd.Series[Any]") -> None:
        places, choices = _distinct_fields(column, str)
        sizes = pc.binary_length(choices).to_numpy()
        self._begin(label, int(np.bincount(places, minlength=len(sizes)) @ sizes))
        for start in range(0, len(places), _PIECE):
            self._hash.update(Fields.chosen(choices, places[start : start + _PIECE]).encoded)

    def hex(self) -> str:
        return self._hash.hexdigest()
