"""The office that every export and report names as its source."""

import re
from dataclasses import asdict, dataclass, fields
from typing import Final

from sqlalchemy import Engine, insert, text

from db import tables
from db.sessions import transaction
from db.vintages import signature
from engine.core.errors import InputError

_LONGEST_TEXT: Final = 250
"""What PC-Axis allows a source or a contact, and what a printed footer can hold."""
_AGENCY: Final = re.compile(r"[A-Za-z][\w-]*(\.[A-Za-z][\w-]*)*", re.ASCII)
"""SDMX's NestedNCNameIDType."""
LOGO_TYPES: Final = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg"}
"""By a file's first bytes: those that both a workbook and a page can show."""


@dataclass(frozen=True)
class Office:
    """A row of published.office. What is not set is empty."""

    name: str = ""
    contact: str = ""
    licence: str = ""
    agency: str = ""
    logo: bytes = b""

    @property
    def logo_type(self) -> str | None:
        return next((t for start, t in LOGO_TYPES.items() if self.logo.startswith(start)), None)

    @property
    def credits(self) -> dict[str, str]:
        """Those of source, contact and licence that are set."""
        texts = {"source": self.name, "contact": self.contact, "licence": self.licence}
        return {key: each for key, each in texts.items() if each}


def load_office(engine: Engine) -> Office:
    columns = ", ".join(each.name for each in fields(Office))
    with transaction(engine) as connection:
        row = connection.execute(text(f"SELECT {columns} FROM published.office")).first()
    return Office(*row or ())


def set_office(
    engine: Engine, office: Office, *, reason: str | None = None, by: str | None = None
) -> None:
    for key in ("name", "contact", "licence"):
        given = getattr(office, key)
        if not given.replace("\N{NO-BREAK SPACE}", " ").isprintable() or len(given) > _LONGEST_TEXT:
            raise InputError(
                f"The office's {key} must be one line of at most {_LONGEST_TEXT} printable "
                "characters."
            )
    if office.agency and not _AGENCY.fullmatch(office.agency):
        raise InputError(
            f"{office.agency!r} cannot be an agency in SDMX. Begin it with a letter, and use only "
            "letters without accents, digits, _ and -, as in PT1."
        )
    with transaction(engine) as connection:
        connection.execute(insert(tables.office).values(asdict(office) | signature(reason, by)))
