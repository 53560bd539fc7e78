"""Engines and transactions whose failures are Coorte's own errors."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any, Final, cast

import psycopg
from psycopg.conninfo import make_conninfo
from sqlalchemy import Connection, Engine, create_engine, event

from db.address import as_url
from db.failures import connection_failure, translating

_DEFAULTS: Final = {
    "connect_timeout": "10",
    "application_name": "coorte",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "6",
}
_REUSED_FOR_SECONDS: Final = 20
FORMATS: Final = {
    "DateStyle": "ISO",  # which leaves the order of day and month in what a user writes
    "IntervalStyle": "postgres",
    "extra_float_digits": "3",  # below 1, figures are rounded and no longer match their hashes
    "bytea_output": "hex",
}
"""How the server writes values."""
_MEANINGS: Final = {
    "TimeZone": "'UTC'",
    "search_path": "public",
    "standard_conforming_strings": "on",
    "array_nulls": "on",
    "transform_null_equals": "off",
    "quote_all_identifiers": "off",
}
"""How it reads statements. A user's own query keeps these as the user has them."""


def engine_for(parameters: Mapping[str, str], cure: str = "Check that it is running.") -> Engine:
    """The engine's own URL is empty, so that printing it cannot show a password.

    It keeps one connection for the transactions that follow closely on each other, since a new
    session takes longer to load the views than to read them. None is used again after a long fit.
    """

    def connect() -> psycopg.Connection[Any]:
        try:
            settings = {**_DEFAULTS, **parameters, "client_encoding": "UTF8"}
            return psycopg.connect(make_conninfo(**settings))
        except psycopg.Error as error:
            raise connection_failure(error, as_url(parameters), cure) from None

    engine = create_engine(
        "postgresql+psycopg://",
        creator=connect,
        pool_size=1,
        max_overflow=-1,
        pool_recycle=_REUSED_FOR_SECONDS,
        pool_pre_ping=True,
        hide_parameters=True,
        use_native_hstore=False,
        isolation_level="READ COMMITTED",
    )
    event.listen(engine, "begin", lambda begun: pin(driver(begun), FORMATS | _MEANINGS))
    return engine


def pin(session: psycopg.Connection[Any], settings: Mapping[str, str]) -> None:
    """Until the transaction ends, whatever the server, the role or the environment says.

    A pooler may refuse them as options of the connection, and would pass a session's on to others.
    """
    session.execute("; ".join(f"SET LOCAL {n} = {value}" for n, value in settings.items()).encode())


def lift_time_limits(connection: Connection) -> None:
    """For a transaction whose length grows with the database."""
    session = driver(connection)
    limits = ["statement_timeout", "lock_timeout", "idle_in_transaction_session_timeout"]
    if session.info.server_version >= 170_000:
        limits.append("transaction_timeout")
    pin(session, dict.fromkeys(limits, "0"))


@contextmanager
def transaction(engine: Engine) -> Iterator[Connection]:
    with translating(), engine.begin() as connection:
        statement = driver(connection).pgconn.get_cancel()
        try:
            yield connection
        except BaseException as error:
            if not isinstance(error, Exception):
                # A signal. The driver cancels a statement under way only if that was Ctrl-C.
                with suppress(psycopg.Error):
                    statement.cancel()
                connection.invalidate()
            raise


@contextmanager
def own_session(engine: Engine) -> Iterator[Connection]:
    """One that ends with the block, and with it whatever it has set or locked."""
    with translating(), engine.connect() as connection:
        try:
            yield connection
        finally:
            connection.invalidate()


def driver(connection: Connection) -> psycopg.Connection[Any]:
    """For COPY and for scripts, which SQLAlchemy does not offer."""
    return cast(psycopg.Connection[Any], connection.connection.driver_connection)


@contextmanager
def streamed(
    connection: Connection, query: str, values: Sequence[Any]
) -> Iterator[Iterable[tuple[Any, ...]]]:
    """A query's rows, fetched a few at a time, since each may hold long arrays."""
    with closing(driver(connection).cursor("streamed", binary=True)) as cursor:
        cursor.itersize = 32
        yield cursor.execute(query.encode(), values)


def storable(text: str) -> str:
    """File names and error messages may hold what PostgreSQL's text cannot."""
    return text.replace("\0", "\\0").encode(errors="backslashreplace").decode()
