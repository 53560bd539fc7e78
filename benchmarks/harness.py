"""What the benchmarks share.

Every other module here is a topic, with `measure(data: Path) -> Iterator[Measurement]`. `data` is
the folder of real Portuguese data that the examples take as `--data`.
"""

import multiprocessing
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Measurement:
    what: str
    value: float
    unit: str
    target: float | tuple[float, float] | None = None
    """A bound, or the two ends of a range."""
    bound: Literal["at most", "at least"] = "at most"

    @property
    def missed(self) -> bool:
        if self.target is None:
            return False
        if isinstance(self.target, tuple):
            return not self.target[0] <= self.value <= self.target[1]
        return self.value > self.target if self.bound == "at most" else self.value < self.target

    def row(self) -> str:
        """Of a Markdown table."""
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        if isinstance(self.target, tuple):
            target = f"{self.target[0]:,g} to {self.target[1]:,g}"
        else:
            target = "" if self.target is None else f"{self.bound} {self.target:,g}"
        return (
            f"| {self.what} | {value} {self.unit} | {target}{' (missed)' if self.missed else ''} |"
        )


def seconds(
    function: Callable[[], object], repeats: int = 1, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The median time of a call."""
    times = []
    for _ in range(repeats):
        start = clock()
        function()
        times.append(clock() - start)
    return sorted(times)[repeats // 2]


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    return function(*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def isolated(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """A function's value, computed in a new process, and that process's peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()
