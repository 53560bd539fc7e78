"""From a path to bytes, and from bytes to text, within the limits on size."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import Final

from engine.core.errors import InputError, listed, suggestion
from engine.core.machine import require_room
from sources.refusals import Cure, Refusal

MOST_BYTES: Final = 1_000_000_000
"""Of a file or a download. PostgreSQL holds no more in one field."""
MOST_UNPACKED_BYTES: Final = 2_000_000_000
MOST_CELLS: Final = 200_000_000
"""Rows times columns of a text or Parquet file."""
MOST_SHEET_CELLS: Final = 30_000_000
"""Rows times columns of one sheet, which is held in memory whole."""
MOST_FIGURES: Final = 30_000_000
_BYTES_EACH: Final = {"bytes once unpacked": 2, "cells": 12, "cells in a sheet": 12, "figures": 150}
"""Of memory, at the least: bytes are also held as text, and a cell's code three times over."""
_SPLIT: Final = "Split it by year or by area, and give the parts as separate inputs."

_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TABLES: Final = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_BINARY_FORMATS: Final = (b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1")
_HEAD: Final = 4096
_OTHER_ENCODING: Final = Cure("Or name its encoding, as in", {"encoding": "iso8859-2"}, True)


def refuse_by_first_bytes(head: bytes, name: str) -> None:
    """What is no table is refused before the rest of it takes any memory."""
    for mark, kind in _NOT_TABLES.items():
        if head.startswith(mark):
            raise InputError(f"{name}: this is {kind}. Give the table as CSV or a workbook.")
    if bytes(16) in head[:_HEAD] and not head.startswith(_BINARY_FORMATS):
        raise InputError(
            f"{name}: this is not readable text, a workbook or Parquet: it begins with zero "
            "bytes. Save or download it again."
        )


def refuse_above(size: float, limit: int, what: str, name: str) -> None:
    """Or above what the memory that is left lets the next stage of reading take."""
    if size > limit:
        raise InputError(f"{name}: it has more than {limit:,} {what}, which is the limit. {_SPLIT}")
    if what in _BYTES_EACH:
        job = f"{name}: reading its {size:,.0f} {what}"
        require_room(job, size * _BYTES_EACH[what], lambda left: _SPLIT)


def file_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        refuse_above(path.stat().st_size, MOST_BYTES, "bytes", path.name)
        require_room(f"{path.name}: opening it", 2 * path.stat().st_size, lambda left: _SPLIT)
        with path.open("rb") as file:
            refuse_by_first_bytes(file.peek(_HEAD), path.name)
            raw = file.read() if path.is_file() else file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        beside = sorted(file.name for file in path.parent.glob("*") if file.is_file())
        offer = suggestion(path.name, beside)
        cure = offer if offer.endswith("?") else "Check the name and the folder (--data)."
        raise InputError(f"{path}: there is no such file. {cure}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: it cannot be read ({reason}). Check the path.") from None
    refuse_above(len(raw), MOST_BYTES, "bytes", path.name)
    return raw


def unpacked(raw: bytes, name: str) -> bytes:
    """What a gzip file or a zip archive of one table holds. Anything else comes back as it is."""
    try:
        if raw.startswith(b"\x1f\x8b"):
            raw = _gunzipped(raw, name)
        if raw.startswith(b"PK\x03\x04"):
            raw = _unzipped(raw, name)
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(
            f"{name}: the file is damaged or cut short ({error}). Save or download it again."
        ) from None
    return raw


def _gunzipped(raw: bytes, name: str) -> bytes:
    # Measured before it is kept, so that a file past the limit costs no memory.
    size = 0
    with gzip.open(io.BytesIO(raw)) as file:
        refuse_by_first_bytes(file.read(_HEAD), name)
        file.rewind()
        while block := file.read(1 << 24):
            size += len(block)
            refuse_above(size, MOST_UNPACKED_BYTES, "bytes once unpacked", name)
    return gzip.decompress(raw)


def _unzipped(raw: bytes, name: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        refuse_above(size, MOST_UNPACKED_BYTES, "bytes once unpacked", name)
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(names):
            return raw
        # The World Bank and Statistics Canada pack a table with files that describe it.
        names = [n for n in names if "metadata" not in n.lower()] or names
        if len(names) != 1:
            raise InputError(
                f"{name}: this archive holds {listed(names) or 'nothing'}. Unpack it and give "
                "the file with the figures."
            )
        with archive.open(names[0]) as file:
            refuse_by_first_bytes(file.read(_HEAD), name)
        return archive.read(names[0])


def decoded(raw: bytes, name: str, encoding: str | None) -> str:
    """Text from UTF-8, UTF-16 or Windows-1252, or from the encoding given."""
    found = next((code for mark, code in _MARKS if raw.startswith(mark)), encoding)
    if found is None and raw[:400].count(0) > len(raw[:400]) // 3:
        found = "utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"
    for code in [found] if found else ["utf-8", "cp1252"]:
        try:
            text = raw.decode(code)
        except UnicodeError as error:
            if found is None and code == "utf-8":
                _refuse_mixed(raw, getattr(error, "start", 0), name)
            continue
        if "\x00" not in text:
            return text.lstrip("\ufeff")
    raise Refusal(
        f"{name}: this is not {found or 'readable'} text, a workbook or Parquet. Save it as CSV "
        "in UTF-8.",
        *([] if b"\x00" in raw else [_OTHER_ENCODING]),
    )


def _refuse_mixed(raw: bytes, stray: int, name: str) -> None:
    """Read as Windows-1252, the letters that are in UTF-8 would be garbled in silence."""
    if re.search(rb"\xc3[\x80-\xbf]", raw):
        line = raw.count(b"\n", 0, stray) + 1
        raise Refusal(
            f"{name}, line {line}: a letter here is not in UTF-8, as others in the file are. "
            "Type it again.",
            _OTHER_ENCODING,
        )
