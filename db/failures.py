"""The driver's errors, as Coorte's: bad input, a fault that may pass, or a failure."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
from sqlalchemy.exc import DBAPIError

from db.address import external_address
from db.home import full_disk
from engine.core.errors import CoorteError, InputError, PassingError

_PASSING_STATES = ("08", "40", "53", "55P03", "57", "58")
"""Beginnings of SQLSTATE: connection, deadlock, resources, lock, shutdown, input and output."""
_DISK_FULL, _NO_RIGHT, _BAD_VALUE, _REFUSED_REQUEST = "53100", "42501", "22", "CO001"
_NO_RELATION = "42P01"
_REFUSED_LOGIN = re.compile(
    r"authentication failed|no password supplied|pg_hba|does not exist|not permitted to log in"
    r"|permission denied for database|invalid \w+ value|invalid integer value"
    r"|invalid value for parameter|unrecognized configuration|unsupported startup parameter"
)


class AlteredError(CoorteError):
    """Something in the database is no longer what Coorte stored."""


def said(error: psycopg.Error) -> str:
    """The server's or the driver's words on one line, without the statement and its values."""
    return " ".join((error.diag.message_primary or str(error)).split()).rstrip(".")


def _full() -> str | None:
    return None if external_address() else full_disk()


def connection_failure(error: psycopg.Error, address: str, cure: str) -> CoorteError:
    kind = CoorteError if _REFUSED_LOGIN.search(str(error)) else PassingError
    cause = str(error).strip().splitlines()[0].rpartition("failed: ")[2].rstrip(".")
    return kind(f"Cannot connect to the database at {address} ({cause}). {_full() or cure}")


def translated(error: psycopg.Error) -> CoorteError:
    state, words = error.sqlstate or "", said(error)
    if state == _REFUSED_REQUEST:
        return InputError(f"{words}.")
    if state == _DISK_FULL:
        return PassingError(
            f"The database is out of space ({words}). Nothing half-written was kept. Free some "
            "space and try again."
        )
    if state.startswith(_PASSING_STATES) or (
        not state and isinstance(error, psycopg.OperationalError)
    ):
        return PassingError(
            f"The database broke off ({words}). Nothing half-written was kept. "
            + (_full() or "Try again.")
        )
    if state == _NO_RIGHT:
        return CoorteError(
            f"The database refused ({words}). Connect as a role that has this right; "
            "docs/staff.md lists them."
        )
    if state == _NO_RELATION and "visible." in words:  # a reader cannot ask for the version
        return CoorteError(
            f"The database's schema is too old for this Coorte ({words}). Have its owner run "
            "`coorte upgrade`."
        )
    if state.startswith(_BAD_VALUE) or isinstance(error, psycopg.DataError):
        return InputError(f"The database cannot take a value ({words}). Correct it in the input.")
    return CoorteError(f"The database refused: {words}.")


@contextmanager
def translating() -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        raise translated(error) from None
    except DBAPIError as error:
        if isinstance(error.orig, psycopg.Error):
            raise translated(error.orig) from None
        raise
