"""Where Coorte keeps its own state."""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Final

from platformdirs import user_data_path

from engine.core.errors import InputError

_LEAST_ROOM: Final = 2 * 2**24
"""PostgreSQL stops when it cannot add 16 MiB to its log of changes, and frees what it had begun."""


def home_path() -> Path:
    """COORTE_HOME, or else the user's data folder."""
    given = os.environ.get("COORTE_HOME")
    return Path(given).expanduser() if given else user_data_path("coorte", appauthor=False)


def home() -> Path:
    """That folder, which is made if it is not there."""
    folder = home_path()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be Coorte's home ({error.strerror}). Set COORTE_HOME to a folder "
            "that you can write to."
        ) from None
    return folder.resolve()


def full_disk() -> str | None:
    """A sentence, if the home's disk is full. Its servers then die without a word in their logs."""
    with suppress(OSError):
        if shutil.disk_usage(home_path()).free < _LEAST_ROOM:
            return f"The disk of {home_path()} is out of space. Free some, and try again."
    return None
