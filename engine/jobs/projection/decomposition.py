"""Why two projections differ: a Shapley (1953) split of the difference in population.

The cohort step is run again with each factor taken from one projection or the other, in every
combination. A factor's part is what switching it adds, averaged over all orders of switching.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import comb
from typing import Final

import numpy as np

from engine.core.areas import Areas
from engine.core.axes import Array, Integers
from engine.core.progress import tracked
from engine.core.results import BY_AGE_REACHED, Result
from engine.demography.ages import on_single_ages
from engine.demography.cohort import Assumptions, CohortSettings, project

_MEMBERS: Final = {
    "base_population": ("opening", None),
    "fertility": ("fertility_rates", "share_of_boys"),
    "mortality": ("death_probabilities", "survival"),
    "migration": ("net_migrants", "migrants_at_risk"),
    "internal_migration": ("internal_migrants", None),
    "method": (None, "regions"),
}
"""The array and the cohort setting that each factor stands for."""
FACTORS: Final = tuple(_MEMBERS)
OPTIONAL: Final = ("internal_migration", "method")
"""Worth showing only where they are not zero."""

_ROUNDING: Final = 1e-13
"""A remainder of this share of the largest population is the rounding of floating point."""
_ONE_AREA: Final = Areas(("",), ("",), (-1,), ("",))


@dataclass(frozen=True, eq=False)
class Side:
    """One of two projections, and the scenarios to take from it, in the order of their pairs."""

    result: Result
    settings: CohortSettings
    scenarios: Sequence[str]

    @property
    def years(self) -> Integers:
        return self.result.blocks["population"].years

    @property
    def has_internal(self) -> bool:
        block = self.result.blocks.get("internal_net_migrants")
        return block is not None and set(self.scenarios) <= set(block.scenarios)

    def values(self, block: str, years: Integers) -> Array:
        stored = self.result.blocks[block]
        scenarios = np.array([stored.scenarios.index(name) for name in self.scenarios])
        areas, at = np.arange(len(self.result.areas)), np.searchsorted(stored.years, years)
        return np.asarray(stored.values[np.ix_(scenarios, areas, at)])


@dataclass(frozen=True, eq=False)
class Decomposition:
    areas: tuple[str, ...]
    years: Integers
    parts: dict[str, Array]
    """For each of FACTORS, persons over (pair of scenarios, area, year). They sum to b - a."""


@dataclass(frozen=True, eq=False)
class _Determinants:
    """All that decides a projection. Arrays are (path, area, ...), with years as the third axis."""

    areas: Areas
    settings: CohortSettings
    opening: Array
    fertility_rates: Array
    death_probabilities: Array
    net_migrants: Array
    internal_migrants: Array
    """Zero where `net_migrants` includes them."""
    by_age_reached: frozenset[str] = frozenset()

    def populations(self, summary: Callable[[Array], Array]) -> list[Array]:
        """A summary of the opening population, and of each later one."""
        dying, rates = self.death_probabilities, self.fertility_rates
        net = self.net_migrants + self.internal_migrants
        yearly = (
            Assumptions(dying[:, :, year], rates[:, :, year], net[:, :, year], self.by_age_reached)
            for year in range(self.net_migrants.shape[2])
        )
        steps = project(self.opening, yearly, self.areas, self.settings)
        return [summary(self.opening), *(summary(step.population) for step in steps)]

    def switched(self, factor: str, other: "_Determinants") -> "_Determinants":
        array, setting = _MEMBERS[factor]
        changed = {setting: getattr(other.settings, setting)} if setting else {}
        arrays = {array: getattr(other, array)} if array else {}
        reached = self.by_age_reached - {factor} | other.by_age_reached & {factor}
        settings = self.settings.model_copy(update=changed)
        return replace(self, settings=settings, by_age_reached=reached, **arrays)

    def agrees(self, factor: str, other: "_Determinants") -> bool:
        array, _ = _MEMBERS[factor]
        same = not array or np.array_equal(getattr(self, array), getattr(other, array))
        same &= factor not in self.by_age_reached ^ other.by_age_reached
        return same and self.switched(factor, other).settings == self.settings


def shapley(players: Sequence[str], worth: Callable[[frozenset[str]], Array]) -> dict[str, Array]:
    """Each player's mean addition to `worth`, over all the orders in which they could join.

    φ(i) = 1/n Σ [v(S + i) - v(S)] / C(n - 1, |S|), over the groups S without i
    """
    sizes = range(len(players) + 1)
    groups = [frozenset(group) for size in sizes for group in combinations(players, size)]
    worths = {group: worth(group) for group in groups}
    return {
        player: np.sum(
            [
                (worths[group | {player}] - worths[group]) / comb(len(players) - 1, len(group))
                for group in groups
                if player not in group
            ],
            axis=0,
        )
        / len(players)
        for player in players
    }


def same_tree(a: Areas, b: Areas) -> bool:
    return (a.codes, a.parents) == (b.codes, b.parents)


def decompose(a: Side, b: Side) -> Decomposition:
    """Over the areas and years that both have, of which there must be some.

    `base_population` is the difference at the later base year, carried forward. `method` also takes
    whatever the cohort step does not give back of the stored figures. `migration` is international
    only if both keep internal migration apart.
    """
    split, found = a.has_internal and b.has_internal, []
    for one, other in tracked([*zip(a.scenarios, b.scenarios, strict=True)], "Decomposing"):
        found.append(_of_pair(replace(a, scenarios=[one]), replace(b, scenarios=[other]), split))
    parts = {name: np.concatenate([each.parts[name] for each in found]) for name in FACTORS}
    return replace(found[0], parts=parts)


def _of_pair(a: Side, b: Side, split: bool) -> Decomposition:
    years = np.intersect1d(a.years, b.years)
    codes = tuple(code for code in a.result.areas.codes if code in b.result.areas.position)
    ages = max(len(side.result.blocks["death_probabilities"].ages) for side in (a, b))
    apart = None if same_tree(a.result.areas, b.result.areas) else codes
    first, second = (_determinants(side, years, ages, apart, split) for side in (a, b))
    before, after = (
        side.values("population", years).sum(axis=(3, 4))[:, _positions(side, codes)]
        for side in (a, b)
    )

    def totals(switched: frozenset[str]) -> Array:
        mixed = first
        for factor in switched:
            mixed = mixed.switched(factor, second)
        yearly = mixed.populations(lambda population: population.sum(axis=(2, 3)))
        return np.stack(yearly, axis=-1).reshape(before.shape)

    differing = [factor for factor in FACTORS if not first.agrees(factor, second)]
    parts = {factor: np.zeros(before.shape) for factor in FACTORS} | shapley(differing, totals)
    remainder = after - before - sum(parts.values())
    parts["method"] += np.where(
        np.abs(remainder) > _ROUNDING * max(before.max(), after.max()), remainder, 0
    )
    return Decomposition(codes, years, parts)


def _positions(side: Side, codes: Sequence[str]) -> list[int]:
    return [side.result.areas.position[code] for code in codes]


def _assumed(
    side: Side, opening: Array, years: Integers, prefix: str = "", split: bool = False
) -> _Determinants:
    areas, stored = side.result.areas, side.result.blocks
    reached = {part: name for part, name in BY_AGE_REACHED.items() if prefix + name in stored}
    net = areas.summed_up(side.values("assumed_net_migrants", years), axis=1)
    internal = side.values("internal_net_migrants", years) if split else np.zeros(net.shape)
    return _Determinants(
        areas,
        side.settings,
        opening,
        side.values(reached.get("fertility", f"{prefix}fertility_rates"), years)[:, :, :, 0],
        side.values(reached.get("mortality", f"{prefix}death_probabilities"), years),
        net - internal,
        internal,
        frozenset(reached),
    )


def _opening(side: Side, year: int) -> Array:
    """The population of `year` to the limit age. What is stored of it ends at 100+."""
    base = side.result.blocks["opening_population"].values[:, :, 0]
    start = np.repeat(base, len(side.scenarios), axis=0)
    before = side.years[1:][side.years[1:] <= year]
    return _assumed(side, start, before).populations(lambda population: population)[-1]


def _determinants(
    side: Side, years: Integers, ages: int, apart: Sequence[str] | None, split: bool
) -> _Determinants:
    """On `ages` ages. The areas in `apart` become paths of their own, outside any tree.

    Nothing scales them to a parent then, so they take the rates that resulted from that scaling.
    """
    opening = on_single_ages(_opening(side, years[0]), ages)
    own = _assumed(side, opening, years[1:], "" if apart is None else "realised_", split)
    beyond_limit = [(0, 0)] * 4 + [(0, ages - own.death_probabilities.shape[-1])]
    probabilities = np.pad(own.death_probabilities, beyond_limit, constant_values=1)
    if apart is None:
        return replace(own, death_probabilities=probabilities)
    positions = _positions(side, apart)
    arrays = (opening, own.fertility_rates, probabilities, own.net_migrants, own.internal_migrants)
    paths = len(side.scenarios) * len(apart)
    alone = (array[:, positions].reshape(paths, 1, *array.shape[2:]) for array in arrays)
    people, rates, dying, net, internal = alone
    return _Determinants(_ONE_AREA, side.settings, people, rates, dying, net, internal)
