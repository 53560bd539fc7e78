"""A backup is a ZIP file with each table in COPY's text format.

It holds no SQL: a restore builds the schema from the migrations. So it needs no superuser, and it
goes between any two versions of PostgreSQL, which pg_dump does not promise.
"""

import json
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import psycopg
from sqlalchemy import Connection, Engine, MetaData, Table, exists, func, select, text

from db import schema
from db.sessions import driver, lift_time_limits, transaction
from engine.core.errors import CoorteError, InputError, listed

_MANIFEST: Final = "coorte-backup.json"


@dataclass(frozen=True)
class Contents:
    schema_version: str
    rows: dict[str, int]
    """By table."""


def _tables(connection: Connection) -> list[Table]:
    """As they are in this database, whatever its version, each after those that it refers to."""
    metadata = MetaData()
    metadata.reflect(connection, schema=schema.SCHEMA)
    return [table for table in metadata.sorted_tables if table.name != "alembic_version"]


def backup(engine: Engine, path: Path) -> Contents:
    """One consistent moment, while jobs go on."""
    with transaction(engine) as connection:
        session = driver(connection)
        lift_time_limits(connection)
        session.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        session.execute("SET LOCAL row_security = off")  # hidden rows fail it, and never shorten it
        if (version := schema.stored_version(connection)) is None:
            raise CoorteError("There is nothing to back up: the database has no Coorte schema.")
        rows = {}
        with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
            for table in _tables(connection):
                cursor = session.cursor()
                with (
                    archive.open(f"{table.name}.tsv", "w", force_zip64=True) as member,
                    cursor.copy(f"COPY {table.fullname} TO STDOUT (HEADER)".encode()) as copy,
                ):
                    for row in copy:
                        member.write(row)
                rows[table.name] = cursor.rowcount
            manifest = {"schema_version": version, "rows": rows}
            archive.writestr(_MANIFEST, json.dumps(manifest, indent=2))
    return Contents(version, rows)


def restore(engine: Engine, path: Path) -> tuple[Contents, schema.Upgrade]:
    """Into a database that holds nothing, in one transaction, and up to the current schema."""
    try:
        with ZipFile(path) as archive, transaction(engine) as connection:
            contents = _contents(archive, path)
            held = _objects(connection)
            _prepare(connection, contents.schema_version)
            for table in _tables(connection):
                _fill(connection, table, archive, contents.rows[table.name])
            done = schema.bring_up_to_date(connection)
            if lost := held - _objects(connection):
                raise InputError(
                    f"{path} is of an older schema, and building that here would drop "
                    f"{listed(sorted(lost))}. Nothing was restored. Restore into a new database, "
                    "and make those again afterwards."
                )
            return contents, done
    except (BadZipFile, KeyError, EOFError, NotImplementedError, zlib.error):
        raise _not_a_backup(path) from None
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}). Check the path.") from None


def _objects(connection: Connection) -> set[str]:
    """The names of all tables, views and functions, users' own included."""
    query = text(
        "SELECT oid::regclass::text FROM pg_class "
        "WHERE relkind IN ('r', 'v', 'm') AND relpersistence <> 't' "
        "UNION ALL SELECT oid::regproc::text FROM pg_proc"
    )
    return set(connection.scalars(query))


def _not_a_backup(path: Path) -> InputError:
    return InputError(
        f"{path} is damaged, or is not a file that `coorte backup` wrote. Nothing was restored."
    )


def _contents(archive: ZipFile, path: Path) -> Contents:
    try:
        manifest: dict[str, Any] = json.loads(archive.read(_MANIFEST))
        contents = Contents(manifest["schema_version"], dict(manifest["rows"]))
    except (ValueError, TypeError):
        raise _not_a_backup(path) from None
    if contents.schema_version not in schema.known_versions():
        raise CoorteError(
            f"{path} has schema version {contents.schema_version}, which is too new for this "
            "Coorte. Install a newer one."
        )
    return contents


def _prepare(connection: Connection, version: str) -> None:
    schema.lock_schema(connection)
    found = schema.stored_version(connection)
    for table in _tables(connection):
        connection.exec_driver_sql(f"LOCK {table.fullname} IN SHARE ROW EXCLUSIVE MODE")
        if connection.scalar(select(exists().select_from(table))):
            raise InputError(
                "The database is not empty, and a restore never overwrites. Set COORTE_HOME to a "
                "new folder, or COORTE_DATABASE_URL to a new database."
            )
    if found is not None and found > version:
        connection.exec_driver_sql(
            f"DROP SCHEMA visible, published, api, unpacked, {schema.SCHEMA} CASCADE"
        )
    schema.migrate(connection, version)


def _fill(connection: Connection, table: Table, archive: ZipFile, rows: int) -> None:
    """The guards would refuse finished rows. They are off for this transaction's eyes only."""
    connection.exec_driver_sql(f"ALTER TABLE {table.fullname} DISABLE TRIGGER USER")
    cursor = driver(connection).cursor()
    try:
        with (
            archive.open(f"{table.name}.tsv") as member,
            cursor.copy(f"COPY {table.fullname} FROM STDIN (HEADER match)".encode()) as copy,
        ):
            while piece := member.read(1 << 20):
                copy.write(piece)
    except (psycopg.DataError, psycopg.IntegrityError):
        raise BadZipFile from None
    if cursor.rowcount != rows:
        raise BadZipFile
    connection.exec_driver_sql(f"ALTER TABLE {table.fullname} ENABLE TRIGGER USER")
    for column in table.columns:
        if column.identity is not None:
            sequence = func.pg_get_serial_sequence(table.fullname, column.name)
            connection.execute(select(func.setval(sequence, func.max(column))))
    connection.exec_driver_sql(f"ANALYZE {table.fullname}")
