"""Hamilton-Perry: each cohort changes as the one before it did (Hamilton and Perry 1962).

Populations are (..., sex, age) in groups as wide as a step, the last open. Ratios have the same
shape: entry a carries those who will be in group a, and entry 0 is children per woman. A projection
is (area, step, sex, age), without the base year.
"""

from dataclasses import dataclass
from functools import cache
from typing import Final

import numpy as np

from engine.core.areas import Areas
from engine.core.areas.adding_up import ratio_or_parents
from engine.core.arrays import ratio
from engine.core.axes import FEMALE, STEP, Array
from engine.demography.lexis import aged
from engine.jobs.small_areas.settings import RatioSettings
from engine.numerics.shrinkage import shrunk_ratios
from engine.prepare.small_areas.history import CountPair

_MOTHERS: Final = np.array([0.1, 0.45, 0.9, 1.0, 0.65, 0.22, 0.03])
"""How likely a woman of 15-19, ..., 45-49 is to have a child under five, relative to the peak."""
_FIRST_MOTHERS: Final = 15
_ROUNDS: Final = 20
"""Of the search for the top area's ratios."""
_RATIO_LIMITS, _LARGEST_DIFFERENCE = (0.01, 5.0), np.log(3)
"""Of the top area's ratios, and of an area's log ratio to them: beyond these lies noise."""
_STANDARD_WEIGHT: Final = 0.1
"""The top area's prior is only a standard, so it gets this part of the usual weight."""
_LEAST_WEIGHT: Final = 1e-3
"""No shrinkage to speak of, but an empty cohort still takes its parent's ratio."""
_GOMPERTZ_LEVEL, _GOMPERTZ_SLOPE = 2e-5, 0.1
"""m(x) = a exp(b x), with a life expectancy of about 78 years."""
_SETTLED_AGE, _ANCHOR_AGES = 65, (70, 80)
"""From the first, the top area's migration is taken as nil. The others set Gompertz's level."""
_NEIGHBOURS: Final = ([14, 17, 22, 30, 60], [5, 0.8, 0.8, 4, 8])
"""Ages, and the standard deviation in years of the neighbouring ages that are pooled with each.
It is narrow where leaving school makes migration change from one age to the next."""
_POOLED_WEIGHT, _SINGLE_AGE_WEIGHT = 4, 20
"""Times the usual weight, for the pooled ages and for what one sex and age has beyond them."""
_CHILD_AGES, _CHILDRENS_LAG = 16, 0.5
"""In steps of one year, the top area's migration under this age fades later, by this part of five
years: from the base year on. Children often follow a parent who moved first."""
_MOST_GROWTH, _WIDEST_SEX_GAP = np.log(1.2), np.log(1.1)
"""In five years, where leaps are removed: of all of an area's cohorts against the top area's, and
of one sex against the mean of both."""


def of_next_group(values: Array) -> Array:
    """At each age, the value of the group that its people enter. The open group keeps its own."""
    return np.concatenate([values[..., 1:], values[..., -1:]], axis=-1)


def _standard_hazards(groups: int, step: int) -> Array:
    """Over one step, on the way into each group. Those of the open group are taken to be
    halfway from its first age to 90."""
    ages = step * np.arange(groups, dtype=float)
    ages[-1] = max(ages[-1], ages[-1] / 2 + 45)
    return step * (_GOMPERTZ_LEVEL * np.exp(_GOMPERTZ_SLOPE * ages))


@cache
def _mothers_weights(groups: int, step: int) -> Array:
    """`_MOTHERS` at each age, for a child of the first group: the younger it is, so is she."""
    peaks = _FIRST_MOTHERS + STEP * np.arange(-1, len(_MOTHERS) + 1)
    return np.asarray(np.interp(step * np.arange(groups), peaks, np.pad(_MOTHERS, 1)))


def _mothers(population: Array, step: int) -> Array:
    women: Array = population[..., FEMALE, :] @ _mothers_weights(population.shape[-1], step)
    return women[..., None]


def one_step(population: Array, ratios: Array, step: int) -> Array:
    """P'(x) = r(x) P(x - step), and P'(0) = r(0) Σ w(x) P'(x) over women, weighted as mothers."""
    following = aged(population) * ratios
    following[..., 0] = _mothers(following, step) * ratios[..., 0]
    return following


def _projected(population: Array, ratios: Array, years: int, step: int) -> Array:
    """A part of a step lies on the line between two whole ones."""
    whole, part = divmod(years, step)
    for _ in range(whole):
        population = one_step(population, ratios, step)
    if part:
        return population + part / step * (one_step(population, ratios, step) - population)
    return population


def _steps_in(pair: CountPair) -> int:
    return max(1, round(pair.gap / pair.step))


def _per_step(log_change: Array, pair: CountPair) -> Array:
    """From each cohort's change between the counts, by its last age, to one step's change at each
    age: the mean over the cohorts that passed through that age. Those born meanwhile are left out.
    """
    steps, groups = _steps_in(pair), log_change.shape[-1]
    cohorts = np.clip(np.arange(groups)[:, None] + np.arange(steps), steps, groups - 1)
    change: Array = log_change[..., cohorts].mean(axis=-1) * pair.step / pair.gap
    change[..., 0] = 0
    return change


def _top_ratios(pair: CountPair, weight: float) -> Array:
    """The ratios of one step that carry one count to the other, found by iteration."""
    start, end, step = pair.start[0], pair.end[0], pair.step
    standard = np.exp(-_standard_hazards(end.shape[-1], step))
    children = ratio(end[:, 0], _mothers(end, step), 0.0)
    ratios = np.tile(standard, (len(end), 1))
    for _ in range(_ROUNDS):
        ratios[:, 0] = children
        expected = _projected(start, ratios, pair.gap, step)
        missed = np.maximum(ratio(end, expected, 1.0), _RATIO_LIMITS[0])
        ratios = np.clip(ratios * np.exp(_per_step(np.log(missed), pair)), *_RATIO_LIMITS)
    people = aged(start)
    shrunk: Array = (people * ratios + weight * standard) / (people + weight)
    shrunk[:, 0] = children
    return shrunk


@dataclass(frozen=True, eq=False)
class ChangeRatios:
    """An area's ratios are top * exp(differences)."""

    top: Array
    """(sex, age)"""
    differences: Array
    """(area, sex, age)"""
    pattern: Array
    """The part of `differences` that is the age pattern of both sexes. Nil in five-year steps."""
    step: int

    def values(self) -> Array:
        return self.top * np.exp(self.differences)

    def top_survival(self) -> Array:
        """The part of the top area's ratios that is not migration, (sex, age): all of it at old
        ages, and below them Gompertz's law through the ratios of the anchor ages."""
        survival, step = np.minimum(self.top, 1), self.step
        standard, settled = _standard_hazards(survival.shape[-1], step), _SETTLED_AGE // step
        anchor = slice(min(_ANCHOR_AGES[0] // step, len(standard) - 1), _ANCHOR_AGES[1] // step)
        level = -np.log(survival[:, anchor]).sum(axis=-1, keepdims=True) / standard[anchor].sum()
        survival[:, :settled] = np.exp(-level * standard[:settled])
        return survival


def _single_age_pattern(
    areas: Areas, pair: CountPair, expected: Array, weight: float
) -> tuple[Array, Array]:
    """Found over `expected` people: for both sexes and neighbouring ages together, and in full.

    One age holds a fifth of the evidence of a group, so it leans on its neighbours first, and only
    a large area keeps what is peculiar to one sex and age.
    """
    ages = np.arange(expected.shape[-1])
    near = np.exp(-0.5 * ((ages[:, None] - ages) / np.interp(ages, *_NEIGHBOURS)) ** 2)
    near[: pair.gap] = 0  # those born between the counts
    weight /= pair.gap
    found, usual = (one.sum(axis=1, keepdims=True) @ near for one in (pair.end, expected))

    def without_growth(pattern: Array) -> Array:
        plain, shaped = (one[..., pair.gap :].sum((1, 2)) for one in (expected, expected * pattern))
        return pattern * ratio(plain, shaped, 1.0)[:, None, None]

    both = without_growth(shrunk_ratios(areas, found, usual, weight * _POOLED_WEIGHT))
    own = shrunk_ratios(areas, pair.end, expected * both, weight * _SINGLE_AGE_WEIGHT)
    return both, without_growth(both * own)


def fit_ratios(areas: Areas, pair: CountPair, weight: float, bounded: bool = False) -> ChangeRatios:
    """The ratios of one step, from two counts that are any number of years apart.

    An area differs from the top area in three ways, each shrunk towards its parent's with a prior
    worth `weight` people: its children per woman, the growth of all its cohorts together, and how
    that is spread over the ages. So a tiny area keeps its growth, and borrows its age pattern.
    """
    start, end, step = pair.start, pair.end, pair.step
    top = _top_ratios(pair, weight * _STANDARD_WEIGHT)
    mothers = _mothers(end, step) @ [top[:, 0].sum()]
    children = shrunk_ratios(areas, end[..., 0].sum(axis=1), mothers, weight)
    ratios = np.tile(top, (len(areas), 1, 1))
    ratios[..., 0] *= children[:, None]
    expected = _projected(start, ratios, pair.gap, step)
    all_found, all_expected = (one[..., _steps_in(pair) :].sum((1, 2)) for one in (end, expected))
    growth = shrunk_ratios(areas, all_found, all_expected, weight * pair.periods)[:, None, None]
    if bounded:
        growth = np.clip(growth, *np.exp(_MOST_GROWTH * pair.gap / STEP * np.array([-1, 1])))
    at_own_growth = expected * ratio(all_found, all_expected, 1.0)[:, None, None]
    if step == 1:
        both, pattern = _single_age_pattern(areas, pair, at_own_growth, weight)
    else:
        both, pattern = np.ones(end.shape), shrunk_ratios(areas, end, at_own_growth, weight)
    differences = _per_step(np.log(pattern * growth), pair)
    if bounded:
        mean, widest = differences.mean(axis=1, keepdims=True), _WIDEST_SEX_GAP * step / STEP
        differences = np.clip(differences, mean - widest, mean + widest)
    differences[..., 0] = np.log(children)[:, None]
    differences, lasting = (
        np.clip(one, -_LARGEST_DIFFERENCE, _LARGEST_DIFFERENCE)
        for one in (differences, _per_step(np.log(both), pair))
    )
    return ChangeRatios(top, differences, lasting, step)


def damped_hamilton_perry(
    areas: Areas, base: Array, ratios: ChangeRatios, steps: int, settings: RatioSettings
) -> Array:
    """The areas without children, scaled in each step to the top area's own projection.

    From the top area's ratios R, their survival s, an area's differences d and their lasting
    pattern a, in the step whose middle is 5 t years after that of the last five years:

        R(t) = s^((1 - mortality_decline)^(5 t)) (R / s)^(top_persistence^t)
        r(t) = R(t) exp((d - a) persistence^t + a pattern_persistence^t)

    The pattern lasts at every age alike, since it adds no growth only as a whole, and children
    move with their parents. The top area keeps the children per woman of the base year, shrunk
    towards those of the span.
    """
    population, pattern = base[areas.is_leaf], ratios.pattern[areas.is_leaf]
    rest, step = ratios.differences[areas.is_leaf] - pattern, ratios.step
    survival, usual, weight = ratios.top_survival(), ratios.top[:, 0], settings.steadying
    expected = (usual * _mothers(base[0], step)).sum()
    children = usual * (base[0, :, 0].sum() + weight) / (expected + weight)
    lag = _CHILDRENS_LAG * (step == 1) * (np.arange(base.shape[-1]) < _CHILD_AGES)
    projected = np.empty((len(population), steps, *base.shape[1:]))
    for at in range(steps):
        time = (step * (at + 0.5) + STEP / 2) / STEP
        top = survival ** ((1 - settings.mortality_decline) ** (STEP * time))
        top *= (ratios.top / survival) ** (settings.top_persistence ** (time - lag))
        top[:, 0] = children
        whole = one_step(population.sum(axis=0), top, step)
        own = rest * settings.persistence**time + pattern * settings.pattern_persistence**time
        population = one_step(population, top * np.exp(own), step)
        population *= ratio(whole, population.sum(axis=0), 0.0)
        projected[:, at] = population
    return projected


def hamilton_perry(areas: Areas, pair: CountPair, base: Array, steps: int) -> Array:
    """The method as published, for the areas without children.

    Counts ten years apart give steps of ten years, and the years halfway take five-year ratios
    derived from the same counts. So does every step where the gap is neither five nor ten, and
    every step of one year.
    """
    derived = fit_ratios(areas, pair, _LEAST_WEIGHT).values()
    groups = pair.gap // STEP if pair.step == STEP and pair.gap in (STEP, 2 * STEP) else None
    path = [base]
    for step in range(1, steps + 1):
        if groups and step % groups == 0:
            path.append(_published_step(areas, pair.start, base, path[-groups], groups))
        else:
            path.append(one_step(path[-1], derived, pair.step))
    return np.stack(path[1:], axis=1)[areas.is_leaf]


def _published_step(
    areas: Areas, start: Array, base: Array, population: Array, groups: int
) -> Array:
    """Children come from child-woman ratios: 0-4 on women of 15-44, 5-9 on women of 20-49."""
    following = aged(population, groups) * ratio_or_parents(base, aged(start, groups), areas, 1.0)
    for child in range(groups):
        women = np.s_[:, FEMALE, None, 15 // STEP + child : 45 // STEP + child]
        per_woman = ratio_or_parents(base[..., child], base[women].sum(axis=-1), areas, 1.0)
        following[..., child] = per_woman * following[women].sum(axis=-1)
    return following
