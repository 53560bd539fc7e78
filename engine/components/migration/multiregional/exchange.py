"""Each year's moves between the areas: by rates, and further ones so that targets are met."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Final, NamedTuple

import numpy as np

from engine.components.migration.flows import Flows, InternalMoves, Source
from engine.components.migration.multiregional.given import Given
from engine.components.migration.multiregional.movement import Movement
from engine.core.areas import Areas
from engine.core.areas.adding_up import sum_paths_up, with_parents
from engine.core.arrays import ratio
from engine.core.axes import CELL_AXES, Array, Integers, Mask
from engine.core.journal import Journal
from engine.demography.cohort import cohorts_of
from engine.demography.lexis import AGES
from engine.demography.migration_schedule import MigrationSchedule
from engine.numerics.balancing import shares
from engine.numerics.raking import NOTABLE_MISFIT
from engine.prepare.hierarchy import DUST

_SCHEDULE: Final = MigrationSchedule().rates(AGES)
_MOBILE: Final = _SCHEDULE * (AGES <= 80)
"""The ages of those who move so that a target is met."""
_MOST_EXTRA: Final = 0.5
"""The share of a cohort that can be made to move so, which leaves room for its deaths."""


class _Moves(NamedTuple):
    """Net moves over (path, smallest area, sex, age)."""

    by_rates: Array
    extra: Array


@dataclass(frozen=True, eq=False)
class Exchange:
    """A `flows.MovingByRates`."""

    where: str
    """Names the hypothesis, for messages."""
    years: Integers
    areas: Areas
    movements: Sequence[Movement]
    """For each year, as the hypothesis scales it."""
    source: Source
    fixed: Mask
    """(area,): those that the planned total of net migration binds."""
    given: Given | None
    """Those that its sexes or ages bind too."""

    def scaled(self, factors: Array) -> "Exchange":
        yearly = zip(self.movements, factors, strict=True)
        movements = [replace(each, push=each.push * factor) for each, factor in yearly]
        return replace(self, movements=movements, fixed=np.ones_like(self.fixed))

    def year(self, index: int, abroad: Array, planned: Array, opening: Array) -> Array:
        return self.net_cells(index, abroad[:, None, self.areas.is_leaf], planned, opening, 0)

    def net_cells(
        self, index: int, abroad: Array, planned: Array, opening: Array, errors: Array | float
    ) -> Array:
        """`year` for many paths, with `abroad` over (flow, path, smallest area, sex, age). `errors`
        (area, path) are added to the areas' totals, as further moves."""
        moves = self._moves(index, abroad, planned, cohorts_of(opening), errors)
        cells = np.empty((len(opening), *planned.shape))
        cells[:, self.areas.is_leaf] = abroad[0] - abroad[1] + moves.by_rates + moves.extra
        return sum_paths_up(cells, self.areas)

    def realised(self, flows: Flows, planned: Array, openings: Array, journal: Journal) -> Flows:
        areas, cells, crossing, matrices = self.areas, [], [], []
        members = with_parents(np.eye(areas.is_leaf.sum()), areas)
        for at, cohorts in enumerate(cohorts_of(openings)):
            abroad = np.stack([flows.immigrants[:, at], flows.emigrants[:, at]])
            moves = self._moves(
                at, abroad[:, None, areas.is_leaf], planned[:, at], cohorts[None], 0
            )
            cells.append(moves.by_rates[0] + moves.extra[0])
            gained, lost = (np.maximum(sign * moves.extra[0], 0) for sign in (1, -1))
            matrix = self.movements[at].matrix(cohorts[areas.is_leaf])
            matrix += lost.swapaxes(0, 1) @ shares(gained).transpose(1, 2, 0)
            crossing.append(_across_borders(matrix, members))
            if self.source == "matrix":
                matrices.append(matrix.sum(axis=0))
        net = with_parents(np.stack(cells, axis=1), areas)
        net[0] = 0
        by_year = np.stack(matrices, axis=1) if matrices else None
        internal = InternalMoves(net, np.stack(crossing, axis=2), by_year, self.source, self)
        flows = replace(flows, internal=internal)
        self._note_misses(np.abs((flows.net - planned).sum(axis=CELL_AXES)), journal)
        return flows

    def _note_misses(self, gaps: Array, journal: Journal) -> None:
        missed = (gaps > NOTABLE_MISFIT) & self.fixed[:, None]
        for area in 1 + np.flatnonzero(missed[1:].any(axis=1)):
            journal.note(
                "regional_target_missed",
                severity="warning",
                area=self.areas.codes[area],
                years=self.years[missed[area]],
                people=gaps[area].sum(),
                where=self.where,
            )

    def _moves(
        self, index: int, abroad: Array, planned: Array, everyone: Array, errors: Array | float
    ) -> _Moves:
        leaves = self.areas.is_leaf
        cohorts = everyone[:, leaves]
        arriving, leaving = self.movements[index].flows(cohorts)
        own = abroad[0] - abroad[1] + arriving - leaving
        staying = np.maximum(cohorts - leaving - abroad[1], 0)
        of_table = self.given.gaps(planned[leaves], own, staying * _SCHEDULE) if self.given else 0
        totals = (each.sum(axis=CELL_AXES).T for each in (planned[None], own + of_table, everyone))
        gaps = self._gaps(*totals, errors=errors)
        scale = ratio(np.maximum(-gaps, 0), staying.sum(axis=2) @ _MOBILE, 0)
        sent = staying * np.minimum(scale[..., None, None] * _MOBILE, _MOST_EXTRA)
        received = shares(gaps.clip(0), 1)[..., None, None] * sent.sum(axis=1, keepdims=True)
        return _Moves(arriving - leaving, of_table + received - sent)

    def _gaps(self, planned: Array, own: Array, people: Array, *, errors: Array | float) -> Array:
        """(path, smallest area): what is added to each one's `own` net migration. It sums to zero.

        A fixed area gets what is `planned`. The others share the difference from their parent, by
        their `people`. The arguments are (area, path).
        """
        areas, fixed = self.areas, self.fixed[:, None]
        own = with_parents(own, areas)
        wanted = np.where(fixed, planned, own) + errors
        wanted[0] = own[0]
        weights = (people + DUST) * ~fixed
        for parent, children in reversed(areas.siblings):
            weights[parent] = weights[children].sum(axis=0) * ~fixed[parent]
            if parent and not self.fixed[parent]:
                wanted[parent] = wanted[children].sum(axis=0)
        for tier in areas.tiers:
            below = tier.children
            all_fixed = tier.family_sums(weights[below])[tier.family] == 0
            giving_way = np.where(all_fixed, people[below] + DUST, weights[below])
            wanted[below] = tier.shifted_to(wanted[tier.parents], wanted[below], giving_way)
        return np.asarray((wanted - own)[areas.is_leaf].T)


def _across_borders(matrix: Array, members: Array) -> Array:
    """(in or out, area, sex) moves that cross each area's border.

    `matrix` is (sex, origin, destination), and `members` says which of those are in each area.
    """
    smallest = members.sum(axis=1) == 1
    crossing = np.stack([members @ matrix.sum(axis=axis).T for axis in (1, 2)])
    inside = members[~smallest]
    for flow, towards in enumerate((matrix.swapaxes(1, 2), matrix)):
        crossing[flow, ~smallest] = ((inside @ towards) * (1 - inside)).sum(axis=-1).T
    return crossing
