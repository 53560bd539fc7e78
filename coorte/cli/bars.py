"""Progress bars on standard error, where that is a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Final

from engine.core.progress import WATCHER

if TYPE_CHECKING:
    from rich.progress import Progress

PATIENCE: Final = 0.5
"""Seconds. A loop that ends sooner shows no bar."""


class _Bars:
    @cached_property
    def _display(self) -> "Progress":
        from rich.console import Console
        from rich.progress import Progress

        return Progress(
            console=Console(stderr=True, soft_wrap=True),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=4,
        )

    @contextmanager
    def watch(self, label: str, total: int) -> Iterator[Callable[[], None]]:
        start, done, bar = time.monotonic(), 0, None

        def advance() -> None:
            nonlocal done, bar
            done += 1
            if bar is not None:
                self._display.update(bar, completed=done)
            elif done < total and time.monotonic() - start > PATIENCE:
                bar = self._display.add_task(label, total=total, completed=done)
                self._display.start()

        try:
            yield advance
        finally:
            if bar is not None:
                self._display.remove_task(bar)
                if not self._display.tasks:
                    self.clear()

    def clear(self) -> None:
        if display := vars(self).get("_display"):
            display.stop()


@contextmanager
def progress_bars() -> Iterator[None]:
    """None is left on the screen when the block ends, even by an error."""
    bars = _Bars()
    token = WATCHER.set(bars.watch if sys.stderr and sys.stderr.isatty() else None)
    try:
        yield
    finally:
        WATCHER.reset(token)
        bars.clear()
