"""Kind `backtest` of projections."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import pandas as pd

from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.core.observations import Input
from engine.core.progress import tracked
from engine.core.results import Result
from engine.jobs.backtest.forecasts import (
    Forecasts,
    Origin,
    forecasts_from,
    known_at,
    scored_indicators,
    spec_at,
)
from engine.jobs.backtest.origins import origins_of
from engine.jobs.backtest.scores import accuracy_table
from engine.jobs.backtest.spec import BacktestSpec
from engine.jobs.kind import Context, Kind
from engine.jobs.projection.models import Unfitted, prepare_models
from engine.jobs.simulation.measures import observed_measures
from engine.jobs.simulation.size import Size
from engine.prepare.size import BYTES_A_FIGURE

_FEWEST_ORIGINS: Final = 5
"""With fewer, the statistics say more about those years than about the methods."""


@dataclass(frozen=True, eq=False)
class Prepared:
    spec: BacktestSpec
    inputs: Sequence[Input]
    unfitted: Unfitted
    """Of all the years, to score by."""
    origins: list[Origin]


def prepare(spec: BacktestSpec, inputs: Sequence[Input], journal: Journal) -> Prepared:
    unfitted = prepare_models(spec, inputs, spec.last_year, journal)
    accounts = unfitted.accounts
    origins = origins_of(spec, accounts, journal)
    Size(len(accounts.areas), origins[0].horizon, tabulated=False).check(spec.paths)
    for origin in origins if spec.origins else ():
        try:
            prepare_models(spec_at(spec, origin), inputs, origin.year, Journal())
        except InputError as error:
            raise _failure(origin, error) from None
    return Prepared(spec, inputs, unfitted, origins)


def compute(job: Prepared, journal: Journal, context: Context) -> Result:
    accounts, fertility = job.unfitted.accounts, job.unfitted.components["fertility"].observed
    outcomes = scored_indicators(observed_measures(accounts, fertility))
    context.progress(f"Refitting at {len(job.origins)} origins")
    forecasts = context.step("refit", _forecasts, job, journal, context)
    _pass_on_warnings(forecasts, journal)
    context.progress("Scoring")
    areas, years, horizons = accounts.areas, accounts.years, job.spec.horizons
    accuracy = context.step("score", accuracy_table, forecasts, outcomes, areas, years, horizons)
    return Result(areas, tables={"accuracy": accuracy} | journal.tables(), checks=("accuracy",))


def _forecasts(job: Prepared, journal: Journal, context: Context) -> list[Forecasts]:
    """An origin that fails is skipped, unless the spec names it or no other succeeds."""
    tasks = [(job.spec, known_at(job.inputs, origin.year), origin) for origin in job.origins]
    size = Size(len(job.unfitted.accounts.areas), job.origins[0].horizon, tabulated=False)
    figures = sum(len(each.content.observations) for each in job.inputs)
    context.expect(max(figures * BYTES_A_FIGURE, size.whole(job.spec.paths)), 0)
    forecasts = []
    for origin, found in zip(
        tracked(job.origins, "Refitting"), context.map(forecasts_from, tasks), strict=True
    ):
        if isinstance(found, Forecasts):
            context.progress(f"Projected from {origin.year}")
            forecasts.append(found)
        elif job.spec.origins or (origin == job.origins[-1] and not forecasts):
            raise _failure(origin, found)
        else:
            journal.note("origin_skipped", severity="warning", years=origin.year, error=str(found))
    return forecasts


def _failure(origin: Origin, error: InputError) -> InputError:
    return InputError(f"Nothing can be projected from {origin.year}. {error}")


def _pass_on_warnings(forecasts: Sequence[Forecasts], journal: Journal) -> None:
    """One note for each kind of warning, with the origins that had it."""
    if len(forecasts) < _FEWEST_ORIGINS:
        journal.note("few_origins", severity="warning", fewest=_FEWEST_ORIGINS)
    notes = pd.concat(each.notes.assign(origin=each.origin.year) for each in forecasts)
    for _, rows in notes[notes["severity"] == "warning"].groupby("code", sort=False):
        years, first = rows["origin"].unique().tolist(), rows.to_dict("records")[0]
        journal.note("at_origins", severity="warning", years=years, cause=first, origins=years)


KIND = Kind(BacktestSpec, prepare, compute)
