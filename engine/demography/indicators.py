"""The parts of a result that follow from its population, flows and rates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.core.areas import Areas
from engine.core.arrays import stacked
from engine.core.axes import SEXES, SEXES_AND_TOTAL, Array, Integers
from engine.core.progress import tracked
from engine.core.results import (
    FLOWS,
    LIFE_TABLE_BLOCKS,
    OBSERVED,
    Axes,
    Block,
    long_table,
    table_of_figures,
)
from engine.core.shelf import ShelvedList
from engine.demography.indicator_registry import INDICATORS, TOTAL, indicator_values
from engine.demography.period_tables import LifeTables
from engine.demography.whole_persons import whole_persons, whole_persons_with_gaps

ByScenario = Array | Mapping[int, Array]


def indicator_table(
    population: Block,
    areas: Areas,
    flows: Mapping[str, Array] | None = None,
    /,
    **given: ByScenario,
) -> pd.DataFrame:
    """Rows for every indicator that can be had. An undefined value has no row.

    `flows` and `given` are as the registry describes them, over (scenario, area, year, ...). One
    with fewer years than the population covers the last of them, and an indicator with fewer sexes
    than the registry's covers the first.
    """
    by_scenario = [
        _scenario_values(population, at, flows or {}, given)
        for at in tracked(range(len(population.scenarios)), "Computing indicators")
    ]

    def rows(name: str) -> pd.DataFrame:
        values = np.stack([each.pop(name) for each in by_scenario])
        values = values.reshape(*values.shape[:3], -1, 1)
        axes: Axes = {
            "scenario": population.scenarios,
            "area": areas.codes,
            "year": population.years,
            "sex": INDICATORS[name].sexes[: values.shape[3]],
            "indicator": (name,),
        }
        return table_of_figures(axes, values)

    return pd.concat(list(ShelvedList(map(rows, list(by_scenario[0])))), ignore_index=True)


def _scenario_values(
    population: Block, scenario: int, flows: Mapping[str, Array], given: Mapping[str, ByScenario]
) -> dict[str, Array]:
    """One scenario at a time, since the life tables of all would take much memory."""

    def in_every_year(values: Array) -> Array:
        before = (len(values), len(population.years) - values.shape[1], *values.shape[2:])
        return np.concatenate([np.full(before, np.nan), values], axis=1)

    by_age, ages = population.values[scenario], population.ages
    known: dict[str, Any] = {name: in_every_year(each[scenario]) for name, each in given.items()}
    known |= indicator_values(by_age, ages, ["population"], **known)
    known["change"] = in_every_year(np.diff(known["population"], axis=1))
    known["period"] = in_every_year(np.diff(population.years)[None, :, None].astype(np.float64))
    if flows:
        known["flows"] = {name: in_every_year(each[scenario]) for name, each in flows.items()}
    return indicator_values(by_age, ages, **known)


def result_tables(
    population: Block, areas: Areas, flows: Mapping[str, Array], **given: ByScenario
) -> dict[str, pd.DataFrame]:
    """`indicators`, and `components` if there are `flows`, which cover all years but the first."""
    if not flows:
        return {"indicators": indicator_table(population, areas, None, **given)}
    given["net_migration_persons"] = whole_persons(flows["net_migration"].sum(axis=-1), areas)
    return {
        "components": component_table(population.scenarios, areas, population.years[1:], **flows),
        "indicators": indicator_table(population, areas, flows, **given),
    }


def component_table(
    scenarios: Sequence[str], areas: Areas, years: Integers, **flows: Array
) -> pd.DataFrame:
    """Rows for flows over (scenario, area, year, sex), named as in FLOWS.

    `adjustment` is zero unless given. Gross flows that are not given are null.
    """
    axes: Axes = {
        "scenario": scenarios,
        "area": areas.codes,
        "year": years,
        "sex": SEXES,
    }
    absent: dict[str, Array | float] = dict.fromkeys(FLOWS, np.nan)
    return long_table(axes, **(absent | {"adjustment": 0.0} | flows))


def population_blocks(population: Block, areas: Areas) -> dict[str, Block]:
    """The population, and beside it the same in whole persons."""
    exact = population.values
    persons = stacked(lambda at: whole_persons(exact[None, at], areas)[0], len(exact))
    return {"population": population, "persons": replace(population, values=persons)}


def history_blocks(observed: Block, areas: Areas) -> dict[str, Block]:
    """The same for the past, where an area may lack some years."""
    persons = replace(observed, values=whole_persons_with_gaps(observed.values, areas))
    return {"history_population": observed, "history_persons": persons}


def life_table_blocks(
    probabilities: Block, population: Iterable[Array], prefix: str = ""
) -> dict[str, Block]:
    """All that is stored of life tables. `population` is over the same scenarios and years."""
    both, infants = [], []
    for tables in map(LifeTables.of, probabilities.values, population):
        both.append(tables.probabilities[..., -1:, :].copy())
        infants.append(tables.infant_years[..., None])
    blocks = (
        probabilities,
        replace(probabilities, values=np.stack(both), sexes=(TOTAL,)),
        replace(probabilities, values=np.stack(infants), sexes=SEXES_AND_TOTAL, ages=np.array([0])),
    )
    return {prefix + name: block for name, block in zip(LIFE_TABLE_BLOCKS, blocks, strict=True)}


def observed_table_blocks(population: Block, probabilities: Array) -> dict[str, Block]:
    """The same for one series' q over (area, its last years, sex, age)."""
    years, ages = slice(-probabilities.shape[1], None), np.arange(probabilities.shape[-1])
    block = Block(population.scenarios, population.years[years], ages, probabilities[None])
    return life_table_blocks(block, population.values[:, :, years], OBSERVED)
