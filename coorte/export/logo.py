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
        if Office(logo=logo).logo_type and Image(BytesIO(logo)):
            return logo
    except (XlsxWriterException, struct.error):
        pass
    raise InputError(f"{path} is not a PNG or JPEG image, or is damaged. Save the logo as PNG.")


def scale_to_fit(logo: bytes, width: int, height: int) -> dict[str, float]:
    """XlsxWriter's options that fit it in a box of so many pixels, of which 96 make an inch."""
    image = Image(BytesIO(logo))
    scale = min(width * image.x_dpi / image.width, height * image.y_dpi / image.height) / 96
    return {"x_scale": scale, "y_scale": scale}
