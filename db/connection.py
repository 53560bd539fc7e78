"""Finds the database: the one of COORTE_DATABASE_URL, or else the embedded one."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Engine

from db import roles, schema
from db.address import as_url, external_address
from db.failures import translating
from db.late_causes import record_late_causes
from db.server import Server
from db.sessions import engine_for

_EXTERNAL_CURE = "Check that it is running, and check COORTE_DATABASE_URL."


def _embedded(server: Server, role: str) -> Engine:
    # The empty values keep PGHOSTADDR and PGOPTIONS, meant for other servers, away from this one.
    parameters = server.parameters(role) | {"hostaddr": "", "options": ""}
    return engine_for(parameters, f"Try again. Its log is {server.log}.")


@contextmanager
def database() -> Iterator[Engine]:
    """As the application's role, on the current schema. Only the embedded one migrates itself."""
    with translating():
        if address := external_address():
            engine = engine_for(address, _EXTERNAL_CURE)
            schema.require_current(engine)
            record_late_causes(engine)
            yield engine
            return
        with Server().used() as server:
            owner = _embedded(server, roles.OWNER)
            if not schema.is_current(owner):
                schema.upgrade(owner)
            engine = _embedded(server, roles.APPLICATION)
            record_late_causes(engine)
            yield engine


@contextmanager
def owned_database() -> Iterator[Engine]:
    """As the role that owns the tables, whatever state the schema is in."""
    with translating():
        if address := external_address():
            yield engine_for(address, _EXTERNAL_CURE)
            return
        with Server().used() as server:
            yield _embedded(server, roles.OWNER)


def url(role: str = roles.APPLICATION) -> str:
    """For psql, without any password. `role` is for the embedded server, which stays up."""
    if address := external_address():
        return as_url(address)
    with database():
        server = Server()
        server.keep_running()
        return as_url(server.parameters(role))
