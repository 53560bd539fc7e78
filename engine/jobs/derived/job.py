"""Kind `derived`: a population times tables of rates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.arrays import with_both_sexes
from engine.core.axes import SEXES, SEXES_AND_TOTAL, Array, Integers
from engine.core.journal import Journal
from engine.core.observations import Input
from engine.core.results import Axes, Result, long_table
from engine.jobs.derived import forms
from engine.jobs.derived.forms import Figures
from engine.jobs.derived.people import People, people_of
from engine.jobs.derived.schedules import AtRisk, Schedule, Tables
from engine.jobs.derived.spec import DerivedSpec, Rates
from engine.jobs.derived.targets import aims_of
from engine.jobs.derived.trends import account_for_years, rates_in
from engine.jobs.kind import Context, Kind


@dataclass(frozen=True, eq=False)
class Prepared:
    people: People
    heads: Schedule | None
    institutions: Schedule | None
    activity: Schedule | None
    levels: Mapping[str, Schedule]
    others: Mapping[str, Schedule]


def prepare(spec: DerivedSpec, inputs: Sequence[Input], journal: Journal) -> Prepared:
    people = people_of(inputs, journal)
    files = [each for each in inputs if each.scenario is None]
    tables = Tables(files, people, spec.rates_of, journal)

    def read(where: str, settings: Rates, at_risk: AtRisk | None = None) -> Schedule:
        schedule = tables.schedule(where, settings, at_risk)
        account_for_years(schedule, people.block.years, journal)
        aims_of(schedule, people)
        return schedule

    def at_home(years: Integers) -> Array:
        assert institutions is not None
        return 1 - rates_in(institutions, years, people.areas)

    heads = institutions = None
    if homes := spec.households:
        if homes.institutions:
            institutions = read("households.institutions", homes.institutions)
        heads = read("households", homes, at_home if institutions else None)
    activity = read("labour_force", spec.labour_force) if spec.labour_force else None
    levels = {name: read(f"pupils.{name}", each) for name, each in spec.pupils.items()}
    forms.refuse_double_counting(levels, people)
    others = {name: read(f"quantities.{name}", each) for name, each in spec.quantities.items()}
    return Prepared(people, heads, institutions, activity, levels, others)


def compute(prepared: Prepared, journal: Journal, context: Context) -> Result:
    tables = context.step("derive", _tables, prepared, journal)
    return Result(prepared.people.areas, {}, tables | journal.tables(), ("derived",))


def _figures(prepared: Prepared, journal: Journal) -> Iterator[Figures]:
    people = prepared.people
    if prepared.heads:
        yield from forms.households(prepared.heads, prepared.institutions, people)
    if prepared.activity:
        yield from forms.labour_force(prepared.activity, people)
    if prepared.levels:
        yield from forms.pupils(prepared.levels, people, journal)
    for name, schedule in prepared.others.items():
        yield forms.counted(name, schedule, people)


def _tables(prepared: Prepared, journal: Journal) -> dict[str, pd.DataFrame]:
    """`derived` has counts by sex and age, and ratios. `indicators` has the totals of each."""
    block = prepared.people.block
    keys: Axes = {
        "scenario": block.scenarios,
        "area": prepared.people.areas.codes,
        "year": block.years,
    }

    def totals(name: str, counts: Array) -> pd.DataFrame:
        values = with_both_sexes(counts.sum(axis=-1))
        return long_table({**keys, "sex": SEXES_AND_TOTAL}, value=values).assign(indicator=name)

    derived, indicators = [], [totals("population", block.values)]
    for figures in _figures(prepared, journal):
        if figures.bounds is None:
            rows = long_table(keys, value=figures.values).dropna().assign(sex="total")
            indicators.append(rows.assign(indicator=figures.name))
        else:
            starts, ages = figures.bounds[:-1], np.append(block.ages, np.nan)[figures.bounds]
            rows = long_table(
                {**keys, "sex": SEXES, "age": block.ages[starts]},
                age_width=np.diff(ages),
                value=np.add.reduceat(figures.values, starts, axis=-1),
            )
            indicators.append(totals(figures.name, figures.values))
        derived.append(rows.assign(quantity=figures.name))
    tables = {"derived": derived, "indicators": indicators}
    return {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}


KIND = Kind(DerivedSpec, prepare, compute)
