"""Engines and transactions whose failures are Coorte's own errors."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any, Final, cast

import psycopg
from psycopg.conninfo import make_conninfo
from sqlalchemy import Connection, Engine, NullPool, create_engine

from db.address import as_url
from db.failures import connection_failure, translating

_DEFAULTS: Final = {
    "connect_timeout": "10",
    "application_name": "coorte",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "6",
}


def engine_for(parameters: Mapping[str, str], cure: str = "Check that it is running.") -> Engine:
    """The engine's own URL is empty, so that printing it cannot show a password.

    Without a pool no connection goes stale during a long fit, and closing one ends its locks.
    """

    def connect() -> psycopg.Connection[Any]:
        try:
            settings = {**_DEFAULTS, **parameters, "client_encoding": "UTF8"}
            return psycopg.connect(make_conninfo(**settings))
        except psycopg.Error as error:
            raise connection_failure(error, as_url(parameters), cure) from None

    return create_engine(
        "postgresql+psycopg://",
        creator=connect,
        poolclass=NullPool,
        hide_parameters=True,
        use_native_hstore=False,
        isolation_level="READ COMMITTED",
    )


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
