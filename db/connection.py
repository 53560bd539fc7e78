"""Finds the database: the one of COORTE_DATABASE_URL, or else the embedded one."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager

from sqlalchemy import Engine

from db import roles, schema
from db.address import as_url, external_address
from db.failures import translating
from db.late_causes import record_late_causes
from db.server import Server
from db.sessions import engine_for

_EXTERNAL_CURE = "Check that it is running, and check COORTE_DATABASE_URL."


@contextmanager
def _opened(parameters: Mapping[str, str], cure: str) -> Iterator[Engine]:
    engine = engine_for(parameters, cure)
    try:
        yield engine
    finally:
        engine.dispose()


def _embedded(server: Server, role: str) -> AbstractContextManager[Engine]:
    # The empty values keep PGHOSTADDR and PGOPTIONS, meant for other servers, away from this one.
    parameters = server.parameters(role) | {"hostaddr": "", "options": ""}
    return _opened(parameters, f"Try again. Its log is {server.log}.")


@contextmanager
def database() -> Iterator[Engine]:
    """As the application's role, on the current schema. Only the embedded one migrates itself."""
    with translating():
        if address := external_address():
            with _opened(address, _EXTERNAL_CURE) as engine:
                schema.require_current(engine)
                record_late_causes(engine)
                yield engine
            return
        with Server().used() as server:
            with _embedded(server, roles.OWNER) as owner:
                if not schema.is_current(owner):
                    schema.upgrade(owner)
            with _embedded(server, roles.APPLICATION) as engine:
                record_late_causes(engine)
                yield engine


@contextmanager
def owned_database() -> Iterator[Engine]:
    """As the role that owns the tables, whatever state the schema is in."""
    with translating():
        if address := external_address():
            with _opened(address, _EXTERNAL_CURE) as engine:
                yield engine
            return
        with Server().used() as server, _embedded(server, roles.OWNER) as engine:
            yield engine


def url(role: str = roles.APPLICATION) -> str:
    """For psql, without any password. `role` is for the embedded server, which stays up."""
    if address := external_address():
        return as_url(address)
    with database():
        server = Server()
        server.keep_running()
        return as_url(server.parameters(role))
