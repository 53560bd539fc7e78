"""Each area's past fertility by single age, from the best that is published for each year.

In order: rates by age; births by the mother's age over exposure; the average of the area's parts;
a borrowed age pattern, moved to the area's mean age and scaled to its total fertility or births.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Final

import numpy as np

from engine.core.areas import Areas
from engine.core.areas.adding_up import with_absent_parents, with_averaged_parents
from engine.core.arrays import ratio
from engine.core.axes import FEMALE, FERTILE_AGES, Array, Integers, Mask
from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.core.language import Language
from engine.demography.fertility import mean_age_at_childbearing, total_fertility_rate
from engine.demography.fertility_schedules import (
    MEAN_AGES,
    TRACE,
    shares_of,
    standard_schedule,
    with_mean_age,
)
from engine.prepare.accounts import Accounts
from engine.prepare.data import Data
from engine.prepare.fertility.by_age import ByAge, from_births, from_rates, of_mothers
from engine.prepare.notes import Cells

_MEASURES: Final = ("fertility_rate", "total_fertility_rate", "mean_age_at_childbearing")
_MOST_PUBLISHED: Final = 15.0
"""A larger total fertility rate is a mistake of units, even in a tiny area."""
DISAGREEMENT: Final = 0.05
"""Rounding and definitions do not explain a larger share between two published figures."""


@dataclass(frozen=True)
class History:
    areas: Areas
    years: Integers
    """Consecutive, ending in the base year."""
    rates: Array
    """(area, year, age); NaN in a year of which nothing is known, which the base year never is."""
    groups: Integers
    """(area, year, age): ages with the same label were published together."""
    women: Array
    """(area, year, age): exposure, which before an area's population begins is its earliest."""
    total_fertility: Array
    """(area, year); NaN where the area has no figure of its own."""
    mean_age: Array
    """Likewise."""
    recorded_births: Array
    """(area, year); NaN where they were not published, or the women were not counted."""
    by_age: Mask
    """(area, year): the age pattern is the area's own."""

    @property
    def own_rates(self) -> Array:
        """`rates`, with NaN where the level or the timing is not the area's own."""
        return np.where(
            np.isnan(self.total_fertility + self.mean_age)[..., None], np.nan, self.rates
        )

    @property
    def births(self) -> Array:
        """(area, year): as the rates imply."""
        return np.asarray((self.rates * self.women).sum(axis=-1))

    @property
    def birth_scale(self) -> Array:
        """(area, year): what would make the rates give the recorded births; 1 without any."""
        scale = ratio(self.recorded_births, self.births, 1)
        return np.where(scale > 0, scale, 1.0)


def published_rates(data: Data, years: Integers) -> ByAge:
    """The data's `fertility_rate`, refused if it cannot be per woman."""
    figures = from_rates(data.grid("fertility_rate", years))
    totals = total_fertility_rate(figures.rates)
    cure = "Rates are births per woman: divide rates per 1,000 by 1,000."
    _refuse_outside(totals, (0, _MOST_PUBLISHED), "fertility_rate", data, years, cure)
    return figures


def history_of(
    standard_mean_age: float, data: Data, accounts: Accounts, journal: Journal
) -> History:
    areas = accounts.areas
    data = data.on(areas)
    first = min([accounts.years[0], *(year for name in _MEASURES for year in data.years(name))])
    years = np.arange(first, accounts.years[-1] + 1)
    exposure, births = _exposure_and_births(accounts, years)
    women = np.stack([_with_years_filled(values) for values in exposure])

    published, birth_grid = published_rates(data, years), data.grid("births", years)
    counts = from_births(birth_grid, exposure, journal)
    own = np.where(published.known[..., None], published.rates, counts.rates)
    groups = np.where(published.known[..., None], published.groups, counts.groups)
    groups[np.isnan(own)] = np.broadcast_to(FERTILE_AGES, own.shape)[np.isnan(own)]
    by_age = with_averaged_parents(own, women, areas)
    detailed = np.isfinite(by_age[..., 0])

    stated = _summary(data, "total_fertility_rate", years, (0, _MOST_PUBLISHED))
    level = np.where(detailed, total_fertility_rate(by_age), stated)
    level = with_averaged_parents(level, women.sum(axis=-1), areas)
    mean_age = _summary(data, "mean_age_at_childbearing", years, (15, 45))
    mean_age = np.where(detailed, mean_age_at_childbearing(by_age), mean_age)
    mean_age = with_averaged_parents(mean_age, women.sum(axis=-1), areas)
    patterns = _patterns(standard_mean_age, areas, by_age, mean_age)

    # Births that were inferred from the count of infants are the last resort.
    recorded = np.isfinite(with_absent_parents(np.where(birth_grid.detail() > 0, 1, np.nan), areas))
    nothing_else = ~(recorded | np.isfinite(level)).any(axis=1, keepdims=True)
    implied = ratio(births, (patterns * exposure).sum(axis=-1))
    # Inferred births say how regions differ, but must not overrule the nation's own level.
    implied = np.where(
        recorded, implied, implied * np.nan_to_num(ratio(level[0], implied[0]), nan=1)
    )
    scaled = np.isnan(level) & np.isfinite(implied) & (recorded | nothing_else)
    scaled[0, -1] |= np.isnan(level[0, -1])
    level = np.where(scaled, implied, level)
    if np.isnan(level[0, -1]):
        raise InputError(
            Language("en")("failure.no_fertility", area=areas.codes[0], year=years[-1])
        )
    rates = np.where(detailed[..., None], by_age, patterns * _to_base_year(level, areas)[..., None])
    counted = np.where(recorded & np.isfinite(exposure).all(axis=-1), births, np.nan)
    history = History(areas, years, rates, groups, women, level, mean_age, counted, detailed)

    cells, modelled = Cells("fertility_rate", areas, years, FERTILE_AGES), history.births
    note = partial(cells.note_totals, journal, people=modelled)
    from_counts = counts.known & ~published.known
    published.note_filling(published.known, modelled, cells, journal)
    counts.note_filling(from_counts, modelled, cells, journal)
    note("fertility_ends_folded", published.ends_folded, people=None)
    incomplete = (data.grid("fertility_rate", years).detail() > 0) & ~published.known
    note("fertility_rates_incomplete", incomplete, severity="warning")
    note("fertility_from_births", from_counts)
    note("fertility_from_parts", detailed & np.isnan(own[..., 0]))
    _note_borrowed(note, history, detailed, scaled, standard_mean_age)
    differs = np.abs(level - stated) > DISAGREEMENT * stated
    note("fertility_total_differs", differs, people=None, severity="warning", share=DISAGREEMENT)
    return history


def _exposure_and_births(accounts: Accounts, years: Integers) -> tuple[Array, Array]:
    """Women's exposure (area, year, age) and all births (area, year); NaN before the accounts."""
    earlier = ((0, 0), (len(years) - len(accounts.years), 0))
    exposure = accounts.exposure[:, :, FEMALE][..., FERTILE_AGES]
    exposure = np.pad(exposure, (*earlier, (0, 0)), constant_values=np.nan)
    # An area with a single count has no exposure, and its women on 31 December stand in.
    counted = accounts.population[:, -1, FEMALE][:, FERTILE_AGES]
    exposure[:, -1] = np.where(np.isnan(exposure[:, -1]), counted, exposure[:, -1])
    return exposure, np.pad(accounts.births.sum(axis=-1), earlier, constant_values=np.nan)


def _summary(data: Data, measure: str, years: Integers, limits: tuple[float, float]) -> Array:
    values = of_mothers(data.grid(measure, years).totals())
    _refuse_outside(values, limits, measure, data, years, "Correct the figure, or its unit.")
    return values


def _refuse_outside(
    values: Array, limits: tuple[float, float], measure: str, data: Data, years: Integers, cure: str
) -> None:
    for area, year in np.argwhere((values < limits[0]) | (values > limits[1]))[:1]:
        verb = "adds up to" if measure == "fertility_rate" else "is"
        raise InputError(
            f"{data.sources(measure)}: {measure} of {data.areas.codes[area]} in {years[year]} "
            f"{verb} {values[area, year]:g}, but must be from {limits[0]:g} to {limits[1]:g}. "
            + cure
        )


def _with_years_filled(values: Array, otherwise: float = np.nan) -> Array:
    """(year, ...) with unknown years on the line between known ones, and level beyond them."""
    columns = values.reshape(len(values), -1)
    known = np.flatnonzero(np.isfinite(columns[:, 0]))
    if not len(known):
        return np.full_like(values, otherwise)
    filled = [np.interp(np.arange(len(values)), known, column[known]) for column in columns.T]
    return np.stack(filled, axis=-1).reshape(values.shape)


def _patterns(standard_mean_age: float, areas: Areas, by_age: Array, mean_age: Array) -> Array:
    """An age pattern for every (area, year): its own, or a borrowed one moved to its mean age.

    A region borrows its parent's, and keeps its distance from the parent's mean age in the years
    that have none. The nation borrows from its nearest years, or else takes the standard.
    """
    own = np.isfinite(mean_age_at_childbearing(by_age))
    patterns = np.where(own[..., None], shares_of(by_age), np.nan)
    for area, parent in enumerate(areas.parents):
        if parent >= 0:
            lent = patterns[parent]
            above = mean_age_at_childbearing(lent)
            wanted = above + _with_years_filled(mean_age[area] - above, 0.0)
        else:
            wanted = _with_years_filled(mean_age[area], standard_mean_age)
            lent = (
                _with_years_filled(patterns[area]) if own[area].any() else standard_schedule(wanted)
            )
        lacking = ~own[area]
        patterns[area, lacking] = with_mean_age(
            lent[lacking] + TRACE * standard_schedule(), np.clip(wanted[lacking], *MEAN_AGES)
        )
    return patterns


def _to_base_year(level: Array, areas: Areas) -> Array:
    """A region without a figure for the base year keeps its last ratio to its parent."""
    level = level.copy()
    for area, parent in enumerate(areas.parents):
        if np.isnan(level[area, -1]):
            level[area, -1] = (
                level[parent, -1] * _with_years_filled(ratio(level[area], level[parent]), 1)[-1]
            )
    return level


def _note_borrowed(
    note: Callable[..., None], history: History, detailed: Mask, scaled: Mask, standard_age: float
) -> None:
    known, timed = np.isfinite(history.total_fertility), np.isfinite(history.mean_age)
    is_nation = (np.arange(len(history.areas)) == 0)[:, None]
    standard, age = not detailed[0].any(), "own" if timed[0].any() else "standard"
    lenders = {
        "fertility_from_parent": ~is_nation,
        "fertility_from_other_years": is_nation & ~standard,
        f"fertility_standard_schedule.{age}_age": is_nation & standard,
    }
    for reason, borrowers in lenders.items():
        for moved, by_births in product([True, False], [False, True]):
            note(
                reason,
                borrowers & known & ~detailed & (timed == moved) & (scaled == by_births),
                severity="warning" if reason.startswith("fertility_standard") else "note",
                timing="moved" if moved else "kept",
                level="births" if by_births else "total_fertility_rate",
                mean_age=standard_age,
            )
    note("fertility_assumed", ~known & np.isfinite(history.rates[..., 0]), severity="warning")
