"""The page of `coorte diff`: by how much two runs differ, and where that comes from."""

from dataclasses import replace
from typing import Any, Final

import numpy as np
import pandas as pd

from coorte.audit.difference import Difference
from coorte.audit.outcomes import SERIES_KINDS
from coorte.audit.remarks import Remark
from coorte.audit.wording import in_whole_persons
from coorte.report.changes import change_tables, changes_in_words
from coorte.report.charts import BLUE, DASHED, INK, VERMILION, Series, Stroke, bars, plot, stroke
from coorte.report.figures import indicator_label, over_time, over_years, quantity_words
from coorte.report.findings import in_scenario, sentences, subject_words
from coorte.report.page import (
    Block,
    ByArea,
    Choice,
    Column,
    Contents,
    Figure,
    Table,
    Text,
    sections,
    text_columns,
)
from coorte.report.subject import area_names, decimals_of, distinct, scenario_phrase, where
from engine.core.language import Language, uncapitalised
from engine.core.results import gathered
from engine.jobs.observed.errors import PARTS

_FIGURES: Final = ("a", "b", "difference")
_SIDES: Final[list[tuple[str, str, Stroke]]] = [
    ("A", "a", (VERMILION, DASHED)),
    ("B", "b", (BLUE, ())),
]
_INTERNAL: Final = ("net_migration_persons",)


def contents(found: Difference, say: Language) -> Contents:
    people = _People(found, say)
    remarks = Text([_remark(found, each, say) for each in found.remarks], "small")
    parts: dict[str, list[Block]] = {
        "compared": [changes_in_words(found, say)],
        "findings": [Text([_verdict(found, say)]), *people.findings(), remarks],
        "derived_totals": people.quantities(),
        "causes": [*people.causes(), *people.errors()],
        "population": people.levels(),
        "tables": [*people.tables(), _quantiles(found, say), _accuracy(found, say)],
        "changes": [*change_tables(found, say)],
    }
    title = say("title.difference", a=found.a.run.run_id, b=found.b.run.run_id)
    return Contents(title, people.choices or [Choice("", "")], sections(say, parts))


def _remark(found: Difference, remark: Remark, say: Language) -> str:
    """With areas and scenarios as the page calls them, and not by their codes."""
    names = {
        code: name
        for side in (found.b, found.a)
        for code, name in zip(side.result.areas.codes, area_names(side.result.areas), strict=True)
    }
    values: dict[str, Any] = dict(remark.values)
    if remark.code == "scenarios":
        values["names"] = [say.label("scenario", name) for name in values["names"]]
    elif "names" in values:
        values["names"] = [names.get(code, code) for code in values["names"]]
    if "area" in values:
        values["area"] = names.get(values["area"], values["area"])
    return say(f"comparing.{remark.code}", **values)


def _verdict(found: Difference, say: Language) -> str:
    if all(part.same for part in found.results):
        return say("difference.identical")
    return "" if len(found.population) else say("difference.no_population")


class _People:
    """Total populations in whole persons, over (pair of scenarios, area, year)."""

    def __init__(self, found: Difference, say: Language) -> None:
        self.found, self.say, self.codes = found, say, found.areas["area"].tolist()
        areas = found.a.result.areas
        names = area_names(areas)
        self.names = [names[areas.position[code]] for code in self.codes]
        self.years, self.pairs = distinct(found.population["year"]), found.scenarios
        levels = [say.label("level", level) for level in found.areas["level"]]
        parents = (areas.parents[areas.position[code]] for code in self.codes)
        regions = [names[parent] if parent >= 0 else "" for parent in parents]
        choices = list(map(Choice, self.names, levels, self.codes, regions))
        self.choices = choices if len(self.years) else []
        self.main = next((at for at, pair in enumerate(self.pairs) if "central" in pair), 0)
        self.labels = [
            " / ".join(dict.fromkeys(say.label("scenario", name) for name in pair))
            for pair in self.pairs
        ]
        table = in_whole_persons(found.population, found.factors)
        axes: dict[str, Any] = {"area": self.codes, "year": self.years}
        self.values = {
            column: np.array(
                [
                    gathered(where(table, scenario_a=one, scenario_b=other), axes, column)
                    for one, other in self.pairs
                ]
            )
            for column in (*_FIGURES, *found.factors)
        }

    def findings(self) -> list[Block]:
        order = sorted(range(len(self.pairs)), key=lambda at: at != self.main)
        bullets = [
            Text([self._finding(pair, area) for pair in order], "bullets")
            for area in range(len(self.choices))
        ]
        return [ByArea(bullets)]

    def _finding(self, pair: int, area: int) -> str:
        say = self.say
        last = {name: values[pair, area, -1] for name, values in self.values.items()}
        gap = last["difference"]
        told = say(
            f"difference.{'more' if gap > 0 else 'fewer' if gap < 0 else 'equal'}",
            subject=subject_words(say, "population", self.names[area]),
            year=self.years[-1],
            gap=say.number(abs(gap)),
            a=say.number(last["a"]),
            b=say.number(last["b"]),
        )
        causes = {
            uncapitalised(say(f"factor.{name}")): say.number(last[name], signed=True)
            for name in sorted(self.found.factors, key=lambda name: -abs(last[name]))
            if abs(last[name]) > 0
        }
        parts = [f"{cause} ({part})" for cause, part in causes.items()]
        why = say("difference.causes", causes=say.joined(parts)) if parts else ""
        if len(causes) == 1:
            why = say("difference.cause", causes=next(iter(causes)))
        return sentences(in_scenario(say, self._scenario(pair), told), why)

    def _scenario(self, pair: int) -> str:
        """A series of estimates has one scenario in name only, which goes unsaid."""
        sides = zip((self.found.a, self.found.b), self.pairs[pair], strict=True)
        names = dict.fromkeys(name for side, name in sides if side.run.kind not in SERIES_KINDS)
        phrases = [scenario_phrase(self.say, name) for name in names]
        if len(phrases) > 1:
            return self.say("difference.pair", a=phrases[0], b=phrases[1])
        return "".join(phrases)

    def _by_pair(self, title: str, lines: list[tuple[str, str, Stroke]]) -> Figure:
        """`lines` are a label, a column and a stroke."""
        charts = [
            over_years(
                self.say,
                [
                    Series(name, self.years, self.values[column][pair], *style, by_area=True)
                    for name, column, style in lines
                ],
                "population",
                label,
            )
            for pair, label in enumerate(self.labels)
        ]
        return replace(over_time(self.say(title), charts), one_scale=True)

    def causes(self) -> list[Block]:
        say, factors = self.say, self.found.factors
        if not factors:
            return []
        names = [say(f"factor.{name}") for name in factors]
        lines = [(names[at], name, stroke(at)) for at, name in enumerate(factors)]
        whole = (say("column.difference"), "difference", (INK, ()))
        last = np.stack([self.values[name][:, :, -1] for name in factors], axis=-1)
        charts = [
            bars(Series("", names, own, by_area=True), say("unit.persons"), caption=label)
            for label, own in zip(self.labels, last, strict=True)
        ]
        return [
            Text([] if factors == PARTS else [say("difference.method")]),
            Figure(say("figure.causes"), charts, str(self.years[-1]), one_scale=True),
            self._by_pair("figure.causes_by_year", [whole, *lines]),
        ]

    def quantities(self) -> list[Block]:
        """Of two derived runs, in the main pair of scenarios."""
        charts, axes = [], {"area": self.codes, "year": self.years.tolist()}
        for name in self.found.derived["quantity"].unique():
            one, other = self.pairs[self.main]
            rows = where(self.found.indicators, indicator=name, scenario_a=one, scenario_b=other)
            rows = where(rows, sex="total")
            lines = [
                Series(side, self.years, gathered(rows, axes, column), *style, by_area=True)
                for side, column, style in _SIDES
            ]
            label, unit = quantity_words(name, self.say)
            charts.append(
                plot(lines, self.say("axis.year"), unit, decimals_of(name), caption=label)
            )
        return [over_time(self.labels[self.main], charts)] if charts else []

    def errors(self) -> list[Block]:
        """For each area, by broad age, in the last year whose error is split."""
        say, split = self.say, self.found.errors.dropna(subset=list(PARTS))
        if split.empty or not self.choices:
            return []
        year = split["year"].max()
        by_area = dict(iter(in_whole_persons(where(split, year=year), PARTS).groupby("area")))
        columns = [*text_columns(say, "scenario"), Column(say("axis.age"), kind="text")]
        columns += [
            *_sides(say),
            *(Column(say(f"factor.{n}"), say("column.due_to")) for n in PARTS),
        ]

        def cells(row: dict[Any, Any]) -> list[str]:
            pair = " / ".join(say.label("scenario", row[f"scenario_{side}"]) for side in "ab")
            parts = [say.number(row[name], signed=True) for name in PARTS]
            return [pair, say.label("age", row["age"]), *_cells(row, say, 0), *parts]

        tables = [
            Table(
                f"{say('table.errors')}, {name}, {year}",
                columns,
                list(map(cells, by_area[code].to_dict("records"))) if code in by_area else [],
            )
            for code, name in zip(self.codes, self.names, strict=True)
        ]
        return [ByArea(tables)]

    def levels(self) -> list[Block]:
        figures: list[Block] = [self._by_pair("indicator.population", _SIDES)]
        if not self.found.factors:
            figures.append(self._by_pair("figure.difference", [("", "difference", (INK, ()))]))
        return figures

    def tables(self) -> list[Block]:
        if not self.choices:
            return []
        say, year = self.say, int(self.years[-1])
        columns = [*text_columns(say, "area", "scenario"), *_sides(say)]
        columns += [Column(say(f"factor.{n}"), say("column.due_to")) for n in self.found.factors]
        rows = [
            [name, label]
            + [
                say.number(values[pair, area, -1], signed=column not in ("a", "b"))
                for column, values in self.values.items()
            ]
            for area, name in enumerate(self.names)
            for pair, label in enumerate(self.labels)
        ]
        one, other = self.pairs[self.main]
        last = where(self.found.indicators, scenario_a=one, scenario_b=other, year=year)
        by_area = dict(iter(last[~last["indicator"].isin(_INTERNAL)].groupby("area")))
        indicators = [
            Table(
                f"{say('table.indicators')}, {name}, {year} ({self.labels[self.main]})",
                [*text_columns(say, "indicator"), *_sides(say)],
                [
                    [indicator_label(say, row["indicator"], row["sex"]), *_cells(row, say)]
                    for row in by_area[code].to_dict("records")
                ],
            )
            for code, name in zip(self.codes, self.names, strict=True)
        ]
        title = f"{say('indicator.population')}, {year}"
        places = [area for area in range(len(self.names)) for _ in self.labels]
        table = Table(title, columns, rows, sortable=len(rows) > 1, areas=places)
        return [table, ByArea(indicators)]


def _sides(say: Language) -> list[Column]:
    return [Column("A"), Column("B"), Column(say("column.difference"))]


def _cells(row: dict[Any, Any], say: Language, decimals: int | None = None) -> list[str]:
    """The difference is that of the figures as they are printed."""
    decimals = decimals_of(row["indicator"]) if decimals is None else decimals
    a, b = round(row["a"], decimals), round(row["b"], decimals)
    return [say.number(a, decimals), say.number(b, decimals), say.number(b - a, decimals, True)]


def _quantiles(found: Difference, say: Language) -> Table:
    last = where(found.quantiles, year=found.quantiles["year"].max(), sex="total")
    names = dict(zip(found.areas["area"], found.areas["name"], strict=True))
    columns = text_columns(say, "area", "indicator")
    columns += [Column(say("column.quantile")), *_sides(say)]
    rows = [
        [
            names[row["area"]],
            indicator_label(say, row["indicator"]),
            say.exact(row["quantile"]),
            *_cells(row, say),
        ]
        for row in last.to_dict("records")
    ]
    return Table(f"{say('table.quantiles')}, {last['year'].max()}", columns, rows, sortable=True)


def _accuracy(found: Difference, say: Language) -> Table:
    pooled = where(found.accuracy, statistic="mape", origin_year=None, size_class=None)
    if pooled["area"].isna().any():
        pooled = where(pooled, area=None)
    names = dict(zip(found.areas["area"], found.areas["name"], strict=True))
    columns = text_columns(say, "indicator", "method", "area")
    columns += [Column(say("axis.horizon")), *_sides(say)]
    rows = [
        [
            indicator_label(say, row["indicator"]),
            say.label("method", row["method"]),
            names.get(row["area"], row["area"])
            if pd.notna(row["area"])
            else say.label("level", row["level"]),
            str(row["horizon"]),
            *_cells(row, say, 2),
        ]
        for row in pooled.dropna(subset="horizon").to_dict("records")
    ]
    return Table(say("table.mape"), columns, rows, sortable=True)
