import psycopg
import pytest
from psycopg.errors import InsufficientPrivilege, RestrictViolation

from db import roles, tables
from db.runs import finish_run
from engine.core.errors import CoorteError
from tests.db.made_up import projection, started, stored

REFUSED = (InsufficientPrivilege, RestrictViolation)
WRITERS = [roles.APPLICATION, roles.OWNER, roles.SUPERUSER]
TABLES = tables.metadata.sorted_tables


@pytest.mark.parametrize("role", WRITERS)
def test_no_table_can_be_updated_deleted_from_or_truncated(filled, role):
    with filled.connect(role) as connection:
        for table in TABLES:
            column = "status" if "status" in table.c else table.c.keys()[-1]
            for statement in (
                f'UPDATE {table.fullname} SET "{column}" = "{column}"',
                f"DELETE FROM {table.fullname}",
                f"TRUNCATE {table.fullname} CASCADE",
            ):
                with pytest.raises(REFUSED):
                    connection.execute(statement)


@pytest.mark.parametrize("role", WRITERS)
def test_no_row_can_be_added_to_a_finished_run_or_dataset(filled, role):
    another = {"part": "99", "position": "99", "area": "'new'", "block": "'new'", "sex": "'new'"}
    with filled.connect(role) as connection:
        for table in TABLES:
            if table.name in ("run", "dataset", "recovery", "boundaries") or "reason" in table.c:
                continue
            key = table.primary_key.columns.keys()[-1]
            values = ", ".join(another[key] if c.name == key else f'"{c.name}"' for c in table.c)
            with pytest.raises(RestrictViolation, match="has finished"):
                connection.execute(
                    f"INSERT INTO {table.fullname} SELECT {values} FROM {table.fullname} LIMIT 1"
                )


@pytest.mark.parametrize(
    "statement",
    [
        "ALTER TABLE store.surface DISABLE TRIGGER USER",
        "DROP TRIGGER permanent ON store.surface",
        "DROP FUNCTION store.refuse CASCADE",
        "DROP TABLE store.surface CASCADE",
        "DROP VIEW published.population",
        "DROP SCHEMA store CASCADE",
        "CREATE VIEW published.mine AS SELECT 1",
        "SET session_replication_role = replica",
        "SET ROLE coorte_owner",
        "UPDATE store.alembic_version SET version_num = '9999'",
        "SELECT setval('store.run_run_id_seq', 1)",
    ],
)
def test_the_application_cannot_lift_the_guards(filled, statement):
    with pytest.raises(InsufficientPrivilege):
        filled.rows(statement)


def test_only_the_status_of_a_running_run_moves_on(database, engine):
    with started(engine) as run_id:
        with pytest.raises(RestrictViolation):
            database.rows(
                "UPDATE store.run SET status = 'failed', cause = 'x', name = 'other'",
                role=roles.OWNER,
            )
        finish_run(engine, run_id, projection())
    for change in ("status = 'running'", "status = 'failed', cause = 'x'", "result_hash = 'x'"):
        with pytest.raises(RestrictViolation):
            database.rows(f"UPDATE store.run SET {change}")
    assert database.rows("SELECT name, status FROM api.runs") == [("example", "finished")]


def test_a_run_cannot_be_finished_twice_or_after_it_failed(database, engine):
    finished = stored(engine)
    with started(engine) as failed:
        pass
    for run_id in (finished, failed):
        with pytest.raises(CoorteError, match="refused"):
            finish_run(engine, run_id, projection(base=5))
    assert database.rows("SELECT run_id, count(*) FROM api.population GROUP BY 1") == [(1, 108)]


def test_a_run_cannot_finish_while_rows_are_still_being_added_to_it(database, engine):
    with started(engine) as run_id, database.connect() as adding, adding.transaction():
        adding.execute("INSERT INTO store.area VALUES (%s, 'late', 9, '', NULL, '')", [run_id])
        with pytest.raises(psycopg.errors.LockNotAvailable):
            database.rows(
                "SET lock_timeout = 50; UPDATE store.run "
                "SET status = 'finished', result_hash = '', checks = '{}'"
            )


def test_a_publication_cannot_be_back_dated(database, engine):
    database.rows(
        "INSERT INTO store.vintage VALUES ('old', %s, '2001-01-01', '2001-01-01', 'me', 'other')",
        stored(engine),
    )
    assert database.rows(
        "SELECT published_at > finished_at, database_role "
        "FROM api.vintages JOIN api.runs USING (run_id)"
    ) == [(True, roles.APPLICATION)]
