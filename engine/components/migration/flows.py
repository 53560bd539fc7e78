"""Migrants as the cohort-component step takes them."""

from dataclasses import dataclass
from functools import partial
from typing import Literal, Protocol

import numpy as np

from engine.core.areas import Areas
from engine.core.axes import Array
from engine.core.journal import Journal
from engine.demography.cohort import NetMigrants


class MigrationPath(Protocol):
    """One hypothesis over the projected years, whether its emigrants are counts or rates."""

    def year(self, index: int) -> NetMigrants:
        """What the cohort step takes in the projected year `index`, as one path."""

    def realised(self, openings: Array, journal: Journal) -> "Flows":
        """The migrants of a projection whose years opened with (year, area, sex, age) people."""


Source = Literal["matrix", "in_and_out", "residuals"]
"""What the rates of moves between areas were taken from."""


class MovingByRates(Protocol):
    """Moves between areas that follow the people, beside international migrants that are known.

    `planned` is net migrants of both kinds, which bind only the areas that have a target.
    """

    def scaled(self, factors: Array) -> "MovingByRates":
        """By the (year,) `factors` of a convergence, which states every area's total."""

    def year(self, index: int, abroad: Array, planned: Array, opening: Array) -> Array:
        """(path, area, sex, age) net migrants of both kinds in one year. `abroad` is (flow, area,
        sex, age), and `planned` has no flows."""

    def realised(
        self, flows: "Flows", planned: Array, openings: Array, journal: Journal
    ) -> "Flows":
        """`flows` with the moves of a projection. `planned` is (area, year, sex, age)."""


@dataclass(frozen=True, eq=False)
class InternalMoves:
    """Those of one projection, and the rates that give them for any other people."""

    net: Array
    """(area, year, sex, age). The top area's is zero."""
    crossing: Array
    """(in or out, area, year, sex): those that cross the area's border."""
    matrix: Array | None
    """(origin, year, destination) between the smallest areas, if the source is one too."""
    source: Source
    rates: MovingByRates

    def scaled(self, factors: Array) -> "InternalMoves":
        """`factors` is (year,)."""
        by_year = factors[:, None]
        matrix = None if self.matrix is None else self.matrix * by_year
        net, crossing = self.net * by_year[..., None], self.crossing * by_year
        return InternalMoves(net, crossing, matrix, self.source, self.rates.scaled(factors))


@dataclass(frozen=True, eq=False)
class Flows:
    """Each array is (area, year, sex, age 0..100 on 31 December), and never negative.

    A parent is the sum of its children.
    """

    immigrants: Array
    emigrants: Array
    gross: bool
    """False where only net migration is known: only the arrays' difference has a meaning."""
    internal: InternalMoves | None = None
    """If these are kept apart, `immigrants` and `emigrants` are international."""

    @property
    def net(self) -> Array:
        net = self.immigrants - self.emigrants
        return net if self.internal is None else net + self.internal.net

    def year(self, index: int) -> NetMigrants:
        return self.year_with(
            index, np.stack([self.immigrants[:, index], self.emigrants[:, index]])
        )

    def year_with(self, index: int, migrants: Array) -> NetMigrants:
        """With (flow, area, sex, age) `migrants` in place of that year's."""
        net = migrants[0] - migrants[1]
        if (internal := self.internal) is None:
            return np.asarray(net[None])
        return partial(internal.rates.year, index, migrants, net + internal.net[:, index])

    def realised(self, openings: Array, journal: Journal) -> "Flows":
        if self.internal is None:
            return self
        return self.internal.rates.realised(self, self.net, openings, journal)


def note_internal_moves(
    internal: Array, hypothesis: str, areas: Areas, base_year: int, journal: Journal
) -> None:
    """`internal` is each projected year's moves between regions."""
    if (internal > 0.5).any():
        journal.note(
            "internal_moves",
            area=areas.codes[0],
            years=base_year + 1 + np.flatnonzero(internal > 0.5),
            people=internal.sum(),
            hypothesis=hypothesis,
        )
