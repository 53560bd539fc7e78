"""Named scenarios carried to the end year."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.components.futures import Future, Futures
from engine.core.areas import Areas
from engine.core.arrays import ratio, stacked
from engine.core.axes import CELL_AXES, Array, Integers
from engine.core.machine import require_room
from engine.core.progress import tracked
from engine.core.results import BY_AGE_REACHED
from engine.core.shelf import MOST_HELD, Shelf
from engine.demography.age_reached import completed_age_fertility, completed_age_probabilities
from engine.demography.ages import on_single_ages, published_ages
from engine.demography.cohort import Assumptions, Step, counted, project
from engine.demography.fertility import total_fertility_rate
from engine.demography.life_table import SurvivalRule, life_expectancy
from engine.jobs.projection.migrants import Migrants
from engine.jobs.projection.spec import Scenario

_HELD, _WORKING, _SCRATCH = 5_000, 10_000, 32_000
"""Bytes for a year of an area, roughly: of memory for each scenario, of memory for the one at
work, and of scratch space for each."""


def check_size(scenarios: int, areas: Areas, horizon: int) -> None:
    years = len(areas) * horizon

    def advice(left: float) -> str:
        most = int((left / years - _WORKING) / _HELD)
        fewer = f"Run at most {most} of the scenarios at a time, or end" if most > 0 else "End"
        return f"{fewer} in an earlier year, or leave the smallest areas out with data.levels."

    job = f"{scenarios} scenarios of {len(areas):,} areas over {horizon} years"
    disk = years * scenarios * _SCRATCH if years * scenarios * _HELD > MOST_HELD else 0
    require_room(job, years * (scenarios * _HELD + _WORKING), advice, disk)


@dataclass(frozen=True, eq=False)
class Projected:
    """Arrays are over (scenario, area, year, ...), and those with ages are by scenario."""

    scenarios: tuple[str, ...]
    years: Integers
    """After the base year."""
    opening: Array
    """(area, sex, age) to the limit age."""
    totals: Array
    """Of the population, from the base year on."""
    life_expectancy: Array
    """By sex."""
    total_fertility_rate: Array
    assumed_net_migration: Array
    cut: Array
    """Emigrants whom their cohort does not hold, and who stay."""
    flows: dict[str, Array]
    """By sex. Gross flows are NaN where only net migration is modelled."""
    migrants: Mapping[str, Migrants]
    """By scenario."""
    by_age: Mapping[str, Mapping[int, Array]]
    """By the name of its block in a result, and then by the scenario's position."""


def project_scenarios(futures: Futures, scenarios: Mapping[str, Scenario]) -> Projected:
    """The scenarios go through the years together, and are then taken apart."""
    areas, count = futures.accounts.areas, len(futures.years)
    paths = Shelf(enumerate(futures.of(dict(each)) for each in scenarios.values()))
    opening = on_single_ages(futures.accounts.population[:, -1], paths[0].mortality.shape[-1])
    start = np.broadcast_to(opening, (len(paths), *opening.shape))
    yearly = (
        _assumptions(paths, year, futures.by_age_reached)
        for year in tracked(range(count), "Projecting")
    )
    steps = Shelf(enumerate(project(start, yearly, areas, futures.settings)))

    sums, flows = defaultdict(list), defaultdict(list)
    by_age, migrants = defaultdict[str, Shelf[int, Array]](Shelf), Shelf[str, Migrants]()

    def take_apart(at: int, scenario: str) -> None:
        over_years = partial(_over_years, steps, at)
        for name, rates in _rates(paths[at], over_years, futures.settings.survival):
            by_age[name][at] = rates
        del rates
        people = np.concatenate([opening[:, None], over_years("population")], axis=1)
        by_age["population"][at] = published_ages(people)
        moving = paths[at].migration.realised(people[:, :-1].swapaxes(0, 1), futures.journal)
        del people
        net, cut = over_years("net_migrants"), over_years("cut")
        by_age["assumed_net_migrants"][at] = net
        migrants[scenario] = Migrants.of(moving, (net + cut).sum(axis=-1), cut, areas)
        del moving
        sums["assumed_net_migration"].append(net.sum(axis=CELL_AXES))
        sums["cut"].append(cut.sum(axis=CELL_AXES))
        events = {"births": over_years("births"), "deaths": over_years("deaths").sum(axis=-1)}
        for name, values in (events | migrants[scenario].components()).items():
            flows[name].append(values.copy())

    for at, scenario in enumerate(tracked(scenarios, "Adding up scenarios")):
        take_apart(at, scenario)

    def summary(name: str, function: Callable[[Array], Array]) -> Array:
        return stacked(lambda at: function(by_age[name][at]), len(paths))

    return Projected(
        scenarios=tuple(scenarios),
        years=futures.years,
        opening=opening,
        totals=summary("population", lambda people: people.sum(axis=CELL_AXES)),
        life_expectancy=summary("death_probabilities", life_expectancy),
        total_fertility_rate=summary("fertility_rates", total_fertility_rate),
        **{name: np.stack(values) for name, values in sums.items()},
        flows={name: np.stack(values) for name, values in flows.items()},
        migrants=migrants,
        by_age=dict(by_age),
    )


def _assumptions(paths: Mapping[int, Future], year: int, reached: frozenset[str]) -> Assumptions:
    def net_migrants(opening: Array) -> Array:
        """Each scenario's from its own people."""
        return stacked(
            lambda at: counted(paths[at].migration.year(year), opening[None, at])[0], len(paths)
        )

    probabilities = stacked(lambda at: paths[at].mortality[:, year], len(paths))
    rates = stacked(lambda at: paths[at].fertility[:, year], len(paths))
    return Assumptions(probabilities, rates, net_migrants, reached)


def _over_years(steps: Mapping[int, Step], scenario: int, name: str) -> Array:
    return stacked(lambda year: getattr(steps[year], name)[scenario], len(steps), axis=1)


def _rates(
    path: Future, over_years: Callable[[str], Array], rule: SurvivalRule
) -> Iterator[tuple[str, Array]]:
    """By completed age, as assumed and after the regions' events were scaled to their parent's."""
    probabilities, rates = path.mortality, path.fertility
    for component in sorted(path.by_age_reached):
        yield BY_AGE_REACHED[component], getattr(path, component)
    if "mortality" in path.by_age_reached:
        probabilities = completed_age_probabilities(probabilities)
    if "fertility" in path.by_age_reached:
        rates = completed_age_fertility(rates)
    yield "death_probabilities", probabilities
    death_scale = ratio(over_years("deaths"), over_years("assumed_deaths"), 1)
    yield "realised_death_probabilities", _realised(probabilities, death_scale, rule)
    yield "fertility_rates", rates
    birth_scale = ratio(over_years("births").sum(axis=-1), over_years("assumed_births"), 1)
    yield "realised_fertility_rates", rates * birth_scale[..., None]


def _realised(probabilities: Array, scale: Array, rule: SurvivalRule) -> Array:
    """q(x) times the scale of the cohorts that it applied to, which are by age on 31 December."""
    by_age = np.ones(scale.shape)
    by_age[..., :-2] = scale[..., 1:-1]
    if rule == "life_table":
        by_age[..., :-2] = (by_age[..., :-2] + scale[..., :-2]) / 2
    by_age *= probabilities
    by_age[(by_age > 1) | ~(probabilities < 1)] = 1
    return by_age
