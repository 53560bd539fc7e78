"""Tables through the years and by age, which a release adds to a report's summary tables."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Final

import numpy as np

from coorte.report.figures import indicator_label
from coorte.report.page import Column, Table, grouped_rows, text_columns
from coorte.report.subject import AGE_GROUPS, RATIOS, Subject, decimals_of
from coorte.report.tables import every_area, main_results, summarised
from engine.core.arrays import with_both_sexes
from engine.core.axes import SEXES_AND_TOTAL, Array, round_years
from engine.core.language import span
from engine.demography.ages import folded

_SEXES: Final = ("total", "male", "female")
"""In the order of a printed table."""
_OLDEST_GROUP: Final = 85
_MOST_PAST_YEARS: Final = 6

Measures = Sequence[tuple[Column, str, str]]
"""Columns, each with its indicator and its sex."""


def side_by_side(subject: Subject) -> list[Table]:
    """The main results, and every area too if that table does not hold them."""
    cut = not subject.shown and len(summarised(subject)) < len(subject.areas)
    return [main_results(subject), *([every_area(subject)] if cut else [])]


def stacked(subject: Subject, title: str, table_of: Callable[[int], Table]) -> Table:
    """The tables of the summarised areas as one."""
    return joined(subject, title, {subject.names[at]: table_of(at) for at in summarised(subject)})


def joined(subject: Subject, title: str, tables: dict[str, Table]) -> Table:
    """Tables with the same columns, each under the name of its place."""
    rows = [[name, *row] for name, table in tables.items() for row in table.rows]
    model = next(iter(tables.values()), Table(title, [], []))
    columns = [*text_columns(subject.say, "area"), *model.columns]
    return replace(model, title=title, columns=columns, rows=grouped_rows(rows), areas=())


def _by_sex(subject: Subject, name: str, group: str) -> Measures:
    return [(Column(subject.say(f"release.{sex}"), group), name, sex) for sex in _SEXES]


def population_by_year(subject: Subject) -> Table:
    say = subject.say
    measures = [*_by_sex(subject, "population", say("release.population"))]
    measures += [(Column(say(f"short.{n}"), say("release.ages")), n, "total") for n in AGE_GROUPS]
    measures += [(Column(say(f"short.{name}")), name, "total") for name in RATIOS]
    return _by_year(subject, "population_by_year", measures, say("note.main_results"))


def components_by_year(subject: Subject) -> Table:
    say, names = subject.say, ("births", "deaths", "net_migration", "total_fertility_rate")
    measures = [(Column(indicator_label(say, name)), name, "total") for name in names]
    measures += _by_sex(subject, "life_expectancy", indicator_label(say, "life_expectancy"))
    note = f"{say('note.assumed')} {say('release.past_migration')}"
    return _by_year(subject, "components_by_year", measures, note)


def _by_year(subject: Subject, title: str, measures: Measures, note: str) -> Table:
    """The observed past, if the run has one, and then each scenario."""
    say, base, known = subject.say, subject.ends[0], subject.past("population").years
    figures: list[tuple[str, int, list[Array]]] = []
    later = round_years(subject.years)
    if len(known) and known[-1] <= base:  # a reconciliation's past is the series that it replaces
        for year in round_years(np.union1d(known, base), _MOST_PAST_YEARS):
            values = [_observed(subject, name, sex, year) for _, name, sex in measures]
            figures += [(say("series.observed"), year, values)] * bool(np.isfinite(values).any())
        later = later[1:]
    named = bool(figures) or len(subject.scenarios) > 1
    for at, label in enumerate(subject.scenario_labels):
        for year in later:
            figures.append((label, year, [subject.path(n, s).at(year)[at] for _, n, s in measures]))
    columns = [Column(say("release.series"), kind="text"), Column(say("axis.year"))]
    columns += [column for column, _, _ in measures]
    decimals = [decimals_of(name) for _, name, _ in measures]

    def table(area: int) -> Table:
        rows = [
            [
                label,
                str(year),
                *(say.number(v[area], d) for v, d in zip(own, decimals, strict=True)),
            ]
            for label, year, own in figures
            if any(np.isfinite(values[area]) for values in own)
        ]
        return Table("", columns[not named :], [r[not named :] for r in grouped_rows(rows)], note)

    years = span(figures[0][1] if figures else base, subject.ends[1])
    return stacked(subject, say(f"release.{title}", years=years), table)


def _observed(subject: Subject, name: str, sex: str, year: int) -> Array:
    """(area,). In the base year, the whole persons that the run starts from."""
    start, past = subject.path(name, sex).at(year)[0], subject.observed(name, sex, year)
    return np.where(np.isnan(start), past, start)


def population_by_age(subject: Subject) -> Table:
    """In five-year groups, in the first year and, for each scenario, in the last."""
    say, (first, last), persons = subject.say, subject.ends, subject.result.blocks["persons"]
    bounds = persons.ages[(persons.ages % 5 == 0) & (persons.ages <= _OLDEST_GROUP)]
    ages = [*(span(low, high - 1) for low, high in pairwise(bounds.tolist())), f"{bounds[-1]}+"]
    several = len(subject.scenarios) > 1
    moments = {str(first): (0, 0)} | {
        f"{last}, {label}" if several else str(last): (at, -1)
        for at, label in enumerate(subject.scenario_labels if last > first else ())
    }
    order = [SEXES_AND_TOTAL.index(sex) for sex in _SEXES]
    columns = [Column(say("release.age_group"), kind="text")]
    columns += [Column(say(f"release.{sex}"), moment) for moment in moments for sex in _SEXES]

    def table(area: int) -> Table:
        people = np.array([persons.values[at, area, year] for at, year in moments.values()])
        groups = with_both_sexes(np.moveaxis(folded(people, bounds, persons.ages), -1, 0))
        cells = groups[..., order].reshape(len(ages), -1)
        rows = zip([say("release.total"), *ages], [cells.sum(axis=0), *cells], strict=True)
        lines = [[age, *map(say.number, values)] for age, values in rows]
        return Table("", columns, lines, f"{say('export.unit.population')}.")

    years = say.joined([str(year) for year in sorted({first, last})])
    return stacked(subject, say("release.population_by_age", years=years), table)
