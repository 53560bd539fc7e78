"""Large arrays and tables, kept out of memory except while they are used.

The scratch file has no name, so it is gone when the process ends, however that happens.
"""

import io
import mmap
import os
import pickle
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Mapping, MutableMapping, Sequence
from dataclasses import dataclass
from typing import Any, Final, Generic, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from engine.core.errors import PassingError
from engine.core.machine import release_freed_memory, scratch_folder

K = TypeVar("K")
V = TypeVar("V")

MOST_HELD: Final = 32_000_000
"""Bytes that a shelf keeps in memory. A nation with a few regions never needs the file."""
_ALIGNMENT: Final = 64
_MOST_MAPPED: Final = 200
"""Each mapping holds a file open, of the 1,024 that a process usually may. More are copied."""
_MAPPED: Final = weakref.WeakSet[mmap.mmap]()


class Shelf(MutableMapping[K, V]):
    """A dict that moves its values to a scratch file once they outgrow MOST_HELD.

    Looking one up then copies nothing: it maps the value's arrays, of which only the parts that are
    read take memory, and only until the value is dropped. So hold one at a time, and change none.
    """

    def __init__(self, items: Mapping[K, V] | Iterable[tuple[K, V]] = ()) -> None:
        self._entries: dict[K, V | _Written] = {}
        self._size = 0
        self._file: _ScratchFile | None = None
        self.update(items)

    def update(self, items: Any = (), /, **named: V) -> None:
        """Drops each value before the next is made."""
        for pairs in items, named:
            for pair in pairs.items() if isinstance(pairs, Mapping) else pairs:
                self.__setitem__(*pair)
                del pair

    def __setitem__(self, key: K, value: V) -> None:
        parts = _pickled(value)
        self._size += sum(part.nbytes for part in parts)
        if self._file is None and self._size > MOST_HELD:
            self._file = _ScratchFile()
            for name, held in self._entries.items():
                self._entries[name] = self._file.add(_pickled(held))
        self._entries[key] = value if self._file is None else self._file.add(parts)

    def __getitem__(self, key: K) -> V:
        entry = self._entries[key]
        value: V = entry.mapped() if isinstance(entry, _Written) else entry
        return value

    def __delitem__(self, key: K) -> None:
        del self._entries[key]

    def __contains__(self, key: object) -> bool:
        return key in self._entries

    def __iter__(self) -> Iterator[K]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __or__(self, other: Mapping[K, V]) -> dict[K, V]:
        return {**self, **other}

    def __copy__(self) -> "Shelf[K, V]":
        """It shares the file, which only ever grows, so nothing is written again."""
        twin: Shelf[K, V] = Shelf()
        vars(twin).update(vars(self), _entries=dict(self._entries))
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        return Shelf, (dict(self),)


class ShelvedList(Sequence[V]):
    """The same for a list."""

    def __init__(self, values: Iterable[V]) -> None:
        self._shelf = Shelf(enumerate(values))

    def __getitem__(self, at: Any) -> Any:
        chosen = range(len(self))[at]
        return [self[each] for each in chosen] if isinstance(chosen, range) else self._shelf[chosen]

    def __len__(self) -> int:
        return len(self._shelf)


class Shelved(Generic[V]):
    """The same for a field of a dataclass: each reading of it is a new look-up."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, holder: object, value: V) -> None:
        vars(holder)[self._name] = Shelf({0: value})

    def __get__(self, holder: object, owner: type) -> V:
        if holder is None:
            raise AttributeError(self._name)  # which tells a dataclass that there is no default
        value: V = vars(holder)[self._name][0]
        return value


class _ScratchFile:
    def __init__(self) -> None:
        self.file = tempfile.TemporaryFile(dir=scratch_folder(), buffering=0)  # noqa: SIM115
        weakref.finalize(self, self.file.close)
        self._end = 0

    def add(self, parts: list[memoryview]) -> "_Written":
        start = self._end = _rounded_up(self._end, mmap.ALLOCATIONGRANULARITY)
        spans = []
        for part in parts:
            self._end = _rounded_up(self._end, _ALIGNMENT)
            spans.append(slice(self._end - start, self._end - start + part.nbytes))
            self._write(part)
        release_freed_memory()
        return _Written(self, start, spans)

    def _write(self, part: memoryview) -> None:
        try:
            while part.nbytes:
                written = os.pwrite(self.file.fileno(), part, self._end)
                part, self._end = part[written:], self._end + written
        except OSError as error:
            raise PassingError(
                f"A scratch file in {scratch_folder()} could not be written ({error.strerror}). "
                "Make room there, or set TMPDIR to a folder on a larger disk."
            ) from None


@dataclass(frozen=True)
class _Written:
    scratch: _ScratchFile
    start: int
    spans: list[slice]
    """Of each array, and last of the pickle that puts them together."""

    def mapped(self) -> Any:
        file, size = self.scratch.file.fileno(), self.spans[-1].stop
        try:
            mapping = mmap.mmap(file, size, access=mmap.ACCESS_COPY, offset=self.start)
        except OSError as error:
            raise MemoryError(error.strerror) from None
        _MAPPED.add(mapping)
        view = memoryview(mapping if len(_MAPPED) <= _MOST_MAPPED else bytearray(mapping))
        *arrays, rest = self.spans
        recipe = os.pread(file, rest.stop - rest.start, self.start + rest.start)
        return pickle.loads(recipe, buffers=[view[span] for span in arrays])


def _rounded_up(size: int, step: int) -> int:
    return -(-size // step) * step


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Leaves to the file what NumPy and pandas would copy into the pickle."""
        if isinstance(value, pd.arrays.ArrowStringArray):
            kind: Any = value.dtype  # pandas' stubs lack this method
            return kind.__from_arrow__, (pa.chunked_array(value.__arrow_array__()),)
        if type(value) is np.ndarray and not value.flags.c_contiguous:
            # The axes keep their order in memory, on which the last bits of a sum depend.
            order = np.argsort(-np.abs(value.strides), kind="stable")
            return np.transpose, (np.ascontiguousarray(value.transpose(order)), order.argsort())
        return NotImplemented


def _pickled(value: object) -> list[memoryview]:
    """The bytes of each large array in `value`, and then the rest.

    A small array, such as an axis, is copied: kept for long, it would keep the whole value mapped.
    """
    rest, arrays = io.BytesIO(), list[memoryview]()

    def is_small(array: pickle.PickleBuffer) -> bool:
        if not (small := array.raw().nbytes < MOST_HELD // 1000):
            arrays.append(array.raw())
        return small

    _Pickler(rest, protocol=5, buffer_callback=is_small).dump(value)
    return [*arrays, rest.getbuffer()]
