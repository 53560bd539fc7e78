"""The populations that small-area methods start from: complete, in age groups a step wide."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Final

import numpy as np

from engine.core.areas import Areas
from engine.core.areas.adding_up import parent_less_siblings, with_parents
from engine.core.arrays import positions, ratio
from engine.core.axes import OPEN_AGE, STEP, Array, Integers, Mask
from engine.core.errors import InputError, listed
from engine.core.journal import Journal
from engine.core.language import Language
from engine.core.observations import NO_LIMIT
from engine.demography.ages import folded
from engine.demography.model_life_table import standard_rates, stationary
from engine.prepare.accounts import AGES
from engine.prepare.counts import complete_counts
from engine.prepare.data import Data
from engine.prepare.grid import Grid
from engine.prepare.small_areas.inputs import (
    Sources,
    control_data,
    control_scenarios,
    main_scenario,
    positions_in,
)
from engine.prepare.small_areas.leaps import leaps_in, splice
from engine.prepare.small_areas.single_ages import Guide, in_single_ages

LONGEST_GAP: Final = 25
"""In years, between two counts that are compared."""
_YOUNGEST_OPEN_AGE: Final = 70
"""Survival is read from the cohorts of the seventies, so a younger open group is split."""
_FEWEST_AGES: Final = 8
"""A year is a count by age if most areas have figures in this many five-year groups."""
_LEAP, _MOST_GROWTH, _FEWEST_IN_LEAP = 1.1, 1.04, 200
"""A leap is a change by more than the first factor, on top of the second in each year, and by
more than that many people."""


def standard_counts(ages: Integers) -> tuple[Array, Array]:
    """A standard life table's population and deaths over (sex, age).

    A wide age group is split in their shape when no related area has finer ones.
    """
    population, deaths = stationary(standard_rates(AGES))
    return folded(population, ages), folded(deaths, ages)


@dataclass(frozen=True, eq=False)
class Coverage:
    """What the data say about the population in each of `years`."""

    years: Integers
    lacking: Mask
    """(area, year): an area without children that has no figure, given or implied."""
    by_age: Mask
    open_ages: Integers
    """(year,): the lowest of any area without children."""

    @classmethod
    def of(cls, data: Data) -> "Coverage":
        areas, rows = data.areas, data.rows("population")
        years = data.years("population")
        area = positions(areas.codes, rows["area"])
        cell = area * len(years) + np.searchsorted(years, rows["year"])
        first, last = rows["age_from"].to_numpy(), rows["age_to"].to_numpy()
        given = np.zeros((len(areas) * len(years), OPEN_AGE // STEP + 1), dtype=bool)
        given[cell, np.clip(first, 0, OPEN_AGE) // STEP] = True
        groups = given.sum(axis=1).reshape(len(areas), -1)
        open_ages = np.zeros(groups.size, dtype=np.int64)
        np.maximum.at(open_ages, cell[last == NO_LIMIT], first[last == NO_LIMIT])
        open_ages = np.where(open_ages > 0, open_ages.clip(max=OPEN_AGE), OPEN_AGE)
        lacking = np.isnan(parent_less_siblings(np.where(groups > 0, 0.0, np.nan), areas))
        return cls(
            years,
            lacking & areas.is_leaf[:, None],
            np.median(groups[areas.is_leaf], axis=0) >= _FEWEST_AGES,
            open_ages.reshape(groups.shape)[areas.is_leaf].min(axis=0),
        )

    @property
    def complete(self) -> Mask:
        complete: Mask = ~np.asarray(self.lacking.any(axis=0))
        return complete

    @property
    def counts(self) -> Integers:
        """The years in which every area has a population, and most have it by age."""
        return self.years[self.complete & self.by_age]

    def ages(self, years: Integers, step: int = STEP) -> Integers:
        """Groups of `step` years, up to the lowest open age that any area has in these years."""
        open_age = int(self.open_ages[np.isin(self.years, years)].min())
        return np.arange(0, max(open_age, _YOUNGEST_OPEN_AGE) // STEP * STEP + 1, step)


@dataclass(frozen=True, eq=False)
class CountPair:
    """Two counts over (area, sex, age), `gap` years apart, in age groups of `step` years."""

    start: Array
    end: Array
    gap: int
    step: int = STEP
    periods: int = 1
    """Each count is the sum of so many, where every year is compared with the next."""


@dataclass(frozen=True, eq=False)
class History:
    data: Data
    years: Integers
    """Of the counts by age. The last is the base year."""
    ages: Integers
    population: Array
    """(area, year, sex, age)"""
    total_years: Integers
    """These and the years with totals alone."""
    removes_leaps: bool = False

    @property
    def areas(self) -> Areas:
        return self.data.areas

    @property
    def base_year(self) -> int:
        return int(self.years[-1])

    @property
    def base(self) -> Array:
        return self.population[:, -1]

    @property
    def step(self) -> int:
        return int(self.ages[1])

    def years_ahead(self, steps: int) -> Integers:
        return self.base_year + self.step * np.arange(1, steps + 1)

    def leaf_codes(self, chosen: Mask) -> list[str]:
        """Of the areas with any cell `chosen`, over (area without children, ...)."""
        rows = chosen.reshape(len(chosen), -1).any(axis=1)
        return [self.areas.codes[at] for at in np.flatnonzero(self.areas.is_leaf)[rows]]

    def until(self, year: int) -> "History":
        """As it stood at an earlier count. What is noted of that is not kept."""
        kept = int(np.searchsorted(self.years, year)) + 1
        return replace(
            self,
            data=replace(self.data, journal=Journal()),
            years=self.years[:kept],
            population=self.population[:, :kept],
            total_years=self.total_years[self.total_years <= year],
        )

    @cached_property
    def _comparable(self) -> Array:
        """The counts of the areas without children that changes are taken from."""
        people = self.population[self.areas.is_leaf]
        if self.removes_leaps and (leaps := leaps_in(people.sum(axis=(2, 3)), self.years)).any():
            codes = self.leaf_codes(leaps)
            _warn(self.data, "leaps_removed", self.years[leaps.any(axis=0)], codes=codes)
            splice(people, self.years, self.ages, leaps)
        return people

    def _summed(self, counts: Integers) -> Array:
        """(area, sex, age): the sum of the comparable counts at these positions."""
        return with_parents(self._comparable[:, counts].sum(axis=1), self.areas)

    def pair(self, span: int) -> CountPair:
        """What a step's changes in the last `span` years are taken from.

        For steps of one year that is every two successive years, if they cover half the span,
        since only they tell at which age a cohort changed.
        """
        start, gap = self.count_before(span)
        ends = np.flatnonzero((np.diff(self.years) == 1) & (self.years[1:] > self.base_year - gap))
        if self.step == 1 and 2 * len(ends) >= gap:
            return CountPair(self._summed(ends), self._summed(ends + 1), 1, self.step, len(ends))
        return CountPair(start, self.base, gap, self.step)

    def count_before(self, span: int) -> tuple[Array, int]:
        """The earlier count that is nearest to `span` years old, and its age in years."""
        gap = _nearest_gap(self.years, span)
        if gap is None:
            fields = {"source": self.data.sources("population"), "year": self.base_year}
            raise InputError(Language("en")("failure.no_earlier_count", most=LONGEST_GAP, **fields))
        years = [self.base_year - gap, self.base_year]
        if gap < STEP:
            _warn(self.data, "short_history", years)
        start = self._summed(np.searchsorted(self.years, years[:1]))
        self._note_leaps(start, gap)
        return start, gap

    def _note_leaps(self, start: Array, gap: int) -> None:
        """A change of boundaries or of units would be carried on as if it were growth."""
        before, now = start.sum(axis=(1, 2)), self.base.sum(axis=(1, 2))
        less, more = np.minimum(before, now), np.maximum(before, now)
        leaps = (more > less * _LEAP * _MOST_GROWTH**gap) & (more - less > _FEWEST_IN_LEAP)
        if len(found := np.flatnonzero(leaps & self.areas.is_leaf)):
            codes = self.areas.codes
            areas = [
                {"key": "phrase.leap", "code": codes[at], "before": before[at], "now": now[at]}
                for at in found
            ]
            reason = f"sudden_change.{'bounded' if self.removes_leaps else 'carried'}"
            _warn(self.data, reason, [self.base_year - gap, self.base_year], leaps=areas)

    @cached_property
    def totals(self) -> Array:
        """(area, total_years)"""
        totals = np.empty((len(self.areas), len(self.total_years)))
        counted = np.isin(self.total_years, self.years)
        totals[:, counted] = with_parents(self._comparable.sum(axis=(2, 3)), self.areas)
        if not counted.all():
            grid = self.data.grid("population", self.total_years[~counted])
            rest = complete_counts(grid, np.array([0]), np.ones((2, 1)), self.data.journal)
            levels = ratio(totals[:, counted], self.population.sum(axis=(2, 3)), 1.0)
            following = np.searchsorted(self.years, self.total_years[~counted])
            totals[:, ~counted] = rest.sum(axis=(2, 3)) * levels[:, following]
        return totals

    def exposure(self, years: Integers) -> Array:
        """(area, year, sex, age): the mid-year population, on the line between two counts."""
        weights = [np.interp(years - 0.5, self.years, own) for own in np.eye(len(self.years))]
        exposure: Array = np.einsum("acsx,cy->aysx", self.population, weights, optimize=True)
        return exposure


def _nearest_gap(years: Integers, span: int) -> int | None:
    """Whole steps come first where `span` is one, since only they follow cohorts exactly, unless
    they are more than a step further off."""
    gaps = [int(gap) for gap in years[-1] - years[:-1] if gap <= LONGEST_GAP]

    def distance(gap: int) -> tuple[float, int]:
        broken = span % STEP == 0 and gap % STEP != 0
        return abs(gap - span) + broken * (STEP + 0.5), -gap

    return min(gaps, key=distance, default=None)


def history_of(
    sources: Sources,
    base_year: int | None,
    spans: Sequence[int],
    reach: int,
    step: int,
    journal: Journal,
) -> History:
    """Without a base year, it is that of the last count.

    The ages are those that the counts `spans` years earlier allow. Years are kept as far back as
    `reach`, or as LONGEST_GAP if that is further.
    """
    data = sources.until(base_year, journal)
    coverage = Coverage.of(data)
    if base_year is None:
        base_year = int(max(coverage.counts, default=coverage.years[-1]))
    if base_year not in coverage.counts:
        _refuse_base(data, coverage, base_year, sources.census_hint())
    recent = coverage.years >= base_year - max(LONGEST_GAP, reach)
    recent &= coverage.years <= base_year
    _note_gaps(data, coverage, recent)
    years = coverage.years[recent & coverage.complete & coverage.by_age]
    compared = [base_year, *(base_year - (_nearest_gap(years, span) or 0) for span in spans)]
    ages = coverage.ages(np.array(compared), step)
    population = (_single_ages_in if step == 1 else counts_in)(data, years, ages)
    _note_wide_groups(data, np.unique(compared), int(ages[-1]))
    return History(data, years, ages, population, coverage.years[recent & coverage.complete])


def _single_ages_in(data: Data, years: Integers, ages: Integers) -> Array:
    """As `counts_in`. Years with five-year groups alone are completed in those, which is faster."""
    grid = data.grid("population", years)
    begins = grid.begins(ages)
    finer = begins[..., ages % STEP > 0].any(axis=(0, 2, 3))
    counts = np.zeros(begins.shape)
    for chosen, width in ((finer, 1), (~finer, STEP)):
        if chosen.any():
            part = grid if chosen.all() else data.grid("population", years[chosen])
            counts[:, chosen, :, ::width] = _completed(part, ages[::width], data.journal)
    control = _control_guide(data, int(years[-1]), ages)
    return in_single_ages(data, years, counts, begins, standard_counts(ages)[0], control)


def _control_guide(data: Data, base_year: int, ages: Integers) -> Guide | None:
    """The control's single ages in its year nearest to the base year, in its main scenario."""
    if not (scenarios := control_scenarios(data.inputs)):
        return None
    control, _ = control_data(replace(data, journal=Journal()), main_scenario(scenarios))
    if not len(known := control.years("population")):
        return None
    year = known[[np.argmin(np.abs(known - base_year))]]
    grid = control.grid("population", year)
    counts = complete_counts(grid, ages, standard_counts(ages)[0], None)
    own = positions_in(control.areas, data.areas)
    counts = np.where(own[:, None, None] < 0, np.nan, counts[own, 0])
    return Guide.of(int(year[0]), counts, grid.begins(ages)[own, 0])


def counts_in(data: Data, years: Integers, ages: Integers) -> Array:
    """(area, year, sex, age), complete and adding up."""
    return _completed(data.grid("population", years), ages, data.journal)


def _completed(grid: Grid, ages: Integers, journal: Journal) -> Array:
    population = complete_counts(grid, ages, standard_counts(ages)[0], journal)
    if (unknown := np.argwhere(np.isnan(population).any(axis=(2, 3)))).size:
        area, year = unknown[-1]
        raise InputError(
            f"{grid.source}: the population of {grid.areas.codes[area]} in {grid.years[year]} has "
            "no ages, nor has any larger area. Add its population by sex and five-year age group."
        )
    return population


def _refuse_base(data: Data, coverage: Coverage, base_year: int, hint: str) -> None:
    """Ages borrowed from a larger area would pass for a change in every cohort."""
    lacking = np.flatnonzero(coverage.lacking[:, coverage.years == base_year])
    whom = f" for {listed(data.areas.codes[at] for at in lacking)}" if len(lacking) else ""
    other = f", or choose one of {listed(coverage.counts[::-1])}" if len(coverage.counts) else ""
    raise InputError(
        f"{data.sources('population')}: there is no population by five-year age{whom} in the base "
        f"year, {base_year}. Add it{other}.{hint}"
    )


def _note_wide_groups(data: Data, years: Integers, open_age: int) -> None:
    grid = data.grid("population", years)
    given = np.asarray(~np.isnan(grid.values[data.areas.is_leaf]).all(axis=2))
    first, last = grid.groups.T
    narrow = (first >= 0) & (last - first < STEP)
    wide = np.zeros(len(years), dtype=bool)
    for age in range(0, open_age, STEP):
        wide |= ~given[..., narrow & (first // STEP == age // STEP)].any(axis=(0, 2))
    if wide.any():
        _warn(data, "wide_age_groups", years[wide], counts=years[wide], open_age=open_age)


def _note_gaps(data: Data, coverage: Coverage, recent: Mask) -> None:
    """A year that only larger areas have is ordinary. One that lacks some small areas is not."""
    lacking = coverage.lacking.sum(axis=0)
    partial = recent & (lacking > 0) & (lacking < data.areas.is_leaf.sum())
    if partial.any():
        codes = np.array(data.areas.codes)[coverage.lacking[:, partial].any(axis=1)]
        years = coverage.years[partial]
        _warn(data, "years_unused", years, counts=years, codes=codes)


def _warn(data: Data, reason: str, years: Sequence[int] | Integers, **values: Any) -> None:
    data.journal.note(reason, severity="warning", measure="population", years=years, **values)
