"""The penalised composite link model (Eilers 2007; Rizzi, Gampe and Eilers 2015)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded

from engine.core.axes import Array, Integers

_LONGEST_STEP: Final = 1.0
"""In a log count. Scoring overshoots where it starts far from a group's count."""
_RIDGE: Final = 1e-4
"""Keeps a cell where it is if neither counts nor penalties say anything of it."""


@dataclass(frozen=True, eq=False)
class Penalty:
    """Σ ((contrasts θ - expected) / prior_sd)². A row whose `expected` is NaN does not count."""

    contrasts: sparse.csr_array
    """(row, cell)"""
    expected: Array
    prior_sd: Array | float


def differences(size: int, order: int) -> sparse.csr_array:
    """The matrix that takes differences of that order."""
    return sparse.csr_array(np.diff(np.eye(size), order, axis=0))


def scoring_step(
    log_counts: Array,
    group: Integers,
    observed: Array,
    penalties: Sequence[Penalty],
    dispersion: float = 1,
) -> Array:
    """One step of Fisher scoring toward the latent log counts θ (cell,) that maximise

        Σ (y log μ - μ) / dispersion - ½ Σ penalties,        μ = Σ exp θ over each group

    `group` (cell,) numbers each cell's group, and `observed` (group,) is y. The system is solved
    as a band, so the cells that a group or a penalty joins should lie close together.
    """
    counts, cells = np.exp(log_counts), np.arange(len(group))
    fitted = np.bincount(group, counts, len(observed)).astype(float)
    shares = sparse.csr_array((counts / fitted[group], (group, cells)))
    information = shares.T @ _rows_scaled(shares, fitted) / dispersion
    score = shares.T @ (observed - fitted) / dispersion
    for penalty in penalties:
        precision = ~np.isnan(penalty.expected) / np.square(penalty.prior_sd)
        misfit = np.nan_to_num(penalty.expected - penalty.contrasts @ log_counts)
        information += penalty.contrasts.T @ _rows_scaled(penalty.contrasts, precision)
        score += penalty.contrasts.T @ (precision * misfit)
    lower = sparse.tril(information, format="coo")
    band = np.zeros(((lower.row - lower.col).max() + 1, len(cells)))
    band[lower.row - lower.col, lower.col] = lower.data
    band[0] += _RIDGE + 1e-12 * band[0]
    step = solveh_banded(band, score, lower=True, overwrite_ab=True)
    return np.asarray(log_counts + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP))


def _rows_scaled(matrix: sparse.csr_array, factors: Array) -> sparse.csr_array:
    """`matrix * factors[:, None]`, which SciPy would first convert to another format."""
    scaled = matrix.copy()
    scaled.data *= np.repeat(factors, np.diff(matrix.indptr))
    return scaled
