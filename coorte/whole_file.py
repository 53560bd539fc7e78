"""A file that is written whole or not at all."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Final

from engine.core.errors import InputError, PassingError

NO_ROOM: Final = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
"""A full disk, a quota, or a limit on a file's size."""


@contextmanager
def whole_file(path: Path, *, private: bool = False) -> Iterator[Path]:
    """Gives a file to write, which takes the place of `path` only once it is complete."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise InputError(f"{path} is not a file. Give a file's name.")
        with TemporaryDirectory(dir=target.parent, prefix=".coorte-") as folder:
            draft = Path(folder, "draft")
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            if private:
                draft.chmod(0o600)
            elif target.exists():  # whoever closed an embargoed file means it to stay so
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
    except OSError as error:
        failed = f"Cannot write {path} ({error.strerror or error}). Nothing was changed."
        if error.errno in NO_ROOM:
            raise PassingError(f"{failed} Free some space, or write it elsewhere.") from None
        raise InputError(f"{failed} Check that its folder exists and is yours.") from None
