"""A hypothesis as yearly totals and profiles, and the cells that these make."""

from dataclasses import dataclass, replace

import numpy as np

from engine.components.migration.flows import Flows
from engine.components.migration.totals import gross_flows
from engine.core.areas import Areas
from engine.core.arrays import ratio
from engine.core.axes import Array, Integers
from engine.numerics.balancing import flows_with_net


@dataclass(frozen=True, eq=False)
class Plan:
    """The axis called `year` may be any other, such as the paths of one year."""

    areas: Areas
    totals: Array
    """(flow, area, year), with the top area's own flows, which its parts' may exceed."""
    profiles: Array
    """(flow, area, year, sex, age) shares. The area axis has length 1 if all have the nation's."""
    gross: bool

    @property
    def net(self) -> Array:
        """(area, year)"""
        return np.asarray(self.totals[0] - self.totals[1])

    def in_years(self, years: slice | Integers) -> "Plan":
        """`years` are positions."""
        return Plan(self.areas, self.totals[..., years], self.profiles[:, :, years], self.gross)

    def _by_profile(self) -> Array:
        """(flow, area, year, profile): how many of each flow follow each of the nation's profiles.

        What the regions need beyond the nation's flows is moves between them. Those have one
        profile on leaving and on arriving, and so leave the nation's net migration as it is.
        """
        totals = self.areas.summed_up(self.totals, axis=1)
        internal = (totals[:, :1] - self.totals[:, :1]) / np.maximum(totals[:, :1], 1e-300)
        other = totals * np.clip(internal, 0, 1) / 2
        own = totals - other
        return np.stack([np.stack([own[0], other[1]]), np.stack([other[0], own[1]])], axis=-1)

    def _on_cells(self, weights: Array) -> Array:
        """(..., year, profile) migrants as (..., year, sex, age)."""
        profiles = self.profiles[:, 0].swapaxes(0, 1)
        flat = profiles.reshape(*profiles.shape[:2], -1)
        cells = weights @ flat[0] if len(flat) == 1 else (weights[..., None] * flat).sum(axis=-2)
        spread: Array = cells.reshape(*weights.shape[:-1], *profiles.shape[2:])
        return spread

    def cells(self) -> Array:
        """(flow, area, year, sex, age), every parent the sum of its children."""
        if self.profiles.shape[1] > 1:
            return self.areas.summed_up(self.totals[..., None, None] * self.profiles, axis=1)
        return self._on_cells(self._by_profile())

    def net_by_year(self) -> Array:
        """(year, area, sex, age) net migrants, without making either flow where that can be."""
        if self.profiles.shape[1] > 1:
            return self.flows().net.swapaxes(0, 1)
        weights = self._by_profile()
        return self._on_cells(weights[0] - weights[1]).swapaxes(0, 1)

    def net_cells(self, year: int, net: Array) -> Array:
        """(case, area, sex, age) net migrants in one year, if the totals were (area, case) `net`.

        Immigrants times emigrants stays as planned, so more arrive and fewer leave, or the reverse.
        """
        product = np.broadcast_to(self.totals[..., year, None].prod(axis=0), net.shape)
        totals = gross_flows(self.areas, product, net)
        plan = Plan(self.areas, totals, self.profiles[:, :, year, None], self.gross)
        if self.profiles.shape[1] > 1:
            return plan.net_by_year()
        weights = np.subtract(*plan._by_profile())
        return np.tensordot(self.profiles[:, 0, year].T, weights, (-1, -1)).T

    def national_flows(self, index: int, net: Array, cohorts: Array) -> tuple[Array, Array]:
        """The top area's (path, sex, age) immigrants and emigrants, at the (path,) totals `net`."""
        totals = flows_with_net(self.totals[:, 0, index].prod(), net)
        immigrants, emigrants = totals[..., None, None] * self.profiles[:, 0, index, None]
        return immigrants, emigrants

    def by_population(self, population: Array) -> "Plan":
        """With every area's totals its share of the top area's, by its (area,) `population`."""
        share = ratio(population, population[0], 1)
        return replace(self, totals=self.totals[:, :1] * share[:, None])

    def flows(self) -> Flows:
        cells = self.cells()
        if not self.gross:
            cells -= np.minimum(cells[0], cells[1])
            if len(self.areas) > 1:
                cells = self.areas.summed_up(cells, axis=1)
        return Flows(cells[0], cells[1], self.gross)
