"""A run whose database cannot even record that it failed."""

import os
import subprocess
from contextlib import suppress

import pytest

from db.connection import database as open_database
from db.runs import finish_run, load_run
from engine.core.errors import PassingError
from tests.db.made_up import everything, started
from tests.flows.jobs import runs


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=120m", "tmpfs", disk]
    if os.geteuid() or subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("only root can mount a small disk")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(path):
    with suppress(OSError), path.open("wb", buffering=0) as file:
        while file.write(bytes(1 << 20)):
            pass


def test_a_run_that_filled_the_home_s_disk_is_listed_with_that_cause(small_disk, monkeypatch):
    monkeypatch.setenv("COORTE_HOME", str(small_disk))
    monkeypatch.delenv("COORTE_DATABASE_URL", raising=False)

    def job():
        with open_database() as engine, started(engine) as run_id:
            fill(small_disk / "filler")
            finish_run(engine, run_id, everything("projection"))

    with pytest.raises(PassingError, match="out of space"):
        job()
    (small_disk / "filler").unlink()
    with open_database() as engine:
        run = load_run(engine, 1)
    assert (run.status, "out of space" in run.cause) == ("failed", True)


def test_a_cause_waits_for_its_own_database_and_a_login_that_may_record_it(
    postgres, database, command, tmp_path, monkeypatch
):
    monkeypatch.setenv("COORTE_HOME", str(tmp_path))
    allow = f"ALTER DATABASE {database.name} ALLOW_CONNECTIONS"

    def job():
        with started(database.engine()):
            postgres.administer(f"{allow} false")
            raise PassingError("No room in Évora.")

    with pytest.raises(PassingError):
        job()
    postgres.administer(f"{allow} true")
    with postgres.fresh() as other, started(other.engine()):
        assert "running" in command(other.url(), "runs").stdout
    assert "No room" not in command(database.url("coorte_auditor"), "runs").stdout
    assert "No room in Évora." in command(database.url(), "runs").stdout
    assert [run.status for run in runs(database)] == ["failed"]
    assert list((tmp_path / "causes").iterdir()) == []
