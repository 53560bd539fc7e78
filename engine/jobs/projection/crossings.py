"""A warning where what is called low lies above what is called central or high."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Final

import numpy as np

from engine.components.statements import VARIANTS
from engine.core.areas import Areas
from engine.core.axes import CELL_AXES, SEXES, Array
from engine.core.journal import Journal
from engine.jobs.projection.scenarios import Projected
from engine.jobs.projection.spec import Scenario

_CHILDREN, _YEARS = 0.005, 0.01
"""A smaller crossing does not show in the published decimals."""
_OF_PEOPLE: Final = 1e-4
"""The same for the population and net migration, as a share of the base population."""


def review_crossings(
    run: Projected, scenarios: Mapping[str, Scenario], areas: Areas, journal: Journal
) -> None:
    """One warning for each pair of scenarios and measure, in the highest area where they cross."""
    for component, measure, sex, values, margin in _measures(run):
        ranked = _ranked(scenarios, component)
        for lower, upper in pairwise(ranked):
            pair = [run.scenarios.index(name) for name in (lower, upper)]
            below, above = values[pair]
            crossed = below - above > margin
            if component == "migration":  # a smaller population loses fewer at a higher rate
                people = run.totals[pair, :, :-1]
                crossed &= below * people[1] >= above * people[0]
            for area in np.flatnonzero(crossed.any(axis=1))[:1]:
                worst = np.where(crossed, below - above, 0)[area].argmax()
                journal.note(
                    "scenarios_cross." + ("rate" if np.isscalar(margin) else "count"),
                    severity="warning",
                    measure=measure,
                    area=areas.codes[area],
                    years=run.years[crossed[area]],
                    sex=sex,
                    lower=lower,
                    upper=upper,
                    year=run.years[worst],
                    of_lower=below[area, worst],
                    of_upper=above[area, worst],
                )


def _ranked(scenarios: Mapping[str, Scenario], component: str | None) -> list[str]:
    """From low to high: the scenarios so named, or else one that takes the hypothesis so named."""
    ranked = []
    for side in VARIANTS:
        takers = [
            name
            for name, each in scenarios.items()
            if component and getattr(each, component) == side
        ]
        # A scenario called low may well take one component's high hypothesis, and means it.
        own = getattr(scenarios[side], component) if side in scenarios and component else None
        if side in scenarios and (own == side or own not in VARIANTS):
            takers.insert(0, side)
        ranked += takers[:1]
    return ranked


def _measures(run: Projected) -> Iterator[tuple[str | None, str, str | None, Array, float | Array]]:
    """Each with its component, its sex, its (scenario, area, year) values, and the margin."""
    people = _OF_PEOPLE * run.opening.sum(axis=CELL_AXES)[:, None] + 0.5
    yield "fertility", "total_fertility_rate", None, run.total_fertility_rate, _CHILDREN
    for at, sex in enumerate(SEXES):
        yield "mortality", "life_expectancy", sex, run.life_expectancy[..., at], _YEARS
    yield "migration", "net_migration", None, run.assumed_net_migration, people
    yield None, "population", None, run.totals[:, :, 1:], people
