"""What is kept of one year of a path, and the indicators that follow from it.

The last axis of `measures` is the population by sex and five-year group, then the indicators that
need single ages, then the flows. Sums and ratios are taken from these path by path, and never from
quantiles.
"""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Final

import numpy as np

from engine.core.arrays import accumulated, with_both_sexes
from engine.core.axes import FEMALE, MALE, OPEN_AGE, SEXES, Array, Integers
from engine.demography.age_structure import median_age
from engine.demography.cohort import Step
from engine.demography.indicator_registry import INDICATORS, TOTAL, indicator_values
from engine.prepare.accounts import Accounts
from engine.prepare.mortality_experience import observed_mortality

AGE_WIDTH: Final = 5
AGE_GROUPS: Final[Integers] = np.arange(0, OPEN_AGE + 1, AGE_WIDTH)

Key = tuple[str, str]
"""An indicator and a sex."""

_BY_SINGLE_AGE: Final = (
    "life_expectancy",
    "life_expectancy_65",
    "infant_mortality_rate",
    "total_fertility_rate",
    "mean_age_at_childbearing",
    "net_reproduction_rate",
    "median_age",
)
_FLOWS: Final = ("births", "deaths", "net_migration")
_COLUMNS: Final[tuple[Key, ...]] = (
    *((name, sex) for name in _BY_SINGLE_AGE for sex in INDICATORS[name].sexes),
    *product(_FLOWS, ("female", TOTAL)),
)
_CELLS: Final = len(SEXES) * len(AGE_GROUPS)
_PLACES: Final = {key: _CELLS + at for at, key in enumerate(_COLUMNS)}
MEASURES: Final = _CELLS + len(_COLUMNS)


def measures_of(population: Array, flows: Mapping[str, Array], **rates: Array) -> Array:
    """`population` is (..., sex, single age). The rest are as the registry describes them."""
    ages, cases, groups = population.shape[-1], population.shape[:-2], _grouped(population)
    rates["median_age"] = _median_age(population, groups)
    kept = indicator_values(population, np.arange(ages), _BY_SINGLE_AGE, flows=flows, **rates)
    parts = [groups, *(kept[name] for name in _BY_SINGLE_AGE)]
    for name in _FLOWS:
        parts += [flows[name][..., FEMALE], np.einsum("...s->...", flows[name])]
    measures = np.empty((*cases, MEASURES), order="F")
    return np.concatenate([part.reshape(*cases, -1) for part in parts], axis=-1, out=measures)


def _grouped(population: Array) -> Array:
    groups = np.empty((*population.shape[:-1], len(AGE_GROUPS)), order="F")
    closed = population[..., :OPEN_AGE].reshape(*groups.shape[:-1], -1, AGE_WIDTH)
    closed.sum(axis=-1, out=groups[..., :-1])
    population[..., OPEN_AGE:].sum(axis=-1, out=groups[..., -1])
    return groups


def _median_age(population: Array, groups: Array) -> Array:
    """Exact, though single ages are told apart only in the groups where some path's median is.

    That of both sexes together lies between those of women and of men.
    """
    count = len(AGE_GROUPS)
    under = np.zeros((*groups.shape[:-1], count + 1), order="F")
    under[..., 1:] = groups
    accumulated(np.add, under)  # the people below each group, and at last all of them
    half, cases = under[..., -1:] / 2, tuple(range(groups.ndim - 1))
    stop = min(int((under < half).any(axis=cases).sum()), count - 1)
    start = min(max(int((under >= half).any(axis=cases).argmax()) - 1, 0), stop)
    ages = np.arange(AGE_GROUPS[start], AGE_GROUPS[stop] + 1)
    people = np.empty((*groups.shape[:-2], len(SEXES) + 1, len(ages) + 1), order="F")
    younger, older = under[..., start, None], under[..., -1:] - under[..., stop, None]
    singles = population[..., ages[0] : ages[-1]]
    np.concatenate([younger, singles, older], axis=-1, out=people[..., :-1, :])
    np.add(people[..., FEMALE, :], people[..., MALE, :], out=people[..., -1, :])
    return median_age(people, np.append(0, ages))


def flows_of(step: Step) -> dict[str, Array]:
    """Each over (path, area, sex)."""
    return {
        "births": step.births,
        "deaths": step.deaths.sum(axis=-1),
        "net_migration": step.net_migrants.sum(axis=-1) + step.cut.sum(axis=-1),
    }


def observed_measures(accounts: Accounts, fertility: Mapping[str, Array]) -> Array:
    """(area, the accounts' years, measure); NaN where unknown. Net migration is the residual."""
    flows = {
        "births": accounts.births,
        "deaths": accounts.deaths.sum(axis=-1),
        "net_migration": accounts.residual_migration.sum(axis=-1),
    }
    rates = {name: values[:, -len(accounts.years) :] for name, values in fertility.items()}
    return measures_of(accounts.population, flows, **rates, **observed_mortality(accounts))


def by_age(measures: Array) -> Array:
    """The population over (..., sex, age group)."""
    return measures[..., :_CELLS].reshape(*measures.shape[:-1], len(SEXES), len(AGE_GROUPS))


def indicators_of(measures: Array, wanted: Iterable[str] = INDICATORS) -> dict[Key, Array]:
    """Named as in a projection. A ratio with nobody in its denominator is NaN."""

    def column(name: str, sex: str) -> Array:
        return measures[..., _PLACES[name, sex]]

    flows = {
        name: np.stack([women, column(name, TOTAL) - women], axis=-1)
        for name in _FLOWS
        for women in [column(name, "female")]
    }
    given = {
        name: measures[..., start : start + len(sexes)]
        for name in (*_BY_SINGLE_AGE, *_FLOWS)
        for sexes in [INDICATORS[name].sexes]
        for start in [_PLACES[name, sexes[0]]]
    }
    change = with_both_sexes(flows["births"] - flows["deaths"] + flows["net_migration"])
    found = indicator_values(
        by_age(measures), AGE_GROUPS, wanted, flows=flows, change=change, period=1, **given
    )
    return {
        (name, sex): values.reshape(*measures.shape[:-1], -1)[..., at]
        for name, values in found.items()
        for at, sex in enumerate(INDICATORS[name].sexes)
    }


KEYS: Final = tuple(indicators_of(np.zeros((1, MEASURES))))
