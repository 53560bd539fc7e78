"""Arithmetic on arrays that every layer needs."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from engine.core.axes import Array, Integers


def ratio(numerator: Array, denominator: Array, otherwise: float = np.nan) -> Array:
    """`otherwise` where the denominator is not positive."""
    out = np.full(np.broadcast_shapes(np.shape(numerator), np.shape(denominator)), float(otherwise))
    np.divide(numerator, denominator, out=out, where=denominator > 0)
    return out


def positions(labels: Iterable[Any], column: "pd.Series[Any]") -> Integers:
    """Where each row's value stands among `labels`, or -1. Each distinct one is looked up once."""
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return np.asarray(pd.Index(list(labels)).get_indexer(distinct))[codes]


def with_both_sexes(by_sex: Array, axis: int = -1) -> Array:
    """Adds both sexes together at the end of their axis."""
    return np.concatenate([by_sex, by_sex.sum(axis=axis, keepdims=True)], axis=axis)


def accumulated(operation: np.ufunc, values: Array) -> Array:
    """`operation.accumulate` along the last axis, in place.

    Each step takes all cases at once, which in Fortran order is several times as fast as NumPy's.
    """
    for before, each in pairwise(values[None].T):
        operation(each, before, out=each)
    return values


def stacked(part: Callable[[int], Array], count: int, axis: int = 0) -> Array:
    """`np.stack` of part(0), part(1) and so on, which holds only one of them at a time."""
    first = np.expand_dims(part(0), axis)
    whole = np.empty_like(first, shape=(*first.shape[:axis], count, *first.shape[axis + 1 :]))
    parts = np.moveaxis(whole, axis, 0)
    parts[0] = first.squeeze(axis)
    del first
    for at in range(1, count):
        parts[at] = part(at)
    return whole
