"""Projected scenarios, and the past behind them, as a result."""

from collections.abc import Mapping
from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from engine.core.areas import Areas
from engine.core.arrays import stacked
from engine.core.axes import FERTILE_AGES, SEXES, Array
from engine.core.journal import Journal
from engine.core.results import Block, Result
from engine.core.shelf import Shelf
from engine.demography.ages import published_ages
from engine.demography.indicators import (
    component_table,
    history_blocks,
    indicator_table,
    life_table_blocks,
    observed_table_blocks,
    population_blocks,
    result_tables,
)
from engine.jobs.projection.cohorts import cohort_blocks
from engine.jobs.projection.migrants import flow_table, internal_blocks
from engine.jobs.projection.scenarios import Projected
from engine.prepare.accounts import Accounts
from engine.prepare.mortality_experience import observed_mortality

_OBSERVED: Final = ("observed",)
_RATES: Final = (
    "death_probabilities",
    "realised_death_probabilities",
    "fertility_rates",
    "realised_fertility_rates",
)


class History(NamedTuple):
    """What fertility and migration know of the past: see `protocol.Model.history`."""

    fertility: Mapping[str, Array]
    migration: Mapping[str, Array]

    @classmethod
    def unknown(cls, areas: Areas) -> "History":
        """Of a base year alone."""
        rates, flow = (
            np.full((len(areas), 1, len(each)), np.nan) for each in (FERTILE_AGES, SEXES)
        )
        return cls({"fertility_rates": rates}, {"immigrants": flow, "emigrants": flow})


def result_of(run: Projected, accounts: Accounts, history: History, journal: Journal) -> Result:
    """The past is stored with the run, so that a report needs nothing else."""
    areas, blocks = accounts.areas, _blocks(run, accounts.areas)
    given = {name: run.by_age[name] for name in _RATES}
    tables = Shelf(result_tables(blocks["population"], areas, run.flows, **given))
    population = published_ages(accounts.population)
    past = Block(_OBSERVED, accounts.years, np.arange(population.shape[-1]), population[None])
    rates = {**observed_mortality(accounts), **history.fertility}
    blocks.update(history_blocks(past, areas))
    blocks.update(observed_table_blocks(past, rates["death_probabilities"]))
    blocks.update(cohort_blocks(run, past, rates))
    migration = run.migrants.values(), run.scenarios, areas, run.years
    blocks.update(internal_blocks(*migration))
    tables.update(_history_tables(past, accounts, history.migration, rates))
    tables.update(journal.tables(), migration_flows=flow_table(*migration))
    return Result(areas, blocks, tables)


def _blocks(run: Projected, areas: Areas) -> Shelf[str, Block]:
    years = np.append(run.years[0] - 1, run.years)

    def block(name: str) -> Block:
        values = stacked(run.by_age[name].__getitem__, len(run.scenarios))
        if "fertility" in name:
            return Block(run.scenarios, run.years, FERTILE_AGES, values[:, :, :, None], ("total",))
        return Block(run.scenarios, years[-values.shape[2] :], np.arange(values.shape[-1]), values)

    blocks = Shelf((name, block(name)) for name in run.by_age)
    blocks.update(population_blocks(blocks["population"], areas))
    projected = (people[:, 1:] for people in run.by_age["population"].values())
    blocks.update(life_table_blocks(blocks["death_probabilities"], projected))
    ages = np.arange(run.opening.shape[-1])
    blocks["opening_population"] = Block(_OBSERVED, years[:1], ages, run.opening[None, :, None])
    return blocks


def _history_tables(
    population: Block, accounts: Accounts, migrants: Mapping[str, Array], rates: Mapping[str, Array]
) -> dict[str, pd.DataFrame]:
    """Net migration is the residual of the accounts, so that the past closes too."""
    flows = {
        "births": accounts.births[None],
        "deaths": accounts.deaths.sum(axis=-1)[None],
        "immigrants": migrants["immigrants"][None],
        "emigrants": migrants["emigrants"][None],
        "net_migration": accounts.residual_migration.sum(axis=-1)[None],
    }
    components = component_table(_OBSERVED, accounts.areas, accounts.years, **flows)
    given = {name: values[None, :, -len(accounts.years) :] for name, values in rates.items()}
    indicators = indicator_table(population, accounts.areas, flows, **given)
    return {
        "history_components": components.dropna(subset="deaths"),
        "history_indicators": indicators,
    }
