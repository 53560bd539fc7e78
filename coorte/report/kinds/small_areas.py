"""The report of a projection of small areas."""

from collections.abc import Sequence
from typing import Final

import numpy as np
import pandas as pd

from coorte.report import release
from coorte.report.charts import Series, bars, plot, stroke
from coorte.report.figures import indicator_figure, indicator_label, observed
from coorte.report.findings import percent_change, sentences
from coorte.report.outlook import Outlook
from coorte.report.page import (
    Block,
    Column,
    Contents,
    Figure,
    Table,
    Text,
    for_each,
    grouped_rows,
    text_columns,
)
from coorte.report.subject import AGE_GROUPS, Subject, distinct, where
from coorte.report.tables import every_area, main_results
from engine.core.axes import SEXES, round_years
from engine.core.language import MISSING, span
from engine.core.results import gathered

_RANKED: Final = 10
_MOST_YEARS: Final = 8
_RANGED, _ENDS = ("population", *AGE_GROUPS), (0.1, 0.9)
_MOTHERS_GROUPS: Final = (10, 50)
"""The lower bounds of the first and the last age groups whose fertility is drawn."""


def contents(subject: Subject) -> Contents:
    say, outlook = subject.say, Outlook(subject, "projected")
    method = say.label("method", subject.spec.get("method", MISSING))
    steps = say("text.small_areas_steps") * int(subject.years[1] - subject.years[0] > 1)
    caveat = say("text.small_areas", method=method, steps=steps)
    parts: dict[str, list[Block]] = {
        "findings": [*outlook.key_findings(caveat), *_ranges(subject)],
        "areas": [
            subject.by_scenario(lambda told: every_area(told, _group_column(told))),
            subject.by_scenario(_ranking),
            *_housing(subject),
        ],
        "groups": _groups(subject),
        **outlook.structure(),
        "tables": [main_results(subject)],
    }
    return subject.contents("small_areas", parts)


def release_tables(subject: Subject) -> list[Table]:
    return [
        *release.side_by_side(subject),
        release.population_by_year(subject),
        release.population_by_age(subject),
    ]


def _ranges(subject: Subject) -> list[Block]:
    say, rows, years = subject.say, subject.result.tables["quantiles"], subject.years
    if rows.empty:
        return []
    axes = {"quantile": _ENDS, "area": subject.areas.codes, "year": years}
    ends = {name: gathered(where(rows, indicator=name), axes) for name in _RANGED}
    middles = {name: subject.path(name).values[subject.main] for name in _RANGED}
    shown = np.searchsorted(years, round_years(years, _MOST_YEARS)[1:])
    tested = years[0] + int(subject.diagnostic("small_areas", "ranges", "longest")["value"].max())
    note = sentences(
        say("ranges.note"),
        say("ranges.extrapolated", year=tested) * int(tested < years[-1]),
        _of_scenario(subject),
    )

    def fan(name: str, sex: str) -> list[Series]:
        low, high = ends[name].round()
        label = say("series.interval", percent=80)
        return [
            *observed(subject, name, sex),
            Series(label, years, low, upper=high, mark="band", opacity=0.25, by_area=True),
            Series(say("ranges.projected"), years, middles[name], by_area=True),
        ]

    def table(area: int) -> Table:
        columns = [*text_columns(say, "indicator"), Column(say("axis.year"))]
        columns += [Column(say(f"ranges.{key}")) for key in ("low", "projected", "high")]
        cells = [
            [indicator_label(say, name), str(years[at])]
            + [say.number(one[area, at]) for one in (low, middles[name], high)]
            for name, (low, high) in ends.items()
            for at in shown
        ]
        title = say("ranges.table", area=subject.names[area])
        return Table(title, columns, grouped_rows(cells), _of_scenario(subject))

    figure = indicator_figure(say, "ranges.figure", fan, _RANGED, note)
    return [figure, for_each(subject.areas, table)]


def _housing(subject: Subject) -> list[Block]:
    say, names = subject.say, ("dwellings", "arrivals", "people")
    axes = {"area": subject.areas.codes, "year": subject.years[1:]}
    dwellings, arrivals, people = (
        gathered(subject.diagnostic("small_areas", "housing", name), axes) for name in names
    )
    figures = np.column_stack([dwellings.sum(axis=1), arrivals.sum(axis=1), people[:, -1]])
    built = np.flatnonzero(np.isfinite(figures[:, 0])).tolist()
    rows = [[subject.names[area], *map(say.number, figures[area])] for area in built]
    columns = text_columns(say, "area")
    columns += [Column(say(f"housing.{name}", year=subject.ends[1])) for name in names]
    title, note = say("housing.table"), sentences(say("housing.note"), _of_scenario(subject))
    table = Table(title, columns, rows, note, sortable=True, areas=built)
    return [table] if rows else []


def _of_scenario(subject: Subject) -> str:
    several = len(subject.scenarios) > 1
    return subject.say("note.of_scenario", scenario=subject.scenario_phrase(subject.main)) * several


def _grouping(subject: Subject, name: str) -> pd.DataFrame:
    return subject.diagnostic("small_areas", "grouping", name)


def _group_column(subject: Subject) -> list[tuple[Column, Sequence[str]]]:
    groups = gathered(_grouping(subject, "group"), {"area": subject.areas.codes})
    cells = [subject.say.number(group) for group in groups]
    return [(Column(subject.say("column.group")), cells)] if np.isfinite(groups).any() else []


def _ranking(subject: Subject) -> Figure:
    """The two ends of the smallest areas, by their change."""
    say, people = subject.say, subject.path("population").values[subject.main]
    changes = {
        subject.names[area]: percent_change(people[area, 0], people[area, -1])
        for area in subject.smallest_within[0]
        if people[area, 0] > 0
    }
    order = sorted(changes, key=changes.__getitem__, reverse=True)
    parts = {"": order}
    if len(order) > 2 * _RANKED:
        parts = {
            say("figure.highest"): order[:_RANKED],
            say("figure.lowest"): order[::-1][:_RANKED],
        }
    charts = [
        bars(
            Series("", names, np.array([changes[name] for name in names])), "%", 1, caption=caption
        )
        for caption, names in parts.items()
    ]
    note = _of_scenario(subject)
    return Figure(say("figure.ranking"), charts, span(*subject.ends), note, one_scale=True)


def _groups(subject: Subject) -> list[Block]:
    say, sizes = subject.say, _grouping(subject, "areas")
    if sizes.empty:
        return []
    groups = sizes["label"].tolist()
    labels = [f"{say('column.group')} {group}" for group in groups]
    crossed = _grouping(subject, "profile")["label"]
    indicators = list(dict.fromkeys(label.split(":")[1] for label in crossed))
    names = [say.label("profile", name) for name in indicators]
    cells = {"label": [f"{group}:{name}" for group in groups for name in indicators]}
    means, scores = (
        gathered(_grouping(subject, name), cells).reshape(len(groups), -1)
        for name in ("profile", "standardised_profile")
    )
    charts = [
        bars(Series("", names, own), say("unit.deviations"), 2, caption=label)
        for label, own in zip(labels, scores, strict=True)
    ]
    counts = [
        [say(key), *map(say.number, gathered(_grouping(subject, name), {"label": groups}))]
        for key, name in (("column.areas", "areas"), ("indicator.population", "population"))
    ]
    profiles = [
        [", ".join(filter(None, [name, say.texts.get(f"profile_unit.{code}")]))]
        + [say.number(mean, 2) for mean in own]
        for code, name, own in zip(indicators, names, means.T, strict=True)
    ]
    columns = [Column(say("column.indicator"), kind="text"), *map(Column, labels)]
    return [
        Text([say("text.groups")]),
        Figure(say("figure.profiles"), charts, note=say("note.profiles"), one_scale=True),
        Table(say("table.profiles"), columns, counts + profiles),
        _rates(subject, dict(zip(groups, labels, strict=True))),
    ]


def _rates(subject: Subject, groups: dict[str, str]) -> Figure:
    say, charts = subject.say, []
    migration, fertility = (_grouping(subject, f"{n}_rate") for n in ("migration", "fertility"))
    mothers = fertility[fertility["age"].between(*_MOTHERS_GROUPS)]
    panels = {
        indicator_label(say, "net_migration", sex): (where(migration, sex=sex), "migration_rate")
        for sex in SEXES
    } | {say("column.fertility"): (mothers, "fertility_rate")}
    for caption, (rows, unit) in panels.items():
        ages = distinct(rows["age"])
        rates = 1000 * gathered(rows, {"label": list(groups), "age": ages})
        lines = [
            Series(label, ages, rates[at], *stroke(at)) for at, label in enumerate(groups.values())
        ]
        titles = say("axis.age_group"), say(f"unit.{unit}")
        charts.append(plot(lines, *titles, 1, caption=caption, scale="zero"))
    return Figure(say("figure.group_rates"), charts)
