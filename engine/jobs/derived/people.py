"""The population that rates are applied to: an earlier run's, or else a table's own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Final

import numpy as np
import pandas as pd

from engine.core.areas import Areas
from engine.core.axes import SEXES, Array, Integers
from engine.core.errors import InputError, listed
from engine.core.journal import Journal
from engine.core.observations import NO_LIMIT, NO_YEAR, Input, age_label
from engine.core.results import Axes, Block, gathered
from engine.prepare.geography import areas_of, known_areas

_NAME_A_RUN: Final = 'Name a run or a vintage among the inputs, as in { run = "NAME" }.'
_KEYS: Final = ("year", "age_from")


@dataclass(frozen=True, eq=False)
class People:
    areas: Areas
    block: Block

    def in_years(self, years: Integers, scenario: int = 0) -> Array:
        """(area, year, sex, age), as weights: those of the nearest year that there is."""
        nearest = np.abs(years[:, None] - self.block.years).argmin(axis=1)
        weights: Array = self.block.values[scenario][:, nearest]
        return weights

    def times(self, shares: Array) -> "People":
        """A part of them, given over (scenario, area, year, sex, age)."""
        values = self.areas.summed_up(self.block.values * shares, axis=1)
        return People(self.areas, replace(self.block, values=values))

    def ages_between(self, start: int, stop: int) -> str:
        """The label of the age groups from one position up to another."""
        bounds = [*self.block.ages.tolist(), NO_LIMIT + 1]
        return age_label(bounds[start], bounds[stop] - 1).replace("total", "0+")


def people_of(inputs: Sequence[Input], journal: Journal) -> People:
    runs = [each for each in inputs if each.scenario is not None]
    sources = runs or [each for each in inputs if len(_population(each))]
    if not sources:
        raise InputError(f"There is no population to apply the rates to. {_NAME_A_RUN}")
    scenarios = tuple(each.scenario or "observed" for each in sources)
    names = dict.fromkeys(each.name for each in sources)
    if len(names) > 1 or len(set(scenarios)) < len(scenarios):
        cure = "Keep one run, and make a spec for each other." if runs else _NAME_A_RUN
        raise InputError(f"There are several populations, in {listed(names)}. {cure}")
    tables = [_population(each) for each in sources]
    if runs:
        areas = Areas.from_table(runs[0].content.areas)
    else:
        tables = [_by_sex_and_age(tables[0], sources[0].name)]
        areas = areas_of(known_areas(inputs), tables[0], None, journal)
        journal.note("derived_own_population", name=sources[0].name)
    years, ages = (np.sort(tables[0][key].unique()).astype(np.int64) for key in _KEYS)
    axes: Axes = {"area": areas.codes, "year": years, "sex": SEXES, "age_from": ages}
    values = np.stack([gathered(table, axes) for table in tables])
    people = People(areas, Block(scenarios, years, ages, areas.summed_up(values, axis=1)))
    if (wrong := ~(values >= 0) & areas.is_leaf[:, None, None, None]).any():
        _, area, year, sex, age = np.argwhere(wrong)[0]
        raise InputError(
            f"{sources[0].name}: the population of {areas.names[area]}, {years[year]}, "
            f"{SEXES[sex]}, age {people.ages_between(age, age + 1)} is missing or negative. "
            f"Correct it. Or: {_NAME_A_RUN}"
        )
    return people


def _population(entry: Input) -> pd.DataFrame:
    rows = entry.content.observations
    wanted = rows["measure"] == "population"
    return rows if wanted.all() else rows[wanted]


def without_all_ages(rows: pd.DataFrame) -> pd.DataFrame:
    """Figures for all ages together stay only in a table that has no others."""
    by_age = (rows["age_from"] != 0) | (rows["age_to"] != NO_LIMIT)
    return rows[by_age] if by_age.any() else rows


def _by_sex_and_age(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """Without totals. Ratios such as the mean size of households need everybody."""
    rows = without_all_ages(rows[rows["sex"].isin(SEXES) & (rows["year"] != NO_YEAR)])
    groups = np.unique(rows[["age_from", "age_to"]].to_numpy(), axis=0)
    if [*groups[:, 0], NO_LIMIT + 1] != [0, *(groups[:, 1] + 1)]:
        raise InputError(
            f"{name}: its population is not by year, by sex and in groups that cover every age "
            f"once, so the rates cannot be applied to it. {_NAME_A_RUN}"
        )
    return rows.assign(source=name)
