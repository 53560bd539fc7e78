"""The embedded PostgreSQL of one home."""

import fcntl
import hashlib
import os
import shutil
import signal
import subprocess
import threading
from contextlib import closing, suppress
from pathlib import Path
from typing import Final

import psutil
from psycopg import pq
from psycopg.conninfo import make_conninfo

from db import roles
from db.home import full_disk, home
from db.launcher import MAJOR_VERSION, Launcher, server_account
from db.shared_server import SharedServer
from engine.core.errors import CoorteError, PassingError

DATABASE: Final = "coorte"
_PORT: Final = "5432"
"""It only names the socket. Nothing listens on the network."""
_LONGEST_SOCKET_FOLDER: Final = 85
"""A socket's path has at most 103 bytes on some systems."""
_SETTINGS: Final = {
    "listen_addresses": "",
    "port": _PORT,
    "unix_socket_permissions": "0700",
    "dynamic_shared_memory_type": "mmap",  # containers have a very small /dev/shm
    "random_page_cost": "1.1",
    "work_mem": "32MB",
    "log_checkpoints": "off",
    "log_min_error_statement": "panic",
}


class Server(SharedServer):
    title = "The embedded database"
    folder_mode = 0o711  # root's server runs under another account, which must pass through
    control_lock, alive_lock = "control", "alive"

    def __init__(self, coorte_home: Path | None = None) -> None:
        super().__init__((coorte_home or home()) / "postgres")
        self.data = self.folder / "data"

    def parameters(self, user: str = roles.APPLICATION, dbname: str = DATABASE) -> dict[str, str]:
        """What libpq needs to connect."""
        return {"host": str(self._sockets()), "port": _PORT, "user": user, "dbname": dbname}

    def postmaster(self) -> psutil.Process | None:
        """The server's main process, unless the recorded one has died."""
        with suppress(OSError, ValueError, psutil.Error):
            process = psutil.Process(
                int((self.data / "postmaster.pid").read_bytes().split(b"\n")[0])
            )
            if process.name() == "postgres" and process.status() != psutil.STATUS_ZOMBIE:
                return process
        return None

    def _scratch(self) -> Path:
        """For what cannot live in the home: never data, and gone when the server stops."""
        identity = os.fsencode(f"{self.folder} {self.folder.stat().st_ino}")
        return Path("/tmp", f"coorte-{hashlib.sha256(identity).hexdigest()[:16]}")

    def _make_scratch(self) -> Path:
        scratch = self._scratch()
        with suppress(FileExistsError):
            scratch.mkdir(0o700)
        if scratch.is_symlink() or scratch.lstat().st_uid != os.geteuid():
            raise CoorteError(f"{scratch} belongs to someone else. Have it removed, and try again.")
        scratch.chmod(0o711)
        return scratch

    def _sockets(self) -> Path:
        inside = self.folder / "socket"
        name = str(inside)
        plain = name.isprintable() and not set(name) & set(',"')
        fits = plain and len(name.encode()) <= _LONGEST_SOCKET_FOLDER
        return inside if fits else self._scratch() / "socket"

    def _answers(self) -> bool:
        address = make_conninfo(**self.parameters(), hostaddr="", connect_timeout=5)
        return bool(pq.PGconn.ping(address.encode()) == pq.Ping.OK)

    def _start(self) -> None:
        launched = False
        for _ in self._waiting("start"):
            if self._is_alive():
                if self._answers():
                    return
            elif launched:
                raise self._failure("start")
            else:
                self._launch()
                launched = True

    def _failure(self, goal: str) -> CoorteError:
        if full := full_disk():
            return PassingError(f"The embedded database did not {goal}. {full}")
        last = " ".join(self.log.read_text(errors="replace").splitlines()[-4:])
        return CoorteError(f"The embedded database did not {goal}. {self.log} ends: {last}")

    def _launch(self) -> None:
        account, sockets = server_account(self.data), self._sockets()
        with (
            self._opened(self.alive_lock) as alive,
            closing(Launcher(self.folder, account, alive)) as launcher,
        ):
            fcntl.flock(alive, fcntl.LOCK_EX)
            if not launcher.reaches_programs():
                launcher.copy_programs(self._make_scratch() / "programs")
            if not sockets.is_relative_to(self.folder):
                self._make_scratch()
            if not self.data.exists():
                self._initialise(launcher)
            self._check_version()
            launcher.own(self.data)
            if self.postmaster() is None:
                # PostgreSQL would take any process that has the old number for the old server.
                (self.data / "postmaster.pid").unlink(missing_ok=True)
                shutil.rmtree(sockets, ignore_errors=True)
            launcher.own(sockets)
            settings = _SETTINGS | {"unix_socket_directories": f'"{launcher.path(sockets)}"'}
            options = [f"--{name}={value}" for name, value in settings.items()]
            if self.log.exists():
                self.log.replace(self.log.with_suffix(".previous.log"))
            with open(self.log, "ab", opener=_private) as log:
                process = launcher.start(
                    "postgres", ["-D", launcher.path(self.data), *options], stdout=log
                )
        threading.Thread(target=process.wait, daemon=True).start()

    def _initialise(self, launcher: Launcher) -> None:
        """Under another name at first, so that a data folder is never half made."""
        draft = self.folder / "data.new"
        shutil.rmtree(draft, ignore_errors=True)
        launcher.own(draft)
        place = ["-D", launcher.path(draft)]
        text = ["--encoding=UTF8", "--locale-provider=builtin", "--builtin-locale=C.UTF-8"]
        steps = [
            ("initdb", [*place, *text, "--auth=trust", f"--username={roles.SUPERUSER}"], ""),
            (
                "postgres",
                ["--single", *place, "--exit_on_error=on", "postgres"],
                roles.embedded_setup(DATABASE),
            ),
        ]
        with open(self.log, "ab", opener=_private) as log:
            for program, arguments, script in steps:
                process = launcher.start(program, arguments, stdin=subprocess.PIPE, stdout=log)
                process.communicate(script.encode())
                if process.returncode:
                    raise self._failure("initialise")
        draft.rename(self.data)

    def _check_version(self) -> None:
        found = (self.data / "PG_VERSION").read_text().strip()
        if found != MAJOR_VERSION:
            raise CoorteError(
                f"{self.data} was made by PostgreSQL {found}, and this Coorte has {MAJOR_VERSION}. "
                "Run `coorte backup` with the Coorte that made it, then `coorte restore` with "
                "this one in a new COORTE_HOME."
            )

    def _stop(self) -> None:
        if self._is_alive() and (process := self.postmaster()):
            with suppress(psutil.NoSuchProcess):
                process.send_signal(signal.SIGINT)
        for _ in self._waiting("stop"):
            if not self._is_alive():
                break
        shutil.rmtree(self._scratch(), ignore_errors=True)


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
