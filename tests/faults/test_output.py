"""Output that finds no room, or that is interrupted, gives a clear end and leaves nothing."""

import os
import resource
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from db import roles
from db.backup import restore
from tests.databases import run_coorte
from tests.db.make_dump import FOLDER
from tests.flows.jobs import write_job

FULL_DISK = Path("/dev/full")
WRITERS = {
    **{end: ("export", 1, "--output", f"a.{end}") for end in ("xlsx", "csv", "parquet", "json")},
    "px": ("export", 1, "--output", "a.px"),
    "sdmx": ("export", 1, "--output", "a.csv", "--format", "sdmx-csv"),
    "report": ("report", 1, "--output", "a.html"),
    "backup": ("backup", "a.zip"),
    "extract": ("show", 1, "--extract", "evidence"),
    "init": ("init", "../job"),
}
needs_full_disk = pytest.mark.skipif(not FULL_DISK.exists(), reason="this system has no /dev/full")


@pytest.fixture(scope="module")
def url(postgres):
    with postgres.fresh("template0") as database:
        restore(database.engine(roles.OWNER), FOLDER / "0001.zip")
        yield database.url(roles.OWNER)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    write_job(tmp_path / "job")
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path / "out")
    return tmp_path / "out"


def left_in(folder):
    return [path for path in folder.rglob("*") if path.is_file() or path.name.startswith(".")]


@contextmanager
def files_of_at_most(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("name", WRITERS)
def test_a_file_without_room_is_a_clear_failure(command, url, folder, name):
    with files_of_at_most(300):
        done = command(url, *WRITERS[name])
    assert (done.returncode, left_in(folder)) == (1, [])
    assert "(File too large)" in done.stderr


@pytest.mark.parametrize("name", ["csv", "sdmx", "report", "backup", "extract"])
def test_sigterm_while_a_file_is_written_leaves_nothing(command, url, folder, monkeypatch, name):
    """It comes again during the tidying, as it does from `timeout`."""

    def terminated(function):
        def call(*arguments, **options):
            assert signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
            signal.raise_signal(signal.SIGTERM)
            return function(*arguments, **options)

        return call

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", terminated(os.fsync))
        patch.setattr(os, "rmdir", terminated(os.rmdir))
        done = command(url, *WRITERS[name])
    assert (done.returncode, left_in(folder)) == (128 + signal.SIGTERM, [])


@needs_full_disk
@pytest.mark.parametrize(
    "arguments",
    [["--help"], ["sql", "SELECT 1"], ["sql", "SELECT generate_series(1, 9999)", "--format=csv"]],
    ids=["echoed", "buffered", "long"],
)
def test_standard_output_without_room_is_a_clear_failure(url, arguments):
    with FULL_DISK.open("w") as full:
        streams = {"capture_output": False, "stdout": full, "stderr": subprocess.PIPE}
        settings = {"COORTE_DATABASE_URL": url, "PYTHONUNBUFFERED": None}
        done = run_coorte(*arguments, settings=settings, **streams)
    (line,) = done.stderr.splitlines()
    assert line.startswith("Error: Cannot write the output (No space left on device)")
    assert done.returncode == 1


@needs_full_disk
def test_a_log_without_room_does_not_change_the_exit_status(url):
    with FULL_DISK.open("w") as full:
        settings = {"COORTE_DATABASE_URL": url, "PYTHONUNBUFFERED": None}
        done = run_coorte("sql", "DROP", settings=settings, capture_output=False, stderr=full)
    assert done.returncode == 2
