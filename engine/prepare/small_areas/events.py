"""Births, deaths and migrants in a mean year of a period, for every area."""

from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from engine.core.areas.adding_up import ratio_or_parents, with_absent_parents, with_parents
from engine.core.arrays import ratio
from engine.core.axes import FEMALE, FERTILE_AGES, SEXES, STEP, Array, Integers, Mask
from engine.core.errors import InputError
from engine.core.language import Language
from engine.demography.fertility_schedules import standard_schedule
from engine.prepare.counts import complete_counts
from engine.prepare.grid import TOTAL, Grid
from engine.prepare.small_areas.history import History, standard_counts

_SURELY_SOME: Final = 15
"""Where this many events are expected, none at all happens once in three million years."""
_MOBILITY: Final = ([2, 12, 17, 24, 32, 45, 62, 90], [1.1, 0.6, 0.9, 2.3, 1.8, 0.7, 0.5, 0.4])
"""Ages, and how often people of each move house, against the average."""


@dataclass(frozen=True, eq=False)
class Events:
    """Over (area, sex, age). Births are by mother's age, and stand with the women."""

    counts: Array
    exposure: Array
    standard: Array
    """(sex, age), from `standard_rates_of`."""
    has_ages: bool = True
    has_own: bool = True
    """False if only larger areas have figures."""


def standard_rates_of(measure: str, ages: Integers, mean_age: float) -> Array:
    """(sex, age): yearly rates whose shape stands in where a measure has no ages.

    `mean_age` is that of childbearing.
    """
    step = int(ages[1])
    if measure == "deaths":
        population, deaths = standard_counts(ages)
        return deaths / population
    if measure == "births":
        groups = np.clip(FERTILE_AGES, 15, 49) // step
        rates = np.zeros((len(SEXES), len(ages)))
        shares = standard_schedule(mean_age)
        rates[FEMALE] = np.bincount(groups, shares, len(ages)) / step
        return rates
    return np.tile(np.interp(ages + step / 2, *_MOBILITY), (len(SEXES), 1))


def event_years(history: History, measure: str, most: int) -> Integers:
    """Those with figures among the `most` years that end in the latest. None if that is stale."""
    years = history.data.years(measure)
    years = years[years <= history.base_year]
    if not len(years) or years[-1] <= history.base_year - STEP:
        return years[:0]
    return years[years > max(years[-1] - most, history.base_year - max(most, STEP))]


def events_of(history: History, measure: str, most: int, mean_age: float) -> Events:
    """The mean of the last `most` years. An area without figures takes its parent's rates."""
    data, areas, years = history.data, history.areas, event_years(history, measure, most)
    if not len(years):
        fields = {"measure": measure, "year": history.base_year}
        raise InputError(Language("en")("failure.no_events", **fields))
    if len(years) < most:
        data.journal.note(
            "years_missing", measure=measure, years=years, wanted=most, found=len(years)
        )
    exposure = history.exposure(years)
    standard = standard_rates_of(measure, history.ages, mean_age)
    grid = data.grid(measure, years)
    counts = _counts(history, grid, exposure * standard)
    recorded = _recorded(history, grid, counts, exposure * standard)[..., None, None]
    # A parent without figures of its own has the rates of those of its areas that have some.
    own = ((grid.detail() > 0) | areas.is_leaf[:, None])[..., None, None]
    counts, at_risk = (
        with_absent_parents(np.where(own, np.where(recorded, values, 0), np.nan), areas).sum(axis=1)
        for values in (counts, exposure)
    )
    mean, has_own = exposure.mean(axis=1), recorded.any(axis=1)
    scale = ratio(mean.sum(axis=(1, 2)), at_risk.sum(axis=(1, 2)), 1 / len(years))[:, None, None]
    counts = np.where(has_own, counts * scale, ratio_or_parents(counts, at_risk, areas, 0.0) * mean)
    if not at_risk[0].any():
        fields = {"source": grid.source, "measure": measure, "years": years}
        raise InputError(Language("en")("failure.events_without_people", **fields))
    if len(lacking := np.flatnonzero(~has_own.ravel() & areas.is_leaf)):
        codes = np.array(areas.codes)[lacking]
        data.journal.note(
            "parent_rates", severity="warning", measure=measure, years=years, codes=codes
        )
    return Events(
        with_parents(counts[areas.is_leaf], areas),
        mean,
        standard,
        has_ages=bool(np.median(grid.detail().max(axis=1)[areas.is_leaf]) > 1),
        has_own=len(lacking) < areas.is_leaf.sum(),
    )


def _counts(history: History, grid: Grid, expected: Array) -> Array:
    """(area, year, sex, age), NaN where unknown. A total alone is spread like `expected`."""
    journal = history.data.journal
    if grid.measure == "births":
        grid = _with_the_women(grid)
    counts = np.full(expected.shape, np.nan)
    if (grid.detail() > 1).any():
        counts = complete_counts(grid, history.ages, expected, journal, at_risk=expected)
    alone = np.isnan(counts).any(axis=(2, 3)) & (grid.detail() > 0)
    if alone.any():
        by_sex = expected.sum(axis=-1, keepdims=True)
        totals = complete_counts(grid, np.array([0]), by_sex, journal)
        spread = totals * ratio(expected, by_sex, 0.0)
        counts = np.where(np.isnan(counts).any(axis=(2, 3), keepdims=True), spread, counts)
        journal.note("standard_schedule", measure=grid.measure, years=grid.years)
    return counts


def _with_the_women(births: Grid) -> Grid:
    """The sex of a birth is the child's, which takes no part here."""
    both = _both_sexes(births.values.swapaxes(2, 3))
    return replace(births, values=np.stack([both, 0 * both, both], axis=2))


def _both_sexes(values: Array) -> Array:
    """From a last axis of female, male and total, any of which may be missing."""
    return np.where(np.isnan(values[..., TOTAL]), values[..., :TOTAL].sum(-1), values[..., TOTAL])


def _recorded(history: History, grid: Grid, counts: Array, expected: Array) -> Mask:
    """(area, year). A year of zeros where many are expected means they were counted elsewhere."""
    found, expected = counts.sum(axis=(2, 3)), expected.sum(axis=(2, 3))
    known = np.isfinite(found) & history.areas.is_leaf[:, None]
    expected = expected * ratio(found[known].sum(), expected[known].sum(), 0.0)
    void = known & (found == 0) & (expected > _SURELY_SOME) & (grid.measure in ("births", "deaths"))
    if void.any():
        history.data.journal.note(
            "unrecorded",
            severity="warning",
            measure=grid.measure,
            years=grid.years[void.any(axis=0)],
            codes=np.array(history.areas.codes)[void.any(axis=1)],
        )
    recorded: Mask = np.isfinite(found) & ~void
    return recorded


def infant_deaths(history: History, most: int) -> Array | None:
    """(area,) in a mean year, if every area has deaths under the age of one."""
    grid = history.data.grid("deaths", event_years(history, "deaths", most))
    infants = (grid.groups == (0, 0)).all(axis=1)
    if not infants.any():
        return None
    areas = history.areas
    deaths = _both_sexes(grid.values[areas.is_leaf][..., np.argmax(infants)])
    return None if np.isnan(deaths).any() else with_parents(deaths.mean(axis=1), areas)
