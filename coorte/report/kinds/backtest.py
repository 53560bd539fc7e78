"""The report of a backtest, of projections or of small areas: error by horizon."""

from collections.abc import Sequence
from functools import partial
from typing import Final

import numpy as np

from coorte.report import release
from coorte.report.charts import BLUE, DASHED, GREY, INK, SKY, Series, bars, plot, stroke
from coorte.report.figures import over_time, over_years
from coorte.report.findings import sentences
from coorte.report.page import (
    Block,
    Column,
    Contents,
    Figure,
    Table,
    Text,
    for_each,
    grouped_rows,
    sections,
    text_columns,
)
from coorte.report.scores import HEADLINES, INTERVALS, Scores
from coorte.report.subject import Subject, distinct, where
from coorte.report.tables import summarised
from coorte.report.verdicts import methods_explained, verdicts
from engine.core.axes import Array, Mask
from engine.core.language import Language, span
from engine.core.results import gathered
from engine.jobs.backtest.forecasts import MODEL, NAIVE

_MOST_LINES: Final = 6
_MOST_COLUMNS: Final = 8
_INTERVALS: Final = dict(zip(INTERVALS, (BLUE, SKY), strict=True))
_DRAWN: Final = (
    *HEADLINES,
    "total_fertility_rate",
    "net_migration",
    "life_expectancy_female",
    "life_expectancy_male",
)


def contents(subject: Subject) -> Contents:
    say, scores = subject.say, _Blocks(subject)
    origins = distinct(scores.rows["origin_year"])
    made = say("text.backtest", origins=say.joined([str(year) for year in origins]))
    parts: dict[str, Sequence[Block]] = {
        "findings": [
            for_each(scores.choices, partial(verdicts, scores)),
            methods_explained(scores),
            Text([made], "small"),
        ],
        "errors": [
            scores.errors(),
            scores.ranking(),
            for_each(scores.choices, scores.table),
            scores.bias(),
            _by_size(subject),
        ],
        "coverage": [scores.coverage(), for_each(scores.choices, scores.coverage_table)],
        "outcomes": [_outcomes(subject)],
    }
    kind = "small_areas_backtest" if subject.spec.get("of") == "small-areas" else "backtest"
    title = say(f"title.{kind}", years=span(origins[0], origins[-1]))
    return Contents(title, scores.choices, sections(say, parts))


def release_tables(subject: Subject) -> list[Table]:
    """Of the upper areas and of whole levels, or of the areas that were asked for."""
    say, scores = subject.say, _Blocks(subject)
    named = {subject.names[area] for area in summarised(subject)}
    pooled = set() if subject.shown else {each.name for each in scores.choices} - set(subject.names)
    places = {
        each.name: at for at, each in enumerate(scores.choices) if each.name in named | pooled
    }
    parts = {"figure.errors": scores.table, "table.coverage": scores.coverage_table}
    tables = [
        release.joined(subject, say(title), {name: table(at) for name, at in places.items()})
        for title, table in parts.items()
    ]
    return tables if subject.shown else [*tables, _by_size(subject)]


class _Blocks(Scores):
    def _label(self, method: int, comparable: Mask) -> str:
        """Starred where `comparable`, by method, says that it has fewer cases."""
        return self.labels[method] + ("" if comparable[method] else "*")

    def _drawn(self) -> list[str]:
        return [name for name in _DRAWN if name in self.indicators]

    def _caveat(self) -> str:
        comparable = self.comparable("population").all()
        return "" if comparable else self.say("note.fewer_cases")

    def _lines(self, values: Array) -> list[Series]:
        """The naive method, and the best few of the others in the first place."""
        comparable = np.asarray(self.comparable("population").all(axis=(1, 2)))
        means = np.nansum(self.error("population")[0][:, 0], axis=-1)
        order = np.lexsort((means, ~comparable, np.array(self.methods) != MODEL)).tolist()
        others = [at for at in order if self.methods[at] != NAIVE][:_MOST_LINES]
        styles = {at: stroke(number) for number, at in enumerate(others)}
        styles |= {at: (GREY, DASHED) for at, name in enumerate(self.methods) if name == NAIVE}
        return [
            Series(self._label(at, comparable), self.horizons, values[at], *style, by_area=True)
            for at, style in styles.items()
        ]

    def errors(self) -> Figure:
        say, charts = self.say, []
        for name in self._drawn():
            values, unit, decimals = self.error(name)
            titles, caption = (say("axis.horizon"), unit), say.label("indicator", name)
            charts.append(
                plot(self._lines(values), *titles, decimals, caption=caption, scale="zero")
            )
        cut = len(self.methods) > _MOST_LINES + 1
        best = (
            say("note.best_methods", count=_MOST_LINES, place=self.choices[0].name) if cut else ""
        )
        note = sentences(say("note.errors"), best, self._caveat())
        return Figure(say("figure.errors"), charts, note=note)

    def ranking(self) -> Figure:
        """Every method at the first horizon, where the lines cannot show them all."""
        say, charts = self.say, []
        for name in HEADLINES if len(self.methods) > _MOST_LINES + 1 else ():
            errors = self.error(name)[0][:, :, 0]
            order, comparable = np.argsort(errors[:, 0]), self.comparable(name)[:, 0, 0]
            series = Series(
                "", [self._label(at, comparable) for at in order], errors[order].T, by_area=True
            )
            charts.append(bars(series, "%", 2, caption=say(f"indicator.{name}")))
        return Figure(say("figure.methods", years=self.horizons[0]), charts, note=self._caveat())

    def bias(self) -> Figure:
        say, values = self.say, self.statistic("population", "mean_percentage_error")[..., :-1]
        chart = plot(self._lines(values), say("axis.horizon"), "%", 2, scale="zero")
        return Figure(say("figure.bias"), [chart], note=say("note.bias"))

    def _shown(self) -> list[int]:
        """The positions of the horizons that a table has room for."""
        last = len(self.horizons) - 1
        if last < _MOST_COLUMNS:
            return list(range(last + 1))
        fifths = np.flatnonzero(self.horizons % 5 == 0).tolist()
        return sorted({0, *fifths[: _MOST_COLUMNS - 2], last})

    def table(self, place: int) -> Table:
        say, shown, rows = self.say, self._shown(), []
        for name in self.indicators:
            values, unit, decimals = self.error(name)
            title = f"{say.label('indicator', name)} ({unit.lower()})"
            comparable = np.asarray(self.comparable(name)[:, place].all(axis=-1))
            rows += [
                [
                    title,
                    self._label(at, comparable),
                    *(say.number(error, decimals) for error in own[place, shown]),
                ]
                for at, own in enumerate(values)
                if np.isfinite(own[place]).any()
            ]
        columns = text_columns(say, "indicator", "method")
        columns += [Column(str(self.horizons[at]), say("axis.horizon")) for at in shown]
        title = f"{say('figure.errors')}, {self.choices[place].name}"
        return Table(title, columns, grouped_rows(rows), self._caveat())

    def coverage(self) -> Figure:
        say, charts, horizons = self.say, [], self.horizons
        for name in self._drawn():
            lines = []
            for percent, colour in _INTERVALS.items():
                covered = self.covered(name, percent)[:, :-1]
                if np.isfinite(covered).any():
                    label, due = say("series.interval", percent=percent), 0.0 * horizons + percent
                    lines.append(Series("", horizons, due, colour, DASHED, "rule"))
                    lines.append(Series(label, horizons, covered, colour, by_area=True))
            titles, caption = (say("axis.horizon"), say("unit.inside")), say(f"indicator.{name}")
            charts.append(plot(lines, *titles, caption=caption, scale="zero", height=200))
        return Figure(say("figure.coverage"), charts, note=say("note.coverage"))

    def coverage_table(self, place: int) -> Table:
        say, rows = self.say, []
        for name in self.indicators:
            covered = [self.covered(name, percent)[place, -1] for percent in _INTERVALS]
            if np.isfinite(covered).any():
                rows.append([say.label("indicator", name), *(say.number(c, 1) for c in covered)])
        columns = text_columns(say, "indicator")
        columns += [
            Column(say("series.interval", percent=p), say("unit.inside")) for p in _INTERVALS
        ]
        return Table(f"{say('table.coverage')}, {self.choices[place].name}", columns, rows)


def _size_class(say: Language, name: str) -> str:
    limits = (say.number(int(limit)) for limit in name.rstrip("+").split("-"))
    return "\N{EN DASH}".join(limits) + "+" * name.endswith("+")


def _by_size(subject: Subject) -> Table:
    say, accuracy = subject.say, subject.result.tables["accuracy"]
    rows = where(accuracy, origin_year=None, indicator="population", statistic="mape")
    rows = rows.dropna(subset="size_class")
    classes = sorted(set(rows["size_class"]), key=lambda name: int(name.rstrip("+").split("-")[0]))
    columns = [*text_columns(say, "method", "level"), Column(say("axis.horizon"))]
    columns += [Column(_size_class(say, name), say("column.size")) for name in classes]
    cells = [
        [
            say.label("method", str(method)),
            say.label("level", str(level)),
            str(horizon),
            *(say.number(error, 2) for error in gathered(own, {"size_class": classes})),
        ]
        for (horizon, level, method), own in rows.groupby(["horizon", "level", "method"])
    ]
    return Table(say("table.by_size"), columns, cells, sortable=True)


def _outcomes(subject: Subject) -> Figure:
    """Each origin's projection of the top area, over what happened."""
    say, charts = subject.say, []
    rows = where(subject.result.tables["accuracy"], method=MODEL, area=subject.areas.codes[0])
    rows = rows.assign(year=rows["origin_year"] + rows["horizon"])
    for name in _DRAWN:
        actual = where(rows, indicator=name, statistic="actual")
        projected = where(rows, indicator=name, statistic="projected")
        lines = [
            Series(say("series.from_origin"), years, gathered(own, {"year": years}), mark="rule")
            for _, own in projected.groupby("origin_year")
            for years in [distinct(own["year"])]
        ]
        years = distinct(actual["year"])
        lines.append(Series(say("series.observed"), years, gathered(actual, {"year": years}), INK))
        charts.append(over_years(say, lines, name, say(f"indicator.{name}")))
    return over_time(f"{say('figure.outcomes')}, {subject.names[0]}", charts)
