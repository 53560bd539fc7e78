"""Names that a spreadsheet, or the library that writes it, would like to interpret."""

import struct
import zlib

from db.office import Office

NAMES = ("=1+1", "<r><script></r>", "-2+3")


def png(width, height):
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    header = chunk(b"IHDR", struct.pack(">2I5B", width, height, 8, 0, 0, 0, 0))
    rows = zlib.compress((b"\0" + b"\x50" * width) * height)
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", rows) + chunk(b"IEND", b"")


OFFICE = Office('Estatísticas "R&D", I.P.', "info@example.org", "CC BY 4.0", "XX1", png(300, 100))
