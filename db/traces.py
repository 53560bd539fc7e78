"""Files that a process leaves in the home, locked for as long as it is at work.

The system releases the lock however the process ends. So a later command can tell what was left
undone, and finish it.
"""

import fcntl
import secrets
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, Final

_KEPT_SECONDS: Final = 30 * 86_400
"""A trace that no server has claimed in this time is of one that is no longer used."""


def leave(path: Path, content: bytes) -> BinaryIO:
    """The file, open and locked until it is closed. Nobody sees it before it is both."""
    draft = path.with_name(f".{secrets.token_hex(8)}.draft")
    path.parent.mkdir(exist_ok=True)
    file = draft.open("xb", buffering=0)
    try:
        fcntl.flock(file, fcntl.LOCK_EX)
        while content:
            content = content[file.write(content) :]
        draft.replace(path)
    except BaseException:
        file.close()
        draft.unlink(missing_ok=True)
        raise
    return file


def read(path: Path) -> tuple[bytes, bool]:
    """What it holds, and whether its process is still at work."""
    with path.open("rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return file.read(), True
        return file.read(), False


def left_behind(folder: Path) -> Iterator[tuple[Path, bytes]]:
    """The traces whose processes have ended. Remove each once it is dealt with."""
    with suppress(OSError):
        for path in sorted(folder.glob("[!.]*")):
            with suppress(OSError):  # another command has just dealt with it
                content, at_work = read(path)
                if not at_work:
                    yield path, content
                    if time.time() - path.stat().st_mtime > _KEPT_SECONDS:
                        path.unlink()


def remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
