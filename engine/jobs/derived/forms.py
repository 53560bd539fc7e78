"""What is derived from the schedules: any quantity, and the three ready-made forms."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Final

import numpy as np

from engine.core.arrays import ratio
from engine.core.axes import CELL_AXES, SEXES, Array, Integers
from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.jobs.derived.people import People
from engine.jobs.derived.schedules import Schedule
from engine.jobs.derived.spec import LEVEL_PREFIX
from engine.jobs.derived.targets import assumed_rates
from engine.jobs.derived.trends import rates_in

_ROUNDED_RATES: Final = 0.02
"""What the rates of a few levels, each rounded to a whole per cent, can add up to above 1."""


@dataclass(frozen=True, eq=False)
class Figures:
    name: str
    values: Array
    """A count, over (scenario, area, year, sex, age), or a ratio, over (scenario, area, year)."""
    bounds: Integers | None = None
    """Of a count: the groups in which it is given, as in a `Schedule`."""

    @property
    def total(self) -> Array:
        return np.asarray(self.values.sum(axis=CELL_AXES))


def counted(name: str, schedule: Schedule, people: People) -> Figures:
    """Rate times population in each of the smallest areas. The others are their sums."""
    counts = people.times(assumed_rates(schedule, people))
    return Figures(name, counts.block.values, schedule.bounds)


def households(heads: Schedule, institutions: Schedule | None, people: People) -> Iterator[Figures]:
    """H = Σ h (1 - i) P, and their mean size is Σ (1 - i) P / H.

    h is the headship rate and i the share in institutions (United Nations 1973, Manual VII).
    """
    at_home = people
    if institutions:
        shares = assumed_rates(institutions, people)
        at_home = people.times(1 - shares)
    homes = counted("households", heads, at_home)
    members = Figures("household_population", at_home.block.values, _all_ages(heads, people))
    yield from (homes, members)
    if institutions:
        inmates = people.times(shares).block.values
        yield Figures("institutional_population", inmates, institutions.bounds)
    yield Figures("mean_household_size", ratio(members.total, homes.total))


def _all_ages(schedule: Schedule, people: People) -> Integers:
    return np.union1d(schedule.bounds, [0, len(people.block.ages)])


def labour_force(activity: Schedule, people: People) -> Iterator[Figures]:
    """L = Σ a P, and the economic dependency ratio is 100 (Σ P - L) / L."""
    yield (active := counted("labour_force", activity, people))
    inactive = people.block.values.sum(axis=CELL_AXES) - active.total
    yield Figures("economic_dependency_ratio", 100 * ratio(inactive, active.total))


def pupils(levels: Mapping[str, Schedule], people: People, journal: Journal) -> Iterator[Figures]:
    """Each level, and their sum. Rates that add up to more than 1 are scaled down to it."""
    enrolled = np.asarray(sum(assumed_rates(schedule, people) for schedule in levels.values()))
    if (excess := enrolled.max(axis=(0, 3, 4))[people.areas.is_leaf].max(axis=0) > 1 + 1e-9).any():
        journal.note("derived_levels_scaled", severity="warning", years=people.block.years[excess])
    bounds = np.unique(np.concatenate([each.bounds for each in levels.values()]))
    yield Figures("pupils", people.times(np.minimum(enrolled, 1)).block.values, bounds)
    np.maximum(enrolled, 1, out=enrolled)
    for name, schedule in levels.items():  # one at a time, as each is as large as the population
        level = people.times(assumed_rates(schedule, people) / enrolled)
        yield Figures(LEVEL_PREFIX + name, level.block.values, schedule.bounds)


def refuse_double_counting(levels: Mapping[str, Schedule], people: People) -> None:
    """The tables' own rates may not put more pupils in school than there are people."""
    years, areas = people.block.years, people.areas
    rates = partial(rates_in, years=years, areas=areas, held=True)
    enrolled = np.asarray(sum(map(rates, levels.values())))
    if (excess := enrolled > 1 + _ROUNDED_RATES).any():
        area, _, sex, age = cell = tuple(np.argwhere(excess)[0])
        names = " and ".join(name for name in levels if rates(levels[name])[cell] > 0)
        raise InputError(
            f"pupils: the levels {names} have {enrolled[cell]:.3g} pupils per person in "
            f"{areas.names[area]}, {SEXES[sex]}, age {people.ages_between(age, age + 1)}, which "
            "is impossible. Give each level its own ages, or its own column."
        )
