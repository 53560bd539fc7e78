"""A projection from a base population and tables for all three components, with no fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Final

from engine.components.fertility import hypotheses as fertility
from engine.components.futures import Futures
from engine.components.hypotheses import Judgements, judgements_of
from engine.components.migration.targets import table_of
from engine.components.mortality import tables as mortality
from engine.components.mortality.closure import LimitAge
from engine.components.protocol import Source
from engine.components.statements import NONE
from engine.components.supplied import Frame, supplied
from engine.components.table import COMPONENTS
from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.core.observations import DEFAULT_ROLE, Input
from engine.core.results import BY_AGE_REACHED
from engine.demography.age_reached import completed_age_probabilities
from engine.demography.life_table import person_years
from engine.jobs.projection.models import projected_years, table_roles
from engine.jobs.projection.spec import USUAL_SCENARIOS, ProjectionSpec, Scenario
from engine.prepare.accounts import base_accounts, counted_year
from engine.prepare.data import Data, check_roles
from engine.prepare.migration.move_checks import warn_of_unused_moves

_LIMITS: Final = ("low", "high")


@dataclass(frozen=True, eq=False)
class Replay:
    futures: Futures
    scenarios: Mapping[str, Scenario]


def is_replay(spec: ProjectionSpec, inputs: Sequence[Input]) -> bool:
    """Whether the spec has a table, and its data no deaths to fit a model to."""
    measures = (
        each.content.observations["measure"] for each in inputs if each.role == DEFAULT_ROLE
    )
    return bool(table_roles(spec)) and not any((each == "deaths").any() for each in measures)


def prepare_replay(spec: ProjectionSpec, inputs: Sequence[Input], journal: Journal) -> Replay:
    check_roles(inputs, {DEFAULT_ROLE, *table_roles(spec)})
    scenarios, reached = _supplied_scenarios(spec, journal), _by_age_reached(spec)
    last_year = None if spec.base_year == "latest" else spec.base_year
    data = Data.of(inputs, journal, last_year=last_year, settings=spec.data)
    base_year = counted_year(data, last_year)
    journal.note("replayed", years=base_year)
    if unused := sorted(set(data.observations["measure"].unique()) - {"population"}):
        journal.note("replay_data_unused", measures=unused)
    for name in (name for name, each in spec.migration.hypotheses.items() if each.moves):
        raise InputError(
            f"migration.hypotheses.{name} scales moves between regions, but a replay takes all its "
            "migrants from its tables. Use changes, or add past population, deaths and births."
        )
    if spec.reads_moves:
        warn_of_unused_moves(inputs, "replay", journal)

    limit = LimitAge.of(spec.mortality, base_year)

    def used(component: str) -> set[str]:
        chain = getattr(spec, component).lineage().chain
        return {name for each in scenarios.values() for name in chain(getattr(each, component))}

    of_mortality: Judgements[Mapping[int, mortality.Table]] = judgements_of(
        spec.mortality,
        data,
        base_year,
        lambda table, where: mortality.tables_of(table, spec.mortality, limit, where, journal),
    )
    of_fertility = judgements_of(
        spec.fertility,
        data,
        base_year,
        lambda table, where: fertility.tables_of(table, base_year, where, journal),
    )
    of_migration = judgements_of(
        spec.migration, data, base_year, lambda table, where: table_of(table, base_year, where)
    )
    tables = of_mortality[min(used("mortality"), key=lambda name: name != "central")].table or {}
    first = tables[min(tables)].probabilities[0]
    period = completed_age_probabilities(first) if "mortality" in reached else first
    accounts = base_accounts(data, base_year, person_years(period), journal)
    years = projected_years(accounts, spec.end_year)
    top_down, tolerance = spec.cohort.regions == "top_down", spec.migration.target_tolerance
    frame = Frame(accounts.areas, years, accounts.population[:, -1], top_down, tolerance, journal)
    sources: dict[str, Source[object]] = {
        "mortality": supplied(frame.mortality, of_mortality, used("mortality")),
        "fertility": supplied(frame.fertility, of_fertility, used("fertility")),
        "migration": supplied(frame.migration, of_migration, used("migration")),
    }
    statements = {name: getattr(spec, name).statements() for name in COMPONENTS}
    usual = dict(scenarios.get("central") or scenarios[min(scenarios)])
    futures = Futures(accounts, sources, statements, years, spec.cohort, journal, reached, usual)
    return Replay(futures, scenarios)


def _needs_model(spec: ProjectionSpec, scenario: Scenario) -> tuple[str, str] | None:
    """The first of its hypotheses that no table supplies, after its component."""
    for component in COMPONENTS:
        name = getattr(scenario, component)
        said = getattr(spec, component).statements()[name]
        nobody_moves = component == "migration" and said.source == NONE and not said.targets
        if not (said.table or nobody_moves) or said.margin != "central":
            return component, name
    return None


def _supplied_scenarios(spec: ProjectionSpec, journal: Journal) -> dict[str, Scenario]:
    """Of the usual scenarios, a limit of which the spec declares nothing is left out."""
    scenarios = dict(spec.scenarios)
    declared = {name for part in COMPONENTS for name in getattr(spec, part).hypotheses}
    if set(scenarios) == set(USUAL_SCENARIOS):
        left_out = [n for n in _LIMITS if n not in declared and _needs_model(spec, scenarios[n])]
        scenarios = {name: each for name, each in scenarios.items() if name not in left_out}
        if left_out:
            journal.note("replay_scenarios_left_out", names=left_out)
    for name, scenario in scenarios.items():
        if needed := _needs_model(spec, scenario):
            component, hypothesis = needed
            raise InputError(
                f'The scenario "{name}" takes the {component} hypothesis "{hypothesis}" from a '
                "model, but the inputs have no deaths, so none is fitted. Give "
                f"{component}.hypotheses.{hypothesis} a table or base it on one, or add past "
                "population, deaths and births."
            )
    return scenarios


def _by_age_reached(spec: ProjectionSpec) -> frozenset[str]:
    """The components whose tables are. An input's `age_definition` only chooses what is read."""
    reached = {name for name in BY_AGE_REACHED if getattr(spec, name).table_ages == "reached"}
    roles = {each.role for each in spec.inputs if each.age_definition == "reached"}
    for name in sorted(set(BY_AGE_REACHED) - reached):
        for role in sorted(roles & table_roles(spec, [name])):
            raise InputError(
                f'An input with the role "{role}" is read by age reached, but {name} would take '
                f'it by completed age. Set {name}.table_ages = "reached".'
            )
    return frozenset(reached)
