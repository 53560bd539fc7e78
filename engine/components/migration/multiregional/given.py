"""Migrants that a hypothesis gives for some areas, which the other areas make room for."""

from dataclasses import dataclass

import numpy as np

from engine.core.areas import Areas
from engine.core.areas.adding_up import nearest_among
from engine.core.arrays import ratio
from engine.core.axes import Array, Mask
from engine.prepare.hierarchy import DUST


@dataclass(frozen=True, eq=False)
class Given:
    """One measure's. A group is a given area's smallest areas, less those of its given parts."""

    members: Array
    """(group, smallest area), as 0 and 1."""
    by_age: Mask
    """(group,). The others are held only to their totals by sex."""

    @classmethod
    def of(cls, areas: Areas, given: Mask, by_age: Mask) -> "Given | None":
        """The masks are (area,). The top area is no group."""
        owners = nearest_among(given, areas)[areas.is_leaf]
        groups = np.unique(owners[owners > 0])
        members = (groups[:, None] == owners).astype(float)
        return cls(members, by_age[groups]) if len(groups) else None

    def gaps(self, wanted: Array, own: Array, weights: Array) -> Array:
        """What brings each group's `own` migrants to those `wanted`, and sums to zero over areas.

        All are (path, smallest area, sex, age). A group's gap is shared by `weights`, and so is its
        opposite among the areas that are in no group, if there are any.
        """
        weights = weights + DUST**2
        short = _product(self.members, wanted - own)
        of_groups = _product(self.members, weights)
        by_sex = ratio(short.sum(axis=-1, keepdims=True), of_groups.sum(axis=-1, keepdims=True), 0)
        per_weight = np.where(self.by_age[:, None, None], short / of_groups, by_sex)
        gaps = weights * _product(self.members.T, per_weight)
        if (free := self.members.sum(axis=0) == 0).any():
            weights = weights * free[:, None, None]
        return np.asarray(gaps - weights * (gaps.sum(axis=1) / weights.sum(axis=1))[:, None])


def _product(matrix: Array, cells: Array) -> Array:
    return np.asarray(np.einsum("ga,pasx->pgsx", matrix, cells))
