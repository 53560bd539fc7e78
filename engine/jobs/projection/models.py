"""From a spec's inputs to the three fitted models."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from engine.components.futures import Futures, Statements
from engine.components.migration.flows import MigrationPath
from engine.components.protocol import Model
from engine.components.table import COMPONENTS
from engine.core.axes import Array, Integers
from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.core.observations import DEFAULT_ROLE, Input
from engine.core.progress import tracked
from engine.core.shelf import Shelf, Shelved
from engine.demography.cohort import CohortSettings
from engine.jobs.kind import Context
from engine.jobs.projection.spec import ModelSpec, horizon_fault
from engine.prepare.accounts import Accounts, accounts_of
from engine.prepare.base_year import latest_base_year
from engine.prepare.data import Data, check_roles


@dataclass(frozen=True, eq=False)
class Unfitted:
    components: Mapping[str, Any]
    """By name: what that component's `prepare` gave, which its `fit` takes."""
    statements: Statements
    accounts: Shelved[Accounts] = Shelved()


@dataclass(frozen=True, eq=False)
class Models:
    statements: Statements
    accounts: Shelved[Accounts] = Shelved()
    mortality: Shelved[Model[Array]] = Shelved()
    fertility: Shelved[Model[Array]] = Shelved()
    migration: Shelved[Model[MigrationPath]] = Shelved()

    def futures(self, years: Integers, settings: CohortSettings, journal: Journal) -> Futures:
        fitted = {name: getattr(self, name) for name in COMPONENTS}
        return Futures(self.accounts, fitted, self.statements, years, settings, journal)


def table_roles(spec: ModelSpec, components: Iterable[str] = COMPONENTS) -> set[str]:
    hypotheses = [each for name in components for each in getattr(spec, name).hypotheses.values()]
    return {each.table for each in hypotheses if each.table}


def prepare_models(
    spec: ModelSpec, inputs: Sequence[Input], base_year: int | Literal["latest"], journal: Journal
) -> Unfitted:
    """The data up to the base year, refused here if a model could not use them."""
    check_roles(inputs, {DEFAULT_ROLE, *table_roles(spec)})
    if base_year == "latest":
        everything = Data.of(inputs, Journal(), settings=spec.data)
        base_year = latest_base_year(everything, spec.data.estimate_late_deaths, journal)
    data = Data.of(inputs, journal, last_year=base_year, settings=spec.data)
    accounts = accounts_of(data, spec.data, base_year, journal)
    components = Shelf(
        (name, component.prepare(getattr(spec, name), data, accounts, journal))
        for name, component in tracked(COMPONENTS.items(), "Preparing the components")
    )
    statements = {name: getattr(spec, name).statements() for name in COMPONENTS}
    return Unfitted(components, statements, accounts)


def fit_models(unfitted: Unfitted, journal: Journal, context: Context) -> Models:
    models = Shelf[str, Any]()
    for name, component in COMPONENTS.items():
        context.progress(f"Fitting {name}")
        models[name] = context.step(
            f"fit {name}", component.fit, unfitted.components[name], journal, context.map
        )
    return Models(unfitted.statements, unfitted.accounts, **models)


def projected_years(accounts: Accounts, end_year: int) -> Integers:
    base_year = int(accounts.years[-1])
    if fault := horizon_fault(base_year, end_year):
        raise InputError(f"end_year: {fault}.")
    return np.arange(base_year + 1, end_year + 1)
