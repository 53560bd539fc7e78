"""The views of `api` that are made from a result's blocks, as pandas tables."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Final

import numpy as np
import pandas as pd

from coorte.selection import Selection
from engine.core.arrays import with_both_sexes
from engine.core.axes import SEXES_AND_TOTAL
from engine.core.errors import InputError
from engine.core.results import LIFE_TABLE_BLOCKS, OBSERVED, Axes, Block, Result, long_table
from engine.demography.age_structure import band_of
from engine.demography.indicator_registry import BY_COHORT
from engine.demography.period_tables import life_table_columns

LIFE_TABLE_COLUMNS: Final = ("qx", "lx", "dx", "person_years", "ex")
_KEY: Final = ["scenario", "area", "year", "sex"]
_COHORT_KEY: Final = ["scenario", "area", "cohort", "sex", "indicator"]
COHORT_AGES: Final = ("projected_from_age", "extrapolated_from_age")


def with_age_widths(table: pd.DataFrame) -> pd.DataFrame:
    """Adds `age_width` after `age`. It is null for the open group."""
    ages = np.unique(table["age"])
    widths = table["age"].map(dict(zip(ages[:-1], np.diff(ages), strict=True)))
    table.insert(list(table).index("age") + 1, "age_width", widths.astype("Int64"))
    return table


def has_life_tables(result: Result) -> bool:
    return any(name.endswith(LIFE_TABLE_BLOCKS[-1]) for name in result.blocks)


def life_tables(result: Result, selection: Selection) -> pd.DataFrame:
    """The observed ones, and then the assumed ones, to the age that nobody survives."""

    def parts() -> Iterator[pd.DataFrame]:
        for prefix in (OBSERVED, ""):
            if prefix + LIFE_TABLE_BLOCKS[-1] in result.blocks:
                by_sex, both, infants = (
                    selection.cut(result.blocks[prefix + name], result.areas)
                    for name in LIFE_TABLE_BLOCKS
                )
                probabilities = np.concatenate([by_sex.values, both.values], axis=-2)
                columns = life_table_columns(probabilities, infants.values[..., 0])
                block = replace(by_sex, sexes=SEXES_AND_TOTAL)
                table = long_table(block.axes(selection.codes(result.areas.table())), **columns)
                yield table.dropna(subset="ex")

    return _joined(list(parts()), [*_KEY, "age", *LIFE_TABLE_COLUMNS])


def cohort_indicators(result: Result) -> pd.DataFrame:
    parts = []
    for name in BY_COHORT:
        if name in result.blocks:
            table = result.block_table(name).dropna().rename(columns={"year": "cohort"})
            rates = "fertility_rates" if "fertility" in name else "death_probabilities"
            years, last_age = result.blocks["population"].years, result.blocks[rates].ages[-1]
            for column, year in zip(COHORT_AGES, years[[0, -1]], strict=True):
                age = np.maximum(year + 1 - table["cohort"], table["age"])
                table[column] = pd.Series(age).where(age <= last_age).astype("Int64")
            parts.append(table.assign(indicator=name))
    return _joined(parts, [*_COHORT_KEY, "value", *COHORT_AGES])


def moves(result: Result, selection: Selection) -> pd.DataFrame:
    """From the selected areas, to any."""
    if "moves" not in result.blocks:
        return _joined([], ["scenario", "origin", "destination", "year", "moves"])
    block = selection.cut(result.blocks["moves"], result.areas)
    axes: Axes = {
        "scenario": block.scenarios,
        "origin": selection.codes(result.areas.table()),
        "destination": [result.areas.codes[at] for at in block.ages],
        "year": block.years,
    }
    return long_table(axes, moves=block.values[:, :, :, 0].swapaxes(2, 3)).dropna(ignore_index=True)


def series_block(result: Result) -> Block | None:
    """Whole persons, with the observed past before each scenario. NaN where an area has none."""
    persons, past = result.blocks.get("persons"), result.blocks.get("history_persons")
    if persons is None or past is None:
        unrounded = result.blocks.get("history_population")
        return None if unrounded and unrounded.scenarios == ("observed",) else persons
    earlier = past.years < persons.years[0]
    before = past.values[:, :, earlier].repeat(len(persons.scenarios), axis=0)
    years = np.append(past.years[earlier], persons.years)
    return replace(persons, years=years, values=np.concatenate([before, persons.values], axis=2))


def population_series(result: Result) -> pd.DataFrame:
    if (block := series_block(result)) is None:
        return _joined([], [*_KEY, "age", "age_width", "persons", "projected"])
    table = long_table(block.axes(result.areas.codes), persons=block.values).dropna()
    table = with_age_widths(table.astype({"persons": "int64"}).reset_index(drop=True))
    later = table["year"] > result.blocks["persons"].years[0]
    return table.assign(projected=later & ("history_persons" in result.blocks))


def age_band(result: Result, first_age: int, last_age: int | None) -> pd.DataFrame:
    if "population" not in result.blocks:
        raise InputError("There is no population by age in these results.")
    block = replace(result.blocks["population"], sexes=SEXES_AND_TOTAL)
    band = band_of(block.ages, first_age, last_age)
    sums = {
        name: with_both_sexes(result.blocks[name].values[..., band].sum(axis=-1))
        for name in ("population", "persons")
    }
    axes = {key: labels for key, labels in block.axes(result.areas.codes).items() if key != "age"}
    return long_table(axes, **sums).astype({"persons": "int64"})


def _joined(parts: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    parts = [part for part in parts if not part.empty]
    return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)
