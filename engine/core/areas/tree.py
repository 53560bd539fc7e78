"""The areas of a job: a tree whose root comes first, and whose parents precede their children."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.core.arrays import ratio
from engine.core.axes import Array, Integers, Mask
from engine.core.errors import InputError, listed, suggestion


@dataclass(frozen=True)
class Tier:
    """The areas at one depth below the root. Siblings are neighbours."""

    children: slice
    parents: Integers
    """Positions in the tree, one for each family."""
    starts: Integers
    """Where each family begins within `children`."""
    family: Integers
    """For each child, the position of its parent in `parents`."""

    def family_sums(self, values: Array, axis: int = 0) -> Array:
        """Sums of `values`, which has one entry for each child along `axis`, by family."""
        return np.add.reduceat(values, self.starts, axis=axis)

    def scaled_to(self, parents: Array, children: Array) -> Array:
        """`children` (child, ...) in the same proportions, adding up to `parents` (family, ...).

        A family of zeros stays as it is.
        """
        scaled: Array = children * ratio(parents, self.family_sums(children), 0)[self.family]
        return scaled

    def shifted_to(
        self, parents: Array, children: Array, weights: Array, *, signed: bool = True
    ) -> Array:
        """`children` (child, ...) sharing the gap to `parents` (family, ...) by `weights`.

            c' = c + (p - Σc) w / Σw

        A family without weights, or with a missing figure, stays as it is. Unless `signed`, a
        child stops at zero and leaves the rest to its siblings.
        """
        for _ in range(len(children)):
            gap = np.nan_to_num(parents - self.family_sums(children))
            children = children + ratio(gap, self.family_sums(weights), 0)[self.family] * weights
            if signed or not (children < 0).any():
                break
            weights, children = weights * (children > 0), np.maximum(children, 0)
        return children


@dataclass(frozen=True)
class Areas:
    """Ordered by depth, then by parent, then by code. Build one with `from_table`."""

    codes: tuple[str, ...]
    names: tuple[str, ...]
    parents: tuple[int, ...]
    """Position of each area's parent; -1 for the root."""
    levels: tuple[str, ...]

    @classmethod
    def flat(cls, codes: Iterable[str]) -> "Areas":
        """These areas, in order, under a top area without a code."""
        every = ("", *codes)
        return cls(every, every, (-1, *[0] * (len(every) - 1)), ("",) * len(every))

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> "Areas":
        """From the columns area, name, parent ("" for the root) and level."""
        rows = {
            row[0]: row
            for row in table[["area", "name", "parent", "level"]].itertuples(index=False, name=None)
        }
        children: dict[str, list[str]] = {}
        for code in sorted(rows):
            children.setdefault(rows[code][2], []).append(code)
        order = list(children.get("", []))
        if len(order) != 1:
            raise InputError(
                f"Exactly one area must have no parent, but {listed(order) or 'none'} "
                f"{'have' if order else 'has'} none. Add a table of areas to the inputs, with the "
                "columns area,name,parent,level, that puts every area under one top area."
            )
        for code in order:
            order.extend(children.get(code, []))
        if stray := sorted(set(rows) - set(order)):
            raise InputError(
                f"The parents of {listed(stray)} do not lead to {order[0]}. Correct the column "
                "parent in the table of areas."
            )
        position = {code: at for at, code in enumerate(order)}
        return cls(
            codes=tuple(order),
            names=tuple(rows[code][1] for code in order),
            parents=tuple(position.get(rows[code][2], -1) for code in order),
            levels=tuple(rows[code][3] for code in order),
        )

    def table(self) -> pd.DataFrame:
        parents = [self.codes[parent] if parent >= 0 else "" for parent in self.parents]
        return pd.DataFrame(
            {"area": self.codes, "name": self.names, "parent": parents, "level": self.levels}
        )

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def position(self) -> dict[str, int]:
        return {code: at for at, code in enumerate(self.codes)}

    @cached_property
    def is_leaf(self) -> Mask:
        return ~np.isin(np.arange(len(self)), self.parents)

    @cached_property
    def tiers(self) -> tuple[Tier, ...]:
        """From the root's children downwards."""
        parents = np.array(self.parents)
        tiers, start = [], 1
        while start < len(self):
            stop = int(np.searchsorted(parents, start))
            heads, starts, family = np.unique(
                parents[start:stop], return_index=True, return_inverse=True
            )
            tiers.append(Tier(slice(start, stop), heads, starts, family))
            start = stop
        return tuple(tiers)

    @cached_property
    def siblings(self) -> tuple[tuple[int, slice], ...]:
        """Each parent with its children, from the top down."""
        parents, starts, sizes = np.unique(self.parents, return_index=True, return_counts=True)
        children = map(slice, starts.tolist(), (starts + sizes).tolist())
        return tuple(zip(parents.tolist(), children, strict=True))[1:]

    def families(self) -> Iterator[tuple[int, Integers]]:
        """`siblings`, with the children as positions."""
        return ((parent, np.arange(below.start, below.stop)) for parent, below in self.siblings)

    def summed_up(self, values: Array, axis: int = 0) -> Array:
        """A copy of `values` in which every parent is the sum of its children."""
        sums = values.copy()
        by_area = np.moveaxis(sums, axis, 0)
        for tier in reversed(self.tiers):
            by_area[tier.parents] = tier.family_sums(by_area[tier.children])
        return sums

    def of_level(self, level: str, key: str) -> Mask:
        """The areas of a level that the spec's `key` names."""
        if level not in self.levels:
            choices = suggestion(level, dict.fromkeys(self.levels))
            raise InputError(f'{key}: no area has the level "{level}". {choices}')
        at_level: Mask = np.array(self.levels) == level
        return at_level

    def only(self, codes: Iterable[str]) -> "Areas":
        """The tree cut down to these areas and their ancestors."""
        kept = {0}
        for code in codes:
            at = self.position[code]
            while at not in kept:
                kept.add(at)
                at = self.parents[at]
        return Areas.from_table(self.table().iloc[sorted(kept)])

    def down_to(self, codes: Iterable[str]) -> "Areas":
        """As `only`, with the siblings of each, so that every parent is still covered whole."""
        divided = {-1, *(self.parents[self.position[code]] for code in self.only(codes).codes)}
        kept = [code for code, up in zip(self.codes, self.parents, strict=True) if up in divided]
        return self if len(kept) == len(self) else self.only(kept)


def nearest_above(code: str, parents: Mapping[str, str], among: Container[str]) -> str:
    """The area's nearest ancestor `among` some codes, or "" if it has none."""
    while (code := parents.get(code, "")) and code not in among:
        pass
    return code
