"""A vector autoregression on yearly changes, without a constant.

    change(t) = A1 change(t-1) + ... + Ap change(t-p) + shock(t)

Arrays of changes are (year, series), and `prior_sd`, (series,), is the size of a shock that is
expected before seeing them. Lütkepohl (2005), chapters 2-4.
"""

from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from engine.core.axes import Array, Integers

_PRIOR_YEARS: Final = 4
"""The prior size of a shock counts as this many years of data."""
_PERSISTENCE_PRIOR_SD: Final = 0.25
"""Of the coefficient of a series on its own last change."""
_YEARS_PER_COEFFICIENT: Final = 2
_FEWEST_YEARS: Final = 10
"""An order is estimated only from this many changes, and from two for each coefficient."""
_NEGLIGIBLE: Final = 0.02
"""Combinations of series that vary by less than this share of a prior shock explain nothing."""


def largest_root(coefficients: Array) -> Array:
    """The companion matrix's largest eigenvalue in modulus, for (..., series, lag x series)."""
    *batch, size, width = coefficients.shape
    shift = np.broadcast_to(np.eye(width - size, width), (*batch, width - size, width))
    companion = np.concatenate([coefficients, shift], axis=-2)
    return np.asarray(np.abs(np.linalg.eigvals(companion)).max(axis=-1))


def damped(coefficients: Array, limit: float) -> Array:
    """No root beyond `limit`: multiplying Aj by d^j multiplies every root by d."""
    size, width = coefficients.shape[-2:]
    factor = limit / np.maximum(largest_root(coefficients), limit)
    return np.asarray(coefficients * factor[..., None, None] ** (1 + np.arange(width) // size))


@dataclass(frozen=True)
class Autoregression:
    coefficients: Array
    """A1 to Ap side by side: (series, lag x series)."""
    covariance: Array
    """Of the shocks."""
    freedom: float
    """The degrees of freedom of `covariance`."""
    coefficient_covariance: Array
    """Each equation's coefficients have this covariance, times the variance of its shock."""
    recent: Array
    """The last changes, the latest first: (lag x series,)."""

    @property
    def size(self) -> int:
        return len(self.covariance)

    @property
    def order(self) -> int:
        return len(self.recent) // self.size

    def forecast(self, horizon: int) -> Array:
        """The expected change since the last year: (horizon, series)."""
        shocks = np.zeros((horizon, self.size))
        return np.cumsum(_changes(self.coefficients, self.recent, shocks), axis=0)

    def responses(self, horizon: int, persistence: float) -> Array:
        """What independent unit shocks add to the levels: (years since, shock, series).

        `persistence` is the share of a departure from the forecast that is left a year later.
        """
        shocks = np.zeros((horizon, self.size, self.size))
        shocks[0] = np.linalg.cholesky(self.covariance).T
        at_rest = np.zeros((self.size, len(self.recent)))
        return faded_sums(_changes(self.coefficients, at_rest, shocks), persistence)

    def departures(
        self,
        rng: np.random.Generator,
        paths: int,
        forecast: Array,
        persistence: float,
        limit: float,
    ) -> Array:
        """Sampled errors of a (year, series) `forecast` of the change: (year, path, series).

        Each path has its own covariance and coefficients, from their normal-inverse-Wishart
        distribution, damped to `limit`. A random sign makes the forecast the median.
        """
        horizon, size = forecast.shape
        # Bartlett's decomposition of a Wishart matrix.
        wishart = np.triu(rng.standard_normal((paths, size, size)), 1)
        diagonal = np.arange(size)
        wishart[:, diagonal, diagonal] = np.sqrt(
            rng.chisquare(self.freedom + diagonal, (paths, size))
        )
        root = np.linalg.cholesky(self.covariance * self.freedom) @ np.linalg.inv(wishart).mT
        errors = root @ rng.standard_normal((paths, *self.coefficients.shape))
        coefficients = damped(
            self.coefficients + errors @ np.linalg.cholesky(self.coefficient_covariance).T, limit
        )
        signs = rng.choice([-1.0, 1.0], (paths, 1))
        shocks = (rng.standard_normal((horizon, paths, size)).swapaxes(0, 1) @ root.mT).swapaxes(
            0, 1
        )
        changes = _changes(coefficients, np.tile(self.recent, (paths, 1)), shocks)
        changes -= np.diff(forecast, axis=0, prepend=0.0)[:, None]
        return faded_sums(changes * signs, persistence)

    def damped_to(self, limit: float) -> "Autoregression":
        return replace(self, coefficients=damped(self.coefficients, limit))


def _changes(coefficients: Array, state: Array, shocks: Array) -> Array:
    changes = np.empty(shocks.shape)
    for at, shock in enumerate(shocks):
        changes[at] = np.einsum("...ij,...j->...i", coefficients, state) + shock
        state = np.concatenate([changes[at], state[..., : -shock.shape[-1]]], axis=-1)
    return changes


def faded_sums(changes: Array, persistence: float) -> Array:
    """s(t) = change(t) + persistence s(t-1) over the first axis, in place."""
    for at in range(1, len(changes)):
        changes[at] += persistence * changes[at - 1]
    return changes


def _shock_covariance(residuals: Array, freedom: float, prior_sd: Array) -> tuple[Array, float]:
    """The shocks' covariance, (E'E + k diag(prior_sd²)) / (n + k), and its freedom, n + k.

    Without k years of prior shocks, a short or smoothed history would give limits with no width.
    """
    squares = residuals.T @ residuals + _PRIOR_YEARS * np.diag(prior_sd**2)
    return squares / (freedom + _PRIOR_YEARS), freedom + _PRIOR_YEARS


@dataclass(frozen=True)
class Regression:
    """Weighted least squares for one order. Every row is multiplied by the root of its weight."""

    rows: Integers
    """The changes that are explained."""
    outcomes: Array
    lags: Array
    coefficients: Array
    rank: int
    """How many of the lagged series vary independently."""

    @classmethod
    def of(
        cls, changes: Array, weights: Array, prior_sd: Array, order: int, lags_needed: int = 0
    ) -> "Regression":
        """On the changes that have a positive weight, as have enough of those before them."""
        back = max(order, lags_needed)
        rows = np.array(
            [at for at in range(back, len(changes)) if weights[at - back : at + 1].all()], dtype=int
        )
        scale = np.sqrt(weights[rows] * len(rows) / (weights[rows].sum() or 1))[:, None]
        outcomes = changes[rows] * scale
        lags = np.hstack([changes[rows - lag] for lag in range(1, order + 1)]) * scale
        units = np.tile(prior_sd, order)
        left, singular, right = np.linalg.svd(lags / units, full_matrices=False)
        kept = singular > _NEGLIGIBLE * np.sqrt(len(rows))
        coefficients = (outcomes.T @ left[:, kept] / singular[kept]) @ right[kept] / units
        return cls(rows, outcomes, lags, coefficients, int(kept.sum()))

    @property
    def order(self) -> int:
        return int(self.lags.shape[1] // self.outcomes.shape[1])

    @property
    def years_needed(self) -> int:
        return max(_FEWEST_YEARS, _YEARS_PER_COEFFICIENT * self.rank)

    @property
    def is_estimable(self) -> bool:
        return len(self.rows) >= self.years_needed

    @property
    def residuals(self) -> Array:
        return self.outcomes - self.lags @ self.coefficients.T

    def model(self, latest: Array, prior_sd: Array) -> Autoregression:
        """The fitted process, to be continued from the end of the changes `latest`."""
        covariance, freedom = _shock_covariance(
            self.residuals, len(self.rows) - self.rank, prior_sd
        )
        prior = _PRIOR_YEARS * np.diag(np.tile(prior_sd, self.order) ** 2)
        return Autoregression(
            coefficients=self.coefficients,
            covariance=covariance,
            freedom=freedom,
            coefficient_covariance=np.asarray(np.linalg.inv(self.lags.T @ self.lags + prior)),
            recent=latest[::-1][: self.order].ravel(),
        )


def separate_autoregressions(
    regression: Regression, latest: Array, prior_sd: Array, persistence: float
) -> Autoregression:
    """Each series on its own last change alone, which a short history can support.

    `regression` is of order one. Each coefficient has a normal prior around `persistence`, which
    with the prior shocks is all that is left when there are no changes to learn from.
    """
    lags, outcomes = regression.lags, regression.outcomes
    slopes = np.full(len(prior_sd), persistence)
    for _ in range(5):  # the slopes and the variances depend on each other
        covariance, freedom = _shock_covariance(outcomes - lags * slopes, len(lags), prior_sd)
        prior = np.diag(covariance) / _PERSISTENCE_PRIOR_SD**2
        precision = (lags**2).sum(axis=0) + prior
        slopes = ((lags * outcomes).sum(axis=0) + prior * persistence) / precision
    return Autoregression(
        coefficients=np.diag(slopes),
        covariance=covariance,
        freedom=freedom,
        coefficient_covariance=np.diag(1 / precision) / len(prior_sd),
        recent=latest[-1] if len(latest) else np.zeros(len(prior_sd)),
    )
