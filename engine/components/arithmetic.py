"""What adding, scaling and converging mean for each component's values.

Values are over (area, year, sex, age). Fertility has one sex, and migrants a first axis for the
two flows. A cell that is not chosen keeps its value to the last digit.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Final, Self

import numpy as np

from engine.components.adjustments import Change
from engine.components.fertility.settings import MOST_CHILDREN
from engine.components.migration.flows import Flows
from engine.components.migration.targets import FEW_PEOPLE
from engine.core.areas import Areas
from engine.core.areas.adding_up import nearest_among
from engine.core.arrays import ratio
from engine.core.axes import CELL_AXES, FEMALE, FERTILE_AGES, SEXES, Array, Integers, Mask
from engine.core.errors import InputError
from engine.demography.ages import on_single_ages, published_ages
from engine.demography.cohort import Assumptions
from engine.demography.fertility_schedules import standard_schedule
from engine.demography.life_table import EXACT_SOLVER, life_expectancy
from engine.demography.migration_schedule import MigrationSchedule

_TRACE: Final = 1e-12
"""The weight of a cell where there is nobody."""
_BLOCK: Final = (0, 2, 3)
"""The axes of one year's cells."""


@dataclass(frozen=True, eq=False)
class Arithmetic(ABC):
    areas: Areas
    people: Array
    """(area, year, sex, age): those to whom the values apply. One year serves for all."""

    @classmethod
    @abstractmethod
    def of(cls, path: Any, areas: Areas, population: Array) -> tuple[Self, Array]:
        """For a model's path, and that path as values."""

    def in_years(self, at: Mask | list[int]) -> Self:
        return self if self.people.shape[1] == 1 else replace(self, people=self.people[:, at])

    def path(self, values: Array) -> Any:
        return values

    def changed(self, values: Array, change: Change, years: Integers, where: str) -> Array:
        during, result = change.covers(years), values.copy()
        area, before = change.position(self.areas), values[..., during, :, :]
        if change.scale is not None:
            after = self.scaled(before, self.cells(area, change), change.scale)
        else:
            amounts = np.full(during.sum(), change.add)
            after = self.added(before, self.cells(area, change), amounts)
        if fault := self.fault(before, after, area, change):
            raise InputError(f"{where}: a change {fault}. Make it smaller.")
        result[..., during, :, :] = self.in_years(during).with_parents(before, after, area)
        return result

    def cells(self, area: int, change: Change | None = None) -> Mask:
        """(area, 1, sex, age): the area and its parts, at the change's sex and ages."""
        within = nearest_among(np.arange(len(self.areas)) == area, self.areas) == area
        chosen = np.zeros(self.people[:, :1].shape, dtype=bool)
        chosen[within] = True if change is None else change.takes_in(self.ages)
        if change is not None and change.sex != "total":
            chosen[:, :, 1 - SEXES.index(change.sex)] = False
        return chosen

    @property
    def ages(self) -> Integers:
        return np.arange(self.people.shape[-1])

    def scaled(self, values: Array, cells: Mask, factor: float | Array) -> Array:
        return np.where(cells, values * factor, values)

    @abstractmethod
    def added(self, values: Array, cells: Mask, amounts: Array) -> Array:
        """With the (year,) `amounts` added to the component's headline figure."""

    @abstractmethod
    def fault(self, before: Array, after: Array, area: int, change: Change) -> str | None:
        """What is impossible about the result of a change."""

    def with_parents(self, before: Array, after: Array, area: int) -> Array:
        """The rates of the areas above `area` move as their parts' events would.

        Otherwise scaling the regions to their parent would pass a region's change to the others.
        """
        while (parent := self.areas.parents[area]) >= 0:
            family = np.array(self.areas.parents) == parent
            weights = self.people[family] + _TRACE
            now, then = ((weights * each[family]).sum(axis=0) for each in (after, before))
            after[parent] = self.scaled(before[parent], now != then, ratio(now, then, 1))
            area = parent
        return after

    def converged(self, values: Array, closed: Array) -> Array:
        """With the (year,) share `closed` of each area's gap to the nation gone."""
        return values + closed[:, None, None] * (self.like_nation(values) - values)

    def like_nation(self, values: Array) -> Array:
        return values[:1]

    def after_converging(self, closed: Array) -> Self:
        """For what a path holds beside its values."""
        return self


class Solvable(Arithmetic):
    """Of a component whose amount can be solved for."""

    unit: ClassVar[str]

    @abstractmethod
    def assuming(self, year: Assumptions, index: int, values: Array) -> Assumptions:
        """With the `values` of the year `index` in place of this component's."""

    @abstractmethod
    def room(self, area: int, values: Array) -> tuple[float, float]:
        """The least and the most that can be added in an area."""

    def added_in(self, area: int, values: Array, amounts: Array) -> Array:
        """At all ages, and no more is taken away than there is."""
        after = np.maximum(self.added(values, self.cells(area), amounts), 0)
        return self.with_parents(values, after, area)


class DeathProbabilities(Arithmetic):
    @classmethod
    def of(cls, path: Array, areas: Areas, population: Array) -> tuple[Self, Array]:
        return cls(areas, on_single_ages(population, path.shape[-1])), path

    def scaled(self, values: Array, cells: Mask, factor: float | Array) -> Array:
        """Nobody outlives the limit age, whatever the factor."""
        return np.minimum(super().scaled(values, cells & (values < 1), factor), 1)

    def added(self, values: Array, cells: Mask, amounts: Array) -> Array:
        def shifted(shifts: Array) -> Array:
            return self.scaled(values, cells, np.exp(shifts)[..., None])

        wanted = life_expectancy(values) + amounts[:, None] * cells.any(axis=-1)
        return shifted(EXACT_SOLVER.shifts(lambda each: life_expectancy(shifted(each)), wanted))

    def fault(self, before: Array, after: Array, area: int, change: Change) -> str | None:
        if change.add is None:
            return None
        gained = life_expectancy(after) - life_expectancy(before)
        missed = np.abs(gained - change.add) * self.cells(area, change).any(axis=-1)
        if missed.max(initial=0) <= 2 * EXACT_SOLVER.tolerance:
            return None
        return (
            f'adds {change.add:g} years of life expectancy at ages "{change.ages}", where at most '
            f"{gained.flat[missed.argmax()]:.2f} can be had"
        )


class FertilityRates(Solvable):
    unit = "children"

    @classmethod
    def of(cls, path: Array, areas: Areas, population: Array) -> tuple[Self, Array]:
        return cls(areas, population[:, :, FEMALE, None][..., FERTILE_AGES]), path[:, :, None]

    def path(self, values: Array) -> Array:
        return values[:, :, 0]

    def assuming(self, year: Assumptions, index: int, values: Array) -> Assumptions:
        return replace(year, fertility_rates=values[None, :, 0, 0])

    @property
    def ages(self) -> Integers:
        return FERTILE_AGES

    def added(self, values: Array, cells: Mask, amounts: Array) -> Array:
        has_births = (values * cells).any(axis=-1, keepdims=True)
        weights = np.where(has_births, values, standard_schedule() + _TRACE) * cells
        return values + amounts[:, None, None] * ratio(weights, weights.sum(-1, keepdims=True), 0)

    def fault(self, before: Array, after: Array, area: int, change: Change) -> str | None:
        if after.min(initial=0) < 0:
            return f'of {change.add:g} takes away more children than are born at "{change.ages}"'
        if (most := after.sum(axis=-1).max(initial=0)) > MOST_CHILDREN:
            return f"gives {most:.1f} children per woman, more than any country has had"
        return None

    def room(self, area: int, values: Array) -> tuple[float, float]:
        levels = values[self.cells(area).any(axis=(1, 2, 3))].sum(axis=-1)
        return -levels.min() * (1 - 1e-9), MOST_CHILDREN - levels.max()


@dataclass(frozen=True, eq=False)
class Migrants(Solvable):
    unchanged: Flows
    """Its moves between regions follow the people, and only convergence changes their rates."""
    unit = "migrants"

    @classmethod
    def of(cls, path: Flows, areas: Areas, population: Array) -> tuple[Self, Array]:
        people = published_ages(population)
        values = np.stack([path.immigrants, path.emigrants])
        return cls(areas, people, path), values

    def path(self, values: Array) -> Flows:
        return replace(self.unchanged, immigrants=values[0], emigrants=values[1])

    def assuming(self, year: Assumptions, index: int, values: Array) -> Assumptions:
        return replace(year, net_migrants=self.unchanged.year_with(index, values[:, :, 0]))

    def added(self, values: Array, cells: Mask, amounts: Array) -> Array:
        """More or fewer people arrive. Where that is not enough, more leave.

        If only net migration is known, all movers together give the ages. A year without migrants
        takes the first year's.
        """
        cells = cells & self.areas.is_leaf[:, None, None, None]
        likely = (self.people + _TRACE) * MigrationSchedule().rates(self.ages)
        usual = np.stack([self.unchanged.immigrants[:, :1], self.unchanged.emigrants[:, :1]])
        weights = (values + _TRACE * (usual + _TRACE * likely)) * cells
        amounts, arriving = amounts[:, None, None], (values[0] * cells).sum(_BLOCK, keepdims=True)
        if not self.unchanged.gross:
            weights[:], arriving = weights.sum(axis=0), np.zeros_like(arriving)
        more = np.maximum(amounts, -arriving)
        weights /= weights.sum(axis=(1, 3, 4), keepdims=True)
        return np.asarray(np.maximum(values + np.stack([more, more - amounts]) * weights, 0))

    def fault(self, before: Array, after: Array, area: int, change: Change) -> str | None:
        if abs(change.add or 0) > self.room(area, before)[1]:
            return f"of {change.add:,.0f} migrants a year is more than the whole population"
        return None

    def room(self, area: int, values: Array) -> tuple[float, float]:
        most = max(float(self.people[area].sum()), FEW_PEOPLE)
        return -most, most

    def with_parents(self, before: Array, after: Array, area: int) -> Array:
        moved = (after - before) * self.areas.is_leaf[:, None, None, None]
        return np.asarray(np.maximum(before + self.areas.summed_up(moved, axis=1), 0))

    def like_nation(self, values: Array) -> Array:
        people = self.people.sum(axis=CELL_AXES, keepdims=True)
        return np.asarray(values[:, :1] * (people / people[0]))

    def after_converging(self, closed: Array) -> Self:
        moves = self.unchanged.internal and self.unchanged.internal.scaled(1 - closed)
        return replace(self, unchanged=replace(self.unchanged, internal=moves))


ARITHMETIC: Final[dict[str, type[Arithmetic]]] = {
    "mortality": DeathProbabilities,
    "fertility": FertilityRates,
    "migration": Migrants,
}
