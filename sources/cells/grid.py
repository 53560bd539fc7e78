"""A sheet or a text file as a rectangle of cells, each distinct text held once."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.axes import Mask
from sources.decoding import MOST_CELLS, refuse_above
from sources.meaning.numbers import EXACT
from sources.table import Codes, Dimension


@dataclass(frozen=True, eq=False)
class Grid:
    """Without the rows and columns that are empty."""

    name: str
    format: str
    texts: pa.Array
    """The first is the empty text."""
    cells: Codes
    """(row, column): positions in `texts`."""
    lines: Codes
    reach: Codes
    """For each row, how many of the columns its line has fields for."""
    sheet: str = ""
    _matched: dict[tuple[int, str], Mask] = field(default_factory=dict, repr=False)
    """Shared with the grids that are cut from this one, by the number of texts and the pattern."""

    def __len__(self) -> int:
        return len(self.cells)

    def words(self, cells: Codes) -> list[str]:
        texts = self.texts.take(pa.array(cells)).to_pylist()
        return [text.removesuffix(EXACT) for text in texts]

    def row(self, row: int) -> list[str]:
        return self.words(self.cells[row])

    def sentence(self, row: int) -> str:
        return ", ".join(dict.fromkeys(filter(None, self.row(row)))).replace(":, ", ": ")

    def place(self, row: int) -> str:
        return f"{self.name}, line {self.lines[row]}"

    def matching(self, pattern: str) -> Mask:
        """For each text. Index it with cells."""
        if (key := (len(self.texts), pattern)) not in self._matched:
            found = pc.match_substring_regex(self.texts, pattern)
            self._matched[key] = np.asarray(found.to_numpy(zero_copy_only=False))
        return self._matched[key]

    def dimension(self, heading: str, use: str, cells: Codes) -> Dimension:
        codes, used = pd.factorize(cells)
        return Dimension(heading, use, codes.astype(np.int32), self.words(used))

    def rows(self, rows: slice | Mask) -> "Grid":
        return replace(self, cells=self.cells[rows], lines=self.lines[rows], reach=self.reach[rows])

    def columns(self, first: int, stop: int) -> "Grid":
        """And only the rows that have something in them."""
        cells = self.cells[:, first:stop]
        rows = cells.any(axis=1)
        reach = np.clip(self.reach[rows] - first, 0, stop - first)
        return replace(self, cells=cells[rows], lines=self.lines[rows], reach=reach)

    def within(self, ranges: Sequence[tuple[int, int]]) -> "Grid":
        """Only the lines of these ranges, and the columns that they use."""
        rows = np.any([(self.lines >= a) & (self.lines <= b) for a, b in ranges], axis=0)
        columns = self.cells[rows].any(axis=0)
        reach = np.concatenate([[0], np.cumsum(columns)])[self.reach[rows]]
        return replace(
            self, cells=self.cells[rows][:, columns], lines=self.lines[rows], reach=reach
        )


def grid_of(name: str, form: str, fields: Sequence[pa.Array], lengths: Codes, lines: Codes) -> Grid:
    """From the texts of all rows, end to end in any number of pieces, and each row's length.

    Pieces that come dictionary-encoded take a third of the memory.
    """
    width = int(lengths.max(initial=0))
    refuse_above(len(lengths) * width, MOST_CELLS, "cells", name)
    texts, flat = _coded([pa.array([""]), *fields])
    cells = np.zeros((len(lengths), width), np.int32)
    cells[np.arange(width) < lengths[:, None]] = flat[1:]
    del flat
    if not (rows := cells.any(axis=1)).all():
        cells = cells[rows]
    if not (columns := cells.any(axis=0)).all():
        cells = cells[:, columns]
    reach = np.concatenate([[0], np.cumsum(columns)])[lengths[rows]]
    return Grid(name, form, texts, cells, lines[rows].astype(np.int32), reach)


def _coded(fields: Sequence[pa.Array]) -> tuple[pa.Array, Codes]:
    """The distinct texts once cleaned, in the order in which they come, and each field's."""
    pieces = [each.dictionary_encode() for each in fields]
    distinct = pa.concat_arrays([each.dictionary for each in pieces]).dictionary_encode()
    clean = _cleaned(distinct.dictionary).dictionary_encode()
    recode = clean.indices.to_numpy()[distinct.indices.to_numpy()]
    flat = rest = np.empty(sum(map(len, pieces)), np.int32)
    for each in pieces:
        rest[: len(each)] = recode[each.indices.to_numpy()]
        rest, recode = rest[len(each) :], recode[len(each.dictionary) :]
    return clean.dictionary, flat


def grid_of_rows(name: str, form: str, rows: Sequence[Sequence[Any]], first_line: int = 1) -> Grid:
    fields = pa.array([cell_text(cell) for row in rows for cell in row], pa.string())
    lengths = np.array([len(row) for row in rows], dtype=np.int64)
    return grid_of(name, form, [fields], lengths, np.arange(len(rows)) + first_line)


def _cleaned(texts: pa.Array) -> pa.Array:
    """Most texts of a large table are plain numbers, which need no cleaning."""
    odd = pc.invert(pc.match_substring_regex(texts, r"^[\w.,+-]*$"))
    return pc.replace_with_mask(texts, odd, _without_clutter(texts.filter(odd)))


def _without_clutter(texts: pa.Array) -> pa.Array:
    """Without padding, invisible marks, or what keeps a spreadsheet from reading text as more."""
    texts = pc.replace_substring_regex(texts, r"[\x{200b}-\x{200f}\x{feff}\x{ad}\x1a]", "")
    texts = pc.replace_substring_regex(texts, r"[\s\p{Z}]+", " ")
    texts = pc.utf8_trim_whitespace(texts)
    if pc.any(pc.match_substring_regex(texts, r"\p{Mn}")).as_py():  # accents apart, as on macOS
        texts = pa.array([unicodedata.normalize("NFC", text) for text in texts.to_pylist()])
    return pc.replace_substring_regex(texts, r"""^="(.*)"$|^'([=+@\d-].*)$""", r"\1\2")


def cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if cell is None or cell is pd.NA or cell != cell:
        return ""
    if isinstance(cell, float | np.floating):
        text = str(cell).removesuffix(".0")
        return text + EXACT if "." in text and "e" not in text else text
    return str(cell).removesuffix(" 00:00:00")


def as_text(values: pa.Array) -> pa.Array:
    """`cell_text` for a whole column."""
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    if pa.types.is_floating(values.type) or pa.types.is_decimal(values.type):
        texts = pc.replace_substring_regex(values.cast(pa.string()), r"^-?nan$|\.0+$", "")
        texts = pc.replace_substring_regex(texts, r"^(-?\d+\.\d+)$", r"\1" + EXACT)
    elif pa.types.is_temporal(values.type) or pa.types.is_nested(values.type):
        texts = pa.array([cell_text(value) for value in values.to_pylist()], pa.string())
    else:
        texts = values.cast(pa.string())
    return texts.fill_null("")
