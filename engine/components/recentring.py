"""Sample paths moved from around a model's path to around the same with its adjustments."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from engine.components.migration.flows import Flows
from engine.components.protocol import Draw, Sampler
from engine.core.arrays import ratio
from engine.core.axes import Array
from engine.demography.cohort import NetMigrants, counted


@dataclass(frozen=True, eq=False)
class _Draw:
    inner: Draw[Any]
    shift: Array
    is_factor: bool

    def joined(self, others: Sequence[Self]) -> Self:
        return replace(self, inner=self.inner.joined([each.inner for each in others]))

    def year(self, index: int) -> NetMigrants:
        drawn, shift = self.inner.year(index), self.shift[:, index]
        if self.is_factor:
            return np.asarray(np.minimum(drawn * shift, 1))
        return lambda opening: counted(drawn, opening) + shift


@dataclass(frozen=True, eq=False)
class _Sampler:
    inner: Sampler
    shift: Array
    """(area, year, ...)"""
    is_factor: bool

    def draw(self, rng: np.random.Generator, paths: int) -> _Draw:
        return _Draw(self.inner.draw(rng, paths), self.shift, self.is_factor)


def recentred(sampler: Sampler, before: Any, after: Any) -> Sampler:
    """Every path's rates move in the same proportion as the centre's, and its migrants by as many.

    `sampler` is of paths around `before`.
    """
    if after is before:
        return sampler
    if isinstance(after, Flows):
        return _Sampler(sampler, after.net - before.net, is_factor=False)
    return _Sampler(sampler, ratio(after, before, 1), is_factor=True)
