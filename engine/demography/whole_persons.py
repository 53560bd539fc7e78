"""Whole persons that add up exactly over ages, sexes and areas."""

import numpy as np

from engine.core.areas import Areas, Tier
from engine.core.arrays import ratio
from engine.core.axes import Array

_DUST = 1e-6
"""A value this close to a whole number is that number."""


def whole_persons(values: Array, areas: Areas) -> Array:
    """Round (scenario, area, year, ...) so that every parent is the sum of its children.

    Each cell goes to the whole number just below or just above it, so whole inputs stay as they
    are. The root's total is its rounded total, and every other area's total stays within about a
    person of its own, because each area carries its rounding error on to its next cell.
    """
    scenarios, count, years = values.shape[:3]
    # (cell, scenario and year, area)
    fractions: Array = values.reshape(scenarios, count, years, -1).transpose(3, 0, 2, 1).copy()
    fractions = fractions.reshape(-1, scenarios * years, count)
    whole = np.empty_like(fractions)
    for floor, exact in zip(whole, fractions, strict=True):
        np.copyto(exact, np.round(exact), where=np.abs(exact - np.round(exact)) < _DUST)
        exact -= np.floor(exact, out=floor)
    whole[..., 0] += np.diff(
        np.floor(np.cumsum(fractions[..., 0], axis=0) + 0.5), axis=0, prepend=0
    )
    for tier in areas.tiers:
        _round_children(whole, fractions[..., tier.children], tier)
    del fractions, exact
    by_area = whole.reshape(-1, scenarios, years, count).transpose(1, 3, 2, 0)
    return by_area.reshape(values.shape)


def whole_persons_with_gaps(values: Array, areas: Areas) -> Array:
    """The same where some areas are NaN, as they stay. They share what their siblings leave."""
    filled = values.copy()
    filled[:, 0] = np.nan_to_num(filled[:, 0])
    for tier in areas.tiers:
        children = filled[:, tier.children]
        absent = np.isnan(children)
        rest = filled[:, tier.parents] - tier.family_sums(np.nan_to_num(children), axis=1)
        each = ratio(rest, tier.family_sums(absent.astype(np.float64), axis=1), 0)
        filled[:, tier.children] = np.where(absent, each[:, tier.family], children)
    return np.where(np.isnan(values), np.nan, whole_persons(filled, areas))


def _round_children(whole: Array, fractions: Array, tier: Tier) -> None:
    """Give what each parent has beyond its children's floors to those with the most owing."""
    place_in_family = np.arange(len(tier.family)) - tier.starts[tier.family]
    owed = np.zeros(fractions.shape[1:])
    extra = np.empty_like(owed)
    for cell, fraction in zip(whole, fractions, strict=True):
        spare = cell[:, tier.parents] - tier.family_sums(cell[:, tier.children], axis=1)
        owed += fraction
        claim = np.where(fraction > 0, np.clip(owed, -8, 8), -9)
        queue = np.argsort(20 * tier.family - claim, axis=1, kind="stable")
        np.put_along_axis(extra, queue, place_in_family < spare[:, tier.family], axis=1)
        cell[:, tier.children] += extra
        owed -= extra
