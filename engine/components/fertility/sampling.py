"""Sample paths of fertility around a hypothesis.

A path departs from the hypothesis in level and in timing. The nation's level departs as its vector
autoregression does, its timing as an autoregression of the mean age does, and each region departs
further from its parent. With those departures u in level and v in timing,

    f(x) = TFR exp(u) p(x) exp(b x) / Σ p(x) exp(b x),    b = v / Var(age),

where p is the hypothesis's age pattern. The tilt b moves the mean age by about v years.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Final, Self

import numpy as np

from engine.components.fertility.outlook import bounded_change
from engine.components.fertility.settings import FertilitySettings
from engine.core.arrays import accumulated
from engine.core.axes import Array
from engine.demography.fertility import MIDPOINTS, mean_age_at_childbearing, total_fertility_rate
from engine.demography.fertility_schedules import shares_of, standard_schedule
from engine.numerics.regional_spread import RegionalSpread, poisson_noise
from engine.numerics.vector_autoregression import Autoregression

_WIDEST_TIMING: Final = 4.0
"""The most years by which a path's mean age can depart from the hypothesis."""
_LEAST_VARIANCE: Final = 10.0
"""Of mothers' ages; about 30 is usual. It keeps a narrow pattern from being tilted wildly."""
_HIGHEST_RATE: Final = 0.9
"""Births per woman in a year. Only the spiky pattern of a few families can be carried this far."""


@dataclass(frozen=True)
class Draw:
    patterns: Array
    """The hypothesis's age patterns: (year, area, age)."""
    total_fertility: Array
    """(year, path, area)"""
    tilts: Array
    """(year, path, area): a pattern is multiplied by exp(tilt x age)."""

    def joined(self, others: Sequence[Self]) -> Self:
        levels = np.hstack([each.total_fertility for each in (self, *others)])
        tilts = np.hstack([each.tilts for each in (self, *others)])
        return replace(self, total_fertility=levels, tilts=tilts)

    def year(self, index: int) -> Array:
        """Rates over (path, area, age)."""
        # exp(b x), up to a factor: each age is exp(b) times the one before.
        rates = np.empty((*self.tilts[index].shape, len(MIDPOINTS)), order="F")
        rates[...] = np.exp(self.tilts[index, ..., None])
        accumulated(np.multiply, rates)
        rates *= self.patterns[index]
        rates *= (self.total_fertility[index] / np.einsum("pax->pa", rates))[..., None]
        np.copyto(rates, _HIGHEST_RATE, where=rates > _HIGHEST_RATE)
        return rates


@dataclass(frozen=True)
class Sampler:
    settings: FertilitySettings
    centre: Array
    """The hypothesis's rates: (area, year, age)."""
    trend: Autoregression
    timing: Autoregression
    postponement: Array
    """(year,): the forecast change in the nation's mean age whose errors the paths have."""
    poisson_sd: float
    """Of the nation's log total fertility, where it has too few births for a trend; else 0."""
    regional_level: RegionalSpread
    regional_timing: RegionalSpread

    def draw(self, rng: np.random.Generator, paths: int) -> Draw:
        horizon = self.centre.shape[1]
        persistence, root = self.settings.persistence, self.settings.largest_root
        # With a stream each, no year's draws depend on the horizon.
        streams = iter(rng.spawn(5))

        def national(model: Autoregression, forecast: Array) -> Array:
            return model.departures(next(streams), paths, forecast, persistence, root)[..., :1]

        def regional(spread: RegionalSpread) -> Array:
            return spread.departures(next(streams), paths, horizon, persistence)

        more = national(self.trend, self.trend.forecast(horizon)) + regional(self.regional_level)
        later = national(self.timing, self.postponement[:, None]) + regional(self.regional_timing)
        if self.poisson_sd:
            more += self.poisson_sd * poisson_noise(next(streams), (horizon, paths, 1), persistence)

        level = total_fertility_rate(self.centre).T[:, None]
        patterns = shares_of(self.centre.swapaxes(0, 1))
        patterns[~patterns.any(axis=-1)] = standard_schedule()  # a table may have no births
        distance = MIDPOINTS - mean_age_at_childbearing(patterns)[..., None]
        variance = np.maximum((patterns * distance**2).sum(axis=-1), _LEAST_VARIANCE)
        return Draw(
            patterns=patterns,
            total_fertility=level * np.exp(bounded_change(self.settings, level, more)),
            tilts=_WIDEST_TIMING * np.tanh(later / _WIDEST_TIMING) / variance[:, None],
        )
