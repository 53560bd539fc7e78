"""A scenario's three paths: what each model assumes, and then its hypothesis's adjustments.

Migration that is adjusted is first projected as it stands, with the scenario's mortality and
fertility. Its international flows are counts from then on, so they differ from that projection by
exactly what the adjustments say. Moves between regions stay rates.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Final, NamedTuple

import numpy as np

from engine.components.adjustments import Adjustment, Change, Convergence, Solve
from engine.components.arithmetic import ARITHMETIC, Solvable
from engine.components.migration.flows import Flows, MigrationPath
from engine.components.mortality.model import MortalityModel
from engine.components.mortality.targets import POOLED
from engine.components.protocol import Source
from engine.components.solving import Problem
from engine.components.statements import Statement
from engine.core.axes import Array, Integers
from engine.core.journal import Journal
from engine.core.language import Language
from engine.core.shelf import Shelf
from engine.demography.ages import on_single_ages
from engine.demography.cohort import Assumptions, CohortSettings, project
from engine.prepare.accounts import Accounts

Choice = Mapping[str, str]
"""The name of a hypothesis for each component."""
Statements = Mapping[str, Mapping[str, Statement]]
"""By component, then by name."""

CENTRAL: Final = dict.fromkeys(["mortality", "fertility", "migration"], "central")
_POOLING_ROUNDS: Final = 3
"""Each leaves about a hundredth of what a target for both sexes together was missed by."""


class Future(NamedTuple):
    """Each path is over (area, year, ...)."""

    mortality: Array
    fertility: Array
    migration: MigrationPath
    by_age_reached: frozenset[str]

    def year(self, index: int) -> Assumptions:
        """As one path."""
        return Assumptions(
            self.mortality[None, :, index],
            self.fertility[None, :, index],
            self.migration.year(index),
            self.by_age_reached,
        )


@dataclass(frozen=True, eq=False)
class Futures:
    accounts: Accounts
    models: Mapping[str, Source[Any]]
    statements: Statements
    years: Integers
    settings: CohortSettings
    journal: Journal
    by_age_reached: frozenset[str] = frozenset()
    """The components whose rates are: see `Assumptions`."""
    reference: Choice = field(default_factory=CENTRAL.copy)
    """Rates that depend on the people are worked out with this choice for the other components.
    So a hypothesis has the same rates in every scenario, as has one that only adds changes."""
    _weighs_areas: bool = True
    _assumed: Shelf[tuple[str, str], Any] = field(default_factory=Shelf)
    _amounts: dict[tuple[str, ...], Array] = field(default_factory=dict)
    """What was solved for, by the hypothesis that asks and the scenario's three."""
    _pooling: dict[str, MortalityModel] = field(default_factory=dict)
    """Mortality with the sexes weighed, by the hypothesis that gave the targets."""
    _exposed: dict[tuple[str, str], Array] = field(default_factory=dict)
    """The mean of the two cohorts that have each age in a year, by component and hypothesis."""

    def of(self, choice: Choice) -> Future:
        return self.before_and_after(choice)[1]

    def before_and_after(self, choice: Choice) -> tuple[Future, Future]:
        """The models' paths, and the same adjusted. A path without adjustments is in both.

        Fertility is solved for with migration's changes, and migration with the final fertility.
        """
        paths = {part: self._model_path(part, choice[part]) for part in CENTRAL}
        before = Future(**paths, by_age_reached=self.by_age_reached)
        after = self._adjusted(self._pooled(before, choice), "mortality", choice)
        needs_migration = self._said("fertility", choice).solves_for_people
        rough = self._adjusted(after, "fertility", choice, solving=not needs_migration)
        if self._said("migration", choice).adjustments:
            counts = self._counted(rough)
            before, after, rough = (
                each._replace(migration=counts) for each in (before, after, rough)
            )
        if needs_migration:
            migration = self._adjusted(rough, "migration", choice, solving=False).migration
            solved = self._adjusted(after._replace(migration=migration), "fertility", choice)
            rough = rough._replace(fertility=solved.fertility)
        return before, self._adjusted(rough, "migration", choice)

    def _said(self, component: str, choice: Choice) -> Statement:
        return self.statements[component][choice[component]]

    def _model_path(self, component: str, name: str) -> Any:
        if (component, name) not in self._assumed:
            path = self.models[component].assumed(name, self.years, self.journal)
            self._assumed[component, name] = path
        return self._assumed[component, name]

    def _pooled(self, future: Future, choice: Choice) -> Future:
        """With the targets for both sexes together met among the projected people."""
        said, model = self._said("mortality", choice), self.models["mortality"]
        pools = any(POOLED in target.values() for layer in said.targets for target in layer)
        if not (pools and isinstance(model, MortalityModel)):
            return future
        if said.source not in self._pooling:
            for _ in range(_POOLING_ROUNDS):
                people = self._trial("mortality", said.source, {said.source: model})
                model = model.among(people)
            self._pooling[said.source] = model
        path = self._pooling[said.source].assumed(choice["mortality"], self.years, Journal())
        return future._replace(mortality=path)

    def _weights(self, component: str, owner: str, adjustment: Adjustment) -> Array:
        """(area, year, sex, age): by which a change of one region's rates counts in its parent's.

        With the base year's people, part of a later change would pass to the other regions.
        """
        areas = self.accounts.areas
        regional = not isinstance(adjustment, Convergence) and adjustment.position(areas) > 0
        if not (regional and self._weighs_areas):
            return self.accounts.population[:, -1:]
        if (component, owner) not in self._exposed:
            opening = self._trial(component, owner, self._pooling)[:, :-1]
            younger = np.concatenate([opening[..., :1], opening[..., :-1]], axis=-1)
            self._exposed[component, owner] = (opening + younger) / 2
        return self._exposed[component, owner]

    def _trial(self, component: str, name: str, pooling: dict[str, MortalityModel]) -> Array:
        """Nearly the people under one hypothesis, over (area, year from the base year, ...)."""
        trial = replace(
            self,
            journal=Journal(),
            _weighs_areas=False,
            _assumed=Shelf(self._assumed),
            _amounts={},
            _pooling=dict(pooling),
        )
        return trial._people(trial.of({**self.reference, component: name})).swapaxes(0, 1)

    def _people(self, future: Future) -> Array:
        """(year from the base year, area, sex, age)"""
        opening, yearly = self._opening(future), map(future.year, range(len(self.years)))
        steps = project(opening, yearly, self.accounts.areas, self.settings)
        return np.concatenate([opening, *(step.population for step in steps)])

    def _opening(self, future: Future) -> Array:
        return on_single_ages(self.accounts.population[None, :, -1], future.mortality.shape[-1])

    def _counted(self, future: Future) -> Flows:
        if isinstance(future.migration, Flows):
            return future.migration
        return future.migration.realised(self._people(future)[:-1], self.journal)

    def _adjusted(
        self, future: Future, component: str, choice: Choice, solving: bool = True
    ) -> Future:
        said = self._said(component, choice)
        if not said.adjustments:
            return future
        path = getattr(future, component)
        kind, areas = ARITHMETIC[component], self.accounts.areas
        arithmetic, values = kind.of(path, areas, self.accounts.population[:, -1:])
        for owner, each in said.adjustments:
            if component != "migration":
                arithmetic = kind.of(path, areas, self._weights(component, owner, each))[0]
            where = f"{component}.hypotheses.{owner}"
            if isinstance(each, Convergence):
                values = arithmetic.converged(values, each.closed(self.years))
                arithmetic = arithmetic.after_converging(each.closed(self.years))
            elif not each.covers(self.years).any():
                self.journal.note("adjustment_too_late", severity="warning", where=where)
            elif isinstance(each, Change):
                values = arithmetic.changed(values, each, self.years, where)
            elif solving and isinstance(arithmetic, Solvable):
                chosen = CENTRAL if owner in said.around else choice
                key = where, *(chosen[part] for part in CENTRAL)
                if key not in self._amounts and owner in said.around:
                    self.of(CENTRAL)
                elif key not in self._amounts:
                    self._amounts[key] = self._solution(future, arithmetic, values, each, where)
                values = arithmetic.added_in(
                    each.position(arithmetic.areas), values, self._amounts[key]
                )
        return future._replace(**{component: arithmetic.path(values)})

    def _solution(
        self, future: Future, arithmetic: Solvable, values: Array, solve: Solve, where: str
    ) -> Array:
        areas, area = self.accounts.areas, solve.position(self.accounts.areas)

        def assumptions(at: int, amount: float) -> Assumptions:
            own = values[..., [at], :, :]
            year = arithmetic.in_years([at]).added_in(area, own, np.array([amount]))
            return arithmetic.assuming(future.year(at), at, year)

        problem = Problem(
            where,
            solve,
            Language("en")(f"solved_unit.{arithmetic.unit}"),
            areas,
            self.settings,
            self._opening(future),
            self.years,
            assumptions,
            lambda years: arithmetic.room(area, values[..., years, :, :]),
        )
        amounts = problem.amounts()
        during = amounts[solve.covers(self.years)]
        self.journal.note(
            f"solved.{arithmetic.unit}",
            measure=solve.indicator,
            area=areas.codes[area],
            years=self.years[solve.covers(self.years)],
            where=where,
            mean=during.mean(),
            least=during.min(),
            most=during.max(),
        )
        return amounts
