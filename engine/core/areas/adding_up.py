"""Figures passed up and down the whole tree of areas. `Tier` has the steps for one depth.

Arrays are (area, ...), except in the functions for paths.
"""

import numpy as np

from engine.core.areas.tree import Areas
from engine.core.arrays import ratio
from engine.core.axes import Array, Integers, Mask


def with_parents(leaves: Array, areas: Areas) -> Array:
    """From (area without children, ...) to (area, ...), each parent the sum of its children."""
    values = np.zeros((len(areas), *leaves.shape[1:]))
    values[areas.is_leaf] = leaves
    for tier in reversed(areas.tiers):
        values[tier.parents] = tier.family_sums(values[tier.children])
    return values


def with_absent_parents(values: Array, areas: Areas) -> Array:
    """Each missing cell of a parent is the sum of its children's."""
    values = values.copy()
    for tier in reversed(areas.tiers):
        parents = values[tier.parents]
        sums = tier.family_sums(values[tier.children])
        values[tier.parents] = np.where(np.isnan(parents), sums, parents)
    return values


def with_averaged_parents(values: Array, weights: Array, areas: Areas) -> Array:
    """Each missing cell of a parent is the weighted mean of its children's, for rates."""
    values = values.copy()
    for tier in reversed(areas.tiers):
        weight = weights[tier.children] + 1e-12  # a family without people has equal weights
        mean = tier.family_sums(values[tier.children] * weight) / tier.family_sums(weight)
        values[tier.parents] = np.where(np.isnan(values[tier.parents]), mean, values[tier.parents])
    return values


def parent_less_siblings(values: Array, areas: Areas, signed: bool = False) -> Array:
    """Each cell that is its family's only gap is what the siblings leave of the parent's."""
    values = values.copy()
    for tier in areas.tiers:
        children = values[tier.children]
        missing = np.isnan(children)
        rest = values[tier.parents] - tier.family_sums(np.nan_to_num(children))
        alone = missing & (tier.family_sums(missing.astype(float)) == 1)[tier.family]
        children[alone] = (rest if signed else np.maximum(rest, 0))[tier.family][alone]
    return values


def inherited(values: Array, areas: Areas) -> Array:
    """Each missing cell is that of the nearest ancestor that has it."""
    values = values.copy()
    for tier in areas.tiers:
        own = values[tier.children]
        np.copyto(own, values[tier.parents[tier.family]], where=np.isnan(own))
    return values


def shared_down(values: Array, shares: Array, areas: Areas) -> Array:
    """Each missing cell of (area, year, ...) is the parent's times its `shares` (area, ...)."""
    values = values.copy()
    for tier in areas.tiers:
        own, above = values[tier.children], values[tier.parents[tier.family]]
        np.copyto(own, above * shares[tier.children, None], where=np.isnan(own))
    return values


def ratio_or_parents(numerator: Array, denominator: Array, areas: Areas, otherwise: float) -> Array:
    """A ratio without a denominator is the parent area's; at the top it is `otherwise`."""
    ratios = ratio(numerator, denominator)
    ratios[0] = np.nan_to_num(ratios[0], nan=otherwise)
    return inherited(ratios, areas)


def nearest_among(chosen: Mask, areas: Areas) -> Integers:
    """For each area: itself if it is chosen, else its nearest chosen ancestor, else -1."""
    nearest = inherited(np.where(chosen, np.arange(len(areas)), np.nan), areas)
    return np.nan_to_num(nearest, nan=-1).astype(np.int64)


def shares_of_parent(values: Array, areas: Areas) -> Array:
    """Each area's part of its parent's value; 1 for the top area."""
    return ratio(values, values[np.maximum(areas.parents, 0)], otherwise=0)


# Paths are (path, area, ...). They have few areas and many cells in each, so they are taken
# a family at a time, which copies nothing.


def sum_paths_up(values: Array, areas: Areas) -> Array:
    """Makes each parent the sum of its children, in place, and returns `values`."""
    for parent, children in reversed(areas.siblings):
        values[:, parent] = values[:, children].sum(axis=1)
    return values


def paths_scaled_down(events: Array, areas: Areas, at_most: Array | None = None) -> Array:
    """Events scaled from the top down, so that children add up to their parent.

    A family without events shares its parent's equally. With `at_most`, which is (path, area, sex,
    age), a child stops there, and the rest goes to its siblings in proportion to their room.
    """
    scaled = np.empty_like(events, dtype=np.float64)
    scaled[:, 0] = events[:, 0]
    for parent, family in areas.siblings:
        whole, children = scaled[:, parent, None], scaled[:, family]
        sums = events[:, family].sum(axis=1, keepdims=True)
        # Not `ratio`, whose order in memory would differ from that of sample paths.
        factors = np.divide(whole, sums, out=np.zeros_like(whole), where=sums > 0)
        np.multiply(events[:, family], factors, out=children)
        if at_most is None:
            children += np.where(sums > 0, 0, whole / children.shape[1])
            continue
        limit = at_most[:, family]
        unmet = (children > limit).any(axis=(0, 1, 2)) | ((sums == 0) & (whole > 0)).any((0, 1, 2))
        if unmet.any():
            limit = limit[..., unmet]
            capped = np.minimum(children[..., unmet], limit)
            room = limit - capped
            rest = np.maximum(whole[..., unmet] - capped.sum(axis=1, keepdims=True), 0)
            share = np.minimum(ratio(rest, room.sum(axis=1, keepdims=True), 0), 1)
            children[..., unmet] = np.minimum(capped + room * share, limit)
    return scaled
