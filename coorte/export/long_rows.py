"""The rows of a workbook's long sheets, written straight into its XML.

XlsxWriter takes ten times as long, since it handles each of a million cells apart. So it makes the
workbook with one specimen row in each such sheet, and these rows take that one's place.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any, Final
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from coorte.export.sheets import Sheet

_SPECIMEN: Final = re.compile(r'(.*)<row r="(\d+)"(.*?)</row>(</sheetData>.*)', re.DOTALL)
_UNWRITABLE: Final = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
"""Control characters, and what would be read as the escape of one."""
_NO_FIGURE: Final = re.compile(r"<c [^>]*><v>(?:NAN|-?INF)</v></c>")
_LONGEST_TEXT: Final = 32_767
_ROWS_AT_ONCE: Final = 1000
_ROW: Final = "\0"
"""Stands for the row's number."""


def write_specimen(page: Any, row: int, text: Any, number: Any, figure: Any) -> None:
    """As the sheet's last row, with the formats of a key in text, a numeric key and a figure."""
    for column, style in enumerate((text, number, figure)):
        page.write_number(row, column, 0, style)


def write_with_rows(skeleton: IO[bytes], sheets: Mapping[int, Sheet], path: Path) -> None:
    """`sheets` are by their positions in the workbook."""
    members = {f"xl/worksheets/sheet{at + 1}.xml": sheet for at, sheet in sheets.items()}
    with ZipFile(skeleton) as given, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=2) as made:
        for name in given.namelist():
            if (sheet := members.get(name)) is None:
                made.writestr(name, given.read(name))
                continue
            # Only where a sheet may pass 2 GB, since old spreadsheets cannot open ZIP64.
            with made.open(name, "w", force_zip64=sheet.figures.size > 30_000_000) as member:
                for piece in _filled(given.read(name).decode(), sheet):
                    member.write(piece.encode())


def _filled(xml: str, sheet: Sheet) -> Iterator[str]:
    parts = _SPECIMEN.fullmatch(xml)
    assert parts is not None
    before, first_row, specimen, after = parts.groups()
    last_column = xl_col_to_name(sheet.keys.shape[1] + sheet.figures.shape[1] - 1)
    extent = f'<dimension ref="A1:{last_column}{int(first_row) + len(sheet.keys) - 1}"/>'
    yield re.sub("<dimension [^>]*>", extent, before, count=1)
    yield from _rows(sheet, int(first_row), re.findall(r' s="(\d+)"', specimen))
    yield after


def _rows(sheet: Sheet, first_row: int, styles: Sequence[str]) -> Iterator[str]:
    keys = [_key_cells(each, at, styles) for at, (_, each) in enumerate(sheet.keys.items())]
    template = "".join(
        f'<c r="{xl_col_to_name(len(keys) + at)}{_ROW}" s="{styles[2]}"><v>%.16G</v></c>'
        for at in range(sheet.figures.shape[1])
    )
    figures = sheet.figures.to_numpy(float)
    for start in range(0, len(figures), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        rows = zip(*(cells[part] for cells in keys), figures[part].tolist(), strict=True)
        text = "".join(
            f'<row r="{_ROW}">{"".join(cells)}{template % tuple(values)}</row>'.replace(
                _ROW, str(at)
            )
            for at, (*cells, values) in enumerate(rows, start=first_row + start)
        )
        yield text if np.isfinite(figures[part]).all() else _NO_FIGURE.sub("", text)


def _key_cells(column: "pd.Series[Any]", at: int, styles: Sequence[str]) -> list[str]:
    def cell(key: object) -> str:
        opening = f'<c r="{xl_col_to_name(at)}{_ROW}"'
        if not isinstance(key, str):
            return f'{opening} s="{styles[1]}"><v>{key:.16G}</v></c>'
        text = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", key[:_LONGEST_TEXT])
        inline = f'<is><t xml:space="preserve">{escape(text)}</t></is>'
        return f'{opening} s="{styles[0]}" t="inlineStr">{inline}</c>' if text else ""

    places, distinct = pd.factorize(column)
    cells = [*map(cell, distinct), ""]  # the place of a null is -1
    return [cells[place] for place in places.tolist()]
