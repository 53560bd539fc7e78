"""Databases on the session's server, and the command line in a process of its own."""

import itertools
import os
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass, field

import psycopg
import pytest
from psycopg.rows import namedtuple_row

from db import roles
from db.address import as_url
from db.server import DATABASE, Server
from db.sessions import engine_for


@dataclass(frozen=True)
class Database:
    server: Server
    name: str
    engines: dict = field(default_factory=dict, compare=False)

    def url(self, role=roles.APPLICATION):
        return as_url(self.server.parameters(role, self.name))

    def engine(self, role=roles.APPLICATION):
        if role not in self.engines:
            self.engines[role] = engine_for(self.server.parameters(role, self.name))
        return self.engines[role]

    def connect(self, role=roles.APPLICATION):
        return psycopg.connect(self.url(role), autocommit=True, row_factory=namedtuple_row)

    def rows(self, query, *values, role=roles.APPLICATION):
        with self.connect(role) as connection:
            cursor = connection.execute(query, values or None)
            return cursor.fetchall() if cursor.description else []

    def column(self, query, *values, role=roles.APPLICATION):
        return [row[0] for row in self.rows(query, *values, role=role)]

    def tamper(self, statement):
        """Change what is stored, as only a superuser can."""
        self.rows(f"SET session_replication_role = replica; {statement}", role=roles.SUPERUSER)


class Databases:
    def __init__(self, server):
        self.server = server
        self._numbers = itertools.count()

    def administer(self, *statements):
        with Database(self.server, "postgres").connect(roles.SUPERUSER) as connection:
            for statement in statements:
                connection.execute(statement)

    @contextmanager
    def fresh(self, template=DATABASE, owner=roles.OWNER):
        """A copy of the migrated database. With `template0`, one without Coorte's schema."""
        name = f"test_{next(self._numbers)}"
        pooled = f"FROM pg_stat_activity WHERE datname = '{template.split()[0]}'"
        self.administer(
            f"SELECT pg_terminate_backend(pid) {pooled}",
            f"CREATE DATABASE {name} TEMPLATE {template} OWNER {owner}",
        )
        database = Database(self.server, name)
        try:
            yield database
        finally:
            for engine in database.engines.values():
                engine.dispose()
            self.administer(f"DROP DATABASE {name} WITH (FORCE)")


def run_coorte(*arguments, settings, env=None, **options):
    """`env` adds to `settings`, and None in either unsets a variable."""
    merged = os.environ | {"COORTE_DATABASE_URL": None} | settings | (env or {})
    return subprocess.run(
        [sys.executable, "-m", "coorte", *map(str, arguments)],
        env={name: str(value) for name, value in merged.items() if value is not None},
        **{"capture_output": True, "text": True, "timeout": 300, "check": False, **options},
    )


def call_coorte(monkeypatch, capsys, url, *arguments):
    from coorte.cli import main

    monkeypatch.setenv("COORTE_DATABASE_URL", url)
    monkeypatch.setattr(sys, "argv", ["coorte", *map(str, arguments)])
    with pytest.raises(SystemExit) as ending:
        main()
    return subprocess.CompletedProcess(arguments, ending.value.code, *capsys.readouterr())


def views(database, schema):
    query = "SELECT schemaname || '.' || viewname FROM pg_views WHERE schemaname = %s ORDER BY 1"
    return database.column(query, schema)


def contents(database, role=roles.APPLICATION):
    """Every row of every view of `api`, as text."""
    with database.connect(role) as connection:
        return {
            view: sorted(row for (row,) in connection.execute(f"SELECT v::text FROM {view} v"))
            for view in views(database, "api")
        }
