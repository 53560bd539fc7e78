"""Sample paths of mortality around a hypothesis, whose death probabilities are Q.

For one path, with t the year and x the age, and each sex its own patterns:

    (1) q(area, t, x) = min(1, Q(area, t, x) exp(Σ score(t) pattern(t, x))), over five terms:

        pattern                          score
    (2) the ages' sensitivity            shared(t) ± between_sexes(t) + Poisson noise
    (3) a tilt of old against young      tilt(t)
    (4) the closure's misfit             one standard normal for all years
    (5) errors of the age pattern        distance(t) Σ (n(i) - 1) influence(i)
    (6) 1                                region(area, t) + Poisson noise, and 0 for the nation

The four named series are structural models (`numerics.structural`) of the past's errors about the
trend's backcast. In (5), n(i) is how often a bootstrap draws the fitted year i. One year of all
paths is then a small matrix product and an exponential.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Final, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from engine.components.mortality.closure import HIGHEST_LOG_RATE, log_probabilities_of
from engine.components.mortality.outlook import Outlook
from engine.components.mortality.pace import PERSISTENCE
from engine.components.mortality.settings import MortalitySettings
from engine.core.axes import FEMALE, MALE, SEXES, Array, Integers
from engine.demography.life_table import person_years
from engine.numerics.structural import Posterior, PriorSd
from engine.prepare.mortality_experience import Experience

Single = NDArray[np.float32]
"""Seven digits are ample for a random factor, and its exponential takes a third of the time."""

_SHARED: Final = PriorSd(noise=0.012, step=0.012, turn=0.003, slope=0.015)
"""Of log death rates. With these turns the yearly improvement has a standard deviation of 0.7%."""
_BETWEEN_SEXES: Final = PriorSd(noise=0.003, step=0.003, turn=0.0008, slope=0.004)
_BETWEEN_COHERENT_SEXES: Final = _BETWEEN_SEXES._replace(memory=PERSISTENCE)
"""Stationary, so that no path's sexes drift apart without end."""
_TILT: Final = PriorSd(noise=0.006, step=0.004, turn=0.0008, slope=0.003)
_REGIONAL: Final = PriorSd(noise=0.008, step=0.006, turn=0.0008, slope=0.002)
_LASTING_SHARE: Final = 0.2
"""Of the level's and tilt's slopes: a departure from the international pace is mostly a spell."""
_ERROR_PATTERNS: Final = 4
"""The principal components that are kept in (5)."""
_TILTED_AGES: Final = (50, 95)
"""The tilt is a straight line between these ages, and flat outside them."""
_LEAST_AGE_GAP: Final = 5
"""Years, in the divisor of (3): if it neared 0, the tilt would have no bound."""
_ADDED_DEATHS: Final = 2
"""To both the observed and the expected, so that a year with none has a level."""
_MOST_POISSON_VARIANCE: Final = 0.25
"""Of a year's log level: that of four deaths, below which the normal approximation fails."""


class _Scores(NamedTuple):
    national: Single
    """Of (2) to (5), over (year, sex, path, pattern)."""
    regional: Single
    """Of (6), over (year, sex, path, area)."""


@dataclass(frozen=True, eq=False)
class Draw:
    centre: Array
    """Q over (year, area, sex, age)."""
    patterns: Single
    """(year, sex, pattern, age), in the order of (2) to (6)."""
    batches: tuple[_Scores, ...]
    """Kept apart, since a product in single precision can round differently at another size."""

    def joined(self, others: Sequence[Self]) -> Self:
        return replace(self, batches=sum((each.batches for each in others), self.batches))

    def year(self, index: int) -> Array:
        """q of (1), over (path, area, sex, age)."""
        factors = [self._factors(index, *batch) for batch in self.batches]
        probabilities = np.empty((sum(map(len, factors)), *self.centre.shape[1:]), order="F")
        np.concatenate(factors, out=probabilities)
        probabilities *= self.centre[index]
        np.copyto(probabilities, 1, where=probabilities > 1)
        return probabilities

    def _factors(self, index: int, national: Single, regional: Single) -> Single:
        _, paths, areas = regional[index].shape
        _, patterns, ages = self.patterns[index].shape
        scores = np.empty((len(SEXES), paths, areas, patterns), dtype=np.float32)
        scores[..., :-1], scores[..., -1] = national[index, :, :, None], regional[index]
        factors: Single = scores.reshape(len(SEXES), -1, patterns) @ self.patterns[index]
        np.exp(factors, out=factors)
        return factors.reshape(len(SEXES), paths, areas, ages).transpose(1, 2, 0, 3)


@dataclass(frozen=True, eq=False)
class Sampler:
    centre: Array
    patterns: Single
    shared: Posterior
    """The mean of the sexes' levels."""
    between_sexes: Posterior
    """Half of the men's level less the women's."""
    tilt: Posterior
    regions: Posterior
    """Each area's level against the nation's."""
    poisson_sd: Array
    """(area, sex): of a year's level, from the number of deaths alone."""
    influence: Array
    """(fitted year, principal component)"""
    distance: Array
    """(year, sex)"""

    def draw(self, rng: np.random.Generator, paths: int) -> Draw:
        horizon, areas = self.centre.shape[:2]
        cells, fitted = (horizon, len(SEXES), paths), len(self.influence)
        # With a stream each, no year's draws depend on the horizon.
        of_bootstrap, of_noise, of_regions, of_regional_noise = rng.spawn(4)
        shared, between_sexes, tilt = (
            each.departures(rng.spawn(1)[0], paths, horizon)[..., 0]
            for each in (self.shared, self.between_sexes, self.tilt)
        )
        national = np.empty((*cells, self.patterns.shape[2] - 1), np.float32)
        level = national[..., 0]
        level[:, FEMALE], level[:, MALE] = shared - between_sexes, shared + between_sexes  # (2)
        level += self.poisson_sd[0, :, None] * of_noise.standard_normal(cells)
        national[..., 1] = tilt[:, None]  # (3)
        national[..., 2] = rng.standard_normal(paths)  # (4)
        drawn = of_bootstrap.multinomial(fitted, np.full(fitted, 1 / fitted), paths)
        national[..., 3:] = self.distance[..., None, None] * ((drawn - 1) @ self.influence)  # (5)

        regional = np.zeros((*cells, areas), np.float32)
        if areas > 1:  # (6)
            noise = of_regional_noise.standard_normal((*cells, areas - 1), np.float32)
            regional[..., 1:] = noise * self.poisson_sd[1:].T[:, None]
            regional[..., 1:] += self.regions.departures(of_regions, paths, horizon)[:, None]
        return Draw(self.centre, self.patterns, (_Scores(national, regional),))


def sampler_of(
    settings: MortalitySettings,
    outlook: Outlook,
    annual: Experience,
    reference: Array,
    centre: Array,
    years: Integers,
) -> Sampler:
    """Around `centre`, which is (area, year, sex, age). `reference` is as for the regions' fit.

    A death counts by the years of life that it costs, v(x) = T(x) / L(x) - ½, and an age by
    c(x) = L(x) q(x) v(x), so that a level maps onto life expectancy. Pattern (2) has a mean of 1
    under c, and (3) and (5) a mean of 0: to first order they leave life expectancy as it is.
    """
    base_year, modelled = np.array([outlook.base_year]), slice(reference.shape[-1])
    table = outlook.national("central", base_year)[0]
    lived = person_years(table)
    to_live = lived[:, ::-1].cumsum(axis=-1)[:, ::-1]
    years_lost = (to_live / np.maximum(lived, 1e-12))[:, modelled] - 0.5  # v
    table_deaths = (lived * table)[:, modelled]
    cost = table_deaths * years_lost  # c

    backcast = outlook.trend.backcast(annual.years, outlook.base_year)
    expected = annual.exposure[0] * np.exp(np.minimum(backcast, HIGHEST_LOG_RATE))
    latest_deaths = expected[annual.anchor] + 1e-6 * table_deaths  # never all 0

    sensitivity = outlook.sensitivity(np.append(base_year, years))
    sensitivity /= _mean(sensitivity, cost)[..., None]  # (2)
    influence, distance = outlook.trend.pattern_error(years)
    influence = influence - _mean(influence, cost)[..., None] * sensitivity[0]
    influence, error_patterns = _principal_components(influence)  # (5)
    shared_patterns = [sensitivity[1:], _tilt(cost, latest_deaths)]
    if settings.sexes == "coherent":  # or their growing scores would draw the sexes apart
        shared_patterns = [each.mean(axis=-2, keepdims=True) for each in shared_patterns]
    changes = *shared_patterns, *error_patterns, np.ones(cost.shape)
    patterns = outlook.closed_change(np.stack(np.broadcast_arrays(*changes)), centre[0], years)
    patterns = np.insert(patterns, 2, _closure_misfit(outlook, table), axis=0)  # (4)
    patterns *= centre[0] < 1

    # The past's scores. Tilt is the error in the count of deaths that the level does not explain.
    level = _level(annual.deaths[0], expected, years_lost)
    count = _level(annual.deaths[0], expected, np.ones(cost.shape))
    tilt = count.value - level.value * _mean(sensitivity[0], latest_deaths)
    ratios = [outlook.relations.log_ratio(area, np.log(reference)) for area in range(len(centre))]
    by_relation = annual.exposure * reference * np.exp(ratios)
    regional = _level(annual.deaths[1:], by_relation[1:], years_lost)
    seen = np.asarray(annual.exposure[1:].any(axis=(2, 3)), dtype=float)
    own_variance = np.maximum(regional.variance - level.variance, 0) * seen[..., None]

    def posterior(by_sex: Array, variance: Array, prior_sd: PriorSd, known: Array) -> Posterior:
        """Of the mean of the two sexes' series, (..., year, sex), carried on to the base year."""
        unseen_years = (0, 0), (0, outlook.base_year - int(annual.years[-1]))
        series = by_sex.mean(axis=-1), variance.sum(axis=-1) / 4, known
        values, sampling, weights = (np.pad(np.atleast_2d(each), unseen_years) for each in series)
        return Posterior.of(values, sampling, weights, prior_sd)

    weights = annual.weights
    lasting = 1 if settings.pace == "own" else _LASTING_SHARE
    shared, tilted = (each._replace(slope=lasting * each.slope) for each in (_SHARED, _TILT))
    between = _BETWEEN_SEXES if settings.sexes == "separate" else _BETWEEN_COHERENT_SEXES
    return Sampler(
        centre=np.ascontiguousarray(centre.swapaxes(0, 1)),
        patterns=np.ascontiguousarray(patterns.transpose(1, 2, 0, 3), dtype=np.float32),
        shared=posterior(level.value, level.variance, shared, weights),
        between_sexes=posterior(level.value * [-1, 1], level.variance, between, weights),
        tilt=posterior(tilt, np.abs(level.variance - count.variance), tilted, weights),
        regions=posterior(regional.value, own_variance, _REGIONAL, seen * weights),
        poisson_sd=np.sqrt(np.vstack([level.variance[None], own_variance])[:, annual.anchor]),
        influence=influence,
        distance=distance,
    )


def _mean(values: Array, weights: Array) -> Array:
    """Over age."""
    return np.asarray((values * weights).sum(axis=-1) / weights.sum(axis=-1))


def _tilt(cost: Array, deaths: Array) -> Array:
    """Pattern (3), over (sex, age): a score of 0.01 adds 1% to the deaths.

    (x - mean age under c) / (mean age of the deaths - mean age under c)
    """
    ages = np.clip(np.arange(cost.shape[-1]), *_TILTED_AGES).astype(float)
    centred = ages - _mean(ages, cost)[:, None]
    return np.asarray(centred / np.maximum(_mean(centred, deaths), _LEAST_AGE_GAP)[:, None])


def _principal_components(influence: Array) -> tuple[Array, Array]:
    """Of (year, sex, age): the scores, (year, component), and patterns, (component, sex, age)."""
    left, sizes, right = np.linalg.svd(influence.reshape(len(influence), -1), full_matrices=False)
    kept = slice(_ERROR_PATTERNS)
    return (left * sizes)[:, kept], right[kept].reshape(-1, *influence.shape[1:])


def _closure_misfit(outlook: Outlook, table: Array) -> Array:
    """Pattern (4), over (sex, age): the base year's log q before closing, less log `table`.

    Beyond the ages observed it shrinks with log q, to nothing at the limit age.
    """
    log_rates = outlook.trend.forecast("central", np.array([outlook.base_year]))[0]
    observed, closed = log_probabilities_of(log_rates), np.log(table)
    last = observed.shape[-1] - 1
    misfit = observed - closed[:, : last + 1]
    beyond = misfit[:, last:] * closed[:, last + 1 :] / np.minimum(closed[:, last, None], -1e-9)
    return np.concatenate([misfit, beyond], axis=-1)


class _Level(NamedTuple):
    value: Array
    variance: Array


def _level(deaths: Array, expected: Array, weights: Array) -> _Level:
    """log(Σ w D / Σ w E) over age, and its Poisson variance, Σ w² E / (Σ w E)²."""
    weighted = (expected * weights).sum(axis=-1)
    added = _ADDED_DEATHS * (weighted + 1e-9) / (expected.sum(axis=-1) + 1e-9)
    value = np.log(((deaths * weights).sum(axis=-1) + added) / (weighted + added))
    variance = (expected * weights**2).sum(axis=-1) / (weighted + added) ** 2
    return _Level(value, np.minimum(variance, _MOST_POISSON_VARIANCE))
