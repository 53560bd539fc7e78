"""The report of a simulation: fan charts, and the probabilities of its events."""

from functools import cache
from typing import Final

import numpy as np

from coorte.report import findings, release
from coorte.report.charts import BLUE, DASHED, SEX_COLOURS, VERMILION, Series
from coorte.report.figures import (
    affordable,
    indicator_figure,
    indicator_label,
    observed,
    outline,
    pyramid_chart,
)
from coorte.report.kinds.projection import ASSUMED
from coorte.report.models import model_diagnostics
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
    for_each,
    grouped_rows,
    text_columns,
)
from coorte.report.regional_migration import regional_migration_section
from coorte.report.subject import (
    AGE_GROUPS,
    FURTHER,
    HEADLINES,
    RATIOS,
    STRUCTURE,
    Subject,
    decimals_of,
    distinct,
    where,
)
from engine.core.axes import SEXES, Array, round_years
from engine.core.language import uncapitalised
from engine.core.results import QUANTILES, gathered

_MEDIAN: Final = 2
_MOST_YEARS: Final = 8
_BANDS: Final = ((95, 0, 4, 0.16), (80, 1, 3, 0.3))
"""Per cent, the positions of the edges in QUANTILES, and opacity."""
_COMPONENTS: Final = ("mortality", "fertility", "migration")


def contents(subject: Subject) -> Contents:
    say, fans = subject.say, _Fans(subject)
    parts: dict[str, list[Block]] = {
        "findings": [
            Text([say("simulation.lead")], "small"),
            fans.headlines(),
            fans.figure("indicator.population", "population", note=say("note.fan")),
            for_each(subject.areas, fans.bullets),
            _events(subject),
            Text([_how_made(subject)], "small"),
        ],
        "age_groups": [fans.figure("figure.age_groups", *AGE_GROUPS)],
        "ageing": [fans.figure("figure.ratios", *RATIOS)],
        "pyramids": [_pyramid(subject)],
        "components": [
            fans.figure("figure.assumptions", *ASSUMED),
            fans.figure("figure.events", "births", "deaths"),
        ],
        "tables": [for_each(subject.areas, fans.table)],
    }
    parts |= regional_migration_section(subject)
    return subject.contents("simulation", parts | {"models": model_diagnostics(subject)})


def release_tables(subject: Subject) -> list[Table]:
    return [
        release.stacked(subject, subject.say("table.quantiles"), _Fans(subject).table),
        _events(subject),
        release.population_by_year(subject),
        release.components_by_year(subject),
    ]


def _how_made(subject: Subject) -> str:
    say, varied = subject.say, subject.spec.get("vary", _COMPONENTS)
    names = [say(f"column.{name}").lower() for name in _COMPONENTS if name in varied]
    paths = say.number(subject.spec.get("paths", np.nan))
    return say("text.simulation", paths=paths, components=say.joined(names))


class _Fans:
    def __init__(self, subject: Subject) -> None:
        self.subject, self.say = subject, subject.say
        self.first, self.last = subject.ends
        self.quantiles = cache(self._quantiles)

    def _quantiles(self, indicator: str, sex: str = "total") -> Array:
        """(level, area, year)."""
        rows = where(self.subject.result.tables["quantiles"], indicator=indicator, sex=sex)
        axes = {"quantile": QUANTILES, "area": self.subject.areas.codes, "year": self.subject.years}
        return gathered(rows, axes)

    def headlines(self) -> Headlines:
        remark = self.say("tile.interval", low="{0}", high="{1}")
        headlines = []
        for name in HEADLINES:
            figures = [Yearly(each[None], decimals_of(name)) for each in self.quantiles(name)]
            _, low, median, high, _ = figures
            headlines.append(Headline(self.say(f"indicator.{name}"), median, remark, [low, high]))
        return Headlines(headlines, self.subject.years)

    def bullets(self, area: int) -> Text:
        return Text([self._finding(name, area) for name in STRUCTURE], "bullets")

    def _finding(self, name: str, area: int) -> str:
        subject, say, paths = self.subject, self.say, self.quantiles(name)[:, area]
        if not np.isfinite(paths[:, [0, -1]]).all():
            return ""
        ends = np.array([subject.path(name).values[0, area, 0], paths[_MEDIAN, -1]])
        what = findings.subject_words(say, name, subject.names[area])
        told = findings.change(
            say, name, subject.years, ends, "projected", subject=what, brief=True
        )
        limits = np.delete(paths[:, -1], _MEDIAN).tolist()
        lowest, low, high, highest = findings.amounts(say, limits, decimals_of(name), brief=True)
        wider = say("simulation.wider", low=lowest, high=highest) * (name == "population")
        return findings.sentences(
            say("simulation.median", rest=uncapitalised(told)) if name == "population" else told,
            say("simulation.interval", year=self.last, low=low, high=high, wider=wider),
        )

    def _fan(self, indicator: str, sex: str) -> list[Series]:
        say, years, values = self.say, self.subject.years, self.quantiles(indicator, sex)
        central = self.subject.path(indicator, sex)
        bands = [
            Series(
                say("series.interval", percent=percent),
                years,
                values[low],
                upper=values[high],
                mark="band",
                opacity=opacity,
                by_area=True,
            )
            for percent, low, high, opacity in _BANDS
        ]
        assumed = say("series.central"), central.years, central.values[0], VERMILION, DASHED
        return [
            *observed(self.subject, indicator, sex),
            *bands,
            Series(say("series.median"), years, values[_MEDIAN], BLUE, by_area=True),
            Series(*assumed, by_area=True),
        ]

    def figure(self, title: str, *indicators: str | tuple[str, str], note: str = "") -> Figure:
        return indicator_figure(self.say, title, self._fan, indicators, note)

    def table(self, area: int) -> Table:
        say, years = self.say, self.subject.years
        events = self.subject.spec.get("events", {}).values()
        asked = [each.get("in_year") or each["by_year"] for each in events]
        shown = np.flatnonzero(np.isin(years, [*round_years(years, _MOST_YEARS)[1:], *asked]))
        columns = [*text_columns(say, "indicator"), Column(say("axis.year"))]
        columns += [Column(say.percent(100 * q, 1), say("column.quantile")) for q in QUANTILES]
        further = [(n, "total") for n in FURTHER if not np.isnan(self.quantiles(n)[:, area]).all()]
        rows = [
            [
                indicator_label(say, name, sex),
                str(years[at]),
                *(self.subject.figure(name, v) for v in self.quantiles(name, sex)[:, area, at]),
            ]
            for name, sex in (*((name, "total") for name in STRUCTURE), *ASSUMED, *further)
            for at in (shown[-1:] if (name, sex) in further else shown)
        ]
        title = f"{say('table.quantiles')}, {self.subject.names[area]}"
        return Table(title, columns, grouped_rows(rows), say("note.quantiles"))


def _events(subject: Subject) -> Table:
    say, rows = subject.say, []
    for row in subject.result.tables["probabilities"].to_dict("records"):
        event = subject.spec.get("events", {}).get(row["event"])
        what = _event(subject, event) if event else row["description"]
        place = subject.names[subject.areas.position[row["area"]]]
        rows.append([row["event"], place, what, _probability(subject, row["value"])])
    columns = [*text_columns(say, "event", "area", "condition"), Column(say("column.probability"))]
    places = subject.result.tables["probabilities"]["area"].map(subject.areas.position)
    return Table(say("table.events"), columns, rows, areas=places.tolist())


def _probability(subject: Subject, share: float) -> str:
    """One that rounds to nothing or to certainty is not printed as either, unless it is."""
    percent = subject.say.percent
    if 0 < share < 0.001:
        return f"< {percent(0.1)}"
    return f"> {percent(99.9)}" if 0.999 < share < 1 else percent(100 * share)


def _event(subject: Subject, event: dict[str, str | float]) -> str:
    say = subject.say
    bounds = [
        f"{say(f'findings.{side}')} {say.exact(float(event[side]))}"
        for side in ("above", "below")
        if side in event
    ]
    when = "in_year" if "in_year" in event else "by_year"
    what = indicator_label(say, str(event["indicator"]), str(event["sex"]))
    return say(f"simulation.{when}", what=what, bounds=say.joined(bounds), year=event[when])


def _pyramid(subject: Subject) -> Figure:
    say, rows = subject.say, subject.result.tables["age_quantiles"]
    ages = distinct(rows["age"])
    cells = len(QUANTILES) * len(subject.areas) * len(SEXES) * len(ages)
    years = subject.years[affordable(subject.years, cells)]
    axes = {"quantile": QUANTILES, "area": subject.areas.codes, "year": years}
    people = gathered(rows, {**axes, "sex": SEXES, "age": ages})
    bands = [
        Series(
            f"{say(f'sex.{sex}')}, {say('series.interval', percent=percent).lower()}",
            ages,
            people[low, :, :, SEXES.index(sex)],
            SEX_COLOURS[sex],
            mark="band",
            upper=people[high, :, :, SEXES.index(sex)],
            opacity=1.6 * opacity,
            by_area=True,
            by_year=True,
            leftwards=sex == "male",
        )
        for sex in ("male", "female")
        for percent, low, high, opacity in _BANDS
    ]
    chart = pyramid_chart(say, bands + outline(say("series.median"), ages, people[_MEDIAN]), ages)
    return Figure(say("figure.pyramid"), [chart], years=years.tolist())
