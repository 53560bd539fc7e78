"""The lifetime of a server of one home: the first command starts it and the last one stops it.

Three file locks, which the system releases however their holders end, carry the state: one lets a
single command at a time start or stop the server, every command that uses the server shares
another, and the server's own processes inherit the third.
"""

import fcntl
import os
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import ClassVar, Final, Literal, Self

from engine.core.errors import CoorteError, PassingError

Stopped = Literal["stopped", "not running", "in use"]

_PATIENCE_SECONDS: Final = 120


class SharedServer(ABC):
    title: ClassVar[str]
    """What messages call the server."""
    folder_mode: ClassVar[int]
    control_lock: ClassVar[str]
    alive_lock: ClassVar[str]
    """The locks keep their names, so that a server that an older release left running is found."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.log = folder / "server.log"
        self._kept = folder / "keep-running"

    @abstractmethod
    def _start(self) -> None:
        """Unless it is running. Its processes must hold the lock `alive_lock`."""

    @abstractmethod
    def _stop(self) -> None:
        """End the server if it is running, and clear away what it leaves."""

    def make_folder(self) -> None:
        with self._system_faults():
            if not self.folder.is_dir():
                self.folder.mkdir(self.folder_mode, exist_ok=True)
                self.folder.chmod(self.folder_mode)

    @contextmanager
    def used(self) -> Iterator[Self]:
        """The server runs at least as long as this block."""
        self.make_folder()
        try:
            with self._opened("users") as users:
                with self._control():
                    fcntl.flock(users, fcntl.LOCK_SH)
                    self._start()
                yield self
        finally:
            with suppress(CoorteError):
                self._stop_if_idle()

    def is_up(self) -> bool:
        """Without starting it."""
        return self.folder.is_dir() and self._is_alive()

    def keep_running(self) -> None:
        """Start the server, and leave it running until `stop`."""
        with self.used(), self._system_faults():
            self._kept.touch()

    def stop(self) -> Stopped:
        """A server that is in use stops when the last command that uses it ends."""
        if not self.folder.is_dir():
            return "not running"
        with self._control():
            self._kept.unlink(missing_ok=True)
        return self._stop_if_idle()

    def _stop_if_idle(self) -> Stopped:
        with self._control():
            if self._is_wanted():
                return "in use"
            was_running = self._is_alive()
            self._stop()
            return "stopped" if was_running else "not running"

    def _is_wanted(self) -> bool:
        return self._kept.exists() or self._is_held("users")

    def _is_alive(self) -> bool:
        return self._is_held(self.alive_lock)

    def _is_held(self, lock: str) -> bool:
        with self._opened(lock) as descriptor, self._system_faults():
            return not take_if_free(descriptor)

    @contextmanager
    def _control(self) -> Iterator[None]:
        with self._opened(self.control_lock) as control, self._system_faults():
            fcntl.flock(control, fcntl.LOCK_EX)
            yield

    @contextmanager
    def _opened(self, lock: str) -> Iterator[int]:
        """NFS gives a shared lock only on a file open to read, and an exclusive one to write."""
        with self._system_faults():
            descriptor = os.open(self.folder / f"{lock}.lock", os.O_RDWR | os.O_CREAT, 0o600)
        try:
            yield descriptor
        finally:
            os.close(descriptor)

    @contextmanager
    def _system_faults(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise CoorteError(
                f"{self.title} in {self.folder} cannot be used: {error}. Put that right, or set "
                "COORTE_HOME to another folder."
            ) from None

    def _waiting(self, goal: str) -> Iterator[float]:
        """The seconds waited so far, again and again until patience runs out."""
        began = time.monotonic()
        while (waited := time.monotonic() - began) < _PATIENCE_SECONDS:
            yield waited
            time.sleep(0.02)
        raise PassingError(f"{self.title} did not {goal} in time. See {self.log}.")


def take_if_free(descriptor: int) -> bool:
    """Take the exclusive lock, without waiting for it."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
