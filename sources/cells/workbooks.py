"""The sheets of an XLSX, XLS or ODS file."""

import io
import re
import zipfile
import zlib
from dataclasses import replace

from python_calamine import CalamineError, CalamineWorkbook

from engine.core.errors import InputError
from sources.cells.grid import Grid, grid_of_rows
from sources.decoding import MOST_SHEET_CELLS, refuse_above


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheet_grids(raw: bytes, name: str) -> list[Grid]:
    try:
        if raw.startswith(b"PK"):
            _refuse_vast_sheets(raw, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        grids = []
        for title in book.sheet_names:
            sheet = book.get_sheet_by_name(title)
            refuse_above(sheet.height * sheet.width, MOST_SHEET_CELLS, "cells in a sheet", name)
            place = name if len(book.sheet_names) == 1 else f"{name}, sheet {title}"
            first_line = sheet.start[0] + 1 if sheet.start else 1
            grid = grid_of_rows(place, "workbook", sheet.to_python(), first_line)
            grids.append(replace(grid, sheet=title))
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, RuntimeError) as error:
        raise InputError(
            f"{name}: this is not a workbook that can be opened ({error}). If it is damaged or has "
            "a password, save it again as XLSX or CSV."
        ) from None
    return grids


def _refuse_vast_sheets(raw: bytes, name: str) -> None:
    """Before one is opened, since a single far cell claims the memory of the whole rectangle."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        for member in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                continue
            rows = columns = 0
            filled = rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,3})(\d+)"[^>/]*>'
            for cell in re.finditer(filled, archive.read(member)):
                rows = max(rows, int(cell[2]))
                columns = max(columns, sum(26**n * (c - 64) for n, c in enumerate(cell[1][::-1])))
            refuse_above(rows * columns, MOST_SHEET_CELLS, "cells in a sheet", name)
