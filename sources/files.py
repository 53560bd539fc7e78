"""Reads a file, whose format is recognised from its content."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from engine.core.errors import InputError, printable
from engine.core.observations import SHAPES, Content, Received
from engine.spec.inputs import ReadOptions, line_ranges
from sources.cells.columns import parquet_grid
from sources.cells.delimited import only_lines, text_grid
from sources.cells.workbooks import is_workbook, sheet_grids
from sources.cells.xml_workbooks import is_xml_workbook, xml_sheet_grids
from sources.decoding import (
    MOST_BYTES,
    decoded,
    file_bytes,
    refuse_above,
    refuse_by_first_bytes,
    unpacked,
)
from sources.geojson import is_geojson, read_shapes
from sources.grids import read_grids, read_tables
from sources.meaning.naming import name_dimensions
from sources.publishers import ine, jsonstat, pcaxis
from sources.publishers.marks import identify
from sources.refusals import Refusal, leave_out
from sources.table import Table
from sources.words import shown


def read_file(path: Path, options: ReadOptions) -> Received:
    return read_bytes(file_bytes(path), path.name, str(path.resolve()), options)


def read_bytes(
    raw: bytes, name: str, origin: str, options: ReadOptions, notes: Sequence[str] = ()
) -> Received:
    """`name` is for messages, and says what the figures are if it holds a Eurostat table's code.

    `notes` are those that a publisher serves apart from the figures.
    """
    refuse_above(len(raw), MOST_BYTES, "bytes", name)
    refuse_by_first_bytes(raw, name)
    try:
        content, updated = _read(unpacked(raw, name), name, options, notes)
    except Refusal as refusal:
        raise refusal.under(options) from None
    if options.code_property and content.format != SHAPES:
        raise Refusal(f"{name}: only GeoJSON has properties.", leave_out("code_property"))
    return Received(name, origin, raw, options.given(), content, updated)


def _read(
    raw: bytes, name: str, options: ReadOptions, notes: Sequence[str]
) -> tuple[Content, str | None]:
    if is_workbook(raw):
        return read_grids(sheet_grids(raw, name), name, options)
    if raw.startswith(b"PAR1"):
        return read_grids([parquet_grid(raw, name)], name, options)
    if pcaxis.is_pcaxis(raw):
        return _read_cubes([pcaxis.pcaxis_table(raw, name, options)], name, options)
    text = decoded(raw, name, options.encoding)
    if re.match(r"\s*<[!?a-zA-Z][^>]*>", text):
        if not is_xml_workbook(text):
            raise _not_a_table(text, name)
        return read_grids(xml_sheet_grids(text, name), name, options)
    if re.match(r"\s*(\{|\[\s*[\[{\]])", text):
        if is_geojson(document := _json(text, name)):
            return read_shapes(document, name, options), None
        tables = _json_tables(document, name, options)
        tables[0].notes += notes
        tables[0].remarks += [f"From the publisher: {printable(note)}" for note in notes]
        return _read_cubes(tables, name, options)
    if name.lower().endswith(".geojson"):
        raise InputError(
            f"{name}: this is not JSON. It begins {shown(text.strip(), 60)}. Export it again, as "
            "GeoJSON."
        )
    left_out: list[str] = []
    if options.rows:
        text, left_out = only_lines(text, line_ranges(options.rows))
    grid = text_grid(text, name)
    del text
    return read_grids([grid], name, options, left_out)


def _read_cubes(tables: list[Table], name: str, options: ReadOptions) -> tuple[Content, str | None]:
    """Of the formats that name their dimensions, and have no lines."""
    if options.rows:
        raise Refusal(f"{name}: {tables[0].format} has no rows to choose.", leave_out("rows"))
    for table in tables:
        identify(table, name)
        name_dimensions(table, name, "", options)
    return read_tables(tables, name, options)


def _not_a_table(markup: str, name: str) -> InputError:
    start = markup[:20_000]
    kind = "a web page (HTML)" if re.search(r"(?i)<(!doctype html|html|body)", start) else "XML"
    words = " ".join(re.sub(r"(?is)<(script|style).*?(</\1>|$)|<[^>]*>?", " ", start).split())
    return InputError(
        f"{name}: this is {kind}, not a table. It says {shown(words, 160)}. Download the figures "
        "again, as CSV, a workbook or JSON-stat."
    )


def _json(text: str, name: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name}: this JSON is damaged or cut short ({error}). Save or download it again."
        ) from None


def _json_tables(document: Any, name: str, options: ReadOptions) -> list[Table]:
    # A download that came in parts is an array of the replies.
    outer = document if isinstance(document, list) and document else [document]
    parts = [
        part for each in outer for part in (each if each and isinstance(each, list) else [each])
    ]
    try:
        if all(map(ine.is_reply, parts)):
            tables = [ine.reply_table(part, name, options) for part in parts]
        elif all(datasets := list(map(jsonstat.dataset_in, parts))):
            tables = [jsonstat.jsonstat_table(each, name, options) for each in datasets if each]
        else:
            fault = isinstance(document, dict) and {"error", "warning"} & set(document)
            kind = "a service's error message" if fault else "neither JSON-stat nor a reply of INE"
            raise InputError(
                f"{name}: this JSON is {kind}: {shown(json.dumps(document)[:300], 200)}. Download "
                "the figures again, as CSV, a workbook or JSON-stat."
            )
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{name}: this JSON does not follow its own format ({reason}). Download it again."
        ) from None
    return tables
