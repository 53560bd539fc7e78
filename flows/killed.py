"""Tells Prefect of flow runs whose process is gone, which it would show as running for ever.

Each process lists its flow runs in a trace. Prefect's heartbeats would need an automation on a
server that may be the whole office's, and cannot tell a dead process from a busy one.
"""

import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO, Final

from db import traces
from db.home import home
from engine.core.errors import CoorteError
from flows.orchestrator import Orchestrator

_CAUSE: Final = "Its process was killed, or ended without reaching Prefect."
_WATCH_SECONDS: Final = 5


def _folder(coorte_home: Path) -> Path:
    return coorte_home / "flow-runs"


@cache
def _own_trace(folder: Path) -> BinaryIO:
    """Open until the process ends."""
    return traces.leave(folder / secrets.token_hex(8), b"")


def trace(flow: object, flow_run: Any, state: object) -> None:
    """A hook, for when a flow run starts."""
    with suppress(OSError):
        _own_trace(_folder(home())).write(f"{flow_run.id}\n".encode())


def report_killed(server: Orchestrator, coorte_home: Path) -> None:
    """A trace stays if the server does not answer, or if its flow runs are another server's."""
    with suppress(CoorteError):
        for path, content in traces.left_behind(_folder(coorte_home)):
            ids = content.decode(errors="replace").split("\n")[:-1]
            if not ids or server.crash_unended(ids, _CAUSE):
                traces.remove(path)


@contextmanager
def watching(server: Orchestrator, coorte_home: Path) -> Iterator[None]:
    """Reports them for as long as the block lasts."""
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(_WATCH_SECONDS):
            report_killed(server, coorte_home)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
