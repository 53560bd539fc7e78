"""Each test logs in as the role that it is about."""

from datetime import UTC, datetime, timedelta

import pytest
from psycopg.errors import InsufficientPrivilege, InvalidParameterValue

from db import roles
from db.office import Office, set_office
from db.vintages import publish, withdraw
from tests.databases import views
from tests.db.made_up import everything, stored

TOMORROW = datetime.now(UTC) + timedelta(days=1)
KINDS = ("projection", "reconciliation")


def seen_by_a_reader(database, role=roles.READER):
    sources = [
        *views(database, "published"),
        *views(database, "visible"),
        "published.public_at('infinity')",
        "published.public_on('2999-01-01')",
        "published.age_band('projection', 15, 64)",
    ]
    with database.connect(role) as connection:
        return {
            source: sorted(row for (row,) in connection.execute(f"SELECT v::text FROM {source} v"))
            for source in sources
        }


def readable(database, role):
    """The schemas in which this role can select from anything, found by trying everything."""
    relations = database.rows(
        "SELECT relnamespace::regnamespace::text AS schema, oid::regclass::text AS name "
        "FROM pg_class WHERE oid >= 16384 AND relkind IN ('r', 'v', 'S')"
    )
    refused, allowed = set(), set()
    with database.connect(role) as connection:
        for schema, name in relations:
            try:
                connection.execute(f"SELECT * FROM {name} LIMIT 1")
                allowed.add(schema)
            except InsufficientPrivilege:
                refused.add(schema)
    assert not allowed & refused
    return allowed


def test_a_reader_sees_published_and_nothing_else(filled):
    assert readable(filled, roles.READER) == {"published", "visible"}


def test_an_auditor_also_sees_api(filled):
    assert readable(filled, roles.AUDITOR) == {"published", "visible", "api"}


@pytest.mark.parametrize("role", [roles.READER, roles.AUDITOR])
@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO store.withdrawal (vintage, withdrawn_by) VALUES ('projection', 'me')",
        "DELETE FROM api.datasets",
        "SELECT store.fail_abandoned_runs()",
        "CREATE TABLE published.mine ()",
        "CREATE TABLE public.mine ()",
    ],
)
def test_readers_and_auditors_cannot_write(filled, role, statement):
    with pytest.raises(InsufficientPrivilege):
        filled.rows(statement, role=role)


def test_the_embargo_tests_cover_every_function(filled):
    functions = "SELECT proname FROM pg_proc WHERE pronamespace = 'published'::regnamespace"
    assert sorted(filled.column(functions)) == ["age_band", "public_at", "public_on"]


def test_an_age_band_of_an_embargoed_vintage_is_as_one_of_none(database):
    publish(
        database.engine(), stored(database.engine(), everything("projection")), "later", at=TOMORROW
    )
    for vintage in ("later", "never"):
        with pytest.raises(InvalidParameterValue, match=f"no population .* vintage {vintage}"):
            database.rows(
                f"SELECT * FROM published.age_band('{vintage}', 6, 17)", role=roles.READER
            )


def test_drafts_and_embargoed_vintages_change_nothing_that_a_reader_sees(database, engine):
    for kind in KINDS:
        publish(engine, stored(engine, everything(kind), kind=kind), kind, series=kind)
    set_office(engine, Office("An office"))
    before = seen_by_a_reader(database)
    assert [source for source, rows in before.items() if not rows and "published" in source] == []

    for kind in KINDS:
        run_id = stored(engine, everything(kind), kind=kind)
        publish(engine, run_id, f"next {kind}", at=TOMORROW, supersedes=kind)
        stored(engine, everything(kind), kind=kind)
    assert seen_by_a_reader(database) == before


def test_an_error_in_a_readers_filter_shows_no_embargoed_row(database, engine):
    publish(engine, stored(engine, everything("projection")), "secret", at=TOMORROW)
    of_no_vintage = {"published.indicator_definitions", "published.office"}
    with database.connect(roles.READER) as connection:
        for view in set(views(database, "published")) - of_no_vintage:
            query = f"SELECT * FROM {view} v WHERE v::text::integer = 0 OR vintage::integer = 0"
            assert connection.execute(query).fetchall() == []


def test_an_embargo_ends_by_itself_unless_the_vintage_was_withdrawn(database, engine):
    run_id, soon = stored(engine), datetime.now(UTC) + timedelta(hours=1)
    for name in ("kept", "dropped"):
        publish(engine, run_id, name, at=soon)
    withdraw(engine, "dropped")
    query = "SELECT DISTINCT vintage FROM published.population"
    assert database.column(query, role=roles.READER) == []

    database.tamper(  # two hours pass
        "UPDATE store.vintage SET published_at = published_at - interval '2h'; "
        "UPDATE store.withdrawal SET withdrawn_at = withdrawn_at - interval '2h'"
    )
    assert database.column(query, role=roles.READER) == ["kept"]
    assert database.column("SELECT vintage FROM published.vintages", role=roles.READER) == ["kept"]
