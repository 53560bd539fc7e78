"""The cohort-component step, from one 31 December to the next.

With x the age on the closing 31 December, P the opening population and P' the closing one, s the
share that survives (`life_table.survival`), N the net migrants and f the fertility rates:

    (1) cohort         K(x) = P(x - 1), and for the newborn K(0) = B(sex)
    (2) deaths         D(x) = K(x) (1 - s(x))
    (3) emigrants cut  C(x) = max(0, -(K(x) - D(x) + N(x)))
    (4) population     P'(x) = K(x) - D(x) + N(x) + C(x)
    (5) births         B = Σ f(x) (P(female, x) + P'(female, x)) / 2
    (6) by sex         B(male) = share_of_boys B, and B(female) is the rest
    (7) limit age      D(ω) also takes P(ω), who all die

Where migrants are at risk for half the year, K(x) + N(x) / 2 takes the place of K(x) in (2), but
not for the newborn. Rates by age reached are the cohorts' own: s(x) = 1 - q(x), and (5) takes
P(female, x - 1).

Arrays are (path, area, sex, age), where a path is a scenario or a sample. Areas' deaths and births
are made to add up as soon as they are found. Preston, Heuveline and Guillot (2001), chapter 6.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Final, Literal, NamedTuple

import numpy as np
from pydantic import Field

from engine.core.areas import Areas
from engine.core.areas.adding_up import paths_scaled_down, sum_paths_up
from engine.core.axes import FEMALE, FERTILE_AGES, OPEN_AGE, Array
from engine.demography.life_table import SurvivalRule, survival
from engine.spec.settings import Settings

_MOTHERS: Final = slice(FERTILE_AGES[0], FERTILE_AGES[-1] + 1)
_MOTHERS_A_YEAR_BEFORE: Final = slice(FERTILE_AGES[0] - 1, FERTILE_AGES[-1])

NetMigrants = Array | Callable[[Array], Array]
"""A year's net migrants to age 100, or a rule that finds them from its opening population."""


class CohortSettings(Settings):
    """How rates and migrants become a population."""

    survival: SurvivalRule = "life_table"
    """`life_table` is L(x+1)/L(x); `probability` is 1 - q(x) at the age at the start of the
    year."""
    regions: Literal["top_down", "bottom_up"] = "top_down"
    """`top_down` projects each parent with its own rates and scales its areas' births and deaths
    to it; `bottom_up` adds up the smallest areas."""
    share_of_boys: float = Field(default=0.515, ge=0.4, le=0.6)
    """Among births."""
    migrants_at_risk: Literal["never", "half_year"] = "never"
    """Whether migrants can die in the year of their move: `never`, as if they moved on 31 December,
    or for a `half_year`, as if on 30 June. Those born in that year never do."""


@dataclass(frozen=True, eq=False)
class Assumptions:
    """For one year."""

    death_probabilities: Array
    fertility_rates: Array
    """(path, area, FERTILE_AGES)"""
    net_migrants: NetMigrants
    by_age_reached: frozenset[str] = frozenset()
    """Which of `mortality` and `fertility` have rates by the age reached on 31 December."""


@dataclass(frozen=True, eq=False)
class Step:
    """One year. Ages are those on its 31 December, and every parent is the sum of its children."""

    population: Array
    births: Array
    """(path, area, sex)"""
    deaths: Array
    """The last age includes those who began the year at it, who all die."""
    net_migrants: Array
    """As given, or as their rule found them, before any cut. To age 100."""
    cut: Array
    """Emigrants who could not leave, because their cohort was too small. To age 100."""
    assumed_births: Array
    """(path, area): what each area's own rates gave, before any scaling."""
    assumed_deaths: Array
    """Likewise, by sex and age. With one area it is `deaths` itself."""


def cohorts_of(opening: Array) -> Array:
    """K(x) at migrants' ages. Last year's infants stand in for the newborn, not yet known."""
    return np.concatenate([opening[..., :1], opening[..., :OPEN_AGE]], axis=-1)


def counted(migrants: NetMigrants, opening: Array) -> Array:
    return migrants(opening) if callable(migrants) else migrants


def project(
    opening: Array, years: Iterable[Assumptions], areas: Areas, settings: CohortSettings
) -> Iterator[Step]:
    for assumptions in years:
        step = advance(opening, assumptions, areas, settings)
        opening = step.population
        yield step


def advance(
    opening: Array, assumptions: Assumptions, areas: Areas, settings: CohortSettings
) -> Step:
    """Those alive go through the year first, since the births depend on the women at its end."""
    migrants = counted(assumptions.net_migrants, opening)
    if "mortality" in assumptions.by_age_reached:
        dying = assumptions.death_probabilities.copy("K")
    else:
        dying = survival(assumptions.death_probabilities, settings.survival)
        np.subtract(1, dying, out=dying)
    newborn_dying = dying[..., :1].copy()

    cohorts = np.empty_like(dying)
    cohorts[..., 0], cohorts[..., 1:] = 0, opening[..., :-1]  # (1)
    year = _through_the_year(cohorts, dying, migrants, areas, settings)  # (2) to (4)

    at_opening = _MOTHERS_A_YEAR_BEFORE if "fertility" in assumptions.by_age_reached else _MOTHERS
    women = opening[:, :, FEMALE, at_opening] + year.population[:, :, FEMALE, _MOTHERS]
    assumed_births = np.einsum("pax,pax->pa", assumptions.fertility_rates, women) / 2  # (5)
    by_sex = np.array([1 - settings.share_of_boys, settings.share_of_boys])
    births = _adding_up(assumed_births, areas, settings)[..., None] * by_sex  # (6)

    newborn = births[..., None].copy()  # (1)
    infants = _through_the_year(newborn, newborn_dying, migrants[..., :1], areas, settings)
    for all_ages, age_0 in zip(year, infants, strict=True):
        all_ages[..., :1] = age_0
    year.deaths[..., -1] += opening[..., -1]  # (7)
    return Step(
        births=births, net_migrants=migrants, assumed_births=assumed_births, **year._asdict()
    )


class _Outcome(NamedTuple):
    population: Array
    deaths: Array
    cut: Array
    assumed_deaths: Array


def _through_the_year(
    cohorts: Array, dying: Array, migrants: Array, areas: Areas, settings: CohortSettings
) -> _Outcome:
    """Sample paths spend most of their time here, so `cohorts` and `dying` are overwritten."""
    at_risk = cohorts
    if settings.migrants_at_risk == "half_year":
        at_risk = _with_half_the_migrants(cohorts, dying, migrants)
    assumed_deaths = np.multiply(at_risk, dying, out=dying)  # (2)
    deaths = _adding_up(assumed_deaths, areas, settings, at_most=at_risk)

    population = np.subtract(cohorts, deaths, out=cohorts)  # K - D
    at_migrants_ages = population[..., : migrants.shape[-1]]
    at_migrants_ages += migrants  # K - D + N
    cut = np.zeros_like(at_migrants_ages)
    if (emptied := at_migrants_ages < 0).any():
        np.negative(at_migrants_ages, out=cut, where=emptied)  # (3)
        np.copyto(at_migrants_ages, 0, where=emptied)  # (4)
        sum_paths_up(cut, areas)
    return _Outcome(sum_paths_up(population, areas), deaths, cut, assumed_deaths)


def _with_half_the_migrants(cohorts: Array, dying: Array, migrants: Array) -> Array:
    """K + N / 2 from age 1 on. A cohort that emigrants empty has K / (2 - q), as no more leave."""
    at_risk = cohorts.copy("K")
    at_risk[..., 1 : migrants.shape[-1]] += migrants[..., 1:] / 2
    return np.maximum(at_risk, cohorts / (2 - dying), out=at_risk)


def _adding_up(
    events: Array, areas: Areas, settings: CohortSettings, at_most: Array | None = None
) -> Array:
    """Births or deaths in which every parent is the sum of its children."""
    if len(areas) == 1:
        return events
    if settings.regions == "top_down":
        return paths_scaled_down(events, areas, at_most)
    return sum_paths_up(events.copy("K"), areas)
