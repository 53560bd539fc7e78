from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from db import roles, schema
from db.decisions import move_embargo, set_early_access
from db.runs import RunInput
from db.sessions import transaction
from db.vintages import find_vintage, publish, withdraw
from engine.core.errors import InputError
from tests.db.made_up import everything, stored
from tests.processes import eventually
from tests.release.office import built_on, in_days, let_pass, readable

BY_SQL = "INSERT INTO store.vintage (vintage, run_id, published_by) VALUES (%s, %s, 'me')"


@pytest.fixture
def chain(engine):
    """An estimate, a projection on it that stays a draft, and small areas on that."""
    estimate = stored(engine)
    return estimate, built_on(engine, built_on(engine, estimate))


@pytest.fixture
def waiting(engine, chain):
    publish(engine, chain[0], "estimate", at=in_days(2))
    publish(engine, chain[1], "local", at=in_days(4))


def test_nothing_is_published_before_what_it_rests_on(database, engine, login, chain):
    estimate, local = chain
    publish(engine, estimate, "estimate", at=in_days(2))
    for sooner in ([], ["--at", in_days(1).isoformat()]):
        done = login("demographer", "publish", local, "--as", "local", *sooner)
        assert (done.returncode, 'rests on "estimate"' in done.stderr) == (2, True)
    for role in ("demographer", "director", roles.OWNER):
        with pytest.raises(psycopg.Error, match="under embargo until"):
            database.rows(BY_SQL, "local", local, role=role)
    with pytest.raises(InputError, match='under embargo as "estimate"'):
        publish(engine, estimate, "second name")
    assert readable(database) == []

    publish(engine, local, "local", at=find_vintage(engine, "estimate").published_at)
    let_pass(database, 3)
    assert readable(database) == ["estimate", "local"]


@pytest.mark.usefixtures("waiting")
def test_an_embargo_is_moved_on_record_and_never_past_another(database, engine, login):
    for name, days in (("estimate", 5), ("local", 1)):
        with pytest.raises(InputError, match="would show its figures"):
            move_embargo(engine, name, in_days(days))
    assert login("director", "embargo", "estimate", "--until", "2001-01-01").returncode == 2
    later = ("--until", in_days(9).isoformat(), "--reason", "A strike")
    assert login("director", "embargo", "local", *later).returncode == 0
    assert login("director", "embargo", "estimate", "--until", "now").returncode == 0
    assert readable(database) == ["estimate"]
    with pytest.raises(InputError, match="already public"):
        move_embargo(engine, "estimate", in_days(1))

    let_pass(database, 5)
    assert readable(database) == ["estimate"]
    assert database.column("SELECT vintage FROM published.public_at(now())") == ["estimate"]
    shown = login("inspector", "show", "local").stdout
    assert "embargo moved" in shown
    assert ": A strike\n      login director, to be public at" in shown


def test_an_embargo_is_not_moved_out_of_the_order_of_superseding(engine):
    publish(engine, stored(engine), "first", at=in_days(2))
    publish(engine, stored(engine), "second", at=in_days(4), supersedes="first")
    for name, days in (("first", 5), ("second", 1)):
        with pytest.raises(InputError, match="supersede"):
            move_embargo(engine, name, in_days(days))


@pytest.mark.usefixtures("waiting")
def test_a_withdrawal_under_embargo_holds_back_what_rests_on_it(database, engine, login, chain):
    done = login("director", "withdraw", "estimate", "--reason", "Wrong")
    assert (done.returncode, '"local" would show its figures' in done.stderr) == (0, True)
    let_pass(database, 30)
    assert readable(database) == []
    with pytest.raises(InputError, match="withdrawn under embargo"):
        publish(engine, built_on(engine, chain[0]), "another")
    with pytest.raises(InputError, match="withdrawn under embargo"):
        move_embargo(engine, "local", in_days(0))

    publish(engine, chain[0], "estimate again")
    move_embargo(engine, "local", in_days(0))
    assert readable(database) == ["estimate again", "local"]


def test_a_draft_gets_no_embargo_that_a_vintage_built_on_it_would_break(database, engine, chain):
    estimate, local = chain
    publish(engine, local, "local", at=in_days(2))
    with pytest.raises(InputError, match="Move that embargo first"):
        publish(engine, estimate, "estimate", at=in_days(3))
    let_pass(database, 3)
    withdraw(engine, "local")
    with pytest.raises(InputError, match="has shown its figures"):
        publish(engine, estimate, "estimate", at=in_days(3))
    assert publish(engine, estimate, "estimate").status == "current"


def test_two_decisions_at_once_cannot_hide_from_each_other(database, engine, chain):
    estimate, local = chain
    waits = "SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND NOT granted"
    with ThreadPoolExecutor() as pool, database.connect() as session:
        with session.transaction():
            session.execute(
                "INSERT INTO store.vintage (vintage, run_id, published_by, published_at) "
                "VALUES ('estimate', %s, 'me', '2999-01-01')",
                [estimate],
            )
            rival = pool.submit(database.rows, BY_SQL, "local", local)
            eventually(lambda: database.rows(waits))
        assert "under embargo" in str(rival.exception())

        session.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
        with pytest.raises(psycopg.Error, match="READ COMMITTED"):
            session.execute(BY_SQL, ["local", local])


def test_publishing_warns_of_draft_superseded_and_withdrawn_inputs(engine, login):
    draft, old, new, wrong = (stored(engine) for _ in range(4))
    publish(engine, old, "old")
    publish(engine, new, "new", supersedes="old")
    publish(engine, wrong, "wrong")
    withdraw(engine, "wrong")

    def warned(*run_ids):
        run_id = built_on(engine, *run_ids)
        done = login("demographer", "publish", run_id, "--as", f"v{run_id}")
        assert done.returncode == 0
        return [line.partition(". ")[0] for line in done.stderr.splitlines()]

    assert warned(new) == []
    assert warned(draft, old, wrong) == [
        f"Warning: it rests on run {draft}, which is an unpublished draft",
        'Warning: it rests on "old", which is superseded',
        'Warning: it rests on "wrong", which is withdrawn',
    ]


@pytest.mark.usefixtures("waiting")
def test_early_access_opens_one_vintage_to_one_login(database, engine, login):
    with pytest.raises(InputError, match='Open that one to "minister" first'):
        set_early_access(engine, "local", ["minister"])
    for nobody in ("absent", roles.READER):
        with pytest.raises(InputError, match="no login"):
            set_early_access(engine, "estimate", ["minister", nobody])
    assert login("minister", "early-access", "estimate", "minister").returncode != 0
    assert readable(database, "minister") == []

    assert login("director", "early-access", "estimate", "minister").returncode == 0
    assert (readable(database, "minister"), readable(database)) == (["estimate"], [])
    assert '"estimate", embargoed' in login("minister", "show", "estimate").stdout
    assert database.rows("TABLE published.current_vintages", role="minister") == []

    assert login("director", "early-access", "estimate", "minister", "--close").returncode == 0
    assert readable(database, "minister") == []
    assert database.rows(
        "SELECT decision, subject, database_role FROM api.decisions WHERE subject IS NOT NULL "
        "ORDER BY recorded_at",
        role="inspector",
    ) == [("opened_early", "minister", "director"), ("closed_again", "minister", "director")]

    set_early_access(engine, "estimate", ["minister"])
    withdraw(engine, "estimate")
    assert readable(database, "minister") == []


@pytest.mark.parametrize("decision", ["close", "withdraw", "embargo"])
def test_what_rests_on_an_input_is_closed_with_it(database, engine, chain, decision):
    estimate, local = chain
    director = database.engine("director")
    publish(engine, local, "local", at=in_days(4))
    if decision != "embargo":
        publish(engine, estimate, "estimate", at=in_days(2))
        set_early_access(engine, "estimate", ["minister"])
    set_early_access(engine, "local", ["minister"])
    assert "local" in readable(database, "minister")
    {
        "close": lambda: set_early_access(director, "estimate", ["minister"], opened=False),
        "withdraw": lambda: withdraw(director, "estimate"),
        "embargo": lambda: publish(director, estimate, "estimate", at=in_days(2)),
    }[decision]()
    assert readable(database, "minister") == []
    assert database.rows(
        "SELECT reason, database_role FROM api.decisions "
        "WHERE decision = 'closed_again' AND vintage = 'local'"
    ) == [('Closed, because it rests on "estimate"', "director")]


def test_publishing_warns_of_a_second_run_with_embargoed_figures(engine, login):
    publish(engine, stored(engine), "estimate", at=in_days(2))
    twin, other = stored(engine), stored(engine, everything("projection"))
    on_twin = stored(engine, everything("projection"), inputs=[RunInput("base", run_id=twin)])
    for run_id, more, warned in (
        (other, [], False),
        (on_twin, [], True),
        (twin, [], True),
        (stored(engine), ["--at", in_days(3).isoformat()], False),
    ):
        done = login("director", "publish", run_id, "--as", f"v{run_id}", *more)
        assert (done.returncode, 'same figures as "estimate"' in done.stderr) == (0, warned)


def test_an_upgrade_holds_back_what_would_leak_and_names_what_has(offices, command):
    with offices.fresh("template0") as old:
        with transaction(old.engine(roles.OWNER)) as connection:
            schema.migrate(connection, "0001")
        old.tamper(
            "INSERT INTO store.run (kind, name, status, started_by, spec_name, spec_raw, spec, "
            "versions, checks, result_hash) SELECT 'projection', '', 'finished', '', '', '', '{}', "
            "'{}', '{}', '' FROM generate_series(1, 3); "
            "INSERT INTO store.run_input (run_id, position, name, role, priority, input_run_id) "
            "VALUES (2, 1, '', '', 0, 1), (3, 1, '', '', 0, 2); "
            "INSERT INTO store.vintage SELECT name, id, due::date, '2001-01-01', '', '' "
            "FROM (VALUES "
            "('estimate', 1, '2999-01-01'), ('out', 2, '2001-01-01'), ('due', 3, '2998-01-01')"
            ") v (name, id, due)"
        )
        done = command(old.url(roles.OWNER), "upgrade")
        assert '"out" is public, and shows figures of "estimate"' in done.stderr
        years = "SELECT vintage, date_part('year', published_at) FROM api.vintages"
        assert dict(old.rows(years)) == {"estimate": 2999, "out": 2001, "due": 2999}
