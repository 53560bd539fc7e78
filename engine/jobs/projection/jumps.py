"""Steps between the base year and the first one projected, each with its likeliest cause."""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Final

import numpy as np
import pandas as pd

from engine.components.adjustments import Spell
from engine.components.statements import Statement
from engine.core.areas import Areas
from engine.core.axes import CELL_AXES, Array
from engine.core.journal import Journal
from engine.jobs.projection.models import Models
from engine.jobs.projection.scenarios import Projected
from engine.jobs.projection.spec import Scenario
from engine.prepare.hierarchy import DUST

_JUMPS: Final = {
    "births": 0.1,
    "deaths": 0.1,
    "total_fertility_rate": 0.1,
    "life_expectancy": 0.015,
}
"""The share by which the first year may differ from the base year, besides Poisson noise."""
_STANDARD_ERRORS: Final = 3
_DEATHS_TO_EXPECTANCY: Final = 6
"""The relative error of a count of deaths is about this many times that of life expectancy."""
_MIGRATION_JUMP_SHARE: Final = 0.01
_MIGRATION_JUMP_PEOPLE: Final = 10
"""Net migration may jump by that share of the population, and this many people more."""
_COMPONENT_OF: Final = {
    "births": "fertility",
    "total_fertility_rate": "fertility",
    "deaths": "mortality",
    "life_expectancy": "mortality",
    "net_migration": "migration",
}
_NEAR_YEARS: Final = 5
"""A target this near the base year sets the first step, and so many years before it are usual."""
_MOSTLY: Final = 2 / 3
"""Of a jump: so much of it must lead back to the usual, for the base year to be its cause."""


def review_jumps(
    run: Projected, models: Models, scenarios: Mapping[str, Scenario], journal: Journal
) -> None:
    """A jump that a table or a near target asks for is a note. Any other is a warning."""
    areas, first_year = models.accounts.areas, int(run.years[0])
    for measure, history, first, allowed in _first_steps(run, models):
        component, base = _COMPONENT_OF[measure], history[:, -1]
        usual = pd.DataFrame(history[:, -1 - _NEAR_YEARS : -1]).median(axis=1).to_numpy()
        jumps = np.abs(first - base) > allowed
        returns = np.abs(first - usual) < np.abs(base - usual)
        returns &= np.abs(base - usual) > _MOSTLY * np.abs(first - base)
        names = [getattr(scenarios[each], component) for each in run.scenarios]
        central = [at for at, name in enumerate(names) if name == "central"]
        for scenario, area in np.argwhere(jumps).tolist():
            asked = _areas_set(models.statements[component][names[scenario]], areas, first_year)
            if _within_or_around(areas.codes[area], asked, areas):
                cause = "asked"
            elif returns[scenario, area]:
                cause = "unusual_base_year"
            elif asked:
                cause = "other_area"
            else:
                cause = "hypothesis" if central and not jumps[central, area].any() else "model"
            journal.note(
                f"jump_at_base_year.{cause}",
                severity="note" if cause == "asked" else "warning",
                measure=measure,
                area=areas.codes[area],
                years=first_year,
                component=component,
                hypothesis=names[scenario],
                base_year=first_year - 1,
                jump={
                    "key": f"jump.{'count' if measure in run.flows else 'rate'}",
                    "scenario": run.scenarios[scenario],
                    "measure": measure,
                    "name": areas.names[area] or areas.codes[area],
                    "before": float(base[area]),
                    "after": float(first[scenario, area]),
                    "year": first_year,
                },
            )


def _areas_set(said: Statement, areas: Areas, first_year: int) -> set[str]:
    """Those whose first step it sets, with a table, a change or a near target for the level."""
    if said.table is not None:
        return {areas.codes[0]}
    spells = (each for _, each in said.adjustments if isinstance(each, Spell))
    changed = [each.area for each in spells if each.covers(np.array(first_year))]
    targeted = [
        target.area
        for target in chain(*said.targets)
        if target.year < first_year + _NEAR_YEARS
        and set(target.values()) != {"mean_age_at_childbearing"}
    ]
    return {code or areas.codes[0] for code in (*changed, *targeted)}


def _within_or_around(code: str, others: set[str], areas: Areas) -> bool:
    return bool(others) and (
        code in areas.only(others).codes or not others.isdisjoint(areas.only([code]).codes)
    )


def _first_steps(run: Projected, models: Models) -> Iterator[tuple[str, Array, Array, Array]]:
    """Each measure's past (area, year), its first year (scenario, area), and the change allowed.

        allowed = (share + 3 / √(events + 1)) base

    where the events are the births or the deaths that the measure rests on.
    """
    accounts = models.accounts
    births, deaths = accounts.births.sum(axis=-1), accounts.deaths.sum(axis=CELL_AXES)
    birth_noise, death_noise = (
        _STANDARD_ERRORS / np.sqrt(counts[:, -1] + 1) for counts in (births, deaths)
    )
    first = {name: flow[:, :, 0].sum(axis=-1) for name, flow in run.flows.items()}
    first["total_fertility_rate"] = run.total_fertility_rate[:, :, 0]
    first["life_expectancy"] = run.life_expectancy[:, :, 0].mean(axis=-1)
    fertility = models.fertility.history()["total_fertility_rate"]
    expectancy = models.mortality.history()["life_expectancy"].mean(axis=-1)
    for name, past, noise in (
        ("births", births, birth_noise),
        ("deaths", deaths, death_noise),
        ("total_fertility_rate", fertility, birth_noise),
        ("life_expectancy", expectancy, death_noise / _DEATHS_TO_EXPECTANCY),
    ):
        yield name, past, first[name], (_JUMPS[name] + noise) * past[:, -1]

    # A scenario without international migration is meant to stop at once.
    nets = run.by_age["assumed_net_migrants"].values()
    moves = np.array([np.abs(net[0]).max() > DUST for net in nets])
    population = accounts.population[:, -1].sum(axis=CELL_AXES)
    yield (
        "net_migration",
        accounts.residual_migration.sum(axis=CELL_AXES),
        np.where(moves[:, None], first["net_migration"], np.nan),
        _MIGRATION_JUMP_SHARE * population + _MIGRATION_JUMP_PEOPLE,
    )
