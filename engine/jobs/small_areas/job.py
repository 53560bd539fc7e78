"""Kind `small-areas`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Final, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from engine.core.axes import Array, Integers
from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.core.machine import require_room
from engine.core.observations import DEFAULT_ROLE, Input
from engine.core.results import Block, Result
from engine.demography.indicators import (
    history_blocks,
    indicator_table,
    population_blocks,
    result_tables,
)
from engine.jobs.kind import Context, Kind
from engine.jobs.small_areas.components import Projection
from engine.jobs.small_areas.housing import HousingSettings, Newcomers
from engine.jobs.small_areas.methods import Projector
from engine.jobs.small_areas.ranges import ErrorModel, error_models, range_table
from engine.jobs.small_areas.selection import Selection, SelectionSettings
from engine.jobs.small_areas.settings import LONGEST_HORIZON, Method, MethodSpec
from engine.prepare.data import check_roles
from engine.prepare.small_areas.controls import Control, controls_of
from engine.prepare.small_areas.dwellings import planned_dwellings
from engine.prepare.small_areas.history import History
from engine.prepare.small_areas.inputs import CONTROL_ROLE, main_scenario

_OBSERVED: Final = ("observed",)
_INDICATOR_BYTES: Final = 3000
"""Of the rows of one area, year and scenario in the table of indicators, while it is made."""


class SmallAreaSpec(MethodSpec):
    """Kind `small-areas`: municipalities or parishes, in steps and ages of five years or one."""

    base_year: int | Literal["latest"]
    """The population of its 31 December is the start, and later data are not used. `latest` is
    the last year with a population by age for every area."""
    end_year: int
    """The projection stops at the last step that does not pass it."""
    method: Method = "combination"
    """How the areas are projected."""
    control_tolerance: float = Field(default=0.15, ge=0, le=1)
    """An input in the role `control` is refused if, in the base year, one of its areas differs
    from its small areas' sum by more than this share."""
    selection: SelectionSettings | None = None
    """Report only some areas. All are still used to fit the method."""
    housing: HousingSettings = HousingSettings()
    """The people in planned dwellings."""

    @model_validator(mode="after")
    def _has_steps(self) -> Self:
        if isinstance(self.base_year, int) and (fault := self.fault_from(self.base_year)):
            raise ValueError(fault)
        return self

    def fault_from(self, base_year: int) -> str | None:
        if self.step <= self.end_year - base_year <= LONGEST_HORIZON:
            return None
        why = " since small areas go in steps of five years unless step = 1," * (self.step > 1)
        return (
            f"end_year must be {self.step} to {LONGEST_HORIZON} years after the base year, "
            f"{base_year},{why} but it is {self.end_year}"
        )


@dataclass(frozen=True, eq=False)
class Prepared:
    method: Method
    projector: Projector
    years: Integers
    selection: Selection
    controls: dict[str, Control | None]
    """Of each scenario."""
    first: Projection
    """The first scenario. What a method lacks shows only when it runs."""
    newcomers: Newcomers | None


def prepare(spec: SmallAreaSpec, inputs: Sequence[Input], journal: Journal) -> Prepared:
    check_roles(inputs, (DEFAULT_ROLE, CONTROL_ROLE))
    base_year = None if spec.base_year == "latest" else spec.base_year
    history = spec.history(inputs, base_year, journal)
    if fault := spec.fault_from(history.base_year):
        raise InputError(f"{fault}.")
    years = history.years_ahead((spec.end_year - history.base_year) // spec.step)
    if years[-1] != spec.end_year:
        journal.note("last_step", years=int(years[-1]), end_year=spec.end_year)
    selection = Selection.of(history.areas, spec.selection)
    given = controls_of(history, years, spec.control_tolerance)
    projector = Projector(history, spec, len(years))
    scenarios = [name for name in given if name] or projector.scenarios(spec.method)
    controls = {name: given.get(name, given.get(None)) for name in scenarios}
    _check_size(len(controls), history, selection, len(years))
    first = projector.project(spec.method, *next(iter(controls.items())))
    newcomers = None
    if (dwellings := planned_dwellings(history, inputs, years)) is not None:
        newcomers = Newcomers.of(history, dwellings, projector.ratios[0], spec.housing)
    elif spec.housing != HousingSettings():
        journal.note("no_dwellings", severity="warning")
    return Prepared(spec.method, projector, years, selection, controls, first, newcomers)


def _check_size(scenarios: int, history: History, selection: Selection, steps: int) -> None:
    """Every area's paths are held, with one more at work, and the selected ones' results."""
    by_age, areas = history.base[0].nbytes, len(history.areas)
    results = scenarios * len(selection.areas) * (by_age + _INDICATOR_BYTES)
    each_step = (scenarios + 1) * areas * by_age + results

    def advice(left: float) -> str:
        last = history.base_year + history.step * (int(left / each_step) - 1)
        earlier = f"End in {last} or earlier, or report" if last > history.base_year else "Report"
        return f"{earlier} fewer areas with selection{', or use step = 5' * (history.step == 1)}."

    job = f"{areas:,} areas over {steps} steps" + f" in {scenarios} scenarios" * (scenarios > 1)
    require_room(job, (steps + 1) * each_step, advice)


def compute(prepared: Prepared, journal: Journal, context: Context) -> Result:
    history, years = prepared.projector.history, prepared.years
    context.progress(f"Projecting {history.areas.is_leaf.sum():,} areas to {years[-1]}")
    paths = context.step("project", _scenarios, prepared)
    spec = prepared.projector.spec
    errors = context.step("backtest", error_models, history, spec, prepared.method, journal)
    return context.step("tabulate", _result, prepared, paths, errors, journal)


def _scenarios(prepared: Prepared) -> dict[str, Projection]:
    first, *others = prepared.controls
    paths = {first: prepared.first} | {
        name: prepared.projector.project(prepared.method, name, prepared.controls[name])
        for name in others
    }
    prepared.projector.release()
    if prepared.newcomers is not None:
        for name, control in prepared.controls.items():
            paths[name] = prepared.newcomers.added_to(paths[name], control)
    return paths


def _result(
    prepared: Prepared,
    paths: Mapping[str, Projection],
    errors: list[ErrorModel] | None,
    journal: Journal,
) -> Result:
    history, years, selection = prepared.projector.history, prepared.years, prepared.selection
    areas = selection.areas
    scenarios, first = tuple(paths), next(iter(paths.values()))
    leaves = history.areas.is_leaf
    base = history.population[leaves, -1:]

    def summed(by_scenario: Sequence[Array]) -> Array:
        return np.stack([selection.summed(values) for values in by_scenario])

    people = np.empty((len(paths), len(areas), 1 + len(years), *base.shape[2:]))
    for own, path in zip(people, paths.values(), strict=True):
        for year, counts in enumerate([base[:, 0], *path.population.swapaxes(0, 1)]):
            own[:, year] = selection.summed(counts)
    population = Block(scenarios, np.append(history.base_year, years), history.ages, people)
    observed = Block(_OBSERVED, history.years, history.ages, summed([history.population[leaves]]))
    flows = {name: summed([p.flows[name] for p in paths.values()]) for name in first.flows}
    rates = {
        name: np.stack([selection.placed(p.rates[name]) for p in paths.values()])
        for name in first.rates
    }
    tables = result_tables(population, areas, flows, **rates)
    tables["history_indicators"] = indicator_table(observed, areas)
    if errors is not None:
        tables["quantiles"] = range_table(errors, population, main_scenario(scenarios), areas)
        if len(scenarios) > 1:
            journal.note("ranges_of_scenario", scenario=main_scenario(scenarios))
    return Result(
        areas,
        population_blocks(population, areas) | history_blocks(observed, areas),
        tables | journal.tables(),
        checks=("complete", "closes", "adds_up") if first.flows else ("complete", "adds_up"),
    )


KIND = Kind(SmallAreaSpec, prepare, compute)
