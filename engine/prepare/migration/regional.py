"""What the smallest areas' latest years say of their migration."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from engine.core.arrays import ratio
from engine.core.axes import CELL_AXES, Array, Integers, Mask
from engine.demography.ages import folded
from engine.demography.cohort import cohorts_of
from engine.demography.lexis import AGES
from engine.prepare.accounts import Accounts
from engine.prepare.migration.history import History
from engine.prepare.migration.moves import Moves, halving_weights
from engine.prepare.migration.residual import ordinary_range

_LEAST_BOOM: Final = 0.005
"""Per resident. A smaller swing is ordinary for a region, however steady its other years."""


@dataclass(frozen=True, eq=False)
class RegionalHistory:
    """Arrays are (smallest area, sex, age on 31 December), and weighted sums over `years`."""

    years: Integers
    base: Array
    """The cohorts of the base year, times the number of years."""
    cohorts: Array
    """At the start of each year."""
    residual: Array
    excess: Array
    """The residual, less what the nation's rates of net migration would give the area."""
    has_residuals: bool
    moves: Moves | None


def _opening_cohorts(accounts: Accounts) -> Array:
    """(area, year, sex, age), NaN where the year before has no population."""
    earlier = np.roll(accounts.population, 1, axis=1)
    earlier[:, 0] = np.nan
    return cohorts_of(earlier)


def _residuals(accounts: Accounts, cohorts: Array) -> Array:
    """An area without deaths or births is taken to have had the nation's rates of those."""
    residual = folded(accounts.residual_migration, AGES)
    change = folded(accounts.population, AGES) - cohorts
    natural = ratio(change[0] - residual[0], cohorts[0], 0)
    estimate = change - natural * cohorts
    estimate[..., 0] = ratio(residual[0], cohorts[0], 0)[..., 0] * cohorts[..., 0]
    return np.where(np.isnan(residual), estimate, residual)


def _ordinariness(excess: Array, opening: Array, sound: Mask) -> Array:
    """(area, year) weights: 1, but less in a year whose net rate lies outside the area's ordinary
    range, so that a boom or a bust is not projected for ever."""
    rates = ratio(excess.sum(axis=CELL_AXES), opening.sum(axis=CELL_AXES), 0)
    weights = np.ones(sound.shape)
    for area in np.flatnonzero(sound.any(axis=1)):
        median, reach = ordinary_range(rates[area, sound[area]])
        reach = max(reach, _LEAST_BOOM)
        weights[area] = (reach / np.fmax(np.abs(rates[area] - median), reach)) ** 2
    return weights


def regional_history(
    accounts: Accounts, history: History, allowed: Integers, count: int, moves: Moves | None
) -> RegionalHistory:
    """Over the years of `moves`, or else the last `count` of the `allowed` years.

    A year with a break in an area's population tells nothing of its migration, and its other years
    stand in.
    """
    leaves, opening = accounts.areas.is_leaf, _opening_cohorts(accounts)
    residual = _residuals(accounts, opening)
    sound = np.asarray(~np.isnan(residual).any(axis=(2, 3)))
    broken = history.breaks[:, -len(accounts.years) :]
    sound &= sound[0] & ~broken & ~broken[0] & np.isin(accounts.years, allowed)
    years = accounts.years[sound[leaves].any(axis=0)][-count:] if moves is None else moves.years
    base = cohorts_of(accounts.population[leaves, -1])
    if not len(years):
        return RegionalHistory(accounts.years[-1:], base, base, 0 * base, 0 * base, False, None)
    during = np.isin(accounts.years, years)
    opening, residual, sound = opening[:, during], residual[:, during], sound[:, during]
    excess = residual - ratio(residual[0], opening[0], 0) * opening

    counted = ~np.isnan(opening).any(axis=CELL_AXES)
    trusted = sound * _ordinariness(excess, opening, sound)
    of_rates = np.where(sound.any(axis=1, keepdims=True) & (moves is None), trusted, counted)

    def summed(cells: Array, known: Array) -> Array:
        weights = known * halving_weights(years)
        weights = len(years) * ratio(weights, weights.sum(axis=1, keepdims=True), 0)
        return np.asarray(np.einsum("ay,aysx->asx", weights, np.nan_to_num(cells)))

    return RegionalHistory(
        years,
        base * len(years),
        summed(opening, of_rates)[leaves],
        summed(residual, trusted)[leaves],
        summed(excess, trusted)[leaves],
        bool(sound[leaves].any()),
        moves,
    )
