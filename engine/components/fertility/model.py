"""The fertility component: fit once, then give the rates of any hypothesis, or sample around it."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Final

import numpy as np

from engine.components.batches import Map
from engine.components.fertility.hypotheses import Tables, assumed_rates, period_tables
from engine.components.fertility.jump_off import observed_start, start_splines
from engine.components.fertility.long_run import LongRun, fit_long_run
from engine.components.fertility.outlook import Outlook
from engine.components.fertility.sampling import Sampler
from engine.components.fertility.series import SERIES, Changes, series_of
from engine.components.fertility.settings import IN_TRANSITION, FertilitySettings
from engine.components.fertility.shocks import Shocks, note_shocks, shocks_of
from engine.components.fertility.trend import check_order, fit_timing, fit_trend
from engine.components.hypotheses import Judgements, judgements_of
from engine.core.axes import FERTILE_AGES, Array, Integers
from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.core.language import Language
from engine.demography.fertility import mean_age_at_childbearing, total_fertility_rate
from engine.demography.fertility_spline import PARAMETERS, SplineFit, fit_splines, spline_rates
from engine.numerics.regional_spread import LEVEL, MOST_CHANCE, TIMING, RegionalSpread
from engine.numerics.vector_autoregression import Autoregression
from engine.prepare.accounts import Accounts
from engine.prepare.data import Data
from engine.prepare.fertility.agreement import checked_against_births
from engine.prepare.fertility.history import History, history_of

_RECENT_YEARS: Final = 10
"""Births are averaged over these, so that no single year decides whether a trend is fitted."""
_POOR_FIT: Final = 0.15
"""The share of a year's fertility that its spline may put at the wrong ages without a note."""
_MOST_AREAS_BY_AGE: Final = 100


@dataclass(frozen=True, eq=False)
class Prepared:
    settings: FertilitySettings
    history: History
    observed: dict[str, Array]
    """Indicators over (area, the accounts' years), and the rates of all the history's years."""
    weights: Array
    """Of each year of the history in the fit."""
    start: Array
    """(area, age): the observed rates from which paths start."""
    start_births: Array
    shocks: Shocks
    judgements: Judgements[Tables]


@dataclass(frozen=True)
class FertilityModel:
    """A `protocol.Model` whose values are rates on FERTILE_AGES."""

    past: History
    observed: dict[str, Array]
    outlook: Outlook
    timing: Autoregression
    poisson_sd: float
    judgements: Judgements[Tables]

    def assumed(self, name: str, years: Integers, journal: Journal) -> Array:
        rates = assumed_rates(self.outlook, self.judgements[name], self.past, years[-1], journal)
        return rates[:, np.asarray(years) - self.past.years[-1] - 1]

    def jump_off(self) -> Array:
        return self.outlook.start

    def history(self) -> dict[str, Array]:
        return self.observed

    def sampler(self, name: str, years: Integers) -> Sampler:
        areas = self.past.areas
        births = (self.outlook.start * self.past.women[:, -1]).sum(axis=-1)
        level = np.where(self.past.total_fertility > 0, self.past.total_fertility, np.nan)
        start_age = mean_age_at_childbearing(self.outlook.start[0])
        postponement = self.outlook.mean_age(len(years)) - start_age
        if self.outlook.long_run:  # it errs less than `timing`, so their difference is no error
            postponement = self.timing.forecast(len(years))[:, 0]
        return Sampler(
            settings=self.outlook.settings,
            centre=self.assumed(name, years, Journal()),
            trend=self.outlook.level_errors,
            timing=self.timing,
            postponement=postponement,
            poisson_sd=self.poisson_sd,
            regional_level=RegionalSpread.of(areas, np.log(level), births, LEVEL),
            regional_timing=RegionalSpread.of(areas, self.past.mean_age, births, TIMING),
        )


def prepare(
    settings: FertilitySettings, data: Data, accounts: Accounts, journal: Journal
) -> Prepared:
    history = history_of(settings.standard_mean_age, data, accounts, journal)
    history = checked_against_births(history, settings.disagreeing_rates, journal)
    base_year = int(accounts.years[-1])
    start, births = observed_start(settings, history, journal)
    judgements = judgements_of(
        settings,
        data.on(accounts.areas),
        base_year,
        lambda table, where: period_tables(table, settings, base_year, where, journal),
    )
    weights = _weights(settings, history, journal)
    if settings.order is not None:
        check_order(settings, Changes.of(history.years, _series(history, Journal()), weights))
    observed = {
        "total_fertility_rate": history.total_fertility[:, -len(accounts.years) :],
        "mean_age_at_childbearing": history.mean_age[:, -len(accounts.years) :],
        "fertility_rates": history.own_rates,
    }
    shocks = shocks_of(history)
    note_shocks(shocks, history, settings, journal)
    return Prepared(settings, history, observed, weights, start, births, shocks, judgements)


def fit(prepared: Prepared, journal: Journal, spread: Map = map) -> FertilityModel:
    settings, history, weights = prepared.settings, prepared.history, prepared.weights
    start, births = prepared.start, prepared.start_births
    nation = history.areas.codes[0]

    if poisson_sd := _poisson_sd(settings, history, journal):
        weights = np.zeros_like(weights)
    changes = Changes.of(history.years, _series(history, journal), weights)
    if settings.path == "long_run":
        changes = replace(changes, weights=changes.weights * ~prepared.shocks.jumps)
    trend = fit_trend(settings, changes, nation, journal)
    timing = fit_timing(settings, Changes.of(history.years, history.mean_age[0, :, None], weights))
    splines = start_splines(history, start, births)
    _record_start(history, start, splines, journal)
    if settings.jump_off == "fitted":
        start = spline_rates(splines.parameters)
    level = float(total_fertility_rate(start[0]))
    long_run = _long_run(prepared, level, journal) if settings.path == "long_run" else None
    if level > IN_TRANSITION:
        journal.note(
            f"fertility_in_transition.{settings.path}",
            severity="warning",
            area=nation,
            level=level,
            pace=long_run.fastest_fall if long_run else 0.0,
        )
    outlook = Outlook(settings, start, splines.parameters, trend, long_run)
    return FertilityModel(
        history, prepared.observed, outlook, timing, poisson_sd, prepared.judgements
    )


def _long_run(prepared: Prepared, level: float, journal: Journal) -> LongRun:
    """`level` is the start's. If that averages several years, it holds only part of a shock."""
    history, shocks, nation = prepared.history, prepared.shocks, prepared.history.areas.codes[0]
    long_run = fit_long_run(
        prepared.settings.long_run,
        history.total_fertility[0],
        history.mean_age[0],
        prepared.weights,
        _usual_births(history),
        shocks,
    )
    if long_run.shock:
        held = long_run.shock + np.log(level / history.total_fertility[0, -1])
        long_run = replace(long_run, shock=float(np.median([0, held, long_run.shock])))
    for name in "level", "own_level", "fastest_fall", "shock":
        journal.record("fertility", "long_run", name, getattr(long_run, name), area=nation)
    journal.note(
        "fertility_long_run",
        area=nation,
        start=level,
        level=long_run.level,
        own=long_run.own_level,
        prior=long_run.settings.level,
    )
    return long_run


def _usual_births(history: History) -> float:
    return float(np.nanmean(history.births[0, -_RECENT_YEARS:]))


def _weights(settings: FertilitySettings, history: History, journal: Journal) -> Array:
    """Of each year of the history in the fit."""
    years = history.years
    inside = (years >= (settings.first_year or years[0])) & (
        years <= (settings.last_year or years[-1])
    )
    if not inside.any():
        fields = {"first": years[0], "last": years[-1]}
        raise InputError(Language("en")("failure.no_fertility_years", **fields))
    if unused := sorted(set(settings.year_weights) - set(years[inside].tolist())):
        journal.note("fertility_weights_unused", years=unused, unused=unused)
    return np.where(inside, [settings.year_weights.get(year, 1.0) for year in years.tolist()], 0.0)


def _poisson_sd(settings: FertilitySettings, history: History, journal: Journal) -> float:
    """The Poisson error of log total fertility if the nation is too small for a trend, else 0."""
    births = _usual_births(history)
    if births >= settings.fewest_births or settings.order is not None:
        return 0.0
    journal.note(
        f"fertility_few_births.{settings.path}",
        severity="warning",
        area=history.areas.codes[0],
        births=births,
        fewest=settings.fewest_births,
    )
    return float(np.sqrt(min(1 / births, MOST_CHANCE)))


def _series(history: History, journal: Journal) -> Array:
    """The nation's SERIES in each year, from that year's spline; NaN in a year without births."""
    usable = history.total_fertility[0] > 0
    rates, years, nation = history.rates[0, usable], history.years[usable], history.areas.codes[0]
    splines = fit_splines(rates, history.groups[0, usable])
    record = partial(journal.record, "fertility", "schmertmann", area=nation, year=years)
    for name, values in zip(PARAMETERS, splines.parameters.T, strict=True):
        record(name, values)
    record("relative_error", splines.relative_error)
    record("converged", splines.converged)
    record("observed", rates, age=FERTILE_AGES)
    record("fitted", spline_rates(splines.parameters), age=FERTILE_AGES)
    if (poor := (splines.relative_error > _POOR_FIT) | ~splines.converged).any():
        error = splines.relative_error[poor].max()
        journal.note("fertility_spline_poor", area=nation, years=years[poor], error=error)
    series = np.full((len(history.years), len(SERIES)), np.nan)
    series[usable] = series_of(total_fertility_rate(rates), splines.parameters)
    return series


def _record_start(history: History, start: Array, splines: SplineFit, journal: Journal) -> None:
    record = partial(journal.record, "fertility", "jump_off", year=int(history.years[-1]))
    codes, shown = history.areas.codes, slice(_MOST_AREAS_BY_AGE)
    for name, values in zip(PARAMETERS, splines.parameters.T, strict=True):
        record(name, values, area=codes)
    for name, values in ("observed", start), ("fitted", spline_rates(splines.parameters)):
        record(name, values[shown], area=codes[shown], age=FERTILE_AGES)
