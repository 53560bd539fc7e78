"""Whether the memory that is left is enough to prepare a job's inputs."""

from collections.abc import Sequence
from typing import Final

import pandas as pd

from engine.core.machine import require_room
from engine.core.observations import DEFAULT_ROLE, Input
from engine.prepare.settings import DataSettings

BYTES_A_FIGURE: Final = 110
"""What merging, checking and completing single ages was measured to take."""


def check_size(inputs: Sequence[Input], settings: DataSettings | None) -> None:
    """`settings` are None for a kind of job that has no `data.first_year`."""
    by_year, others = pd.Series(0, index=range(10_000)), 0
    for entry in inputs:
        years = entry.content.observations["year"]
        if settings is not None and entry.role == DEFAULT_ROLE:
            by_year = by_year.add(years.value_counts(), fill_value=0)
        else:
            others += len(years)
    by_year = by_year[(by_year > 0) & (by_year.index >= ((settings and settings.first_year) or 0))]
    from_year = by_year[::-1].cumsum() + others

    def advice(left: float) -> str:
        fitting = from_year.index[from_year * BYTES_A_FIGURE <= left]
        later = f"Begin with data.first_year = {fitting.min()} or later, or give"
        return f"{later if len(fitting) > 1 else 'Give'} fewer years or areas in the input files."

    count = int(by_year.sum()) + others
    require_room(f"Preparing {count:,} figures", count * BYTES_A_FIGURE, advice)
