"""How far a long loop has come, for whoever shows it. Nobody does unless `WATCHER` is set."""

from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

Watcher = Callable[[str, int], AbstractContextManager[Callable[[], None]]]
"""Takes a loop's label and length, and gives what to call after each of its rounds."""
WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def tracked(items: Iterable[T], label: str, total: int = 0) -> Iterator[T]:
    """The same items. Give their `total` if they have no length."""
    if (watcher := WATCHER.get()) is None:
        yield from items
        return
    with watcher(label, len(items) if isinstance(items, Sized) else total) as advance:
        for item in items:
            yield item
            del item  # it may be large, and the next is about to be made
            advance()
