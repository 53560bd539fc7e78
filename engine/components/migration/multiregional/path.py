"""One hypothesis for all areas: the nation's migrants shared out, and moves between the areas.

The nation's migrants come from its own people alone, and nothing here changes them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.components.migration.flows import Flows
from engine.components.migration.multiregional.derivation import Pattern
from engine.components.migration.multiregional.exchange import Exchange
from engine.components.migration.multiregional.given import Given
from engine.components.migration.plan import Plan
from engine.components.migration.rates import RatePath
from engine.core.areas.adding_up import with_parents
from engine.core.arrays import ratio
from engine.core.axes import CELL_AXES, Array
from engine.core.journal import Journal
from engine.demography.cohort import NetMigrants, cohorts_of


@dataclass(frozen=True, eq=False)
class RegionalPath:
    """A `MigrationPath`."""

    plan: Plan
    """It binds the top area, and those with targets."""
    national: Plan | RatePath
    pattern: Pattern
    given: Sequence[Given | None]
    """For each flow: the areas whose international migrants are those of the plan."""
    exchange: Exchange
    base: Array
    """(area,): the population of the base year."""

    def year(self, index: int) -> NetMigrants:
        return partial(self.net_cells, index, self.plan.net[None, :, index])

    def net_cells(self, index: int, net: Array, opening: Array) -> Array:
        """(path, area, sex, age) net migrants, if the plan's totals were (path, area) `net`.

        An area without a target takes only what `net` departs from the plan beyond its share of the
        nation's departure, and less of that as it shrinks. Outside a simulation there is none.
        """
        opening = np.ascontiguousarray(opening)  # like the rates: to mix two orders is slow
        cohorts, base = cohorts_of(opening), self.base[:, None]
        departure = net.T - self.plan.net[:, index, None]
        own = departure - ratio(base, base[0], 0) * departure[0]
        own *= ratio(cohorts.sum(axis=CELL_AXES).T, base, 0).clip(max=1)
        errors = np.where(self.exchange.fixed[:, None], departure, own)
        planned = self.plan.in_years(slice(index, index + 1)).net_by_year()[0]
        abroad = self._abroad(index, net[:, 0], cohorts)
        return self.exchange.net_cells(index, abroad, planned, opening, errors)

    def realised(self, openings: Array, journal: Journal) -> Flows:
        plan, yearly = self.plan.in_years(slice(len(openings))), enumerate(cohorts_of(openings))
        abroad = [self._abroad(at, plan.net[0, at, None], each[None])[:, 0] for at, each in yearly]
        immigrants, emigrants = (with_parents(each, plan.areas) for each in np.stack(abroad, 2))
        flows = Flows(immigrants, emigrants, plan.gross)
        return self.exchange.realised(flows, plan.net_by_year().swapaxes(0, 1), openings, journal)

    def _abroad(self, index: int, net: Array, cohorts: Array) -> Array:
        """(flow, path, smallest area, sex, age), if the nation's total were (path,) `net`."""
        plan, leaves = self.plan, self.plan.areas.is_leaf
        national = self.national.national_flows(index, net, cohorts[:, 0])
        abroad = np.stack(self.pattern.international(cohorts[:, leaves], national))
        for flow, (own, given) in enumerate(zip(abroad, self.given, strict=True)):
            if given is not None:
                wanted = plan.totals[flow, :, index, None, None] * plan.profiles[flow, :, index]
                abroad[flow] = np.maximum(own + given.gaps(wanted[leaves], own, own), 0)
        return abroad
