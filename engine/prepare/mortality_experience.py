"""The deaths and exposures that mortality is fitted to. INE methodology 4.0, eqs. 4-5."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from engine.core.arrays import ratio, with_both_sexes
from engine.core.axes import SEXES, Array, Integers
from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.core.language import Language
from engine.demography.life_table import (
    expectancy_and_losses,
    infant_years_lived,
    life_expectancy,
    person_years,
    probabilities_from_rates,
)
from engine.demography.model_life_table import standard_rates
from engine.demography.period_tables import observed_probabilities
from engine.prepare.accounts import Accounts

_FEWEST_PERIODS: Final = 8
"""Fewer three-year periods than this hold too few independent changes to model."""


@dataclass(frozen=True, eq=False)
class Experience:
    """Over (area, year, sex, age), and 0 where an area has no figures."""

    years: Integers
    """Consecutive. A three-year period is labelled by its last."""
    deaths: Array
    exposure: Array
    weights: Array
    """(year,), of which the highest is 1."""
    overlap: int = 1
    """How many periods each death is counted in."""

    @property
    def anchor(self) -> int:
        """The position of the year that paths start from."""
        return int(np.flatnonzero(self.weights == self.weights.max())[-1])

    def national(self, sex: int) -> tuple[Array, Array]:
        """The top area's deaths and exposure, over (year, age)."""
        return self.deaths[0, :, sex], self.exposure[0, :, sex]

    def since(self, year: int) -> "Experience":
        kept = self.years >= year
        deaths, exposure, weights = self.deaths[:, kept], self.exposure[:, kept], self.weights[kept]
        years, weights = self.years[kept], weights / weights.max()
        return replace(self, years=years, deaths=deaths, exposure=exposure, weights=weights)

    def levels(self, worth: Array) -> tuple[Array, Array]:
        """The top area's log level of mortality in each year, and its Poisson variance.

            log(Σ v D / Σ v E),    Σ v² D / (Σ v D)²

        D are the deaths, E those expected at the rates of all years, and v, over (sex, age), is
        the `worth` of a death. Half a death is added to each sum.
        """
        half = worth.mean(where=worth > 0) / 2
        died, expected = (
            (worth * each).sum(axis=(1, 2)) + half
            for each in (self.deaths[0], self.exposure[0] * self._pooled_rates())
        )
        squares = (worth**2 * self.deaths[0]).sum(axis=(1, 2)) + 2 * half**2
        return np.log(died / expected), squares / died**2

    def life_levels(self) -> tuple[Array, Array]:
        """Those in which a death is worth the years that it costs: they follow life expectancy."""
        rates = self._pooled_rates()
        losses = expectancy_and_losses(rates)[1]
        return self.levels(ratio(losses, rates * person_years(probabilities_from_rates(rates)), 0))

    def volatility(self) -> tuple[float, float]:
        """The variance of those levels' yearly changes about their mean, in the years of weight,
        and the Poisson variance of one level. The first is at least what the second implies."""
        used, (levels, variances) = self.weights > 0, self.life_levels()
        changes, gaps = np.diff(levels[used]), np.diff(self.years[used])
        surprises = (changes - gaps * changes.sum() / max(gaps.sum(), 1)) / np.sqrt(gaps)
        chance = float(variances[used].mean())
        return max(float(surprises @ surprises) / max(len(gaps) - 1, 1), 2 * chance), chance

    def _pooled_rates(self) -> Array:
        standard = standard_rates(np.arange(self.deaths.shape[-1]))
        return np.asarray((self.deaths[0].sum(0) + standard) / (self.exposure[0].sum(0) + 1))


def _exposure(accounts: Accounts) -> Array:
    """With no population a year earlier, it is the closing one and half of those who died."""
    closing = accounts.stocks + accounts.deaths / 2
    exposure = np.where(np.isnan(accounts.exposure), closing, accounts.exposure)
    return np.where(np.isnan(accounts.deaths), np.nan, exposure)


def observed_mortality(accounts: Accounts) -> dict[str, Array]:
    """Of each calendar year, over (area, year, ...); NaN where there are no deaths by age."""
    return recorded_mortality(accounts.deaths, _exposure(accounts), accounts.births)


def recorded_mortality(deaths: Array, exposure: Array, births: Array) -> dict[str, Array]:
    """What indicators need of deaths by (..., sex, age at death), under the registry's names."""
    infants = ratio(with_both_sexes(deaths[..., 0]), with_both_sexes(births))
    return {
        "death_probabilities": observed_probabilities(deaths, exposure),
        "infant_mortality_rate": 1000 * infants,
    }


def observed_life_expectancy(accounts: Accounts) -> Array:
    """At birth, over (area, year, sex)."""
    return life_expectancy(observed_mortality(accounts)["death_probabilities"])


def annual_experience(
    accounts: Accounts,
    first_year: int | None,
    last_year: int | None,
    year_weights: Mapping[int, float],
    oldest_age: int,
    journal: Journal,
) -> Experience:
    """Of every area, in the years and ages that these keys of `[mortality]` choose."""
    years, exposure = accounts.years, _exposure(accounts)
    known = ~np.isnan(exposure).any(axis=(2, 3))
    exact = ~np.isnan(accounts.exposure).any(axis=(2, 3))
    known &= exact | (exact.sum(axis=1, keepdims=True) < 2)
    first, last = first_year or years[0], min(last_year or years[-1], accounts.last_death_year)
    used = known[0] & (years >= first) & (years <= last)
    weights = np.array([year_weights.get(year, 1.0) for year in years[used].tolist()])
    if not weights.any():
        fields = {"first": years[known[0]][0], "last": years[-1]}
        raise InputError(Language("en")("failure.no_mortality_years", **fields))
    if unused := sorted(set(year_weights) - set(years[used].tolist())):
        journal.note("mortality_weights_unused", years=unused, unused=unused)
    for area in np.flatnonzero((rough := known & ~exact & used).any(axis=1)):
        code, when = accounts.areas.codes[area], years[rough[area]]
        journal.note("exposure_from_closing_population", measure="exposure", area=code, years=when)
    deaths, exposure = (
        np.where(known[..., None, None], values, 0)[:, used, :, : oldest_age + 1]
        for values in (accounts.deaths, exposure)
    )
    for sex in np.flatnonzero(weights @ deaths[0].sum(axis=-1) <= 0):
        fields = {"area": accounts.areas.codes[0], "first": years[used][0], "last": years[used][-1]}
        raise InputError(Language("en")("failure.no_deaths", sex=SEXES[sex], **fields))
    return Experience(years[used], deaths, exposure, weights / weights.max())


def three_year_experience(accounts: Accounts, annual: Experience, journal: Journal) -> Experience:
    """Of the top area alone; or `annual` itself, where its years make too few periods."""
    weights = np.minimum(np.minimum(annual.weights[:-2], annual.weights[1:-1]), annual.weights[2:])
    if (count := np.count_nonzero(weights)) < (needed := _FEWEST_PERIODS):
        journal.note("mortality_annual_periods", years=annual.years, count=count, needed=needed)
        return annual
    used, ages = np.isin(accounts.years, annual.years), annual.deaths.shape[-1]
    lower, upper, stocks = (
        values[0, used, :, :ages]
        for values in (accounts.lower_deaths, accounts.upper_deaths, accounts.stocks)
    )
    deaths, exposure = three_year_periods(lower, upper, stocks, accounts.births[0, used])
    return Experience(annual.years[2:], deaths[None], exposure[None], weights / weights.max(), 2)


def three_year_periods(
    lower: Array, upper: Array, stocks: Array, births: Array
) -> tuple[Array, Array]:
    """Deaths and exposure of the two cohorts that pass through an age within three years.

        reached(x) = Σ (P(x) + lower(x))        deaths(x) = Σ (lower(x) + next year's upper(x))
        exposure(x) = reached(x) - (1 - a(x)) deaths(x)

    Arrays are (year, sex, age), and births (year, sex). The results have two years fewer.
    """
    reached = stocks[:-1] + lower[:-1]
    reached[..., 0] = births[:-1]
    died = lower[:-1] + upper[1:]
    deaths = died[:-1] + died[1:]
    reached = np.maximum(reached[:-1] + reached[1:], deaths)
    lived = np.full(deaths.shape, 0.5)
    lived[..., 0] = infant_years_lived(ratio(deaths[..., 0], reached[..., 0], 0))
    return deaths, reached - (1 - lived) * deaths
