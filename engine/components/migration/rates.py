"""Emigration as a rate of the people there.

A plan's totals are those of the base population. With e(x) the rates that give its emigrants, and
K(x) the cohorts of a later year, w = Σ e K / Σ e K(base) is how the people at risk have changed:

    E = w T + w loss        I = w T + gain

T is the turnover, the smaller of the two flows, and net migration is a gain or a loss. Where a
target fixes a total, its w is 1. Either way, emigrants come from the cohorts in proportion to e K.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.components.migration.flows import Flows
from engine.components.migration.plan import Plan
from engine.core.arrays import ratio
from engine.core.axes import CELL_AXES, Array, Mask
from engine.core.journal import Journal
from engine.demography.cohort import NetMigrants, cohorts_of
from engine.numerics.balancing import shares


@dataclass(frozen=True, eq=False)
class RatePath:
    """A `MigrationPath` of the nation alone, whose migrants follow from each year's people."""

    net: Array
    """(year,), for the base population."""
    turnover: Array
    """(year,)"""
    fixed: Mask
    """(measure,): the totals that do not follow the people."""
    arrivals: Array
    """(year, sex, age) shares of immigrants."""
    rates: Array
    """(year, sex, age) of emigration, scaled to take one person from the base population."""
    gross: bool

    @classmethod
    def of(cls, plan: Plan, turnover: Array, targeted: Mask, base: Array) -> "RatePath":
        """`targeted` is (measure,), and `base` the population by (sex, age)."""
        fixed = targeted | targeted[1] | (targeted.sum() > 1)
        cohorts = cohorts_of(base)
        rates = ratio(plan.profiles[1, 0], cohorts, 0)
        rates = ratio(rates, (rates * cohorts).sum(axis=CELL_AXES, keepdims=True), 0)
        return cls(plan.net[0], turnover, fixed, plan.profiles[0, 0], rates, plan.gross)

    def year(self, index: int) -> NetMigrants:
        return partial(self.net_cells, index, self.net[index, None, None])

    def net_cells(self, index: int, net: Array, opening: Array) -> Array:
        """(path, 1, sex, age) net migrants, if the plan's totals were (path, 1) `net`."""
        immigrants, emigrants = self.national_flows(index, net[:, 0], cohorts_of(opening[:, 0]))
        immigrants -= emigrants
        return immigrants[:, None]

    def realised(self, openings: Array, journal: Journal) -> Flows:
        yearly = enumerate(cohorts_of(openings))
        flows = [self.national_flows(at, self.net[at, None], each) for at, each in yearly]
        immigrants, emigrants = np.stack(flows, axis=2)
        return Flows(immigrants, emigrants, self.gross)

    def national_flows(self, index: int, net: Array, cohorts: Array) -> tuple[Array, Array]:
        """Immigrants and emigrants over (path, sex, age), like `cohorts`."""
        weights = cohorts * self.rates[index]
        by_sex = weights.sum(axis=-1)
        change = by_sex.sum(axis=-1)
        fixed_in, fixed_out, fixed_net = self.fixed
        turnover, arrivals = self.turnover[index], self.arrivals[index]
        leaving = turnover * (1 if fixed_out else change)
        leaving = leaving + np.maximum(-net, 0) * (1 if fixed_net else change)
        # Those who replace emigrants are of their sex, so that turnover moves no sex's total.
        replacing = turnover * (shares(by_sex, -1) if fixed_in else by_sex)
        arriving = replacing + np.maximum(net[:, None], 0) * arrivals.sum(axis=-1)
        immigrants = np.empty_like(weights)
        np.multiply(np.asfortranarray(arriving)[..., None], shares(arrivals, -1), out=immigrants)
        weights *= ratio(leaving, change, 0)[:, None, None]
        return immigrants, weights
