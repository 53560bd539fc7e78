import json
from zipfile import ZipFile

import pytest
from psycopg.errors import InsufficientPrivilege, RestrictViolation

from db import roles
from db.backup import backup, restore
from db.schema import upgrade
from db.vintages import publish
from engine.core.errors import CoorteError, InputError
from tests.databases import contents
from tests.db.made_up import received, started, store_dataset, stored
from tests.db.make_dump import run_spec


@pytest.fixture(scope="module")
def archive(filled, tmp_path_factory):
    path = tmp_path_factory.mktemp("backup") / "coorte.zip"
    backup(filled.engine(), path)
    return path


def rewritten(archive, target, member, change):
    with ZipFile(archive) as old, ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return target


def test_a_restore_brings_back_every_row_with_the_rights_and_the_guards(filled, archive, empty):
    restore(empty.engine(roles.OWNER), archive)
    assert contents(empty) == contents(filled)

    assert empty.column("SELECT count(*) FROM published.vintages", role=roles.READER) == [2]
    with pytest.raises(InsufficientPrivilege):
        empty.rows("TABLE api.runs", role=roles.READER)
    with pytest.raises(RestrictViolation):
        empty.rows("DELETE FROM store.surface", role=roles.OWNER)

    engine = empty.engine()
    assert (stored(engine), store_dataset(engine, received(b"new"))) == (3, 2)
    assert publish(engine, 1, "again").status == "current"  # which checks the run's hash


def test_an_auditor_verifies_a_restored_vintage(
    postgres, dumped, database, empty, command, tmp_path
):
    """The run is made afresh from the dump's files, so that it is this code's own."""
    command(dumped.url(), "show", "provisional", "--extract", tmp_path)
    publish(database.engine(), run_spec(database.engine(), tmp_path / "provisional.toml"), "first")
    command(database.url(), "backup", tmp_path / "b.zip")
    assert command(empty.url(roles.OWNER), "restore", tmp_path / "b.zip").returncode == 0

    postgres.administer(f"CREATE ROLE verifier LOGIN IN ROLE {roles.AUDITOR}")
    assert command(empty.url("verifier"), "verify", "first").returncode == 0
    assert command(empty.url("verifier"), "withdraw", "first", "--reason", "-").returncode == 1


def test_a_backup_of_an_older_schema_is_restored_and_upgraded(filled, archive, empty, release):
    release("ALTER TABLE store.run ADD later text")
    upgrade(empty.engine(roles.OWNER))
    _, done = restore(empty.engine(roles.OWNER), archive)
    assert done.after == "9000"
    assert empty.column("SELECT later FROM store.run") == [None, None]
    assert contents(empty) == contents(filled)


def test_a_backup_of_an_older_schema_does_not_take_users_own_views_away(archive, database, release):
    release("ALTER TABLE store.run ADD later text")
    upgrade(database.engine(roles.OWNER))
    database.rows("CREATE VIEW public.mine AS TABLE published.vintages", role=roles.OWNER)
    database.rows("CREATE VIEW api.ours AS SELECT 1", role=roles.OWNER)
    with pytest.raises(InputError, match=r"would drop api\.ours, mine\. Nothing"):
        restore(database.engine(roles.OWNER), archive)
    assert database.rows("TABLE public.mine", role=roles.OWNER) == []


def test_a_job_that_was_running_at_the_backup_is_restored_as_failed(postgres, engine, tmp_path):
    with started(engine):
        backup(engine, tmp_path / "b.zip")
    with postgres.fresh() as target:
        restore(target.engine(roles.OWNER), tmp_path / "b.zip")
        assert target.column("SELECT status FROM api.runs") == ["failed"]


def test_a_restore_never_overwrites(filled, archive):
    with pytest.raises(InputError, match="not empty"):
        restore(filled.engine(roles.OWNER), archive)


def test_a_damaged_backup_restores_nothing(archive, database, tmp_path):
    whole = archive.read_bytes()
    with ZipFile(archive) as opened:
        at = opened.getinfo("surface.tsv").header_offset + 500
    damaged = {
        "cut": whole[: len(whole) // 2],
        "flipped": whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :],
        "text": b"-- PostgreSQL database dump",
    }
    for name, raw in damaged.items():
        (tmp_path / name).write_bytes(raw)
    rewritten(archive, tmp_path / "short", "notes.tsv", lambda raw: raw.splitlines(True)[0])
    rewritten(archive, tmp_path / "garbled", "run.tsv", lambda raw: raw + b"x\n")
    rewritten(archive, tmp_path / "unlisted", "coorte-backup.json", lambda raw: b"[]")

    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="is damaged"):
            restore(database.engine(roles.OWNER), path)
    assert database.rows("TABLE api.runs") == []


def test_a_backup_from_a_newer_coorte_is_refused(archive, database, tmp_path):
    def newer(raw):
        return json.dumps(json.loads(raw) | {"schema_version": "9999"})

    path = rewritten(archive, tmp_path / "b.zip", "coorte-backup.json", newer)
    with pytest.raises(CoorteError, match="too new"):
        restore(database.engine(roles.OWNER), path)


def test_the_command_keeps_an_existing_file_unless_told(filled, command, tmp_path):
    path = tmp_path / "b.zip"
    path.write_text("older")
    assert command(filled.url(), "backup", path).returncode == 2
    assert command(filled.url(roles.AUDITOR), "backup", path, "--overwrite").returncode == 1
    assert (path.read_text(), list(tmp_path.iterdir())) == ("older", [path])

    done = command(filled.url(), "backup", path, "--overwrite")
    assert "1 dataset, 2 runs, 2 vintages" in done.stdout
    assert path.stat().st_mode & 0o077 == 0
