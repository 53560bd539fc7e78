"""Kind `reconciliation`: the steps of INE's revision of 2011-2020, in order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import ratio
from engine.core.axes import OPEN_AGE, Array, Mask
from engine.core.journal import Journal
from engine.core.observations import NO_LIMIT, Input, age_label
from engine.core.results import Result
from engine.demography.lexis import AGES, accumulated, born, by_cohort, spread, without_negatives
from engine.jobs.estimates.advance import note_overdrawn
from engine.jobs.estimates.census import Count, closing_count
from engine.jobs.estimates.closing_term import (
    closing_flows,
    evenly,
    immigrant_profiles,
    revised_years,
    smoothed_emigrants,
)
from engine.jobs.estimates.corrections import (
    agreeing_with,
    missed_children,
    oldest_cohorts,
    refuse_impossible,
    statistical_adjustment,
    undercounted,
)
from engine.jobs.estimates.provisional import (
    Provisional,
    history,
    provisional_series,
    published_totals,
)
from engine.jobs.estimates.review import cohort_table, review_closure
from engine.jobs.estimates.series import Series, series_of
from engine.jobs.estimates.spec import ReconciliationSpec
from engine.jobs.estimates.tables import series_block, series_result
from engine.jobs.kind import Context, Kind
from engine.prepare.events import Events, base_population, recorded_events
from engine.prepare.grid import TOTAL
from engine.prepare.hierarchy import DUST
from engine.prepare.margins import rake_to_parents


@dataclass(frozen=True, eq=False)
class _Accounts:
    """The top area before the closing term. Flows are (year, sex, age)."""

    by_immigration: bool
    revised: Mask
    emigrants: Array
    net: Array
    expected: Array
    """(sex, cohort) at the close."""


@dataclass(frozen=True, eq=False)
class Prepared:
    spec: ReconciliationSpec
    series: Series
    opening: Array
    """(area, sex, age) on 31 December of the base year."""
    events: Events
    has_totals: Mask
    """Where provisional totals are published."""


def prepare(spec: ReconciliationSpec, inputs: Sequence[Input], journal: Journal) -> Prepared:
    """How far the census is from the accounts shows only in a run."""
    series = series_of(spec, inputs, journal)
    years = np.arange(spec.base_year + 1, series.end_year + 1)
    opening = base_population(series.data, spec.base_year, journal)
    has_totals = published_totals(series.data, years)
    implied = has_totals[0, :, TOTAL] & np.append(True, has_totals[0, :-1, TOTAL])
    events = recorded_events(
        series.data, years, opening, spec.data.infant_separation, journal, migration_implied=implied
    )
    revised_years(spec.immigration, years)
    oldest_cohorts(spec.oldest, spec.base_year, years[-1])
    return Prepared(spec, series, opening, events, has_totals)


def compute(prepared: Prepared, journal: Journal, context: Context) -> Result:
    years = prepared.events.years
    context.progress(f"Reconciling {years[0]}-{years[-1]}")
    return context.step("reconcile", _reconcile, prepared, journal)


def _reconcile(prepared: Prepared, journal: Journal) -> Result:
    spec, series, opening = prepared.spec, prepared.series, prepared.opening
    provisional = provisional_series(
        series.data, opening, prepared.events, prepared.has_totals, journal
    )
    events, years = provisional.events, provisional.events.years
    top = _accounts(spec, series, provisional, journal)
    count = closing_count(spec, series, provisional, journal)
    counted, adjustment = _with_oldest_adjusted(spec, count, provisional, top, journal)
    diagnostics = review_closure(counted, count, provisional, spec.closure, journal)
    closing = _with_children_corrected(spec, count, counted, provisional, top, journal)
    in_first_year = np.zeros(events.deaths.shape)
    in_first_year[:, 0] = adjustment
    error = closing[0] - top.expected - by_cohort(in_first_year[0])
    immigrants, net = _closed(spec, series, provisional, top, error, journal)

    timing = evenly(np.ones(error.shape), np.ones(len(years), dtype=bool))
    if spec.descent.timing == "top_area":
        correction = np.abs((net - provisional.migration[0]).sum(axis=(1, 2), keepdims=True))
        timing *= correction + DUST
    population = _definitive(provisional, closing, adjustment, net, timing, journal)
    block = series_block("definitive", events, opening, population)
    result = series_result(block, events, immigrants, in_first_year.sum(axis=-1), journal)

    diagnostics["children_added"] = closing - counted
    diagnostics["statistical_adjustment"] = by_cohort(in_first_year)
    replaced, tables = history(provisional)
    tables["diagnostics"] = cohort_table(spec.method, diagnostics, events.areas, series.end_year)
    return result.with_parts({"history_population": replaced}, tables | {"notes": journal.notes()})


def _accounts(
    spec: ReconciliationSpec, series: Series, provisional: Provisional, journal: Journal
) -> _Accounts:
    events, migrants = provisional.events, provisional.events.migrants
    by_immigration = spec.method == "immigration" and bool(migrants.gross_known.all())
    emigrants, net = migrants.emigrants[0], provisional.migration[0]
    if by_immigration:
        emigrants = smoothed_emigrants(series.data, events, spec.emigration)
        net = migrants.immigrants[0] - emigrants
    elif spec.method == "immigration":
        unrecorded = events.years[~migrants.gross_known]
        journal.note("spread_evenly", area=events.areas.codes[0], years=unrecorded)
    expected = accumulated(provisional.opening[0], events.natural[0] + net)[-1]
    revised = revised_years(spec.immigration, events.years)
    return _Accounts(by_immigration, revised, emigrants, net, expected)


def _with_oldest_adjusted(
    spec: ReconciliationSpec,
    count: Count,
    provisional: Provisional,
    top: _Accounts,
    journal: Journal,
) -> tuple[Array, Array]:
    """The closing population and the adjustment, both (area, sex, age)."""
    years, opening, setting = provisional.events.years, provisional.opening, spec.oldest.adjustment
    oldest = oldest_cohorts(spec.oldest, spec.base_year, years[-1])
    if setting == 0 or (setting is None and spec.method == "even"):
        return count.population(journal), np.zeros(opening.shape)
    given = setting if isinstance(setting, float) else None
    if given is not None:
        refuse_impossible(given, accumulated(opening[0], 0 * top.net)[-1], oldest, years[-1])
        count = agreeing_with(count, top.expected, oldest, given)
    closing = count.population(journal)
    error = closing[0] - top.expected
    adjustment = statistical_adjustment(error, closing[0], opening, oldest, given, len(years))
    youngest = int(np.argmax(oldest))
    journal.note(
        "statistical_adjustment.estimated" if given is None else "statistical_adjustment.given",
        measure="population",
        area=count.cells.areas.codes[0],
        years=spec.base_year,
        ages=age_label(youngest - len(years), NO_LIMIT),
        people=float(adjustment[0].sum()),
        born=born(years[-1], youngest, OPEN_AGE),
        year=years[0],
    )
    return closing, adjustment


def _with_children_corrected(
    spec: ReconciliationSpec,
    count: Count,
    closing: Array,
    provisional: Provisional,
    top: _Accounts,
    journal: Journal,
) -> Array:
    correct, events, measure = spec.children.correct, provisional.events, count.grid.measure
    if not (measure == "census" and spec.method != "even" if correct is None else correct):
        return closing
    revised, arrived = top.revised[:, None, None], events.migrants.immigrants[0]
    young = min(spec.children.up_to_age, len(events.years) - 1) >= AGES
    error = closing[0] - top.expected
    missed = missed_children(
        error, by_cohort(arrived * revised), by_cohort(top.emigrants * revised), young
    )
    moves = by_cohort(np.maximum(arrived + top.emigrants, np.abs(top.net))) * young
    missed = np.maximum(missed, 0) * undercounted(missed, closing[0], moves, count.age_groups())
    weights = closing + DUST * provisional.population[:, -1]
    added = missed * ratio(weights, weights[0], 0)
    cells, at_top = events.cells(measure, slice(-1, None)), added[:1, None]
    cells.note(journal, "children_added", at_top > DUST, at_top)
    return closing + added


def _closed(
    spec: ReconciliationSpec,
    series: Series,
    provisional: Provisional,
    top: _Accounts,
    error: Array,
    journal: Journal,
) -> tuple[Array, Array]:
    """The top area's immigrants (year, sex) and net migration (year, sex, age)."""
    events = provisional.events
    if not top.by_immigration:
        net = top.net + evenly(error, top.revised)
        return np.maximum((net + top.emigrants).sum(axis=-1), 0), net
    profiles = immigrant_profiles(series.data, events, spec.immigration, top.revised)
    immigrants, emigrants = closing_flows(
        by_cohort(top.net) + error, top.emigrants, profiles, top.revised, events, journal
    )
    return immigrants.sum(axis=-1), immigrants - emigrants


def _definitive(
    provisional: Provisional,
    closing: Array,
    adjustment: Array,
    top_migration: Array,
    timing: Array,
    journal: Journal,
) -> Array:
    """Step 7: every year rebuilt, over (area, year, sex, age) and ending in `closing`.

    The top area has the net migration given. Every other area has its provisional series, with
    its own error of closure built up in proportion to `timing` (year, sex, age), and is then
    scaled to its parent. `adjustment` (area, sex, age) is added in the first year.
    """
    events = provisional.events
    changes = events.natural + provisional.migration
    changes[0] = events.natural[0] + top_migration
    changes[:, 0] += adjustment
    changes += spread(closing - accumulated(provisional.opening, changes)[:, -1], timing)
    population = accumulated(provisional.opening, changes)
    note_overdrawn(np.maximum(-population, 0), events, journal)
    population = rake_to_parents(without_negatives(population), events.cells("population"), journal)
    population[:, -1] = closing
    return population


KIND = Kind(ReconciliationSpec, prepare, compute)
