"""What a hypothesis asks for, from its targets or its table, checked for contradictions."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from engine.components.hypotheses import Judgement
from engine.components.targets import FARTHEST_TARGET
from engine.core.areas import Areas
from engine.core.areas.adding_up import with_absent_parents
from engine.core.axes import Array, Integers, Mask
from engine.core.errors import InputError, listed
from engine.core.journal import Journal
from engine.core.language import Language
from engine.numerics.balancing import shares
from engine.prepare.data import Data
from engine.prepare.grid import TOTAL, Grid
from engine.prepare.migration.profiles import MEASURES, NET

PRECISION: Final = 1e-6
"""In persons."""
_ROUNDING: Final = 0.5
"""What each figure that is given in whole persons may be off by."""
FEW_PEOPLE: Final = 10_000
"""A place with fewer can take in more than its population in a year."""

Table = tuple[tuple[Grid, ...], Array]
"""A grid for each measure from the base year on, and their (measure, area, year) totals."""


@dataclass(frozen=True, eq=False)
class TargetTotals:
    where: str
    """Names the hypothesis, for messages."""
    areas: Areas
    years: Integers
    """From the base year to the last with a target."""
    values: Array
    """(measure, area, year), NaN where there is no target."""
    tables: tuple[Grid, ...]
    """One for each measure, on `years`, if the hypothesis is a supplied table."""
    states_net: Mask
    """(area,): net migration is given itself, and does not only follow from the two flows."""

    def check_size(self, population: Array) -> None:
        """Refuse what can only be a slip of the pen. `population` is each area's."""
        most = np.maximum(population, FEW_PEOPLE)[:, None]
        for measure, area, year in np.argwhere(np.abs(self.values) > most)[:1]:
            raise InputError(
                f"{self.where}: {MEASURES[measure]} of {self.values[measure, area, year]:,.0f} in "
                f"{self.areas.codes[area]} in {self.years[year]} is more than the "
                f"{population[area]:,.0f} people who live there. Give one year's migrants, in "
                "persons."
            )

    def check_met(self, totals: Array) -> None:
        """Refuse the hypothesis unless the (flow, area, year) totals meet every target."""
        reached = np.stack([*totals, totals[0] - totals[1]])[..., : len(self.years)]
        missed = np.abs(reached - self.values) > PRECISION + 1e-12 * np.abs(self.values)
        for measure, area, year in np.argwhere(missed)[:1]:
            wanted, got = self.values[measure, area, year], reached[measure, area, year]
            raise InputError(
                f"{self.where}: {MEASURES[measure]} of {wanted:,.0f} in {self.areas.codes[area]} "
                f"in {self.years[year]} cannot be met. The other targets and the regions' net "
                f"migration lead to {got:,.0f}, which is {got - wanted:+,.1f} off. Change or drop "
                "one of the targets."
            )


def table_of(table: Data, base_year: int, where: str) -> Table:
    last = max(int(table.years(measure).max(initial=base_year)) for measure in MEASURES)
    if last > base_year + FARTHEST_TARGET:
        raise InputError(
            f"{where}: {last} is over {FARTHEST_TARGET} years ahead. Correct the year."
        )
    years = np.arange(base_year, last + 1)
    grids = tuple(table.grid(measure, years) for measure in MEASURES)
    for grid in grids:
        grid.values[:, 0] = np.nan
    values = np.stack([grid.totals()[..., TOTAL] for grid in grids])
    for grid, totals in zip(grids, values, strict=True):
        incomplete = np.isnan(totals) & ~np.isnan(grid.values).all(axis=(2, 3))
        for area, year in np.argwhere(incomplete)[:1]:
            raise InputError(
                f"{where}: {grid.source} gives {grid.measure} in {table.areas.codes[area]} in "
                f"{years[year]} for only some ages or one sex. Add the rest, or the total."
            )
    if np.isnan(values).all():
        raise InputError(
            f"{where}: its table, {listed(table.observations['source'].unique())}, has no "
            f"immigrants, emigrants or net_migration after the base year, {years[0]}. Add them."
        )
    return grids, values


def _complete(targets: TargetTotals) -> None:
    """Where two measures are given they fix the third, which must be possible."""
    values = targets.values
    implied = np.stack([values[1] + values[NET], values[0] - values[NET], values[0] - values[1]])
    wrong = (implied[:NET] < -PRECISION).any(axis=0)
    wrong |= np.abs(implied[NET] - values[NET]) > 3 * _ROUNDING
    for area, year in np.argwhere(wrong)[:1]:
        given = zip(MEASURES, values[:, area, year], strict=True)
        said = " and ".join(
            f"{name} = {value:,.0f}" for name, value in given if not np.isnan(value)
        )
        raise InputError(
            f"{targets.where}: {targets.areas.codes[area]} cannot have {said} in "
            f"{targets.years[year]}: net migration is immigrants less emigrants, and neither is "
            "negative. Change or drop one of them."
        )
    values[:NET] = np.where(np.isnan(values[:NET]), np.maximum(implied[:NET], 0), values[:NET])
    values[NET] = np.where(np.isnan(implied[NET]), values[NET], implied[NET])


def _reconcile(targets: TargetTotals, measure: int, tolerance: float, journal: Journal) -> None:
    """Where an area and all its parts have a target in one year, the area's wins."""
    areas, values = targets.areas, targets.values[measure]
    known = with_absent_parents(values, areas)
    for parent, children in areas.families():
        parts = known[children]
        gap = np.nan_to_num(known[parent] - parts.sum(axis=0))
        if measure != NET:
            gap = np.where(gap == 0, np.fmin(known[parent] - np.nansum(parts, axis=0), 0), gap)
        gap[np.abs(gap) <= PRECISION / 10] = 0
        if not gap.any():
            continue
        allowed = np.maximum(tolerance * np.nansum(np.abs(parts), axis=0), _ROUNDING * len(parts))
        year = int(np.argmax(np.abs(gap) / allowed))
        conflict = {
            "key": "migration_targets.conflict",
            "where": targets.where,
            "measure": MEASURES[measure],
            "area": areas.codes[parent],
            "year": int(targets.years[year]),
            "parts": float(np.nansum(parts[:, year])),
            "own": float(known[parent, year]),
            "gap": float(abs(gap[year])),
        }
        if abs(gap[year]) > allowed[year]:
            raise InputError(
                f"{Language('en').format_field(conflict, '')} Correct them, leave one area without "
                f"a target, or raise migration.target_tolerance (now {tolerance:g}) to have them "
                "reconciled."
            )
        known[children] += gap * shares(np.nan_to_num(np.abs(parts)))
        journal.note(
            "targets_reconciled",
            severity="warning",
            measure=MEASURES[measure],
            area=areas.codes[parent],
            years=targets.years[gap != 0],
            people=np.abs(gap).sum(),
            conflict=conflict,
        )
    values[:] = np.where(np.isnan(values), np.nan, known)


def target_totals(
    judgement: Judgement[Table], areas: Areas, tolerance: float, journal: Journal
) -> TargetTotals:
    base_year = judgement.targets.base_year
    if judgement.table is None:
        years = judgement.targets.years_to(base_year)
        grids: tuple[Grid, ...] = ()
        values = np.full((len(MEASURES), len(areas), len(years)), np.nan)
        for (area, name), by_year in judgement.targets.values.items():
            at = np.array(list(by_year)) - base_year
            values[MEASURES.index(name), area, at] = list(by_year.values())
    else:
        grids, values = judgement.table[0], judgement.table[1].copy()
        years = base_year + np.arange(values.shape[-1])
    states_net = np.asarray(~np.isnan(values[NET]).all(axis=-1))
    targets = TargetTotals(judgement.where, areas, years, values, grids, states_net)
    _complete(targets)
    for measure in range(NET):
        _reconcile(targets, measure, tolerance, journal)
    difference = values[0] - values[1]
    values[NET] = np.where(np.isnan(difference), values[NET], difference)
    _reconcile(targets, NET, tolerance, journal)
    # Where reconciling moved the net migration of an area with both flows, emigrants follow.
    values[1] = np.where(np.isnan(difference), values[1], np.maximum(values[0] - values[NET], 0))
    return targets
