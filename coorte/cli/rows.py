"""Rows on standard output, as a table, CSV or JSON."""

import csv
import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from itertools import chain, islice
from types import SimpleNamespace
from typing import Annotated, Any, Final

import typer

from coorte.formulas import harmless
from engine.core.errors import printable
from flows.console import moment

Rows = Iterable[Sequence[Any]]

_NUMBERS: Final = (int, float, Decimal)
PAGE: Final = 5_000
"""Rows of a table that are lined up together."""


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the rows.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def print_rows(columns: Sequence[str], rows: Rows, form: Format = Format.TABLE) -> None:
    {Format.TABLE: _table, Format.CSV: _csv, Format.JSON: _json}[form](columns, rows)


def print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        typer.echo(printable(line))


def print_record(record: dict[str, Any]) -> None:
    """A value that is an iterator is printed as an array, an element at a time."""

    def text(value: Any, depth: int) -> str:
        lines = json.dumps(as_json(value), indent=2, ensure_ascii=False)
        return lines.replace("\n", "\n" + "  " * depth)

    print(end="{")
    for at, (key, value) in enumerate(record.items()):
        print(end=f"{',' * (at > 0)}\n  {text(key, 1)}: ")
        if not isinstance(value, Iterator):
            print(end=text(value, 1))
            continue
        opening = "["
        for element in value:
            print(end=f"{opening}\n    {text(element, 2)}")
            opening = ","
        print(end="[]" if opening == "[" else "\n  ]")
    print("\n}", flush=True)


def as_json(value: Any) -> Any:
    """A value that JSON can hold. A number that it cannot, such as NaN, becomes text."""
    if isinstance(value, dict):
        return {key: as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(each) for each in value]
    if isinstance(value, float | Decimal) and not math.isfinite(value):
        return str(Decimal(value))
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, bytes):
        return "\\x" + value.hex()
    return value if isinstance(value, str | int | float | None) else str(value)


def _text(value: Any) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, float) and math.isfinite(value):
        return repr(value).removesuffix(".0")
    plain = as_json(value)
    if plain is None:
        return ""
    return plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)


def _table(columns: Sequence[str], rows: Rows) -> None:
    """Never wrapped or cut to the terminal's width: half a number would read as another number.

    Rows are printed a page at a time, and a column widens where a later page needs it.
    """
    rows = iter(rows)
    heading, widths, numeric = [_cells(columns)], [0] * len(columns), [False] * len(columns)
    while (page := list(islice(rows, PAGE))) or heading:
        lines = [*heading, *map(_cells, page)]
        widths = [max(old, *map(len, new)) for old, *new in zip(widths, *lines, strict=True)]
        numeric = [
            was or any(type(row[at]) in _NUMBERS for row in page) for at, was in enumerate(numeric)
        ]
        if heading:
            lines.insert(1, ["-" * width for width in widths])
        heading = []
        for line in lines:
            cells = zip(line, widths, numeric, strict=True)
            print("  ".join(c.rjust(w) if right else c.ljust(w) for c, w, right in cells).rstrip())


def _cells(row: Sequence[Any]) -> list[str]:
    return [printable(moment(cell) if isinstance(cell, datetime) else _text(cell)) for cell in row]


def _csv(columns: Sequence[str], rows: Rows) -> None:
    """Lines end in LF. Told so, the csv module would not quote a cell that holds a CR."""
    writer = csv.writer(SimpleNamespace(write=lambda line: print(line.removesuffix("\r\n"))))
    for row in chain([columns], rows):
        writer.writerow(
            _text(cell) if isinstance(cell, _NUMBERS) else harmless(_text(cell)) for cell in row
        )


def _json(columns: Sequence[str], rows: Rows) -> None:
    """An array of objects. A column's name that repeats gets a number, so that none is lost."""
    seen: Counter[str] = Counter()
    keys = []
    for name in columns:
        seen[name] += 1
        keys.append(name if seen[name] == 1 else f"{name}:{seen[name]}")
    opening = "["
    for row in rows:
        record = json.dumps(as_json(dict(zip(keys, row, strict=True))), ensure_ascii=False)
        print(opening + record, end="")
        opening = ",\n "
    print("[]" if opening == "[" else "]")
