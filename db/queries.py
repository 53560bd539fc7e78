"""A user's query, run so that it cannot write.

The words of the query are looked at only to give a good message. What stops a write is that the
server takes it as the one statement of a cursor, in a read-only transaction that is rolled back.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any, Final

import psycopg
from psycopg import sql
from sqlalchemy import Engine

from db import roles
from db.failures import said, translated
from db.sessions import FORMATS, driver, own_session, pin, storable
from engine.core.errors import CoorteError, InputError, PassingError, suggestion

_GAP: Final = r"(?:\s|--[^\n]*|/\*.*?\*/)*+"
_SELECT: Final = rf"{_GAP}(?:\(|(?:select|with|values|table)\b)"
_QUERY: Final = re.compile(_SELECT, re.IGNORECASE | re.DOTALL)
_REPORT: Final = re.compile(
    rf"{_GAP}(?:show\b|explain{_GAP}(?:\([\w\s,]*\)|(?:analy[sz]e\s*|verbose\s*)*)?+{_SELECT})",
    re.IGNORECASE | re.DOTALL,
)
_RUNS_TEXT: Final = re.compile(r'query_to_xml|ts_stat|ts_rewrite|dblink|u&"', re.IGNORECASE)
"""Functions that run a string as SQL, and the quoting that could hide their names."""
_ONLY_QUERIES: Final = "`coorte sql` is read-only: give it one SELECT."


@dataclass(frozen=True)
class Answer:
    columns: list[str]
    rows: Iterator[Sequence[Any]]
    """Fetched as they are used, so an answer can be larger than memory."""


@contextmanager
def read_only(engine: Engine, query: str) -> Iterator[Answer]:
    query = storable(query)
    if not (_QUERY.match(query) or _REPORT.match(query)):
        raise InputError(f"This is not a query. {_ONLY_QUERIES}")
    with own_session(engine) as connection:
        session = driver(connection)
        session.execute("SET TRANSACTION READ ONLY; SET LOCAL cursor_tuple_fraction = 1")
        pin(session, FORMATS)
        _step_down(session, query)
        try:
            with closing(session.cursor("answer" if _QUERY.match(query) else "")) as cursor:
                if isinstance(cursor, psycopg.ServerCursor):
                    cursor.itersize = 5_000
                    cursor.execute(query.encode())
                else:
                    cursor.execute(query.encode(), prepare=True)
                yield Answer([column.name for column in cursor.description or ()], iter(cursor))
        except psycopg.Error as error:
            raise _explained(error, session) from None


def _step_down(session: psycopg.Connection[Any], query: str) -> None:
    """A superuser's SELECT could write files, which no rollback undoes."""
    if session.info.parameter_status("is_superuser") != "on":
        return
    if found := _RUNS_TEXT.search(query):
        raise InputError(
            f"As a superuser, `coorte sql` does not run {found[0]}, which could write. Connect "
            "as an ordinary role."
        )
    ((role,),) = session.execute(
        "SELECT coalesce(pg_get_userbyid(to_regrole(%s)), 'pg_read_all_data')", [roles.WRITER]
    )
    session.execute(sql.SQL("SET LOCAL ROLE {}").format(sql.Identifier(role)))


def _explained(error: psycopg.Error, session: psycopg.Connection[Any]) -> CoorteError:
    if isinstance(failure := translated(error), PassingError):
        return failure
    words = said(error)
    if error.sqlstate == "25006" or re.search(
        "multiple commands|DECLARE CURSOR|INTO is not", words
    ):
        return InputError(f"The query was refused. {_ONLY_QUERIES}")
    cure = error.diag.message_hint or "docs/dictionary.md lists the views and their columns."
    if missing := re.fullmatch(r'relation "(.*)" does not exist', words):
        session.rollback()
        views = session.execute(
            "SELECT schemaname || '.' || viewname FROM pg_views "
            "WHERE schemaname IN ('api', 'published') AND has_schema_privilege(schemaname, 'USAGE')"
        )
        cure = suggestion(missing[1], sorted(name for (name,) in views))
    return InputError(f"The query failed: {words}. {cure}")
