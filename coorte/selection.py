"""The scenarios, areas and years that a command was asked for."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.areas import Areas
from engine.core.errors import InputError, suggestion
from engine.core.results import Block, Result


@dataclass(frozen=True)
class Selection:
    """Whatever is left empty is not filtered on."""

    scenarios: Sequence[str] = ()
    areas: Sequence[str] = ()
    levels: Sequence[str] = ()
    """Their areas are taken as well as `areas`."""
    years: Sequence[range] = ()

    def check(self, areas: pd.DataFrame, years: Iterable[int], owner: str) -> None:
        """Refuses an area, a level or years that `owner` does not have."""
        check_known("area", self.areas, areas["area"].tolist(), owner)
        check_known("level", self.levels, areas["level"].unique().tolist(), owner)
        known = sorted(years)
        for span in self.years:
            if not any(year in span for year in known):
                cure = "Leave out --year."
                if known:
                    few = ", ".join(
                        map(str, known[:2] + ["..."] * (len(known) > 3) + known[2:][-1:])
                    )
                    cure = f"Choose among {few}."
                raise InputError(f"There are no figures for {span_label(span)} in {owner}. {cure}")

    def codes(self, areas: pd.DataFrame) -> list[str]:
        """Of a table of areas, in its order."""
        chosen = areas["area"].isin(self.areas) | areas["level"].isin(self.levels)
        return areas["area"][chosen | (not (self.areas or self.levels))].tolist()

    def has_year(self, year: int) -> bool:
        return not self.years or any(year in span for span in self.years)

    def cut(self, block: Block, areas: Areas) -> Block:
        """The selected part of a block, whose areas are then those of `codes`."""
        scenarios = [name for name in block.scenarios if name in (self.scenarios or [name])]
        years = [at for at, year in enumerate(block.years.tolist()) if self.has_year(year)]
        cells = np.ix_(
            [block.scenarios.index(name) for name in scenarios],
            [areas.position[code] for code in self.codes(areas.table())],
            years,
        )
        values = block.values[cells]
        return Block(tuple(scenarios), block.years[years], block.ages, values, block.sexes)

    def rows(self, table: pd.DataFrame, areas: pd.DataFrame) -> pd.DataFrame:
        """Filters on those of the columns scenario, area and year that the table has."""
        if self.scenarios and "scenario" in table:
            table = table[table["scenario"].isin(self.scenarios)]
        if self.areas or self.levels:
            kept = table["area"].isin(self.codes(areas))
            if "level" in table:  # statistics of a whole level name no area
                kept |= table["level"].isin(self.levels)
            table = table[kept]
        if self.years and "year" in table:
            table = table[table["year"].isin([year for span in self.years for year in span])]
        return table.reset_index(drop=True)


def year_spans(texts: Iterable[str]) -> list[range]:
    """From words such as 2030, 2030-2040 and 2030,2050."""
    spans = []
    for text in (part for whole in texts for part in whole.split(",")):
        found = re.fullmatch(r"\s*([0-9]{4})(?:-([0-9]{4}))?\s*", text)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else None
        if not span:
            raise InputError(f'--year "{text}" names no years. Write 2030, 2030-2040 or 2030,2050.')
        spans.append(span)
    return spans


def span_label(span: range) -> str:
    return str(span[0]) if len(span) == 1 else f"{span[0]}-{span[-1]}"


def scenarios_of(result: Result) -> tuple[str, ...]:
    return tuple(result.tables["indicators"]["scenario"].unique())


def check_known(what: str, wanted: Iterable[str], known: Collection[str], owner: str) -> None:
    for name in wanted:
        if name not in known:
            cure = suggestion(name, known) if known else "Leave the option out."
            raise InputError(f'There is no {what} "{name}" in {owner}. {cure}')
