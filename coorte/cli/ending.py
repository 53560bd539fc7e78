"""How any command ends when it is told to stop, or when its output cannot be written."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from coorte.whole_file import NO_ROOM
from engine.core.errors import CoorteError


@contextmanager
def tidy_signals() -> Iterator[None]:
    """SIGTERM and SIGHUP unwind the work as Ctrl-C does, so that drafts go and servers stop."""

    def terminate(number: int, frame: object) -> None:
        if not isinstance(sys.exception(), SystemExit):  # a second one must not cut that short
            raise SystemExit(128 + number)

    handlers = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGHUP)}
    for number, handler in handlers.items():
        if handler != signal.SIG_IGN:  # as under nohup
            signal.signal(number, terminate)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


@contextmanager
def checked_output() -> Iterator[None]:
    """Output that was cut short is a failure, even if only its last bytes were lost."""
    try:
        yield
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        raise _unwritten(error) from None
    finally:
        lost = flush_or_drop(sys.stdout)
        if isinstance(lost, BrokenPipeError):
            raise SystemExit(1)  # the reader, such as head, has had enough
        if lost:
            raise _unwritten(lost) from None


def flush_or_drop(stream: TextIO | None) -> OSError | None:
    """Python would try again as it exits, print the error and change the exit status."""
    if stream is not None:
        try:
            stream.flush()
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            return error
    return None


def _unwritten(error: OSError) -> CoorteError:
    return CoorteError(
        f"Cannot write {error.filename or 'the output'} ({error.strerror}), so it is incomplete. "
        "What the command had already stored is kept. Free some space."
    )
