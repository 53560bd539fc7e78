"""Sample paths of migration, centred on a hypothesis.

What is drawn is each year's net migration, of the nation and of each region apart from its parent,
and how its ages and sexes depart from the usual profile. Cells are made one year at a time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Final, Protocol, Self

import numpy as np

from engine.components.migration.composition import Composition
from engine.components.migration.fading import FadingForecaster
from engine.components.migration.fitting import Forecaster
from engine.components.migration.multiregional.path import RegionalPath
from engine.components.migration.plan import Plan
from engine.components.migration.rates import RatePath
from engine.components.migration.settings import MigrationSettings
from engine.core.areas.adding_up import shares_of_parent
from engine.core.axes import CELL_AXES, Array
from engine.demography.cohort import NetMigrants
from engine.numerics.balancing import flows_with_net, shares
from engine.numerics.bayesian_autoregression import ar2_posterior
from engine.prepare.hierarchy import DUST
from engine.prepare.migration.history import History, usable

_TYPICAL_SHOCK: Final = 0.002
"""A year's shock to net migration as a share of the population, where the history is too short."""
_LEAST_MOVERS: Final = 0.001
"""A shock is at least the Poisson noise of this share of the population."""


class NetErrors(Protocol):
    """The errors of a forecast of yearly net migration, in persons."""

    @property
    def shock(self) -> float: ...

    @property
    def persistence(self) -> float: ...

    def typical(self, horizon: int) -> Array:
        """The size of each coming year's lasting error."""

    def passing(self, horizon: int) -> Array:
        """The size of a further error, which dies away."""

    def limit_of_sum(self, years: int, level: float) -> float:
        """What the errors of `years` years, added up, stay within with probability `level`."""

    def draw(self, rng: np.random.Generator, paths: int, forecast: Array) -> Array:
        """(year, path) errors of `forecast`, symmetric about zero."""


@dataclass(frozen=True, eq=False)
class Uncertainty:
    net: tuple[NetErrors, ...]
    """Of each area's net migration, apart from its share of its parent's."""
    share: Array
    """(area,) of the parent's population."""
    composition: Composition


def _apart_from_parent(net: Array, parents: tuple[int, ...], share: Array) -> Array:
    """(area, year): the top area's, and each region's less its share of its parent's."""
    own: Array = np.vstack([net[:1], net[1:] - share[1:, None] * net[list(parents[1:])]])
    return own


def uncertainty_of(
    settings: MigrationSettings, history: History, forecaster: Forecaster | FadingForecaster
) -> Uncertainty:
    def series(totals: Array) -> Array:
        known = usable(totals, history.years, settings.first_year or 0, settings.excluded_years)
        return known if len(known) else np.zeros(1)

    share = shares_of_parent(history.population, history.areas)
    composition = Composition.of(settings, history, forecaster.plan(np.zeros(1)))
    people = history.population + DUST
    least_shocks = np.sqrt(_LEAST_MOVERS * people)
    if isinstance(forecaster, FadingForecaster):
        return Uncertainty(forecaster.errors(least_shocks), share, composition)
    net = _apart_from_parent(history.net.sum(axis=CELL_AXES), history.areas.parents, share)
    own = tuple(map(ar2_posterior, map(series, net), _TYPICAL_SHOCK * people, least_shocks))
    return Uncertainty(own, share, composition)


@dataclass(frozen=True, eq=False)
class Draw:
    plan: Plan
    rates: RatePath | RegionalPath | None
    net: Array
    """(year, area, path)"""
    composition: Composition
    scores: tuple[Array, ...]
    """Of the composition's patterns: (year, path, pattern), for each draw that was joined."""

    def joined(self, others: Sequence[Self]) -> Self:
        net = np.dstack([each.net for each in (self, *others)])
        return replace(self, net=net, scores=sum((each.scores for each in others), self.scores))

    def year(self, index: int) -> NetMigrants:
        """Net migrants over (path, area, sex, age) in the projection's year `index`."""
        scores = np.vstack([each[index] for each in self.scores])
        if self.rates is None and len(self.plan.areas) == 1:
            # The two flows' profiles are two more patterns, so one product makes the cells.
            arriving, leaving = flows_with_net(self.plan.totals[..., index].prod(), self.net[index])
            patterns = np.vstack([self.composition.patterns, self.plan.profiles[:, :, index]])
            scores = np.hstack([scores, arriving.T, -leaving.T])
            return replace(self.composition, patterns=patterns).cells(scores)
        cells = self.composition.cells(scores)
        if (rates := self.rates) is not None:
            planned = partial(rates.net_cells, index, self.net[index].T)
            return lambda opening: np.add(cells, planned(opening), order="F")
        cells += self.plan.net_cells(index, self.net[index])
        return cells


@dataclass(frozen=True, eq=False)
class Sampler:
    plan: Plan
    """The hypothesis, over the projected years."""
    rates: RatePath | RegionalPath | None
    """The same, if any of its migrants are rates."""
    forecast: Array
    """(area, year): the model's own net migration, whose errors the paths have."""
    uncertainty: Uncertainty

    def draw(self, rng: np.random.Generator, paths: int) -> Draw:
        plan, uncertainty = self.plan, self.uncertainty
        composition = uncertainty.composition
        forecast = _apart_from_parent(self.forecast, plan.areas.parents, uncertainty.share)
        of_composition, *streams = rng.spawn(1 + len(plan.areas))
        of_areas = zip(uncertainty.net, streams, forecast, strict=True)
        departures = np.stack([each.draw(stream, paths, own) for each, stream, own in of_areas])
        _tie_to_parents(departures, plan, uncertainty)
        net = (plan.totals[0] - plan.totals[1])[..., None] + departures
        scores = composition.scores(of_composition, paths, forecast.shape[1])
        return Draw(plan, self.rates, net.swapaxes(0, 1), composition, (scores,))


def _tie_to_parents(departures: Array, plan: Plan, uncertainty: Uncertainty) -> None:
    """Make siblings' own (area, year, path) departures cancel, and add their parent's."""
    variances = np.array([each.shock**2 for each in uncertainty.net])
    for parent, children in plan.areas.families():
        # Cancelling takes one sibling's worth of variance away, which the factor puts back.
        own = departures[children] * np.sqrt(len(children) / max(len(children) - 1, 1))
        own -= shares(variances[children])[:, None, None] * own.sum(axis=0)
        share = shares(uncertainty.share[children])[:, None, None]
        departures[children] = own + share * departures[parent]
