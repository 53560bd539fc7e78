"""An exported table a piece at a time, for the formats that can be written so."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Final

import pandas as pd

from coorte.export.tables import BY_AGE, exported_table
from coorte.selection import Selection
from engine.core.language import Language
from engine.core.progress import tracked
from engine.core.results import Result

_AREAS: Final = 25
_ROWS: Final = 250_000
"""Either makes a piece of some tens of megabytes."""


def pieces(
    result: Result, name: str, selection: Selection, say: Language
) -> Iterator[pd.DataFrame]:
    """The rows of `exported_table`, in order. No piece is empty."""
    if name not in BY_AGE:
        table = exported_table(result, name, selection, say)
        for start in tracked(range(0, len(table), _ROWS), "Writing rows"):
            yield table.iloc[start : start + _ROWS]
        return
    known = dict.fromkeys(each for block in result.blocks.values() for each in block.scenarios)
    codes = selection.codes(result.areas.table())
    parts = [
        replace(selection, scenarios=[scenario], areas=codes[start : start + _AREAS], levels=())
        for scenario in sorted(known, key=lambda each: each != "observed")
        if scenario in (selection.scenarios or known)
        for start in range(0, len(codes), _AREAS)
    ]
    for part in tracked(parts, "Writing rows"):
        if len(table := exported_table(result, name, part, say)):
            yield table
