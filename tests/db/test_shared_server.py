"""The lifetime that the embedded database and Prefect's server have in common."""

import errno
import fcntl
import os
import shutil

from flows.local_server import LocalServer
from flows.schedules import Schedule
from flows.served import recorded, served_schedules


def test_locks_are_taken_on_files_opened_as_nfs_needs(tmp_path, monkeypatch):
    """flock(2): over NFS, a shared lock needs a file open to read; an exclusive one, to write."""
    flock, taken = fcntl.flock, set()

    def over_nfs(descriptor, operation):
        lock = operation & ~fcntl.LOCK_NB
        lacking = os.O_WRONLY if lock == fcntl.LOCK_SH else os.O_RDONLY
        if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == lacking:
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        taken.add(lock)
        flock(descriptor, operation)

    monkeypatch.setattr(fcntl, "flock", over_nfs)
    server = LocalServer(tmp_path / "prefect")
    server.keep_running()
    assert [server.stop(), server.stop()] == ["stopped", "not running"]
    monkeypatch.setenv("COORTE_HOME", str(tmp_path))
    with recorded(tmp_path, {"id": Schedule(name="a", cron="0 6 * * *", backup="b")}):
        assert [each["served"] for each in served_schedules()] == [True]
    assert [each["served"] for each in served_schedules()] == [False]
    assert taken == {fcntl.LOCK_SH, fcntl.LOCK_EX}


def test_prefect_s_server_ends_itself_when_its_folder_is_deleted(tmp_path):
    server = LocalServer(tmp_path / "prefect")
    server.make_folder()
    (server.folder / "server.json").touch()
    (server.folder / "keep-running").touch()
    assert not server.should_end()
    shutil.rmtree(server.folder)
    assert server.should_end()
    assert not server.folder.exists()
