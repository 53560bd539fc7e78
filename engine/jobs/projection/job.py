"""Kind `projection`, and the steps with which a simulation also begins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from engine.components.futures import Futures
from engine.components.table import COMPONENTS
from engine.core.axes import Integers
from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.core.observations import Input
from engine.core.results import Result
from engine.jobs.kind import Context, Kind
from engine.jobs.projection.crossings import review_crossings
from engine.jobs.projection.jumps import review_jumps
from engine.jobs.projection.models import (
    Models,
    Unfitted,
    fit_models,
    prepare_models,
    projected_years,
)
from engine.jobs.projection.outputs import History, result_of
from engine.jobs.projection.plausibility import review
from engine.jobs.projection.replay import Replay, is_replay, prepare_replay
from engine.jobs.projection.scenarios import Projected, check_size, project_scenarios
from engine.jobs.projection.spec import ForecastSpec, ProjectionSpec, Scenario

SpecT = TypeVar("SpecT", bound=ForecastSpec)


@dataclass(frozen=True, eq=False)
class Prepared(Generic[SpecT]):
    spec: SpecT
    unfitted: Unfitted
    years: Integers
    """Those projected."""

    @classmethod
    def of(cls, spec: SpecT, inputs: Sequence[Input], journal: Journal) -> "Prepared[SpecT]":
        unfitted = prepare_models(spec, inputs, spec.base_year, journal)
        return cls(spec, unfitted, projected_years(unfitted.accounts, spec.end_year))

    def fit_and_project(
        self, scenarios: Mapping[str, Scenario], journal: Journal, context: Context
    ) -> tuple[Models, Result]:
        models = fit_models(self.unfitted, journal, context)
        run = _projected(models.futures(self.years, self.spec.cohort, journal), scenarios, context)
        review_jumps(run, models, scenarios, journal)
        history = History(models.fertility.history(), models.migration.history())
        return models, context.step("tabulate", result_of, run, models.accounts, history, journal)


def _projected(futures: Futures, scenarios: Mapping[str, Scenario], context: Context) -> Projected:
    context.progress(f"Projecting to {futures.years[-1]}")
    run = context.step("project", project_scenarios, futures, scenarios)
    review(run, futures.accounts.areas, futures.journal)
    review_crossings(run, scenarios, futures.accounts.areas, futures.journal)
    return run


def review_choices(spec: ForecastSpec, scenarios: Mapping[str, Scenario], journal: Journal) -> None:
    """Warn of a hypothesis on which no scenario rests, and refuse one that solves for too much."""
    for component in COMPONENTS:
        lineage = getattr(spec, component).lineage()
        chains = (lineage.chain(getattr(each, component)) for each in scenarios.values())
        used = {name for chain in chains for name in chain}
        for name in lineage.declared:
            if name not in used:
                reason = f"hypothesis_unused.{spec.kind}"
                journal.note(reason, severity="warning", component=component, name=name)
    of_fertility, of_migration = spec.fertility.statements(), spec.migration.statements()
    for name, chosen in scenarios.items():
        of_people = of_fertility[str(chosen.fertility)].solves_for_people
        if of_people and of_migration[str(chosen.migration)].solves:
            raise InputError(
                f'The scenario "{name}" solves for both fertility, in "{chosen.fertility}", and '
                f'migration, in "{chosen.migration}". Each would undo the other: keep one.'
            )


def prepare(
    spec: ProjectionSpec, inputs: Sequence[Input], journal: Journal
) -> Prepared[ProjectionSpec] | Replay:
    review_choices(spec, spec.scenarios, journal)
    if is_replay(spec, inputs):
        return prepare_replay(spec, inputs, journal)
    job = Prepared.of(spec, inputs, journal)
    check_size(len(spec.scenarios), job.unfitted.accounts.areas, len(job.years))
    return job


def compute(job: Prepared[ProjectionSpec] | Replay, journal: Journal, context: Context) -> Result:
    if isinstance(job, Replay):
        run, accounts = _projected(job.futures, job.scenarios, context), job.futures.accounts
        history = History.unknown(accounts.areas)
        return context.step("tabulate", result_of, run, accounts, history, journal)
    return job.fit_and_project(job.spec.scenarios, journal, context)[1]


KIND = Kind(ProjectionSpec, prepare, compute)
