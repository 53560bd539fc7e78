"""The memory that sample paths take."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Final

import numpy as np

from engine.core.machine import require_room
from engine.jobs.simulation.measures import MEASURES
from engine.jobs.simulation.paths import BATCH

_STEP_BYTES: Final = 24_000
"""For one path of one area: the arrays of a year of the cohort step."""
_TABLE_BYTES: Final = 150_000
"""For a year of one area: its rows of quantiles, while they are made."""


@dataclass(frozen=True)
class Size:
    """In bytes. Quantiles need every path at once, so the whole sample is held."""

    areas: int
    horizon: int
    tabulated: bool = True
    """Whether the quantiles of all measures become tables."""

    def sample(self, paths: int) -> int:
        return np.float32().nbytes * MEASURES * self.areas * self.horizon * paths

    def batch(self, paths: int) -> int:
        """One at work, and the result of the one before."""
        paths = min(paths, BATCH)
        return 2 * self.sample(paths) + _STEP_BYTES * self.areas * paths

    def whole(self, paths: int) -> int:
        """In one process."""
        tables = self.tabulated * _TABLE_BYTES * self.areas * self.horizon
        return self.sample(paths) + max(self.batch(paths), tables)

    def check(self, paths: int) -> None:
        def advice(left: float) -> str:
            most = bisect_right(range(1, paths), left, key=self.whole)
            fewer = f"Ask for at most {most:,} paths, or for" if most else "Ask for"
            return f"{fewer} fewer years, or leave the smallest areas out with data.levels."

        job = f"paths: {paths:,} paths of {self.areas:,} areas over {self.horizon} years"
        require_room(job, self.whole(paths), advice)
