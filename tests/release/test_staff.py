"""Plain readers and auditors, on real runs."""

import pytest

from db import roles, schema
from db.runs import RunInput
from db.vintages import publish
from engine.core.errors import CoorteError
from flows import steps
from sources.spec_file import read_spec
from tests.coorte.archive import Archive, write_inputs
from tests.databases import views
from tests.db.made_up import everything, received, store_dataset, stored
from tests.db.test_roles import seen_by_a_reader
from tests.release.office import in_days


@pytest.fixture(scope="module")
def office(offices, tmp_path_factory):
    """Shared. The reconciliation is public and rests on a draft; small areas are under embargo."""
    folder = tmp_path_factory.mktemp("staff")
    write_inputs(folder)
    with offices.fresh() as database:
        runs = Archive(database, folder)
        publish(database.engine(), runs["reconciliation"], "public")
        publish(database.engine(), runs["small-areas"], "secret", at=in_days(1))
        yield runs


def outputs(folder):
    return {
        "show": [],
        "export": ["--output", folder / "out.csv"],
        "report": ["--output", folder / "out.html"],
    }


def test_a_reader_exports_reports_and_shows_a_public_vintage(office, command, tmp_path):
    exports = []
    for role in (roles.APPLICATION, "press"):
        for name, options in outputs(tmp_path).items():
            done = command(office.database.url(role), name, "public", *options)
            assert done.returncode == 0, done.stderr
        exports.append((tmp_path / "out.csv").read_bytes())
    assert exports[0] == exports[1]


def test_a_reader_gets_nothing_else_and_is_not_told_what_exists(office, command, tmp_path):
    press = office.database.url("press")
    for name, options in outputs(tmp_path).items():
        for hidden in ("secret", office["small-areas"], office["estimate"], "secre", 99):
            done = command(press, name, hidden, *options)
            assert done.stderr.startswith(f'Error: "{hidden}" is not a public vintage.')
            assert "secret" not in done.stderr.partition(".")[2]
    for arguments in (
        ["show", "public", "--extract", tmp_path],
        ["verify", "public"],
        ["diff", "public", "public"],
        ["runs"],
        ["backup", tmp_path / "b.zip"],
        ["withdraw", "public", "--reason", "-"],
    ):
        done = command(press, *arguments)
        assert (done.returncode > 0, done.stdout, done.stderr[:6]) == (True, "", "Error:")
    assert list(tmp_path.iterdir()) == []
    assert office.database.rows("TABLE visible.dataset_bytes", role="press") == []


def test_an_auditor_runs_every_audit_command_and_writes_nothing(office, command, tmp_path):
    inspector = office.database.url("inspector")
    for arguments in (
        ["runs"],
        ["show", office["estimate"], "--extract", tmp_path / "evidence"],
        ["verify", "public"],
        ["diff", office["estimate"], "public"],
        ["export", "secret", "--output", tmp_path / "secret.csv"],
        ["report", office["estimate"], "--output", tmp_path / "draft.html"],
    ):
        done = command(inspector, *arguments)
        assert done.returncode == 0, done.stderr
    assert command(inspector, "publish", office["estimate"], "--as", "mine").returncode == 1


def test_drafts_and_embargoes_change_no_row_that_a_reader_can_select(database, engine):
    def run(raw):
        inputs = [RunInput("deaths.csv", dataset_id=store_dataset(engine, received(raw)))]
        return stored(engine, everything("projection"), inputs=inputs)

    publish(engine, run(b"public"), "projection", series="official")
    before = seen_by_a_reader(database, "press")
    assert all(before[f"visible.{name}"] for name in ("run", "surface", "dataset", "decisions"))
    run(b"draft")
    publish(engine, run(b"secret"), "secret", series="official", at=in_days(1))
    assert seen_by_a_reader(database, "press") == before


def test_a_failing_filter_shows_a_reader_no_hidden_row(database, engine):
    publish(engine, stored(engine, everything("projection")), "secret", at=in_days(1))
    with database.connect("press") as session:
        for view in set(views(database, "visible")) - {"visible.rights"}:
            assert not session.execute(f"SELECT * FROM {view} v WHERE v::text::int = 0").fetchall()


def test_a_plan_does_not_tell_whether_a_guess_at_a_draft_was_right(database, engine):
    stored(engine, spec_raw=b"target = 7")
    query = "EXPLAIN (ANALYZE, COSTS off, TIMING off, SUMMARY off) SELECT FROM visible.run WHERE {}"
    right, wrong = (
        [line for line in lines if "spec_raw" not in line]
        for guess in ("spec_raw = 'target = 7'", "spec_raw = 'target = 8'")
        for lines in [database.column(query.format(guess), role="press")]
    )
    assert right == wrong
    assert (
        database.rows("SELECT attname FROM pg_stats WHERE schemaname = 'store'", role="press") == []
    )


def test_a_filter_on_a_figure_never_meets_a_hidden_row(database, engine):
    stored(engine, everything("projection"))
    for table, condition in (("surface", "value[1][1] > 7"), ("components", "births[1] > 7")):
        query = (
            f"EXPLAIN (FORMAT JSON) SELECT FROM visible.{table} WHERE run_id = 1 AND {condition}"
        )
        outer = database.column(query, role="press")[0][0]["Plan"]
        assert condition[:6] in outer["Filter"]
        assert "'7'" not in str(outer["Plans"])


def test_a_new_table_of_results_reaches_readers_through_the_same_gate(database, engine):
    publish(engine, stored(engine), "public")
    stored(engine)
    later = "CREATE TABLE store.later AS SELECT run_id, 7 AS value FROM store.run"
    database.rows(later, role=roles.OWNER)
    schema.upgrade(database.engine(roles.OWNER))
    for role, run_ids in (("press", [1]), ("inspector", [1, 2])):
        assert database.column("SELECT run_id FROM visible.later ORDER BY 1", role=role) == run_ids


def test_a_run_with_altered_settings_is_not_handed_on(
    offices, office, command, tmp_path, monkeypatch
):
    draft = office["estimate"]
    with offices.fresh(office.database.name) as copy:
        copy.tamper("UPDATE store.run SET spec = jsonb_set(spec::jsonb, '{base_year}', '2016')")
        for name in ("export", "report"):
            done = command(copy.url(), name, draft, *outputs(tmp_path)[name])
            assert (done.returncode, "differ in base_year" in done.stderr) == (1, True)
        monkeypatch.setenv("COORTE_DATABASE_URL", copy.url())
        with pytest.raises(CoorteError, match="differ in base_year"):
            steps.read_job(read_spec(office.folder / "reconciliation.toml"), office.folder, str)
