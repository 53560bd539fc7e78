"""The statistics that sort areas into groups of like behaviour.

`values` are (area, indicator); `labels` number each area's group from 0, leaving no number out.
"""

from dataclasses import dataclass
from typing import Final

import numpy as np
from scipy import special
from scipy.cluster.hierarchy import fcluster, ward
from scipy.linalg import eigh

from engine.core.areas.membership import Membership
from engine.core.arrays import ratio
from engine.core.axes import Array, Integers, Mask

EXTREME: Final = 2.57
"""Standard deviations from the mean: 1% of a normal distribution lies beyond."""
_RIDGE: Final = 1e-9
"""Keeps the covariance of standardised indicators invertible when one repeats the others."""
_NO_VARIANCE: Final = 1e-12
"""Of a standardised indicator: less than this is rounding error."""


def standardised(values: Array, rows: Integers | slice = slice(None)) -> Array:
    """By the mean and standard deviation of `rows`. An indicator that does not vary is zero."""
    sample = values[rows]
    spread = sample.std(axis=0, ddof=min(1, len(sample) - 1))
    varies = spread > 1e-9 * np.maximum(np.abs(sample).max(axis=0), 1)
    return ratio(values - sample.mean(axis=0), spread * varies, 0.0)


def group_means(values: Array, labels: Integers) -> Array:
    return Membership.of(labels).sums(values) / np.bincount(labels)[:, None]


def anova(values: Array, labels: Integers) -> tuple[Array, Array]:
    """One-way F and its probability, for each indicator. NaN with too few groups or areas.

    An indicator that does not vary has F = 0. One that varies only between groups has no finite
    F, and the probability 0.
    """
    scores, groups = standardised(values), np.unique(labels)
    if not 1 < len(groups) < len(labels):
        return np.full(values.shape[1], np.nan), np.full(values.shape[1], np.nan)
    varies = scores.any(axis=0)
    statistic, probability = np.where(varies, np.nan, 0.0), np.where(varies, 0.0, 1.0)
    if (testable := _variance_within(scores, labels) > _NO_VARIANCE).any():
        samples = (scores[labels == group][:, testable] for group in groups)
        from scipy.stats import f_oneway  # slow to import

        statistic[testable], probability[testable] = f_oneway(*samples)
    return statistic, probability


def scheffe(values: Array, labels: Integers) -> Array:
    """(pair of groups, indicator): the probability of each difference of means, by Scheffé's test.

        F = (mean_i - mean_j)² / (MSW (1/n_i + 1/n_j) (k - 1))

    for k groups of n areas each. Pairs run 1-2, 1-3, ..., 2-3, and so on.
    """
    sizes, means = np.bincount(labels), group_means(values, labels)
    one, other = np.triu_indices(len(sizes), 1)
    contrasts = (means[one] - means[other]) ** 2 / (1 / sizes[one] + 1 / sizes[other])[:, None]
    statistic = contrasts / ((len(sizes) - 1) * (_variance_within(values, labels) + 1e-30))
    return np.asarray(special.fdtrc(len(sizes) - 1, len(labels) - len(sizes), statistic))


def _variance_within(values: Array, labels: Integers) -> Array:
    """MSW, the mean square within groups."""
    means = group_means(values, labels)
    return np.asarray(((values - means[labels]) ** 2).sum(axis=0) / (len(labels) - len(means)))


def explained(column: Array, others: Array) -> float:
    """R² of one standardised indicator on others; 1 for a constant."""
    residuals = column - others @ np.linalg.lstsq(others, column)[0]
    return float(1 - residuals @ residuals / (column @ column)) if column.any() else 1.0


def mahalanobis(values: Array) -> tuple[Array, Array]:
    """Each area's squared distance from the mean, and its chi-square probability."""
    scores = standardised(values)
    covariance = scores.T @ scores / max(len(scores) - 1, 1)
    squared = ((scores @ np.linalg.pinv(covariance, rcond=1e-10)) * scores).sum(axis=1)
    freedom = max(int(np.linalg.matrix_rank(covariance, rtol=1e-10)), 1)
    return squared, special.chdtrc(freedom, np.maximum(squared, 0))


def ward_groups(scores: Array, counts: list[int]) -> list[Integers]:
    """Labels for each number of groups. Areas that are alike in everything may give fewer."""
    tree = ward(scores)
    return [Membership.of(fcluster(tree, count, "maxclust")).index for count in counts]


@dataclass(frozen=True, eq=False)
class Discriminant:
    """Linear discriminant analysis, with each group's share of the areas as its prior."""

    coefficients: Array
    """Of Fisher's classification functions: (group, indicator)."""
    constants: Array
    eigenvalues: Array
    """Of W⁻¹B, the largest first."""
    wilks_lambda: float
    wilks_probability: float
    """By Bartlett's chi-square."""
    hit_rate: float
    """The share of areas put in their own group by functions fitted without them."""

    @property
    def canonical_correlations(self) -> Array:
        return np.sqrt(self.eigenvalues / (1 + self.eigenvalues))

    def assigned(self, scores: Array) -> Integers:
        labels: Integers = (scores @ self.coefficients.T + self.constants).argmax(axis=1)
        return labels


def discriminant(scores: Array, labels: Integers) -> Discriminant:
    """With W and B the sums of squares within and between k groups of n areas in p indicators:

    Λ = Π 1 / (1 + λ) over the eigenvalues of W⁻¹B,    χ² = -(n - 1 - (p + k) / 2) ln Λ
    """
    (count, width), sizes = scores.shape, np.bincount(labels)
    means = group_means(scores, labels)
    residuals, centred = scores - means[labels], means - scores.mean(axis=0)
    within = residuals.T @ residuals + _RIDGE * np.eye(width)
    roots = eigh(centred.T * sizes @ centred, within, eigvals_only=True)
    roots = np.maximum(roots[::-1][: len(sizes) - 1], 0)
    bartlett = (count - 1 - (width + len(sizes)) / 2) * np.log1p(roots).sum()
    inverse = np.asarray(np.linalg.inv(within), dtype=np.float64)
    coefficients = means @ inverse * (count - len(sizes))
    return Discriminant(
        coefficients=coefficients,
        constants=np.log(sizes / count) - (coefficients * means).sum(axis=1) / 2,
        eigenvalues=roots,
        wilks_lambda=float(np.prod(1 / (1 + roots))),
        wilks_probability=float(special.chdtrc(width * (len(sizes) - 1), bartlett)),
        hit_rate=float(_hits_left_out(scores, labels, means, inverse).mean()),
    )


def _hits_left_out(scores: Array, labels: Integers, means: Array, inverse: Array) -> Mask:
    """Leaving out an area with residual u takes c u u' from W, where c = n / (n - 1) for its group
    of n, so the new inverse follows from Sherman and Morrison's formula without refitting."""
    sizes = np.bincount(labels)
    own = labels[:, None] == np.arange(len(sizes))
    stretch = (sizes / np.maximum(sizes - 1, 1))[labels, None]
    residuals = scores - means[labels]
    offsets = (scores[:, None] - means) * np.where(own, stretch, 1)[..., None]
    weighted = offsets @ inverse
    leverage = stretch * ((residuals @ inverse) * residuals).sum(axis=1, keepdims=True)
    along = (weighted * residuals[:, None]).sum(axis=2)
    squared = (weighted * offsets).sum(axis=2)
    squared += stretch * along**2 / np.maximum(1 - leverage, 1e-12)
    others = sizes - own
    fit = np.log(np.maximum(others, 1)) - squared * (len(scores) - 1 - len(sizes)) / 2
    hits: Mask = np.where(others > 0, fit, -np.inf).argmax(axis=1) == labels
    return hits
