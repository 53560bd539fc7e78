"""A schedule's rates in any years: between the table's, and held or on a trend after them."""

from typing import Final

import numpy as np
from scipy.special import logit

from engine.core.areas import Areas
from engine.core.areas.adding_up import inherited
from engine.core.arrays import ratio
from engine.core.axes import Array, Integers
from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.jobs.derived.schedules import Schedule

_EDGE: Final = 0.005
"""A share nearer than this to 0 or 1 counts as this far when a trend is fitted. The log odds of
such shares swing widely with a few people."""


def with_odds_moved(shares: Array, shift: Array | float) -> Array:
    """p' = p exp(d) / (1 - p + p exp(d)): the log odds move by d, so p' stays from 0 to 1."""
    raised = shares * np.exp(np.clip(shift, -100, 100))
    return np.asarray(raised / (1 - shares + raised))


def rates_in(schedule: Schedule, years: Integers, areas: Areas, *, held: bool = False) -> Array:
    """(area, year, sex, age). A cell without rates has those of the nearest area above it.

    Each cell goes in straight lines between the years in which it has a rate. h years after the
    last, a trend has moved its log odds by

        b φ (1 - φ^h) / (1 - φ),

    where b is their least-squares slope and φ the damping: never more than b φ / (1 - φ).
    """
    settings, observed = schedule.settings, schedule.rates
    known = ~np.isnan(observed)
    dates = np.where(known, schedule.years[:, None, None], np.nan)
    has = known.any(axis=(1, 2, 3))
    rates = np.full((len(observed), len(years), *observed.shape[2:]), np.nan)
    rates[has] = np.minimum(_interpolated(observed[has], dates[has], years), settings.highest)
    rates = inherited(rates, areas)
    if settings.future == "trend" and not held:
        last = inherited(np.fmax.reduce(dates, axis=1, keepdims=True), areas)
        ahead, damping = np.maximum(years[:, None, None] - last, 0), settings.damping
        slopes = np.nan_to_num(inherited(_slopes(observed / settings.highest, dates), areas))
        shift = slopes * damping * (1 - damping**ahead) / (1 - damping)
        moved = settings.highest * with_odds_moved(rates / settings.highest, shift)
        ceiling = np.maximum(rates, settings.ceiling or settings.highest)
        rates = np.clip(moved, np.minimum(rates, settings.floor), ceiling)
    rates[np.isnan(rates)] = 0
    return rates


def _interpolated(observed: Array, dates: Array, years: Integers) -> Array:
    """The first and the last rate of each cell are held before and after."""
    wanted = years[:, None, None]
    rates = np.full((len(observed), len(years), *observed.shape[2:]), np.nan)
    before = since = np.full(observed[:, :1].shape, np.nan)
    for at in range(observed.shape[1]):
        rate, date = observed[:, at, None], dates[:, at, None]
        line = before + (rate - before) * np.minimum((wanted - since) / (date - since), 1)
        np.copyto(rates, rate, where=np.isnan(before))
        np.copyto(rates, line, where=(wanted > since) & ~np.isnan(rate))
        before, since = np.where(np.isnan(rate), before, rate), np.fmax(since, date)
    return rates


def _slopes(shares: Array, dates: Array) -> Array:
    """Of the log odds, a year. NaN where a cell has fewer than two years."""
    count = (~np.isnan(dates)).sum(axis=1, keepdims=True).astype(np.float64)
    centred = dates - ratio(np.nansum(dates, axis=1, keepdims=True), count)
    odds = logit(np.clip(shares, _EDGE, 1 - _EDGE))
    return ratio(*(np.nansum(centred * each, axis=1, keepdims=True) for each in (odds, centred)))


def account_for_years(schedule: Schedule, years: Integers, journal: Journal) -> None:
    """Says what becomes of the rates outside the table's years, and refuses a baseless trend."""
    first, last, where = schedule.years[0], schedule.years[-1], schedule.where
    trend = schedule.settings.future == "trend"
    if trend and (~np.isnan(schedule.rates)).sum(axis=1).max() < 2:
        raise InputError(
            f'{where}: future = "trend" needs the same rates in two years or more, and the table '
            'has each in one. Add a year, or use "hold" or targets.'
        )
    if len(earlier := years[years < first]):
        journal.note("derived_rates.earlier", where=where, years=earlier, year=first)
    if len(later := years[years > last]) and schedule.dated:
        reason = "trend" if trend else "targets" if schedule.settings.targets else "held"
        journal.note(f"derived_rates.{reason}", where=where, years=later, since=first, year=last)
