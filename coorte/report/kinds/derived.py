"""The report of a derived projection: each quantity over the years, by age and by area."""

from functools import cached_property

import numpy as np
import pandas as pd

from coorte.report import findings, release
from coorte.report.charts import DASHED, SEX_COLOURS, Chart, Series, plot
from coorte.report.figures import over_time, quantity_words
from coorte.report.findings import percent_since_first
from coorte.report.page import (
    Block,
    Column,
    Contents,
    Figure,
    Headline,
    Headlines,
    Table,
    Text,
    Yearly,
    text_columns,
)
from coorte.report.subject import Paths, Subject, decimals_of, distinct, where
from coorte.report.tables import first_and_last
from engine.core.axes import SEXES, Array, Integers, round_years
from engine.core.results import Axes, gathered
from engine.jobs.derived.spec import LEVEL_PREFIX

_MOST_TILES = 4
_PARTS_OF_PEOPLE = ("household_population", "institutional_population")


class _Derived(Subject):
    """It has no population by age, so its axes are those of its totals."""

    @cached_property
    def years(self) -> Integers:
        return distinct(self.result.tables["indicators"]["year"])

    @cached_property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(self.result.tables["indicators"]["scenario"].unique())

    @cached_property
    def path(self) -> Paths:
        tables = self.result.tables
        return Paths(self.areas, self.scenarios, tables["indicators"], tables["components"])

    @cached_property
    def totals(self) -> dict[str, Array]:
        """Of each quantity, over (scenario, area, year)."""
        names = self.result.tables["derived"]["quantity"].unique()
        return {
            name: np.stack([self.path(name).at(year) for year in self.years], axis=-1)
            for name in names
        }

    def label(self, name: str) -> str:
        return quantity_words(name, self.say)[0]

    def unit(self, name: str) -> str:
        return quantity_words(name, self.say)[1]


def contents(subject: Subject) -> Contents:
    run = _Derived(subject.result, subject.spec, subject.say)
    parts: dict[str, list[Block]] = {
        "findings": [
            _headlines(run),
            run.by_choice(_findings),
            Text([run.say("derived.method")], "small"),
        ],
        "derived_totals": [_over_years(run)] if len(run.years) > 1 else [],
        "derived_ages": [run.by_scenario(_by_age)],
        "tables": [run.by_choice(_by_year), run.by_scenario(_by_area)],
    }
    return run.contents("derived", parts)


def release_tables(subject: Subject) -> list[Table]:
    run = _Derived(subject.result, subject.spec, subject.say, subject.shown)
    (first, last), label = run.ends, run.scenario_labels[run.main]
    figures = {
        run.label(name): (decimals_of(name), values[run.main, :, 0], values[..., -1])
        for name, values in run.totals.items()
        if name not in _PARTS_OF_PEOPLE and not name.startswith(LEVEL_PREFIX)
    }
    title = run.say("table.main_results", first=first, last=last)
    by_year = f"{run.say('derived.by_year')} ({label})"
    return [
        first_and_last(run, title, figures, ""),
        release.stacked(run, by_year, lambda area: _by_year(run, area)),
        _by_area(run),
    ]


def _headlines(run: _Derived) -> Headlines:
    names = [name for name in run.totals if name not in _PARTS_OF_PEOPLE][:_MOST_TILES]
    remark = run.say("tile.since", change="{0}", year=run.years[0]) * (len(run.years) > 1)
    headlines = [
        Headline(run.label(name), Yearly(run.totals[name], decimals_of(name)), remark, [change])
        for name in names
        for change in [Yearly(percent_since_first(run.totals[name]), 1, signed=True, suffix="%")]
    ]
    return Headlines(headlines, run.years)


def _subject_words(run: _Derived, name: str) -> str:
    """For the start of a sentence. The quantity's name may be the user's."""
    key = "derived.subject_level" if name.startswith(LEVEL_PREFIX) else "derived.subject_other"
    own = name.removeprefix(LEVEL_PREFIX).replace("_", " ")
    return run.say.texts.get(f"subject.{name}") or run.say(key, name=own)


def _findings(run: _Derived, area: int) -> Text:
    say, lines = run.say, []
    phrases = [run.scenario_phrase(at) for at in range(len(run.scenarios))]
    for name, values in run.totals.items():
        path, ends, what = values[run.main, area], values[:, area, -1], _subject_words(run, name)
        change = findings.change(say, name, run.years, path, "projected", subject=what)
        told = findings.in_scenario(say, phrases[run.main] * (len(phrases) > 1), change)
        year, decimals = int(run.years[-1]), decimals_of(name)
        spread = findings.spread(say, "scenarios", decimals, phrases, ends, year=year)
        lines.append(told and findings.sentences(told, spread))
    return Text(lines, "bullets")


def _over_years(run: _Derived) -> Figure:
    charts = [
        plot(
            [
                Series(label, run.years, values[at], *run.strokes[at], by_area=True)
                for at, label in enumerate(run.scenario_labels)
            ],
            run.say("axis.year"),
            run.unit(name),
            decimals_of(name),
            caption=run.label(name),
        )
        for name, values in run.totals.items()
    ]
    return over_time(run.say("section.derived_totals"), charts)


def _by_age(run: _Derived) -> Figure:
    rows = where(run.result.tables["derived"], scenario=run.scenarios[run.main])
    rows = rows[rows["year"].isin(run.ends)]
    charts = [
        _age_chart(run, str(name), own)
        for name, own in rows.groupby("quantity", sort=False)
        if own["age"].nunique() > 1
        and not str(name).startswith(LEVEL_PREFIX)
        and name != "household_population"
    ]
    title, note = run.say("section.derived_ages"), run.say("derived.age_groups")
    return Figure(title, charts, run.scenario_labels[run.main], note)


def _age_chart(run: _Derived, name: str, rows: pd.DataFrame) -> Chart:
    say, ages, years = run.say, distinct(rows["age"]), sorted(set(run.ends))
    axes: Axes = {"year": years, "sex": SEXES, "area": run.areas.codes, "age": ages}
    values = gathered(rows, axes)
    lines = [
        Series(
            f"{say(f'sex.{sex}')}, {year}",
            ages,
            values[when, at],
            SEX_COLOURS[sex],
            () if year == years[-1] else DASHED,
            by_area=True,
        )
        for when, year in enumerate(years)
        for at, sex in enumerate(SEXES)
    ]
    along = say("axis.age" if (np.diff(ages) == 1).all() else "axis.age_group")
    return plot(lines, along, run.unit(name), caption=run.label(name), scale="zero")


def _by_year(run: _Derived, area: int) -> Table:
    shown = np.isin(run.years, round_years(run.years))
    columns = [Column(run.say("export.heading.quantity"), kind="text")]
    columns += [Column(str(year)) for year in run.years[shown]]
    rows = [
        [run.label(name), *(run.figure(name, each) for each in values[run.main, area, shown])]
        for name, values in run.totals.items()
    ]
    title = f"{run.say('derived.by_year')}, {run.names[area]} ({run.scenario_labels[run.main]})"
    return Table(title, columns, rows)


def _by_area(run: _Derived) -> Table:
    say = run.say
    names = [name for name in run.totals if name not in _PARTS_OF_PEOPLE]
    columns, cells = text_columns(say, "area", "level"), [run.names, run.levels]
    for name in names:
        columns.append(Column(str(run.years[-1]), run.label(name)))
        cells.append([run.figure(name, each) for each in run.totals[name][run.main, :, -1]])
        if len(run.years) > 1:
            columns.append(Column(say("column.change"), run.label(name)))
            changes = percent_since_first(run.totals[name][run.main])[:, -1]
            cells.append([say.percent(each, signed=True) for each in changes])
    title = f"{say('derived.by_area')} ({run.scenario_labels[run.main]})"
    rows = list(zip(*cells, strict=True)) if len(run.areas) > 1 else []
    return Table(title, columns, rows, sortable=True, areas=range(len(rows)))
