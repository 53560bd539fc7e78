"""The version of the schema, and the way from one to the next."""

from dataclasses import dataclass
from pathlib import Path
from typing import Final

from sqlalchemy import Connection, Engine, text

from db import indicator_definitions, roles
from db.sessions import driver, lift_time_limits, transaction
from engine.core.errors import CoorteError

SCHEMA: Final = "store"
OLDEST_POSTGRESQL: Final = 15
_UPGRADE_LOCK: Final = 0x636F6F727465


def data_folder(name: str) -> Path:
    """sql/ or migrations/: inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parent
    packed = package / "data" / name
    return packed if packed.is_dir() else package.parent / name


def known_versions() -> list[str]:
    """Oldest first. A migration's file begins with its version, which saves importing Alembic."""
    files = (data_folder("migrations") / "versions").glob("[0-9]*.py")
    return sorted(file.name.partition("_")[0] for file in files)


def run_script(connection: Connection, name: str) -> None:
    driver(connection).execute((data_folder("sql") / name).read_bytes())


def _may_read_version(connection: Connection) -> bool | None:
    """None where there is no schema."""
    readable: bool | None = connection.scalar(
        text(
            "SELECT has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT') "
            "FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace "
            "WHERE n.nspname = :schema AND c.relname = 'alembic_version'"
        ),
        {"schema": SCHEMA},
    )
    return readable


def stored_version(connection: Connection) -> str | None:
    """None for a database without Coorte's schema. One that is too new is an error."""
    if _may_read_version(connection) is None:
        return None
    found: str | None = connection.scalar(text(f"SELECT version_num FROM {SCHEMA}.alembic_version"))
    if found is not None and found not in known_versions():
        raise CoorteError(
            f"The database's schema (version {found}) is too new for this Coorte, which knows "
            f"versions up to {known_versions()[-1]}. Install a newer Coorte."
        )
    return found


def is_current(engine: Engine) -> bool:
    with transaction(engine) as connection:
        migrated = stored_version(connection) == known_versions()[-1]
        return migrated and indicator_definitions.are_current(connection)


def require_current(engine: Engine) -> None:
    with transaction(engine) as connection:
        if _may_read_version(connection) is False:
            return  # a reader or an auditor, who can use whatever views there are
        found, needed = stored_version(connection), known_versions()[-1]
    if found is None:
        raise CoorteError("The database has no Coorte schema yet. Run `coorte upgrade` to make it.")
    if found != needed:
        raise CoorteError(
            f"The database's schema (version {found}) is too old for this Coorte, which needs "
            f"{needed}. Run `coorte backup`, then `coorte upgrade`."
        )


@dataclass(frozen=True)
class Upgrade:
    before: str | None
    after: str
    missing_roles: list[str]
    """Those that do not exist and that this role may not create."""


def lock_schema(connection: Connection) -> None:
    """Until the transaction ends, no one else migrates or restores, and no time limit holds."""
    lift_time_limits(connection)
    server = driver(connection).info
    if (major := server.server_version // 10_000) < OLDEST_POSTGRESQL:
        raise CoorteError(f"This is PostgreSQL {major}. Use {OLDEST_POSTGRESQL} or later.")
    if (encoding := server.parameter_status("server_encoding")) != "UTF8":
        raise CoorteError(
            f"The database's encoding is {encoding}, which cannot hold every name. Make one with "
            "CREATE DATABASE ... ENCODING 'UTF8' TEMPLATE template0."
        )
    connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _UPGRADE_LOCK})


def migrate(connection: Connection, version: str) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(data_folder("migrations")).replace("%", "%%"))
    command.upgrade(config, version)


def bring_up_to_date(connection: Connection) -> Upgrade:
    """The schema, the indicators' definitions, and the rights, which are safe to grant again."""
    lock_schema(connection)
    before, after = stored_version(connection), known_versions()[-1]
    if before != after:
        migrate(connection, after)
    if not indicator_definitions.are_current(connection):
        indicator_definitions.refresh(connection)
    run_script(connection, "visible_tables.sql")
    run_script(connection, "grants.sql")
    existing = set(connection.scalars(text("SELECT rolname FROM pg_roles")))
    missing = [role for role in roles.GROUPS if role not in existing]
    # The publishers' role alone is not missed until four eyes are turned on, which asks for it.
    return Upgrade(before, after, [] if missing == [roles.PUBLISHER] else missing)


def upgrade(engine: Engine) -> Upgrade:
    """In one transaction: a failure leaves the schema as it was."""
    with transaction(engine) as connection:
        return bring_up_to_date(connection)
