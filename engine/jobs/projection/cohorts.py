"""A projection's indicators by year of birth, each scenario joined to the observed past."""

from collections.abc import Mapping

import numpy as np

from engine.core.axes import Array, Integers
from engine.core.results import Block
from engine.demography.cohort_indicators import cohort_expectancy, completed_fertility
from engine.demography.indicator_registry import BY_COHORT
from engine.demography.period_tables import LifeTables
from engine.jobs.projection.scenarios import Projected

_EXPECTANCIES = {"cohort_life_expectancy": 0, "cohort_life_expectancy_65": 65}


def cohort_blocks(run: Projected, past: Block, rates: Mapping[str, Array]) -> dict[str, Block]:
    """`rates` are the observed ones. An indicator that no cohort has gets no block."""
    observed = LifeTables.of(rates["death_probabilities"], past.values[0])
    years = np.append(past.years, run.years)
    first_year = int(run.years[0]) - rates["fertility_rates"].shape[1]

    def of_scenario(at: int) -> dict[str, tuple[Integers, Array]]:
        own = {name: scenarios[at] for name, scenarios in run.by_age.items()}
        ahead = LifeTables.of(own["death_probabilities"], own["population"][:, 1:])
        fertility = np.concatenate([rates["fertility_rates"], own["fertility_rates"]], axis=1)
        cohorts, children = completed_fertility(fertility, first_year)
        return {
            name: (years - age, cohort_expectancy(observed, ahead, age))
            for name, age in _EXPECTANCIES.items()
        } | {"completed_cohort_fertility": (cohorts, children[..., None])}

    found, blocks = [of_scenario(at) for at in range(len(run.scenarios))], {}
    for name, indicator in BY_COHORT.items():
        cohorts, values = found[0][name][0], np.stack([each[name][1] for each in found])
        if (known := ~np.isnan(values).all(axis=(0, 1, 3))).any():
            ages, values = np.array([indicator.cohort_age]), values[:, :, known, :, None]
            blocks[name] = Block(run.scenarios, cohorts[known], ages, values, indicator.sexes)
    return blocks
