"""Every indicator: its formula, unit, decimals, sexes and source.

Its label and definition are in the catalogue, in `words/*/indicators.toml`. A formula's parameters
name what it needs: an indicator above it, one of DERIVED, or one of these quantities. The leading
axes (...) are usually (area, year).

    by_age               the population on 31 December, (..., sex, age)
    ages                 the lower bounds of its groups, of which the last is open
    period               the years since the population before, (..., 1)
    change               the growth of the population in that period, (..., sex and total)
    flows                that period's births, deaths and migrants, by name, each (..., sex)
    death_probabilities  q(x) by single age, (..., sex, age)
    fertility_rates      births per woman, (..., age) over FERTILE_AGES
    realised_*           either of the last two, after regions are scaled to their parent

A job has each indicator whose needs it can meet. NaN means that there is no figure.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Final

import numpy as np

from engine.core.arrays import ratio, with_both_sexes
from engine.core.axes import FEMALE, FERTILE_AGES, MALE, SEXES_AND_TOTAL, Array, Integers
from engine.core.errors import InputError
from engine.core.language import Language
from engine.demography.age_structure import band_of, median_age
from engine.demography.fertility import mean_age_at_childbearing, total_fertility_rate
from engine.demography.period_tables import LifeTables

TOTAL: Final = "total"
_INE: Final = "INE methodology 4.0, section IX, concept {}"

Flows = Mapping[str, Array]


@dataclass(frozen=True)
class Indicator:
    formula: Callable[..., Array] | None
    """Gives (...), and (..., sex) if there are several `sexes`. None if only a job can give it."""
    unit: str
    """A key of the catalogue's `unit`. `residents` are published as sums of whole persons."""
    decimals: int
    """Shown in reports and workbooks. Every digit is stored."""
    source: str | None = None
    sexes: tuple[str, ...] = (TOTAL,)
    cohort_age: int | None = None
    """Of an indicator by year of birth: the age from which it follows the cohort. It is stored as
    a block of its name, with that one age, and not in the table `indicators`."""

    def unit_in_full(self, say: Language) -> str:
        return say.texts.get(f"unit_in_full.{self.unit}") or say(f"unit.{self.unit}")


def _aged(first: int, last: int | None = None, sexes: tuple[str, ...] = (TOTAL,)) -> Indicator:
    """Σ P(x) over first <= x <= last. There is no figure if that cuts through a group."""

    def formula(by_age: Array, ages: Integers) -> Array:
        try:
            by_sex = np.einsum("...x->...", by_age[..., band_of(ages, first, last)])
        except InputError:
            by_sex = np.full(by_age.shape[:-1], np.nan)
        return with_both_sexes(by_sex)[..., -1 if len(sexes) == 1 else slice(None)]

    return Indicator(formula, "residents", 0, sexes=sexes)


def _net_reproduction(fertility_rates: Array, life_tables: LifeTables, flows: Flows) -> Array:
    """The share of girls among the year's births, times Σ f(x) L(x) of one newborn girl."""
    lived = life_tables.years_lived_by_women(FERTILE_AGES[0], FERTILE_AGES[-1])
    girls = ratio(flows["births"][..., FEMALE], flows["births"].sum(axis=-1))
    return np.asarray(girls * np.vecdot(fertility_rates, lived))


DERIVED: Final[dict[str, Callable[..., Any]]] = {
    "exposure": lambda population, change, period: period * (population - change / 2),
    "life_tables": lambda death_probabilities, by_age: LifeTables.of(death_probabilities, by_age),
}
"""What several formulas need. `exposure` is the period's person-years, (..., sex and total)."""

INDICATORS: Final = {
    "population": Indicator(
        lambda by_age: with_both_sexes(by_age.sum(axis=-1)),
        unit="residents",
        decimals=0,
        source=_INE.format(208),
        sexes=SEXES_AND_TOTAL,
    ),
    "population_0_14": _aged(0, 14),
    "population_15_64": _aged(15, 64),
    "population_65_plus": _aged(65),
    "population_80_plus": _aged(80, sexes=SEXES_AND_TOTAL),
    "population_85_plus": _aged(85, sexes=SEXES_AND_TOTAL),
    "mid_year_population": Indicator(
        lambda exposure, period: np.where(period == 1, exposure, np.nan),
        unit="mean_residents",
        decimals=0,
        sexes=SEXES_AND_TOTAL,
    ),
    "youth_dependency": Indicator(
        lambda population_0_14, population_15_64: 100 * ratio(population_0_14, population_15_64),
        unit="young_per_100_working",
        decimals=1,
        source=_INE.format(188),
    ),
    "old_age_dependency": Indicator(
        lambda population_65_plus, population_15_64: (
            100 * ratio(population_65_plus, population_15_64)
        ),
        unit="old_per_100_working",
        decimals=1,
        source=_INE.format(187),
    ),
    "total_dependency": Indicator(
        lambda population_0_14, population_65_plus, population_15_64: (
            100 * ratio(population_0_14 + population_65_plus, population_15_64)
        ),
        unit="dependants_per_100_working",
        decimals=1,
    ),
    "ageing_index": Indicator(
        lambda population_65_plus, population_0_14: (
            100 * ratio(population_65_plus, population_0_14)
        ),
        unit="old_per_100_young",
        decimals=1,
        source=_INE.format(190),
    ),
    "potential_sustainability_index": Indicator(
        lambda population_15_64, population_65_plus: (
            100 * ratio(population_15_64, population_65_plus)
        ),
        unit="working_per_100_old",
        decimals=1,
        source=_INE.format(3808),
    ),
    "sex_ratio": Indicator(
        lambda population: 100 * ratio(population[..., MALE], population[..., FEMALE]),
        unit="men_per_100_women",
        decimals=1,
    ),
    "median_age": Indicator(
        lambda by_age, ages: median_age(with_both_sexes(by_age, axis=-2), ages),
        unit="years",
        decimals=1,
        sexes=SEXES_AND_TOTAL,
    ),
    "life_expectancy": Indicator(
        lambda life_tables: life_tables.expectancy(0),
        unit="years",
        decimals=2,
        source=_INE.format(3800),
        sexes=SEXES_AND_TOTAL,
    ),
    "realised_life_expectancy": Indicator(
        lambda realised_death_probabilities, by_age: LifeTables.of(
            realised_death_probabilities, by_age
        ).expectancy(0),
        unit="years",
        decimals=2,
        sexes=SEXES_AND_TOTAL,
    ),
    "life_expectancy_65": Indicator(
        lambda life_tables: life_tables.expectancy(65), "years", 2, sexes=SEXES_AND_TOTAL
    ),
    "infant_mortality_rate": Indicator(
        lambda life_tables: 1000 * life_tables.infant_probability,
        unit="per_1000_births",
        decimals=2,
        sexes=SEXES_AND_TOTAL,
    ),
    "total_fertility_rate": Indicator(
        lambda fertility_rates: total_fertility_rate(fertility_rates),
        unit="children",
        decimals=2,
        source=_INE.format(191),
    ),
    "realised_total_fertility_rate": Indicator(
        lambda realised_fertility_rates: total_fertility_rate(realised_fertility_rates),
        unit="children",
        decimals=2,
    ),
    "mean_age_at_childbearing": Indicator(
        lambda fertility_rates: mean_age_at_childbearing(fertility_rates), "years", 1
    ),
    "net_reproduction_rate": Indicator(_net_reproduction, "daughters", 2),
    "births": Indicator(None, "events", 0, _INE.format(199)),
    "deaths": Indicator(None, "events", 0, _INE.format(202)),
    "natural_change": Indicator(
        lambda flows: with_both_sexes(flows["births"] - flows["deaths"]),
        unit="events",
        decimals=0,
        sexes=SEXES_AND_TOTAL,
    ),
    "net_migration": Indicator(
        lambda flows: flows["net_migration"].sum(axis=-1), "events", 0, _INE.format(217)
    ),
    "net_migration_persons": Indicator(None, "events", 0),
    "crude_birth_rate": Indicator(
        lambda flows, exposure: 1000 * ratio(flows["births"].sum(axis=-1), exposure[..., -1]),
        unit="per_1000_residents",
        decimals=1,
    ),
    "crude_death_rate": Indicator(
        lambda flows, exposure: 1000 * ratio(with_both_sexes(flows["deaths"]), exposure),
        unit="per_1000_residents",
        decimals=1,
        sexes=SEXES_AND_TOTAL,
    ),
    "growth_rate": Indicator(
        lambda change, exposure: 100 * ratio(change, exposure),
        unit="percent_a_year",
        decimals=2,
        sexes=SEXES_AND_TOTAL,
    ),
    "households": Indicator(None, "households", 0, sexes=SEXES_AND_TOTAL),
    "household_population": Indicator(None, "counted", 0, sexes=SEXES_AND_TOTAL),
    "institutional_population": Indicator(None, "counted", 0, sexes=SEXES_AND_TOTAL),
    "mean_household_size": Indicator(None, "per_household", 2),
    "labour_force": Indicator(None, "counted", 0, sexes=SEXES_AND_TOTAL),
    "economic_dependency_ratio": Indicator(None, "inactive_per_100_active", 1),
    "pupils": Indicator(None, "counted", 0, sexes=SEXES_AND_TOTAL),
    "cohort_life_expectancy": Indicator(None, "years", 2, sexes=SEXES_AND_TOTAL, cohort_age=0),
    "cohort_life_expectancy_65": Indicator(None, "years", 2, sexes=SEXES_AND_TOTAL, cohort_age=65),
    "completed_cohort_fertility": Indicator(None, "children", 2, cohort_age=int(FERTILE_AGES[0])),
}
HEADCOUNTS: Final = {name: each for name, each in INDICATORS.items() if each.unit == "residents"}
BY_COHORT: Final = {name: each for name, each in INDICATORS.items() if each.cohort_age is not None}


@cache
def needs_of(formula: Callable[..., Any]) -> tuple[str, ...]:
    return tuple(inspect.signature(formula).parameters)


def indicator_values(
    by_age: Array, ages: Integers, wanted: Iterable[str] = INDICATORS, **given: Any
) -> dict[str, Array]:
    """Those of `wanted` that can be had, in order. Nothing is computed that they do not need.

    `given` holds the other quantities, and any indicators that the job has worked out itself, such
    as a published total fertility rate. These stand in for their formulas.
    """
    known: dict[str, Any] = {"by_age": by_age, "ages": ages} | given
    return {name: known[name] for name in wanted if _found(name, known)}


def _found(name: str, known: dict[str, Any]) -> bool:
    """Adds a quantity to `known`, with all that it needs, if it can be had."""
    formula = INDICATORS[name].formula if name in INDICATORS else DERIVED.get(name)
    if name not in known and formula and all(_found(need, known) for need in needs_of(formula)):
        known[name] = formula(*(known[need] for need in needs_of(formula)))
    return name in known
