"""Everything that differs between two runs. Every difference is B less A."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Final

import pandas as pd
from sqlalchemy import Engine

from coorte.audit.cells import Comparison, compare_results, paired
from coorte.audit.changes import (
    DataChange,
    InputChange,
    data_changes,
    input_changes,
    setting_changes,
)
from coorte.audit.outcomes import SERIES_KINDS, errors
from coorte.audit.remarks import Remark, remarks
from coorte.selection import Selection, check_known, scenarios_of
from db.rights import require_auditor
from db.stored import StoredRun
from engine.core.errors import InputError
from engine.core.machine import release_freed_memory
from engine.core.results import TABLES, long_table
from engine.core.shelf import ShelvedList
from engine.demography.cohort import CohortSettings
from engine.jobs.observed.errors import PARTS
from engine.jobs.projection.decomposition import FACTORS, OPTIONAL, Side, decompose
from engine.spec.changes import Change, changes
from flows.stored import stored_run

Pair = tuple[str, str]

_PAIR: Final = ["scenario_a", "scenario_b"]
_NOISE: Final = 1e-11
"""What summing the same figures in another order can leave."""


@dataclass(frozen=True, eq=False)
class Difference:
    """Each table holds the selected cells that both runs have, and may be empty.

    After its keys come the columns `a`, `b` and `difference`, all unrounded.
    """

    a: StoredRun
    b: StoredRun
    inputs: tuple[InputChange, ...]
    """All of them, changed or not."""
    data: tuple[DataChange, ...]
    settings: tuple[Change, ...]
    versions: tuple[Change, ...]
    results: tuple[Comparison, ...]
    """Every part of the results, whole, whatever was selected."""
    scenarios: tuple[Pair, ...]
    """A's scenario and B's, for each pair compared."""
    areas: pd.DataFrame
    """The selected areas that both have, from the top down: area, name, parent, level."""
    population: pd.DataFrame
    """Totals by scenario_a, scenario_b, area, year; last, a column for each of `factors`."""
    factors: tuple[str, ...]
    """They sum to `difference`. For two projections, `decomposition.FACTORS`, the `OPTIONAL` ones
    only if not zero throughout. For a projection and an observed or estimated series, those of
    `errors`. Otherwise none."""
    errors: pd.DataFrame
    """Where one run says what became of the other's projection: by scenario_a, scenario_b, area,
    year and broad age; last, the columns of `errors.PARTS`, which are NaN without the events."""
    derived: pd.DataFrame
    """By scenario_a, scenario_b, area, year, sex, age, quantity, age_width."""
    quantiles: pd.DataFrame
    """By area, year, sex, indicator, quantile."""
    accuracy: pd.DataFrame
    """By the keys of the view api.accuracy."""
    remarks: tuple[Remark, ...]
    """How to read the comparison, where the runs are not alike in shape."""
    selection: Selection

    @cached_property
    def indicators(self) -> pd.DataFrame:
        """By scenario_a, scenario_b, area, year, sex, indicator. Made on demand, being long."""
        selected = partial(
            replace(self.selection, scenarios=()).rows, areas=self.a.result.areas.table()
        )
        return _by_pair(self.a, self.b, self.scenarios, "indicators", selected)


def difference(
    engine: Engine,
    first: str | int,
    second: str | int,
    selection: Selection | None = None,
    against: str | None = None,
) -> Difference:
    """Of two runs or vintages. `against` is B's scenario, for each selected scenario of A."""
    selection = selection or Selection()
    require_auditor(engine, "the runs' inputs")
    a, b = stored_run(engine, first), stored_run(engine, second)
    pairs = _pairs(a, b, selection.scenarios, against)
    areas = a.result.areas.table()
    areas = areas[areas["area"].isin(b.result.areas.codes)]
    shared = {
        name: _differences(a.result.tables[name], b.result.tables[name], name)
        for name in ("quantiles", "accuracy")
    }
    years = {*_shared_years(a, b, pairs), *shared["quantiles"]["year"]}
    missed, on_errors = errors(engine, a, b, pairs)
    selection.check(areas, {*years, *missed["year"]}, "both runs")

    totals = _by_pair(a, b, pairs, "indicators", _total_population)
    population = selection.rows(totals.drop(columns=["indicator", "sex"]), areas)
    factors: tuple[str, ...] = ()
    if a.run.kind == b.run.kind == "projection" and len(population):
        population = population.merge(_parts(a, b, pairs))
        factors = tuple(name for name in FACTORS if name not in OPTIONAL or population[name].any())
        population = population.drop(columns=list(set(FACTORS) - set(factors)))
    elif len(missed) and {a.run.kind, b.run.kind} & set(SERIES_KINDS):
        overall = missed.loc[missed["age"] == "total", [*_PAIR, "area", "year", *PARTS]]
        population, factors = population.merge(overall, how="left"), PARTS
    chosen = bool(selection.scenarios or against)
    return Difference(
        a=a,
        b=b,
        inputs=input_changes(engine, a.run, b.run),
        data=data_changes(engine, a.run, b.run),
        settings=setting_changes(a.run, b.run),
        versions=changes(a.run.versions, b.run.versions),
        results=tuple(compare_results(a.result, b.result, noise=_NOISE)),
        scenarios=pairs,
        areas=selection.rows(areas, areas),
        population=population,
        factors=factors,
        errors=selection.rows(missed, areas),
        derived=selection.rows(_by_pair(a, b, pairs, "derived"), areas),
        quantiles=selection.rows(shared["quantiles"], areas),
        accuracy=selection.rows(shared["accuracy"], areas),
        remarks=(*remarks(a, b, factors, chosen, explained=len(missed) > 0), *on_errors),
        selection=selection,
    )


def _pairs(
    a: StoredRun, b: StoredRun, wanted: Sequence[str], against: str | None
) -> tuple[Pair, ...]:
    """By name. If no name is shared, a run's only scenario pairs with each of the other's."""
    first, second = scenarios_of(a.result), scenarios_of(b.result)
    if against is not None:
        check_known("scenario", [against], second, f"run {b.run.run_id}")
        check_known("scenario", wanted, first, f"run {a.run.run_id}")
        return tuple((name, against) for name in first if name in (wanted or first))
    pairs = [(name, name) for name in first if name in second]
    if not pairs and 1 in (len(first), len(second)):
        pairs = [(one, other) for one in first for other in second]
    check_known("scenario", wanted, list(dict.fromkeys(first + second)), "either run")
    for name in wanted:
        if not any(name in pair for pair in pairs):
            raise InputError(
                f'Only one of the runs has the scenario "{name}". Name the first run\'s scenario '
                "with --scenario and the second's with --against."
            )
    return tuple(pair for pair in pairs if not wanted or set(pair) & set(wanted))


def _differences(a: pd.DataFrame, b: pd.DataFrame, name: str) -> pd.DataFrame:
    keys = [key for key in TABLES[name] if key not in ("scenario", "value")]
    both = paired(a.reset_index(drop=True), b.reset_index(drop=True), keys)
    both = both.dropna(subset=["a", "b"], ignore_index=True)
    return both.assign(difference=both["b"] - both["a"])


def _shared_years(a: StoredRun, b: StoredRun, pairs: Sequence[Pair]) -> set[int]:
    def years(run: StoredRun, scenario: str) -> set[int]:
        table = run.result.tables["indicators"]
        return set(table["year"][table["scenario"] == scenario].unique())

    return {year for one, other in pairs for year in years(a, one) & years(b, other)}


def _total_population(table: pd.DataFrame) -> pd.DataFrame:
    return table[(table["indicator"] == "population") & (table["sex"] == "total")]


def _by_pair(
    a: StoredRun,
    b: StoredRun,
    pairs: Sequence[Pair],
    name: str,
    wanted: Callable[[pd.DataFrame], pd.DataFrame] = lambda table: table,
) -> pd.DataFrame:
    def rows(run: StoredRun, scenario: str) -> pd.DataFrame:
        table = run.result.tables[name]
        return wanted(table[table["scenario"] == scenario])

    def tables() -> Iterator[pd.DataFrame]:
        # No scenario is named "", so without pairs the table has its columns and no rows.
        for one, other in pairs or [("", "")]:
            sides = rows(a, one), rows(b, other)
            table = _differences(*sides, name)
            yield table.assign(scenario_a=one, scenario_b=other)[[*_PAIR, *table.columns]]

    pieces = ShelvedList(tables())
    release_freed_memory()
    return pd.concat(list(pieces), ignore_index=True)


def _parts(a: StoredRun, b: StoredRun, pairs: Sequence[Pair]) -> pd.DataFrame:
    sides = (
        Side(each.result, CohortSettings(**each.run.spec["cohort"]), names)
        for each, names in zip((a, b), zip(*pairs, strict=True), strict=True)
    )
    split = decompose(*sides)
    axes = {"pair": range(len(pairs)), "area": split.areas, "year": split.years.tolist()}
    table = long_table(axes, **split.parts)
    return table.join(pd.DataFrame(pairs, columns=_PAIR), on="pair").drop(columns="pair")
