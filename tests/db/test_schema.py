import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from db import roles, schema, tables
from db.backup import restore
from db.datasets import load_content, load_raw
from db.dictionary import dictionary
from db.results import load_result, result_hash
from db.runs import find_run, load_run
from db.sessions import transaction
from engine.core.errors import CoorteError
from tests.db.make_dump import FOLDER, changed_views

LATEST = schema.known_versions()[-1]


def drift(database):
    options = {
        "include_schemas": True,
        "version_table_schema": schema.SCHEMA,
        "compare_type": True,
    }
    with database.engine(roles.OWNER).connect() as connection:
        context = MigrationContext.configure(connection, opts=options)
        return compare_metadata(context, tables.metadata)


def test_the_migrations_build_the_tables_that_the_code_describes(database):
    assert drift(database) == []
    database.rows("ALTER TABLE store.notes ADD extra text[]", role=roles.OWNER)
    assert [change[0] for change in drift(database)] == ["remove_column"]


@pytest.mark.parametrize("version", sorted(dump.stem for dump in FOLDER.glob("*.zip")))
def test_the_dump_of_every_released_version_upgrades_with_every_figure_unchanged(version, request):
    database = request.getfixturevalue("dumped" if version == "0001" else "empty")
    if version != "0001":
        restore(database.engine(roles.OWNER), FOLDER / f"{version}.zip")
    assert changed_views(database, FOLDER / f"{version}.zip") == []
    engine = database.engine()
    for run_id in database.column("SELECT run_id FROM api.runs"):
        assert result_hash(load_result(engine, run_id)) == load_run(engine, run_id).result_hash
    for dataset in database.rows("TABLE api.datasets"):
        assert len(load_raw(engine, dataset.dataset_id)) == dataset.size
        assert len(load_content(engine, dataset.dataset_id).observations) == dataset.observations


def test_of_two_upgrades_at_once_one_makes_the_schema(empty):
    with ThreadPoolExecutor() as pool:
        done = pool.map(schema.upgrade, [empty.engine(roles.OWNER)] * 2)
    assert {each.before for each in done} == {None, LATEST}


def test_an_external_database_is_migrated_only_by_upgrade(database, release, command):
    release("CREATE VIEW api.later AS SELECT 1")
    refused = command(database.url(), "runs")
    assert (refused.returncode, "too old" in refused.stderr) == (1, True)
    assert "coorte upgrade" in refused.stderr

    assert command(database.url(), "upgrade").returncode == 1
    assert f"from version {LATEST} to 9000" in command(database.url(roles.OWNER), "upgrade").stdout
    assert database.rows("TABLE api.later", role=roles.AUDITOR) == [(1,)]


def test_a_reader_whose_coorte_was_upgraded_before_the_database_is_told_so(empty):
    with transaction(empty.engine(roles.OWNER)) as connection:
        schema.migrate(connection, "0001")
    with pytest.raises(CoorteError, match=r"too old.*owner run `coorte upgrade`"):
        find_run(empty.engine(roles.READER), "demo")


def test_an_upgrade_that_fails_changes_nothing(database, release):
    release("DROP VIEW api.population; SELECT 1 / 0")
    with pytest.raises(CoorteError):
        schema.upgrade(database.engine(roles.OWNER))
    assert database.rows("TABLE api.population") == []
    assert database.column("TABLE store.alembic_version") == [LATEST]


def test_a_database_without_the_schema_asks_for_upgrade(empty, command):
    done = command(empty.url(roles.OWNER), "runs")
    assert (done.returncode, "Run `coorte upgrade`" in done.stderr) == (1, True)


@pytest.mark.parametrize("name", ["runs", "upgrade"])
def test_a_schema_that_is_too_new_is_left_alone(database, command, name):
    database.tamper("UPDATE store.alembic_version SET version_num = '9999'")
    done = command(database.url(roles.OWNER), name)
    assert (done.returncode, "too new" in done.stderr) == (1, True)


def test_a_database_that_cannot_hold_every_name_is_refused(postgres):
    latin = "template0 ENCODING LATIN1 LOCALE_PROVIDER libc LOCALE 'C'"
    with postgres.fresh(latin) as database, pytest.raises(CoorteError, match="UTF8"):
        schema.upgrade(database.engine(roles.OWNER))


def test_every_view_and_column_has_a_comment(filled):
    assert not filled.rows(
        "SELECT relname, attname FROM pg_class c JOIN pg_attribute ON attrelid = c.oid "
        "WHERE relnamespace IN ('api'::regnamespace, 'published'::regnamespace) "
        "AND (obj_description(c.oid, 'pg_class') IS NULL OR col_description(c.oid, attnum) IS NULL)"
    )


def test_the_dictionary_in_the_docs_is_current(filled):
    page = Path(__file__).parents[2] / "docs/dictionary.md"
    assert page.read_text() == dictionary(filled.engine()), "See the top of db/dictionary.py"


def test_the_dictionary_lists_each_column_of_a_view_once(filled):
    sections = dictionary(filled.engine()).split("\n## ")[1:]
    listed = {each.split()[0]: re.findall(r"^\| `(\w+)`", each, re.MULTILINE) for each in sections}
    for view in ("api.population", "api.vintages", "published.vintages"):
        assert listed[view] == list(filled.rows(f"TABLE {view} LIMIT 1")[0]._fields)
    assert "published.population" not in listed
