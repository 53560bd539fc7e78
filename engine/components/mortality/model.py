"""The mortality component: fit once, then give any hypothesis's tables, or sample around it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from engine.components.batches import Map
from engine.components.hypotheses import Judgements, judgements_of
from engine.components.mortality.closure import Closure, LimitAge, fit_quadratic_closure
from engine.components.mortality.hypotheses import (
    assumed_probabilities,
    check_limit_age,
    check_pooled_targets,
)
from engine.components.mortality.lee_carter.trend import check_history, fit_lee_carter
from engine.components.mortality.logistic_closure import fit_logistic_closure
from engine.components.mortality.outlook import Outlook
from engine.components.mortality.regions import fit_relations, reference_rates
from engine.components.mortality.sampling import Sampler, sampler_of
from engine.components.mortality.settings import MortalitySettings
from engine.components.mortality.shocks import Aftermath, with_shocks_named
from engine.components.mortality.steered import steered
from engine.components.mortality.tables import Table, period_tables
from engine.components.mortality.trend import Trend
from engine.components.mortality.window import recent_years, steady_years
from engine.core.areas import Areas
from engine.core.axes import Array, Integers
from engine.core.journal import Journal
from engine.prepare.accounts import AGES, Accounts
from engine.prepare.data import Data
from engine.prepare.mortality_experience import (
    Experience,
    annual_experience,
    observed_life_expectancy,
    three_year_experience,
)


@dataclass(frozen=True, eq=False)
class MortalityModel:
    settings: MortalitySettings
    areas: Areas
    people: Array
    """(area, year, sex, age), from the base year. A fit knows only that one."""
    life_expectancy: Array
    """Observed, over (area, the accounts' years, sex)."""
    annual: Experience
    reference: Array
    """The nation's rates over (year, sex, age), to which the regions are related."""
    outlook: Outlook
    judgements: Judgements[Mapping[int, Table]]

    def assumed(self, name: str, years: Integers, journal: Journal) -> Array:
        """q over (area, year, sex, age 0 to the limit age), for years from the base year on."""
        tables = assumed_probabilities(
            self.judgements[name], self.outlook, self.areas, self.people, int(years[-1]), journal
        )
        return tables[:, np.asarray(years) - self.outlook.base_year]

    def among(self, people: Array) -> "MortalityModel":
        """With projected `people` as the weights of the sexes, in targets for both together."""
        return replace(self, people=people)

    def jump_off(self) -> Array:
        """q over (area, sex, age) in the base year."""
        base_year = np.array([self.outlook.base_year])
        return self.assumed("central", base_year, Journal())[:, 0]

    def history(self) -> dict[str, Array]:
        """Observed indicators over (area, the accounts' years, sex); NaN where unknown."""
        return {"life_expectancy": self.life_expectancy}

    def sampler(self, name: str, years: Integers) -> Sampler:
        """Paths around a hypothesis. `years` are consecutive, from the one after the base year."""
        centre = self.assumed(name, years, Journal())
        with threadpool_limits(1):
            return sampler_of(
                self.settings, self.outlook, self.annual, self.reference, centre, np.asarray(years)
            )


@dataclass(frozen=True, eq=False)
class Prepared:
    settings: MortalitySettings
    accounts: Accounts
    annual: Experience
    national: Experience
    """In the periods that the nation's trend is fitted to."""
    limit: LimitAge
    judgements: Judgements[Mapping[int, Table]]


def prepare(
    settings: MortalitySettings, data: Data, accounts: Accounts, journal: Journal
) -> Prepared:
    chosen = settings.first_year, settings.last_year, settings.year_weights, settings.oldest_age
    nation, passing = accounts.areas.codes[0], settings.shocks == "passing"
    annual = recent_years(settings, annual_experience(accounts, *chosen, journal), nation, journal)
    annual = with_shocks_named(annual, passing, settings.year_weights, nation, journal)
    national = steady_years(settings, annual, nation, journal)
    if settings.periods == "three_year":
        national = three_year_experience(accounts, national, journal)
    check_history(settings, national, journal)
    if (start := national.years[national.anchor]) < accounts.years[-1]:
        journal.note("mortality_starts_early", years=int(start))
    limit = LimitAge.of(settings, int(accounts.years[-1]))
    judgements: Judgements[Mapping[int, Table]] = judgements_of(
        settings,
        data.on(accounts.areas),
        limit.base_year,
        lambda table, where: period_tables(table, settings, limit, where, journal),
    )
    for judgement in judgements.by_name.values():
        check_limit_age(judgement, accounts.areas, limit)
        check_pooled_targets(judgement, accounts.areas)
    return Prepared(settings, accounts, annual, national, limit, judgements)


def fit(prepared: Prepared, journal: Journal, spread: Map = map) -> MortalityModel:
    settings, accounts, annual = prepared.settings, prepared.accounts, prepared.annual
    areas, nation = accounts.areas, accounts.areas.codes[0]
    with threadpool_limits(1):
        trend = fit_lee_carter(settings, prepared.national, journal)
        trend = steered(trend, settings, prepared.national, prepared.limit.base_year)
        trend.describe(nation, journal)
        reference = reference_rates(annual, np.exp(trend.fitted(annual.years)))
        relations = fit_relations(settings, areas, annual, reference, journal, spread)
        closure = _closure(prepared, trend, journal)
    usual = trend.forecast("central", accounts.years[-1:])[0]
    aftermath = Aftermath.of(annual, settings.year_weights, usual)
    coherent = settings.sexes == "coherent"
    return MortalityModel(
        settings=settings,
        areas=areas,
        people=accounts.population[:, -1:],
        life_expectancy=observed_life_expectancy(accounts),
        annual=annual,
        reference=reference,
        outlook=Outlook(trend, closure, relations, settings.rising_with_age, coherent, aftermath),
        judgements=prepared.judgements,
    )


def _closure(prepared: Prepared, trend: Trend, journal: Journal) -> Closure:
    settings, annual, limit = prepared.settings, prepared.annual, prepared.limit
    nation = prepared.accounts.areas.codes[0]
    if settings.closure == "log_quadratic":
        return fit_quadratic_closure(settings, trend.jump_off(), limit, nation, journal)
    first, last = annual.years[[0, -1]].tolist()
    every_age = annual_experience(prepared.accounts, first, last, {}, int(AGES[-1]), Journal())
    oldest = replace(every_age, weights=annual.weights)
    return fit_logistic_closure(trend, oldest, settings.closure_blend, limit, nation, journal)
