"""Independent fits of many areas, in batches that a job can spread over processes."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Final, TypeVar

from engine.core.journal import Journal
from engine.core.progress import tracked

T = TypeVar("T")
U = TypeVar("U")

Map = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""Applies a picklable function to independent items, and yields the results in order."""

BATCH: Final = 250
"""Fits. They take about as long as a worker takes to start, so one batch is fitted in place."""


def fitted_in_batches(
    fit: Callable[[T, Journal], U], items: Sequence[T], journal: Journal, spread: Map
) -> list[U]:
    """Each item's fit, with the same entries in the journal as one loop would make."""
    batches = [items[start : start + BATCH] for start in range(0, len(items), BATCH)]
    done = (spread if len(batches) > 1 else map)(partial(_fitted, fit), batches)
    found = []
    for fits, written in tracked(done, "Fitting regions", len(batches)):
        journal.extend(written)
        found += fits
    return found


def _fitted(fit: Callable[[T, Journal], U], items: Sequence[T]) -> tuple[list[U], Journal]:
    journal = Journal()
    return [fit(item, journal) for item in tracked(items, "Fitting")], journal
