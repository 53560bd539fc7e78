import errno
import json
from dataclasses import replace

import pytest

from coorte.audit.verification import Verification, judged, verify
from db.failures import AlteredError
from db.results import load_result
from db.runs import add_inputs, finish_run, load_run
from engine.core.errors import CoorteError, InputError
from engine.jobs import kinds
from engine.spec.changes import Change
from tests.coorte.archive import run_here
from tests.databases import run_coorte
from tests.db.made_up import projection, started

TOLERANCE = 1e-6


@pytest.fixture
def copy(archive, postgres):
    """Of the archive, to tamper with."""
    archive["reconciliation"]
    with postgres.fresh(template=archive.database.name) as database:
        yield database


def faults(found):
    return {check.subject.split(" (")[0]: check.fault for check in found.checks if check.fault}


def alter_population(database, run_id, by):
    database.tamper(
        f"UPDATE store.surface SET value[3][31] = value[3][31] + {by} WHERE run_id = {run_id} AND "
        "block = 'population' AND area = 'N' AND sex = 'male'"
    )


def stored_elsewhere(engine, run_id, change, /, **versions):
    """The run as another installation would have stored it, under a hash of its own."""
    run, result = load_run(engine, run_id), load_result(engine, run_id)
    about = {"spec": run.spec, "spec_raw": run.spec_raw, "versions": run.versions | versions}
    with started(engine, run.kind, **about) as other:
        add_inputs(engine, other, run.inputs)
        finish_run(engine, other, change(result) or result)
    return other


def with_table(result, name, table):
    return replace(result, tables={**result.tables, name: table})


@pytest.mark.parametrize("kind", ["mapped", "derived"])
def test_a_run_is_recomputed_identically(archive, kind):
    """One with shapes, and one that rests on a run. The tests of evidence take every kind."""
    found = verify(archive.database.engine(), archive[kind], tolerance=0)
    assert (found.passed, found.outcome, faults(found)) == (True, "identical", {})


def test_a_run_records_the_version_and_the_commit(archive):
    run_id, database = archive["estimate"], archive.database
    query = "SELECT coorte_version, coalesce(coorte_commit, 'unknown') FROM api.runs"
    ((version, commit),) = database.rows(f"{query} WHERE run_id = {run_id}")
    assert run_here(database, "--version").stdout == f"coorte {version} (commit {commit})\n"
    shown = " ".join(run_here(database, "show", run_id).stdout.split())
    assert f"coorte {version} commit {commit}" in shown


def test_the_command_needs_no_file_and_no_prefect(archive, tmp_path):
    settings = {"COORTE_DATABASE_URL": archive.database.url(), "PYTHONPROFILEIMPORTTIME": 1}
    done = run_coorte("verify", archive["estimate"], settings=settings, cwd=tmp_path)
    assert done.returncode == 0
    assert "Identical, bit for bit." in done.stdout
    assert "sqlalchemy" in done.stderr
    assert "prefect" not in done.stderr


def test_a_figure_altered_by_a_superuser_is_found_and_placed(archive, copy):
    alter_population(copy, archive["estimate"], by=250)
    done = run_here(copy, "verify", archive["estimate"])
    assert done.exit_code == 1
    assert "results: FAILED. They do not match their recorded hash" in done.stdout
    assert ", area N, year 2019, sex male, age 30:" in done.stdout
    assert "\nAltered: " in done.stdout
    assert done.stdout.endswith("NOT VERIFIED.\n")


def test_an_alteration_far_below_the_tolerance_still_fails_the_hash(archive, copy):
    alter_population(copy, archive["estimate"], by=1e-9)
    done = run_here(copy, "verify", archive["estimate"], "--json")
    record = json.loads(done.stdout)
    assert (done.exit_code, record["passed"], record["outcome"]) == (1, False, "within_tolerance")
    assert record["verdict"] == "altered"


def test_each_thing_that_was_altered_is_named_and_nothing_else(archive, copy):
    estimate, run_id = archive["estimate"], archive["reconciliation"]
    copy.tamper(
        "UPDATE store.dataset_bytes SET bytes = bytes || 'x'::bytea "
        "WHERE dataset_id IN (SELECT dataset_id FROM store.dataset WHERE name = 'areas.csv');"
        "UPDATE store.observations SET value[1] = 9 WHERE measure = 'deaths';"
        f"UPDATE store.indicators SET value[1] = 9 WHERE run_id = {estimate};"
        "UPDATE store.run SET spec_raw = spec_raw || 'x'::bytea;"
        f"DELETE FROM store.surface WHERE area = 'S' AND run_id = {run_id}"
    )
    found = verify(copy.engine(), run_id, TOLERANCE)
    assert (found.passed, found.outcome) == (False, "not_recomputed")
    assert set(faults(found)) == {"areas.csv", "deaths.csv", f"run {estimate}", "spec", "results"}


def test_a_spec_that_says_otherwise_and_a_renamed_area_are_found(archive, copy):
    copy.tamper(
        "UPDATE store.run SET spec_raw = 'synthetic = true\n'::bytea || spec_raw;"
        "UPDATE store.area SET name = 'Norte' WHERE area = 'N'"
    )
    found = verify(copy.engine(), archive["estimate"], TOLERANCE)
    assert (set(faults(found)), found.failed_parts) == ({"spec", "results"}, ("areas",))
    assert "differ in synthetic" in faults(found)["spec"]


def test_a_run_whose_settings_were_altered_is_not_published(archive, copy):
    publishing = ("publish", archive["estimate"], "--as")
    assert run_here(copy, *publishing, "intact").exit_code == 0
    copy.tamper("UPDATE store.run SET spec_raw = 'synthetic = true\n'::bytea || spec_raw")
    with pytest.raises(AlteredError, match="differ in synthetic"):
        run_here(copy, *publishing, "altered")
    assert "altered" not in copy.column("SELECT vintage FROM published.vintages")


def test_other_versions_pass_within_the_tolerance_and_fail_beyond_it(archive, copy):
    def drifted(result):
        table = result.tables["indicators"]
        return with_table(result, "indicators", table.assign(value=table["value"] * (1 + 1e-8)))

    other = stored_elsewhere(copy.engine(), archive["estimate"], drifted, numpy="1.0")
    done = run_here(copy, "verify", other)
    assert done.exit_code == 0
    assert "numpy: 1.0 -> " in done.stdout
    assert "difference in a figure is 1e-08, against a tolerance of 1e-06" in done.stdout
    strict = run_here(copy, "verify", other, "--tolerance", "1e-9")
    assert (strict.exit_code, "\nNot reproduced: " in strict.stdout) == (1, True)
    for tolerance, verdict in (("1e-6", "verified"), ("1e-9", "not_reproduced")):
        done = run_here(copy, "verify", other, "--tolerance", tolerance, "--json")
        assert json.loads(done.stdout)["verdict"] == verdict


@pytest.mark.parametrize(
    ("code", "verdict"), [({}, "altered"), ({"engine": "x"}, "not_reproduced")]
)
def test_an_unknown_setting_is_an_alteration_only_under_the_same_code(archive, copy, code, verdict):
    other = stored_elsewhere(copy.engine(), archive["estimate"], lambda result: None, **code)
    copy.tamper("""UPDATE store.run SET spec = (spec::jsonb || '{"later": 1}')::json""")
    found = verify(copy.engine(), other, TOLERANCE)
    assert (found.verdict, "later" in found.cause) == (verdict, True)


def test_a_machine_without_room_gives_no_verdict(archive, monkeypatch):
    engine, run_id = archive.database.engine(), archive["projection"]
    with monkeypatch.context() as patch:
        patch.setattr("engine.core.machine._memory_left", lambda: [(1000, "the box")])
        with pytest.raises(InputError, match=r"the box leaves 0 MB\. Verify the run on a machine"):
            verify(engine, run_id, TOLERANCE)

    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    def prepare(*arguments, **options):
        monkeypatch.setattr("engine.core.shelf.MOST_HELD", 0)
        monkeypatch.setattr("os.pwrite", full)
        return real(*arguments, **options)

    real = kinds.prepare
    monkeypatch.setattr(kinds, "prepare", prepare)
    with pytest.raises(CoorteError, match="No space left on device"):
        verify(engine, run_id, TOLERANCE)


def test_an_altered_run_is_no_input(archive, copy):
    alter_population(copy, archive["estimate"], by=1e-9)
    with pytest.raises(CoorteError, match=f"run {archive['estimate']} do not match their recorded"):
        run_here(copy, "run", archive.folder / "reconciliation.toml", "--dry-run")


def test_a_figure_altered_together_with_its_hash_fails_the_recomputation(archive, copy):
    def forged(result):
        table = result.tables["indicators"].copy()
        table.loc[0, "value"] += 10
        result.tables["indicators"] = table

    other = stored_elsewhere(copy.engine(), archive["estimate"], forged)
    found = verify(copy.engine(), other, TOLERANCE)
    assert (faults(found), found.passed, found.failed_parts) == ({}, False, ("indicators",))


def against_today(stored, *versions):
    return judged(Verification(None, TOLERANCE, (), versions), stored, projection())


@pytest.mark.parametrize(("drift", "passed"), [(1e-10, True), (0, False)])
def test_rounding_may_move_one_person_only_if_the_population_moved(drift, passed):
    result = projection()
    result.blocks["population"].values[:] *= 1 + drift
    table = result.tables["indicators"]
    table.loc[table["indicator"] == "net_migration_persons", "value"] += 1
    assert against_today(result).passed == passed


def test_only_newer_code_may_compute_more_than_was_stored():
    fewer = with_table(projection(), "indicators", projection().tables["indicators"][:-1])
    assert against_today(fewer, Change("engine", "older", "newer")).passed
    assert not against_today(fewer).passed


def test_a_column_that_a_run_is_too_old_to_have_is_not_missed(monkeypatch):
    table = projection().tables["indicators"].query("sex == 'total'")
    older, newer = (
        with_table(projection(), "indicators", t) for t in (table.assign(sex=None), table)
    )
    found = Verification(None, TOLERANCE, (), ())
    assert not judged(found, older, newer).passed
    monkeypatch.setattr("coorte.audit.cells.ADDED_LATER", {("indicators", "sex")})
    assert judged(found, older, newer).passed


def test_a_note_in_other_words_is_reported_and_passes():
    notes = projection().tables["notes"].assign(message="Hm.")
    found = against_today(with_table(projection(), "notes", notes))
    assert found.passed
    assert [part.part for part in found.differences] == ["notes"]


def test_a_failed_run_and_an_impossible_tolerance_are_refused(database, engine):
    with started(engine) as run_id:
        pass
    with pytest.raises(InputError, match="its status is failed"):
        run_here(database, "verify", run_id)
    with pytest.raises(InputError, match="--tolerance nan"):
        run_here(database, "verify", run_id, "--tolerance", "nan")
