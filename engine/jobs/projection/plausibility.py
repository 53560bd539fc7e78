"""Warnings about results that are possible, but that a demographer should look at."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Final

import numpy as np

from engine.core.areas import Areas
from engine.core.axes import FEMALE, MALE, Mask
from engine.core.journal import Journal
from engine.jobs.projection.scenarios import Projected

_EMPTY_SHARE: Final = 0.1
"""An area that falls under this share of its base population is said to empty."""
_FALLING_YEARS: Final = 3.0
"""A lasting loss of this much life expectancy points to a fault in the years fitted."""
_HIGHEST_EXPECTANCY: Final = 105.0
_CUT_SHARE: Final = 1e-3
"""Of the base population: from here on, cut emigrants are a warning."""
_NOBODY: Final = 1e-6
"""Fewer people than this are the rounding of floating point."""


def review(run: Projected, areas: Areas, journal: Journal) -> None:
    totals, expectancy = run.totals, run.life_expectancy

    def findings(found: Mask) -> Iterator[tuple[tuple[int, int], Callable[..., None]]]:
        """Of (scenario, area, year): each scenario and area concerned, and how to warn of it."""
        for scenario, area in np.argwhere(found.any(axis=2)).tolist():
            warn = partial(journal.note, severity="warning", scenario=run.scenarios[scenario])
            years = run.years[: found.shape[2]][found[scenario, area]]
            yield (scenario, area), partial(warn, area=areas.codes[area], years=years)

    gap = expectancy[..., MALE] - expectancy[..., FEMALE]
    for at, warn in findings(gap > 0):
        warn("male_above_female", measure="life_expectancy", gap=gap[at].max())

    fallen = expectancy < expectancy[:, :, :1] - _FALLING_YEARS
    extreme = np.asarray((fallen | (expectancy > _HIGHEST_EXPECTANCY)).any(axis=-1))
    for at, warn in findings(extreme):
        female, male = expectancy[at][extreme[at]][-1]
        warn("life_expectancy_extreme", measure="life_expectancy", female=female, male=male)

    for at, warn in findings(totals[..., 1:] < _EMPTY_SHARE * totals[..., :1]):
        warn("area_empties", measure="population", before=totals[at][0], after=totals[at].min())

    cut = run.cut * areas.is_leaf[:, None]
    for at, warn in findings(cut > _NOBODY):
        people = float(cut[at].sum())
        severity = "warning" if people > _CUT_SHARE * totals[at][0] else "note"
        warn("emigrants_cut", severity=severity, measure="emigrants", people=people)
