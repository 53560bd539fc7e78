"""The office's logo, as a workbook takes it."""

import struct
from io import BytesIO
from pathlib import Path
from typing import Final

from xlsxwriter.exceptions import XlsxWriterException
from xlsxwriter.image import Image

from db.office import Office
from engine.core.errors import InputError

_LARGEST: Final = 500_000
"""Bytes. Every report and workbook carries a copy."""
_MARKS: Final = {"image/png": (b"IDAT", b"IEND"), "image/jpeg": (b"\xff\xda", b"\xff\xd9")}


def read_logo(path: Path) -> bytes:
    """Refuses now what would make every later export fail."""
    try:
        with path.open("rb") as file:
            logo = file.read(_LARGEST + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}). Check the path.") from None
    if len(logo) > _LARGEST:
        raise InputError(f"{path} is over {_LARGEST // 1000} kB. Save a smaller copy of the logo.")
    try:
        if _is_whole(logo) and scale_to_fit(logo, 1, 1):
            return logo
    except (XlsxWriterException, struct.error, ZeroDivisionError):
        pass
    raise InputError(f"{path} is not a PNG or JPEG image, or is damaged. Save the logo as PNG.")


def _is_whole(logo: bytes) -> bool:
    """Its last pixels are followed by its closing mark. XlsxWriter reads only the opening."""
    pixels, closing = _MARKS.get(Office(logo=logo).logo_type or "", (b"", b""))
    return 0 < logo.rfind(pixels) < logo.rfind(closing)


def scale_to_fit(logo: bytes, width: int, height: int) -> dict[str, float]:
    """XlsxWriter's options that fit it in a box of so many pixels, of which 96 make an inch."""
    image = Image(BytesIO(logo))
    scale = min(width * image.x_dpi / image.width, height * image.y_dpi / image.height) / 96
    return {"x_scale": scale, "y_scale": scale}
