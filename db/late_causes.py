"""The cause of a failed run, kept in the home until the database can record it.

A database that is full or down cannot. The room for the cause is taken when the run starts, since
the home may be on the disk that fills.
"""

import json
import secrets
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import BinaryIO, Final

from sqlalchemy import Engine, text

from db import traces
from db.home import home_path
from db.sessions import storable, transaction
from engine.core.errors import CoorteError

_LONGEST: Final = 1000
_ROOM: Final = 16_384
"""JSON takes up to twelve bytes for a character."""
_THE_RUN: Final = "run_id = :run_id AND started_at = CAST(:started_at AS timestamptz)"
"""One home may serve several databases, whose runs have the same ids."""


def _folder() -> Path:
    return home_path() / "causes"


class LateCause:
    """Without a home that can be written, it keeps nothing, and the run reads as abandoned."""

    def __init__(self, run_id: int, started_at: datetime) -> None:
        self._run = {"run_id": run_id, "started_at": started_at.isoformat()}
        self._path = _folder() / secrets.token_hex(8)
        self._file: BinaryIO | None = None
        self._kept = False
        with suppress(OSError):
            self._file = traces.leave(self._path, b" " * _ROOM)

    def keep(self, cause: str) -> None:
        if self._file:
            with suppress(OSError):
                self._file.seek(0)
                self._file.write(json.dumps(self._run | {"cause": cause[:_LONGEST]}).encode())
                self._kept = True

    def close(self) -> None:
        if not self._kept:
            traces.remove(self._path)
        if self._file:
            self._file.close()


def record_late_causes(engine: Engine) -> None:
    """Those that still cannot be recorded, by this login or in this database, stay."""
    failing = (
        f"UPDATE store.run SET status = 'failed', cause = :cause WHERE {_THE_RUN} "
        "AND status = 'running'"
    )
    for path, content in traces.left_behind(_folder()):
        try:
            run = json.loads(content)
        except ValueError:  # still blank: the job was killed
            traces.remove(path)
            continue
        with suppress(CoorteError):
            with transaction(engine) as connection:
                connection.execute(text(failing), run | {"cause": storable(run["cause"])})
                known = connection.scalar(text(f"SELECT true FROM store.run WHERE {_THE_RUN}"), run)
            if known:
                traces.remove(path)
