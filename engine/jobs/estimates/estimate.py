"""Kind `estimate`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.axes import Array
from engine.core.journal import Journal
from engine.core.observations import Input
from engine.core.results import Result
from engine.jobs.estimates.advance import advanced
from engine.jobs.estimates.series import estimate_data, last_recorded_year
from engine.jobs.estimates.spec import EstimateSpec
from engine.jobs.estimates.tables import series_block, series_result
from engine.jobs.kind import Context, Kind
from engine.prepare.events import Events, base_population, recorded_events


@dataclass(frozen=True, eq=False)
class Prepared:
    opening: Array
    """(area, sex, age) on 31 December of the base year."""
    events: Events


def prepare(spec: EstimateSpec, inputs: Sequence[Input], journal: Journal) -> Prepared:
    data = estimate_data(spec, inputs, journal)
    end_year = spec.end_year or last_recorded_year(data, spec.base_year)
    years = np.arange(spec.base_year + 1, end_year + 1)
    opening = base_population(data, spec.base_year, journal)
    events = recorded_events(data, years, opening, spec.data.infant_separation, journal)
    return Prepared(opening, events)


def compute(prepared: Prepared, journal: Journal, context: Context) -> Result:
    opening, events = prepared.opening, prepared.events
    context.progress(f"Advancing the population to {events.years[-1]}")
    population = context.step("advance", advanced, opening, events, journal)
    block = series_block("provisional", events, opening, population)
    immigrants = events.migrants.immigrants[0].sum(axis=-1)
    result = series_result(block, events, immigrants, np.zeros(events.births.shape), journal)
    return result.with_parts({}, journal.tables())


KIND = Kind(EstimateSpec, prepare, compute)
