"""A server whose settings are not PostgreSQL's own defaults."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from db import roles
from db.backup import backup, restore
from db.results import load_result, result_hash
from db.runs import load_run
from db.schema import upgrade
from db.vintages import publish
from tests.databases import contents
from tests.db.made_up import everything, stored
from tests.processes import eventually

ODD = {
    "DateStyle": "'German, DMY'",
    "IntervalStyle": "sql_standard",
    "TimeZone": "'Asia/Kathmandu'",
    "extra_float_digits": "-12",
    "bytea_output": "escape",
    "client_encoding": "LATIN1",
    "standard_conforming_strings": "off",
    "search_path": "store, api, pg_catalog",
    "array_nulls": "off",
    "transform_null_equals": "on",
    "quote_all_identifiers": "on",
    "default_transaction_isolation": "serializable",
}
LIMITS = ("statement", "lock", "idle_in_transaction_session", "transaction")


def configure(postgres, database, settings):
    altered = f"ALTER DATABASE {database.name}"
    postgres.administer(
        f"{altered} RESET ALL", *(f"{altered} SET {n} = {value}" for n, value in settings.items())
    )


def test_a_run_keeps_its_figures_from_the_first_upgrade_to_a_backup(
    postgres, empty, database, command, tmp_path
):
    for each in (empty, database):
        configure(postgres, each, ODD)
    upgrade(empty.engine(roles.OWNER))
    engine, result = empty.engine(), everything("projection")
    run_id = stored(engine, result, kind="projection")
    publish(engine, run_id, "first")
    assert result_hash(load_result(engine, run_id)) == result_hash(result)
    assert load_run(engine, run_id).started_at.utcoffset().total_seconds() == 0
    for arguments in (["runs"], ["show", "first"]):
        assert command(empty.url(), *arguments).returncode == 0

    backup(empty.engine(roles.OWNER), tmp_path / "b.zip")
    restore(database.engine(roles.OWNER), tmp_path / "b.zip")
    assert result_hash(load_result(database.engine(), run_id)) == result_hash(result)
    for each in (empty, database):
        configure(postgres, each, {})
    assert contents(database) == contents(empty)


@pytest.mark.parametrize("role", [roles.APPLICATION, roles.SUPERUSER])
def test_a_user_s_query_keeps_its_zone_its_path_and_its_order_of_day_and_month(
    postgres, database, command, role
):
    configure(postgres, database, ODD)
    query = (
        "SELECT timestamptz '01/02/2030 09:00' AS at, interval '26 hours' AS span, "
        "1 / 3::float8 AS third, 'Łódź' AS name, (SELECT count(*) FROM runs) AS runs"
    )
    assert json.loads(command(database.url(role), "sql", query, "--format", "json").stdout) == [
        {
            "at": "2030-02-01T09:00:00+05:45",
            "span": "1 day, 2:00:00",
            "third": 1 / 3,
            "name": "Łódź",
            "runs": 0,
        }
    ]


@pytest.mark.parametrize("work", ["backup", "restore", "upgrade"])
def test_long_work_outlasts_the_server_s_time_limits(postgres, database, tmp_path, work):
    owner, file = database.engine(roles.OWNER), tmp_path / "b.zip"
    backup(owner, file)
    works = {
        "backup": lambda: backup(owner, file),
        "restore": lambda: restore(owner, file),
        "upgrade": lambda: upgrade(owner),
    }
    overdue = (
        "SELECT FROM pg_stat_activity WHERE datname = current_database() "
        "AND wait_event_type = 'Lock' AND query_start < clock_timestamp() - interval '1.2 s'"
    )
    with (
        ThreadPoolExecutor() as pool,
        database.connect(roles.SUPERUSER) as blocker,
        database.connect(roles.SUPERUSER) as watcher,
    ):
        configure(postgres, database, {f"{limit}_timeout": "'1s'" for limit in LIMITS})
        with blocker.transaction():
            blocker.execute("LOCK store.alembic_version")
            done = pool.submit(works[work])
            eventually(lambda: done.done() or watcher.execute(overdue).rowcount)
            assert not done.done(), done.exception()
        done.result()
