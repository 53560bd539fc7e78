"""Single ages from age groups, by following the cohorts through the years and their deaths.

Population and deaths are two penalised composite link models on the Lexis surface, fitted in turn.
The prior standard deviations are of logarithms; docs/methods/data.md says how they were chosen.
"""

from functools import lru_cache
from typing import Final

import numpy as np
from scipy import sparse

from engine.core.arrays import ratio
from engine.core.axes import Array, Integers, Mask
from engine.demography.ages import AgeGroups
from engine.demography.kannisto import kannisto_rates
from engine.demography.model_life_table import standard_rates
from engine.numerics.composite_link import Penalty, differences, scoring_step

_ROUNDS: Final = 10
_FLOOR: Final = 1e-4
"""In persons: what an empty cell starts from, so that it has a logarithm."""
_POPULATION_DISPERSION: Final = 1e-3
"""A population is a count and no sample, so its groups are met far closer than Poisson noise."""

_LOGIT_AT_80: Final = np.array([-3.0, -2.5])
_LOGIT_SLOPE: Final = np.array([0.135, 0.125])
"""(sex,): Kannisto's curve for the oldest ages, at which populations differ little."""
_CONVERGED_AGE, _CONVERGED_SD = 100, 0.3
"""From that age, how far each death rate may be from that curve."""
_RATE_CURVATURE_SD: Final = ((25, 60), (0.1, 0.005))
"""Ages, and at each the second differences of death rates relative to the standard."""

_MIGRATION_SD: Final = ((40, 75), (0.02, 0.005))
"""Ages, and at each the change of a cohort in a year that deaths do not explain."""
_HAZARD_SD: Final = 0.3
"""What the error of the death rate adds to that, as a share of the rate."""
_NEIGHBOUR_SHARE: Final = 0.2
"""Of both: by how much that change differs between neighbouring cohorts."""
_COHORT_SD: Final = 0.04
"""Of the first and second differences between the sizes of successive cohorts."""
_PAST_DECLINE: Final = 0.02
"""The yearly fall of death rates over the lives of those who are now old."""


def single_ages(
    population: Array, deaths: Array, births: Array, begins: tuple[Mask, Mask]
) -> tuple[Array, Array]:
    """One area's population and deaths (year, sex, age), shared anew within each age group.

    `begins` marks the first ages of the population's groups and of the deaths'. Any first split
    will do, and each group keeps its sum. Years are consecutive. A year's deaths, and its births
    (year, sex), may be NaN; some year must have deaths.
    """
    ages = np.arange(population.shape[-1])
    standard = np.maximum(standard_rates(ages), kannisto_rates(_LOGIT_AT_80, _LOGIT_SLOPE, ages))
    people, died = population.copy(), deaths.copy()
    known = np.asarray(~np.isnan(deaths).any(axis=(1, 2)))
    nearest = np.abs(np.arange(len(known))[:, None] - np.flatnonzero(known)).argmin(axis=1)
    for sex, like in enumerate(standard):
        living = _Surface(population[:, sex], begins[0][:, sex], _POPULATION_DISPERSION)
        dying = _Surface(deaths[known, sex], begins[1][known, sex], 1)
        unseen = _never_counted_alone(living.groups)
        for _ in range(_ROUNDS):
            exposure = _exposure(np.exp(living.log_counts))[known]
            dying.improve(_rate_penalties(exposure * like))
            rates = np.minimum(np.exp(dying.log_counts) / exposure, 1)[nearest]
            living.improve(_cohort_penalties(rates, births[:, sex], unseen))
        people[:, sex] = living.shared_like(np.exp(living.log_counts))
        died[known, sex] = dying.shared_like(rates[known] * _exposure(people[:, sex])[known])
    return people, died


class _Surface:
    """The log counts over (year, age) that lie behind published groups."""

    def __init__(self, counts: Array, begins: Mask, dispersion: float) -> None:
        self.counts, self.dispersion = counts, dispersion
        self.groups = AgeGroups.beginning_at(begins)
        self.log_counts = np.log(counts + _FLOOR)

    def improve(self, penalties: list[Penalty]) -> None:
        group = self.groups.number.ravel() - 1
        observed = np.bincount(group, self.counts.ravel() + _FLOOR).astype(float)
        flat = scoring_step(self.log_counts.ravel(), group, observed, penalties, self.dispersion)
        self.log_counts = flat.reshape(self.counts.shape)

    def shared_like(self, pattern: Array) -> Array:
        return self.groups.sums(self.counts) * ratio(pattern, self.groups.sums(pattern), 0)


def _never_counted_alone(groups: AgeGroups) -> Mask:
    """(year, age): the cells of cohorts that no year has at a single age."""
    year, age = np.indices(groups.number.shape)
    cohort = np.asarray(year - age)
    return ~np.isin(cohort, cohort[groups.sums(np.ones(cohort.shape)) == 1])


def _exposure(population: Array) -> Array:
    opening = np.concatenate([population[:1], population[:-1]])
    return np.asarray((population + opening) / 2 + _FLOOR)


@lru_cache(maxsize=16)  # every round asks for the same matrices
def _age_differences(years: int, count: int, order: int, first_age: int = 0) -> sparse.csr_array:
    """Takes them in each year of flattened (year, age) cells."""
    contrasts = differences(count, order)[first_age:]
    return sparse.csr_array(sparse.kron(sparse.eye_array(years), contrasts, format="csr"))


@lru_cache(maxsize=2)
def _cohort_changes(years: int, count: int) -> sparse.csr_array:
    """Takes from each of those cells the one that is a year earlier and a year younger."""
    year_before = sparse.kron(sparse.eye_array(years, k=-1), sparse.eye_array(count, k=-1))
    return sparse.csr_array(sparse.eye_array(years * count) - year_before)


def _near(standard: Array, contrasts: sparse.csr_array, prior_sd: Array | float) -> Penalty:
    """The `contrasts` are about those of `standard` (year, age)."""
    return Penalty(contrasts, contrasts @ standard.ravel(), prior_sd)


def _rate_penalties(standard_deaths: Array) -> list[Penalty]:
    """Death rates are the standard's times a smooth curve, which nears 1 at the oldest ages."""
    logs, (years, count) = np.log(standard_deaths), standard_deaths.shape
    curvature_sd = np.interp(np.arange(1, count - 1), *_RATE_CURVATURE_SD)
    return [
        _near(logs, _age_differences(years, count, 2), np.tile(curvature_sd, years)),
        _near(logs, _age_differences(years, count, 0, _CONVERGED_AGE), _CONVERGED_SD),
    ]


def _cohort_penalties(rates: Array, births: Array, unseen: Mask) -> list[Penalty]:
    """What deaths leave unexplained of a cohort's change is small, and like its neighbours':

        r(x, t) = log P(x, t) - log P(x-1, t-1) + (m(x-1, t) + m(x, t)) / 2

    with the year's births for P(-1, t-1). The size of an `unseen` cohort also lies near a
    smooth curve through the others', relative to the survivors of the year's death rates
    taken back, at each younger age, to the year in which the cohort was that old.
    """
    years, count = rates.shape
    ages: Integers = np.arange(count)
    hazard = rates.copy()
    hazard[:, 2:] = (rates[:, 1:-1] + rates[:, 2:]) / 2
    expected = -hazard
    expected[:, 0] += np.log(np.where(births > 0, births, np.nan))
    expected[0, 1:] = np.nan
    change, neighbours = _cohort_changes(years, count), _age_differences(years, count, 1)
    prior_sd = np.interp(ages, *_MIGRATION_SD) + _HAZARD_SD * hazard
    past = np.exp(_PAST_DECLINE * ages)
    survivors = -past * np.cumsum(hazard / past, axis=-1)
    cohort_sd = _COHORT_SD * np.sqrt(years)  # every year shows the same cohorts again
    sizes = [
        _near(
            survivors, contrasts, np.where(abs(contrasts) @ unseen.ravel() > 0, cohort_sd, np.inf)
        )
        for contrasts in (neighbours, _age_differences(years, count, 2))
    ]
    return [
        Penalty(change, expected.ravel(), prior_sd.ravel()),
        Penalty(
            neighbours @ change,
            np.diff(expected).ravel(),
            _NEIGHBOUR_SHARE * prior_sd[:, 1:].ravel(),
        ),
        *sizes,
    ]
