"""Text whose fields are parted by commas, semicolons, tabs, bars or runs of spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Final

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sources.cells.grid import Grid, grid_of
from sources.decoding import MOST_CELLS, refuse_above
from sources.refusals import Refusal, without_lines
from sources.table import Codes

ALIGNED: Final = "aligned text"
_DELIMITERS: Final = "\t;|, "
"""Those that are rarest inside a label or a number come first."""

_PIECE: Final = 1 << 22

_Rows = Iterator[tuple[int, list[str]]]
_Batches = Iterator[tuple[pa.Array, Codes, Codes]]
"""Fields end to end, the length of each row, and its line."""


def text_grid(text: str, name: str) -> Grid:
    if declared := re.match(r'"?sep=([^\r\n"])"?[,;]*(?=[\r\n])', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text[:200_000])
    if delimiter != " ":
        refuse_above(text.count(delimiter), MOST_CELLS, "cells", name)
    if delimiter == " ":
        batches = _batched(_aligned(text))
    elif '"' in text:
        batches = _batched(_quoted(text, delimiter, name))
    else:
        batches = _unquoted(text, delimiter)
    nothing = pa.array([], pa.string()), np.zeros(0, np.int32), np.zeros(0, np.int32)
    coded = ((texts.dictionary_encode(), *rest) for texts, *rest in batches)
    fields, lengths, lines = zip(nothing, *coded, strict=True)
    form = {" ": ALIGNED, "\t": "TSV"}.get(delimiter, "CSV")
    return grid_of(name, form, fields, np.concatenate(lengths), np.concatenate(lines))


def only_lines(text: str, ranges: Sequence[tuple[int, int]]) -> tuple[str, list[str]]:
    """With the other lines empty, so that they cannot sway the reading; and those lines."""
    lines = re.split(r"\r\n?|\n", text)
    kept = [""] * len(lines)
    for first, last in ranges:
        kept[first - 1 : last] = lines[first - 1 : last]
    return "\n".join(kept), [line for line, each in zip(lines, kept, strict=True) if line != each]


def _batched(rows: _Rows) -> _Batches:
    """A few rows at a time, which are gone before Python's garbage collector looks at them."""
    while batch := list(islice(rows, 250)):
        lines, fields = zip(*batch, strict=True)
        texts = pa.array(list(chain.from_iterable(fields)), pa.string())
        yield texts, np.fromiter(map(len, fields), np.int32), np.array(lines, np.int32)


def _unquoted(text: str, delimiter: str) -> _Batches:
    """Several times faster than the csv module, where no field can hold a delimiter."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    start, line = 0, 1
    while start < len(text):
        stop = text.find("\n", start + _PIECE)
        stop = len(text) if stop < 0 else stop
        rows = pc.split_pattern(
            pc.split_pattern(pa.array([text[start:stop]]), "\n").flatten(), delimiter
        )
        yield (
            rows.flatten(),
            rows.value_lengths().to_numpy(),
            np.arange(len(rows), dtype=np.int32) + line,
        )
        start, line = stop + 1, line + len(rows)


def _delimiter(sample: str) -> str:
    """The first that parts many lines into the same number of fields."""
    lines = [line for line in re.sub(r'"[^"]*"', "q", sample).splitlines() if line.strip()][:300]
    agreeing = {}
    for delimiter in _DELIMITERS:
        counts = Counter(len(line.split(delimiter.strip(" ") or None)) for line in lines)
        agreeing[delimiter] = max((n for fields, n in counts.items() if fields > 1), default=0)
    best = max(agreeing.values())
    least = max(best / 2, min(best, 2))
    found = next(each for each in _DELIMITERS if agreeing[each] >= least)
    # Lines of uneven length, or many lines of notes, are no sign of aligned text.
    ends_in_field = (
        each
        for each in _DELIMITERS[:-1]
        if any(re.search(rf"\w[{each}][\w.+-]+[{each}][\d.]+$", line) for line in lines)
    )
    return next(ends_in_field, found) if found == " " else found


def _quoted(text: str, delimiter: str, name: str) -> _Rows:
    if '" ' in text:
        text = re.sub(
            rf'(?<=[^"{re.escape(delimiter)}\n])" +(?=[{re.escape(delimiter)}\r\n])', '"', text
        )
    stream = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True)
    line, physical = 1, None
    while True:
        try:
            for row in reader:
                yield line, row
                line = reader.line_num + 1
            return
        except csv.Error:
            physical = physical or re.split(r"\r\n?|\n", text)
            # A footnote may quote something without doubling the marks.
            prose = re.fullmatch(
                rf'([^"]*)"[^"]*(?: "[^"]+"[^"]*)+"[{re.escape(delimiter)}]*',
                physical[line - 1][:2000],
            )
            if reader.line_num != line or not prose:
                raise Refusal(
                    f"{name}, line {line}: a field that opens with a quotation mark does not end "
                    "with one, or is far too long. Close the quotation, or remove the mark.",
                    *without_lines([line]),
                ) from None
            yield (
                line,
                [*prose[1].split(delimiter)[:-1], prose[0][len(prose[1]) :].strip(f'"{delimiter}')],
            )
            line += 1


def _aligned(text: str) -> _Rows:
    """Lines above the headings are titles, and stay whole."""
    lines = text.splitlines()
    sample = [line.split() for line in lines[:300]]
    width = Counter(len(row) for row in reversed(sample) if row).most_common(1)[0][0]
    figures = (
        at
        for at, row in enumerate(sample)
        if len(row) == width and re.fullmatch(r"[-\d.][^/]*", row[-1])
    )
    first = next((at for at in figures if at and len(sample[at - 1]) == width), len(lines) + 1)
    for at, line in enumerate(lines):
        yield at + 1, line.split() if at >= first - 1 else [line]
