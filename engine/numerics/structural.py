"""The errors of a series' forecast: a structural model with unknown variances.

    value(t) = level(t) + noise        level(t) = memory level(t-1) + slope + pace(t-1) + step
    pace(t) = persistence pace(t-1) + turn

Each series is the past's departure from the forecast carried backwards. The three variances are
weighed on a grid by the Kalman filter's likelihood (Harvey 1989). Estimating them instead would
often put the steps' at zero in a short series, and give intervals far too narrow.
"""

from dataclasses import dataclass
from typing import Final, NamedTuple, Self

import numpy as np

from engine.core.axes import Array

_AXIS: Final = np.linspace(-2.5, 3.5, 7)
_GRID: Final = np.stack(np.meshgrid(_AXIS, _AXIS, _AXIS)).reshape(3, -1)
"""Noise, step and turn, in standard deviations of their log-normal priors."""
_PRIOR_LOG_SD: Final = 0.7
"""That standard deviation: a factor of two."""
_PERSISTENCE: Final = 0.9
"""A spell of faster or slower progress lasts about ten years."""
_TRANSITION: Final = np.array([[1, 1, 1], [0, 1, 0], [0, 0, _PERSISTENCE]])
"""Of the state: level, slope and pace."""
_UNSEEN_YEARS: Final = 50
"""With no history, the level is known no better than this many years of steps would leave it."""


class PriorSd(NamedTuple):
    """The standard deviations that are expected before seeing a series."""

    noise: float
    step: float
    turn: float
    slope: float
    memory: float = 1.0
    """No deviation, but the share of the level that a year keeps: under 1 it is stationary."""


@dataclass(frozen=True, eq=False)
class Posterior:
    """Of the variances and the last state, for several series."""

    cumulative: Array
    """(series, grid point): the posterior probability up to each."""
    scales: Array
    """(3, grid point): the standard deviations of noise, step and turn."""
    state: Array
    """(series, grid point, 3), in the last year."""
    root: Array
    """(series, grid point, 3, 3): the Cholesky factor of its covariance."""
    memory: float

    @classmethod
    def of(cls, values: Array, sampling: Array, weights: Array, prior_sd: PriorSd) -> Self:
        """`values`, their `sampling` variances and `weights` are (series, consecutive year)."""
        scales = np.array(prior_sd[:3])[:, None] * np.exp(_PRIOR_LOG_SD * _GRID)
        noise, step, turn = scales**2
        state = np.zeros((len(values), _GRID.shape[1], 3))
        covariance = np.zeros((*state.shape, 3))
        covariance[..., 0, 0], covariance[..., 1, 1] = 1, prior_sd.slope**2
        covariance[..., 2, 2] = turn / (1 - _PERSISTENCE**2)
        deviance = np.tile((_GRID**2).sum(axis=0), (len(values), 1))
        transition = _TRANSITION.copy()
        transition[0, 0] = prior_sd.memory
        both_sides = np.kron(transition, transition).T
        for value, variance, weight in np.stack([values.T, sampling.T, weights.T], 1)[..., None]:
            # Predict: a = T a, P = T P T' + Q.
            state = state @ transition.T
            covariance = (covariance.reshape(-1, 9) @ both_sides).reshape(covariance.shape)
            covariance[..., 0, 0] += step
            covariance[..., 2, 2] += turn
            # Update with the error v, whose variance is F: a += P Z v / F, P -= P Z Z' P / F.
            error = value - state[..., 0]
            precision = weight / (weight * covariance[..., 0, 0] + noise + variance)
            deviance += precision * error**2 - np.log(np.where(weight > 0, precision, 1))
            gain = covariance[..., 0] * precision[..., None]
            state += gain * error[..., None]
            covariance -= gain[..., None] * covariance[..., None, 0, :]
        unseen = ~weights.any(axis=1)
        covariance[unseen] *= np.eye(3)
        covariance[unseen, :, 0, 0] = _UNSEEN_YEARS * step
        cumulative = np.exp((deviance.min(axis=1, keepdims=True) - deviance) / 2).cumsum(axis=1)
        root = np.asarray(np.linalg.cholesky(covariance), dtype=float)
        return cls(cumulative / cumulative[:, -1:], scales, state, root, prior_sd.memory)

    def departures(self, rng: np.random.Generator, paths: int, horizon: int) -> Array:
        """Over (year, path, series), without sampling error, and symmetric about zero.

        Where the past says that the forecast is off, paths lie that far to either side of it.
        """
        series = np.arange(len(self.cumulative))
        point = np.stack([np.searchsorted(row, rng.random(paths)) for row in self.cumulative], 1)
        noise, step, turn = self.scales[:, point]
        state = self.state[series, point] * rng.choice([-1, 1], (*point.shape, 1))
        state += (self.root[series, point] * rng.standard_normal((*point.shape, 1, 3))).sum(-1)
        level, slope, pace = np.moveaxis(state, -1, 0)
        shocks = rng.standard_normal((horizon, 3, *point.shape))
        shocks *= np.stack([step, turn, noise])
        departures = np.empty((horizon, *point.shape))
        for year, (stepped, turned, passing) in enumerate(shocks):
            level = self.memory * level + slope + pace + stepped
            pace = _PERSISTENCE * pace + turned
            departures[year] = level + passing
        return departures
